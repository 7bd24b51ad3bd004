//! The noise of many cells at once, the same as each one's own [`Noise`] gives.
//!
//! A cell's words depend on its counter alone, so the order is free: every cell has one attempt, and
//! those that were rejected close up into full vectors for the next.

use fearless_simd::prelude::*;

use super::draws::{Attempt, Mean, few, many, rough_normal};
use crate::kernel::simd::{MAX_LANES, counting_from, load, splat, store};
use crate::random::{
    ATTEMPTS, FEW, GAMMA_COUNTER, KEY_STEPS, MULTIPLIERS, Noise, ROUNDS, gamma_attempt, normal, words,
};

/// The most cells at a time. Fewer would leave the vectors of the later attempts emptier.
pub const NOISE_BLOCK: usize = 1024;
const ROOM: usize = NOISE_BLOCK + MAX_LANES;

/// The counters of a block's cells. The low `bits` of a cell's index add to the first two words, as
/// one number, and the others to the third.
#[derive(Clone, Copy, Default)]
pub struct Counters {
    pub first: [u32; 4],
    pub key: [u32; 2],
    pub bits: u32,
}

impl Counters {
    #[inline(always)]
    fn low(&self) -> u64 {
        u64::from(self.first[1]) << 32 | u64::from(self.first[0])
    }

    fn noise(&self, index: usize) -> Noise {
        let [low, high] = words(self.low().wrapping_add(index as u64 & ((1 << self.bits) - 1)));
        Noise::new([low, high, self.first[2].wrapping_add(index as u32 >> self.bits), self.first[3]], self.key)
    }

    /// Philox for some cells, with `later` added to the last word. Each word lies in the low half of a
    /// 64-bit lane, where it can be multiplied, and whatever is in the high half does no harm.
    #[inline(always)]
    fn words<S: Simd>(&self, simd: S, indices: S::u32s, later: u32) -> [S::u32s; 4] {
        let (low, high) = indices.widen();
        let last = S::u64s::splat(simd, self.first[3].wrapping_add(later).into());
        let (mut halves, mut key) = ([[low, low, low, last], [high, high, high, last]], self.key);
        for half in &mut halves {
            let number = (half[0] & ((1 << self.bits) - 1)) + self.low();
            *half = [number, number >> 32, (half[0] >> self.bits) + u64::from(self.first[2]), last];
        }
        for _ in 0..ROUNDS {
            for half in &mut halves {
                let first = (half[0] & u64::from(u32::MAX)) * u64::from(MULTIPLIERS[0]);
                let second = (half[2] & u64::from(u32::MAX)) * u64::from(MULTIPLIERS[1]);
                *half = [
                    (second >> 32) ^ half[1] ^ u64::from(key[0]),
                    second,
                    (first >> 32) ^ half[3] ^ u64::from(key[1]),
                    first,
                ];
            }
            key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
        }
        let [low, high] = halves;
        [low[0].narrow(high[0]), low[1].narrow(high[1]), low[2].narrow(high[2]), low[3].narrow(high[3])]
    }
}

/// Room for one block. Slices of values have the length given to [`start`](Self::start).
#[repr(C, align(64))]
pub struct Sampler {
    words: [[u32; ROOM]; 4],
    /// Each cell's [`Mean`], and its count less the whole part of that if it is many.
    wholes: [f32; ROOM],
    fractions: [f32; ROOM],
    offsets: [f32; ROOM],
    /// The cells that need another attempt.
    queue: [u32; ROOM],
    /// Those that are left to the f64 sampler, with their counts.
    doubts: Vec<(usize, f64)>,
    counters: Counters,
}

impl Sampler {
    pub fn new() -> Box<Self> {
        let (zeros, counters) = ([0.0; ROOM], Counters::default());
        Box::new(Self {
            words: [[0; ROOM]; 4],
            wholes: zeros,
            fractions: zeros,
            offsets: zeros,
            queue: [0; ROOM],
            doubts: Vec::new(),
            counters,
        })
    }

    /// Starts a block of whole vectors.
    #[inline(always)]
    pub fn start<S: Simd>(&mut self, simd: S, counters: Counters, len: usize) {
        self.counters = counters;
        self.fill_words(simd, len, 0);
    }

    #[inline(always)]
    fn fill_words<S: Simd>(&mut self, simd: S, len: usize, later: u32) {
        simd.vectorize(
            #[inline(always)]
            || {
                let counters = self.counters;
                for at in (0..len.min(NOISE_BLOCK)).step_by(S::f32s::LEN) {
                    let drawn = counters.words(simd, counting_from(simd, at as i32).bitcast(), later);
                    for (words, drawn) in self.words.iter_mut().zip(drawn) {
                        store(drawn, words, at);
                    }
                }
            },
        );
    }

    /// Each cell's standard normal number.
    #[inline(always)]
    pub fn normals<S: Simd>(&self, simd: S, normals: &mut [f64]) {
        simd.vectorize(
            #[inline(always)]
            || {
                for ((value, &radius), &angle) in normals.iter_mut().zip(&self.words[2]).zip(&self.words[3]) {
                    *value = normal(radius, angle);
                }
            },
        );
    }

    /// The same in f32, for the vector of cells from `at` on.
    #[inline(always)]
    pub fn rough_normals<S: Simd>(&self, simd: S, at: usize) -> S::f32s {
        rough_normal::<S>(load(simd, &self.words[2], at), load(simd, &self.words[3], at))
    }

