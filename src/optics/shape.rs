//! The shapes that a spot can have.

use std::sync::Arc;

use super::Sampled;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Shape {
    #[default]
    Disc,
    Annulus(f64),
    Gaussian,
    Moffat(f64),
    Airy(f64),
    /// Radii and intensities.
    Points(Arc<[[f64; 2]]>),
    Image(Arc<Sampled>),
}
