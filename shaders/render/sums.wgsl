// The atlas's sums: 64-bit integers, which are exact in any order.

// A sum is high × 2³² + low, with both words signed, so that small sums leave the high word alone.
// The low words come first, then the high ones. Within each, a column's four rows lie together, so
// a cache line holds 4 × 4 cells and a circle touches few lines.
@group(0) @binding(2) var<storage, read_write> sums: array<atomic<i32>>;
var<private> wrote_high: bool;

// A slot's first column and row.
fn corner_of(slot: u32) -> vec2<i32> {
    return vec2<i32>(vec2<u32>(slot & ((1u << atlas.across_bits) - 1u), slot >> atlas.across_bits)) * atlas.slot;
}

// Adds value << shift to a cell of the atlas.
fn add_steps(place: vec2<i32>, value: i32, shift: u32) {
    let cell = vec2<u32>(place);
    let at = ((cell.y >> 2u) * atlas.stride + cell.x) * 4u + (cell.y & 3u);
    let low = value << shift;
    let before = atomicAdd(&sums[at], low);
    let after = before + low;
    let carry = (((before ^ after) & (low ^ after)) >> 31u) & ((low >> 31u) | 1);
    let high = ((value >> 1u) >> (31u - shift)) - (low >> 31u) + carry;
    if high != 0 {
        atomicAdd(&sums[at + atlas.plane], high);
        wrote_high = true;
    }
}
