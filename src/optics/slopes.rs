//! How a cell's light changes as the spot moves: by the intensity along its lower edge, less that along its upper one.

use super::integral::integrate;
use super::radial::cubics::Function;
use super::{Effort, Outline, Outlines, Shape};

impl Outlines {
    /// The derivatives of [`light`](Self::light) by the spot's x and y, in pitches.
    pub fn slopes(&self, outline: &Outline, cell @ [x, y]: [[f64; 2]; 2], effort: Effort) -> [f64; 2] {
        match &self.psf.shape {
            _ if !outline.meets(cell, 0.0) => return [0.0; 2],
            Shape::Image(image) => return image.slopes(cell),
            _ => {}
        }
        // On each line, ρ² is its least value plus the square of the way from there, in widths.
        let (per_x, (per_y, lean)) = (outline.scale[0], outline.along_y());
        let upright = |at: f64| {
            self.along(outline, outline.square(at, lean * at), y.map(|end| (end - lean * at) * per_y), effort) / per_y
        };
        let level = |at: f64| {
            self.along(
                outline,
                (outline.scale[1] * at).powi(2),
                x.map(|end| (end - outline.shear * at) * per_x),
                effort,
            ) / per_x
        };
        [upright(x[0]) - upright(x[1]), level(y[0]) - level(y[1])]
            .map(|slope| slope * outline.scale[0] * outline.scale[1])
    }

    /// The integral of the intensity between two places on a line whose least ρ² is `nearest`.
    fn along(&self, outline: &Outline, nearest: f64, [from, to]: [f64; 2], effort: Effort) -> f64 {
        let (form, points) = (self.psf.closed_form(), &self.points);
        let way = |radius: f64| (radius * radius - nearest).max(0.0).sqrt();
        let intensity = |at: f64| match (form, nearest + at * at) {
            (Some(_), square) if effort == Effort::Rough => {
                f64::from(self.psf.cubics().value(Function::Intensity, square as f32))
            }
            (Some(form), square) => form.intensity(square.sqrt()),
            (None, square) => {
                let next = points.partition_point(|point| point[0] < square.sqrt()).clamp(1, points.len() - 1);
                let ([inner, low], [outer, high]) = (points[next - 1], points[next]);
                low + (high - low) * ((square.sqrt() - inner) / (outer - inner)).clamp(0.0, 1.0)
            }
        };
        let outwards = |[mut at, end]: [f64; 2]| {
            let (end, mut sum) = (end.min(way(if form.is_some() { outline.cut } else { outline.reach })), 0.0);
            while at < end {
                // A piece is no longer than the spot's detail, and has no corner of a profile within.
                let next = match form {
                    Some(form) => at + form.detail((nearest + at * at).sqrt()) / 2.0,
                    None => points
                        .get(points.partition_point(|point| way(point[0]) <= at))
                        .map_or(end, |point| way(point[0])),
                };
                sum += integrate(if effort == Effort::Rough { 4 } else { 6 }, [at, next.min(end)], intensity);
                at = next;
            }
            sum
        };
        outwards([from.max(0.0), to]) + outwards([(-to).max(0.0), -from])
    }
}
