//! Renders one scene on the GPU and on the CPU, and holds both against the documented bound.

use discgrid::{Backend, Grid, Quantity, Renderer, sky, verify};

fn main() -> discgrid::Result<()> {
    let grid = Grid::new(512, 512)?.with_fill_factor(0.64)?;
    let stars: Vec<_> = sky::random_stars(&grid, 1).take(10_000).collect();
    let gpu = Renderer::new(Backend::Gpu)?.render(&grid, &stars, Quantity::Flux)?;
    let cpu = Renderer::new(Backend::Cpu)?.render(&grid, &stars, Quantity::Flux)?;
    verify::assert_within_bound(&[&gpu, &cpu], &grid, &stars, Quantity::Flux);
    Ok(())
}
