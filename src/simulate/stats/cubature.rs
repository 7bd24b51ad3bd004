//! A PSF as a few thousand weighted nodes, from which [`edges`](super::edges) sizes the histograms.
//!
//! **This file is part of the stored format.** It reads only the numbers in a study's settings, and repeats the
//! PSFs' defining formulas on purpose: the code that renders them may then improve without moving an edge.
//!
//! The rule is Vogel's spiral: node k lies k golden angles round, at the radius that encloses (k + ½) ÷ n of the light.
//! The nodes within a pixel give its light to about 10⁻³ of the whole.

use std::f64::consts::{LN_2, PI, SQRT_2, TAU};

use crate::optics::Shape;
use crate::simulate::study::{Choice, MAX_WINDOW, Settings};

pub(crate) const NODE_COUNT: usize = 4096;

/// Multiples of these fill the unit interval evenly, and independently of one another: φ − 1, √2, √3 and √7.
const GOLDEN: f64 = 0.618_033_988_749_894_9;
const TIME_STEP: f64 = SQRT_2;
const JITTER_STEPS: [f64; 2] = [1.732_050_807_568_877_2, 2.645_751_311_064_590_7];

/// By default, wings end at this fraction of the central intensity, or at this many half widths.
const FAINT_WING: f64 = 1e-6;
const MAX_DEFAULT_REACH: f64 = 100.0;
/// Jitter is taken to end at this many standard deviations.
const JITTER_REACH: f64 = 4.0;

/// A piece of the PSF's light.
#[derive(Clone, Copy)]
pub(crate) struct LightNode {
    /// The x and y from the PSF's centre, in pitches.
    pub offset: [f64; 2],
    /// The fraction of the light. It is negative where an image is.
    pub weight: f64,
}

/// The region that a PSF lights before any blur, in pitches.
#[derive(Clone, Copy)]
pub(crate) struct LitRegion {
    /// Half the sides of its bounding box.
    pub half_sides: [f64; 2],
    pub area: f64,
    /// The semi-axes of an annulus's hole.
    pub hole: [f64; 2],
}

/// The part of a PSF that can reach the window.
pub(crate) struct Cubature {
    /// The nodes all have weights of one magnitude. There are none if no light reaches the window.
    pub nodes: Vec<LightNode>,
    /// The highest intensity, as a fraction of the light per square pitch.
    pub max_intensity: f64,
    pub region: LitRegion,
    /// How far motion and jitter carry light beyond the region, in pitches.
    pub blur: [f64; 2],
    /// The pixels on a side of the window: as given, or about the default.
    pub window: usize,
    /// The standard deviations in x and y of a round, uncut Gaussian that does not move, in pitches. It varies too
    /// little with its position for nodes to show, so it has none, and is integrated by the error function.
    pub gaussian_sigmas: Option<[f64; 2]>,
}

/// The window's columns, or its rows, with the PSF at one position.
struct AlongAxis {
    /// The one that each node falls on; one past the last for a gap or the outside.
    indices: Vec<u16>,
    /// A Gaussian's light in each.
    light: Vec<f64>,
}

impl Cubature {
    pub fn new(settings: &Settings, shape: &Shape, choice: &Choice) -> Self {
        let pitch = settings.pitch;
        let motion = settings.motion.unwrap_or_default();
        let jitter = settings.jitter.unwrap_or_default();
        let blur = [0, 1].map(|axis| (motion[axis].abs() / 2.0 + JITTER_REACH * jitter) / pitch[axis]);
        let mut cubature = match &settings.psf_image {
            Some(rows) => Self::of_image(rows, settings.psf_oversample.unwrap_or(1) as f64, choice, blur),
            None => Self::of_radial(settings, shape, choice, blur),
        };
        if blur != [0.0; 2] {
            // Each node gets its own time in the exposure, and its own Box–Muller draw of the jitter.
            for (index, node) in cubature.nodes.iter_mut().enumerate() {
                let time = multiple(index, TIME_STEP) - 0.5;
                let distance = jitter * (-2.0 * libm::log(multiple(index, JITTER_STEPS[0]))).sqrt();
                let (sin, cos) = libm::sincos(TAU * multiple(index, JITTER_STEPS[1]));
                node.offset[0] += (time * motion[0] + distance * cos) / pitch[0];
                node.offset[1] += (time * motion[1] + distance * sin) / pitch[1];
            }
        }
        cubature
    }

