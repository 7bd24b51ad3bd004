//! Text formats that list their columns in comments: Source Extractor's and IRAF's.

use super::header::{Header, MAX_COLUMNS, Provenance};
use crate::Origin;
use crate::io::table::columns::programs::SOURCE_EXTRACTOR;
use crate::io::table::text::layout::{self, Layout};
use crate::io::table::text::splitter::{SPACES, decode};
use crate::io::unread::refusal;

/// The comments that the text starts with, less their marks.
pub(crate) fn comments(head: &[u8]) -> impl Iterator<Item = String> {
    let lines = head.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    lines.map_while(layout::comment).map(|comment| decode(comment).into_owned())
}

/// Source Extractor: `#  2 X_IMAGE  what it is  [pixel]` for each column, counting from 1.
/// A vector has one such line, for its first element.
pub(crate) fn source_extractor(head: &[u8]) -> Option<Layout> {
    let mut header = Header { provenance: SOURCE_EXTRACTOR, ..Header::default() };
    for comment in comments(head) {
        let mut words = comment.split_whitespace();
        let is_keyword = |name: &&str| {
            name.starts_with(|c: char| c.is_ascii_uppercase()) && !name.contains(|c: char| c.is_lowercase())
        };
        let (Some(Ok(number)), Some(name)) = (words.next().map(str::parse::<usize>), words.next().filter(is_keyword))
        else {
            continue;
        };
        if number <= header.names.len() || (header.names.is_empty() && number > 1) || number > MAX_COLUMNS {
            return None;
        }
        header.names.resize(number - 1, String::new());
        header.units.resize(number - 1, String::new());
        header.names.push(name.to_owned());
        header.units.push(
            comment
                .trim_end()
                .strip_suffix(']')
                .and_then(|rest| rest.rsplit_once('['))
                .map_or("", |unit| unit.1)
                .to_owned(),
        );
    }
    let first = layout::lines(head, SPACES).into_iter().find(|line| !line.is_comment);
    // Numbered comments over a table with a header of its own are just comments.
    let is_catalogue =
        header.names.len() > 1 && first.as_ref().is_none_or(|line| !line.is_labels() && line.fields.len() > 1);
    let width = first.map_or(0, |line| line.fields.len()).max(header.names.len());
    header.names.resize(width, String::new());
    is_catalogue.then_some(Layout::described(header, SPACES, 0))
}

/// IRAF's DAOPHOT and APPHOT: `#K` for each setting, and `#N` for the names on each line of a record.
pub(crate) fn iraf(head: &[u8]) -> Option<Result<Layout, String>> {
    let marked =
        |mark: &'static str| comments(head).filter_map(move |comment| Some(comment.strip_prefix(mark)?.to_owned()));
    marked("U ").next().and(marked("F ").find(|formats| formats.contains('%')))?;
    let words =
        |line: String| line.split_whitespace().filter(|word| *word != "\\").map(String::from).collect::<Vec<_>>();
    let (names, units) = (marked("N ").next().map(words)?, marked("U ").next().map(words)?);
    if marked("N ").nth(1).is_some() {
        let way = r#"python -c "from astropy.table import Table; Table.read('FILE', format='ascii.daophot').write('new.ecsv')""#;
        return Some(Err(refusal("IRAF's DAOPHOT format with several lines to a star", way)));
    }
    let header = Header { names, units, provenance: Some(Provenance::Certain(Origin::Center1)), ..Header::default() };
    Some(Ok(Layout::described(header, SPACES, 0)))
}
