//! Star fields.

mod random;

pub use random::random_stars;
