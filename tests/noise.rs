//! A detector's noise: its distributions, its independence, and that a seed keeps it.

use std::f64::consts::{PI, SQRT_2};

use crate::common::*;
use discgrid::{Backend, Detector, Frame, Renderer};

fn read_out(renderer: &Renderer, detector: &Detector, means: &[f64], number: u64) -> Vec<f64> {
    renderer.read_out(detector, Frame::new(means.len(), 1, means).unwrap(), number).unwrap().iter().collect()
}

/// The noise of the first release, one cell at a time, with the system's functions and the textbook's test.
fn released(seed: u64, frame: u64, cell: u32, mean: f64) -> (f64, f64) {
    let uniforms = |attempt: u32| {
        let mut words = [cell, frame as u32, (frame >> 32) as u32, (1 << 31) + attempt];
        for round in 0..10u32 {
            let key = [(seed, 0x9e37_79b9), (seed >> 32, 0xbb67_ae85)]
                .map(|(key, step)| (key as u32).wrapping_add(round.wrapping_mul(step)));
            let [a, b] = [0xd251_1f53 * u64::from(words[0]), 0xcd9e_8d57 * u64::from(words[2])];
            words = [(b >> 32) as u32 ^ words[1] ^ key[0], b as u32, (a >> 32) as u32 ^ words[3] ^ key[1], a as u32];
        }
        words.map(|word| (f64::from(word) + 0.5) / 2f64.powi(32))
    };
    let [first, _, radius, angle] = uniforms(0);
    let normal = (-2.0 * radius.ln()).sqrt() * (PI * (angle - 0.5)).sin();
    if mean < 10.0 {
        let mut tail = 1.0;
        let count = (0..).map(f64::from).find(|&count| {
            tail -= log_chance(count, mean).exp();
            mean <= 0.0 || first >= tail
        });
        return (count.unwrap(), normal);
    }
    let b = 0.931 + 2.53 * mean.sqrt();
    let a = -0.059 + 0.02483 * b;
    let count = (0..).map(uniforms).find_map(|[u, v, ..]| {
        let edge = 0.5 - (u - 0.5).abs();
        let count = ((2.0 * a / edge + b) * (u - 0.5) + mean + 0.43).floor();
        let hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        let is_squeezed = edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2.0);
        (is_squeezed || count >= 0.0 && (edge >= 0.013 || v <= edge) && hat.ln() <= log_chance(count, mean))
            .then_some(count)
    });
    (count.unwrap(), normal)
}

fn log_chance(count: f64, mean: f64) -> f64 {
    if count < 1e4 {
        return count * mean.ln() - mean - libm::lgamma(count + 1.0);
    }
    count - mean - count * ((count - mean) / mean).ln_1p() - (2.0 * PI * count).ln() / 2.0 - 1.0 / (12.0 * count)
}

/// Means from 10⁻³ to 10¹¹, both in runs and side by side, with those at which the samplers change.
fn means() -> Vec<f64> {
    let special = [0.0, -3.0, 1e-300, 10.0, 10.0 - 1e-12, 9.5, 2.0, 20.0, 2000.0, 16_777_217.0];
    let mixed = (0..200_000).map(|index| 10f64.powf(14.0 * spread(index)[0] - 3.0));
    let rising = (0..300_001).map(|index| 10f64.powf(f64::from(index) / 50_000.0 - 1.0));
    special.into_iter().flat_map(|mean| [mean; 10_007]).chain(mixed).chain(rising).collect()
}

#[test]
fn a_seed_keeps_the_noise_of_the_first_release() {
    let (means, seed, frame) = (means(), 0xfeed_0000_beef, (1 << 33) + 5);
    let counts = read_out(&cpu(), &Detector::new().shot_noise().seed(seed), &means, frame);
    let normals = read_out(&cpu(), &Detector::new().read_noise(1.0).seed(seed), &vec![0.0; means.len()], frame);
    for (cell, &mean) in means.iter().enumerate() {
        let (count, normal) = released(seed, frame, cell as u32, mean);
        assert_eq!(counts[cell], count, "cell {cell} with a mean of {mean}");
        assert_close(normals[cell], normal, 1e-12);
    }
}

#[test]
fn so_does_a_cell_that_only_the_squeeze_accepts() {
    let (cell, mean) = (1447 * 3000 + 2958, 27.22);
    assert_eq!(read_out(&cpu(), &Detector::new().shot_noise(), &vec![mean; cell + 1], 0)[cell], 17.0);
    assert_eq!(released(0, 0, cell as u32, mean).0, 17.0);
}

#[test]
fn every_simd_level_backend_and_thread_count_gives_the_same_bits() {
    let (means, plain) = (means(), Detector::new().shot_noise().read_noise(5.0).gain(1.7));
    let threads = [1, 3].map(|threads| Renderer::builder().backend(Backend::Cpu).threads(threads).build().unwrap());
    for detector in [plain, plain.em_gain(30.0)] {
        let expected = read_out(&reference(), &detector, &means, 0);
        for renderer in fast().iter().chain(&threads) {
            assert!(read_out(renderer, &detector, &means, 0) == expected, "{renderer}");
        }
    }
}

