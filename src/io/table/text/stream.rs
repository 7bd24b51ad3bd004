//! Streams the rows of a text table, a block at a time, on all cores.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};
use rayon::prelude::*;

use super::layout::{self, DELIMITERS, Layout, Line, comment};
use super::lines::{Lines, MAX_LINE};
use super::numbers::{self, Decimal};
use super::splitter::{SPACES, Splitter, decode, is_padding, trim};
use crate::Result;
use crate::io::input::Input;
use crate::io::table::columns::reading::Reading;
use crate::io::table::formats::body::{Body, Opened, SETTLE, Trust};
use crate::io::table::row::{Fault, MAX_USED, Piece, UsedColumn};

/// Bytes that a thread parses at a time.
const PIECE: usize = 1 << 18;

struct Text {
    lines: Lines,
    delimiter: u8,
    decimal: Decimal,
    width: usize,
    names: Vec<String>,
    /// The leading columns in which a word such as `Mean` marks statistics.
    label_columns: usize,
    guessed_from: Option<usize>,
    /// The bytes at the start of `lines` that are done with, and lines in them not yet counted.
    used: usize,
    uncounted: u64,
}

pub(crate) fn open(lines: Lines, Layout { header, delimiter, decimal, start, guessed_from }: Layout) -> Opened {
    let (head, width) = (lines.text(), header.names.len());
    let uncounted = memchr_iter(b'\n', &head[..start]).count() as u64;
    let names = header.names.clone();
    // Statistics come last, so in the first row such a word is an ordinary value.
    let first = layout::lines(&head[start..], delimiter).into_iter().find(|line| !line.is_comment);
    let is_ordinary = first.is_some_and(|row| row.fields.iter().take(LABEL_COLUMNS).any(|field| is_summary(field)));
    let label_columns = if is_ordinary { 0 } else { LABEL_COLUMNS };
    (
        header,
        Box::new(Text { lines, delimiter, decimal, width, names, label_columns, guessed_from, used: start, uncounted }),
    )
}

impl Body for Text {
    fn vet(&self, reading: &Reading) -> Result<Trust, String> {
        let (head, parser) = (self.lines.text(), Parser::new(self, reading));
        let rows = |text, delimiter| {
            layout::lines(text, delimiter).into_iter().filter(|line| !line.is_comment).collect::<Vec<_>>()
        };
        let has_position = |line: &Line<'_>| {
            reading
                .columns
                .iter()
                .take(2)
                .all(|column| line.fields.get(column.index).is_some_and(|field| numbers::is_number(field)))
        };
        let suspect = |passed: &[Line<'_>]| {
            // A table of another width may stand above this one.
            let is_of_another = |line: &Line<'_>| {
                let alike = passed.iter().filter(|other| other.fields.len() == line.fields.len());
                line.numbers() >= 2 && (line.numbers() == line.fields.len() || alike.count() > 1)
            };
            let could_be_row =
                |line: &&Line<'_>| has_position(line) || (line.fields.len() != self.width && is_of_another(line));
            passed.iter().find(could_be_row).map(|line| line.number)
        };
        let heading = &head[self.guessed_from.unwrap_or(self.used)..self.used];
        let passed = rows(heading, self.delimiter);
        // Read as spaces, tabs lose their empty fields.
        let by_tabs = || (self.delimiter == SPACES).then(|| suspect(&rows(heading, b'\t'))).flatten();
        let first = rows(&head[self.used..], self.delimiter);
        // With no rows to tell it from, a header that holds a number may be the only one, as may a line that was not split.
        let has_number = |line: &Line<'_>| match &line.fields[..] {
            [whole] => self.width > 1 && whole.split(|byte| DELIMITERS.contains(byte)).any(numbers::is_number),
            _ => line.numbers() > 0,
        };
        let only = passed.last().filter(|line| first.is_empty() && has_number(line));
        if let Some(line) =
            suspect(&passed).or_else(by_tabs).or(only.map(|line| line.number)).filter(|_| self.width > 0)
        {
            return Err(format!("line {line} could be a row, or part of the heading; {SETTLE}"));
        }
        let is_valid = |line: &Line<'_>| parser.any_row(&line.fields).is_ok();
        // Under names, the rows may leave out their last fields.
        let is_bare = self.names.iter().all(String::is_empty);
        let fits = |line: &&Line<'_>| {
            line.fields.len() == self.width
                || (!is_bare && parser.fits(&line.fields))
                || is_valid(line) && line.fields.len() > self.width
        };
        Ok(match first.iter().filter(fits).count() {
            fitting if self.guessed_from.is_some() && 2 * fitting < first.len() => Trust::Doubtful,
            _ if first.iter().any(is_valid) => Trust::Sure,
            _ => Trust::Unproven,
        })
    }

    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        if self.uncounted > 0 {
            return Ok(vec![Piece { places: std::mem::take(&mut self.uncounted), ..Piece::default() }]);
        }
        self.lines.advance(input, self.used)?;
        let text = self.lines.text();
        let mut starts = vec![0];
        while let Some(&start) = starts.last().filter(|&&start| start < text.len()) {
            let least = text.len().min(start + PIECE) - 1;
            starts.push(least + memchr(b'\n', &text[least..]).map_or(0, |len| len + 1));
        }
        // Each piece is parsed as if a record started there. That is wrong only after a quoted
        // line end, and then the piece before runs past its end, and this one is parsed again.
        let parser = Parser::new(self, reading);
        let guesses: Vec<_> = starts.par_windows(2).map(|range| parser.parse(text, range[0], range[1])).collect();
        let (mut pieces, mut at) = (Vec::new(), 0);
        for (range, guess) in starts.windows(2).zip(guesses) {
            let (mut piece, end) = if at == range[0] { guess } else { parser.parse(text, at, range[1]) };
            let is_open = end < range[1] && piece.fault.is_none();
            if is_open && (self.lines.is_finished || text.len() - end > MAX_LINE) {
                piece.places += 1;
                piece.fault = Some(Fault::of_row("a quote is never closed").fatal());
            }
            at = end;
            pieces.push(piece);
            if end < range[1] {
                break;
            }
        }
        self.used = at;
        Ok(pieces)
    }

    fn place_word(&self) -> &'static str {
        "line"
    }
}

