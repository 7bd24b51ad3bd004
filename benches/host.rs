//! What the host does for each main workload on `gpu`, which bounds what any GPU can gain.

mod common;

use std::time::Instant;

use common::{SIDE, circles, seconds};
use discgrid::internals::traffic;
use discgrid::measure::{Apertures, Image};
use discgrid::simulate::{Study, simulate};
use discgrid::{Backend, Circle, Grid, Psf, Quantity, Renderer, Result};

/// Prints a row. The host's time is all but its waits for the device, which is kept idle meanwhile.
fn row<T>([cpu, gpu]: &[Renderer; 2], name: &str, work: impl Fn(&Renderer) -> Result<T>) {
    work(gpu).unwrap();
    // In turns, as the machine's speed drifts.
    let turn = |_| {
        let start = Instant::now();
        let (_result, passed) = traffic(gpu, || work(gpu).unwrap());
        let host = (start.elapsed() - passed.waited).as_secs_f64();
        (seconds(|| work(cpu).unwrap()) / host, host, passed)
    };
    let mut turns: Vec<_> = (0..5).map(turn).collect();
    turns.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (gain, host, passed) = turns[2];
    let [sent, fetched] = [passed.sent, passed.fetched].map(|bytes| bytes as f64 / 1e6);
    println!("| {name} | {:.1} ms | {sent:.2} | {fetched:.2} | {} | {gain:.1}× |", host * 1e3, passed.submissions);
}

fn main() -> Result<()> {
    // On one thread, so that no work goes on during a wait.
    let start = |backend| Renderer::builder().backend(backend).threads(1).build();
    let both = &[start(Backend::Cpu)?, start(Backend::Gpu)?];
    println!("- {}\n- {}\n", both[0], both[1]);
    println!("| work | the host's time | MB sent | MB back | submissions | `cpu`'s time ÷ the host's |");
    println!("|---|---|---|---|---|---|");

    let (grid, discs, wide) = (Grid::new(SIDE, SIDE)?, circles(1_000_000, 3.0, SIDE), circles(5_000, 128.0, SIDE));
    let is_gpu = |on: &Renderer| on.backend() == Backend::Gpu;
    row(both, "10⁶ discs, r = 3", |on| on.render(&grid, &discs, Quantity::Coverage));
    row(both, "the same, left in a texture", |on| match is_gpu(on) {
        true => on.render_texture(&grid, &discs, Quantity::Coverage).map(drop),
        false => on.render(&grid, &discs, Quantity::Coverage).map(drop),
    });
    row(both, "5,000 discs, r = 128", |on| on.render(&grid, &wide, Quantity::Coverage));
    let stars = discs.iter().map(|disc| Circle::new(disc.x(), disc.y(), 1.25)).collect::<Result<Vec<_>>>()?;
    let airy = Psf::airy(0.0)?;
    row(both, "10⁶ Gaussians, FWHM 2.5", |on| on.render(&grid, &stars, &Psf::gaussian()));
    row(both, "20,000 Airy spots, FWHM 2.5", |on| on.render(&grid, &stars[..20_000], &airy));

    let (frame, apertures) = (both[0].render(&grid, &discs, Quantity::Coverage)?, Apertures::new(&discs[..200_000]));
    let (image, apertures) = (Image::new(&grid, &frame)?, apertures.annulus(8.0, 12.0));
    let texture = both[1].render_texture(&grid, &discs, Quantity::Coverage)?;
    row(both, "200,000 apertures with annuli", |on| on.measure(&image, &apertures));
    row(both, "the same, on a texture", |on| match is_gpu(on) {
        true => on.measure_texture(&grid, &texture, &apertures),
        false => on.measure(&image, &apertures),
    });
    let (large, corner) =
        (Grid::new(4096, 4096)?, |k: u8| Circle::new(9.0 + 4e3 * f64::from(k % 2), 9.0 + 4e3 * f64::from(k / 2), 3.0));
    let (corners, frame) =
        ((0..4).map(corner).collect::<Result<Vec<_>>>()?, both[0].render(&large, &discs, Quantity::Coverage)?);
    let (image, apertures) = (Image::new(&large, &frame)?, Apertures::new(&corners).annulus(8.0, 12.0));
    row(both, "four in the corners of 4096²", |on| on.measure(&image, &apertures));

    let noisy = Study::new(&[0.75], 2_000_000).psf(&Psf::gaussian()).photons(2000.0).background(10.0).read_noise(5.0);
    for (name, study) in [
        ("10⁷ trials of a disc, r = 1", Study::new(&[1.0], 10_000_000)),
        ("2×10⁶ noisy Gaussian trials", noisy.window(5)),
    ] {
        row(both, name, |on| simulate(on, &study));
    }
    Ok(())
}
