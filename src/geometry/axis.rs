//! Positions along one axis of a grid.

/// The columns, or the rows, of a grid. Indices are f64, as they may lie far off the grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub count: usize,
    pub pitch: f64,
    pub size: f64,
    /// The centre of cell 0.
    pub first: f64,
}

impl Axis {
    /// A cell's two edges as seen from `from`, each with the precision of its own distance.
    pub fn edges(&self, index: f64, from: f64) -> [f64; 2] {
        let along = index.mul_add(self.pitch, -from);
        let half = self.size / 2.0;
        let lower = along + (self.first - half);
        if self.size == self.pitch {
            // Neighbours must agree on their common edge to the last bit.
            return [lower, (index + 1.0).mul_add(self.pitch, -from) + (self.first - half)];
        }
        [lower, along + (self.first + half)]
    }

    /// The point halfway between the first and the last cell.
    #[inline(always)]
    pub fn middle(&self) -> f64 {
        self.first + (self.count - 1) as f64 / 2.0 * self.pitch
    }

    /// The distance from the middle to the outer edges.
    #[inline(always)]
    pub fn half_length(&self) -> f64 {
        ((self.count - 1) as f64 * self.pitch + self.size) / 2.0
    }

    /// The cells that may meet `centre ± reach`: a superset, within the grid.
    pub fn around(&self, centre: f64, reach: f64) -> std::ops::Range<usize> {
        let index = |at: f64| (at - self.first) / self.pitch;
        // The casts saturate, which clamps at 0.
        let start = index(centre - reach).floor() as usize;
        let end = (index(centre + reach).ceil() + 1.0) as usize;
        start.min(self.count)..end.min(self.count)
    }

    /// The cell that holds a point, if it lies in no gap. Lower edges belong to the cell.
    pub fn holding(&self, at: f64) -> Option<f64> {
        let nearest = ((at - self.first) / self.pitch).round();
        [nearest, nearest - 1.0, nearest + 1.0].into_iter().find(|&index| {
            let [lower, upper] = self.edges(index, at);
            lower <= 0.0 && upper > 0.0
        })
    }
}
