//! What every backend measures, and what it returns.

use crate::kernel::Rect;
use crate::{Circle, Grid};

/// An annulus, or with an `inner` radius of 0 a circle, in the grid's own unit.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    pub centre: [f64; 2],
    pub inner: f64,
    pub outer: f64,
}

impl From<Circle> for Ring {
    fn from(circle: Circle) -> Self {
        Self { centre: [circle.x, circle.y], inner: 0.0, outer: circle.r }
    }
}

impl Ring {
    /// The cells that it may overlap.
    #[inline(always)]
    pub fn bounds(&self, grid: &Grid) -> Rect {
        let [cols, rows] = grid.axes();
        Rect { cols: cols.around(self.centre[0], self.outer), rows: rows.around(self.centre[1], self.outer) }
    }

    /// How far the centre lies beyond the grid's outer edges; negative within them.
    fn beyond(&self, grid: &Grid) -> [f64; 2] {
        let axes = grid.axes();
        [0, 1].map(|axis| (self.centre[axis] - axes[axis].middle()).abs() - axes[axis].half_length())
    }

    pub fn is_cut(&self, grid: &Grid) -> bool {
        self.beyond(grid).iter().any(|beyond| beyond + self.outer > 0.0)
    }

    pub fn is_off(&self, grid: &Grid) -> bool {
        let [x, y] = self.beyond(grid);
        x.max(y) >= 0.0 && self.is_cut(grid) && x.max(0.0).hypot(y.max(0.0)) >= self.outer
    }
}

/// Sums over the cells that are used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub sum: f64,
    pub area: f64,
    /// Σ coverage × value × column, and × row.
    pub moments: [f64; 2],
    pub variance: f64,
    pub has_left_out: bool,
    pub details: Details,
}

/// What only a background or a level of saturation needs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Details {
    /// Σ coverage × column, and × row.
    pub places: [f64; 2],
    /// Σ coverage².
    pub squares: f64,
    /// Σ coverage × (value − mean)².
    pub scatter: f64,
    /// The largest value.
    pub peak: Option<f64>,
}

impl Totals {
    /// Adds the totals of other cells.
    pub fn add(&mut self, other: &Self) {
        let (own, details) = (&mut self.details, other.details);
        if self.area > 0.0 && other.area > 0.0 {
            let step = self.sum / self.area - other.sum / other.area;
            own.scatter += step * step * self.area * other.area / (self.area + other.area);
        }
        own.scatter += details.scatter;
        own.squares += details.squares;
        own.places = [0, 1].map(|axis| own.places[axis] + details.places[axis]);
        own.peak = own.peak.into_iter().chain(details.peak).reduce(f64::max);
        self.sum += other.sum;
        self.area += other.area;
        self.moments = [0, 1].map(|axis| self.moments[axis] + other.moments[axis]);
        self.variance += other.variance;
        self.has_left_out |= other.has_left_out;
    }

    /// The sum, if there is anything that it could be the sum of.
    pub fn sum_within(&self, ring: &Ring, grid: &Grid) -> Option<f64> {
        (self.area > 0.0 || !(self.has_left_out || ring.is_off(grid))).then_some(self.sum)
    }
}
