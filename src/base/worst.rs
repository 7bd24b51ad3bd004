//! The worst of many comparisons with the reference.

/// The value that lies farthest from the one expected, and where it stands in its table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Worst {
    /// The difference, as a share of what the job's bound is stated against.
    pub error: f64,
    /// The most that `error` may be.
    pub bound: f64,
    pub row: usize,
    pub col: usize,
    pub value: f64,
    pub expected: f64,
}

impl Worst {
    /// Before any comparison.
    pub fn new(bound: f64) -> Self {
        Self { bound, ..Self::default() }
    }

    /// Compares one more value. With a `scale` of 0 it must be exact, and a NaN never is.
    pub fn compare(&mut self, (row, col): (usize, usize), value: f64, expected: f64, scale: f64) {
        let error = if value == expected { 0.0 } else { (value - expected).abs() / scale };
        let error = if error.is_nan() { f64::INFINITY } else { error };
        if error > self.error || (row, col, self.error) == (0, 0, 0.0) {
            *self = Self { error, row, col, value, expected, ..*self };
        }
    }

    /// Whichever takes more of its bound.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        if other.error / other.bound > self.error / self.bound { other } else { self }
    }
}
