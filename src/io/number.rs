//! Numbers as binary files store them.

/// The class of a stored number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberClass {
    Float,
    Signed,
    Unsigned,
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    class: NumberClass,
    pub bytes: usize,
    big_endian: bool,
}

impl Number {
    /// `None` for a size that this class does not come in.
    pub fn new(class: NumberClass, bytes: usize, big_endian: bool) -> Option<Self> {
        (matches!(bytes, 4 | 8) || (class != NumberClass::Float && matches!(bytes, 1 | 2))).then_some(Self {
            class,
            bytes,
            big_endian,
        })
    }

    /// The number at the start of `stored`.
    #[inline]
    pub fn read(self, stored: &[u8]) -> f64 {
        let mut word = [0; 8];
        match self.bytes {
            8 => word.copy_from_slice(&stored[..8]),
            4 => word[..4].copy_from_slice(&stored[..4]),
            bytes => word[..bytes].copy_from_slice(&stored[..bytes]),
        }
        let spare = 64 - 8 * self.bytes as u32;
        let bits = if self.big_endian { u64::from_be_bytes(word) >> spare } else { u64::from_le_bytes(word) };
        match (self.class, self.bytes) {
            (NumberClass::Float, 4) => f32::from_bits(bits as u32).into(),
            (NumberClass::Float, _) => f64::from_bits(bits),
            (NumberClass::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (NumberClass::Unsigned, _) => bits as f64,
        }
    }
}
