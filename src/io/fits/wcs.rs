//! An image's own coordinates: the sky's, as TAN with or without SIP, and IRAF's physical ones.

use super::FitsHeader;
use super::sip::{Located, Matrix, SipDistortion, determinant, solve};
use crate::Grid;
use crate::io::input::excerpt;
use crate::sky::gnomonic::{View, tangent_plane};

/// The numbers under a stem, in any spelling of their row and column; `None` if none is there. The others are those of `diagonal`.
fn matrix(header: &FitsHeader, diagonal: f64, stem: &str) -> Result<Option<Matrix>, String> {
    let key = |i: usize, j: usize| {
        let older = [format!("{stem}00{i}00{j}"), format!("{stem}0{i}_0{j}")].into_iter().find(|key| header.has(key));
        Some(format!("{stem}{i}_{j}"))
            .filter(|key| header.has(key))
            .or(older)
            .unwrap_or_else(|| format!("{stem}{i}_{j}"))
    };
    let entry = |i, j| Ok::<_, String>(header.number(&key(i, j))?.unwrap_or(if i == j { diagonal } else { 0.0 }));
    let is_given = [(1, 1), (1, 2), (2, 1), (2, 2)].iter().any(|&(i, j)| header.has(&key(i, j)));
    Ok(Some([[entry(1, 1)?, entry(1, 2)?], [entry(2, 1)?, entry(2, 2)?]]).filter(|_| is_given))
}

fn pair(header: &FitsHeader, stem: &str, default: f64) -> Result<[f64; 2], String> {
    let [first, second] = [1, 2].map(|axis| header.number(&format!("{stem}{axis}")));
    Ok([first?, second?].map(|value| value.unwrap_or(default)))
}

/// From the coordinates of the frame that an image was cut or binned from, to its own.
#[derive(Clone, Copy, Debug)]
pub struct Physical {
    matrix: Matrix,
    offset: [f64; 2],
}

impl Physical {
    pub fn new(header: &FitsHeader) -> Result<Self, String> {
        let matrix = matrix(header, 1.0, "LTM")?.unwrap_or([[1.0, 0.0], [0.0, 1.0]]);
        Ok(Self { matrix, offset: pair(header, "LTV", 0.0)? })
    }

    pub fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.matrix[axis][0] * x + self.matrix[axis][1] * y + self.offset[axis])
    }

    /// The factor on lengths that keeps areas.
    pub fn scale(&self) -> f64 {
        determinant(self.matrix).abs().sqrt()
    }
}

/// From the sky to an image's cells.
#[derive(Clone, Debug)]
pub struct Wcs {
    centre: [f64; 2],
    /// Where the centre lies, counting from 1.
    reference: [f64; 2],
    /// From cells to radians along the plane's own two axes.
    matrix: Matrix,
    /// The sine and the cosine of the plane's turn from the east and the north.
    turn: (f64, f64),
    sip: SipDistortion,
    pub warning: Option<String>,
}

