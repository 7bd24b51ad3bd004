//! The built-in checks of every job and spot.

use super::Scene;
use super::check::{Check, Work};
use super::hard::scattered;
use crate::optics::Shape;
use crate::random::Stream;
use crate::render::probes::unseen_crowd;
use crate::simulate::{Estimator, Study};
use crate::{Circle, Grid, Origin, Progress, Psf, Result};

impl Check {
    /// Hard cases that between them run every pipeline: a new GPU is fit for use if it passes them.
    /// Run them on [`Backend::Gpu`](crate::Backend::Gpu), since `Auto` would give way to the processor.
    ///
    /// # Errors
    /// Memory is short.
    pub fn all() -> Result<Vec<Self>> {
        let discs = Scene::hard_cases()?.into_iter().map(Self::from);
        Ok(discs.chain(spots()?).chain(measuring()?).chain(studies()?).collect())
    }
}

/// Without gaps, with gaps, and with oblong cells.
fn grids() -> Result<[Grid; 3]> {
    let plain = Grid::new(97, 65)?;
    let sensor = plain.with_pitch(5.5, 5.5)?.with_fill_factor(0.64)?.with_origin(Origin::Corner);
    Ok([plain, sensor, plain.with_pitch(1.0, 3.7)?.with_cell_size(0.9, 0.4)?.with_origin(Origin::Center1)])
}

fn spots() -> Result<Vec<Check>> {
    let ([plain, sensor, oblong], mut random) = (grids()?, Stream::new(1));
    let cases = [
        ("annulus with gaps", sensor, Psf::annulus(0.35)?, 30, [0.3, 20.0]),
        ("gaussian of many widths", plain, Psf::gaussian(), 30, [0.025, 6.0]),
        ("gaussian with gaps", sensor, Psf::gaussian(), 100, [1.25, 1.25]),
        ("gaussian, crowded", Grid::new(9, 9)?, Psf::gaussian(), 3000, [0.5, 0.7]),
        ("gaussian, elliptical", oblong, Psf::gaussian().with_ellipse(0.4, 30.0)?, 30, [0.6, 8.0]),
        ("gaussian with a floor", plain, Psf::gaussian().with_floor(1e-3)?, 30, [0.5, 4.0]),
        ("moffat of many widths", sensor, Psf::moffat(2.5)?.with_extent(60.0)?, 12, [0.15, 1.5]),
        ("moffat, cut brightly", plain, Psf::moffat(1.5)?.with_ellipse(0.6, 100.0)?.with_extent(3.0)?, 20, [0.3, 9.0]),
        ("moffat, a streak", oblong, Psf::moffat(3.0)?.with_ellipse(0.02, 37.0)?.with_extent(90.0)?, 5, [5.0, 20.0]),
        ("airy, obscured", plain, Psf::airy(0.3)?.with_extent(12.0)?, 10, [0.4, 0.9]),
        ("moffat, tabulated", Grid::new(600, 400)?, Psf::moffat(4.765)?.with_extent(6.0)?, 1500, [1.25, 1.25]),
        ("gaussian in motion", sensor, Psf::gaussian().with_motion(70.0, -20.0)?.with_jitter(1.0)?, 20, [0.4, 2.0]),
        ("discs with jitter", plain, Psf::disc().with_jitter(0.4)?, 20, [0.1, 9.0]),
        ("image with gaps", sensor, Psf::test_image()?, 30, [1.0, 1.0]),
        (
            "profile with corners",
            plain,
            Psf::from_profile(&[[0.0, 1.0], [2.0, 0.9], [2.1, 0.2], [5.0, 0.0]])?,
            10,
            [0.15, 5.0],
        ),
    ];
    let check = |(name, grid, psf, count, radii): (_, _, Psf, _, _)| {
        let mut circles = scattered(&mut random, &grid, count, radii)?;
        circles.extend(unseen_crowd().filter(|_| matches!(psf.shape, Shape::Image(_))));
        Scene::new_with_style(name, &grid, &circles, &psf, &Progress::new()).map(Check::from)
    };
    cases.into_iter().map(check).collect()
}

fn measuring() -> Result<Vec<Check>> {
    let ([plain, sensor, oblong], mut random) = (grids()?, Stream::new(2));
    let check =
        |name: &str, grid, circles, hole| Check { name: name.into(), work: Work::Measure { grid, circles, hole } };
    let mut scatter = |grid, count, radii| scattered(&mut random, grid, count, radii);
    Ok(vec![
        check("measure small circles", plain, scatter(&plain, 1000, [0.05, 7.0])?, 0.0),
        check("measure large circles", plain, scatter(&plain, 30, [7.0, 90.0])?, 0.0),
        check("measure annuli with gaps", sensor, scatter(&sensor, 200, [0.5, 20.0])?, 0.6),
        check("measure oblong cells", oblong, scatter(&oblong, 200, [0.05, 30.0])?, 0.0),
        check("measure radius 1e6", plain, vec![Circle::new(48.3 + 6e5, 32.5 - 8e5, 1e6)?], 0.0),
    ])
}

