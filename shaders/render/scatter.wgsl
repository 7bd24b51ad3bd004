// Adds a circle's rim cells to the atlas, each as its difference from the cell above.
// The interior needs no work: scan.wgsl fills it in. src/kernel/disc/sides.rs explains the sides, and src/kernel/disc/rim.rs the
// walk, both with rows in place of columns: a processor sums best along a row, and a GPU's lanes down their own columns.

// How one circle writes.
struct Brush {
    // Its slot's first column and row.
    corner: vec2<i32>,
    // A full cell is worth sign × full << shift.
    full: i32,
    sign: i32,
    shift: u32,
    // Steps per square unit.
    gain: f32,
}

// The twin of `Scale::split`. `area` is that of a full cell.
fn brush_of(slot: u32, scaled: f32, area: f32) -> Brush {
    let bits = bitcast<i32>(scaled) & 0x7fffffff;
    let exponent = (bits >> 23u) + atlas.exponent;
    let shift = u32(max(exponent - 156, 0));
    let full = select(bitcast<f32>((clamp(exponent, 1, 156) << 23u) | (bits & 0x7fffff)), 0.0, bits < 0x800000);
    return Brush(corner_of(slot), i32(full), select(1, -1, scaled < 0.0), shift, full / area);
}

// Adds `steps` to every cell of a column from a row on. Rows off the slot act at its edges.
fn add_from(brush: Brush, col: i32, row: i32, steps: i32) {
    // In a batch the next slot follows, so a column must come back to 0 at the slot's end.
    let place = brush.corner + vec2<i32>(col, clamp(row, 0, atlas.slot.y));
    if steps != 0 && u32(col) < u32(atlas.slot.x) && u32(place.y) < atlas.cells.y {
        add_steps(place, steps * brush.sign, brush.shift);
    }
}

// See `high_flag`. All invocations meet on it, so each comes once, and few write.
fn raise_high_flag() {
    if wrote_high && atomicLoad(&sums[4u * high_flag()]) == 0 {
        atomicStore(&sums[4u * high_flag()], 1);
    }
}

// A piece's part of a full cell: `share` of it, or with `rest` all but that.
fn part(steps: i32, share: f32, rest: bool) -> i32 {
    let own = i32(f32(steps) * share);
    return select(own, steps - own, rest);
}

// How far a piece falls short of its `own` steps.
fn deficit_of(brush: Brush, found: Piece, own: i32) -> i32 {
    return select(max(own - i32(min(found.area * brush.gain, 1073741824.0)), 0), 0, found.covered);
}

// Writes one rim cell. `inner` is the deficit of the cell before it in the column, and `end` is what
// the column drops by beyond this one.
fn add_rim_cell(brush: Brush, cell: vec2<i32>, direction: i32, inner: i32, deficit: i32, end: i32) {
    let boundary = cell.y + i32(direction < 0);
    add_from(brush, cell.x, boundary, (inner - deficit) * direction);
    add_from(brush, cell.x, boundary + direction, end * direction);
}
