//! What `verify` asks of simulating.

pub use super::bound::{COMPARED, is_statistic};
use super::{Study, bound, probes};
use crate::base::worst::Worst;
use crate::{Renderer, Result};

/// Holds a study's first point against the reference, on the engine that would run it.
pub fn check(renderer: &Renderer, study: &Study) -> Result<Worst> {
    let engine = probes::engine_for(renderer, &bound::first_point(study)?);
    renderer.on_threads(|| bound::check(engine, study, &renderer.meter(0)))
}
