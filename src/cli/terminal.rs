//! What the user sees: notes and a progress bar on standard error, results on standard output.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use discgrid::{Error, Progress, Renderer, Result};
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

/// Shorter work shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub struct Terminal {
    quiet: bool,
    bar: ProgressBar,
    pub progress: Progress,
    /// Whether the running command keeps its results when it is cancelled.
    is_gentle: Arc<AtomicBool>,
    has_failed: Arc<AtomicBool>,
    /// The renderer, until it has given up its GPU and the user has heard of it.
    followed: Arc<Mutex<Option<Renderer>>>,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            bar: ProgressBar::hidden(),
            progress: Progress::new(),
            is_gentle: Arc::default(),
            has_failed: Arc::default(),
            followed: Arc::default(),
        }
    }

    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            self.say(text);
        }
    }

    pub fn warn(&self, text: impl Display) {
        self.say(format_args!("warning: {text}"));
    }

    /// Passes on the renderer's warning, now or once it has one.
    pub fn follow(&self, renderer: &Renderer) {
        *self.followed.lock().unwrap_or_else(PoisonError::into_inner) = Some(renderer.clone());
        self.pass_on_warning();
    }

    pub fn pass_on_warning(&self) {
        let mut followed = self.followed.lock().unwrap_or_else(PoisonError::into_inner);
        let warned = followed.take_if(|renderer| renderer.warning().is_some());
        warned.as_ref().and_then(Renderer::warning).inspect(|warning| self.warn(warning));
    }

    /// Says the first error only, as Ctrl-C also makes the work itself fail.
    pub fn error(&self, error: &impl Display) {
        self.bar.finish_and_clear();
        if !self.has_failed.swap(true, Relaxed) {
            self.say(format_args!("error: {error}"));
        }
    }

    fn say(&self, text: impl Display) {
        // Nobody is left to tell if standard error is closed.
        self.bar.suspend(|| drop(writeln!(io::stderr(), "{text}")));
    }

    /// Cancels the work if it ends well by itself; a second time it is too late for that.
    pub fn stop_gently(&self) -> bool {
        self.is_gentle.swap(false, Relaxed) && {
            self.progress.cancel();
            true
        }
    }

    /// Sets how much work there is, as far as it is known.
    pub fn expect(&self, total: u64) {
        self.bar.set_length(total);
    }

    /// Like [`watch`](Self::watch), for work that Ctrl-C cancels rather than cuts off.
    pub fn watch_gently<T>(&self, units: &'static str, work: impl FnOnce() -> T) -> T {
        self.is_gentle.store(true, Relaxed);
        self.watch(units, work)
    }

    /// Runs `work`, showing [`progress`](Self::progress) in `units` if it lasts and a person watches.
    pub fn watch<T>(&self, units: &'static str, work: impl FnOnce() -> T) -> T {
        let has_bar = !self.quiet && io::stderr().is_terminal();
        let (finished, until_finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut wait = PATIENCE;
                while until_finished.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout) {
                    self.pass_on_warning();
                    self.bar.set_style(style(units, self.bar.length().is_some()));
                    self.bar.set_position(self.progress.done());
                    if std::mem::replace(&mut wait, TICK) == PATIENCE && has_bar {
                        self.bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                }
                self.bar.finish_and_clear();
                self.bar.set_draw_target(ProgressDrawTarget::hidden());
            });
            let _finished = finished;
            work()
        })
    }
}

fn style(units: &'static str, has_end: bool) -> ProgressStyle {
    let template = if has_end { "{wide_bar} {percent}%  {rate}  {eta} left" } else { "{spinner} {human_pos}  {rate}" };
    let rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let _ = write!(out, "{} {units}/s", HumanCount(state.per_sec() as u64));
    };
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()).with_key("rate", rate)
}

/// Writes to standard output.
pub fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).map_err(|source| Error::io("cannot write to standard output", source))
}