    /// Calls `visit` with the light in the window's pixels, row after row, for each pair of the PSF's offsets from
    /// the window's middle; x changes fastest. `cell` holds the sides of a pixel's sensitive rectangle.
    pub fn for_each_window(&self, positions: &[f64], cell: [f64; 2], mut visit: impl FnMut([f64; 2], &[f64])) {
        let window = self.window;
        let along = |axis: usize| -> Vec<_> { positions.iter().map(|&at| self.along(axis, at, cell[axis])).collect() };
        let columns = along(0);
        let mut pixels = Vec::new();
        for (&y, rows) in positions.iter().zip(along(1)) {
            for (&x, cols) in positions.iter().zip(&columns) {
                pixels.clear();
                if self.gaussian_sigmas.is_some() {
                    pixels.extend(rows.light.iter().flat_map(|row| cols.light.iter().map(move |col| row * col)));
                } else {
                    // One more row and column take the nodes that no pixel catches.
                    let mut padded = vec![0.0; (window + 1) * (window + 1)];
                    for ((node, &row), &col) in self.nodes.iter().zip(&rows.indices).zip(&cols.indices) {
                        padded[usize::from(row) * (window + 1) + usize::from(col)] += node.weight;
                    }
                    pixels.extend(padded.chunks(window + 1).take(window).flat_map(|row| &row[..window]));
                }
                visit([x, y], &pixels);
            }
        }
    }

    fn along(&self, axis: usize, position: f64, cell: f64) -> AlongAxis {
        let from_edge = position + self.window as f64 / 2.0;
        let index_of = |node: &LightNode| {
            let at = from_edge + node.offset[axis];
            let index = (at as u16).min(self.window as u16);
            if (at - f64::from(index) - 0.5).abs() <= cell / 2.0 { index } else { self.window as u16 }
        };
        let integrals = |sigmas: [f64; 2]| {
            let below = |at: f64| libm::erfc((from_edge - at) / (SQRT_2 * sigmas[axis])) / 2.0;
            let centres = (0..self.window).map(|index| index as f64 + 0.5);
            centres.map(|centre| below(centre + cell / 2.0) - below(centre - cell / 2.0)).collect()
        };
        AlongAxis {
            indices: self.nodes.iter().map(index_of).collect(),
            light: self.gaussian_sigmas.map(integrals).unwrap_or_default(),
        }
    }

