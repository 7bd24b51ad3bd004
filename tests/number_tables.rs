//! Attitudes and profiles are read as any other table is: with the same formats, headers, units and messages.

use discgrid::Psf;
use discgrid::io::{read_attitudes, read_profile};

use crate::common::program::Folder;

fn attitudes(text: &str) -> discgrid::Result<Vec<(f64, [f64; 4])>> {
    let samples = read_attitudes(Folder::with("a.txt", text).path("a.txt"))?;
    Ok(samples.into_iter().map(|(time, attitude)| (time, attitude.quaternion())).collect())
}

fn profile(text: &str) -> discgrid::Result<Psf> {
    read_profile(Folder::with("p.txt", text).path("p.txt"))
}

#[test]
fn attitudes_are_found_by_their_names_in_any_order_and_under_any_header() {
    for text in [
        "0 1 0 0 0\n2 0 0 1 0\n",
        "time,qw,qx,qy,qz\n0,1,0,0,0\n2,0,0,1,0\n",
        "A slew\nt [ms];x;y;z;w\n0;0;0;0;1\n2000;0;1;0;0\n",
        "# timestamp qx qy qz qw\n0 0 0 0 1\n2 0 1 0 0\n",
        "# qx qy qz qw elapsed\n0 0 0 1 0\n0 1 0 0 2\n",
        "# elapsed qw qx qy qz quality\n0 1 0 0 0 9\n2 0 0 1 0 9\n",
        ",time,q0,q1,q2,q3\n7,0,1,0,0,0\n8,2,0,0,1,0\n",
        "| time | qw | qx | qy | qz |\n| real |real|real|real|real|\n| ms   |    |    |    |    |\n  0      1    0    0    0\n  2000   0    0    1    0\n",
    ] {
        let found = attitudes(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(found, [(0.0, [1.0, 0.0, 0.0, 0.0]), (2.0, [0.0, 0.0, 1.0, 0.0])], "{text}");
    }
}

#[test]
fn a_profile_is_found_by_its_names_or_else_in_its_first_two_columns() {
    let cone = Psf::from_profile(&[[0.0, 5.0], [3.0, 0.0]]).unwrap();
    for text in [
        "0 5\n3 0\n",
        "distance,counts,error\n0,5,1\n3,0,1\n",
        ",radius,intensity\n0,0,5\n1,3,0\n",
        "# Intensity R\n5 0\n0 3\n",
    ] {
        assert_eq!(profile(text).unwrap(), cone, "{text}");
    }
}

#[test]
fn a_fault_names_its_line_and_its_own_column_and_no_option_of_stars() {
    let faults = [
        (
            attitudes("t,qw,qx,qy,qz\n0,1,0,0,0\n1,1,inf,0,0\n").err(),
            "line 3, column 3 (qx): qx is inf, not a finite number",
        ),
        (attitudes("t [d],qw,qx,qy,qz\n0,1,0,0,0\n").err(), "its times are in 'd'"),
        (attitudes("t,qw,qx,qy,qz,T\n0,1,0,0,0,9\n").err(), "t could be column 1 (t) or column 6 (T)"),
        (attitudes(",qw,qx,qy,qz\n0,1,0,0,0\n").err(), "the columns are: qw, qx, qy, qz"),
        (profile("radius,intensity\n0,1\n1,inf\n").err(), "line 3, column 2 (intensity): intensity is inf"),
        (profile("image\ncircle(1,2,3)\n").err(), "a file of regions"),
    ];
    for (error, phrase) in faults {
        let message = error.unwrap_or_else(|| panic!("not refused: {phrase}")).to_string();
        assert!(message.contains(phrase) && !message.contains("--"), "{message}");
    }
}
