//! Finds the spot radius at which a sensor with gaps has the least centroid error.

use discgrid::simulate::{Study, simulate};
use discgrid::{Backend, Renderer};

fn main() -> discgrid::Result<()> {
    let radii: Vec<_> = (5..=20).map(|tenths| f64::from(tenths) / 10.0).collect();
    let study = Study::new(&radii, 100_000).fill_factors(&[0.64]).photons(5000.0).read_noise(5.0).window(5);
    let results = simulate(&Renderer::new(Backend::Auto)?, &study)?;

    println!("radius  collected  error in x");
    for point in results.points() {
        println!("{:6.1}  {:9.4}  {:10.4}", point.radius, point.collected.mean, point.error_x.std);
    }
    if let Some(best) = results.points().iter().min_by(|a, b| a.error_x.std.total_cmp(&b.error_x.std)) {
        println!("the best radius is {} pitches", best.radius);
    }
    Ok(())
}
