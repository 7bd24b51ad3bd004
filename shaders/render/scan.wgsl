// One workgroup sums the differences along four rows of the atlas, and writes the coverage texture.
// The sums of smooth spots are values already, and are only converted.

// See sums.wgsl: each element holds one word of a column's four rows.
@group(0) @binding(2) var<storage, read> sums: array<vec4<i32>>;
@group(0) @binding(5) var coverage: texture_storage_2d<r32float, write>;

const LANES: u32 = 32u;

// Four sums, each high × 2³² + low with both words signed.
struct FourSums {
    low: vec4<i32>,
    high: vec4<i32>,
}

var<workgroup> totals: array<FourSums, LANES>;

fn add(a: FourSums, b: FourSums) -> FourSums {
    let low = a.low + b.low;
    let sign = vec4<u32>(31u);
    let carry = (((a.low ^ low) & (b.low ^ low)) >> sign) & ((b.low >> sign) | vec4<i32>(1));
    return FourSums(low, a.high + b.high + carry);
}

fn differences(at: u32) -> FourSums {
    return FourSums(sums[at], sums[at + atlas.plane / 4u]);
}

fn values_of(sum: FourSums) -> vec4<f32> {
    let steps = vec4<f32>(sum.high) * 4294967296.0 + vec4<f32>(sum.low);
    let bits = bitcast<vec4<i32>>(select(steps, max(steps, vec4<f32>(0.0)), atlas.never_negative != 0u));
    // A step may lie outside f32, so the exponents are subtracted as integers.
    let is_normal = ((bits >> vec4<u32>(23u)) & vec4<i32>(0xff)) > vec4<i32>(max(atlas.exponent, 0));
    return bitcast<vec4<f32>>(select(vec4<i32>(0), bits - vec4<i32>(atlas.exponent << 23u), is_normal));
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    let run = (atlas.cells.x + LANES - 1u) / LANES;
    let first = min(lane * run, atlas.cells.x);
    let end = min(first + run, atlas.cells.x);
    let strip = group.x * atlas.stride;

    var sum = FourSums();
    let has_differences = atlas.has_differences != 0u;
    for (var col = select(end, first, has_differences); col < end; col++) {
        sum = add(sum, differences(strip + col));
    }
    totals[lane] = sum;
    workgroupBarrier();
    sum = FourSums();
    for (var earlier = 0u; earlier < lane; earlier++) {
        sum = add(sum, totals[earlier]);
    }
    var col = first;
    for (; col < end; col++) {
        let kept = vec4<i32>(-i32(has_differences));
        sum = add(FourSums(sum.low & kept, sum.high & kept), differences(strip + col));
        let values = values_of(sum);
        put(col, 4u * group.x, values.x);
        put(col, 4u * group.x + 1u, values.y);
        put(col, 4u * group.x + 2u, values.z);
        put(col, 4u * group.x + 3u, values.w);
    }
    if col == end {
        count_finished(group.x);
    }
}

fn put(col: u32, row: u32, value: f32) {
    if row < atlas.cells.y {
        textureStore(coverage, atlas.corner + vec2<u32>(col, row), vec4<f32>(value));
    }
}
