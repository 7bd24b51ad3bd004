//! `render` with a turning camera.

use std::ops::RangeInclusive;
use std::path::Path;

use discgrid::io::{FrameFile, FrameWriter, Output};
use discgrid::sky::{Observation, Slew, StarMap};
use discgrid::{Batch, Circles, Error, Result};
use rayon::prelude::*;

use super::rendering::{Rendering, timed, write_while_drawing};

/// As for a table's sequence.
const MAX_FRAMES: usize = 1_000_000;

/// In one batch.
const MAX_PIECES: usize = 1 << 19;

impl Rendering<'_> {
    /// One frame, or with `numbers` a sequence.
    pub fn film(
        &mut self,
        slew: &Slew,
        files: Vec<FrameFile>,
        numbers: Option<RangeInclusive<u32>>,
    ) -> Result<Vec<FrameWriter>> {
        let (first, count) = numbers.as_ref().map_or((0, 1), |numbers| (*numbers.start(), numbers.clone().count()));
        if count > MAX_FRAMES {
            return Err(Error::Limit(format!("{count} frames are past the limit of {MAX_FRAMES} in a sequence")));
        }
        let frames: Vec<_> = numbers.clone().unwrap_or(0..=0).collect();
        slew.attitude(frames[count - 1])?;
        let rows = timed(&mut self.seconds.read, || self.source.read(usize::MAX, self.terminal))?;
        let map = timed(&mut self.seconds.read, || StarMap::new(&self.grid, &rows))?;
        let mut writers = match numbers {
            Some(_) => self.sequence_writers(files, first, count)?,
            None => files.iter().map(|file| file.writer(None)).collect(),
        };

        let most = Batch::frames_at_a_time(self.grid.width() * self.grid.height(), count, 0);
        let (mut rest, mut each, mut pieces, mut writing) = (&frames[..], 1, 0, 0.0);
        let mut draw = |frames: &[u32], each: &mut usize| {
            let observe = |&frame: &u32| slew.observe(&map, &self.psf, frame);
            let seen: Vec<Result<Observation>> =
                timed(&mut self.seconds.render, || frames.par_iter().map(observe).collect());
            let seen = seen.into_iter().collect::<Result<Vec<_>>>()?;
            // Batches grow for as long as their streaks fit the memory.
            let own: usize = seen.iter().map(|seen| seen.pieces().len()).sum();
            *each = (frames.len() * MAX_PIECES / own.max(1)).clamp(1, most.min(4 * frames.len()));
            pieces += own;
            // The first frame speaks for all.
            self.choose(Circles::from(&seen[0]), (own * count) as u64, count)?;
            self.terminal
                .expect((pieces as f64 * count as f64 / f64::from(frames[frames.len() - 1] - first + 1)) as u64);
            self.circles += seen.iter().map(|seen| seen.stars.len()).sum::<usize>();
            if let Some(truth) = &mut self.truth {
                timed(&mut self.seconds.write, || {
                    seen.iter().try_for_each(|seen| truth.write_observation(&rows, seen))
                })?;
            }
            self.draw(frames[0].into(), &seen.iter().map(Circles::from).collect::<Vec<_>>())
        };
        let batches = std::iter::from_fn(|| {
            Some(draw(rest.split_off(..each.min(rest.len())).filter(|frames| !frames.is_empty())?, &mut each))
        });
        write_while_drawing(batches, &mut writers, &mut writing)?;
        self.seconds.write += writing;
        Ok(writers)
    }
}

/// Each frame's attitude, in the form that `--attitude` reads.
pub fn write_attitudes(path: &Path, slew: &Slew, numbers: RangeInclusive<u32>) -> Result<Output> {
    Output::write(path, |out| {
        writeln!(out, "time,qw,qx,qy,qz,frame")?;
        numbers.into_iter().try_for_each(|frame| {
            let (time, attitude) = slew.attitude(frame).map_err(std::io::Error::other)?;
            let [w, x, y, z] = attitude.quaternion();
            writeln!(out, "{time:?},{w:?},{x:?},{y:?},{z:?},{frame}")
        })
    })
}
