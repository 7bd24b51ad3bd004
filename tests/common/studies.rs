//! Runs studies, and compares their results.

use discgrid::simulate::{Point, Results, Sample, Study, Summary, simulate};
use discgrid::{Frame, Psf, Renderer};

use super::{assert_close, fast, reference};

pub fn point(renderer: &Renderer, study: &Study) -> Point {
    simulate(renderer, study).unwrap().points()[0].clone()
}

pub fn samples(renderer: &Renderer, study: &Study) -> (Point, Vec<Sample>) {
    let (mut results, mut all) = (Results::new(study).unwrap(), Vec::new());
    let keep = |samples: &[Sample]| {
        all.extend_from_slice(samples);
        Ok(())
    };
    results.run_with_samples(renderer, keep).unwrap();
    (results.points()[0].clone(), all)
}

pub fn summaries(point: &Point) -> [&Summary; 5] {
    [&point.collected, &point.peak, &point.cells, &point.error_x, &point.error_y]
}

pub fn all_renderers() -> Vec<Renderer> {
    fast().iter().cloned().chain([reference()]).collect()
}

pub fn assert_same(merged: &Results, whole: &Results) {
    assert_same_but_for_bins(merged, whole);
    for (merged, whole) in merged.points().iter().zip(whole.points()) {
        for (merged, whole) in summaries(merged).into_iter().zip(summaries(whole)) {
            assert_eq!(merged.histogram.counts, whole.histogram.counts);
        }
    }
}

/// Compares all that re-binning keeps: everything but how a histogram's total is spread over its bins.
pub fn assert_same_but_for_bins(merged: &Results, whole: &Results) {
    for (merged, whole) in merged.points().iter().zip(whole.points()) {
        assert_eq!(
            (merged.trials, merged.missed, &merged.s_curve.y.count),
            (whole.trials, whole.missed, &whole.s_curve.y.count)
        );
        if let Some((merged, whole)) = merged.abs_error_y.as_ref().zip(whole.abs_error_y.as_ref()) {
            assert_eq!([merged.median, merged.p95].map(f64::to_bits), [whole.median, whole.p95].map(f64::to_bits));
        }
        assert_eq!((merged.estimator, merged.photons, merged.bound_x), (whole.estimator, whole.photons, whole.bound_x));
        for (merged, whole) in summaries(merged).into_iter().zip(summaries(whole)) {
            let outline = |summary: &Summary| {
                let histogram = &summary.histogram;
                (summary.min, summary.max, histogram.low, histogram.high, histogram.counts.iter().sum::<u64>())
            };
            assert_eq!(outline(merged), outline(whole));
            assert_close(merged.mean, whole.mean, 1e-9 * whole.mean.abs());
            // Without gaps `collected` varies only in its last bit, and the mean has no more.
            assert_close(merged.std, whole.std, 1e-9 * whole.std + f64::EPSILON * whole.mean.abs());
        }
        for (merged, whole) in merged.s_curve.y.error.iter().zip(&whole.s_curve.y.error).filter(|pair| !pair.1.is_nan())
        {
            assert_close(*merged, *whole, 1e-9 * whole.abs());
        }
    }
}

/// Each kind of spot, with a radius.
pub fn spots() -> Vec<(Psf, f64)> {
    let bump = |index: usize| {
        (-(((index % 15) as f64 - 7.0).powi(2) + 1.5 * ((index / 15) as f64 - 7.3).powi(2)) / 12.0).exp()
    };
    let image = Psf::from_image(&Frame::new(15, 15, (0..225).map(bump).collect::<Vec<_>>()).unwrap(), 3).unwrap();
    vec![
        (Psf::disc(), 1.2),
        (Psf::annulus(0.4).unwrap(), 1.7),
        (Psf::gaussian(), 0.6),
        (Psf::gaussian().with_ellipse(0.6, 30.0).unwrap(), 1.1),
        (Psf::moffat(3.0).unwrap().with_extent(8.0).unwrap(), 0.8),
        (Psf::airy(0.3).unwrap().with_extent(8.0).unwrap(), 0.8),
        (Psf::from_profile(&[[0.0, 1.0], [0.8, 0.6], [2.0, 0.0]]).unwrap(), 1.0),
        (image.clone(), image.own_radius().unwrap()),
    ]
}
