//! Where a smooth spot's light ends on a grid.

use super::{Ellipse, Psf, Shape};
use crate::{Circle, Grid};

/// In shorter cell sides. A narrower spot is drawn at this width, which f32 cannot tell from it.
const MIN_WIDTH: f64 = 1e-7;
/// A cut at under this share of the centre's intensity may be rough, and one at over the next is bright.
const FAINT_CUT: f64 = 1.6e-6;
const BRIGHT_CUT: f64 = 1e-3;

/// One spot's size and slant. x and y are in pitches from its centre, and its radius there is
///
/// ρ² = (scale₀ × (x − shear × y))² + (scale₁ × y)².
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outline {
    pub scale: [f64; 2],
    pub shear: f64,
    /// The radius beyond which there is no light.
    pub cut: f64,
    /// A cell that lies wholly beyond this radius gets none either. Only a floor puts it within the cut.
    pub reach: f64,
    /// Half the sides of the box around the lit cells' part of the spot, in the grid's own unit and in pitches.
    pub extent: [f64; 2],
    pub half: [f64; 2],
    /// At least what a flux of 1 adds to any cell.
    pub most: f64,
    /// Whether it matters to no bound just where in a cell the cut runs.
    pub has_faint_cut: bool,
}

/// The outlines of one function's spots on one grid.
#[derive(Clone, Debug)]
pub struct Outlines {
    pub psf: Psf,
    /// Half a cell's sides, in pitches.
    pub half_cell: [f64; 2],
    pitch: [f64; 2],
    per_pitch: [f64; 2],
    least_width: f64,
    /// The radius beyond which a cut is faint.
    faint_from: f64,
    /// The highest intensity.
    top: f64,
    /// A profile's points, in widths and for a flux of 1.
    pub(super) points: Vec<[f64; 2]>,
}

impl Outlines {
    /// `None` unless the function is smooth.
    pub fn new(psf: &Psf, grid: &Grid) -> Option<Self> {
        let (pitch, size) = (grid.pitch(), grid.cell_size());
        let top = psf.is_smooth().then(|| psf.envelope_at(0.0))?;
        Some(Self {
            psf: psf.clone(),
            half_cell: [0, 1].map(|axis| size[axis] / pitch[axis] / 2.0),
            pitch,
            per_pitch: pitch.map(f64::recip),
            least_width: MIN_WIDTH * size[0].min(size[1]),
            faint_from: psf.fades_at(FAINT_CUT * top),
            top,
            points: if let Shape::Points(points) = &psf.shape {
                normalised(points, psf.own_width())
            } else {
                Vec::new()
            },
        })
    }

    /// The outline of a circle of this radius, flux and ellipse.
    #[inline]
    pub fn of(&self, r: f64, flux: f64, ellipse: Ellipse) -> Outline {
        let (psf, [px, py]) = (&self.psf, self.pitch);
        if let Shape::Image(image) = &psf.shape {
            let (half, area) = (image.half(), 4.0 * self.half_cell[0] * self.half_cell[1]);
            let cut = libm::hypot(half[0], half[1]);
            let reach = psf.floor.map_or(cut, |floor| psf.fades_at(floor / (flux.abs() * area)).min(cut));
            let half = half.map(|half| half.min(reach));
            let (extent, most) = ([half[0] * px, half[1] * py], self.top * area);
            return Outline { scale: [1.0; 2], shear: 0.0, cut, reach, extent, half, most, has_faint_cut: true };
        }
        let width = (2.0 * r).max(self.least_width);
        let per_width = 1.0 / width;
        // A unit circle, squeezed: its half sides, and the factors of ρ².
        let (mut sides, mut scale, mut shear) = ([1.0; 2], [px * per_width, py * per_width], 0.0);
        if ellipse.axis_ratio < 1.0 {
            let ((sin, cos), ratio) = (ellipse.direction(), ellipse.axis_ratio);
            sides = [(cos * cos + (ratio * sin).powi(2)).sqrt(), (sin * sin + (ratio * cos).powi(2)).sqrt()];
            scale = [scale[0] * sides[1] / ratio, scale[1] / sides[1]];
            shear = sin * cos * (1.0 - ratio * ratio) / (sides[1] * sides[1]) * py * self.per_pitch[0];
        }
        // A cell's area in square widths.
        let area = 4.0 * self.half_cell[0] * self.half_cell[1] * scale[0] * scale[1];
        let cut_length = if width == 2.0 * r { psf.cut(r) } else { psf.cut_in_widths(r) * width };
        let length =
            psf.floor.map_or(cut_length, |floor| cut_length.min(width * psf.fades_at(floor / (flux.abs() * area))));
        let (cut, extent) = (cut_length * per_width, sides.map(|side| side * length));
        Outline {
            scale,
            shear,
            cut,
            reach: length * per_width,
            extent,
            half: [extent[0] * self.per_pitch[0], extent[1] * self.per_pitch[1]],
            most: (self.top * area).min(1.0),
            // A Gaussian has as little light beyond the cut as at it, however narrow it is.
            has_faint_cut: cut >= self.faint_from && (area <= 1.0 || matches!(psf.shape, Shape::Gaussian)),
        }
    }

