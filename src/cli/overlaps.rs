//! `discgrid overlaps`.

use std::path::PathBuf;

use clap::Args;
use discgrid::Result;

use super::options::{ColumnOptions, GridOptions, number, report_skipped, size};
use super::outputs::check_standard_output;
use super::terminal::{Terminal, print_with};

/// Rows read at a time.
const CHUNK: usize = 1 << 16;

#[derive(Args)]
pub struct Overlaps {
    /// The table of circles, or - for standard input
    table: PathBuf,
    /// The grid's columns and rows
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: [usize; 2],
    /// Give every row this radius
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true)]
    radius: Option<f64>,
    #[command(flatten)]
    grid: GridOptions,
    #[command(flatten)]
    columns: ColumnOptions,
}

impl Overlaps {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        check_standard_output(&[&self.table])?;
        let mut grid = self.grid.grid(self.size)?;
        let options = self.columns.options(self.radius, None).without_weights();
        let mut table = self.grid.open(&self.table, options, &mut grid, terminal)?;
        let mut rows = table.read(CHUNK)?;
        print_with(|out| writeln!(out, "circle,row,col,case,area"))?;
        while !rows.circles.is_empty() {
            let cells = rows.circles.iter().map(|circle| grid.overlaps(circle)).collect::<Result<Vec<_>>>()?;
            print_with(|out| {
                rows.rows.iter().zip(cells).try_for_each(|(circle, mut cells)| {
                    cells.try_for_each(|(row, col, overlap)| {
                        writeln!(out, "{circle},{row},{col},{},{:?}", overlap.case, overlap.area)
                    })
                })
            })?;
            rows = table.read(CHUNK)?;
        }
        report_skipped(&table, terminal);
        Ok(())
    }
}
