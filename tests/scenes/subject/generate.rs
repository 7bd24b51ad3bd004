//! Draws a scene from a seed. Sizes stay within the ranges for which docs/accuracy.md states a tolerance.

use std::f64::consts::TAU;

use discgrid::{Grid, Origin, Quantity};
use fastrand::Rng;

use super::{Blob, Movement, Pointing, Route, Scene, Shape, Star, Tracker, Turning};

/// A number of circles at which a renderer changes its method.
struct Threshold {
    circles: f64,
    /// How often a crowded scene is drawn near it. The dear ones are rare.
    chance: f64,
}

const THRESHOLDS: [Threshold; 7] = [
    // A frame leaves the calling thread.
    Threshold { circles: 64.0, chance: 0.15 },
    // The PSF is tabulated.
    Threshold { circles: 300.0, chance: 0.5 },
    // A frame of a batch is no longer light.
    Threshold { circles: 512.0, chance: 0.2 },
    // A tile is split among threads.
    Threshold { circles: 4096.0, chance: 0.08 },
    // Circles are binned on several threads.
    Threshold { circles: 8192.0, chance: 0.05 },
    // The finest tables pay.
    Threshold { circles: 32_768.0, chance: 0.015 },
    // A GPU takes several submissions.
    Threshold { circles: 131_072.0, chance: 0.005 },
];

pub fn generate(seed: u64) -> Scene {
    let dice = &mut Dice(Rng::with_seed(seed));
    let grid = grid(dice);
    let pitch = grid.pitch()[0].max(grid.pitch()[1]);
    let shape = shape(dice);
    let is_disc = matches!(shape, Shape::Disc | Shape::Annulus { .. });
    let is_closed_form = matches!(shape, Shape::Gaussian | Shape::Moffat { .. } | Shape::Airy { .. });

    let movement = match dice.0.u32(..20) {
        0..9 => Movement::Still,
        9..12 => Movement::Shared,
        12..14 => Movement::Own,
        _ => Movement::Camera(Box::new(tracker(dice, &grid))),
    };
    let mut jitter = if dice.chance(0.15) { dice.log_uniform(0.01, 0.8) * pitch } else { 0.0 };
    let is_blurred = jitter > 0.0 || !matches!(movement, Movement::Still);

    let has_ellipses = is_closed_form && dice.chance(0.45);
    let has_own_ellipses = has_ellipses && dice.chance(0.4);
    let has_own_sizes = dice.chance(0.3);
    let has_both_signs = !is_blurred && dice.chance(0.1);
    let scale = dice.log_uniform(1e-3, 1e6);
    let mut stars = vec![star(dice, &grid, &shape, has_ellipses)];
    for _ in 0..dice.0.usize(..3) {
        let own = star(dice, &grid, &shape, has_ellipses);
        let ellipse = if has_own_ellipses { own } else { stars[0] };
        let r = if has_own_sizes { own.r } else { stars[0].r };
        let motion = if let Movement::Shared = movement { stars[0].motion } else { own.motion };
        stars.push(Star { r, axis_ratio: ellipse.axis_ratio, angle: ellipse.angle, motion, ..own });
    }
    for star in &mut stars {
        star.weight *= if has_both_signs && dice.chance(0.5) { -scale } else { scale };
        match &movement {
            Movement::Shared | Movement::Own => {}
            Movement::Still => star.motion = [0.0; 2],
            Movement::Camera(tracker) => {
                *star = Star { position: tracker.sky_at(star.position), motion: [0.0; 2], ..*star }
            }
        }
    }

    let takes_extent = !is_disc && !matches!(shape, Shape::Image { .. });
    let extent = (takes_extent && dice.chance(0.35)).then(|| dice.log_uniform(1.0, 12.0) * stars[0].r);
    // From far under the faintest wing that matters to above a faint star's brightest pixel.
    let floor = (!is_disc && dice.chance(0.25)).then(|| dice.log_uniform(1e-6, 0.03) * scale);
    let quantity =
        if is_disc { dice.pick(&[Quantity::Coverage, Quantity::Area, Quantity::Flux]) } else { Quantity::Flux };
    let takes_any_jitter = !is_closed_form || (matches!(shape, Shape::Gaussian) && extent.is_none());
    if jitter > 0.0 && !takes_any_jitter {
        // Such a PSF is copied onto a lattice, which is dear for a wide jitter, and refused for a very wide one.
        let narrowest = stars.iter().map(|star| 2.0 * star.r * star.axis_ratio).fold(f64::MAX, f64::min);
        let widest_cheap = narrowest * if extent.is_some() { 0.15 } else { 0.6 };
        jitter = if dice.chance(0.03) { 100.0 * pitch.max(narrowest) } else { jitter.min(widest_cheap) };
    }
    let [first_threshold, all_but_the_last] = [&THRESHOLDS[..1], &THRESHOLDS[..THRESHOLDS.len() - 1]];
    let copies = match shape {
        // A star that is drawn as many circles passes the thresholds with few copies, or alone.
        _ if jitter > 0.0 => 1,
        _ if is_blurred => copies(dice, 0.1, stars.len(), first_threshold),
        Shape::Profile(_) => copies(dice, 0.1, stars.len(), first_threshold),
        Shape::Disc | Shape::Annulus { .. } | Shape::Gaussian => copies(dice, 0.6, stars.len(), &THRESHOLDS),
        Shape::Moffat { .. } | Shape::Airy { .. } | Shape::Image { .. } => {
            copies(dice, 0.6, stars.len(), all_but_the_last)
        }
    };
    let route = dice.pick(&[Route::Frame, Route::Frame, Route::Batch, Route::Stream, Route::Texture]);
    Scene { grid, shape, quantity, extent, floor, jitter, has_own_ellipses, movement, stars, copies, route }
}

