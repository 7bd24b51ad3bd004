//! Finds the delimiter, the header and the first row of data in the start of a plain text.
//!
//! Whatever is passed over here is held against the chosen columns afterwards, by `Body::vet`.

use std::borrow::Cow;

use super::layout::{DELIMITERS, LABEL_ROWS, Layout, Line, is_word, lines};
use super::numbers::{self, Decimal, is_number};
use crate::io::table::TableOptions;
use crate::io::table::columns::roles::{is_usual, simplify};
use crate::io::table::formats::header::Header;

/// The layout under the delimiter that makes most sense of the text.
pub(crate) fn layout(head: &[u8], options: &TableOptions) -> Result<Layout, String> {
    let above = options.header_line.unwrap_or(0).saturating_sub(1);
    let mut starts = std::iter::once(0).chain(memchr::memchr_iter(b'\n', head).map(|end| end + 1));
    let from = starts.nth(above).filter(|&from| above == 0 || from < head.len());
    let from = from.ok_or_else(|| format!("there is no line {} for the header", above + 1))?;
    let mut best = under(&head[from..], above, DELIMITERS[0], options);
    for &delimiter in &DELIMITERS[1..] {
        let other = under(&head[from..], above, delimiter, options);
        if other.0 > best.0 {
            best = other;
        }
    }
    Ok(Layout { start: from + best.1.start, guessed_from: best.1.guessed_from.map(|own| from + own), ..best.1 })
}

/// The first line that looks like a row.
fn first_data(lines: &[Line<'_>]) -> usize {
    let rows = || lines.iter().enumerate().filter(|(_, line)| !line.is_comment);
    let usual_width = rows().next_back().map_or(0, |(_, line)| line.fields.len());
    let first = rows().find(|(_, line)| line.numbers() >= 2 && line.fields.len() >= usual_width);
    first.or_else(|| rows().find(|(_, line)| !line.is_labels())).map_or(lines.len(), |(index, _)| index)
}

/// The header's place among the lines, and whether its names mean something.
fn find_header(lines: &[Line<'_>], delimiter: u8, options: &TableOptions) -> Option<(usize, bool)> {
    // For each column, how many more of the rows have a number there than a word.
    let mut leads: Vec<isize> = Vec::new();
    for line in lines.iter().filter(|line| !line.is_comment && line.numbers() >= 2) {
        leads.resize(leads.len().max(line.fields.len()), 0);
        leads
            .iter_mut()
            .zip(&line.fields)
            .for_each(|(lead, field)| *lead += if is_number(field) { 1 } else { -isize::from(is_word(field)) });
    }
    let numeric_columns = options.numeric_columns();
    let has_position = |line: &Line<'_>| {
        let mut fields = numeric_columns.iter().filter_map(|&column| line.fields.get(column));
        line.numbers() > 0 && !fields.all(|field| is_word(field))
    };
    // Flags such as X and R look like names, but stand among words.
    let is_known = |line: &Line<'_>| {
        let is_own_word = isize::from(!line.is_comment && line.numbers() >= 2);
        let is_over_numbers = |column: usize| {
            leads.get(column).is_none_or(|&lead| lead + is_own_word > 0 || (line.numbers() == 0 && lead == 0))
        };
        line.numbers() + 2 <= line.fields.len()
            && !has_position(line)
            && line
                .names(delimiter)
                .iter()
                .enumerate()
                .filter(|(column, name)| is_over_numbers(*column) && means_something(name, options))
                .count()
                >= 2
    };
    let first_data = first_data(lines);
    let data = lines.get(first_data);
    // A title may name x and y too, but it is narrower than the rows.
    let is_wide = |line: &Line<'_>| line.names(delimiter).len() + 1 >= data.map_or(0, |data| data.fields.len());
    let is_as_wide = |line: &Line<'_>| data.is_none_or(|data| data.fields.len() == line.names(delimiter).len());
    let among = |count: usize, test: &dyn Fn(&Line<'_>) -> bool| {
        lines[..count].iter().position(|line| !line.is_comment && test(line))
    };
    // One that is as wide by chance seldom lacks numbers too.
    let known = among(first_data, &|line| is_known(line) && is_as_wide(line) && line.numbers() == 0)
        .or_else(|| among(lines.len(), &|line| is_known(line) && is_as_wide(line)))
        .or_else(|| among(lines.len(), &|line| is_known(line) && is_wide(line)))
        .or_else(|| {
            lines[..first_data].iter().rposition(|line| {
                line.is_comment && is_known(line) && is_as_wide(line) && data.is_none_or(|data| data.numbers() > 0)
            })
        })
        .or_else(|| among(lines.len(), &is_known));
    // Without known names, a row of labels is the header if it fits the data, or is all there is.
    let is_header = |line: &Line<'_>| {
        is_label(line, &vec![String::new(); line.fields.len()], data) && is_as_wide(line) && !line.is_title()
    };
    known.map(|index| (index, true)).or_else(|| Some((among(first_data, &is_header)?, false)))
}

