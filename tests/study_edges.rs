//! The histograms' edges never move, and resolve their distributions.

use crate::common::program::Folder;
use crate::common::studies::summaries;
use discgrid::simulate::{Results, Summary};

/// A study's options, and the low and high edge of each histogram at each of its points.
#[derive(serde::Deserialize)]
struct Pinned {
    options: String,
    edges: Vec<[[f64; 2]; 5]>,
}

/// Released edges are kept for good: add to this file, but never change a number in it.
fn pinned() -> Vec<Pinned> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/histogram-edges.json");
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn run(options: &str) -> Results {
    let folder = Folder::with("profile.csv", "0,1\n0.8,0.6\n2,0\n");
    // A lopsided bump of rational numbers, which no platform rounds differently.
    let sample =
        |index: i32| 1.0 / (1.0 + f64::from((index % 21 - 10).pow(2) + 2 * (index / 21 - 9).pow(2)) / 16.0).powi(2);
    let samples = (0..21 * 19).flat_map(|index| (sample(index) as f32).to_le_bytes());
    let header = crate::common::program::npy_header("'<f4'", false, "(19, 21)");
    folder.write("image.npy", header.into_iter().chain(samples).collect::<Vec<_>>());
    folder.run(&format!("simulate {options} -o r.json")).ok();
    Results::from_json(&folder.text("r.json")).unwrap()
}

#[test]
fn the_edges_are_those_that_were_released_whatever_the_seed_and_the_backend() {
    for Pinned { options, edges } in pinned() {
        for rest in ["--trials 1 --backend cpu", "--trials 3 --seed 9 --shard 2/3 --backend reference"] {
            let results = run(&format!("{options} {rest}"));
            let found = results
                .points()
                .iter()
                .map(|point| summaries(point).map(|summary| [summary.histogram.low, summary.histogram.high]));
            assert_eq!(found.collect::<Vec<_>>(), edges, "{options}");
        }
    }
}

#[test]
fn each_histogram_holds_its_distribution_and_resolves_it() {
    for Pinned { options, .. } in pinned() {
        for point in run(&format!("{options} --trials 2000 --backend cpu")).points() {
            for (measure, summary) in summaries(point).into_iter().enumerate() {
                let Summary { count, std, min, max, histogram, .. } = summary;
                let what = format!("{options}: measure {measure} at radius {}, {}", point.radius, point.estimator);
                let beyond_low = if *min < histogram.low { histogram.counts[0] } else { 0 };
                let beyond_high = if *max > histogram.high { histogram.counts[63] } else { 0 };
                assert!(beyond_low + beyond_high <= count / 20, "{what}: {beyond_low} under, {beyond_high} over");

                // A spread under 10⁻³ may be finer than the forecast, and the count of pixels is an integer.
                let width = (histogram.high - histogram.low) / 64.0;
                assert!(measure == 2 || *std < 1e-3 || width < *std, "{what}: bins of {width} for a std of {std}");
            }
        }
    }
}
