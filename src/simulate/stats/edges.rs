//! The edges of a point's histograms, from its settings alone.
//!
//! **This file is part of the stored format**, and a test pins its results. It runs no trial, takes no seed and
//! calls no renderer. It lays a fixed [`Cubature`] of the PSF over the window at 5 × 5 positions, which shows how
//! each measure varies without noise, and propagates the noise to first order.
//!
//! The margins are generous, and were chosen by the test that the histograms resolve their distributions. A poor
//! range costs only resolution, as the outer bins take whatever lies beyond them.

use std::f64::consts::{LN_2, PI, SQRT_2};

use super::cubature::{Cubature, LitRegion, NODE_COUNT};
use super::summary::BINS;
use crate::optics::Shape;
use crate::simulate::Estimator;
use crate::simulate::planes::MEASURES;
use crate::simulate::study::{Choice, Settings};

/// The PSF's offsets from the window's middle along each axis, in pitches. With their mirror images they
/// take every eighth of a pitch.
const POSITIONS: [f64; 5] = [-0.5, -0.25, 0.0, 0.125, 0.375];
/// A range holds this many standard deviations of noise on either side.
const SIGMAS: f64 = 4.5;
/// The extremes between the positions may pass those at them by this factor.
const BETWEEN_POSITIONS: f64 = 1.25;
/// Half the narrowest range of an error, in pitches. Noise-free fits are right to 2×10⁻⁴.
const MIN_ERROR_RANGE: f64 = 4e-4;
/// More than the light that a Gaussian loses where its wings end by default.
const GAUSSIAN_WINGS: f64 = 1e-5;
/// A flatter response of the centre of gravity counts as this steep.
const MIN_SLOPE: f64 = 0.1;

/// The low and high edge of each measure's histogram, in the user's units.
pub(crate) fn edges(settings: &Settings, shape: &Shape, choice: &Choice) -> [[f64; 2]; MEASURES] {
    let forecast = Forecast::new(settings, shape, choice);
    let [error_x, error_y] = [0, 1].map(|axis| {
        let half = forecast.max_error(axis);
        rounded([-half, half]).map(|edge| edge * settings.pitch[axis])
    });
    [rounded(forecast.collected()), rounded(forecast.peak()), around_integers(forecast.cells()), error_x, error_y]
}

/// A bin's width of at least this much: 4, 5, 6 or 7 times a power of two, which f32 holds exactly.
fn bin_width(min_width: f64) -> f64 {
    let (fraction, exponent) = libm::frexp(min_width);
    libm::scalbn((fraction * 8.0).ceil() / 8.0, exponent)
}

/// Widens a range so that its edges are multiples of its bins' width.
fn rounded([low, high]: [f64; 2]) -> [f64; 2] {
    // Trials are f32, which cannot fill bins much narrower than this.
    let finest = (low.abs().max(high.abs()) / 65536.0).max(1e-12);
    let width = bin_width(((high - low) / (BINS - 1) as f64).max(finest));
    let middle = (low.midpoint(high) / width).round();
    [-0.5, 0.5].map(|side| (middle + side * BINS as f64) * width)
}

/// Widens a range of counts so that its bins' edges lie halfway between integers.
fn around_integers([low, high]: [f64; 2]) -> [f64; 2] {
    let width = bin_width(((high - low) / (BINS - 1) as f64).max(1.0)).ceil();
    let first = ((low.midpoint(high) / width).round() - (BINS / 2) as f64).max(0.0);
    [first, first + BINS as f64].map(|edge| edge * width - 0.5)
}

/// The least and the greatest of some values.
fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

/// A pixel's noise, with signals as fractions of the PSF's light.
#[derive(Clone, Copy)]
struct PixelNoise {
    /// The variance is `shot` × the light + `dark`. Both are 0 without photons.
    shot: f64,
    dark: f64,
    threshold: Option<f64>,
}

impl PixelNoise {
    fn new(settings: &Settings, photons: Option<f64>) -> Self {
        let excess = if settings.em_gain.is_some() { 2.0 } else { 1.0 };
        let read_noise = settings.read_noise / settings.em_gain.unwrap_or(1.0);
        let dark = excess * settings.background + read_noise * read_noise;
        Self {
            shot: photons.map_or(0.0, |photons| excess / photons),
            dark: photons.map_or(0.0, |photons| dark / (photons * photons)),
            threshold: settings.threshold.map(|threshold| threshold / photons.unwrap_or(1.0)),
        }
    }

