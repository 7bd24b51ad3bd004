//! The time samples of a trial's spot, if it moves or jitters.

use crate::optics::{Blur, Ellipse};
use crate::{Error, Grid, Psf, Result};

/// A shader takes a cell's time samples, and their discs, in one loop.
const MAX_TIME_SAMPLES: usize = 8192;

pub(super) fn check_time_samples(count: usize) -> Result<()> {
    let cause =
        || format!("the motion and the jitter take {count} still spots or discs, past the limit of {MAX_TIME_SAMPLES}");
    if count > MAX_TIME_SAMPLES { Err(Error::Limit(cause())) } else { Ok(()) }
}

/// Their radius and ellipse; and unless there is just one, the x and y of each in pitches, and its share. f32 holds those.
pub(super) fn time_samples(psf: &Psf, grid: &Grid, radius: f64, flux: f64) -> Result<(f64, Ellipse, Vec<[f64; 3]>)> {
    psf.check_jitter(grid)?;
    if !psf.takes_time_samples() {
        return Ok((radius, psf.ellipse, Vec::new()));
    }
    let mut blur = Blur::new(psf, grid, 1.0);
    blur.take(radius, flux, psf.ellipse)?;
    let (streak, still, [across, down]) = (blur.whole(psf.motion), &blur.still, grid.pitch());
    let count = streak.count.saturating_mul(still.jitter_offsets.len());
    check_time_samples(count)?;
    let jittered = |[x, y, share]: [f64; 3]| {
        still.jitter_offsets.iter().map(move |[dx, dy, part]| [(x + dx) / across, (y + dy) / down, share * part])
    };
    let all = (0..streak.count).filter(|_| count > 1).flat_map(|index| jittered(streak.node(index)));
    Ok((still.r, still.ellipse, all.map(|node| node.map(|value| f64::from(value as f32))).collect()))
}
