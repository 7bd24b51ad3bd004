//! Text formats that describe their columns in comments: ECSV and Source Extractor's.

use std::collections::HashMap;

use super::fields::{SPACES, decode};
use super::header::{Header, MAX_COLUMNS};
use super::layout::{self, Layout};
use super::numbers::Decimal;
use crate::Origin;

/// The comments that the text starts with, less their marks.
fn comments(head: &[u8]) -> impl Iterator<Item = String> {
    let lines = head.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    lines.map_while(layout::comment).map(|comment| decode(comment).into_owned())
}

/// ECSV: its YAML gives the delimiter and the units, and the first other line the names.
pub(super) fn ecsv(head: &[u8]) -> Option<Layout> {
    comments(head).next()?.trim().starts_with("%ECSV").then_some(())?;
    let (mut delimiter, mut units, mut name) = (SPACES, HashMap::new(), String::new());
    // Each column is a mapping, on one line or several. What follows `meta` repeats them.
    for comment in comments(head).take_while(|comment| !comment.starts_with(" meta:")) {
        let plain = |text: &str| text.trim_matches([' ', '\'', '"', '{', '}', '-']).to_owned();
        if comment.trim_start().starts_with("delimiter:") && comment.contains(',') {
            delimiter = b',';
        }
        for (key, value) in comment.split(',').filter_map(|pair| pair.split_once(':')) {
            match plain(key).as_str() {
                "name" => name = plain(value),
                "unit" => drop(units.insert(name.clone(), plain(value))),
                _ => {}
            }
        }
    }
    let line = layout::lines(head, delimiter).into_iter().find(|line| !line.is_comment)?;
    let names: Vec<_> = line.fields.iter().map(|field| decode(field).into_owned()).collect();
    let unit = |name: &String| units.get(name).cloned().unwrap_or_default();
    let header = Header {
        units: names.iter().map(unit).collect(),
        place: format!(", line {}", line.number),
        names,
        ..Header::default()
    };
    Some(Layout { width: header.names.len(), header, delimiter, decimal: Decimal::Point, start: line.end })
}

/// Source Extractor: `#  2 X_IMAGE  what it is  [pixel]` for each column, counting from 1.
/// A vector has one such line, for its first element.
pub(super) fn source_extractor(head: &[u8]) -> Option<Layout> {
    let mut header = Header { origin: Some(Origin::Center1), ..Header::default() };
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
    is_catalogue.then_some(Layout { header, delimiter: SPACES, decimal: Decimal::Point, width, start: 0 })
}
