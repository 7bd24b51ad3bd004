//! The closed forms of the spots, written apart from the library's, and their cells by quadrature.

use std::f64::consts::{LN_2, PI};

use discgrid::{Grid, Psf};

/// A spot with its intensity at a radius, for a flux and a width of 1.
pub struct Known {
    pub psf: Psf,
    intensity: Box<dyn Fn(f64) -> f64>,
    ellipse: [f64; 2],
}

impl Known {
    pub fn new(psf: Psf, intensity: impl Fn(f64) -> f64 + 'static) -> Self {
        Self { psf, intensity: Box::new(intensity), ellipse: [1.0, 0.0] }
    }

    pub fn gaussian() -> Self {
        Self::new(Psf::gaussian(), |at| 4.0 * LN_2 / PI * (-4.0 * LN_2 * at * at).exp())
    }

    pub fn moffat(beta: f64) -> Self {
        let square = 0.25 / (2f64.powf(1.0 / beta) - 1.0);
        Self::new(Psf::moffat(beta).unwrap(), move |at| {
            (beta - 1.0) / (PI * square) * (1.0 + at * at / square).powf(-beta)
        })
    }

    pub fn airy(blocked: f64) -> Self {
        let open = 1.0 - blocked * blocked;
        let height = move |v: f64| (2.0 * (libm::j1(v) - blocked * libm::j1(blocked * v)) / (v * open)).powi(2);
        let half = (1..50).fold(1.5, |v, bit| v + 0.5f64.powi(bit).copysign(height(v) - 0.5));
        Self::new(Psf::airy(blocked).unwrap(), move |at| open * half * half / PI * height(2.0 * half * at.max(1e-9)))
    }

    pub fn with_ellipse(self, axis_ratio: f64, angle: f64) -> Self {
        Self { psf: self.psf.with_ellipse(axis_ratio, angle).unwrap(), ellipse: [axis_ratio, angle], ..self }
    }

    pub fn intensity(&self, width: f64, x: f64, y: f64) -> f64 {
        let (ratio, (sin, cos)) = (self.ellipse[0], self.ellipse[1].to_radians().sin_cos());
        (self.intensity)((x * cos + y * sin).hypot((y * cos - x * sin) / ratio) / width) / (ratio * width * width)
    }

    /// The light of each cell, and the spot's peak.
    pub fn frame(&self, grid: &Grid, centre: [f64; 2], width: f64) -> (Vec<f64>, f64) {
        frame_of(grid, centre, width * self.ellipse[0] / 2.0, |x, y| self.intensity(width, x, y))
    }
}

/// The same for any intensity that is smooth over this length.
pub fn frame_of(grid: &Grid, [x, y]: [f64; 2], length: f64, intensity: impl Fn(f64, f64) -> f64) -> (Vec<f64>, f64) {
    let light = |[x1, y1, x3, y3]: [f64; 4]| {
        let across = nodes(x1, x3, length);
        let row = |y: f64| across.iter().map(|&(x, weight)| weight * intensity(x, y)).sum::<f64>();
        nodes(y1, y3, length).into_iter().map(|(y, weight)| weight * row(y)).sum()
    };
    let cells = (0..grid.width() * grid.height()).map(|at| grid.cell(at / grid.width(), at % grid.width()).bounds());
    let [a, b] = grid.cell_size().map(|side| side / 2.0);
    (cells.map(|[x1, y1, x3, y3]| light([x1 - x, y1 - y, x3 - x, y3 - y])).collect(), light([-a, -b, a, b]))
}

/// Gauss and Legendre's five places and weights, on each part of at most this length.
fn nodes(from: f64, to: f64, length: f64) -> Vec<(f64, f64)> {
    let node = |sign: f64| {
        ((5.0 + sign * 2.0 * (10.0f64 / 7.0).sqrt()).sqrt() / 3.0, (322.0 - sign * 13.0 * 70f64.sqrt()) / 900.0)
    };
    let ((inner, heavy), (outer, light)) = (node(-1.0), node(1.0));
    let rule = [(-outer, light), (-inner, heavy), (0.0, 128.0 / 225.0), (inner, heavy), (outer, light)];
    let parts = ((to - from) / length).ceil();
    let half = (to - from) / parts / 2.0;
    let part = |part: u32| rule.map(|(node, weight)| (from + half * (f64::from(2 * part + 1) + node), weight * half));
    (0..parts as u32).flat_map(part).collect()
}

/// The worst error of a frame with no negative cell, as a share of the peak.
pub fn worst_share(frame: impl Iterator<Item = f64>, (expected, peak): &(Vec<f64>, f64)) -> f64 {
    let error = |(value, expected): (f64, &f64)| {
        assert!(value >= 0.0, "a cell holds {value}");
        (value - expected).abs() / peak
    };
    frame.zip(expected).map(error).fold(0.0, f64::max)
}
