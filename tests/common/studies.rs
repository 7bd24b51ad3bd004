//! Runs studies, and compares their results.

use discgrid::Renderer;
use discgrid::simulate::{Point, Results, Sample, Study, Summary, simulate};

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
            assert_eq!(
                (merged.min, merged.max, &merged.histogram.counts),
                (whole.min, whole.max, &whole.histogram.counts)
            );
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