    fn of_radial(settings: &Settings, shape: &Shape, choice: &Choice, blur: [f64; 2]) -> Self {
        let pitch = settings.pitch;
        let radius = choice.radius.max(1e-9 * pitch[0]);
        let axis_ratio = settings.axis_ratio.unwrap_or(1.0);
        let (sin, cos) = libm::sincos(settings.angle.unwrap_or_default().to_radians());
        // The images of the unit circle's axes, in pitches.
        let major = [radius * cos / pitch[0], radius * sin / pitch[1]];
        let minor = [-axis_ratio * radius * sin / pitch[0], axis_ratio * radius * cos / pitch[1]];
        let unit_area = axis_ratio * radius * radius / (pitch[0] * pitch[1]);

        let extent = settings.psf_extent.map(|extent| extent / radius);
        let pixel_flux = choice.photons.unwrap_or(1.0) * choice.grid.fill_factor() / unit_area;
        let table = EncircledLight::new(shape, extent, settings.psf_floor.map(|floor| floor / pixel_flux));
        let half_sides = [0, 1].map(|axis| table.reach * libm::hypot(major[axis], minor[axis]));
        let hole = pitch.map(|pitch| table.radii[0] * radius / pitch);
        let region = LitRegion { half_sides, area: PI * table.reach * table.reach * unit_area, hole };
        let window = window(choice, &region, blur);

        // No node is spent on light that cannot reach the window. A pixel that meets a floor's outline is lit whole.
        let corner = [0, 1].map(|axis| (window as f64 / 2.0 + 0.5 + blur[axis]) * pitch[axis]);
        let lit = table.reach + settings.psf_floor.map_or(0.0, |_| 0.5 * pitch[0] / radius);
        let light = table.light_within(lit.min(libm::hypot(corner[0], corner[1]) / (axis_ratio * radius)));
        let weight = light / NODE_COUNT as f64;

        let (turn_sin, turn_cos) = libm::sincos(TAU * GOLDEN);
        let mut direction = [1.0, 0.0];
        let mut ring = 0;
        let node = |index: usize| {
            let distance = table.radius_enclosing((index as f64 + 0.5) * weight, &mut ring);
            let [x, y] = direction;
            direction = [x * turn_cos - y * turn_sin, x * turn_sin + y * turn_cos];
            LightNode { offset: [0, 1].map(|axis| distance * (x * major[axis] + y * minor[axis])), weight }
        };
        let is_plain = settings.motion.is_none() && extent.or(settings.psf_floor).or(settings.axis_ratio).is_none();
        let sigma = libm::hypot(radius / (2.0 * LN_2).sqrt(), settings.jitter.unwrap_or_default());
        let gaussian_sigmas = (matches!(shape, Shape::Gaussian) && is_plain).then(|| pitch.map(|pitch| sigma / pitch));
        let count = if light > 0.0 && gaussian_sigmas.is_none() { NODE_COUNT } else { 0 };
        let nodes = (0..count).map(node).collect();
        Self { nodes, max_intensity: table.max_intensity / unit_area, region, blur, window, gaussian_sigmas }
    }

    /// Takes each sample as a uniform square. A node's row inverts the rows' cumulative light, and its column that row's.
    fn of_image(rows: &[Vec<f64>], oversample: f64, choice: &Choice, blur: [f64; 2]) -> Self {
        let largest = rows.iter().flatten().fold(0.0, |largest, sample| sample.abs().max(largest));
        let total: f64 = rows.iter().flatten().map(|sample| sample / largest).sum();
        let magnitudes = |row: &[f64]| cumulative(row.iter().map(|sample| sample.abs() / largest));
        let within_rows: Vec<_> = rows.iter().map(|row| magnitudes(row)).collect();
        let over_rows = cumulative(within_rows.iter().map(|sums| sums[sums.len() - 1]));
        let weight = over_rows[rows.len()] / total / NODE_COUNT as f64;
        let size = [rows[0].len() as f64, rows.len() as f64];
        let node = |index: usize| {
            let (row, y) = invert(&over_rows, (index as f64 + 0.5) / NODE_COUNT as f64);
            let (col, x) = invert(&within_rows[row], multiple(index, GOLDEN));
            let offset = [(x - size[0] / 2.0) / oversample, (y - size[1] / 2.0) / oversample];
            LightNode { offset, weight: weight.copysign(rows[row][col]) }
        };
        // The interpolated image ends three samples beyond its outer ones.
        let half_sides = size.map(|count| (count / 2.0 + 2.5) / oversample);
        let region = LitRegion { half_sides, area: 4.0 * half_sides[0] * half_sides[1], hole: [0.0; 2] };
        Self {
            nodes: (0..NODE_COUNT).map(node).collect(),
            max_intensity: oversample * oversample / total,
            region,
            blur,
            window: window(choice, &region, blur),
            gaussian_sigmas: None,
        }
    }
}

