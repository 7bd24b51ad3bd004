// One invocation adds a run of upright Gaussians to 4 × 4 cells, which share the bells of their columns
// and rows. `Gaussians` in src/render/cpu/star_methods.rs does the same for a whole star.
//
// It takes every fourth column and row of a tile, so that the tile's 16 lanes add to one cache line at a time.

const APART = vec4<i32>(0, 4, 8, 12);

fn shares(bell: Bell, at: vec4<f32>) -> vec4<f32> {
    return vec4<f32>(share(bell, at.x), share(bell, at.y), share(bell, at.z), share(bell, at.w));
}

// An outer product's row, less the cells whose nearest point lies beyond the reach.
fn row_of(across: vec4<f32>, squares: vec4<f32>, height: f32, room: f32) -> vec4<f32> {
    return select(vec4<f32>(0.0), across * height, squares < vec4<f32>(room));
}

fn add_row(slot: u32, first: vec2<i32>, steps: vec4<f32>) {
    add_light(slot, first, steps.x);
    add_light(slot, first + vec2<i32>(APART.y, 0), steps.y);
    add_light(slot, first + vec2<i32>(APART.z, 0), steps.z);
    add_light(slot, first + vec2<i32>(APART.w, 0), steps.w);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    let index = atlas.first + id.x / 16u;
    if index >= atlas.end {
        return;
    }
    let run = run_at(index);
    let first = run.corner + vec2<i32>(vec2<u32>(id.x, id.x / 4u) % 4u);
    var rows = mat4x4<f32>();
    var entry = run.first;
    for (; entry < run.end; entry++) {
        let star = star_at(entry_at(entry));
        let x = vec4<f32>(APART + (first.x - star.cell.x)) - star.offset.x;
        let y = vec4<f32>(APART + (first.y - star.cell.y)) - star.offset.y;
        let near_x = max(abs(x) - atlas.half_cell.x, vec4<f32>(0.0)) * star.scale.x;
        let near_y = max(abs(y) - atlas.half_cell.y, vec4<f32>(0.0)) * star.scale.y;
        let squares = near_x * near_x;
        let rooms = star.reach * star.reach - near_y * near_y;
        let across = shares(bell_of(star.scale.x, atlas.half_cell.x), x);
        let heights = shares(bell_of(star.scale.y, atlas.half_cell.y), y) * star.gain;
        rows += mat4x4<f32>(
            row_of(across, squares, heights.x, rooms.x),
            row_of(across, squares, heights.y, rooms.y),
            row_of(across, squares, heights.z, rooms.z),
            row_of(across, squares, heights.w, rooms.w),
        );
    }
    add_row(run.slot, first, rows[0]);
    add_row(run.slot, first + vec2<i32>(0, APART.y), rows[1]);
    add_row(run.slot, first + vec2<i32>(0, APART.z), rows[2]);
    add_row(run.slot, first + vec2<i32>(0, APART.w), rows[3]);
    if entry == run.end {
        count_finished(group.x);
    }
}
