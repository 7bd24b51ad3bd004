// A smooth spot's outline. src/kernel/psf/form.rs is the twin, and src/optics/outline.rs explains it.
// Places are in pitches from the spot's centre.
//
// gaussian.wgsl, nodes.wgsl and phases.wgsl each have a `cell_light(form, offset, cell)`:
// the share of the light in a cell, counted from the one that the centre is offset from.

struct PackedForm {
    scale: vec2<f32>,
    half: vec2<f32>,
    shear: f32,
    cut: f32,
    reach: f32,
    tip: f32,
    has_faint_cut: u32,
    padding: u32,
    half_cell: vec2<f32>,
}

// In the row centred at `y`, the cells whose centres lie strictly between these two x are lit.
fn lit(form: PackedForm, y: f32) -> vec2<f32> {
    let lower = y - form.half_cell.y;
    let upper = y + form.half_cell.y;
    let right = right_end(form, clamp(form.tip, lower, upper));
    // The outline is symmetric about its centre.
    let left = right_end(form, clamp(form.tip, -upper, -lower));
    let is_met = abs(y) - form.half_cell.y < form.half.y;
    return select(vec2<f32>(0.0), vec2<f32>(-left - form.half_cell.x, right + form.half_cell.x), is_met);
}

fn right_end(form: PackedForm, y: f32) -> f32 {
    let up = y * form.scale.y;
    return min(sqrt(max((form.reach - up) * (form.reach + up), 1e-37)) / form.scale.x + y * form.shear, form.half.x);
}

fn is_lit(form: PackedForm, at: vec2<f32>) -> bool {
    let ends = lit(form, at.y);
    return at.x > ends.x && at.x < ends.y;
}
