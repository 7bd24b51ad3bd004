//! The cards of a FITS header.

use std::collections::HashMap;

use fitsio_pure::header::{Card, parse_card};
use fitsio_pure::value::Value;

use super::keywords::Topic;
use crate::Error;
use crate::base::error::require;
use crate::io::input::excerpt;
use crate::io::number::Scaling;

/// Bytes in a card.
pub const CARD: usize = 80;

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

    /// The cards that pass a test and are not about storage; and those in which their long texts go on.
    fn cards_where(&self, test: impl Fn(&str, Topic) -> bool) -> impl Iterator<Item = &[u8; CARD]> {
        let mut passes = true;
        self.cards.iter().filter(move |card| {
            // Readers take a key in lower case for the one in upper case.
            let key = String::from_utf8_lossy(card[..8].trim_ascii()).to_uppercase();
            if key != "CONTINUE" {
                let topic = Topic::of(&key, self.text(&key));
                passes = !card.trim_ascii().is_empty() && topic != Topic::Storage && test(&key, topic);
            }
            passes
        })
    }

    /// Adds the primary header's cards whose keys an extension lacks, if it asks for that.
    pub(crate) fn inherit(&mut self, primary: &Self) {
        let is_new = |key: &str, topic: Topic| {
            self.is_true("INHERIT") && topic != Topic::Compression && !self.values.contains_key(key)
        };
        primary.cards_where(is_new).collect::<Vec<_>>().into_iter().for_each(|card| self.push(card));
    }

    /// The cards that still hold for other values of the same cells, letter for letter.
    pub(crate) fn kept(&self, keeps_world: bool) -> impl Iterator<Item = Card> {
        let kept = self.cards_where(move |_, topic| match topic {
            Topic::Storage | Topic::DistortionTable => false,
            Topic::Compression => !self.has("ZIMAGE"),
            Topic::World => keeps_world,
            Topic::Other => true,
        });
        let card = |key: &[u8], text: &str| {
            Some(Card { keyword: key.try_into().ok()?, value: None, comment: Some(text.trim_end().into()) })
        };
        let remark = self.distortion_table().and(card(b"HISTORY ", "discgrid left out the tables of distortion"));
        kept.filter_map(move |own| {
            card(
                if own.starts_with(b"        ") { b"COMMENT " } else { &own[..8] },
                &String::from_utf8_lossy(&own[8..]),
            )
        })
        .chain(remark)
    }

    /// A key that points to a table of distortion.
    pub(crate) fn distortion_table(&self) -> Option<&'static str> {
        ["CPDIS1", "CPDIS2", "CQDIS1", "CQDIS2", "D2IMDIS1", "D2IMDIS2", "D2IMFILE"]
            .into_iter()
            .find(|key| self.has(key) && self.text(key) != "N/A")
    }

    /// A warning if the scaling is given in two ways.
    pub(crate) fn doubt(&self) -> Option<String> {
        let differs = |key: &&str| {
            let own = self.cards.iter().filter(|card| card[..8].trim_ascii_end() == key.as_bytes());
            own.filter_map(|card| parse_card(card).ok()?.value).any(|value| Some(&value) != self.value(key))
        };
        ["BZERO", "BSCALE", "BLANK"]
            .into_iter()
            .find(differs)
            .map(|key| format!("{key} has two values, and the first is taken"))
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
