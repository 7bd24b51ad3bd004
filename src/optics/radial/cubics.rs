//! A closed form as cubics in ρ², which is all that the f32 kernels know of it.
//!
//! The intervals are those of the float 1 + ρ², 128 to an octave. So its bits are an index and a
//! place at once: no root is taken, the core is covered finely, and a million widths take 40 octaves.

use std::f64::consts::PI;

use super::closed_form::{ClosedForm, LAST_FRINGE};

/// The bits of 1 + ρ², less those of 1, are shifted by these to give an interval, and a distance.
pub const INTERVAL_SHIFT: u32 = 16;
const DISTANCE_SHIFT: u32 = 21;

/// The error of n Gauss–Legendre nodes in the mean over a length ℓ is this × ℓ²ⁿ × derivative 2n.
const NODE_ERRORS: [f64; 4] = [1.0 / 24.0, 1.0 / 4320.0, 1.0 / 2_016_000.0, 1.0 / 1_778_112_000.0];
/// The error allowed to each axis, as a share of the centre's intensity.
const TOLERANCE: f64 = 6e-7;
/// In the wings it is also at most this share of the light there, down to so faint a wing.
const WING_TOLERANCE: f64 = 0.01;
const FAINTEST_WING: f64 = 1e-9;

/// What each interval has a cubic of.
#[derive(Clone, Copy)]
pub enum Function {
    Intensity,
    /// The light beyond ρ, but for a constant.
    Beyond,
    /// The light within ρ, over ρ².
    Within,
}

pub struct Cubics {
    /// For each interval and [`Function`], the coefficients in the place from 0 to 1. Room for a power
    /// of two of them spares each index its check.
    pub coefficients: Box<[[f32; 4]; 1 << 14]>,
    pub intervals: usize,
    /// For each distance, the longest side that one, two, three and four nodes integrate from there
    /// outwards.
    pub longest: Vec<[f32; 4]>,
}

impl Cubics {
    pub fn new(form: ClosedForm) -> Self {
        let intervals = (index(form.end().powi(2)) >> INTERVAL_SHIFT) + 2;
        let ends = |interval: u32| [interval, interval + 1].map(|edge| square(edge << INTERVAL_SHIFT));
        let at = |[from, to]: [f64; 2], third: usize| from + (to - from) * third as f64 / 3.0;
        let intensities: Vec<_> = (0..intervals)
            .map(|interval| cubic(std::array::from_fn(|third| form.intensity(at(ends(interval), third).sqrt()))))
            .collect();
        // The light from an interval's start to each third of it, and then from both ends of the table.
        let light = |interval: u32, third: usize| {
            let ([from, to], [a, b, c, d], t) = (ends(interval), intensities[interval as usize], third as f64 / 3.0);
            PI * (to - from) * t * (a + t * (b / 2.0 + t * (c / 3.0 + t * d / 4.0)))
        };
        let mut beyond = vec![0.0; intervals as usize + 1];
        (0..intervals).rev().for_each(|k| beyond[k as usize] = beyond[k as usize + 1] + light(k, 3));
        let mut within = 0.0;
        let coefficients = |interval: u32| {
            let (intensity, before) = (intensities[interval as usize], within);
            within += light(interval, 3);
            let beyond = std::array::from_fn(|third| beyond[interval as usize] - light(interval, third));
            let within = std::array::from_fn(|third| match at(ends(interval), third) {
                0.0 => PI * intensity[0],
                square => (before + light(interval, third)) / square,
            });
            // Subnormal numbers are slow on some processors.
            [intensity, cubic(beyond), cubic(within)]
                .map(|cubic| cubic.map(|x| if x.abs() < 1e-30 { 0.0 } else { x as f32 }))
        };
        let mut all: Box<[[f32; 4]; _]> = bytemuck::zeroed_box();
        all.iter_mut().zip((0..intervals).flat_map(coefficients)).for_each(|(room, cubic)| *room = cubic);
        Self { coefficients: all, intervals: intervals as usize, longest: longest(form) }
    }

