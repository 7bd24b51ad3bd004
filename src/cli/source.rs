//! Where `render` gets its circles.

use discgrid::io::{Rows, Table};
use discgrid::{Circle, Grid, Quantity, Result, sky};

use super::options::report_skipped;
use super::terminal::Terminal;

pub enum CircleSource {
    Table(Box<Table>),
    Random { stars: Box<dyn Iterator<Item = (u64, Result<Circle>)> + Send>, count: u64, quantity: Quantity },
}

impl CircleSource {
    pub fn random(grid: &Grid, count: u64, seed: u64, radius: Option<f64>, quantity: Option<Quantity>) -> Result<Self> {
        let quantity = quantity.unwrap_or(Quantity::Flux);
        Circle::new(0.0, 0.0, radius.unwrap_or_default())?;
        let stars = sky::random_stars(grid, seed).map(move |star| {
            let weight = if quantity == Quantity::Flux { star.weight() } else { 1.0 };
            Circle::new(star.x(), star.y(), radius.unwrap_or(star.r()))?.with_weight(weight)
        });
        Ok(Self::Random { stars: Box::new((0..count).zip(stars)), count, quantity })
    }

    pub fn quantity(&self) -> Quantity {
        match self {
            Self::Table(table) => table.quantity(),
            Self::Random { quantity, .. } => *quantity,
        }
    }

    /// A guess at all its circles. A stream may have any number.
    pub fn count(&self) -> u64 {
        match self {
            Self::Table(table) => table.estimated_rows().unwrap_or(u64::MAX),
            Self::Random { count, .. } => *count,
        }
    }

    /// The next `most` circles; fewer only at the end.
    pub fn read(&mut self, most: usize, terminal: &Terminal) -> Result<Rows> {
        let mut rows = Rows::default();
        match self {
            Self::Table(table) => {
                rows = table.read(most)?;
                table.estimated_rows().inspect(|total| terminal.expect(*total));
                if rows.circles.len() < most {
                    report_skipped(table, terminal);
                }
            }
            Self::Random { stars, count, .. } => {
                terminal.expect(*count);
                for (row, star) in stars.take(most) {
                    rows.circles.push(star?);
                    rows.rows.push(row);
                }
            }
        }
        Ok(rows)
    }
}
