//! From light to the numbers that a sensor reports.

use rayon::prelude::*;

use crate::base::error::require;
use crate::random::{MAX_ELECTRONS, Noise, words};
use crate::{Batch, Error, Frame, Renderer, Result, Values};

/// Cells that a thread takes at a time.
const CHUNK: usize = 1 << 14;

/// A sensor's background, noise and read-out; see [`Renderer::read_out`].
///
/// A frame's values count as electrons. The steps come in the order of the setters here, and each
/// is left out unless it is set.
///
/// ```
/// use discgrid::{Backend, Detector, Frame, Renderer};
///
/// let detector = Detector::new().background(20.0).shot_noise().read_noise(3.0).bias(100.0).bits(12);
/// let dark = Frame::new(64, 64, vec![0f32; 64 * 64])?;
/// let counts = Renderer::new(Backend::Cpu)?.read_out(&detector, dark, 0)?;
/// assert!((counts.iter().sum::<f64>() / 4096.0 - 120.0).abs() < 0.5);
/// # Ok::<(), discgrid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Detector {
    pub(crate) background: Option<f64>,
    pub(crate) shot_noise: bool,
    pub(crate) full_well: Option<f64>,
    pub(crate) read_noise: Option<f64>,
    pub(crate) gain: Option<f64>,
    pub(crate) bias: Option<f64>,
    pub(crate) bits: Option<u32>,
    pub(crate) seed: u64,
}

impl Detector {
    /// A detector that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds this many electrons to every cell.
    pub fn background(self, electrons: f64) -> Self {
        Self { background: Some(electrons), ..self }
    }

    /// Replaces each cell by a Poisson count of that mean; a negative mean counts as 0.
    pub fn shot_noise(self) -> Self {
        Self { shot_noise: true, ..self }
    }

    /// Lets a cell hold at most this many electrons.
    pub fn full_well(self, electrons: f64) -> Self {
        Self { full_well: Some(electrons), ..self }
    }

    /// Adds Gaussian noise of this many electrons.
    pub fn read_noise(self, electrons: f64) -> Self {
        Self { read_noise: Some(electrons), ..self }
    }

    /// Divides by this many electrons per count.
    pub fn gain(self, electrons_per_count: f64) -> Self {
        Self { gain: Some(electrons_per_count), ..self }
    }

    /// Adds this many counts.
    pub fn bias(self, counts: f64) -> Self {
        Self { bias: Some(counts), ..self }
    }

    /// Rounds to whole counts from 0 to 2^`bits` − 1, for 1 to 16 bits.
    pub fn bits(self, bits: u32) -> Self {
        Self { bits: Some(bits), ..self }
    }

    /// Sets the seed. With a cell's place and its frame's number it alone decides the noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Checks the settings, as every read-out does.
    ///
    /// # Errors
    /// One is out of its range.
    pub fn check(&self) -> Result<()> {
        for (name, value) in [("background", self.background), ("read noise", self.read_noise)] {
            let value = value.unwrap_or_default();
            require!(
                (0.0..=MAX_ELECTRONS).contains(&value),
                "the {name} must be from 0 to {MAX_ELECTRONS:e}, not {value}"
            );
        }
        for (name, value) in [("full well", self.full_well), ("gain", self.gain)] {
            let value = value.unwrap_or(1.0);
            require!(value > 0.0 && value.is_finite(), "the {name} must be above 0, not {value}");
        }
        require!(self.bias.is_none_or(f64::is_finite), "the bias must be finite");
        require!(
            self.bits.is_none_or(|bits| (1..=16).contains(&bits)),
            "the bits must be from 1 to 16, not {}",
            self.bits.unwrap_or(0)
        );
        Ok(())
    }

    fn is_idle(&self) -> bool {
        *self == Self::new().seed(self.seed)
    }

    fn cell(&self, light: f64, cell: usize, frame: u64) -> f64 {
        let [low, high] = words(frame);
        let is_noisy = self.shot_noise || self.read_noise.is_some();
        let noise = is_noisy.then(|| Noise::new([cell as u32, low, high, 1 << 31], words(self.seed)));
        let mut electrons = light + self.background.unwrap_or(0.0);
        if let Some(noise) = noise.as_ref().filter(|_| self.shot_noise && electrons.is_finite()) {
            electrons = noise.poisson(electrons);
        }
        electrons = electrons.clamp(f64::NEG_INFINITY, self.full_well.unwrap_or(f64::INFINITY));
        electrons += noise.zip(self.read_noise).map_or(0.0, |(noise, spread)| spread * noise.normal());
        let counts = electrons / self.gain.unwrap_or(1.0) + self.bias.unwrap_or(0.0);
        // Adding 0 turns −0 into 0.
        self.bits.map_or(counts, |bits| counts.round().clamp(0.0, f64::from((1 << bits) - 1)) + 0.0)
    }

    /// Reads out frames of `cells` cells that follow one another, numbered from `first`.
    fn apply(&self, renderer: &Renderer, values: Values<'_>, cells: usize, first: u64) -> Result<Values<'static>> {
        self.check()?;
        Ok(match values {
            Values::F32(values) => {
                self.apply_to(renderer, values.into_owned(), cells, first, |value| value as f32)?.into()
            }
            Values::F64(values) => self.apply_to(renderer, values.into_owned(), cells, first, |value| value)?.into(),
        })
    }

    fn apply_to<T: Copy + Into<f64> + Send>(
        &self,
        renderer: &Renderer,
        mut values: Vec<T>,
        cells: usize,
        first: u64,
        narrow: fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let meter = renderer.meter(0);
        let read = |frame: usize, chunk: usize, values: &mut [T]| {
            for (cell, value) in (chunk * CHUNK..).zip(values) {
                let light = (*value).into();
                *value = narrow(self.cell(light, cell, first.wrapping_add(frame as u64)));
                if light.is_finite() && !(*value).into().is_finite() {
                    return Err(Error::Overflow);
                }
            }
            meter.check()
        };
        if !self.is_idle() {
            let frames = values.par_chunks_mut(cells).enumerate();
            let frame = |(frame, values): (_, &mut [T])| {
                values.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, values)| read(frame, chunk, values))
            };
            renderer.on_threads(|| frames.try_for_each(frame))?;
        }
        Ok(values)
    }
}

impl Renderer {
    /// Passes a frame through a detector. Frames of different `number`s get different noise.
    ///
    /// The noise is drawn on the processor, so it is the same for every backend and thread count.
    ///
    /// # Errors
    /// A setting is out of its range, a count overflows, or the work is cancelled.
    pub fn read_out(&self, detector: &Detector, frame: Frame<'_>, number: u64) -> Result<Frame<'static>> {
        let (width, height) = (frame.width(), frame.height());
        Frame::new(width, height, detector.apply(self, frame.into_values(), width * height, number)?)
    }

    /// The same for a batch, whose frames are numbered from `first`.
    ///
    /// # Errors
    /// Those of [`read_out`](Self::read_out).
    pub fn read_out_batch(&self, detector: &Detector, batch: Batch, first: u64) -> Result<Batch> {
        Ok(Batch { values: detector.apply(self, batch.values, batch.width * batch.height, first)?, ..batch })
    }
}
