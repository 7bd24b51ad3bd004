//! What a circle adds to a cell.

use crate::base::names::names;

/// What a circle adds to each cell that it overlaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// weight × overlap ÷ cell area.
    #[default]
    Coverage,
    /// weight × overlap.
    Area,
    /// weight × overlap ÷ πr². With r = 0 all of it goes to the cell that holds the point.
    Flux,
}

names!(Quantity, "quantity", { Coverage => "coverage", Area => "area", Flux => "flux" });
