//! The error of a median background on counted photons, against the scatter of many apertures.

use crate::common::*;
use discgrid::Frame;
use discgrid::measure::{Apertures, Flags, Image, Measurement, Statistic};

/// Apertures along each side of the image, and the pixels between them. No two share a pixel.
const APERTURES: usize = 40;
const SPACING: usize = 30;
const SIDE: usize = APERTURES * SPACING;

/// Poisson counts by inversion, with uniform numbers from SplitMix64.
fn counts(mean: f64) -> Vec<f64> {
    let draw = |pixel: usize| {
        let mut bits = (pixel as u64).wrapping_add(mean.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (bits ^ bits >> 31) as f64 / 2f64.powi(64)
    };
    let chance = |count: f64| (count * mean.ln() - mean - libm::lgamma(count + 1.0)).exp();
    let cumulative: Vec<f64> = (0..250).map(|count| (0..=count).map(f64::from).map(chance).sum()).collect();
    (0..SIDE * SIDE).map(draw).map(|uniform| cumulative.partition_point(|&sum| sum < uniform) as f64).collect()
}

fn measure(values: Vec<f32>, gain: Option<f64>) -> Vec<Measurement> {
    let frame = Frame::new(SIDE, SIDE, values).unwrap();
    let image = Image::new(&grid(SIDE, SIDE), &frame).unwrap();
    let image = gain.into_iter().fold(image, |image, gain| image.with_gain(gain).unwrap());
    let at = |index: usize| (index * SPACING + SPACING / 2) as f64;
    let circles: Vec<_> =
        (0..APERTURES * APERTURES).map(|index| circle(at(index % APERTURES), at(index / APERTURES), 4.0)).collect();
    cpu().measure(&image, &Apertures::new(&circles[..]).annulus(8.0, 14.0).statistic(Statistic::Median)).unwrap()
}

/// The RMS of `net_err` over the standard deviation of `net`.
fn error_over_scatter(rows: &[Measurement]) -> f64 {
    let mean = rows.iter().map(|row| row.net.unwrap()).sum::<f64>() / rows.len() as f64;
    let scatter: f64 = rows.iter().map(|row| (row.net.unwrap() - mean).powi(2)).sum();
    (rows.iter().map(|row| row.net_err.unwrap().powi(2)).sum::<f64>() / scatter).sqrt()
}

fn unflagged(rows: Vec<Measurement>) -> Vec<Measurement> {
    rows.into_iter().filter(|row| !row.flags.contains(Flags::COARSE_BACKGROUND)).collect()
}

#[test]
fn the_error_matches_the_scatter_from_sparse_counts_to_bright_skies_with_any_gain_and_bias() {
    for sky in [0.01, 0.03, 0.1, 0.3, 1.0, 1.3, 2.0, 3.0, 5.0, 40.0, 100.0] {
        let counts = counts(sky);
        for (gain, bias) in [(1.0, 0.0), (2.7, 100.3), (0.25, 500.0)] {
            let rows = unflagged(measure(counts.iter().map(|count| (count / gain + bias) as f32).collect(), None));
            assert!(rows.len() > APERTURES * APERTURES / 2, "{sky}: {} rows without a flag", rows.len());
            // The 5% that a flag allows, and three standard errors of the scatter.
            let ratio = error_over_scatter(&rows);
            assert!((ratio - 1.0).abs() < 0.05 + 3.0 / (2.0 * rows.len() as f64).sqrt(), "{sky}, {gain}: {ratio}");
            assert!(rows.iter().all(|row| row.net_err.unwrap() > 0.0));
        }
    }
}

#[test]
fn a_median_that_jumps_between_two_counts_is_flagged() {
    // Half of the pixels hold at most 0, 1 and 5 counts under these skies.
    for sky in [std::f64::consts::LN_2, 1.678, 5.670] {
        let rows = measure(counts(sky).into_iter().map(|count| count as f32).collect(), None);
        assert_close(error_over_scatter(&rows), 1.0, 0.25);
        assert!(unflagged(rows).len() < APERTURES * APERTURES / 25, "{sky}");
    }
}

#[test]
fn an_annulus_without_a_count_is_flagged() {
    assert!(unflagged(measure(vec![0.0; SIDE * SIDE], None)).is_empty());
}

#[test]
fn a_gain_does_not_count_the_skys_shot_noise_twice() {
    // The median is 0, so all of the sky is in `net`. Without a gain the ratio is 1, and counted twice it is √2.
    let rows = measure(counts(0.3).into_iter().map(|count| count as f32).collect(), Some(1.0));
    assert_close(error_over_scatter(&rows), 1.0, 0.12);
}

#[test]
fn sparse_counts_that_have_no_steps_are_flagged() {
    let less_a_model =
        |(pixel, count): (usize, f64)| (count - 0.04 - 0.02 * (pixel % SIDE) as f64 / SIDE as f64) as f32;
    let multiplied = |(pixel, count): (usize, f64)| {
        let [gain, noise, ..] = spread(pixel);
        (-300.0 * gain.ln() * count + 30.0 * (noise - 0.5)) as f32
    };
    let counts = || counts(0.05).into_iter().enumerate();
    for values in [counts().map(less_a_model).collect(), counts().map(multiplied).collect()] {
        assert!(unflagged(measure(values, None)).len() < APERTURES * APERTURES / 100);
    }
}

#[test]
fn a_sky_of_more_than_a_few_counts_has_a_sound_error_and_no_flag() {
    // At 10.67 and 20.67 the median jumps, and at 11.2 and 21.2 it rests.
    for sky in [10.67, 11.2, 20.67, 21.2] {
        let rows = unflagged(measure(counts(sky).into_iter().map(|count| (count + 1000.0) as f32).collect(), None));
        assert!(rows.len() == APERTURES * APERTURES, "{sky}: {} rows without a flag", rows.len());
        assert_close(error_over_scatter(&rows), 1.0, 0.25);
    }
}
