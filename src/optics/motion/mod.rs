//! Streaks and jitter, as sums of a PSF that stands still.

pub(super) mod blur;
pub(super) mod quadrature;
pub(super) mod settings;
pub(super) mod spectrum;