    fn variance(&self, light: f64) -> f64 {
        self.shot * light.max(0.0) + self.dark
    }

    /// The mean and the variance of a pixel's signal after the threshold: those of a normal variable whose lower tail is set to 0.
    fn signal(&self, light: f64) -> (f64, f64) {
        let variance = self.variance(light);
        let Some(threshold) = self.threshold else { return (light, variance) };
        let std = variance.sqrt();
        if (light - threshold).abs() >= 6.0 * std {
            return if light >= threshold { (light, variance) } else { (0.0, 0.0) };
        }
        let z = (threshold - light) / std;
        let passing = libm::erfc(z / SQRT_2) / 2.0;
        let tail = std * libm::exp(-z * z / 2.0) / (2.0 * PI).sqrt();
        let mean = light * passing + tail;
        (mean, ((light * light + variance) * passing + (light + threshold) * tail - mean * mean).max(0.0))
    }
}

/// Σ w, Σ w x and Σ w x² over the window for some weights w, along x and y.
#[derive(Clone, Copy, Default)]
struct WindowMoments {
    sum: f64,
    first: [f64; 2],
    second: [f64; 2],
}

impl WindowMoments {
    fn add(&mut self, weight: f64, centre: [f64; 2]) {
        self.sum += weight;
        for (axis, centre) in centre.into_iter().enumerate() {
            self.first[axis] += weight * centre;
            self.second[axis] += weight * centre * centre;
        }
    }

    /// Σ w (x − `origin`)².
    fn spread_about(&self, axis: usize, origin: f64) -> f64 {
        (self.second[axis] - 2.0 * origin * self.first[axis] + origin * origin * self.sum).max(0.0)
    }
}

/// What the window holds with the PSF at one position.
#[derive(Clone, Copy, Default)]
struct WindowSums {
    position: [f64; 2],
    /// The moments of the noise-free light, of the mean signal after the threshold, and of that signal's variance.
    light: WindowMoments,
    signal: WindowMoments,
    variance: WindowMoments,
    /// Σ light².
    squares: f64,
    peak: f64,
}

impl WindowSums {
    fn new(position: [f64; 2], pixels: &[f64], window: usize, noise: &PixelNoise) -> Self {
        let mut sums = Self { position, ..Self::default() };
        for (row, lights) in pixels.chunks(window).enumerate() {
            for (col, &light) in lights.iter().enumerate() {
                let centre = [col, row].map(|index| index as f64 + 0.5 - window as f64 / 2.0);
                let (signal, variance) = noise.signal(light);
                sums.light.add(light, centre);
                sums.signal.add(signal, centre);
                sums.variance.add(variance, centre);
                sums.squares += light * light;
                sums.peak = sums.peak.max(light);
            }
        }
        sums
    }

    fn is_lit(&self) -> bool {
        self.light.sum > 1e-30 && self.signal.sum > 1e-30
    }

    fn centroid(&self, axis: usize) -> f64 {
        self.signal.first[axis] / self.signal.sum
    }

    /// The variance of the centre of gravity. The sum's own variance in the divisor keeps it finite in faint light.
    fn gravity_variance(&self, axis: usize) -> f64 {
        self.variance.spread_about(axis, self.centroid(axis)) / (self.signal.sum * self.signal.sum + self.variance.sum)
    }

    /// The variance of a fit to a Gaussian with the same noise-equivalent area and the same aspect.
    fn fit_variance(&self, axis: usize, noise: &PixelNoise) -> f64 {
        let light = self.light.sum;
        let area = light * light / self.squares;
        let spread = |axis: usize| self.light.spread_about(axis, self.light.first[axis] / light) / light + 1.0 / 12.0;
        let sigma_squared = area / (4.0 * PI) * (spread(axis) / spread(1 - axis)).sqrt();
        sigma_squared * (noise.shot / light + 2.0 * area * noise.dark / (light * light))
    }
}

/// The ranges that a point's measures are expected to fill. Lengths are in pitches.
struct Forecast<'a> {
    settings: &'a Settings,
    choice: &'a Choice,
    cubature: Cubature,
    noise: PixelNoise,
    /// The sides of a pixel's sensitive rectangle.
    cell: [f64; 2],
    /// The sums at each position; x changes fastest.
    sums: Vec<WindowSums>,
}

