//! VOTable, with its rows as TABLEDATA, BINARY or BINARY2.

use quick_xml::events::{BytesStart, Event};

use super::body::{Body, FURTHER_TABLES, Opened};
use super::header::{Header, MAX_COLUMNS, names_old_equinox};
use super::records::BLOCK;
use super::vo_field::VoField;
use super::xml::{Xml, attribute};
use crate::Result;
use crate::io::input::{Input, excerpt};
use crate::io::table::columns::reading::Reading;
use crate::io::table::row::{Fault, Piece};
use crate::io::units;
use crate::io::unread::refusal;

/// Rows read at a time.
const PIECE: u64 = 1 << 16;
const CONVERSION: &str = r#"python -c "from astropy.table import Table; Table.read('FILE').write('new.ecsv')""#;

#[derive(Clone, Copy, PartialEq)]
enum Serialization {
    Text,
    /// In BINARY2 each row starts with a bit for each column that is null.
    Binary {
        has_flags: bool,
    },
}

struct VoTable {
    xml: Xml,
    fields: Vec<VoField>,
    /// `None` after the last row.
    serialization: Option<Serialization>,
    /// What is decoded and not yet read, from `at` on.
    bytes: Vec<u8>,
    at: usize,
    has_more_bytes: bool,
    warnings: Vec<String>,
}

pub(crate) fn open(input: &mut Input, start: &[u8]) -> Result<Opened> {
    let xml = Xml::new(input.detach(), start);
    let mut table = VoTable {
        xml,
        fields: Vec::new(),
        serialization: None,
        bytes: Vec::new(),
        at: 0,
        has_more_bytes: true,
        warnings: Vec::new(),
    };
    let header = table.header().map_err(|cause| input.fault(cause))?;
    Ok((header, Box::new(table)))
}

impl VoTable {
    /// The next element to start, with its name; `None` at the end of the file.
    fn element(&mut self) -> Result<Option<(String, BytesStart<'static>)>, String> {
        loop {
            let element = match self.xml.next()? {
                Event::Start(element) => element.into_owned(),
                Event::Eof => return Ok(None),
                _ => continue,
            };
            let name = element.local_name().into_inner().to_owned();
            // An archive says here how its query ended.
            let status =
                (name == "INFO" && attribute(&element, "name") == "QUERY_STATUS").then(|| attribute(&element, "value"));
            match status.as_deref() {
                Some("ERROR") => {
                    let mut text = String::new();
                    self.xml.content(Some(&mut text))?;
                    return Err(format!("it says that its query failed: {}", excerpt(text.trim())));
                }
                Some("OVERFLOW") => self.warn("the archive cut the table short at its limit of rows"),
                _ => return Ok(Some((name, element))),
            }
        }
    }

    fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }

    /// Reads up to the first row of the first table that has data.
    fn header(&mut self) -> Result<Header, String> {
        let (mut header, mut has_flags, mut is_in_field) = (Header::default(), false, false);
        let (mut table, mut old_system, mut is_in_data) = (String::new(), None, false);
        while let Some((name, element)) = self.element()? {
            match &name[..] {
                "TABLE" if attribute(&element, "ref").is_empty() => {
                    (header, self.fields, table) = (Header::default(), Vec::new(), attribute(&element, "ID"))
                }
                // A table may take its columns from an earlier one, and only the last one's are known.
                "TABLE" if attribute(&element, "ref") != table => {
                    return Err(refusal("a VOTable with the columns of a distant table", CONVERSION));
                }
                "COOSYS" if names_old_equinox(&(attribute(&element, "system") + &attribute(&element, "equinox"))) => {
                    old_system = Some(attribute(&element, "ID"));
                }
                "FIELD" if self.fields.len() == MAX_COLUMNS => {
                    return Err(format!("its columns are past the limit of {MAX_COLUMNS}"));
                }
                "FIELD" => {
                    let name = ["name", "ID"].iter().map(|key| attribute(&element, key)).find(|name| !name.is_empty());
                    header.names.push(name.unwrap_or_default().chars().take(200).collect());
                    header.units.push(units::of_cds(&excerpt(&attribute(&element, "unit"))));
                    header
                        .unprecessed
                        .extend((old_system == Some(attribute(&element, "ref"))).then_some(self.fields.len()));
                    self.fields.push(VoField::new(&element)?);
                }
                "VALUES" if is_in_field => self
                    .fields
                    .last_mut()
                    .into_iter()
                    .for_each(|field| field.set_null(excerpt(&attribute(&element, "null")))),
                "DESCRIPTION" => self.xml.content(None)?,
                "BINARY2" => has_flags = true,
                "FITS" => return Err(refusal("a VOTable that wraps a FITS file", CONVERSION)),
                "TABLEDATA" => self.serialization = Some(Serialization::Text),
                "STREAM" if !attribute(&element, "href").is_empty() || attribute(&element, "encoding") != "base64" => {
                    return Err(refusal("a VOTable whose rows are outside it, or not in base64", CONVERSION));
                }
                "STREAM" => match self.fields.iter().find_map(VoField::flaw) {
                    Some(flaw) => return Err(refusal(&format!("a binary VOTable with {flaw}"), CONVERSION)),
                    None => self.serialization = Some(Serialization::Binary { has_flags }),
                },
                "BINARY" | "INFO" | "TABLE" | "RESOURCE" => {}
                _ if is_in_data => {
                    return Err(refusal(&format!("a VOTable with its rows as {}", excerpt(&name)), CONVERSION));
                }
                _ => {}
            }
            is_in_data = name == "DATA";
            is_in_field = name == "FIELD" || (is_in_field && name == "DESCRIPTION");
            if self.serialization.is_some() {
                break;
            }
        }
        if self.fields.is_empty() { Err("this VOTable has no table with columns".into()) } else { Ok(header) }
    }

    /// Adds the next TR; `false` if there is none.
    fn text_row(&mut self, reading: &Reading, texts: &mut [String], piece: &mut Piece) -> Result<bool, String> {
        let next_child = |xml: &mut Xml| loop {
            match xml.next()? {
                Event::Start(_) => return Ok::<_, String>(true),
                Event::End(_) | Event::Eof => return Ok(false),
                _ => {}
            }
        };
        if !next_child(&mut self.xml)? {
            return Ok(false);
        }
        let mut count = 0;
        while next_child(&mut self.xml)? {
            let is_used = reading.columns.iter().any(|column| column.index == count);
            let mut text = texts.get_mut(count).filter(|_| is_used);
            text.iter_mut().for_each(|text| text.clear());
            self.xml.content(text)?;
            count += 1;
        }
        let values = match self.fields.len() {
            width if width != count => {
                Err(Fault::of_row(format!("the row has {count} fields, and the table {width} columns")))
            }
            _ => reading.values(|column| self.fields[column.index].text_value(column, &texts[column.index])),
        };
        reading.add(values, piece);
        Ok(true)
    }

    /// The same for a binary row.
    fn binary_row(&mut self, reading: &Reading, has_flags: bool, piece: &mut Piece) -> Result<bool, String> {
        let mut spans = Vec::with_capacity(self.fields.len());
        let mut end = if has_flags { self.fields.len().div_ceil(8) } else { 0 };
        loop {
            let row = &self.bytes[self.at..];
            while let Some(span) = self.fields.get(spans.len()).and_then(|field| field.span(row, end)) {
                end = span.end;
                spans.push(span);
            }
            if end > BLOCK || (end == 0 && spans.len() == self.fields.len()) {
                return Err(format!("a row of {end} bytes is empty, or past the limit of {BLOCK}"));
            }
            if spans.len() == self.fields.len() && end <= row.len() {
                let is_null = |index: usize| has_flags && row[index / 8] & 0x80 >> (index % 8) != 0;
                let values = reading.values(|column| match column.index {
                    index if is_null(index) => Err(Fault::new(index, "the value is missing".into())),
                    index => self.fields[index].binary_value(column, &row[spans[index].clone()]),
                });
                reading.add(values, piece);
                self.at += end;
                return Ok(true);
            }
            if !self.has_more_bytes {
                return if row.is_empty() { Ok(false) } else { Err("its STREAM ends within a row".into()) };
            }
            self.bytes.drain(..std::mem::take(&mut self.at));
            self.has_more_bytes = self.xml.base64(&mut self.bytes)?;
        }
    }

    fn piece(&mut self, reading: &Reading) -> Result<Piece, String> {
        let (mut piece, mut texts) = (Piece::default(), vec![String::new(); self.fields.len()]);
        while let Some(serialization) = self.serialization.filter(|_| piece.seen < PIECE && piece.fault.is_none()) {
            let has_row = match serialization {
                Serialization::Text => self.text_row(reading, &mut texts, &mut piece),
                Serialization::Binary { has_flags } => self.binary_row(reading, has_flags, &mut piece),
            };
            if !has_row? {
                self.serialization = None;
                while let Some((name, _)) = self.element()? {
                    if name == "DATA" {
                        // That table's rows may pass any limit, and nothing after them matters.
                        self.warn(FURTHER_TABLES);
                        break;
                    }
                }
            }
        }
        Ok(Piece { places: piece.seen, ..piece })
    }
}

impl Body for VoTable {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        let piece = self.piece(reading).map_err(|cause| input.fault(cause))?;
        Ok(if piece.places > 0 { vec![piece] } else { Vec::new() })
    }

    fn place_word(&self) -> &'static str {
        "row"
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