/// Spreadsheets and ImageJ append rows of statistics, named in one of the first columns.
const LABEL_COLUMNS: usize = 2;

#[inline]
fn is_summary(field: &[u8]) -> bool {
    let words = ["total", "totals", "sum", "mean", "average", "sd", "min", "max"];
    field.first().is_some_and(u8::is_ascii_alphabetic)
        && words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(trim(field)))
}

struct Parser<'a> {
    table: &'a Text,
    reading: &'a Reading,
    /// The columns in use from left to right, each with its place among the values.
    used: Vec<(usize, usize)>,
}

impl<'a> Parser<'a> {
    fn new(table: &'a Text, reading: &'a Reading) -> Self {
        let mut used: Vec<_> = reading.columns.iter().enumerate().map(|(slot, column)| (column.index, slot)).collect();
        used.sort_unstable();
        Self { table, reading, used }
    }

    /// Parses the records that start between two offsets, and returns where it stopped: early at
    /// a fault, or at a quote that the text does not close.
    fn parse(&self, text: &[u8], mut at: usize, end: usize) -> (Piece, usize) {
        let (mut piece, mut splitter, mut fields) = (Piece::default(), None, Vec::new());
        while at < end && piece.fault.is_none() {
            if let Some((values, len)) = self.clean_row(&text[at..]) {
                (at, piece.places) = (at + len, piece.places + 1);
                self.reading.add(Ok(values), &mut piece);
                continue;
            }
            let line = memchr(b'\n', &text[at..]).unwrap_or_default();
            let splitter = splitter.get_or_insert_with(|| Splitter::new(self.table.delimiter));
            if comment(&text[at..at + line]).is_some() {
                // The mark may as well belong to a name or a colour in an unused first column.
                let is_row = self.used.first().is_some_and(|used| used.0 > 0)
                    && splitter.split(&text[at..=at + line], &mut fields).is_some()
                    && self.any_row(&fields).is_ok();
                piece.left_out.commented_rows += u64::from(is_row);
                (at, piece.places) = (at + line + 1, piece.places + 1);
                continue;
            }
            let Some(len) = splitter.split(&text[at..], &mut fields) else { break };
            piece.places += 1;
            if !self.is_filler(&fields) && !self.reading.add(self.any_row(&fields), &mut piece) {
                break;
            }
            // A lone quote, such as a ditto mark, joins the lines up to the next.
            for quoted in text[at + line + 1..at + len].split_inclusive(|&byte| byte == b'\n') {
                let (plain, mut fields): (Vec<_>, _) =
                    (quoted.iter().copied().filter(|&byte| byte != b'"').collect(), Vec::new());
                splitter.split(&plain, &mut fields);
                let is_row = fields.len() + 1 >= self.table.width && self.values(&fields).is_ok();
                (piece.places, piece.left_out.quoted_rows) =
                    (piece.places + 1, piece.left_out.quoted_rows + u64::from(is_row));
            }
            at += len;
        }
        (piece, at)
    }