struct Dice(Rng);

impl Dice {
    fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.0.f64())
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    /// A vector of some length, which often lies along an axis or a diagonal, as the pixels' edges do.
    fn vector(&mut self, length: f64) -> [f64; 2] {
        let turns = if self.chance(0.3) { f64::from(self.0.u32(..8)) / 8.0 } else { self.0.f64() };
        let (sin, cos) = (TAU * turns).sin_cos();
        [length * cos, length * sin]
    }
}

fn grid(dice: &mut Dice) -> Grid {
    // A few frames span several of the CPU's tiles.
    let [width, height] = if dice.chance(0.02) { [270, 135] } else { [dice.0.usize(5..22), dice.0.usize(5..18)] };
    let unit = dice.pick(&[1.0, 1.0, 5.5, 0.065]);
    let pitch = [unit, if dice.chance(0.25) { unit * dice.log_uniform(0.5, 2.0) } else { unit }];
    let grid = Grid::new(width, height).and_then(|grid| grid.with_pitch(pitch[0], pitch[1])).unwrap();
    let grid = match dice.0.u32(..4) {
        0 => grid.with_fill_factor(dice.uniform(0.05, 1.0)),
        1 => grid.with_cell_size(pitch[0] * dice.uniform(0.2, 1.0), pitch[1] * dice.uniform(0.2, 1.0)),
        _ => Ok(grid),
    };
    grid.unwrap().with_origin(dice.pick(&[Origin::Center0, Origin::Center0, Origin::Center1, Origin::Corner]))
}

fn shape(dice: &mut Dice) -> Shape {
    match dice.0.u32(..16) {
        0..2 => Shape::Disc,
        2 => Shape::Annulus { hole: dice.uniform(0.1, 0.9) },
        3..7 => Shape::Gaussian,
        7..10 => Shape::Moffat { beta: dice.log_uniform(1.3, 12.0) },
        10..13 => Shape::Airy { obscuration: dice.pick(&[0.0, 0.0, 0.3, 0.7]) },
        13 => profile(dice),
        _ => image(dice),
    }
}

