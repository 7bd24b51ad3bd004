//! Spots that move or jitter, against dense sums of still ones.

use crate::common::forms::Known;
use crate::common::program::Folder;
use crate::common::studies::*;
use crate::common::*;
use discgrid::simulate::{Estimator, Results, Study, simulate};
use discgrid::{Circle, Circles, Error, Frame, Grid, Progress, Psf, Quantity, Renderer, Style};

/// Stills at even steps along a motion, each on a fine lattice if it jitters.
fn dense(circle: Circle, [dx, dy]: [f64; 2], jitter: f64, steps: [usize; 2]) -> Vec<Circle> {
    let place = |k: usize, count: usize| (k as f64 + 0.5) / count as f64 - 0.5;
    let shakes: Vec<_> =
        (0..steps[1] * steps[1]).map(|k| [k % steps[1], k / steps[1]].map(|k| 10.0 * place(k, steps[1]))).collect();
    let bell = |[x, y]: [f64; 2]| (-(x * x + y * y) / 2.0).exp();
    let total = shakes.iter().copied().map(bell).sum::<f64>() * steps[0] as f64;
    let still = |time: f64, [x, y]: [f64; 2]| {
        let weight = circle.weight() * bell([x, y]) / total;
        weighted(circle.x() + time * dx + x * jitter, circle.y() + time * dy + y * jitter, circle.r(), weight)
    };
    (0..steps[0])
        .flat_map(|k| shakes.iter().map(move |&shake| (place(k, steps[0]), shake)))
        .map(|(time, shake)| still(time, shake))
        .collect()
}

/// The worst cell's error, as a share of the brightest.
fn error(found: &Frame<'_>, expected: &Frame<'_>) -> f64 {
    let worst = found.iter().zip(expected.iter()).fold(0.0, |worst, (a, b)| (a - b).abs().max(worst));
    worst / expected.iter().fold(0.0, f64::max)
}

fn all_spots() -> Vec<(Psf, f64)> {
    let mut all = spots();
    all.extend([0.0, 0.05, 0.4, 9.0].map(|r| (Psf::disc(), r)));
    all.extend([0.03, 0.25, 1.25, 4.0].map(|r| (Psf::gaussian(), r)));
    all.extend([
        (Psf::annulus(0.9).unwrap(), 5.0),
        (Psf::gaussian().with_extent(1.5).unwrap(), 1.5),
        (Psf::moffat(1.5).unwrap().with_extent(30.0).unwrap(), 1.5),
        (Psf::airy(0.0).unwrap().with_extent(16.0).unwrap(), 1.25),
        (Psf::airy(0.8).unwrap().with_extent(16.0).unwrap(), 2.0),
        (Psf::from_profile(&[[0.0, 1.0], [2.0, 1.0]]).unwrap(), 2.0),
    ]);
    all
}

