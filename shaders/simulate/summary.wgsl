// Sums up the values of trials: one workgroup takes one measure of 4096 of them.
//
// Each value is rounded to an integer by a rule that depends on that value alone, and the integers
// are summed exactly. So the sums do not depend on how the trials are grouped, and never drift.
// A noisy centroid can be any size: a value past 2³⁰ steps goes to a *tier* with coarser ones.

struct SummarySettings {
    // For each measure: the histogram's low end, its bins per unit, and the steps per unit.
    scales: array<vec4<f32>, MEASURES>,
    // The trials among the values, and which set of totals gets them.
    first: u32,
    end: u32,
    stride: u32,
    slot: u32,
}

const BINS: u32 = 64u;
// Points of the S-curve.
const NODES: u32 = 65u;
// Bins for the size of an error; src/simulate/stats/magnitudes.rs explains them.
const SIZES: u32 = 1024u;
const TIERS: u32 = 8u;
const LANES: u32 = 64u;
const RUN: u32 = 64u;

@group(0) @binding(0) var<uniform> summary: SummarySettings;
@group(0) @binding(2) var<storage, read> values: array<f32>;
// For each measure: the keys of the least value, inverted, and of the greatest; the counts of the bins; and for
// each tier the sum and the sum of squares, in three words each, lowest first. Then for each error: the counts of
// the nodes and of the sizes, and for each tier each node's sum. src/simulate/gpu/totals.rs reads them.
@group(0) @binding(3) var<storage, read_write> totals: array<atomic<u32>>;

const AT_BINS: u32 = 2u;
const AT_TIERS: u32 = AT_BINS + BINS;
const MEASURE_WORDS: u32 = AT_TIERS + 6u * TIERS;
const AT_SIZES: u32 = NODES;
const AT_NODE_SUMS: u32 = AT_SIZES + SIZES;
const ERROR_WORDS: u32 = AT_NODE_SUMS + 3u * NODES * TIERS;

var<workgroup> bins: array<atomic<u32>, BINS>;
var<workgroup> sizes: array<atomic<u32>, SIZES>;
// The low word of the sum of a node's steps, each made positive by BIAS. The high word shares one with the node's count,
// as its upper 16 bits, which saves a trial an atomic.
var<workgroup> node_lows: array<atomic<u32>, NODES>;
var<workgroup> nodes: array<atomic<u32>, NODES>;
const BIAS: u32 = 1u << 30u;

fn add_triple(at: u32, value: vec3<u32>) {
    let carry = u32(atomicAdd(&totals[at], value.x) + value.x < value.x);
    let middle = value.y + carry;
    let high = value.z + u32(middle < carry) + u32(atomicAdd(&totals[at + 1u], middle) + middle < middle);
    atomicAdd(&totals[at + 2u], high);
}

fn signed_wide(value: i32) -> Wide {
    return bitcast<Wide>(vec2<i32>(value, value >> 31u));
}

fn signed_triple(value: Wide) -> vec3<u32> {
    return vec3<u32>(value, bitcast<u32>(bitcast<i32>(value.y) >> 31u));
}

fn square_of(steps: i32) -> Wide {
    return wide_product(u32(abs(steps)), u32(abs(steps)));
}

fn key_of(value: f32) -> u32 {
    return bitcast<u32>(value) ^ (bitcast<u32>(bitcast<i32>(value) >> 31u) | 0x80000000u);
}

