// What all stages of a render know. The atlas holds one slot, which is a frame or a part of one,
// or the many frames of a batch side by side.

struct Atlas {
    // In units of the shorter cell side.
    pitch: vec2<f32>,
    size: vec2<f32>,
    gap: vec2<f32>,
    // Cells in a slot.
    slot: vec2<i32>,
    // Where the atlas goes in the texture.
    corner: vec2<u32>,
    // Cells in the atlas, in a row of its sums, and in all of them.
    cells: vec2<u32>,
    stride: u32,
    plane: u32,
    // The bits that a small circle's column and row take.
    bits: vec2<u32>,
    // This dispatch's range of work, and the number of large circles.
    first: u32,
    end: u32,
    large_count: u32,
    never_negative: u32,
    // log₂ of the slots in a row.
    across_bits: u32,
    // A circle's value times 2 to this power is its steps.
    exponent: i32,
    // Half a cell's sides, in pitches.
    half_cell: vec2<f32>,
    // Whether the sums are differences down the columns, as for discs, or the cells' values.
    has_differences: u32,
    spare: u32,
    padding: vec2<u32>,
}

@group(0) @binding(0) var<uniform> settings: Atlas;
// Each entry point reads the settings once, as not every compiler moves loads out of loops.
var<private> atlas: Atlas;

// Discs of like brightness leave the high words of the sums at 0, unless hundreds overlap. A flag says whether those must
// be read. It is the first high word of the last column, which is padding; this is its index among fours of words.
fn high_flag() -> u32 {
    return atlas.plane / 4u + atlas.stride - 1u;
}
