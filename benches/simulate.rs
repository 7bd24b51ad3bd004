//! Times `simulate` beside the same trial loop on the crate `astroapers`.

mod common;

use astroapers::{circle_bbox, circle_exact_weight_at_pixel};
use common::{Random, seconds, table};
use discgrid::simulate::{Study, simulate};
use rayon::prelude::*;

const TRIALS: u64 = 1 << 24;
/// The peer is slower, and its time is in proportion to its trials.
const PEER_TRIALS: u64 = 1 << 20;

/// The sum and the sum of squares of each measure, on all cores. It keeps no histograms.
fn astroapers_trials(r: f64) -> [[f64; 2]; 5] {
    let task = |seed| {
        let (mut random, mut sums) = (Random(seed << 32), [[0.0; 2]; 5]);
        for _ in 0..1 << 14 {
            let (x, y) = (random.uniform() - 0.5, random.uniform() - 0.5);
            let (bounds, per_area) = (circle_bbox(x, y, r), 1.0 / (std::f64::consts::PI * r * r));
            let (mut sum, mut peak, mut cells, mut moment) = (0.0, 0f64, 0.0, [0.0; 2]);
            for (row, col) in bounds.y_range().flat_map(|row| bounds.x_range().map(move |col| (row, col))) {
                let share = circle_exact_weight_at_pixel(x, y, r, col, row) * per_area;
                (sum, peak, cells) = (sum + share, peak.max(share), cells + f64::from(share > 0.0));
                moment = [moment[0] + share * col as f64, moment[1] + share * row as f64];
            }
            for (sums, value) in sums.iter_mut().zip([sum, peak, cells, moment[0] / sum - x, moment[1] / sum - y]) {
                *sums = [sums[0] + value, sums[1] + value * value];
            }
        }
        sums
    };
    let add = |a: [[f64; 2]; 5], b: [[f64; 2]; 5]| std::array::from_fn(|k| [a[k][0] + b[k][0], a[k][1] + b[k][1]]);
    (0..PEER_TRIALS >> 14).into_par_iter().map(task).reduce(Default::default, add)
}

fn main() {
    let renderers = common::renderers();
    table("Time for a trial without noise, and speed relative to the peer", &["r", "astroapers"], &renderers);
    for r in [1.0, 3.0] {
        let expected = (astroapers_trials(r)[3][1] / PEER_TRIALS as f64).sqrt();
        let peer = seconds(|| astroapers_trials(r)) / PEER_TRIALS as f64;
        print!("| {r} | {:.0} ns |", peer * 1e9);
        for (_, renderer) in &renderers {
            let is_slow = renderer.adapter().is_some_and(|adapter| adapter.is_software);
            let trials = if is_slow { PEER_TRIALS } else { TRIALS };
            let study = Study::new(&[r], trials);
            let found = simulate(renderer, &study).unwrap().points()[0].error_x.std;
            assert!((found / expected - 1.0).abs() < 0.01, "the results differ");
            let ours = seconds(|| simulate(renderer, &study).unwrap()) / trials as f64;
            print!(" {:.1} ns, {:.1}× |", ours * 1e9, peer / ours);
        }
        println!();
    }
}
