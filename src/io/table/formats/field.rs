//! One value of a row, in a format that describes its columns.

use crate::io::fits::FitsColumn;
use crate::io::number::{Number, Scaling};
use crate::io::table::row::{Fault, UsedColumn};
use crate::io::table::text::numbers::Decimal;
use crate::io::table::text::splitter::trim;

/// Where a column lies in a row, and how it is stored.
#[derive(Clone, Debug, Default)]
pub(crate) struct Field {
    pub offset: usize,
    pub len: usize,
    /// Of a vector, the first element is read.
    pub number: Option<Number>,
    /// Text may hold a number or an angle.
    pub is_text: bool,
    pub scaling: Scaling,
    /// In text: what stands for no value, and the decimals of a number that has no point.
    pub null: String,
    pub decimals: i32,
}

impl From<FitsColumn> for Field {
    fn from(FitsColumn { offset, len, number, is_text, scaling, null, decimals, .. }: FitsColumn) -> Self {
        Self { offset, len, number, is_text, scaling, null, decimals }
    }
}

impl Field {
    /// The value in the field's own bytes.
    #[inline(always)]
    pub fn value(&self, column: &UsedColumn, stored: &[u8]) -> Result<f64, Fault> {
        match self.number {
            _ if self.is_text => self.text_value(column, stored),
            Some(number) if stored.len() >= number.bytes => Ok(self.scaling.read(number, stored)),
            Some(_) => Ok(f64::NAN),
            None => Err(Fault::new(column.index, "it holds no real numbers".into()).fatal()),
        }
    }

    pub fn text_value(&self, column: &UsedColumn, stored: &[u8]) -> Result<f64, Fault> {
        let text = trim(stored.split(|&byte| byte == 0).next().unwrap_or_default()).trim_ascii();
        let value = column.parse(text, Decimal::Point);
        if !self.null.is_empty()
            && (text == self.null.as_bytes() || value.as_ref().is_ok_and(|&value| self.null.parse() == Ok(value)))
        {
            return Err(Fault::new(
                column.index,
                format!("the value is missing ('{}')", crate::io::input::excerpt(&self.null)),
            ));
        }
        let point = if text.contains(&b'.') { 1.0 } else { 10f64.powi(self.decimals) };
        value.map(|value| self.scaling.real(value / point))
    }
}
