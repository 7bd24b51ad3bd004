//! `render`, `overlaps`, `verify` and `devices` as a user runs them.

use std::f64::consts::PI;

use crate::common::assert_close;
use crate::common::program::{Folder, Run};

const SPOT: &str = "x,y,r\n3.23,4.22,3.44\n";

fn sum(values: &[f32]) -> f64 {
    values.iter().map(|&value| f64::from(value)).sum()
}

#[test]
fn a_table_becomes_an_array_of_rows_and_columns_on_every_backend() {
    let folder = Folder::with("t.csv", SPOT);
    for backend in ["cpu", "gpu", "auto"] {
        let run = folder.run(&format!("render t.csv -o f.npy --size 9x11 --backend {backend} --report r.json")).ok();
        let ((shape, values), report) = (folder.npy::<f32>("f.npy"), folder.json("r.json"));
        assert_eq!(shape, [11, 9]);
        assert_close(values[7 * 9 + 5].into(), 0.6502, 5e-5);
        let used = report["backend"].as_str().unwrap();
        assert!((used == backend || backend == "auto") && run.err.contains(&format!("backend {used}")));
        assert!(report["circles"] == 1 && report["adapter"].is_string() == (used == "gpu"));
        assert!(
            ["read", "setup", "render", "write"].iter().all(|stage| report["seconds"][stage].as_f64().unwrap() > 0.0)
        );
        // What was taken and the backend, and no word from a driver.
        assert_eq!(run.err.lines().count(), 2, "{run:?}");
    }
    folder.run("render t.csv -o f.npy --size 9x11 --backend reference").ok();
    assert_close(folder.npy::<f64>("f.npy").1[7 * 9 + 5], 0.6502, 5e-5);
}

#[test]
fn a_png_has_16_bits_row_0_on_top_and_its_mapping_recorded() {
    let folder = Folder::with("t.csv", "x,y,r\n1.3,0.8,2.2\n");
    folder.run("render t.csv -o f.npy -o f.png --size 7x5 --stretch linear --range 0,1").ok();
    let picture = image::open(folder.path("f.png")).unwrap();
    let expected: Vec<_> =
        folder.npy::<f32>("f.npy").1.iter().map(|&value| (65535.0 * f64::from(value)).round() as u16).collect();
    assert_eq!(picture.as_luma16().unwrap().as_raw(), &expected);
    let reader = png::Decoder::new(std::io::Cursor::new(folder.read("f.png"))).read_info().unwrap();
    let notes: Vec<_> =
        reader.info().uncompressed_latin1_text.iter().map(|note| (&*note.keyword, &*note.text)).collect();
    assert!(notes.contains(&("stretch", "linear")) && notes.contains(&("range", "0,1")), "{notes:?}");
}

#[test]
fn each_stretch_has_its_curve() {
    let folder = Folder::with("t.csv", "x,y,r,weight\n0,0,9,0\n");
    for (stretch, level) in [
        ("linear", 0.25),
        ("sqrt", 0.5),
        ("log", 251f64.ln() / 1001f64.ln()),
        ("asinh", 7.5f64.asinh() / 30f64.asinh()),
    ] {
        folder.run(&format!("render t.csv -o f.png --size 1x1 --stretch {stretch} --range -1,3")).ok();
        assert_eq!(
            image::open(folder.path("f.png")).unwrap().to_luma16().as_raw(),
            &[(65535.0 * level).round() as u16]
        );
    }
}

#[test]
fn random_stars_repeat_with_their_seed_and_fill_the_default_picture() {
    let folder = Folder::new();
    for (name, seed) in [("a", 1), ("b", 1), ("c", 2)] {
        folder.run(&format!("render --random 300 --seed {seed} --size 200x100 -o {name}.png")).ok();
    }
    assert!(folder.read("a.png") == folder.read("b.png"));
    let [first, other] = ["a.png", "c.png"].map(|name| image::open(folder.path(name)).unwrap().to_luma16());
    assert!(first != other && first.contains(&0) && first.contains(&65535));
    assert!(first.iter().filter(|&&level| level > 10_000).count() > 1000);
}

