// The light of a trial whose spot is discs. src/simulate/cpu/discs.rs is the twin.

// Fixed when the pipeline is made, so that a plain disc takes no loop.
override HAS_STACK: bool = false;

// The radius and the light per square unit of each disc, largest first.
@group(0) @binding(4) var<storage, read> discs: array<vec2<f32>>;

// One disc's area within a piece.
fn area_in(r: f32, near: vec2<f32>, far: vec2<f32>, extent: vec2<f32>) -> f32 {
    let area = crossing(rim_of(r), band_of(r, near.x, far.x), band_of(r, near.y, far.y));
    return select(area, extent.x * extent.y, dot(far, far) < r * r);
}

// The share of the spot's light in a cell, counted from the middle one.
fn light_in(cell: vec2<i32>, position: vec2<f32>) -> f32 {
    let at = (vec2<f32>(cell) - position) * trials.pitch;
    let far = abs(at) + trials.size / 2.0;
    let near = abs(at) - trials.size / 2.0;
    // A cell on an axis is taken in pieces, unless one disc covers all of it.
    let is_covered = !HAS_STACK && dot(far, far) < trials.reach * trials.reach;
    let split = select(vec2<u32>(near < vec2<f32>(0.0)), vec2<u32>(0u), is_covered);
    let nearest = max(near, vec2<f32>(0.0));
    var light = 0.0;
    var index = 1u << (split.x + split.y);
    loop {
        index--;
        // The piece across an axis runs from the centre to the nearer edge.
        let is_across = vec2<bool>((index & split.x) != 0u, (index >> split.x) != 0u);
        let end = select(far, -near, is_across);
        let extent = select(trials.size, end, split != vec2<u32>(0u));
        if HAS_STACK {
            for (var next = 0u; next < trials.discs; next++) {
                let disc = discs[next];
                if disc.x * disc.x <= dot(nearest, nearest) {
                    break;
                }
                light += disc.y * area_in(disc.x, near, end, extent);
            }
        } else if trials.reach * trials.reach > dot(nearest, nearest) {
            light += trials.density * area_in(trials.reach, near, end, extent);
        }
        continuing {
            break if index == 0u;
        }
    }
    // A compiler may round the test in `area_in` another way, and that would take this whole cell for one piece.
    light = select(light, trials.density * (trials.size.x * trials.size.y), is_covered);
    // Within a hole the discs cancel, but for rounding.
    return select(max(light, 0.0), 0.0, dot(far, far) < trials.hole * trials.hole);
}

// A disc's chords on two edges across one axis, between two places along the other.
fn chords(r: f32, edges: vec2<f32>, ends: vec2<f32>) -> vec2<f32> {
    let half = vec2<f32>(root((r - edges.x) * (r + edges.x)), root((r - edges.y) * (r + edges.y)));
    return max(min(half, ends.yy) - max(-half, ends.xx), vec2<f32>(0.0));
}

// That share's derivatives by the spot's x and y, and the share itself.
fn model_in(cell: vec2<i32>, position: vec2<f32>) -> vec3<f32> {
    let at = (vec2<f32>(cell) - position) * trials.pitch;
    let x = at.x + vec2<f32>(-0.5, 0.5) * trials.size.x;
    let y = at.y + vec2<f32>(-0.5, 0.5) * trials.size.y;
    let light = light_in(cell, position);
    var slopes = vec2<f32>(0.0);
    for (var next = 0u; next < trials.discs && light > 0.0; next++) {
        let disc = discs[next];
        let both = vec4<f32>(chords(disc.x, x, y), chords(disc.x, y, x));
        slopes += disc.y * (both.xz - both.yw);
    }
    return vec3<f32>(slopes * trials.pitch, light);
}

// The cells of a row that come within `half_chord` of the centre at `x`, or with a negative `half` size
// lie wholly within it.
fn cells_within(half_chord: f32, half: f32, x: f32) -> f32 {
    let extent = (half_chord + half) / trials.pitch.x;
    return max(ceil(x + extent) - floor(x - extent) - 1.0, 0.0);
}

fn count_cells(position: vec2<f32>) -> f32 {
    let half = trials.size / 2.0;
    let rows = i32((trials.reach + half.y) / trials.pitch.y + 0.5);
    var cells = 0.0;
    for (var row = -rows; row <= rows; row++) {
        let away = abs(f32(row) - position.y) * trials.pitch.y;
        let near = max(away - half.y, 0.0);
        let far = away + half.y;
        let lit = cells_within(root((trials.reach - near) * (trials.reach + near)), half.x, position.x);
        let dark = cells_within(root((trials.hole - far) * (trials.hole + far)), -half.x, position.x);
        cells += select(0.0, lit, near < trials.reach) - select(0.0, dark, far < trials.hole);
    }
    return cells;
}
