//! A `render` under way: from circles to the writers of its files.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::mpsc;
use std::time::Instant;

use discgrid::io::{FrameFile, FrameWriter, Output, Rows, Sequence, TruthWriter};
use discgrid::{Batch, Circles, Detector, DetectorMaps, Exposure, Frame, Grid, Psf, Renderer, Result, Style, Workload};
use serde::Serialize;

use super::options::{BackendOptions, report_outside};
use super::outputs::Claims;
use super::source::CircleSource;
use super::terminal::Terminal;

#[derive(Default, Serialize)]
pub struct Seconds {
    pub read: f64,
    pub setup: f64,
    pub render: f64,
    pub write: f64,
}

pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), work());
    *seconds += start.elapsed().as_secs_f64();
    result
}

fn write(seconds: &mut f64, writers: &mut [FrameWriter], frames: &[Frame<'_>]) -> Result<()> {
    timed(seconds, || writers.iter_mut().try_for_each(|writer| writer.write_all(frames)))
}

/// One batch is written while the next is drawn.
pub fn write_while_drawing(
    mut batches: impl Iterator<Item = Result<Batch>> + Send,
    writers: &mut [FrameWriter],
    seconds: &mut f64,
) -> Result<()> {
    std::thread::scope(|scope| {
        // At the first error the receiver is dropped, and that ends the drawing.
        let (sender, drawn) = mpsc::sync_channel(0);
        scope.spawn(move || batches.all(|batch| sender.send(batch).is_ok()));
        drawn.into_iter().try_for_each(|batch| write(seconds, writers, &batch?.frames().collect::<Vec<_>>()))
    })
}

/// What becomes of the light.
pub struct Sensor {
    pub detector: Detector,
    pub maps: DetectorMaps,
    /// A real image that it is added to.
    pub image: Option<Frame<'static>>,
}

pub struct Rendering<'a> {
    pub terminal: &'a Terminal,
    pub renderer: Renderer,
    /// While the backend is still to be chosen.
    pub open: Option<&'a BackendOptions>,
    pub source: CircleSource,
    pub grid: Grid,
    pub style: Style,
    pub psf: Psf,
    pub sensor: Sensor,
    pub truth: Option<TruthWriter>,
    pub claims: Claims,
    pub seconds: Seconds,
    pub circles: usize,
    /// The frames, once they are known.
    pub numbers: RangeInclusive<u32>,
    pub has_light: bool,
    /// The least x and y of the circles' centres, and the greatest.
    pub corners: Option<[[f64; 2]; 2]>,
}

