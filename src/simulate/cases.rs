//! What `verify` asks of simulating.

pub use super::bound::{COMPARED, is_statistic};
use super::{Study, bound, probes};
use crate::base::worst::Worst;
use crate::{Renderer, Result};

/// Holds a study's first point against the reference, on the engine that would run it.
pub fn check(renderer: &Renderer, study: &Study) -> Result<Worst> {
    let meter = renderer.meter(0);
    let (point, trials) = renderer.on_threads(|| bound::first_point(renderer.engine(), study, &meter))?;
    let engine = probes::engine_for(renderer, &trials);
    renderer.on_threads(|| bound::check(engine, study, (point, trials), &meter))
}
