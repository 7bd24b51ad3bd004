//! What each pixel of a scene should hold, and how closely, by the definitions and tolerances of the manual.
//!
//! It shares no code with the library, and no rule for sampling. A pixel is the sum, over dense positions of each
//! star ([`exposure`]), of the light of the still PSF ([`source`]) within the pixel's cell ([`radial`]). A rolling
//! shutter gives every row its own positions.

mod exposure;
mod radial;
mod source;

use std::cell::{Cell, OnceCell};
use std::f64::consts::{PI, SQRT_2};

use self::exposure::{JITTER_REACH, Sample};
use self::source::Source;
use super::subject::{Blob, Movement, Scene, Shape, Star, Turning};

/// The tolerance of a frame with motion or jitter, as a fraction of its brightest pixel.
const BLURRED: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pixel {
    pub row: usize,
    pub col: usize,
}

/// The light of one copy of a scene's stars.
pub struct Oracle<'a> {
    scene: &'a Scene,
    stars: Vec<Known>,
    /// How many cells it has integrated.
    pub work: Cell<usize>,
}

/// What is known of one star.
struct Known {
    star: Star,
    source: Source,
    /// Its samples for each row, or for all.
    samples: Vec<OnceCell<Vec<Sample>>>,
    /// The least and the greatest x and y of its light.
    bounding_box: [[f64; 2]; 2],
    /// The error allowed to any pixel that it reaches, apart from that of motion, jitter and a floor.
    tolerance: f64,
    /// The error allowed because a rolling shutter does not slant it.
    unslanted: f64,
}

impl<'a> Oracle<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, stars: scene.stars.iter().map(|star| Known::new(scene, star)).collect(), work: Cell::new(0) }
    }

    pub fn value(&self, pixel: Pixel) -> f64 {
        self.reaching(pixel).map(|known| self.light(known, self.centre(pixel), pixel.row)).sum()
    }

    fn light(&self, known: &Known, [x, y]: [f64; 2], row: usize) -> f64 {
        let samples = &known.samples[row % known.samples.len()];
        let samples = samples.get_or_init(|| exposure::samples(self.scene, &known.star, &known.source, row));
        self.work.set(self.work.get() + samples.len());
        let light =
            |Sample { position, weight }: &Sample| weight * known.source.light([x - position[0], y - position[1]]);
        known.source.flux * samples.iter().map(light).sum::<f64>()
    }

    /// Whether any star may light a pixel. If not, it must be exactly 0.
    pub fn is_reached(&self, pixel: Pixel) -> bool {
        self.reaching(pixel).next().is_some()
    }

    /// The error allowed to a pixel by the PSF's own tolerance.
    pub fn still_tolerance(&self, pixel: Pixel) -> f64 {
        self.reaching(pixel).map(|known| known.tolerance).sum()
    }

    /// The whole error allowed to a pixel, in a frame whose brightest holds so much.
    pub fn tolerance(&self, pixel: Pixel, brightest: f64) -> f64 {
        let floor = self.scene.floor.unwrap_or(0.0);
        let own: f64 = self.reaching(pixel).map(|known| known.tolerance + known.unslanted + floor).sum();
        let is_blurred = self.scene.jitter > 0.0 || !matches!(self.scene.movement, Movement::Still);
        own + if is_blurred && self.is_reached(pixel) { BLURRED * brightest } else { 0.0 }
    }

    /// The brightest light that any star gives a cell on its path, wherever the grid's cells are.
    pub fn brightest_on_path(&self) -> f64 {
        let middle_row = self.scene.grid.height() / 2;
        let brightest = |known: &Known| {
            let path = exposure::path(self.scene, &known.star, middle_row, f64::MAX);
            let [x, y] = path[path.len() / 2].position;
            let lights = known.source.bright_offsets().map(|[dx, dy]| self.light(known, [x + dx, y + dy], middle_row));
            lights.map(f64::abs).fold(0.0, f64::max)
        };
        self.stars.iter().map(brightest).fold(0.0, f64::max)
    }

    /// For each star, the pixel nearest the middle of its path.
    pub fn star_pixels(&self) -> impl Iterator<Item = Pixel> {
        let grid = &self.scene.grid;
        let origin = self.centre(Pixel { row: 0, col: 0 });
        self.stars.iter().map(move |known| {
            let path = exposure::path(self.scene, &known.star, grid.height() / 2, f64::MAX);
            let middle = path[path.len() / 2].position;
            let [col, row] = [0, 1].map(|axis| ((middle[axis] - origin[axis]) / grid.pitch()[axis]).round() as usize);
            Pixel { row: row.min(grid.height() - 1), col: col.min(grid.width() - 1) }
        })
    }

    /// The least and the greatest x and y of all light.
    pub fn bounding_box(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| range(self.stars.iter().flat_map(|known| known.bounding_box[axis])))
    }

    pub fn has_bright_cut(&self) -> bool {
        self.stars.iter().any(|known| known.source.has_bright_cut())
    }

    /// Each star's light on a grid without gaps or ends.
    pub fn fluxes(&self) -> impl Iterator<Item = f64> {
        self.stars.iter().map(|known| known.source.flux * known.source.total())
    }

    fn centre(&self, Pixel { row, col }: Pixel) -> [f64; 2] {
        let [x1, y1, x3, y3] = self.scene.grid.cell(row, col).bounds();
        [x1.midpoint(x3), y1.midpoint(y3)]
    }

    fn reaching(&self, Pixel { row, col }: Pixel) -> impl Iterator<Item = &Known> {
        let [x1, y1, x3, y3] = self.scene.grid.cell(row, col).bounds();
        self.stars.iter().filter(move |known| {
            let [[left, right], [bottom, top]] = known.bounding_box;
            x1 < right && x3 > left && y1 < top && y3 > bottom
        })
    }
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[least, greatest], value| [least.min(value), greatest.max(value)])
}

