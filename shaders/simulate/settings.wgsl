// What the shaders for trials and for their estimates are given.

// Lengths are in units of the shorter cell side.
struct TrialSettings {
    pitch: vec2<f32>,
    size: vec2<f32>,
    // The cells on either side of the middle one, and half the window's size in cells.
    half: vec2<i32>,
    half_window: f32,
    // The radius of a spot of discs, and of its hole.
    reach: f32,
    hole: f32,
    // With noise the threshold is in electrons, else a share of the light.
    photons: f32,
    background: f32,
    read_noise: f32,
    threshold: f32,
    discs: u32,
    key: vec2<u32>,
    first: Wide,
    count: u32,
    // The distance between two planes of `values`.
    stride: u32,
    // This dispatch's cells, counted along the rows.
    first_cell: i32,
    end_cell: i32,
    // The light per square unit of a spot that is one disc.
    density: f32,
    // Whether the counts pass a multiplying register.
    is_multiplied: u32,
    // What the background lost in f32, which every cell would add to the sum.
    background_rest: f32,
    // Whether an estimator follows, which needs the cells' signals.
    keeps_signals: u32,
    // An estimator's steps in this dispatch.
    first_step: u32,
    end_step: u32,
    // How many time samples a spot that moves or jitters has, else 0, and where they are in `work`.
    time_samples: u32,
    first_time_sample: u32,
    padding: vec2<u32>,
    // That of a smooth spot.
    form: PackedForm,
    iteration: PackedIteration,
}

// src/simulate/estimator.rs explains it.
struct PackedIteration {
    variance: vec3<f32>,
    settled: f32,
    sharpness: vec2<f32>,
    // The window's cells on each side.
    count: vec2<f32>,
    nudge: f32,
    is_corrected: u32,
    has_inverse: u32,
    gain: f32,
}

@group(0) @binding(0) var<uniform> settings: TrialSettings;
// Read once, as not every compiler moves loads out of loops.
var<private> trials: TrialSettings;
// See planes.wgsl.
@group(0) @binding(2) var<storage, read_write> values: array<f32>;
// An estimator's state between dispatches, then a plane for each cell's signal.
@group(0) @binding(3) var<storage, read_write> work: array<f32>;
const SIGNALS: u32 = 22u;

fn place(plane: u32, trial: u32) -> u32 {
    return plane * trials.stride + trial;
}
