//! One trial in plain f64, and the pilot run that sets the histograms' ranges.

use super::light::{Window, cell_at, is_within, light_in};
use super::planes::{CELLS, COLLECTED, ERROR, MEASURES, PEAK, PLANES};
use super::reference_estimate::estimate;
use super::summary::BINS;
use super::trials::{NO_SIGNAL, RESIDUE, Trials};
use crate::base::progress::Meter;
use crate::optics::Effort;
use crate::random::Noise;
use crate::{Cell, Result};

/// The values of one trial.
pub(super) fn trial(trials: &Trials, trial: u64, effort: Effort) -> [f64; PLANES] {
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
/// the `slack`, as a share of its radii. A spot of several stills counts only in the window.
pub(super) fn count_cells(trials: &Trials, position: [f64; 2], slack: f64) -> f64 {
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
        false => trials.stills_at(position).any(|(at, _)| is_lit(cell, at)),
    };
    Window::new(trials, position).cells().filter(counts).count() as f64
}

/// The ranges of the histograms, in the user's units.
///
/// Shards merge only if their bins agree, so the ranges come from the settings alone: from the
/// first few trials in f64, widened, and rounded to a coarse power of two.
pub(super) fn ranges(trials: &Trials, meter: &Meter<'_>) -> Result<[[f64; 2]; MEASURES]> {
    let cells: usize = trials.lit_beside().iter().map(|beside| 2 * beside + 1).product();
    let count = (100_000 / (trials.work() + cells as u64 / 16)).clamp(12, 256);
    let pilot = (0..count)
        .map(|index| meter.check().map(|()| trial(trials, index, Effort::Rough)))
        .collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|measure| {
        let mut values: Vec<_> = pilot.iter().map(|values| values[measure]).collect();
        values.sort_by(f64::total_cmp);
        // Noise has long tails, and one far trial should not squeeze the rest into a bin.
        let spare = if trials.counting.is_some() { values.len() / 50 } else { 0 };
        let (mut least, mut most) = (values[spare], values[values.len() - 1 - spare]);
        if measure >= ERROR {
            most = most.max(-least);
            least = -most;
        }
        let widening = if trials.counting.is_some() || count < 256 { 2.0 } else { 1.2 };
        let finest = match measure {
            CELLS => 1.0,
            COLLECTED | PEAK if most != 0.0 => most.abs() / 65536.0,
            _ => 1.0 / 65536.0,
        };
        // Bins of 4, 5, 6 or 7 times a power of two, which f32 holds exactly.
        let (fraction, exponent) = libm::frexp(((most - least) * widening / BINS as f64).max(finest));
        let width = libm::scalbn((fraction * 8.0).ceil() / 8.0, exponent);
        let width = if measure == CELLS { width.ceil() } else { width };
        let first = ((least + most) / 2.0 / width).round() - (BINS / 2) as f64;
        let low = if measure == CELLS { first.max(0.0) * width - 0.5 } else { first * width };
        [low, low + BINS as f64 * width].map(|edge| edge * trials.units()[measure])
    }))
}
