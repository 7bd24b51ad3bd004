// Makes the steps of all sums finer, when a fainter circle turns up than any before. It is exact.

// See sums.wgsl.
@group(0) @binding(2) var<storage, read_write> sums: array<vec4<i32>>;

// One invocation takes a column's four rows. `exponent` is the shift, from 1 to 63.
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    let at = atlas.first + id.x;
    if at >= atlas.end {
        return;
    }
    let shift = u32(atlas.exponent);
    let within = vec4<u32>(shift & 31u);
    let sign = vec4<u32>(31u);
    let low = bitcast<vec4<u32>>(sums[at]);
    let high = bitcast<vec4<u32>>(sums[at + atlas.plane / 4u] + (sums[at] >> sign));
    let new_low = bitcast<vec4<i32>>(select(low << within, vec4<u32>(0u), shift >= 32u));
    let new_high = select((high << within) | ((low >> vec4<u32>(1u)) >> (sign - within)), low << within, shift >= 32u);
    sums[at] = new_low;
    sums[at + atlas.plane / 4u] = bitcast<vec4<i32>>(new_high) - (new_low >> sign);
    // Finer sums may reach the high words. The flag is set by the invocation that has just shifted it.
    if at + atlas.plane / 4u == high_flag() {
        sums[high_flag()] = vec4<i32>(1);
    }
    count_finished(group.x);
}
