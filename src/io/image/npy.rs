//! NumPy's .npy format.

use std::io::Write;
use std::path::Path;

use npyz::{AutoSerialize, DType, Endianness, NpyHeader, TypeChar, WriterBuilder};

use super::sink::{Dimensions, SampleType, Sink};
use crate::io::input::Input;
use crate::io::number::{Number, NumberClass};
use crate::io::output::{Draft, Output};
use crate::{Frame, Result};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit is 10,000 bytes; structured tables of many columns need more.
const MAX_HEADER: usize = 1 << 18;
/// The header's parser recurses, and backtracks at each level of brackets.
const MAX_NESTING: usize = 5;

/// Reads the header, and returns it with its length.
pub fn read_header(input: &mut Input) -> Result<(NpyHeader, usize)> {
    let (start, len) = match *input.peek(12)? {
        [_, _, _, _, _, _, 1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [_, _, _, _, _, _, _, _, a, b, c, d] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(input.cut_short()),
    };
    if len > MAX_HEADER {
        return Err(input.past_limit(format!("a .npy header of {len} bytes is past the limit of {MAX_HEADER}")));
    }
    let mut bytes = Vec::new();
    input.append_exact(&mut bytes, start + len)?;
    let mut depth = 0usize;
    for byte in &bytes[start..] {
        depth = (depth + usize::from(b"([{".contains(byte))).saturating_sub(usize::from(b")]}".contains(byte)));
        if depth > MAX_NESTING {
            return Err(input.fault("its .npy header is nested too deeply for a plain array or table"));
        }
    }
    let header = NpyHeader::from_reader(&bytes[..]).map_err(|error| {
        input.fault(format!("its .npy header cannot be read: {}", error.to_string().lines().next().unwrap_or_default()))
    })?;
    Ok((header, bytes.len()))
}

/// How a type's numbers are stored, if it is a real number.
pub fn number(dtype: &DType) -> Option<Number> {
    let DType::Plain(plain) = dtype else { return None };
    let kind = match plain.type_char() {
        TypeChar::Float => NumberClass::Float,
        TypeChar::Int => NumberClass::Signed,
        TypeChar::Uint | TypeChar::Bool => NumberClass::Unsigned,
        _ => return None,
    };
    Number::new(kind, plain.num_bytes()?, plain.endianness() == Endianness::Big)
}

struct Array {
    draft: Draft,
    is_f64: bool,
}

/// Starts an array of f32 or f64, in this machine's byte order.
pub(super) fn sink(path: &Path, shape: Dimensions, sample_type: SampleType) -> Result<Box<dyn Sink>> {
    let mut draft = Draft::create(path)?;
    let is_f64 = sample_type == SampleType::F64;
    let dtype = if is_f64 { f64::default_dtype() } else { f32::default_dtype() };
    let shape: Vec<_> = shape.frames.into_iter().chain([shape.height, shape.width]).map(|len| len as u64).collect();
    let header =
        npyz::WriteOptions::new_header_only().dtype(dtype).shape(&shape).writer(&mut draft).write_header_only();
    header.map(drop).map_err(|source| draft.failure(source))?;
    Ok(Box::new(Array { draft, is_f64 }))
}

impl Sink for Array {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let written = if self.is_f64 {
            self.draft.write_all(bytemuck::cast_slice(&frame.widened()))
        } else {
            self.draft.write_all(bytemuck::cast_slice(&frame.to_f32()))
        };
        written.map_err(|source| self.draft.failure(source))
    }

    fn finish(self: Box<Self>) -> Result<Vec<Output>> {
        Ok(vec![self.draft.finish()?])
    }
}
