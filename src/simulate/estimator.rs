//! The ways to a spot's centre, and the rule by which all backends iterate.

use serde::{Deserialize, Serialize};

use crate::base::names::names;

/// How a trial's centre is estimated from its window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Estimator {
    /// The centre of gravity.
    #[default]
    Gravity,
    /// That, through the inverse of its noise-free response for this spot, sensor, window and threshold.
    Corrected,
    /// The centre of gravity under a Gaussian of the spot's FWHM, moved to the result until it settles.
    Weighted,
    /// The x, y and flux of greatest likelihood under the true spot, with each count plus the read noise squared
    /// taken as Poisson; least squares without photons. It sees every cell, whatever the threshold.
    Fit,
}

names!(Estimator, "estimator", { Gravity => "gravity", Corrected => "corrected", Weighted => "weighted", Fit => "fit" });

/// In pitches. A step's limit starts here, and halves whenever it turns back, so that it also closes in on a jump.
pub(super) const LONGEST_STEP: f64 = 0.3;
/// Pivots whose product is under this share of their diagonals' are rounding in f32: the position cannot be known.
pub(super) const MIN_PIVOT: f64 = 1e-5;
/// In electrons squared, so that a dark cell's weight is finite.
pub(super) const MIN_VARIANCE: f64 = 1e-3;
/// A weight under 2 to the minus this is 0.
pub(super) const FAINTEST_WEIGHT: f64 = 60.0;

/// What an iteration needs of its point. Lengths are in pitches, and signals are shares of the light.
#[derive(Clone, Copy, Debug)]
pub(super) struct Iteration {
    pub estimator: Estimator,
    /// The most steps, and the length of one that settles it.
    pub steps: usize,
    pub settled: f64,
    /// For `fit`: a step that would gain more likelihood than this, in χ² ÷ photons², does not settle it. Steps get short
    /// where a bright rim grazes a dark cell, though the best place lies beyond.
    pub gain: f64,
    /// For `weighted`: half widths in a pitch.
    pub sharpness: [f64; 2],
    /// For `fit`: a cell's variance goes as the first × its light + the second, and is at least the third.
    pub variance: [f64; 3],
    /// Half the distance over which the fast backends take a smooth spot's slope, but for a plain Gaussian's on `cpu`.
    pub nudge: f64,
}

impl Iteration {
    /// For a spot of this width in x and y. `noise` is the photons, and the variance that every cell has.
    pub fn new(estimator: Estimator, width: [f64; 2], noise: Option<[f64; 2]>) -> Self {
        // Newton's steps leave far less than the last one, and the weight's steps about as much as it.
        let (steps, settled) = match estimator {
            Estimator::Weighted => (100, 1e-5 * width[0].max(width[1]).max(1.0)),
            _ => (40, 1e-4),
        };
        Self {
            estimator,
            steps,
            settled,
            gain: noise.map_or(1.0, |[photons, _]| (0.01 + 1e-11 * photons) / (photons * photons)),
            sharpness: width.map(|width| 2.0 / width.max(0.02)),
            variance: noise.map_or([0.0, 1.0, 1.0], |[photons, dark]| [photons, dark, MIN_VARIANCE]),
            nudge: (width[0].min(width[1]) / 128.0).clamp(1.0 / 1024.0, 1.0 / 32.0),
        }
    }
}
