//! The outcome of a comparison with the reference.

use std::fmt;

use crate::base::worst::Worst;
use crate::{measure, simulate};

/// Where a result is worst.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The error, as a share of what the job's bound is stated against: for a frame, of the summed
    /// peaks. It is infinite where a value had to be exact, as an untouched cell's 0.
    pub error: f64,
    /// The cell's row; in other jobs, the aperture's or the trial's number.
    pub row: usize,
    /// The cell's column; in other jobs, that of the value which [`place`](Self::place) names.
    pub col: usize,
    /// The value there.
    pub value: f64,
    /// The reference's value there.
    pub expected: f64,
    /// The most that `error` may be.
    pub bound: f64,
    subject: Subject,
}

/// What the rows and columns are those of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Subject {
    Cells,
    Apertures,
    Trials,
}

impl Verdict {
    pub(super) fn new(Worst { error, bound, row, col, value, expected }: Worst, subject: Subject) -> Self {
        Self { error, row, col, value, expected, bound, subject }
    }

    /// Whether the error is within the bound.
    pub fn passed(&self) -> bool {
        self.error <= self.bound
    }

    /// The place in words, as `row 3, col 4` or `trial 17, error_x`.
    pub fn place(&self) -> String {
        let Self { row, col, .. } = *self;
        let name = |names: &[&'static str], index: usize| names.get(index).copied().unwrap_or("?");
        let of_trial = |index| name(&simulate::cases::COMPARED, index);
        match self.subject {
            Subject::Cells => format!("row {row}, col {col}"),
            Subject::Apertures => format!("aperture {row}, {}", name(&measure::cases::COMPARED, col)),
            Subject::Trials if simulate::cases::is_statistic(col) => format!("{} of {}", of_trial(col), of_trial(row)),
            Subject::Trials => format!("trial {row}, {}", of_trial(col)),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { error, bound, value, expected, .. } = self;
        let side = if self.passed() { "within" } else { "past" };
        write!(f, "{} has {value:.8e} for {expected:.8e}: ", self.place())?;
        write!(f, "an error of {error:.2e}, {side} the bound of {bound:e}")
    }
}
