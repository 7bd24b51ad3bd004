//! Monte Carlo studies against theory, and the backends against each other.

use std::f64::consts::PI;

use crate::common::studies::*;
use crate::common::*;
use discgrid::internals::{submissions, traffic};
use discgrid::simulate::{Results, Sample, Study, Summary, simulate};
use discgrid::{Error, Frame, Progress, Psf, Renderer};

/// A standard deviation's own error is about std ÷ √(2n); `rounding` is that of the known figure.
#[track_caller]
fn assert_std(summary: &Summary, expected: f64, rounding: f64) {
    assert_close(summary.std, expected, 4.0 * summary.stderr / 2f64.sqrt() + rounding);
}

#[test]
fn the_means_are_the_fill_factor_and_steiners_count_of_cells() {
    for renderer in all_renderers() {
        let results =
            simulate(&renderer, &Study::new(&[0.05, 0.5, 1.0, 2.6], 40_000).fill_factors(&[0.64, 0.25])).unwrap();
        assert_eq!(results.points().len(), 8);
        for point in results.points() {
            let (r, a) = (point.radius, point.fill_factor.sqrt());
            assert_close(point.collected.mean, a * a, 4.0 * point.collected.stderr);
            assert_close(point.cells.mean, PI * r * r + 4.0 * r * a + a * a, 4.0 * point.cells.stderr);
            // Only a spot that fits into a gap can be missed.
            assert_eq!(point.missed > 0, 2.0 * r < 1.0 - a, "{renderer}");
            assert!(point.error_x.std.is_finite() && point.error_x.count + point.missed == 40_000);
        }
    }
}

#[test]
fn the_spreads_and_the_s_curve_are_those_of_the_series() {
    for renderer in all_renderers() {
        assert_std(&point(&renderer, &Study::new(&[1.0], 100_000).cell_size(0.8, 0.8)).collected, 0.02169, 5e-6);
        assert_std(&point(&renderer, &Study::new(&[0.5], 100_000).cell_size(0.8, 0.8)).collected, 0.0575, 5e-5);
        let results = simulate(&renderer, &Study::new(&[0.5, 1.0, 1.5], 100_000)).unwrap();
        for (point, expected) in results.points().iter().zip([0.041_618_4, 0.015_511_8, 0.008_601_8]) {
            assert_std(&point.error_x, expected, 5e-8);
            assert_std(&point.error_y, expected, 5e-8);
        }
        let curve = &results.points()[1].s_curve.x;
        assert_eq!(curve.position[48], 0.25);
        // The curve's slope and bend across a bin of 1/64 allow this much.
        assert_close(curve.error[48], 0.020_372_0, 2e-5);
        assert_close(curve.measured[48], 0.270_372_0, 2e-5);
    }
}

#[test]
fn every_backend_gives_each_trial_the_same_position_and_values_past_2_to_the_32() {
    let far = |radius: f64| Study::new(&[radius], 1 << 28).shard(123_457, 1_000_000);
    let studies = [
        Study::new(&[1.3], 300),
        Study::new(&[0.9], 10_000_000_000).shard(1_000_000, 1_000_000).seed(u64::MAX),
        far(7.0).pitch(5.0, 3.0).cell_size(4.0, 1.0),
        far(2.2).window(2).threshold(0.03),
        far(0.0).fill_factors(&[0.5]),
        far(30.0).fill_factors(&[0.7]),
        far(3.0).psf(&Psf::annulus(0.6).unwrap()).window(3),
        far(10.0).psf(&Psf::annulus(0.35).unwrap()).window(3),
        far(0.8).psf(&Psf::airy(0.3).unwrap().with_extent(10.0).unwrap()).window(5).fill_factors(&[0.64]),
        far(0.1).psf(&Psf::gaussian()).fill_factors(&[0.9]),
        far(1.3).psf(&Psf::gaussian().with_floor(1e-3).unwrap()),
        far(1.5).psf(&Psf::moffat(3.0).unwrap().with_ellipse(0.4, 60.0).unwrap().with_extent(15.0).unwrap()).window(7),
    ];
    for study in studies {
        let expected = samples(&reference(), &study).1;
        for renderer in fast().iter().chain([&cramped()]) {
            let found = samples(renderer, &study).1;
            assert_eq!(found.len(), expected.len());
            for (found, expected) in found.iter().zip(&expected) {
                let errors = [found.error, expected.error].map(Option::unwrap_or_default);
                let pairs = [
                    [found.collected, expected.collected],
                    [found.peak, expected.peak],
                    [errors[0][0], errors[1][0]],
                    [errors[0][1], errors[1][1]],
                ];
                let is_same = (found.trial, found.position, found.error.is_some())
                    == (expected.trial, expected.position, expected.error.is_some());
                // In f32 a vertex within 1e-6 of the rim may count on the other side.
                let is_close = pairs.iter().all(|[a, b]| (a - b).abs() < 2e-5)
                    && found.cells.abs_diff(expected.cells) <= u32::from(found.cells > 99);
                assert!(is_same && is_close, "{renderer}: {found:?} for {expected:?} in {study:?}");
            }
        }
    }
    let low = samples(&cpu(), &Study::new(&[1.0], 1 << 33).shard(1, 1 << 19)).1;
    let high = samples(&cpu(), &Study::new(&[1.0], 1 << 33).shard((1 << 18) + 1, 1 << 19)).1;
    assert!(high[0].trial == 1 << 32 && low[0].position != high[0].position);
}

