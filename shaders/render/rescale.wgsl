// Makes the steps of all sums finer, when a fainter circle turns up than any before. It is exact.

// See sums.wgsl.
@group(0) @binding(2) var<storage, read_write> sums: array<i32>;

// One invocation takes a column's four rows. `exponent` is the shift, from 1 to 63.
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    let first = 4u * (atlas.first + id.x);
    if atlas.first + id.x >= atlas.end {
        return;
    }
    let shift = u32(atlas.exponent);
    for (var at = first; at < first + 4u; at++) {
        let low = bitcast<u32>(sums[at]);
        let high = bitcast<u32>(sums[at + atlas.plane] + (sums[at] >> 31u));
        let within = vec2<u32>(low << (shift & 31u), (high << (shift & 31u)) | ((low >> 1u) >> (31u - (shift & 31u))));
        let shifted = bitcast<vec2<i32>>(select(within, vec2<u32>(0u, within.x), shift >= 32u));
        sums[at] = shifted.x;
        sums[at + atlas.plane] = shifted.y - (shifted.x >> 31u);
    }
    count_finished(group.x);
}
