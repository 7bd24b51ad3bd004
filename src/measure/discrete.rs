//! The noise of a median background whose pixels take few distinct values, as counted photons do.
//!
//! Two things that hold for continuous noise fail there. Clipping at 3σ takes the counts themselves for outliers, until
//! a sky under 0.1 counts has no spread left. And the median does not scatter as σ√(π ÷ 2n): it rests on one value,
//! or jumps by a whole step.
//!
//! ```text
//!  pixels   █             the median stays at 0     █ █          the median is 0 or 1
//!           █                                       █ █
//!           █ ▄ _                                   █ █ ▄ _
//!  counts   0 1 2 3                                 0 1 2 3
//! ```
//!
//! The step between values is found from the pixels, so a gain and a bias make no difference.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

/// So many pixels with the median's value are no coincidence.
pub(super) const MIN_TIES: usize = 3;
/// From a standard deviation of this many steps on, clipping works as it does on continuous noise.
const MIN_SMOOTH_STD: f64 = 3.0;
/// Values within this many standard deviations, and as many steps more, are sky. Poisson counts of any mean
/// have under 10⁻³ of their variance beyond.
const SKY_REACH: f64 = 4.5;
/// From a standard error of this many steps on, the median's rounding is better taken as uniform than by a bootstrap.
const MIN_SMOOTH_ERROR: f64 = 0.3;

/// From a standard deviation of this many steps on, as on an ordinary CCD, the median's variance is right on average
/// wherever the sky lies between two steps.
const MAX_DOUBTFUL_STD: f64 = 2.7;
/// So many lone outliers in an annulus are the sky's own counts, rather than a hot pixel or a cosmic ray.
pub(super) const MIN_LONE_OUTLIERS: usize = 4;
/// Such outliers spoil an error if they hold this many times the variance that it allows for.
const MAX_OUTLIER_VARIANCE: f64 = 1.5;

/// The variance of a background's level.
#[derive(Clone, Copy, Debug)]
pub(super) struct LevelVariance {
    pub value: f64,
    /// About how far the steps of the values may put that off.
    uncertainty: f64,
    step: f64,
}

impl LevelVariance {
    /// The variance of a median that would have `unrounded`, but is rounded to steps; a step of 0 is none.
    ///
    /// Rounding adds step² ÷ 12 on average. The uncertainty is the amplitude of the first Fourier term, by which the
    /// variance of a rounded normal variable swings as its mean moves from one step to the next.
    pub fn rounded(unrounded: f64, step: f64) -> Self {
        let squared = step * step;
        let damping = if unrounded < squared { libm::exp(-2.0 * PI * PI * unrounded / squared) } else { 0.0 };
        Self { value: unrounded + squared / 12.0, uncertainty: damping * (4.0 * unrounded + squared / (PI * PI)), step }
    }

    /// The variance of a median that rests on a value or jumps to the next.
    pub fn of_jumps(values: &[f64], level: f64, step: f64) -> Self {
        let value = jump_variance(values, level, step);
        Self { value, uncertainty: value, step }
    }

    /// How far the variance is in doubt on a sky whose pixels have this variance.
    pub fn doubt(&self, pixel_variance: f64) -> f64 {
        if pixel_variance < (MAX_DOUBTFUL_STD * self.step).powi(2) { self.uncertainty } else { 0.0 }
    }
}

/// The distance from a value that many pixels share to the nearest other one among `values`.
pub(super) fn step_at(values: &[f64], tied: f64) -> Option<f64> {
    let nearer = |nearest: f64, value: f64| {
        let distance = if value == tied { f64::INFINITY } else { (value - tied).abs() };
        if distance < nearest { distance } else { nearest }
    };
    // Four interleaved minima, which do not wait for one another.
    let (chunks, rest) = values.as_chunks::<4>();
    let parts =
        chunks.iter().fold([f64::INFINITY; 4], |parts, chunk| std::array::from_fn(|k| nearer(parts[k], chunk[k])));
    let nearest = rest.iter().copied().fold(parts.into_iter().fold(f64::INFINITY, f64::min), nearer);
    nearest.is_finite().then_some(nearest)
}

/// The step of sparse counts on a flat `level`, from the annulus's pixels in the order of their rows. Only lone
/// pixels count, as a star on a noise-free sky lights several in a row.
pub(super) fn sparse_step(values: &[f64], level: f64) -> Option<f64> {
    let lone = values.windows(3).filter(|run| run[0] == level && run[1] != level && run[2] == level);
    lone.map(|run| (run[1] - level).abs()).reduce(f64::min)
}

/// Whether most of an annulus's variance lies in lone pixels that were clipped, as when sparse counts have been
/// multiplied, blurred by read noise or had a model subtracted. The values are in the order of their rows.
pub(super) fn hides_counts(values: &[f64], level: f64, pixel_variance: f64) -> bool {
    let square = |value: f64| (value - level).powi(2);
    let is_outlier = |value: f64| square(value) > 9.0 * pixel_variance;
    let lone = values.windows(3).filter(|run| is_outlier(run[1]) && !is_outlier(run[0]) && !is_outlier(run[2]));
    let variance = lone.clone().map(|run| square(run[1])).sum::<f64>() / values.len() as f64;
    lone.count() >= MIN_LONE_OUTLIERS && variance > MAX_OUTLIER_VARIANCE * pixel_variance
}

/// Whether noise of this standard deviation spans so few steps that clipping distorts it.
pub(super) fn spoils_clipping(std: f64, step: f64) -> bool {
    std < MIN_SMOOTH_STD * step
}

/// Whether the median of `count` pixels of this variance moves by less than a step, or in jumps.
pub(super) fn is_sticky(variance: f64, count: usize, step: f64) -> bool {
    FRAC_PI_2 * variance / (count as f64) < (MIN_SMOOTH_ERROR * step).powi(2)
}

/// Keeps the values that may be sky, given the median and the standard deviation that clipping left.
pub(super) fn retain_sky(values: &mut Vec<f64>, level: f64, std: f64, step: f64) {
    values.retain(|value| (value - level).abs() <= SKY_REACH * (std + step));
}

/// The bootstrap variance of a median that can move by at most a step: the chance that in another sample the
/// values on one side of it are the majority, by the normal approximation to the binomial.
///
/// It is sound where it is small. Near a jump, one sample cannot tell that chance to better than a factor of a few.
fn jump_variance(values: &[f64], level: f64, step: f64) -> f64 {
    let count = values.len() as f64;
    let chance = |beyond: usize| {
        let beyond = beyond as f64;
        let z = (count / 2.0 - beyond).max(0.0) / (beyond * (count - beyond) / count).sqrt();
        if beyond > 0.0 && beyond < count { libm::erfc(z / SQRT_2) / 2.0 } else { 0.0 }
    };
    let down = chance(values.iter().filter(|&&value| value < level - step / 4.0).count());
    let up = chance(values.iter().filter(|&&value| value > level + step / 4.0).count());
    // A median halfway between two values is as likely to fall to either.
    let is_halfway = values.iter().all(|value| (value - level).abs() > step / 4.0);
    step * step * if is_halfway { 0.25 } else { up + down - (up - down).powi(2) }
}
