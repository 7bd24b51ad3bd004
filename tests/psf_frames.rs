//! Whole frames of smooth spots: crowds, threads, batches, floors and small devices.

use crate::common::forms::Known;
use crate::common::program::Folder;
use crate::common::*;
use discgrid::verify::assert_within_bound;
use discgrid::{Backend, Circle, Error, Frame, Progress, Psf, Renderer};

/// One spot for each way of drawing, with its range of radii.
fn spots() -> Vec<(Psf, [f64; 2])> {
    let cut = |psf: Psf| psf.with_extent(7.0).unwrap();
    let samples: Vec<_> = (0..15 * 12)
        .map(|k| Known::gaussian().intensity(4.0, f64::from(k % 15) - 7.0, f64::from(k / 15) - 5.0))
        .collect();
    vec![
        (Psf::gaussian(), [0.1, 3.0]),
        (Psf::gaussian().with_ellipse(0.5, 40.0).unwrap(), [0.5, 1.5]),
        (cut(Psf::moffat(4.0).unwrap()), [0.4, 1.0]),
        (cut(Psf::moffat(4.0).unwrap()), [1.0, 1.0]),
        (Psf::from_image(&Frame::new(15, 12, samples).unwrap(), 2).unwrap(), [1.0, 1.0]),
    ]
}

#[test]
fn frames_repeat_bit_for_bit_whatever_the_threads() {
    // Several tiles, enough stars for several workers, and a pile that splits its tile.
    let grid = grid(300, 140);
    for (psf, radii) in spots() {
        let stars = [scattered(&grid, 9000, radii), scattered(&crate::common::grid(9, 9), 9000, radii)].concat();
        let bits = |renderer: &Renderer| -> Vec<_> {
            renderer.render(&grid, &stars, &psf).unwrap().iter().map(f64::to_bits).collect()
        };
        let with = |threads| bits(&Renderer::builder().backend(Backend::Cpu).threads(threads).build().unwrap());
        assert!([2, 3, 7].map(with).iter().all(|frame| *frame == with(1)), "{psf:?}");
        assert!(bits(&gpus()[0]) == bits(&gpus()[0]), "{psf:?}");
    }
}

#[test]
fn so_do_frames_whose_stars_take_different_ways() {
    let (grid, psf) = (grid(1024, 512), Psf::gaussian().with_extent(9.0).unwrap());
    let stars = scattered(&grid, 30_000, [1.0, 3.0]);
    let with = |threads| Renderer::builder().backend(Backend::Cpu).threads(threads).build().unwrap();
    let [one, two, three] = [1, 2, 3].map(|threads| with(threads).render(&grid, &stars, &psf).unwrap());
    assert!(one.iter().eq(two.iter()) && one.iter().eq(three.iter()));
}

#[test]
fn a_table_follows_a_bright_cut_that_enters_a_cell_at_few_phases() {
    let grid = grid(7, 7).with_cell_size(0.3, 0.7).unwrap();
    let psf = Psf::moffat(2.5).unwrap().with_ellipse(0.2, 90.0).unwrap().with_extent(2.558).unwrap();
    let place = |index| if index == 0 { [0.678, 0.5] } else { [spread(index)[0], spread(index)[1]] };
    let frames: Vec<_> = (0..20_000).map(place).map(|[x, y]| [circle(2.0 + x, 2.0 + y, 0.815)]).collect();
    for (frame, star) in cpu().render_batch(&grid, &frames, &psf).unwrap().frames().zip(&frames).take(500) {
        assert_within_bound(&[&frame], &grid, star, &psf);
    }
}

#[test]
fn a_table_follows_a_sharp_psf_that_lights_a_pixel_at_few_phases() {
    const STARS: usize = 50_000;
    let grid = grid(9, 9).with_fill_factor(0.1).unwrap();
    let psf = Psf::gaussian().with_ellipse(0.45, 80.0).unwrap();
    let pile = vec![weighted(4.0, 3.5, 0.205, 1.0 / STARS as f64); STARS];
    for renderer in [cpu(), gpus()[0].clone()] {
        assert_close(renderer.render(&grid, &pile, &psf).unwrap().get(3, 4).unwrap(), 0.020_906, 5e-6);
    }
}

