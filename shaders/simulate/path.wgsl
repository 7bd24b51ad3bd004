// The whole spot, which may be many time samples. src/simulate/cpu/path.rs is the twin. discs.wgsl or smooth.wgsl gives
// a still's `light_in` and `model_in`.

// Fixed when the pipeline is made, so that the commonest trials carry nothing for time samples, EM gain or an estimator.
override IS_PLAIN: bool = false;

// A still's x and y from the spot's centre, and its share. They follow the planes of `work`.
fn still_of(index: u32) -> vec3<f32> {
    if trials.time_samples == 0u {
        return vec3<f32>(0.0, 0.0, 1.0);
    }
    let at = trials.first_time_sample + 3u * index;
    return vec3<f32>(work[at], work[at + 1u], work[at + 2u]);
}

// The share of the spot's light in a cell, counted from the middle one.
fn whole_light(cell: vec2<i32>, position: vec2<f32>) -> f32 {
    if IS_PLAIN {
        return light_in(cell, position);
    }
    var light = 0.0;
    for (var index = 0u; index < max(trials.time_samples, 1u); index++) {
        let still = still_of(index);
        let nearest = round(position + still.xy);
        light += still.z * light_in(cell - vec2<i32>(nearest), position + (still.xy - nearest));
    }
    return light;
}

// That share's derivatives by the spot's x and y, and the share itself.
fn whole_model(cell: vec2<i32>, position: vec2<f32>) -> vec3<f32> {
    var model = vec3<f32>(0.0);
    for (var index = 0u; index < max(trials.time_samples, 1u); index++) {
        let still = still_of(index);
        let whole = round(still.xy);
        model += still.z * model_in(cell - vec2<i32>(whole), position + (still.xy - whole));
    }
    return model;
}
