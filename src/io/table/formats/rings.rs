//! Circles and annuli of any region format, as rows of x, y, r and weight on the grid.

use super::header::{Header, Provenance};
use crate::io::fits::{FitsHeader, Physical};
use crate::io::table::TableOptions;
use crate::io::table::columns::projection::Projection;
use crate::io::table::columns::reading::Reading;
use crate::io::table::columns::sources::SourceRoles;
use crate::io::table::row::{Fault, Piece};
use crate::sky::systems::SkySystem;
use crate::{Origin, Quantity};

/// The coordinates of a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Space {
    Image,
    Physical,
    Sky(SkySystem),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Length {
    Image(f64),
    Physical(f64),
    Degrees(f64),
}

/// An annulus, or without an inner radius a circle.
pub(crate) struct Region {
    pub space: Space,
    pub centre: [f64; 2],
    pub inner: Option<Length>,
    pub outer: Length,
}

/// Puts regions on the grid.
pub(crate) struct Placer {
    /// Each with the reason why there is none.
    sky: Result<Projection, String>,
    physical: Result<Physical, String>,
    pitch: f64,
    has_used_sky: bool,
}

impl Placer {
    /// With the header that all region formats have.
    pub fn new(options: &TableOptions) -> (Header, Self) {
        let (names, provenance) =
            (["x", "y", "r", "weight"].map(String::from).to_vec(), Some(Provenance::Certain(Origin::Center1)));
        let physical = match &options.image {
            Some(image) => {
                image.physical.clone().map_err(|cause| format!("they cannot be placed on {}: {cause}", image.name))
            }
            None => Physical::new(&FitsHeader::default()),
        };
        let (sky, pitch) =
            (Projection::new(options, Some(Origin::Center1)), options.grid.map_or(1.0, |grid| grid.pitch()[0]));
        (
            Header { names, provenance, is_placed: true, ..Header::default() },
            Self { sky, physical, pitch, has_used_sky: false },
        )
    }

    pub fn warning(&self) -> Option<String> {
        self.sky.as_ref().ok().filter(|_| self.has_used_sky)?.warning()
    }

    /// x, y and the two radii; `None` behind the camera.
    fn place(&mut self, region: &Region, roles: &SourceRoles) -> Result<Option<[f64; 4]>, Fault> {
        let refusal = |space: &str, cause: &str| {
            Fault::of_row(format!("the regions are in {space} coordinates; {cause}")).fatal()
        };
        let physical = || self.physical.as_ref().map_err(|cause| refusal("physical", cause));
        let ([x, y], view) = match (region.space, &self.sky) {
            (Space::Sky(_), Err(cause)) => return Err(refusal("sky", cause)),
            (Space::Sky(_), _) if region.centre[1].abs() > 90.0 || !region.centre[0].is_finite() => {
                return Err(Fault::of_row("the centre is not on the sky"));
            }
            (Space::Sky(system), Ok(sky)) => {
                let [ra, dec] = system.to_icrs(region.centre[0], region.centre[1]);
                self.has_used_sky = true;
                let Some(view) = sky.view(ra, dec) else { return Ok(None) };
                (view.at, Some(view))
            }
            (_, Ok(Projection::Camera(_) | Projection::Deferred(_))) => {
                return Err(refusal("image", "leave out --center and --fov"));
            }
            (Space::Image, _) => (region.centre, None),
            (Space::Physical, _) => (physical()?.place(region.centre), None),
        };
        let cell = if view.is_some() { self.pitch } else { 1.0 };
        let radius = |length: Length| match (length, view) {
            (Length::Image(cells), _) => Ok(cells * cell),
            (Length::Physical(cells), _) => Ok(cells * cell * physical()?.scale()),
            (Length::Degrees(degrees), Some(view)) if (0.0..90.0).contains(&degrees) => {
                Ok(roles.bounded(view.radius(degrees)))
            }
            (Length::Degrees(_), Some(_)) => Err(Fault::of_row("the radius must be from 0 to under 90 degrees")),
            (Length::Degrees(_), None) => Err(Fault::of_row("a radius that is an angle needs a centre on the sky")),
        };
        match (region.inner.map(radius).transpose()?, radius(region.outer)?) {
            (Some(inner), outer) if !(0.0..outer).contains(&inner) => {
                Err(Fault::of_row("an annulus needs two or more rising radii"))
            }
            (inner, outer) => Ok(Some([x, y, inner.unwrap_or(0.0), outer])),
        }
    }

    /// Adds a circle, or an annulus as its outer circle less its inner one.
    pub fn add(&mut self, region: Result<Region, Fault>, reading: &Reading, piece: &mut Piece) {
        let Some(roles) = reading.sources() else {
            reading.add(Err(Fault::of_row("it is a file of regions, and no table of numbers").fatal()), piece);
            return;
        };
        let [x, y, inner, outer] = match region.and_then(|region| self.place(&region, roles)) {
            Ok(Some(numbers)) => numbers,
            Ok(None) => {
                (piece.seen, piece.left_out.behind) = (piece.seen + 1, piece.left_out.behind + 1);
                return;
            }
            Err(fault) => {
                reading.add(Err(fault), piece);
                return;
            }
        };
        // A hole needs its own radius and weight; without either, the outer circle stands alone.
        let has_hole = inner > 0.0 && reading.columns.len() == 4 && roles.takes_holes;
        let hole = (inner / outer).powi(2);
        let weights = if has_hole && roles.quantity == Quantity::Flux {
            [1.0 / (1.0 - hole), -hole / (1.0 - hole)]
        } else {
            [1.0, -1.0]
        };
        let (skipped, values) = (piece.skipped, |row: [f64; 4]| reading.values(|column| Ok(row[column.index])));
        if reading.add(values([x, y, outer, weights[0]]), piece) && has_hole && piece.skipped == skipped {
            piece.seen -= 1;
            reading.add(values([x, y, inner, weights[1]]), piece);
        }
    }
}
