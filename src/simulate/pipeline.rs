//! The keys from which a study's shaders and their probes are made.
//!
//! A GPU pipeline leaves out whatever its trials do not need, so there is one for each kind of light, with and without
//! noise. The commonest trials have a *plain* one too, which knows no time samples, EM gain, estimator or stack of discs.

use std::sync::LazyLock;

use crate::kernel::Method;

/// How a trial's pixels get their light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Light {
    Discs,
    Smooth(Method),
}

/// The key of the pipeline that works out some trials.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pipeline {
    pub light: Light,
    pub has_noise: bool,
    pub is_plain: bool,
}

/// The key of the pipeline that then moves each trial's estimate of its centre until it settles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Estimating {
    Weights,
    /// `fit` and `corrected`, which need a model of the light.
    Model(Light),
}

impl Light {
    const ALL: [Self; 4] =
        [Self::Discs, Self::Smooth(Method::Separable), Self::Smooth(Method::Nodes), Self::Smooth(Method::Table)];

    fn name(self) -> &'static str {
        match self {
            Self::Discs => "disc",
            Self::Smooth(Method::Separable) => "gaussian",
            Self::Smooth(Method::Nodes) => "nodes",
            Self::Smooth(Method::Table) => "table",
        }
    }
}

impl Pipeline {
    /// The leanest pipeline for some trials.
    pub fn new(light: Light, has_noise: bool, are_plain: bool) -> Self {
        // Only these gain enough from a plain form to pay for one more shader.
        let has_plain_form = light == Light::Discs || (light == Light::Smooth(Method::Separable) && has_noise);
        Self { light, has_noise, is_plain: are_plain && has_plain_form }
    }

    /// Every key that [`new`](Self::new) can give.
    pub fn all() -> impl Iterator<Item = Self> {
        let with_noise = |light, is_plain| [false, true].map(|has_noise| Self { light, has_noise, is_plain });
        let keys = Light::ALL.into_iter().flat_map(move |light| [with_noise(light, true), with_noise(light, false)]);
        keys.flatten().filter(|&key| key == Self::new(key.light, key.has_noise, key.is_plain))
    }

    /// Its place in [`all`](Self::all).
    pub fn index(self) -> usize {
        Self::all().position(|key| key == self).expect("`all` lists every key")
    }

    /// The name of its shader and of its probe, such as `plain noisy disc trial`.
    pub fn name(self) -> &'static str {
        static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
            let name = |key: Pipeline| {
                let plain = if key.is_plain { "plain " } else { "" };
                let noisy = if key.has_noise { "noisy " } else { "" };
                format!("{plain}{noisy}{} trial", key.light.name())
            };
            Pipeline::all().map(name).collect()
        });
        &NAMES[self.index()]
    }
}

impl Estimating {
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Weights].into_iter().chain(Light::ALL.map(Self::Model))
    }

    /// Its place in [`all`](Self::all).
    pub fn index(self) -> usize {
        Self::all().position(|key| key == self).expect("`all` lists every key")
    }

    /// The name of its shader and of its probe, such as `disc fit`.
    pub fn name(self) -> &'static str {
        static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
            let name = |key: Estimating| match key {
                Estimating::Weights => "weighted".into(),
                Estimating::Model(light) => format!("{} fit", light.name()),
            };
            Estimating::all().map(name).collect()
        });
        &NAMES[self.index()]
    }
}
