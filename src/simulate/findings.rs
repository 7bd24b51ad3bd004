//! What a reader of a study's results should be told.

use super::{Point, Results};

/// A point that misses more of its trials is not the best, as the hard ones are those that it leaves out.
const MAX_MISSED: f64 = 0.01;

impl Results {
    /// For each fill factor and number of photons, the index of the point with the least error over its sizes,
    /// windows and estimators. A bias counts, and a point that misses over 1% of its trials does not.
    pub fn best(&self) -> Vec<usize> {
        let mut best: Vec<usize> = Vec::new();
        let (points, is_fit) = (self.points(), |point: &Point| {
            point.trials > 1 && point.missed as f64 <= MAX_MISSED * point.trials as f64
        });
        for (index, point) in points.iter().enumerate().filter(|(_, point)| is_fit(point)) {
            match best.iter_mut().find(|rival| {
                (points[**rival].fill_factor, points[**rival].photons) == (point.fill_factor, point.photons)
            }) {
                Some(rival) if point.rms_error() < points[*rival].rms_error() => *rival = index,
                Some(_) => {}
                None => best.push(index),
            }
        }
        best
    }

    /// A line for each of the [`best`](Self::best) points, unless the study leaves no choice.
    pub fn describe_best(&self) -> Vec<String> {
        let settings = &self.0.settings;
        let has_choice = settings.radius.len() > 1 || settings.window.len() > 1 || settings.estimator.len() > 1;
        let describe = |index: usize| {
            let point = &self.points()[index];
            let photons = point.photons.map(|photons| format!(" and {} photons", short(photons))).unwrap_or_default();
            let bound = point
                .bound_x
                .zip(point.bound_y)
                .map(|(x, y)| x.hypot(y) / 2f64.sqrt())
                .filter(|bound| bound.is_finite());
            let ratio =
                bound.map(|bound| format!(", {:.2} times the bound", point.rms_error() / bound)).unwrap_or_default();
            let size =
                point.fwhm.map_or(format!("radius {}", short(point.radius)), |fwhm| format!("FWHM {}", short(fwhm)));
            format!(
                "best at fill factor {}{photons}: {}, {size}, window {}, with an RMS error of {}{ratio}",
                short(point.fill_factor),
                point.estimator,
                point.window,
                short(point.rms_error())
            )
        };
        self.best().into_iter().filter(|_| has_choice).map(describe).collect()
    }

    #[cfg(feature = "io")]
    pub(crate) fn sweeps_windows(&self) -> bool {
        self.0.settings.window.len() > 1
    }

    /// Says at how many points `corrected` has no inverse, and where shards of different releases did not match.
    pub fn warnings(&self) -> Vec<String> {
        let warning = |applies: fn(&Point) -> bool, cause: &str| {
            let count = self.points().iter().filter(|point| applies(point)).count();
            (count > 0).then(|| format!("at {count} of the points {cause}"))
        };
        let no_inverse = "the centre of gravity has no inverse, as it stands still or turns back while the spot moves; \
            corrected misses every trial there";
        let rebinned = "the histograms were re-binned, as shards of different releases had different edges; \
            that changes neither their totals nor any other statistic";
        let mixed_windows = "the shards' releases chose different default windows, so the statistics mix them; \
            the larger is shown";
        let mixed_psfs = "the shards or the resumed trials disagree on the PSF's light, as when a release has \
            corrected it, so the statistics mix two PSFs; run the older part again";
        let all = [
            warning(|point| point.has_inverse == Some(false), no_inverse),
            warning(|point| point.rebinned, rebinned),
            warning(|point| point.mixed_windows, mixed_windows),
            warning(|point| point.mixed_psfs, mixed_psfs),
        ];
        all.into_iter().flatten().collect()
    }
}

/// Four significant digits.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}
