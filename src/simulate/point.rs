//! What was found at one point of a sweep.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::planes::{ERROR, MEASURES, PLANES};
use super::summary::{Curve, NODES, SCurve, Summary};
use super::tally::Tally;

/// The results for one radius and fill factor. Lengths are in the pitch's unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The spot's radius; half its `fwhm` if it is smooth.
    pub radius: f64,
    /// A smooth spot's full width at half maximum.
    pub fwhm: Option<f64>,
    /// The share of the area that the cells take.
    pub fill_factor: f64,
    /// The cells on a side of the window.
    pub window: usize,
    /// The finished trials.
    pub trials: u64,
    /// Those with no positive signal. They have no centroid, and count in the other measures.
    pub missed: u64,
    /// The numbers of the finished trials, as sorted pairs of the first and one past the last.
    pub(super) done: Vec<[u64; 2]>,
    /// The share of the spot's light that the window measures.
    pub collected: Summary,
    /// The brightest cell's share.
    pub peak: Summary,
    /// How many cells the spot overlaps, within the window or not.
    pub cells: Summary,
    /// The centre of gravity minus the true centre, in x.
    pub error_x: Summary,
    /// The same in y.
    pub error_y: Summary,
    /// The mean error by position.
    pub s_curve: SCurve,
}

/// One trial's values; see [`Point`] for their meanings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The index of its point in the results.
    pub point: usize,
    /// The trial's number.
    pub trial: u64,
    /// The true centre's offset from the nearest cell's centre, in x and y.
    pub position: [f64; 2],
    /// The share of the light that the window measures.
    pub collected: f64,
    /// The brightest cell's share.
    pub peak: f64,
    /// How many cells the spot overlaps.
    pub cells: u32,
    /// The centroid's error in x and y, unless the trial was missed.
    pub error: Option<[f64; 2]>,
}

impl Sample {
    pub(super) fn new(point: usize, trial: u64, values: [f64; PLANES], [px, py]: [f64; 2]) -> Self {
        let [collected, peak, cells, error_x, error_y, x, y, missed] = values;
        let error = (missed == 0.0).then_some([error_x * px, error_y * py]);
        Self { point, trial, position: [x * px, y * py], collected, peak, cells: cells as u32, error }
    }
}

impl Point {
    /// A point without trials, whose histograms span these ranges.
    pub(super) fn new(
        radius: f64,
        is_smooth: bool,
        grid: &crate::Grid,
        window: usize,
        ranges: [[f64; 2]; MEASURES],
    ) -> Self {
        let ([collected, peak, cells, error_x, error_y], [x, y]) =
            (ranges.map(Summary::new), grid.pitch().map(Curve::new));
        let (fwhm, fill_factor, s_curve) = (is_smooth.then_some(2.0 * radius), grid.fill_factor(), SCurve { x, y });
        Self {
            radius,
            fwhm,
            fill_factor,
            window,
            trials: 0,
            missed: 0,
            done: Vec::new(),
            collected,
            peak,
            cells,
            error_x,
            error_y,
            s_curve,
        }
    }

    pub(crate) fn summaries(&self) -> [&Summary; MEASURES] {
        [&self.collected, &self.peak, &self.cells, &self.error_x, &self.error_y]
    }

    fn parts(&mut self) -> ([&mut Summary; MEASURES], [&mut Curve; 2]) {
        let summaries = [&mut self.collected, &mut self.peak, &mut self.cells, &mut self.error_x, &mut self.error_y];
        (summaries, [&mut self.s_curve.x, &mut self.s_curve.y])
    }

    /// Adds the tally of some trials, whose values are in these units.
    pub(super) fn add(&mut self, trials: Range<u64>, tally: &Tally, units: [f64; MEASURES]) {
        let (summaries, curves) = self.parts();
        for (measure, summary) in summaries.into_iter().enumerate() {
            summary.add(tally.moments[measure].scaled(units[measure]), &tally.bins[measure]);
        }
        for (axis, curve) in curves.into_iter().enumerate() {
            for (node, &(count, sum)) in tally.nodes[axis].iter().enumerate() {
                curve.add(node, count, sum / count as f64 * units[ERROR + axis]);
            }
        }
        self.record([[trials.start, trials.end]]);
    }

    /// Adds the same point from other trials.
    pub(super) fn absorb(&mut self, other: &Self) {
        let (summaries, curves) = self.parts();
        for (summary, other) in summaries.into_iter().zip(other.summaries()) {
            summary.add(other.moments(), &other.histogram.counts);
        }
        for (curve, other) in curves.into_iter().zip([&other.s_curve.x, &other.s_curve.y]) {
            (0..NODES).for_each(|node| curve.add(node, other.count[node], other.error[node]));
        }
        self.record(other.done.iter().copied());
    }

    fn record(&mut self, ranges: impl IntoIterator<Item = [u64; 2]>) {
        self.done.extend(ranges);
        self.done.sort_unstable();
        self.done.dedup_by(|later, earlier| {
            let touches = earlier[1] == later[0];
            earlier[1] = if touches { later[1] } else { earlier[1] };
            touches
        });
        (self.trials, self.missed) = (self.collected.count, self.collected.count - self.error_x.count);
    }

    /// The first run of trials within `wanted` that are not finished.
    pub(super) fn first_gap(&self, mut wanted: Range<u64>) -> Option<Range<u64>> {
        for &[start, end] in &self.done {
            if start > wanted.start {
                wanted.end = wanted.end.min(start);
                break;
            }
            wanted.start = wanted.start.max(end);
        }
        (!wanted.is_empty()).then_some(wanted)
    }

    /// Whether a stored point holds together, in a study of so many trials.
    pub(super) fn is_sound(&self, trials: u64) -> bool {
        let is_sorted = self.done.as_flattened().is_sorted() && self.done.last().is_none_or(|last| last[1] <= trials);
        let Some(hit) = self.trials.checked_sub(self.missed) else { return false };
        let counts = [self.trials, self.trials, self.trials, hit, hit];
        is_sorted
            && self.done.iter().map(|[start, end]| end - start).sum::<u64>() == self.trials
            && self.summaries().into_iter().zip(counts).all(|(summary, count)| summary.is_sound(count))
            && self.s_curve.x.is_sound(hit)
            && self.s_curve.y.is_sound(hit)
    }
}
