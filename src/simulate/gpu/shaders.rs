//! The shaders that simulate, and the structs that the host shares with them. The WGSL files explain
//! the fields.

use crate::backend::gpu::{Shader, layouts, shader, shaders};
use crate::kernel::Method;
use crate::simulate::planes::MEASURES;
use crate::simulate::trials::{Estimating, Pipeline};

/// A shader for trials, with the files that give their light.
macro_rules! trial {
    ($name:literal: $($part:literal),+) => {
        shader!($name: "kernel/finished", "kernel/form", "kernel/overlap", "kernel/random", "kernel/wide", "simulate/planes", "simulate/settings", "simulate/trial", "simulate/path", $($part),+)
    };
}
/// A shader for their estimates, with the files that give its steps.
macro_rules! estimate {
    ($name:literal: $($part:literal),+) => {
        shader!($name: "kernel/finished", "kernel/form", "kernel/overlap", "kernel/wide", "simulate/planes", "simulate/settings", "simulate/estimate", $($part),+)
    };
}
const WITH_NOISE: &[(&str, f64)] = &[("HAS_NOISE", 1.0)];
const PLAIN_NOISE: &[(&str, f64)] = &[("HAS_NOISE", 1.0), ("IS_PLAIN", 1.0)];

shaders! {
    const TRIAL = Shader { constants: &[("IS_PLAIN", 1.0)], ..trial!("trial": "simulate/discs") };
    const NOISY_DISC_TRIAL = Shader { name: "noisy disc trial", constants: PLAIN_NOISE, ..TRIAL };
    const STACK_TRIAL = Shader { name: "stack trial", constants: &[("HAS_STACK", 1.0)], ..TRIAL };
    const NOISY_TRIAL = Shader { name: "noisy trial", constants: &[("HAS_STACK", 1.0), ("HAS_NOISE", 1.0)], ..TRIAL };
    const GAUSSIAN_TRIAL = trial!("gaussian trial": "kernel/gaussian", "simulate/smooth");
    const PLAIN_GAUSSIAN_TRIAL = Shader { name: "plain noisy gaussian trial", constants: PLAIN_NOISE, ..GAUSSIAN_TRIAL };
    const NOISY_GAUSSIAN_TRIAL = Shader { name: "noisy gaussian trial", constants: WITH_NOISE, ..GAUSSIAN_TRIAL };
    const NODES_TRIAL = trial!("nodes trial": "kernel/nodes", "simulate/smooth");
    const NOISY_NODES_TRIAL = Shader { name: "noisy nodes trial", constants: WITH_NOISE, ..NODES_TRIAL };
    const TABLE_TRIAL = trial!("table trial": "kernel/phases", "simulate/smooth");
    const NOISY_TABLE_TRIAL = Shader { name: "noisy table trial", constants: WITH_NOISE, ..TABLE_TRIAL };
    const WEIGHTED = estimate!("weighted": "simulate/weighted");
    const DISC_FIT = Shader { constants: &[("HAS_STACK", 1.0)], ..estimate!("disc fit": "simulate/fitted", "simulate/path", "simulate/discs") };
    const GAUSSIAN_FIT = estimate!("gaussian fit": "simulate/fitted", "simulate/path", "kernel/gaussian", "simulate/smooth");
    const NODES_FIT = estimate!("nodes fit": "simulate/fitted", "simulate/path", "kernel/nodes", "simulate/smooth");
    const TABLE_FIT = estimate!("table fit": "simulate/fitted", "simulate/path", "kernel/phases", "simulate/smooth");
    pub const SUMMARY = shader!("summary": "kernel/finished", "kernel/wide", "simulate/planes", "simulate/summary");
}

pub(crate) fn of(pipeline: Pipeline) -> Shader {
    match pipeline {
        Pipeline::OneDisc => TRIAL,
        Pipeline::NoisyDisc => NOISY_DISC_TRIAL,
        Pipeline::NoisyGaussian => PLAIN_GAUSSIAN_TRIAL,
        Pipeline::Stack => STACK_TRIAL,
        Pipeline::NoisyStack => NOISY_TRIAL,
        Pipeline::Smooth(Method::Separable) => GAUSSIAN_TRIAL,
        Pipeline::NoisySmooth(Method::Separable) => NOISY_GAUSSIAN_TRIAL,
        Pipeline::Smooth(Method::Nodes) => NODES_TRIAL,
        Pipeline::NoisySmooth(Method::Nodes) => NOISY_NODES_TRIAL,
        Pipeline::Smooth(Method::Table) => TABLE_TRIAL,
        Pipeline::NoisySmooth(Method::Table) => NOISY_TABLE_TRIAL,
    }
}

pub(crate) fn for_estimates(estimating: Estimating) -> Shader {
    match estimating {
        Estimating::Weights => WEIGHTED,
        Estimating::Discs => DISC_FIT,
        Estimating::Smooth(Method::Separable) => GAUSSIAN_FIT,
        Estimating::Smooth(Method::Nodes) => NODES_FIT,
        Estimating::Smooth(Method::Table) => TABLE_FIT,
    }
}

layouts! {
    TrialSettings in TRIAL {
        pitch: [f32; 2],
        size: [f32; 2],
        half: [i32; 2],
        half_window: f32,
        reach: f32,
        hole: f32,
        photons: f32,
        background: f32,
        read_noise: f32,
        threshold: f32,
        discs: u32,
        key: [u32; 2],
        first: [u32; 2],
        count: u32,
        stride: u32,
        first_cell: i32,
        end_cell: i32,
        density: f32,
        is_multiplied: u32,
        background_rest: f32,
        keeps_signals: u32,
        first_step: u32,
        end_step: u32,
        time_samples: u32,
        first_time_sample: u32,
        padding: [u32; 2],
        form: PackedForm,
        iteration: PackedIteration,
    }
    PackedIteration in TRIAL {
        variance: [f32; 3],
        settled: f32,
        sharpness: [f32; 2],
        count: [f32; 2],
        nudge: f32,
        is_corrected: u32,
        has_inverse: u32,
        gain: f32,
    }
    PackedForm in TRIAL {
        scale: [f32; 2],
        half: [f32; 2],
        shear: f32,
        cut: f32,
        reach: f32,
        tip: f32,
        has_faint_cut: u32,
        padding: u32,
        half_cell: [f32; 2],
    }
    SummarySettings in SUMMARY { scales: [[f32; 4]; MEASURES], first: u32, end: u32, stride: u32, slot: u32 }
}