fn window(choice: &Choice, region: &LitRegion, blur: [f64; 2]) -> usize {
    let cell_size = choice.grid.cell_size();
    let pitch = choice.grid.pitch();
    let beside = |axis: usize| region.half_sides[axis] + blur[axis] + cell_size[axis] / pitch[axis] / 2.0 - 0.5;
    let default = 2.0 * beside(0).max(beside(1)).ceil() + 1.0;
    choice.window.unwrap_or((default as usize).clamp(1, MAX_WINDOW))
}

/// Term `index` of the Weyl sequence with this step, which lies strictly between 0 and 1.
fn multiple(index: usize, step: f64) -> f64 {
    ((index as f64 + 0.5) * step).fract()
}

/// The running sums of some values, from 0.
fn cumulative(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![0.0];
    values.for_each(|value| sums.push(sums[sums.len() - 1] + value));
    sums
}

/// The interval in which running sums reach a fraction of their total, and the position where they do.
fn invert(sums: &[f64], fraction: f64) -> (usize, f64) {
    let target = fraction * sums[sums.len() - 1];
    let interval = sums[1..sums.len() - 1].partition_point(|&sum| sum <= target);
    (interval, interval as f64 + (target - sums[interval]) / (sums[interval + 1] - sums[interval]))
}

/// A round PSF's light by radius, from the midpoint rule over thin rings. Radii are in half widths at half maximum.
struct EncircledLight {
    radii: Vec<f64>,
    /// The fraction of the light within each radius.
    light: Vec<f64>,
    max_intensity: f64,
    /// The radius at which the light ends.
    reach: f64,
}

impl EncircledLight {
    /// The `floor` is an intensity.
    fn new(shape: &Shape, extent: Option<f64>, floor: Option<f64>) -> Self {
        let RadialFormula { inner, outer, intensity } = RadialFormula::new(shape);
        let is_profile = matches!(shape, Shape::Points(_));
        let has_default_cut = extent.is_none() && floor.is_none() && !is_profile;
        // A profile is summed whole, as only that gives its flux.
        let end = match extent {
            _ if is_profile => outer,
            _ if has_default_cut => outer.min(MAX_DEFAULT_REACH),
            extent => outer.min(extent.unwrap_or(outer)),
        };
        let mut radii = vec![inner];
        let mut levels = Vec::new();
        let mut from = inner;
        while from < end {
            let to = (from + (from / 64.0).max(1.0 / 32.0)).min(end);
            levels.push(intensity(from.midpoint(to)));
            radii.push(to);
            from = to;
        }
        let ring_light = |(ring, level): (&[f64], &f64)| level * PI * (ring[1] * ring[1] - ring[0] * ring[0]);
        let light = cumulative(radii.windows(2).zip(&levels).map(ring_light));
        let total = if is_profile { light[levels.len()].max(f64::MIN_POSITIVE) } else { 1.0 };

        let max_intensity = levels.iter().copied().fold(0.0, f64::max) / total;
        let faintest = floor.unwrap_or(if has_default_cut { FAINT_WING * max_intensity } else { 0.0 });
        let lit_rings = levels.iter().rposition(|level| level / total >= faintest).map_or(0, |ring| ring + 1);
        let reach = radii[lit_rings].min(extent.unwrap_or(end));
        Self { radii, light: light.iter().map(|light| light / total).collect(), max_intensity, reach }
    }

    fn light_within(&self, radius: f64) -> f64 {
        match self.radii.partition_point(|&edge| edge <= radius) {
            0 => 0.0,
            next if next == self.radii.len() => self.light[next - 1],
            next => {
                let [from, to] = [next - 1, next].map(|edge| self.radii[edge] * self.radii[edge]);
                let fraction = (radius * radius - from) / (to - from);
                self.light[next - 1] + fraction * (self.light[next] - self.light[next - 1])
            }
        }
    }

