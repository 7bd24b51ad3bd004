//! A sensor's settings.

use crate::Result;
use crate::base::error::require;
use crate::random::{MAX_ELECTRONS, check_em_gain};

/// A sensor's background, noise and read-out; see [`Renderer::read_out`](crate::Renderer::read_out).
///
/// A frame's values count as electrons. The steps come in the order of the setters here, and each
/// is left out unless it is set. [`DetectorMaps`](crate::DetectorMaps) has what differs from cell to cell.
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
    pub(crate) em_gain: Option<f64>,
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

    /// Multiplies the electrons as an EMCCD does: by this gain on average, from 1 to 10⁶. The outcome has a
    /// gamma distribution whose shape is their count, which doubles the variance of the shot noise.
    pub fn em_gain(self, gain: f64) -> Self {
        Self { em_gain: Some(gain), ..self }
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
        check_em_gain(self.em_gain)
    }
}