    /// The values and the length of a line of plain fields; `None` for anything else.
    #[inline]
    fn clean_row(&self, text: &[u8]) -> Option<([f64; MAX_USED], usize)> {
        let Text { delimiter, decimal, width, .. } = *self.table;
        let (mut values, mut at, mut used) = ([0.0; MAX_USED], 0, self.used.iter().peekable());
        if decimal == Decimal::Comma || matches!(text.first()?, b'#' | b'/' | b'%') {
            return None;
        }
        let skip_padding = |mut at: usize| {
            while text.get(at).is_some_and(|&byte| is_padding(byte) && (byte != delimiter || delimiter == SPACES)) {
                at += 1;
            }
            at
        };
        for column in 0..width {
            at = skip_padding(at);
            let len = if let Some(&(_, slot)) = used.next_if(|used| used.0 == column) {
                let (value, len) = fast_float2::parse_partial(&text[at..]).ok()?;
                values[slot] = value;
                len
            } else {
                let ends = |byte: u8| byte == delimiter || byte == b'\n' || (delimiter == SPACES && is_padding(byte));
                let len = text[at..].iter().position(|&byte| ends(byte))?;
                let is_plain = !matches!(text[at], b'"' | b'#' | b'/')
                    && (column >= self.table.label_columns || !is_summary(&text[at..at + len]));
                (is_plain && (len > 0 || delimiter != SPACES)).then_some(len)?
            };
            let next = skip_padding(at + len);
            at = match *text.get(next)? {
                b'\n' => return (column + 1 == width && used.peek().is_none()).then_some((values, next + 1)),
                _ if delimiter == SPACES && next > at + len => next,
                byte if byte == delimiter => next + 1,
                _ => return None,
            };
        }
        None
    }

    /// Whether a record is blank, or the header again where files were joined.
    fn is_filler(&self, fields: &[Cow<'_, [u8]>]) -> bool {
        let is_name = |&(column, _): &(usize, usize)| {
            let name = &self.table.names[column];
            !name.is_empty()
                && fields.get(column).is_some_and(|field| !numbers::is_number(field) && numbers::plain(field) == *name)
        };
        fields.iter().all(|field| field.is_empty()) || self.used.iter().all(is_name)
    }

    /// With fields to spare, or spaces and too few, no field is sure to be in its column.
    fn fits(&self, fields: &[Cow<'_, [u8]>]) -> bool {
        let Text { delimiter, width, .. } = *self.table;
        let spare = fields.iter().skip(width).find(|field| !field.is_empty());
        spare.is_none_or(|field| field.starts_with(b"#")) && (delimiter != SPACES || fields.len() >= width)
    }

    fn any_row(&self, fields: &[Cow<'_, [u8]>]) -> Result<[f64; MAX_USED], Fault> {
        if !self.fits(fields) {
            return Err(Fault::of_row(format!(
                "the row has {} fields, and the table {} columns",
                fields.len(),
                self.table.width
            )));
        }
        if let Some(column) = fields.iter().take(self.table.label_columns).position(|field| is_summary(field)) {
            return Err(Fault::new(
                column,
                format!("'{}' marks a row of statistics, not a circle", decode(&fields[column])),
            ));
        }
        self.values(fields)
    }

    fn values(&self, fields: &[Cow<'_, [u8]>]) -> Result<[f64; MAX_USED], Fault> {
        let Text { decimal, width, .. } = *self.table;
        let value = |column: &UsedColumn| {
            let field = fields.get(column.index).map_or(&[][..], |field| field);
            let remark = memchr::memmem::find(field, b" #").filter(|_| column.index + 1 == width);
            column.parse(remark.map_or(field, |at| trim(&field[..at])), decimal)
        };
        // From left to right, so that the row's first fault is the one that is named.
        let mut values = [0.0; MAX_USED];
        for &(_, slot) in &self.used {
            values[slot] = value(&self.reading.columns[slot])
                .map_err(|fault| self.reading.with_frame(fault, |column| value(column).ok()))?;
        }
        Ok(values)
    }
}