#[test]
fn a_streak_of_any_spot_is_the_sum_of_its_stills() {
    let (renderer, mut faults) = (cpu(), Vec::new());
    for (index, (psf, r)) in all_spots().into_iter().enumerate() {
        let mut worst = 0f64;
        for (case, length) in
            [0.03, 0.15, 0.4, 0.9, 1.5, 2.2, 3.3, 4.6, 6.0, 9.0, 17.0, 70.0].repeat(2).into_iter().enumerate()
        {
            let [x, y, turn, _] = spread(24 * index + case);
            let (grid, angle) = (
                grid(40, 36).with_fill_factor([1.0, 1.0, 0.5][case % 3]).unwrap(),
                if case < 12 { 0.0 } else { 7.0 * turn },
            );
            let (star, motion) = (circle(19.0 + x, 17.0 + y, r), [length * angle.cos(), length * angle.sin()]);
            let expected = renderer
                .render(&grid, &dense(star, motion, 0.0, [if r < 0.1 { 1_000_000 } else { 6000 }, 1]), &psf)
                .unwrap();
            let found =
                renderer.render(&grid, &[star], &psf.clone().with_motion(motion[0], motion[1]).unwrap()).unwrap();
            // A small spot may stay all but hidden in a gap.
            if expected.iter().sum::<f64>() > 0.1 {
                worst = worst.max(error(&found, &expected));
            }
            if case % 3 < 2 && length < 10.0 && psf.extent().is_none() {
                assert_close(found.iter().sum(), 1.0, 1e-5);
            }
        }
        println!("{psf} of radius {r}: {worst:.1e}");
        faults.extend((worst > 1e-3).then(|| format!("{psf} of radius {r}: {worst:.1e}")));
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn a_frame_that_shows_only_a_streaks_flank_keeps_the_tolerance() {
    let grid = grid(9, 9);
    let psf = Psf::gaussian();
    // The frame's brightest pixel has from all of the peak down to a tenth.
    for distance in [0.6, 2.0, 3.0, 3.6] {
        let star = circle(-distance, 4.0, 2.0);
        for length in (0..60).map(|step| 0.1 * 1.07f64.powi(step)) {
            let expected = cpu().render(&grid, &dense(star, [length, 0.0], 0.0, [400, 1]), &psf).unwrap();
            let found = cpu().render(&grid, &[star], &psf.clone().with_motion(length, 0.0).unwrap()).unwrap();
            assert!(error(&found, &expected) < 1e-3, "{distance}, {length}: {}", error(&found, &expected));
        }
    }
}

#[test]
fn a_streak_of_an_image_follows_detail_that_lies_beside_its_peak() {
    let gaussian = Known::gaussian();
    let sample = |index: i32| {
        let [x, y] = [index % 121, index / 121].map(|sample| f64::from(sample - 60) / 3.0);
        0.98 * gaussian.intensity(8.0, x, y) + 0.02 * gaussian.intensity(1.5, x - 5.0, y + 2.0)
    };
    let psf =
        Psf::from_image(&Frame::new(121, 121, (0..121 * 121).map(sample).collect::<Vec<_>>()).unwrap(), 3).unwrap();
    let grid = grid(64, 64);
    let star = circle(31.3, 32.4, 1.0);
    for motion in [[10.0, 20.0], [-20.0, 7.0], [3.0, 0.0], [0.7, 0.7]] {
        let expected = cpu().render(&grid, &dense(star, motion, 0.0, [2000, 1]), &psf).unwrap();
        let found = cpu().render(&grid, &[star], &psf.clone().with_motion(motion[0], motion[1]).unwrap()).unwrap();
        assert!(error(&found, &expected) < 1e-3, "{motion:?}: {}", error(&found, &expected));
    }
}

#[test]
fn jitter_is_the_sum_of_stills_under_a_gaussian() {
    let (renderer, mut faults) = (cpu(), Vec::new());
    for (index, (psf, r)) in all_spots().into_iter().filter(|spot| spot.1 > 0.2).enumerate() {
        let mut worst = 0f64;
        for (case, jitter) in [0.02, 0.12, 0.3, 0.55, 1.1, 0.4].into_iter().enumerate() {
            let ([x, y, ..], grid) =
                (spread(6 * index + case), grid(36, 36).with_fill_factor([1.0, 0.5][case % 2]).unwrap());
            let (star, (motion, steps)) =
                (circle(17.0 + x, 17.0 + y, r), if case == 5 { ([2.0, 1.0], [60, 75]) } else { ([0.0; 2], [1, 251]) });
            let expected = renderer.render(&grid, &dense(star, motion, jitter, steps), &psf).unwrap();
            let blurred =
                psf.clone().with_motion(motion[0], motion[1]).and_then(|psf| psf.with_jitter(jitter)).unwrap();
            let found = renderer.render(&grid, &[star], &blurred).unwrap();
            worst = worst.max(error(&found, &expected));
            assert!(found.iter().all(|value| value >= 0.0), "{psf}");
            if case % 2 == 0 && psf.extent().is_none() {
                assert_close(found.iter().sum(), 1.0, 1e-5);
            }
        }
        println!("{psf} of radius {r}: {worst:.1e}");
        faults.extend((worst > 1e-3).then(|| format!("{psf} of radius {r}: {worst:.1e}")));
    }
    assert!(faults.is_empty(), "{faults:?}");

    // A point becomes a Gaussian, and a disc keeps its coverage.
    let (grid, jitter) = (grid(15, 15), Psf::disc().with_jitter(0.7).unwrap());
    let bell = renderer.render(&grid, &[circle(7.2, 6.9, 0.7 * 4f64.ln().sqrt())], &Psf::gaussian()).unwrap();
    assert!(error(&renderer.render(&grid, &[circle(7.2, 6.9, 0.0)], &jitter).unwrap(), &bell) < 1e-3);
    let covered =
        renderer.render(&grid, &[circle(7.0, 7.0, 3.0)], Style::new(Quantity::Coverage, &jitter).unwrap()).unwrap();
    assert_close(covered.iter().sum(), 9.0 * std::f64::consts::PI, 1e-4);
}

#[test]
fn a_narrow_profile_with_jitter_fits_a_gpu_however_wide_the_gaps() {
    let grid = grid(9, 9).with_fill_factor(0.01).unwrap();
    let psf = Psf::from_profile(&[[0.0, 1.0], [0.1, 0.6], [0.6, 0.0]]).unwrap().with_jitter(0.4).unwrap();
    let star = [circle(4.1, 3.8, 0.2)];
    discgrid::verify::assert_within_bound(&[&gpus()[0].render(&grid, &star, &psf).unwrap()], &grid, &star, &psf);
}

#[test]
fn rows_move_on_every_backend_alone_in_batches_and_past_the_edges() {
    let grid = Grid::new(30, 20).and_then(|grid| grid.with_pitch(2.0, 3.0)).unwrap();
    let stars =
        Circles::from_columns(&[20.0, 30.0, 500.0, 9.0], &[20.0, 40.0, 30.0, 9.0], &[2.0], &[1.0, 1e8, 5.0, 0.2])
            .unwrap();
    let stars = stars.with_motions(&[9.0, 4e9, 9.0, 0.0], &[-4.0, 1e9, 0.0, 0.0]).unwrap();
    for psf in [Psf::disc(), Psf::gaussian().with_ellipse(0.7, 30.0).and_then(|psf| psf.with_jitter(1.0)).unwrap()] {
        let expected = reference().render(&grid, stars, &psf).unwrap();
        // The long streak leaves the share that lies over the frame's 60 units.
        assert_close(expected.iter().sum(), 1.2 + 1e8 * 60.0 / 4e9, 1e-3);
        for renderer in fast().iter().chain([&cramped()]) {
            let progress = Progress::new();
            let batch = renderer.with_progress(&progress).render_batch(&grid, [stars, stars], &psf).unwrap();
            let alone = renderer.with_progress(&progress).render(&grid, stars, &psf).unwrap();
            assert!(
                batch.frames().chain([alone]).all(|frame| error(&frame, &expected) < 1e-3) && progress.done() == 12,
                "{renderer}"
            );
        }
    }
}

#[test]
fn a_floor_is_that_of_the_whole_streak() {
    let (grid, star, psf) = (
        grid(99, 60),
        [weighted(49.0, 30.0, 1.0, 1e5)],
        Psf::moffat(2.5).and_then(|psf| psf.with_motion(30.0, 5.0)).unwrap(),
    );
    let [whole, floored] =
        [psf.clone(), psf.with_floor(0.5).unwrap()].map(|psf| cpu().render(&grid, &star, &psf).unwrap());
    assert!(whole.iter().zip(floored.iter()).all(|(a, b)| (a - b).abs() < 0.5) && floored.get(0, 0) == Some(0.0));
}

#[test]
fn a_trial_has_the_light_of_the_rendered_streak_on_every_backend() {
    for (index, (psf, r)) in spots().into_iter().enumerate() {
        let psf = psf
            .with_motion(3.1, -1.2)
            .and_then(|psf| psf.with_jitter([0.0, 0.1][index % 2] * f64::from(index != 1)))
            .unwrap();
        let study = Study::new(&[r], 3).psf(&psf).cell_size(0.8, 0.9).window(5 + index % 2);
        let (grid, side) = (grid(21, 21).with_cell_size(0.8, 0.9).unwrap(), (5 + index % 2) as f64);
        let whole = Study::new(&[r], 9).psf(&psf);
        if index == 2 {
            assert_close(point(&cpu(), &whole).cells.mean, point(&reference(), &whole).cells.mean, 0.2);
        }
        for renderer in all_renderers() {
            for sample in samples(&renderer, &study).1 {
                let at = sample.position.map(|at| at + 10.0);
                let frame = cpu().render(&grid, &[circle(at[0], at[1], r)], &psf).unwrap();
                let cells = (0..441).map(|k| [k % 21, k / 21].map(f64::from)).zip(frame.iter());
                let window: Vec<_> =
                    cells.filter(|(cell, _)| (0..2).all(|k| (cell[k] - at[k]).abs() < side / 2.0)).collect();
                let sum: f64 = window.iter().map(|cell| cell.1).sum();
                let x = window.iter().map(|(cell, light)| cell[0] * light).sum::<f64>() / sum - at[0];
                assert!(
                    (sample.collected - sum).abs() < 5e-4 && (sample.error.unwrap()[0] - x).abs() < 5e-4,
                    "{psf} on {renderer}: {sample:?}"
                );
            }
        }
    }
}

#[test]
fn a_fit_knows_the_streak_and_meets_its_bound() {
    let streak = |psf: Psf| {
        Study::new(&[1.0], 20_000).psf(&psf.with_motion(5.0, 0.0).and_then(|psf| psf.with_jitter(0.3)).unwrap())
    };
    let study = streak(Psf::gaussian()).window(9).estimators(&[Estimator::Fit]).photons(2e4).background(9.0);
    for renderer in [cpu(), gpus()[0].clone()] {
        let results = Results::from_json(&simulate(&renderer, &study).unwrap().to_json()).unwrap();
        let point = &results.points()[0];
        assert!(results.study() == study && results.to_json().starts_with("{\"format\":2"));
        assert_close(point.error_x.std / point.bound_x.unwrap(), 1.0, 0.02);
        assert!(point.bound_x.unwrap() > 1.4 * point.bound_y.unwrap() && point.missed == 0);
    }
    for psf in [Psf::disc(), Psf::airy(0.0).and_then(|psf| psf.with_extent(9.0)).unwrap()] {
        let study = Study::new(&[1.0], 320)
            .psf(&psf.with_motion(2.0, 3.0).unwrap())
            .window(6)
            .estimators(&[Estimator::Fit, Estimator::Corrected]);
        for renderer in [cpu(), gpus()[0].clone()] {
            let is_right = |point: &discgrid::simulate::Point| {
                point.missed == 0 && point.error_y.max.max(-point.error_y.min) < 2e-4
            };
            assert!(simulate(&renderer, &study).unwrap().points().iter().all(is_right), "{renderer}: {study:?}");
        }
    }
}

#[test]
fn bad_motions_are_refused_with_their_place() {
    let render = |circles: Circles<'_>, psf: &Psf| Renderer::render(&cpu(), &grid(9, 9), circles, psf).unwrap_err();
    let stars = Circles::from_columns(&[1.0, 2.0], &[1.0], &[0.0], &[1.0]).unwrap();
    assert!(
        render(stars.with_motions(&[0.0, f64::NAN], &[0.0]).unwrap(), &Psf::disc())
            .to_string()
            .starts_with("circle 1: the motion")
    );
    assert!(matches!(render(stars, &Psf::moffat(2.0).and_then(|psf| psf.with_jitter(1.0)).unwrap()), Error::Limit(_)));
    assert!(matches!(render(stars, &Psf::disc().with_jitter(1e30).unwrap()), Error::Limit(_)));
    assert!(Psf::disc().with_jitter(-1.0).is_err() && stars.with_motions(&[1.0; 3], &[1.0]).is_err());
    let long = Study::new(&[0.1], 9).psf(&Psf::disc().with_motion(1e9, 0.0).unwrap());
    assert!(matches!(simulate(&cpu(), &long), Err(Error::Limit(_))));
}

#[test]
fn the_command_moves_all_rows_or_each_and_lists_a_streak_that_enters() {
    let folder = Folder::with("t.csv", "x,y,flux,dx,dy\n-10,8,60,30,0\n-30,8,60,30,0\n");
    let render = |more: &str| folder.run(&format!("render t.csv --size 16x16 --radius 1 -o f.npy {more}"));
    assert!(render("").ok().err.contains("only with --columns dx=dx,dy=dy"));
    for options in ["--motion 30,0", "--columns dx=dx,dy=dy"] {
        render(&format!("{options} --truth truth.csv")).ok();
        assert_close(folder.npy::<f32>("f.npy").1.iter().sum::<f32>().into(), 11.0, 1e-3);
        assert_eq!(folder.text("truth.csv"), "x,y,flux,row\n-10.0,8.0,60.0,0\n");
    }
    render("--motion 1,1 --columns dx=dx").fails(1, &["give one"]);
}
