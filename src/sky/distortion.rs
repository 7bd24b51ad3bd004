//! A lens's distortion as OpenCV models it. Places are in focal lengths from the principal point.

use crate::Result;
use crate::base::error::require;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Distortion {
    /// k₁, k₂, p₁, p₂ and k₃.
    pub coefficients: [f64; 5],
    /// Beyond this radius the polynomial may fold back, and means nothing.
    fold: f64,
}

/// Radii out to nearly 90 degrees, in steps of half a percent.
fn radii() -> impl Iterator<Item = f64> {
    std::iter::successors(Some(1e-6), |radius| Some(radius * 1.005)).take_while(|&radius| radius < 1e12)
}

impl Distortion {
    pub fn new(coefficients @ [k1, k2, p1, p2, k3]: [f64; 5]) -> Result<Self> {
        require!(coefficients.iter().all(|k| k.abs() <= 1e30), "the distortion must be finite, not {coefficients:?}");
        // The radial part's least stretch must pass the tangential part's greatest.
        let is_unfolded = |&r: &f64| {
            let s = r * r;
            (1.0 + s * (3.0 * k1 + s * (5.0 * k2 + s * 7.0 * k3))).min(1.0 + s * (k1 + s * (k2 + s * k3)))
                > 6.0 * p1.hypot(p2) * r
        };
        Ok(Self { coefficients, fold: radii().take_while(is_unfolded).last().unwrap_or(0.0) })
    }

    fn radial(&self, square: f64) -> f64 {
        let [k1, k2, _, _, k3] = self.coefficients;
        1.0 + square * (k1 + square * (k2 + square * k3))
    }

    /// `None` beyond the fold.
    #[inline]
    pub fn apply(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let ([_, _, p1, p2, _], square) = (self.coefficients, x * x + y * y);
        let radial = self.radial(square);
        (square <= self.fold * self.fold).then_some({
            [
                x * radial + 2.0 * p1 * x * y + p2 * (square + 2.0 * x * x),
                y * radial + p1 * (square + 2.0 * y * y) + 2.0 * p2 * x * y,
            ]
        })
    }

    /// The derivatives of x by x, of either by the other, and of y by y.
    fn slopes(&self, [x, y]: [f64; 2]) -> [f64; 3] {
        let ([k1, k2, p1, p2, k3], square) = (self.coefficients, x * x + y * y);
        let (radial, growth) = (self.radial(square), 2.0 * (k1 + square * (2.0 * k2 + square * 3.0 * k3)));
        [
            radial + growth * x * x + 2.0 * p1 * y + 6.0 * p2 * x,
            growth * x * y + 2.0 * p1 * x + 2.0 * p2 * y,
            radial + growth * y * y + 6.0 * p1 * y + 2.0 * p2 * x,
        ]
    }

    /// The factor on areas.
    pub fn growth(&self, at: [f64; 2]) -> f64 {
        let [a, b, c] = self.slopes(at);
        a * c - b * b
    }

    /// The place that lands on another, by Newton's method from the middle; `None` if there is none.
    pub fn undo(&self, wanted: [f64; 2]) -> Option<[f64; 2]> {
        let mut at = [0.0; 2];
        for _ in 0..60 {
            let (found, [a, b, c], growth) = (self.apply(at)?, self.slopes(at), self.growth(at));
            let [x, y] = [wanted[0] - found[0], wanted[1] - found[1]];
            if x.hypot(y) <= 1e-13 * wanted[0].hypot(wanted[1]) {
                return Some(at);
            }
            let step = [(c * x - b * y) / growth, (a * y - b * x) / growth];
            let shortened = (0..20).map(|halvings| [0, 1].map(|axis| at[axis] + step[axis] / f64::from(1 << halvings)));
            at = shortened.into_iter().find(|[x, y]| x.hypot(*y) < self.fold)?;
        }
        None
    }

    /// At least the radius of any place that lands within another radius.
    pub fn source_of(&self, radius: f64) -> f64 {
        let tangential = 3.0 * self.coefficients[2].hypot(self.coefficients[3]);
        radii().find(|&r| r >= self.fold || r * (self.radial(r * r) - tangential * r) > radius).unwrap_or(self.fold)
    }
}
