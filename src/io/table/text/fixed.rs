//! Streams the rows of a text whose columns have fixed places.

use std::borrow::Cow;

use rayon::prelude::*;

use super::lines::Lines;
use super::splitter::{decode, is_padding, trim};
use crate::Result;
use crate::io::input::Input;
use crate::io::table::columns::reading::Reading;
use crate::io::table::formats::body::{Body, Opened};
use crate::io::table::formats::field::Field;
use crate::io::table::formats::header::Header;
use crate::io::table::row::{Fault, Piece, UsedColumn};

/// Lines that a thread parses at a time.
const PIECE: usize = 1 << 12;

pub(crate) enum FixedColumn {
    Plain(Field),
    /// An angle whose sign, and whose whole units, minutes and seconds, have columns of their own.
    Angle {
        sign: Option<Field>,
        parts: Vec<Field>,
    },
}

pub(crate) struct FixedLayout {
    pub header: Header,
    pub places: Vec<FixedColumn>,
    /// The lines before the rows.
    pub skipped: usize,
    /// Each column has a place on either side that belongs to none, as under IPAC's bars.
    pub has_margins: bool,
}

/// Whether a line is a rule across the page.
pub(crate) fn is_rule(line: &[u8]) -> bool {
    let line = line.trim_ascii_end();
    line.len() >= 20 && (line.iter().all(|&byte| byte == b'-') || line.iter().all(|&byte| byte == b'='))
}

/// The line with one byte for each character, as places count those.
pub(crate) fn one_byte_each(line: &[u8]) -> Cow<'_, [u8]> {
    let narrow = |c: char| {
        if c.is_ascii() {
            c as u8
        } else if c == '\u{2212}' {
            b'-'
        } else {
            b'?'
        }
    };
    if line.is_ascii() { line.into() } else { decode(line).chars().map(narrow).collect() }
}

struct Fixed {
    lines: Lines,
    used: usize,
    places: Vec<FixedColumn>,
    has_margins: bool,
    /// Lines of the header that are still to be passed.
    skipped: usize,
}

pub(crate) fn open(lines: Lines, FixedLayout { header, places, skipped, has_margins }: FixedLayout) -> Opened {
    (header, Box::new(Fixed { lines, used: 0, places, has_margins, skipped }))
}

impl Fixed {
    fn text<'a>(&self, line: &'a [u8], field: &Field, column: &UsedColumn) -> Result<&'a [u8], Fault> {
        let (mut start, mut end) = (field.offset, field.offset + field.len);
        let is_filled = |at: usize| line.get(at).is_some_and(|&byte| !is_padding(byte));
        if self.has_margins {
            // A value may spill into a margin, as long as it is clear whose it is.
            let (left, right) = (is_filled(start - 1) && is_filled(start), is_filled(end - 1) && is_filled(end));
            if (left && is_filled(start.wrapping_sub(2))) || (right && is_filled(end + 1)) {
                return Err(Fault::new(column.index, "the value runs into the next column".into()));
            }
            (start, end) = (start - usize::from(left), end + usize::from(right));
        }
        Ok(trim(&line[start.min(line.len())..end.min(line.len())]))
    }

    fn value(&self, line: &[u8], column: &UsedColumn) -> Result<f64, Fault> {
        let (sign, parts) = match &self.places[column.index] {
            FixedColumn::Plain(field) => return field.text_value(column, self.text(line, field, column)?),
            FixedColumn::Angle { sign, parts } => (sign, parts),
        };
        let mut value = 0.0;
        for (place, (part, per_unit)) in parts.iter().zip([1.0, 60.0, 3600.0]).enumerate() {
            let text = self.text(line, part, column)?;
            // A rough position has no seconds.
            if place == 0 || !text.is_empty() {
                value += part.text_value(column, text)?.abs() / per_unit;
            }
        }
        let is_negative = |field: &Field| self.text(line, field, column).is_ok_and(|text| text.starts_with(b"-"));
        Ok(if sign.iter().chain(parts.first()).any(is_negative) { -value } else { value })
    }
}

impl Body for Fixed {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        self.lines.advance(input, self.used)?;
        self.used = self.lines.text().len();
        let skipped = std::mem::take(&mut self.skipped);
        let lines: Vec<_> = self.lines.text().split_inclusive(|&byte| byte == b'\n').enumerate().collect();
        let parse = |lines: &[(usize, &[u8])]| {
            let mut piece = Piece::default();
            for &(index, line) in lines {
                piece.places += 1;
                let line = one_byte_each(&line[..line.len() - 1]);
                let is_row = index >= skipped && !trim(&line).is_empty() && !is_rule(&line);
                if is_row && !reading.add(reading.values(|column| self.value(&line, column)), &mut piece) {
                    break;
                }
            }
            piece
        };
        Ok(lines.par_chunks(PIECE).map(parse).collect())
    }

    fn place_word(&self) -> &'static str {
        "line"
    }
}