/// Asserts χ² over bins, given as rising upper edges with the chance of each. Bins are joined so that the
/// tails keep small ones: about 10 cells at either end, and more towards the middle.
fn assert_fits(mut values: Vec<f64>, chances: impl Iterator<Item = (f64, f64)>, what: &str) {
    values.sort_unstable_by(f64::total_cmp);
    let total = values.len() as f64;
    let (mut terms, mut expected, mut below, mut counted) = (Vec::new(), 0.0, 0.0, 0);
    for (edge, chance) in chances {
        expected += total * chance;
        let above = total - below - expected;
        if above < 10.0 {
            break;
        }
        if expected >= (below.min(above) / 4.0).max(10.0) {
            let end = values.partition_point(|&value| value <= edge);
            terms.push(((end - counted) as f64 - expected).powi(2) / expected);
            (below, counted, expected) = (below + expected, end, 0.0);
        }
    }
    let chi_squared = terms.iter().sum::<f64>() + (counted as f64 - below).powi(2) / (total - below);
    // Four standard deviations above its mean, and 6 more for its skew.
    let freedom = terms.len() as f64;
    assert!(
        freedom >= 2.0 && chi_squared < freedom + 4.0 * (2.0 * freedom).sqrt() + 6.0,
        "{what}: χ² is {chi_squared} for {freedom}"
    );
}

const CELLS: usize = 1_000_000;

#[test]
fn shot_noise_passes_a_chi_squared_test_with_its_tails() {
    for (frame, mean) in (0..).zip([0.01, 0.3, 2.0, 9.99, 10.0, 20.0, 150.5, 2000.0, 1e5, 3e7, 1e9]) {
        let counts = read_out(&cpu(), &Detector::new().shot_noise(), &vec![mean; CELLS], frame);
        let possible = ((mean - 8.0 * mean.sqrt()).max(0.0) as u32..).map(f64::from);
        assert_fits(counts, possible.map(|count| (count, log_chance(count, mean).exp())), &format!("a mean of {mean}"));
    }
}

#[test]
fn read_noise_does_too() {
    let values = read_out(&cpu(), &Detector::new().read_noise(3.0), &vec![0.0; CELLS], 0);
    let below = |edge: f64| libm::erfc(-edge / 3.0 / SQRT_2) / 2.0;
    let edges = (-2400..).map(|k| f64::from(k) / 100.0);
    assert_fits(values, edges.map(|edge| (edge, below(edge) - below(edge - 0.01))), "read noise");
}

#[test]
fn em_gain_has_a_gamma_distribution_whose_shape_is_the_count() {
    for shape in [0.3, 1.0, 2.0, 7.0, 1000.0, 1e9] {
        let values = read_out(&cpu(), &Detector::new().em_gain(8.0), &vec![shape; CELLS], 0);
        // In even steps of the logarithm, where the density has no pole.
        let (step, first) = (1e-3 / shape.sqrt(), shape.ln() - 9.0 / shape.sqrt() - 30.0 / shape);
        let chance = |at: f64| step * shape * log_chance(shape, at.exp()).exp();
        let bins = (0..).map(|k| first + step * f64::from(k)).map(|at| (8.0 * (at + step / 2.0).exp(), chance(at)));
        assert_fits(values, bins, &format!("a shape of {shape}"));
    }
    assert_eq!(read_out(&cpu(), &Detector::new().em_gain(8.0), &[0.0, -2.0], 0), [0.0, -16.0]);
}

#[test]
fn neighbouring_cells_frames_seeds_and_steps_are_independent() {
    let assert_unrelated = |a: &[f64], b: &[f64]| {
        // Both the values and their squares, each standardised.
        for power in [1, 2] {
            let standard = |values: &[f64]| {
                let centred = |values: Vec<f64>| {
                    let mean = values.iter().sum::<f64>() / values.len() as f64;
                    values.into_iter().map(move |value| value - mean)
                };
                let values: Vec<_> =
                    centred(centred(values.to_vec()).map(|value| value.powi(power)).collect()).collect();
                let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
                values.into_iter().map(move |value| value / norm)
            };
            assert_close(standard(a).zip(standard(b)).map(|(a, b)| a * b).sum(), 0.0, 4.5 / (a.len() as f64).sqrt());
        }
    };
    for mean in [2.0, 20.0] {
        let (means, plain) = (vec![mean; 300_000], Detector::new());
        let steps = [plain.shot_noise(), plain.read_noise(1.0), plain.em_gain(2.0)];
        let frames = steps.map(|detector| read_out(&cpu(), &detector, &means, 0));
        for (step, (detector, frame)) in steps.iter().zip(&frames).enumerate() {
            for lag in [1, 2, 16, 1024, 1 << 14] {
                assert_unrelated(&frame[lag..], &frame[..frame.len() - lag]);
            }
            assert_unrelated(frame, &read_out(&cpu(), detector, &means, 1));
            assert_unrelated(frame, &read_out(&cpu(), &detector.seed(1), &means, 0));
            assert_unrelated(frame, &frames[(step + 1) % 3]);
        }
    }
}

#[test]
fn cells_that_are_not_finite_pass_through() {
    let detector = Detector::new().shot_noise().em_gain(5.0).read_noise(1.0);
    for renderer in fast() {
        let counts = read_out(renderer, &detector, &[f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 1e200, -1e200], 0);
        assert!(counts[..2] == [f64::INFINITY, f64::NEG_INFINITY] && counts[2].is_nan() && counts[4].abs() < 6.0);
        assert_close(counts[3] / 5e200, 1.0, 1e-9);
    }
}