    /// The search starts at `ring` and leaves it on the result, so rising amounts of light take one pass in all.
    fn radius_enclosing(&self, light: f64, ring: &mut usize) -> f64 {
        while *ring + 2 < self.light.len() && self.light[*ring + 1] <= light {
            *ring += 1;
        }
        let [from, to] = [*ring, *ring + 1].map(|edge| self.radii[edge] * self.radii[edge]);
        let fraction = (light - self.light[*ring]) / (self.light[*ring + 1] - self.light[*ring]);
        (from + fraction * (to - from)).sqrt()
    }
}

/// A round PSF's definition, in half widths at half maximum.
struct RadialFormula<'a> {
    /// The radii between which it has light.
    inner: f64,
    outer: f64,
    /// The intensity at a radius, for a flux of 1. A profile's is not normalised.
    intensity: Box<dyn Fn(f64) -> f64 + 'a>,
}

impl<'a> RadialFormula<'a> {
    /// No wing is followed beyond this radius.
    const LAST_RADIUS: f64 = 2e6;

    fn new(shape: &'a Shape) -> Self {
        match *shape {
            Shape::Disc | Shape::Image(_) => Self::annulus(0.0),
            Shape::Annulus(inner) => Self::annulus(inner),
            Shape::Gaussian => Self::up_to(8.0, |radius| LN_2 / PI * libm::exp(-LN_2 * radius * radius)),
            Shape::Moffat(beta) => {
                let per_core = libm::expm1(LN_2 / beta);
                let centre = (beta - 1.0) * per_core / PI;
                Self::up_to(Self::LAST_RADIUS, move |radius| {
                    centre * libm::pow(1.0 + per_core * radius * radius, -beta)
                })
            }
            Shape::Airy(obscuration) => Self::airy(obscuration),
            Shape::Points(ref points) => Self::profile(points),
        }
    }

    fn up_to(outer: f64, intensity: impl Fn(f64) -> f64 + 'a) -> Self {
        Self { inner: 0.0, outer, intensity: Box::new(intensity) }
    }

    fn annulus(inner: f64) -> Self {
        Self { inner, ..Self::up_to(1.0, move |_| 1.0 / (PI * (1.0 - inner * inner))) }
    }

    fn airy(obscuration: f64) -> Self {
        let open = 1.0 - obscuration * obscuration;
        let pattern = move |v: f64| {
            let amplitude = 2.0 * (libm::j1(v) - obscuration * libm::j1(obscuration * v)) / (v * open);
            amplitude * amplitude
        };
        // Bisect for the half maximum: the pattern falls steadily up to v = 2.4.
        let halve = |[low, high]: [f64; 2], _| match low.midpoint(high) {
            middle if pattern(middle) > 0.5 => [middle, high],
            middle => [low, middle],
        };
        let half_width = (0..24).fold([0.0, 2.4], halve)[0];
        let centre = half_width * half_width * open / (4.0 * PI);
        Self::up_to(Self::LAST_RADIUS, move |radius| centre * pattern(radius * half_width))
    }

    fn profile(points: &'a [[f64; 2]]) -> Self {
        let peak = points.iter().fold(0.0, |peak, point| point[1].max(peak));
        let last_bright = points.iter().rposition(|point| point[1] >= peak / 2.0).unwrap_or_default();
        let half_width = match points[last_bright..] {
            [[r0, i0], [r1, i1], ..] => r0 + (r1 - r0) * ((i0 - peak / 2.0) / (i0 - i1)),
            _ => points[last_bright][0],
        };
        Self::up_to((points[points.len() - 1][0] / half_width).min(Self::LAST_RADIUS), move |radius| {
            let next = points.partition_point(|point| point[0] < radius * half_width).clamp(1, points.len() - 1);
            let [r0, i0] = points[next - 1];
            let [r1, i1] = points[next];
            (i0 + (i1 - i0) * ((radius * half_width - r0) / (r1 - r0)).max(0.0)) / peak
        })
    }
}
