//! The known answers of the pipelines that simulate. Each also passes through the summary.

use super::trials::{Pipeline, Trials};
use super::{Study, bound};
use crate::backend::{Engine, Probe};
use crate::base::progress::Meter;
use crate::base::worst::Worst;
use crate::{Psf, Renderer, Result};

const ONE_DISC: Probe = Probe { name: "trials", run: |engine| run(engine, study()) };
const STACK: Probe = Probe { name: "trials of rings", run: |engine| run(engine, study().psf(&Psf::annulus(0.6)?)) };
/// Dark cells take one sampler, and lit ones the other.
const NOISY: Probe = Probe {
    name: "trials with noise",
    run: |engine| run(engine, study().photons(500.0).background(2.3).read_noise(3.0)),
};

/// The renderer's engine, once the pipeline that these trials take is vetted.
pub(super) fn engine_for<'a>(renderer: &'a Renderer, trials: &Trials) -> Engine<'a> {
    renderer.vet(match trials.pipeline() {
        Pipeline::OneDisc => &ONE_DISC,
        Pipeline::Stack => &STACK,
        Pipeline::Noisy => &NOISY,
    });
    renderer.engine()
}

/// Holds a study's first point against the reference, on the engine that would run it.
pub fn check(renderer: &Renderer, study: &Study) -> Result<Worst> {
    let engine = engine_for(renderer, &bound::first_point(study)?);
    renderer.on_threads(|| bound::check(engine, study, &renderer.meter(0)))
}

fn study() -> Study {
    Study::new(&[1.7], 300).fill_factors(&[0.8])
}

fn run(engine: Engine<'_>, study: Study) -> Result<Worst> {
    bound::check(engine, &study, &Meter::new(None, 0))
}
