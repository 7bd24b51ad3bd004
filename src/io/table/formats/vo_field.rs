//! A VOTable's column, and its place in a binary row.

use quick_xml::events::BytesStart;

use super::field::Field;
use super::xml::attribute;
use crate::io::input::excerpt;
use crate::io::number::Number;
use crate::io::table::row::{Fault, UsedColumn};

pub(crate) struct VoField {
    pub field: Field,
    /// In one element.
    bits: usize,
    /// The elements along all axes of fixed length, and whether a last axis varies.
    count: usize,
    varies: bool,
}

impl VoField {
    pub fn new(element: &BytesStart<'_>) -> Result<Self, String> {
        let (kind, size) = (attribute(element, "datatype"), attribute(element, "arraysize"));
        let bits = match &kind[..] {
            "bit" => 1,
            "boolean" | "unsignedByte" | "char" => 8,
            "short" | "unicodeChar" => 16,
            "int" | "float" => 32,
            "long" | "double" | "floatComplex" => 64,
            "doubleComplex" => 128,
            // Only a binary row needs the size.
            _ => 0,
        };
        let is_float = kind == "float" || kind == "double";
        let number = Number::of_fits(is_float, bits / 8)
            .filter(|_| is_float || ["unsignedByte", "short", "int", "long"].contains(&&kind[..]));
        let mut fixed = size.split('x').filter(|len| !len.is_empty() && !len.ends_with('*'));
        let count = fixed.try_fold(1u32, |count, len| count.checked_mul(len.trim().parse().ok()?));
        let count = count.ok_or_else(|| format!("'{}' is no arraysize", excerpt(&size)))? as usize;
        let field = Field { number, is_text: kind == "char" || kind == "unicodeChar", ..Field::default() };
        Ok(Self { field, bits, count, varies: size.ends_with('*') })
    }

    pub fn set_null(&mut self, null: String) {
        self.field.scaling.null = null.parse().ok().or_else(|| hexadecimal(&null));
        self.field.null = null;
    }

    /// Why the rows cannot be told apart in a binary stream, if that is so.
    pub fn flaw(&self) -> Option<&'static str> {
        match self {
            Self { bits: 0, .. } => Some("an unknown datatype"),
            Self { varies: true, count: 2.., .. } => {
                Some("a varying array of several axes, whose length writers count differently")
            }
            _ => None,
        }
    }

    /// Where its elements lie, in a row in which it starts at `at`; `None` if that cannot be seen yet.
    pub fn span(&self, row: &[u8], at: usize) -> Option<std::ops::Range<usize>> {
        let (at, count) = match self.varies {
            true => (at.checked_add(4)?, u32::from_be_bytes(*row.get(at..)?.first_chunk()?) as usize),
            false => (at, self.count),
        };
        Some(at..at.saturating_add(count.saturating_mul(self.bits).div_ceil(8)))
    }

    pub fn binary_value(&self, column: &UsedColumn, stored: &[u8]) -> Result<f64, Fault> {
        if self.field.is_text && self.bits == 16 {
            return self.field.value(column, encoding_rs::UTF_16BE.decode_without_bom_handling(stored).0.as_bytes());
        }
        self.field.value(column, stored)
    }

    pub fn text_value(&self, column: &UsedColumn, text: &str) -> Result<f64, Fault> {
        let first = if self.field.number.is_some() { text.split_whitespace().next().unwrap_or_default() } else { text };
        hexadecimal(first).map_or_else(
            || self.field.text_value(column, first.as_bytes()),
            |whole| Ok(self.field.scaling.whole(whole)),
        )
    }
}

fn hexadecimal(text: &str) -> Option<i64> {
    i64::from_str_radix(text.strip_prefix("0x")?, 16).ok()
}
