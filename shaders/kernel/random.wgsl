// Philox4x32-10, shot noise, read noise and electron multiplication. src/random is the twin, and explains them.

fn philox(start: vec4<u32>, first_key: vec2<u32>) -> vec4<u32> {
    var counter = start;
    var key = first_key;
    for (var round = 0; round < 10; round++) {
        let first = wide_product(0xd2511f53u, counter.x);
        let second = wide_product(0xcd9e8d57u, counter.z);
        counter = vec4<u32>(second.y ^ counter.y ^ key.x, second.x, first.y ^ counter.w ^ key.y, first.x);
        key += vec2<u32>(0x9e3779b9u, 0xbb67ae85u);
    }
    return counter;
}

// A word as a number above 0 and at most 1.
fn unit(word: u32) -> f32 {
    return (f32(word) + 0.5) / 4294967296.0;
}

// A word as a number between −½ and ½, and never 0 or either end. Every step is exact.
fn centred(word: u32) -> f32 {
    return f32(i32((word >> 8u) | 1u) - 8388608) / 16777216.0;
}

fn normal(words: vec4<u32>) -> f32 {
    // A GPU's own sine may be off by 5e-4, so here is its series.
    let angle = 3.14159265 * centred(words.w);
    let s = angle * angle;
    let sine = angle * (1.0 - s / 6.0 * (1.0 - s / 20.0 * (1.0 - s / 42.0 * (1.0 - s / 72.0 * (1.0 - s / 110.0)))));
    return root(-2.0 * log(unit(words.z))) * sine;
}

fn few(mean: f32, uniform_number: f32) -> f32 {
    var chance = exp(-mean);
    let series = mean * (1.0 - mean / 2.0 * (1.0 - mean / 3.0 * (1.0 - mean / 4.0 * (1.0 - mean / 5.0))));
    var tail = select(1.0 - chance, series, mean < 0.1);
    var count = 0.0;
    // The tail is rounded and may never reach 0, but the chances do.
    while uniform_number < tail && chance > 1e-9 {
        count += 1.0;
        chance *= mean / count;
        tail -= chance;
    }
    return count;
}

// `excess` is the count less the mean, which their difference in f32 would not give.
fn log_chance(count: f32, excess: f32, mean: f32) -> f32 {
    let k = max(count, 1.0);
    let per_square = 1.0 / (k * k);
    let stirling = (1.0 / 12.0 - per_square * (1.0 / 360.0 - per_square / 1260.0)) / k;
    let v = excess / (k + mean);
    let s = min(v * v, 1.0);
    let series = excess * v + 2.0 * k * v * s * (1.0 / 3.0 + s * (1.0 / 5.0 + s * (1.0 / 7.0 + s / 9.0)));
    let deviance = select(k * log(k / mean) - excess, series, abs(v) < 0.1);
    return select(-deviance - 0.5 * log(6.2831853 * k) - stirling, -mean, count == 0.0);
}

// A count less floor(mean).
fn many(mean: f32, first_counter: vec4<u32>, key: vec2<u32>, first_words: vec4<u32>) -> f32 {
    let b = 0.931 + 2.53 * sqrt(mean);
    let a = -0.059 + 0.02483 * b;
    let whole = floor(mean);
    let fraction = mean - whole;
    var counter = first_counter;
    var words = first_words;
    for (var attempt = 0; attempt < 32; attempt++) {
        let u = centred(words.x);
        let v = unit(words.y);
        let edge = 0.5 - abs(u);
        let offset = floor((2.0 * a / edge + b) * u + fraction + 0.43);
        let count = whole + offset;
        let hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        let is_squeezed = edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2.0);
        if is_squeezed || (count >= 0.0 && (edge >= 0.013 || v <= edge) && log(hat) <= log_chance(count, offset - fraction, mean)) {
            return offset;
        }
        counter.w += 1u;
        words = philox(counter, key);
    }
    return 0.0;
}

// A gamma number less its shape, which is a count.
fn multiplied(count: f32, first_counter: vec4<u32>, key: vec2<u32>) -> f32 {
    let d = count - 1.0 / 3.0;
    for (var attempt = 0u; attempt < 32u && count > 0.0; attempt++) {
        let words = philox(first_counter + vec4<u32>(0u, 0u, 0u, 64u + attempt), key);
        let e = normal(words) / sqrt(9.0 * d);
        // The logarithm less the first three terms of its series.
        let series = e * e * e * e * (-1.0 / 4.0 + e * (1.0 / 5.0 + e * (-1.0 / 6.0 + e * (1.0 / 7.0 + e * (-1.0 / 8.0 + e / 9.0)))));
        let rest = select(log(max(1.0 + e, 1e-30)) - e + e * e * (0.5 - e / 3.0), series, abs(e) < 0.15);
        if e > -1.0 && log(unit(words.x)) < 3.0 * d * rest {
            return d * e * (3.0 + e * (3.0 + e)) - 1.0 / 3.0;
        }
    }
    return 0.0;
}

// The electrons that a cell reports for this much light, less the mean background.
fn noisy(light: f32, background: f32, read_noise: f32, is_multiplied: bool, counter: vec4<u32>, key: vec2<u32>) -> f32 {
    let words = philox(counter, key);
    let mean = light + background;
    var whole = 0.0;
    var rest: f32;
    if mean < 10.0 {
        rest = few(mean, unit(words.x));
    } else {
        whole = floor(mean);
        rest = many(mean, counter, key, words);
    }
    var signal = (whole - background) + rest;
    if is_multiplied {
        signal += multiplied(whole + rest, counter, key);
    }
    return signal + read_noise * normal(words);
}
