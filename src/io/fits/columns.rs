//! The columns of a FITS table.

use super::FitsHeader;
use crate::io::input::excerpt;
use crate::io::number::{Number, Scaling};

/// The standard's own limit.
const MAX_FIELDS: usize = 999;

/// One column of a binary or an ASCII table.
#[derive(Clone, Debug, Default)]
pub struct FitsColumn {
    pub name: String,
    pub unit: String,
    /// Its bytes in a row.
    pub offset: usize,
    pub len: usize,
    /// The type of its elements, if they are real numbers in the row itself.
    pub number: Option<Number>,
    /// For an array in the heap: the type of the two numbers that point at it, and of its elements.
    pub heap: Option<(Number, Number)>,
    pub is_text: bool,
    pub scaling: Scaling,
    /// In an ASCII table: the text for no value, and the decimals of a number that has no point.
    pub null: String,
    pub decimals: i32,
}

/// The columns, all of which lie within a row.
pub fn columns(header: &FitsHeader) -> Result<Vec<FitsColumn>, String> {
    let (count, row_len) = (header.count("TFIELDS", None)?, header.count("NAXIS1", None)?);
    if count > MAX_FIELDS {
        return Err(format!("{count} columns are past the limit of {MAX_FIELDS} for FITS"));
    }
    if header.whole("BITPIX") != Some(8) || header.whole("NAXIS") != Some(2) {
        return Err("a table needs BITPIX = 8 and NAXIS = 2".into());
    }
    let (mut all, mut end) = (Vec::new(), 0);
    for number in 1..=count {
        let key = |stem: &str| format!("{stem}{number}");
        let form = header.text(&key("TFORM")).to_uppercase();
        let column = if header.text("XTENSION") == "TABLE" {
            ascii(&form, header.count(&key("TBCOL"), None)?, header.text(&key("TNULL")))
        } else {
            binary(&form, end)
        };
        let column = column.ok_or_else(|| format!("TFORM{number} = '{}' is no format", excerpt(&form)))?;
        end = column.offset.saturating_add(column.len);
        if end > row_len {
            return Err("its columns are wider than its rows".into());
        }
        let [name, unit] = ["TTYPE", "TUNIT"].map(|stem| header.text(&key(stem)).to_owned());
        let scaling = header.scaling([&key("TZERO"), &key("TSCAL"), &key("TNULL")])?;
        all.push(FitsColumn { name, unit, scaling, ..column });
    }
    Ok(all)
}

fn number(code: char) -> Option<Number> {
    let bytes = [1, 2, 4, 8, 4, 8]["BIJKED".find(code)?];
    Number::of_fits("ED".contains(code), bytes)
}

/// A format such as `2E` or `1PB(74)`.
fn binary(form: &str, offset: usize) -> Option<FitsColumn> {
    let (repeat, rest) = form.split_at(form.find(|c: char| !c.is_ascii_digit())?);
    let repeat: usize = if repeat.is_empty() { 1 } else { repeat.parse().unwrap_or(usize::MAX) };
    let code = rest.chars().next()?;
    let len = match code {
        'X' => repeat.div_ceil(8),
        'L' | 'A' => repeat,
        'C' | 'P' => repeat.saturating_mul(8),
        'M' | 'Q' => repeat.saturating_mul(16),
        _ => repeat.saturating_mul(number(code)?.bytes),
    };
    let pointer = "PQ".find(code).filter(|_| len > 0).and_then(|wide| Number::of_fits(false, 4 << wide));
    let (heap, number) = (pointer.zip(rest.chars().nth(1).and_then(number)), number(code).filter(|_| len > 0));
    Some(FitsColumn { offset, len, number, heap, is_text: code == 'A', ..FitsColumn::default() })
}

/// A format such as `F9.5`, in a column that starts at this byte from 1.
fn ascii(form: &str, start: usize, null: &str) -> Option<FitsColumn> {
    let size = form.strip_prefix(['A', 'I', 'F', 'E', 'D'])?;
    let (len, decimals) = size.split_once('.').unwrap_or((size, "0"));
    let (offset, len, decimals) = (start.checked_sub(1)?, len.parse().ok()?, decimals.parse::<u8>().ok()?.into());
    Some(FitsColumn { offset, len, is_text: true, null: null.into(), decimals, ..FitsColumn::default() })
}
