//! No output harms an input, another output, or a file that the shell has opened for it.

use crate::common::program::Folder;
#[cfg(unix)]
use crate::common::program::Run;

const TWO_FRAMES: &str = "x,y,r,frame\n3,4,2,0\n4,4,2,1\n";
const TRUTH: &str = "x,y,flux,row\n3.0,4.0,1.0,0\n4.0,4.0,1.0,1\n";

#[test]
fn a_numbered_picture_that_is_an_input_is_refused() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    folder.write("sky.csv", "ra,dec,r\n0,0,1\n");
    folder.run("render t.csv --size 9x9 -o in_0001.png").ok();
    let picture = folder.read("in_0001.png");
    for arguments in [
        "t.csv --sequence --onto in_0001.png",
        "t.csv --frames 1:3 --size 9x9 --flat in_0001.png",
        "t.csv --sequence --size 9x9 --bias ./in_0001.png",
        "sky.csv --center 0,0 --fov 9 --rate 1,0,0 --frames 2 --frame-time 1 --size 9x9 --dark in_0001.png",
    ] {
        folder.run(&format!("render {arguments} -o in.png")).fails(2, &["in_0001.png is an input too"]);
    }
    assert_eq!(folder.files(), ["in_0001.png", "sky.csv", "t.csv"]);

    // Other numbers are free.
    folder.run("render t.csv --frames 1 --onto in_0001.png -o in.png").ok();
    assert!(folder.path("in_0000.png").exists() && folder.read("in_0001.png") == picture);
}

#[test]
fn a_numbered_picture_that_is_another_output_is_refused() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    for flag in ["--truth", "--report"] {
        let run = folder.run(&format!("render t.csv --sequence --size 9x9 -o f.png {flag} ./f_0001.png"));
        run.fails(2, &["f_0001.png is named for two outputs"]);
    }
    assert_eq!(folder.files(), ["t.csv"]);
}

#[test]
fn only_the_json_may_replace_the_results_that_a_study_resumes() {
    let folder = Folder::new();
    folder.run("simulate --radius 1 --trials 100 -o r.json").ok();
    folder.write("r.csv", folder.read("r.json"));
    folder.run("simulate --radius 1 --trials 100 --resume r.csv -o r.csv").fails(2, &["r.csv is an input too"]);
    assert_eq!(folder.read("r.csv"), folder.read("r.json"));
}

#[test]
fn a_dash_is_standard_output_for_text() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    folder.write("sky.csv", "ra,dec,r\n0,0,1\n");
    assert_eq!(folder.run("render t.csv --size 9x9 -o f.npy --truth -").ok().out, TRUTH);
    let report = folder.run("render t.csv --size 9x9 -o f.npy --report -").ok().out;
    assert_eq!(serde_json::from_str::<serde_json::Value>(&report).unwrap()["circles"], 2);
    let attitudes = folder.run("render sky.csv --quaternion 1,0,0,0 --fov 9 --size 9x9 -o f.npy --truth-attitude -");
    assert_eq!(attitudes.ok().out, "time,qw,qx,qy,qz,frame\n0.0,1.0,0.0,0.0,0.0,0\n");
    assert_eq!(folder.run("measure f.npy t.csv -o -").ok().out.lines().count(), 3);
    assert_eq!(folder.files(), ["f.npy", "sky.csv", "t.csv"]);
}

#[test]
fn a_dash_is_refused_where_the_extension_gives_the_format() {
    let folder = Folder::new();
    for (command, flag) in [
        ("render --random 1 --size 9x9", "--output"),
        ("simulate --radius 1", "--output"),
        ("simulate --radius 1", "--plot"),
        ("simulate --radius 1", "--samples"),
        ("merge a.json", "--output"),
        ("merge a.json", "--plot"),
    ] {
        folder.run(&format!("{command} {flag} -")).fails(2, &[flag, "cannot go to standard output"]);
    }
    assert_eq!(folder.files(), [""; 0]);
}

/// Runs a script in which `render` draws the table into `f.npy`.
#[cfg(unix)]
fn shell(folder: &Folder, script: &str) -> Run {
    let render = r#"render() { "$0" render t.csv --size 9x9 -o f.npy -q "$@"; }"#;
    folder.shell(&format!("{render}; {script}")).output().unwrap().into()
}

