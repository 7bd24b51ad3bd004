//! Finds the pixel that a header's SIP polynomials send to a position.
//!
//! SIP, the Simple Imaging Polynomial convention, defines the way from pixels to the undistorted plane, by `A` and `B`.
//! The way back, by `AP` and `BP`, is optional and often a rough fit, so `A` and `B` are solved for instead. They were
//! fitted on the image alone. Beside it a high order soon runs wild, and has roots that mean nothing:
//!
//! ```text
//!   undistorted │             _.-.
//!               │         _.-'    \
//!        wanted ┤·······*'·········*····   the second root is not the star's
//!               │  _.-'             \
//!               └──────────────┴────────  pixel
//!                   the image
//! ```
//!
//! So Newton's method starts on the image, and takes only steps that get closer and stay where the fit still holds.
//! All positions are in pixels from the reference pixel.

use super::FitsHeader;

pub(super) type Matrix = [[f64; 2]; 2];

const IDENTITY: Matrix = [[1.0, 0.0], [0.0, 1.0]];
/// The convention's own limit is 9.
const MAX_ORDER: usize = 20;
/// Newton's method doubles the digits at each step once it is near, so a search that takes more has failed.
const MAX_STEPS: usize = 30;
/// A step that must be halved more often than this has met the end of the fit.
const MAX_HALVINGS: i32 = 8;
/// A step shorter than this many pixels is the last.
const SETTLED: f64 = 1e-7;
/// A distortion is mild where it changes positions and slopes by less than this fraction.
const MILD: f64 = 0.1;
/// Beside the image, the fit holds until its slopes differ by this fraction from those on the nearest edge.
const MAX_SLOPE_CHANGE: f64 = 0.5;
/// The way out to a star is searched for a fold of the lens at distances in this ratio. A cubic lens is folded over a
/// ratio of √3.
const FOLD_RATIO: f64 = 1.15;
/// That search leaves out this fraction of the way, or of the image's diagonal if that is shorter.
const FOLD_START: f64 = 1.0 / 16.0;

pub(super) fn determinant([[a, b], [c, d]]: Matrix) -> f64 {
    a * d - b * c
}

pub(super) fn solve(matrix: Matrix, [x, y]: [f64; 2]) -> [f64; 2] {
    let [[a, b], [c, d]] = matrix;
    [d * x - b * y, a * y - c * x].map(|part| part / determinant(matrix))
}

fn distance(from: [f64; 2], to: [f64; 2]) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

/// Whether each column of a matrix differs from another's by less than a fraction of that one's length.
fn is_near(matrix: Matrix, other: Matrix, fraction: f64) -> bool {
    (0..2).all(|axis| {
        let wanted = other.map(|row| row[axis]);
        distance(matrix.map(|row| row[axis]), wanted) < fraction * wanted[0].hypot(wanted[1])
    })
}

/// `coefficient` × uᵖ × vᑫ.
#[derive(Clone, Copy, Debug)]
struct Monomial {
    p: usize,
    q: usize,
    coefficient: f64,
}

/// What is added to a position along each axis: `A` and `B`, or `AP` and `BP`.
#[derive(Clone, Debug, Default)]
struct Polynomials {
    terms: [Vec<Monomial>; 2],
    order: usize,
}

/// A position, with where the polynomials send it and their Jacobian there.
#[derive(Clone, Copy)]
struct Mapped {
    from: [f64; 2],
    to: [f64; 2],
    slopes: Matrix,
}

impl Polynomials {
    fn new(header: &FitsHeader, names: [&str; 2]) -> Result<Self, String> {
        let mut all = Self::default();
        for (name, terms) in names.into_iter().zip(&mut all.terms) {
            let order = header.count(&format!("{name}_ORDER"), Some(0))?;
            if order > MAX_ORDER {
                return Err(format!("its {name}_ORDER is past the limit of {MAX_ORDER}"));
            }
            all.order = all.order.max(order);
            for p in 0..=order {
                for q in 0..=order - p {
                    let coefficient = header.number(&format!("{name}_{p}_{q}"))?;
                    terms.extend(coefficient.map(|coefficient| Monomial { p, q, coefficient }));
                }
            }
        }
        Ok(all)
    }

    fn is_empty(&self) -> bool {
        self.terms.iter().all(Vec::is_empty)
    }

    fn map(&self, from: [f64; 2]) -> Mapped {
        let mut powers = [[1.0; 2]; MAX_ORDER + 1];
        for (exponent, power) in (1..).zip(&mut powers[1..=self.order]) {
            *power = from.map(|along| along.powi(exponent));
        }
        let mut mapped = Mapped { from, to: from, slopes: IDENTITY };
        for (axis, terms) in self.terms.iter().enumerate() {
            for &Monomial { p, q, coefficient } in terms {
                let term = |p: usize, q: usize| coefficient * powers[p][0] * powers[q][1];
                mapped.to[axis] += term(p, q);
                mapped.slopes[axis][0] += p as f64 * term(p.saturating_sub(1), q);
                mapped.slopes[axis][1] += q as f64 * term(p, q.saturating_sub(1));
            }
        }
        mapped
    }
}

