//! What concerns the process as a whole: its environment, signals and threads.

use discgrid::io::Output;
use discgrid::{Error, Result};

use super::terminal::Terminal;

/// The shells' status for a program that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

/// Keeps graphics drivers from complaining that there is no display. Call it first of all.
#[expect(unsafe_code, reason = "drivers read their settings from the environment alone")]
pub fn quiet_drivers() {
    let has_session =
        std::env::var_os("XDG_RUNTIME_DIR").is_some_and(|folder| std::path::Path::new(&folder).is_absolute());
    // Mesa's device selection asks the display for its GPU; we choose the adapter ourselves.
    let settings = [("NODEVICE_SELECT", "1", !has_session), ("EGL_LOG_LEVEL", "fatal", true)];
    for (name, value, is_needed) in settings {
        if is_needed && std::env::var_os(name).is_none() {
            // SAFETY: no other thread has started.
            unsafe { std::env::set_var(name, value) };
        }
    }
}

/// Makes Ctrl-C and a plain `kill` end the program at once and tidily, wherever it waits.
pub fn handle_signals(terminal: &Terminal) {
    let terminal = terminal.clone();
    // Without a handler the signal still ends the program.
    drop(ctrlc::set_handler(move || {
        if !terminal.stop_gently() {
            Output::discard_all();
            terminal.error(&Error::Cancelled);
            std::process::exit(INTERRUPTED.into());
        }
    }));
    // Past a limit on file sizes, a write should fail rather than kill.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default()));
}

pub fn start_threads(threads: Option<u16>) -> Result<()> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    builder.build_global().map_err(|error| Error::Limit(format!("the threads could not be started: {error}")))
}
