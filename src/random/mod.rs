//! Random numbers that depend on a seed and a counter alone, never on threads or batches.
//!
//! | counter | serves |
//! |---|---|
//! | trial (two words), 0, 0 | a trial's position |
//! | trial (two words), cell + 1, attempt | the noise of a trial's cell |
//! | cell, frame (two words), 2³¹ + attempt | the noise of a detector's cell |
//! | index (two words), 0, 2³² − 1 | a [`Stream`] |
//!
//! A cell's Poisson count takes the attempts from 0, and its electron multiplication those from 64.

mod noise;
mod philox;

pub(crate) use noise::{ATTEMPTS, FEW, GAMMA_COUNTER, MAX_ELECTRONS, Noise, check_em_gain, gamma_attempt, normal};
pub(crate) use philox::{KEY_STEPS, MULTIPLIERS, ROUNDS, Stream, philox, words};
