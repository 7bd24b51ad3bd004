//! What a study takes on the processor, from the figures of docs/speed.md.

use super::Results;
use super::trials::Trials;
use crate::Result;
use crate::backend::Workload;

/// In seconds, for one of [`Trials::work`]'s overlaps.
const OVERLAP: f64 = 0.3e-9;
/// The points that speak for a sweep.
const SAMPLES: usize = 16;

impl Workload {
    /// That of the trials that remain.
    pub fn of_study(results: &Results) -> Self {
        let settings = &results.0.settings;
        let mean = || -> Result<f64> {
            let (psf, sweep) = (settings.psf()?, settings.sweep()?);
            let chosen = sweep.iter().step_by(sweep.len().div_ceil(SAMPLES) | 1);
            let work = chosen.clone().map(|choice| Ok(Trials::new(settings, &psf, choice)?.work() as f64));
            Ok(work.sum::<Result<f64>>()? / chosen.len() as f64)
        };
        // Faults are left for the run to report.
        Self { seconds: OVERLAP * mean().unwrap_or(0.0) * results.remaining() as f64, cells: 0.0 }
    }
}
