// One invocation walks round one small circle, a quadrant at a time: at most 68 rim cells.

// See `Block` in src/kernel/disc/block.rs.
struct PackedSmall {
    edge_x: f32,
    edge_y: f32,
    radius: f32,
    // The value of a full cell.
    scaled: f32,
    // From the lowest bit: the column and the row plus MARGIN, the slot, and in the top two bits
    // whether the nearer edge is the upper one.
    word: u32,
}

const MARGIN: i32 = 16;

@group(0) @binding(3) var<storage, read> circles: array<PackedSmall>;

// One side of the centre: piece 0, and where piece 1 starts.
struct SmallSide {
    start: i32,
    width: f32,
    next: f32,
    share: f32,
    rest: bool,
}

fn side_of(cell: i32, edge: f32, upper: bool, direction: i32, r: f32, size: f32, gap: f32) -> SmallSide {
    let is_farther = upper != (direction > 0);
    let ahead = select(edge, size - edge, is_farther);
    // From a gap, piece 0 is the empty cell behind the centre.
    let starts_behind = edge < 0.0 && is_farther;
    return SmallSide(
        cell - select(0, direction, starts_behind),
        select(ahead, 0.0, edge < 0.0),
        select(max(ahead + gap, 0.0), -edge, starts_behind),
        clamp(edge, 0.0, r) / min(size, r + r),
        is_farther && edge >= 0.0,
    );
}

fn inner_edge(side: SmallSide, index: i32, pitch: f32) -> f32 {
    return select(side.next + f32(index - 1) * pitch, 0.0, index == 0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) group: vec3<u32>) {
    atlas = settings;
    if id.x >= atlas.end {
        return;
    }
    let circle = circles[id.x];
    let r = circle.radius;
    let pitch = atlas.pitch;
    let size = atlas.size;
    let fields = vec2<u32>(circle.word, circle.word >> atlas.bits.x) & ((vec2<u32>(1u) << atlas.bits) - 1u);
    let cell = vec2<i32>(fields) - MARGIN;
    let slot = (circle.word & 0x3fffffffu) >> (atlas.bits.x + atlas.bits.y);
    let brush = brush_of(slot, circle.scaled, min(size.x, r + r) * min(size.y, r + r));
    let rim = rim_of(r);

    var is_whole = true;
    for (var quadrant = 0; quadrant < 4; quadrant++) {
        let direction = vec2<i32>(1 - (quadrant & 1) * 2, 1 - (quadrant & 2));
        let cols = side_of(cell.x, circle.edge_x, (circle.word & 0x40000000u) != 0u, direction.x, r, size.x, atlas.gap.x);
        let rows = side_of(cell.y, circle.edge_y, (circle.word & 0x80000000u) != 0u, direction.y, r, size.y, atlas.gap.y);
        let first_col = part(brush.full, cols.share, cols.rest);
        var i = max(i32(ceil((r - cols.next) / pitch.x)), 0);
        var j = 0;
        var inner = 0;
        // From the quadrant's outermost column, the rim goes on along a column while the next vertex is
        // inside, and else steps to the column before.
        while i >= 0 {
            let vertex = vec2<f32>(inner_edge(cols, i, pitch.x), inner_edge(rows, j, pitch.y));
            let in_col = (r - vertex.x) * (r + vertex.x);
            let extent = vec2<f32>(select(size.x, cols.width, i == 0), select(size.y, rows.width, j == 0));
            let col = select(brush.full, first_col, i == 0);
            let own = select(col, part(col, rows.share, rows.rest), j == 0);
            let deficit = deficit_of(brush, piece(rim, vertex, extent, in_col - vertex.y * vertex.y), own);
            let next = inner_edge(rows, j + 1, pitch.y);
            let is_last = in_col <= next * next;
            let at = vec2<i32>(cols.start, rows.start) + direction * vec2<i32>(i, j);
            add_rim_cell(brush, at, direction.y, inner, deficit, select(0, deficit - col, is_last));
            inner = select(deficit, 0, is_last);
            i -= i32(is_last);
            j += i32(!is_last);
        }
        is_whole = quadrant == 3 && i < 0;
    }
    raise_high_flag();
    if is_whole {
        count_finished(group.x);
    }
}
