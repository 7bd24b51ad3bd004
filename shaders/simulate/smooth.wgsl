// The light of a trial with a smooth spot. src/simulate/cpu_smooth.rs is the twin.

// The share of the spot's light in a cell, counted from the middle one.
fn light_in(cell: vec2<i32>, position: vec2<f32>) -> f32 {
    if !is_lit(trials.form, vec2<f32>(cell) - position) {
        return 0.0;
    }
    return cell_light(trials.form, position, cell);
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
