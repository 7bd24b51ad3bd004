//! Renders stars on a noisy sky, and measures them back.

use discgrid::measure::{Apertures, Image, Statistic};
use discgrid::{Backend, Circle, Detector, Grid, Psf, Renderer};

fn main() -> discgrid::Result<()> {
    let (renderer, grid) = (Renderer::new(Backend::Auto)?, Grid::new(128, 64)?);
    let star = |x, flux| Circle::new(x, 31.7, 1.25)?.with_weight(flux);
    let stars = [star(20.2, 1e3)?, star(60.5, 1e4)?, star(100.9, 1e5)?];
    let light = renderer.render(&grid, &stars, &Psf::gaussian())?;
    let frame = renderer.read_out(&Detector::new().background(50.0).shot_noise(), light, 0)?;

    let apertures = Apertures::new(&stars).radii(&[5.0]).annulus(8.0, 14.0).statistic(Statistic::Median);
    for (star, found) in stars.iter().zip(renderer.measure(&Image::new(&grid, &frame)?, &apertures)?) {
        if let (Some(net), Some(background)) = (found.net, found.background) {
            println!("true flux {:6}, measured {net:8.1} on a background of {background:.2}", star.weight());
        }
    }
    Ok(())
}
