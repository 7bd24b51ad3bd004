//! The estimators in plain f64, on exact derivatives.

use super::light::Window;
use crate::optics::Effort;
use crate::simulate::estimator::{Estimator, FAINTEST_WEIGHT, Iteration, LONGEST_STEP, MIN_PIVOT};
use crate::simulate::trials::{NO_SIGNAL, RESIDUE, Trials};

pub(crate) type Information = [[f64; 3]; 3];

/// Solves by elimination from the last unknown to the first; `None` if the pivots' product is under this share of the diagonal's.
pub(crate) fn solve(matrix: Information, mut right: [f64; 3], mut least_pivot: f64) -> Option<[f64; 3]> {
    let mut rows = matrix;
    for pivot in (0..3).rev() {
        (rows[pivot][pivot].abs() > least_pivot * matrix[pivot][pivot].abs() + NO_SIGNAL).then_some(())?;
        least_pivot *= (matrix[pivot][pivot] / rows[pivot][pivot]).abs();
        for row in 0..pivot {
            let factor = rows[row][pivot] / rows[pivot][pivot];
            rows[row] = [0, 1, 2].map(|col| rows[row][col] - factor * rows[pivot][col]);
            right[row] -= factor * right[pivot];
        }
    }
    for row in 0..3 {
        right[row] = (right[row] - (0..row).map(|col| rows[row][col] * right[col]).sum::<f64>()) / rows[row][row];
    }
    Some(right)
}

pub(crate) fn add_product(matrix: &mut Information, left: [f64; 3], right: [f64; 3]) {
    (0..3).for_each(|row| (0..3).for_each(|col| matrix[row][col] += left[row] * right[col]));
}

/// The centre from the `signals` of the window about a position, unless the trial is missed.
pub(crate) fn estimate(
    trials: &Trials,
    iteration: &Iteration,
    position: [f64; 2],
    signals: &[f64],
    gravity: Option<[f64; 2]>,
    effort: Effort,
) -> Option<[f64; 2]> {
    let (window, count) = (Window::new(trials, position), trials.count());
    let mut at = [0, 1]
        .map(|axis| gravity.unwrap_or(window.middle)[axis].clamp(window.middle[axis] - 0.5, window.middle[axis] + 0.5));
    let (mut flux, mut limits, mut last) = (1.0, [LONGEST_STEP; 2], [0.0; 2]);
    for _ in 0..iteration.steps {
        let model = || window.model(trials, at, effort, true);
        let [x, y, growth, gain] = match iteration.estimator {
            Estimator::Fit => {
                fit_step(iteration, &model(), signals.iter().map(|signal| signal / trials.photons()), flux)
            }
            Estimator::Weighted => weighted_step(trials, iteration, &window, signals, at),
            _ => corrected_step(trials, &window, &model(), gravity.filter(|_| trials.has_inverse)?),
        }?;
        for (axis, wanted) in [x, y].into_iter().enumerate() {
            if wanted * last[axis] < 0.0 && wanted.abs() > iteration.settled {
                limits[axis] /= 2.0;
            }
            last[axis] = wanted.clamp(-limits[axis], limits[axis]);
            at[axis] += last[axis];
            ((at[axis] - window.middle[axis]).abs() < count[axis] as f64 / 2.0).then_some(())?;
        }
        flux *= 1.0 + growth.max(-0.75);
        let is_best = gain < iteration.gain || limits[0].min(limits[1]) < iteration.settled;
        if is_best && last.iter().all(|step| step.abs() < iteration.settled) && growth.abs() < 100.0 * iteration.settled
        {
            return Some(at);
        }
    }
    None
}

/// Fisher's scoring: the steps in x and y, the flux's as a share of it, and what they gain.
fn fit_step(
    iteration: &Iteration,
    model: &[[f64; 3]],
    signals: impl Iterator<Item = f64>,
    flux: f64,
) -> Option<[f64; 4]> {
    let ([per_light, dark, least], mut information, mut score) = (iteration.variance, Information::default(), [0.0; 3]);
    for (&cell, signal) in model.iter().zip(signals) {
        let weighted = cell.map(|value| value / (per_light * flux * cell[2] + dark).max(least));
        add_product(&mut information, weighted, cell);
        score = [0, 1, 2].map(|k| score[k] + weighted[k] * (signal - flux * cell[2]));
    }
    let [x, y, growth] = solve(information, score.map(|score| score / flux), MIN_PIVOT)?;
    Some([x, y, growth, (x * score[0] + y * score[1] + growth * score[2]) * flux])
}

/// Newton's step on the response less the measured centre of gravity.
fn corrected_step(trials: &Trials, window: &Window, model: &[[f64; 3]], gravity: [f64; 2]) -> Option<[f64; 4]> {
    let mut sums = Information::default();
    for (&cell, [x, y]) in
        model.iter().zip(window.cells()).filter(|(cell, _)| cell[2] * trials.photons() >= trials.threshold)
    {
        add_product(&mut sums, [x - gravity[0], y - gravity[1], 1.0], cell);
    }
    // With the light's own change as a third unknown, the quotient is linear.
    solve(sums, [-sums[0][2], -sums[1][2], 0.0], MIN_PIVOT).map(|[x, y, _]| [x, y, 0.0, 0.0])
}

fn weighted_step(
    trials: &Trials,
    iteration: &Iteration,
    window: &Window,
    signals: &[f64],
    at: [f64; 2],
) -> Option<[f64; 4]> {
    // The nearest cell's weight is 1, so that a narrow Gaussian does not underflow.
    let weight = |axis: usize, away: f64| {
        let power = (away * away - (at[axis] - at[axis].round()).powi(2)) * iteration.sharpness[axis].powi(2);
        if power < FAINTEST_WEIGHT { libm::exp2(-power) } else { 0.0 }
    };
    let (mut sum, mut terms, mut moments) = (0.0, 0.0, [0.0; 2]);
    for (&signal, [x, y]) in signals.iter().zip(window.cells()).filter(|(signal, _)| **signal >= trials.threshold) {
        let light = signal * weight(0, x - at[0]) * weight(1, y - at[1]);
        (sum, terms, moments) =
            (sum + light, terms + light.abs(), [moments[0] + light * (x - at[0]), moments[1] + light * (y - at[1])]);
    }
    (sum >= NO_SIGNAL + RESIDUE * terms).then(|| [moments[0] / sum, moments[1] / sum, 0.0, 0.0])
}
