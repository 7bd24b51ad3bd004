// A Gaussian's light along one axis. src/kernel/psf/gaussian.rs is the twin, and explains it.

const MAX_SQUARE: f32 = 62.0;
const NARROW: f32 = 0.36;
const TO_SIGMA: f32 = 1.3862944;

struct Bell {
    // Half widths in a pitch.
    per_pitch: f32,
    half_cell: f32,
    is_narrow: bool,
    // The series in z², if the cell is narrow: its constant, and its other terms.
    level: f32,
    series: vec4<f32>,
}

fn bell_of(scale: f32, half_cell: f32) -> Bell {
    let half = 2.0 * scale * half_cell;
    let q = min(TO_SIGMA * half * half, 1.0);
    let a1 = q * (1.0 / 6.0);
    let a2 = q * q * (1.0 / 120.0);
    let a3 = a2 * q * (1.0 / 42.0);
    let a4 = a2 * q * q * (1.0 / 3024.0);
    let level = 2.0 * half * 0.46971864;
    let series = vec4<f32>(a1 - 6.0 * a2 + 45.0 * a3 - 420.0 * a4, a2 - 15.0 * a3 + 210.0 * a4, a3 - 28.0 * a4, a4);
    let powers = vec4<f32>(1.0, TO_SIGMA, TO_SIGMA * TO_SIGMA, TO_SIGMA * TO_SIGMA * TO_SIGMA) * TO_SIGMA;
    return Bell(2.0 * scale, half_cell, q <= NARROW, level * (1.0 - a1 + 3.0 * a2 - 15.0 * a3 + 105.0 * a4), level * powers * series);
}

// The share of the light in the cell centred at `at`.
fn share(bell: Bell, at: f32) -> f32 {
    if bell.is_narrow {
        let z = at * bell.per_pitch;
        let s = min(z * z, MAX_SQUARE);
        return exp2(-s) * (bell.level + s * (bell.series.x + s * (bell.series.y + s * (bell.series.z + s * bell.series.w))));
    }
    let near = abs(at) - bell.half_cell;
    let inner = tail(abs(near) * bell.per_pitch);
    let outer = tail((abs(at) + bell.half_cell) * bell.per_pitch);
    return max(select(inner, 1.0 - inner, near < 0.0) - outer, 0.0);
}

// The share of the light beyond z ≥ 0. A GPU has no erfc, but its exp2 is good to a few ULP.
fn tail(beyond: f32) -> f32 {
    let z = min(beyond, sqrt(MAX_SQUARE));
    let t = 1.0 / (1.0 + z * (11.0 / 32.0));
    return exp2(-z * z) * t * (0.11632101 + t * (0.11901805 + t * (0.088431805 + t * (0.15792607
        + t * (-0.10830907 + t * (0.26637122 + t * (-0.1764852 + t * 0.036726084)))))));
}

fn cell_light(form: PackedForm, offset: vec2<f32>, cell: vec2<i32>) -> f32 {
    let at = vec2<f32>(cell) - offset;
    return share(bell_of(form.scale.x, form.half_cell.x), at.x) * share(bell_of(form.scale.y, form.half_cell.y), at.y);
}
