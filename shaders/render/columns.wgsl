// What the three passes share that sum the discs' differences down each column: segments.wgsl, carry.wgsl and scan.wgsl.
//
// A *segment* is 16 rows. The lanes of a workgroup take neighbouring columns, and so neighbouring words and texels.

// See sums.wgsl: each element holds one word of a column's four rows, which are a *strip*.
@group(0) @binding(2) var<storage, read> sums: array<vec4<i32>>;
// A row of sums for each segment but the last.
@group(0) @binding(3) var<storage, read_write> totals: array<Sum>;

const STRIPS: u32 = 4u;

// The low word and the high one, both signed.
alias Sum = vec2<i32>;

fn add(a: Sum, b: Sum) -> Sum {
    let low = a.x + b.x;
    let carry = (((a.x ^ low) & (b.x ^ low)) >> 31u) & ((b.x >> 31u) | 1);
    return Sum(low, a.y + b.y + carry);
}

// Only discs keep the flag, as the wings of smooth spots need both words anyway.
fn has_high_words() -> bool {
    return atlas.has_differences == 0u || sums[high_flag()].x != 0;
}

fn strip_at(col: u32, strip: u32, has_high: bool) -> array<Sum, 4> {
    let low = sums[strip * atlas.stride + col];
    var high = vec4<i32>(0);
    if has_high {
        high = sums[strip * atlas.stride + col + atlas.plane / 4u];
    }
    return array(Sum(low.x, high.x), Sum(low.y, high.y), Sum(low.z, high.z), Sum(low.w, high.w));
}

// All lanes of a workgroup loop alike, so its first speaks for them.
fn count_workgroup(id: vec3<u32>) {
    if id.x % 64u == 0u {
        count_finished(id.x / 64u + id.y);
    }
}
