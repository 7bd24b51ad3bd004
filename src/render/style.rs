//! How circles are drawn.

use crate::Quantity;

/// How circles are drawn. A [`Quantity`] converts to the style of plain discs.
#[derive(Clone, Debug, Default)]
pub struct Style {
    pub(crate) quantity: Quantity,
}

impl From<Quantity> for Style {
    fn from(quantity: Quantity) -> Self {
        Self { quantity }
    }
}

impl From<&Style> for Style {
    fn from(style: &Style) -> Self {
        style.clone()
    }
}
