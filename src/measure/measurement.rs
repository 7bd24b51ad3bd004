//! What is found in one aperture.

use std::ops::BitOr;

use super::ring::{Ring, Totals};
use crate::{Circle, Grid};

/// What is wrong with a [`Measurement`], as a set of bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags(u8);

impl Flags {
    /// 1: the circle reaches over the image's edge.
    pub const EDGE: Self = Self(1);
    /// 2: a cell that it overlaps is left out, as masked or not finite.
    pub const MASKED: Self = Self(2);
    /// 4: it lies wholly off the image.
    pub const OUTSIDE: Self = Self(4);
    /// 8: the annulus reaches over the edge, or a cell of it is left out.
    pub const ANNULUS_PARTIAL: Self = Self(8);
    /// 16: the annulus has no cell to use.
    pub const NO_BACKGROUND: Self = Self(16);

    /// The sum of the bits; 0 if all is well.
    pub fn bits(self) -> u32 {
        self.0.into()
    }

    /// Whether all of `other` are set.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    fn when(self, condition: bool) -> Self {
        if condition { self } else { Self(0) }
    }
}

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// One aperture's results. A cell's *coverage* is the share of its area within the circle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The aperture.
    pub circle: Circle,
    /// Σ coverage × value; `None` off the image, or if every cell is left out.
    pub sum: Option<f64>,
    /// Σ coverage over the cells that are used.
    pub area: f64,
    /// The centre of gravity of coverage × value, with no background taken off; `None` for a sum of 0.
    pub centroid: Option<[f64; 2]>,
    /// What is wrong, if anything.
    pub flags: Flags,
    /// √Σ coverage² × error², if the image has errors.
    pub sum_err: Option<f64>,
    /// The annulus's mean value, weighted by coverage.
    pub background: Option<f64>,
    /// `sum` − `background` × `area`.
    pub net: Option<f64>,
}

impl Measurement {
    pub(super) fn new(
        grid: &Grid,
        circle: Circle,
        totals: &Totals,
        has_errors: bool,
        annulus: Option<(&Ring, &Totals)>,
    ) -> Self {
        let (ring, axes) = (Ring::from(circle), grid.axes());
        let sum = totals.sum_within(&ring, grid);
        let centroid = [0, 1].map(|axis| axes[axis].first + totals.moments[axis] / totals.sum * axes[axis].pitch);
        let mut flags = Flags::EDGE.when(ring.is_cut(grid))
            | Flags::MASKED.when(totals.has_left_out)
            | Flags::OUTSIDE.when(ring.is_off(grid));
        let background = annulus.and_then(|(ring, totals)| {
            flags = flags
                | Flags::ANNULUS_PARTIAL.when(ring.is_cut(grid) || totals.has_left_out)
                | Flags::NO_BACKGROUND.when(totals.area == 0.0);
            (totals.area > 0.0).then(|| totals.sum / totals.area)
        });
        Self {
            circle,
            sum,
            area: totals.area,
            centroid: centroid.iter().all(|at| at.is_finite()).then_some(centroid),
            flags,
            sum_err: sum.filter(|_| has_errors).map(|_| totals.variance.sqrt()),
            background,
            net: sum.zip(background).map(|(sum, background)| sum - background * totals.area),
        }
    }
}
