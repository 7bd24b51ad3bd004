//! What was found at one point of a sweep.

use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize};

use super::magnitudes::AbsoluteError;
use super::summary::{Curve, NODES, SCurve, Summary};
use super::tally::Tally;
use crate::simulate::Estimator;
use crate::simulate::planes::{ERROR, MEASURES, PLANES};
use crate::simulate::study::Choice;

/// The results at one point of a sweep. Lengths are in the pitch's unit.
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
    /// Those with no positive signal, or whose estimate did not settle within the window. They have no centroid, and count in the other measures.
    pub missed: u64,
    /// The numbers of the finished trials, as sorted pairs of the first and one past the last.
    pub(crate) done: Vec<[u64; 2]>,
    /// The share of the spot's light that the window measures.
    pub collected: Summary,
    /// The brightest cell's share.
    pub peak: Summary,
    /// How many cells the spot overlaps, within the window or not.
    pub cells: Summary,
    /// The estimated centre minus the true centre, in x.
    pub error_x: Summary,
    /// The same in y.
    pub error_y: Summary,
    /// The mean error by position.
    pub s_curve: SCurve,
    /// How the centre is estimated.
    #[serde(skip)]
    pub estimator: Estimator,
    /// The spot's mean photons, if there is noise.
    #[serde(skip)]
    pub photons: Option<f64>,
    /// Whether the default window is larger here than at the size before, which makes the error jump.
    #[serde(skip)]
    pub window_grew: bool,
    /// With photons, the least standard deviation in x that an unbiased estimator can have in this window, as the
    /// root of its mean square over the positions. It is infinite where the position cannot be known.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "null_as_infinite")]
    pub bound_x: Option<f64>,
    /// The same in y.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "null_as_infinite")]
    pub bound_y: Option<f64>,
    /// The size of the error in x; `None` if trials come from a version that did not keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub abs_error_x: Option<AbsoluteError>,
    /// The same in y.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub abs_error_y: Option<AbsoluteError>,
    /// For [`Estimator::Corrected`], whether the response has an inverse. If not, every trial is missed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub has_inverse: Option<bool>,
    /// Whether some histogram counts were moved here from bins with other edges.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) rebinned: bool,
    /// Whether trials come from releases whose default windows differ.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) mixed_windows: bool,
    /// Whether its parts disagree on the light by more than chance, as when a release has corrected the PSF.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) mixed_psfs: bool,
}

fn null_as_infinite<'de, D: Deserializer<'de>>(stored: D) -> Result<Option<f64>, D::Error> {
    Ok(Option::deserialize(stored)?.or(Some(f64::INFINITY)))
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
    pub(crate) fn new(point: usize, trial: u64, values: [f64; PLANES], [px, py]: [f64; 2]) -> Self {
        let [collected, peak, cells, error_x, error_y, x, y, missed] = values;
        let error = (missed == 0.0).then_some([error_x * px, error_y * py]);
        Self { point, trial, position: [x * px, y * py], collected, peak, cells: cells as u32, error }
    }
}

