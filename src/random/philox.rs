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

    /// Four numbers, uniform between 0 and 1.
    pub fn uniforms(&mut self) -> [f64; 4] {
        let [low, high] = words(self.drawn);
        self.drawn += 1;
        // The last word keeps these apart from the counters of trials and of detector noise.
        philox([low, high, 0, u32::MAX], self.key).map(unit)
    }
}

/// A word as a number between 0 and 1, and never either.
#[inline(always)]
pub fn unit(word: u32) -> f64 {
    (f64::from(word) + 0.5) / (1u64 << 32) as f64
}

#[test]
fn philox_gives_the_known_answers_of_its_authors() {
    assert_eq!(philox([0; 4], [0; 2]), [0x6627_e8d5, 0xe169_c58d, 0xbc57_ac4c, 0x9b00_dbd8]);
    assert_eq!(philox([u32::MAX; 4], [u32::MAX; 2]), [0x408f_276d, 0x41c8_3b0e, 0xa20b_c7c6, 0x6d54_51fd]);
    let digits_of_pi = philox([0x243f_6a88, 0x85a3_08d3, 0x1319_8a2e, 0x0370_7344], [0xa409_3822, 0x299f_31d0]);
    assert_eq!(digits_of_pi, [0xd16c_fe09, 0x94fd_cceb, 0x5001_e420, 0x2412_6ea1]);
}
