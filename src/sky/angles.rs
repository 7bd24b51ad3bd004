//! Angles as astronomers write them.

use crate::{Error, Result};

/// Reads `RA,DEC` into degrees. Each is decimal degrees, or sexagesimal as in `05:35:17.3`,
/// `5h35m17s` or `-05 23 28`. A sexagesimal right ascension is in hours unless it is marked `d` or `°`.
///
/// ```
/// assert_eq!(discgrid::sky::parse_position("06:00:00,-00:30")?, [90.0, -0.5]);
/// # Ok::<(), discgrid::Error>(())
/// ```
///
/// # Errors
/// The text has another form.
pub fn parse_position(text: &str) -> Result<[f64; 2]> {
    let degrees = |text: &str, is_ra| {
        text.trim().parse().ok().filter(|value: &f64| value.is_finite()).or_else(|| sexagesimal(text, is_ra))
    };
    let position = text.split_once(',').and_then(|(ra, dec)| Some([degrees(ra, true)?, degrees(dec, false)?]));
    position.ok_or_else(|| {
        Error::Invalid(format!("'{text}' is no position; write RA,DEC as in 83.8,-5.4 or 05:35:17,-05:23:28"))
    })
}

/// The degrees of an angle in up to three parts, or of one part with a unit.
pub(crate) fn sexagesimal(text: &str, is_ra: bool) -> Option<f64> {
    let text = text.trim();
    let digits = text.strip_prefix(['-', '+', '\u{2212}']).unwrap_or(text);
    let is_mark = |c: char| ": hHdD°m'′’s\"″".contains(c);
    let first_mark = digits.chars().find(|&c| is_mark(c))?;
    let parts: Vec<_> = digits.split(is_mark).filter(|part| !part.is_empty()).collect();
    let has_unit = "hHdD°".contains(first_mark);
    if !digits.starts_with(|c: char| c.is_ascii_digit())
        || parts.len() > 3
        || !(has_unit || (parts.len() > 1 && ": ".contains(first_mark)))
    {
        return None;
    }
    let mut value = 0.0;
    for (place, part) in parts.iter().enumerate() {
        // Only the last part may have a fraction.
        let is_plain = part.chars().all(|c| c.is_ascii_digit() || (place + 1 == parts.len() && ".,".contains(c)));
        let number: f64 =
            part.replace(',', ".").parse().ok().filter(|&number| is_plain && (place == 0 || number <= 60.0))?;
        value += number / [1.0, 60.0, 3600.0][place];
    }
    let is_hours = "hH".contains(first_mark) || (is_ra && !has_unit);
    let sign = if text.starts_with(['-', '\u{2212}']) { -1.0 } else { 1.0 };
    (value <= if is_hours { 24.0 } else { 360.0 }).then_some(sign * value * if is_hours { 15.0 } else { 1.0 })
}
