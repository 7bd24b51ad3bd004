//! What is kept of a point's trials: moments, histograms and quantiles that merge across shards.

pub(super) mod cubature;
pub(super) mod edges;
pub(super) mod magnitudes;
pub(super) mod point;
pub(super) mod summary;
pub(super) mod tally;
