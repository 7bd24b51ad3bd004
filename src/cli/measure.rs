//! `discgrid measure`.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use discgrid::io::{ImageFile, Output, Rows, Table};
use discgrid::measure::{Apertures, Image, Statistic};
use discgrid::{Circle, Error, Grid, Renderer, Result, Workload};

use super::options::{
    BackendOptions, ColumnOptions, GridOptions, frames, maybe, number, one_of, report_outside, report_skipped, two,
};
use super::outputs::{STANDARD_OUTPUT, check_outputs, check_standard_output, text_output};
use super::photometry::Photometry;
use super::stack::{ImageStack, Layer};
use super::terminal::Terminal;

pub const EXAMPLES: &str = "Examples:
  discgrid measure m13.fits stars.csv --radius 3,5 --annulus 8,12 \\
      --statistic median -o photometry.csv
  discgrid measure raw.fits stars.reg --hdu 1 --error raw.fits --error-hdu 2
  discgrid measure movie.tif spots.csv --radius 3 --sequence

A table of ra and dec goes through the image's own world coordinates.

For a star's position give --annulus, and use net_x and net_y. centroid_x and centroid_y have no
background taken off, so on one they mostly echo the position that was given.

flags adds up: 1 over the edge, 2 a cell left out, 4 wholly off the image, 8 annulus incomplete,
16 no background, 32 a centroid outside the circle, 64 a saturated cell,
128 too few counts for a median to have a sure net_err.";

/// Apertures read and measured at a time.
const CHUNK: usize = 1 << 18;

#[derive(Args)]
pub struct Measure {
    /// The image: FITS, .npy, TIFF or PNG
    image: PathBuf,
    /// The table of positions, or - for standard input
    table: PathBuf,
    /// The CSV file for the results [default: -, for standard output]
    #[arg(short, long, value_name = "OUT", value_parser = text_output())]
    output: Option<PathBuf>,
    /// Measure with each of these radii [default: the table's]
    #[arg(long, value_name = "R[,R...]", value_delimiter = ',', value_parser = number, allow_negative_numbers = true)]
    radius: Vec<f64>,
    /// Take a background from the annulus between these radii
    #[arg(long, value_name = "IN,OUT", value_parser = two, allow_hyphen_values = true)]
    annulus: Option<[f64; 2]>,
    /// How the annulus gives the background; the clipped median withstands neighbours [default: mean]
    #[arg(long, value_parser = one_of::<Statistic>(&["mean", "median"]), requires = "annulus")]
    statistic: Option<Statistic>,
    /// Electrons per count, which adds the star's own shot noise to net_err
    #[arg(long, value_name = "G", value_parser = number, requires = "annulus", allow_negative_numbers = true)]
    gain: Option<f64>,
    /// Flag an aperture that has a cell at or above this value
    #[arg(long, value_name = "LEVEL", value_parser = number, allow_negative_numbers = true)]
    saturation: Option<f64>,
    /// Measure a cube or a stack: each row on the plane of its frame, or without such a column on every plane
    #[arg(long)]
    sequence: bool,
    /// The frames that the planes are; implies --sequence [default: what the file records, else from 0]
    #[arg(long, value_name = "N|FIRST:LAST", value_parser = frames)]
    frames: Option<RangeInclusive<u32>>,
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
        let output = self.output.as_ref().filter(|path| *path != Path::new(STANDARD_OUTPUT));
        let inputs = [Some(&self.image), Some(&self.table), self.error.as_ref(), self.mask.as_ref()];
        let inputs: Vec<_> = inputs.into_iter().flatten().map(PathBuf::as_path).collect();
        if output.is_some() { check_outputs(output, &inputs) } else { check_standard_output(&inputs) }?;
        let is_binary = |path: &&PathBuf| {
            let ending = path.extension().unwrap_or_default();
            ["fits", "fit", "fts", "npy", "png", "tif", "tiff", "gz"]
                .iter()
                .any(|binary| ending.eq_ignore_ascii_case(binary))
        };
        if let Some(path) = output.filter(is_binary) {
            return Err(Error::Invalid(format!("{}: the results are CSV, so name a .csv file", path.display())));
        }
        let values = Layer::open(&self.image, self.hdu, terminal)?;
        let companion =
            |path: &Option<PathBuf>, unit| path.as_ref().map(|path| values.companion(path, unit, terminal)).transpose();
        let (errors, mask) = (companion(&self.error, self.error_hdu)?, companion(&self.mask, self.mask_hdu)?);
        let (file, has_frames) = (&values.file, self.sequence || self.frames.is_some());
        if file.planes() > 1 && !has_frames {
            terminal.warn(format_args!(
                "{} has {} planes, and only the first is measured; --sequence measures all",
                self.image.display(),
                file.planes()
            ));
        }

        let mut grid = self.grid.grid([file.width(), file.height()])?;
        let options = self.columns.options(self.radius.first().copied(), None).without_weights().image(file);
        let options = if has_frames { options.frames_if_any() } else { options };
        let mut table = self.grid.open(&self.table, options, &mut grid, terminal)?;
        let columns = Photometry { has_errors: errors.is_some(), has_annulus: self.annulus.is_some(), has_frames };
        let (mut stack, renderer) =
            (ImageStack::new(values, errors, mask), self.backend.start(Workload::default(), terminal)?);
        if columns.has_annulus && !columns.has_errors && self.gain.is_none() {
            terminal.note("net_err has the background's noise only; --gain or --error adds the star's own");
        }

