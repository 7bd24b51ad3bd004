//! A smooth spot's light in one cell, in plain f64: the `reference` backend.
//!
//! It shares no table or series with the fast backends. A closed form is integrated by Gauss–Legendre
//! nodes on parts of the cell, to about 10⁻¹⁰ of its peak. A profile is integrated over its radius
//! against the exact circle, to about 10⁻⁶.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::radial::closed_form::ClosedForm;
use super::radial::cubics::Function;
use super::{Outline, Outlines, Shape};
use crate::{Cell, Circle};

/// Edges in x and y, in pitches from the spot's centre.
type Edges = [[f64; 2]; 2];

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    /// For estimates: about 10⁻⁵ in the sum of all cells, in a hundredth of the time.
    Rough,
}

impl Outlines {
    /// The share of a spot's light that a cell gets.
    pub fn light(&self, outline: &Outline, cell: Edges, effort: Effort) -> f64 {
        if !outline.meets(cell, 0.0) {
            return 0.0;
        }
        match (&self.psf.shape, self.psf.closed_form()) {
            (Shape::Image(image), _) => image.light(cell),
            (_, None) => of_profile(&self.points, outline, cell),
            (_, Some(form)) => {
                // The box around the cut spares a narrow spot most of its cell.
                let half = outline.half.map(|half| half * outline.cut / outline.reach);
                let cell = [0, 1].map(|axis| cell[axis].map(|edge| edge.clamp(-half[axis], half[axis])));
                let light = if effort == Effort::Full {
                    Quadrature { form, outline, effort, intensity: |square: f64| form.intensity(square.sqrt()) }
                        .of(cell)
                } else {
                    let cubics = self.psf.cubics();
                    let intensity = |square: f64| f64::from(cubics.value(Function::Intensity, square as f32)).max(0.0);
                    Quadrature { form, outline, effort, intensity }.of(cell)
                };
                light * outline.scale[0] * outline.scale[1]
            }
        }
    }

    /// What a flux of 1 gives the cell that the spot is centred on; or where the centre is not the
    /// brightest place, the cell on that place.
    pub fn peak(&self, outline: &Outline) -> f64 {
        let whole = outline.without_floor();
        let brightest = match &self.psf.shape {
            Shape::Image(image) => {
                // Negative samples can cancel the light of both, so then every cell has a say.
                let [cols, rows] = image.half().map(|half| if image.has_negative { half as i32 } else { 0 });
                let others = (-rows..=rows).flat_map(|row| (-cols..=cols).map(move |col| [col, row].map(f64::from)));
                return others
                    .chain([image.brightest()])
                    .map(|at| image.light(self.cell(at)).abs())
                    .fold(0.0, f64::max);
            }
            Shape::Points(_) => {
                self.points.iter().fold(self.points[0], |best, point| if point[1] > best[1] { *point } else { best })[0]
            }
            _ => 0.0,
        };
        let at = |x: f64| self.light(&whole, self.cell([x, 0.0]), Effort::Full);
        if brightest > 0.0 { at(0.0).max(at(brightest / outline.scale[0])) } else { at(0.0) }
    }
}

struct Quadrature<'a, F> {
    form: ClosedForm,
    outline: &'a Outline,
    effort: Effort,
    /// Of ρ².
    intensity: F,
}

