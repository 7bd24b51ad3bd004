//! What `verify` asks of simulating.

pub use super::tolerance::{COMPARED, is_statistic};
use super::{Study, probes, tolerance};
use crate::base::worst::Worst;
use crate::{Renderer, Result};

/// Holds a study's first point against the reference, on the engine that would run it.
pub fn check(renderer: &Renderer, study: &Study) -> Result<Worst> {
    let meter = renderer.meter(0);
    let (point, trials) = renderer.on_threads(|| tolerance::first_point(renderer.engine(), study, &meter))?;
    let engine = probes::engine_for(renderer, &trials);
    renderer.on_threads(|| tolerance::check(engine, study, (point, trials), &meter))
}