    /// Replaces means by Poisson counts. One that is not finite stays.
    #[inline(always)]
    pub fn poisson<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        simd.vectorize(
            #[inline(always)]
            || {
                self.doubts.clear();
                let mut waiting = self.first_attempts(simd, values);
                for attempt in 1..ATTEMPTS {
                    if waiting == 0 {
                        break;
                    }
                    waiting = self.next_attempts(simd, waiting, attempt);
                }
                self.doubts.extend(self.queue[..waiting].iter().map(|&index| (index as usize, 0.0)));
                for (index, count) in &mut self.doubts {
                    let mean = values[*index];
                    *count = if mean.is_finite() { self.counters.noise(*index).poisson(mean) } else { mean };
                }
                for (value, &offset) in values.iter_mut().zip(&self.offsets) {
                    *value = f64::from(offset) + if *value >= FEW { value.floor() } else { 0.0 };
                }
                self.doubts.iter().for_each(|&(index, count)| values[index] = count);
            },
        );
    }

    /// Returns how many wait in the queue.
    #[inline(always)]
    fn first_attempts<S: Simd>(&mut self, simd: S, means: &[f64]) -> usize {
        let mut waiting = 0;
        for at in (0..means.len().min(NOISE_BLOCK)).step_by(S::f32s::LEN) {
            let (low, high): (S::f64s, S::f64s) = (load(simd, means, at), load(simd, means, at + S::f64s::LEN));
            let (whole, fraction) = (low.floor().narrow(high.floor()), (low - low.floor()).narrow(high - high.floor()));
            let (is_many, word) = (whole.simd_ge(FEW as f32), load(simd, &self.words[0], at));
            let (mut offset, mut is_known) = (splat(simd, 0.0), S::mask32s::splat(simd, false));
            if !is_many.all_true() {
                let is_few = whole.simd_lt(FEW as f32) & whole.simd_gt(f32::MIN);
                (offset, is_known) = few(simd, is_few.select((whole + fraction).max(1e-15), offset), word);
                is_known &= is_few;
            }
            if is_many.any_true() {
                let mean = Mean { whole: is_many.select(whole, splat(simd, FEW as f32)), fraction };
                let tried = many(simd, mean, [word, load(simd, &self.words[1], at)]);
                offset = is_many.select(tried.offset, offset);
                is_known |= is_many & (tried.is_accepted | tried.is_rejected);
                store(whole, &mut self.wholes, at);
                store(fraction, &mut self.fractions, at);
                waiting =
                    self.enqueue::<S>(waiting, counting_from(simd, at as i32).bitcast(), is_many & tried.is_rejected);
            }
            store(offset, &mut self.offsets, at);
            if !is_known.all_true() {
                self.doubt::<S>(counting_from(simd, at as i32).bitcast(), !is_known);
            }
        }
        waiting
    }

    #[inline(always)]
    fn next_attempts<S: Simd>(&mut self, simd: S, len: usize, attempt: u32) -> usize {
        // The last cell fills up its vector, and gets the same outcome in each lane.
        let (last, counters, mut waiting) = (self.queue[len - 1], self.counters, 0);
        self.queue[len..len + MAX_LANES].fill(last);
        for at in (0..len).step_by(S::f32s::LEN) {
            let (indices, mut mean): (S::u32s, _) = (load(simd, &self.queue, at), [[0.0; MAX_LANES]; 2]);
            for (lane, &index) in self.queue[at..at + S::f32s::LEN].iter().enumerate() {
                let index = index as usize % NOISE_BLOCK;
                (mean[0][lane], mean[1][lane]) = (self.wholes[index], self.fractions[index]);
            }
            let [first, second, ..] = counters.words(simd, indices, attempt);
            let mean = Mean { whole: load(simd, &mean[0], 0), fraction: load(simd, &mean[1], 0) };
            let Attempt { offset, is_accepted, is_rejected } = many(simd, mean, [first, second]);
            for (&index, &offset) in indices.as_slice().iter().zip(offset.as_slice()) {
                self.offsets[index as usize % NOISE_BLOCK] = offset;
            }
            let is_own = counting_from(simd, at as i32).simd_lt(len as i32);
            waiting = self.enqueue::<S>(waiting, indices, is_rejected & is_own);
            if !(is_accepted | is_rejected).all_true() {
                self.doubt::<S>(indices, !(is_accepted | is_rejected) & is_own);
            }
        }
        waiting
    }

    #[inline(always)]
    fn enqueue<S: Simd>(&mut self, waiting: usize, indices: S::u32s, is_chosen: S::mask32s) -> usize {
        store(indices.compress(is_chosen), &mut self.queue, waiting);
        waiting + is_chosen.to_bitmask().count_ones() as usize
    }

    #[inline(always)]
    fn doubt<S: Simd>(&mut self, indices: S::u32s, is_chosen: S::mask32s) {
        let mut lanes = is_chosen.to_bitmask();
        while lanes != 0 {
            self.doubts.push((indices.as_slice()[lanes.trailing_zeros() as usize] as usize, 0.0));
            lanes &= lanes - 1;
        }
    }

    /// Replaces counts by [gamma numbers](Noise::gamma). It uses up the words of the other draws, so it comes last.
    #[inline(always)]
    pub fn gamma<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        self.fill_words(simd, values.len(), GAMMA_COUNTER);
        simd.vectorize(
            #[inline(always)]
            || {
                let ([a, b, c, d], mut drawn) = (&self.words, [0.0; NOISE_BLOCK]);
                for (k, (drawn, &shape)) in drawn.iter_mut().zip(&*values).enumerate() {
                    *drawn = gamma_attempt(shape, [a[k], b[k], c[k], d[k]]);
                }
                for (index, (value, drawn)) in values.iter_mut().zip(drawn).enumerate() {
                    if *value > 0.0 {
                        *value =
                            if *value >= 1.0 && drawn > 0.0 { drawn } else { self.counters.noise(index).gamma(*value) };
                    }
                }
            },
        );
    }
}
