//! `discgrid render`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use discgrid::io::{FrameFile, Output, Stretch};
use discgrid::{Exposure, Grid, Quantity, Result};
use serde::Serialize;

use super::options::{
    BackendOptions, ColumnOptions, GridOptions, check_outputs, count, number, one_of, quantities, size, two,
};
use super::source::Source;
use super::terminal::Terminal;

pub const EXAMPLES: &str = "Examples:
  discgrid render --random 2000 --size 800x600 -o stars.png
  discgrid render spots.csv --size 400x400 --pitch 100 --fill-factor 0.8 -o spots.png -o spots.npy";

#[derive(Args)]
pub struct Render {
    /// The table of circles, or - for standard input
    #[arg(required_unless_present = "random", conflicts_with = "random")]
    table: Option<PathBuf>,
    /// A file for the frame: .npy or .png. May be repeated
    #[arg(short, long = "output", value_name = "OUT", required = true)]
    outputs: Vec<PathBuf>,
    /// The grid's columns and rows
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: [usize; 2],
    /// Draw this many synthetic stars in place of a table
    #[arg(long, value_name = "N", value_parser = count)]
    random: Option<u64>,
    /// The seed of the random stars
    #[arg(long, value_name = "S", default_value = "0", value_parser = count)]
    seed: u64,
    /// Give every row this radius
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true)]
    radius: Option<f64>,
    /// What a circle adds to a cell [default: flux if the table has one, else coverage]
    #[arg(long, value_parser = quantities())]
    quantity: Option<Quantity>,
    /// Write the backend and the time of each stage as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    grid: GridOptions,
    #[command(flatten)]
    columns: ColumnOptions,
    /// The curve from value to brightness
    #[arg(long, help_heading = "Picture", default_value = "asinh", value_parser = one_of::<Stretch>(&["linear", "sqrt", "log", "asinh"]))]
    stretch: Stretch,
    /// The values shown as black and as white [default: from the frame]
    #[arg(long, help_heading = "Picture", value_name = "LO,HI", value_parser = two, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    #[command(flatten)]
    backend: BackendOptions,
}

#[derive(Default, Serialize)]
struct Seconds {
    read: f64,
    setup: f64,
    render: f64,
    write: f64,
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), work());
    *seconds += start.elapsed().as_secs_f64();
    result
}

impl Render {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let (mut grid, mut seconds) = (self.grid.grid(self.size)?, Seconds::default());
        let files = self.outputs.iter().map(|path| self.file(path)).collect::<Result<Vec<_>>>()?;
        check_outputs(self.outputs.iter().chain(&self.report), self.table.as_deref().as_slice())?;
        let mut source = timed(&mut seconds.read, || self.source(&mut grid, terminal))?;
        let renderer = timed(&mut seconds.setup, || self.backend.start(terminal))?;

        let (quantity, mut circles) = (source.quantity(), 0);
        let frame = terminal.watch("circles", || {
            let mut exposure = timed(&mut seconds.render, || renderer.expose(&grid, quantity))?;
            loop {
                let rows = timed(&mut seconds.read, || source.read(Exposure::CHUNK, terminal))?;
                timed(&mut seconds.render, || exposure.add(&rows.circles))?;
                circles += rows.circles.len();
                if rows.circles.len() < Exposure::CHUNK {
                    return exposure.finish();
                }
            }
        })?;

        let mut outputs = Vec::new();
        for file in files {
            let mut writer = described(file, &grid, quantity).writer(None);
            outputs.extend(timed(&mut seconds.write, || writer.write(&frame).and_then(|()| writer.finish()))?);
        }
        if let Some(path) = &self.report {
            let (backend, adapter) = (renderer.backend().to_string(), renderer.adapter().map(ToString::to_string));
            let report =
                serde_json::json!({ "backend": backend, "adapter": adapter, "circles": circles, "seconds": seconds });
            outputs.push(Output::write(path, |out| writeln!(out, "{report:#}"))?);
        }
        outputs.into_iter().try_for_each(Output::commit)?;
        if circles > 0 && frame.iter().all(|value| value == 0.0) {
            terminal.warn("the frame is empty: check --size, --pitch and the columns");
        }
        Ok(())
    }

    fn file(&self, path: &PathBuf) -> Result<FrameFile> {
        let file = FrameFile::new(path)?.stretch(self.stretch);
        match self.range {
            Some([low, high]) => file.range(low, high),
            None => Ok(file),
        }
    }

    fn source(&self, grid: &mut Grid, terminal: &Terminal) -> Result<Source> {
        match &self.table {
            Some(path) => Ok(Source::Table(Box::new(self.grid.open(
                path,
                self.columns.options(self.radius, self.quantity),
                grid,
                terminal,
            )?))),
            None => Source::random(grid, self.random.unwrap_or_default(), self.seed, self.radius, self.quantity),
        }
    }
}

/// The file, with the settings in its metadata.
fn described(file: FrameFile, grid: &Grid, quantity: Quantity) -> FrameFile {
    let ([pitch_x, pitch_y], [cell_x, cell_y]) = (grid.pitch(), grid.cell_size());
    let file = file.note("pitch_x", pitch_x).note("pitch_y", pitch_y).note("cell_x", cell_x).note("cell_y", cell_y);
    file.note("fillfact", grid.fill_factor()).note("gridorig", grid.origin()).note("quantity", quantity)
}
