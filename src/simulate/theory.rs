//! What follows from a point's settings without any trial: the bound on the error, and whether the response has an inverse.

use super::em_information::EmInformation;
use super::reference::estimate::{Information, add_product, solve};
use super::reference::light::Window;
use super::trials::{NO_SIGNAL, Trials};
use crate::Result;
use crate::base::progress::ProgressMeter;
use crate::optics::Effort;

/// Fibonacci lattices, as their points and their step. Each has as many places along either axis as points.
const LATTICES: [[usize; 2]; 9] =
    [[8, 5], [21, 13], [55, 34], [144, 89], [377, 233], [987, 610], [2584, 1597], [6765, 4181], [17711, 10946]];
/// Two lattices in a row must give variances this close, and the last two within the second.
const AGREEMENT: [f64; 2] = [2e-3, 1e-2];
/// The first lattice takes about so many overlaps, and the check for an inverse.
const FIRST_WORK: usize = 20_000;
const INVERSE_WORK: usize = 400_000;
/// Rounding in the rough light leaves a pivot of this share where there is none.
const MIN_PIVOT: f64 = 1e-9;
/// Under this slope of the response, f32 cannot give the position to 10⁻⁴.
const MIN_SLOPE: f64 = 5e-3;

fn work(trials: &Trials) -> usize {
    let cells = Window::new(trials, [0.25; 2]).lit(trials).cells().count();
    cells * if trials.plain_gaussian().is_some() { 1 } else { trials.turns() }
}

/// √mean [I⁻¹] over the positions, for x and y in pitches; `None` without photons. It is infinite where the
/// position cannot be known everywhere. `multiplied` is the pixels' information if there is an EM gain.
pub(super) fn bound(
    trials: &Trials,
    mut multiplied: Option<&mut EmInformation>,
    meter: &ProgressMeter<'_>,
) -> Result<Option<[f64; 2]>> {
    let Some(counting) = trials.counting else { return Ok(None) };
    let mut variances = |position: [f64; 2]| {
        let mut information = Information::default();
        for cell in Window::new(trials, position).lit(trials).model(trials, position, Effort::Rough, true) {
            let electrons = counting.photons * cell[2].max(0.0);
            let variance = match &mut multiplied {
                Some(multiplied) => multiplied.effective_variance(electrons + counting.background),
                None => electrons + counting.dark_variance(),
            };
            if variance > NO_SIGNAL {
                add_product(&mut information, cell.map(|value| value * counting.photons.powi(2) / variance), cell);
            }
        }
        [0, 1].map(|axis| {
            solve(information, std::array::from_fn(|k| f64::from(k == axis)), MIN_PIVOT)
                .map_or(f64::INFINITY, |column| column[axis])
        })
    };
    // If a small spot is lost anywhere, it is on a cell's centre or an edge, which no lattice has.
    if [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5], [0.5, 0.5]].iter().flat_map(|&at| variances(at)).any(f64::is_infinite) {
        return Ok(Some([f64::INFINITY; 2]));
    }
    let first = LATTICES[..5].iter().rposition(|lattice| lattice[0] * work(trials) <= FIRST_WORK).unwrap_or(0);
    let (mut means, mut change) = ([0.0f64; 2], 0.0);
    for &[points, step] in &LATTICES[first..] {
        let mut sums = [0.0; 2];
        for point in 0..points {
            meter.check()?;
            let found =
                variances([point, point * step % points].map(|place| (place as f64 + 0.25) / points as f64 - 0.5));
            sums = [sums[0] + found[0], sums[1] + found[1]];
        }
        let before = std::mem::replace(&mut means, sums.map(|sum| sum / points as f64));
        change = (before[0] / means[0] - 1.0).abs().max((before[1] / means[1] - 1.0).abs());
        if change < AGREEMENT[0] || !(means[0] + means[1]).is_finite() {
            break;
        }
    }
    // A mean that does not settle has a pole in it.
    Ok(Some(means.map(|mean| if change < AGREEMENT[1] { mean.sqrt() } else { f64::INFINITY })))
}

/// Whether the noise-free centre of gravity moves with the spot everywhere, or everywhere against it.
pub(super) fn has_inverse(trials: &Trials, meter: &ProgressMeter<'_>) -> Result<bool> {
    let steps = ((INVERSE_WORK / work(trials)).isqrt().clamp(4, 64)) & !1;
    let (window, mut rows) = (Window::new(trials, [0.25; 2]).lit(trials), Vec::<Vec<[f64; 2]>>::new());
    let gravity = |place: [usize; 2]| {
        let position = [0, 1].map(|axis| window.middle[axis] + place[axis] as f64 / steps as f64 - 0.5);
        let cells = window.model(trials, position, Effort::Rough, false).into_iter().zip(window.cells());
        let counted = cells.filter(|(cell, _)| cell[2] * trials.photons() >= trials.threshold);
        let [x, y, sum] = counted
            .fold([0.0; 3], |sums, ([.., light], [x, y])| [sums[0] + light * x, sums[1] + light * y, sums[2] + light]);
        [x / sum, y / sum]
    };
    for row in 0..=steps {
        rows.push((0..=steps).map(|col| meter.check().map(|()| gravity([col, row]))).collect::<Result<_>>()?);
    }
    // Between neighbours along both axes and both diagonals, the part of the response's step that runs along the spot's.
    let mut slopes = Vec::new();
    for (pair, col) in rows.windows(2).flat_map(|pair| (0..steps).map(move |col| (pair, col))) {
        for ([from, to], [dx, dy]) in [
            ([(0, 0), (0, 1)], [1.0, 0.0]),
            ([(0, 0), (1, 0)], [0.0, 1.0]),
            ([(0, 0), (1, 1)], [0.5, 0.5]),
            ([(0, 1), (1, 0)], [-0.5, 0.5]),
        ] {
            let [from, to] = [from, to].map(|(row, right): (usize, usize)| pair[row][col + right]);
            slopes.push(((to[0] - from[0]) * dx + (to[1] - from[1]) * dy) * steps as f64);
        }
    }
    Ok(slopes.iter().all(|&slope| slope > MIN_SLOPE) || slopes.iter().all(|&slope| slope < -MIN_SLOPE))
}
