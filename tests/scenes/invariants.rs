//! What must hold between frames, whatever their values should be.

use discgrid::{Circles, Grid, Psf};

use super::oracle::{Oracle, Pixel};
use super::subject::{Movement, Route, Scene, Shape, Star, Target, Turning};
use super::{Fault, Outcome, at, compare, per_copy, pixels};

/// Many stars equal the sum of each, though a star alone may be drawn by another method.
pub fn stars_add_up(scene: &Scene, psf: &Psf, target: &Target) -> Outcome {
    let oracle = Oracle::new(scene);
    let together = per_copy(scene, scene.render(psf, target)?)?;
    let alone = |star: &Star| Scene { stars: vec![*star], copies: 1, route: Route::Frame, ..scene.clone() };
    let frames = scene.stars.iter().map(|star| alone(star).render(psf, target)).collect::<Result<Vec<_>, _>>()?;
    pixels(&scene.grid).try_for_each(|pixel| {
        let sum = frames.iter().map(|frame| at(frame, pixel)).sum();
        compare("the sum of each star", pixel, at(&together, pixel), sum, 2.0 * oracle.still_tolerance(pixel))
    })
}

/// A camera that stands still gives the frame of its stars' positions, however its time is divided.
pub fn a_still_camera_is_no_camera(scene: &Scene, psf: &Psf, target: &Target) -> Outcome {
    let mut filmed = scene.clone();
    let Movement::Camera(tracker) = &mut filmed.movement else { return Ok(()) };
    let time = tracker.time();
    let project = |star: &Star| Star { position: tracker.project(star.position, time), ..*star };
    let moving_positions: Vec<_> = scene.stars.iter().map(project).collect();
    match &mut tracker.turning {
        Turning::Rate(rate) => *rate = [0.0; 3],
        Turning::Recorded { rates, .. } => rates.fill([0.0; 3]),
    }
    // The stars are put back where the turning camera saw them.
    filmed.stars =
        moving_positions.iter().map(|star| Star { position: tracker.sky_at(star.position), ..*star }).collect();
    let stars =
        filmed.stars.iter().map(|star| Star { position: tracker.project(star.position, time), ..*star }).collect();

    let plain = Scene { movement: Movement::Still, stars, ..scene.clone() };
    let oracle = Oracle::new(&plain);
    let found = per_copy(scene, filmed.render(psf, target)?)?;
    let expected = per_copy(scene, plain.render(psf, target)?)?;
    pixels(&scene.grid).try_for_each(|pixel| {
        compare("no camera", pixel, at(&found, pixel), at(&expected, pixel), 2.0 * oracle.still_tolerance(pixel))
    })
}

/// Moving all stars by whole pixels moves the frame.
pub fn a_shift_shifts_the_frame(scene: &Scene, psf: &Psf, target: &Target) -> Outcome {
    const COLS: usize = 3;
    const ROWS: usize = 2;
    // Under a rolling shutter other rows are other times.
    let rows = if scene.tracker().is_some_and(|tracker| tracker.line_time > 0.0) { 0 } else { ROWS };
    let [px, py] = scene.grid.pitch();
    let shifted = shifted(scene, [COLS as f64 * px, rows as f64 * py]);

    let oracle = Oracle::new(scene);
    let expected = per_copy(scene, scene.render(psf, target)?)?;
    let found = per_copy(scene, shifted.render(psf, target)?)?;
    // The frame's edges cut a streak elsewhere, so it is sampled at other times.
    let brightest = expected.iter().chain(found.iter()).map(f64::abs).fold(oracle.brightest_on_path(), f64::max);
    pixels(&scene.grid).try_for_each(|pixel| {
        let Some(value) = found.get(pixel.row + rows, pixel.col + COLS) else { return Ok(()) };
        compare(
            "the frame before its shift",
            pixel,
            value,
            at(&expected, pixel),
            2.0 * oracle.tolerance(pixel, brightest),
        )
    })
}

/// A grid without gaps that holds all the light collects it.
pub fn flux_is_kept(scene: &Scene, psf: &Psf, target: &Target) -> Outcome {
    const MAX_SIDE: f64 = 150.0;
    // A floor drops light, and a rolling shutter gathers more or less of a star that moves along the columns.
    if scene.floor.is_some() || scene.tracker().is_some_and(|tracker| tracker.line_time > 0.0) {
        return Ok(());
    }
    let pitch = scene.grid.pitch();
    let bounding_box = Oracle::new(scene).bounding_box();
    let sides = [0, 1].map(|axis| ((bounding_box[axis][1] - bounding_box[axis][0]) / pitch[axis]).ceil() + 1.0);
    if sides.iter().any(|&side| side > MAX_SIDE) {
        return Ok(());
    }
    let grid = Grid::new(sides[0] as usize, sides[1] as usize)?.with_pitch(pitch[0], pitch[1])?;
    let whole = Scene { grid, ..shifted(scene, bounding_box.map(|[least, _]| -least)) };

    let oracle = Oracle::new(&whole);
    let sum = per_copy(&whole, whole.render(psf, target)?)?.iter().sum();
    // Only a table of the PSF, which discs and plain Gaussians never take, may round its pixels all one way.
    let is_plain = scene.extent.is_none() && scene.stars.iter().all(|star| star.axis_ratio == 1.0);
    let fraction = match scene.shape {
        Shape::Disc | Shape::Annulus { .. } | Shape::Profile(_) => 1e-5,
        Shape::Gaussian if is_plain => 1e-5,
        _ if oracle.has_bright_cut() => 1e-3,
        _ => 2e-4,
    };
    let tolerance = fraction * oracle.fluxes().map(f64::abs).sum::<f64>();
    compare("the whole flux", Pixel { row: 0, col: 0 }, sum, oracle.fluxes().sum(), tolerance)
}

/// `verify` accepts a sound frame.
pub fn verify_passes(scene: &Scene, psf: &Psf, target: &Target) -> Outcome {
    let judge = |circles: Circles<'_>| {
        let progress = discgrid::Progress::new();
        discgrid::verify::Scene::new_with_style("", &scene.grid, circles, scene.style(psf)?, &progress)?
            .check(&target.renderer)
    };
    let verdict = scene.with_circles(psf, &scene.stars, judge)?;
    if verdict.passed() { Ok(()) } else { Err(Fault::Wrong(format!("verify: {verdict}"))) }
}

fn shifted(scene: &Scene, shift: [f64; 2]) -> Scene {
    let mut shifted = scene.clone();
    let add_shift = |position: &mut [f64; 2]| *position = [position[0] + shift[0], position[1] + shift[1]];
    match &mut shifted.movement {
        Movement::Camera(tracker) => add_shift(&mut tracker.principal_point),
        _ => shifted.stars.iter_mut().for_each(|star| add_shift(&mut star.position)),
    }
    shifted
}
