//! The estimators and the bound against independent figures, against finite differences, and across the backends.

use crate::common::program::Folder;
use crate::common::studies::*;
use crate::common::*;
use discgrid::simulate::Estimator::{self, Corrected, Fit, Gravity, Weighted};
use discgrid::simulate::{Point, Results, Study, simulate};
use discgrid::{Psf, Quantity, Style};

const ALL: [Estimator; 4] = [Gravity, Corrected, Weighted, Fit];

/// A Gaussian's FWHM, the fill factor, the photons, the background and the read noise.
fn gaussian([fwhm, fill, photons, background, read_noise]: [f64; 5], window: usize, trials: u64) -> Study {
    let study = Study::new(&[fwhm / 2.0], trials).psf(&Psf::gaussian()).fill_factors(&[fill]).window(window);
    study.photons(photons).background(background).read_noise(read_noise)
}

#[test]
fn the_errors_and_the_bounds_are_those_of_a_study_in_numpy() {
    for (settings, window, [bound, fit, gravity]) in [
        ([1.5, 1.0, 2000.0, 10.0, 5.0], 5, [0.01894, 0.0189, 0.0265]),
        ([1.5, 0.64, 2000.0, 10.0, 5.0], 5, [0.02404, 0.0241, 0.0384]),
        ([1.0, 0.64, 5000.0, 5.0, 3.0], 5, [0.00902, 0.0090, 0.0211]),
        ([2.5, 0.8, 500.0, 20.0, 8.0], 9, [0.15437, 0.157, f64::NAN]),
    ] {
        for (renderer, trials) in [(cpu(), 100_000), (gpus()[0].clone(), 20_000)] {
            let results = simulate(&renderer, &gaussian(settings, window, trials).estimators(&ALL)).unwrap();
            // Four standard errors, and the other study's own with its rounding.
            let (points, margin) = (results.points(), 4.0 / (2.0 * trials as f64).sqrt() + 0.006);
            assert_close(points[0].bound_x.unwrap(), bound, 2e-3 * bound);
            assert_close(points[3].error_x.std, fit, margin * fit);
            if window == 5 {
                assert_close(points[0].error_y.std, gravity, margin * gravity);
                assert!(points.iter().all(|point| point.missed == 0), "{renderer}");
            } else {
                assert_close(points[2].error_x.std, bound, 0.1 * bound);
            }
            if settings[1] == 1.0 {
                assert_close(points[2].error_x.std, 0.06, 0.006);
            }
        }
    }
}

#[test]
fn a_bright_spots_fit_meets_the_bound_and_no_unbiased_estimator_beats_it() {
    for (psf, radius) in spots() {
        let study =
            Study::new(&[radius], 60_000).psf(&psf).fill_factors(&[0.8]).window(5).estimators(&[Corrected, Fit]);
        let results = simulate(&cpu(), &study.photons(1e5).background(50.0).read_noise(3.0)).unwrap();
        let ratios = |index: usize| {
            let point = &results.points()[index];
            [point.error_x.std / point.bound_x.unwrap(), point.error_y.std / point.bound_y.unwrap()]
        };
        assert!(ratios(1).iter().all(|ratio| (ratio - 1.0).abs() < 0.02), "{psf}: {:?}", ratios(1));
        assert!(ratios(0).iter().all(|&ratio| ratio > 0.99), "{psf}: {:?}", ratios(0));
    }
}

#[test]
fn a_bright_rim_that_grazes_a_dark_cell_does_not_stop_a_fit() {
    let study = Study::new(&[1.04], 40_000).fill_factors(&[0.64]).window(5).estimators(&[Fit]);
    for (photons, read_noise) in [(1e6, 0.0), (1e9, 5.0)] {
        for renderer in [cpu(), gpus()[0].clone()] {
            let point = point(&renderer, &study.clone().photons(photons).read_noise(read_noise));
            let ratio = point.error_x.std / point.bound_x.unwrap();
            assert!(
                (ratio - 1.0).abs() < 0.02 && point.missed < 40,
                "{renderer}, {photons}: {ratio}, {} missed",
                point.missed
            );
        }
    }
}

#[test]
fn a_fit_that_cannot_know_the_position_is_missed_and_not_wrong() {
    for study in [Study::new(&[0.1], 2000).psf(&Psf::gaussian()), Study::new(&[0.55], 2000).fill_factors(&[0.3])] {
        for renderer in [cpu(), gpus()[0].clone()] {
            let Point { missed, error_y, .. } = point(&renderer, &study.clone().estimators(&[Fit]));
            assert!(missed > 1500 && error_y.max.max(-error_y.min) < 2e-4, "{renderer}: {missed}, {}", error_y.std);
        }
    }
}

