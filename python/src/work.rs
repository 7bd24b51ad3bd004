//! Runs the library without the GIL, so that Ctrl-C is heard and no panic gets through.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use discgrid::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPool;

use crate::convert::OrRaise;

const SIGNAL_CHECK: Duration = Duration::from_millis(30);

/// This process's threads. A forked child has none of its parent's, so it starts its own; rayon's
/// global pool could not be started again.
fn threads(_: Python<'_>) -> PyResult<&'static ThreadPool> {
    // It is locked only under the GIL, which a fork holds too.
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = pool.filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool);
    }
    let started =
        rayon::ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(pool.insert((std::process::id(), Box::leak(Box::new(started)))).1)
}

fn caught<T>(work: impl FnOnce() -> discgrid::Result<T>) -> PyResult<T> {
    let result = catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        PyRuntimeError::new_err(format!(
            "an internal error, which is a fault of discgrid: {}",
            cause.unwrap_or("unknown")
        ))
    });
    result?.or_raise()
}

/// For work that uses no other thread and is over at once.
pub fn briefly<T: Send>(py: Python<'_>, work: impl FnOnce() -> discgrid::Result<T> + Send) -> PyResult<T> {
    py.detach(|| caught(work))
}

/// For work of any length. A signal's exception cancels it, and is raised once it has stopped.
pub fn watched<T: Send>(py: Python<'_>, work: impl FnOnce(&Progress) -> discgrid::Result<T> + Send) -> PyResult<T> {
    let (pool, progress) = (threads(py)?, &Progress::new());
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(caught(|| work(progress)))));
            loop {
                match receiver.recv_timeout(SIGNAL_CHECK) {
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| progress.cancel())?
                    }
                    result => return result.map_err(|error| PyRuntimeError::new_err(error.to_string()))?,
                }
            }
        })
    })
}

/// Fails once the work is cancelled, for loops of this crate's own.
pub fn check(progress: &Progress) -> discgrid::Result<()> {
    if progress.is_cancelled() { Err(discgrid::Error::Cancelled) } else { Ok(()) }
}

/// The name of the backend that a job is worth.
pub fn worth(workload: discgrid::Workload) -> String {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    workload.backend(*CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))).to_string()
}
