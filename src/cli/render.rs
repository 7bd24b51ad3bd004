//! `discgrid render`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use discgrid::io::{FrameFile, FrameWriter, ImageFile, Output, TableOptions, TruthWriter};
use discgrid::sky::{Camera, Slew};
use discgrid::{Backend, Error, Grid, Psf, Quantity, Renderer, Result, Style, Values, Workload};

use super::detector::DetectorOptions;
use super::filming::write_attitudes;
use super::onto::warn_of_losses;
use super::options::{BackendOptions, ColumnOptions, GridOptions, count, frames, maybe, open_plane, quantities, size};
use super::outputs::{Claims, named_output, text_output};
use super::picture::PictureOptions;
use super::rendering::{Rendering, Seconds, Sensor, timed};
use super::sky::SkyOptions;
use super::source::CircleSource;
use super::spot::{PsfOptions, SizeOptions};
use super::terminal::Terminal;

pub const EXAMPLES: &str = "Examples:
  discgrid render --random 2000 --size 800x600 -o stars.png
  discgrid render spots.csv --size 400x400 --pitch 100 --fill-factor 0.8 \\
      -o spots.png -o spots.npy
  discgrid render stars.csv --center 83.8,0 --fov 30 --size 1024x1024 \\
      --psf airy --fwhm 2.5 --zero-point 15 --background 20 --shot-noise -o orion.fits
  discgrid render stars.csv --quaternion 1,0,0,0 --focal-length 3000 --size 1024x1024 \\
      --psf gaussian --fwhm 2 --rate 2,0,1 --exposure 0.1 --frames 50 --frame-time 0.2 \\
      --truth truth.csv -o slew.fits
  discgrid render fakes.csv --onto m13.fits --psf gaussian --fwhm 3 \\
      --shot-noise --gain 2 -o test.fits";