#[test]
fn tables_keep_the_tolerance_at_every_phase() {
    const PHASES: usize = 1500;
    let cases = seeded(18).cases as usize;
    let mut tables = 0;
    for case in 0..cases {
        let [size, ratio, turn, fill] = spread(case);
        let fwhm = 0.3 * 12f64.powf(size);
        let shapes = [Psf::gaussian(), Psf::moffat(3.0).unwrap(), Psf::airy(0.0).unwrap()];
        let psf = shapes[case % 3].clone();
        let psf = if case % 4 == 1 { psf } else { psf.with_ellipse(0.2 + 0.8 * ratio, 180.0 * turn).unwrap() };
        let grid = grid(9, 9).with_fill_factor((0.05 + 1.3 * fill).min(1.0)).unwrap();
        let stars: Vec<_> = (0..PHASES).map(spread).map(|[x, y, ..]| [circle(3.5 + x, 3.5 + y, fwhm / 2.0)]).collect();

        // The last frame's crowd makes a table worth its while for the whole batch, and is too far away to be drawn.
        let crowd = vec![circle(1e4, 0.0, fwhm / 2.0); 100_000];
        let frames = stars.iter().map(|star| &star[..]).chain([&crowd[..]]);
        let tabulated = cpu().render_batch(&grid, frames, &psf).unwrap();
        // So few stars take no table.
        let direct = stars.chunks(100).map(|few| cpu().render_batch(&grid, few, &psf).unwrap()).collect::<Vec<_>>();
        let peak = reference().render(&grid, &[circle(4.0, 4.0, fwhm / 2.0)], &psf).unwrap().get(4, 4).unwrap();
        let pairs = tabulated.frames().zip(direct.iter().flat_map(|batch| batch.frames()));
        let errors = pairs.map(|(a, b)| a.iter().zip(b.iter()).fold(0.0, |worst, (a, b)| (a - b).abs().max(worst)));
        let worst = errors.fold(0.0, f64::max) / peak;
        println!("{worst:.1e} for {psf:?} of {fwhm} at a fill factor of {}", grid.fill_factor());
        assert!(worst < 1e-5, "case {case}");
        tables += usize::from(worst > 0.0);
    }
    assert!(tables > cases / 2, "only {tables} cases took a table");
}

#[test]
fn verify_accepts_a_star_that_a_floor_hides_beside_one_that_it_does_not() {
    let folder = Folder::with("t.csv", "x,y,flux\n4,4,0.02\n12.5,9.2,5000\n");
    for psf in ["gaussian", "moffat:3"] {
        folder.run(&format!("verify t.csv --size 24x20 --psf {psf} --fwhm 2.5 --psf-floor 1")).ok();
    }
}

#[test]
fn fields_keep_the_bound_across_tiles_and_on_a_cramped_device() {
    let grid = grid(270, 135).with_fill_factor(0.7).unwrap();
    for (psf, radii) in spots() {
        let stars = scattered(&grid, 700, radii);
        let mut renderers = fast().to_vec();
        // An image has no way but its table.
        match cramped().render(&grid, &stars[..1], &psf) {
            Err(Error::Limit(message)) if psf.to_string() == "image" => {
                assert!(message.contains("table of the spot"), "{message}")
            }
            _ => renderers.push(cramped()),
        }
        let frames: Vec<_> = renderers.iter().map(|renderer| renderer.render(&grid, &stars, &psf).unwrap()).collect();
        assert!(frames.iter().all(|frame| frame.iter().all(|value| value >= 0.0)));
        assert_within_bound(&frames.iter().collect::<Vec<_>>(), &grid, &stars, &psf);
    }
}

#[test]
fn a_faint_star_beside_a_bright_one_keeps_its_bound() {
    let grid = grid(60, 16);
    for (psf, [r, _]) in spots() {
        for (bright, faint) in [(1e9, 1.0), (-3e12, 1e3), (1e-20, 1e-29), (1e30, -1e21)] {
            let stars = [weighted(8.2, 7.7, r, bright), weighted(40.4, 8.1, r, faint)];
            let frames: Vec<_> = fast().iter().map(|renderer| renderer.render(&grid, &stars, &psf).unwrap()).collect();
            assert_within_bound(&frames.iter().collect::<Vec<_>>(), &grid, &stars, &psf);
        }
    }
}

