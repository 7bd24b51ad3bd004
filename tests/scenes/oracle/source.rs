//! One star's PSF on the grid, while it stands still.

use std::f64::consts::{LN_2, PI};

use discgrid::Quantity;

use super::super::subject::{Scene, Shape, Star};
use super::radial::Radial;

/// A round PSF, stretched and moved.
struct Component {
    centre: [f64; 2],
    /// The lower triangle of the matrix L for which L u is the position of a point u of the round PSF.
    stretch: [f64; 3],
    fraction: f64,
}

/// The light of one star, as a fraction of its flux. Lengths are in the pitch's unit, from the star's centre.
pub struct Source {
    radial: Radial,
    components: Vec<Component>,
    /// The radius at which the round PSF ends.
    cut: f64,
    half_cell: [f64; 2],
    /// What its light is multiplied by.
    pub flux: f64,
    /// The jitter that is not already in its components.
    pub jitter: f64,
    /// Half the sides of the box around its light.
    pub reach: [f64; 2],
    /// Its narrowest FWHM.
    pub width: f64,
}

/// The entries xx, xy and yy of L Lᵀ for an ellipse of this FWHM.
fn squared_widths(fwhm: f64, axis_ratio: f64, angle: f64) -> [f64; 3] {
    let (sin, cos) = angle.to_radians().sin_cos();
    let major = fwhm * fwhm;
    let minor = major * axis_ratio * axis_ratio;
    [major * cos * cos + minor * sin * sin, (major - minor) * sin * cos, major * sin * sin + minor * cos * cos]
}

impl Component {
    /// `blur` is the square of the FWHM of a round Gaussian that widens it.
    fn new(centre: [f64; 2], [xx, xy, yy]: [f64; 3], blur: f64, fraction: f64) -> Self {
        // Cholesky's factor.
        let first = (xx + blur).sqrt();
        let below = xy / first;
        Self { centre, stretch: [first, below, (yy + blur - below * below).sqrt()], fraction }
    }

    /// The point of the round PSF that lies at a position.
    fn to_round(&self, x: f64, y: f64) -> [f64; 2] {
        let [first, below, last] = self.stretch;
        let u = (x - self.centre[0]) / first;
        [u, (y - self.centre[1] - below * u) / last]
    }

    fn narrowest_fwhm(&self) -> f64 {
        let [first, below, last] = self.stretch;
        let mean = (first * first + below * below + last * last) / 2.0;
        (mean - (mean * mean - (first * last).powi(2)).max(0.0).sqrt()).sqrt()
    }
}

impl Source {
    /// `jitter` is the scene's, or 0 for the PSF on its own.
    pub fn new(scene: &Scene, star: &Star, jitter: f64) -> Self {
        let radial = Radial::of(&scene.shape);
        // Jitter only widens a Gaussian that is not cut.
        let takes_jitter = matches!(radial, Radial::Gaussian) && scene.extent.is_none();
        let blur = if takes_jitter { 8.0 * LN_2 * jitter * jitter } else { 0.0 };

        let [px, py] = scene.grid.pitch();
        let mut components = Vec::new();
        let cut = if let Shape::Image { blobs, .. } = &scene.shape {
            for blob in blobs {
                let [xx, xy, yy] = squared_widths(blob.fwhm, blob.axis_ratio, blob.angle);
                let centre = [blob.centre[0] * px, blob.centre[1] * py];
                components.push(Component::new(
                    centre,
                    [xx * px * px, xy * px * py, yy * py * py],
                    blur,
                    blob.fraction,
                ));
            }
            radial.end()
        } else {
            components.push(Component::new(
                [0.0; 2],
                squared_widths(2.0 * star.r, star.axis_ratio, star.angle),
                blur,
                1.0,
            ));
            match (scene.extent, scene.floor) {
                (Some(extent), _) => radial.end().min(extent / (2.0 * star.r)),
                (None, Some(_)) => radial.end(),
                (None, None) => radial.default_extent(),
            }
        };

        let half_sides = |Component { stretch: [first, below, last], .. }: &Component| [*first, below.hypot(*last)];
        let reach = [0, 1].map(|axis| {
            components.iter().map(|own| own.centre[axis].abs() + cut * half_sides(own)[axis]).fold(0.0, f64::max)
        });
        let width = components.iter().map(Component::narrowest_fwhm).fold(f64::MAX, f64::min);
        let cell = scene.grid.cell_size();
        let hole = if let Shape::Annulus { hole } = scene.shape { hole } else { 0.0 };
        let area = PI * star.r * star.r * (1.0 - hole * hole);
        let flux = match scene.quantity {
            Quantity::Coverage => star.weight * area / (cell[0] * cell[1]),
            Quantity::Area => star.weight * area,
            _ => star.weight,
        };
        let jitter = if takes_jitter { 0.0 } else { jitter };
        Self { radial, components, cut, half_cell: cell.map(|side| side / 2.0), flux, jitter, reach, width }
    }

    /// The light in the cell whose centre lies at this offset from the star's.
    pub fn light(&self, [x, y]: [f64; 2]) -> f64 {
        let [a, b] = self.half_cell;
        if x.abs() - a >= self.reach[0] || y.abs() - b >= self.reach[1] {
            return 0.0;
        }
        let corners = [[x - a, y - b], [x + a, y - b], [x + a, y + b], [x - a, y + b]];
        let light = |own: &Component| self.radial.within(corners.map(|[x, y]| own.to_round(x, y)), self.cut);
        self.components.iter().map(|own| own.fraction * light(own)).sum()
    }

    /// All its light, on a grid without gaps or ends.
    pub fn total(&self) -> f64 {
        self.radial.enclosed(self.cut)
    }

    /// The offsets from its centre at which it may be brightest.
    pub fn bright_offsets(&self) -> impl Iterator<Item = [f64; 2]> {
        let radius = self.radial.brightest_radius();
        let on_ring = self.components.iter().map(move |own| [own.centre[0] + radius * own.stretch[0], own.centre[1]]);
        on_ring.chain([[0.0; 2]])
    }

    /// The light in a cell that is centred on its brightest point.
    pub fn peak(&self) -> f64 {
        self.bright_offsets().map(|offset| self.light(offset)).fold(0.0, f64::max)
    }

    /// The intensity just within its cut, as a fraction of its highest.
    pub fn edge(&self) -> f64 {
        self.radial.envelope(self.cut) / self.radial.envelope(0.0)
    }

    /// Whether it is cut above 10⁻³ of its centre, which widens its tolerance. Right at that limit either may hold.
    pub fn has_bright_cut(&self) -> bool {
        self.edge() > 0.99e-3
    }

    /// How closely positions must be sampled for the sum of a cell's light over them to be right to about 5 × 10⁻⁵.
    pub fn spacing(&self) -> f64 {
        let cell = 2.0 * self.half_cell[0].min(self.half_cell[1]);
        // A step in the intensity leaves a kink in a cell's light, where a sum errs as its spacing squared.
        let across_step = 0.012 * (self.width * cell / self.edge()).sqrt();
        let fwhms = if let Radial::Pieces(_) = self.radial { 0.03 } else { 0.12 };
        (fwhms * self.width).min(across_step)
    }
}
