//! `discgrid measure`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use discgrid::io::{Output, read_image};
use discgrid::measure::{Apertures, Image, Measurement};
use discgrid::{Error, Frame, Result};

use super::options::{BackendOptions, ColumnOptions, GridOptions, check_outputs, number, report_skipped, two};
use super::terminal::Terminal;

pub const EXAMPLES: &str = "Examples:
  discgrid measure m13.fits stars.csv --radius 3,5 --annulus 8,12 -o photometry.csv
  discgrid measure raw.fits stars.reg --hdu 1 --error raw.fits --error-hdu 2

flags adds up: 1 over the edge, 2 a cell left out, 4 wholly off the image, 8 annulus incomplete,
16 no background.";

/// Apertures read and measured at a time.
const CHUNK: usize = 1 << 18;

#[derive(Args)]
pub struct Measure {
    /// The image: FITS, .npy, TIFF or PNG
    image: PathBuf,
    /// The table of positions, or - for standard input
    table: PathBuf,
    /// The CSV file for the results [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Measure with each of these radii [default: the table's]
    #[arg(long, value_name = "R[,R...]", value_delimiter = ',', value_parser = number, allow_negative_numbers = true)]
    radius: Vec<f64>,
    /// Take a background from the annulus between these radii
    #[arg(long, value_name = "IN,OUT", value_parser = two, allow_hyphen_values = true)]
    annulus: Option<[f64; 2]>,
    /// An image of each cell's standard error
    #[arg(long, value_name = "IMAGE")]
    error: Option<PathBuf>,
    /// An image that is not 0 where cells are to be left out
    #[arg(long, value_name = "IMAGE")]
    mask: Option<PathBuf>,
    /// The image's FITS unit or TIFF page, from 0 [default: the first with an image]
    #[arg(long, value_name = "N")]
    hdu: Option<usize>,
    /// The same for the errors
    #[arg(long, value_name = "N", requires = "error")]
    error_hdu: Option<usize>,
    /// The same for the mask
    #[arg(long, value_name = "N", requires = "mask")]
    mask_hdu: Option<usize>,
    #[command(flatten)]
    grid: GridOptions,
    #[command(flatten)]
    columns: ColumnOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Measure {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let output = self.output.as_ref().filter(|path| *path != Path::new("-"));
        let inputs = [Some(&self.image), Some(&self.table), self.error.as_ref(), self.mask.as_ref()];
        check_outputs(output, &inputs.into_iter().flatten().map(PathBuf::as_path).collect::<Vec<_>>())?;
        let is_binary = |path: &&PathBuf| {
            let ending = path.extension().unwrap_or_default();
            ["fits", "fit", "fts", "npy", "png", "tif", "tiff", "gz"]
                .iter()
                .any(|binary| ending.eq_ignore_ascii_case(binary))
        };
        if let Some(path) = output.filter(is_binary) {
            return Err(Error::Invalid(format!("{}: the results are CSV, so name a .csv file", path.display())));
        }
        let frame = read_image(&self.image, self.hdu)?;
        let errors = self.error.as_ref().map(|path| companion(path, self.error_hdu, &frame)).transpose()?;
        let mask = self.mask.as_ref().map(|path| companion(path, self.mask_hdu, &frame)).transpose()?;
        let mask: Option<Vec<_>> = mask.map(|mask| mask.iter().map(|value| value != 0.0).collect());

        let mut grid = self.grid.grid([frame.width(), frame.height()])?;
        let options = self.columns.options(self.radius.first().copied(), None).without_weights();
        let mut table = self.grid.open(&self.table, options, &mut grid, terminal)?;
        let image = Image::new(&grid, &frame)?;
        let image = errors.as_ref().map_or(Ok(image), |errors| image.with_errors(errors))?;
        let image = mask.as_ref().map_or(Ok(image), |mask| image.with_mask(mask))?;
        let renderer = self.backend.start(terminal)?;

        let (each, mut is_first) = (self.radius.len().max(1), true);
        let mut stream = |out: &mut dyn Write| loop {
            let rows = table.read(CHUNK.div_ceil(each)).map_err(io::Error::other)?;
            table.estimated_rows().inspect(|total| terminal.expect(*total));
            let apertures = Apertures::new(&rows.circles).radii(&self.radius);
            let apertures = self.annulus.map_or(apertures.clone(), |[inner, outer]| apertures.annulus(inner, outer));
            let found = renderer.measure(&image, &apertures).map_err(io::Error::other)?;
            if std::mem::take(&mut is_first) {
                self.write_header(out)?;
            }
            if found.is_empty() {
                return Ok(());
            }
            found
                .iter()
                .enumerate()
                .try_for_each(|(index, found)| self.write_row(out, rows.rows[index / each], found))?;
        };
        match output {
            Some(path) => terminal.watch("circles", || Output::write(path, stream))?.commit()?,
            None => super::terminal::print_with(&mut stream)?,
        }
        report_skipped(&table, terminal);
        Ok(())
    }

    fn write_header(&self, out: &mut dyn Write) -> io::Result<()> {
        let (error, annulus) =
            (self.error.as_ref().map_or("", |_| ",sum_err"), self.annulus.map_or("", |_| ",background,net"));
        writeln!(out, "circle,x,y,r,sum,area,centroid_x,centroid_y,flags{error}{annulus}")
    }

    fn write_row(&self, out: &mut dyn Write, row: u64, found: &Measurement) -> io::Result<()> {
        let fields = |out: &mut dyn Write, values: &[Option<f64>]| {
            values.iter().try_for_each(|value| match value {
                Some(value) => write!(out, ",{value:?}"),
                None => out.write_all(b","),
            })
        };
        let (circle, [x, y]) = (found.circle, [0, 1].map(|axis| found.centroid.map(|centroid| centroid[axis])));
        write!(out, "{row}")?;
        fields(out, &[Some(circle.x()), Some(circle.y()), Some(circle.r()), found.sum, Some(found.area), x, y])?;
        write!(out, ",{}", found.flags.bits())?;
        fields(out, self.error.as_ref().map(|_| found.sum_err).as_slice())?;
        fields(out, self.annulus.map(|_| [found.background, found.net]).as_slice().as_flattened())?;
        writeln!(out)
    }
}

/// An image that must be as large as the one measured.
fn companion(path: &Path, unit: Option<usize>, image: &Frame<'_>) -> Result<Frame<'static>> {
    let frame = read_image(path, unit)?;
    let [found, wanted] = [&frame, image].map(|frame| format!("{}x{}", frame.width(), frame.height()));
    if found == wanted {
        Ok(frame)
    } else {
        Err(Error::Input(format!("{} is {found}, and the image {wanted}", path.display())))
    }
}
