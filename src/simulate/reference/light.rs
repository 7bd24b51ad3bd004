//! The light in a trial's cells and its exact derivatives, in plain f64.

use crate::optics::Effort;
use crate::simulate::trials::Trials;
use crate::{Cell, Circle};

/// The share of the spot's light in the cell at an offset from the middle one.
pub(crate) fn light_in(trials: &Trials, offset: [f64; 2], position: [f64; 2], effort: Effort) -> f64 {
    trials.time_samples_at(position).map(|(at, share)| share * still_light(trials, offset, at, effort)).sum()
}

fn still_light(trials: &Trials, offset: [f64; 2], position: [f64; 2], effort: Effort) -> f64 {
    let cell = cell_at(trials, offset, position);
    match &trials.smooth {
        // For rough light, a profile's discs will do.
        Some((outlines, outline)) if trials.discs.is_empty() || effort == Effort::Full => {
            outlines.light(outline, outlines.cell([offset[0] - position[0], offset[1] - position[1]]), effort)
        }
        _ if is_within(trials.hole, &cell) => 0.0,
        _ => trials.discs.iter().map(|disc| disc.density * area(disc.r, &cell)).sum::<f64>().max(0.0),
    }
}

/// The cell at an offset from the middle one, as seen from the spot's centre.
pub(crate) fn cell_at(trials: &Trials, offset: [f64; 2], position: [f64; 2]) -> Cell {
    let [x, y] = [0, 1].map(|axis| {
        let (centre, half) =
            ((offset[axis] - position[axis]) * trials.lattice.pitch[axis], trials.lattice.size[axis] / 2.0);
        [centre - half, centre + half]
    });
    Cell { x, y }
}

fn area(r: f64, cell: &Cell) -> f64 {
    Circle { x: 0.0, y: 0.0, r, weight: 1.0 }.overlap(cell).area
}

pub(crate) fn is_within(r: f64, cell: &Cell) -> bool {
    [cell.x, cell.y].map(|[lower, upper]| upper.max(-lower).powi(2)).iter().sum::<f64>() < r * r
}

/// The derivatives of that share by the spot's x and y. A disc's is its chord on the cell's lower edge, less that on its upper one.
fn slopes_in(trials: &Trials, offset: [f64; 2], position: [f64; 2], effort: Effort) -> [f64; 2] {
    if let Some((outlines, outline)) =
        trials.smooth.as_ref().filter(|_| trials.discs.is_empty() || effort == Effort::Full)
    {
        return outlines.slopes(outline, outlines.cell([offset[0] - position[0], offset[1] - position[1]]), effort);
    }
    let Cell { x, y } = cell_at(trials, offset, position);
    let on_edge = |at: f64, [from, to]: [f64; 2]| {
        let chord = |half: f64| half.clamp(from, to) - (-half).clamp(from, to);
        trials.discs.iter().map(|disc| disc.density * chord((disc.r * disc.r - at * at).max(0.0).sqrt())).sum::<f64>()
    };
    let [px, py] = trials.lattice.pitch;
    [(on_edge(x[0], y) - on_edge(x[1], y)) * px, (on_edge(y[0], x) - on_edge(y[1], x)) * py]
}

/// The cells of a trial's window, as offsets from the middle one.
pub(crate) struct Window {
    pub middle: [f64; 2],
    axes: [Vec<f64>; 2],
}

impl Window {
    pub fn new(trials: &Trials, position: [f64; 2]) -> Self {
        let (middle, count) = ([0, 1].map(|axis| trials.middle(axis, position[axis])), trials.count());
        let along = |axis: usize| {
            (0..count[axis]).map(|cell| middle[axis] + cell as f64 - (count[axis] - 1) as f64 / 2.0).collect()
        };
        Self { middle, axes: [along(0), along(1)] }
    }

    /// Only those that a spot near the middle cell's centre can light.
    pub fn lit(mut self, trials: &Trials) -> Self {
        self.axes
            .iter_mut()
            .zip(trials.lit_beside())
            .for_each(|(axis, lit)| axis.retain(|at| at.abs() <= lit as f64 + 1.0));
        self
    }

    /// Row after row.
    pub fn cells(&self) -> impl Iterator<Item = [f64; 2]> {
        self.axes[1].iter().flat_map(|&y| self.axes[0].iter().map(move |&x| [x, y]))
    }

    /// For each cell, the derivatives in x and y if they are wanted, and the light of a spot at this position.
    pub fn model(&self, trials: &Trials, position: [f64; 2], effort: Effort, has_slopes: bool) -> Vec<[f64; 3]> {
        let mut cells = vec![[0.0; 3]; self.axes[0].len() * self.axes[1].len()];
        for (at, share) in trials.time_samples_at(position) {
            for (sums, own) in cells.iter_mut().zip(self.still_model(trials, at, effort, has_slopes)) {
                *sums = [0, 1, 2].map(|k| sums[k] + share * own[k]);
            }
        }
        cells
    }

    fn still_model(&self, trials: &Trials, position: [f64; 2], effort: Effort, has_slopes: bool) -> Vec<[f64; 3]> {
        if let (Some(bells), Some((outlines, outline)), Effort::Rough) =
            (trials.still_gaussian(), &trials.smooth, effort)
        {
            let [across, down] = [0, 1]
                .map(|axis| self.axes[axis].iter().map(|at| bells[axis].cell(at - position[axis])).collect::<Vec<_>>());
            let all = down.iter().flat_map(|[height, rise]| {
                across.iter().map(move |[width, slope]| [slope * height, width * rise, width * height])
            });
            let is_lit = |[x, y]: [f64; 2]| outline.meets(outlines.cell([x - position[0], y - position[1]]), 0.0);
            return all.zip(self.cells()).map(|(values, cell)| if is_lit(cell) { values } else { [0.0; 3] }).collect();
        }
        let values = |cell: [f64; 2]| {
            let light = still_light(trials, cell, position, effort);
            let [x, y] = if has_slopes && light != 0.0 { slopes_in(trials, cell, position, effort) } else { [0.0; 2] };
            [x, y, light]
        };
        self.cells().map(values).collect()
    }
}
