// One invocation sums down one column of one segment, and writes it to the coverage texture. See columns.wgsl.
// The sums of smooth spots are values already, and are only converted.

@group(0) @binding(5) var coverage: texture_storage_2d<r32float, write>;

fn value_of(sum: Sum) -> f32 {
    let steps = f32(sum.y) * 4294967296.0 + f32(sum.x);
    let bits = bitcast<i32>(select(steps, max(steps, 0.0), atlas.never_negative != 0u));
    // A step may lie outside f32, so the exponents are subtracted as integers.
    let is_normal = ((bits >> 23u) & 0xff) > max(atlas.exponent, 0);
    return bitcast<f32>(select(0, bits - (atlas.exponent << 23u), is_normal));
}

// Writes a cell, and returns what the one below it starts from.
fn put(cell: vec2<u32>, above: Sum, own: Sum) -> Sum {
    let sum = add(above, own);
    if all(cell < atlas.cells) {
        textureStore(coverage, atlas.corner + cell, vec4<f32>(value_of(sum)));
    }
    return select(Sum(), sum, atlas.has_differences != 0u);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    atlas = settings;
    let has_high = has_high_words();
    var sum = Sum();
    if id.y > 0u && atlas.has_differences != 0u {
        sum = totals[(id.y - 1u) * atlas.stride + id.x];
    }
    // A fixed number of turns lets the compiler overlap their loads. Rows past the last are not written.
    for (var turn = 0u; turn < STRIPS; turn++) {
        let strip = id.y * STRIPS + turn;
        let cells = strip_at(id.x, min(strip, (atlas.cells.y - 1u) / 4u), has_high);
        sum = put(vec2<u32>(id.x, 4u * strip), sum, cells[0]);
        sum = put(vec2<u32>(id.x, 4u * strip + 1u), sum, cells[1]);
        sum = put(vec2<u32>(id.x, 4u * strip + 2u), sum, cells[2]);
        sum = put(vec2<u32>(id.x, 4u * strip + 3u), sum, cells[3]);
    }
    count_workgroup(id);
}
