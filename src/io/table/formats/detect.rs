//! Tells a table's format from its content.

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::body::Opened;
use super::{cds, described, ecsv, fits_table, ipac, records, regions, votable};
use crate::Result;
use crate::io::image::npy;
use crate::io::input::Input;
use crate::io::table::TableOptions;
use crate::io::table::text::lines::{BLOCK, Lines};
use crate::io::table::text::{fixed, guess, stream};
use crate::io::{fits, unread};

/// An XML file's root stands within so many bytes, after its comments.
const PROLOGUE: usize = 1 << 16;

/// Reads the header, and leaves the input, which may be a new one, at the rows.
pub(crate) fn open(mut input: Input, options: &TableOptions) -> Result<(Input, Opened)> {
    let start = input.peek(unread::SNIFFED)?;
    let opened = match unread::table(start).filter(|_| options.header_line.is_none() || !start.is_ascii()) {
        _ if start.starts_with(npy::MAGIC) => records::open_npy(&mut input),
        _ if start.starts_with(fits::MAGIC) => fits_table::open(&mut input, options),
        Some(cause) => Err(input.fault(cause)),
        None => {
            input = decoded(input)?;
            open_text(&mut input, options)
        }
    }?;
    Ok((input, opened))
}

/// The stream in an encoding that agrees with ASCII, and without a byte-order mark.
fn decoded(mut input: Input) -> Result<Input> {
    let encoding = match *input.peek(4)? {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return Err(input.fault("it is UTF-32; save it as UTF-8")),
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, 0, _] => UTF_16BE,
        _ => {
            // A file that went through two editors may have two marks.
            while input.peek(3)? == "\u{feff}".as_bytes() {
                input.append(&mut Vec::new(), 3)?;
            }
            return Ok(input);
        }
    };
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(input.wrap(|bytes| Box::new(builder.encoding(Some(encoding)).strip_bom(true).build(bytes))))
}

/// Why a text that starts as XML or JSON does is not read.
fn unread_markup(start: &[u8]) -> Option<String> {
    let (start, pandas) = (start.trim_ascii_start(), |call: &str| {
        format!(r#"python -c "import pandas; pandas.{call}.to_csv('new.csv', index=False)""#)
    });
    let starts = |mark: &str| start.get(..mark.len()).is_some_and(|own| own.eq_ignore_ascii_case(mark.as_bytes()));
    let is_json = || {
        start
            .strip_prefix(b"[")
            .map_or(start, <[u8]>::trim_ascii_start)
            .strip_prefix(b"{")
            .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
    };
    match () {
        () if starts("<!doctype html") || starts("<html") || starts("<table") => {
            Some(unread::refusal("HTML", &pandas("read_html('FILE')[0]")))
        }
        () if starts("<?xml") => Some(unread::refusal("XML other than a VOTable", &pandas("read_xml('FILE')"))),
        () if is_json() && starts("{") && memchr::memmem::find(start, b"\n{").is_some() => {
            Some(unread::refusal("JSON Lines", &pandas("read_json('FILE', lines=True)")))
        }
        () => (is_json() || starts("[[")).then(|| unread::refusal("JSON", &pandas("read_json('FILE')"))),
    }
}

fn open_text(input: &mut Input, options: &TableOptions) -> Result<Opened> {
    let (start, is_plain) = (input.peek(PROLOGUE)?.to_vec(), options.header_line.is_some());
    if memchr::memchr_iter(0, &start[..start.len().min(512)]).count() > 4 {
        return Err(input.fault("it is neither text nor a table in a known binary format"));
    }
    if !is_plain && start.trim_ascii_start().starts_with(b"<") && memchr::memmem::find(&start, b"VOTABLE").is_some() {
        return votable::open(input, &start);
    }
    if let Some(cause) = unread_markup(&start).filter(|_| !is_plain) {
        return Err(input.fault(cause));
    }

    let mut lines = Lines::default();
    lines.advance(input, 0)?;
    let (head, mut layout) = (lines.text(), None);
    if !is_plain {
        if regions::is_regions(head, options) {
            return Ok(regions::open(lines, options));
        }
        if let Some(layout) = ipac::layout(head).map(Ok).or_else(|| cds::layout(head)) {
            return Ok(fixed::open(lines, layout.map_err(|cause| input.fault(cause))?));
        }
        layout =
            ecsv::layout(head).or_else(|| described::iraf(head)).or_else(|| described::source_extractor(head).map(Ok));
    }
    let layout = layout.unwrap_or_else(|| guess::layout(head, options)).map_err(|cause| input.fault(cause))?;
    if layout.header.names.is_empty() && !lines.is_finished {
        return Err(input.past_limit(format!("no table starts within the limit of the first {BLOCK} bytes")));
    }
    Ok(stream::open(lines, layout))
}
