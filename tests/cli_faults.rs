//! Limits and faults: one clear line, and nothing lost.

use crate::common::program::{Folder, Run, fits_header, npy_header};

const SPOT: &str = "x,y,r\n3,4,2\n";

#[test]
fn what_is_past_a_limit_is_refused_with_the_limit() {
    let folder = Folder::with("t.csv", SPOT);
    folder.write("huge.npy", npy_header("'<f8'", false, "(100000000000, 3)"));
    folder.write("wide.npy", npy_header("'<f8'", false, "(1, 100000000000)"));
    folder.write("long.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\xff{");
    let table = fits_header(
        "XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=8 NAXIS2=1000000000000 PCOUNT=0 GCOUNT=1 TFIELDS=1 TFORM1='D'",
    );
    folder.write("huge.fits", [fits_header("SIMPLE=T BITPIX=8 NAXIS=0"), table].concat());
    folder.write("line.csv", format!("x,y,r\n{}", "1".repeat(3 << 20)));
    folder.write("columns.csv", format!("x,y,r{}\n", ",c".repeat(20_000)));
    folder.write("radius.csv", "x,y,r\n0,0,1e12\n");
    folder.write("frame.csv", "x,y,r,frame\n0,0,1,1e18\n");
    folder.write("frames.csv", "x,y,r,frame\n0,0,1,0\n0,0,1,2000000\n");
    folder.write("bright.csv", "x,y,r,weight\n1,1,3,3e38\n1,1,3,3e38\n");
    for (arguments, phrase) in [
        ("t.csv --size 1000000x1000000", "limit of 4194304 cells a side and 4294967296 in all"),
        ("huge.npy --size 9x9", "claims 2400000000000 bytes"),
        ("wide.npy --size 9x9", "limit of 10000"),
        ("long.npy --size 9x9", "limit of 262144"),
        ("huge.fits --size 9x9", "claims 8000000000000 bytes"),
        ("line.csv --size 9x9", "limit of 1048576 bytes"),
        ("columns.csv --size 9x9", "limit of 10000"),
        ("radius.csv --size 9x9", "line 2, column 3 (r): the radius 1e12 is past the limit of 1e9 cell sides"),
        (
            "frame.csv --size 9x9 --sequence",
            "line 2, column 4 (frame): the frame 1e18 is no whole number from 0 to the limit of 1e9",
        ),
        ("frames.csv --size 9x9 --sequence", "limit of 1000000"),
        ("bright.csv --size 9x9", "past 3.4e38"),
    ] {
        folder.run(&format!("render {arguments} -o f.npy")).fails(1, &[phrase]);
    }
    assert!(!folder.path("f.npy").exists());
}

#[test]
fn an_output_that_cannot_be_written_is_found_before_the_table_is_read() {
    let folder = Folder::with("t.csv", "no table");
    std::fs::create_dir(folder.path("folder.npy")).unwrap();
    for output in [
        "-o lost/f.npy",
        "-o folder.npy",
        "-o t.csv/f.npy",
        "-o f.npy --report lost/r.json",
        "-o f.npy --truth lost/t.csv",
    ] {
        folder.run(&format!("render t.csv --size 9x9 {output}")).fails(1, &["cannot write "]);
    }
    assert_eq!(folder.files(), ["folder.npy", "t.csv"]);
}

#[test]
fn an_output_that_is_an_input_or_another_output_is_refused() {
    let table = npy_header("'<f8'", false, "(0, 3)");
    let folder = Folder::with("t.npy", &table);
    std::fs::hard_link(folder.path("t.npy"), folder.path("link.npy")).unwrap();
    for output in ["-o ./t.npy", "-o link.npy", "-o f.npy --report t.npy"] {
        folder.run(&format!("render t.npy --size 9x9 {output}")).fails(2, &["is an input too"]);
    }
    let mut piped = folder.command("render - --size 9x9 -o t.npy");
    Run::from(piped.stdin(std::fs::File::open(folder.path("t.npy")).unwrap()).output().unwrap())
        .fails(2, &["is an input too"]);
    folder.run("render t.npy --size 9x9 -o f.npy -o ./f.npy").fails(2, &["two outputs"]);
    assert_eq!(folder.read("t.npy"), table);
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_every_earlier_output_and_no_other_file() {
    for name in ["f.npy", "f.fits", "f.tiff", "f.png"] {
        let folder = Folder::with(name, "earlier");
        folder.write("r.json", "earlier");
        // A limit on file sizes fails a write as a full disk does.
        let script = format!("ulimit -f 8; exec \"$0\" render --random 3000 --size 300x300 -o {name} --report r.json");
        let output = folder.shell(&script).output().unwrap();
        Run::from(output).fails(1, &[&format!("cannot write {name}: File too large")]);
        assert_eq!(
            (folder.text(name), folder.text("r.json"), folder.files().len()),
            ("earlier".into(), "earlier".into(), 2)
        );
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with("real.npy", "earlier");
    std::fs::set_permissions(folder.path("real.npy"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.npy", folder.path("f.npy")).unwrap();
    folder.run("render --random 1 --size 2x2 -o f.npy").ok();
    assert!(folder.path("f.npy").is_symlink() && folder.npy::<f32>("real.npy").0 == [2, 2]);
    assert_eq!(folder.path("real.npy").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_standard_output_ends_the_run_with_no_message() {
    let folder = Folder::with("t.csv", "x,y,r\n500,500,500\n");
    let mut child = folder.command("-q overlaps t.csv --size 1000x1000").spawn().unwrap();
    child.close_stdout();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.err.as_str()), (Some(1), ""));
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_the_earlier_output_and_no_temporary_file() {
    let folder = Folder::with("f.npy", "earlier");
    let child = folder.command("render --random 1e15 --size 99x99 -o f.npy --truth t.csv").spawn().unwrap();
    folder.wait_for_temporary_file(1);
    crate::common::program::interrupt(child).fails(130, &["interrupted"]);
    assert_eq!((folder.text("f.npy"), folder.files().len()), ("earlier".into(), 1));
}

#[test]
fn one_line_says_how_the_table_was_taken_and_skipped_rows_are_counted() {
    let folder = Folder::with("t.cat", "#  1 X_IMAGE\n#  2 Y_IMAGE\n#  3 FLUX_AUTO\n1 1 5\n2 nan 5\n");
    let command = "render t.cat --size 2x2 --radius 0.4 --skip-invalid -o f.npy";
    let err = folder.run(command).ok().err;
    assert!(
        err.starts_with("t.cat: x=X_IMAGE, y=Y_IMAGE, flux=FLUX_AUTO; origin center1\n")
            && err.contains("skipped 1 invalid row")
    );
    assert!(folder.npy::<f32>("f.npy").1[0] > 4.999);
    assert_eq!(folder.run(&format!("{command} --origin center0 --quiet")).ok().err, "warning: skipped 1 invalid row\n");
    assert!(folder.npy::<f32>("f.npy").1[3] > 4.999);
}

#[test]
fn every_command_has_an_example_in_its_help_and_completes() {
    let folder = Folder::new();
    let script = folder.run("completions bash").ok().out;
    for command in ["render", "overlaps", "simulate", "merge", "measure", "verify", "devices", "completions"] {
        let help = folder.run(&format!("{command} --help")).ok().out;
        assert!(
            help.split_once("Example").unwrap().1.contains(&format!("discgrid {command}")) && script.contains(command),
            "{command}"
        );
    }
}
