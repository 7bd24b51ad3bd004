//! Trials on the device. Only their totals come back, unless samples are asked for.

use std::ops::Range;

use super::planes::{ERROR, MEASURES, PLANES};
use super::shaders::{self, PackedForm, SUMMARY, SummarySettings, TrialSettings};
use super::summary::{BINS, Moments, NODES};
use super::tally::{Binning, Tally};
use super::trials::Trials;
use crate::backend::gpu::{Gpu, Ledger, Slot, WORKGROUP};
use crate::base::progress::Meter;
use crate::kernel::Form;
use crate::random::words;
use crate::{Error, Result};

/// Overlaps in one dispatch: a small part of a second on a slow GPU.
const DISPATCH_WORK: u64 = 1 << 25;
/// Loop iterations in one invocation, far under the 65,535 at which Mesa gives up.
const ITERATIONS: usize = 4096;
/// What one cell's noise takes of those, at the most that is likely in a whole workgroup.
const NOISE_ITERATIONS: usize = 80;
/// Trials whose values are on the device at once.
const MOST_TRIALS: usize = 1 << 19;
/// Such rounds between two read-backs.
const ROUNDS: u64 = 16;
/// As in `shaders/simulate/summary.wgsl`.
const TIERS: usize = 8;
const GROUP_TRIALS: usize = 4096;
/// Steps in the power of two above a histogram's ends. Sixteen times that fit the first tier.
const STEP_BITS: i32 = 26;

/// What one batch of trials holds on the device.
#[derive(Default)]
struct TrialBuffers {
    ledger: Ledger,
    values: Slot,
    /// Its discs, or what its way reads.
    spot: Slot,
    totals: Slot,
}

/// One measure's totals; `shaders/simulate/summary.wgsl` explains them.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct SummaryTotals {
    /// Keys that sort as the values do; the least is inverted.
    least: u32,
    greatest: u32,
    bins: [u32; BINS],
    nodes: [u32; NODES],
    tiers: [[[u32; 3]; NODE_SUMS + NODES]; TIERS],
}

/// Where a tier holds the sum, the sum of squares, and the first node's sum.
const SUM: usize = 0;
const SQUARES: usize = 1;
const NODE_SUMS: usize = 2;

/// Runs trials from the start of a range, and returns how far it came with their tally. It stops
/// early if cancelled. `values` gets every trial's, if it is given.
pub(super) fn run(
    gpu: &Gpu,
    trials: &Trials,
    binning: &Binning,
    range: Range<u64>,
    meter: &Meter<'_>,
    values: Option<&mut Vec<[f64; PLANES]>>,
) -> Result<(u64, Tally)> {
    let context = &gpu.context;
    let noise = trials.counting.map(|counting| NOISE_ITERATIONS * (1 + usize::from(counting.is_multiplied)));
    let per_cell = 2 * trials.turns() + noise.unwrap_or(2);
    let cells_each = (ITERATIONS / per_cell).clamp(1, trials.side().iter().product());
    let fitting = (context.max_binding() / (4 * PLANES)).min(context.max_invocations()).min(MOST_TRIALS);
    // The last dispatch also counts the overlapped cells, row by row.
    let counted_rows = 2 * trials.lit_beside()[1];
    let round = (DISPATCH_WORK as usize / (cells_each * per_cell + counted_rows)).clamp(1, fitting);
    // Heavy trials take many dispatches each, and should still report now and then.
    let rounds =
        if values.is_some() { 1 } else { (ROUNDS * DISPATCH_WORK / (trials.work() * round as u64)).clamp(1, ROUNDS) };
    let steps = binning.map(|[low, per_unit]| {
        let largest = low.abs().max((low + BINS as f64 / per_unit).abs());
        libm::scalbn(1.0, STEP_BITS - libm::frexp(largest).1)
    });

    gpu.with_buffers(|buffers: &mut TrialBuffers| {
        let discs: Vec<_> = trials.discs.iter().map(|disc| [disc.r as f32, disc.density as f32]).collect();
        let spot = match &trials.spot {
            Some((spot, form)) => {
                spot.with_words(form.way, form.cut, |words| buffers.spot.upload_spot(context, words))?
            }
            None => Some(buffers.spot.upload(context, &[&discs])),
        };
        let on_device = Rounds {
            gpu,
            trials,
            cells_each,
            stride: round,
            values: buffers.values.fit(context, round * PLANES * 4),
            spot,
            totals: buffers.totals.upload(context, &[&[0u32; MEASURES * size_of::<SummaryTotals>() / 4]]),
            scales: std::array::from_fn(|measure| {
                let [low, per_unit] = binning[measure];
                [low, per_unit, steps[measure], 0.0].map(|x| x as f32)
            }),
        };
        let (mut next, end) = (range.start, range.end.min(range.start + rounds * round as u64));
        while next < end {
            let count = (end - next).min(round as u64) as usize;
            match on_device.round(buffers, next, count, meter) {
                Err(Error::Cancelled) => break,
                other => other?,
            }
            next += count as u64;
        }
        buffers.ledger.settle(context)?;
        if let Some(values) = values {
            buffers.ledger.fetch(context, &on_device.values, round * PLANES * 4, |planes: &[f32]| {
                values.extend(
                    (0..(next - range.start) as usize)
                        .map(|k| std::array::from_fn(|plane| planes[plane * round + k].into())),
                );
            })?;
        }
        Ok((
            next,
            buffers.ledger.fetch(context, &on_device.totals, MEASURES * size_of::<SummaryTotals>(), |totals| {
                tally(totals, steps)
            })?,
        ))
    })
}

