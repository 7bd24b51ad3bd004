//! PNG files: one picture, or a numbered sequence on one scale.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::FrameFile;
use super::levels::Levels;
use super::picture::Mapping;
use super::sink::{Dimensions, Sink};
use crate::base::memory::zeros;
use crate::io::output::{Output, failure};
use crate::{Frame, Result, Values};

/// Cells of waiting frames that are drawn together.
const TOGETHER: usize = 1 << 23;

struct Pictures {
    file: FrameFile,
    shape: Dimensions,
    levels: Levels,
    /// A sequence's scale is known only at its end, so its frames wait in a nameless file.
    waiting: Option<File>,
    /// For each waiting frame, whether it is f64.
    waits_as_f64: Vec<bool>,
    outputs: Vec<Output>,
}

pub(super) fn sink(file: &FrameFile, shape: Dimensions) -> Box<dyn Sink> {
    Box::new(Pictures {
        file: file.clone(),
        shape,
        levels: Levels::default(),
        waiting: None,
        waits_as_f64: Vec::new(),
        outputs: Vec::new(),
    })
}

impl Pictures {
    fn path(&self, index: usize) -> PathBuf {
        self.shape.frames.map_or_else(|| self.file.path.clone(), |frames| self.file.numbered_path(index, frames))
    }

    fn draw(&mut self, frames: &[Frame<'_>], range: [f64; 2]) -> Result<()> {
        let file = &self.file;
        let mapping = Mapping {
            stretch: file.stretch,
            range,
            colormap: file.colormap,
            last_row_on_top: file.camera.is_some_and(|camera| camera.rows_up() > 0.0),
        };
        let write = |(index, frame)| {
            Output::write(self.path(self.outputs.len() + index), |png| mapping.write_png(png, frame, &file.notes))
        };
        let outputs: Vec<_> = frames.par_iter().enumerate().map(write).collect::<Result<_>>()?;
        self.outputs.extend(outputs);
        Ok(())
    }

    fn put_aside(&mut self, frame: &Frame<'_>) -> std::io::Result<()> {
        let folder = self.file.path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
        let waiting = match &mut self.waiting {
            Some(waiting) => waiting,
            none => none.insert(tempfile::tempfile_in(folder)?),
        };
        // Each frame waits in its own type, so that a faint star on a high level is not rounded away.
        let is_double = match frame.values() {
            Values::F64(values) if !self.file.is_single_precision => {
                waiting.write_all(bytemuck::cast_slice(values)).map(|()| true)
            }
            _ => waiting.write_all(bytemuck::cast_slice(&frame.to_f32())).map(|()| false),
        }?;
        self.waits_as_f64.push(is_double);
        Ok(())
    }

    /// Reads the next frame that was put aside, which is of `T`.
    fn take_back<T: bytemuck::Pod>(&self, waiting: &mut File) -> Result<Frame<'static>>
    where
        Values<'static>: From<Vec<T>>,
    {
        let Dimensions { width, height, .. } = self.shape;
        let mut values = zeros::<T>(width * height)?;
        waiting.read_exact(bytemuck::cast_slice_mut(&mut values)).map_err(|source| failure(&self.file.path, source))?;
        Frame::new(width, height, values)
    }
}

impl Sink for Pictures {
    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.write_all(std::slice::from_ref(frame))
    }

    fn write_all(&mut self, frames: &[Frame<'_>]) -> Result<()> {
        if let Some(range) = self.file.range {
            return self.draw(frames, range);
        }
        frames.iter().for_each(|frame| self.levels.add(frame));
        if self.shape.frames.is_some() {
            return frames
                .iter()
                .try_for_each(|frame| self.put_aside(frame))
                .map_err(|source| failure(&self.file.path, source));
        }
        let range = std::mem::take(&mut self.levels).range();
        self.draw(frames, range)
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<Output>> {
        if let Some(mut waiting) = self.waiting.take() {
            let range = std::mem::take(&mut self.levels).range();
            let each = (TOGETHER / (self.shape.width * self.shape.height)).max(1);
            waiting.rewind().map_err(|source| failure(&self.file.path, source))?;
            for types in std::mem::take(&mut self.waits_as_f64).chunks(each) {
                let take_back = |&is_double: &bool| {
                    if is_double { self.take_back::<f64>(&mut waiting) } else { self.take_back::<f32>(&mut waiting) }
                };
                let frames = types.iter().map(take_back).collect::<Result<Vec<_>>>()?;
                self.draw(&frames, range)?;
            }
        }
        Ok(self.outputs)
    }
}
