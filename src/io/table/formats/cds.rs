//! The format of the CDS and of journals' machine-readable tables: a description byte by byte, notes, then rows.

use super::field::Field;
use super::header::{Header, names_old_equinox};
use crate::io::table::text::fixed::{FixedColumn, FixedLayout, is_rule};
use crate::io::table::text::lines::MAX_LINE;
use crate::io::table::text::splitter::{decode, trim};
use crate::io::unread::refusal;

/// How the sections between the description and the rows start.
const SECTIONS: [&str; 8] =
    ["note", "global note", "history", "reference", "acknowledg", "see also", "description", "nomenclature"];
/// The names of an angle, of its unit, and of the columns for its sign and, in several spellings, its parts.
const ANGLES: [(&str, &str, &str, [&str; 3]); 2] = [
    ("RA", "h", "", ["RAh", "RAm RAdm RAcm", "RAs RAds RAcs RAms"]),
    ("DE", "deg", "DE-", ["DEd", "DEm DEdm DEcm", "DEs DEds DEcs"]),
];

struct CdsColumn {
    field: Field,
    unit: String,
    name: String,
    explanation: String,
}

fn starts(line: &[u8], start: &str) -> bool {
    trim(line).get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()))
}

/// A line such as `  1- 4  F4.1  deg  ra  ?=-9.9 Right ascension`. Others carry on an explanation.
fn column(line: &str) -> Option<CdsColumn> {
    let (bytes, rest) = line.split_at(line.find(|c: char| !c.is_ascii_digit() && !"- ".contains(c))?);
    // A vector's format starts with its count, as in 3F5.1.
    let (bytes, repeat) = bytes.rsplit_once(' ')?;
    let (first, last) = bytes.split_once('-').unwrap_or((bytes, bytes));
    let [first, last] =
        [first, last].map(|byte| byte.trim().parse::<usize>().ok().filter(|byte| (1..=MAX_LINE).contains(byte)));
    let mut words = rest.split_whitespace();
    let (form, unit, name) = (words.next()?, words.next()?, words.next()?);
    form.strip_prefix(['A', 'I', 'F', 'E', 'D'])?.parse::<f64>().ok()?;
    let explanation = words.collect::<Vec<_>>().join(" ");
    // Limits in brackets, and a mark for a note, may come before the null.
    let marks = explanation.trim_start_matches('*');
    let marks =
        marks.strip_prefix(['[', ']']).and_then(|rest| rest.split_once(['[', ']'])).map_or(marks, |(_, after)| after);
    let null = marks
        .trim_start()
        .strip_prefix("?=")
        .and_then(|rest| rest.split(' ').next())
        .unwrap_or_default()
        .trim_matches('"');
    let len = (last?.checked_sub(first?)? + 1) / repeat.parse().unwrap_or(1usize).max(1);
    let field = Field { offset: first? - 1, len, null: null.into(), ..Field::default() };
    Some(CdsColumn { field, unit: crate::io::units::of_cds(unit), name: name.into(), explanation })
}

pub(crate) fn layout(head: &[u8]) -> Option<Result<FixedLayout, String>> {
    let is_title = |line: &[u8]| starts(line, "byte-by-byte description") || starts(line, "byte-per-byte description");
    // Most texts are passed by without a look at each line.
    ["yte-by-byte", "yte-per-byte", "yte-by-Byte"]
        .iter()
        .find_map(|mark| memchr::memmem::find(head, mark.as_bytes()))?;
    let lines: Vec<_> = head.split(|&byte| byte == b'\n').collect();
    let title = lines.iter().position(|line| is_title(line))?;
    let after_rule = |from: usize| (from..lines.len()).find(|&index| is_rule(lines[index])).map(|index| index + 1);
    let first = (title..lines.len()).find(|&index| column(&decode(lines[index])).is_some())?;
    let mut start = after_rule(first)?;
    let columns: Vec<_> = lines[first..start].iter().filter_map(|line| column(&decode(line))).collect();

    let filled =
        |from: usize| (from..lines.len()).find(|&index| !trim(lines[index]).is_empty() && !is_rule(lines[index]));
    let is_section = |line: &[u8]| line.contains(&b':') && SECTIONS.iter().any(|section| starts(line, section));
    while let Some(index) = filled(start).filter(|&index| is_section(lines[index])) {
        let Some(next) = after_rule(index) else {
            return Some(Err(format!("no rule ends the notes that start on line {}", index + 1)));
        };
        start = next;
    }
    // The rows may follow a whole ReadMe.
    let end = filled(start).filter(|&index| starts(lines[index], "(End)"));
    start = end.map_or(start, |index| index + 1);
    if filled(start).map_or(end.is_some(), |index| is_title(lines[index])) {
        let way = r#"python -c "from astropy.io import ascii; ascii.read('ROWS.dat', format='cds', readme='FILE').write('new.mrt', format='mrt')""#;
        return Some(Err(refusal("a CDS ReadMe, whose rows are in other files", way)));
    }

    let (names, units) = columns.iter().map(|column| (column.name.clone(), column.unit.clone())).unzip();
    let mut header = Header { names, units, place: format!(", line {}", title + 1), ..Header::default() };
    let mut places: Vec<_> = columns.iter().map(|column| FixedColumn::Plain(column.field.clone())).collect();
    header.unprecessed.extend((0..columns.len()).filter(|&index| names_old_equinox(&columns[index].explanation)));
    let find = |names: &str| names.split(' ').find_map(|name| columns.iter().find(|column| column.name == name));
    for (name, unit, sign, parts) in
        ANGLES.into_iter().filter(|angle| find(angle.0).is_none() && find(angle.3[1]).is_some())
    {
        let parts: Vec<_> = parts.into_iter().map_while(find).collect();
        let Some(whole) = parts.first() else { continue };
        header.unprecessed.extend(names_old_equinox(&whole.explanation).then_some(places.len()));
        // Tenths of a second, say, are stored as whole numbers.
        let part = |column: &&CdsColumn| {
            let mut field = column.field.clone();
            field.scaling.scale = match &column.unit[..] {
                "ds" | "dmin" | "darcsec" | "darcmin" => 0.1,
                "cs" | "carcsec" => 0.01,
                "ms" | "mas" => 0.001,
                unit => crate::io::units::factor(unit),
            };
            field
        };
        places.push(FixedColumn::Angle {
            sign: find(sign).map(|column| column.field.clone()),
            parts: parts.iter().map(part).collect(),
        });
        header.names.push(if name == "DE" { "DEC" } else { name }.into());
        header.units.push(unit.into());
    }
    Some(Ok(FixedLayout { header, places, skipped: start, has_margins: false }))
}