// The position is an odd number of 2⁻²⁴, so no step here rounds across a node's edge.
fn node_of(position: f32) -> u32 {
    return u32((i32(position * 16777216.0) + 8388608 + 131072) >> 18u);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3<u32>) {
    atomicStore(&bins[lane], 0u);
    for (var node = lane; node < NODES; node += LANES) {
        atomicStore(&nodes[node], 0u);
        atomicStore(&node_lows[node], 0u);
    }
    let measure = group.x % MEASURES;
    let is_error = measure >= ERROR;
    for (var size = select(SIZES, lane, is_error); size < SIZES; size += LANES) {
        atomicStore(&sizes[size], 0u);
    }
    workgroupBarrier();

    let scale = summary.scales[measure];
    let slot = summary.slot * (MEASURES * MEASURE_WORDS + 2u * ERROR_WORDS);
    let base = slot + measure * MEASURE_WORDS;
    let error_base = slot + MEASURES * MEASURE_WORDS + (measure - ERROR) * ERROR_WORDS;
    let first = summary.first + group.x / MEASURES * LANES * RUN;
    let end = min(first + LANES * RUN, summary.end);
    var sum = Wide(0u);
    var squares = vec3<u32>(0u);
    var extremes = vec2<u32>(0u);
    var has_outlier = false;
    var trial = first + lane;
    for (; trial < end; trial += LANES) {
        if !is_error || values[MISSED * summary.stride + trial] == 0.0 {
            let value = values[measure * summary.stride + trial];
            extremes = max(extremes, vec2<u32>(~key_of(value), key_of(value)));
            atomicAdd(&bins[u32(clamp((value - scale.x) * scale.y, 0.0, f32(BINS - 1u)))], 1u);
            let is_outlier = abs(value * scale.z) >= 1073741824.0;
            has_outlier = has_outlier || is_outlier;
            let steps = i32(round(select(value * scale.z, 0.0, is_outlier)));
            sum = wide_add(sum, signed_wide(steps));
            let low_squares = wide_add(squares.xy, square_of(steps));
            squares = vec3<u32>(low_squares, squares.z + u32(low_squares.y < squares.y));
            if is_error {
                let node = node_of(values[(POSITION + measure - ERROR) * summary.stride + trial]);
                atomicAdd(&sizes[clamp(bitcast<u32>(abs(value)) >> 18u, 3296u, 3296u + SIZES - 1u) - 3296u], 1u);
                let biased = bitcast<u32>(steps) + BIAS;
                atomicAdd(&nodes[node], select(1u, 0x10001u, atomicAdd(&node_lows[node], biased) + biased < biased));
            }
        }
    }
    add_triple(base + AT_TIERS, signed_triple(sum));
    add_triple(base + AT_TIERS + 3u, squares);
    atomicMax(&totals[base], extremes.x);
    atomicMax(&totals[base + 1u], extremes.y);

    // Outliers are rare, and go straight to the totals. A missed trial's errors are 0.
    var again = select(end, first + lane, has_outlier);
    for (; again < end; again += LANES) {
        let scaled = clamp(values[measure * summary.stride + again] * scale.z, -7e25, 7e25);
        if abs(scaled) >= 1073741824.0 {
            let tier = ((bitcast<u32>(abs(scaled)) >> 23u) - 149u) / 8u;
            let steps = i32(round(scaled * bitcast<f32>((127u - 8u * tier) << 23u)));
            let at = base + AT_TIERS + 6u * tier;
            add_triple(at, signed_triple(signed_wide(steps)));
            add_triple(at + 3u, vec3<u32>(square_of(steps), 0u));
            if is_error {
                let node = node_of(values[(POSITION + measure - ERROR) * summary.stride + again]);
                add_triple(error_base + AT_NODE_SUMS + 3u * (tier * NODES + node), signed_triple(signed_wide(steps)));
            }
        }
    }
    workgroupBarrier();

    atomicAdd(&totals[base + AT_BINS + lane], atomicLoad(&bins[lane]));
    for (var node = select(NODES, lane, is_error); node < NODES; node += LANES) {
        let both = atomicLoad(&nodes[node]);
        let count = both & 0xffffu;
        let steps = wide_sub(Wide(atomicLoad(&node_lows[node]), both >> 16u), wide_product(count, BIAS));
        atomicAdd(&totals[error_base + node], count);
        add_triple(error_base + AT_NODE_SUMS + 3u * node, signed_triple(steps));
    }
    for (var size = select(SIZES, lane, is_error); size < SIZES; size += LANES) {
        let count = atomicLoad(&sizes[size]);
        if count > 0u {
            atomicAdd(&totals[error_base + AT_SIZES + size], count);
        }
    }
    if trial >= end && again >= end {
        count_finished(group.x);
    }
}