#[cfg(unix)]
#[test]
fn an_output_to_a_descriptor_follows_what_its_file_holds() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link.csv")).unwrap();
    let mut names = vec![("-", 1), ("/dev/stdout", 1), ("link.csv", 1), ("/dev/stderr", 2), ("/dev/fd/7", 7)];
    names.extend(cfg!(target_os = "linux").then_some(("/proc/self/fd/7", 7)));
    for (name, number) in names {
        folder.write("log.txt", "before\n");
        shell(&folder, &format!("render --truth {name} {number}>> log.txt")).ok();
        assert_eq!(folder.text("log.txt"), format!("before\n{TRUTH}"), "{name}");

        // Without `>>`, only the shared position keeps the three apart.
        let script = format!("echo before >&{number}; render --truth {name}; echo after >&{number}");
        shell(&folder, &format!("{{ {script}; }} {number}> log.txt")).ok();
        assert_eq!(folder.text("log.txt"), format!("before\n{TRUTH}after\n"), "{name}");
    }

    let rows = folder.run("measure f.npy t.csv").ok().out;
    for name in ["/dev/stdout", "/dev/fd/1"] {
        folder.write("log.txt", "before\n");
        shell(&folder, &format!(r#""$0" measure f.npy t.csv -o {name} >> log.txt"#)).ok();
        assert_eq!(folder.text("log.txt"), format!("before\n{rows}"), "{name}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_to_the_descriptor_of_the_shell_is_appended() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    folder.write("log.txt", "before\n");
    shell(&folder, "exec 7>> log.txt; render --truth /proc/$$/fd/7; echo after >&7").ok();
    assert_eq!(folder.text("log.txt"), format!("before\n{TRUTH}after\n"));
}

#[cfg(unix)]
#[test]
fn a_descriptor_that_is_taken_or_not_for_writing_is_refused() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    folder.write("log.txt", "before\n");
    shell(&folder, "render --truth /dev/null --report - > /dev/null").ok();
    let both_streams = shell(&folder, "render --truth /dev/stdout --report /dev/stderr 2>&1").ok().out;
    assert!(both_streams.contains("x,y,flux,row") && both_streams.contains("\"seconds\""), "{both_streams}");
    let linked = shell(&folder, r#"ln -s /dev/stdout l.csv; "$0" simulate --radius 1 --trials 9 -o l.csv"#).ok().out;
    assert!(linked.contains("radius,"), "{linked}");
    for (script, status, cause) in [
        ("render --truth - --report -", 2, "standard output is named for two outputs"),
        ("render --truth /dev/fd/1 --report -", 2, "named for two outputs"),
        ("render --truth - --report log.txt >> log.txt", 2, "named for two outputs"),
        (r#"ln -s /dev/stdout s.npy; "$0" simulate --radius 1 --samples s.npy"#, 2, "s.npy is named for two outputs"),
        ("render --truth - >> t.csv", 2, "standard output is an input too"),
        (r#""$0" measure f.npy t.csv >> t.csv"#, 2, "standard output is an input too"),
        (r#""$0" overlaps t.csv --size 9x9 >> t.csv"#, 2, "standard output is an input too"),
        ("render --truth /dev/stdin < log.txt", 1, "cannot write /dev/stdin: it is open for reading only"),
    ] {
        shell(&folder, script).fails(status, &[cause]);
    }
    assert_eq!([folder.text("t.csv"), folder.text("log.txt")], [TWO_FRAMES, "before\n"]);
}

#[cfg(unix)]
#[test]
fn a_format_that_seeks_takes_a_descriptor_only_if_the_file_is_its_own() {
    let folder = Folder::with("t.csv", TWO_FRAMES);
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link.tiff")).unwrap();
    shell(&folder, "render -o plain.tiff -o link.tiff > own.tiff").ok();
    assert_eq!(folder.read("own.tiff"), folder.read("plain.tiff"));

    folder.write("log.txt", "before\n");
    shell(&folder, "render -o link.tiff >> log.txt").fails(1, &["link.tiff", "needs a file of its own"]);
    assert!(folder.read("log.txt").starts_with(b"before\n"));
}

#[cfg(unix)]
#[test]
fn a_descriptor_gets_the_results_of_a_study_once_and_no_checkpoint() {
    use std::os::fd::AsRawFd;

    use discgrid::io::{ResultsFile, StudyFiles};
    use discgrid::simulate::{Results, Study};

    let folder = Folder::with("log.txt", "before\n");
    let log = std::fs::File::options().append(true).open(folder.path("log.txt")).unwrap();
    std::os::unix::fs::symlink(format!("/dev/fd/{}", log.as_raw_fd()), folder.path("r.json")).unwrap();
    let mut results = Results::new(&Study::new(&[1.0], 1000)).unwrap();
    let files = StudyFiles::new(&[ResultsFile::new(folder.path("r.json")).unwrap()]);
    files.checkpoint_every(std::time::Duration::ZERO).run(&mut results, &crate::common::cpu()).unwrap();
    assert_eq!(folder.text("log.txt"), format!("before\n{}", results.to_json()));
}
