//! The spots whose intensity has a closed form. Each has a width and a flux of 1.

use std::f64::consts::{LN_2, PI};

use crate::optics::Shape;

/// Nothing is drawn beyond this radius.
pub const LAST_RADIUS: f64 = 1e6;
/// Up to here an Airy pattern has its fringes, and beyond it their mean: under 10⁻⁶ of its centre.
pub const LAST_FRINGE: f64 = 128.0;

#[derive(Clone, Copy, Debug)]
pub enum ClosedForm {
    Gaussian,
    /// `per_core` is 1 ÷ α².
    Moffat {
        beta: f64,
        per_core: f64,
    },
    /// The Bessel functions' argument grows by `per_width` in a width.
    Airy {
        blocked: f64,
        per_width: f64,
    },
}

impl ClosedForm {
    pub const GAUSSIAN_CENTRE: f64 = 4.0 * LN_2 / PI;

    pub fn of(shape: &Shape) -> Option<Self> {
        match *shape {
            Shape::Gaussian => Some(Self::Gaussian),
            Shape::Moffat(beta) => Some(Self::Moffat { beta, per_core: 4.0 * libm::expm1(LN_2 / beta) }),
            Shape::Airy(blocked) => {
                // The pattern falls steadily to its first zero, which lies beyond v = 2.4.
                let halve = |[low, high]: [f64; 2], _| match (low + high) / 2.0 {
                    middle if fringes(blocked, middle) > 0.5 => [middle, high],
                    middle => [low, middle],
                };
                Some(Self::Airy { blocked, per_width: 2.0 * (0..60).fold([0.0, 2.4], halve)[0] })
            }
            _ => None,
        }
    }

    /// The radius at which it ends at the latest. A Gaussian has fallen to 2⁻⁶⁴ there.
    pub fn end(self) -> f64 {
        if let Self::Gaussian = self { 4.0 } else { LAST_RADIUS }
    }

    /// The light per square width at a radius.
    pub fn intensity(self, at: f64) -> f64 {
        match self {
            Self::Gaussian => Self::GAUSSIAN_CENTRE * libm::exp(-4.0 * LN_2 * at * at),
            Self::Moffat { beta, per_core } => {
                (beta - 1.0) * per_core / PI * libm::exp(-beta * libm::log1p(per_core * at * at))
            }
            Self::Airy { blocked, per_width } => {
                let (open, v) = (1.0 - blocked * blocked, at * per_width);
                let mean = || 4.0 * (1.0 + blocked) / (PI * v.powi(3) * open * open);
                // Over the plane of v the pattern sums to 4π ÷ (1 − ε²).
                per_width * per_width * open / (4.0 * PI) * if at <= LAST_FRINGE { fringes(blocked, v) } else { mean() }
            }
        }
    }

    /// About the length within which the intensity changes its course, from a radius outwards.
    pub fn detail(self, at: f64) -> f64 {
        match self {
            Self::Gaussian => 0.7,
            Self::Airy { .. } if at < LAST_FRINGE => 1.0,
            _ => (at / 4.0).max(0.5),
        }
    }
}

/// An Airy pattern, as a share of its centre.
fn fringes(blocked: f64, v: f64) -> f64 {
    let shadow = if blocked > 0.0 { blocked * libm::j1(blocked * v) } else { 0.0 };
    if v == 0.0 { 1.0 } else { (2.0 * (libm::j1(v) - shadow) / (v * (1.0 - blocked * blocked))).powi(2) }
}
