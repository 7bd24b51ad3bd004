//! Holds trials against the reference one by one, and their statistics against the trials, by the
//! bounds of docs/accuracy.md.

use super::planes::{CELLS, COLLECTED, ERROR, MISSED, PEAK, PLANES, POSITION};
use super::reference;
use super::trials::{Counting, Trials};
use super::{Point, Study, run, start};
use crate::Result;
use crate::backend::Engine;
use crate::base::progress::ProgressMeter;
use crate::base::worst::Worst;
use crate::optics::Effort;

/// The most error in a trial's values, as a share of the light. A smooth spot has its own bound.
const BOUND: f64 = 5e-6;
/// In f32 a vertex this near the rim, as a share of the radius, may count on either side of it.
const TANGENT: f64 = 2e-6;
/// Rounding can tip a count of electrons or a threshold, so one such trial in this many may differ.
const TRIALS_PER_STRAY: usize = 100;
/// Two draws of one count lie within this many standard deviations, but for a chance of 10⁻⁸.
const REDRAWN: f64 = 8.0;

/// The names of what is compared, by its column in a [`Worst`]: a trial's planes, in the row of that
/// trial, then the statistics, in the row of their measure.
pub const COMPARED: [&str; PLANES + 8] = [
    "collected",
    "peak",
    "cells",
    "error_x",
    "error_y",
    "x",
    "y",
    "missed",
    "count",
    "mean",
    "std",
    "min",
    "max",
    "histogram",
    "s_curve",
    "abs_error",
];

/// Whether a column of [`COMPARED`] is a statistic.
pub fn is_statistic(col: usize) -> bool {
    col >= PLANES
}

/// A study's first point with no trials yet, and its trials, prepared for an engine.
pub(super) fn first_point(engine: Engine<'_>, study: &Study, meter: &ProgressMeter<'_>) -> Result<(Point, Trials)> {
    let settings = &study.settings;
    let (point, mut trials) = start::blank(settings, &settings.psf()?, &settings.sweep()?[0], meter)?;
    trials.prepare(engine, settings.trials, meter).map(|()| (point, trials))
}

/// Runs such a point.
pub(super) fn check(
    engine: Engine<'_>,
    study: &Study,
    (blank, trials): (Point, Trials),
    meter: &ProgressMeter<'_>,
) -> Result<Worst> {
    let (settings, range) = (&study.settings, study.shard.range(study.settings.trials));
    let (mut point, mut values) = (blank.clone(), Vec::new());
    while let Some(gap) = point.first_gap(range.clone()) {
        meter.check()?;
        values.extend(run::batch(&[engine], &trials, &mut point, gap, true, meter)?.1);
    }

    let mut each: Vec<_> = (range.clone().zip(&values))
        .map(|(trial, found)| {
            judge_trial(&trials, (trial - range.start) as usize, found, reference::trial(&trials, trial, Effort::Full))
        })
        .collect();
    each.sort_by(|a, b| b.strict.error.total_cmp(&a.strict.error));
    let may_tip = trials.counting.is_some() || settings.threshold.is_some();
    let strays = if may_tip { each.len() / TRIALS_PER_STRAY } else { 0 };
    let worst = each[..strays].iter().fold(each[strays].strict, |worst, stray| {
        if stray.tipped.error > stray.tipped.bound { worst.or(stray.tipped) } else { worst }
    });

    let (mut expected, binning) = (blank, run::binning(&point, trials.units()));
    let (tally, _) = run::in_rows(&binning, 0..values.len() as u64, false, |first, len, planes| {
        for (k, values) in values[first as usize..][..len].iter().enumerate() {
            planes.iter_mut().zip(values).for_each(|(plane, value)| plane[k] = *value);
        }
    });
    expected.add(range, &tally, trials.units());
    Ok(worst.or(judge_statistics(&point, &expected)))
}

/// One trial by the bound, and by what a stray is still held to.
struct Judged {
    strict: Worst,
    tipped: Worst,
}

