//! A synthetic star field.

use crate::random::Stream;
use crate::{Circle, Grid};

/// Stars spread evenly over a grid, with fluxes for [`Quantity::Flux`](crate::Quantity::Flux).
///
/// Fluxes follow a power law from 100 to 10⁶, and radii grow with them from 1 to 10 pitches, as
/// on a photographic plate. The same seed gives the same stars.
pub fn random_stars(grid: &Grid, seed: u64) -> impl Iterator<Item = Circle> + use<> {
    let (axes, mut random) = (grid.axes(), Stream::new(seed));
    let pitch = axes[0].pitch.min(axes[1].pitch);
    std::iter::repeat_with(move || {
        let draws = random.uniforms();
        let [x, y] = [0, 1].map(|k| axes[k].first + (draws[k] * axes[k].count as f64 - 0.5) * axes[k].pitch);
        let brightness = 1.0 / (1e-4 + (1.0 - 1e-4) * draws[2]);
        Circle { x, y, r: pitch * brightness.sqrt().sqrt(), weight: 100.0 * brightness }
    })
}
