//! The settings of a study.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Estimator;
use crate::base::error::require;
use crate::optics::Shape;
use crate::random::{MAX_ELECTRONS, check_em_gain};
use crate::{Error, Frame, Grid, Psf, Result};

const MAX_POINTS: usize = 10_000;
/// Counts stay exact in any reader of JSON.
const MAX_TRIALS: u64 = 1 << 53;
const MAX_SHARDS: u64 = 1_000_000;
/// The results hold the image, and must stay small enough to be read again.
const MAX_SAMPLES: usize = 1 << 22;
pub(super) const MAX_WINDOW: usize = 255;

/// What to simulate. Every choice of a radius, a fill factor, a window, a number of photons and an
/// estimator is a point of the sweep.
///
/// The settings are checked by [`Results::new`](super::Results::new).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Study {
    pub(super) settings: Settings,
    pub(super) shard: Shard,
}

/// All that decides a trial's outcome, under the names of the stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    pub trials: u64,
    pub seed: u64,
    pub radius: Vec<f64>,
    pub fill_factor: Vec<f64>,
    pub pitch: [f64; 2],
    pub cell_size: Option<[f64; 2]>,
    #[serde(with = "listed")]
    pub photons: Vec<f64>,
    pub background: f64,
    pub read_noise: f64,
    #[serde(with = "listed")]
    pub window: Vec<usize>,
    pub threshold: Option<f64>,
    pub psf: String,
    pub psf_extent: Option<f64>,
    pub psf_profile: Option<Vec<[f64; 2]>>,
    /// These came with format 2, and a file without them stays format 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub psf_floor: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub axis_ratio: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub psf_oversample: Option<usize>,
    /// Rows of samples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub psf_image: Option<Vec<Vec<f64>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub em_gain: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub motion: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jitter: Option<f64>,
    #[serde(default = "only_gravity", skip_serializing_if = "is_only_gravity")]
    pub estimator: Vec<Estimator>,
}

fn only_gravity() -> Vec<Estimator> {
    vec![Estimator::Gravity]
}

fn is_only_gravity(estimators: &[Estimator]) -> bool {
    estimators == [Estimator::Gravity]
}

/// Format 1 has `null` or one value, and format 2 may have a list.
mod listed {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(values: &[T], to: S) -> Result<S::Ok, S::Error> {
        if values.len() > 1 { values.serialize(to) } else { values.first().serialize(to) }
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(from: D) -> Result<Vec<T>, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum OneOrMore<T> {
            One(Option<T>),
            More(Vec<T>),
        }
        Ok(match OneOrMore::deserialize(from)? {
            OneOrMore::One(value) => value.into_iter().collect(),
            OneOrMore::More(values) => values,
        })
    }
}

/// The settings that differ from point to point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub radius: f64,
    pub grid: Grid,
    pub window: Option<usize>,
    pub photons: Option<f64>,
    pub estimator: Estimator,
}

/// The Kth of N equal parts of the trials, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Shard(pub u64, pub u64);

impl Study {
    /// A study of discs of these radii on a grid of pitch 1 without gaps, with this many trials
    /// at each point. For a smooth [`Psf`] a radius is half the full width at half maximum.
    pub fn new(radii: &[f64], trials: u64) -> Self {
        let settings = Settings {
            trials,
            seed: 0,
            radius: radii.to_vec(),
            fill_factor: vec![1.0],
            pitch: [1.0; 2],
            cell_size: None,
            photons: Vec::new(),
            background: 0.0,
            read_noise: 0.0,
            window: Vec::new(),
            threshold: None,
            psf: Psf::disc().to_string(),
            psf_extent: None,
            psf_profile: None,
            psf_floor: None,
            axis_ratio: None,
            angle: None,
            psf_oversample: None,
            psf_image: None,
            em_gain: None,
            motion: None,
            jitter: None,
            estimator: only_gravity(),
        };
        Self { settings, shard: Shard(1, 1) }
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    /// Sweeps these fill factors, in place of any cell size.
    pub fn fill_factors(self, fill_factors: &[f64]) -> Self {
        self.with(|settings| (settings.fill_factor, settings.cell_size) = (fill_factors.to_vec(), None))
    }

    /// Sets the size of a cell, in place of any fill factors.
    pub fn cell_size(self, x: f64, y: f64) -> Self {
        self.with(|settings| (settings.fill_factor, settings.cell_size) = (Vec::new(), Some([x, y])))
    }

    /// Sets the distance between cell centres. Radii and centroid errors are in its unit.
    pub fn pitch(self, x: f64, y: f64) -> Self {
        self.with(|settings| settings.pitch = [x, y])
    }

    /// Sets the seed. With the trial's number it alone decides the spot's position.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|settings| settings.seed = seed)
    }

    /// Gives the whole spot this many photons on average, and each cell Poisson noise.
    pub fn photons(self, photons: f64) -> Self {
        self.photon_counts(&[photons])
    }

