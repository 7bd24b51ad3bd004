//! The cards of a FITS header.

use std::collections::HashMap;

use fitsio_pure::header::{Card, parse_card};
use fitsio_pure::value::Value;

use crate::Error;
use crate::base::error::require;
use crate::io::input::excerpt;
use crate::io::number::Scaling;

/// Bytes in a card.
pub const CARD: usize = 80;

/// Keys that describe how a unit's data is stored, and the stems of such keys that are numbered.
const STORAGE: &str = "SIMPLE XTENSION BITPIX NAXIS PCOUNT GCOUNT EXTEND INHERIT NEXTEND BZERO BSCALE BLANK CHECKSUM DATASUM DATAMIN \
    DATAMAX FRAME0 TFIELDS TTYPE TFORM THEAP ZIMAGE ZCMPTYPE ZBITPIX ZNAXIS ZTILE ZNAME ZVAL ZMASKCMP ZSIMPLE ZTENSION ZEXTEND \
    ZBLOCKED ZPCOUNT ZGCOUNT ZHECKSUM ZDATASUM ZQUANTIZ ZDITHER ZBLANK ZSCALE ZZERO END";
/// The stems of the keys of world coordinates.
const WORLD: &str = "WCSAXES CTYPE CUNIT CRVAL CRPIX CDELT CROTA CD PC PV A B AP BP A_ORDER B_ORDER AP_ORDER BP_ORDER LONPOLE LATPOLE \
    RADESYS RADECSYS EQUINOX";

/// The cards of a FITS header: an [image's](crate::io::ImageFile::header), or parsed from a text with one to a line.
#[derive(Clone, Debug, Default)]
pub struct FitsHeader {
    cards: Vec<[u8; CARD]>,
    /// The first value of each key; `None` if it cannot be parsed.
    values: HashMap<String, Option<Value>>,
}

impl FitsHeader {
    /// Adds a card. The standard allows only printable ASCII, but cameras write `°` and pad with zeros.
    pub(crate) fn push(&mut self, card: &[u8; CARD]) {
        let card = card.map(|byte| {
            if byte < b' ' {
                b' '
            } else if byte > b'~' {
                b'?'
            } else {
                byte
            }
        });
        if let Some(parsed) = parse_card(&card).ok().filter(|parsed| card[8] == b'=' && !parsed.is_commentary()) {
            self.values.entry(parsed.keyword_str().to_uppercase()).or_insert(parsed.value);
        }
        self.cards.push(card);
    }

    /// The cards that still hold for other values of the same cells, letter for letter.
    pub(crate) fn kept(&self, keeps_world: bool) -> impl Iterator<Item = Card> {
        let mut is_kept = true;
        self.cards.iter().filter_map(move |card| {
            let (key, rest) = (String::from_utf8_lossy(&card[..8]), String::from_utf8_lossy(&card[8..]));
            let (key, stem) = (key.trim_end(), key.trim_end_matches(|c: char| c.is_ascii_digit() || " _".contains(c)));
            let is_among = |keys: &str| keys.split(' ').any(|known| known == key || known == stem);
            // A long text goes on in further cards.
            if key != "CONTINUE" {
                let is_blank = key.is_empty() && rest.trim().is_empty();
                is_kept = !(is_blank || is_among(STORAGE) || (!keeps_world && is_among(WORLD)));
            }
            let keyword = if key.is_empty() { *b"COMMENT " } else { *card.first_chunk()? };
            is_kept.then(|| Card { keyword, value: None, comment: Some(rest.trim_end().into()) })
        })
    }

    fn value(&self, key: &str) -> Option<&Value> {
        self.values.get(key)?.as_ref()
    }

    /// Whether the key is there, and not left without a value.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.values.get(key).is_some_and(|value| *value != Some(Value::Undefined))
    }

    /// Empty if the key holds no text.
    pub(crate) fn text(&self, key: &str) -> &str {
        if let Some(Value::String(text)) = self.value(key) { text.trim() } else { "" }
    }

    pub(crate) fn is_true(&self, key: &str) -> bool {
        self.value(key) == Some(&Value::Logical(true))
    }

    /// `None` if the key is missing, and an error if it holds something else.
    pub(crate) fn number(&self, key: &str) -> Result<Option<f64>, String> {
        let number = match self.value(key) {
            _ if !self.has(key) => return Ok(None),
            Some(Value::Integer(whole)) => Some(*whole as f64),
            Some(Value::Float(real)) => Some(*real),
            _ => self.text(key).parse().ok(),
        };
        number.filter(|number| number.is_finite()).map(Some).ok_or_else(|| format!("{key} is no finite number"))
    }

    pub(crate) fn whole(&self, key: &str) -> Option<i64> {
        match self.value(key)? {
            Value::Integer(whole) => Some(*whole),
            Value::Logical(flag) => Some((*flag).into()),
            _ => self.number(key).ok()?.filter(|number| number.fract() == 0.0).map(|number| number as i64),
        }
    }

    /// A count that must be there, unless it has a default.
    pub(crate) fn count(&self, key: &str, default: Option<usize>) -> Result<usize, String> {
        match default {
            Some(default) if !self.has(key) => Ok(default),
            None if !self.has(key) => Err(format!("{key} is missing")),
            _ => self.whole(key).and_then(|whole| whole.try_into().ok()).ok_or_else(|| format!("{key} is no count")),
        }
    }

    /// The lengths that `NAXIS` or `ZNAXIS` and its numbered keys give, from the fastest axis.
    pub(crate) fn axes(&self, key: &str) -> Result<Vec<usize>, String> {
        (1..=self.count(key, None)?).map(|axis| self.count(&format!("{key}{axis}"), None)).collect()
    }

    /// From the keys for the zero, the scale and the null.
    pub(crate) fn scaling(&self, [zero, scale, null]: [&str; 3]) -> Result<Scaling, String> {
        let (zero, scale) = (self.number(zero)?.unwrap_or(0.0), self.number(scale)?.unwrap_or(1.0));
        Ok(Scaling { zero, scale, null: self.whole(null) })
    }
}

impl std::str::FromStr for FitsHeader {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut header = Self::default();
        for line in text.lines() {
            let is_card = line.len() <= CARD && line.bytes().all(|byte| matches!(byte, b' '..=b'~'));
            require!(
                is_card,
                "a FITS card has at most {CARD} characters of printable ASCII, unlike '{}'",
                excerpt(line)
            );
            header.push(&std::array::from_fn(|at| line.as_bytes().get(at).copied().unwrap_or(b' ')));
        }
        Ok(header)
    }
}
