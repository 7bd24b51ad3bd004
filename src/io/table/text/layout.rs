//! How a text is laid out, and its first lines as fields.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::numbers::{self, Decimal, is_number};
use super::splitter::{SPACES, Splitter, trim};
use crate::io::table::columns::roles::is_usual;
use crate::io::table::formats::header::{Header, MAX_COLUMNS};

/// In the order in which they win a tie.
pub(crate) const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];
/// Lines that are looked at, apart from comments and blank ones.
const SAMPLE: usize = 200;
/// A line counts once more for each so many fields, down to this many lines, which bounds the time.
const WIDE: usize = 100;
const MIN_SAMPLE: usize = 10;
/// The most rows of units, dashes or other names under a header.
pub(crate) const LABEL_ROWS: usize = 4;

/// How a text is laid out.
pub(crate) struct Layout {
    pub header: Header,
    pub delimiter: u8,
    pub decimal: Decimal,
    /// Where the data starts, in bytes.
    pub start: usize,
    /// Unless the format describes it: from where on lines before the data were passed over by a guess.
    pub guessed_from: Option<usize>,
}

impl Layout {
    pub fn described(header: Header, delimiter: u8, start: usize) -> Self {
        Self { header, delimiter, decimal: Decimal::Point, start, guessed_from: None }
    }
}

/// A line, split at one delimiter.
pub(crate) struct Line<'a> {
    pub number: usize,
    pub end: usize,
    pub is_comment: bool,
    pub fields: Vec<Cow<'a, [u8]>>,
    numbers: OnceCell<usize>,
}

impl Line<'_> {
    pub fn numbers(&self) -> usize {
        *self.numbers.get_or_init(|| self.fields.iter().filter(|field| is_number(field)).count())
    }

    /// Whether it holds words or dashes, and no value: not even a missing one in every field.
    pub fn is_labels(&self) -> bool {
        let is_unsplit = |field: &Cow<'_, [u8]>| field.split(|byte| DELIMITERS[..4].contains(byte)).any(is_number);
        self.numbers() == 0
            && !self.fields.iter().any(is_unsplit)
            && (self.fields.iter().any(|field| is_word(field)) || self.is_dashes())
    }

    fn is_dashes(&self) -> bool {
        self.fields.iter().all(|field| field.iter().all(|&byte| byte == b'-'))
    }

    /// Whether it labels columns of numbers. A word in a column of words, beside missing values, is data.
    pub fn labels_numbers(&self, names: &[String], data: Option<&Line<'_>>) -> bool {
        let has_numbers = |column: usize| {
            names.get(column).is_none_or(|name| is_usual(name))
                || data.and_then(|data| data.fields.get(column)).is_some_and(|field| !is_word(field))
        };
        let mut fields = self.fields.iter().enumerate();
        self.is_labels() && (self.is_dashes() || fields.any(|(column, field)| is_word(field) && has_numbers(column)))
    }

    /// Whether it is one text, which a spreadsheet filled up with empty fields.
    pub fn is_title(&self) -> bool {
        self.fields.len() > 2 && self.fields.iter().filter(|field| !field.is_empty()).count() == 1
    }

    /// The fields as names. Between spaces, a unit in brackets belongs to the name before it.
    pub fn names(&self, delimiter: u8) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for field in &self.fields {
            let name = numbers::plain(field);
            match names.last_mut() {
                Some(last) if delimiter == SPACES && name.starts_with(['[', '(']) => *last += &format!(" {name}"),
                _ => names.push(name),
            }
        }
        names
    }
}

/// Whether a field is text: no value, whole or spoilt, no missing one, and no values that another delimiter would split.
pub(crate) fn is_word(field: &[u8]) -> bool {
    let parts = || field.split(|byte| DELIMITERS.contains(byte)).filter(|part| !part.is_empty());
    numbers::parse(field, Decimal::Unknown) == Err(numbers::Flaw::NoNumber)
        && !field.iter().find(|byte| !b"+-.<>~".contains(byte)).is_some_and(u8::is_ascii_digit)
        && !(parts().count() > 1 && parts().all(is_number))
}

/// The text of a comment line. A spreadsheet's failed cell starts with the same mark.
pub(crate) fn comment(line: &[u8]) -> Option<&[u8]> {
    let line = trim(line);
    let is_failed_cell = |rest: &[u8]| {
        ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"]
            .iter()
            .any(|error| rest.starts_with(error.as_bytes()))
    };
    line.strip_prefix(b"#")
        .filter(|rest| !is_failed_cell(rest))
        .or_else(|| line.strip_prefix(b"//"))
        .or_else(|| line.strip_prefix(b"% "))
}

/// The fields of a comment, which may be a header: less its mark, and a lead such as `Columns:`.
/// People write it with any delimiter, whichever the rows have.
fn comment_fields(line: &[u8], delimiter: u8) -> Vec<Cow<'_, [u8]>> {
    let text = &line[line.iter().take_while(|byte| b"#/% ".contains(byte)).count()..];
    let lead = text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    let text = text[lead..].strip_prefix(b": ").unwrap_or(text);
    let mut marks = [delimiter].into_iter().filter(|&mark| mark != SPACES).chain(DELIMITERS);
    let own = marks.find(|mark| text.contains(mark)).filter(|&own| own != b'\t' || delimiter != SPACES);
    let mut fields = Vec::new();
    Splitter::new(own.unwrap_or(delimiter)).split(text, &mut fields);
    fields
}

/// The first lines that are not blank.
pub(crate) fn lines(head: &[u8], delimiter: u8) -> Vec<Line<'_>> {
    let (mut splitter, mut lines) = (Splitter::new(delimiter), Vec::new());
    let (mut start, mut number, mut sampled) = (0, 1, 0);
    while let Some(len) = memchr::memchr(b'\n', &head[start..]).filter(|_| sampled < SAMPLE) {
        let (mut end, mut fields) = (start + len + 1, Vec::new());
        let is_comment = comment(&head[start..end - 1]).is_some();
        if is_comment {
            fields = comment_fields(&head[start..end], delimiter);
        } else {
            end = splitter.split(&head[start..], &mut fields).map_or(end, |len| start + len);
        }
        let passed = memchr::memchr_iter(b'\n', &head[start..end]).count();
        if !trim(&head[start..end - 1]).is_empty()
            && (fields.is_empty() || fields.iter().any(|field| !field.is_empty()))
        {
            // One more than the limit is enough to refuse the table.
            fields.truncate(MAX_COLUMNS + 1);
            sampled += if is_comment { 0 } else { (1 + fields.len() / WIDE).min(SAMPLE / MIN_SAMPLE) };
            // Of a run of comments, only the last few can be a header.
            if is_comment
                && lines.len() > LABEL_ROWS
                && lines.iter().rev().take(LABEL_ROWS).all(|line: &Line<'_>| line.is_comment)
            {
                lines.remove(lines.len() - LABEL_ROWS);
            }
            lines.push(Line { number, end, is_comment, fields, numbers: OnceCell::new() });
        }
        (start, number) = (end, number + passed);
    }
    lines
}
