// 64-bit integers as (low, high) words: int64 is optional on GPUs, and a compiler may simplify
// tricks with pairs of floats away.

alias Wide = vec2<u32>;

fn wide_add(a: Wide, b: Wide) -> Wide {
    let low = a.x + b.x;
    return Wide(low, a.y + b.y + u32(low < a.x));
}

fn wide_sub(a: Wide, b: Wide) -> Wide {
    return Wide(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

// The whole product of two words.
fn wide_product(a: u32, b: u32) -> Wide {
    let lows = (a & 0xffffu) * (b & 0xffffu);
    let first = (a >> 16u) * (b & 0xffffu) + (lows >> 16u);
    let second = (a & 0xffffu) * (b >> 16u) + (first & 0xffffu);
    return Wide(a * b, (a >> 16u) * (b >> 16u) + (first >> 16u) + (second >> 16u));
}

fn wide_times(a: Wide, n: u32) -> Wide {
    let low = wide_product(a.x, n);
    return Wide(low.x, low.y + a.y * n);
}

// a² ÷ 2⁶⁴, short by less than 2, and never falling as a grows. Needs a < 2⁶³.
fn wide_square(a: Wide) -> Wide {
    return wide_add(wide_product(a.y, a.y), Wide(wide_product(a.y << 1u, a.x).y, 0u));
}

fn wide_is_positive(a: Wide) -> bool {
    return bitcast<i32>(a.y) >= 0 && (a.x | a.y) != 0u;
}

// The value of a number that is not negative.
fn wide_float(a: Wide) -> f32 {
    return f32(a.y) * 4294967296.0 + f32(a.x);
}