#[test]
fn grid_options_and_named_columns_reach_the_frame() {
    let folder = Folder::with("t.csv", "id,\"x [nm]\",\"y [nm]\",s,n\n1,240,50,30,7\n");
    let columns = "--columns x=x~[nm],y=y~[nm],r=s,flux=n";
    folder
        .run(&format!("render t.csv -o f.npy --size 3x2 --pitch 100,200 --cell-size 80,100 --origin corner {columns}"))
        .ok();
    let values = folder.npy::<f32>("f.npy").1;
    assert_close(values[2].into(), 7.0, 1e-5);
    assert_close(sum(&values), 7.0, 1e-5);
    folder.run(&format!("render t.csv -o f.npy --size 9x9 --pitch 100 --radius 50 --quantity area {columns}")).ok();
    assert_close(sum(&folder.npy::<f32>("f.npy").1), PI * 2500.0, 0.01);
}

#[test]
fn standard_input_is_a_table() {
    let folder = Folder::with("t.csv", "x,y,r,flux\n4,4,2,5\n");
    let mut command = folder.command("render - -o f.npy --size 9x9 --quiet");
    let run = Run::from(command.stdin(std::fs::File::open(folder.path("t.csv")).unwrap()).output().unwrap()).ok();
    assert_eq!(run.err, "");
    assert_close(sum(&folder.npy::<f32>("f.npy").1), 5.0, 1e-5);
}

#[test]
fn an_empty_table_gives_zeros() {
    for table in ["x,y,r\n", "x,y,r", ""] {
        let folder = Folder::with("t.csv", table);
        folder.run("render t.csv -o f.npy -o f.png --size 3x2").ok();
        assert_eq!(folder.npy::<f32>("f.npy").1, [0.0; 6]);
    }
}

#[test]
fn a_bad_value_is_named_with_file_line_and_column_and_the_old_output_stays() {
    for (row, phrase) in [
        ("1,inf,1", "column 2 (y): y is inf"),
        ("1,1,-2", "column 3 (r): r is negative"),
        ("one,1,1", "column 1 (x): 'one' is not a number"),
    ] {
        let folder = Folder::with("t.csv", format!("x,y,r\n1,1,1\n\n{row}\n"));
        folder.write("f.npy", "earlier");
        folder.run("render t.csv -o f.npy --size 3x3").fails(1, &["t.csv, line 4", phrase]);
        assert_eq!((folder.text("f.npy"), folder.files().len()), ("earlier".into(), 2));
    }
    Folder::with("t.csv", "x,y\n1,1\n")
        .run("render t.csv -o f.npy --size 3x3")
        .fails(1, &["t.csv, line 1", "no column for r", "--radius"]);
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = Folder::with("t.csv", SPOT);
    for (arguments, phrase) in [
        ("--size 0x3", "at least one cell"),
        ("--size 3", "width and a height"),
        ("--size 3x3 --cell-size 1.2", "larger than its pitch"),
        ("--size 3x3 --cell-size 0.5 --fill-factor 0.5", "cannot be used with"),
        ("--size 3x3 --radius -1", "not negative"),
        ("--size 3x3 --pitch nan", "not a finite number"),
        ("--size 3x3 --range 2,1", "the lower first"),
        ("--size 3x3 -o f.jpg", "must end in"),
        ("--size 3x3 --backend cpu --adapter any", "takes no adapter"),
        ("--size 3x3 --random 5", "cannot be used with"),
    ] {
        folder.run(&format!("render t.csv -o f.npy {arguments}")).fails(2, &[phrase]);
    }
    assert_eq!(folder.files(), ["t.csv"]);
}

