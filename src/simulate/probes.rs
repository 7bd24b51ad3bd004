//! The known answers of the pipelines that simulate. Each also passes through the summary.

use super::pipeline::{Estimating, Light, Pipeline};
use super::trials::Trials;
use super::{Estimator, Study, tolerance};
use crate::backend::Engine;
use crate::base::progress::ProgressMeter;
use crate::base::worst::Worst;
use crate::kernel::Method;
use crate::{Psf, Renderer, Result};

/// The renderer's engine, once the pipeline that these trials take is vetted.
pub(super) fn engine_for<'a>(renderer: &'a Renderer, trials: &Trials) -> Engine<'a> {
    let pipeline = trials.pipeline();
    renderer.vet(pipeline.name(), |engine| run(engine, studies(pipeline)?));
    if let Some(estimating) = trials.estimating() {
        renderer.vet(estimating.name(), |engine| run(engine, estimates(estimating)?));
    }
    renderer.engine()
}

fn studies(pipeline: Pipeline) -> Result<Vec<Study>> {
    // More trials than one workgroup sums, and more cells than one dispatch takes. Faint trials have
    // centroids far beyond the histogram, and bright cells take the other sampler.
    let (many, wide) = (Study::new(&[0.7], 4200).fill_factors(&[0.8]), Study::new(&[17.0], 8));
    let faint = |study: Study| study.photons(3.0).background(0.3).read_noise(2.0);
    let multiplied = |study: Study| study.photons(300.0).background(0.3).read_noise(20.0).em_gain(10.0);
    let annulus = Psf::annulus(0.6)?;
    let moving = Study::new(&[1.0], 8).psf(&Psf::disc().with_motion(1.5, -0.7)?);
    Ok(match pipeline {
        Pipeline { light: Light::Discs, is_plain: true, has_noise: false } => vec![many, wide],
        Pipeline { light: Light::Discs, is_plain: true, has_noise: true } => vec![faint(many), wide.photons(1e5)],
        Pipeline { light: Light::Smooth(_), is_plain: true, .. } => {
            vec![faint(many.psf(&Psf::gaussian()).window(3)), Study::new(&[4.0], 2).psf(&Psf::gaussian()).photons(1e5)]
        }
        Pipeline { light: Light::Discs, has_noise: false, .. } => vec![many.psf(&annulus), wide.psf(&annulus), moving],
        Pipeline { light: Light::Discs, has_noise: true, .. } => {
            vec![
                faint(many.psf(&annulus)),
                wide.psf(&annulus).photons(1e5),
                multiplied(Study::new(&[1.0], 100)),
                moving.photons(1e4),
            ]
        }
        Pipeline { light: Light::Smooth(method), has_noise: false, .. } => [vec![many], smooth(method)?].concat(),
        Pipeline { light: Light::Smooth(method), has_noise: true, .. } => {
            let bright = smooth(method)?.into_iter().map(multiplied);
            bright.chain([faint(many)]).collect()
        }
    })
}

/// Both estimators of a shader, in an odd and an even window, and one that takes several dispatches to a step.
fn estimates(estimating: Estimating) -> Result<Vec<Study>> {
    let (psf, estimators) = match estimating {
        Estimating::Weights => (Psf::disc(), [Estimator::Weighted; 2]),
        Estimating::Model(Light::Discs) => (Psf::annulus(0.3)?, [Estimator::Fit, Estimator::Corrected]),
        Estimating::Model(Light::Smooth(Method::Separable)) => {
            (Psf::gaussian(), [Estimator::Fit, Estimator::Corrected])
        }
        Estimating::Model(Light::Smooth(Method::Nodes)) => {
            (Psf::moffat(2.5)?.with_ellipse(0.7, 20.0)?, [Estimator::Fit, Estimator::Corrected])
        }
        Estimating::Model(Light::Smooth(Method::Table)) => (Psf::test_image()?, [Estimator::Fit, Estimator::Corrected]),
    };
    let study =
        |trials: u64, estimator| Study::new(&[1.3], trials).fill_factors(&[0.8]).psf(&psf).estimators(&[estimator]);
    let noisy = |study: Study| study.photons(3000.0).background(3.0).read_noise(2.0);
    let wide = if matches!(estimating, Estimating::Model(Light::Smooth(Method::Nodes))) { 9 } else { 35 };
    Ok(vec![
        noisy(study(100, estimators[0])).window(4),
        study(20, estimators[1]).window(5),
        noisy(study(2, estimators[0])).window(wide),
        noisy(study(2, estimators[0])).window(4).psf(&psf.clone().with_motion(1.5, -0.7)?),
    ])
}

fn run(engine: Engine<'_>, studies: Vec<Study>) -> Result<Worst> {
    let (meter, mut worst) = (ProgressMeter::new(None, 0), Worst::new(1.0));
    for study in studies {
        worst = worst.or(tolerance::check(engine, &study, tolerance::first_point(engine, &study, &meter)?, &meter)?);
    }
    Ok(worst)
}

/// Studies that take every branch of a method. Too few trials for a table leave a closed form to nodes.
fn smooth(method: Method) -> Result<Vec<Study>> {
    let study = |radius: f64, trials: u64, psf: &Psf| Study::new(&[radius], trials).fill_factors(&[0.8]).psf(psf);
    let moving = |psf: Psf| psf.with_motion(2.5, -0.7).map(|psf| study(1.0, 2, &psf).window(4));
    Ok(match method {
        Method::Separable => {
            vec![study(0.5, 100, &Psf::gaussian()).window(3), study(4.0, 2, &Psf::gaussian()), moving(Psf::gaussian())?]
        }
        Method::Nodes => {
            let moffat = Psf::moffat(2.5)?.with_ellipse(0.7, 20.0)?.with_extent(7.0)?;
            vec![study(0.5, 100, &moffat).window(2), study(1.2, 2, &moffat), moving(moffat)?]
        }
        Method::Table => {
            vec![
                study(1.0, 100, &Psf::test_image()?).window(3),
                study(1.0, 2, &Psf::test_image()?).window(21),
                moving(Psf::test_image()?)?,
            ]
        }
    })
}
