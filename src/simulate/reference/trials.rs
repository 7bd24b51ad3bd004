//! One trial in plain f64.

use super::estimate::estimate;
use super::light::{Window, cell_at, is_within, light_in};
use crate::Cell;
use crate::optics::Effort;
use crate::random::Noise;
use crate::simulate::planes::PLANES;
use crate::simulate::trials::{NO_SIGNAL, RESIDUE, Trials};

/// The values of one trial.
pub(crate) fn trial(trials: &Trials, trial: u64, effort: Effort) -> [f64; PLANES] {
    let position = trials.position(trial).map(f64::from);
    let [half_x, half_y] = trials.half.map(|half| half as i32);
    let offsets = (-half_y..=half_y).flat_map(|row| (-half_x..=half_x).map(move |col| [col, row].map(f64::from)));
    let (mut sum, mut terms, mut peak, mut moment) = (0.0, 0.0, f64::MIN, [0.0; 2]);
    let mut signals = Vec::new();
    for (index, offset) in offsets.enumerate() {
        if (0..2).any(|axis| (offset[axis] - position[axis]).abs() > trials.window as f64 / 2.0) {
            continue;
        }
        let share = light_in(trials, offset, position, effort);
        let signal = match trials.counting {
            Some(counting) => counting.signal(share, &Noise::new(Trials::noise_counter(trial, index), trials.key)),
            None => share,
        };
        signals.extend(trials.iteration.map(|_| signal));
        let signal = if signal < trials.threshold { 0.0 } else { signal };
        (sum, terms, peak) = (sum + signal, terms + signal.abs(), peak.max(signal));
        moment = [moment[0] + signal * offset[0], moment[1] + signal * offset[1]];
    }
    let gravity = (sum >= NO_SIGNAL + RESIDUE * terms).then(|| moment.map(|moment| moment / sum));
    let centre =
        trials.iteration.map_or(gravity, |iteration| estimate(trials, &iteration, position, &signals, gravity, effort));
    let (error, photons) = (centre.map_or([0.0; 2], |[x, y]| [x - position[0], y - position[1]]), trials.photons());
    [
        sum / photons,
        peak / photons,
        count_cells(trials, position, 0.0),
        error[0],
        error[1],
        position[0],
        position[1],
        centre.is_none().into(),
    ]
}

/// Cell by cell, where the fast backends count whole rows at once. The lit area is first widened by
/// the `slack`, as a share of its radii. A spot of several time samples counts only in the window.
pub(crate) fn count_cells(trials: &Trials, position: [f64; 2], slack: f64) -> f64 {
    let (reach, hole) = (trials.extent[0] * (1.0 + slack), trials.hole * (1.0 - slack));
    let distance =
        |cell: &Cell| [cell.x, cell.y].map(|[lower, upper]| lower.max(-upper).max(0.0).powi(2)).iter().sum::<f64>();
    let is_lit = |offset @ [x, y]: [f64; 2], at: [f64; 2]| match (&trials.smooth, &trials.discs[..]) {
        (Some((outlines, outline)), []) => outline.meets(outlines.cell([x - at[0], y - at[1]]), slack),
        _ => Some(cell_at(trials, offset, at))
            .is_some_and(|cell| distance(&cell) < reach * reach && !is_within(hole, &cell)),
    };
    if trials.path.is_empty() {
        let [cols, rows] = trials.lit_beside().map(|beside| beside as i32);
        let offsets = (-rows..=rows).flat_map(|row| (-cols..=cols).map(move |col| [col, row].map(f64::from)));
        return offsets.filter(|&offset| is_lit(offset, position)).count() as f64;
    }
    // The fast backends go by the light, which rounding can hide where it is faint.
    let counts = |&cell: &[f64; 2]| match slack < 0.0 {
        true => light_in(trials, cell, position, Effort::Rough) > 1e-6,
        false => trials.time_samples_at(position).any(|(at, _)| is_lit(cell, at)),
    };
    Window::new(trials, position).cells().filter(counts).count() as f64
}