#[derive(Args)]
pub struct Render {
    /// The table of circles, or - for standard input
    #[arg(required_unless_present = "random", conflicts_with = "random")]
    table: Option<PathBuf>,
    /// A file for the frame: .npy, .png, .fits or .tiff. May be repeated
    #[arg(short, long = "output", value_name = "OUT", required = true, value_parser = named_output())]
    outputs: Vec<PathBuf>,
    /// The grid's columns and rows
    #[arg(long, value_name = "WxH", value_parser = size, required_unless_present = "onto")]
    size: Option<[usize; 2]>,
    /// Add the light to this image, whose size and world coordinates are the grid's. The detector acts on
    /// the added light only, and a FITS output keeps the image's header
    #[arg(long, value_name = "IMAGE", conflicts_with_all = ["pointing", "full_well"])]
    onto: Option<PathBuf>,
    /// That image's FITS unit or TIFF page, from 0 [default: the first with an image]
    #[arg(long, value_name = "N", requires = "onto")]
    hdu: Option<usize>,
    /// Draw this many synthetic stars in place of a table
    #[arg(long, value_name = "N", value_parser = count)]
    random: Option<u64>,
    /// The seed of the random stars and of the noise
    #[arg(long, value_name = "S", default_value = "0", value_parser = count)]
    seed: u64,
    /// What a circle adds to a cell [default: flux if the table has one, else coverage]
    #[arg(long, value_parser = quantities())]
    quantity: Option<Quantity>,
    /// Draw a frame for each value of the table's frame column
    #[arg(long, conflicts_with = "random")]
    sequence: bool,
    /// Draw just the frames 0 to N - 1, or FIRST to LAST; implies --sequence [default: the table's least to its greatest]
    #[arg(long, value_name = "N|FIRST:LAST", value_parser = frames, conflicts_with = "random")]
    frames: Option<RangeInclusive<u32>>,
    /// Write x, y, flux and the input row of each source that reaches the frame, as CSV; - is standard output
    #[arg(long, value_name = "FILE", value_parser = text_output())]
    truth: Option<PathBuf>,
    /// Write each frame's time and attitude, as CSV; - is standard output
    #[arg(long, value_name = "FILE", value_parser = text_output(), requires = "pointing")]
    truth_attitude: Option<PathBuf>,
    /// Write the backend and the time of each stage as JSON; - is standard output
    #[arg(long, value_name = "FILE", value_parser = text_output())]
    report: Option<PathBuf>,
    #[command(flatten)]
    grid: GridOptions,
    #[command(flatten)]
    columns: ColumnOptions,
    #[command(flatten)]
    psf: PsfOptions,
    #[command(flatten)]
    spot_size: SizeOptions,
    #[command(flatten)]
    sky: SkyOptions,
    #[command(flatten)]
    detector: DetectorOptions,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Render {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let mut onto = self.onto.as_ref().map(|path| open_plane(path, self.hdu, terminal)).transpose()?;
        let (mut grid, psf, mut seconds) =
            (self.grid.grid(self.size(onto.as_ref())?)?, self.psf.psf()?, Seconds::default());
        let first = self.is_sequence().then(|| self.frames.as_ref().map_or(0, |numbers| *numbers.start()));
        let ((camera, slew), detector) = (self.sky.camera(&grid, first)?.unzip(), self.detector.detector(self.seed)?);
        let slew = slew.flatten();
        let radius = self.radius(&psf)?;
        let files = self.outputs.iter().map(|path| self.picture.file(path)).collect::<Result<Vec<_>>>()?;
        let inputs: Vec<&Path> = self
            .table
            .as_deref()
            .into_iter()
            .chain(self.psf.file())
            .chain(self.onto.as_deref())
            .chain(self.sky.file())
            .chain(self.detector.files().map(|(_, path)| path))
            .collect();
        let mut claims = Claims::new(&inputs);
        for output in self.outputs.iter().chain(&self.report).chain(&self.truth).chain(&self.truth_attitude) {
            claims.add(output)?;
        }
        if let Some(sip) = camera.and_then(|camera| camera.sip()).filter(|sip| sip.error > 0.01) {
            terminal.warn(match sip.error {
                f64::INFINITY => "the distortion turns back within the frame, and no star is seen beyond that".into(),
                error => {
                    format!("FITS's world coordinates, if written, follow this distortion only to {error:.2} cells")
                }
            });
        }

        let maps = timed(&mut seconds.read, || self.detector.maps(&grid, terminal))?;
        let image = timed(&mut seconds.read, || onto.as_mut().map(ImageFile::read).transpose())?;
        if let Some(image) = &image {
            warn_of_losses(image, self.detector.bits, &self.outputs, terminal);
        }
        let options = maybe(
            self.table_options(&psf, radius, camera.as_ref(), slew.is_some()),
            onto.as_ref(),
            TableOptions::image,
        );
        let source = timed(&mut seconds.read, || self.source(&mut grid, options, radius, terminal))?;
        let style = Style::new(source.quantity(), &psf)?;
        let describe = |file: FrameFile| {
            let name =
                self.table.as_deref().and_then(Path::file_name).map_or("random".into(), |name| name.to_string_lossy());
            let file =
                maybe(file.source(&name).grid(&grid).style(&style), radius, |file, radius| file.radius(radius, &psf));
            let file = maybe(
                maybe(file, slew.as_ref(), FrameFile::slew),
                onto.as_ref().map(ImageFile::header),
                FrameFile::header,
            );
            maybe(maybe(file, camera.as_ref(), FrameFile::camera), self.sky.zero_point, FrameFile::zero_point)
                .detector(&detector)
                .maps(&maps)
        };
        // Only an image's own precision is a reason for f64 in FITS and TIFF; the reference backend's is not.
        let is_double = image.as_ref().is_some_and(|image| matches!(image.values(), Values::F64(_)));
        let files: Vec<_> = files.into_iter().map(|file| describe(file).single_precision(!is_double)).collect();
        let truth =
            self.truth.as_ref().map(|path| TruthWriter::create(path, &grid, &style, self.is_sequence())).transpose()?;
        let truth = truth.map(|truth| maybe(truth, self.frames.clone(), TruthWriter::frames));
        // Until the first rows show the job's size, the processor stands in.
        let start = || {
            if self.backend.is_open() {
                Renderer::new(Backend::Cpu)
            } else {
                self.backend.start(Workload::default(), terminal)
            }
        };
        let renderer = timed(&mut seconds.setup, start)?;

        let mut rendering = Rendering {
            terminal,
            renderer,
            open: Some(&self.backend).filter(|backend| backend.is_open()),
            source,
            grid,
            style,
            psf,
            sensor: Sensor { detector, maps, image },
            truth,
            claims,
            seconds,
            circles: 0,
            numbers: self.frames.clone().unwrap_or(0..=0),
            has_light: false,
            corners: None,
        };
        let mut outputs = terminal.watch("circles", || {
            let writers = if let Some(slew) = &slew {
                rendering.film(slew, files, self.frames.clone())
            } else if self.is_sequence() {
                rendering.sequence(files, self.frames.clone())
            } else {
                rendering.single(files)
            }?;
            timed(&mut rendering.seconds.write, || {
                writers.into_iter().map(FrameWriter::finish).collect::<Result<Vec<_>>>()
            })
        })?;
        outputs.push(rendering.truth.take().map(TruthWriter::finish).transpose()?.into_iter().collect());
        outputs.push(self.report.iter().map(|path| rendering.report(path)).collect::<Result<_>>()?);
        if let Some((path, camera)) = self.truth_attitude.as_ref().zip(camera) {
            let slew = slew.unwrap_or_else(|| Slew::new(&camera));
            outputs.push(vec![write_attitudes(path, &slew, rendering.numbers.clone())?]);
        }
        Output::commit_all(outputs.into_iter().flatten())?;
        if !rendering.has_light && (rendering.circles > 0 || camera.is_some()) {
            terminal.warn(grid.describe_miss(rendering.corners.into_iter().flatten()));
        }
        Ok(())
    }

