//! The automatic range of a picture.

use crate::{Frame, Values};

/// It comes from at most this many cells.
const SAMPLE: usize = 1 << 20;
/// Cells that are looked through at a time, in so many lanes.
const RUN: usize = 1 << 12;
const LANES: usize = 16;

/// An even sample of the finite cells of any number of frames.
#[derive(Debug, Default)]
pub struct Levels {
    sample: Vec<f64>,
    /// log₂ of the cells for each one in the sample, and the cells to pass before the next.
    thinning: u32,
    skip: usize,
    /// Of all cells, as a sparse frame's few bright ones may escape the sample.
    most: Option<f64>,
}

impl Levels {
    pub fn add(&mut self, frame: &Frame<'_>) {
        match frame.values() {
            Values::F32(values) => values.chunks(RUN).for_each(|run| self.add_run(run)),
            Values::F64(values) => values.chunks(RUN).for_each(|run| self.add_run(run)),
        }
    }

    fn add_run<T: Copy + PartialOrd + Into<f64>>(&mut self, run: &[T]) {
        let is_finite = |value: &T| (*value).into().is_finite();
        if !run.iter().fold(true, |all, value| all & is_finite(value)) {
            return self.add_run(&run.iter().copied().filter(is_finite).collect::<Vec<_>>());
        }
        let Some(&first) = run.first() else { return };
        let ((vectors, rest), mut tops) = (run.as_chunks::<LANES>(), [first; LANES]);
        for vector in vectors {
            tops.iter_mut().zip(vector).for_each(|(top, &value)| *top = if value > *top { value } else { *top });
        }
        self.most = tops.iter().chain(rest).map(|&top| top.into()).chain(self.most).reduce(f64::max);

        let mut at = self.skip;
        while let Some(&value) = run.get(at) {
            if self.sample.len() == SAMPLE {
                (0..SAMPLE / 2).for_each(|k| self.sample[k] = self.sample[2 * k]);
                self.sample.truncate(SAMPLE / 2);
                self.thinning += 1;
            }
            self.sample.push(value.into());
            // An odd step does not keep to the same columns.
            at += 1 << self.thinning | 1;
        }
        self.skip = at - run.len();
    }

    /// From the darkest 1% of the cells to the brightest 0.02% of those above that.
    pub fn range(mut self) -> [f64; 2] {
        let Some(most) = self.most else { return [0.0, 1.0] };
        let len = self.sample.len();
        let (darker, &mut low, brighter) = self.sample.select_nth_unstable_by(len / 100, f64::total_cmp);
        let (least, lit) =
            (darker.iter().copied().fold(low, f64::min), brighter.iter().filter(|&&value| value > low).count());
        match lit / 5000 {
            _ if most > low && lit < 5000 => [low, most],
            0 if least < low => [least, low],
            0 if low == 0.0 => [0.0, 1.0],
            0 => [low.min(0.0), low.max(0.0)],
            spare => [low, *brighter.select_nth_unstable_by(spare, |a, b| b.total_cmp(a)).1],
        }
    }
}
