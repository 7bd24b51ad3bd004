//! `discgrid render`.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Instant;

use clap::Args;
use discgrid::io::{FrameFile, FrameWriter, Output, Rows, Sequence, TruthWriter};
use discgrid::sky::Camera;
use discgrid::{Circles, Detector, DetectorMaps, Error, Exposure, Frame, Grid, Psf, Quantity, Renderer, Result, Style};
use serde::Serialize;

use super::detector::DetectorOptions;
use super::options::{BackendOptions, ColumnOptions, GridOptions, check_outputs, count, maybe, quantities, size};
use super::scene::{PictureOptions, SkyOptions};
use super::source::Supply;
use super::spot::{PsfOptions, SizeOptions};
use super::terminal::Terminal;

pub const EXAMPLES: &str = "Examples:
  discgrid render --random 2000 --size 800x600 -o stars.png
  discgrid render spots.csv --size 400x400 --pitch 100 --fill-factor 0.8 -o spots.png -o spots.npy
  discgrid render stars.csv --center 83.8,0 --fov 30 --size 1024x1024 --psf airy --fwhm 2.5 \\
      --zero-point 15 --background 20 --shot-noise -o orion.fits";

/// A sequence is drawn in batches, and one is written while the next is drawn. Each has one frame, or
/// cells within this range: enough for so many circles, which makes a smooth spot's table pay.
const BATCH_CELLS: [usize; 2] = [1 << 22, 1 << 24];
const BATCH_CIRCLES: usize = 4096;

#[derive(Args)]
pub struct Render {
    /// The table of circles, or - for standard input
    #[arg(required_unless_present = "random", conflicts_with = "random")]
    table: Option<PathBuf>,
    /// A file for the frame: .npy, .png, .fits or .tiff. May be repeated
    #[arg(short, long = "output", value_name = "OUT", required = true)]
    outputs: Vec<PathBuf>,
    /// The grid's columns and rows
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: [usize; 2],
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
    /// Write x, y, flux and the input row of each source that reaches the frame, as CSV
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Write the backend and the time of each stage as JSON
    #[arg(long, value_name = "FILE")]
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

fn write(seconds: &mut f64, writers: &mut [FrameWriter], frames: &[Frame<'_>]) -> Result<()> {
    timed(seconds, || writers.iter_mut().try_for_each(|writer| writer.write_all(frames)))
}

/// A render under way.
struct Rendering<'a> {
    terminal: &'a Terminal,
    renderer: Renderer,
    source: Supply,
    grid: Grid,
    style: Style,
    detector: Detector,
    maps: DetectorMaps,
    truth: Option<TruthWriter>,
    seconds: Seconds,
    circles: usize,
    has_light: bool,
}

impl Render {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let (mut grid, psf, mut seconds) = (self.grid.grid(self.size)?, self.psf.psf()?, Seconds::default());
        let (camera, detector) = (self.sky.camera(&grid)?, self.detector.detector(self.seed)?);
        let radius = self.radius(&psf)?;
        let files = self.outputs.iter().map(|path| self.picture.file(path)).collect::<Result<Vec<_>>>()?;
        let inputs: Vec<&Path> = self
            .table
            .as_deref()
            .into_iter()
            .chain(self.psf.file())
            .chain(self.detector.files().map(|(_, path)| path))
            .collect();
        check_outputs(self.outputs.iter().chain(&self.report).chain(&self.truth), &inputs)?;

        let maps = timed(&mut seconds.read, || self.detector.maps(&grid))?;
        let source = timed(&mut seconds.read, || self.source(&mut grid, &psf, radius, camera.as_ref(), terminal))?;
        let style = Style::new(source.quantity(), &psf)?;
        let describe = |file: FrameFile| {
            let name =
                self.table.as_deref().and_then(Path::file_name).map_or("random".into(), |name| name.to_string_lossy());
            let file =
                maybe(file.source(&name).grid(&grid).style(&style), radius, |file, radius| file.radius(radius, &psf));
            maybe(maybe(file, camera.as_ref(), FrameFile::camera), self.sky.zero_point, FrameFile::zero_point)
                .detector(&detector)
                .maps(&maps)
        };
        let files: Vec<_> = files.into_iter().map(describe).collect();
        let truth =
            self.truth.as_ref().map(|path| TruthWriter::create(path, &grid, &style, self.sequence)).transpose()?;
        let renderer = timed(&mut seconds.setup, || self.backend.start(terminal))?;

