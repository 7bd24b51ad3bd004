//! Runs the `discgrid` program in a folder of its own, with a deadline on every wait.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const PROGRAM: &str = env!("CARGO_BIN_EXE_discgrid");
/// Far longer than any wait should take, on a busy machine too.
const DEADLINE: Duration = Duration::from_secs(120);

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{self:?}");
        self
    }

    /// Asserts the status, and that one line of error holds each of the phrases.
    #[track_caller]
    pub fn fails(self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{self:?}");
        let errors: Vec<_> = self.err.lines().filter(|line| line.starts_with("error: ")).collect();
        assert!(errors.len() == 1 && !self.err.contains("panicked"), "{self:?}");
        assert!(phrases.iter().all(|phrase| errors[0].contains(phrase)), "{phrases:?} in {self:?}");
    }
}

/// A column of a CSV text.
pub fn column(text: &str, name: &str) -> Vec<f64> {
    let index = text.lines().next().unwrap().split(',').position(|own| own == name).unwrap();
    text.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

/// A FITS header of `KEY=value` cards, padded to whole blocks.
pub fn fits_header(cards: &str) -> Vec<u8> {
    let card = |pair: &str| match pair.split_once('=').unwrap() {
        (key, value) if value.starts_with('\'') => format!("{key:8}= {value:70}"),
        (key, value) => format!("{key:8}= {value:>20}{:50}", ""),
    };
    let text = cards.split_whitespace().map(card).collect::<String>() + "END";
    format!("{text:0$}", text.len().next_multiple_of(2880)).into_bytes()
}

/// The start of a .npy file.
pub fn npy_header(descr: &str, is_fortran: bool, shape: &str) -> Vec<u8> {
    let text = format!(
        "{{'descr': {descr}, 'fortran_order': {}, 'shape': {shape}, }}\n",
        if is_fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes()].concat()
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with one file in it.
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The shape and the values of a .npy file of that type.
    pub fn npy<T: npyz::Deserialize>(&self, name: &str) -> (Vec<u64>, Vec<T>) {
        let bytes = self.read(name);
        let file = npyz::NpyFile::new(&bytes[..]).unwrap();
        (file.shape().to_vec(), file.into_vec().unwrap())
    }

    /// The names of its files, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Waits until the program has written so many bytes to a temporary file.
    #[track_caller]
    pub fn wait_for_temporary_file(&self, bytes: u64) {
        let is_there =
            |name: &String| name.ends_with(".tmp") && self.path(name).metadata().is_ok_and(|file| file.len() >= bytes);
        let appeared = in_time(|| self.files().iter().any(is_there));
        assert!(appeared, "no temporary file of {bytes} bytes appeared within {DEADLINE:?}");
    }

    /// The program with these arguments, which spaces separate and in which `~` stands for a space.
    pub fn command(&self, arguments: &str) -> Program {
        Program::new(PROGRAM, arguments.split_whitespace().map(|word| word.replace('~', " ")), self.0.path())
    }

    /// A shell script in which `$0` is the program. Start that with `exec`, so that signals reach it.
    pub fn shell(&self, script: &str) -> Program {
        Program::new("sh", ["-c", script, PROGRAM], self.0.path())
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

/// A [`Command`] that offers no way to wait without a deadline.
pub struct Program(Command);

impl Program {
    fn new(program: &str, arguments: impl IntoIterator<Item: AsRef<OsStr>>, folder: &Path) -> Self {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(folder);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        reset_signals(&mut command);
        Self(command)
    }

    pub fn arg(&mut self, argument: impl AsRef<OsStr>) -> &mut Self {
        self.0.arg(argument);
        self
    }

    pub fn env(&mut self, name: &str, value: impl AsRef<OsStr>) -> &mut Self {
        self.0.env(name, value);
        self
    }

    pub fn stdin(&mut self, source: impl Into<Stdio>) -> &mut Self {
        self.0.stdin(source);
        self
    }

    pub fn spawn(&mut self) -> io::Result<Running> {
        Ok(Running { child: self.0.spawn()?, command: format!("{:?}", self.0) })
    }

    #[track_caller]
    pub fn output(&mut self) -> io::Result<Output> {
        self.spawn()?.wait_with_output()
    }
}

/// Gives the child the default action for the signals that end a program.
///
/// An ignored signal is inherited: a shell ignores SIGINT for a job in its background, and `nohup` SIGHUP.
#[cfg(unix)]
#[expect(unsafe_code, reason = "std has no safe way to set a child's signal dispositions")]
fn reset_signals(command: &mut Command) {
    use std::ffi::c_int;
    use std::os::unix::process::CommandExt;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // The libc crate is a dependency on Linux alone.
    unsafe extern "C" {
        fn signal(number: c_int, handler: usize) -> usize;
    }
    const SIG_DFL: usize = 0;
    const SIG_ERR: usize = usize::MAX;

    let reset = || {
        for number in [SIGHUP, SIGINT, SIGTERM] {
            // SAFETY: the default action runs no code of ours.
            if unsafe { signal(number, SIG_DFL) } == SIG_ERR {
                return Err(io::Error::last_os_error());
            }
        }
        Ok(())
    };
    // SAFETY: `signal` is async-signal-safe, and the closure neither allocates nor locks.
    unsafe { command.pre_exec(reset) };
}

/// A child process that is killed when dropped, so that a failing test leaves none behind.
pub struct Running {
    child: Child,
    command: String,
}

impl Running {
    /// Stops reading, as `head` does.
    pub fn close_stdout(&mut self) {
        self.child.stdout = None;
    }

    /// Waits for the end. At the deadline it kills the child and fails the test.
    #[track_caller]
    pub fn wait_with_output(mut self) -> io::Result<Output> {
        let (out, err) = (drain(self.child.stdout.take()), drain(self.child.stderr.take()));
        let ended = in_time(|| out.is_finished() && err.is_finished() && !matches!(self.child.try_wait(), Ok(None)));
        assert!(ended, "killed, as it did not end within {DEADLINE:?}: {}", self.command);
        Ok(Output { status: self.child.wait()?, stdout: out.join().unwrap()?, stderr: err.join().unwrap()? })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.child.kill().and_then(|()| self.child.wait()));
    }
}

/// Reads a pipe to its end on another thread, so that the child never waits for room in it.
fn drain(pipe: Option<impl Read + Send + 'static>) -> JoinHandle<io::Result<Vec<u8>>> {
    std::thread::spawn(|| {
        let mut bytes = Vec::new();
        if let Some(mut pipe) = pipe {
            pipe.read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    })
}

/// Waits for a condition, and says whether it came to hold before the deadline.
fn in_time(mut holds: impl FnMut() -> bool) -> bool {
    let started = Instant::now();
    while !holds() {
        if started.elapsed() > DEADLINE {
            return false;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    true
}

/// Presses Ctrl-C, and waits for the end.
#[track_caller]
pub fn interrupt(running: Running) -> Run {
    let script = format!("kill -INT {}", running.child.id());
    Run::from(Program::new("sh", ["-c", &script], Path::new(".")).output().unwrap()).ok();
    running.wait_with_output().unwrap().into()
}
