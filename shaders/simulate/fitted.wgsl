// The estimators that move the spot itself: Fisher's scoring for `fit`, and Newton's method on the centre of
// gravity for `corrected`. See estimate.wgsl. path.wgsl gives `whole_model`.

const MIN_PIVOT: f32 = 1e-5;

fn terms_of(estimate: Estimate, cell: vec2<i32>, signal: f32) -> Sums {
    let model = whole_model(cell, estimate.at);
    let variance = trials.iteration.variance;
    let mean = estimate.flux * model.z;
    var left = model / max(variance.x * mean + variance.y, variance.z);
    var right = (signal / trials.photons - mean) / estimate.flux;
    if trials.iteration.is_corrected != 0u {
        left = select(vec3<f32>(0.0), vec3<f32>(vec2<f32>(cell) - estimate.gravity, 1.0), model.z * trials.photons >= trials.threshold);
        right = 0.0;
    }
    let row = vec4<f32>(model, right);
    return Sums(left.x * row, left.y * row, left.z * row);
}

// Whether a pivot is more than rounding.
fn is_sound(pivot: f32, diagonal: f32) -> bool {
    return abs(pivot) > MIN_PIVOT * abs(diagonal) + 1e-30;
}

// Eliminates from the last unknown to the first.
fn step_of(sums: Sums, estimate: Estimate) -> Step {
    let is_corrected = trials.iteration.is_corrected != 0u;
    var first = sums[0];
    var second = sums[1];
    if is_corrected {
        first.w = -first.z;
        second.w = -second.z;
    }
    var is_found = is_sound(sums[2].z, sums[2].z);
    let last = sums[2] / select(1.0, sums[2].z, is_found);
    first -= first.z * last;
    second -= second.z * last;
    is_found = is_found && is_sound(second.y, sums[1].y);
    let pivot = second.y;
    second /= select(1.0, pivot, is_found);
    first -= first.y * second;
    is_found = is_found && is_sound(first.x, sums[0].x * (sums[1].y / select(1.0, pivot, is_found)));
    let x = first.w / select(1.0, first.x, is_found);
    let y = second.w - second.x * x;
    let wanted = vec3<f32>(x, y, select(last.w - last.x * x - last.y * y, 0.0, is_corrected));
    return Step(wanted, dot(wanted, vec3<f32>(sums[0].w, sums[1].w, sums[2].w)) * estimate.flux * estimate.flux, !is_found);
}
