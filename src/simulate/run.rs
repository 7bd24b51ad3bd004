//! Runs a point's trials a batch at a time, on any backend.

use std::ops::Range;

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::Point;
use super::cpu::trials::Runner;
use super::planes::{MAX_SAMPLES, MEASURES, PLANES};
use super::reference;
use super::stats::summary::BINS;
use super::stats::tally::{Binning, ROW, Tally};
use super::trials::Trials;
use crate::Result;
use crate::backend::Engine;
use crate::base::progress::ProgressMeter;
use crate::optics::Effort;

/// Overlaps in one thread's task: a few milliseconds.
const TASK_WORK: u64 = 1 << 21;
/// Tasks for each thread between two looks at the cancel flag.
const TASKS: u64 = 16;

/// Runs trials from the start of a range and adds them to the point. Returns how many of the team had a share, and the
/// values of each trial if it is to `keep` them, which takes only the first of a team of GPUs.
#[cfg_attr(not(feature = "gpu"), expect(unused_variables, reason = "only a GPU's batch is long enough to cancel"))]
pub(super) fn batch(
    team: &[Engine<'_>],
    trials: &Trials,
    point: &mut Point,
    range: Range<u64>,
    keep: bool,
    meter: &ProgressMeter<'_>,
) -> Result<(usize, Vec<[f64; PLANES]>)> {
    let (units, binning) = (trials.units(), binning(point, trials.units()));
    let mut values = Vec::new();
    let used = match team[0] {
        #[cfg(feature = "gpu")]
        Engine::Gpu(_) => {
            let mut next = range.start;
            let shares = team.iter().take(if keep { 1 } else { team.len() }).filter_map(|engine| {
                let Engine::Gpu(gpu) = *engine else { return None };
                let sizes = super::gpu::sizes::Sizes::new(gpu, trials, keep);
                let own = next..range.end.min(next + sizes.batch);
                next = own.end;
                (!own.is_empty()).then_some(((gpu, sizes), own))
            });
            let (shares, binning): (Vec<_>, _) = (shares.collect(), &binning);
            let found: Vec<_> = std::thread::scope(|scope| {
                let run = |(device, own): &(_, Range<u64>), values| {
                    super::gpu::trials::run(*device, trials, binning, own.clone(), meter, values)
                };
                let others: Vec<_> = shares[1..].iter().map(|share| scope.spawn(move || run(share, None))).collect();
                let joined = others
                    .into_iter()
                    .map(|other| other.join().unwrap_or_else(|cause| std::panic::resume_unwind(cause)));
                std::iter::once(run(&shares[0], keep.then_some(&mut values))).chain(joined).collect()
            });
            // In order, so that the team changes no bit.
            for grains in found {
                grains?.into_iter().for_each(|(range, tally)| point.add(range, &tally, units));
            }
            shares.len()
        }
        engine => {
            // Tasks start at fixed trials and are added in order, so the threads change no bit.
            let each = match (engine, &trials.smooth) {
                (Engine::Reference, Some(_)) => (TASK_WORK / 8 / trials.work()).max(1),
                _ => (TASK_WORK / trials.work()).clamp(1, 1 << 16).next_multiple_of(16),
            };
            let most =
                (TASKS * rayon::current_num_threads() as u64).min(if keep { MAX_SAMPLES / each } else { u64::MAX });
            let starts = range.clone().step_by(each as usize).take(most as usize);
            let ranges: Vec<_> = starts.map(|start| start..range.end.min(start + each)).collect();
            let tasks: Vec<_> = ranges
                .into_par_iter()
                .map(|range| (range.clone(), task(engine, trials, &binning, range, keep)))
                .collect();
            for (range, (tally, kept)) in tasks {
                point.add(range, &tally, units);
                values.extend(kept);
            }
            1
        }
    };
    Ok((used, values))
}

/// The bins of a point's histograms, for values in these units.
pub(super) fn binning(point: &Point, units: [f64; MEASURES]) -> Binning {
    std::array::from_fn(|measure| {
        let (histogram, unit) = (&point.summaries()[measure].histogram, units[measure]);
        [histogram.low / unit, BINS as f64 * unit / (histogram.high - histogram.low)]
    })
}

fn task(
    engine: Engine<'_>,
    trials: &Trials,
    binning: &Binning,
    range: Range<u64>,
    keep: bool,
) -> (Tally, Vec<[f64; PLANES]>) {
    match engine {
        Engine::Cpu(backend) => dispatch!(backend.level, simd => {
            let mut runner = Runner::new(simd, trials);
            in_rows(binning, range, keep, #[inline(always)] |first, len, planes| runner.run(first, len, planes))
        }),
        _ => in_rows(binning, range, keep, |first, len, planes| {
            for k in 0..len {
                planes
                    .iter_mut()
                    .zip(reference::trial(trials, first + k as u64, Effort::Full))
                    .for_each(|(plane, value)| plane[k] = value);
            }
        }),
    }
}

/// Tallies a range of trials, whose values `fill` works out a row at a time.
#[inline(always)]
pub(super) fn in_rows(
    binning: &Binning,
    range: Range<u64>,
    keep: bool,
    mut fill: impl FnMut(u64, usize, &mut [[f64; ROW]; PLANES]),
) -> (Tally, Vec<[f64; PLANES]>) {
    let (mut tally, mut kept, mut planes) = (Tally::NONE, Vec::new(), [[0.0; ROW]; PLANES]);
    for first in range.clone().step_by(ROW) {
        let len = (range.end - first).min(ROW as u64) as usize;
        fill(first, len, &mut planes);
        if keep {
            kept.extend((0..len).map(|k| planes.each_ref().map(|plane| plane[k])));
        }
        tally.add(&mut planes, len, binning);
    }
    (tally, kept)
}
