//! The renderer's public calls.

use std::fmt;
use std::sync::Arc;

use super::{Backend, Exposure, RendererBuilder, Style};
use crate::canvas::Canvas;
use crate::cpu::Cpu;
use crate::memory::{reserve, zeros};
use crate::pack::{Lattice, Source};
use crate::progress::Meter;
use crate::{Adapter, Batch, Circle, Circles, Error, Frame, Grid, Progress, Result, Values};

/// A started backend. Make one and reuse it: it keeps its device, pipelines and buffers.
///
/// Clones are cheap and share all of that. Any number of threads may use one at once.
#[derive(Clone)]
pub struct Renderer {
    shared: Arc<Shared>,
    progress: Option<Progress>,
}

pub(super) struct Shared {
    pub engine: Engine,
    pub threads: Option<rayon::ThreadPool>,
    pub simd: &'static str,
    pub warning: Option<String>,
}

pub(crate) enum Engine {
    #[cfg(feature = "gpu")]
    Gpu(Box<crate::gpu::Gpu>),
    Cpu(Cpu),
    Reference,
}

impl Engine {
    /// Adds each source to its own frame of a canvas that holds them one under another.
    pub fn draw(&self, lattice: &Lattice, sources: &[Source<'_>], canvas: Canvas<'_>, meter: &Meter<'_>) -> Result<()> {
        match (self, sources) {
            #[cfg(feature = "gpu")]
            (Self::Gpu(gpu), _) => gpu.render(lattice, sources, canvas, meter),
            (Self::Cpu(cpu), [source]) => cpu.render(lattice, source, canvas, meter),
            (Self::Cpu(cpu), _) => cpu.render_batch(lattice, sources, canvas, meter),
            (Self::Reference, _) => unreachable!("the reference backend has f64 frames of its own"),
        }
    }
}

impl Renderer {
    /// Starts a backend with default settings.
    ///
    /// # Errors
    /// [`Backend::Gpu`] was asked for and no adapter starts.
    pub fn new(backend: Backend) -> Result<Self> {
        Self::builder().backend(backend).build()
    }

    /// Settings for a renderer: its adapter, device or threads.
    pub fn builder() -> RendererBuilder {
        RendererBuilder::default()
    }

    pub(super) fn from_shared(shared: Arc<Shared>) -> Self {
        Self { shared, progress: None }
    }

    /// A clone whose calls report to `progress`, and stop when it is cancelled.
    #[must_use]
    pub fn with_progress(&self, progress: &Progress) -> Self {
        Self { shared: Arc::clone(&self.shared), progress: Some(progress.clone()) }
    }

    /// The backend in use; never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        match self.engine() {
            #[cfg(feature = "gpu")]
            Engine::Gpu(_) => Backend::Gpu,
            Engine::Cpu(_) => Backend::Cpu,
            Engine::Reference => Backend::Reference,
        }
    }

    /// The GPU backend's adapter.
    pub fn adapter(&self) -> Option<&Adapter> {
        match self.engine() {
            #[cfg(feature = "gpu")]
            Engine::Gpu(gpu) => Some(&gpu.context.adapter),
            _ => None,
        }
    }

    /// Why [`Backend::Auto`] passed over a GPU that is there.
    pub fn warning(&self) -> Option<&str> {
        self.shared.warning.as_deref()
    }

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
        let stack = style.stack(grid, frames);
        let sources: Vec<_> =
            frames.iter().map(|circles| Source::new(*circles, style.quantity, stack.as_ref())).collect();
        let cells = grid.cells().saturating_mul(frames.len());
        Ok(if let Engine::Reference = self.engine() {
            self.one_by_one(grid, frames, style, |value| value)?.into()
        } else if sources.iter().any(|source| source.discs() > Exposure::CHUNK) {
            self.one_by_one(grid, frames, style, |value| value as f32)?.into()
        } else {
            let (mut values, meter) = (zeros(cells)?, self.meter(sources.iter().map(Source::len).sum()));
            let canvas = Canvas::new(&mut values, &mut [], grid.width());
            self.on_threads(|| self.engine().draw(&Lattice::new(grid), &sources, canvas, &meter))?;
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
        let Engine::Gpu(gpu) = self.engine() else {
            return Err(Error::Invalid(format!("a texture needs the gpu backend, not {}", self.backend())));
        };
        let (style, circles) = (style.into(), circles.into());
        let stack = style.stack(grid, &[circles]);
        let source = Source::new(circles, style.quantity, stack.as_ref());
        let meter = self.meter(source.len());
        self.on_threads(|| gpu.render_texture(&Lattice::new(grid), source, &meter)).inspect(|_| meter.finish())
    }

    pub(crate) fn engine(&self) -> &Engine {
        &self.shared.engine
    }

    pub(crate) fn meter(&self, units: usize) -> Meter<'_> {
        Meter::new(self.progress.as_ref(), units as u64)
    }

    /// Runs `work` where its parallel iterators find the renderer's threads.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.shared.threads {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

/// Names the backend and what it runs on.
impl fmt::Display for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.backend(), self.adapter()) {
            (_, Some(adapter)) => write!(f, "gpu: {adapter}"),
            (Backend::Cpu, _) => {
                let threads = self.on_threads(rayon::current_num_threads);
                write!(f, "cpu: {}, {threads} thread{}", self.shared.simd, if threads == 1 { "" } else { "s" })
            }
            (backend, _) => write!(f, "{backend}"),
        }
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Renderer({self})")
    }
}

/// The first invalid circle of a batch, with its frame.
fn first_fault(grid: &Grid, frames: &[Circles<'_>]) -> Option<Error> {
    frames.iter().enumerate().find_map(|(frame, circles)| {
        (0..circles.len())
            .find_map(|index| circles.get(index, grid).err())
            .map(|error| error.at(format_args!("frame {frame}, ")))
    })
}
