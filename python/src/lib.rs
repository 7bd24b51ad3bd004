//! `discgrid._native`: the library's calls, for the Python package to wrap.
//!
//! Broadcasting, masks and defaults are done in Python. Here arrays are contiguous and typed.

mod convert;
mod files;
mod renderer;
mod settings;
mod simulate;
mod sky;
mod verify;
mod work;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::convert::DeviceError;
    #[pymodule_export]
    use super::files::{read_image, read_table, save};
    #[pymodule_export]
    use super::renderer::{Renderer, backend_for, devices, overlaps, random_stars};
    #[pymodule_export]
    use super::settings::{Detector, Grid, Maps, Psf};
    #[pymodule_export]
    use super::simulate::{Results, Study};
    #[pymodule_export]
    use super::sky::{Camera, parse_position};
    #[pymodule_export]
    use super::verify::{Scene, verify};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
