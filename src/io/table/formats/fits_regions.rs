//! FITS region tables, as DS9, CIAO and astropy write them.

use std::collections::HashSet;

use super::body::{Body, Opened};
use super::records::BLOCK;
use super::rings::{Length, Placer, Region, Space};
use crate::Result;
use crate::io::fits::FitsColumn;
use crate::io::input::Input;
use crate::io::table::TableOptions;
use crate::io::table::columns::reading::Reading;
use crate::io::table::row::{Fault, Piece};
use crate::io::table::text::splitter::decode;
use crate::io::units::degrees_in;
use crate::sky::systems::SkySystem;

struct FitsRegions {
    placer: Placer,
    /// The shape, x, y, the radii and the component. A missing one has no bytes.
    columns: [FitsColumn; 5],
    len: usize,
    rows: usize,
    /// Shapes of one component stand for their intersection.
    components: HashSet<u64>,
    has_intersection: bool,
}

pub(crate) fn open(
    input: &Input,
    columns: &[FitsColumn],
    [len, rows]: [usize; 2],
    options: &TableOptions,
) -> Result<Opened> {
    if len > BLOCK || len == 0 {
        return Err(input.past_limit(format!("a row of {len} bytes is empty, or past the limit of {BLOCK}")));
    }
    let find = |names: &[&str]| {
        columns.iter().find(|column| names.contains(&&column.name.to_uppercase()[..])).cloned().unwrap_or_default()
    };
    let columns = [&["SHAPE"][..], &["X", "RA"], &["Y", "DEC"], &["R"], &["COMPONENT"]].map(find);
    let (header, placer) = Placer::new(options);
    Ok((
        header,
        Box::new(FitsRegions { placer, columns, len, rows, components: HashSet::new(), has_intersection: false }),
    ))
}

fn element(column: &FitsColumn, row: &[u8], index: usize) -> Option<f64> {
    let number = column.number?;
    let stored = row[column.offset..][..column.len].chunks_exact(number.bytes).nth(index)?;
    Some(column.scaling.read(number, stored))
}

impl FitsRegions {
    fn region(&self, row: &[u8], is_annulus: bool) -> Result<Region, Fault> {
        let [_, x, y, r, _] = &self.columns;
        let number =
            |column, index| element(column, row, index).ok_or_else(|| Fault::of_row("the shape lacks its X, Y or R"));
        let [across, down] =
            [x, y].map(|column| degrees_in(&column.unit).or(["RA", "DEC"].contains(&&column.name[..]).then_some(1.0)));
        // Without a unit of its own, a radius has that of the centre.
        let degrees = if r.unit.is_empty() { down } else { degrees_in(&r.unit) };
        let length = |index| {
            number(r, index)
                .map(|radius| degrees.map_or(Length::Physical(radius), |unit| Length::Degrees(radius * unit)))
        };
        Ok(Region {
            space: if down.is_some() { Space::Sky(SkySystem::Icrs) } else { Space::Physical },
            centre: [number(x, 0)? * across.unwrap_or(1.0), number(y, 0)? * down.unwrap_or(1.0)],
            inner: is_annulus.then(|| length(0)).transpose()?,
            outer: length(is_annulus.into())?,
        })
    }
}

impl Body for FitsRegions {
    fn read(&mut self, input: &mut Input, reading: &Reading) -> Result<Vec<Piece>> {
        let (count, mut block, mut piece) = (self.rows.min(BLOCK / self.len), Vec::new(), Piece::default());
        input.append_exact(&mut block, count * self.len)?;
        self.rows -= count;
        for row in block.chunks(self.len) {
            piece.places += 1;
            let shape = decode(&row[self.columns[0].offset..][..self.columns[0].len]).to_lowercase();
            match shape.split('\0').next().unwrap_or_default().trim() {
                name if name.starts_with('!') => piece.left_out.excluded += 1,
                name @ ("circle" | "annulus") => {
                    let component = element(&self.columns[4], row, 0).filter(|_| !self.has_intersection);
                    self.has_intersection |= component.is_some_and(|number| !self.components.insert(number.to_bits()));
                    self.placer.add(self.region(row, name == "annulus"), reading, &mut piece);
                }
                _ => piece.left_out.other_shapes += 1,
            }
            if piece.fault.is_some() {
                break;
            }
        }
        Ok(if count > 0 { vec![piece] } else { Vec::new() })
    }

    fn place_word(&self) -> &'static str {
        "row"
    }

    fn warnings(&self) -> Vec<String> {
        let shared =
            self.has_intersection.then(|| "shapes that share a COMPONENT are each taken whole, not intersected".into());
        shared.into_iter().chain(self.placer.warning()).collect()
    }
}
