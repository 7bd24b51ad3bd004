// The centre of gravity under a Gaussian. See estimate.wgsl.

const FAINTEST_WEIGHT: f32 = 60.0;

// Only the first column is used: the two moments, the light, and its magnitude.
fn terms_of(estimate: Estimate, cell: vec2<i32>, signal: f32) -> Sums {
    let away = vec2<f32>(cell) - estimate.at;
    // The nearest cell's weight is 1, so that a narrow Gaussian does not underflow.
    let nearest = estimate.at - round(estimate.at);
    let power = (away - nearest) * (away + nearest) * trials.iteration.sharpness * trials.iteration.sharpness;
    let counts = signal >= trials.threshold && all(power < vec2<f32>(FAINTEST_WEIGHT));
    let light = select(0.0, signal * exp2(-min(power.x + power.y, 2.0 * FAINTEST_WEIGHT)), counts);
    return Sums(vec4<f32>(light * away, light, abs(light)), vec4<f32>(0.0), vec4<f32>(0.0));
}

fn step_of(sums: Sums, estimate: Estimate) -> Step {
    let is_lost = sums[0].z < 1e-30 + 1e-6 * sums[0].w;
    return Step(vec3<f32>(sums[0].xy / select(sums[0].z, 1.0, is_lost), 0.0), 0.0, is_lost);
}
