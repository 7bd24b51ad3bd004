//! FITS tables, binary and ASCII.

use super::body::{Body, FURTHER_TABLES, Opened};
use super::fits_regions;
use super::header::{Header, Provenance};
use super::records::Records;
use crate::io::fits::{self, FitsHeader, Unit};
use crate::io::input::Input;
use crate::io::table::TableOptions;
use crate::io::table::columns::programs::SOURCE_EXTRACTOR;
use crate::io::table::columns::reading::Reading;
use crate::io::table::row::Piece;
use crate::{Origin, Result};

/// The first table from this unit on. Source Extractor's LDAC files hold a header as a table before each.
fn first_table(input: &mut Input, mut next: Option<Unit>) -> Result<Option<Unit>> {
    while let Some(unit) = &next {
        if matches!(unit.kind(), "BINTABLE" | "TABLE") && unit.header.text("EXTNAME") != "LDAC_IMHEAD" {
            break;
        }
        next = unit.next(input, 0)?;
    }
    Ok(next)
}

pub(crate) fn open(input: &mut Input, options: &TableOptions) -> Result<Opened> {
    let primary = Unit::read(input, 0)?;
    let is_astrometry_net = |header: &FitsHeader| ["AN_FILE", "ANRUN", "SRCEXT"].iter().any(|key| header.has(key));
    let is_marked = primary.as_ref().is_some_and(|unit| is_astrometry_net(&unit.header));
    let unit = first_table(input, primary)?.ok_or_else(|| input.fault("this FITS file has no table"))?;
    let columns = fits::columns(&unit.header).map_err(|cause| unit.fault(input, cause))?;
    let [len, rows] = ["NAXIS1", "NAXIS2"].map(|key| unit.header.count(key, None).unwrap_or_default());
    let has = |name: &str| columns.iter().any(|column| column.name.eq_ignore_ascii_case(name));
    if has("SHAPE") && ["EXTNAME", "HDUCLAS1"].iter().any(|key| unit.header.text(key).eq_ignore_ascii_case("REGION")) {
        return fits_regions::open(input, &columns, [len, rows], options);
    }

    let provenance = match () {
        () if columns.iter().any(|column| ["X_IMAGE", "XWIN_IMAGE"].contains(&&column.name[..])) => SOURCE_EXTRACTOR,
        () if is_marked || is_astrometry_net(&unit.header) => Some(Provenance::Certain(Origin::Center1)),
        () => Some(Provenance::Likely("FITS", Origin::Center1)),
    };
    let (names, units) = columns.iter().map(|column| (column.name.clone(), column.unit.clone())).unzip();
    let header = Header { names, units, place: format!(", unit {}", unit.index), provenance, ..Header::default() };
    let records = Records::new(input, columns.into_iter().map(Into::into).collect(), len, rows as u64)?;
    Ok((header, Box::new(FitsRows { records, rows_len: len as u64 * rows as u64, unit: Some(unit), has_more: false })))
}

struct FitsRows {
    records: Records,
    rows_len: u64,
    /// Until the rest of the file has been looked through.
    unit: Option<Unit>,
    has_more: bool,
}

impl Body for FitsRows {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        let pieces = self.records.read(input, reading)?;
        if let Some(unit) = self.unit.take_if(|_| pieces.is_empty()) {
            // The table is complete, whatever is wrong after it.
            let further = unit.next(input, self.rows_len).and_then(|next| first_table(input, next));
            self.has_more = further.is_ok_and(|unit| unit.is_some());
        }
        Ok(pieces)
    }

    fn place_word(&self) -> &'static str {
        "row"
    }

    fn warnings(&self) -> Vec<String> {
        self.has_more.then(|| FURTHER_TABLES.into()).into_iter().collect()
    }
}
