//! Finds the delimiter, the header and the first row of data in the start of a text.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::TableOptions;
use super::fields::{SPACES, Splitter, trim};
use super::header::{Header, MAX_COLUMNS};
use super::numbers::{self, Decimal, is_number};
use super::roles::is_usual;

/// In the order in which they win a tie.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];
/// Lines that are looked at, apart from comments and blank ones.
const SAMPLE: usize = 200;
/// A line counts once more for each so many fields, down to this many lines, which bounds the time.
const WIDE: usize = 100;
const LEAST_SAMPLE: usize = 10;
/// The most rows of units, dashes or other names under a header.
const LABEL_ROWS: usize = 4;

/// How a text is laid out.
pub(super) struct Layout {
    pub header: Header,
    pub delimiter: u8,
    pub decimal: Decimal,
    /// The fields in a row.
    pub width: usize,
    /// Where the data starts, in bytes.
    pub start: usize,
}

/// A line, split at one delimiter.
pub(super) struct Line<'a> {
    pub number: usize,
    pub end: usize,
    pub is_comment: bool,
    pub fields: Vec<Cow<'a, [u8]>>,
    numbers: OnceCell<usize>,
}

impl Line<'_> {
    fn numbers(&self) -> usize {
        *self.numbers.get_or_init(|| self.fields.iter().filter(|field| is_number(field)).count())
    }

    /// Whether it holds words or dashes, and no value: not even a missing one in every field.
    pub fn is_labels(&self) -> bool {
        self.numbers() == 0 && (self.fields.iter().any(|field| is_word(field)) || self.is_dashes())
    }

    fn is_dashes(&self) -> bool {
        self.fields.iter().all(|field| field.iter().all(|&byte| byte == b'-'))
    }

    /// Whether it labels columns of numbers. A word in a column of words, beside missing values, is data.
    fn labels_numbers(&self, names: &[String], data: Option<&Line<'_>>) -> bool {
        let has_numbers = |column: usize| {
            names.get(column).is_none_or(|name| is_usual(name))
                || data.and_then(|data| data.fields.get(column)).is_some_and(|field| !is_word(field))
        };
        let mut fields = self.fields.iter().enumerate();
        self.is_labels() && (self.is_dashes() || fields.any(|(column, field)| is_word(field) && has_numbers(column)))
    }

    /// Whether it is one text, which a spreadsheet filled up with empty fields.
    fn is_title(&self) -> bool {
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

/// Whether a field is text: no value, no missing one, and no values that another delimiter would split.
fn is_word(field: &[u8]) -> bool {
    let parts = || field.split(|byte| DELIMITERS.contains(byte)).filter(|part| !part.is_empty());
    numbers::parse(field, Decimal::Unknown) == Err(numbers::Flaw::NoNumber)
        && !(parts().count() > 1 && parts().all(is_number))
}

/// The text of a comment line. A spreadsheet's failed cell starts with the same mark.
pub(super) fn comment(line: &[u8]) -> Option<&[u8]> {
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
pub(super) fn lines(head: &[u8], delimiter: u8) -> Vec<Line<'_>> {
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
            sampled += if is_comment { 0 } else { (1 + fields.len() / WIDE).min(SAMPLE / LEAST_SAMPLE) };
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

/// The layout under the delimiter that makes most sense of the text.
pub(super) fn find(head: &[u8], options: &TableOptions) -> Layout {
    let mut best = under(head, DELIMITERS[0], options);
    for &delimiter in &DELIMITERS[1..] {
        let other = under(head, delimiter, options);
        if other.0 > best.0 {
            best = other;
        }
    }
    best.1
}

/// The layout under one delimiter, with its score: whether the header is known, the share of the rows
/// that fit it, the share of the fields that are numbers, and whether it splits anything at all.
fn under(head: &[u8], delimiter: u8, options: &TableOptions) -> ((bool, f64, f64, bool), Layout) {
    let lines = lines(head, delimiter);
    let rows = || lines.iter().enumerate().filter(|(_, line)| !line.is_comment);
    let is_known =
        |line: &Line<'_>| line.numbers() + 2 <= line.fields.len() && known_names(&line.names(delimiter), options) >= 2;
    let usual_width = rows().next_back().map_or(0, |(_, line)| line.fields.len());
    let first_data = rows()
        .find(|(_, line)| line.numbers() >= 2 && line.fields.len() >= usual_width)
        .or_else(|| rows().find(|(_, line)| !line.is_labels()));
    let first_data = first_data.map_or(lines.len(), |(index, _)| index);

    // A title may name x and y too, but it is narrower than the rows.
    let is_wide =
        |line: &Line<'_>| line.names(delimiter).len() + 1 >= lines.get(first_data).map_or(0, |data| data.fields.len());
    let is_as_wide =
        |line: &Line<'_>| lines.get(first_data).is_none_or(|data| data.fields.len() == line.names(delimiter).len());
    let before = || lines.iter().enumerate().take(first_data);
    let known = (rows().find(|(_, line)| is_known(line) && is_as_wide(line)))
        .or_else(|| rows().find(|(_, line)| is_known(line) && is_wide(line)))
        .or_else(|| before().rev().find(|(_, line)| line.is_comment && is_known(line) && is_as_wide(line)))
        .or_else(|| rows().find(|(_, line)| is_known(line)));
    // Without known names, a row of labels is the header if it fits the data, or is all there is.
    let unknown =
        || before().find(|(_, line)| !line.is_comment && line.is_labels() && is_as_wide(line) && !line.is_title());

    let mut header = Header::default();
    let mut next = match known.or_else(unknown) {
        Some((index, line)) => {
            (header.names, header.place) = (line.names(delimiter), format!(", line {}", line.number));
            index + 1
        }
        None => {
            // Only a line that is too narrow to be a row counts as a title.
            let start = rows()
                .find(|(_, line)| line.fields.len() >= usual_width.min(2) && !line.is_labels())
                .map_or(first_data, |row| row.0);
            (header.names, header.is_bare) =
                (vec![String::new(); lines.get(start).map_or(0, |line| line.fields.len())], true);
            if let Some(line) = lines[..start].last().filter(|line| line.fields.len() > 1) {
                header.notes.push(format!("line {} taken as a title, not as the columns' names", line.number));
            }
            start
        }
    };
    let mut start = next.checked_sub(1).map_or(0, |last| lines[last].end);
    let mut labels = Vec::new();
    let (names, data) =
        (header.names.clone(), lines[next..].iter().find(|line| !line.is_comment && line.numbers() > 0));
    let is_label = |line: &Line<'_>| line.labels_numbers(&names, data) || (header.is_bare && line.is_labels());
    while let Some(line) =
        lines.get(next).filter(|line| line.is_comment || (is_label(line) && labels.len() < LABEL_ROWS))
    {
        next += 1;
        if !line.is_comment {
            if header.units.is_empty() && line.fields.len() == names.len() {
                header.units = line.fields.iter().map(|field| numbers::plain(field)).collect();
            }
            labels.push(line.number.to_string());
            start = line.end;
        }
    }
    if !labels.is_empty() {
        header.notes.push(format!("line {} taken as labels", labels.join(", ")));
    }

    let data = || lines[next..].iter().filter(|line| !line.is_comment);
    let width = header.names.len();
    if header.is_bare {
        header.blank = (0..width)
            .filter(|&column| data().all(|line| line.fields.get(column).is_none_or(|field| field.is_empty())))
            .collect();
    }
    let share = |part: usize, whole: usize| if width > 1 { part as f64 / whole.max(1) as f64 } else { 0.0 };
    let fitting = data().filter(|line| known.is_some() && line.fields.len() == width).count();
    let filled = data().flat_map(|line| &line.fields).filter(|field| !field.is_empty()).count();
    // Off the sky, `5 2` is two numbers that were not split, and no angle.
    let is_decimal = |field: &&Cow<'_, [u8]>| {
        matches!(numbers::parse(field, Decimal::Unknown), Ok(_) | Err(numbers::Flaw::Ambiguous))
    };
    let count = |line: &Line<'_>| {
        if options.camera.is_some() { line.numbers() } else { line.fields.iter().filter(is_decimal).count() }
    };
    let score = (known.is_some(), share(fitting, data().count()), share(data().map(count).sum(), filled), width > 1);
    (score, Layout { header, delimiter, decimal: decimal(data(), delimiter, options), width, start })
}

