//! The three backends against each other, trial by trial.

use crate::common::*;
use discgrid::simulate::{Results, Sample, Study};
use discgrid::{Psf, Renderer};
use proptest::option::of;
use proptest::prelude::*;

fn run(renderer: &Renderer, study: &Study) -> (Results, Vec<Sample>) {
    let (mut results, mut all) = (Results::new(study).unwrap(), Vec::new());
    let keep = |samples: &[Sample]| {
        all.extend_from_slice(samples);
        Ok(())
    };
    results.run_with_samples(renderer, keep).unwrap();
    (results, all)
}

#[test]
fn a_sum_that_is_truly_0_has_no_centroid() {
    // The window's background is a whole number of electrons, so the signal is one too.
    for (background, window, trials) in [(0.2, 5, 20_000), (0.04, 5, 5000), (100_000.2, 5, 20_000), (0.3, 40, 400)] {
        let study = Study::new(&[1.0], trials).photons(10.0).background(background).window(window);
        for renderer in backends() {
            let signals = run(&renderer, &study).1.into_iter().map(|sample| (10.0 * sample.collected, sample.error));
            let (zeros, others): (Vec<_>, Vec<_>) = signals.partition(|(signal, _)| signal.abs() < 0.01);
            assert!(!zeros.is_empty() && zeros.iter().all(|(_, error)| error.is_none()), "{renderer}, {background}");
            assert!(
                others.iter().all(|(signal, error)| error.is_some() == (*signal > 0.0)),
                "{renderer}, {background}"
            );
        }
    }
}

#[test]
fn the_dark_hole_of_an_annulus_has_none_either() {
    let study = Study::new(&[10.0], 1000).psf(&Psf::annulus(0.35).unwrap()).window(3);
    for renderer in [fast(), &[reference()]].concat() {
        assert_eq!(run(&renderer, &study).0.points()[0].missed, 1000, "{renderer}");
    }
}

fn spots() -> impl Strategy<Value = Psf> {
    let names = prop::sample::select(vec!["disc", "annulus:0.35", "annulus:0.9", "gaussian", "moffat:2.5", "airy:0.3"]);
    (names, of((0.3..1.0, 0.0..180.0)), 2.0..7.0).prop_map(|(name, ellipse, extent)| {
        let psf: Psf = name.parse().unwrap();
        let (ratio, angle) = ellipse.unwrap_or((1.0, 0.0));
        if psf.is_smooth() { psf.with_ellipse(ratio, angle).unwrap().with_extent(extent).unwrap() } else { psf }
    })
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn backends_agree_on_each_trial_under_any_settings(
        (psf, radius, fill, pitch) in (spots(), -1.5..2.2f64, of(0.2..1.0), of(0.6..1.7)),
        (window, threshold, seed) in (of(1..7usize), of(0.0..0.05), any::<u64>()),
        noise in of((1.0..9.0f64, of(0.0..30.0), of(0.0..6.0), of(1.0..50.0))),
    ) {
        let mut study = Study::new(&[radius.exp()], 200).psf(&psf).seed(seed).fill_factors(&[fill.unwrap_or(1.0)]).pitch(1.0, pitch.unwrap_or(1.0));
        study = window.into_iter().fold(study, Study::window);
        let (mut photons, mut size) = (1.0, 1.0);
        if let Some((log_photons, background, read_noise, em_gain)) = noise {
            let (background, read_noise) = (background.unwrap_or(0.0), read_noise.unwrap_or(0.0));
            photons = log_photons.exp();
            size += 30.0 * (background + read_noise) / photons;
            study = em_gain.into_iter().fold(study.photons(photons).background(background).read_noise(read_noise), Study::em_gain);
        }
        study = threshold.into_iter().fold(study, |study, share| study.threshold(share * photons));
        let (results, expected) = run(&reference(), &study);
        let (bound, arm) = (2e-5 * size, results.points()[0].window as f64);
        for renderer in [cpu(), gpus()[0].clone()] {
            let agrees = |(found, expected): &(&Sample, &Sample)| {
                let centroids = match (found.error, expected.error) {
                    (Some(a), Some(b)) => (0..2).all(|axis| (a[axis] - b[axis]).abs() * expected.collected < bound * (arm + b[axis].abs())),
                    (None, None) => true,
                    // A rim that barely touches the window is light in f64 and none in f32; never the other way.
                    (found, _) => found.is_none() && expected.collected < 1e-7,
                };
                found.position == expected.position && (found.collected - expected.collected).abs() < bound && (found.peak - expected.peak).abs() < bound && found.cells.abs_diff(expected.cells) <= 1 && centroids
            };
            let (stored, found) = run(&renderer, &study);
            let strays: Vec<_> = found.iter().zip(&expected).filter(|pair| !agrees(pair)).collect();
            // Rounding can tip a count or a threshold.
            let allowed = if noise.is_some() || threshold.is_some() { 4 } else { 0 };
            prop_assert!(found.len() == 200 && strays.len() <= allowed, "{renderer}: {} such as {:?}", strays.len(), strays[0]);
            prop_assert!(Results::from_json(&stored.to_json()).is_ok());
        }
    }
}