#[test]
fn summaries_are_those_of_the_samples_even_with_wild_centroids() {
    // So little light that the sum is often near 0, and the centroid far off.
    let study = Study::new(&[2.0], 50_000).pitch(2.0, 2.0).photons(3.0).background(0.5).read_noise(2.0);
    for renderer in backends() {
        let (point, samples) = samples(&renderer, &study);
        let errors: Vec<f64> = samples.iter().filter_map(|sample| Some(sample.error?[0])).collect();
        let (n, summary) = (errors.len() as f64, &point.error_x);
        let mean = errors.iter().sum::<f64>() / n;
        let std = (errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / (n - 1.0)).sqrt();
        assert!(
            point.missed > 5000
                && point.missed + errors.len() as u64 == 50_000
                && summary.max > 100.0 * summary.histogram.high
        );
        assert_close(summary.mean, mean, 1e-6 * std);
        assert_close(summary.std, std, 1e-6 * std);
        assert_eq!(
            [summary.min, summary.max],
            [errors.iter().copied().fold(0.0, f64::min), errors.iter().copied().fold(0.0, f64::max)]
        );
        let negative = errors.iter().filter(|&&error| error < 0.0).count() as u64;
        assert!(summary.histogram.counts[..32].iter().sum::<u64>().abs_diff(negative) <= 1);
        let curve = &point.s_curve.x;
        assert_close(
            curve.error.iter().zip(&curve.count).map(|(error, &count)| error * count as f64).sum::<f64>() / n,
            mean,
            1e-6 * std,
        );
    }
}

#[test]
fn noise_adds_up_as_in_a_real_sensor() {
    let study = Study::new(&[1.0], 60_000).photons(1000.0).background(20.0).read_noise(5.0).window(5);
    for renderer in backends().iter().chain(gpus()) {
        let point = point(renderer, &study);
        assert_close(point.collected.mean, 1.0, 4.0 * point.collected.stderr);
        assert_std(&point.collected, (1000.0f64 + 25.0 * (20.0 + 25.0)).sqrt() / 1000.0, 0.0);
    }
}

#[test]
fn the_poisson_sampler_passes_a_chi_squared_test() {
    const TRIALS: u64 = 200_000;
    for mean in [0.01, 1.0, 9.9, 10.0, 1000.0, 1e6] {
        for renderer in [cpu()].iter().chain(gpus()) {
            // A point of light in a window of one cell: its count is the sampler's.
            let counts = samples(renderer, &Study::new(&[0.0], TRIALS).window(1).photons(mean)).1;
            let mut counts: Vec<_> = counts.iter().map(|sample| (sample.collected * mean).round()).collect();
            counts.sort_by(f64::total_cmp);
            let (mut chi_squared, mut bins, mut expected, mut below, mut counted) = (0.0, 0.0, 0.0, 0.0, 0);
            for count in ((mean - 8.0 * mean.sqrt()).max(0.0) as u32..).map(f64::from) {
                expected += TRIALS as f64 * (count * mean.ln() - mean - libm::lgamma(count + 1.0)).exp();
                let is_last = TRIALS as f64 - below - expected < 5.0;
                if expected > 1000.0 || is_last {
                    let (end, wanted) = if is_last {
                        (counts.len(), TRIALS as f64 - below)
                    } else {
                        (counts.partition_point(|&c| c <= count), expected)
                    };
                    chi_squared += ((end - counted) as f64 - wanted).powi(2) / wanted;
                    (bins, below, counted, expected) = (bins + 1.0, below + expected, end, 0.0);
                }
                if is_last {
                    break;
                }
            }
            // Four standard deviations of χ² above its mean, and 6 more for its skew.
            let limit = bins - 1.0 + 4.0 * f64::sqrt(2.0 * (bins - 1.0)) + 6.0;
            assert!(
                bins >= 3.0 && chi_squared < limit,
                "{renderer}, mean {mean}: χ² is {chi_squared} over {bins} bins"
            );
        }
    }
}