        let mut rendering = Rendering {
            terminal,
            renderer,
            source,
            grid,
            style,
            detector,
            maps,
            truth,
            seconds,
            circles: 0,
            has_light: false,
        };
        let mut outputs = terminal.watch("circles", || {
            let writers = if self.sequence { rendering.sequence(files) } else { rendering.single(files) }?;
            timed(&mut rendering.seconds.write, || {
                writers.into_iter().map(FrameWriter::finish).collect::<Result<Vec<_>>>()
            })
        })?;
        outputs.push(rendering.truth.take().map(TruthWriter::finish).transpose()?.into_iter().collect());
        outputs.push(self.report.iter().map(|path| rendering.report(path)).collect::<Result<_>>()?);
        Output::commit_all(outputs.into_iter().flatten())?;
        if !rendering.has_light && (rendering.circles > 0 || camera.is_some()) {
            terminal.warn("no light reached the frame: check the size, the pitch, the pointing and the columns");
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

    fn source(
        &self,
        grid: &mut Grid,
        psf: &Psf,
        radius: Option<f64>,
        camera: Option<&Camera>,
        terminal: &Terminal,
    ) -> Result<Supply> {
        let Some(path) = &self.table else {
            return Supply::random(grid, self.random.unwrap_or_default(), self.seed, radius, self.quantity);
        };
        let options = self.sky.table(self.columns.options(radius, self.quantity).psf(psf), camera);
        let options = if self.sequence { options.sequence() } else { options };
        Ok(Supply::Table(Box::new(self.grid.open(path, options, grid, terminal)?)))
    }
}

impl Rendering<'_> {
    fn read(&mut self, most: usize) -> Result<Rows> {
        let rows = timed(&mut self.seconds.read, || self.source.read(most, self.terminal))?;
        self.circles += rows.circles.len();
        timed(&mut self.seconds.write, || self.truth.as_mut().map_or(Ok(()), |truth| truth.write(&rows))).map(|()| rows)
    }

    fn single(&mut self, files: Vec<FrameFile>) -> Result<Vec<FrameWriter>> {
        let mut exposure = timed(&mut self.seconds.render, || self.renderer.expose(&self.grid, &self.style))?;
        loop {
            let rows = self.read(Exposure::CHUNK)?;
            timed(&mut self.seconds.render, || exposure.add(&rows))?;
            if rows.circles.len() < Exposure::CHUNK {
                break;
            }
        }
        let frame = exposure.finish()?;
        self.has_light = frame.iter().any(|value| value != 0.0);
        let frame =
            timed(&mut self.seconds.render, || self.renderer.read_out_with_maps(&self.detector, &self.maps, frame, 0))?;
        let mut writers: Vec<_> = files.iter().map(|file| file.writer(None)).collect();
        write(&mut self.seconds.write, &mut writers, &[frame]).map(|()| writers)
    }

    fn sequence(&mut self, files: Vec<FrameFile>) -> Result<Vec<FrameWriter>> {
        let sequence = Sequence::new(self.read(usize::MAX)?)?;
        let (frames, first): (Vec<_>, _) = (sequence.shaped_frames().collect(), sequence.first());
        let mut writers: Vec<_> =
            files.into_iter().map(|file| file.first_number(first).writer(Some(frames.len()))).collect();
        let [least, most] = BATCH_CELLS.map(|cells| (cells / self.grid.width() / self.grid.height()).max(1));
        let each = (BATCH_CIRCLES.saturating_mul(frames.len()) / self.circles.max(1)).clamp(least, most);
        let Self { renderer, grid, style, detector, maps, has_light, seconds, .. } = self;
        let mut draw = |(number, frames): (u64, &[Circles<'_>])| {
            timed(&mut seconds.render, || {
                let batch = renderer.render_batch(grid, frames.iter().copied(), &*style)?;
                *has_light = *has_light || batch.frames().any(|frame| frame.iter().any(|value| value != 0.0));
                renderer.read_out_batch_with_maps(detector, maps, batch, number)
            })
        };
        let mut batches = (u64::from(first)..).step_by(each).zip(frames.chunks(each));
        std::thread::scope(|scope| {
            // At the first error the receiver is dropped, and that ends the drawing.
            let (sender, drawn) = mpsc::sync_channel(0);
            scope.spawn(move || batches.all(|batch| sender.send(draw(batch)).is_ok()));
            drawn
                .into_iter()
                .try_for_each(|batch| write(&mut seconds.write, &mut writers, &batch?.frames().collect::<Vec<_>>()))
        })?;
        Ok(writers)
    }

    fn report(&self, path: &Path) -> Result<Output> {
        let (backend, adapter) =
            (self.renderer.backend().to_string(), self.renderer.adapter().map(ToString::to_string));
        let report = serde_json::json!({ "backend": backend, "adapter": adapter, "circles": self.circles, "seconds": self.seconds });
        Output::write(path, |out| writeln!(out, "{report:#}"))
    }
}
