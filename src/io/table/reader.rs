//! An open table of stars or apertures, in any format.

use std::fmt;
use std::io::Read;
use std::path::Path;

use super::columns::projection::Projection;
use super::columns::reading::Reading;
use super::columns::sources::{RoleColumn, SourceRoles};
use super::columns::{choose, programs};
use super::formats::header::{Header, Provenance};
use super::row::{Extent, LeftOut, Piece};
use super::stream::RowStream;
use super::{Role, Rows, TableOptions};
use crate::base::memory::reserve;
use crate::io::input::{Input, excerpt};
use crate::io::units;
use crate::{Exposure, Origin, Quantity, Result};

impl TableOptions {
    /// Opens a file and chooses its columns.
    ///
    /// # Errors
    /// The file cannot be read, a needed column is missing, or two fit equally well.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Table> {
        self.check()?;
        Table::new(Input::open(path.as_ref())?, self)
    }

    /// The same for any stream, which messages call `name`.
    ///
    /// # Errors
    /// Those of [`open`](Self::open).
    pub fn open_reader(&self, name: &str, reader: impl Read + Send + 'static) -> Result<Table> {
        self.check()?;
        Table::new(Input::new(name, Box::new(reader))?, self)
    }
}

/// An open table; see [`TableOptions::open`]. It prints as one line that says how it is read.
pub struct Table {
    stream: RowStream,
    roles: SourceRoles,
    /// Parsed and not yet handed out.
    pieces: std::collections::VecDeque<Piece>,
    left_out: LeftOut,
    extent: Extent,
    origin: Option<Origin>,
    /// A camera is expected to miss half of the sky, and an image's own table is not.
    counts_behind: bool,
}

/// The origin to take. If the file only hints at one, the header gets a warning instead.
fn settle_origin(header: &mut Header, roles: &SourceRoles, options: &TableOptions) -> Option<Origin> {
    match &roles.projection {
        _ if options.camera.is_some() => return None,
        Some(Projection::Image(_, grid)) => return Some(grid.origin()),
        _ if options.origin.is_some() => return options.origin,
        _ => {}
    }
    let (program, origin) = match programs::provenance(header, roles.columns.first()?.index)? {
        Provenance::Certain(origin) => return Some(origin),
        Provenance::Likely(program, origin) => (program, origin),
    };
    header.warnings.push(format!(
        "the table may count as {program} does; if so give --origin {origin}, and if not --origin center0"
    ));
    None
}

/// A warning if the file states one unit for the positions and another for the sizes.
fn mixed_units(header: &Header, roles: &SourceRoles) -> Option<String> {
    let size = roles
        .columns
        .iter()
        .find(|column| matches!(column.role, Role::Radius | Role::Diameter | Role::Fwhm | Role::Sigma));
    let [x, size] = [roles.columns.first().filter(|_| roles.projection.is_none())?, size?].map(|column| column.index);
    let [first, second] = [x, size]
        .map(|column| header.units(column).last().filter(|unit| !unit.starts_with("FITS") && !unit.starts_with("IJ")));
    units::differ(first?, second?).then(|| {
        format!("columns {} and {} have different units, which are not converted", header.label(x), header.label(size))
    })
}

fn old_equinox(header: &Header, roles: &SourceRoles) -> Option<String> {
    let ra =
        roles.columns.iter().find(|column| column.role == Role::Ra && header.unprecessed.contains(&column.index))?;
    Some(format!("column {} is of an older equinox, and is not precessed to J2000", header.label(ra.index)))
}

impl Table {
    fn new(input: Input, options: &TableOptions) -> Result<Self> {
        let choose = |header: &Header| Ok(Reading::of_sources(choose::choose(header, options)?, options.skip_invalid));
        let mut stream = RowStream::open(input, options, choose)?;
        let roles = stream.reading.sources().expect("the columns were chosen for sources").clone();
        let header = &mut stream.header;
        let origin = settle_origin(header, &roles, options);
        let warnings = [
            mixed_units(header, &roles),
            old_equinox(header, &roles),
            roles.projection.as_ref().and_then(Projection::warning),
        ];
        let is_unread = |role: &Role| {
            header.names.contains(&role.to_string()) && roles.columns.iter().all(|column| column.role != *role)
        };
        if !options.is_weightless && [Role::Dx, Role::Dy].iter().all(is_unread) {
            header.notes.push("dx and dy are a motion only with --columns dx=dx,dy=dy".into());
        }
        if let Some(Projection::Deferred(_)) = roles.projection {
            let has_frames = header.names.iter().any(|name| name.eq_ignore_ascii_case("frame"));
            let remarks = [
                (has_frames, "a turning camera sees every row in every frame, whatever its frame column says"),
                (roles.sizes_are_angles, "a turning camera draws sizes that are angles as on its boresight"),
            ];
            header.warnings.extend(remarks.iter().filter(|remark| remark.0).map(|remark| remark.1.to_owned()));
        }
        header.warnings.extend(warnings.into_iter().flatten());
        Ok(Self {
            stream,
            roles,
            pieces: Default::default(),
            left_out: LeftOut::default(),
            extent: Extent::default(),
            origin,
            counts_behind: options.camera.is_none(),
        })
    }