impl<'a> Forecast<'a> {
    fn new(settings: &'a Settings, shape: &Shape, choice: &'a Choice) -> Self {
        let cubature = Cubature::new(settings, shape, choice);
        let noise = PixelNoise::new(settings, choice.photons);
        let cell = [0, 1].map(|axis| choice.grid.cell_size()[axis] / settings.pitch[axis]);
        let mut sums = Vec::new();
        let visit = |position, pixels: &[f64]| sums.push(WindowSums::new(position, pixels, cubature.window, &noise));
        cubature.for_each_window(&POSITIONS, cell, visit);
        Self { settings, choice, cubature, noise, cell, sums }
    }

    /// About the most that the cubature is off by in this much light: a fraction of the binomial error of its nodes.
    fn cubature_error(&self, light: f64) -> f64 {
        if self.cubature.gaussian_sigmas.is_some() {
            return GAUSSIAN_WINGS;
        }
        let weight = self.cubature.nodes.first().map_or(1.0 / NODE_COUNT as f64, |node| node.weight.abs());
        let nodes = (light / weight).clamp(0.0, NODE_COUNT as f64);
        let is_rough = self.cubature.blur != [0.0; 2] || self.settings.threshold.or(self.settings.psf_floor).is_some();
        let factor = if is_rough { 2.0 } else { 1.0 };
        factor * weight * (2.0 + 0.25 * (nodes * (1.0 - nodes / NODE_COUNT as f64)).sqrt())
    }

    /// Widens a noise-free range by a `margin`, and by noise of this variance.
    fn widened(&self, [low, high]: [f64; 2], margin: f64, variance: f64) -> [f64; 2] {
        let margin = margin + (BETWEEN_POSITIONS - 1.0) * (high - low) / 2.0 + SIGMAS * variance.sqrt();
        // Only noise in a dark pixel makes a signal negative, and a few photons have a long upper tail.
        let floor = if self.noise.dark > 0.0 { f64::MIN } else { low.min(0.0) };
        [(low - margin).max(floor), high + margin + 2.0 * self.noise.shot]
    }

    fn collected(&self) -> [f64; 2] {
        let range = span(self.sums.iter().map(|sums| sums.signal.sum));
        let variance = span(self.sums.iter().map(|sums| sums.variance.sum))[1];
        self.widened(range, self.cubature_error(range[0]), variance)
    }

    fn peak(&self) -> [f64; 2] {
        // A wide PSF has few nodes to a pixel, so its fullest pixel overstates the peak.
        let max_light = self.cubature.max_intensity * self.cell[0] * self.cell[1];
        let [low, high] = span(self.sums.iter().map(|sums| sums.peak.min(max_light)));
        // An image's spline differs from its squares, the more so the coarser its samples.
        let coarseness = self.settings.psf_oversample.map_or(0.0, |samples| 0.3 / (samples * samples) as f64);
        let margin = self.cubature_error(high).min(high) + coarseness * high;
        let [low, high] = self.widened([low, high], margin, self.noise.variance(high));
        let may_vanish = self.noise.threshold.is_some_and(|threshold| low < threshold);
        [if may_vanish { low.min(0.0) } else { low }, high]
    }

    /// Steiner's formula gives the mean number of pixels that a convex region meets.
    fn cells(&self) -> [f64; 2] {
        let LitRegion { half_sides, area, hole } = self.cubature.region;
        let [width, height] = self.cell;
        let blur = self.cubature.blur;
        if blur != [0.0; 2] {
            // A blurred PSF may be counted only within the window, so just its bounding box is sure.
            let [across, down] = [0, 1].map(|axis| 2.0 * (half_sides[axis] + blur[axis]) + 2.0);
            let in_window = (self.cubature.window * self.cubature.window) as f64;
            let may_be_still = self.settings.motion.is_none() && self.settings.psf == "gaussian";
            return [0.0, if may_be_still { across * down } else { in_window.min(across * down) }];
        }
        let met = area + 2.0 * (half_sides[0] * height + half_sides[1] * width) + width * height;
        let in_hole = PI * hole[0] * hole[1] - 2.0 * (hole[0] * height + hole[1] * width) + width * height;
        let mean = met - if hole[0] > width && hole[1] > height { in_hole.max(0.0) } else { 0.0 };
        // The count scatters as the root of the outline's length, but a straight side crosses a whole row at once.
        let length = half_sides[0] + half_sides[1];
        let is_disc = self.settings.psf == "disc" || self.settings.psf.starts_with("annulus");
        let margin = match self.settings.psf_image {
            Some(_) if self.settings.psf_floor.is_some() => return [0.0, mean + 2.0 * length],
            Some(_) => 2.0 * length,
            None if is_disc || self.settings.psf_extent.is_some() => 4.0 * length.sqrt(),
            // Where wings fade is known only to a ring or two of the cubature.
            None => 4.0 * length.sqrt() + 0.08 * mean,
        };
        [(mean - margin).max(0.0), mean + margin]
    }