#[test]
fn shards_merge_into_the_whole_in_any_order_and_through_json() {
    let plain = Study::new(&[0.1, 1.0], 30_001).fill_factors(&[1.0, 0.5]);
    for study in [plain.clone(), plain.photons(20.0).read_noise(3.0)] {
        for renderer in backends() {
            let shard =
                |k| Results::from_json(&simulate(&renderer, &study.clone().shard(k, 3)).unwrap().to_json()).unwrap();
            let mut merged = shard(3);
            assert_eq!(merged.describe_missing().unwrap(), "missing shards: 1/3, 2/3");
            [1, 2].into_iter().for_each(|k| merged.merge(&shard(k)).unwrap());
            assert_eq!(merged.describe_missing(), None);
            assert_same(&merged, &simulate(&renderer, &study).unwrap());
        }
    }
}

#[test]
fn merging_refuses_overlaps_and_other_settings_and_changes_nothing() {
    let (study, run) = (Study::new(&[1.0], 1000), |study: Study| simulate(&cpu(), &study).unwrap());
    let mut results = run(study.clone().shard(1, 2));
    let before = results.to_json();
    assert_eq!(results.merge(&run(study.clone().shard(2, 3))).unwrap_err().to_string(), "shard 1/2 overlaps shard 2/3");
    assert!(
        results
            .merge(&run(study.clone().shard(2, 2).seed(1)))
            .unwrap_err()
            .to_string()
            .contains("seed is 0 in one and 1")
    );
    assert_eq!(results.to_json(), before);
    results.merge(&run(study.shard(4, 4))).unwrap();
    assert_eq!(results.describe_missing().unwrap(), "the shards for 250 of 1000 trials are missing");
}

#[test]
fn a_cancelled_run_keeps_its_trials_and_carries_on_to_the_same_result() {
    let study = Study::new(&[0.4, 0.6], 600_000);
    for renderer in [cpu(), gpus()[0].clone()] {
        let (mut results, progress) = (Results::new(&study).unwrap(), Progress::new());
        let stop = |_: &[Sample]| {
            progress.cancel();
            Ok(())
        };
        assert!(matches!(results.run_with_samples(&renderer.with_progress(&progress), stop), Err(Error::Cancelled)));
        assert!(
            progress.done() > 0 && progress.done() + results.remaining() == 1_200_000 && results.remaining() > 600_000
        );
        let mut resumed = Results::from_json(&results.to_json()).unwrap();
        resumed.run(&renderer).unwrap();
        assert_same(&resumed, &simulate(&renderer, &study).unwrap());
    }
}

#[test]
fn cancelling_drops_heavy_trials_that_the_device_has_begun() {
    // Uncancelled, these would take minutes, and finish together.
    let study = Study::new(&[1.0], 8000).window(255).photons(1000.0).background(20.0);
    let mut results = Results::new(&study).unwrap();
    let progress = Progress::new();
    // A device of its own, whose shader has passed its probe, so that every submission is one of this study's.
    let device = Renderer::builder().adapter(&gpus()[0].adapter().unwrap().to_string()).build().unwrap();
    simulate(&device, &Study::new(&[1.0], 1).photons(1000.0)).unwrap();
    let renderer = device.with_progress(&progress);
    std::thread::scope(|scope| {
        let run = scope.spawn(|| traffic(&device, || results.run(&renderer)));
        while submissions(&device) == 0 && !run.is_finished() {
            std::thread::yield_now();
        }
        progress.cancel();
        let (outcome, passed) = run.join().unwrap();
        assert!(matches!(outcome, Err(Error::Cancelled)) && passed.submissions > 0);
    });
    assert_eq!(Results::from_json(&results.to_json()).unwrap().remaining(), 8000);
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let on = |threads| Renderer::builder().backend(discgrid::Backend::Cpu).threads(threads).build().unwrap();
    let [one, five] = [1, 5].map(|threads| simulate(&on(threads), &Study::new(&[2.0], 900_000)).unwrap().to_json());
    assert!(one == five);
}

#[test]
fn results_do_not_depend_on_how_a_device_is_given_its_trials() {
    // The first has several rounds to a grain, and the second several grains to a round.
    let light = Study::new(&[1.0], 470_000).photons(500.0).window(5);
    for study in [light, Study::new(&[1.0], 30_000).photons(500.0).window(45)] {
        let [small, large] = [&cramped(), &gpus()[0]].map(|renderer| simulate(renderer, &study).unwrap().to_json());
        assert!(small == large);
    }
}

