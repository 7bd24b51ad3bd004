//! The known answers of the pipelines that simulate. Each also passes through the summary.

use super::trials::{Pipeline, Trials};
use super::{Study, bound};
use crate::backend::Engine;
use crate::base::progress::Meter;
use crate::base::worst::Worst;
use crate::{Psf, Renderer, Result};

/// The renderer's engine, once the pipeline that these trials take is vetted.
pub(super) fn engine_for<'a>(renderer: &'a Renderer, trials: &Trials) -> Engine<'a> {
    let pipeline = trials.pipeline();
    let name = match pipeline {
        Pipeline::OneDisc => "trials",
        Pipeline::Stack => "trials of stacked discs",
        Pipeline::Noisy => "trials with noise",
    };
    renderer.vet(name, |engine| run(engine, pipeline));
    renderer.engine()
}

fn run(engine: Engine<'_>, pipeline: Pipeline) -> Result<Worst> {
    // More trials than one workgroup sums, and more cells than one dispatch takes.
    let (many, wide) = (Study::new(&[0.7], 4200).fill_factors(&[0.8]), Study::new(&[17.0], 8));
    let annulus = Psf::annulus(0.6)?;
    let [many, wide] = match pipeline {
        Pipeline::OneDisc => [many, wide],
        Pipeline::Stack => [many.psf(&annulus), wide.psf(&annulus)],
        // Faint trials have centroids far beyond the histogram, and bright cells take the other sampler.
        Pipeline::Noisy => [many.photons(3.0).background(0.3).read_noise(2.0), wide.psf(&annulus).photons(1e5)],
    };
    let check = |study| bound::check(engine, &study, &Meter::new(None, 0));
    Ok(check(many)?.or(check(wide)?))
}
