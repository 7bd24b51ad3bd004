// One invocation works on one trial: it places the spot, and adds up some cells of its window.
// A large window takes several dispatches, with the sums kept in `values` between them.
// src/simulate/cpu/trials.rs is the twin, and says where it differs. path.wgsl gives the spot's
// `whole_light`, and discs.wgsl or smooth.wgsl its `count_cells`.

// Fixed when the pipeline is made, so that plain trials carry no samplers.
override HAS_NOISE: bool = false;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    trials = settings;
    if id.x >= trials.count {
        return;
    }
    let trial = wide_add(trials.first, Wide(id.x, 0u));
    let words = philox(vec4<u32>(trial, 0u, 0u), trials.key);
    let position = vec2<f32>(centred(words.x), centred(words.y));
    var sum = 0.0;
    // The sum of the magnitudes, which waits in the plane of MISSED between dispatches.
    var terms = 0.0;
    var peak = -3e38;
    var moment = vec2<f32>(0.0);
    // A spot of several time samples counts its cells by their light.
    var lit_cells = 0.0;
    if trials.first_cell > 0 {
        lit_cells = values[place(CELLS, id.x)];
        peak = values[place(PEAK, id.x)];
        terms = values[place(MISSED, id.x)];
    }

    let side = 2 * trials.half + 1;
    var offset = vec2<i32>(trials.first_cell % side.x, trials.first_cell / side.x) - trials.half;
    var cell = trials.first_cell;
    var row_sum = 0.0;
    var row_moment = 0.0;
    for (; cell < trials.end_cell; cell++) {
        let centre = vec2<f32>(offset);
        var signal = whole_light(offset, position);
        let in_window = all(position > centre - trials.half_window) && all(position < centre + trials.half_window);
        if !IS_PLAIN {
            lit_cells += f32(in_window && signal != 0.0);
        }
        if HAS_NOISE {
            let counter = vec4<u32>(trial, u32(cell) + 1u, 0u);
            let is_multiplied = !IS_PLAIN && trials.is_multiplied != 0u;
            signal = noisy(signal * trials.photons, trials.background, trials.read_noise, is_multiplied, counter, trials.key);
            signal -= trials.background_rest;
        }
        if !IS_PLAIN && trials.keeps_signals != 0u {
            work[place(SIGNALS + u32(cell), id.x)] = signal;
        }
        signal = select(0.0, signal, in_window && signal >= trials.threshold);
        peak = select(peak, max(peak, signal), in_window);
        // Each row is summed on its own, or a long sum would round away its faint cells.
        row_sum += signal;
        terms += abs(signal);
        row_moment += signal * centre.x;
        offset.x++;
        if offset.x > trials.half.x || cell + 1 == trials.end_cell {
            sum += row_sum;
            moment += vec2<f32>(row_moment, row_sum * centre.y);
            row_sum = 0.0;
            row_moment = 0.0;
            offset = vec2<i32>(-trials.half.x, offset.y + 1);
        }
    }

    if trials.first_cell > 0 {
        sum += values[place(COLLECTED, id.x)];
        moment += vec2<f32>(values[place(ERROR, id.x)], values[place(ERROR + 1u, id.x)]);
    }
    values[place(MISSED, id.x)] = terms;
    if trials.end_cell == side.x * side.y {
        let is_missed = sum < 1e-30 + 1e-6 * terms;
        moment = select(moment / select(sum, 1.0, is_missed) - position, vec2<f32>(0.0), is_missed);
        let per_photon = 1.0 / select(1.0, trials.photons, HAS_NOISE);
        sum *= per_photon;
        peak *= per_photon;
        if trials.time_samples == 0u {
            lit_cells = count_cells(position);
        }
        values[place(POSITION, id.x)] = position.x;
        values[place(POSITION + 1u, id.x)] = position.y;
        values[place(MISSED, id.x)] = f32(is_missed);
    }
    values[place(COLLECTED, id.x)] = sum;
    values[place(PEAK, id.x)] = peak;
    values[place(CELLS, id.x)] = lit_cells;
    values[place(ERROR, id.x)] = moment.x;
    values[place(ERROR + 1u, id.x)] = moment.y;
    if cell == trials.end_cell {
        count_finished(group.x);
    }
}