#[test]
fn without_noise_corrected_and_fit_are_right() {
    for ((psf, radius), window) in spots().into_iter().zip([5, 6, 3, 4, 5, 4, 5, 5]) {
        for renderer in all_renderers() {
            let trials = if renderer.backend() == discgrid::Backend::Reference { 12 } else { 1000 };
            let study = Study::new(&[radius], trials).psf(&psf).cell_size(0.8, 0.9).window(window);
            for point in simulate(&renderer, &study.estimators(&[Corrected, Fit])).unwrap().points() {
                let worst = [&point.error_x, &point.error_y].map(|error| error.max.max(-error.min));
                let what = format!("{} of {psf} on {renderer}: {worst:?}, {} missed", point.estimator, point.missed);
                assert!(point.missed == 0 && worst[0].max(worst[1]) < 2e-4, "{what}");
            }
        }
    }
}

#[test]
fn every_backend_estimates_the_same_centres() {
    let pitched = |psf: &Psf, radius: f64| Study::new(&[2.0 * radius], 24).psf(psf).pitch(2.0, 2.5).cell_size(1.8, 2.0);
    let mut studies: Vec<_> = spots()[..7].iter().map(|(psf, radius)| pitched(psf, *radius).window(4)).collect();
    studies.extend([pitched(&Psf::disc(), 1.5), pitched(&Psf::gaussian(), 1.0).window(5).threshold(1e-4)]);
    for study in studies.into_iter().map(|study| study.estimators(&ALL[1..])) {
        let expected = samples(&reference(), &study).1;
        for renderer in fast() {
            for (found, expected) in samples(renderer, &study).1.iter().zip(&expected) {
                let [a, b] = [found, expected].map(|sample| sample.error.unwrap_or([9.0; 2]));
                assert!((a[0] - b[0]).hypot(a[1] - b[1]) < 5e-4, "{renderer}: {found:?} for {expected:?} in {study:?}");
            }
        }
    }
}

#[test]
fn the_bound_is_that_of_finite_differences_of_rendered_frames() {
    let (photons, dark, step, renderer) = (3000.0, 10.0 + 16.0, 1e-4, reference());
    let grid = grid(5, 5).with_cell_size(0.8, 0.9).unwrap();
    for (psf, radius) in spots() {
        let (style, mut sums) = (Style::new(Quantity::Flux, &psf).unwrap(), [0.0; 2]);
        let frame = |x: f64, y: f64| -> Vec<f64> {
            renderer.render(&grid, &[weighted(2.0 + x, 2.0 + y, radius, photons)], &style).unwrap().iter().collect()
        };
        // A disc's slopes have kinks, so it takes more places.
        let [count, stride] = if psf.is_smooth() { [55, 34] } else { [2584, 1597] };
        for point in 0..count {
            let [x, y] = [point, point * stride % count].map(|place| (f64::from(place) + 0.5) / f64::from(count) - 0.5);
            let [mean, right, left, up, down] = [[0.0, 0.0], [step, 0.0], [-step, 0.0], [0.0, step], [0.0, -step]]
                .map(|[dx, dy]| frame(x + dx, y + dy));
            let slopes = |cell: usize| {
                [(right[cell] - left[cell]) / (2.0 * step), (up[cell] - down[cell]) / (2.0 * step), mean[cell]]
            };
            let of = |a: usize, b: usize| {
                (0..25).map(|cell| slopes(cell)[a] * slopes(cell)[b] / (mean[cell] + dark)).sum::<f64>()
            };
            // Without the flux.
            let [xx, xy, yy] = [[0, 0], [0, 1], [1, 1]].map(|[a, b]| of(a, b) - of(a, 2) * of(b, 2) / of(2, 2));
            sums = [sums[0] + yy / (xx * yy - xy * xy), sums[1] + xx / (xx * yy - xy * xy)];
        }
        let study = Study::new(&[radius], 1).psf(&psf).cell_size(0.8, 0.9).window(5);
        let point = point(&cpu(), &study.photons(photons).background(10.0).read_noise(4.0));
        for (found, sum) in [point.bound_x, point.bound_y].into_iter().zip(sums) {
            let ratio = found.unwrap() / (sum / f64::from(count)).sqrt();
            assert!((ratio - 1.0).abs() < 5e-3, "{psf}: {ratio}");
        }
    }
}