/// One point's trials, which run a round at a time.
struct Rounds<'a> {
    gpu: &'a Gpu,
    trials: &'a Trials,
    cells_each: usize,
    stride: usize,
    values: wgpu::Buffer,
    spot: Option<wgpu::Buffer>,
    totals: wgpu::Buffer,
    scales: [[f32; 4]; MEASURES],
}

impl Rounds<'_> {
    /// Works out some trials, and adds them to the totals: all of them, or if cancelled none.
    fn round(&self, buffers: &mut TrialBuffers, first: u64, count: usize, meter: &Meter<'_>) -> Result<()> {
        let (context, trials, lattice) = (&self.gpu.context, self.trials, &self.trials.lattice);
        let [photons, background, read_noise] =
            trials.counting.map_or([1.0, 0.0, 0.0], |e| [e.photons, e.background, e.read_noise]);
        let mut settings = TrialSettings {
            pitch: lattice.pitch.map(|pitch| pitch as f32),
            size: lattice.size.map(|size| size as f32),
            half: trials.half.map(|half| half as i32),
            half_window: trials.window as f32 / 2.0,
            reach: trials.extent[0] as f32,
            hole: trials.hole as f32,
            photons: photons as f32,
            background: background as f32,
            read_noise: read_noise as f32,
            threshold: trials.threshold as f32,
            discs: trials.discs.len() as u32,
            key: trials.key,
            first: words(first),
            count: count as u32,
            stride: self.stride as u32,
            first_cell: 0,
            end_cell: 0,
            density: trials.discs.first().map_or(0.0, |disc| disc.density as f32),
            is_multiplied: trials.counting.is_some_and(|counting| counting.is_multiplied).into(),
            background_rest: (background - f64::from(background as f32)) as f32,
            spare: 0,
            padding: [0; 2],
            form: trials.spot.as_ref().map_or_else(PackedForm::default, |(spot, form)| {
                let Form { scale, half, shear, cut, reach, tip, has_faint_cut, .. } = *form;
                PackedForm {
                    scale,
                    half,
                    shear,
                    cut,
                    reach,
                    tip,
                    has_faint_cut: has_faint_cut.into(),
                    padding: 0,
                    half_cell: spot.half_cell,
                }
            }),
        };
        let pipeline = self.gpu.pipeline(shaders::of(trials.pipeline()))?;
        let mut resources = vec![(2, self.values.as_entire_binding())];
        resources.extend(self.spot.iter().map(|spot| (4, spot.as_entire_binding())));
        let cells: usize = trials.side().iter().product();
        for cell in (0..cells).step_by(self.cells_each) {
            meter.check()?;
            (settings.first_cell, settings.end_cell) = (cell as i32, cells.min(cell + self.cells_each) as i32);
            buffers.ledger.run(context, &pipeline, &settings, &resources, (count.div_ceil(WORKGROUP), count))?;
        }

        let settings =
            SummarySettings { scales: self.scales, count: count as u32, stride: self.stride as u32, padding: [0; 2] };
        let resources = [(2, self.values.as_entire_binding()), (3, self.totals.as_entire_binding())];
        let groups = MEASURES * count.div_ceil(GROUP_TRIALS);
        buffers.ledger.run(context, &self.gpu.pipeline(SUMMARY)?, &settings, &resources, (groups, groups * WORKGROUP))
    }
}

fn tally(totals: &[SummaryTotals], steps: [f64; MEASURES]) -> Tally {
    let number =
        |[low, middle, high]: [u32; 3]| i128::from(high as i32) << 64 | i128::from(middle) << 32 | i128::from(low);
    let value = |key: u32| f64::from(f32::from_bits(if key >> 31 == 1 { key ^ 1 << 31 } else { !key }));
    let mut tally = Tally::NONE;
    for (measure, totals) in totals.iter().enumerate() {
        let over_tiers = |index: usize, power: i32, from: usize| -> f64 {
            let scaled = |tier: usize| libm::scalbn(number(totals.tiers[tier][index]) as f64, 8 * power * tier as i32);
            (from..TIERS).map(scaled).sum::<f64>() / steps[measure].powi(power)
        };
        tally.bins[measure] = totals.bins.map(u64::from);
        let count: u64 = tally.bins[measure].iter().sum();
        if count > 0 {
            // In the first tier the mean may dwarf the spread, so that difference is taken exactly.
            let (n, [sum, squares]) = (count as f64, [SUM, SQUARES].map(|index| number(totals.tiers[0][index])));
            let first = (i128::from(count) * squares - sum * sum) as f64 / n / steps[measure].powi(2);
            let (near, far) = (sum as f64 / steps[measure], over_tiers(SUM, 1, 1));
            let spread = (first + over_tiers(SQUARES, 2, 1) - far * (2.0 * near + far) / n).max(0.0);
            let (min, max) = (value(!totals.least), value(totals.greatest));
            tally.moments[measure] = Moments { count, mean: (near + far) / n, spread, min, max };
        }
        if let Some(axis) = measure.checked_sub(ERROR) {
            tally.nodes[axis] =
                std::array::from_fn(|node| (totals.nodes[node].into(), over_tiers(NODE_SUMS + node, 1, 0)));
        }
    }
    tally
}
