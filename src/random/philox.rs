//! Philox4x32-10, of Salmon, Moraes, Dror and Shaw (2011): "Parallel random numbers: as easy as
//! 1, 2, 3".

pub const MULTIPLIERS: [u32; 2] = [0xd251_1f53, 0xcd9e_8d57];
pub const KEY_STEPS: [u32; 2] = [0x9e37_79b9, 0xbb67_ae85];
pub const ROUNDS: usize = 10;

/// A number's low and high word.
pub fn words(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

/// Four random words for a counter and a key.
#[inline(always)]
pub fn philox(mut counter: [u32; 4], mut key: [u32; 2]) -> [u32; 4] {
    for _ in 0..ROUNDS {
        let [low0, high0] = words(u64::from(MULTIPLIERS[0]) * u64::from(counter[0]));
        let [low1, high1] = words(u64::from(MULTIPLIERS[1]) * u64::from(counter[2]));
        counter = [high1 ^ counter[1] ^ key[0], low1, high0 ^ counter[3] ^ key[1], low0];
        key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
    }
    counter
}

/// Consecutive numbers for one seed.
#[derive(Clone, Debug)]
pub struct Stream {
    key: [u32; 2],
    drawn: u64,
}

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self { key: words(seed), drawn: 0 }
    }

    /// Uniform from 0 up to 1, with 53 bits.
    pub fn uniform(&mut self) -> f64 {
        let [low, high] = words(self.drawn);
        self.drawn += 1;
        // The last word keeps these apart from the counters of trials and of detector noise.
        let [a, b, ..] = philox([low, high, 0, u32::MAX], self.key);
        ((u64::from(a) << 32 | u64::from(b)) >> 11) as f64 / (1u64 << 53) as f64
    }
}
