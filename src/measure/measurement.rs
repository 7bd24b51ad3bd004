//! What is found in one aperture.

use std::ops::BitOr;

use super::Image;
use super::background::{Background, Estimate};
use super::ring::{Ring, Totals};
use crate::Circle;

/// Light under this share of the background's is within the rounding of the sums, and has no position.
const ROUNDING: f64 = 1e-6;
/// A `net_err` is flagged once this fraction of its variance is in doubt, which is 5% of itself.
const MAX_DOUBT: f64 = 0.1;

/// What is wrong with a [`Measurement`], as a set of bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags(u8);

impl Flags {
    /// 1: the circle reaches over the image's edge.
    pub const EDGE: Self = Self(1);
    /// 2: a cell that it overlaps is left out, as masked or not finite.
    pub const MASKED: Self = Self(2);
    /// 4: it lies wholly off the image.
    pub const OUTSIDE: Self = Self(4);
    /// 8: the annulus reaches over the edge, or a cell of it is left out.
    pub const ANNULUS_PARTIAL: Self = Self(8);
    /// 16: the annulus has no cell to use.
    pub const NO_BACKGROUND: Self = Self(16);
    /// 32: a centroid lies outside the circle, as when values of both signs cancel.
    pub const STRAY_CENTROID: Self = Self(32);
    /// 64: a cell that it overlaps is at or above the image's [level of saturation](Image::with_saturation).
    pub const SATURATED: Self = Self(64);
    /// 128: the sky has too few counts for a [median](super::Statistic::Median) to have a sure
    /// [`net_err`](Measurement::net_err). It may jump by a whole count, or clipping has left none of its noise.
    pub const COARSE_BACKGROUND: Self = Self(128);

    /// The sum of the bits; 0 if all is well.
    pub fn bits(self) -> u32 {
        self.0.into()
    }

    /// Whether all of `other` are set.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    fn when(self, condition: bool) -> Self {
        if condition { self } else { Self(0) }
    }
}

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// One aperture's results. A cell's *coverage* is the share of its area within the circle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The aperture.
    pub circle: Circle,
    /// Σ coverage × value; `None` off the image, or if every cell is left out.
    pub sum: Option<f64>,
    /// Σ coverage over the cells that are used.
    pub area: f64,
    /// The centre of gravity of coverage × value; `None` for a sum of 0. No background is taken off, so on one it
    /// mostly echoes the circle's own centre: use [`net_centroid`](Self::net_centroid) there.
    pub centroid: Option<[f64; 2]>,
    /// What is wrong, if anything.
    pub flags: Flags,
    /// √Σ coverage² × error², if the image has errors.
    pub sum_err: Option<f64>,
    /// The annulus's level, by its [`Statistic`](super::Statistic).
    pub background: Option<f64>,
    /// `sum` − `background` × `area`.
    pub net: Option<f64>,
    /// The centre of gravity of coverage × (value − `background`); `None` if `net` is 0 but for rounding.
    pub net_centroid: Option<[f64; 2]>,
    /// The standard deviation of the cells that gave the `background`.
    pub background_std: Option<f64>,
    /// The standard error of `net`, with that of the background. A cell's noise is its error if the image has
    /// errors, and else `background_std`, or for a median of few counts their spread before clipping. The star's own shot noise is in it only through those errors, or a
    /// [gain](Image::with_gain).
    pub net_err: Option<f64>,
}

/// The parts of the variance of `net`.
#[derive(Clone, Copy)]
struct NetNoise {
    /// From the aperture's own pixels.
    pixels: f64,
    /// From the background's level.
    level: f64,
    /// From the star's shot noise, if there is a gain.
    star: f64,
    is_unsure: bool,
}

impl NetNoise {
    fn new(image: &Image<'_>, totals: &Totals, sum: f64, sky: &Estimate) -> Self {
        let has_errors = image.errors.is_some();
        let pixels = if has_errors { totals.variance } else { sky.pixel_variance * totals.details.squares };
        let level = totals.area * totals.area * sky.variance.value;
        // The sky's shot noise is in `pixels` already, so only light above its mean counts.
        let star = image.gain.map_or(0.0, |gain| (sum - sky.mean * totals.area).max(0.0) / gain);
        let may_jump =
            totals.area * totals.area * sky.variance.doubt(sky.pixel_variance) > MAX_DOUBT * (pixels + level + star);
        Self { pixels, level, star, is_unsure: may_jump || (sky.misses_noise && !has_errors) }
    }
}

impl Measurement {
    pub(super) fn new(image: &Image<'_>, circle: Circle, totals: &Totals, annulus: Option<&Background>) -> Self {
        let (grid, ring, details, area) = (&image.grid, Ring::from(circle), totals.details, totals.area);
        let (sum, axes) = (totals.sum_within(&ring, grid), grid.axes());
        let centroid_above = |level: f64| {
            let light = totals.sum - level * area;
            let at = |axis: usize| {
                axes[axis].first + (totals.moments[axis] - level * details.places[axis]) / light * axes[axis].pitch
            };
            Some([at(0), at(1)])
                .filter(|at| at.iter().all(|at| at.is_finite()) && light.abs() > ROUNDING * (level * area).abs())
        };
        let sky = annulus.and_then(|annulus| annulus.estimate);
        let (centroid, net_centroid) = (centroid_above(0.0), sky.and_then(|sky| centroid_above(sky.level)));
        let net = sum.zip(sky).map(|(sum, sky)| sum - sky.level * area);
        let noise = sum.zip(sky).map(|(sum, sky)| NetNoise::new(image, totals, sum, &sky));
        let net_err = noise.map(|noise| (noise.pixels + noise.level + noise.star).sqrt());

        let is_stray = |&[x, y]: &[f64; 2]| (x - circle.x).powi(2) + (y - circle.y).powi(2) > circle.r * circle.r;
        // The gpu backend knows the peak as f32.
        let is_saturated = |(peak, level): (f64, f64)| peak >= level || peak == f64::from(level as f32);
        let flags = Flags::EDGE.when(ring.is_cut(grid))
            | Flags::MASKED.when(totals.has_left_out)
            | Flags::OUTSIDE.when(ring.is_off(grid))
            | Flags::ANNULUS_PARTIAL.when(annulus.is_some_and(|annulus| annulus.is_partial))
            | Flags::NO_BACKGROUND.when(annulus.is_some() && sky.is_none())
            | Flags::STRAY_CENTROID.when(centroid.iter().chain(&net_centroid).any(is_stray))
            | Flags::SATURATED.when(details.peak.zip(image.saturation).is_some_and(is_saturated))
            | Flags::COARSE_BACKGROUND.when(noise.is_some_and(|noise| noise.is_unsure));
        Self {
            circle,
            sum,
            area,
            centroid,
            flags,
            sum_err: sum.filter(|_| image.errors.is_some()).map(|_| totals.variance.sqrt()),
            background: sky.map(|sky| sky.level),
            net,
            net_centroid,
            background_std: sky.map(|sky| sky.std),
            net_err,
        }
    }
}
