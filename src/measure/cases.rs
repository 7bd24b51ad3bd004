//! What `verify` asks of measuring.

pub use super::bound::COMPARED;
use super::bound::{judge, with_rough_image};
use super::ring::Ring;
use crate::base::worst::Worst;
use crate::{Circle, Grid, Renderer, Result};

/// Of [`COMPARED`], sums alone give this many.
const OF_SUMS: usize = 3;

/// Measures a rough image in each circle, less a hole of that share of its radius: once in full,
/// and once for the sums alone.
pub fn check(renderer: &Renderer, grid: &Grid, circles: &[Circle], hole: f64) -> Result<Worst> {
    let rings: Vec<_> = circles.iter().map(|&circle| Ring { inner: hole * circle.r, ..circle.into() }).collect();
    with_rough_image(grid, |image| {
        let meter = renderer.meter(0);
        let full = judge(image, &rings, &renderer.totals::<true>(image, &rings, &meter, 0.0)?, COMPARED.len())?;
        Ok(full.or(judge(image, &rings, &renderer.totals::<false>(image, &rings, &meter, 0.0)?, OF_SUMS)?))
    })
}
