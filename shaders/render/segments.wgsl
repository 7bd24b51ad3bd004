// One invocation sums one column of one segment. See columns.wgsl.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    atlas = settings;
    let has_high = has_high_words();
    var sum = Sum();
    for (var strip = 0u; strip < STRIPS; strip++) {
        let cells = strip_at(id.x, id.y * STRIPS + strip, has_high);
        sum = add(add(sum, add(cells[0], cells[1])), add(cells[2], cells[3]));
    }
    totals[id.y * atlas.stride + id.x] = sum;
    count_workgroup(id);
}
