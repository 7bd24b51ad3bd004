//! A study with what it has found so far, and its stored form.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::study::{Choice, MAX_WINDOW, Settings, Shard};
use super::trials::Trials;
use super::{Point, Sample, Study, probes, run, start};
use crate::base::error::require;
use crate::base::progress::ProgressMeter;
use crate::{Error, Progress, Renderer, Result};

/// The latest version of the stored form. docs/results.md describes them.
const FORMAT: u64 = 2;

/// A message names at most this many missing shards.
const NAMED: usize = 12;

type Watch<'a> = dyn FnMut(&Results, &[Sample]) -> Result<()> + 'a;

/// A study and its findings. They are valid at any time, however many trials are finished.
#[derive(Clone, Debug)]
pub struct Results(pub(super) Stored);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Stored {
    format: u64,
    #[serde(flatten)]
    pub settings: Settings,
    pub shards: Vec<Shard>,
    /// Whether every trial of those shards is finished.
    pub complete: bool,
    /// What the trials ran on.
    pub backends: Vec<String>,
    pub points: Vec<Point>,
    /// Whether this release worked out the points' Cramér–Rao lower bounds, rather than read them.
    #[serde(skip)]
    pub has_own_bounds: bool,
}

/// Runs a study to its end. [`Results::run`] can also stop and carry on.
///
/// # Errors
/// Those of [`Results::new`] and [`Results::run`].
pub fn simulate(renderer: &Renderer, study: &Study) -> Result<Results> {
    let mut results = Results::new_with_progress(study, &renderer.progress())?;
    results.run(renderer).map(|()| results)
}

impl Results {
    /// Checks a study, and starts its results with no trials.
    ///
    /// # Errors
    /// A setting has no meaning or is past its limit.
    pub fn new(study: &Study) -> Result<Self> {
        Self::new_with_progress(study, &Progress::new())
    }

    /// Starts results as [`new`](Self::new) does, but stops when `progress` is cancelled: the bounds of a sweep take time.
    ///
    /// # Errors
    /// Those of [`new`](Self::new), or the work is cancelled.
    pub fn new_with_progress(study: &Study, progress: &Progress) -> Result<Self> {
        let meter = ProgressMeter::new(Some(progress), 0);
        let Study { settings, shard } = study.clone();
        settings.check()?;
        shard.check()?;
        let (psf, sweep) = (settings.psf()?, settings.sweep()?);
        // Every point is checked before any bound takes time.
        sweep
            .iter()
            .try_for_each(|choice| meter.check().and_then(|()| Trials::new(&settings, &psf, choice).map(drop)))?;
        let mut points = sweep
            .iter()
            .map(|choice| Ok(start::blank(&settings, &psf, choice, &meter)?.0))
            .collect::<Result<Vec<_>>>()?;
        start::add_bounds(&mut points, &settings, &psf, &meter)?;
        start::label(&mut points, &settings)?;
        let mut results = Self(Stored {
            format: settings.format(),
            settings,
            shards: vec![shard],
            complete: false,
            backends: Vec::new(),
            points,
            has_own_bounds: true,
        });
        results.refresh();
        Ok(results)
    }

    /// The whole study that these are results of, whichever of its shards they hold.
    pub fn study(&self) -> Study {
        Study { settings: self.0.settings.clone(), shard: Shard(1, 1) }
    }

    /// The points of the sweep. The radius changes fastest, then the fill factor, the window, the photons and the estimator.
    pub fn points(&self) -> &[Point] {
        &self.0.points
    }

    /// The trials that [`run`](Self::run) still has to do, over all points.
    pub fn remaining(&self) -> u64 {
        let wanted: u64 = self.wanted().map(|range| range.end - range.start).sum();
        self.0.points.iter().fold(0, |sum, point| sum.saturating_add(wanted.saturating_sub(point.trials)))
    }

    /// Runs the trials that are not finished yet, taking the points in turns.
    ///
    /// # Errors
    /// The device fails, or the work is cancelled. The finished trials are kept either way, and
    /// another call carries on.
    pub fn run(&mut self, renderer: &Renderer) -> Result<()> {
        self.run_watched(renderer, false, &mut |_, _| Ok(()))
    }

    /// The same, point after point, handing `sink` every trial's values in order.
    ///
    /// # Errors
    /// The sink's first error, or those of [`run`](Self::run).
    pub fn run_with_samples(
        &mut self,
        renderer: &Renderer,
        mut sink: impl FnMut(&[Sample]) -> Result<()>,
    ) -> Result<()> {
        self.run_watched(renderer, true, &mut |_, samples| sink(samples))
    }

