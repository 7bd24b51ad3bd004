//! A radial profile as a fine table of its enclosed light. The whole profile has a flux of 1.

use std::f64::consts::PI;

use super::closed_form::{ClosedForm, LAST_FRINGE, LAST_RADIUS};
use crate::optics::Shape;

/// By default wings end where they stay under this share of the peak, or at this radius.
const FAINT: f64 = 1e-6;
const MAX_EXTENT: f64 = 50.0;

pub struct Profile {
    /// From 0. Steps are fine enough that the intensity is level within each.
    pub radii: Vec<f64>,
    /// The light within each radius.
    pub enclosed: Vec<f64>,
    /// For each step, its mean intensity, and the highest from there outwards.
    pub intensity: Vec<f64>,
    pub envelope: Vec<f64>,
    pub default_extent: f64,
    /// The width in the unit of the points of a table.
    pub own_width: f64,
}

impl Profile {
    /// `None` for a shape with sharp edges, and for an image.
    pub fn of(shape: &Shape) -> Option<Self> {
        if let Shape::Points(points) = shape {
            return Some(Self::table(points));
        }
        let form = ClosedForm::of(shape)?;
        let knots: &[f64] = if let ClosedForm::Airy { .. } = form { &[LAST_FRINGE] } else { &[] };
        Some(Self::new(knots, form.end(), |at| form.intensity(at)))
    }

    fn table(points: &[[f64; 2]]) -> Self {
        let peak = points.iter().fold(0.0, |peak, point| point[1].max(peak));
        let last = points.iter().rposition(|point| point[1] >= peak / 2.0).unwrap_or_default();
        let own_width = 2.0
            * match points[last..] {
                [[r0, i0], [r1, i1], ..] => r0 + (r1 - r0) * ((i0 - peak / 2.0) / (i0 - i1)),
                _ => points[last][0],
            };
        let knots: Vec<_> = points.iter().map(|point| point[0] / own_width).collect();
        let level = |at: f64| match knots.partition_point(|&knot| knot < at).min(knots.len() - 1) {
            0 => points[0][1] / peak,
            k => {
                (points[k - 1][1]
                    + (points[k][1] - points[k - 1][1]) * ((at - knots[k - 1]) / (knots[k] - knots[k - 1])))
                    / peak
            }
        };
        let end = knots[knots.len() - 1];
        let mut profile = Self { own_width, default_extent: end, ..Self::new(&knots, end.min(LAST_RADIUS), level) };
        let total = profile.enclosed[profile.enclosed.len() - 1];
        for values in [&mut profile.enclosed, &mut profile.intensity, &mut profile.envelope] {
            values.iter_mut().for_each(|value| *value /= total);
        }
        profile
    }

    /// Integrates an intensity up to `end` by Simpson's rule, with a step ending on every knot.
    fn new(mut knots: &[f64], end: f64, level: impl Fn(f64) -> f64) -> Self {
        let (mut radii, mut enclosed, mut intensity) = (vec![0.0], vec![0.0], Vec::new());
        let (mut inner, mut within, mut inner_density) = (0.0, 0.0, 0.0);
        while inner < end {
            knots = &knots[knots.iter().take_while(|&&knot| knot <= inner).count()..];
            let step =
                if inner < LAST_FRINGE { (inner / 1024.0).clamp(1.0 / 4096.0, 1.0 / 64.0) } else { inner / 128.0 };
            let outer = (inner + step).min(end).min(knots.first().copied().unwrap_or(end));
            let (middle, outer_density) = ((inner + outer) / 2.0, outer * level(outer));
            let mean = (inner_density + 4.0 * middle * level(middle) + outer_density) / (6.0 * middle);
            within += mean * PI * (outer - inner) * (outer + inner);
            radii.push(outer);
            enclosed.push(within);
            intensity.push(mean);
            (inner, inner_density) = (outer, outer_density);
        }
        let mut envelope = intensity.clone();
        for step in (1..envelope.len()).rev() {
            envelope[step - 1] = envelope[step - 1].max(envelope[step]);
        }
        let faint = envelope.partition_point(|&level| level >= FAINT * envelope[0]);
        Self { default_extent: radii[faint].min(MAX_EXTENT), radii, enclosed, intensity, envelope, own_width: 1.0 }
    }

    /// Whether a table's numbers stayed in range.
    pub fn is_sound(&self) -> bool {
        self.default_extent <= LAST_RADIUS
            && self.own_width > 0.0
            && self.intensity.iter().all(|level| level.is_finite())
    }

    pub fn end(&self) -> f64 {
        self.radii[self.radii.len() - 1]
    }

    /// The step that holds a radius, or the last one.
    pub fn step(&self, radius: f64) -> usize {
        self.radii[1..self.radii.len() - 1].partition_point(|&edge| edge <= radius)
    }

    pub fn intensity_at(&self, radius: f64) -> f64 {
        if radius < self.end() { self.intensity[self.step(radius)] } else { 0.0 }
    }

    /// The highest intensity from a radius outwards.
    pub fn envelope_at(&self, radius: f64) -> f64 {
        self.envelope[self.step(radius)]
    }

    /// The radius beyond which the intensity stays under a level.
    pub fn fades_at(&self, level: f64) -> f64 {
        // The envelope holds means, so a step's own highest intensity lies a little above it.
        match self.envelope.partition_point(|&highest| highest >= 0.99 * level) {
            0 => 0.0,
            step => self.radii[(step + 1).min(self.envelope.len())],
        }
    }

    /// The light within a radius of at most [`end`](Self::end).
    pub fn enclosed_by(&self, radius: f64) -> f64 {
        let step = self.step(radius);
        self.enclosed[step] + self.intensity[step] * PI * (radius - self.radii[step]) * (radius + self.radii[step])
    }
}