    /// The documented bound on a cell's error, as a share of the spot's peak.
    pub fn bound(&self, outline: &Outline) -> f64 {
        let is_round = outline.shear == 0.0 && outline.extent[0] == outline.extent[1];
        match self.psf.shape {
            Shape::Image(_) => 1e-4,
            Shape::Points(_) => 1e-3,
            _ if self.psf.envelope_at(outline.cut) > BRIGHT_CUT * self.top => 1e-3,
            Shape::Gaussian if is_round => 5e-6,
            _ => 1e-5,
        }
    }

    /// Whether a circle of this radius gives all its light to the cell that holds its centre.
    pub fn is_point(&self, r: f64) -> bool {
        r == 0.0 && !matches!(self.psf.shape, Shape::Image(_))
    }

    /// The index and the edges of every cell that comes near a circle's box.
    pub fn cells_around(
        &self,
        grid: &Grid,
        circle: &Circle,
        outline: &Outline,
    ) -> impl Iterator<Item = (usize, [[f64; 2]; 2])> {
        let (axes, centre, width) = (grid.axes(), [circle.x, circle.y], grid.width());
        let [cols, rows] = [0, 1].map(|axis| axes[axis].around(centre[axis], outline.extent[axis]));
        let edges = move |axis: usize, index: usize| {
            axes[axis].edges(index as f64, centre[axis]).map(|edge| edge * self.per_pitch[axis])
        };
        let rows = if cols.is_empty() { 0..0 } else { rows };
        rows.flat_map(move |row| cols.clone().map(move |col| (row * width + col, [edges(0, col), edges(1, row)])))
    }

    /// The edges in x and y of the cell whose centre lies at this place.
    pub fn cell(&self, centre: [f64; 2]) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| [centre[axis] - self.half_cell[axis], centre[axis] + self.half_cell[axis]])
    }
}

fn normalised(points: &[[f64; 2]], width: f64) -> Vec<[f64; 2]> {
    let top = points.iter().fold(0.0, |top, point| point[1].max(top));
    let points: Vec<_> = points.iter().map(|[radius, intensity]| [radius / width, intensity / top]).collect();
    // The profile is level inside the first point, and linear between the others.
    let ring = |pair: &[[f64; 2]]| {
        let ([a, at_a], [b, at_b]) = (pair[0], pair[1]);
        (b - a) * (at_a * (2.0 * a + b) + at_b * (a + 2.0 * b)) / 3.0
    };
    let light = std::f64::consts::PI * (points[0][1] * points[0][0].powi(2) + points.windows(2).map(ring).sum::<f64>());
    points.into_iter().map(|[radius, intensity]| [radius, intensity / light]).collect()
}

impl Outline {
    /// The same PSF out to its cut, however early a floor ends it. The [`extent`](Self::extent) is left as it is.
    pub fn without_floor(&self) -> Self {
        let half_height = self.cut / self.scale[1];
        let half_width = (self.cut / self.scale[0]).hypot(self.shear * half_height);
        Self { reach: self.cut, half: [half_width, half_height], ..*self }
    }

    pub fn square(&self, x: f64, y: f64) -> f64 {
        (self.scale[0] * (x - self.shear * y)).powi(2) + (self.scale[1] * y).powi(2)
    }

    /// How ρ grows along a line of constant x, and the y at which it is least for x = 1.
    #[inline(always)]
    pub fn along_y(&self) -> (f64, f64) {
        let square = (self.scale[0] * self.shear).powi(2) + self.scale[1].powi(2);
        (square.sqrt(), self.scale[0].powi(2) * self.shear / square)
    }

    /// The least ρ² within a rectangle.
    pub fn nearest(&self, [[x0, x1], [y0, y1]]: [[f64; 2]; 2]) -> f64 {
        // It lies on one of the two edges that face the centre.
        let (x, y) = (0f64.clamp(x0, x1), 0f64.clamp(y0, y1));
        if self.shear == 0.0 {
            return self.square(x, y);
        }
        self.square((self.shear * y).clamp(x0, x1), y).min(self.square(x, (self.along_y().1 * x).clamp(y0, y1)))
    }

    /// Whether a rectangle comes within the reach, once that is widened by a share of itself.
    pub fn meets(&self, cell: [[f64; 2]; 2], slack: f64) -> bool {
        let is_in_box = |axis: usize| cell[axis][0].max(-cell[axis][1]) < self.half[axis] * (1.0 + slack);
        is_in_box(0) && is_in_box(1) && self.nearest(cell) < (self.reach * (1.0 + slack)).powi(2)
    }
}
