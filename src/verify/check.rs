//! One row of `discgrid verify`.

use super::Scene;
use super::verdict::{Subject, Verdict};
use crate::simulate::Study;
use crate::{Circle, Grid, Renderer, Result, measure, simulate};

/// A piece of any job, to hold a backend against the reference.
///
/// ```
/// use discgrid::verify::Check;
/// use discgrid::{Backend, Renderer};
///
/// let renderer = Renderer::new(Backend::Cpu)?;
/// for check in Check::all()?.iter().filter(|check| check.name().starts_with("measure")) {
///     let verdict = check.run(&renderer)?;
///     assert!(verdict.passed(), "{}: {verdict}", check.name());
/// }
/// # Ok::<(), discgrid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Check {
    pub(super) name: String,
    pub(super) work: Work,
}

#[derive(Clone, Debug)]
pub(super) enum Work {
    Render(Scene),
    /// Each aperture's hole takes this share of its radius.
    Measure {
        grid: Grid,
        circles: Vec<Circle>,
        hole: f64,
    },
    Simulate(Study),
}

impl Check {
    /// The job and the spot, unless it is to render discs, and what is hard about it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Does the work and judges its result.
    ///
    /// # Errors
    /// The device fails, or the work is cancelled.
    pub fn run(&self, renderer: &Renderer) -> Result<Verdict> {
        match &self.work {
            Work::Render(scene) => scene.check(renderer),
            Work::Measure { grid, circles, hole } => measure::cases::check(renderer, grid, circles, *hole)
                .map(|worst| Verdict::new(worst, Subject::Apertures)),
            Work::Simulate(study) => {
                simulate::cases::check(renderer, study).map(|worst| Verdict::new(worst, Subject::Trials))
            }
        }
    }
}

impl From<Scene> for Check {
    fn from(scene: Scene) -> Self {
        Self { name: scene.name().to_owned(), work: Work::Render(scene) }
    }
}