#[test]
fn a_spot_within_one_cell_has_no_bound_and_no_inverse() {
    for renderer in backends() {
        let results = simulate(&renderer, &Study::new(&[0.2], 500).photons(1e4).estimators(&[Corrected, Fit])).unwrap();
        let stored = Results::from_json(&results.to_json()).unwrap();
        let [corrected, fit] = stored.points() else { panic!("two points") };
        assert_eq!(
            (corrected.bound_x, corrected.has_inverse, corrected.missed),
            (Some(f64::INFINITY), Some(false), 500)
        );
        // Only a spot over two columns and two rows can be placed.
        assert!(fit.missed > 400, "{renderer}: {}", fit.missed);
        assert!(stored.warnings()[0].contains("no inverse") && stored.best().is_empty());
    }
    assert_eq!(point(&cpu(), &Study::new(&[1.0], 9)).bound_x, None);
}

#[test]
fn all_estimators_see_the_same_noise_and_their_quantiles_are_those_of_the_samples() {
    let study = gaussian([2.0, 0.8, 60.0, 20.0, 8.0], 7, 8000).pitch(1.5, 1.5).estimators(&ALL);
    for renderer in [cpu(), gpus()[0].clone()] {
        let (results, samples) = (simulate(&renderer, &study).unwrap(), samples(&renderer, &study).1);
        for (point, own) in results.points().iter().zip(samples.chunks(8000)) {
            assert!(
                own.iter()
                    .zip(&samples)
                    .all(|(own, first)| (own.position, own.collected) == (first.position, first.collected))
            );
            let mut sizes: Vec<_> = own.iter().filter_map(|sample| Some(sample.error?[0].abs())).collect();
            sizes.sort_by(f64::total_cmp);
            let found = point.abs_error_x.as_ref().unwrap();
            for (found, share) in [(found.median, 50), (found.p95, 95)] {
                assert_close(found, sizes[sizes.len() * share / 100], 0.01 * found);
            }
            // So faint a spot is often lost, and an estimate never lies outside the window.
            assert!(point.missed > 0 && point.missed + sizes.len() as u64 == 8000);
            assert!(point.estimator == Gravity || sizes[sizes.len() - 1] < 4.0 * 1.5, "{}", point.estimator);
        }
    }
}

fn stored_study() -> Study {
    gaussian([1.5, 0.64, 1.0, 2.0, 1.0], 1, 60)
        .estimators(&[Fit, Corrected])
        .windows(&[3, 4])
        .photon_counts(&[100.0, 1e4])
}

#[test]
fn shards_of_a_sweep_merge_and_stored_ones_are_carried_on() {
    let (study, stored) = (stored_study(), include_str!("data/results-format-2-estimators.json"));
    let mut results = Results::from_json(stored).unwrap();
    assert!(results.to_json() == stored && stored.starts_with("{\"format\":2,"));
    results.merge(&simulate(&reference(), &study.clone().shard(2, 2)).unwrap()).unwrap();
    assert_same_but_for_bins(&results, &simulate(&reference(), &study).unwrap());
    let labels = results.points().iter().map(|point| (point.estimator, point.photons.unwrap(), point.window));
    assert!(labels.take(5).eq([(Fit, 100.0, 3), (Fit, 100.0, 4), (Fit, 1e4, 3), (Fit, 1e4, 4), (Corrected, 100.0, 3)]));
    for renderer in [cpu(), gpus()[0].clone()] {
        let [mut merged, second] = [1, 2].map(|k| simulate(&renderer, &study.clone().shard(k, 2)).unwrap());
        merged.merge(&second).unwrap();
        assert_same(&merged, &simulate(&renderer, &study).unwrap());
        let other = simulate(&renderer, &study.clone().estimators(&[Corrected, Fit]).shard(1, 2)).unwrap();
        assert!(second.clone().merge(&other).unwrap_err().to_string().contains("estimator"));
    }

    let old = Results::from_json(include_str!("data/results-format-1.json")).unwrap();
    assert!(old.points()[0].estimator == Gravity && old.points()[0].abs_error_x.is_none());
    let plain = simulate(&cpu(), &gaussian([1.5, 1.0, 100.0, 0.0, 0.0], 3, 9).estimators(&[Gravity])).unwrap();
    assert!(plain.to_json().starts_with("{\"format\":1,"));
}

#[test]
fn the_command_shows_the_bound_names_the_best_and_marks_a_window_that_grows() {
    let folder = Folder::new();
    let options = "--psf gaussian --fwhm 1.2,3 --photons 2000 --background 10 --estimator gravity,fit --trials 5000";
    let run = folder.run(&format!("simulate {options} -o r.csv --plot r.png")).ok();
    assert!(run.out.contains("bound_x") && run.out.contains('↑'), "{}", run.out);
    assert!(run.err.contains("2000 photons: fit, FWHM 1.2"), "{}", run.err);
    let table = folder.text("r.csv");
    assert!(table.lines().count() == 5 && table.contains("bound_x") && table.contains(",fit,"), "{table}");
}
