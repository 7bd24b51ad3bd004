//! The paper's vertex classification and case formulas, in plain f64.
//!
//! A cell is folded into the circle's first quadrant, in up to four *pieces* where it straddles
//! an axis. There the rim only falls as x grows, so it enters a piece through the left or the top
//! edge and leaves through the bottom or the right one:
//!
//! ```text
//!    triangle      trapezoid     trapezoid     pentagon
//!    0───────0     0───────0     2──╮────0     2────╮──0
//!    ├─╮     │     ├───╮   │     │   ╲   │     │     ╲ │
//!    │  ╲    │     │    ╰──┤     │    │  │     │      ╰┤
//!    2───┴───0     2───────2     2────┴──0     2───────2
//! ```
//!
//! Each is a polygon plus the circular segment on the chord between the two crossings.

use std::fmt;

use crate::Result;
use crate::base::error::require;

/// An upright rectangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub(crate) x: [f64; 2],
    pub(crate) y: [f64; 2],
}

impl Cell {
    /// The cell from the vertex (x₁, y₁) to the opposite vertex (x₃, y₃).
    ///
    /// # Errors
    /// A number is not finite, or not x₁ < x₃ and y₁ < y₃.
    pub fn new(x1: f64, y1: f64, x3: f64, y3: f64) -> Result<Self> {
        require!(
            [x1, y1, x3, y3].iter().all(|edge| edge.is_finite()) && x1 < x3 && y1 < y3,
            "a cell needs finite edges with x1 < x3 and y1 < y3, not ({x1}, {y1}) to ({x3}, {y3})"
        );
        Ok(Self { x: [x1, x3], y: [y1, y3] })
    }

    /// x₁, y₁, x₃ and y₃.
    pub fn bounds(&self) -> [f64; 4] {
        [self.x[0], self.y[0], self.x[1], self.y[1]]
    }
}

/// Where a cell's vertices lie: outside (0), on (1) or inside (2) the circle.
///
/// It prints as four digits, in the order (x₁, y₁), (x₁, y₃), (x₃, y₃), (x₃, y₁).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case([u8; 4]);

impl Case {
    /// The four digits.
    pub fn digits(self) -> [u8; 4] {
        self.0
    }

    /// Whether no vertex lies outside, so that the circle covers the cell.
    pub(crate) fn is_covered(self) -> bool {
        !self.0.contains(&0)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d] = self.0;
        write!(f, "{a}{b}{c}{d}")
    }
}

/// What one circle and one cell have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// The shared area, in the square of the coordinates' unit.
    pub area: f64,
    /// Where the cell's vertices lie.
    pub case: Case,
}

/// The overlap of the circle of radius `r` about (0, 0) with the cell between the given edges.
pub(super) fn overlap(r: f64, x: [f64; 2], y: [f64; 2]) -> Overlap {
    // A power of two rounds nothing, and keeps the squares of any radius in range.
    let scale = libm::scalbn(1.0, -libm::frexp(r).1.clamp(-1000, 1000));
    // Beyond twice the radius an edge's place no longer matters.
    let scaled = |edge: f64| if r > 0.0 { (edge * scale).clamp(-2.0, 2.0) } else { f64::from(edge != 0.0) };
    let (r, x, y) = (r * scale, x.map(scaled), y.map(scaled));

    let vertices = [(x[0], y[0]), (x[0], y[1]), (x[1], y[1]), (x[1], y[0])];
    let case = Case(vertices.map(|(x, y)| digit(power(r, x, y))));
    let area = if case.is_covered() {
        (x[1] - x[0]) * (y[1] - y[0])
    } else {
        fold(x).flat_map(|x| fold(y).map(move |y| piece(r, x, y))).fold(0.0, |sum, area| sum + area)
    };
    Overlap { area: area / scale / scale, case }
}

fn digit(power: f64) -> u8 {
    u8::from(power >= 0.0) + u8::from(power > 0.0)
}

/// The parts of an interval on either side of 0, mirrored to the positive side.
fn fold([lower, upper]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    [[lower.max(0.0), upper], [(-upper).max(0.0), -lower]].into_iter().filter(|[near, far]| near < far)
}

/// The power r² − x² − y² of a point: positive inside the circle, 0 on it.
///
/// Near the rim the terms cancel, so the rounding error of each step is carried along.
fn power(r: f64, x: f64, y: f64) -> f64 {
    let (larger, smaller) = (x.abs().max(y.abs()), x.abs().min(y.abs()));
    let (rr, ll, ss) = (r * r, larger * larger, smaller * smaller);
    let difference = rr - ll;
    if (difference - ss).abs() > rr / 2.0 {
        return difference - ss;
    }
    let lost = (rr - difference - ll) + (r.mul_add(r, -rr) - larger.mul_add(larger, -ll));
    (difference - ss) + (lost - smaller.mul_add(smaller, -ss))
}

/// The circle's area within a piece of the first quadrant.
fn piece(r: f64, [x0, x1]: [f64; 2], [y0, y1]: [f64; 2]) -> f64 {
    let (width, height) = (x1 - x0, y1 - y0);
    let inner = power(r, x0, y0);
    if inner <= 0.0 {
        return 0.0;
    }
    if power(r, x1, y1) >= 0.0 {
        return width * height;
    }
    // The lengths of the four edges that lie inside the circle.
    let (upper_left, lower_right) = (power(r, x0, y1), power(r, x1, y0));
    let (left, top) = if upper_left > 0.0 { (height, to_rim(upper_left, x0)) } else { (to_rim(inner, y0), 0.0) };
    let (bottom, right) = if lower_right > 0.0 { (width, to_rim(lower_right, y0)) } else { (to_rim(inner, x0), 0.0) };

    // The polygon is the rectangle bottom × left, less the triangle beyond the chord.
    let (dx, dy) = (bottom - top, left - right);
    bottom * left - dx * dy / 2.0 + segment(r, dx.hypot(dy))
}

/// The distance to the rim from a vertex inside, along the axis on which it stands at `at`.
///
/// This is √(at² + power) − at, in the form that cancels nothing.
fn to_rim(power: f64, at: f64) -> f64 {
    power / ((at * at + power).sqrt() + at)
}

/// The area between a chord of at most r√2 and its arc.
///
/// The paper's r² (asin t − t √(1 − t²)), with t = chord ÷ 2r, cancels for short chords. Its
/// series does not: chord³ ÷ 4r × Σₙ C(2n, n) (t² ÷ 4)ⁿ ÷ (2n + 3).
fn segment(r: f64, chord: f64) -> f64 {
    let t = chord / (2.0 * r);
    let (mut sum, mut term, mut n) = (0.0, 1.0, 0.0);
    while term > f64::EPSILON && n < 64.0 {
        sum += term / (2.0 * n + 3.0);
        term *= t * t * (2.0 * n + 1.0) / (2.0 * n + 2.0);
        n += 1.0;
    }
    chord * chord * t / 2.0 * sum
}