    /// The cubics that reach up to a radius.
    #[cfg(feature = "gpu")]
    pub fn up_to(&self, radius: f64) -> &[[f32; 4]] {
        &self.coefficients[..3 * ((index(radius * radius) >> INTERVAL_SHIFT) as usize + 2).min(self.intervals)]
    }

    /// A function's value at ρ², by the same operations on every machine.
    #[inline(always)]
    pub fn value(&self, function: Function, square: f32) -> f32 {
        let bits = index(square.into());
        let interval = ((bits >> INTERVAL_SHIFT) as usize).min(self.intervals - 1);
        let ([a, b, c, d], t) = (self.coefficients[3 * interval + function as usize], f32::from(bits as u16) / 65536.0);
        a + t * (b + t * (c + t * d))
    }

    /// [`longest`](Self::longest) from a radius outwards.
    #[inline(always)]
    pub fn longest_from(&self, radius: f32) -> [f32; 4] {
        self.longest[((index((radius * radius).into()) >> DISTANCE_SHIFT) as usize).min(self.longest.len() - 1)]
    }
}

#[inline(always)]
fn index(square: f64) -> u32 {
    (1.0 + square as f32).to_bits() - 1f32.to_bits()
}

fn square(index: u32) -> f64 {
    f64::from(f32::from_bits(index + 1f32.to_bits())) - 1.0
}

/// The cubic through values at 0, ⅓, ⅔ and 1.
fn cubic([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    let (first, second, third) = (b - a, c - 2.0 * b + a, d - 3.0 * c + 3.0 * b - a);
    [a, 3.0 * first - 1.5 * second + third, 4.5 * (second - third), 4.5 * third]
}

/// Finds each derivative along the radius by differences, and from it the sides that keep the tolerance.
fn longest(form: ClosedForm) -> Vec<[f32; 4]> {
    const STEP: f64 = 1.0 / 16.0;
    /// The highest derivative takes this many samples on either side.
    const SIDE: usize = 4;
    let steps = (form.end().min(LAST_FRINGE - 1.0) / STEP) as usize;
    let samples: Vec<_> = (0..=steps + 2 * SIDE).map(|k| form.intensity(k.abs_diff(SIDE) as f64 * STEP)).collect();
    let distances = (index(form.end().powi(2)) >> DISTANCE_SHIFT) as usize + 1;
    let (centre, mut envelope) = (samples[SIDE], 0f64);

    // Each rule's error over a side of one width, in tolerances.
    let mut errors = vec![[0f64; 4]; distances];
    for step in (0..=steps).rev() {
        let mut around: [f64; 2 * SIDE + 1] = std::array::from_fn(|k| samples[step + k]);
        envelope = envelope.max(around[SIDE]);
        let tolerance = (TOLERANCE * centre).min(WING_TOLERANCE * envelope.max(FAINTEST_WING * centre));
        // A sample also speaks for the step beyond it.
        let distance = (index(((step + 1) as f64 * STEP).powi(2)) >> DISTANCE_SHIFT) as usize;
        for (rule, error) in errors[distance.min(distances - 1)].iter_mut().enumerate() {
            (0..2 * (SIDE - rule) - 1)
                .for_each(|k| around[k] = (around[k] - 2.0 * around[k + 1] + around[k + 2]) / STEP / STEP);
            *error = error.max(NODE_ERRORS[rule] * around[SIDE - rule - 1].abs() / tolerance);
        }
    }
    let mut worst = [0f64; 4];
    let sides = |distance: usize| {
        let radius = square((distance as u32) << DISTANCE_SHIFT).sqrt();
        std::array::from_fn(|rule| {
            worst[rule] = worst[rule].max(errors[distance][rule]);
            // A cell over a width wide holds more light than the peak, by its area.
            let power = 2.0 * (rule + 1) as f64 + if worst[rule] < 1.0 { 2.0 } else { 0.0 };
            // Far out every wing is a power of the radius; these shares of it suit the steepest that counts.
            let far = radius.max(LAST_FRINGE / 2.0) * [0.05, 0.3, 0.3, 0.3][rule];
            libm::pow(worst[rule], -1.0 / power).min(far) as f32
        })
    };
    let mut longest: Vec<_> = (0..distances).rev().map(sides).collect();
    longest.reverse();
    longest
}
