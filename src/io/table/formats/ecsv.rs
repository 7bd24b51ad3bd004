//! ECSV: its YAML gives the delimiter and the units, and the first other line the names.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser};

use super::described::comments;
use super::header::Header;
use crate::io::input::excerpt;
use crate::io::table::text::layout::{self, Layout};
use crate::io::table::text::splitter::{SPACES, decode};

const MAX_NESTING: usize = 64;

/// A collection that is open.
#[derive(Default)]
struct Level {
    is_mapping: bool,
    /// A mapping's key, while its value is read.
    key: Option<String>,
    name: String,
    unit: String,
}

/// What the YAML says.
#[derive(Default)]
struct Description {
    delimiter: String,
    units: HashMap<String, String>,
}

/// Walks the events without building a tree, so that no alias is expanded but to one short text.
fn describe(yaml: &str) -> Result<Description, String> {
    let (mut found, mut levels, mut anchors) = (Description::default(), Vec::<Level>::new(), HashMap::new());
    for event in Parser::new_from_str(yaml) {
        let text = match event
            .map_err(|error| format!("line {} of its YAML cannot be read: {}", error.marker().line(), error.info()))?
            .0
        {
            Event::MappingStart(..) | Event::SequenceStart(..) if levels.len() == MAX_NESTING => {
                return Err(format!("its YAML is nested past the limit of {MAX_NESTING} levels"));
            }
            event @ (Event::MappingStart(..) | Event::SequenceStart(..)) => {
                levels.push(Level { is_mapping: matches!(event, Event::MappingStart(..)), ..Level::default() });
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => {
                let Level { name, unit, .. } = levels.pop().unwrap_or_default();
                // A column is a mapping in the list under `datatype`, or in a list that stands alone.
                if matches!(&levels[..], [Level { is_mapping: false, .. }])
                    || matches!(&levels[..], [root, _] if root.key.as_deref() == Some("datatype"))
                {
                    found.units.insert(name, unit);
                }
                String::new()
            }
            Event::Scalar(text, _, anchor, _) => {
                anchors.insert(anchor, excerpt(&text));
                text.into_owned()
            }
            Event::Alias(anchor) => anchors.get(&anchor).cloned().unwrap_or_default(),
            _ => continue,
        };
        let is_root = levels.len() == 1;
        let Some(level) = levels.last_mut().filter(|level| level.is_mapping) else { continue };
        match level.key.take().as_deref() {
            None => level.key = Some(text),
            Some("name") => level.name = text,
            Some("unit") => level.unit = text,
            Some("delimiter") if is_root => found.delimiter = text,
            Some(_) => {}
        }
    }
    Ok(found)
}

/// The YAML with blank lines for the table's `meta`, where the Gaia archive writes what no strict parser takes.
fn without_meta(lines: &[String]) -> String {
    let mut is_meta = false;
    let kept = lines.iter().map(|line| {
        let root = line.strip_prefix(' ').unwrap_or(line);
        is_meta = if root.starts_with(char::is_alphabetic) { root.starts_with("meta:") } else { is_meta };
        if is_meta { "\n" } else { line }
    });
    kept.collect()
}

pub(crate) fn layout(head: &[u8]) -> Option<Result<Layout, String>> {
    comments(head).next()?.trim().starts_with("%ECSV").then_some(())?;
    // Lines that are no YAML stay as blank ones, which keeps the numbers of the others.
    let lines = comments(head).enumerate().map(|(index, line)| {
        if index == 0 || line.trim_end() == " ---" || line.trim_end() == "---" { "\n".into() } else { line + "\n" }
    });
    let lines: Vec<String> = lines.collect();
    let described =
        describe(&lines.concat()).or_else(|_| describe(&without_meta(&lines))).and_then(|found| {
            match found.delimiter.as_bytes() {
                [] => Ok((SPACES, found.units)),
                &[mark @ (b' ' | b',' | b'\t' | b';' | b'|')] => Ok((mark, found.units)),
                _ => Err(format!("its delimiter '{}' is none of ECSV's", excerpt(&found.delimiter))),
            }
        });
    let (delimiter, units) = match described {
        Ok(described) => described,
        Err(cause) => return Some(Err(cause + "; --header-line N reads it as plain text")),
    };
    let line = layout::lines(head, delimiter).into_iter().find(|line| !line.is_comment)?;
    let names: Vec<_> = line.fields.iter().map(|field| decode(field).into_owned()).collect();
    let units = names.iter().map(|name| units.get(name).map_or_else(String::new, |unit| excerpt(unit))).collect();
    let is_fk4 = lines.iter().any(|line| line.contains("frame: fk4"));
    let unprecessed = (0..names.len()).filter(|_| is_fk4).collect();
    let header = Header { units, place: format!(", line {}", line.number), names, unprecessed, ..Header::default() };
    Some(Ok(Layout::described(header, delimiter, line.end)))
}
