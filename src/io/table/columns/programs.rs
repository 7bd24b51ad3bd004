//! What the names of the columns say about the program that wrote them.

use super::roles::simplify;
use crate::Origin;
use crate::io::table::formats::header::{Header, Provenance};

pub(crate) const SOURCE_EXTRACTOR: Option<Provenance> = Some(Provenance::Certain(Origin::Center1));
/// ImageJ's own spellings, and those that it shares with anyone.
const IMAGEJ_ONLY: [&str; 10] =
    ["XM", "BX", "IntDen", "RawIntDen", "%Area", "Circ.", "Perim.", "Feret", "FeretX", "StdDev"];
const IMAGEJ_TOO: [&str; 9] = ["X", "Y", "Area", "Mean", "Min", "Max", "Median", "Label", "Slice"];

/// The names as [`simplify`] gives them, with those whose punctuation matters made into usual ones.
pub(crate) fn simple_names(names: &[String]) -> Vec<String> {
    let has = |name: &str| names.iter().any(|other| other == name);
    let special = |name: &str| {
        // scikit-image and napari number the axes as an array has them, with x last.
        if let Some((stem, axis)) = name.rsplit_once('-') {
            let kind = match stem {
                "centroid" | "axis" => "regionprops",
                "centroid_weighted" | "weighted_centroid" => "weighted",
                _ => return None,
            };
            let last = (1..9).take_while(|axis| has(&format!("{stem}-{axis}"))).last()?;
            return Some(format!("{}{kind}", ["x", "y"].get(usize::checked_sub(last, axis.parse().ok()?)?)?));
        }
        match name {
            "Centroid_1" | "Centroid_2" if !has("Centroid_0") => {
                Some(if name.ends_with('1') { "xregionprops" } else { "yregionprops" }.into())
            }
            _ if name.get(1..5) == Some("(IJ)") => Some(simplify(name) + "ij"),
            _ => None,
        }
    };
    names.iter().map(|name| special(name).unwrap_or_else(|| simplify(name))).collect()
}

/// The program behind a table whose x is this column.
pub(crate) fn provenance(header: &Header, x: usize) -> Option<Provenance> {
    let (names, name) = (&header.names, header.names[x].as_str());
    let has = |name: &str| names.iter().any(|other| other == name);
    let is_imagej = || {
        names.iter().filter(|name| !name.is_empty()).all(|name| IMAGEJ_TOO.contains(&name.as_str()))
            && (has("Area") || has("Mean"))
    };
    let by_name = match name {
        _ if name.starts_with('X') && name.ends_with("_IMAGE") => SOURCE_EXTRACTOR,
        // AstroImageJ gives both.
        _ if name.starts_with("X(FITS)") => Some(Provenance::Certain(Origin::Center1)),
        _ if name.starts_with("X(IJ)") => Some(Provenance::Certain(Origin::Corner)),
        // ImageJ numbers its rows in a first column without a name.
        "X" | "XM" if IMAGEJ_ONLY.iter().any(|name| has(name)) || (is_imagej() && names[0].is_empty()) => {
            Some(Provenance::Certain(Origin::Corner))
        }
        "X" if is_imagej() => Some(Provenance::Likely("ImageJ", Origin::Corner)),
        // MATLAB.
        "Centroid_1" | "WeightedCentroid_1" if !has("Centroid_0") => Some(Provenance::Certain(Origin::Center1)),
        "x_image" | "xwin_image" => Some(Provenance::Likely("Source Extractor", Origin::Center1)),
        "XCENTER" => Some(Provenance::Likely("IRAF", Origin::Center1)),
        "x [nm]" | "x [px]"
            if names.iter().any(|name| name.starts_with("uncertainty") || name.starts_with("bkgstd")) =>
        {
            Some(Provenance::Likely("ThunderSTORM", Origin::Corner))
        }
        _ => None,
    };
    let (certain, likely) = (
        header.provenance.filter(|own| matches!(own, Provenance::Certain(_))),
        header.provenance.filter(|_| name == "X"),
    );
    certain.or(by_name).or(likely)
}
