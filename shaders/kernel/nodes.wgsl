// Any closed form's light in a cell. src/kernel/psf/nodes.rs is the twin, and explains it.

// The numbers of distances and of intervals; for each distance the longest sides; then three cubics
// for each interval. src/optics/radial/cubics.rs explains them.
@group(0) @binding(4) var<storage, read> cubics: array<vec4<u32>>;

const INTENSITY: u32 = 0u;
const BEYOND: u32 = 1u;
const WITHIN: u32 = 2u;
const INTERVAL_SHIFT: u32 = 16u;
const DISTANCE_SHIFT: u32 = 21u;

const MAX_PARTS: f32 = 64.0;
const SLIVER: f32 = 0.25;
const MAX_SLIVER_PARTS: f32 = 256.0;
const NEAR: f32 = 3.0;
const NUDGE: f32 = 1e-11;
const PI: f32 = 3.14159265;

// Read once for a cell, as not every compiler moves loads out of loops.
var<private> table_counts: vec2<u32>;

// The place from −1 to 1 and the weight of one of `count` nodes.
fn node_of(count: u32, index: u32) -> vec2<f32> {
    let from_end = min(index, count - 1u - index);
    let outer = select(
        select(vec2<f32>(0.0, 1.0), vec2<f32>(0.57735026, 0.5), count == 2u),
        select(vec2<f32>(0.7745967, 5.0 / 18.0), vec2<f32>(0.8611363, 0.17392742), count == 4u),
        count > 2u,
    );
    let node = select(select(vec2<f32>(0.0, 8.0 / 18.0), vec2<f32>(0.33998104, 0.32607258), count == 4u), outer, from_end == 0u);
    return vec2<f32>(select(node.x, -node.x, from_end == index), node.y);
}

fn bits_of(square: f32) -> u32 {
    return bitcast<u32>(1.0 + square) - bitcast<u32>(1.0);
}

fn longest_from(radius: f32) -> vec4<f32> {
    return bitcast<vec4<f32>>(cubics[1u + min(bits_of(radius * radius) >> DISTANCE_SHIFT, table_counts.x - 1u)]);
}

fn value_of(which: u32, square: f32) -> f32 {
    let bits = bits_of(square);
    let cubic = bitcast<vec4<f32>>(cubics[1u + table_counts.x + 3u * min(bits >> INTERVAL_SHIFT, table_counts.y - 1u) + which]);
    let t = f32(bits & ((1u << INTERVAL_SHIFT) - 1u)) / f32(1u << INTERVAL_SHIFT);
    return cubic.x + t * (cubic.y + t * (cubic.z + t * cubic.w));
}

fn cell_light(form: PackedForm, offset: vec2<f32>, cell: vec2<i32>) -> f32 {
    table_counts = cubics[0].xy;
    let at = vec2<f32>(cell) - offset;
    let half = form.half_cell * form.scale;
    let slant = form.half_cell.y * form.scale.x * form.shear;
    let sides = 2.0 * vec2<f32>(half.x, length(vec2<f32>(slant, half.y)));
    let side = max(sides.x, sides.y);
    let diagonal = length(vec2<f32>(half.x + abs(slant), half.y));

    let centre = vec2<f32>(at.x - form.shear * at.y, at.y) * form.scale;
    let radius = sqrt(max(dot(centre, centre), 1e-37));
    let nearest = max(radius - diagonal, 0.0);
    let longest = longest_from(nearest);
    let is_cut = abs(radius - form.cut) < diagonal && form.has_faint_cut == 0u;
    let fits = vec4<f32>(side) <= longest;
    let parts = select(ceil(sides / longest.w), vec2<f32>(1.0), any(fits));
    let is_sliver = 4.0 * half.x * half.y < SLIVER * side * min(side, 1.0) && parts.x * parts.y <= MAX_SLIVER_PARTS;
    if (any(fits) || is_sliver) && !is_cut {
        let count = select(select(select(4u, 3u, fits.z), 2u, fits.y), 1u, fits.x);
        let part = half / parts;
        var sum = 0.0;
        for (var y = 1.0 - parts.y; y < parts.y; y += 2.0) {
            for (var x = 1.0 - parts.x; x < parts.x; x += 2.0) {
                let middle = centre + vec2<f32>(x * part.x - y * slant / parts.y, y * part.y);
                sum += over_area(form, middle, part, slant / parts.y, count);
            }
        }
        return max(sum, 0.0);
    }
    let core = longest_from(0.0).w;
    let is_inner = side > min(core, form.cut * form.cut * form.cut) && nearest < NEAR * core;
    return max(along_edges(form, at, max(min(longest.w, nearest / NEAR), core), is_inner), 0.0);
}