fn is_label(line: &Line<'_>, names: &[String], data: Option<&Line<'_>>) -> bool {
    line.labels_numbers(names, data) || (line.is_labels() && data.is_none() && names.iter().all(String::is_empty))
}

/// The layout under one delimiter, with its score: whether the header is known, the share of the rows
/// that fit it, the share of the fields that are numbers, and whether it splits anything at all.
fn under(head: &[u8], above: usize, delimiter: u8, options: &TableOptions) -> ((bool, f64, f64, bool), Layout) {
    let lines = lines(head, delimiter);
    let found = match options.header_line {
        None => find_header(&lines, delimiter, options),
        Some(0) => None,
        Some(_) => lines
            .first()
            .map(|line| (0, line.names(delimiter).iter().filter(|name| means_something(name, options)).count() >= 2)),
    };
    let mut is_known = found.is_some_and(|found| found.1);
    let data_from = |index: usize| lines[index..].iter().find(|line| !line.is_comment && line.numbers() > 0);

    // The first line that may be a row, and the end of the last one that is none.
    let (mut header, mut next, mut start) = (Header::default(), 0, 0);
    let mut passed = Vec::new();
    if let Some((index, _)) = found {
        (header.names, header.place) =
            (lines[index].names(delimiter), format!(", line {}", above + lines[index].number));
        (next, start) = (index + 1, lines[index].end);
        let data = data_from(next);
        while let Some(line) = lines
            .get(next)
            .filter(|line| line.is_comment || (is_label(line, &header.names, data) && passed.len() < LABEL_ROWS))
        {
            next += 1;
            if !line.is_comment {
                // Wider labels under a comment may be the true header, which another delimiter would find.
                is_known &= !(lines[index].is_comment && line.fields.len() > header.names.len());
                if header.units.is_empty() && line.fields.len() == header.names.len() {
                    header.units = line.fields.iter().map(|field| numbers::plain(field)).collect();
                }
                passed.push((above + line.number).to_string());
                start = line.end;
            }
        }
    } else {
        // A title is too narrow to be a row, or has words where the rows have numbers.
        let (data, width) = (data_from(0), lines.get(first_data(&lines)).map_or(0, |line| line.fields.len()));
        let is_title = |line: &Line<'_>| {
            options.header_line.is_none()
                && (line.fields.len() < width.min(2)
                    || (line.is_labels() && line.fields.len() != width)
                    || is_label(line, &vec![String::new(); width], data))
        };
        while let Some(line) = lines.get(next).filter(|line| line.is_comment || is_title(line)) {
            next += 1;
            if !line.is_comment {
                passed.push(line.number.to_string());
                start = line.end;
            }
        }
        let width = lines.get(next).map_or(if passed.is_empty() { 0 } else { width.max(1) }, |line| line.fields.len());
        (header.names, header.is_bare) = (vec![String::new(); width], true);
    }
    if !passed.is_empty() {
        let role = if header.is_bare { "a title, not as the columns' names" } else { "labels" };
        header.notes.push(format!("line {} taken as {role}", passed[..passed.len().min(9)].join(", ")));
    }

    let data = || lines[next..].iter().filter(|line| !line.is_comment);
    let width = header.names.len();
    if header.is_bare {
        header.blank = (0..width)
            .filter(|&column| data().all(|line| line.fields.get(column).is_none_or(|field| field.is_empty())))
            .collect();
    }
    let share = |part: usize, whole: usize| if width > 1 { part as f64 / whole.max(1) as f64 } else { 0.0 };
    let fitting = data().filter(|line| is_known && line.fields.len() == width).count();
    let filled = data().flat_map(|line| &line.fields).filter(|field| !field.is_empty()).count();
    // Off the sky, `5 2` is two numbers that were not split, and no angle.
    let is_decimal = |field: &&Cow<'_, [u8]>| {
        matches!(numbers::parse(field, Decimal::Unknown), Ok(_) | Err(numbers::Flaw::Ambiguous))
    };
    let count = |line: &Line<'_>| {
        if options.camera.is_some() { line.numbers() } else { line.fields.iter().filter(is_decimal).count() }
    };
    let score = (is_known, share(fitting, data().count()), share(data().map(count).sum(), filled), width > 1);
    let guessed_from = Some(if options.header_line.is_some() { start } else { 0 });
    (score, Layout { header, delimiter, decimal: decimal(data(), delimiter, options), start, guessed_from })
}

fn means_something(name: &str, options: &TableOptions) -> bool {
    let is_named =
        options.columns.iter().any(|(_, named)| named.eq_ignore_ascii_case(name) && !is_number(name.as_bytes()));
    // A name that holds a delimiter is several names that were not split.
    let is_usual_here = || options.usual_names.iter().flatten().any(|&usual| usual == simplify(name));
    is_named || (!name.contains(['\t', ';', '|', ',']) && (is_usual(name) || is_usual_here()))
}

/// The decimal mark that the rows show.
fn decimal<'a>(rows: impl Iterator<Item = &'a Line<'a>>, delimiter: u8, options: &TableOptions) -> Decimal {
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
