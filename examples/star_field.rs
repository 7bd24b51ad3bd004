//! Draws a star field through a telescope and a sensor into `stars.png`.

use discgrid::io::FrameFile;
use discgrid::{Backend, Circle, Detector, Grid, Psf, Renderer, sky};

fn main() -> discgrid::Result<()> {
    let grid = Grid::new(800, 600)?.with_fill_factor(0.8)?;
    let fwhm = 2.5;
    let stars = sky::random_stars(&grid, 1).take(2000);
    let stars = stars.map(|star| Circle::new(star.x(), star.y(), fwhm / 2.0)?.with_weight(star.weight()));

    let renderer = Renderer::new(Backend::Auto)?;
    let light = renderer.render_iter(&grid, stars, &Psf::moffat(2.5)?)?;
    let frame = renderer.read_out(&Detector::new().background(20.0).shot_noise(), light, 0)?;
    FrameFile::new("stars.png")?.save(&frame)?;
    println!("drew stars.png on {renderer}");
    Ok(())
}
