//! Holding backends and frames against the reference.

use discgrid::verify::{Check, Verdict};
use pyo3::prelude::*;

use crate::convert::{Columns, Further, OrRaise, Picture, shaped};
use crate::renderer::Renderer;
use crate::settings::{Grid, Psf, style};
use crate::work::watched;

/// The worst error, its row and column, whether it passed, its bound, and its place in words.
type Found = (f64, usize, usize, bool, f64, String);

#[pyclass(frozen)]
pub struct Scene(discgrid::verify::Scene);

#[pymethods]
impl Scene {
    #[new]
    fn new(
        py: Python<'_>,
        grid: &Grid,
        columns: Columns<'_>,
        further: Further<'_>,
        quantity: &str,
        psf: Option<&Psf>,
    ) -> PyResult<Self> {
        let (circles, style) = (shaped(&columns, &further)?, style(quantity, psf)?);
        watched(py, |progress| {
            discgrid::verify::Scene::new_with_style("circles", &grid.0, circles, style, progress).map(Self)
        })
    }

    /// Whether a frame passed, and the verdict in words.
    fn judge(&self, picture: Picture<'_>) -> PyResult<(bool, String)> {
        self.0.judge(&picture.frame()?).map(|verdict| (verdict.passed(), verdict.to_string())).or_raise()
    }
}

/// Runs a scene, or without one the built-in checks, on each renderer. A row starts with the
/// check's name and the backend.
#[pyfunction]
pub fn verify(
    py: Python<'_>,
    renderers: Vec<Py<Renderer>>,
    scene: Option<&Scene>,
) -> PyResult<Vec<(String, String, Found)>> {
    watched(py, |progress| {
        let checks = scene.map_or_else(Check::all, |scene| Ok(vec![scene.0.clone().into()]))?;
        let judge = |(check, renderer): (&Check, &Py<Renderer>)| {
            let verdict @ Verdict { error, row, col, bound, .. } =
                check.run(&renderer.get().0.with_progress(progress))?;
            let found = (error, row, col, verdict.passed(), bound, verdict.place());
            Ok((check.name().to_owned(), renderer.get().0.backend().to_string(), found))
        };
        checks.iter().flat_map(|check| renderers.iter().map(move |renderer| (check, renderer))).map(judge).collect()
    })
}