/// How many names mean something.
fn known_names(names: &[String], options: &TableOptions) -> usize {
    let is_named = |name: &str| {
        options.columns.iter().any(|(_, named)| named.eq_ignore_ascii_case(name) && !is_number(name.as_bytes()))
    };
    // A name that holds a delimiter is several names that were not split.
    let is_one = |name: &str| !name.contains(['\t', ';', '|', ',']);
    names.iter().filter(|name| is_named(name) || (is_one(name) && is_usual(name))).count()
}

/// The decimal mark that the rows show.
pub(super) fn decimal<'a>(rows: impl Iterator<Item = &'a Line<'a>>, delimiter: u8, options: &TableOptions) -> Decimal {
    if let Some(is_comma) = options.decimal_comma {
        return if is_comma { Decimal::Comma } else { Decimal::Point };
    }
    let shown: Vec<_> = rows.flat_map(|line| &line.fields).filter_map(|field| numbers::evidence(field)).collect();
    match (shown.contains(&Decimal::Point), shown.contains(&Decimal::Comma)) {
        (true, false) => Decimal::Point,
        (false, true) => Decimal::Comma,
        // Semicolons are what spreadsheets write where the comma is taken.
        (false, false) if delimiter == b';' && shown.contains(&Decimal::Unknown) => Decimal::Comma,
        _ => Decimal::Unknown,
    }
}