    /// The origin that was [stated](TableOptions::origin), or that the file shows for certain, as those of
    /// Source Extractor, DS9 and ImageJ do. Through a camera there is none but that of its grid.
    pub fn origin(&self) -> Option<Origin> {
        self.origin
    }

    /// The quantity that was asked for; else flux if the table has fluxes or magnitudes.
    pub fn quantity(&self) -> Quantity {
        self.roles.quantity
    }

    /// How many invalid rows were left out so far; see [`TableOptions::skip_invalid`].
    pub fn skipped(&self) -> u64 {
        self.stream.skipped
    }

    /// What the user should hear about the rows so far, apart from the [`skipped`](Self::skipped) ones:
    /// what was left out, a likely origin, or stars without a brightness.
    pub fn warnings(&self) -> Vec<String> {
        let LeftOut { other_shapes, excluded, commented_rows, quoted_rows, behind } = self.left_out;
        let counts = [
            (other_shapes, "other shapes: only circles and annuli are read"),
            (excluded, "excluded regions, which are not cut out of the others either"),
            (commented_rows, "comments that look like rows; if they are, quote their first field"),
            (quoted_rows, "lines that look like rows, but stand within the quotes of one field"),
            (if self.counts_behind { behind } else { 0 }, "rows that lie 90 degrees or more from the image"),
        ];
        let counts =
            counts.into_iter().filter(|count| count.0 > 0).map(|(count, what)| format!("left out {count} {what}"));
        let equal = "no column of brightness was found, so all stars are equal; name one with --columns mag=NAME";
        counts.chain(self.roles.lacks_brightness.then(|| equal.into())).chain(self.stream.warnings()).collect()
    }

    /// A guess at the number of rows in all, once some of a regular file are read.
    pub fn estimated_rows(&self) -> Option<u64> {
        self.stream
            .input
            .share_read()
            .filter(|share| *share > 0.0)
            .map(|share| (self.stream.rows as f64 / share) as u64)
    }

    /// Reads the next `most` circles, on all cores. Fewer come only at the end of the table.
    ///
    /// # Errors
    /// A needed value is missing or not valid, every row is skipped, or the file cannot be read. The message has the
    /// file, the line and the column.
    pub fn read(&mut self, most: usize) -> Result<Rows> {
        let mut all = Rows::default();
        while all.circles.len() < most {
            let Some(piece) = self.pieces.front_mut() else {
                let before = self.stream.rows;
                if !self.parse_more()? {
                    break;
                }
                // Room for the rest at once, as far as it can be foreseen, spares copying.
                let rest =
                    self.estimated_rows().map_or(0, |total| total.saturating_sub(before)).min(Exposure::CHUNK as u64)
                        as usize;
                if all.circles.is_empty() {
                    reserve(&mut all.circles, most.min(rest + rest / 16))?;
                    reserve(&mut all.rows, most.min(rest + rest / 16))?;
                }
                continue;
            };
            let rows = &mut piece.rows;
            let taken = rows.circles.len().min(most - all.circles.len());
            reserve(&mut all.circles, taken)?;
            all.circles.extend(rows.circles.drain(..taken));
            all.rows.extend(rows.rows.drain(..taken));
            all.frames.extend(rows.frames.drain(..taken.min(rows.frames.len())));
            all.leave_out(rows.left_out_frames.take().into_iter().flatten());
            all.further_mut().pair_with(rows.further_mut(), |all, own| {
                if let Some((all, own)) = all.zip(own) {
                    all.extend(own.drain(..taken.min(own.len())));
                }
            });
            if rows.circles.is_empty() {
                self.pieces.pop_front();
            }
        }
        Ok(all)
    }

    /// Parses the next block; `false` at the end.
    fn parse_more(&mut self) -> Result<bool> {
        let pieces = self.stream.next_block()?;
        let has_more = !pieces.is_empty();
        for piece in pieces {
            self.extent = self.extent.and(piece.extent);
            self.left_out += piece.left_out;
            self.pieces.push_back(piece);
        }
        if !has_more && self.roles.doubts_degrees && self.extent.looks_like_hours() {
            let advice = "give --ra-unit hour, or --ra-unit deg if they are degrees";
            return Err(self.stream.input.fault(format!(
                "all right ascensions of this wide catalogue lie under 24, so they look like hours; {advice}"
            )));
        }
        Ok(has_more)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |column: usize| match self.stream.header.names[column].as_str() {
            "" => format!("column {}", column + 1),
            name => excerpt(name),
        };
        let unit = |column: &RoleColumn| {
            if self.roles.sizes_are_angles && column.index == self.roles.columns[2].index {
                " as an angle"
            } else if column.scale == 15.0 {
                " in hours"
            } else if column.scale > 15.0 {
                " in radians"
            } else {
                ""
            }
        };
        let columns =
            self.roles.columns.iter().map(|column| format!("{}={}{}", column.role, name(column.index), unit(column)));
        let parts: Vec<_> = [columns.collect::<Vec<_>>().join(", ")]
            .into_iter()
            .chain(self.stream.header.notes.iter().cloned())
            .collect();
        write!(
            f,
            "{}: {}",
            self.stream.input.name,
            if self.stream.header.names.is_empty() { "no rows".into() } else { parts.join("; ") }
        )
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({self})")
    }
}
