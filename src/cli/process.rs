//! What concerns the process as a whole: its environment, signals and threads.

use std::time::{Duration, Instant};

use discgrid::io::Output;
use discgrid::{Error, Result};

use super::terminal::Terminal;

/// The shells' status for a program that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;
/// While a study saves its work, further signals count only after this long: `timeout` sends two at once.
const GRACE: Duration = Duration::from_secs(3);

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

/// Makes Ctrl-C, a plain `kill` and a hang-up end the program at once and tidily, wherever it waits.
pub fn handle_signals(terminal: &Terminal) {
    let (terminal, mut stopping) = (terminal.clone(), None::<Instant>);
    on_signal(move || {
        if terminal.stop_gently() {
            stopping = Some(Instant::now());
        } else if stopping.is_none_or(|since| since.elapsed() > GRACE) {
            Output::discard_all();
            terminal.error(&Error::Cancelled);
            std::process::exit(INTERRUPTED.into());
        }
    });
}

/// Without a handler a signal still ends the program, so a failure here is none of the run.
#[cfg(unix)]
fn on_signal(mut handle: impl FnMut() + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) {
        std::thread::spawn(move || signals.forever().for_each(|_| handle()));
    }
    // Past a limit on file sizes, a write should fail rather than kill.
    drop(signal_hook::flag::register(SIGXFSZ, Default::default()));
}

#[cfg(not(unix))]
fn on_signal(handle: impl FnMut() + Send + 'static) {
    drop(ctrlc::set_handler(handle));
}

/// As `nohup` and a shell's background leave some.
#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe call reads a signal's action")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only writes the present one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

pub fn start_threads(threads: Option<u16>) -> Result<()> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    builder.build_global().map_err(|error| Error::Limit(format!("the threads could not be started: {error}")))
}
