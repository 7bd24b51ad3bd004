//! Splits a line of text into fields.
//!
//! Quoted fields go to `csv-core`. The rest is here because tables are also padded, or aligned with
//! runs of spaces, which CSV does not know.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

/// As a delimiter: any run of spaces and tabs.
pub(crate) const SPACES: u8 = b' ';

pub(crate) struct Splitter {
    pub delimiter: u8,
    unquoter: Reader,
}

/// Space that is no part of a value. 0x1a ends the files of some old programs.
pub(crate) fn is_padding(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | 0x0c | 0x1a)
}

pub(crate) fn trim(mut field: &[u8]) -> &[u8] {
    while let [first, rest @ ..] = field
        && is_padding(*first)
    {
        field = rest;
    }
    while let [rest @ .., last] = field
        && is_padding(*last)
    {
        field = rest;
    }
    field
}

/// UTF-8, or else the Western Windows code page.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// Whether a quote that opens this field has only run into another on a later line, and is plain text.
fn is_stray(field: &[u8]) -> bool {
    let inner = trim(&field[1..]).strip_suffix(b"\"");
    let is_paired = |inner: &[u8]| inner.chunk_by(u8::eq).all(|run| run[0] != b'"' || run.len() % 2 == 0);
    field.contains(&b'\n') && !inner.is_some_and(is_paired)
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self {
            delimiter,
            unquoter: ReaderBuilder::new().delimiter(delimiter).terminator(Terminator::Any(b'\n')).build(),
        }
    }

    /// Splits the record at the start of `text`, which ends in a line feed, and returns its length.
    /// `None` means that a quote is still open at the end of the text.
    pub fn split<'a>(&mut self, text: &'a [u8], fields: &mut Vec<Cow<'a, [u8]>>) -> Option<usize> {
        let len = self.split_once(text, fields)?;
        // Some programs quote a whole line as one field.
        if let [Cow::Owned(only)] = &fields[..]
            && only.contains(&self.delimiter)
        {
            let (line, mut inner) = ([only, &b"\n"[..]].concat(), Vec::new());
            if self.split_once(&line, &mut inner) == Some(line.len()) {
                *fields = inner.into_iter().map(|field| field.into_owned().into()).collect();
            }
        }
        Some(len)
    }

    fn split_once<'a>(&mut self, text: &'a [u8], fields: &mut Vec<Cow<'a, [u8]>>) -> Option<usize> {
        let (delimiter, mut at) = (self.delimiter, 0);
        let ends_field = |byte: u8| byte == b'\n' || byte == delimiter || (delimiter == SPACES && byte == b'\t');
        fields.clear();
        loop {
            at +=
                text[at..].iter().position(|&byte| !is_padding(byte) || (byte == delimiter && delimiter != SPACES))?;
            if delimiter == SPACES && text[at] == b'\n' {
                return Some(at + 1);
            }
            let quoted = if text[at] == b'"' { Some(self.unquote(&text[at..])?) } else { None };
            if let Some((field, len)) = quoted.filter(|(_, len)| !is_stray(&text[at..at + len - 1])) {
                fields.push(field.into());
                at += len;
            } else {
                let len = text[at..].iter().position(|&byte| ends_field(byte))?;
                fields.push(trim(&text[at..at + len]).into());
                at += len + 1;
            }
            if text[at - 1] == b'\n' {
                return Some(at);
            }
        }
    }

    /// The quoted field at the start, and its length with the byte that ends it.
    fn unquote(&mut self, text: &[u8]) -> Option<(Vec<u8>, usize)> {
        self.unquoter.reset();
        let (mut field, mut buffer, mut at) = (Vec::new(), [0; 128], 0);
        while at < text.len() {
            let (result, read, written) = self.unquoter.read_field(&text[at..], &mut buffer);
            field.extend_from_slice(&buffer[..written]);
            at += read;
            if let ReadFieldResult::Field { .. } = result {
                return Some((trim(&field).to_vec(), at));
            }
        }
        None
    }
}
