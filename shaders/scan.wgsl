// One workgroup sums the differences along one row of the atlas, and writes the coverage texture.

@group(0) @binding(2) var<storage, read> sums: array<vec2<i32>>;
@group(0) @binding(5) var coverage: texture_storage_2d<r32float, write>;

const LANES: u32 = 32u;

var<workgroup> totals: array<Wide, LANES>;

// Both words of a stored sum are signed; see scatter.wgsl.
fn difference(at: u32) -> Wide {
    let words = sums[at];
    return bitcast<Wide>(vec2<i32>(words.x, words.y + (words.x >> 31u)));
}

fn value_of(sum: Wide) -> f32 {
    let low = bitcast<i32>(sum.x);
    let value = f32(bitcast<i32>(sum.y) - (low >> 31u)) * 4294967296.0 + f32(low);
    return select(value, max(value, 0.0), atlas.never_negative != 0u) * atlas.factors.x * atlas.factors.y;
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3<u32>) {
    let width = atlas.end;
    let run = (width + LANES - 1u) / LANES;
    let first = min(lane * run, width);
    let end = min(first + run, width);
    let row = group.x * atlas.width;

    var sum = Wide(0u);
    for (var col = first; col < end; col++) {
        sum = wide_add(sum, difference(row + col));
    }
    totals[lane] = sum;
    workgroupBarrier();
    sum = Wide(0u);
    for (var earlier = 0u; earlier < lane; earlier++) {
        sum = wide_add(sum, totals[earlier]);
    }
    let corner = atlas.corner + vec2<u32>(0u, group.x);
    var col = first;
    for (; col < end; col++) {
        sum = wide_add(sum, difference(row + col));
        textureStore(coverage, corner + vec2<u32>(col, 0u), vec4<f32>(value_of(sum)));
    }
    if col == end {
        count_finished(group.x);
    }
}
