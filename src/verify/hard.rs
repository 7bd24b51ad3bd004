//! The built-in scenes of plain discs.

use super::Scene;
use crate::random::Stream;
use crate::{Circle, Grid, Origin, Quantity, Result};

fn circle(x: f64, y: f64, r: f64, weight: f64) -> Result<Circle> {
    Circle::new(x, y, r)?.with_weight(weight)
}

impl Scene {
    /// Scenes of plain discs that break careless arithmetic. [`Check::all`](super::Check::all) adds
    /// the other spots and jobs.
    ///
    /// # Errors
    /// Memory is short.
    pub fn hard_cases() -> Result<Vec<Self>> {
        cases()
    }
}

fn cases() -> Result<Vec<Scene>> {
    let mut random = Stream::new(0);
    let plain = Grid::new(257, 129)?;
    let sensor = plain.with_pitch(5.5, 5.5)?.with_fill_factor(0.64)?.with_origin(Origin::Corner);
    let oblong = plain.with_pitch(1.0, 3.7)?.with_cell_size(0.9, 0.4)?.with_origin(Origin::Center1);
    let mut scenes = Vec::new();
    let mut add = |name, grid, quantity, circles: Result<Vec<Circle>>| {
        Scene::new(name, grid, circles?, quantity).map(|scene| scenes.push(scene))
    };

    add("tiny circles", plain, Quantity::Flux, scattered(&mut random, &plain, 4000, [0.05, 1.0]))?;
    add("small circles", plain, Quantity::Coverage, scattered(&mut random, &plain, 300, [1.0, 9.0]))?;
    add("large circles", plain, Quantity::Area, scattered(&mut random, &plain, 12, [7.0, 90.0]))?;
    add("gaps", sensor, Quantity::Flux, scattered(&mut random, &sensor, 200, [0.05, 20.0]))?;
    add("oblong cells", oblong, Quantity::Coverage, scattered(&mut random, &oblong, 200, [0.05, 30.0]))?;

    // Pythagorean radii about vertices, edges and centres: tangents, and vertices on the rim.
    let exact = (0..48).map(|k: i32| {
        let half = |bit: i32| f64::from(k >> bit & 1) / 2.0;
        let r = [0.5, 1.0, 2.5, 5.0, 6.5, 13.0][k as usize / 8];
        circle(f64::from(k % 8 * 32 + 14) + half(0), f64::from(k / 8 * 17 + 8) + half(1), r, 1.0)
    });
    add("vertices on the rim", plain, Quantity::Coverage, exact.collect())?;

    for (name, r, angle) in [("radius 1e3", 1e3, 0.6), ("radius 1e6", 1e6, 4.0), ("radius 1e6, tangent", 1e6, 0.0f64)] {
        add(
            name,
            plain,
            Quantity::Coverage,
            circle(128.3 + r * angle.sin(), 64.5 + r * angle.cos(), r, 1.0).map(|one| vec![one]),
        )?;
    }

    let strip = Grid::new(100_003, 5)?;
    add("far from the origin", strip, Quantity::Coverage, scattered(&mut random, &strip, 3000, [0.05, 12.0]))?;

    let pile = (0..100_000).map(|_| circle(8.3 + random.uniforms()[0] * 0.01, 7.6, 1.3, 1.0));
    add("100,000 on one spot", Grid::new(16, 16)?, Quantity::Coverage, pile.collect())?;

    let range = [(20.2, 30.7, 11.3, 1e11), (60.4, 30.1, 2.2, 1.0), (90.9, 35.5, 14.6, -1.0), (130.0, 30.0, 3.0, -3e9)];
    add(
        "faint beside bright",
        plain,
        Quantity::Coverage,
        range.into_iter().map(|(x, y, r, w)| circle(x, y, r, w)).collect(),
    )?;

    // The first weight rounds up to 1 in f32, and takes the top bit of the sums.
    let brim = [circle(4.0, 4.0, 2.0, 1.0 - 1e-9), circle(4.0, 4.0, 1.0, 1e-12)];
    add("sums full to the brim", plain, Quantity::Coverage, brim.into_iter().collect())?;

    add("a faint circle after many", plain, Quantity::Coverage, Ok(crate::render::probes::late_faint()))?;

    let lone = [circle(20.2, 30.7, 11.3, 1e6), circle(60.4, 30.1, 2.2, 1.0)];
    add("one large, bright circle", plain, Quantity::Coverage, lone.into_iter().collect())?;
    Ok(scenes)
}

/// Circles on and around the grid, with radii log-uniform between two numbers of pitches.
pub fn scattered(random: &mut Stream, grid: &Grid, count: usize, [least, most]: [f64; 2]) -> Result<Vec<Circle>> {
    let [px, py] = grid.pitch();
    let draw = |_| {
        let [x, y, r, weight] = random.uniforms();
        let (x, y) = (x * (grid.width() + 8) as f64 - 4.0, y * (grid.height() + 8) as f64 - 4.0);
        circle(x * px, y * py, px * least * (most / least).powf(r), 0.5 + weight)
    };
    (0..count).map(draw).collect()
}