impl Wcs {
    /// From the header of an image of so many columns and rows.
    pub fn new(header: &FitsHeader, size: [usize; 2]) -> Result<Self, String> {
        let kinds = ["CTYPE1", "CTYPE2"].map(|key| header.text(key));
        let is_swapped = match kinds.map(|kind| kind.strip_suffix("-SIP").unwrap_or(kind)) {
            ["RA---TAN", "DEC--TAN"] => false,
            ["DEC--TAN", "RA---TAN"] => true,
            ["", ""] => return Err("it has no world coordinates".into()),
            _ => {
                let [first, second] = kinds.map(excerpt);
                return Err(format!(
                    "its coordinates are {first} and {second}; only RA and DEC in TAN are read, with or without SIP"
                ));
            }
        };
        let reference = pair(header, "CRPIX", 0.0)?;
        let sip = SipDistortion::new(header, reference, size)?;
        // Where both are given, they are two fits of one distortion.
        let has_pv = !sip.is_given()
            && (0..40).any(|m| header.has(&format!("PV2_{m}")) || (m > 4 && header.has(&format!("PV1_{m}"))));
        if let Some(name) = header.distortion_table().or(has_pv.then_some("TPV, by its PV terms")) {
            return Err(format!("its distortion is {name}; only SIP is read"));
        }

        // The longitude's parameters from 1 are the reference point's native position, and LONPOLE.
        let native = |m: usize| header.number(&format!("PV{}_{m}", 1 + usize::from(is_swapped)));
        if !sip.is_given() && (native(1)?.is_some_and(|at| at != 0.0) || native(2)?.is_some_and(|at| at != 90.0)) {
            return Err("its PV terms move the reference point off the tangent point, which is not read".into());
        }
        let native_pole = native(3)?.filter(|_| !sip.is_given());

        let steps = pair(header, "CDELT", 1.0)?;
        let mut matrix = match (matrix(header, 1.0, "PC")?, matrix(header, 0.0, "CD")?) {
            (Some(shares), _) => [0, 1].map(|axis| shares[axis].map(|share| share * steps[axis])),
            (None, Some(matrix)) => matrix,
            _ if !header.has("CDELT1") => return Err("its world coordinates have no scale: no CD, PC or CDELT".into()),
            _ => {
                let (sin, cos) =
                    header.number(if is_swapped { "CROTA1" } else { "CROTA2" })?.unwrap_or(0.0).to_radians().sin_cos();
                let sin = if is_swapped { -sin } else { sin };
                [[steps[0] * cos, -steps[1] * sin], [steps[0] * sin, steps[1] * cos]]
            }
        };
        let mut centre = pair(header, "CRVAL", 0.0)?;
        for axis in 0..2 {
            let unit = header.text(&format!("CUNIT{}", axis + 1));
            let degrees = if unit.is_empty() { Some(1.0) } else { crate::io::units::degrees_in(unit) };
            let degrees = degrees.ok_or_else(|| format!("its CUNIT '{}' is no angle", excerpt(unit)))?;
            (matrix[axis], centre[axis]) =
                (matrix[axis].map(|step| (step * degrees).to_radians()), centre[axis] * degrees);
        }
        if is_swapped {
            matrix.reverse();
            centre.reverse();
        }
        if !determinant(matrix).is_normal() || centre[1].abs() > 90.0 {
            return Err("its world coordinates have a singular matrix, or a centre past the pole".into());
        }
        let pole = native_pole.or(header.number("LONPOLE")?).unwrap_or(if centre[1] == 90.0 { 0.0 } else { 180.0 });
        let turn = (pole - 180.0).to_radians().sin_cos();
        Ok(Self { centre, reference, matrix, turn, sip, warning: warning(header) })
    }

    /// `None` behind the plane of the projection.
    pub fn view(&self, grid: &Grid, ra: f64, dec: f64) -> Option<View> {
        let (([east, north], ahead), (sin, cos)) = (tangent_plane(self.centre, ra, dec)?, self.turn);
        let ideal = solve(self.matrix, [east * cos - north * sin, east * sin + north * cos]);
        let Located { at, growth } = self.sip.locate(ideal);
        let axes = grid.axes();
        let at = [0, 1].map(|axis| axes[axis].first + (at[axis] + self.reference[axis] - 1.0) * axes[axis].pitch);
        let focal_length = (axes[0].pitch * axes[1].pitch / (determinant(self.matrix) * growth).abs()).sqrt();
        at.iter().all(|at| at.is_finite()).then_some(View { at, ahead, focal_length })
    }
}

fn warning(header: &FitsHeader) -> Option<String> {
    let system =
        [header.text("RADESYS"), header.text("RADECSYS")].into_iter().find(|name| !name.is_empty()).unwrap_or_default();
    let year =
        |key: &&str| header.text(key).trim_start_matches(['B', 'J']).parse().ok().or(header.number(key).ok().flatten());
    let equinox = ["EQUINOX", "EPOCH"].iter().find_map(year).unwrap_or(2000.0);
    if system != "ICRS" && (equinox != 2000.0 || !["", "FK5"].contains(&system)) {
        let system = if system.is_empty() { "those".into() } else { excerpt(system) };
        return Some(format!(
            "the image's coordinates are {system} of the equinox {equinox}, and the table's are taken to be the same"
        ));
    }
    header.has("AMDX1").then(|| "the image's TAN coordinates are used, and not its plate solution".into())
}