fn judge_trial(trials: &Trials, row: usize, found: &[f64; PLANES], mut expected: [f64; PLANES]) -> Judged {
    let bound = trials.smooth.as_ref().map_or(BOUND, |(outlines, outline)| outlines.bound(outline));
    let (mut strict, mut tipped) = (Worst::new(bound), Worst::new(bound));
    if found[CELLS] != expected[CELLS] {
        let position = [expected[POSITION], expected[POSITION + 1]];
        let [least, most] = [-TANGENT, TANGENT].map(|slack| reference::count_cells(trials, position, slack));
        expected[CELLS] = found[CELLS].max(least).min(most);
    }
    // With noise, each cell of the window adds a term of the size of its background and its spread.
    let noise = trials.counting.map_or(0.0, |counting| (counting.background + counting.read_noise) / counting.photons);
    let light = 1.0 + noise * trials.window.pow(2) as f64;
    // A tipped cell has another draw of its count, or has crossed the threshold.
    let threshold = if trials.has_threshold() { 2.0 * trials.threshold.abs() } else { 0.0 };
    let tip = trials.counting.map_or(threshold, |Counting { photons, background, .. }| {
        (REDRAWN * (photons + background + 1.0).sqrt() + threshold) / photons
    });
    for plane in 0..PLANES {
        let scale = match plane {
            COLLECTED | PEAK => light,
            // A centroid is a moment, whose arm is up to half the window, over the sum.
            ERROR..POSITION if expected[MISSED] == 0.0 => {
                // Two iterations may also stop a step apart.
                let steps = trials.iteration.map_or(0.0, |iteration| 2.0 * iteration.settled / bound);
                light * (trials.window as f64 / 2.0 + expected[plane].abs()) / expected[COLLECTED].abs() + steps
            }
            _ => 0.0,
        };
        strict.compare((row, plane), found[plane], expected[plane], scale);
        match plane {
            COLLECTED | PEAK => tipped.compare((row, plane), found[plane], expected[plane], tip / bound),
            ERROR..POSITION | MISSED => {}
            _ => tipped.compare((row, plane), found[plane], expected[plane], scale),
        }
    }
    Judged { strict, tipped }
}

fn judge_statistics(found: &Point, expected: &Point) -> Worst {
    let mut worst = Worst::new(BOUND);
    for (measure, (ours, theirs)) in found.summaries().into_iter().zip(expected.summaries()).enumerate() {
        let mut compare = |name: &str, value: f64, expected: f64, scale: f64| {
            let col = COMPARED.iter().position(|known| *known == name).expect("the names are listed");
            // A statistic of no trials is NaN.
            if !(value.is_nan() && expected.is_nan()) {
                worst.compare((measure, col), value, expected, scale);
            }
        };
        // A GPU rounds each value to 2⁻²⁶ of the histogram's ends, and one far beyond to 2⁻²² of itself.
        let ends = theirs.histogram.low.abs().max(theirs.histogram.high.abs());
        let size = ends.max(theirs.std);
        compare("count", ours.count as f64, theirs.count as f64, 0.0);
        compare("mean", ours.mean, theirs.mean, size);
        compare("std", ours.std, theirs.std, size);
        compare("min", ours.min, theirs.min, size);
        compare("max", ours.max, theirs.max, size);
        // f32 may put a value on a bin's edge into the next bin.
        let strays = (theirs.count / TRIALS_PER_STRAY as u64) as f64;
        let counts = ours.histogram.counts.iter().zip(&theirs.histogram.counts);
        let moved = counts.map(|(ours, theirs)| ours.abs_diff(*theirs)).sum::<u64>() as f64 / 2.0;
        compare("histogram", moved, moved.min(strays), 0.0);
        if let Some(axis) = measure.checked_sub(ERROR) {
            let sizes = [found, expected].map(|point| {
                [&point.abs_error_x, &point.abs_error_y][axis].as_ref().map(|sizes| (sizes.first, &sizes.counts))
            });
            compare("abs_error", f64::from(sizes[0] != sizes[1]), 0.0, 0.0);
            let [ours, theirs] = [found, expected].map(|point| [&point.s_curve.x, &point.s_curve.y][axis]);
            for node in 0..theirs.count.len() {
                compare("s_curve", ours.count[node] as f64, theirs.count[node] as f64, 0.0);
                compare("s_curve", ours.error[node], theirs.error[node], size.max(theirs.error[node].abs()));
            }
        }
    }
    worst
}