    /// The radius of every row, if there is one.
    fn radius(&self, psf: &Psf) -> Result<Option<f64>> {
        match self.spot_size.radius(psf)? {
            None if self.random.is_some() && psf.is_smooth() => {
                psf.own_radius().map(Some).ok_or_else(|| Error::Invalid(format!("a {psf} spot needs --fwhm")))
            }
            radius => Ok(radius),
        }
    }

    fn is_sequence(&self) -> bool {
        self.sequence || self.frames.is_some()
    }

    fn size(&self, onto: Option<&ImageFile>) -> Result<[usize; 2]> {
        match (self.size, onto.map(|file| [file.width(), file.height()])) {
            (Some(given), Some([width, height])) if given != [width, height] => {
                Err(Error::Invalid(format!("the image of --onto is {width}x{height}; leave out --size")))
            }
            (given, own) => Ok(given.or(own).unwrap_or_default()),
        }
    }

    fn table_options(&self, psf: &Psf, radius: Option<f64>, camera: Option<&Camera>, turns: bool) -> TableOptions {
        let options = self.sky.table(self.columns.options(radius, self.quantity).psf(psf), camera);
        if turns {
            options.unprojected()
        } else if self.is_sequence() {
            options.sequence()
        } else {
            options
        }
    }

    fn source(
        &self,
        grid: &mut Grid,
        options: TableOptions,
        radius: Option<f64>,
        terminal: &Terminal,
    ) -> Result<CircleSource> {
        match &self.table {
            Some(path) => Ok(CircleSource::Table(Box::new(self.grid.open(path, options, grid, terminal)?))),
            None => CircleSource::random(grid, self.random.unwrap_or_default(), self.seed, radius, self.quantity),
        }
    }
}
