//! The renderer's calls that draw.

use super::canvas::Canvas;
use super::draw::draw;
use super::source::Source;
use super::time_samples::{TimeSamples, takes_time_samples};
use super::{Exposure, Style, probes};
use crate::backend::Engine;
use crate::base::memory::{reserve, zeros};
use crate::kernel::{Lattice, OwnedCircles};
use crate::{Batch, Circle, Circles, Error, Frame, Grid, Renderer, Result, Values};

impl Renderer {
    /// Draws circles onto a grid.
    ///
    /// # Errors
    /// A circle is not valid or past the limit on the radius, a sum overflows, memory is short,
    /// the device fails, or the work is cancelled. There is never a partial frame.
    pub fn render<'a>(
        &self,
        grid: &Grid,
        circles: impl Into<Circles<'a>>,
        style: impl Into<Style>,
    ) -> Result<Frame<'static>> {
        let mut exposure = self.expose(grid, style)?;
        exposure.add(circles)?;
        exposure.finish()
    }

    /// Draws any number of circles in bounded memory. Plain discs get the same bits as from
    /// [`render`](Self::render).
    ///
    /// ```
    /// use discgrid::{Backend, Circle, Grid, Quantity, Renderer};
    ///
    /// let circles = (0..1000).map(|k| Circle::new(f64::from(k % 30), f64::from(k / 30), 0.4));
    /// let frame = Renderer::new(Backend::Cpu)?.render_iter(&Grid::new(30, 34)?, circles, Quantity::Flux)?;
    /// assert!((frame.iter().sum::<f64>() - 1000.0).abs() < 0.01);
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// The iterator's first error, or those of [`render`](Self::render).
    pub fn render_iter<E: From<Error>>(
        &self,
        grid: &Grid,
        circles: impl IntoIterator<Item = Result<Circle, E>>,
        style: impl Into<Style>,
    ) -> Result<Frame<'static>, E> {
        let (mut exposure, mut chunk) = (self.expose(grid, style)?, Vec::new());
        for circle in circles {
            reserve(&mut chunk, 1)?;
            chunk.push(circle?);
            if chunk.len() == Exposure::CHUNK {
                exposure.add(&chunk)?;
                chunk.clear();
            }
        }
        exposure.add(&chunk)?;
        Ok(exposure.finish()?)
    }

    /// Starts a frame of zeros, to which circles can be added call by call.
    ///
    /// # Errors
    /// Memory is short.
    pub fn expose(&self, grid: &Grid, style: impl Into<Style>) -> Result<Exposure> {
        Exposure::new(self, grid, style.into())
    }

    /// Draws many frames of one grid, in shared dispatches: one frame for each set of circles.
    ///
    /// ```
    /// use discgrid::{Backend, Circle, Grid, Quantity, Renderer};
    ///
    /// let spots = [[Circle::new(3.0, 3.0, 1.0)?], [Circle::new(4.0, 3.0, 2.0)?]];
    /// let batch = Renderer::new(Backend::Cpu)?.render_batch(&Grid::new(8, 8)?, &spots, Quantity::Coverage)?;
    /// assert!(batch.frames().all(|frame| frame.get(3, 3) == Some(1.0)));
    /// # Ok::<(), discgrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`render`](Self::render).
    pub fn render_batch<'a>(
        &self,
        grid: &Grid,
        frames: impl IntoIterator<Item = impl Into<Circles<'a>>>,
        style: impl Into<Style>,
    ) -> Result<Batch> {
        let style = style.into();
        let frames: Vec<Circles<'a>> = frames.into_iter().map(Into::into).collect();
        let values = self.batch_values(grid, &frames, &style).map_err(|error| match error {
            Error::Invalid(_) | Error::Limit(_) => first_fault(grid, &frames).unwrap_or(error),
            error => error,
        })?;
        Ok(Batch { width: grid.width(), height: grid.height(), values })
    }

    fn batch_values(&self, grid: &Grid, frames: &[Circles<'_>], style: &Style) -> Result<Values<'static>> {
        let given = frames.iter().map(Circles::len).sum();
        if !frames.iter().any(|circles| takes_time_samples(style, circles)) {
            return self.still_values(grid, frames, style, given);
        }
        if let Engine::Reference = self.engine() {
            return self.one_by_one(grid, frames, style, |value| value).map(Values::from);
        }
        let time_samples = self.on_threads(|| {
            frames.iter().map(|circles| self.time_samples(style, grid, *circles)).collect::<Result<Vec<_>>>()
        })?;
        if time_samples.iter().map(TimeSamples::len).fold(0, usize::saturating_add) > Exposure::CHUNK {
            return self.one_by_one(grid, frames, style, |value| value as f32).map(Values::from);
        }
        let made = self.on_threads(|| time_samples.iter().map(TimeSamples::all).collect::<Result<Vec<_>>>())?;
        let style = style.still();
        self.still_values(grid, &made.iter().map(OwnedCircles::borrowed).collect::<Vec<_>>(), &style, given)
    }

    /// The frames' circles stand for so many of the caller's.
    fn still_values(
        &self,
        grid: &Grid,
        frames: &[Circles<'_>],
        style: &Style,
        given: usize,
    ) -> Result<Values<'static>> {
        let prepared = self.prepared(style, grid, frames)?;
        let sources: Vec<_> = frames.iter().map(|circles| Source::new(*circles, &prepared)).collect();
        let cells = grid.cells().saturating_mul(frames.len());
        Ok(if let Engine::Reference = self.engine() {
            self.one_by_one(grid, frames, style, |value| value)?.into()
        } else if sources.iter().any(|source| source.discs() > Exposure::CHUNK) {
            self.one_by_one(grid, frames, style, |value| value as f32)?.into()
        } else {
            let (mut values, meter) = (zeros(cells)?, self.meter(given));
            let canvas = Canvas::new(&mut values, &mut [], grid.width());
            let engine = probes::engine_for(self, &sources);
            self.on_threads(|| draw(engine, &Lattice::new(grid), &sources, canvas, &meter))?;
            meter.finish();
            values.into()
        })
    }

    /// The values of a batch whose frames gain nothing from sharing dispatches.
    fn one_by_one<T: bytemuck::Zeroable>(
        &self,
        grid: &Grid,
        frames: &[Circles<'_>],
        style: &Style,
        convert: fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let mut values = zeros(grid.cells().saturating_mul(frames.len()))?;
        for (cells, circles) in values.chunks_mut(grid.cells()).zip(frames) {
            cells
                .iter_mut()
                .zip(self.render(grid, *circles, style)?.iter())
                .for_each(|(cell, value)| *cell = convert(value));
        }
        Ok(values)
    }

    /// Draws into a new `R32Float` texture on the renderer's device, and reads no cell back.
    ///
    /// The texture is finished on return. It can be sampled, bound as storage, and copied from.
    ///
    /// # Errors
    /// The backend is not the GPU, the grid is past the device's limit for a texture, the circles'
    /// summed peaks are past the largest f32, or those of [`render`](Self::render).
    #[cfg(feature = "gpu")]
    pub fn render_texture<'a>(
        &self,
        grid: &Grid,
        circles: impl Into<Circles<'a>>,
        style: impl Into<Style>,
    ) -> Result<wgpu::Texture> {
        let (mut style, mut circles) = (style.into(), circles.into());
        let (meter, made) = (self.meter(circles.len()), &mut OwnedCircles::default());
        if takes_time_samples(&style, &circles) {
            let time_samples = self.on_threads(|| self.time_samples(&style, grid, circles))?;
            *made = self.on_threads(|| time_samples.all())?;
            (style, circles) = (style.still(), made.borrowed());
        }
        let prepared = self.prepared(&style, grid, &[circles])?;
        let source = Source::new(circles, &prepared);
        let Engine::Gpu(gpu) = probes::engine_for(self, std::slice::from_ref(&source)) else {
            return Err(self.refuse_texture());
        };
        self.on_threads(|| super::gpu::render_texture(gpu, &Lattice::new(grid), source, &meter))
            .inspect(|_| meter.finish())
    }
}

/// The first invalid circle of a batch, with its frame.
fn first_fault(grid: &Grid, frames: &[Circles<'_>]) -> Option<Error> {
    frames.iter().enumerate().find_map(|(frame, circles)| {
        (0..circles.len())
            .find_map(|index| {
                circles
                    .get(index, grid)
                    .and(circles.ellipse(index, Default::default()))
                    .and(circles.motion(index, [0.0; 2]))
                    .err()
            })
            .map(|error| error.at(format_args!("frame {frame}, ")))
    })
}
