//! A short cut for `corrected` on the processor: a plain Gaussian's response has one axis at a time, and so a table.

use std::collections::VecDeque;
use std::f64::consts::{LN_2, PI};
use std::sync::Arc;

use fearless_simd::prelude::*;

use crate::kernel::simd::{MAX_LANES, load};

/// It spans this many pitches on either side of the window's middle. A trial beyond iterates.
const REACH: f64 = 1.25;
const ENTRIES: usize = 1024;
/// An interval that bends more than this, in pitches, is left out.
const TOLERANCE: f64 = 1e-5;

/// A Gaussian along one axis, in f64.
#[derive(Clone, Copy, Debug, PartialEq)]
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

/// The latest tables, as a sweep comes back to each point for every batch.
#[derive(Default)]
pub(super) struct KeptInverses(VecDeque<((Bell64, usize), Arc<InverseTable>)>);

impl KeptInverses {
    const MAX_KEPT: usize = 1024;

    /// For a window of so many cells.
    pub fn table(&mut self, bell: Bell64, count: usize) -> Arc<InverseTable> {
        if let Some((_, table)) = self.0.iter().find(|kept| kept.0 == (bell, count)) {
            return Arc::clone(table);
        }
        let table = Arc::new(InverseTable::new(bell, count));
        self.0.truncate(Self::MAX_KEPT - 1);
        self.0.push_front(((bell, count), Arc::clone(&table)));
        table
    }
}

impl InverseTable {
    fn new(bell: Bell64, count: usize) -> Self {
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
        // The response is odd. Each entry starts along the last one's tangent, so one of Newton's steps mostly does.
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
            position += (found.1 * width).clamp(-0.1, 0.1);
        }
        let interval = |pair: &[(f64, f64)]| {
            let bend = (pair[1].1 - pair[0].1).abs() * width / 8.0;
            [if bend < TOLERANCE { pair[0].0 as f32 } else { f32::NAN }, (pair[1].0 - pair[0].0) as f32]
        };
        Self { intervals: entries.windows(2).map(interval).collect() }
    }

    #[inline(always)]
    pub fn positions<S: Simd>(&self, simd: S, gravity: S::f32s) -> S::f32s {
        let place = (gravity.abs() * (ENTRIES as f64 / REACH) as f32).min(ENTRIES as f32);
        let (indices, mut starts, mut steps): (S::u32s, _, _) = (place.to_int(), [0.0; MAX_LANES], [0.0; MAX_LANES]);
        for (lane, &index) in indices.as_slice().iter().enumerate() {
            [starts[lane], steps[lane]] = self.intervals.get(index as usize).copied().unwrap_or([f32::NAN; 2]);
        }
        (load::<S, S::f32s>(simd, &steps, 0) * (place - place.floor()) + load::<S, S::f32s>(simd, &starts, 0))
            .copysign(gravity)
    }
}
