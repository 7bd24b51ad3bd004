//! Circles with their reference frame.

use super::verdict::{Subject, Verdict};
use crate::base::progress::ProgressMeter;
use crate::kernel::OwnedCircles;
use crate::render::tolerance::ReferenceFrame;
use crate::{Circle, Circles, Frame, Grid, Progress, Quantity, Renderer, Result, Style};

/// Circles on a grid, with their reference frame.
#[derive(Clone, Debug)]
pub struct Scene {
    name: String,
    grid: Grid,
    circles: OwnedCircles,
    style: Style,
    reference: ReferenceFrame,
}

impl Scene {
    /// Renders the reference frame of plain discs, which takes time by the circles' area.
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
        Self::new_with_style(name, &grid, &circles, quantity, progress)
    }

    /// The same for any spot, from the arguments of [`Renderer::render`].
    ///
    /// # Errors
    /// Those of [`Renderer::render`].
    pub fn new_with_style<'a>(
        name: &str,
        grid: &Grid,
        circles: impl Into<Circles<'a>>,
        style: impl Into<Style>,
        progress: &Progress,
    ) -> Result<Self> {
        let (circles, style) = (circles.into(), style.into());
        let reference =
            ReferenceFrame::new(grid, circles, &style, &ProgressMeter::new(Some(progress), circles.len() as u64))?;
        Ok(Self { name: name.to_owned(), grid: *grid, circles: OwnedCircles::new(circles, grid)?, style, reference })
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
        self.judge(&renderer.render(&self.grid, self.circles.borrowed(), &self.style)?)
    }

    /// Judges a frame of this scene, whoever drew it.
    ///
    /// # Errors
    /// The frame has another size.
    pub fn judge(&self, frame: &Frame<'_>) -> Result<Verdict> {
        self.reference.judge(frame).map(|worst| Verdict::new(worst, Subject::Cells))
    }
}

/// For tests: asserts that each frame of these circles keeps the documented bound, and prints its
/// worst cell. The other arguments are those that [`Renderer::render`] was given.
///
/// Frames cannot be compared by a relative tolerance, as a cell that a rim barely touches has an
/// error that is small only beside the circle's peak.
///
/// # Panics
/// A frame is past the bound or has another size, there is none, or the circles cannot be drawn.
#[track_caller]
pub fn assert_within_bound<'a>(
    frames: &[&Frame<'_>],
    grid: &Grid,
    circles: impl Into<Circles<'a>>,
    style: impl Into<Style>,
) {
    assert!(!frames.is_empty(), "there is no frame to judge");
    let scene = Scene::new_with_style("", grid, circles, style, &Progress::new());
    let verdicts =
        match scene.and_then(|scene| frames.iter().map(|frame| scene.judge(frame)).collect::<Result<Vec<_>>>()) {
            Ok(verdicts) => verdicts,
            Err(error) => panic!("{error}"),
        };
    let lines: Vec<_> =
        verdicts.iter().enumerate().map(|(index, verdict)| format!("frame {index}: {verdict}")).collect();
    assert!(verdicts.iter().all(Verdict::passed), "{}", lines.join("\n"));
    println!("{}", lines.join("\n"));
}
