//! Trials on the device. Only their totals come back, unless samples are asked for.

use std::ops::Range;
use std::time::Duration;

use super::shaders::{self, PackedForm, PackedIteration, SUMMARY, SummarySettings, TrialSettings};
use super::sizes::{ITERATIONS, Sizes};
use super::totals::{SummaryTotals, tally};
use crate::backend::gpu::{Dispatch, Gpu, ReusedBuffer, SubmissionTracker, WORKGROUP};
use crate::base::progress::ProgressMeter;
use crate::kernel::{Form, SmoothPsf};
use crate::random::words;
use crate::simulate::planes::{MEASURES, PLANES};
use crate::simulate::stats::summary::BINS;
use crate::simulate::stats::tally::{Binning, Tally};
use crate::simulate::trials::Trials;
use crate::{Error, Result};

/// As in `shaders/simulate/summary.wgsl`.
const GROUP_TRIALS: usize = 4096;
/// Steps in the power of two above a histogram's ends. Sixteen times that fit the first tier.
const STEP_BITS: i32 = 26;

/// What one batch of trials holds on the device.
#[derive(Default)]
struct TrialBuffers {
    tracker: SubmissionTracker,
    values: ReusedBuffer,
    /// Its discs, or what its method reads.
    spot: ReusedBuffer,
    /// The same for an estimator, and what that works in.
    model: ReusedBuffer,
    work: ReusedBuffer,
    totals: ReusedBuffer,
}

