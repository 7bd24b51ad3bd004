// One invocation walks one stretch of a large circle's rim: at most STRETCH cells.
//
// From one rim cell to the next either the row j grows or the column i falls, so each diagonal
// j − i of a quadrant holds one rim cell. A stretch is a range of diagonals. Powers are formed in
// 64-bit integers, as r² − x² − y² cancels all of an f32.

// See `Side` in src/kernel/disc/sides.rs.
struct PackedSide {
    // In the circle's fixed point; at most 0 for piece 0.
    near: Wide,
    width: f32,
    // 16 bits each: the first cell plus 1, and the number of pieces.
    cells: u32,
}

struct PackedLarge {
    // Forward and backward columns, then rows.
    sides: array<PackedSide, 4>,
    pitch: array<Wide, 2>,
    square: Wide,
    // For x and y; a side with its bit in `flags` takes the rest, and a clipped one all.
    share: vec2<f32>,
    radius: f32,
    scaled: f32,
    // Units in a step of the fixed point.
    unit: f32,
    // Bits 0 to 3: `rest` of each side. Bit 4: `open`. From bit 8: the slot.
    flags: u32,
}

const IS_OPEN: u32 = 16u;
const SLOT_SHIFT: u32 = 8u;

@group(0) @binding(3) var<storage, read> circles: array<PackedLarge>;
// The number of stretches of the circles up to and including each.
@group(0) @binding(4) var<storage, read> ends: array<u32>;

fn inner_edge(near: Wide) -> Wide {
    return select(near, Wide(0u), bitcast<i32>(near.y) < 0);
}

fn power_at(square: Wide, x: Wide, y: Wide) -> Wide {
    return wide_sub(square, wide_add(wide_square(inner_edge(x)), wide_square(inner_edge(y))));
}

fn circle_of(stretch: u32) -> u32 {
    var low = 0u;
    var high = atlas.large_count - 1u;
    while low < high {
        let middle = (low + high) / 2u;
        let is_later = ends[middle] <= stretch;
        low = select(low, middle + 1u, is_later);
        high = select(middle, high, is_later);
    }
    return low;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    let stretch = atlas.first + id.x;
    if stretch >= atlas.end {
        return;
    }
    let index = circle_of(stretch);
    let before = select(ends[max(index, 1u) - 1u], 0u, index == 0u);
    let stretches = i32((ends[index] - before) / 4u);
    let which = vec2<u32>(stretch & 1u, 2u + ((stretch >> 1u) & 1u));
    let direction = 1 - 2 * vec2<i32>(which & vec2<u32>(1u));
    let cols = circles[index].sides[which.x];
    let rows = circles[index].sides[which.y];
    let pitch = circles[index].pitch;
    let square = circles[index].square;
    let flags = circles[index].flags;
    let r = circles[index].radius;
    let unit = circles[index].unit;
    let size = atlas.size;
    let brush = brush_of(flags >> SLOT_SHIFT, circles[index].scaled, min(size.x, r + r) * min(size.y, r + r));
    let rim = rim_of(r);
    let is_clipped = vec2<bool>(wide_is_positive(cols.near), wide_is_positive(rows.near));
    let share = select(circles[index].share, vec2<f32>(0.0), is_clipped);
    let rest = ((vec2<u32>(flags) >> which) & vec2<u32>(1u)) != vec2<u32>(0u);
    let first_col = part(brush.full, share.x, rest.x);
    let start = vec2<i32>(vec2<u32>(cols.cells, rows.cells) & vec2<u32>(0xffffu)) - 1;
    let count = vec2<i32>(vec2<u32>(cols.cells, rows.cells) >> vec2<u32>(16u));

    // This stretch's equal share of the diagonals.
    let diagonals = select(count.x + count.y - 1, 0, min(count.x, count.y) == 0);
    let each = (diagonals + stretches - 1) / stretches;
    let done = i32((stretch - before) / 4u) * each;
    var steps = min(each, diagonals - done);

    // Search the first diagonal for its last vertex inside; −1 steps if there is none.
    let diagonal = done + 1 - count.x;
    let base = max(vec2<i32>(-diagonal, diagonal), vec2<i32>(0));
    var low = -1;
    var high = min(count.x - base.x, count.y - base.y) - 1;
    while low < high {
        let middle = (low + high + 1) >> 1u;
        let x = wide_add(cols.near, wide_times(pitch[0], u32(base.x + middle)));
        let y = wide_add(rows.near, wide_times(pitch[1], u32(base.y + middle)));
        let is_inside = wide_is_positive(power_at(square, x, y));
        low = select(low, middle, is_inside);
        high = select(middle - 1, high, is_inside);
    }
    var i = base.x + low;
    var j = base.y + low;
    var x = wide_add(wide_sub(cols.near, pitch[0]), wide_times(pitch[0], u32(i + 1)));
    var y = wide_add(wide_sub(rows.near, pitch[1]), wide_times(pitch[1], u32(j + 1)));
    var y_squared = wide_square(inner_edge(y));
    var inner = 0;
    var outer_col = i;
    // Each turn draws cell (i, j). If the next vertex of its column is inside too, the rim goes on to
    // that cell; else this one is the column's last, and the rim steps to the column before.
    while steps > 0 && i >= 0 {
        steps--;
        let in_col = wide_sub(square, wide_square(inner_edge(x)));
        let next = wide_add(y, pitch[1]);
        let next_squared = wide_square(inner_edge(next));
        let is_last = j + 1 >= count.y || !wide_is_positive(wide_sub(in_col, next_squared));

        // Row −1 stands for the columns beyond the rim, and adds nothing.
        let col = select(select(brush.full, first_col, i == 0), 0, j < 0);
        let own = select(col, part(col, share.y, rest.y), j == 0);
        let vertex = vec2<f32>(wide_float(inner_edge(x)), wide_float(inner_edge(y))) * unit;
        let power = wide_float(inner_edge(wide_sub(in_col, y_squared))) * (unit * 4294967296.0) * (unit * 4294967296.0);
        let extent = vec2<f32>(select(size.x, cols.width, i == 0), select(size.y, rows.width, j == 0));
        let deficit = deficit_of(brush, piece(rim, vertex, extent, power), own);
        // A stretch that stops within a column leaves the rest of it covered, for the next to go on.
        let end = select(select(0, deficit, steps == 0), deficit - col, is_last);
        add_rim_cell(brush, start + direction * vec2<i32>(i, j), direction.y, inner, deficit, end);
        outer_col = select(outer_col, i - 1, j < 0 && is_last);

        inner = select(deficit, 0, is_last);
        i -= i32(is_last);
        j += i32(!is_last);
        x = select(x, wide_sub(x, pitch[0]), is_last);
        y = select(next, y, is_last);
        y_squared = select(next_squared, y_squared, is_last);
    }
    // With the centre above or below the slot, no other side closes the columns that this stretch ended.
    var open_col = select(i, outer_col, (flags & IS_OPEN) != 0u);
    for (; open_col > i; open_col--) {
        let col = select(brush.full, first_col, open_col == 0);
        add_from(brush, start.x + direction.x * open_col, select(atlas.slot.y, 0, direction.y > 0), col * direction.y);
    }
    raise_high_flag();
    if (steps <= 0 || i < 0) && open_col <= i {
        count_finished(group.x);
    }
}