impl Rendering<'_> {
    /// Starts the backend if it waits for the job's size: so many circles like these, on so many frames.
    pub fn choose(&mut self, sample: Circles<'_>, count: u64, frames: usize) -> Result<()> {
        if let Some(options) = self.open.take() {
            let workload = Workload::of_frames(&self.grid, sample, &self.psf, count, frames as u64);
            self.renderer = timed(&mut self.seconds.setup, || options.start(workload, self.terminal))?;
        }
        Ok(())
    }

    fn read(&mut self, most: usize) -> Result<Rows> {
        let rows = timed(&mut self.seconds.read, || self.source.read(most, self.terminal))?;
        self.circles += rows.circles.len();
        for [x, y] in rows.circles.iter().map(|circle| [circle.x(), circle.y()]) {
            let [low, high] = self.corners.get_or_insert([[x, y]; 2]);
            (*low, *high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
        }
        timed(&mut self.seconds.write, || self.truth.as_mut().map_or(Ok(()), |truth| truth.write(&rows))).map(|()| rows)
    }

    pub fn single(&mut self, files: Vec<FrameFile>) -> Result<Vec<FrameWriter>> {
        let mut rows = self.read(Exposure::CHUNK)?;
        let count = if rows.circles.len() < Exposure::CHUNK { rows.circles.len() as u64 } else { self.source.count() };
        self.choose(Circles::from(&rows), count, 1)?;
        let mut exposure = timed(&mut self.seconds.render, || self.renderer.expose(&self.grid, &self.style))?;
        loop {
            timed(&mut self.seconds.render, || exposure.add(&rows))?;
            if rows.circles.len() < Exposure::CHUNK {
                break;
            }
            drop(rows);
            rows = self.read(Exposure::CHUNK)?;
        }
        drop(rows);
        let frame = exposure.finish()?;
        self.has_light = !frame.is_blank();
        let (Sensor { detector, maps, image }, renderer) = (&self.sensor, &self.renderer);
        let frame = timed(&mut self.seconds.render, || match image {
            Some(image) => renderer.read_out_onto(image, detector, maps, frame, 0),
            None => renderer.read_out_with_maps(detector, maps, frame, 0),
        })?;
        let mut writers: Vec<_> = files.iter().map(|file| file.writer(None)).collect();
        write(&mut self.seconds.write, &mut writers, &[frame]).map(|()| writers)
    }

    pub fn sequence(
        &mut self,
        files: Vec<FrameFile>,
        numbers: Option<RangeInclusive<u32>>,
    ) -> Result<Vec<FrameWriter>> {
        let sequence = match (self.read(usize::MAX)?, numbers) {
            (rows, Some(numbers)) => Sequence::new_with_frames(rows, numbers.clone())
                .inspect(|sequence| report_outside(sequence.outside(), &numbers, self.terminal)),
            (rows, None) => Sequence::new(rows),
        }?;
        self.circles -= sequence.outside();
        let (frames, first): (Vec<_>, _) = (sequence.shaped_frames().collect(), sequence.first());
        let fullest = frames.iter().max_by_key(|circles| circles.len());
        fullest.map_or(Ok(()), |sample| self.choose(*sample, self.circles as u64, frames.len()))?;
        self.numbers = first..=first + (frames.len() - 1) as u32;
        let mut writers = self.sequence_writers(files, first, frames.len())?;
        let each = Batch::frames_at_a_time(self.grid.width() * self.grid.height(), frames.len(), self.circles);
        let (batches, mut writing) = ((u64::from(first)..).step_by(each).zip(frames.chunks(each)), 0.0);
        write_while_drawing(batches.map(|(number, frames)| self.draw(number, frames)), &mut writers, &mut writing)?;
        self.seconds.write += writing;
        Ok(writers)
    }

    /// Writers for `count` frames from the number `first`, unless a numbered picture is an input or another output.
    pub fn sequence_writers(&mut self, files: Vec<FrameFile>, first: u32, count: usize) -> Result<Vec<FrameWriter>> {
        let files: Vec<_> = files.into_iter().map(|file| file.first_number(first)).collect();
        for path in files.iter().flat_map(|file| file.numbered_paths(count)) {
            self.claims.add_numbered(&path)?;
        }
        Ok(files.iter().map(|file| file.writer(Some(count))).collect())
    }

    /// Draws and reads out frames, from the one of this number.
    pub fn draw(&mut self, number: u64, frames: &[Circles<'_>]) -> Result<Batch> {
        let Self { renderer, grid, style, sensor: Sensor { detector, maps, image }, has_light, seconds, .. } = self;
        timed(&mut seconds.render, || {
            let batch = renderer.render_batch(grid, frames.iter().copied(), &*style)?;
            *has_light = *has_light || batch.frames().any(|frame| !frame.is_blank());
            match image {
                Some(image) => renderer.read_out_batch_onto(image, detector, maps, batch, number),
                None => renderer.read_out_batch_with_maps(detector, maps, batch, number),
            }
        })
    }

    pub fn report(&self, path: &Path) -> Result<Output> {
        let (backend, adapter) =
            (self.renderer.backend().to_string(), self.renderer.adapter().map(ToString::to_string));
        let report = serde_json::json!({ "backend": backend, "adapter": adapter, "circles": self.circles, "seconds": self.seconds });
        Output::write(path, |out| writeln!(out, "{report:#}"))
    }
}
