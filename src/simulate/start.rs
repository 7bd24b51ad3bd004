//! A point before its first trial.

use super::em_information::EmInformation;
use super::stats::edges;
use super::study::{Choice, Settings};
use super::trials::Trials;
use super::{Point, theory};
use crate::base::progress::ProgressMeter;
use crate::{Psf, Result};

/// A point with its histograms' ranges, and its trials.
pub(super) fn blank(
    settings: &Settings,
    psf: &Psf,
    choice: &Choice,
    meter: &ProgressMeter<'_>,
) -> Result<(Point, Trials)> {
    let mut trials = Trials::new(settings, psf, choice)?;
    let has_inverse = trials.is_corrected().then(|| theory::has_inverse(&trials, meter)).transpose()?;
    trials.has_inverse = has_inverse != Some(false);
    let point = Point::new(choice, psf.is_smooth(), trials.window, edges::edges(settings, &psf.shape, choice));
    Ok((Point { has_inverse, ..point }, trials))
}

/// The trials that carry a point on. Its stored window and inverse hold, though another release's defaults may differ.
pub(super) fn stored_trials(settings: &Settings, psf: &Psf, choice: &Choice, point: &Point) -> Result<Trials> {
    let mut trials = Trials::new(settings, psf, &Choice { window: Some(point.window), ..*choice })?;
    trials.has_inverse = point.has_inverse != Some(false);
    Ok(trials)
}

/// Gives each point with photons its bound, unless it has one. The estimators share theirs.
pub(super) fn add_bounds(
    points: &mut [Point],
    settings: &Settings,
    psf: &Psf,
    meter: &ProgressMeter<'_>,
) -> Result<()> {
    let each = points.len() / settings.estimator.len();
    // All points have the same read noise and gain, so one table serves them.
    let mut multiplied = settings.em_gain.map(|gain| EmInformation::new(settings.read_noise / gain));
    for (index, choice) in settings.sweep()?.iter().enumerate() {
        if choice.photons.is_some() && points[index].bound_x.is_none() {
            let bound = match points[index % each].bound_x.zip(points[index % each].bound_y) {
                None => {
                    theory::bound(&stored_trials(settings, psf, choice, &points[index])?, multiplied.as_mut(), meter)?
                        .map(|[x, y]| (x * settings.pitch[0], y * settings.pitch[1]))
                }
                known => known,
            };
            (points[index].bound_x, points[index].bound_y) = bound.unzip();
        }
    }
    Ok(())
}

/// Sets what a stored point leaves to its place in the sweep.
pub(super) fn label(points: &mut [Point], settings: &Settings) -> Result<()> {
    for (index, choice) in settings.sweep()?.iter().enumerate() {
        let window_grew = index % settings.radius.len() > 0 && points[index].window > points[index - 1].window;
        let point = &mut points[index];
        (point.estimator, point.photons, point.window_grew) = (choice.estimator, choice.photons, window_grew);
    }
    Ok(())
}
