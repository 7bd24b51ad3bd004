//! XML as a stream of bounded events. No entity is expanded, and nothing outside the stream is opened.

use std::io::{BufRead, BufReader, Read, Take};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::table::text::lines::MAX_LINE;

const MAX_NESTING: usize = 64;
/// Characters of base64 that are decoded at a time.
const CHUNK: usize = 1 << 16;
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub(crate) struct Xml {
    reader: Reader<Take<BufReader<Box<dyn Read + Send>>>>,
    buffer: Vec<u8>,
    depth: usize,
    /// Characters of base64 that do not yet make a group of four.
    undecoded: Vec<u8>,
}

/// An attribute's value; empty if there is none.
pub(crate) fn attribute(element: &BytesStart<'_>, name: &str) -> String {
    let mut all = element.attributes();
    let found = all.with_checks(false).map_while(Result::ok).find(|attribute| attribute.key.0 == name);
    found.map_or_else(String::new, |found| {
        found.normalized_value(XmlVersion::Implicit1_0).unwrap_or_else(|_| found.value.clone()).trim().to_owned()
    })
}

impl Xml {
    /// `start` is the stream's own, in an encoding that agrees with ASCII.
    pub fn new(stream: Box<dyn Read + Send>, start: &[u8]) -> Self {
        let label = memchr::memmem::find(&start[..start.len().min(100)], b"encoding=")
            .and_then(|at| start[at..].split(|byte| b"\"'".contains(byte)).nth(1));
        let encoding =
            label.and_then(Encoding::for_label).filter(|encoding| encoding.is_ascii_compatible()).unwrap_or(UTF_8);
        let decoded: Box<dyn Read + Send> =
            Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream));
        let mut reader = Reader::from_reader(BufReader::with_capacity(CHUNK, decoded).take(0));
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        Self { reader, buffer: Vec::new(), depth: 0, undecoded: Vec::new() }
    }

    /// The next event, in which an empty element starts and ends. The end of the stream comes only outside all elements.
    pub fn next(&mut self) -> Result<Event<'_>, String> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(MAX_LINE as u64);
        let event = self.reader.read_event_into(&mut self.buffer);
        match &event {
            _ if self.reader.get_ref().limit() == 0 => {
                return Err(format!("a tag or a text is longer than the limit of {MAX_LINE} bytes"));
            }
            Ok(Event::Start(_)) if self.depth == MAX_NESTING => {
                return Err(format!("its XML is nested past the limit of {MAX_NESTING} levels"));
            }
            Ok(Event::Start(_)) => self.depth += 1,
            Ok(Event::End(_)) => self.depth = self.depth.saturating_sub(1),
            Ok(Event::Eof) if self.depth > 0 => return Err("it ends before its XML is closed".into()),
            _ => {}
        }
        event.map_err(|error| {
            format!(
                "its XML cannot be read at byte {}: {}",
                self.reader.error_position(),
                crate::io::input::excerpt(&error.to_string())
            )
        })
    }

    /// Reads to the end of the element that has just started, and appends its text if there is a place for it.
    pub fn content(&mut self, mut text: Option<&mut String>) -> Result<(), String> {
        let depth = self.depth;
        while self.depth >= depth.max(1) {
            match (self.next()?, &mut text) {
                (_, Some(text)) if text.len() > MAX_LINE => {
                    return Err(format!("a text is longer than the limit of {MAX_LINE} bytes"));
                }
                (Event::Text(part), Some(text)) => text.push_str(&part),
                (Event::CData(part), Some(text)) => text.push_str(&part),
                (Event::GeneralRef(name), Some(text)) => match name.resolve_char_ref() {
                    Ok(Some(character)) => text.push(character),
                    _ => text.push_str(quick_xml::escape::resolve_xml_entity(&name).unwrap_or("\u{fffd}")),
                },
                _ => {}
            }
        }
        Ok(())
    }

    /// Decodes some more of the element's text as base64, which may be of any length; `false` at its end.
    pub fn base64(&mut self, bytes: &mut Vec<u8>) -> Result<bool, String> {
        self.reader.get_mut().set_limit(u64::MAX);
        let mut stream = self.reader.stream();
        let ahead = stream.fill_buf().map_err(|error| error.to_string())?;
        let len = memchr::memchr2(b'<', b'&', ahead).unwrap_or(ahead.len());
        let (mut text, mut has_more) = (std::mem::take(&mut self.undecoded), true);
        text.extend(&ahead[..len]);
        stream.consume(len);
        if len == 0 {
            match self.next()? {
                Event::End(_) | Event::Eof => has_more = false,
                Event::CData(part) => text.extend(part.as_bytes()),
                Event::GeneralRef(name)
                    if name.resolve_char_ref().is_ok_and(|c| c.is_some_and(char::is_whitespace)) => {}
                Event::Comment(_) => {}
                _ => return Err("its STREAM holds something other than base64".into()),
            }
        }
        text.retain(|byte| !byte.is_ascii_whitespace());
        self.undecoded = text.split_off(if has_more { text.len() / 4 * 4 } else { text.len() });
        BASE64.decode_vec(&text, bytes).map(|()| has_more).map_err(|_| "its STREAM is not valid base64".into())
    }
}
