//! Tables of the sky land on the right frame, and on the right pixel of an image with a strong distortion.

use crate::common::program::{Folder, column, npy_header};
use crate::common::*;
use discgrid::Frame;
use discgrid::io::{FrameFile, ImageFile, TableOptions};
use discgrid::sky::{Attitude, Camera};

const BRIGHT_STARS: &str = include_str!("../examples/bright_stars.csv");

#[test]
fn a_frame_whose_rows_are_all_left_out_keeps_its_page() {
    let folder = Folder::with("behind.csv", "ra,dec,flux,frame\n180,0,9,3\n0,0,5,4\n180,0,9,5\n");
    // This one lies beyond the radius at which the lens turns back.
    folder.write("folded.csv", "ra,dec,flux,frame\n70,0,9,3\n0,0,5,4\n70,0,9,5\n");
    folder.write("invalid.csv", "ra,dec,flux,frame\n,0,9,3\n0,0,5,4\n0,0,nan,5\n0,0,1,x\n0,0,1,7.5\n");
    let fields = "[('ra', '<f8'), ('dec', '<f8'), ('flux', '<f8'), ('frame', '<f8')]";
    let rows = [f64::NAN, 0.0, 9.0, 3.0, 0.0, 0.0, 5.0, 4.0, 0.0, 91.0, 9.0, 5.0];
    folder.write("invalid.npy", [npy_header(fields, false, "(3,)"), rows.map(f64::to_le_bytes).concat()].concat());

    let scene = "--center 0,0 --fov 9 --size 9x9 --radius 1 --sequence -o f.npy -o f.fits --truth truth.csv";
    for table in [
        "behind.csv",
        "folded.csv --distortion=-0.3,0,0,0,0",
        "invalid.csv --skip-invalid",
        "invalid.npy --skip-invalid",
    ] {
        folder.run(&format!("render {table} {scene}")).ok();
        let (_, cube) = folder.npy::<f32>("f.npy");
        let sums: Vec<_> = cube.chunks(81).map(|page| page.iter().sum::<f32>().round()).collect();
        assert_eq!(sums, [0.0, 5.0, 0.0], "{table}");
        assert_eq!(column(&folder.text("truth.csv"), "page"), [1.0], "{table}");
        assert_eq!(ImageFile::open(folder.path("f.fits"), None).unwrap().first_number(), Some(3), "{table}");
    }

    folder.write("none.csv", "ra,dec,flux,frame\n180,0,9,3\n180,0,9,4\n");
    folder.run(&format!("render none.csv {scene}")).ok();
    assert_eq!(folder.npy::<f32>("f.npy").0, [2, 9, 9]);
}

#[test]
fn stars_are_measured_and_added_where_a_wide_lens_drew_them() {
    let folder = Folder::with("stars.csv", BRIGHT_STARS);
    let lens = "--size 800x600 --quaternion 1,0,0,0 --fov 90 --distortion=-0.25,0.06,0,0,0";
    folder.run(&format!("render stars.csv --radius 1 {lens} --truth drawn.csv -o w.fits")).ok();
    folder.run("render stars.csv --radius 1 --onto w.fits --truth added.csv -o twice.fits").ok();
    let drawn = folder.text("drawn.csv");
    let added = folder.text("added.csv");
    assert_eq!(column(&drawn, "row").len(), 1754);
    assert_eq!(column(&added, "row"), column(&drawn, "row"));

    // An aperture off the image has no sum.
    let all = folder.run("measure w.fits stars.csv --radius 1").ok().out;
    let on_image = all.lines().filter(|line| line.split(',').nth(4) != Some("")).collect::<Vec<_>>().join("\n");
    assert_eq!(column(&on_image, "circle"), column(&drawn, "row"));

    let tolerance = camera([-0.25, 0.06, 0.0, 0.0, 0.0]).sip().unwrap().error;
    for found in [&added, &on_image] {
        for axis in ["x", "y"] {
            for (found, expected) in column(found, axis).into_iter().zip(column(&drawn, axis)) {
                assert_close(found, expected, tolerance);
            }
        }
    }
}

/// A camera of 800×600 pixels and 90° that points at the north pole.
fn camera(distortion: [f64; 5]) -> Camera {
    let attitude = Attitude::new([1.0, 0.0, 0.0, 0.0]).unwrap();
    Camera::from_attitude(&grid(800, 600), attitude, 400.0).unwrap().with_distortion(distortion).unwrap()
}

#[test]
fn no_star_of_the_hemisphere_folds_into_the_image_or_out_of_it() {
    let mut directions = Vec::new();
    for dec in 1..180 {
        directions.extend((0..120).map(|ra| [3.0 * f64::from(ra) + 0.1 * f64::from(dec % 30), f64::from(dec) / 2.0]));
    }
    let rows: String = directions.iter().map(|[ra, dec]| format!("{ra},{dec}\n")).collect();
    let folder = Folder::with("sky.csv", format!("ra,dec\n{rows}"));
    // The distance beyond the image's edge, which is negative within it.
    let beyond = |[x, y]: [f64; 2]| ((x - 399.5).abs() - 400.0).max((y - 299.5).abs() - 300.0);

    for camera in [
        camera([-0.25, 0.06, 0.0, 0.0, 0.0]),
        camera([-0.05, 0.0, 0.0, 0.0, 0.0]),
        camera([0.3, 0.0, 0.0, 0.0, 0.0]),
        camera([0.1, 0.02, 0.01, -0.02, 0.0]).with_principal_point(100.0, 650.0).unwrap(),
        camera([-0.15, 0.0, 0.0, 0.0, 0.0]),
    ] {
        let blank = Frame::new(800, 600, vec![0f32; 800 * 600]).unwrap();
        FrameFile::new(folder.path("w.fits")).unwrap().camera(&camera).save(&blank).unwrap();
        let options = TableOptions::new().radius(1.0).image(&ImageFile::open(folder.path("w.fits"), None).unwrap());
        let found = options.open(folder.path("sky.csv")).unwrap().read(usize::MAX).unwrap().circles;
        assert_eq!(found.len(), directions.len());

        // The fit's error is one of undistorted positions, which a pixel's own may exceed where the lens magnifies.
        // It is infinite for the last lens, which turns back within the frame; there the fit is off by about 3 pixels.
        let tolerance = (2.0 * camera.sip().unwrap().error).min(5.0);
        for (found, [ra, dec]) in found.iter().zip(&directions) {
            let found = [found.x(), found.y()];
            let drawn = camera.project(*ra, *dec);
            let is_right = match drawn {
                Some(drawn) if beyond(drawn) < 0.0 => (found[0] - drawn[0]).hypot(found[1] - drawn[1]) <= tolerance,
                // A star beside the image must not come close enough to shed light on it.
                Some(drawn) => beyond(found) >= (beyond(drawn) / 2.0).min(20.0) - tolerance.min(1.0),
                None => beyond(found) >= 20.0,
            };
            assert!(is_right, "{ra},{dec} is drawn at {drawn:?} and found at {found:?}, by {camera:?}");
        }
    }
}