#[test]
fn without_an_adapter_gpu_fails_with_advice_and_auto_takes_the_cpu() {
    let folder = Folder::with("t.csv", SPOT);
    let run = |arguments: &str| Run::from(folder.command(arguments).env("WGPU_BACKEND", "webgpu").output().unwrap());
    run("render t.csv -o f.npy --size 9x9 --backend gpu").fails(1, &["no GPU adapter", "mesa-vulkan-drivers"]);
    run("verify").fails(1, &["no GPU adapter"]);
    assert!(run("render t.csv -o f.npy --size 9x9").ok().err.contains("backend cpu"));
    folder
        .run("render t.csv -o f.npy --size 9x9 --adapter abacus")
        .fails(1, &["no adapter is named 'abacus'; there are: "]);
}

#[test]
fn every_listed_device_can_be_chosen_by_its_number_or_api() {
    let (folder, adapters) = (Folder::with("t.csv", SPOT), discgrid::Adapter::all());
    let listed = folder.run("devices").ok();
    assert!(
        !adapters.is_empty() && listed.out.lines().count() == adapters.len() && listed.err.is_empty(),
        "{listed:?}"
    );
    for (number, adapter) in adapters.iter().enumerate() {
        assert!(
            folder
                .run(&format!("render t.csv -o f.npy --size 9x9 --adapter #{number}"))
                .ok()
                .err
                .contains(&adapter.to_string())
        );
        let mut command = folder.command("render t.csv -o f.npy --size 9x9 --backend gpu");
        let run = Run::from(command.env("WGPU_BACKEND", &adapter.api).output().unwrap()).ok();
        assert!(run.err.contains(&format!("({}", adapter.api)) && run.err.lines().count() == 2, "{run:?}");
    }
}

#[test]
fn overlaps_lists_each_cell_with_its_case() {
    let out = Folder::with("t.csv", "x,y,r\n50,50,1\n0,0,1\n").run("overlaps t.csv --size 2x2").ok().out;
    let rows: Vec<_> = out.lines().map(|line| line.rsplit_once(',').unwrap()).collect();
    assert_eq!(
        rows.iter().map(|row| row.0).collect::<Vec<_>>(),
        ["circle,row,col,case", "1,0,0,2222", "1,0,1,2200", "1,1,0,2002", "1,1,1,2000"]
    );
    assert_close(rows[2].1.parse().unwrap(), 0.456_611_48, 1e-8);
}

#[test]
fn verify_passes_the_hard_cases_and_a_table() {
    let folder = Folder::with("t.csv", SPOT);
    let out = folder.run("verify").ok().out;
    for row in ["radius 1e6", "gaussian ", "measure ", "simulate discs", "simulate with noise"] {
        assert!(out.lines().filter(|line| line.starts_with(row)).count() >= 2, "{row} in {out}");
    }
    assert!(out.lines().last().unwrap().starts_with("passed"), "{out}");
    let out = folder.run("verify t.csv --size 9x9 --fill-factor 0.5").ok().out;
    assert_eq!(out.lines().filter(|line| line.starts_with("t.csv") && line.contains("row ")).count(), 2);
    assert_ne!(
        folder.run("verify t.csv --size 9x9 --fill-factor 0.5 --psf airy --fwhm 2 --psf-extent 4").ok().out,
        out
    );
    folder.run("verify t.csv --size 9x9 --psf gaussian").fails(1, &["no column for fwhm"]);
    for spot in ["--psf gaussian", "--fwhm 2", "--radius 2"] {
        folder.run(&format!("verify {spot}")).fails(2, &["required"]);
    }
}

#[test]
fn verify_exits_with_1_past_the_bound() {
    // No f32 is this small, so both fast backends must miss the reference.
    let run = Folder::with("t.csv", "x,y,r,weight\n4,4,2,1e-60\n").run("verify t.csv --size 9x9");
    assert!(run.out.contains("FAILED"));
    run.fails(1, &["2 checks failed"]);
}
