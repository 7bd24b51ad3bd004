// One invocation adds to each of a column's totals all those above it. See columns.wgsl.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    atlas = settings;
    var sum = Sum();
    var segment = 0u;
    for (; segment < atlas.end; segment++) {
        sum = add(sum, totals[segment * atlas.stride + id.x]);
        totals[segment * atlas.stride + id.x] = sum;
    }
    if segment == atlas.end {
        count_workgroup(id);
    }
}