/// A few straight pieces, which may rise to a ring and may end in a step.
fn profile(dice: &mut Dice) -> Shape {
    let mut points = vec![[dice.pick(&[0.0, 0.0, 0.4]), dice.uniform(0.3, 1.0)]];
    for index in 0..dice.0.usize(1..5) {
        points.push([points[index][0] + dice.uniform(0.2, 1.0), points[index][1] * dice.uniform(0.2, 1.3)]);
    }
    if dice.chance(0.7) {
        points.push([points[points.len() - 1][0] + dice.uniform(0.2, 1.5), 0.0]);
    }
    Shape::Profile(points)
}

/// A main lobe, and often a narrow ghost beside it. Each has five samples or more to its FWHM.
fn image(dice: &mut Dice) -> Shape {
    let oversample = dice.0.usize(1..7);
    let narrowest = 5.0 / oversample as f64;
    let mut blobs = Vec::new();
    let ghost_fraction = if dice.chance(0.6) { dice.log_uniform(1e-3, 0.4) } else { 0.0 };
    for (fraction, widening, offset) in [(1.0 - ghost_fraction, 4.0, 0.5), (ghost_fraction, 1.5, 4.0)] {
        let minor_fwhm = narrowest * dice.log_uniform(1.0, widening);
        let axis_ratio = if dice.chance(0.5) { 1.0 } else { dice.uniform(0.5, 1.0) };
        let centre = [dice.uniform(-offset, offset), dice.uniform(-offset, offset)];
        let angle = dice.uniform(0.0, 180.0);
        blobs.push(Blob { centre, fwhm: minor_fwhm / axis_ratio, axis_ratio, angle, fraction });
    }
    blobs.retain(|blob| blob.fraction > 0.0);
    Shape::Image { blobs, oversample }
}

/// A star on the grid or just beside it, with a motion that the scene may not use.
fn star(dice: &mut Dice, grid: &Grid, shape: &Shape, has_ellipse: bool) -> Star {
    let pitch = grid.pitch();
    let longer_pitch = pitch[0].max(pitch[1]);
    let [x1, y1, x3, y3] = grid.cell(0, 0).bounds();
    let first_centre = [x1.midpoint(x3), y1.midpoint(y3)];
    let counts = [grid.width(), grid.height()];
    let position = [0, 1].map(|axis| {
        let pitches = dice.uniform(-2.0, counts[axis] as f64 + 1.0);
        // Pixels' centres and edges are where special cases meet.
        let pitches = if dice.chance(0.2) { (2.0 * pitches).round() / 2.0 } else { pitches };
        first_centre[axis] + pitches * pitch[axis]
    });
    let fwhm = match shape {
        Shape::Disc | Shape::Annulus { .. } => dice.log_uniform(0.1, 24.0),
        Shape::Gaussian if !has_ellipse => dice.log_uniform(0.1, 10.0),
        _ => dice.log_uniform(0.3, 8.0),
    };
    let axis_ratio = if has_ellipse { dice.uniform(0.2, 1.0) } else { 1.0 };
    let angle = if dice.chance(0.25) { dice.pick(&[0.0, 45.0, 90.0]) } else { dice.uniform(-180.0, 180.0) };
    let length = dice.log_uniform(0.02, 20.0) * longer_pitch;
    let motion = dice.vector(length);
    Star { position, r: fwhm / 2.0 * longer_pitch, weight: dice.log_uniform(1e-3, 1.0), axis_ratio, angle, motion }
}

/// One copy, or with some chance so many that the circles number a little under or over one of the thresholds.
fn copies(dice: &mut Dice, chance: f64, stars: usize, thresholds: &[Threshold]) -> usize {
    if !dice.chance(chance) {
        return 1;
    }
    let mut roll = dice.0.f64();
    let chosen = thresholds.iter().find(|threshold| {
        roll -= threshold.chance;
        roll < 0.0
    });
    let circles = chosen.unwrap_or(&thresholds[0]).circles;
    (circles * dice.pick(&[0.9, 0.99, 1.01, 1.1, 1.9]) / stars as f64).ceil() as usize
}

