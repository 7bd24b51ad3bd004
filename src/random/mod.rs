//! Random numbers that depend on a seed and a counter alone, never on threads or batches.
//!
//! | counter | serves |
//! |---|---|
//! | trial (two words), 0, 0 | a trial's position |
//! | trial (two words), cell + 1, attempt | the noise of a trial's cell |
//! | cell, frame (two words), 2³¹ + attempt | the noise of a detector's cell |
//! | index (two words), 0, 2³² − 1 | a [`Stream`] |

mod noise;
mod philox;

pub(crate) use noise::{MAX_ELECTRONS, Noise};
pub(crate) use philox::{Stream, philox, words};
