// Smooth spots are gathered: the host lists the stars of each tile of 16 × 16 cells, in runs of a few
// dozen. An invocation adds up one run for its own cells in f32, and only then touches the sums. So a
// crowded tile is shared among many invocations, and atomics are few.

const TILE: i32 = 16;

// The stars, the runs' entries, and the runs; src/render/gpu/star_pack.rs writes them. One buffer holds
// all three, as some devices bind only four.
@group(0) @binding(3) var<storage, read> words: array<vec4<u32>>;

struct Run {
    // The tile's first cell in its slot.
    corner: vec2<i32>,
    slot: u32,
    // Its entries, counted in single words. Each is the index of a star.
    first: u32,
    end: u32,
}

struct Star {
    // The cell nearest the centre, in the slot, and the centre's offset from that cell's.
    cell: vec2<i32>,
    offset: vec2<f32>,
    // The steps of all its light.
    gain: f32,
    // See form.wgsl.
    scale: vec2<f32>,
    reach: f32,
}

fn run_at(index: u32) -> Run {
    let run = words[index];
    return Run(vec2<i32>(vec2<u32>(run.x & 0xffffu, run.x >> 16u)) * TILE, run.y, run.z, run.w);
}

fn entry_at(index: u32) -> u32 {
    return words[index / 4u][index % 4u];
}

fn star_at(index: u32) -> Star {
    let place = bitcast<vec4<f32>>(words[index]);
    let light = bitcast<vec4<f32>>(words[index + 1u]);
    return Star(vec2<i32>(place.xy), place.zw, light.x, light.yz, light.w);
}

// The rest of a star's record, which upright Gaussians do not have.
fn form_at(index: u32, star: Star) -> PackedForm {
    let outline = bitcast<vec4<f32>>(words[index + 2u]);
    let rest = words[index + 3u];
    return PackedForm(star.scale, outline.xy, outline.z, outline.w, star.reach, bitcast<f32>(rest.x), rest.y, 0u, atlas.half_cell);
}

// Adds steps to a cell of a slot, rounded to 30 bits or to whole steps.
fn add_light(slot: u32, cell: vec2<i32>, steps: f32) {
    if abs(steps) >= 0.5 && all(cell < atlas.slot) {
        let shift = max((bitcast<u32>(steps) >> 23u) & 0xffu, 156u) - 156u;
        add_steps(corner_of(slot) + cell, i32(round(bitcast<f32>(bitcast<u32>(steps) - (shift << 23u)))), shift);
    }
}