    /// Sweeps these numbers of [`photons`](Self::photons).
    pub fn photon_counts(self, photons: &[f64]) -> Self {
        self.with(|settings| settings.photons = photons.to_vec())
    }

    /// Sweeps these estimators, in place of the centre of gravity alone. All see the same trials with the same noise.
    pub fn estimators(self, estimators: &[Estimator]) -> Self {
        self.with(|settings| settings.estimator = estimators.to_vec())
    }

    /// Adds this mean number of electrons to each cell before its noise, and subtracts it after.
    pub fn background(self, electrons: f64) -> Self {
        self.with(|settings| settings.background = electrons)
    }

    /// Adds Gaussian noise of this many electrons to each cell.
    pub fn read_noise(self, electrons: f64) -> Self {
        self.with(|settings| settings.read_noise = electrons)
    }

    /// Multiplies each cell's count before the read noise, as [`Detector::em_gain`](crate::Detector::em_gain)
    /// does. The signal is then divided by the gain, so it and the threshold stay in the electrons that the
    /// light freed. It needs [`photons`](Self::photons).
    pub fn em_gain(self, gain: f64) -> Self {
        self.with(|settings| settings.em_gain = Some(gain))
    }

    /// Measures in the `size` × `size` cells nearest the true centre. By default the window holds
    /// the whole spot.
    pub fn window(self, size: usize) -> Self {
        self.windows(&[size])
    }

    /// Sweeps these sizes of the [`window`](Self::window).
    pub fn windows(self, sizes: &[usize]) -> Self {
        self.with(|settings| settings.window = sizes.to_vec())
    }

    /// Counts cells under this signal as 0: in electrons with photons, else as a share of the light.
    pub fn threshold(self, threshold: f64) -> Self {
        self.with(|settings| settings.threshold = Some(threshold))
    }

    /// Sets the spot's shape. Its floor is in electrons with photons, else a share of the light.
    pub fn psf(self, psf: &Psf) -> Self {
        let profile = if let Shape::Points(points) = &psf.shape { Some(points.to_vec()) } else { None };
        let image = if let Shape::Image(image) = &psf.shape { Some(image) } else { None };
        let ellipse = Some(psf.ellipse).filter(|ellipse| ellipse.axis_ratio < 1.0);
        self.with(|settings| {
            (settings.psf, settings.psf_extent, settings.psf_profile) = (psf.to_string(), psf.extent(), profile);
            (settings.axis_ratio, settings.angle) = ellipse.map(|ellipse| (ellipse.axis_ratio, ellipse.angle)).unzip();
            (settings.motion, settings.jitter) = (
                Some(psf.motion).filter(|&motion| motion != [0.0; 2]),
                Some(psf.jitter).filter(|&jitter| jitter > 0.0),
            );
            (settings.psf_floor, settings.psf_oversample) = (psf.floor, image.map(|image| image.oversample));
            settings.psf_image = image.map(|image| image.samples.chunks(image.size[0]).map(<[f64]>::to_vec).collect());
        })
    }

    /// Runs only part `k` of `n` equal parts of the trials, counting from 1.
    pub fn shard(self, k: u64, n: u64) -> Self {
        Self { shard: Shard(k, n), ..self }
    }
}

impl Shard {
    pub fn check(self) -> Result<()> {
        let Self(k, n) = self;
        require!((1..=n).contains(&k) && n <= MAX_SHARDS, "a shard K/N needs 1 ≤ K ≤ N ≤ {MAX_SHARDS}, not {k}/{n}");
        Ok(())
    }

