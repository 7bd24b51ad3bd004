//! What `verify` asks of measuring.

use super::ring::Ring;
pub use super::tolerance::COMPARED;
use super::tolerance::{judge, with_rough_image};
use super::totals::Accumulator;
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
        let mut accumulator = Accumulator::new(renderer, image, &meter);
        let full = judge(image, &rings, &accumulator.totals::<true>(&rings, 0.0)?, COMPARED.len())?;
        Ok(full.or(judge(image, &rings, &accumulator.totals::<false>(&rings, 0.0)?, OF_SUMS)?))
    })
}
