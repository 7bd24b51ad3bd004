//! Under [`Backend::Auto`](crate::Backend::Auto), no pipeline works before it has given a known answer.

use super::Renderer;
use super::renderer::{Engine, Started};
use crate::base::worst::Worst;
use crate::{Error, Result};

/// A small piece of a job, whose result is held against the reference's.
#[cfg_attr(not(feature = "gpu"), expect(dead_code, reason = "there is no GPU to probe"))]
pub(crate) struct Probe {
    /// The work that it stands for, as a warning names it.
    pub name: &'static str,
    pub run: fn(Engine<'_>) -> Result<Worst>,
}

impl Started {
    /// Leaves all later work to the processor: a device that is wrong once is not trusted again.
    pub fn give_up_gpu(&self, cause: &Error) {
        self.warning.get_or_init(|| format!("{cause}; using the cpu backend instead"));
    }
}

impl Renderer {
    /// Runs the probe, if the GPU was chosen rather than asked for and has not passed it yet.
    #[cfg(feature = "gpu")]
    pub(crate) fn vet(&self, probe: &Probe) {
        use crate::base::pool::lock;
        let (started, engine @ Engine::Gpu(_)) = (&self.started, self.engine()) else { return };
        // No lock is held during the probe: a thread that waits in it may pick up another call.
        if started.wanted != crate::Backend::Auto || lock(&started.passed).contains(probe.name) {
            return;
        }
        match self.on_threads(|| (probe.run)(engine)) {
            Ok(worst) if worst.error <= worst.bound => drop(lock(&started.passed).insert(probe.name)),
            Ok(Worst { value, expected, .. }) => started.give_up_gpu(&Error::Device(format!(
                "a known-answer probe of {} gave {value} for {expected}",
                probe.name
            ))),
            Err(cause) => started.give_up_gpu(&cause),
        }
    }

    #[cfg(not(feature = "gpu"))]
    pub(crate) fn vet(&self, _: &Probe) {}
}
