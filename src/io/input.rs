//! A named stream of bytes, unpacked if it is gzip, whose start can be looked at.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

pub struct Input {
    /// For messages.
    pub name: String,
    /// Bytes that were looked at and not yet read.
    ahead: Cursor<Vec<u8>>,
    reader: Box<dyn Read + Send>,
    /// The file and its length, if it is a regular one that is read as it stands.
    pub file: Option<(File, u64)>,
    /// The bytes taken from a regular file, and all that it has.
    taken: Option<(Arc<AtomicU64>, u64)>,
}

/// Bytes that can be read in any order.
pub trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

struct Counted(File, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| {
            self.1.fetch_add(len as u64, Relaxed);
        })
    }
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let failed = |source| Error::Io { action: format!("cannot read {name}"), source };
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if !metadata.is_file() {
            return Self::new(&name, Box::new(file));
        }
        let (handle, taken) = (file.try_clone().map_err(failed)?, Arc::<AtomicU64>::default());
        let reader = Box::new(Counted(file, Arc::clone(&taken)));
        let (file, taken) = (Some((handle, metadata.len())), Some((taken, metadata.len())));
        Self { name, ahead: Cursor::default(), reader, file, taken }.unpacked()
    }

    pub fn new(name: &str, reader: Box<dyn Read + Send>) -> Result<Self> {
        Self { name: name.to_owned(), ahead: Cursor::default(), reader, file: None, taken: None }.unpacked()
    }

    fn unpacked(mut self) -> Result<Self> {
        if self.peek(2)? != [0x1f, 0x8b] {
            return Ok(self);
        }
        Ok(self.wrap(|packed| Box::new(flate2::read::MultiGzDecoder::new(packed))))
    }

    /// Passes the rest of the stream through a decoder.
    pub fn wrap(self, decoder: impl FnOnce(Box<dyn Read + Send>) -> Box<dyn Read + Send>) -> Self {
        let reader = decoder(Box::new(self.ahead.chain(self.reader)));
        Self { name: self.name, ahead: Cursor::default(), reader, file: None, taken: self.taken }
    }

    /// Hands the rest of the stream to a parser that must own it.
    pub fn detach(&mut self) -> Box<dyn Read + Send> {
        Box::new(std::mem::take(&mut self.ahead).chain(std::mem::replace(&mut self.reader, Box::new(io::empty()))))
    }

    /// All of a stream that was only looked at, with its length. What is no plain file is held in memory.
    pub fn seekable(&mut self) -> Result<(Box<dyn Seekable>, usize)> {
        if let Some((mut file, len)) = self.file.take() {
            file.rewind().map_err(|source| self.failed(source))?;
            return Ok((Box::new(BufReader::new(file)), usize::try_from(len).unwrap_or(usize::MAX)));
        }
        let mut bytes = Vec::new();
        let len = self.append(&mut bytes, usize::MAX)?;
        Ok((Box::new(Cursor::new(bytes)), len))
    }

    /// Passes over `len` bytes, or all that are left, and says how many.
    pub fn skip(&mut self, len: u64) -> Result<u64> {
        io::copy(&mut self.by_ref().take(len), &mut io::sink()).map_err(|source| self.failed(source))
    }

    /// The next `len` bytes, or all that are left, without taking them.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let mut ahead = Vec::new();
        self.append(&mut ahead, len)?;
        let found = ahead.len();
        ahead.extend_from_slice(&self.ahead.get_ref()[self.ahead.position() as usize..]);
        self.ahead = Cursor::new(ahead);
        Ok(&self.ahead.get_ref()[..found])
    }

    /// Appends up to `len` bytes; fewer only at the end. Memory grows as bytes arrive, so a header
    /// that claims terabytes costs nothing.
    pub fn append(&mut self, bytes: &mut Vec<u8>, len: usize) -> Result<usize> {
        self.by_ref().take(len as u64).read_to_end(bytes).map_err(|source| self.failed(source))
    }

    /// Appends exactly `len` bytes.
    pub fn append_exact(&mut self, bytes: &mut Vec<u8>, len: usize) -> Result<()> {
        if self.append(bytes, len)? < len { Err(self.cut_short()) } else { Ok(()) }
    }

    /// Fails if a regular file is too short for the data that its header claims.
    pub fn expect(&self, bytes: u128) -> Result<()> {
        match &self.file {
            Some((_, len)) if bytes > u128::from(*len) => {
                Err(self
                    .fault(format!("its header claims {bytes} bytes of data, past the limit of the file's own {len}")))
            }
            _ => Ok(()),
        }
    }

    /// How much of a regular file was read, from 0 to 1.
    pub fn share_read(&self) -> Option<f64> {
        self.taken.as_ref().map(|(taken, len)| (taken.load(Relaxed) as f64 / *len as f64).min(1.0))
    }

    pub fn failed(&self, source: io::Error) -> Error {
        Error::Io { action: format!("cannot read {}", self.name), source }
    }

    pub fn cut_short(&self) -> Error {
        self.fault("it ends before the data that its header claims")
    }

    /// An error about the content.
    pub fn fault(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.name))
    }

    /// An error about a limit.
    pub fn past_limit(&self, cause: impl Display) -> Error {
        Error::Limit(format!("{}: {cause}", self.name))
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.ahead.read(buffer)? {
            0 => self.reader.read(buffer),
            len => Ok(len),
        }
    }
}

/// Text from a file, short and harmless enough for a message.
pub fn excerpt(text: &str) -> String {
    let mut short: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        short.push('…');
    }
    short
}
