//! Statistics that merge.

use serde::{Deserialize, Deserializer, Serialize};

pub(crate) const BINS: usize = 64;
/// The S-curve has a node at every 64th of a pitch, both ends included.
pub(crate) const NODES: usize = 65;

/// JSON has no NaN, and holds `null` for a statistic of no trials.
pub(crate) fn nullable<'de, D: Deserializer<'de>>(stored: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(stored)?.unwrap_or(f64::NAN))
}

fn nullables<'de, D: Deserializer<'de>>(stored: D) -> Result<Vec<f64>, D::Error> {
    Ok(Vec::<Option<f64>>::deserialize(stored)?.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}

/// The statistics of one measure. With a `count` of 0 there are none, and they are NaN.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The trials that have this measure.
    pub count: u64,
    /// The mean.
    #[serde(deserialize_with = "nullable")]
    pub mean: f64,
    /// The standard deviation, with `count` − 1 as the divisor; 0 for one trial.
    #[serde(deserialize_with = "nullable")]
    pub std: f64,
    /// The standard error of the mean.
    #[serde(deserialize_with = "nullable")]
    pub stderr: f64,
    /// The least value.
    #[serde(deserialize_with = "nullable")]
    pub min: f64,
    /// The greatest value.
    #[serde(deserialize_with = "nullable")]
    pub max: f64,
    /// The distribution.
    pub histogram: Histogram,
}

impl Summary {
    /// Whether the mean of a part of its trials differs from that of the rest by more than chance explains, and by more
    /// than the 10⁻³ to which the first release drew smooth PSFs.
    pub(crate) fn is_at_odds_with(&self, part: &Self) -> bool {
        const MIN_TRIALS: u64 = 30;
        const STANDARD_ERRORS: f64 = 6.0;
        const MIN_FRACTION: f64 = 3e-3;
        let rest = self.count.saturating_sub(part.count);
        if rest.min(part.count) < MIN_TRIALS {
            return false;
        }
        let difference = (self.mean - part.mean).abs() * self.count as f64 / rest as f64;
        let standard_error = self.std * (1.0 / rest as f64 + 1.0 / part.count as f64).sqrt();
        difference > (STANDARD_ERRORS * standard_error).max(MIN_FRACTION * self.mean.abs())
    }
}

/// Counts in equal bins. The first and the last also take all values beyond them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Histogram {
    /// Where the first bin starts.
    pub low: f64,
    /// Where the last bin ends.
    pub high: f64,
    /// The trials in each bin.
    pub counts: Vec<u64>,
}

/// The mean centroid error by where in its pitch the spot lies.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SCurve {
    /// The error in x by the position in x.
    pub x: Curve,
    /// The error in y by the position in y.
    pub y: Curve,
}

/// One axis of an [`SCurve`], in the pitch's unit. To correct a centroid, take its offset from the
/// nearest cell's centre, and interpolate `position` over `measured`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The middle of each bin of true offsets from the cell's centre.
    pub position: Vec<f64>,
    /// The trials in each bin that have a centroid.
    pub count: Vec<u64>,
    /// Their mean error; NaN without any.
    #[serde(deserialize_with = "nullables")]
    pub error: Vec<f64>,
    /// `position` + `error`.
    #[serde(deserialize_with = "nullables")]
    pub measured: Vec<f64>,
}

/// Some values in brief.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub count: u64,
    pub mean: f64,
    /// The summed squares of the deviations from the mean.
    pub spread: f64,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    pub const NONE: Self = Self { count: 0, mean: f64::NAN, spread: f64::NAN, min: f64::NAN, max: f64::NAN };

    /// Chan's update: it never subtracts two large sums, so it does not drift.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        if self.count == 0 || other.count == 0 {
            return if self.count == 0 { other } else { self };
        }
        let (count, step) = (self.count + other.count, other.mean - self.mean);
        let share = other.count as f64 / count as f64;
        let spread = self.spread + other.spread + step * step * share * self.count as f64;
        Self {
            count,
            mean: self.mean + step * share,
            spread,
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    #[must_use]
    pub fn scaled(self, by: f64) -> Self {
        Self { mean: self.mean * by, spread: self.spread * by * by, min: self.min * by, max: self.max * by, ..self }
    }
}

impl Summary {
    pub(crate) fn new([low, high]: [f64; 2]) -> Self {
        let (none, histogram) = (f64::NAN, Histogram { low, high, counts: vec![0; BINS] });
        Self { count: 0, mean: none, std: none, stderr: none, min: none, max: none, histogram }
    }

