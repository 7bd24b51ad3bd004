//! FITS binary tables.

use fitsio_pure::bintable::{BinaryColumnType as Type, extract_column_scaling, parse_binary_table_columns};
use fitsio_pure::hdu::{Hdu, HduInfo};
use fitsio_pure::value::Value;

use super::body::Body;
use super::header::Header;
use super::records::{Field, Records};
use crate::io::image::fits;
use crate::io::input::Input;
use crate::io::number::{Number, NumberClass};
use crate::{Origin, Result};

/// The standard's own limit.
const MAX_FIELDS: usize = 999;

/// Opens the first binary table. Source Extractor's LDAC files hold a header as a table first.
pub(super) fn open(input: &mut Input) -> Result<(Header, Box<dyn Body>)> {
    let mut index = 0;
    while let Some(unit) = fits::next_unit(input, index == 0)? {
        match unit.info {
            HduInfo::BinaryTable { naxis1, naxis2, tfields, .. } if text(&unit, "EXTNAME") != "LDAC_IMHEAD" => {
                let (mut header, fields) = columns(input, &unit, tfields, naxis1)?;
                header.place = format!(", unit {index}");
                return Ok((header, Box::new(Records::new(input, fields, naxis1, naxis2 as u64)?)));
            }
            _ => fits::skip_data(input, &unit)?,
        }
        index += 1;
    }
    Err(input.fault("this FITS file has no binary table"))
}

fn text(unit: &Hdu, key: &str) -> String {
    if let Some(Value::String(text)) = fits::value(unit, key) { text.trim().to_owned() } else { String::new() }
}

fn columns(input: &Input, unit: &Hdu, count: usize, row_len: usize) -> Result<(Header, Vec<Field>)> {
    if count > MAX_FIELDS {
        return Err(input.past_limit(format!("{count} columns are past the limit of {MAX_FIELDS} for FITS")));
    }
    // The parser multiplies repeat counts unchecked, so one that cannot fit a row is caught first.
    if (1..=count)
        .any(|number| text(unit, &format!("TFORM{number}")).bytes().take_while(u8::is_ascii_digit).count() > 9)
    {
        return Err(input.fault("its columns are wider than its rows"));
    }
    let described = parse_binary_table_columns(&unit.cards, count)
        .map_err(|error| input.fault(format!("its columns cannot be read: {error}")))?;
    let (mut header, mut fields, mut offset) = (Header::default(), Vec::new(), 0usize);
    for (number, column) in (1..).zip(described) {
        // Of a vector, the first element is read.
        let stored = match column.col_type {
            _ if column.repeat == 0 => None,
            Type::Byte => Number::new(NumberClass::Unsigned, 1, true),
            Type::Short | Type::Int | Type::Long => {
                Number::new(NumberClass::Signed, column.byte_width / column.repeat, true)
            }
            Type::Float | Type::Double => Number::new(NumberClass::Float, column.byte_width / column.repeat, true),
            _ => None,
        };
        let (scale, zero) = extract_column_scaling(&unit.cards, number);
        let null = if let Some(Value::Integer(null)) = fits::value(unit, &format!("TNULL{number}")) {
            Some(*null as f64)
        } else {
            None
        };
        let text = (column.col_type == Type::Ascii).then_some(column.byte_width);
        fields.push(Field { offset, number: stored, text, zero, scale, null });
        offset = offset.saturating_add(column.byte_width);
        header.names.push(column.name.unwrap_or_default().trim().to_owned());
        header.units.push(self::text(unit, &format!("TUNIT{number}")));
    }
    if offset > row_len {
        return Err(input.fault("its columns are wider than its rows"));
    }
    // These names are Source Extractor's, which counts from 1 in any format.
    header.origin =
        header.names.iter().any(|name| name == "X_IMAGE" || name == "XWIN_IMAGE").then_some(Origin::Center1);
    Ok((header, fields))
}
