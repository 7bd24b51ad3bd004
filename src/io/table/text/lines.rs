//! Reads a text in blocks of whole lines.

use memchr::{memchr, memrchr};

use crate::Result;
use crate::io::input::Input;

/// Bytes read at a time; the first block must hold the header.
pub(crate) const BLOCK: usize = 4 << 20;
/// The longest line, or record with quoted line ends.
pub(crate) const MAX_LINE: usize = 1 << 20;

/// A text, read in whole lines.
#[derive(Default)]
pub(crate) struct Lines {
    bytes: Vec<u8>,
    /// Up to here the bytes are whole lines that end in line feeds.
    whole: usize,
    pub is_finished: bool,
}

impl Lines {
    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.whole]
    }

    /// Drops the first `used` bytes and reads on.
    pub fn advance(&mut self, input: &mut Input, used: usize) -> Result<()> {
        self.bytes.drain(..used);
        let mut from = self.whole - used;
        if !self.is_finished {
            self.bytes.reserve(BLOCK + 1);
            self.is_finished = input.append(&mut self.bytes, BLOCK)? < BLOCK;
            if self.is_finished && !self.bytes.is_empty() && !self.bytes.ends_with(b"\n") {
                self.bytes.push(b'\n');
            }
        }
        // A carriage return ends a line by itself, unless a line feed comes next.
        while let Some(at) = memchr(b'\r', &self.bytes[from..]).map(|at| from + at) {
            from = at + self.bytes[at..].iter().take_while(|&&byte| byte == b'\r').count();
            if self.bytes.get(from).is_some_and(|&next| next != b'\n') {
                self.bytes[at..from].fill(b'\n');
            }
        }
        self.whole = memrchr(b'\n', &self.bytes).map_or(0, |last| last + 1);
        let mut start = 0;
        while self.bytes.len() - start > MAX_LINE {
            let Some(len) = memrchr(b'\n', &self.bytes[start..=start + MAX_LINE]) else {
                return Err(input.past_limit(format!("a line is longer than the limit of {MAX_LINE} bytes")));
            };
            start += len + 1;
        }
        Ok(())
    }
}