/// Where a star lands.
pub(super) struct Located {
    pub at: [f64; 2],
    /// The undistorted area of a pixel there.
    pub growth: f64,
}

/// An image's distortion, which may be none.
#[derive(Clone, Debug)]
pub(super) struct SipDistortion {
    forward: Polynomials,
    inverse: Polynomials,
    /// The least coordinates of the image's outer edges, and the greatest.
    low: [f64; 2],
    high: [f64; 2],
}

impl SipDistortion {
    /// For an image of so many columns and rows, whose reference pixel counts from 1.
    pub fn new(header: &FitsHeader, reference: [f64; 2], size: [usize; 2]) -> Result<Self, String> {
        Ok(Self {
            forward: Polynomials::new(header, ["A", "B"])?,
            // It only serves as a check, so a faulty one is no reason to refuse the image.
            inverse: Polynomials::new(header, ["AP", "BP"]).unwrap_or_default(),
            low: reference.map(|reference| 0.5 - reference),
            high: [0, 1].map(|axis| size[axis] as f64 + 0.5 - reference[axis]),
        })
    }

    /// Whether the header has terms of `A`.
    pub fn is_given(&self) -> bool {
        !self.forward.terms[0].is_empty()
    }

    /// The pixel of an undistorted position. One that the fit does not reach is put well off the image, in its direction.
    pub fn locate(&self, ideal: [f64; 2]) -> Located {
        if self.forward.is_empty() {
            return Located { at: ideal, growth: 1.0 };
        }
        let is_seen = |found: &Located| self.is_mild(&self.forward.map(found.at)) || !self.is_past_fold(ideal);
        self.search(ideal).filter(is_seen).unwrap_or_else(|| {
            // One diagonal from the middle is at least half a diagonal from any pixel.
            let middle = self.middle();
            let stretch = distance(self.low, self.high) / distance(middle, ideal);
            let pushed = [0, 1].map(|axis| middle[axis] + (ideal[axis] - middle[axis]) * stretch);
            Located { at: if stretch > 1.0 { pushed } else { ideal }, growth: 1.0 }
        })
    }

    fn middle(&self) -> [f64; 2] {
        [0, 1].map(|axis| (self.low[axis] + self.high[axis]) / 2.0)
    }

    /// Newton's method with a backtracking line search.
    fn search(&self, ideal: [f64; 2]) -> Option<Located> {
        let near = Some(self.forward.map(ideal)).filter(|start| self.is_mild(start));
        let mut now = near.unwrap_or_else(|| self.forward.map(self.middle()));
        for _ in 0..MAX_STEPS {
            let step = solve(now.slopes, [now.to[0] - ideal[0], now.to[1] - ideal[1]]);
            let after = |fraction: f64| [0, 1].map(|axis| now.from[axis] - fraction * step[axis]);
            if step[0].hypot(step[1]) < SETTLED {
                return Some(Located { at: after(1.0), growth: determinant(now.slopes) });
            }
            let mut tries = (0..=MAX_HALVINGS).map(|halvings| self.forward.map(after(0.5f64.powi(halvings))));
            now = tries.find(|next| distance(next.to, ideal) < distance(now.to, ideal) && self.holds(next))?;
        }
        None
    }

    fn is_mild(&self, mapped: &Mapped) -> bool {
        let length = mapped.from[0].hypot(mapped.from[1]);
        distance(mapped.from, mapped.to) <= MILD * length && is_near(mapped.slopes, IDENTITY, MILD)
    }

    /// Whether the fit still describes the lens at a position.
    fn holds(&self, mapped: &Mapped) -> bool {
        let nearest = [0, 1].map(|axis| mapped.from[axis].clamp(self.low[axis], self.high[axis]));
        determinant(mapped.slopes) > 0.0
            && (nearest == mapped.from || is_near(mapped.slopes, self.forward.map(nearest).slopes, MAX_SLOPE_CHANGE))
    }

    /// Whether `AP` and `BP` turn back on the way out to an undistorted position. Such a lens leaves the image's corners
    /// dark, and `A` and `B` would fill them with the stars that it does not see.
    fn is_past_fold(&self, ideal: [f64; 2]) -> bool {
        let middle = self.forward.map(self.middle()).to;
        let first = FOLD_START * (distance(self.low, self.high) / distance(middle, ideal)).min(1.0);
        let fractions = std::iter::successors(Some(1.0), |fraction| Some(fraction / FOLD_RATIO));
        fractions.take_while(|&fraction| fraction > first).any(|fraction| {
            let on_the_way = [0, 1].map(|axis| middle[axis] + fraction * (ideal[axis] - middle[axis]));
            determinant(self.inverse.map(on_the_way).slopes) <= 0.0
        })
    }
}
