//! Keeps a command's outputs off its inputs, and off one another.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use discgrid::io::Output;
use discgrid::{Error, Result};
use same_file::Handle;

/// The library's name for standard output, on every system.
pub const STANDARD_OUTPUT: &str = "/dev/stdout";

/// Parses the name of an output that is text of one format, for which `-` is standard output.
pub fn text_output() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| if path == Path::new("-") { STANDARD_OUTPUT.into() } else { path })
}

/// Parses the name of an output whose extension gives its format, which `-` cannot.
pub fn named_output() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        if path == Path::new("-") {
            Err("this cannot go to standard output; name a file, whose extension gives the format")
        } else {
            Ok(path)
        }
    })
}

/// Fails, before any work, unless every output can be written and none is an input or named twice.
pub fn check_outputs<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>, inputs: &[&Path]) -> Result<()> {
    let mut claims = Claims::new(inputs);
    outputs.into_iter().try_for_each(|output| claims.add(output))
}

/// Fails if standard output is redirected into an input, for a command that prints its results.
pub fn check_standard_output(inputs: &[&Path]) -> Result<()> {
    Claims::new(inputs).refuse_input(Path::new(STANDARD_OUTPUT))
}

/// What an output writes to, whichever name leads there.
#[derive(PartialEq, Eq, Hash)]
enum Target {
    /// A path without links. Two hard links are two targets, as each is replaced on its own.
    Path(PathBuf),
    /// A pipe or a socket that has no path.
    #[cfg(unix)]
    Inode { device: u64, number: u64 },
}

impl Target {
    fn of(output: &Path) -> Self {
        if let Ok(path) = output.canonicalize() {
            return Self::Path(path);
        }
        #[cfg(unix)]
        if let Ok(found) = output.metadata() {
            use std::os::unix::fs::MetadataExt;
            return Self::Inode { device: found.dev(), number: found.ino() };
        }
        let folder = std::path::absolute(output).ok().and_then(|path| path.parent()?.canonicalize().ok());
        Self::Path(folder.unwrap_or_default().join(output.file_name().unwrap_or_default()))
    }
}

/// The files that a command reads, and those that it is known to write so far.
pub struct Claims {
    inputs: Vec<PathBuf>,
    /// Each target, with the name that it was last given.
    targets: HashMap<Target, PathBuf>,
}

impl Claims {
    /// Starts with the inputs, among which `-` is standard input.
    pub fn new(inputs: &[&Path]) -> Self {
        Self { inputs: inputs.iter().map(PathBuf::from).collect(), targets: HashMap::new() }
    }

    /// Adds an output. Fails if it is an input, cannot be written, or was added before.
    pub fn add(&mut self, output: &Path) -> Result<()> {
        self.refuse_input(output)?;
        Output::check(output)?;
        self.refuse_repeat(output)
    }

    /// Adds one of a sequence's pictures, whose folder is known to take new files.
    pub fn add_numbered(&mut self, output: &Path) -> Result<()> {
        if output.exists() { self.add(output) } else { self.refuse_repeat(output) }
    }

    fn refuse_input(&self, output: &Path) -> Result<()> {
        // Only a regular file can be lost, and opening a pipe to compare it could block.
        let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let Some(written) = open(output) else { return Ok(()) };
        let is_written = |input: &PathBuf| {
            let read = if input == Path::new("-") { Handle::stdin().ok() } else { open(input) };
            read.is_some_and(|read| read == written)
        };
        if self.inputs.iter().any(is_written) {
            return Err(Error::Invalid(format!(
                "{} is an input too; choose another name for the output",
                name(output)
            )));
        }
        Ok(())
    }

    fn refuse_repeat(&mut self, output: &Path) -> Result<()> {
        let target = Target::of(output);
        let is_discarded = target == Target::Path("/dev/null".into());
        let earlier = self.targets.insert(target, output.into());
        // The two standard streams often lead to one terminal or log, and each is written in its turn.
        let is_stream = |path: &Path| [STANDARD_OUTPUT, "/dev/stderr"].map(Path::new).contains(&path);
        let collides = |earlier: PathBuf| !(is_stream(&earlier) && is_stream(output) && earlier != output);
        if !is_discarded && earlier.is_some_and(collides) {
            return Err(Error::Invalid(format!("{} is named for two outputs", name(output))));
        }
        Ok(())
    }
}

/// An output's name in a message.
fn name(output: &Path) -> String {
    if output == Path::new(STANDARD_OUTPUT) { "standard output".into() } else { output.display().to_string() }
}
