// The light of a trial with a smooth spot. src/simulate/cpu/smooth.rs is the twin.

// The share of the spot's light in a cell, counted from the middle one.
fn light_in(cell: vec2<i32>, position: vec2<f32>) -> f32 {
    if !is_lit(trials.form, vec2<f32>(cell) - position) {
        return 0.0;
    }
    return cell_light(trials.form, position, cell);
}

// That share's derivatives by the spot's x and y, and the share itself, for a spot anywhere in the window.
fn model_in(cell: vec2<i32>, position: vec2<f32>) -> vec3<f32> {
    var model = vec3<f32>(0.0);
    // One loop, so that the light's code stands once: not nudged, then each way in x and in y.
    var nudge = vec2<f32>(0.0);
    for (var turn = 0u; turn < select(1u, 5u, model.z != 0.0); turn++) {
        let moved = position + nudge * trials.iteration.nudge;
        let nearest = round(moved);
        let light = light_in(cell - vec2<i32>(nearest), moved - nearest);
        model += light * vec3<f32>(nudge * (0.5 / trials.iteration.nudge), f32(turn == 0u));
        nudge = select(vec2<f32>(-nudge.y, nudge.x), vec2<f32>(1.0, 0.0), turn == 0u);
    }
    return model;
}

fn count_cells(position: vec2<f32>) -> f32 {
    let rows = i32(trials.form.half.y + trials.form.half_cell.y + 0.5);
    var cells = 0.0;
    for (var row = -rows; row <= rows; row++) {
        let ends = position.x + lit(trials.form, f32(row) - position.y);
        cells += max(ceil(ends.y) - floor(ends.x) - 1.0, 0.0);
    }
    return cells;
}
