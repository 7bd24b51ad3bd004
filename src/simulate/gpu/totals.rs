//! Reads the totals that `shaders/simulate/summary.wgsl` sums.

use crate::simulate::planes::{ERROR, MEASURES};
use crate::simulate::stats::magnitudes::SIZES;
use crate::simulate::stats::summary::{BINS, Moments, NODES};
use crate::simulate::stats::tally::Tally;

const TIERS: usize = 8;

/// As the shader explains them.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct SummaryTotals {
    measures: [MeasureTotals; MEASURES],
    errors: [ErrorTotals; 2],
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct MeasureTotals {
    /// Keys that sort as the values do; the least is inverted.
    least: u32,
    greatest: u32,
    bins: [u32; BINS],
    tiers: [[[u32; 3]; 2]; TIERS],
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct ErrorTotals {
    nodes: [u32; NODES],
    sizes: [u32; SIZES],
    tiers: [[[u32; 3]; NODES]; TIERS],
}

/// Where a measure's tier holds the sum, and the sum of squares.
const SUM: usize = 0;
const SQUARES: usize = 1;

pub(crate) fn tally(all: &SummaryTotals, steps: [f64; MEASURES]) -> Tally {
    let number =
        |[low, middle, high]: [u32; 3]| i128::from(high as i32) << 64 | i128::from(middle) << 32 | i128::from(low);
    let value = |key: u32| f64::from(f32::from_bits(if key >> 31 == 1 { key ^ 1 << 31 } else { !key }));
    let mut tally = Tally::NONE;
    for (measure, totals) in all.measures.iter().enumerate() {
        let over_tiers = |sums: [[u32; 3]; TIERS], power: i32, from: usize| -> f64 {
            let scaled = |tier: usize| libm::scalbn(number(sums[tier]) as f64, 8 * power * tier as i32);
            (from..TIERS).map(scaled).sum::<f64>() / steps[measure].powi(power)
        };
        tally.bins[measure] = totals.bins.map(u64::from);
        let count: u64 = tally.bins[measure].iter().sum();
        if count > 0 {
            // In the first tier the mean may dwarf the spread, so that difference is taken exactly.
            let (n, [sum, squares]) = (count as f64, [SUM, SQUARES].map(|index| number(totals.tiers[0][index])));
            let first = (i128::from(count) * squares - sum * sum) as f64 / n / steps[measure].powi(2);
            let (near, far) = (sum as f64 / steps[measure], over_tiers(totals.tiers.map(|tier| tier[SUM]), 1, 1));
            let spread = (first + over_tiers(totals.tiers.map(|tier| tier[SQUARES]), 2, 1)
                - far * (2.0 * near + far) / n)
                .max(0.0);
            let (min, max) = (value(!totals.least), value(totals.greatest));
            tally.moments[measure] = Moments { count, mean: (near + far) / n, spread, min, max };
        }
        if let Some(axis) = measure.checked_sub(ERROR) {
            let ErrorTotals { nodes, sizes, tiers } = &all.errors[axis];
            tally.sizes[axis] = *sizes;
            tally.nodes[axis] = std::array::from_fn(|node| {
                (nodes[node].into(), over_tiers(std::array::from_fn(|tier| tiers[tier][node]), 1, 0))
            });
        }
    }
    tally
}
