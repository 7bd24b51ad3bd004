//! Holds a backend's frames against the reference, by the documented accuracy bound.
//!
//! ```
//! use discgrid::verify::Scene;
//! use discgrid::{Backend, Circle, Grid, Quantity, Renderer};
//!
//! let scene = Scene::new("one spot", Grid::new(16, 16)?, vec![Circle::new(7.3, 8.1, 2.9)?], Quantity::Flux)?;
//! assert!(scene.check(&Renderer::new(Backend::Cpu)?)?.passed());
//! # Ok::<(), discgrid::Error>(())
//! ```

mod hard;

use std::f64::consts::PI;

use crate::canvas::Canvas;
use crate::error::require;
use crate::memory::zeros;
use crate::pack::{Lattice, Source};
use crate::progress::Meter;
use crate::render::Engine;
use crate::{Backend, Circle, Error, Frame, Grid, Progress, Quantity, Renderer, Result};

/// The most error in a cell, as a share of the summed peaks of the circles that touch it.
pub const BOUND: f64 = 5e-6;
/// In pitches: a cell farther than this from every circle must be exactly 0.
const TOUCH: f64 = 1e-4;
/// A circle fainter than this share of the summed peaks is held to the bound of one that bright.
const FAINTEST: f64 = 1e-11;

/// Circles on a grid, with their reference frame.
#[derive(Clone, Debug)]
pub struct Scene {
    name: String,
    grid: Grid,
    circles: Vec<Circle>,
    quantity: Quantity,
    reference: Frame<'static>,
    /// For each cell, the summed peaks of the circles that touch it.
    peaks: Vec<f64>,
}

/// The cell in which a frame is worst.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The error as a share of the summed peaks; infinite where an untouched cell is not 0.
    pub error: f64,
    /// The cell's row.
    pub row: usize,
    /// The cell's column.
    pub col: usize,
    /// The frame's value there.
    pub value: f64,
    /// The reference's value there.
    pub expected: f64,
}

impl Verdict {
    /// Whether the error is within [`BOUND`].
    pub fn passed(&self) -> bool {
        self.error <= BOUND
    }
}

impl Scene {
    /// Renders the reference frame, which takes time by the circles' area.
    ///
    /// # Errors
    /// Those of [`Renderer::render`].
    pub fn new(name: &str, grid: Grid, circles: Vec<Circle>, quantity: Quantity) -> Result<Self> {
        Self::new_with_progress(name, grid, circles, quantity, &Progress::new())
    }

    /// The same, reporting to `progress` and stopping when it is cancelled.
    ///
    /// # Errors
    /// Those of [`Renderer::render`].
    pub fn new_with_progress(
        name: &str,
        grid: Grid,
        circles: Vec<Circle>,
        quantity: Quantity,
        progress: &Progress,
    ) -> Result<Self> {
        let reference = Renderer::new(Backend::Reference)?.with_progress(progress).render(&grid, &circles, quantity)?;
        let peak = |circle: &Circle| {
            let (disc, cell) = (PI * circle.r * circle.r, grid.cell_area());
            circle.weight.abs()
                * match quantity {
                    Quantity::Coverage => (disc / cell).min(1.0),
                    Quantity::Area => disc.min(cell),
                    Quantity::Flux => (cell / disc).min(1.0),
                }
        };
        let (least, margin) =
            (FAINTEST * circles.iter().map(peak).sum::<f64>(), TOUCH * grid.pitch()[0].min(grid.pitch()[1]));
        let mut peaks = zeros(grid.cells())?;
        for circle in &circles {
            Meter::new(Some(progress), 0).check()?;
            let grown = Circle { r: (circle.r + margin).min(grid.max_radius()), ..*circle };
            grid.overlaps(&grown)?.for_each(|(row, col, _)| peaks[row * grid.width() + col] += peak(circle).max(least));
        }
        Ok(Self { name: name.to_owned(), grid, circles, quantity, reference, peaks })
    }

    /// Scenes that break careless arithmetic: a new GPU is fit for use if it passes them.
    ///
    /// # Errors
    /// Memory is short.
    pub fn hard_cases() -> Result<Vec<Self>> {
        hard::cases()
    }

    /// The scene's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Renders the scene and judges the frame.
    ///
    /// # Errors
    /// Those of [`Renderer::render`].
    pub fn check(&self, renderer: &Renderer) -> Result<Verdict> {
        self.judge(&renderer.render(&self.grid, &self.circles, self.quantity)?)
    }

    /// Judges a frame of this scene, whoever drew it.
    ///
    /// # Errors
    /// The frame has another size.
    pub fn judge(&self, frame: &Frame<'_>) -> Result<Verdict> {
        let (width, height) = (self.grid.width(), self.grid.height());
        require!(
            (frame.width(), frame.height()) == (width, height),
            "the frame is not {width}x{height} like the scene"
        );
        let mut worst = Verdict { error: -1.0, row: 0, col: 0, value: 0.0, expected: 0.0 };
        for (cell, ((value, expected), peaks)) in frame.iter().zip(self.reference.iter()).zip(&self.peaks).enumerate() {
            let error = if value == expected { 0.0 } else { (value - expected).abs() / peaks };
            let error = if error.is_nan() { f64::INFINITY } else { error };
            if error > worst.error {
                worst = Verdict { error, row: cell / width, col: cell % width, value, expected };
            }
        }
        Ok(worst)
    }
}

/// Fails unless an engine draws a few circles of every kind right.
pub(crate) fn probe(engine: &Engine) -> Result<()> {
    let scene = hard::probe()?;
    let (grid, mut values) = (&scene.grid, zeros(scene.grid.cells())?);
    let source = Source::new((&scene.circles).into(), scene.quantity, None);
    let canvas = Canvas::new(&mut values, &mut [], grid.width());
    engine.draw(&Lattice::new(grid), &[source], canvas, &Meter::new(None, 0))?;
    match scene.judge(&Frame::new(grid.width(), grid.height(), values)?)? {
        verdict if verdict.passed() => Ok(()),
        Verdict { value, expected, .. } => {
            Err(Error::Device(format!("a known-answer probe gave {value} for {expected}")))
        }
    }
}
