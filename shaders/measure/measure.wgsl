// One invocation sums one block of at most 16 × 16 cells under one ring. The host adds the blocks.
//
// A ring's blocks interleave: with n of them across, each takes every nth column, and likewise the rows. So neighbouring
// lanes read neighbouring words, and meet the rim together.

struct Measure {
    // In units of the shorter cell side.
    size: vec2<f32>,
    // Where the errors start in `image`; 0 if it has none.
    errors: u32,
    // This dispatch's blocks, and the number of rings.
    first: u32,
    end: u32,
    rings: u32,
    is_detailed: u32,
    padding: u32,
}

// Wide lengths are in the ring's own fixed point, as in render/large.wgsl.
struct PackedRing {
    // From the centre to the lower edges of the first cell.
    lower: array<Wide, 2>,
    pitch: array<Wide, 2>,
    size: array<Wide, 2>,
    // Of the outer radius and of the hole's.
    squares: array<Wide, 2>,
    radii: vec2<f32>,
    // The first cell in `image`, the words from one row to the next, and the number of columns and rows.
    start: u32,
    stride: u32,
    count: vec2<u32>,
    unit: f32,
    // The blocks of the rings before this one.
    before: u32,
}

// Values are scaled by SHRINK, so that no sum of finite ones overflows.
struct BlockTotals {
    sum: f32,
    area: f32,
    // About the block's first cell, in steps from one of its cells to the next.
    moments: vec2<f32>,
    error: f32,
    // Its largest magnitude, shifted up by the sign bit. The lowest bit tells whether a cell is left out.
    largest: u32,
    // The details: Σ coverage × place, Σ coverage², √Σ coverage × (value − mean)², and the largest value.
    places: vec2<f32>,
    squares: f32,
    spread: f32,
    peak: f32,
    // The mean so far, for Welford's step.
    mean: f32,
}

const SIDE: u32 = 16u;
const SHRINK: f32 = 1.0 / 4096.0;

@group(0) @binding(0) var<uniform> settings: Measure;
// As bits, since a shader may not meet a NaN. A cell that is not finite is left out.
@group(0) @binding(2) var<storage, read> image: array<u32>;
@group(0) @binding(3) var<storage, read> rings: array<PackedRing>;
@group(0) @binding(4) var<storage, read_write> blocks: array<BlockTotals>;

// A cell along one axis: its piece on the side of its middle, and across the centre if it is split.
struct Fold {
    near: Wide,
    widths: vec2<f32>,
}

fn fold(lower: Wide, size: Wide, whole: f32, unit: f32) -> Fold {
    let upper = wide_add(lower, size);
    let behind = wide_sub(Wide(0u), lower);
    if !wide_is_positive(behind) {
        return Fold(lower, vec2<f32>(whole, 0.0));
    } else if !wide_is_positive(upper) {
        return Fold(wide_sub(Wide(0u), upper), vec2<f32>(whole, 0.0));
    }
    return Fold(Wide(0u), vec2<f32>(wide_float(upper), wide_float(behind)) * unit);
}

// The share of a cell within a circle. `in_row` is r² − y², and `unit` a length's step.
fn coverage(r: f32, in_row: Wide, x: Fold, y: Fold, unit: f32) -> f32 {
    let wide_power = wide_sub(in_row, wide_square(x.near));
    if !wide_is_positive(wide_power) {
        return 0.0;
    }
    let power = wide_float(wide_power) * (unit * 4294967296.0) * (unit * 4294967296.0);
    let vertex = vec2<f32>(wide_float(x.near), wide_float(y.near)) * unit;
    let split = vec2<u32>(vec2<f32>(x.widths.y, y.widths.y) > vec2<f32>(0.0));
    var area = 0.0;
    var is_covered = true;
    for (var index = 0u; index < 1u << (split.x + split.y); index++) {
        let is_across = vec2<bool>((index & split.x) != 0u, (index >> split.x) != 0u);
        let extent = select(vec2<f32>(x.widths.x, y.widths.x), vec2<f32>(x.widths.y, y.widths.y), is_across);
        let found = piece(rim_of(r), vertex, extent, power);
        area += found.area;
        is_covered = is_covered && found.covered;
    }
    return select(min(area / (settings.size.x * settings.size.y), 1.0), 1.0, is_covered);
}

// √(a² + b²), whose squares may lie outside f32.
fn length_of(a: f32, b: f32) -> f32 {
    let larger = max(a, b);
    let ratio = min(a, b) / max(larger, 2e-38);
    return larger * sqrt(1.0 + ratio * ratio);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    let block = settings.first + id.x;
    if block >= settings.end {
        return;
    }
    var low = 0u;
    var high = settings.rings - 1u;
    while low < high {
        let middle = (low + high + 1u) / 2u;
        let is_later = rings[middle].before <= block;
        low = select(low, middle, is_later);
        high = select(middle - 1u, high, is_later);
    }
    let ring = rings[low];
    let apart = (ring.count + SIDE - 1u) / SIDE;
    let corner = vec2<u32>((block - ring.before) % apart.x, (block - ring.before) / apart.x);

    var found = BlockTotals();
    var has_left_out = false;
    var place = vec2<f32>(0.0);
    var row = corner.y;
    for (; row < ring.count.y; row += apart.y) {
        let y = fold(wide_add(ring.lower[1], wide_times(ring.pitch[1], row)), ring.size[1], settings.size.y, ring.unit);
        let y_squared = wide_square(y.near);
        var line = BlockTotals();
        place.x = 0.0;
        for (var col = corner.x; col < ring.count.x; col += apart.x) {
            let x = fold(wide_add(ring.lower[0], wide_times(ring.pitch[0], col)), ring.size[0], settings.size.x, ring.unit);
            let share = coverage(ring.radii.x, wide_sub(ring.squares[0], y_squared), x, y, ring.unit)
                - coverage(ring.radii.y, wide_sub(ring.squares[1], y_squared), x, y, ring.unit);
            let at = ring.start + row * ring.stride + col;
            let bits = image[at];
            if share > 0.0 && (bits & 0x7f800000u) == 0x7f800000u {
                has_left_out = true;
            } else if share > 0.0 {
                found.largest = max(found.largest, bits << 1u);
                let value = bitcast<f32>(bits) * SHRINK;
                if settings.is_detailed != 0u {
                    let before = found.area + line.area;
                    let step = value - found.mean;
                    let part = share / (before + share);
                    found.mean += part * step;
                    found.spread = length_of(found.spread, abs(step) * sqrt(part * before));
                    found.peak = select(value, max(found.peak, value), before > 0.0);
                    found.places += share * place;
                    found.squares += share * share;
                }
                let light = share * value;
                line.sum += light;
                line.area += share;
                line.moments.x += light * place.x;
                if settings.errors != 0u {
                    line.error = length_of(line.error, share * (abs(bitcast<f32>(image[settings.errors + at])) * SHRINK));
                }
            }
            place.x += 1.0;
        }
        found.sum += line.sum;
        found.area += line.area;
        found.moments += vec2<f32>(line.moments.x, line.sum * place.y);
        found.error = length_of(found.error, line.error);
        place.y += 1.0;
    }
    found.largest |= u32(has_left_out);
    blocks[id.x] = found;
    if row >= ring.count.y {
        count_finished(group.x);
    }
}