    pub fn range(self, trials: u64) -> Range<u64> {
        let edge = |k: u64| (u128::from(trials) * u128::from(k) / u128::from(self.1)) as u64;
        edge(self.0 - 1)..edge(self.0)
    }
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        require!(
            (1..=MAX_TRIALS).contains(&self.trials),
            "the number of trials must be from 1 to 2^53, not {}",
            self.trials
        );
        let grids = if self.cell_size.is_some() { 1 } else { self.fill_factor.len() };
        let lists = [grids, self.window.len().max(1), self.photons.len().max(1), self.estimator.len()];
        let points = lists.into_iter().fold(self.radius.len(), usize::saturating_mul);
        require!(points > 0, "a study needs at least one radius, one fill factor and one estimator");
        if points > MAX_POINTS {
            return Err(Error::Limit(format!("a sweep of {points} points is past the limit of {MAX_POINTS}")));
        }
        for &radius in &self.radius {
            require!(
                radius.is_finite() && radius >= 0.0,
                "the radius or width must be finite and not negative, not {radius}"
            );
        }
        for photons in &self.photons {
            require!(
                (1e-6..=MAX_ELECTRONS).contains(photons),
                "the photons must be from 1e-6 to {MAX_ELECTRONS:e}, not {photons:?}"
            );
        }
        for (name, electrons) in [("background", self.background), ("read noise", self.read_noise)] {
            require!(
                (0.0..=MAX_ELECTRONS).contains(&electrons),
                "the {name} must be from 0 to {MAX_ELECTRONS:e}, not {electrons}"
            );
            require!(
                electrons == 0.0 || !self.photons.is_empty(),
                "the {name} is in electrons, so it needs a number of photons"
            );
        }
        check_em_gain(self.em_gain)?;
        require!(
            self.em_gain.is_none() || !self.photons.is_empty(),
            "the EM gain multiplies electrons, so it needs a number of photons"
        );
        let samples = self.psf_image.iter().flatten().map(Vec::len).sum::<usize>();
        if samples > MAX_SAMPLES {
            return Err(Error::Limit(format!("a spot of {samples} samples is past a study's limit of {MAX_SAMPLES}")));
        }
        require!(samples == 0 || self.radius.len() == 1, "an image has its own size, so a study of it has one radius");
        require!(self.threshold.is_none_or(f64::is_finite), "the threshold must be finite");
        require!(!self.window.contains(&0), "the window must be at least 1 cell wide");
        match self.window.iter().find(|&&size| size > MAX_WINDOW) {
            Some(size) => Err(Error::Limit(format!("a window of {size} cells is past the limit of {MAX_WINDOW}"))),
            None => Ok(()),
        }
    }

    /// The points. The radius changes fastest, then the grid, the window, the photons and the estimator.
    pub fn sweep(&self) -> Result<Vec<Choice>> {
        fn or_none<T: Copy>(values: &[T]) -> Vec<Option<T>> {
            values.iter().copied().map(Some).chain(values.is_empty().then_some(None)).collect()
        }
        let grid = Grid::new(1, 1)?.with_pitch(self.pitch[0], self.pitch[1])?;
        let grids = match self.cell_size {
            Some([x, y]) => vec![grid.with_cell_size(x, y)?],
            None => self.fill_factor.iter().map(|&fill| grid.with_fill_factor(fill)).collect::<Result<_>>()?,
        };
        let mut all = Vec::new();
        for &estimator in &self.estimator {
            for photons in or_none(&self.photons) {
                for window in or_none(&self.window) {
                    let sizes = |&grid| {
                        self.radius.iter().map(move |&radius| Choice { radius, grid, window, photons, estimator })
                    };
                    all.extend(grids.iter().flat_map(sizes));
                }
            }
        }
        Ok(all)
    }

    pub fn psf(&self) -> Result<Psf> {
        let mut psf = match (&self.psf_profile, &self.psf_image) {
            (Some(points), _) => Psf::from_profile(points)?,
            (_, Some(rows)) => {
                let width = rows.first().map_or(0, Vec::len);
                require!(rows.iter().all(|row| row.len() == width), "the rows of the spot's image differ in length");
                Psf::from_image(
                    &Frame::new(width, rows.len(), rows.concat())?,
                    self.psf_oversample.unwrap_or_default(),
                )?
            }
            _ => self.psf.parse()?,
        };
        if self.axis_ratio.or(self.angle).is_some() {
            psf = psf.with_ellipse(self.axis_ratio.unwrap_or(1.0), self.angle.unwrap_or_default())?;
        }
        let [dx, dy] = self.motion.unwrap_or_default();
        let psf = psf.with_motion(dx, dy)?.with_jitter(self.jitter.unwrap_or_default())?;
        let psf = self.psf_extent.into_iter().try_fold(psf, Psf::with_extent)?;
        self.psf_floor.into_iter().try_fold(psf, Psf::with_floor)
    }

    /// The earliest format that holds them: a reader of format 1 would pass over the later keys.
    pub fn format(&self) -> u64 {
        let has_keys = self.psf_floor.or(self.axis_ratio).or(self.angle).or(self.em_gain).or(self.jitter).is_some()
            || self.motion.is_some()
            || self.psf_image.is_some();
        let has_lists = self.window.len() > 1 || self.photons.len() > 1 || !is_only_gravity(&self.estimator);
        1 + u64::from(has_keys || has_lists)
    }

    /// Whether radii that a release may have measured from the PSF itself stand for the same size.
    /// An image's radius affects no trial, and a profile's may differ by rounding.
    fn has_size_of(&self, other: &Self) -> bool {
        let is_close = |(own, other): (&f64, &f64)| (own - other).abs() <= 1e-12 * own;
        let are_close = self.psf_profile.is_some() && self.radius.iter().zip(&other.radius).all(is_close);
        self.radius.len() == other.radius.len() && (self.psf_image.is_some() || are_close)
    }

    /// The first setting in which two studies differ, with both values.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let [ours, theirs] = [self, other].map(|settings| serde_json::to_value(settings).unwrap_or_default());
        let short = |value: &serde_json::Value| value.to_string().chars().take(60).collect::<String>();
        let differs = |name: &&String| ours[name] != theirs[name] && !(*name == "radius" && self.has_size_of(other));
        let name = ours.as_object()?.keys().chain(theirs.as_object()?.keys()).find(differs)?;
        Some(format!("{name} is {} in one and {} in the other", short(&ours[name]), short(&theirs[name])))
    }
}