impl<F: Fn(f64) -> f64> Quadrature<'_, F> {
    /// The integral over a rectangle, which is halved until it is no longer than the spot's detail.
    fn of(&self, cell @ [x, y]: Edges) -> f64 {
        let (outline, nearest) = (self.outline, self.outline.nearest(cell).sqrt());
        if nearest >= outline.cut {
            return 0.0;
        }
        let sides = [(x[1] - x[0]) * outline.scale[0], (y[1] - y[0]) * outline.along_y().0];
        let (axis, longer) = (usize::from(sides[1] > sides[0]), sides[0].max(sides[1]));
        let gain = match self.effort {
            Effort::Full => 1.0,
            // Few nodes do for faint wings, unless they would alias the fringes.
            Effort::Rough => {
                if longer > 0.6 {
                    2.0
                } else {
                    (3.0 * nearest).max(2.0)
                }
            }
        };
        let count = match longer / (gain * self.form.detail(nearest)) {
            ..=0.008 => 2,
            ..=0.05 => 3,
            ..=0.15 => 4,
            ..=0.4 => 6,
            ..=1.0 => 8,
            _ => {
                let ([from, to], mut halves) = (cell[axis], [cell; 2]);
                (halves[0][axis][1], halves[1][axis][0]) = ((from + to) / 2.0, (from + to) / 2.0);
                return self.of(halves[0]) + self.of(halves[1]);
            }
        };
        if x.iter().all(|&x| y.iter().all(|&y| outline.square(x, y) <= outline.cut * outline.cut)) {
            integrate(count, y, |y| integrate(count, x, |x| (self.intensity)(outline.square(x, y))))
        } else {
            self.across_the_cut(cell, count + 4)
        }
    }

    /// Each line of constant y is clipped to the cut. With y = top × sin φ its ends move smoothly,
    /// but where they pass a vertical edge, so φ is split there.
    fn across_the_cut(&self, [x, y]: Edges, count: usize) -> f64 {
        let (outline, (per_y, slope)) = (self.outline, self.outline.along_y());
        let top = outline.cut / outline.scale[1];
        let crossings = x.into_iter().flat_map(|x| {
            let half_chord = (outline.cut * outline.cut - outline.square(x, slope * x)).max(0.0).sqrt() / per_y;
            [slope * x - half_chord, slope * x + half_chord]
        });
        let mut angles: Vec<_> =
            crossings.chain(y).map(|at| libm::asin((at.clamp(y[0], y[1]) / top).clamp(-1.0, 1.0))).collect();
        angles.sort_by(f64::total_cmp);
        angles.dedup();
        let line = |angle: f64| {
            let (sin, cos) = libm::sincos(angle);
            let (y, half_chord) = (top * sin, outline.cut * cos / outline.scale[0]);
            let ends = [-half_chord, half_chord].map(|end| (outline.shear * y + end).clamp(x[0], x[1]));
            top * cos * integrate(count, ends, |x| (self.intensity)(outline.square(x, y)))
        };
        angles.windows(2).map(|ends| integrate(count, [ends[0], ends[1]], line)).sum()
    }
}

/// By parts: ∫ f dA = f A at the end − ∫ f′ A dρ, where A is the cell's overlap with the circle of radius ρ.
fn of_profile(points: &[[f64; 2]], outline: &Outline, cell: Edges) -> f64 {
    /// A is only once differentiable, so its range is cut into at least this many parts.
    const PARTS: f64 = 12.0;
    let [x, y] = [0, 1].map(|axis| cell[axis].map(|edge| edge * outline.scale[axis]));
    let area = |r: f64| Circle { x: 0.0, y: 0.0, r, weight: 1.0 }.overlap(&Cell { x, y }).area;
    let nearest = outline.nearest(cell).sqrt();
    let end = libm::hypot(x[1].max(-x[0]), y[1].max(-y[0])).min(outline.reach);
    let first = points.partition_point(|point| point[0] <= nearest).clamp(1, points.len() - 1) - 1;

    let (mut level, mut light) = (points[first][1], 0.0);
    for pair in points[first..].windows(2).take_while(|pair| pair[0][0] < end) {
        let ([inner, inner_level], [outer, outer_level]) = (pair[0], pair[1]);
        let (slope, from, to) = ((outer_level - inner_level) / (outer - inner), inner.max(nearest), outer.min(end));
        let parts = (PARTS * (to - from) / (end - nearest)).ceil().max(1.0);
        let edge = |part: usize| from + (to - from) * part as f64 / parts;
        light -= slope * (0..parts as usize).map(|part| integrate(3, [edge(part), edge(part + 1)], area)).sum::<f64>();
        level = inner_level + slope * (to - inner);
    }
    (light + level * area(end)).max(0.0)
}

/// The integral between two ends, by so many nodes.
pub(super) fn integrate(count: usize, [from, to]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    static RULES: LazyLock<Vec<Vec<[f64; 2]>>> = LazyLock::new(|| (0..=12).map(rule).collect());
    let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
    if half > 0.0 {
        half * RULES[count].iter().map(|[at, weight]| weight * function(middle + half * at)).sum::<f64>()
    } else {
        0.0
    }
}

/// Nodes from −1 to 1 and their weights, by Newton's method on the Legendre polynomial.
fn rule(count: usize) -> Vec<[f64; 2]> {
    let n = count as f64;
    let node = |k: usize| {
        let (mut x, mut slope) = (libm::cos(PI * (k as f64 + 0.75) / (n + 0.5)), 0.0);
        for _ in 0..8 {
            let step =
                |(before, last): (f64, f64), m: f64| (last, ((2.0 * m + 1.0) * x * last - m * before) / (m + 1.0));
            let (before, value) = (0..count).map(|m| m as f64).fold((0.0, 1.0), step);
            slope = n * (x * value - before) / (x * x - 1.0);
            x -= value / slope;
        }
        [x, 2.0 / ((1.0 - x * x) * slope * slope)]
    };
    (0..count).map(node).collect()
}
