//! Cuts a profile into as few terraces as its cells allow.
//!
//! Each terrace keeps the profile's own light, so what is left over is a sawtooth that sums to zero
//! across every terrace. A cell narrower than a terrace sees the tooth's height. A wider one sees only
//! the running integral at its two edges, divided by its size. The smaller of the two is the
//! terrace's error, and each terrace is made as wide as that allows.

use std::f64::consts::PI;

use super::profile::Profile;

/// The error allowed to one terrace, as a share of the brightest cell. A cell has edges on two axes,
/// and the worst error found is a little over twice this, which leaves a margin to the promised 10⁻³.
const TOLERANCE: f64 = 3e-4;
/// In the wings the error must also be small beside the light there, or a stretched picture
/// would show them. That holds down to this share of the peak.
const WING_TOLERANCE: f64 = 0.03;
const FAINTEST_WING: f64 = 1e-7;
/// Only cells far smaller than their pitch need more; the tolerance then gives way.
const MAX_TERRACES: usize = 4096;
/// Widths within a quarter of an octave share their terraces.
const CLASSES_PER_OCTAVE: f64 = 4.0;
/// From 0.3 to 65,536 pitches. Narrower and wider spots take the terraces of the nearest class.
const CLASSES: [f64; 2] = [-7.0, 64.0];

/// How finely cells sample a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sampling {
    /// The class of the width in pitches.
    pub class: i32,
    /// The bits of the smaller cell side in larger pitches.
    pub cell: u64,
}

pub fn class_of(width_in_pitches: f64) -> i32 {
    (libm::log2(width_in_pitches) * CLASSES_PER_OCTAVE).floor().clamp(CLASSES[0], CLASSES[1]) as i32
}

/// Terraces from the centre outwards, in widths.
pub struct Terraces {
    pub outer: Vec<f64>,
    /// The light within each outer edge, and each terrace's intensity.
    pub enclosed: Vec<f64>,
    pub intensity: Vec<f64>,
}

impl Terraces {
    pub fn new(profile: &Profile, sampling: Sampling) -> Self {
        // The narrowest width of the class has the dimmest peak cell, the widest the smallest cells.
        let pitch = |class: i32| libm::exp2(-f64::from(class) / CLASSES_PER_OCTAVE);
        let share = f64::from_bits(sampling.cell);
        let dimmest = dimmest_peak(profile, pitch(sampling.class), share).max(1e-3 * profile.envelope[0]);
        let (mut tolerance, cell) = (TOLERANCE, share * pitch(sampling.class + 1));
        loop {
            let terraces = Self::within(profile, cell, dimmest, tolerance);
            if terraces.outer.len() <= MAX_TERRACES {
                return terraces;
            }
            tolerance *= 1.25;
        }
    }

    fn within(profile: &Profile, cell: f64, dimmest: f64, tolerance: f64) -> Self {
        let mut terraces = Self { outer: Vec::new(), enclosed: Vec::new(), intensity: Vec::new() };
        let (mut first, steps) = (0, profile.intensity.len());
        while first < steps {
            // A cell at this radius is itself a candidate for the brightest.
            let peak =
                dimmest.max(profile.intensity_at(profile.radii[first] + 1.5 * cell).min(profile.intensity[first]));
            let wing = profile.envelope[first].max(FAINTEST_WING * profile.envelope[0]) * WING_TOLERANCE / TOLERANCE;
            let fits = |len: usize| {
                first + len <= steps && error(profile, first..first + len, cell) <= tolerance * peak.min(wing)
            };
            let mut len = 1;
            while fits(2 * len) {
                len *= 2;
            }
            let mut stride = len / 2;
            while stride > 0 {
                len += if fits(len + stride) { stride } else { 0 };
                stride /= 2;
            }
            terraces.intensity.push(level(profile, first..first + len));
            first += len;
            terraces.outer.push(profile.radii[first]);
            terraces.enclosed.push(profile.enclosed[first]);
        }
        terraces
    }
}

/// The mean intensity over some steps.
fn level(profile: &Profile, steps: std::ops::Range<usize>) -> f64 {
    let area = |inner: f64, outer: f64| PI * (outer - inner) * (outer + inner);
    let light: f64 =
        steps.clone().map(|step| profile.intensity[step] * area(profile.radii[step], profile.radii[step + 1])).sum();
    light / area(profile.radii[steps.start], profile.radii[steps.end])
}

/// The most that one terrace over these steps can be off in a cell's mean intensity.
fn error(profile: &Profile, steps: std::ops::Range<usize>, cell: f64) -> f64 {
    let level = level(profile, steps.clone());
    let (mut tooth, mut integral, mut least, mut most) = (0f64, 0f64, 0f64, 0f64);
    for step in steps {
        let excess = profile.intensity[step] - level;
        integral += excess * (profile.radii[step + 1] - profile.radii[step]);
        (tooth, least, most) = (tooth.max(excess.abs()), least.min(integral), most.max(integral));
    }
    tooth.min((most - least) / cell)
}

/// The mean intensity of the brightest cell when the centre lies worst, between four cells.
fn dimmest_peak(profile: &Profile, pitch: f64, share: f64) -> f64 {
    const POINTS: usize = 8;
    const CELLS: usize = 64;
    let at = |point: usize| pitch * (0.5 + share * ((point as f64 + 0.5) / POINTS as f64 - 0.5));
    let mean = |cell: usize| {
        // A profile with a dark centre is brightest some cells out.
        let out = (cell as f64 * (1.0 / (pitch * CELLS as f64)).max(1.0)).floor() * pitch;
        let points = (0..POINTS * POINTS).map(|point| libm::hypot(out + at(point % POINTS), at(point / POINTS)));
        points.map(|radius| profile.intensity_at(radius)).sum::<f64>() / (POINTS * POINTS) as f64
    };
    (0..CELLS).map(mean).fold(0.0, f64::max)
}
