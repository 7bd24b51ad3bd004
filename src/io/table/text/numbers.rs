//! Numbers as people and spreadsheets write them.

use super::splitter::decode;
use crate::io::input::excerpt;
use crate::sky::angles::sexagesimal;

/// What a table's commas and points mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Decimal {
    Point,
    Comma,
    /// Nothing has shown it, so `1,234` cannot be read.
    Unknown,
}

/// What stands for no value.
const MISSING: [&str; 12] = ["", "indef", "na", "n/a", "#n/a", "null", "none", "nan", "-", "--", "?", "\\n"];

/// Why a field gives no number.
#[derive(Debug, PartialEq)]
pub(crate) enum Flaw {
    Missing,
    NoNumber,
    /// It has two readings.
    Ambiguous,
}

impl Flaw {
    pub fn describe(&self, field: &[u8]) -> String {
        let shown = excerpt(&decode(field));
        match self {
            Self::Missing if field.is_empty() => "the value is empty".into(),
            Self::Missing => format!("the value is missing ('{shown}')"),
            Self::NoNumber => format!("'{shown}' is not a number"),
            Self::Ambiguous => {
                format!(
                    "'{shown}' could have a decimal mark or a thousands mark; settle it with --decimal comma or --decimal point"
                )
            }
        }
    }
}

/// The number in a trimmed field.
#[inline]
pub(crate) fn parse(field: &[u8], decimal: Decimal) -> Result<f64, Flaw> {
    if decimal != Decimal::Comma
        && let Ok(value) = fast_float2::parse(field)
    {
        return Ok(value);
    }
    parse_unusual(field, decimal)
}

fn parse_unusual(field: &[u8], decimal: Decimal) -> Result<f64, Flaw> {
    let text = plain(field);
    if MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(&text)) {
        return Err(Flaw::Missing);
    }
    match (read(&text, '.', ','), read(&text, ',', '.'), decimal) {
        (Some(value), _, Decimal::Point) | (_, Some(value), Decimal::Comma) => Ok(value),
        (Some(point), Some(comma), _) if point != comma => Err(Flaw::Ambiguous),
        (Some(value), _, _) | (_, Some(value), _) => Ok(value),
        _ => Err(Flaw::NoNumber),
    }
}

/// What a field shows about its table's decimal mark.
pub(crate) fn evidence(field: &[u8]) -> Option<Decimal> {
    let text = plain(field);
    match (read(&text, '.', ','), read(&text, ',', '.')) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        (Some(_), Some(_)) if text.contains(',') => Some(Decimal::Unknown),
        _ => None,
    }
}

/// Whether a field is a number or an angle under some reading.
pub(crate) fn is_number(field: &[u8]) -> bool {
    matches!(parse(field, Decimal::Unknown), Ok(_) | Err(Flaw::Ambiguous))
        || sexagesimal(&plain(field), false).is_some()
}

/// The text with typographic signs made plain, and without a spreadsheet's guards.
pub(crate) fn plain(field: &[u8]) -> String {
    let text = decode(field);
    let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    let text = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text);
    let change = |c| match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        other => other,
    };
    text.chars().map(change).collect()
}

/// The value with this decimal mark. Thousands marks must stand three digits apart.
fn read(text: &str, mark: char, thousands: char) -> Option<f64> {
    let (whole, rest) = text.split_at(text.find([mark, 'e', 'E', 'd', 'D']).unwrap_or(text.len()));
    let mut groups = whole.split([thousands, ' ', '\'']);
    let mut digits = groups.next()?.to_owned();
    let leading = digits.trim_start_matches(['-', '+']).to_owned();
    for group in groups {
        if group.len() != 3 || !(1..=3).contains(&leading.len()) || leading.starts_with('0') {
            return None;
        }
        digits.push_str(group);
    }
    if rest.contains(thousands) {
        return None;
    }
    // Fortran writes its exponents with a D.
    fast_float2::parse(digits + &rest.replace(mark, ".").replace(['d', 'D'], "e")).ok()
}