        let mut stream = |out: &mut dyn Write| {
            let mut job =
                Measuring { options: &self, renderer: &renderer, terminal, grid, columns, out, has_header: false };
            if has_frames { job.sequence(&mut stack, &mut table) } else { job.single(&mut stack, &mut table) }
        };
        match output {
            Some(path) => terminal.watch("circles", || Output::write(path, stream))?.commit()?,
            None => super::terminal::print_with(&mut stream)?,
        }
        report_skipped(&table, terminal);
        Ok(())
    }

    /// The frames that a file's planes are. Where only the rows can show that, they must fit.
    fn numbers(&self, file: &ImageFile, rows: &Rows, terminal: &Terminal) -> Result<RangeInclusive<u32>> {
        let (name, planes, first) = (self.image.display(), file.planes() as u32, file.first_number());
        let from = |first: u32| first..=first.saturating_add(planes - 1);
        let advice =
            |first: u32| format!("if the first plane is frame {first}, give --frames {first}:{}", from(first).end());
        match (&self.frames, rows.frame_range().map(RangeInclusive::into_inner)) {
            (Some(numbers), _) if *numbers == from(*numbers.start()) => Ok(numbers.clone()),
            (Some(numbers), _) => Err(Error::Invalid(format!(
                "--frames names {} frames, and {name} has {planes} planes",
                numbers.clone().count()
            ))),
            (None, Some((least, most))) if first.is_none() && most >= planes => Err(Error::Input(format!(
                "the table has the frames {least} to {most}, and {name} has {planes} planes; {}",
                if most - least < planes { advice(least) } else { "they cannot all be among them".into() }
            ))),
            (None, Some((least @ 1.., _))) if first.is_none() => {
                let way = "if the first plane is another frame, give --frames FIRST:LAST";
                terminal.warn(format_args!("the planes count from 0, and the table's frames start at {least}; {way}"));
                Ok(from(0))
            }
            _ => Ok(from(first.unwrap_or(0))),
        }
    }
}

/// A measurement under way. Its errors pass through those of the output.
struct Measuring<'a> {
    options: &'a Measure,
    renderer: &'a Renderer,
    terminal: &'a Terminal,
    grid: Grid,
    columns: Photometry,
    out: &'a mut dyn Write,
    has_header: bool,
}

impl Measuring<'_> {
    fn each(&self) -> usize {
        self.options.radius.len().max(1)
    }

    fn single(&mut self, stack: &mut ImageStack, table: &mut Table) -> io::Result<()> {
        let image = stack.plane(0, &self.grid).map_err(io::Error::other)?;
        loop {
            let rows = table.read(CHUNK.div_ceil(self.each())).map_err(io::Error::other)?;
            table.estimated_rows().inspect(|total| self.terminal.expect(*total));
            self.write(image, &rows.circles, &rows.rows, 0)?;
            if rows.circles.is_empty() {
                return Ok(());
            }
        }
    }

    fn sequence(&mut self, stack: &mut ImageStack, table: &mut Table) -> io::Result<()> {
        let rows = table.read(usize::MAX).map_err(io::Error::other)?;
        let numbers = self.options.numbers(&stack.values.file, &rows, self.terminal).map_err(io::Error::other)?;
        let mut order: Vec<_> = (0..rows.circles.len())
            .filter(|&index| rows.frames.get(index).is_none_or(|frame| numbers.contains(frame)))
            .collect();
        report_outside(rows.circles.len() - order.len(), &numbers, self.terminal);
        order.sort_by_key(|&index| rows.frames.get(index));
        let visits: Box<dyn Iterator<Item = (u32, &[usize])>> = if rows.frames.is_empty() {
            self.terminal.expect(order.len() as u64 * stack.values.file.planes() as u64);
            Box::new(numbers.clone().map(|number| (number, &order[..])).filter(|visit| !visit.1.is_empty()))
        } else {
            self.terminal.expect(order.len() as u64);
            Box::new(order.chunk_by(|&a, &b| rows.frames[a] == rows.frames[b]).map(|same| (rows.frames[same[0]], same)))
        };
        // This checks the settings and writes the header, even if there are no rows.
        self.write(stack.plane(0, &self.grid).map_err(io::Error::other)?, &[], &[], 0)?;
        for (number, indices) in visits {
            let image = stack.plane((number - numbers.start()) as usize, &self.grid).map_err(io::Error::other)?;
            for indices in indices.chunks(CHUNK.div_ceil(self.each())) {
                let (circles, own): (Vec<_>, Vec<_>) =
                    indices.iter().map(|&index| (rows.circles[index], rows.rows[index])).unzip();
                self.write(image, &circles, &own, number.into())?;
            }
        }
        Ok(())
    }

    fn write(&mut self, image: Image<'_>, circles: &[Circle], rows: &[u64], frame: u64) -> io::Result<()> {
        let Measure { radius, annulus, statistic, gain, saturation, .. } = self.options;
        let apertures = Apertures::new(circles).radii(radius).statistic(statistic.unwrap_or_default());
        let apertures = maybe(apertures, *annulus, |apertures, [inner, outer]| apertures.annulus(inner, outer));
        let found = (gain.iter().copied().try_fold(image, Image::with_gain))
            .and_then(|image| saturation.iter().copied().try_fold(image, Image::with_saturation))
            .and_then(|image| self.renderer.measure(&image, &apertures))
            .map_err(io::Error::other)?;
        if !std::mem::replace(&mut self.has_header, true) {
            self.columns.write_header(self.out)?;
        }
        let each = self.each();
        found
            .iter()
            .enumerate()
            .try_for_each(|(index, found)| self.columns.write_row(self.out, rows[index / each], frame, found))
    }
}
