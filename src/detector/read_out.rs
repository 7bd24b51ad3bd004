//! From light to the numbers that a sensor reports.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::chain::Chain;
use super::{Detector, DetectorMaps};
use crate::kernel::NOISE_BLOCK;
use crate::{Batch, Error, Frame, Renderer, Result, Values};

/// Cells that a thread takes at a time.
const CHUNK: usize = 1 << 14;

impl Renderer {
    /// Passes a frame through a detector. Frames of different `number`s get different noise.
    ///
    /// The noise is drawn on the processor: the same means give the same bits on every backend, SIMD
    /// level and thread count. But backends round their means differently, and that can tip the shot noise
    /// of a few cells by whole counts.
    ///
    /// # Errors
    /// A setting is out of its range, a count overflows, or the work is cancelled.
    pub fn read_out(&self, detector: &Detector, frame: Frame<'_>, number: u64) -> Result<Frame<'static>> {
        self.read_out_with_maps(detector, &DetectorMaps::new(), frame, number)
    }

    /// The same for a batch, whose frames are numbered from `first`.
    ///
    /// # Errors
    /// Those of [`read_out`](Self::read_out).
    pub fn read_out_batch(&self, detector: &Detector, batch: Batch, first: u64) -> Result<Batch> {
        self.read_out_batch_with_maps(detector, &DetectorMaps::new(), batch, first)
    }

    /// [`read_out`](Self::read_out) for a sensor whose cells differ.
    ///
    /// # Errors
    /// Its errors, or a map has another size than the frame.
    pub fn read_out_with_maps(
        &self,
        detector: &Detector,
        maps: &DetectorMaps,
        frame: Frame<'_>,
        number: u64,
    ) -> Result<Frame<'static>> {
        let size @ [width, height] = [frame.width(), frame.height()];
        Frame::new(
            width,
            height,
            ReadOut { renderer: self, detector, maps, size, first: number }.of(frame.into_values())?,
        )
    }

    /// [`read_out_batch`](Self::read_out_batch) for a sensor whose cells differ.
    ///
    /// # Errors
    /// Those of [`read_out_with_maps`](Self::read_out_with_maps).
    pub fn read_out_batch_with_maps(
        &self,
        detector: &Detector,
        maps: &DetectorMaps,
        batch: Batch,
        first: u64,
    ) -> Result<Batch> {
        let size = [batch.width, batch.height];
        Ok(Batch { values: ReadOut { renderer: self, detector, maps, size, first }.of(batch.values)?, ..batch })
    }
}

/// The read-out of frames that follow one another, numbered from `first`.
struct ReadOut<'a> {
    renderer: &'a Renderer,
    detector: &'a Detector,
    maps: &'a DetectorMaps,
    size: [usize; 2],
    first: u64,
}

impl ReadOut<'_> {
    fn of(&self, values: Values<'_>) -> Result<Values<'static>> {
        self.detector.check()?;
        self.maps.check(self.size[0], self.size[1])?;
        Ok(match values {
            Values::F32(values) => self.in_place(values.into_owned(), |value| value as f32)?.into(),
            Values::F64(values) => self.in_place(values.into_owned(), |value| value)?.into(),
        })
    }

    fn in_place<T: Copy + Into<f64> + Send>(
        &self,
        mut values: Vec<T>,
        narrow: impl Fn(f64) -> T + Sync,
    ) -> Result<Vec<T>> {
        if *self.detector == Detector::new().seed(self.detector.seed) && self.maps.0.is_empty() {
            return Ok(values);
        }
        let (meter, cells) = (self.renderer.meter(0), self.size[0] * self.size[1]);
        let level = self.renderer.engine().psf_context().map_or_else(Level::new, |context| context.level);
        // A chunk is a part of one frame, or some whole ones.
        let read = |chain: &mut Chain<'_>, (chunk, values): (usize, &mut [T]), frame: usize| {
            for (frame, values) in (frame..).zip(values.chunks_mut(cells)) {
                for (first, values) in (chunk * CHUNK..).step_by(NOISE_BLOCK).zip(values.chunks_mut(NOISE_BLOCK)) {
                    dispatch!(level, _simd => chain.values.iter_mut().zip(&*values).for_each(|(wide, &light)| *wide = light.into()));
                    run(level, chain, self.first.wrapping_add(frame as u64), first, values.len());
                    if dispatch!(level, _simd => store_counts(values, &chain.values, &narrow)) {
                        return Err(Error::Overflow);
                    }
                }
            }
            meter.check()
        };
        let together = (CHUNK / cells).max(1);
        let frames = |(index, values): (usize, &mut [T])| {
            let (chunks, start) = (values.par_chunks_mut(CHUNK).enumerate(), || Chain::new(self.detector, self.maps));
            chunks.try_for_each_init(start, |chain, chunk| read(chain, chunk, index * together))
        };
        self.renderer.on_threads(|| values.par_chunks_mut(together * cells).enumerate().try_for_each(frames))?;
        Ok(values)
    }
}

/// Replaces the light by the counts, and says whether one of them is too large for its type.
#[inline(always)]
fn store_counts<T: Copy + Into<f64>>(values: &mut [T], counts: &[f64], narrow: &impl Fn(f64) -> T) -> bool {
    let mut overflows = false;
    for (value, &counts) in values.iter_mut().zip(counts) {
        overflows |= (*value).into().is_finite() & !narrow(counts).into().is_finite();
        *value = narrow(counts);
    }
    overflows
}

/// Not generic, so that each instruction set has one copy.
fn run(level: Level, chain: &mut Chain<'_>, frame: u64, first: usize, len: usize) {
    dispatch!(level, simd => chain.run(simd, frame, first, len));
}
