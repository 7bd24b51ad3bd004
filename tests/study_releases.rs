//! Results that earlier releases wrote open whole, resume, and merge with today's and with each other.

use crate::common::program::Folder;
use crate::common::studies::summaries;
use crate::common::{assert_close, cpu};
use discgrid::simulate::{Results, Summary, simulate};

const RELEASES: [&str; 2] = ["f51d631", "66820e7"];
/// The name of each study's files, and its options.
const STUDIES: [(&str, &str); 2] = [
    ("discs", "--radius 0.5,1 --fill-factor 0.64 --seed 5 --trials 3e6"),
    (
        "gaussian",
        "--psf gaussian --fwhm 2 --fill-factor 0.8 --photons 500 --background 5 --read-noise 3 --window 5 \
         --seed 5 --trials 3e5",
    ),
];
const EM_GAIN: &str = "--psf gaussian --fwhm 2.5 --photons 30 --background 0.1 --em-gain 300 --window 9 --trials 2000";

fn stored(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/releases/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn read(folder: &Folder, name: &str) -> Results {
    Results::from_json(&folder.text(name)).unwrap()
}

fn run(options: &str) -> Results {
    let folder = Folder::new();
    folder.run(&format!("simulate {options} --backend cpu -o r.json")).ok();
    read(&folder, "r.json")
}

fn merged(shards: &[&Results]) -> Results {
    let mut all = shards[0].clone();
    shards[1..].iter().for_each(|shard| all.merge(shard).unwrap());
    all
}

/// The five summaries of each point in turn.
fn all_summaries(results: &Results) -> Vec<&Summary> {
    results.points().iter().flat_map(summaries).collect()
}

fn edges(summary: &Summary) -> [f64; 2] {
    [summary.histogram.low, summary.histogram.high]
}

/// The largest difference between two histograms' running sums.
fn largest_shift(a: &Summary, b: &Summary) -> u64 {
    let below = |summary: &Summary, bin: usize| summary.histogram.counts[..bin].iter().sum::<u64>();
    (0..=64).map(|bin| below(a, bin).abs_diff(below(b, bin))).max().unwrap()
}

#[test]
fn every_stored_file_opens_whole() {
    for release in RELEASES {
        for name in ["discs-shard", "discs-interrupted", "gaussian-shard", "gaussian-interrupted"] {
            let text = stored(&format!("{release}-{name}"));
            assert!(Results::from_json(&text).unwrap().to_json() == text, "{release}-{name}");
        }
    }
}

#[test]
fn shards_of_both_releases_and_today_merge_in_any_order() {
    for (name, options) in STUDIES {
        let [first, second] = RELEASES.map(|release| Results::from_json(&stored(&format!("{release}-{name}-shard"))));
        let shards = [first.unwrap(), second.unwrap(), run(&format!("{options} --shard 3/3"))];
        let whole = run(options);
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            // Through the stored form, as a merged file is merged further.
            let pair = Results::from_json(&merged(&[&shards[order[0]], &shards[order[1]]]).to_json()).unwrap();
            let all = Results::from_json(&merged(&[&pair, &shards[order[2]]]).to_json()).unwrap();
            assert!(all.remaining() == 0 && all.describe_missing().is_none());
            assert!(all.warnings().len() == 1 && all.warnings()[0].contains("re-binned"), "{:?}", all.warnings());
            assert_eq!(all.points()[0].bound_x, whole.points()[0].bound_x);

            for (index, (found, whole)) in all_summaries(&all).into_iter().zip(all_summaries(&whole)).enumerate() {
                // The textbook's pooled moments.
                let parts = shards.each_ref().map(|shard| all_summaries(shard)[index]);
                let count: u64 = parts.iter().map(|part| part.count).sum();
                let mean = parts.iter().map(|part| part.count as f64 * part.mean).sum::<f64>() / count as f64;
                let squares = |part: &Summary| {
                    (part.count - 1) as f64 * part.std.powi(2) + part.count as f64 * (part.mean - mean).powi(2)
                };
                let std = (parts.map(squares).iter().sum::<f64>() / (count - 1) as f64).sqrt();
                assert_eq!([found.count, found.histogram.counts.iter().sum()], [count; 2]);
                assert_close(found.mean, mean, 1e-9 * std);
                assert_close(found.std, std, 1e-9 * std);

                // A new edge can be wrong only about the trials of the one old bin that it cuts.
                let fullest = |part: &Summary| *part.histogram.counts.iter().max().unwrap();
                let shift = largest_shift(found, whole);
                assert_eq!(edges(found), edges(whole));
                assert!(shift <= fullest(parts[0]) + fullest(parts[1]), "{name}, {index}: {shift}");
                let is_smooth = name == "gaussian" && index != 2;
                assert!(!is_smooth || shift < count / 200, "{name}, {index}: {shift}");
            }
        }
    }
}

#[test]
fn the_command_says_when_it_rebins_and_keeps_edges_that_agree() {
    let folder = Folder::new();
    for name in ["discs", "gaussian"] {
        for release in RELEASES {
            folder.write(&format!("{release}-{name}.json"), stored(&format!("{release}-{name}-shard")));
        }
    }
    let run = folder.run("merge f51d631-gaussian.json 66820e7-gaussian.json -o gaussian.json").ok();
    assert!(run.err.contains("warning: at 1 of the points the histograms were re-binned"), "{}", run.err);

    // Both releases gave discs the same edges, so their counts simply add.
    let run = folder.run("merge f51d631-discs.json 66820e7-discs.json -o discs.json").ok();
    assert!(!run.err.contains("re-binned"), "{}", run.err);
    let files = ["discs.json", "f51d631-discs.json", "66820e7-discs.json"].map(|name| read(&folder, name));
    let [both, first, second] = files.each_ref().map(|results| &results.points()[1].error_x.histogram.counts);
    assert!(first.iter().zip(second).map(|(a, b)| a + b).eq(both.iter().copied()));
}

