// The case formulas: the one place on the GPU where a circle meets a cell.
//
// A cell is folded into the circle's first quadrant, in pieces where it straddles an axis. The
// signs of the vertices' powers r² − x² − y² say through which edges the rim enters and leaves;
// the area is then a polygon plus one segment. src/geometry/overlap.rs has the drawing, and
// src/kernel/disc/formulas.rs is the twin.
//
// `piece` serves every shader that renders or measures, for circles of any size. `crossing` serves
// only the trials. The processor also takes `crossing` for all small circles, since a vector of
// stamps shares its bands' square roots; an invocation that walks a rim has none to share.

// What the formulas need of a radius.
struct Rim {
    // 1 ÷ 4r².
    to_series: f32,
    // 1 ÷ 12r.
    to_area: f32,
}

fn rim_of(r: f32) -> Rim {
    let per_r = 1.0 / r;
    return Rim(per_r * per_r * 0.25, per_r * (1.0 / 12.0));
}

// The polygon with these bottom and left sides, cut by a chord of dx by dy, plus the segment on
// that chord. A GPU's asin is far too coarse, so the segment comes from a fitted series.
fn polygon_and_segment(rim: Rim, bottom: f32, left: f32, dx: f32, dy: f32) -> f32 {
    let square = dx * dx + dy * dy;
    let s = square * rim.to_series;
    let series = 1.0 + s * (0.29990372 + s * (0.16334619 + s * (0.078317136
        + s * (0.19399321 + s * (-0.2147167 + s * 0.31033412)))));
    return bottom * left - 0.5 * dx * dy + square * rim.to_area * series * root(square);
}

// A square root that is safe at 0, where 1 ÷ inverseSqrt would pass through infinity.
fn root(value: f32) -> f32 {
    return sqrt(max(value, 1e-30));
}

// The distance to the rim from a vertex inside, along the axis on which it stands at `at`.
fn to_rim(power: f32, at: f32) -> f32 {
    // The floor keeps 0 ÷ 0 and subnormals away, and lies far under the square of any radius.
    let inside = max(power, 1e-30);
    return inside / (sqrt(at * at + inside) + at);
}

struct Piece {
    area: f32,
    covered: bool,
}

// The area within a piece whose inner vertex has the given power. For circles of any size.
fn piece(rim: Rim, inner: vec2<f32>, size: vec2<f32>, power: f32) -> Piece {
    let fall = size * (inner + inner + size);
    let upper_left = power - fall.y;
    let lower_right = power - fall.x;
    let by_top = upper_left > 0.0;
    let by_right = lower_right > 0.0;
    let entry = min(
        to_rim(select(power, upper_left, by_top), select(inner.y, inner.x, by_top)),
        select(size.y, size.x, by_top),
    );
    let exit = min(
        to_rim(select(power, lower_right, by_right), select(inner.x, inner.y, by_right)),
        select(size.x, size.y, by_right),
    );
    let left = select(entry, size.y, by_top);
    let top = select(0.0, entry, by_top);
    let bottom = select(exit, size.x, by_right);
    let right = select(0.0, exit, by_right);
    return Piece(polygon_and_segment(rim, bottom, left, bottom - top, left - right), upper_left >= fall.x);
}

// A column or a row on one side of the centre, with the rim's height over its two edges.
struct Band {
    near: f32,
    far: f32,
    rim_near: f32,
    rim_far: f32,
}

// The band between two distances from the centre, cut to the circle.
fn band_of(r: f32, from_centre: f32, to: f32) -> Band {
    let near = min(max(from_centre, 0.0), r);
    let far = min(max(to, near), r);
    return Band(near, far, root((r - near) * (r + near)), root((r - far) * (r + far)));
}

// The area within the piece where a column's and a row's bands cross. The positions limit it to
// small circles.
fn crossing(rim: Rim, x: Band, y: Band) -> f32 {
    // Where the covered part of each edge ends: a clamp acts where a vertex is in or out.
    let bottom = min(max(y.rim_near, x.near), x.far);
    let top = min(max(y.rim_far, x.near), x.far);
    let left = min(max(x.rim_near, y.near), y.far);
    let right = min(max(x.rim_far, y.near), y.far);
    return polygon_and_segment(rim, bottom - x.near, left - y.near, bottom - top, left - right);
}
