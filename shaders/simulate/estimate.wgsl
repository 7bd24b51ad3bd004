// One invocation moves one trial's estimate of its centre until it settles. src/simulate/cpu/estimate.rs is the twin.
//
// A dispatch takes some whole steps, or some cells of one. weighted.wgsl or fitted.wgsl gives a cell's terms as
// `terms_of`, and the step that their sums ask for as `step_of`.

const LONGEST_STEP: f32 = 0.3;
// A cell beyond any spot's reach, whose terms are all 0.
const UNLIT = vec2<i32>(1 << 20);

struct Estimate {
    at: vec2<f32>,
    flux: f32,
    limits: vec2<f32>,
    last: vec2<f32>,
    gravity: vec2<f32>,
    is_running: bool,
}

// Three equations in x, y and the flux, each with its right side last.
alias Sums = mat3x4<f32>;

struct Step {
    // In x and y, and the flux's as a share of it.
    wanted: vec3<f32>,
    // The likelihood that they gain.
    gain: f32,
    is_lost: bool,
}

fn two(plane: u32, trial: u32) -> vec2<f32> {
    return vec2<f32>(work[place(plane, trial)], work[place(plane + 1u, trial)]);
}

fn four(plane: u32, trial: u32) -> vec4<f32> {
    return vec4<f32>(two(plane, trial), two(plane + 2u, trial));
}

fn keep_two(plane: u32, trial: u32, value: vec2<f32>) {
    work[place(plane, trial)] = value.x;
    work[place(plane + 1u, trial)] = value.y;
}

fn keep_four(plane: u32, trial: u32, value: vec4<f32>) {
    keep_two(plane, trial, value.xy);
    keep_two(plane + 2u, trial, value.zw);
}

// A trial counts as missed until it has settled.
fn report(trial: u32, error: vec2<f32>, is_missed: bool) {
    values[place(ERROR, trial)] = error.x;
    values[place(ERROR + 1u, trial)] = error.y;
    values[place(MISSED, trial)] = f32(is_missed);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    trials = settings;
    let trial = id.x;
    if trial >= trials.count {
        return;
    }
    let iteration = trials.iteration;
    let position = vec2<f32>(values[place(POSITION, trial)], values[place(POSITION + 1u, trial)]);
    // An even window lies about the edge nearest the centre.
    let middle = select(vec2<f32>(0.0), 0.5 * sign(position), fract(iteration.count / 2.0) == vec2<f32>(0.0));
    var estimate: Estimate;
    var sums = Sums();
    if trials.first_step == 0u && trials.first_cell == 0 {
        let gravity = vec2<f32>(values[place(ERROR, trial)], values[place(ERROR + 1u, trial)]) + position;
        let is_empty = values[place(MISSED, trial)] != 0.0;
        let start = select(clamp(gravity, middle - 0.5, middle + 0.5), middle, is_empty);
        let is_hopeless = iteration.is_corrected != 0u && (is_empty || iteration.has_inverse == 0u);
        estimate = Estimate(start, 1.0, vec2<f32>(LONGEST_STEP), vec2<f32>(0.0), gravity, !is_hopeless);
        report(trial, vec2<f32>(0.0), true);
    } else {
        let rest = two(8u, trial);
        estimate = Estimate(two(0u, trial), rest.x, two(2u, trial), two(4u, trial), two(6u, trial), rest.y != 0.0);
        if trials.first_cell > 0 {
            sums = Sums(four(10u, trial), four(14u, trial), four(18u, trial));
        }
    }

    let side = 2 * trials.half + 1;
    var step = trials.first_step;
    var cell = trials.end_cell;
    for (; step < trials.end_step && estimate.is_running; step++) {
        // Each row is summed on its own, or a long sum would round away its faint cells.
        var row = Sums();
        var offset = vec2<i32>(trials.first_cell % side.x, trials.first_cell / side.x) - trials.half;
        for (cell = trials.first_cell; cell < trials.end_cell; cell++) {
            // One more level of branches would spill scalar registers on older AMD chips.
            let in_window = all(abs(vec2<f32>(offset) - middle) < iteration.count / 2.0);
            row += terms_of(estimate, select(UNLIT, offset, in_window), work[place(SIGNALS + u32(cell), trial)]);
            offset.x++;
            if offset.x > trials.half.x || cell + 1 == trials.end_cell {
                sums += row;
                row = Sums();
                offset = vec2<i32>(-trials.half.x, offset.y + 1);
            }
        }
        if trials.end_cell == side.x * side.y {
            let found = step_of(sums, estimate);
            let wanted = found.wanted.xy;
            let turns_back = (wanted * estimate.last < vec2<f32>(0.0)) & (abs(wanted) > vec2<f32>(iteration.settled));
            estimate.limits = select(estimate.limits, 0.5 * estimate.limits, turns_back);
            estimate.last = clamp(wanted, -estimate.limits, estimate.limits);
            estimate.at += estimate.last;
            estimate.flux += max(found.wanted.z, -0.75) * estimate.flux;
            let has_left = found.is_lost || any(abs(estimate.at - middle) >= iteration.count / 2.0);
            let is_best = found.gain < iteration.gain || any(estimate.limits < vec2<f32>(iteration.settled));
            let is_settled = is_best && all(abs(estimate.last) < vec2<f32>(iteration.settled)) && abs(found.wanted.z) < 100.0 * iteration.settled;
            estimate.is_running = !has_left && !is_settled;
            if is_settled && !has_left {
                report(trial, estimate.at - position, false);
            }
            sums = Sums();
        }
    }

    keep_four(0u, trial, vec4<f32>(estimate.at, estimate.limits));
    keep_four(4u, trial, vec4<f32>(estimate.last, estimate.gravity));
    keep_two(8u, trial, vec2<f32>(estimate.flux, f32(estimate.is_running)));
    if trials.end_cell < side.x * side.y {
        keep_four(10u, trial, sums[0]);
        keep_four(14u, trial, sums[1]);
        keep_four(18u, trial, sums[2]);
    }
    if cell == trials.end_cell && (step == trials.end_step || !estimate.is_running) {
        count_finished(group.x);
    }
}
