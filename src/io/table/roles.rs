//! What columns can mean, and the names that they usually go by.

use crate::names::names;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The centre's x.
    X,
    /// The centre's y.
    Y,
    /// The radius.
    Radius,
    /// Twice the radius.
    Diameter,
    /// π times the radius squared.
    Area,
    /// The weight.
    Weight,
    /// The flux.
    Flux,
}

names!(Role, "column role", {
    X => "x", Y => "y", Radius => "r", Diameter => "diameter", Area => "area", Weight => "weight", Flux => "flux",
});

impl Role {
    pub(super) const ALL: [Self; 7] =
        [Self::X, Self::Y, Self::Radius, Self::Diameter, Self::Area, Self::Weight, Self::Flux];

    /// Usual names in the form of [`simplify`], in ranks from the best. `@` stands for x or y.
    fn ranks(self) -> &'static [&'static str] {
        match self {
            Self::X | Self::Y => &[
                "@",
                "@image @centroid centroid@ position@ @position pos@ @pos @center center@ @centre centre@ @cen @c \
                 @mean @pix @pixel @px @fit @coord @coordinate @nm @um @mm",
                "@winimage @psfimage @m @0 @peak @init @det",
            ],
            Self::Radius => &["r radius rad radii", "rpix rpx radiuspix radiuspx radiusnm radiusum"],
            Self::Diameter => &["diameter diam", "equivalentdiameter equivalentdiameterarea equivdiameter"],
            Self::Area => &["area", "isoareaimage areapix areapx"],
            Self::Weight => &["weight weights", "w wt"],
            Self::Flux => &[
                "flux",
                "fluxauto fluxfit sourcesum segmentflux intensity photons counts totalintensity",
                "fluxbest kronflux aperturesum intden fluxaper",
                "fluxiso rawintden",
            ],
        }
    }

    /// How well a simplified name fits, with 0 the best.
    pub(super) fn rank(self, simple: &str) -> Option<usize> {
        let letter = if self == Self::X { b'x' } else { b'y' };
        let fits = |usual: &str| {
            usual.len() == simple.len()
                && usual.bytes().zip(simple.bytes()).all(|(a, b)| b == if a == b'@' { letter } else { a })
        };
        self.ranks().iter().position(|rank| rank.split_whitespace().any(fits))
    }
}

/// A name without its unit in brackets, in lower case, and without spaces or punctuation.
pub(super) fn simplify(name: &str) -> String {
    let kept = name.split(['[', '(', '{']).next().unwrap_or_default();
    // ImageJ's `%Area` is no area, and `x/y` no x.
    kept.chars().filter(|&c| c.is_alphanumeric() || matches!(c, '%' | '/')).flat_map(char::to_lowercase).collect()
}
