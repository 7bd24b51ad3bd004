//! Random numbers that depend on a seed and a counter alone, never on threads or batches.

mod philox;

pub(crate) use philox::Stream;
