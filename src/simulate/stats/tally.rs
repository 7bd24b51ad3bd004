//! The statistics that a backend returns for some trials.
//!
//! `shaders/simulate/summary.wgsl` gives the same in another way: it has no f64, so it sums integers.

use super::magnitudes::{SIZES, size_of_error};
use super::summary::{BINS, Moments, NODES};
use crate::simulate::planes::{ERROR, MEASURES, MISSED, PLANES, POSITION};

/// For each measure, its histogram's low end and its bins per unit.
pub(crate) type Binning = [[f64; 2]; MEASURES];

/// The statistics of some trials.
#[derive(Clone)]
pub(crate) struct Tally {
    pub moments: [Moments; MEASURES],
    pub bins: [[u64; BINS]; MEASURES],
    /// For x and y, each node's count and summed error.
    pub nodes: [[(u64, f64); NODES]; 2],
    /// For x and y, the errors of each size.
    pub sizes: [[u32; SIZES]; 2],
}

impl Tally {
    pub const NONE: Self = Self {
        moments: [Moments::NONE; MEASURES],
        bins: [[0; BINS]; MEASURES],
        nodes: [[(0, 0.0); NODES]; 2],
        sizes: [[0; SIZES]; 2],
    };

    /// Adds up to [`ROW`] trials from the planes of their values.
    #[inline(always)]
    pub fn add(&mut self, planes: &mut [[f64; ROW]; PLANES], len: usize, binning: &Binning) {
        let mut hit = len;
        if planes[MISSED][..len].iter().fold(false, |any, &missed| any | (missed != 0.0)) {
            // Errors and positions close up over the missed trials.
            hit = 0;
            for trial in 0..len {
                planes[ERROR..MISSED].iter_mut().for_each(|plane| plane[hit] = plane[trial]);
                hit += usize::from(planes[MISSED][trial] == 0.0);
            }
        }
        let (mut slots, mut sizes) = ([0u8; ROW], [0u16; ROW]);
        for measure in 0..MEASURES {
            let (values, [low, per_unit]) =
                (&planes[measure][..if measure < ERROR { len } else { hit }], binning[measure]);
            self.moments[measure] = self.moments[measure].and(moments(values));
            slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = slot_of((value - low) * per_unit, BINS));
            slots[..values.len()].iter().for_each(|&slot| self.bins[measure][usize::from(slot) % BINS] += 1);
            if let Some(axis) = measure.checked_sub(ERROR) {
                let positions = &planes[POSITION + axis][..hit];
                slots
                    .iter_mut()
                    .zip(positions)
                    .for_each(|(slot, at)| *slot = slot_of((at + 0.5) * (NODES - 1) as f64 + 0.5, NODES));
                sizes.iter_mut().zip(values).for_each(|(size, &error)| *size = size_of_error(error));
                for ((&slot, &size), error) in slots.iter().zip(&sizes).zip(values) {
                    self.sizes[axis][usize::from(size) % SIZES] += 1;
                    let node = &mut self.nodes[axis][usize::from(slot)];
                    *node = (node.0 + 1, node.1 + error);
                }
            }
        }
    }
}

/// Trials that are tallied at a time.
pub(crate) const ROW: usize = 256;

/// The whole part of a place, kept among `slots`. Adding 2⁵² leaves it in the lowest bits, which
/// vectorises where a checked cast does not.
#[inline(always)]
fn slot_of(place: f64, slots: usize) -> u8 {
    let place = if place > 0.0 { place } else { 0.0 };
    let place = if place < (slots - 1) as f64 { place } else { (slots - 1) as f64 };
    (place.floor() + (1u64 << 52) as f64).to_bits() as u8
}

/// Two passes, in eight lanes that the compiler makes one vector.
#[inline(always)]
fn moments(values: &[f64]) -> Moments {
    let (chunks, rest) = values.as_chunks::<8>();
    let (mut sums, mut least, mut most) = ([0.0; 8], [f64::MAX; 8], [f64::MIN; 8]);
    let mut take = |lane: usize, value: f64| {
        sums[lane] += value;
        least[lane] = if value < least[lane] { value } else { least[lane] };
        most[lane] = if value > most[lane] { value } else { most[lane] };
    };
    chunks.iter().for_each(|chunk| (0..8).for_each(|lane| take(lane, chunk[lane])));
    rest.iter().for_each(|&value| take(0, value));
    let (mean, mut squares) = (sums.iter().sum::<f64>() / values.len() as f64, [0.0; 8]);
    chunks.iter().for_each(|chunk| (0..8).for_each(|lane| squares[lane] += (chunk[lane] - mean).powi(2)));
    let spread = squares.iter().sum::<f64>() + rest.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
    let (min, max) = (least.into_iter().fold(f64::MAX, f64::min), most.into_iter().fold(f64::MIN, f64::max));
    Moments { count: values.len() as u64, mean, spread, min, max }
}