fn tracker(dice: &mut Dice, grid: &Grid) -> Tracker {
    let pitch = grid.pitch();
    let [x1, y1, ..] = grid.cell(0, 0).bounds();
    let size = [grid.width() as f64 * pitch[0], grid.height() as f64 * pitch[1]];
    let diagonal = size[0].hypot(size[1]);
    let focal_length = dice.log_uniform(4.0, 500.0) * diagonal;
    let principal_point = [x1 + size[0] * dice.uniform(0.2, 0.8), y1 + size[1] * dice.uniform(0.2, 0.8)];
    let limits = if dice.chance(0.5) { [0.4, 0.2, 5e-3, 5e-3, 0.1] } else { [0.0; 5] };
    let distortion = limits.map(|limit| dice.uniform(-limit, limit));
    let pointing = if dice.chance(0.3) {
        Pointing::Centre {
            ra: dice.uniform(0.0, 360.0),
            dec: dice.uniform(-90.0, 90.0),
            roll: dice.uniform(-180.0, 180.0),
        }
    } else {
        let parts = [(); 4].map(|()| dice.uniform(-1.0, 1.0));
        let length = parts.iter().map(|part| part * part).sum::<f64>().sqrt();
        Pointing::Quaternion(parts.map(|part| part / length))
    };

    // In this time the stars drift by up to 12 pitches, and those at the edge roll by about as much.
    let duration = dice.log_uniform(0.01, 10.0);
    let drift = dice.log_uniform(0.05, 12.0) * pitch[0];
    let rate = |dice: &mut Dice| {
        let [x, y] = dice.vector(drift / focal_length);
        let roll = if dice.chance(0.6) { dice.uniform(-3.0, 3.0) * drift / diagonal } else { 0.0 };
        [x, y, roll].map(|turn| turn.to_degrees() / duration)
    };
    // Late frames of a steady turn lie many revolutions on.
    let frame = dice.pick(&[0, 1, 7, 4000]);
    let frame_time = duration * dice.uniform(1.0, 30.0);
    let turning = if dice.chance(0.6) {
        Turning::Rate(rate(dice))
    } else {
        let legs = dice.log_uniform(1.0, 40.0) as usize;
        let middle = f64::from(frame) * frame_time;
        let first = middle - duration * dice.uniform(0.1, 0.8);
        let last = middle + duration * dice.uniform(0.1, 0.8);
        let mut times: Vec<_> = (1..legs).map(|_| dice.uniform(first, last)).chain([first, last]).collect();
        times.sort_by(f64::total_cmp);
        // The camera shakes about a steady turn, and may all but follow it.
        let steady = rate(dice);
        let shake = dice.pick(&[0.0, 0.05, 1.0]);
        let mut shaken = || {
            let own = rate(dice);
            [0, 1, 2].map(|axis| steady[axis] + shake * own[axis])
        };
        let mut rates: Vec<_> = (0..legs).map(|_| shaken()).collect();
        // A record cannot tell a turn of over half a revolution from the shorter way round.
        for ([_, _, roll], ends) in rates.iter_mut().zip(times.windows(2)) {
            let fastest = 170.0 / (ends[1] - ends[0]);
            *roll = roll.clamp(-fastest, fastest);
        }
        Turning::Recorded { times, rates }
    };
    let exposure = if dice.chance(0.85) { duration } else { 0.0 };
    // No star moves over 0.03 pixels in a line time, and the read-out takes no longer than the duration.
    let fastest = 6.0 * drift / pitch[0].min(pitch[1]) / duration;
    let longest_line_time = (0.03 / fastest).min(duration / grid.height() as f64);
    let line_time = if dice.chance(0.35) { dice.log_uniform(0.03, 1.0) * longest_line_time } else { 0.0 };
    Tracker { pointing, focal_length, principal_point, distortion, turning, exposure, line_time, frame_time, frame }
}