/// The error that docs/motion.md allows under a rolling shutter, for a flux of 1 that moves so far in a line time.
fn shutter_error(scene: &Scene, still: &Source, per_line: f64) -> f64 {
    let pitch = scene.grid.pitch();
    let cell = scene.grid.cell_size();
    let radius_in_rows = still.reach[1] / pitch[1];
    // The number of rows over which it should be slanted, and is not.
    let rows = match scene.shape {
        Shape::Gaussian | Shape::Moffat { .. } | Shape::Airy { .. } => {
            let within_a_row = if still.width < 1.5 * pitch[0].max(pitch[1]) { 1.0 } else { 0.0 };
            let at_the_cut = if scene.extent.is_some() { still.edge() * (radius_in_rows + 0.5) } else { 0.0 };
            let changes_rate = scene.tracker().is_some_and(|tracker| match &tracker.turning {
                Turning::Rate(_) => false,
                Turning::Recorded { rates, .. } => rates.iter().any(|rate| *rate != rates[0]),
            });
            let across_the_change = if changes_rate { still.width / pitch[1] } else { 0.0 };
            within_a_row + at_the_cut + across_the_change
        }
        Shape::Disc | Shape::Annulus { .. } | Shape::Profile(_) | Shape::Image { .. } => radius_in_rows + 0.5,
    };
    // An edge that is out of place sweeps up to a cell's diagonal.
    let narrowest = if let Shape::Annulus { hole } = scene.shape { (1.0 - hole) / 2.0 } else { 1.0 } * still.width;
    SQRT_2 * rows * per_line / cell[0].min(cell[1]).min(narrowest) * still.peak()
}

impl Known {
    fn new(scene: &Scene, star: &Star) -> Self {
        let grid = &scene.grid;
        let source = Source::new(scene, star, scene.jitter);
        let is_rolling = scene.tracker().is_some_and(|tracker| tracker.line_time > 0.0);
        let pitch = grid.pitch()[0].min(grid.pitch()[1]);
        let rows = if is_rolling { vec![0, grid.height() / 2, grid.height() - 1] } else { vec![0] };
        let paths: Vec<_> = rows.iter().map(|&row| exposure::path(scene, star, row, 0.05 * pitch)).collect();

        let bounding_box = [0, 1].map(|axis| {
            let [least, greatest] = range(paths.iter().flatten().map(|sample| sample.position[axis]));
            let reach = match &scene.shape {
                // An image's side is rounded up by 1½ samples at most, and its spline runs on for three more.
                Shape::Image { blobs, oversample } => {
                    (Blob::reach(blobs, axis) + 4.5 / *oversample as f64) * grid.pitch()[axis]
                }
                _ => source.reach[axis],
            };
            // A rolling shutter stretches a PSF by up to 3%, and the path runs on a little past its outer samples.
            let margin = 1.04 * reach + JITTER_REACH * scene.jitter + 0.05 * pitch;
            [least - margin, greatest + margin]
        });

        // The PSF's own tolerance is stated against its peak, as it is without motion or jitter.
        let still = Source::new(scene, star, 0.0);
        let cell = grid.cell_size();
        let disc_peak = |r: f64| (cell[0] * cell[1] / (PI * r * r)).min(1.0);
        let tolerance = match scene.shape {
            Shape::Disc => 5e-6 * disc_peak(star.r),
            // An annulus is a disc less a disc.
            Shape::Annulus { hole } => {
                5e-6 * (disc_peak(star.r) + hole * hole * disc_peak(hole * star.r)) / (1.0 - hole * hole)
            }
            Shape::Image { .. } => 1e-4 * still.peak(),
            Shape::Profile(_) => 1e-3 * still.peak(),
            _ if still.has_bright_cut() => 1e-3 * still.peak(),
            Shape::Gaussian if star.axis_ratio == 1.0 && !is_rolling => 5e-6 * still.peak(),
            _ => 1e-5 * still.peak(),
        };

        let unslanted = if is_rolling {
            let distances = paths[0].iter().zip(&paths[2]).map(|(first, last)| {
                (last.position[0] - first.position[0]).hypot(last.position[1] - first.position[1])
            });
            shutter_error(scene, &still, distances.fold(0.0, f64::max) / (grid.height() - 1) as f64)
        } else {
            0.0
        };
        Self {
            star: *star,
            samples: vec![OnceCell::new(); if is_rolling { grid.height() } else { 1 }],
            bounding_box,
            tolerance: tolerance * source.flux.abs(),
            unslanted: unslanted * source.flux.abs(),
            source,
        }
    }
}