#[test]
fn interrupted_runs_of_both_releases_resume_in_their_own_bins() {
    for (name, options) in STUDIES {
        let whole = run(options);
        for release in RELEASES {
            let folder = Folder::with("r.json", stored(&format!("{release}-{name}-interrupted")));
            let before = read(&folder, "r.json");
            assert!(before.remaining() > 0 && before.points()[0].trials > 0);
            folder.run(&format!("simulate {options} --backend cpu -o r.json --resume")).ok();
            let after = read(&folder, "r.json");
            assert!(after.remaining() == 0 && after.warnings().is_empty());
            let summaries = all_summaries(&after).into_iter().zip(all_summaries(&before)).zip(all_summaries(&whole));
            for ((after, before), whole) in summaries {
                assert_eq!((after.count, edges(after)), (whole.count, edges(before)));
                // The trials are the same, but the first release drew a smooth PSF only to 10⁻³.
                let tolerance = if name == "gaussian" { 1e-3 } else { 1e-6 } * (whole.mean.abs() + whole.std);
                assert_close(after.mean, whole.mean, tolerance);
                assert_close(after.std, whole.std, tolerance);
            }
        }
    }
}

#[test]
fn a_stored_bound_for_an_em_gain_gives_way_to_the_exact_one() {
    let text = stored("66820e7-em-gain-shard");
    let old = Results::from_json(&text).unwrap();
    assert_close(old.points()[0].bound_x.unwrap(), 0.3201, 1e-4);
    let new = run(&format!("{EM_GAIN} --shard 2/2"));
    let folder = Folder::with("r.json", text);
    folder.run(&format!("simulate {EM_GAIN} --shard 1/2 -o r.json --resume")).ok();
    for results in [merged(&[&old, &new]), merged(&[&new, &old]), read(&folder, "r.json")] {
        // As python/tests/test_em_bound.py works it out in SciPy.
        assert_close(results.points()[0].bound_x.unwrap(), 0.267_638, 1e-5);
    }
}

/// Some results with another value under one key of their first point.
fn with_drift(results: &Results, key: &str, value: serde_json::Value) -> Results {
    let mut json: serde_json::Value = serde_json::from_str(&results.to_json()).unwrap();
    json["points"][0][key] = value;
    Results::from_json(&json.to_string()).unwrap()
}

#[test]
fn what_another_release_may_derive_differently_merges_the_same_in_either_order() {
    let options = "--radius 1.2 --photons 500 --background 5 --estimator corrected --trials 200";
    let [first, second] = [1, 2].map(|k| run(&format!("{options} --shard {k}/2")));
    let bound = first.points()[0].bound_x.unwrap();
    let drifted = with_drift(&first, "bound_x", (1.001 * bound).into());
    let drifted = with_drift(&with_drift(&drifted, "window", 7.into()), "has_inverse", false.into());
    let [forward, backward] = [merged(&[&drifted, &second]), merged(&[&second, &drifted])];
    for results in [&forward, &backward] {
        let point = &results.points()[0];
        assert_eq!((point.trials, point.window, point.has_inverse), (200, 7, Some(false)));
        assert_eq!(point.bound_x, run(&format!("{options} --window 7")).points()[0].bound_x);
        assert!(results.warnings().concat().contains("different default windows"));
    }
}

#[test]
fn a_resumed_run_keeps_the_default_window_that_it_began_with() {
    let options = "--radius 1.2 --photons 500 --background 5 --trials 200";
    let blank = Results::new(&run(options).study()).unwrap();
    let mut resumed = with_drift(&blank, "window", 7.into());
    resumed.run(&crate::common::cpu()).unwrap();
    let expected = run(&format!("{options} --window 7"));
    assert_eq!(resumed.points()[0].error_x.std, expected.points()[0].error_x.std);
}

#[test]
fn the_size_that_a_release_measured_from_an_image_is_no_setting() {
    let image = crate::common::studies::spots().pop().unwrap().0;
    let shard = |radius: f64, k: u64| {
        let study = discgrid::simulate::Study::new(&[radius], 200).psf(&image).shard(k, 2);
        discgrid::simulate::simulate(&crate::common::cpu(), &study).unwrap()
    };
    let all = merged(&[&shard(0.86, 1), &shard(0.87, 2)]);
    let same = merged(&[&shard(0.86, 1), &shard(0.86, 2)]);
    assert!(all.to_json() == same.to_json());
}

#[test]
fn trials_of_a_psf_that_a_release_has_corrected_are_not_pooled_in_silence() {
    let text = stored("66820e7-coarse-image-shard");
    let old = Results::from_json(&text).unwrap();
    let todays = |shard: u64| simulate(&cpu(), &old.study().shard(shard, 2)).unwrap();
    let warns = |results: &Results| results.warnings().iter().any(|warning| warning.contains("mix two PSFs"));
    assert!(warns(&Results::from_json(&merged(&[&old, &todays(2)]).to_json()).unwrap()));
    assert!(!warns(&merged(&[&todays(1), &todays(2)])));

    // The same trials, as the first half of a run that was stopped.
    let stopped = text.replace("\"shards\":[[1,2]],\"complete\":true", "\"shards\":[[1,1]],\"complete\":false");
    let mut resumed = Results::from_json(&stopped).unwrap();
    resumed.run(&cpu()).unwrap();
    assert!(resumed.points()[0].trials == 2000 && warns(&resumed));
}