impl Point {
    /// A point without trials, whose histograms span these ranges.
    pub(crate) fn new(choice: &Choice, is_smooth: bool, window: usize, ranges: [[f64; 2]; MEASURES]) -> Self {
        let Choice { radius, grid, estimator, photons, .. } = *choice;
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
            estimator,
            photons,
            window_grew: false,
            bound_x: None,
            bound_y: None,
            abs_error_x: Some(AbsoluteError::NONE),
            abs_error_y: Some(AbsoluteError::NONE),
            has_inverse: None,
            rebinned: false,
            mixed_windows: false,
            mixed_psfs: false,
        }
    }

    /// The root of the error's mean square over both axes, which counts a bias too.
    pub(crate) fn rms_error(&self) -> f64 {
        ([&self.error_x, &self.error_y].map(|error| error.std.powi(2) + error.mean.powi(2)).iter().sum::<f64>() / 2.0)
            .sqrt()
    }

    /// Adds the errors of each size along an axis, from the bin `first` on, once the summary has them.
    fn add_sizes(&mut self, axis: usize, first: usize, counts: impl Iterator<Item = u64>, pitch: f64) {
        let (sizes, Summary { min, max, .. }) =
            if axis == 0 { (&mut self.abs_error_x, &self.error_x) } else { (&mut self.abs_error_y, &self.error_y) };
        if let Some(sizes) = sizes {
            sizes.add(first, counts, pitch, max.max(-min));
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
    pub(crate) fn add(&mut self, trials: Range<u64>, tally: &Tally, units: [f64; MEASURES]) {
        let (summaries, curves) = self.parts();
        for (measure, summary) in summaries.into_iter().enumerate() {
            summary.add(tally.moments[measure].scaled(units[measure]), &tally.bins[measure]);
        }
        for (axis, curve) in curves.into_iter().enumerate() {
            for (node, &(count, sum)) in tally.nodes[axis].iter().enumerate() {
                curve.add(node, count, sum / count as f64 * units[ERROR + axis]);
            }
        }
        (0..2).for_each(|axis| {
            self.add_sizes(axis, 0, tally.sizes[axis].iter().map(|&count| count.into()), units[ERROR + axis])
        });
        self.record([[trials.start, trials.end]]);
    }

    /// The low and high edge of each histogram.
    pub(crate) fn edges(&self) -> [[f64; 2]; MEASURES] {
        self.summaries().map(|summary| [summary.histogram.low, summary.histogram.high])
    }

    /// Gives the histograms these edges.
    pub(crate) fn rebin(&mut self, edges: [[f64; 2]; MEASURES]) {
        self.rebinned |= self.trials > 0 && self.edges() != edges;
        self.parts().0.into_iter().zip(edges).for_each(|(summary, edges)| summary.rebin(edges));
    }

    pub(crate) fn forget_bounds(&mut self) {
        self.bound_x = None;
        self.bound_y = None;
    }

    /// Notes whether a part of its trials saw other light than the rest.
    pub(crate) fn compare_with_part(&mut self, part: &Self) {
        self.mixed_psfs |= self.peak.is_at_odds_with(&part.peak) || self.collected.is_at_odds_with(&part.collected);
    }

    /// Adds the same point from other trials. Its histograms must have the same edges.
    pub(crate) fn absorb(&mut self, other: &Self, pitch: [f64; 2]) {
        let (summaries, curves) = self.parts();
        for (summary, other) in summaries.into_iter().zip(other.summaries()) {
            summary.add(other.moments(), &other.histogram.counts);
        }
        for (curve, other) in curves.into_iter().zip([&other.s_curve.x, &other.s_curve.y]) {
            (0..NODES).for_each(|node| curve.add(node, other.count[node], other.error[node]));
        }
        match other.abs_error_x.as_ref().zip(other.abs_error_y.as_ref()) {
            Some((x, y)) => (0..)
                .zip([x, y])
                .for_each(|(axis, own)| self.add_sizes(axis, own.first, own.counts.iter().copied(), pitch[axis])),
            None => (self.abs_error_x, self.abs_error_y) = (None, None),
        }
        (self.bound_x, self.bound_y) = (self.bound_x.or(other.bound_x), self.bound_y.or(other.bound_y));
        // Where releases differ, these rules give the same in any order.
        self.rebinned |= other.rebinned;
        self.mixed_psfs |= other.mixed_psfs;
        self.compare_with_part(other);
        self.mixed_windows |= other.mixed_windows || self.window != other.window;
        self.window = self.window.max(other.window);
        self.has_inverse = self.has_inverse.into_iter().chain(other.has_inverse).min();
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
    pub(crate) fn first_gap(&self, mut wanted: Range<u64>) -> Option<Range<u64>> {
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
    pub(crate) fn is_sound(&self, trials: u64) -> bool {
        let is_sorted = self.done.as_flattened().is_sorted() && self.done.last().is_none_or(|last| last[1] <= trials);
        let Some(hit) = self.trials.checked_sub(self.missed) else { return false };
        let counts = [self.trials, self.trials, self.trials, hit, hit];
        is_sorted
            && self.done.iter().map(|[start, end]| end - start).sum::<u64>() == self.trials
            && self.summaries().into_iter().zip(counts).all(|(summary, count)| summary.is_sound(count))
            && self.s_curve.x.is_sound(hit)
            && self.s_curve.y.is_sound(hit)
            && self.abs_error_x.iter().chain(&self.abs_error_y).all(|sizes| sizes.is_sound(hit))
            && self.bound_x.iter().chain(&self.bound_y).all(|&bound| bound >= 0.0)
    }
}
