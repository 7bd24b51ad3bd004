//! A rolling shutter: when it meets a star, and how it slants the star's spot.

use std::f64::consts::LN_2;

use crate::Grid;
use crate::optics::Ellipse;

/// A star that moves under this share of a cell in a line time keeps its shape.
const SLIGHT: f64 = 3e-4;
/// In cell heights. A narrower PSF lies within one row, which sees all of it at one time. To slant it would only change
/// its size, and under an extent its flux.
const MIN_SLANTED_FWHM: f64 = 0.4;

pub(super) struct Shutter {
    grid: Grid,
    line_time: f64,
    /// The longest delay from the middle of the rows.
    pub most: f64,
}

impl Shutter {
    /// It runs on past the frame by the `reach` of the spots, whose wings the outer rows see.
    pub fn new(grid: &Grid, line_time: f64, reach: f64) -> Self {
        let rows = grid.height() as f64;
        Self { grid: *grid, line_time, most: (rows / 2.0 + (reach / grid.pitch()[1]).min(rows)) * line_time }
    }

    /// When its edge, which passes the middle of the rows at a time, meets a star.
    pub fn meets(&self, time: f64, place: impl Fn(f64) -> Option<[f64; 2]>) -> f64 {
        let (rows, most) = (self.grid.axes()[1], self.most);
        if most == 0.0 {
            return time;
        }
        let delay =
            |at: f64| Some(((place(time + at)?[1] - rows.middle()) / rows.pitch * self.line_time).clamp(-most, most));
        // A star may come into sight only during the read-out.
        let tries = (-16..=16).map(|k| f64::from(k) / 16.0 * most).filter_map(|at| Some((at, (delay(at)? - at).abs())));
        let Some((start, _)) = delay(0.0).map(|_| (0.0, 0.0)).or_else(|| tries.min_by(|a, b| a.1.total_cmp(&b.1)))
        else {
            return time;
        };
        // Each round gains the share of a row that the star moves in a line time. One that outruns the shutter takes halving.
        let (mut at, mut low, mut high) = (start, -most, most);
        for round in 0..60 {
            let next = delay(at).unwrap_or(start);
            if (next - at).abs() <= 1e-11 * most {
                return time + next;
            }
            (low, high) = if next > at { (at, high) } else { (low, at) };
            at = if round < 8 && (low..=high).contains(&next) { next } else { low.midpoint(high) };
        }
        time + at
    }

    /// The radius and the ellipse of a spot at this velocity. Each row sees it at another time, which shears and
    /// stretches it. `None` if that is too little to matter, or too much for an ellipse.
    pub fn slant(&self, r: f64, ellipse: Ellipse, jitter: f64, velocity: [f64; 2]) -> Option<(f64, Ellipse)> {
        let [across, down] = velocity.map(|part| part * self.line_time / self.grid.pitch()[1]);
        (across.hypot(down) > SLIGHT && 2.0 * r >= MIN_SLANTED_FWHM * self.grid.cell_size()[1]).then_some(())?;
        // Covariances, with a half width as the unit of a spot. The cell and the jitter are slanted with it, but drawn as they are.
        let [wide, high] = self.grid.cell_size().map(|side| (side * side / 12.0 + jitter * jitter) * 2.0 * LN_2);
        let ((sin, cos), major, minor) = (ellipse.direction(), r * r, (r * ellipse.axis_ratio).powi(2));
        let (xx, xy, yy) = (
            major * cos * cos + minor * sin * sin + wide,
            (major - minor) * sin * cos,
            major * sin * sin + minor * cos * cos + high,
        );
        let (shear, stretch) = (across / (1.0 - down), 1.0 / (1.0 - down));
        let (xx, xy, yy) =
            (xx + shear * (2.0 * xy + shear * yy) - wide, stretch * (xy + shear * yy), stretch * stretch * yy - high);
        let (mean, spread) = (xx.midpoint(yy), ((xx - yy) / 2.0).hypot(xy));
        let slanted =
            Ellipse::new(((mean - spread) / (mean + spread)).sqrt(), (2.0 * xy).atan2(xx - yy).to_degrees() / 2.0);
        Some(((mean + spread).sqrt(), slanted.ok()?))
    }
}