fn studies() -> Result<Vec<Check>> {
    // More trials than one workgroup sums, with numbers past 2³².
    let study = |radius: f64| Study::new(&[radius], 5_000_000_000).shard(1_000_000, 1_000_000);
    let few = |radius: f64| Study::new(&[radius], 500).fill_factors(&[0.64]);
    let noisy = |study: Study| study.photons(500.0).background(3.3).read_noise(2.0).window(5);
    let moffat = Psf::moffat(2.5)?.with_ellipse(0.5, 30.0)?.with_extent(6.0)?;
    let by = |estimator, study: Study| study.estimators(&[estimator]);
    let cases = [
        ("simulate discs", study(1.3)),
        ("simulate oblong cells", few(7.0).pitch(5.0, 3.0).cell_size(4.0, 1.0)),
        ("simulate with a threshold", few(2.2).window(2).threshold(0.03)),
        ("simulate annulus", few(3.0).psf(&Psf::annulus(0.6)?).window(4)),
        ("simulate a wide disc", Study::new(&[17.0], 50)),
        ("simulate a wide annulus", Study::new(&[17.0], 50).psf(&Psf::annulus(0.6)?)),
        ("simulate gaussian", few(0.75).psf(&Psf::gaussian())),
        ("simulate a wide gaussian", Study::new(&[4.0], 10).psf(&Psf::gaussian())),
        ("simulate gaussian with noise", noisy(few(0.75).psf(&Psf::gaussian()))),
        (
            "simulate airy",
            Study::new(&[0.8], 300_000).shard(1, 1000).psf(&Psf::airy(0.3)?.with_extent(20.0)?).window(5),
        ),
        ("simulate image with noise", noisy(few(1.0).psf(&Psf::test_image()?))),
        // Too few trials for a table.
        ("simulate moffat, elliptical", Study::new(&[0.6], 50).psf(&moffat)),
        ("simulate moffat with noise", noisy(Study::new(&[0.6], 200).psf(&moffat))),
        ("simulate with noise", study(1.5).photons(2000.0).background(3.3).read_noise(5.0).window(5)),
        ("simulate with EM gain", noisy(few(1.5)).em_gain(30.0)),
        ("simulate gaussian with EM gain", noisy(few(0.75).psf(&Psf::gaussian())).em_gain(30.0)),
        ("simulate annulus with noise", few(4.0).psf(&Psf::annulus(0.6)?).photons(5000.0).window(9)),
        // The signal is often near 0, and the centroid then far beyond its histogram.
        ("simulate with noise, faint", Study::new(&[0.7], 20_000).photons(3.0).background(0.3).read_noise(2.0)),
        ("simulate a moving disc", Study::new(&[1.2], 50).psf(&Psf::disc().with_motion(3.0, -1.3)?)),
        (
            "simulate a fit of a streak",
            by(Estimator::Fit, noisy(Study::new(&[0.9], 100).psf(&Psf::gaussian().with_motion(2.0, 1.3)?))),
        ),
        ("simulate weighted", by(Estimator::Weighted, noisy(few(1.5)).threshold(4.0))),
        ("simulate a fit of discs", by(Estimator::Fit, noisy(few(1.6).psf(&Psf::annulus(0.4)?)).pitch(1.0, 1.2))),
        ("simulate a fit of a wide disc", by(Estimator::Fit, Study::new(&[17.0], 20).photons(1e6).background(9.0))),
        ("simulate a fit of gaussians", by(Estimator::Fit, noisy(few(0.75).psf(&Psf::gaussian())).window(4))),
        ("simulate a fit of moffats", by(Estimator::Fit, noisy(Study::new(&[0.9], 100).psf(&moffat)))),
        ("simulate a fit of an image", by(Estimator::Fit, noisy(few(1.0).psf(&Psf::test_image()?)))),
        ("simulate corrected", by(Estimator::Corrected, noisy(few(0.75).psf(&Psf::gaussian())))),
        ("simulate corrected discs", by(Estimator::Corrected, few(1.4).window(3).threshold(0.004))),
    ];
    Ok(cases.into_iter().map(|(name, study)| Check { name: name.into(), work: Work::Simulate(study) }).collect())
}
