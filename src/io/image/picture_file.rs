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
use crate::{Frame, Result};

/// Cells of waiting frames that are drawn together.
const TOGETHER: usize = 1 << 23;

struct Pictures {
    file: FrameFile,
    shape: Dimensions,
    levels: Levels,
    /// A sequence's scale is known only at its end, so its frames wait in a nameless file.
    waiting: Option<File>,
    outputs: Vec<Output>,
}

pub(super) fn sink(file: &FrameFile, shape: Dimensions) -> Box<dyn Sink> {
    Box::new(Pictures { file: file.clone(), shape, levels: Levels::default(), waiting: None, outputs: Vec::new() })
}

impl Pictures {
    /// `movie.png` becomes `movie_0000.png`, and so on.
    fn path(&self, index: usize) -> PathBuf {
        let (path, Some(frames)) = (&self.file.path, self.shape.frames) else { return self.file.path.clone() };
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        let (first, last) = (self.file.first_number, self.file.first_number + frames as u64 - 1);
        name.push(format!("_{:01$}.", first + index as u64, last.to_string().len().max(4)));
        name.push(path.extension().unwrap_or_default());
        path.with_file_name(name)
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
        waiting.write_all(bytemuck::cast_slice(&frame.to_f32()))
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
        if let (Some(mut waiting), Dimensions { width, height, frames: Some(frames) }) =
            (self.waiting.take(), self.shape)
        {
            let (cells, range) = (width * height, std::mem::take(&mut self.levels).range());
            let each = (TOGETHER / cells).clamp(1, frames);
            let mut values = zeros::<f32>(each * cells)?;
            waiting.rewind().map_err(|source| failure(&self.file.path, source))?;
            for first in (0..frames).step_by(each) {
                let values = &mut values[..each.min(frames - first) * cells];
                waiting
                    .read_exact(bytemuck::cast_slice_mut(values))
                    .map_err(|source| failure(&self.file.path, source))?;
                let frames = values.chunks(cells).map(|values| Frame::new(width, height, values));
                self.draw(&frames.collect::<Result<Vec<_>>>()?, range)?;
            }
        }
        Ok(self.outputs)
    }
}
