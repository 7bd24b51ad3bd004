//! IPAC tables: keywords after backslashes, then names, types, units and nulls between bars.

use super::field::Field;
use super::header::{Header, names_old_equinox};
use crate::io::table::text::fixed::{FixedColumn, FixedLayout, one_byte_each};
use crate::io::table::text::splitter::{decode, trim};

const TYPES: [&str; 7] = ["char", "date", "double", "float", "integer", "long", "real"];

/// The texts between the bars, which may be filled up with dashes.
fn cells(line: &[u8]) -> Vec<String> {
    let line = decode(line);
    line.trim_end().trim_end_matches('|').split('|').skip(1).map(|cell| cell.trim().to_owned()).collect()
}

pub(crate) fn layout(head: &[u8]) -> Option<FixedLayout> {
    let lines = head.split(|&byte| byte == b'\n').enumerate();
    let mut lines = lines.filter(|(_, line)| !trim(line).is_empty() && !line.starts_with(b"\\")).peekable();
    let barred: Vec<_> = std::iter::from_fn(|| lines.next_if(|(_, line)| line.starts_with(b"|"))).take(5).collect();
    let (&(first, names), &(last, _)) = barred.first().zip(barred.last())?;
    let row = |index: usize| barred.get(index).map_or_else(Vec::new, |line| cells(line.1));
    let undashed =
        |index: usize| row(index).iter().map(|cell| cell.trim_matches(['-', ' ']).to_owned()).collect::<Vec<_>>();
    // In other tables the rows have bars too.
    let is_type = |cell: &String| !cell.is_empty() && TYPES.iter().any(|name| name.starts_with(&cell.to_lowercase()));
    let is_ipac = match barred.len() {
        1 => lines.next().is_some_and(|(_, line)| !line.contains(&b'|')),
        2..=4 => {
            let types = undashed(1);
            types.iter().any(is_type)
                && types.iter().all(|cell| cell.is_empty() || cell.starts_with(char::is_alphabetic))
                && lines.next().is_none_or(|(_, line)| !line.starts_with(b"|"))
        }
        _ => false,
    };
    is_ipac.then_some(())?;

    let (line, mut nulls) = (one_byte_each(names), row(3).into_iter());
    let mut bars: Vec<_> = memchr::memchr_iter(b'|', &line).collect();
    bars.extend((!trim(&line).ends_with(b"|")).then_some(usize::MAX / 2));
    let place = |pair: &[usize]| {
        FixedColumn::Plain(Field {
            offset: pair[0] + 1,
            len: pair[1] - pair[0] - 1,
            null: nulls.next().unwrap_or_default(),
            ..Field::default()
        })
    };
    let (places, mut names): (Vec<_>, _) = (bars.windows(2).map(place).collect(), undashed(0));
    names.resize(places.len(), String::new());
    let mut header = Header { names, units: undashed(2), place: format!(", line {}", first + 1), ..Header::default() };
    let mut keywords = head.split(|&byte| byte == b'\n').take(first).map(decode);
    if keywords.any(|line| line.to_uppercase().starts_with("\\EQUINOX") && names_old_equinox(&line)) {
        header.unprecessed.extend(0..places.len());
    }
    Some(FixedLayout { header, places, skipped: last + 1, has_margins: true })
}