/// Runs a batch of trials, and returns the tally of each grain. It stops early if cancelled. `values` gets
/// every trial's, if it is given.
pub(crate) fn run(
    (gpu, sizes): (&Gpu, Sizes),
    trials: &Trials,
    binning: &Binning,
    range: Range<u64>,
    meter: &ProgressMeter<'_>,
    mut values: Option<&mut Vec<[f64; PLANES]>>,
) -> Result<Vec<(Range<u64>, Tally)>> {
    let (context, Sizes { cells_each, work_planes, grain, .. }) = (&gpu.context, sizes);
    let (round, grains) =
        (sizes.round.min((range.end - range.start) as usize), (range.end - range.start).div_ceil(grain) as usize);
    let path: Vec<f32> = trials.path.as_flattened().iter().map(|&value| value as f32).collect();
    let steps = binning.map(|[low, per_unit]| {
        let largest = low.abs().max((low + BINS as f64 / per_unit).abs());
        libm::scalbn(1.0, STEP_BITS - libm::frexp(largest).1)
    });

    gpu.with_buffers(|buffers: &mut TrialBuffers| {
        let discs: Vec<_> = trials.discs.iter().map(|disc| [disc.r as f32, disc.density as f32]).collect();
        let upload = |spot: &Option<(SmoothPsf, Form)>, slot: &mut ReusedBuffer| match spot {
            Some((spot, form)) => spot.with_words(form.method, form.cut, |words| slot.upload_spot(context, words)),
            None => Ok(Some(slot.upload(context, &[&discs]))),
        };
        let on_device = Rounds {
            gpu,
            trials,
            cells_each,
            stride: round,
            values: buffers.values.fit(context, round * PLANES * 4),
            spot: upload(&trials.spot, &mut buffers.spot)?,
            model: if trials.has_model() { upload(&trials.model, &mut buffers.model)? } else { None },
            work: buffers.work.fit(context, (round * work_planes + path.len()).max(1) * 4),
            first_time_sample: round * work_planes,
            totals: buffers.totals.upload(context, &[&vec![0u32; grains * size_of::<SummaryTotals>() / 4]]),
            scales: std::array::from_fn(|measure| {
                let [low, per_unit] = binning[measure];
                [low, per_unit, steps[measure], 0.0].map(|x| x as f32)
            }),
        };
        if !path.is_empty() {
            context.write(&on_device.work, 4 * on_device.first_time_sample, &path);
        }
        // Compiling is no part of the time that is measured.
        let mut all = [shaders::for_trials(trials.pipeline()), SUMMARY]
            .into_iter()
            .chain(trials.estimating().map(shaders::for_estimates));
        all.try_for_each(|shader| gpu.pipeline(shader).map(drop))?;
        buffers.tracker.longest = Duration::ZERO;
        let mut next = range.start;
        while next < range.end {
            let count = (range.end - next).min(round as u64) as usize;
            match on_device.round(buffers, next, count, meter) {
                Err(Error::Cancelled) => break,
                other => other?,
            }
            on_device.sum(buffers, (next - range.start) as usize, count, grain as usize)?;
            if let Some(values) = &mut values {
                buffers.tracker.fetch(context, &on_device.values, round * PLANES * 4, |planes: &[f32]| {
                    values.extend((0..count).map(|k| std::array::from_fn(|plane| planes[plane * round + k].into())));
                })?;
            }
            next += count as u64;
        }
        let finished = (range.start..next).step_by(grain as usize).map(|start| start..next.min(start + grain));
        let tallies = buffers.tracker.fetch(
            context,
            &on_device.totals,
            grains * size_of::<SummaryTotals>(),
            |totals: &[SummaryTotals]| {
                finished.zip(totals).map(|(range, totals)| (range, tally(totals, steps))).collect()
            },
        )?;
        if next == range.end {
            sizes.note(gpu, round, buffers.tracker.longest);
        }
        Ok(tallies)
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
    model: Option<wgpu::Buffer>,
    work: wgpu::Buffer,
    first_time_sample: usize,
    totals: wgpu::Buffer,
    scales: [[f32; 4]; MEASURES],
}

impl Rounds<'_> {
    /// Works out some trials.
    fn round(&self, buffers: &mut TrialBuffers, first: u64, count: usize, meter: &ProgressMeter<'_>) -> Result<()> {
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
            keeps_signals: trials.iteration.is_some().into(),
            first_step: 0,
            end_step: 0,
            time_samples: trials.path.len() as u32,
            first_time_sample: self.first_time_sample as u32,
            padding: [0; 2],
            iteration: trials.iteration.map_or_else(PackedIteration::default, |iteration| PackedIteration {
                variance: iteration.variance.map(|value| value as f32),
                settled: iteration.settled as f32,
                sharpness: iteration.sharpness.map(|value| value as f32),
                count: trials.count().map(|count| count as f32),
                gain: iteration.gain as f32,
                nudge: iteration.nudge as f32,
                is_corrected: trials.is_corrected().into(),
                has_inverse: trials.has_inverse.into(),
            }),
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
        let cells: usize = trials.side().iter().product();
        // Dispatches a shader on all cells, so many at a time.
        let mut over_cells = |shader, spot: &Option<wgpu::Buffer>, settings: &mut TrialSettings, each: usize| {
            let mut resources = vec![(2, self.values.as_entire_binding()), (3, self.work.as_entire_binding())];
            resources.extend(spot.iter().map(|spot| (4, spot.as_entire_binding())));
            let pipeline = self.gpu.pipeline(shader)?;
            (0..cells).step_by(each).try_for_each(|cell| {
                meter.check()?;
                (settings.first_cell, settings.end_cell) = (cell as i32, cells.min(cell + each) as i32);
                buffers.tracker.run(context, settings, &[Dispatch::of(count, pipeline.clone(), &resources)])
            })
        };
        over_cells(shaders::for_trials(trials.pipeline()), &self.spot, &mut settings, self.cells_each)?;
        if let Some((estimating, iteration)) = trials.estimating().zip(trials.iteration) {
            let each = (ITERATIONS / (2 * trials.model_turns() + 2)).max(1);
            let together = (each / cells).max(1);
            for step in (0..iteration.steps).step_by(together) {
                (settings.first_step, settings.end_step) = (step as u32, iteration.steps.min(step + together) as u32);
                over_cells(shaders::for_estimates(estimating), &self.model, &mut settings, each)?;
            }
        }
        Ok(())
    }

    /// Adds them to the totals of their grains, with so many of the batch's before them.
    fn sum(&self, buffers: &mut TrialBuffers, before: usize, count: usize, grain: usize) -> Result<()> {
        let resources = [(2, self.values.as_entire_binding()), (3, self.totals.as_entire_binding())];
        (before / grain..(before + count).div_ceil(grain)).try_for_each(|slot| {
            let [first, end] = [slot, slot + 1].map(|edge| (edge * grain).saturating_sub(before).min(count));
            let settings = SummarySettings {
                scales: self.scales,
                first: first as u32,
                end: end as u32,
                stride: self.stride as u32,
                slot: slot as u32,
            };
            let groups = MEASURES * (end - first).div_ceil(GROUP_TRIALS);
            buffers.tracker.run(
                &self.gpu.context,
                &settings,
                &[Dispatch::of(groups * WORKGROUP, self.gpu.pipeline(SUMMARY)?, &resources)],
            )
        })
    }
}
