//! A short cut for `corrected` on the processor: a plain Gaussian's response has one axis at a time, and so a table.

use std::f64::consts::{LN_2, PI};

/// It spans this many pitches on either side of the window's middle. A trial beyond iterates.
const REACH: f64 = 1.25;
const ENTRIES: usize = 1024;
/// An interval that bends more than this, in pitches, is left out.
const TOLERANCE: f64 = 1e-5;

/// A Gaussian along one axis, in f64.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bell64 {
    /// The argument of erf at one pitch.
    per_pitch: f64,
    half_cell: f64,
}

impl Bell64 {
    /// For a spot of `scale` widths to a pitch.
    pub fn new(scale: f64, half_cell: f64) -> Self {
        Self { per_pitch: 2.0 * LN_2.sqrt() * scale, half_cell }
    }

    /// The share of the light in the cell centred at `at`, and how it grows as the spot moves up the axis.
    pub fn cell(&self, at: f64) -> [f64; 2] {
        let [near, far] = [-1.0, 1.0].map(|side| (at.abs() + side * self.half_cell) * self.per_pitch);
        let slope = (libm::exp(-near * near) - libm::exp(-far * far)) * self.per_pitch / PI.sqrt();
        [(libm::erfc(near) - libm::erfc(far)) / 2.0, slope * at.signum()]
    }
}

/// The true position for each centre of gravity, both from the window's middle; NaN where that is not sure.
pub(super) struct InverseTable {
    /// The position at each interval's start, and its step to the next.
    intervals: Vec<[f32; 2]>,
}

impl InverseTable {
    /// For a window of so many cells.
    pub fn new(bell: Bell64, count: usize) -> Self {
        let half = count as f64 / 2.0;
        // The centre of gravity and its derivative.
        let response = |position: f64| {
            let [light, moment, slope, turn] =
                (0..count).map(|cell| cell as f64 + 0.5 - half).fold([0.0; 4], |sums, at| {
                    let [light, slope] = bell.cell(at - position);
                    [sums[0] + light, sums[1] + light * at, sums[2] + slope, sums[3] + slope * at]
                });
            (moment / light, (turn - moment / light * slope) / light)
        };
        // The response is odd. Each entry starts from the last, so two of Newton's steps mostly do.
        let (width, mut position, mut entries) = (REACH / ENTRIES as f64, 0.0f64, Vec::new());
        for entry in 0..=ENTRIES {
            let found = (0..20).find_map(|_| {
                let (gravity, slope) = response(position);
                let step = (entry as f64 * width - gravity) / slope;
                position += step.clamp(-0.1, 0.1);
                (step.abs() < 1e-5).then_some((position, 1.0 / slope))
            });
            let Some(found) = found.filter(|found| found.0 < half) else { break };
            entries.push(found);
        }
        let interval = |pair: &[(f64, f64)]| {
            let bend = (pair[1].1 - pair[0].1).abs() * width / 8.0;
            [if bend < TOLERANCE { pair[0].0 as f32 } else { f32::NAN }, (pair[1].0 - pair[0].0) as f32]
        };
        Self { intervals: entries.windows(2).map(interval).collect() }
    }

    #[inline(always)]
    pub fn position(&self, gravity: f32) -> f32 {
        let place = gravity.abs() * (ENTRIES as f64 / REACH) as f32;
        let [start, step] = self.intervals.get(place as usize).copied().unwrap_or([f32::NAN; 2]);
        (start + step * (place - (place as u32) as f32)).copysign(gravity)
    }
}
