//! What columns can mean, and the names that they usually go by.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::base::names::names;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The centre's x.
    X,
    /// The centre's y.
    Y,
    /// The right ascension.
    Ra,
    /// The declination.
    Dec,
    /// The radius.
    Radius,
    /// Twice the radius.
    Diameter,
    /// π times the radius squared.
    Area,
    /// A smooth spot's full width at half maximum.
    Fwhm,
    /// A Gaussian's standard deviation.
    Sigma,
    /// The weight.
    Weight,
    /// The flux.
    Flux,
    /// The magnitude.
    Mag,
    /// The number of the frame in a sequence.
    Frame,
    /// A smooth spot's minor axis over its major one. It is read only when it is named.
    AxisRatio,
    /// The major axis's angle from +x towards +y, in degrees unless the file states another unit.
    /// It is read only when it is named.
    Angle,
    /// How far the spot moves along x during the exposure. It is read only when it is named.
    Dx,
    /// The same along y.
    Dy,
}

names!(Role, "column role", {
    X => "x", Y => "y", Ra => "ra", Dec => "dec", Radius => "r", Diameter => "diameter", Area => "area",
    Fwhm => "fwhm", Sigma => "sigma", Weight => "weight", Flux => "flux", Mag => "mag", Frame => "frame",
    AxisRatio => "axis_ratio", Angle => "angle", Dx => "dx", Dy => "dy",
});

/// Usual names in the form of [`simplify`], in ranks from the best. `@` stands for x or y.
const USUAL: [(Role, &[&str]); 13] = [
    (Role::X, POSITIONS),
    (Role::Y, POSITIONS),
    (
        Role::Ra,
        &[
            "ra",
            "raj2000 raicrs radeg rightascension alphaj2000 skycentroidra ra2000 ramean",
            "alphawinj2000 alpha rahms",
        ],
    ),
    (
        Role::Dec,
        &[
            "dec",
            "dej2000 decj2000 deicrs decicrs dedeg decdeg declination decl deltaj2000 skycentroiddec de2000 dec2000 decmean",
            "deltawinj2000 de delta dedms decdms",
        ],
    ),
    (Role::Radius, &["r radius rad radii", "rpix rpx radiuspix radiuspx radiusnm radiusum"]),
    (Role::Diameter, &["diameter diam", "equivalentdiameter equivalentdiameterarea equivdiameter"]),
    (Role::Area, &["area", "isoareaimage areapix areapx", "areashapearea"]),
    (Role::Fwhm, &["fwhm", "fwhmimage fwhmfit fwhmpix"]),
    (Role::Sigma, &["sigma stddev"]),
    (Role::Weight, &["weight weights", "w wt"]),
    (
        Role::Flux,
        &[
            "flux",
            "fluxauto fluxfit sourcesum segmentflux intensity photons counts totalintensity",
            "fluxbest kronflux aperturesum intden fluxaper",
            "fluxiso rawintden",
        ],
    ),
    (
        Role::Mag,
        &[
            "mag magnitude",
            "vmag magv photgmeanmag magauto",
            "gmag hpmag vtmag magbest isophotalabmag",
            "magaper magiso",
        ],
    ),
    (Role::Frame, &["frame", "framenumber frameno frameindex slice"]),
];

const POSITIONS: &[&str] = &[
    "@",
    "@image @centroid centroid@ position@ @position pos@ @pos @center center@ @centre centre@ @cen @c @mean @pix \
     @pixel @px @fit @coord @coordinate @nm @um @mm",
    "@winimage @psfimage @m @0 @peak @init @det",
    "locationcenter@ @ij @regionprops",
    "areashapecenter@ @weighted",
];

/// Each usual name's role and rank.
static MEANINGS: LazyLock<HashMap<String, (Role, usize)>> = LazyLock::new(|| {
    let mut meanings = HashMap::new();
    for (role, ranks) in USUAL {
        for (rank, names) in ranks.iter().enumerate() {
            meanings.extend(names.split_whitespace().map(|name| (name.replace('@', &role.to_string()), (role, rank))));
        }
    }
    meanings
});

impl Role {
    /// How well a simplified name fits, with 0 the best.
    pub(crate) fn rank(self, simple: &str) -> Option<usize> {
        MEANINGS.get(simple).filter(|meaning| meaning.0 == self).map(|meaning| meaning.1)
    }
}

/// Whether a name is usual for any role.
pub(crate) fn is_usual(name: &str) -> bool {
    MEANINGS.contains_key(&simplify(name))
}

/// A name without its unit in brackets, in lower case, and without spaces or punctuation.
pub(crate) fn simplify(name: &str) -> String {
    let kept = name.split(['[', '(', '{']).next().unwrap_or_default();
    // ImageJ's `%Area` is no area, and `x/y` no x.
    kept.chars().filter(|&c| c.is_alphanumeric() || matches!(c, '%' | '/')).flat_map(char::to_lowercase).collect()
}