    pub(crate) fn moments(&self) -> Moments {
        let spread = self.std * self.std * self.count.saturating_sub(1) as f64;
        Moments { count: self.count, mean: self.mean, spread, min: self.min, max: self.max }
    }

    pub(crate) fn add(&mut self, moments: Moments, counts: &[u64]) {
        if moments.count > 0 {
            let Moments { count, mean, spread, min, max } = self.moments().and(moments);
            let std = (spread / (count - 1).max(1) as f64).sqrt();
            (self.count, self.mean, self.std, self.stderr) = (count, mean, std, std / (count as f64).sqrt());
            (self.min, self.max) = (min, max);
            self.histogram.counts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
    }

    /// Gives the histogram other edges, and keeps its total.
    ///
    /// Each old bin's trials are taken to lie evenly over the part of it between `min` and `max`. The number
    /// below each new edge is rounded, so it is off by at most the count of the old bin that the edge cuts.
    pub(crate) fn rebin(&mut self, [low, high]: [f64; 2]) {
        let old = &self.histogram;
        if [old.low, old.high] == [low, high] {
            return;
        }
        let old_edge = |edge: usize| match edge {
            // The outer bins also hold all values beyond them.
            0 => self.min,
            BINS => self.max,
            _ => (old.low + (old.high - old.low) * edge as f64 / BINS as f64).max(self.min).min(self.max),
        };
        let count_below = |value: f64| -> u64 {
            let of_bin = |(bin, &count): (usize, &u64)| match [old_edge(bin), old_edge(bin + 1)] {
                [from, _] if value <= from => 0,
                [_, to] if value >= to => count,
                [from, to] => (count as f64 * (value - from) / (to - from)).round() as u64,
            };
            old.counts.iter().enumerate().map(of_bin).sum()
        };
        let below = |edge: usize| match edge {
            0 => 0,
            BINS => self.count,
            _ => count_below(low + (high - low) * edge as f64 / BINS as f64).min(self.count),
        };
        let counts = (0..BINS).map(|bin| below(bin + 1).saturating_sub(below(bin))).collect();
        self.histogram = Histogram { low, high, counts };
    }

    /// Whether a stored summary holds together.
    pub(crate) fn is_sound(&self, count: u64) -> bool {
        let Histogram { low, high, counts } = &self.histogram;
        let Self { mean, std, stderr, min, max, .. } = *self;
        // A GPU rounds its sums by the histogram's ends.
        let slack = 1e-5 * [*low, *high, min, max].iter().fold(0.0, |most, value| value.abs().max(most));
        let has_values = [mean, std, stderr, min, max].iter().all(|value| value.is_finite())
            && min <= max
            && (min - slack..=max + slack).contains(&mean)
            && (0.0..=max - min + slack).contains(&std)
            && (0.0..=std).contains(&stderr);
        self.count == count
            && counts.len() == BINS
            && total(counts) == count.into()
            && low < high
            && (count == 0 || has_values)
    }
}

impl Curve {
    pub(crate) fn new(pitch: f64) -> Self {
        let last = (NODES - 1) as f64;
        // The two outer bins are half as wide.
        let position = (0..NODES).map(|node| ((node as f64).clamp(0.25, last - 0.25) / last - 0.5) * pitch).collect();
        Self { position, count: vec![0; NODES], error: vec![f64::NAN; NODES], measured: vec![f64::NAN; NODES] }
    }

    /// Adds `count` trials with this mean error to a node.
    pub(crate) fn add(&mut self, node: usize, count: u64, mean: f64) {
        if count > 0 {
            let before = if self.count[node] == 0 { mean } else { self.error[node] };
            self.count[node] += count;
            self.error[node] = before + (mean - before) * (count as f64 / self.count[node] as f64);
            self.measured[node] = self.position[node] + self.error[node];
        }
    }

    pub(crate) fn is_sound(&self, count: u64) -> bool {
        [self.position.len(), self.count.len(), self.error.len(), self.measured.len()] == [NODES; 4]
            && total(&self.count) == count.into()
            && self.count.iter().zip(&self.error).all(|(&count, error)| count == 0 || error.is_finite())
    }
}

fn total(counts: &[u64]) -> u128 {
    counts.iter().map(|&count| u128::from(count)).sum()
}