    /// After each batch, `watch` gets the results so far, and the batch's samples if it is to `keep` them.
    pub(crate) fn run_watched(&mut self, renderer: &Renderer, keep: bool, watch: &mut Watch<'_>) -> Result<()> {
        let (psf, sweep, wanted) =
            (self.0.settings.psf()?, self.0.settings.sweep()?, self.wanted().collect::<Vec<_>>());
        if self.may_have_approximate_bounds() {
            // On a copy, so that the stored ones outlast a cancellation.
            let mut points = self.0.points.clone();
            points.iter_mut().for_each(Point::forget_bounds);
            start::add_bounds(&mut points, &self.0.settings, &psf, &renderer.meter(0))?;
            self.0.points = points;
            self.0.has_own_bounds = true;
        }
        start::add_bounds(&mut self.0.points, &self.0.settings, &psf, &renderer.meter(0))?;
        // The trials that are resumed may be another release's.
        let resumed = self.0.points.iter().enumerate().filter(|(_, point)| point.trials > 0);
        let resumed: Vec<_> = resumed.map(|(index, point)| (index, point.clone())).collect();
        while !self.0.complete {
            for (index, choice) in sweep.iter().enumerate() {
                let mut trials = start::stored_trials(&self.0.settings, &psf, choice, &self.0.points[index])?;
                renderer
                    .on_threads(|| trials.prepare(renderer.engine(), self.0.settings.trials, &renderer.meter(0)))?;
                while let Some(gap) = wanted.iter().find_map(|range| self.0.points[index].first_gap(range.clone())) {
                    renderer.meter(0).check()?;
                    let (point, first) = (&mut self.0.points[index], gap.start);
                    let before = point.trials;
                    let team = renderer.team(probes::engine_for(renderer, &trials));
                    let (used, values) =
                        renderer.on_threads(|| run::batch(&team, &trials, point, gap, keep, &renderer.meter(0)))?;
                    renderer.meter((point.trials - before) as usize).finish();
                    team[..used].iter().for_each(|engine| self.ran_on(&engine.to_string()));
                    let samples = (first..)
                        .zip(values)
                        .map(|(trial, values)| Sample::new(index, trial, values, choice.grid.pitch()));
                    self.refresh();
                    watch(self, &samples.collect::<Vec<_>>())?;
                    if !keep {
                        break;
                    }
                }
            }
            self.refresh();
        }
        resumed.iter().for_each(|(index, part)| self.0.points[*index].compare_with_part(part));
        Ok(())
    }

    /// Whether the bounds may come from a release that took an EM gain's noise as normal, with twice the variance.
    pub(super) fn may_have_approximate_bounds(&self) -> bool {
        self.0.settings.em_gain.is_some() && !self.0.has_own_bounds
    }

    /// Whether a trial is finished at a point, and if `x` is given, lies there under this seed.
    #[cfg(feature = "io")]
    pub(crate) fn has_finished(&self, point: usize, trial: u64, x: Option<f32>) -> bool {
        let Settings { seed, pitch, .. } = self.0.settings;
        let own = || (f64::from(super::trials::position(trial, crate::random::words(seed))[0]) * pitch[0]) as f32;
        self.0.points.get(point).is_some_and(|point| point.first_gap(trial..trial.saturating_add(1)).is_none())
            && x.is_none_or(|x| x == own())
    }

    /// The ranges of trials that these shards stand for.
    pub(super) fn wanted(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.shards.iter().map(|shard| shard.range(self.0.settings.trials))
    }

    pub(super) fn refresh(&mut self) {
        self.0.complete = self.remaining() == 0;
    }

    pub(super) fn ran_on(&mut self, backend: &str) {
        if !self.0.backends.iter().any(|known| known == backend) {
            self.0.backends.push(backend.to_owned());
        }
    }

    /// Checks that these are the results of a study, so that running them carries it on.
    ///
    /// # Errors
    /// A setting or the shard differs; the message says which.
    pub fn check_same(&self, study: &Study) -> Result<()> {
        let covers_all = study.shard == Shard(1, 1) && self.describe_missing().is_none();
        match self.0.settings.difference(&study.settings) {
            Some(difference) => Err(Error::Input(format!("the settings differ: {difference}"))),
            None if self.0.shards == [study.shard] || covers_all => Ok(()),
            None => {
                Err(Error::Input(format!("the results are not those of shard {}/{}", study.shard.0, study.shard.1)))
            }
        }
    }

    /// The shards in the order of their trials.
    fn ordered_shards(&self) -> Vec<Shard> {
        let mut shards = self.0.shards.clone();
        shards.sort_by(|a, b| ((a.0 - 1) * b.1).cmp(&((b.0 - 1) * a.1)));
        shards
    }