#[test]
fn all_adapters_share_a_study_and_give_the_result_of_one() {
    let (team, study) =
        (Renderer::builder().adapter("all").build().unwrap(), Study::new(&[1.0], 600_000).photons(500.0).window(5));
    let [shared, alone] = [&team, &gpus()[0]].map(|renderer| simulate(renderer, &study).unwrap());
    if gpus().iter().all(|gpu| gpu.adapter().unwrap().is_software) {
        assert!(gpus().iter().all(|gpu| shared.to_json().contains(&gpu.to_string())), "{team}");
    }
    let few = simulate(&team, &Study::new(&[1.0], 100)).unwrap();
    assert_eq!(few.to_json().matches("gpu: ").count(), 1);
    // Two drivers may round a trial differently.
    let [shared, alone] = [&shared.points()[0], &alone.points()[0]];
    assert_eq!((shared.trials, &shared.s_curve.x.count), (alone.trials, &alone.s_curve.x.count));
    assert_close(shared.error_x.std, alone.error_x.std, 1e-5 * alone.error_x.std);
}

#[test]
fn a_smooth_spot_collects_what_lies_in_its_window() {
    let (sigma, half_window) = (2.0 / (8.0 * 2f64.ln()).sqrt(), 1.5);
    // The share within the window on one axis, averaged over the position: the integral of erf.
    let integral = |x: f64| {
        x * libm::erf(x / sigma / 2f64.sqrt()) + sigma * (2.0 / PI).sqrt() * (-x * x / (2.0 * sigma * sigma)).exp()
    };
    let expected = (integral(half_window + 0.5) - integral(half_window - 0.5)).powi(2);
    for renderer in backends() {
        let point = point(&renderer, &Study::new(&[1.0], 5000).psf(&Psf::gaussian()).window(3));
        assert_close(point.collected.mean, expected, 4.0 * point.collected.stderr);
        assert_eq!(point.fwhm, Some(2.0));
    }
}

#[test]
fn a_floor_above_the_whole_spot_is_refused() {
    let study = Study::new(&[1.0], 400).psf(&Psf::gaussian().with_floor(10.0).unwrap());
    for renderer in backends() {
        assert!(simulate(&renderer, &study).unwrap_err().to_string().contains("the floor lies above"));
        assert!(point(&renderer, &study.clone().photons(1e4)).collected.mean > 0.9);
    }
}

#[test]
fn results_of_format_1_are_read_whole_and_carried_on() {
    let stored = include_str!("data/results-format-1.json");
    let mut results = Results::from_json(stored).unwrap();
    assert_eq!(results.to_json(), stored);
    let study = Study::new(&[0.1], 2000).fill_factors(&[0.25]).seed(7).photons(50.0).read_noise(1.0);
    results.merge(&simulate(&reference(), &study.clone().shard(2, 2)).unwrap()).unwrap();
    assert_same_but_for_bins(&results, &simulate(&reference(), &study).unwrap());
}

#[test]
fn results_of_format_2_are_read_whole_and_carried_on() {
    let image = Psf::from_image(&Frame::new(3, 2, vec![1.0, 2.0, 0.5, -0.25, 3.0, 1.0]).unwrap(), 2).unwrap();
    let cases = [
        (
            include_str!("data/results-format-2-ellipse.json"),
            Psf::moffat(3.0).unwrap().with_ellipse(0.5, 30.0).unwrap(),
        ),
        (include_str!("data/results-format-2-image.json"), image),
    ];
    for (stored, psf) in cases {
        let mut results = Results::from_json(stored).unwrap();
        assert_eq!(results.to_json(), stored);
        let study = Study::new(&[psf.own_radius().unwrap_or(0.75)], 200).psf(&psf.with_floor(1e-3).unwrap());
        results.merge(&simulate(&reference(), &study.clone().shard(2, 2)).unwrap()).unwrap();
        assert_same_but_for_bins(&results, &simulate(&reference(), &study).unwrap());
    }
}

#[test]
fn damaged_results_are_refused() {
    let stored = include_str!("data/results-format-1.json");
    for (from, to, phrase) in [
        ("\"format\":1", "\"format\":3", "formats 1 to 2, not 3"),
        ("\"trials\":1000", "\"trials\":1001", "do not agree"),
        ("\"done\":[[0,1000]]", "\"done\":[[1000,0]]", "do not agree"),
        ("\"shards\":[[1,2]]", "\"shards\":[[2,2]]", "do not agree"),
        ("\"shards\":[[1,2]]", "\"shards\":[[1,0]]", "a shard K/N"),
        ("\"counts\":[", "\"counts\":[0,", "do not agree"),
        ("\"radius\":[0.1]", "\"radius\":[0.1,2]", "not those of its sweep"),
        ("\"seed\":7,", "", "missing field"),
        ("\"radius\":0.1,", "\"radius\":0.2,", "not those of its sweep"),
        ("\"fill_factor\":0.25,", "\"fill_factor\":0.5,", "not those of its sweep"),
        ("\"window\":1,", "\"window\":0,", "not those of its sweep"),
        ("\"std\":", "\"std\":-", "do not agree"),
        ("\"mean\":", "\"mean\":1e9,\"was\":", "do not agree"),
    ] {
        let error = Results::from_json(&stored.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
}
