//! However a study ends, its finished work is kept.

#![cfg(unix)]

use std::time::Duration;

use crate::common::program::{Folder, Run};
use crate::common::*;
use discgrid::io::{Output, ResultsFile, StudyFiles};
use discgrid::simulate::{Results, Study};
use discgrid::{Error, Progress};

const ENDLESS: &str = "simulate --radius 1 --trials 1e12 --backend cpu -o r.json --samples s.npy";
/// Waits until the samples' file grows, which it does once trials are finished.
const UNTIL_BUSY: &str = "until [ -n \"$(find . -name '*.tmp' -size +100)\" ]; do sleep 0.01; done";

fn shell(folder: &Folder, script: &str) -> Run {
    folder.shell(script).output().unwrap().into()
}

fn trials(folder: &Folder) -> u64 {
    folder.json("r.json")["points"][0]["trials"].as_u64().unwrap()
}

#[test]
fn signals_in_quick_succession_keep_the_trials() {
    let folder = Folder::new();
    let signals = "kill -TERM $!; kill -HUP $!; kill -TERM $! 2>/dev/null; wait $!";
    shell(&folder, &format!("\"$0\" {ENDLESS} & {UNTIL_BUSY}; {signals}")).fails(130, &["holds the finished ones"]);
    assert!(trials(&folder) > 0);
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let (folder, study) = (Folder::new(), ENDLESS.replace("1e12", "3e6"));
    shell(&folder, &format!("trap '' HUP INT; \"$0\" {study} & {UNTIL_BUSY}; kill -HUP $!; kill -INT $!; wait $!"))
        .ok();
    assert_eq!(trials(&folder), 3_000_000);
}

#[test]
fn a_running_study_leaves_checkpoints_that_carry_on() {
    let (folder, progress, study) = (Folder::new(), Progress::new(), Study::new(&[1.0], 1 << 50));
    let files = StudyFiles::new(&[ResultsFile::new(folder.path("r.json")).unwrap()]).checkpoint_every(Duration::ZERO);
    let mut results = Results::new(&study).unwrap();
    let (seen, ending) = std::thread::scope(|scope| {
        let running = scope.spawn(|| files.run(&mut results, &cpu().with_progress(&progress)));
        let seen = (0..3000).find_map(|_| {
            std::thread::sleep(Duration::from_millis(10));
            ResultsFile::read(folder.path("r.json")).ok()
        });
        progress.cancel();
        (seen, running.join().unwrap())
    });
    let seen = seen.expect("there was no checkpoint");
    assert!(matches!(ending, Err(Error::Cancelled)) && seen.check_same(&study).is_ok() && seen.points()[0].trials > 0);
    assert_eq!(trials(&folder), results.points()[0].trials);
}

#[test]
fn resuming_keeps_each_sample_once_or_touches_nothing() {
    let (folder, command) = (Folder::new(), "simulate --radius 1,2 --trials 1e5 --backend cpu --resume");
    folder.run(&format!("{command} -o r.json --samples s.npy")).ok();
    let samples = folder.read("s.npy");
    folder.run(&format!("{command} -o r.json --samples s.npy")).ok();
    assert!(samples.len() > 200_000 * 41 && folder.read("s.npy") == samples);

    folder.run(&format!("{command} -o other.json --samples other.npy --seed 1")).ok();
    folder.run(&format!("{command} -o gaps.json --samples gaps.npy --fill-factor 0.99")).ok();
    folder.write("short.npy", &samples[..samples.len() - 1]);
    let mut twice = samples.clone();
    twice.copy_within(samples.len() - 82..samples.len() - 41, samples.len() - 41);
    folder.write("twice.npy", twice);
    let before = (folder.files(), folder.read("other.npy"));
    for name in ["other.npy", "gaps.npy", "short.npy", "twice.npy", "lost.npy"] {
        folder.run(&format!("{command} -o r.json --samples {name}")).fails(1, &["does not hold the 200000 finished"]);
    }
    assert!((folder.files(), folder.read("other.npy")) == before);
}

#[test]
fn statistics_outlive_samples_that_cannot_be_written_and_resume_saves_in_place() {
    let (folder, study) = (Folder::new(), "simulate --radius 1 --trials 3e6 --backend cpu");
    shell(&folder, &format!("ulimit -f 200; exec \"$0\" {study} -o r.json --samples s.npy"))
        .fails(1, &["statistics are kept", "s.npy"]);
    assert!((1..3_000_000).contains(&trials(&folder)) && folder.files() == ["r.json"]);
    let command = format!("{study} --resume r.json -o q.json");
    assert!(folder.run(&command).ok().err.contains("resuming r.json"));
    assert!(folder.run(&command).ok().err.contains("resuming q.json with 0 trials"));
    assert!(folder.run(&format!("{study} --resume r.json")).ok().err.contains("go back into r.json"));
    assert_eq!(trials(&folder), 3_000_000);
}

#[test]
fn a_finished_file_that_cannot_take_its_place_stays_beside_it() {
    let folder = Folder::new();
    let outputs =
        ["a.json", "b.json"].map(|name| Output::write(folder.path(name), |out| out.write_all(b"{}")).unwrap());
    std::fs::create_dir(folder.path("a.json")).unwrap();
    assert!(Output::commit_all(outputs).unwrap_err().to_string().contains("a.unplaced-1.json"));
    assert_eq!([folder.text("a.unplaced-1.json"), folder.text("b.json")], ["{}"; 2]);
}

#[test]
fn merge_expands_a_star_itself_and_tiny_radii_are_told_apart() {
    let folder = Folder::new();
    for k in [1, 2] {
        folder
            .run(&format!("simulate --pitch 5e-6 --radius 5e-6,1e-5 --trials 100 --shard {k}/2 -o shard-{k}.json"))
            .ok();
    }
    let table = folder.run("merge shard-*.json -o r.json").ok().out;
    assert!(trials(&folder) == 100 && table.contains("5.0000e-6") && table.contains("1.0000e-5"), "{table}");
    folder.run("merge none-*.json").fails(1, &["cannot read none-*.json"]);
}