    pub(super) fn first_overlap(&self) -> Option<[Shard; 2]> {
        self.ordered_shards().windows(2).map(|pair| [pair[0], pair[1]]).find(|[a, b]| a.0 * b.1 > (b.0 - 1) * a.1)
    }

    /// Says which shards of the study are not among these results, if any.
    pub fn describe_missing(&self) -> Option<String> {
        let (shards, trials) = (self.ordered_shards(), self.0.settings.trials);
        let lacking = trials - self.wanted().map(|range| range.end - range.start).sum::<u64>();
        let n = shards.first()?.1;
        if lacking == 0 {
            return None;
        }
        if shards.iter().any(|shard| shard.1 != n) {
            return Some(format!("the shards for {lacking} of {trials} trials are missing"));
        }
        let absent = (1..=n).filter(|&k| shards.binary_search(&Shard(k, n)).is_err());
        let names: Vec<_> = absent.take(NAMED).map(|k| format!("{k}/{n}")).collect();
        let more = (n as usize - shards.len() - names.len() > 0)
            .then(|| format!(" and {} more", n as usize - shards.len() - NAMED));
        Some(format!(
            "missing shard{}: {}{}",
            if names.len() > 1 { "s" } else { "" },
            names.join(", "),
            more.unwrap_or_default()
        ))
    }

    /// The stored form, which every later version reads.
    pub fn to_json(&self) -> String {
        // Each point gets a line, which keeps the file short and easy to scan.
        fn line(value: &impl Serialize) -> String {
            serde_json::to_string(value).expect("plain data always serialises")
        }
        let head = line(&Stored { points: Vec::new(), ..self.0.clone() });
        // For other readers, a point says what its place in the sweep makes it. One of an earlier version stays as it was.
        #[derive(Serialize)]
        struct Labelled<'a> {
            #[serde(flatten)]
            point: &'a Point,
            estimator: super::Estimator,
            photons: Option<f64>,
        }
        let labelled = |point: &Point| match point.abs_error_x {
            Some(_) => line(&Labelled { point, estimator: point.estimator, photons: point.photons }),
            None => line(point),
        };
        let points: Vec<_> = self.0.points.iter().map(labelled).collect();
        format!("{}\n{}\n]}}\n", head.trim_end_matches("]}"), points.join(",\n"))
    }

    /// Reads the stored form.
    ///
    /// # Errors
    /// The text is no result of a study, is from a later version, or does not hold together.
    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let unreadable = |error: serde_json::Error| Error::Input(format!("this is no result of a simulation: {error}"));
        let text = text.trim_start_matches('\u{feff}');
        let Version { format } = serde_json::from_str(text).map_err(unreadable)?;
        if !(1..=FORMAT).contains(&format) {
            return Err(Error::Input(format!(
                "this version reads formats 1 to {FORMAT}, not {format}; a later one may"
            )));
        }
        let mut results = Self(serde_json::from_str(text).map_err(unreadable)?);
        results.check().map_err(|error| Error::Input(format!("the results are damaged: {error}")))?;
        start::label(&mut results.0.points, &results.0.settings)?;
        results.refresh();
        Ok(results)
    }

    fn check(&self) -> Result<()> {
        let Stored { settings, shards, points, .. } = &self.0;
        settings.check()?;
        let (is_smooth, sweep) = (settings.psf()?.is_smooth(), settings.sweep()?);
        require!(self.0.format >= settings.format(), "its settings need format {}", settings.format());
        shards.iter().try_for_each(|shard| shard.check())?;
        require!(!shards.is_empty() && self.first_overlap().is_none(), "its shards overlap or are missing");
        let is_own = |(point, Choice { radius, grid, window, .. }): (&Point, &Choice)| {
            (point.radius, point.fwhm) == (*radius, is_smooth.then_some(2.0 * radius))
                && (point.fill_factor / grid.fill_factor() - 1.0).abs() < 1e-12
                && window.is_none_or(|window| window == point.window)
                && (1..=MAX_WINDOW).contains(&point.window)
        };
        require!(
            points.len() == sweep.len() && points.iter().zip(&sweep).all(is_own),
            "its points are not those of its sweep"
        );
        let wanted: Vec<_> = self.wanted().collect();
        let is_wanted = |&[start, end]: &[u64; 2]| {
            wanted.iter().map(|range| range.end.min(end).saturating_sub(range.start.max(start))).sum::<u64>()
                == end - start
        };
        match points.iter().position(|point| !(point.is_sound(settings.trials) && point.done.iter().all(is_wanted))) {
            Some(index) => Err(Error::Invalid(format!("the counts or the statistics of point {index} do not agree"))),
            None => Ok(()),
        }
    }
}
