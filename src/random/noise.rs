//! Shot noise, read noise and electron multiplication: the twin of `shaders/kernel/random.wgsl`.
//!
//! The samplers are written out, rather than taken from a crate, because the shader must have the
//! same ones, and because a crate's stream may change between its versions.

use std::f64::consts::PI;

use super::philox::{philox, unit};
use crate::Result;
use crate::base::error::require;
use crate::base::math;

/// The greatest mean count. The shader's f32 keeps the shape of the distribution up to here.
pub const MAX_ELECTRONS: f64 = 1e12;
/// Below this mean the counts are searched one by one.
pub const FEW: f64 = 10.0;
/// Each attempt succeeds with a chance over ¾.
pub const ATTEMPTS: u32 = 32;
/// What the gamma sampler adds to the last word of a cell's counter.
pub const GAMMA_COUNTER: u32 = 64;
const MAX_EM_GAIN: f64 = 1e6;

pub fn check_em_gain(gain: Option<f64>) -> Result<()> {
    let gain = gain.unwrap_or(1.0);
    require!((1.0..=MAX_EM_GAIN).contains(&gain), "the EM gain must be from 1 to {MAX_EM_GAIN:e}, not {gain}");
    Ok(())
}

/// The random numbers of one cell.
pub struct Noise {
    counter: [u32; 4],
    key: [u32; 2],
    words: [u32; 4],
}

impl Noise {
    #[inline(always)]
    pub fn new(counter: [u32; 4], key: [u32; 2]) -> Self {
        Self { counter, key, words: philox(counter, key) }
    }

    /// A standard normal number.
    pub fn normal(&self) -> f64 {
        normal(self.words[2], self.words[3])
    }

    /// What electrons become in a multiplying register, over its gain: a gamma number whose mean and
    /// variance are their count. A count that is not positive or not finite stays.
    pub fn gamma(&self, count: f64) -> f64 {
        if !(count > 0.0 && count.is_finite()) {
            return count;
        }
        let [a, b, c, last] = self.counter;
        let attempt = |attempt: u32| {
            let words = philox([a, b, c, last + GAMMA_COUNTER + attempt], self.key);
            // A shape under 1 follows from the next whole step up.
            let (shape, factor) =
                if count < 1.0 { (count + 1.0, libm::pow(unit(words[1]), 1.0 / count)) } else { (count, 1.0) };
            Some(gamma_attempt(shape, words)).filter(|&drawn| drawn > 0.0).map(|drawn| drawn * factor)
        };
        (0..ATTEMPTS).find_map(attempt).unwrap_or(count)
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

/// By Box and Muller. The sine of half a turn has the spread of the sine of a whole one.
#[inline(always)]
pub fn normal(radius: u32, angle: u32) -> f64 {
    (-2.0 * math::ln(unit(radius))).sqrt() * math::sin(PI * (unit(angle) - 0.5))
}

/// Marsaglia and Tsang's method (2000) for a shape from 1: a gamma number, or 0 if it is rejected.
#[inline(always)]
pub fn gamma_attempt(shape: f64, [uniform, _, radius, angle]: [u32; 4]) -> f64 {
    let d = shape - 1.0 / 3.0;
    let e = normal(radius, angle) / (9.0 * d).sqrt();
    let root = 1.0 + e;
    // Their bound, with its terms in the normal number's square cancelled.
    let bound = 3.0 * d * (math::ln(root) - (root - 1.0) + e * e * (0.5 - e * (1.0 / 3.0)));
    if (root > 0.0) & (math::ln(unit(uniform)) < bound) { d * root * root * root } else { 0.0 }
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
