//! Watching and stopping long work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

/// Work is counted in parts of a unit this small, as one large circle spans many steps.
const PARTS: f64 = 1024.0;

/// A shared handle that counts finished work and can cancel the rest.
///
/// Hand it to [`Renderer::with_progress`](crate::Renderer::with_progress) and keep a clone.
///
/// ```
/// use discgrid::{Backend, Circle, Error, Grid, Progress, Quantity, Renderer};
///
/// let progress = Progress::new();
/// let renderer = Renderer::new(Backend::Cpu)?.with_progress(&progress);
/// let (grid, circles) = (Grid::new(8, 8)?, [Circle::new(4.0, 4.0, 2.0)?]);
/// renderer.render(&grid, &circles, Quantity::Coverage)?;
/// assert_eq!(progress.done(), 1);
///
/// progress.cancel();
/// assert!(matches!(renderer.render(&grid, &circles, Quantity::Coverage), Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    parts: AtomicU64,
    cancelled: AtomicBool,
}

impl Progress {
    /// A handle with nothing done.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many circles or trials are finished, over all calls that report here.
    pub fn done(&self) -> u64 {
        self.0.parts.load(Relaxed) / PARTS as u64
    }

    /// Stops the running calls that report here, and all later ones.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }
}

/// One call's account with a [`Progress`]: steps report their share of `units`.
pub(crate) struct ProgressMeter<'a> {
    progress: Option<&'a Progress>,
    parts: u64,
    reported: AtomicU64,
}

impl<'a> ProgressMeter<'a> {
    pub fn new(progress: Option<&'a Progress>, units: u64) -> Self {
        Self { progress, parts: units.saturating_mul(PARTS as u64), reported: AtomicU64::new(0) }
    }

    /// A meter for a step that this one reports as a whole: it only watches for cancellation.
    pub fn silent(&self) -> ProgressMeter<'a> {
        Self::new(self.progress, 0)
    }

    pub fn is_cancelled(&self) -> bool {
        self.progress.is_some_and(Progress::is_cancelled)
    }

    /// Fails once the work is cancelled.
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports that another `share` of the whole is finished.
    pub fn advance(&self, share: f64) -> Result<()> {
        self.report((share * self.parts as f64) as u64);
        self.check()
    }

    /// Reports whatever the shares left over.
    pub fn finish(&self) {
        self.report(self.parts);
    }

    fn report(&self, parts: u64) {
        if let Some(progress) = self.progress {
            let before = self.reported.fetch_add(parts, Relaxed);
            progress.0.parts.fetch_add(parts.min(self.parts.saturating_sub(before)), Relaxed);
        }
    }
}
