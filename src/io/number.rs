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
        let exists = matches!(bytes, 2 | 4 | 8) || (class != NumberClass::Float && bytes == 1);
        exists.then_some(Self { class, bytes, big_endian })
    }

    /// A number of FITS or VOTable, whose bytes have no sign and whose other integers have one.
    pub fn of_fits(is_float: bool, bytes: usize) -> Option<Self> {
        match (is_float, bytes) {
            (true, 2) => None,
            (true, _) => Self::new(NumberClass::Float, bytes, true),
            (false, 1) => Self::new(NumberClass::Unsigned, 1, true),
            (false, _) => Self::new(NumberClass::Signed, bytes, true),
        }
    }

    /// Whether the type has values that f32 lacks.
    pub fn exceeds_f32(self) -> bool {
        self.bytes > if self.class == NumberClass::Float { 4 } else { 2 }
    }

    #[inline]
    fn bits(self, stored: &[u8]) -> u64 {
        let mut word = [0; 8];
        match self.bytes {
            8 => word.copy_from_slice(&stored[..8]),
            4 => word[..4].copy_from_slice(&stored[..4]),
            bytes => word[..bytes].copy_from_slice(&stored[..bytes]),
        }
        if self.big_endian { u64::from_be_bytes(word) >> (64 - 8 * self.bytes) } else { u64::from_le_bytes(word) }
    }

    /// The integer at the start of `stored`; `None` for a type that i64 does not hold.
    #[inline]
    pub fn whole(self, stored: &[u8]) -> Option<i64> {
        let spare = 64 - 8 * self.bytes;
        match self.class {
            NumberClass::Signed => Some((self.bits(stored) << spare) as i64 >> spare),
            NumberClass::Unsigned if spare > 0 => Some(self.bits(stored) as i64),
            _ => None,
        }
    }

    /// The number at the start of `stored`.
    #[inline]
    pub fn read(self, stored: &[u8]) -> f64 {
        match (self.class, self.bytes) {
            (NumberClass::Float, 2) => half::f16::from_bits(self.bits(stored) as u16).to_f64(),
            (NumberClass::Float, 4) => f32::from_bits(self.bits(stored) as u32).into(),
            (NumberClass::Float, _) => f64::from_bits(self.bits(stored)),
            _ => self.whole(stored).map_or_else(|| self.bits(stored) as f64, |whole| whole as f64),
        }
    }
}

/// What stored numbers stand for: `zero + scale × stored`, and NaN for the integer `null`.
#[derive(Clone, Copy, Debug)]
pub struct Scaling {
    pub zero: f64,
    pub scale: f64,
    pub null: Option<i64>,
}

impl Default for Scaling {
    fn default() -> Self {
        Self { zero: 0.0, scale: 1.0, null: None }
    }
}

impl Scaling {
    #[inline]
    pub fn read(&self, number: Number, stored: &[u8]) -> f64 {
        number.whole(stored).map_or_else(|| self.real(number.read(stored)), |whole| self.whole(whole))
    }

    #[inline]
    pub fn real(&self, stored: f64) -> f64 {
        self.zero + self.scale * stored
    }

    #[inline]
    pub fn whole(&self, stored: i64) -> f64 {
        match stored {
            _ if self.null == Some(stored) => f64::NAN,
            // So FITS stores 64 bits without a sign. In f64 the sum would lose the lowest ten.
            _ if self.zero == -(i64::MIN as f64) && self.scale == 1.0 => stored.abs_diff(i64::MIN) as f64,
            _ => self.real(stored as f64),
        }
    }
}
