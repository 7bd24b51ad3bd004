//! The distribution of an error's size, on a scale that holds any tail and merges.

use serde::{Deserialize, Serialize};

use super::summary::nullable;

/// 32 equal bins in each doubling, from 2⁻²⁴ pitches to 2⁸. `shaders/simulate/summary.wgsl` has the same.
pub(crate) const SIZES: usize = 1024;
const SHIFT: u32 = 18;
const FIRST: u32 = (127 - 24) << 5;

/// The bin of an error in pitches: the leading bits of its f32. The outer two also take all beyond.
#[inline(always)]
pub(crate) fn size_of_error(error: f64) -> u16 {
    (((error as f32).abs().to_bits() >> SHIFT).clamp(FIRST, FIRST + SIZES as u32 - 1) - FIRST) as u16
}

/// The absolute error along one axis, in the pitch's unit. Unlike the standard deviation, these stay put under heavy tails.
///
/// They are interpolated within bins that are 1.6 to 3% wide, and are NaN without any trial.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AbsoluteError {
    /// The median.
    #[serde(deserialize_with = "nullable")]
    pub median: f64,
    /// The 95th percentile.
    #[serde(deserialize_with = "nullable")]
    pub p95: f64,
    /// The first bin that has a trial, and the counts from there to the last.
    pub(crate) first: usize,
    pub(crate) counts: Vec<u64>,
}

impl AbsoluteError {
    pub(crate) const NONE: Self = Self { median: f64::NAN, p95: f64::NAN, first: 0, counts: Vec::new() };

    /// Adds the counts of the bins from `first` on. No error is larger than `largest`.
    pub(crate) fn add(&mut self, first: usize, counts: impl Iterator<Item = u64>, pitch: f64, largest: f64) {
        let mut all = [0; SIZES];
        all[self.first..][..self.counts.len()].copy_from_slice(&self.counts);
        all[first..].iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        let Some((first, last)) = all.iter().position(|&count| count > 0).zip(all.iter().rposition(|&count| count > 0))
        else {
            return;
        };
        (self.first, self.counts) = (first, all[first..=last].to_vec());

        let start =
            |bin: usize| if bin == 0 { 0.0 } else { f64::from(f32::from_bits((FIRST + bin as u32) << SHIFT)) * pitch };
        let total = all.iter().sum::<u64>() as f64;
        [self.median, self.p95] = [0.5, 0.95].map(|share| {
            let (mut bin, mut rest) = (first, share * total);
            while bin < last && rest > all[bin] as f64 {
                (bin, rest) = (bin + 1, rest - all[bin] as f64);
            }
            let end = if bin == last { largest.max(start(bin)) } else { start(bin + 1) };
            start(bin) + (end - start(bin)) * rest / all[bin] as f64
        });
    }

    pub(crate) fn is_sound(&self, count: u64) -> bool {
        self.first.saturating_add(self.counts.len()) <= SIZES
            && self.counts.iter().map(|&count| u128::from(count)).sum::<u128>() == count.into()
            && (count == 0 || (0.0..=self.p95).contains(&self.median))
    }
}
