// A spot's cells, tabulated by the phase of its centre. src/kernel/psf/phases.rs is the twin, and explains
// them. It goes through the strips of a star, where an invocation looks up the strip of its cell.

// The first row, the number of rows, and the least light. Then three words for each row: its first
// column, its number of strips, and where they start. Three for each strip: where its cells start,
// the words from one phase to the next, and its phases × 256 + its taps. Then the cells.
@group(0) @binding(4) var<storage, read> table: array<u32>;

const STRIP: u32 = 16u;

struct Weights {
    first: u32,
    each: vec4<f32>,
}

// For an offset from −½ to ½: the first of its phases, and their weights (Lagrange's).
fn weights_of(phases: u32, taps: u32, offset: f32) -> Weights {
    let place = (offset + 0.5) * f32(phases);
    let first = clamp(i32(place), 0, i32(phases) - 1);
    let t = place - f32(first);
    let s = 1.0 - t;
    let outer = t * s * (-1.0 / 6.0);
    let inner = (1.0 + t) * (1.0 + s) * 0.5;
    let cubic = vec4<f32>(outer * (1.0 + s), inner * s, inner * t, outer * (1.0 + t));
    return Weights(u32(first), select(cubic, vec4<f32>(s, t, 0.0, 0.0), taps == 2u));
}

fn cell_light(form: PackedForm, offset: vec2<f32>, cell: vec2<i32>) -> f32 {
    let row = u32(cell.y) - table[0];
    if row >= table[1] {
        return 0.0;
    }
    let col = u32(cell.x) - table[3u + 3u * row];
    if col / STRIP >= table[4u + 3u * row] {
        return 0.0;
    }
    let strip = table[5u + 3u * row] + 3u * (col / STRIP);
    let stride = table[strip + 1u];
    let phases = table[strip + 2u] >> 8u;
    let taps = table[strip + 2u] & 255u;
    let across = weights_of(phases, taps, offset.x);
    let down = weights_of(phases, taps, offset.y);
    let side = phases + taps - 1u;
    var at = table[strip] + col % STRIP + (down.first * side + across.first) * stride;
    var weights = down.each;
    var light = 0.0;
    for (var j = 0u; j < taps; j++) {
        var cells = vec4<u32>(table[at], table[at + stride], 0u, 0u);
        if taps == 4u {
            cells = vec4<u32>(cells.xy, table[at + 2u * stride], table[at + 3u * stride]);
        }
        light += weights.x * dot(across.each, bitcast<vec4<f32>>(cells));
        weights = weights.yzwx;
        at += side * stride;
    }
    return max(light, bitcast<f32>(table[2]));
}
