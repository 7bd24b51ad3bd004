//! The shaders that simulate, and the structs that the host shares with them. The WGSL files explain
//! the fields.

use std::sync::LazyLock;

use crate::backend::gpu::{Shader, layouts, shader, shaders, wgsl};
use crate::kernel::Method;
use crate::simulate::pipeline::{Estimating, Light, Pipeline};
use crate::simulate::planes::MEASURES;

shaders! {
    pub const SUMMARY = shader!("summary": "kernel/finished", "kernel/wide", "simulate/planes", "simulate/summary");
}

/// The files that every shader of trials or of estimates starts with.
const COMMON: &[&str] =
    wgsl!("kernel/finished", "kernel/form", "kernel/overlap", "kernel/wide", "simulate/planes", "simulate/settings");

/// The files that give a pixel its light.
fn light_parts(light: Light) -> &'static [&'static str] {
    match light {
        Light::Discs => wgsl!("simulate/path", "simulate/discs"),
        Light::Smooth(Method::Separable) => wgsl!("simulate/path", "kernel/gaussian", "simulate/smooth"),
        Light::Smooth(Method::Nodes) => wgsl!("simulate/path", "kernel/nodes", "simulate/smooth"),
        Light::Smooth(Method::Table) => wgsl!("simulate/path", "kernel/phases", "simulate/smooth"),
    }
}

/// What the [`Shader`] of one key borrows.
struct Recipe {
    name: &'static str,
    constants: Vec<(&'static str, f64)>,
    parts: Vec<&'static str>,
}

impl Recipe {
    /// `switches` are the shader's `override` declarations, each with whether it is turned on.
    fn new(name: &'static str, switches: &[(&'static str, bool)], parts: &[&[&'static str]]) -> Self {
        let constants = switches.iter().filter(|(_, is_on)| *is_on).map(|&(switch, _)| (switch, 1.0)).collect();
        Self { name, constants, parts: [COMMON, &parts.concat()].concat() }
    }

    fn of_trials(key: Pipeline) -> Self {
        let has_stack = key.light == Light::Discs && !key.is_plain;
        let switches = [("HAS_STACK", has_stack), ("HAS_NOISE", key.has_noise), ("IS_PLAIN", key.is_plain)];
        Self::new(key.name(), &switches, &[wgsl!("kernel/random", "simulate/trial"), light_parts(key.light)])
    }

    fn of_estimates(key: Estimating) -> Self {
        match key {
            Estimating::Weights => Self::new(key.name(), &[], &[wgsl!("simulate/estimate", "simulate/weighted")]),
            Estimating::Model(light) => {
                let parts = [wgsl!("simulate/estimate", "simulate/fitted"), light_parts(light)];
                Self::new(key.name(), &[("HAS_STACK", light == Light::Discs)], &parts)
            }
        }
    }

    fn shader(&'static self) -> Shader {
        Shader { name: self.name, constants: &self.constants, parts: &self.parts }
    }
}

/// The shader that works out some trials.
pub(crate) fn for_trials(key: Pipeline) -> Shader {
    static RECIPES: LazyLock<Vec<Recipe>> = LazyLock::new(|| Pipeline::all().map(Recipe::of_trials).collect());
    RECIPES[key.index()].shader()
}

/// The shader that estimates their centres.
pub(crate) fn for_estimates(key: Estimating) -> Shader {
    static RECIPES: LazyLock<Vec<Recipe>> = LazyLock::new(|| Estimating::all().map(Recipe::of_estimates).collect());
    RECIPES[key.index()].shader()
}

/// Every shader that simulates.
#[cfg(feature = "internals")]
pub fn all() -> Vec<Shader> {
    Pipeline::all().map(for_trials).chain(Estimating::all().map(for_estimates)).chain(SHADERS.iter().copied()).collect()
}

/// Any shader of trials shows the structs that they all share.
#[cfg(test)]
static TRIAL: LazyLock<Shader> = LazyLock::new(|| for_trials(Pipeline::new(Light::Discs, false, true)));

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
