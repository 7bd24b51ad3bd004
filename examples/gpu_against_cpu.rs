//! Renders one scene on the GPU and on the CPU, and holds both against the reference.

use discgrid::verify::{BOUND, Scene};
use discgrid::{Backend, Grid, Quantity, Renderer, sky};

fn main() -> discgrid::Result<()> {
    let grid = Grid::new(512, 512)?.with_fill_factor(0.64)?;
    let scene = Scene::new("stars", grid, sky::random_stars(&grid, 1).take(10_000).collect(), Quantity::Flux)?;
    for backend in [Backend::Gpu, Backend::Cpu] {
        let renderer = Renderer::new(backend)?;
        let verdict = scene.check(&renderer)?;
        println!("{renderer}: worst error {:.1e} of {BOUND:e} allowed", verdict.error);
        assert!(verdict.passed(), "{verdict:?}");
    }
    Ok(())
}
