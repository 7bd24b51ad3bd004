//! Under [`Backend::Auto`](crate::Backend::Auto), no pipeline works before it has given a known answer.

use super::Renderer;
use super::renderer::{Engine, Started};
use crate::base::worst::Worst;
use crate::{Error, Result};

impl Started {
    /// Leaves all later work to the processor: a device that is wrong once is not trusted again.
    pub fn give_up_gpu(&self, cause: &Error) {
        self.warning.get_or_init(|| format!("{cause}; using the cpu backend instead"));
    }
}

impl Renderer {
    /// Runs a *probe*: a small piece of the work that `name` names, held against the reference. It
    /// is skipped unless the GPU was chosen rather than asked for, and has not passed it yet.
    #[cfg(feature = "gpu")]
    pub(crate) fn vet(&self, name: &'static str, probe: impl FnOnce(Engine<'_>) -> Result<Worst> + Send) {
        use crate::base::pool::lock;
        let (started, engine @ Engine::Gpu(_)) = (&self.started, self.engine()) else { return };
        // No lock is held during the probe: a thread that waits in it may pick up another call.
        if started.wanted != crate::Backend::Auto || lock(&started.passed).contains(name) {
            return;
        }
        match self.on_threads(|| probe(engine)) {
            Ok(worst) if worst.error <= worst.bound => drop(lock(&started.passed).insert(name)),
            Ok(Worst { value, expected, .. }) => started
                .give_up_gpu(&Error::Device(format!("a known-answer probe of {name} gave {value} for {expected}"))),
            Err(cause) => started.give_up_gpu(&cause),
        }
    }

    #[cfg(not(feature = "gpu"))]
    pub(crate) fn vet(&self, _: &'static str, _: impl FnOnce(Engine<'_>) -> Result<Worst> + Send) {}
}