#[test]
fn a_million_stars_on_one_spot_lose_nothing_to_rounding() {
    let (grid, star) = (grid(8, 8), weighted(3.3, 4.1, 0.6, 0.1));
    let (expected, peak) = Known::gaussian().frame(&grid, [3.3, 4.1], 1.2);
    for renderer in [cpu(), gpus()[0].clone()] {
        let frame = renderer.render(&grid, &vec![star; 1_000_000], &Psf::gaussian()).unwrap();
        frame.iter().zip(&expected).for_each(|(value, expected)| assert_close(value / 1e5, *expected, 5e-6 * peak));
    }
}

#[test]
fn batches_and_exposures_keep_the_bound() {
    let grid = grid(33, 21);
    for (psf, radii) in spots() {
        let stars = scattered(&grid, 90, radii);
        let frames = [&stars[..1], &[], &stars[1..]];
        for renderer in backends() {
            let batch = renderer.render_batch(&grid, frames, &psf).unwrap();
            batch.frames().zip(frames).for_each(|(frame, stars)| assert_within_bound(&[&frame], &grid, stars, &psf));
            let mut exposure = renderer.expose(&grid, &psf).unwrap();
            frames.iter().for_each(|stars| exposure.add(*stars).unwrap());
            assert_within_bound(&[&exposure.finish().unwrap()], &grid, &stars, &psf);
        }
    }
}

#[test]
fn a_floor_drops_only_cells_under_it_and_lets_bright_stars_reach_farther() {
    let (grid, floor) = (grid(200, 9), 0.01);
    for known in [Known::gaussian(), Known::moffat(2.5), Known::airy(0.0), Known::moffat(2.0).with_ellipse(0.5, 5.0)] {
        let (psf, (light, peak)) = (known.psf.clone().with_floor(floor).unwrap(), known.frame(&grid, [3.2, 4.4], 2.5));
        for renderer in backends() {
            let lit = [0.01, 10.0, 1e3, 1e5].map(|flux| {
                let frame = renderer.render(&grid, &[weighted(3.2, 4.4, 1.25, flux)], &psf).unwrap();
                for (value, light) in frame.iter().zip(&light) {
                    assert_close(value, flux * light, if value == 0.0 { floor } else { 1e-5 * flux * peak });
                }
                let [lit, needed] = [
                    frame.iter().filter(|&value| value > 0.0).count(),
                    light.iter().filter(|&light| flux * light > floor).count(),
                ];
                assert!(lit <= 3 * needed, "{psf} on {renderer}: {lit} cells for {needed}");
                lit
            });
            assert!(lit[0] == 0 && lit.is_sorted_by(|a, b| a < b), "{psf} on {renderer}: {lit:?}");
        }
    }
}

#[test]
fn stars_of_many_fluxes_share_a_table_above_a_floor() {
    let grid = grid(400, 300);
    let flux = |(index, star): (usize, Circle)| star.with_weight(1e4f64.powf(spread(index)[2].powi(4))).unwrap();
    let stars: Vec<_> = scattered(&grid, 1500, [1.1, 1.1]).into_iter().enumerate().map(flux).collect();
    for psf in [Psf::moffat(3.0).unwrap(), spots().pop().unwrap().0] {
        let psf = psf.with_floor(1e-3).unwrap();
        let frames = [cpu(), gpus()[0].clone()].map(|renderer| renderer.render(&grid, &stars, &psf).unwrap());
        assert_within_bound(&frames.each_ref(), &grid, &stars, &psf);
    }
}

#[test]
fn a_width_of_0_is_a_point() {
    for psf in [Psf::gaussian(), Psf::moffat(1.2).unwrap(), Psf::airy(0.0).unwrap().with_ellipse(0.5, 9.0).unwrap()] {
        for renderer in backends() {
            let frame = renderer.render(&grid(5, 5), &[weighted(3.2, 0.9, 0.0, 2.0)], &psf).unwrap();
            assert_close(frame.get(1, 3).unwrap(), 2.0, 1e-5);
            assert_close(frame.iter().sum(), 2.0, 1e-5);
        }
    }
}

#[test]
fn preparing_a_table_can_be_cancelled() {
    let (progress, grid) = (Progress::new(), grid(2000, 2000));
    progress.cancel();
    for renderer in backends() {
        let result = renderer.with_progress(&progress).render(
            &grid,
            &scattered(&grid, 5000, [1.5, 1.5]),
            &Psf::airy(0.0).unwrap(),
        );
        assert!(matches!(result, Err(Error::Cancelled)));
    }
}
