//! `simulate` and `merge` as a user runs them.

use crate::common::assert_close;
use crate::common::program::Folder;

#[test]
fn a_sweep_writes_json_csv_a_plot_and_a_table() {
    let folder = Folder::new();
    let run = folder
        .run("simulate --radius 0.1:0.5:3 --fill-factor 1,0.64 --trials 2e4 -o r.json -o r.csv --plot r.png")
        .ok();
    let (json, csv) = (folder.json("r.json"), folder.text("r.csv"));
    let pairs: Vec<_> = json["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| format!("{} {}", point["radius"], point["fill_factor"]))
        .collect();
    assert_eq!(pairs, ["0.1 1.0", "0.3 1.0", "0.5 1.0", "0.1 0.64", "0.3 0.64", "0.5 0.64"]);
    assert!(json["format"] == 1 && json["trials"] == 20_000 && json["complete"] == true);
    assert_close(json["points"][5]["collected"]["mean"].as_f64().unwrap(), 0.64, 0.002);
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let column = rows[0].iter().position(|&name| name == "error_x_std").unwrap();
    assert_eq!(rows[6][column].parse::<f64>().ok(), json["points"][5]["error_x"]["std"].as_f64());
    assert_eq!(run.out.lines().count(), 7);
    let plot = image::open(folder.path("r.png")).unwrap().to_rgb8();
    assert!(plot.pixels().filter(|pixel| pixel.0[0] != pixel.0[2]).count() > 2000, "the plot has no coloured lines");
}

#[test]
fn a_point_where_every_trial_is_missed_has_nulls_and_no_nan() {
    let folder = Folder::new();
    folder.run("simulate --radius 1 --threshold 2 --trials 100 -o r.json -o r.csv --plot r.png").ok();
    let point = &folder.json("r.json")["points"][0];
    assert!(point["missed"] == 100 && point["error_x"]["mean"].is_null() && point["collected"]["mean"] == 0.0);
    assert!(!folder.text("r.csv").contains("NaN"));
    folder.run("merge r.json -o again.json").ok();
    assert_eq!(folder.text("again.json"), folder.text("r.json"));
}

#[test]
fn samples_are_a_structured_array_of_every_trial() {
    let folder = Folder::new();
    folder.run("simulate --radius 1,2 --trials 1000 --shard 2/2 --samples s.npy").ok();
    let bytes = folder.read("s.npy");
    let file = npyz::NpyFile::new(&bytes[..]).unwrap();
    assert_eq!((file.shape(), file.dtype().num_bytes()), (&[1000][..], Some(41)));
    let records = file.into_inner();
    assert_eq!(records.len(), 41_000);
    let last = &records[41 * 999..];
    assert_eq!((last[0], u64::from_le_bytes(last[4..12].try_into().unwrap())), (1, 999));
    assert_close(f32::from_le_bytes(last[20..24].try_into().unwrap()).into(), 1.0, 1e-6);
}

#[test]
fn merge_joins_shards_reports_missing_ones_and_refuses_overlaps() {
    let folder = Folder::new();
    for k in 1..=3 {
        folder.run(&format!("simulate --radius 1 --trials 1000 --shard {k}/3 -o {k}.json")).ok();
    }
    assert_eq!(folder.run("merge 3.json 1.json -o some.json").ok().err, "warning: missing shard: 2/3\n");
    assert_eq!(folder.run("merge some.json 2.json -o all.json").ok().err, "");
    assert_eq!(folder.json("all.json")["points"][0]["trials"], 1000);
    folder.run("merge 1.json all.json -o x.json").fails(1, &["all.json", "overlaps"]);
    folder.run("simulate --radius 2 --trials 1000 --shard 2/3 -o other.json").ok();
    folder.run("merge 1.json other.json -o x.json").fails(1, &["radius is [1.0] in one and [2.0] in the other"]);
    folder.run("merge 1.json 2.json -o 1.json").fails(2, &["is an input too"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_finished_trials_and_resume_carries_on() {
    let (folder, command) = (Folder::new(), "simulate --radius 1 --trials 1e12 -o r.json --resume");
    let mut finished = 0;
    for _ in 0..2 {
        // The samples' file grows once trials are finished.
        let child = folder.command(&format!("{command} --samples s.npy")).spawn().unwrap();
        folder.wait_for_temporary_file(41 * finished + (1 << 20));
        crate::common::program::interrupt(child).fails(130, &["interrupted", "--resume"]);
        let json = folder.json("r.json");
        let trials = json["points"][0]["trials"].as_u64().unwrap();
        assert!(
            trials > finished
                && json["complete"] == false
                && json["points"][0]["done"] == serde_json::json!([[0, trials]])
        );
        assert_eq!(npyz::NpyFile::new(&folder.read("s.npy")[..]).unwrap().len(), trials);
        assert_eq!(folder.files(), ["r.json", "s.npy"]);
        finished = trials;
    }
    folder.run(&format!("{command} --seed 2")).fails(1, &["cannot resume r.json", "seed"]);
}

#[test]
fn settings_without_meaning_or_past_a_limit_are_refused() {
    let folder = Folder::new();
    for (arguments, status, phrase) in [
        ("--radius 1 --trials 0", 2, "trials must be from 1"),
        ("--radius 1 --trials 1.5", 2, "not a whole number"),
        ("--radius -1", 2, "not negative"),
        ("--radius 1 --fill-factor 1.2", 2, "at most 1"),
        ("--radius 1 --window 0", 2, "at least 1"),
        ("--radius 1 --window 1001", 1, "limit of 255"),
        ("--radius 200", 1, "limit of 255"),
        ("--radius 1e9 --window 3", 1, "limit of 1000"),
        ("--radius 1:2:1e18", 2, "limit of 10000"),
        ("--radius 1:2:200 --fill-factor 0.5:1:200", 1, "limit of 10000"),
        ("--radius 1 --shard 0/3", 2, "1 ≤ K ≤ N"),
        ("--radius 1 --read-noise 3", 2, "needs a number of photons"),
        ("--radius 1 --photons -5", 2, "photons must be"),
        ("--radius 1 --psf gaussian", 2, "takes --fwhm"),
        ("--fwhm 1", 2, "takes --radius"),
        ("", 2, "needs --radius"),
    ] {
        folder.run(&format!("simulate {arguments} -o r.json")).fails(status, &[phrase]);
    }
    assert!(folder.files().is_empty());
}