    /// Half the range of the error along an axis.
    fn max_error(&self, axis: usize) -> f64 {
        let lit: Vec<_> = self.sums.iter().filter(|sums| sums.is_lit()).collect();
        let rms = |variance: &dyn Fn(&WindowSums) -> f64| {
            (lit.iter().map(|sums| variance(sums)).sum::<f64>() / lit.len().max(1) as f64).sqrt()
        };
        let gravity_noise = rms(&|sums| sums.gravity_variance(axis));
        let fit_noise = rms(&|sums| sums.fit_variance(axis, &self.noise));
        // A PSF that can vanish, or lie within one pixel, may be half a pitch from where it is seen.
        let can_hide = lit.len() < self.sums.len() || lit.iter().any(|sums| sums.peak > 0.99 * sums.light.sum);
        let biases = lit.iter().map(|sums| (sums.centroid(axis) - sums.position[axis]).abs());
        // A threshold makes the centre of gravity jump between the positions.
        let widening = if self.noise.threshold.is_some() { 1.5 } else { BETWEEN_POSITIONS };
        let bias = (widening * biases.fold(0.0, f64::max)).max(if can_hide { 0.5 } else { 0.0 });

        let error = match self.choice.estimator {
            Estimator::Gravity => return bias + SIGMAS * gravity_noise + MIN_ERROR_RANGE,
            Estimator::Corrected => {
                // Noise can carry a trial across a threshold's jump. Without it, nearly all trials are exact.
                let jumps = self.noise.threshold.and(self.choice.photons).map_or(0.0, |_| bias);
                jumps + SIGMAS * gravity_noise * self.amplification(axis)
            }
            Estimator::Weighted => bias + self.weighted_bias(axis) + SIGMAS * fit_noise * self.amplification(axis),
            Estimator::Fit => SIGMAS * fit_noise * self.amplification(axis),
        };
        // These estimators miss a trial whose centre leaves the window.
        error.min(self.cubature.window as f64 / 2.0 + 0.5) + MIN_ERROR_RANGE
    }

    /// The factor by which undoing the response of the centre of gravity amplifies noise: the RMS of 1 ÷ its slope.
    fn amplification(&self, axis: usize) -> f64 {
        let stride = if axis == 0 { 1 } else { POSITIONS.len() };
        let neighbours = self
            .sums
            .iter()
            .zip(&self.sums[stride..])
            .filter(|(from, to)| from.is_lit() && to.is_lit() && to.position[axis] > from.position[axis]);
        let slopes = neighbours.map(|(from, to)| {
            (to.centroid(axis) - from.centroid(axis)).abs() / (to.position[axis] - from.position[axis])
        });
        let inverses: Vec<_> = slopes.map(|slope| slope.max(MIN_SLOPE).recip()).collect();
        (inverses.iter().map(|inverse| inverse * inverse).sum::<f64>() / inverses.len().max(1) as f64).sqrt().max(1.0)
    }

    /// How far `weighted` pulls a PSF towards a pixel's centre: the first alias of the product of two Gaussians,
    /// the weight and the PSF as a pixel blurs it.
    fn weighted_bias(&self, axis: usize) -> f64 {
        let half_width = match self.settings.psf_image {
            // An image is as wide as the Gaussian with its highest intensity.
            Some(_) => (LN_2 / (PI * self.cubature.max_intensity)).sqrt(),
            None => self.choice.radius / self.settings.pitch[axis],
        };
        let weight = half_width * half_width / (2.0 * LN_2);
        let blurred = weight + self.cell[axis] * self.cell[axis] / 12.0;
        let product = weight * blurred / (weight + blurred);
        (BETWEEN_POSITIONS * 4.0 * PI * blurred * libm::exp(-2.0 * PI * PI * product)).min(0.5)
    }
}
