//! How a point's trials are cut up for a device.
//!
//! A *round* is the trials that one dispatch works on, and follows the device's speed. A *grain* is the trials that share
//! one set of totals, and follows from the settings alone. Totals are exact, so the results do not depend on the rounds.

use std::collections::HashMap;
use std::time::Duration;

use super::shaders;
use super::totals::SummaryTotals;
use crate::backend::gpu::{Gpu, Pace};
use crate::simulate::planes::{MAX_SAMPLES, PLANES};
use crate::simulate::trials::Trials;

/// Loop iterations in one invocation, far under the 65,535 at which Mesa gives up.
pub(crate) const ITERATIONS: usize = 4096;
/// What one cell's noise takes of those, at the most that is likely in a whole workgroup.
const NOISE_ITERATIONS: usize = 80;
/// The planes before the signals, as in `shaders/simulate/settings.wgsl`.
const STATE: usize = 22;
/// Overlaps in a grain: about half a second on a slow device, which must still report now and then.
const GRAIN_WORK: u64 = 1 << 29;
const GRAINS: [u64; 2] = [1 << 13, 1 << 24];
/// Between two read-backs: the most grains, and the least dispatches, so that some wait in the queue.
const MAX_GRAINS: usize = 64;
const DISPATCHES: usize = 4;
/// In one of a round's buffers, whatever the device allows: a card may be small, or shared.
const MAX_BYTES: usize = 256 << 20;

/// By the names of a trial's shader and of its estimator's.
#[derive(Default)]
struct Paces(HashMap<[&'static str; 2], Pace>);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// A trial's cells in one dispatch, and their work.
    pub cells_each: usize,
    cost: usize,
    pub work_planes: usize,
    pub round: usize,
    pub grain: u64,
    /// The trials between two read-backs.
    pub batch: u64,
    key: [&'static str; 2],
}

impl Sizes {
    /// With samples to `keep`, a batch is one grain or less.
    pub fn new(gpu: &Gpu, trials: &Trials, keep: bool) -> Self {
        let (context, cells) = (&gpu.context, trials.side().iter().product::<usize>());
        let noise = trials.counting.map(|counting| NOISE_ITERATIONS * (1 + usize::from(counting.is_multiplied)));
        let per_cell = 2 * trials.turns() + noise.unwrap_or(2);
        let cells_each = (ITERATIONS / per_cell).clamp(1, cells);
        // The last dispatch also counts the overlapped cells, row by row. An estimator's take up to the limit.
        let cost = cells_each * per_cell + 2 * trials.lit_beside()[1] + trials.iteration.map_or(0, |_| ITERATIONS);
        let work_planes = trials.iteration.map_or(0, |_| STATE + cells);
        let fitting =
            context.max_binding().min(MAX_BYTES).saturating_sub(12 * trials.path.len()) / (4 * PLANES.max(work_planes));

        let key = [
            shaders::for_trials(trials.pipeline()).name,
            trials.estimating().map_or("", |method| shaders::for_estimates(method).name),
        ];
        let paced = gpu.pool.take::<Paces>().0.entry(key).or_default().work() / cost;
        let (round, dispatches) =
            (paced.min(fitting).min(context.max_invocations()).max(1), cells.div_ceil(cells_each));
        let grain = (GRAIN_WORK / trials.work()).clamp(GRAINS[0], GRAINS[1]);
        let most = (context.max_binding() / size_of::<SummaryTotals>()).clamp(1, MAX_GRAINS) as u64;
        let grains = ((round * DISPATCHES.div_ceil(dispatches)) as u64).div_ceil(grain).min(most);
        let batch = if keep { grain.min(MAX_SAMPLES) } else { grains * grain };
        Self { cells_each, cost, work_planes, round: round.min(batch as usize), grain, batch, key }
    }

    /// Notes the longest submission of some rounds of this size.
    pub fn note(&self, gpu: &Gpu, round: usize, longest: Duration) {
        gpu.pool.take::<Paces>().0.entry(self.key).or_default().note(round * self.cost, longest.as_secs_f64());
    }
}
