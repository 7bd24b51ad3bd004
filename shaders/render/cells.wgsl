// One invocation adds a run of stars to one cell, by the `cell_light` of nodes.wgsl or phases.wgsl.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    let run = run_at(atlas.first + id.x / 256u);
    // A workgroup takes 16 × 4 cells, and neighbouring lanes the cells of one strip.
    let cell = run.corner + vec2<i32>(vec2<u32>(id.x, id.x / 16u) % 16u);
    var steps = 0.0;
    var entry = run.first;
    for (; entry < run.end; entry++) {
        let index = entry_at(entry);
        let star = star_at(index);
        let form = form_at(index, star);
        if is_lit(form, vec2<f32>(cell - star.cell) - star.offset) {
            steps += star.gain * cell_light(form, star.offset, cell - star.cell);
        }
    }
    add_light(run.slot, cell, steps);
    if entry == run.end {
        count_finished(group.x);
    }
}