fn over_area(form: PackedForm, centre: vec2<f32>, half: vec2<f32>, slant: f32, count: u32) -> f32 {
    var sum = 0.0;
    for (var j = 0u; j < count; j++) {
        let up = node_of(count, j);
        for (var i = 0u; i < count; i++) {
            let across = node_of(count, i);
            let at = centre + vec2<f32>(across.x * half.x - up.x * slant, up.x * half.y);
            sum += select(0.0, value_of(INTENSITY, dot(at, at)), dot(at, at) < form.cut * form.cut) * up.y * across.y;
        }
    }
    return sum * 4.0 * half.x * half.y;
}

// No part of an edge is longer than `longest`.
fn along_edges(form: PackedForm, at: vec2<f32>, longest: f32, is_inner: bool) -> f32 {
    let lower = select(at - form.half_cell, vec2<f32>(NUDGE), at == form.half_cell);
    let upper = select(at + form.half_cell, vec2<f32>(NUDGE), at == -form.half_cell);
    let slant = form.scale.x * form.shear;
    let per_y = length(vec2<f32>(slant, form.scale.y));
    let slope = form.scale.x / per_y * slant / per_y;
    let square = form.cut * form.cut;
    let all_light = value_of(WITHIN, square) * square;
    let beyond_cut = value_of(BEYOND, square);

    var outside = 0.0;
    for (var side = 0u; side < 4u; side++) {
        let place = select(upper, lower, side % 2u == 0u);
        let outward = select(upper, -lower, side % 2u == 0u);
        let d = select(outward.y * form.scale.y, outward.x * (form.scale.x / per_y * form.scale.y), side < 2u);
        let ends = select(
            (vec2<f32>(lower.x, upper.x) - place.y * form.shear) * form.scale.x,
            (vec2<f32>(lower.y, upper.y) - place.x * slope) * per_y,
            side < 2u,
        );
        outside += edge(form.cut, all_light, beyond_cut, d, ends, longest, is_inner);
    }
    let holds_centre = max(lower.x, lower.y) < 0.0 && min(upper.x, upper.y) > 0.0 && !is_inner;
    return select(0.0, all_light, holds_centre) - outside * (0.5 / PI);
}

// ∫ (the light beyond ρ) dθ along one edge, or for an inner cell −∫ (the light within ρ) dθ.
fn edge(cut: f32, all_light: f32, beyond_cut: f32, d: f32, whole: vec2<f32>, longest: f32, is_inner: bool) -> f32 {
    let room = (cut - d) * (cut + d);
    let half_chord = select(0.0, sqrt(max(room, 1e-37)), room > 0.0);
    let ends = clamp(whole, vec2<f32>(-half_chord), vec2<f32>(half_chord));
    let parts = min(ceil((ends.y - ends.x) / longest), MAX_PARTS);
    // Near the centre, the light beyond is all less that within. The first integrates to an angle,
    // and the second has no pole.
    let part = (ends.y - ends.x) / max(parts, 1.0);
    let aside = max(max(ends.x, -ends.y), 0.0);
    let near = min(part, longest_from(0.0).w) * NEAR;
    let is_near = is_inner || d * d + aside * aside < near * near;
    var sum = 0.0;
    for (var index = 0.0; index < parts; index += 1.0) {
        for (var k = 0u; k < 4u; k++) {
            let node = node_of(4u, k);
            let t = ends.x + part * (index + 0.5 + 0.5 * node.x);
            let square = t * t + d * d;
            let value = value_of(select(BEYOND, WITHIN, is_near), square);
            sum += select((value - beyond_cut) / max(square, 1e-30), -value, is_near) * node.y;
        }
    }
    let cut_off = angle_of(d, whole.x, ends.x) + angle_of(d, ends.y, whole.y);
    return sum * part * d + all_light * select(select(0.0, angle_of(d, ends.x, ends.y), is_near), -cut_off, is_inner);
}

// The angle that a part of an edge spans. A GPU's own atan2 is too coarse.
fn angle_of(d: f32, start: f32, end: f32) -> f32 {
    let y = d * (end - start);
    let x = start * end + d * d;
    let ratio = min(abs(y), abs(x)) / max(max(abs(y), abs(x)), 1e-37);
    let s = ratio * ratio;
    let shallow = ratio * (1.0 + s * (-0.33333072 + s * (0.1999262 + s * (-0.14203642 + s * (0.10640925
        + s * (-0.07504274 + s * (0.042691253 + s * (-0.016068451 + s * 0.0028498417))))))));
    let acute = select(shallow, PI / 2.0 - shallow, abs(y) > abs(x));
    return select(acute, PI - acute, x < 0.0) * select(1.0, -1.0, y < 0.0);
}
