//! Shot noise and read noise: the twin of `shaders/kernel/random.wgsl`.
//!
//! The samplers are written out, rather than taken from a crate, because the shader must have the
//! same ones, and because a crate's stream may change between its versions.

use std::f64::consts::PI;

use super::philox::{philox, unit};

/// The greatest mean count. The shader's f32 keeps the shape of the distribution up to here.
pub const MAX_ELECTRONS: f64 = 1e12;
/// Below this mean the counts are searched one by one.
const FEW: f64 = 10.0;
/// Each attempt succeeds with a chance over ¾.
const ATTEMPTS: u32 = 32;

/// The random numbers of one cell.
pub struct Noise {
    counter: [u32; 4],
    key: [u32; 2],
    words: [u32; 4],
}

impl Noise {
    #[inline(always)]
    pub fn new(counter: [u32; 4], key: [u32; 2]) -> Self {
        Self::with_words(counter, key, philox(counter, key))
    }

    /// For a caller that has worked out the counter's own words, many at a time.
    #[inline(always)]
    pub fn with_words(counter: [u32; 4], key: [u32; 2], words: [u32; 4]) -> Self {
        Self { counter, key, words }
    }

    /// A standard normal number, by Box and Muller. The sine of half a turn has the spread of
    /// the sine of a whole one.
    #[inline]
    pub fn normal(&self) -> f64 {
        let [_, _, radius, angle] = self.words;
        (-2.0 * unit(radius).ln()).sqrt() * (PI * (unit(angle) - 0.5)).sin()
    }

    /// A Poisson count.
    #[inline]
    pub fn poisson(&self, mean: f64) -> f64 {
        if mean <= 0.0 {
            0.0
        } else if mean < FEW {
            few(mean, unit(self.words[0]))
        } else {
            self.many(mean)
        }
    }

    /// Hörmann's transformed rejection with a squeeze (PTRS, 1993).
    fn many(&self, mean: f64) -> f64 {
        let b = 0.931 + 2.53 * mean.sqrt();
        let a = -0.059 + 0.02483 * b;
        let (mut counter, mut words) = (self.counter, self.words);
        for _ in 0..ATTEMPTS {
            let (u, v) = (unit(words[0]) - 0.5, unit(words[1]));
            let edge = 0.5 - u.abs();
            let count = ((2.0 * a / edge + b) * u + mean + 0.43).floor();
            if edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2.0) {
                return count;
            }
            let hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
            if count >= 0.0 && (edge >= 0.013 || v <= edge) && hat.ln() <= log_chance(count, mean) {
                return count;
            }
            counter[3] += 1;
            words = philox(counter, self.key);
        }
        mean.floor()
    }
}

/// Inverts the distribution from its upper tail, where a uniform number is finest.
fn few(mean: f64, uniform: f64) -> f64 {
    let mut chance = (-mean).exp();
    let (mut count, mut tail) = (0.0, 1.0 - chance);
    while uniform < tail && chance > 1e-12 {
        count += 1.0;
        chance *= mean / count;
        tail -= chance;
    }
    count
}

/// The logarithm of a count's probability, in Loader's form, whose terms do not cancel.
fn log_chance(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return -mean;
    }
    let (excess, per_square) = (count - mean, 1.0 / (count * count));
    let (v, stirling) =
        (excess / (count + mean), (1.0 / 12.0 - per_square * (1.0 / 360.0 - per_square / 1260.0)) / count);
    let s = v * v;
    let deviance = if v.abs() < 0.1 {
        excess * v + 2.0 * count * v * s * (1.0 / 3.0 + s * (1.0 / 5.0 + s * (1.0 / 7.0 + s / 9.0)))
    } else {
        count * (count / mean).ln() - excess
    };
    -deviance - 0.5 * (2.0 * PI * count).ln() - stirling
}
