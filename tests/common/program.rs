//! Runs the `discgrid` program in a folder of its own.

use std::path::PathBuf;
use std::process::{Command, Stdio};

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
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
    pub fn wait_for_temporary_file(&self, bytes: u64) {
        let is_there =
            |name: &String| name.ends_with(".tmp") && self.path(name).metadata().is_ok_and(|file| file.len() >= bytes);
        for _ in 0..60_000 {
            if self.files().iter().any(is_there) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        panic!("no temporary file appeared");
    }

    /// The program with these arguments, which spaces separate and in which `~` stands for a space.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_discgrid"));
        command.args(arguments.split_whitespace().map(|word| word.replace('~', " "))).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

/// Presses Ctrl-C, and waits for the end.
pub fn interrupt(child: std::process::Child) -> Run {
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    child.wait_with_output().unwrap().into()
}
