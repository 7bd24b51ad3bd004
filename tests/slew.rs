//! A camera with a lens that turns. OpenCV, SciPy and a real star tracker check it in python/tests/test_camera.py.

use crate::common::program::Folder;
use crate::common::*;
use discgrid::sky::{Attitude, Camera, Slew, StarMap};
use discgrid::{Circle, Psf};

fn tracker() -> Camera {
    let attitude = Attitude::new([0.5, -0.5, 0.1, 0.7]).unwrap();
    let camera = Camera::from_attitude(&grid(96, 64).with_fill_factor(0.7).unwrap(), attitude, 150.0).unwrap();
    camera
        .with_principal_point(45.0, 30.0)
        .and_then(|camera| camera.with_distortion([-0.2, 0.05, 1e-3, -2e-3, 0.0]))
        .unwrap()
}

fn whole_sky(count: usize, r: f64) -> Vec<Circle> {
    (0..count)
        .map(spread)
        .map(|[ra, dec, flux, _]| weighted(360.0 * ra, (2.0 * dec - 1.0).asin().to_degrees(), r, 1.0 + flux))
        .collect()
}

#[test]
fn curved_streaks_are_the_sum_of_still_frames_and_their_truth_is_their_mean() {
    const STEPS: u32 = 1500;
    let (grid, camera) = (grid(96, 64).with_fill_factor(0.7).unwrap(), tracker());
    for (psf, r, rate) in [(Psf::gaussian(), 0.8, [9.0, -14.0, 70.0]), (Psf::disc(), 1.5, [9.0, -14.0, 20.0])] {
        let stars = whole_sky(1500, r);
        let slew =
            Slew::new(&camera).with_rate(rate).and_then(|slew| slew.with_exposure(1.0)?.with_frame_time(0.5)).unwrap();
        let seen = slew.observe(&StarMap::new(&grid, &stars).unwrap(), &psf, 1).unwrap();
        // Frame 1 runs from 0 to 1 s.
        let fine = slew.with_frame_time(0.5 / f64::from(STEPS)).unwrap();
        let cameras: Vec<_> = (0..STEPS).map(|step| fine.camera(2 * step + 1).unwrap()).collect();
        let path = |star: Circle| cameras.iter().filter_map(move |camera| camera.project(star.x(), star.y()));
        let near = |[x, y]: &[f64; 2]| (-9.0..105.0).contains(x) && (-9.0..73.0).contains(y);
        let stills: Vec<_> = stars
            .iter()
            .flat_map(|&star| {
                path(star).filter(near).map(move |[x, y]| weighted(x, y, r, star.weight() / f64::from(STEPS)))
            })
            .collect();
        let expected = cpu().render(&grid, &stills, &psf).unwrap();
        let brightest = expected.iter().fold(0.0, f64::max);
        for renderer in [cpu(), gpus()[0].clone()] {
            let found = renderer.render(&grid, &seen, &psf).unwrap();
            let worst = found.iter().zip(expected.iter()).fold(0.0, |worst, (a, b)| (a - b).abs().max(worst));
            println!("{psf} on {renderer}: {:.1e}", worst / brightest);
            assert!(worst < 1e-3 * brightest, "{psf} on {renderer}: {}", worst / brightest);
        }
        assert!(seen.stars.len() > 30 && seen.pieces().len() > 5 * seen.stars.len());
        for (index, mean) in &seen.stars {
            assert_close(mean.x(), path(stars[*index]).map(|at| at[0]).sum::<f64>() / f64::from(STEPS), 1e-3);
        }
    }
}

/// A camera of 41 × 41 pixels that looks at the north pole.
fn polar_camera() -> Camera {
    Camera::from_attitude(&grid(41, 41), Attitude::new([1.0, 0.0, 0.0, 0.0]).unwrap(), 200.0).unwrap()
}

#[test]
fn a_star_stays_in_sight_after_whole_revolutions() {
    let map = StarMap::new(&grid(41, 41), &[circle(0.0, 86.0, 1.0)]).unwrap();
    let slew = Slew::new(&polar_camera()).with_rate([0.0, 0.0, 100.0]).unwrap().with_frame_time(1.0).unwrap();
    // Frame 36,004 comes 10,000 revolutions after frame 4.
    for (frame, x) in [(4, 30.71), (5, 9.29), (6, 13.01), (7, 33.14), (36_004, 30.71)] {
        let seen = slew.observe(&map, &Psf::disc(), frame).unwrap();
        assert_close(seen.stars[0].1.x(), x, 0.005);
        assert_close(seen.attitude.quaternion().iter().map(|part| part * part).sum(), 1.0, 1e-14);
    }
}

#[test]
fn a_floor_ends_the_pieces_of_a_streak_where_it_ends_their_star() {
    let grid = grid(41, 41);
    let psf = Psf::gaussian().with_floor(0.5).unwrap();
    let camera = polar_camera();
    let record: Vec<_> = (-100..=100).map(|step| (f64::from(step) / 100.0, camera.attitude())).collect();
    let slew = Slew::new(&camera).with_attitudes(&record).unwrap().with_exposure(1.0).unwrap();
    let seen = slew.observe(&StarMap::new(&grid, &[weighted(0.0, 90.0, 1.5, 500.0)]).unwrap(), &psf, 0).unwrap();
    assert_close(seen.pieces().map(|piece| piece.flux_fraction).sum(), 1.0, 1e-12);
    for renderer in backends() {
        let filmed = renderer.render(&grid, &seen, &psf).unwrap();
        assert_close(filmed.iter().sum(), 499.3, 0.05);
        discgrid::verify::assert_within_bound(&[&filmed], &grid, &[weighted(20.0, 20.0, 1.5, 500.0)], &psf);
    }
}

#[test]
fn a_short_exposure_keeps_its_flux_late_in_a_sequence() {
    let map = StarMap::new(&grid(41, 41), &[circle(0.0, 89.0, 1.0)]).unwrap();
    let slew = Slew::new(&polar_camera()).with_line_time(1e-6).unwrap().with_frame_time(1e4).unwrap();
    for exposure in [0.0, 1e-6] {
        let seen = slew.clone().with_exposure(exposure).unwrap().observe(&map, &Psf::disc(), 999_999).unwrap();
        assert_close(seen.pieces().map(|piece| piece.circle.weight()).sum(), 1.0, 1e-9);
    }
}

#[test]
fn a_rolling_shutter_leaves_a_star_within_one_row_as_it_is() {
    let grid = grid(41, 41);
    let psf = Psf::gaussian().with_extent(0.12).unwrap();
    let map = StarMap::new(&grid, &[circle(0.0, 90.0, 0.07)]).unwrap();
    // The star moves 0.017 rows in a line time.
    let slew = Slew::new(&polar_camera()).with_rate([-5.0, 0.0, 0.0]).unwrap().with_line_time(1e-3).unwrap();
    let piece = slew.observe(&map, &psf, 0).unwrap().pieces().next().unwrap();
    assert_eq!((piece.circle.r(), piece.axis_ratio), (0.07, 1.0));
}

#[test]
fn a_small_star_beside_the_frame_is_seen_though_a_floor_hides_a_large_one() {
    let grid = grid(41, 1);
    let camera = Camera::from_attitude(&grid, polar_camera().attitude(), 200.0).unwrap();
    let beside = 90.0 - (21.5f64 / 200.0).atan().to_degrees();
    let map = StarMap::new(&grid, &[weighted(0.0, beside, 1.0, 100.0), weighted(0.0, 90.0, 50.0, 100.0)]).unwrap();
    let seen = Slew::new(&camera).observe(&map, &Psf::gaussian().with_floor(0.1).unwrap(), 0).unwrap();
    assert!(seen.stars.iter().any(|(index, _)| *index == 0), "{seen:?}");
}

#[test]
fn a_rolling_shutter_sees_each_star_at_the_time_of_its_row() {
    let (camera, stars) = (tracker(), whole_sky(3000, 1.0));
    // At the second rate the stars outrun the shutter.
    for rate in [[20.0, 5.0, 0.0], [-500.0, 0.0, 0.0]] {
        let slew = Slew::new(&camera)
            .with_rate(rate)
            .and_then(|slew| slew.with_line_time(1e-3)?.with_frame_time(0.1))
            .unwrap();
        let seen = slew.observe(&StarMap::new(&grid(96, 64), &stars).unwrap(), &Psf::disc(), 1).unwrap();
        assert!(seen.stars.len() > 9);
        for (index, found) in seen.stars {
            let then = slew.clone().with_frame_time(0.1 + (found.y() - 31.5) * 1e-3).unwrap().camera(1).unwrap();
            let [x, y] = then.project(stars[index].x(), stars[index].y()).unwrap();
            assert!((x - found.x()).hypot(y - found.y()) < 1e-6, "{found:?} for {x}, {y}");
        }
    }
}

#[test]
fn a_rolling_shutters_frame_is_that_of_its_rows_and_a_late_star_is_not_lost() {
    let (grid, psf) = (grid(40, 40), Psf::gaussian());
    let spots = [psf.clone(), Psf::moffat(2.5).unwrap(), Psf::airy(0.3).unwrap()];
    let pole = |focal_length| {
        Camera::from_attitude(&grid, Attitude::new([1.0, 0.0, 0.0, 0.0]).unwrap(), focal_length).unwrap()
    };
    let map = StarMap::new(&grid, &[circle(30.0, 89.9, 1.0)]).unwrap();
    // The star moves 0.001 cells in a line time for each degree a second.
    let turns = [
        ([3.0, 0.0, 0.0], 0.05),
        ([0.0, 30.0, 0.0], 0.005),
        ([-3.0, 0.0, 0.0], 0.0),
        ([20.0, -20.0, 0.0], 0.001),
        ([0.25, 0.0, 0.0], 0.01),
    ];
    for (psf, (rate, exposure)) in spots.iter().flat_map(|psf| turns.map(|turn| (psf, turn))) {
        let slew = Slew::new(&pole(3000.0)).with_rate(rate).and_then(|slew| slew.with_exposure(exposure)).unwrap();
        let frame = |line_time: f64, time: f64| {
            let slew = slew.clone().with_line_time(line_time).and_then(|slew| slew.with_frame_time(time)).unwrap();
            cpu().render(&grid, &slew.observe(&map, psf, 1).unwrap(), psf).unwrap()
        };
        let found = frame(2e-5, 0.001);
        let brightest = found.iter().fold(0.0, f64::max);
        for row in 0..40 {
            let expected = frame(0.0, 0.001 + (row as f64 - 19.5) * 2e-5);
            (0..40).for_each(|col| {
                assert_close(found.get(row, col).unwrap(), expected.get(row, col).unwrap(), 1e-3 * brightest)
            });
        }
    }

    let (wide, map) =
        (crate::common::grid(100, 100), StarMap::new(&grid, &[circle(24.038_084, 23.619_518, 1.0)]).unwrap());
    let camera = Camera::from_attitude(&wide, pole(1.0).attitude(), 100.0)
        .and_then(|camera| camera.with_distortion([-0.2, 0.0, 0.0, 0.0, 0.0]))
        .unwrap();
    let slew = Slew::new(&camera).with_rate([0.0, 60.0, 0.0]).and_then(|slew| slew.with_line_time(0.02)).unwrap();
    // Where OpenCV and SciPy have it.
    let (_, found) = slew.observe(&map, &psf, 0).unwrap().stars[0];
    assert!((found.x() - 77.90).hypot(found.y() - 89.26) < 0.01, "{found:?}");
}

#[test]
fn no_star_folds_back_into_the_frame_and_the_map_loses_none() {
    let (grid, stars) = (grid(96, 64), whole_sky(50_000, 0.0));
    let map = StarMap::new(&grid, &stars).unwrap();
    for (focal_length, k1) in [(150.0, -0.3), (20.0, 0.1), (900.0, 0.0)] {
        let pole = Camera::from_attitude(&grid, Attitude::new([1.0, 0.0, 0.0, 0.0]).unwrap(), focal_length).unwrap();
        let camera = pole.with_distortion([k1, 0.0, 0.0, 0.0, 0.0]).unwrap();
        let is_inside = |star: &&Circle| {
            camera.project(star.x(), star.y()).is_some_and(|[x, y]| (x - 47.5).abs() < 48.0 && (y - 31.5).abs() < 32.0)
        };
        let inside: Vec<_> = stars.iter().filter(is_inside).collect();
        assert!(k1 >= 0.0 || inside.iter().all(|star| star.y() > 65.0));
        let seen = Slew::new(&camera).observe(&map, &Psf::disc(), 0).unwrap();
        assert!(inside.len() > 9 && seen.stars.iter().map(|star| &stars[star.0]).eq(inside), "{focal_length}");
    }
}

#[test]
fn a_centred_cameras_array_is_the_mirror_image_of_its_quaternions() {
    let grid = grid(96, 64);
    let centred = Camera::new(&grid, 83.0, -40.0, 20.0).and_then(|camera| camera.with_roll(25.0)).unwrap();
    let turned = Camera::from_attitude(&grid, centred.attitude(), 1.0)
        .and_then(|camera| camera.with_field_of_view(20.0))
        .unwrap();
    let [a, b] = [centred, turned].map(|camera| camera.project(86.0, -37.0).unwrap());
    assert!((a[0] - b[0]).hypot(a[1] - (63.0 - b[1])) < 1e-9, "{a:?}, {b:?}");
}

#[test]
fn the_command_films_at_a_rate_and_again_from_the_attitudes_that_it_wrote() {
    let folder = Folder::with("t.csv", "ra,dec,flux\n0,89,100\n0,-89,100\n90,88.5,200\n");
    let common = "render t.csv --size 48x40 --focal-length 500 --psf gaussian --fwhm 2";
    let film = format!("{common} --frames 2:5 --frame-time 0.5 --exposure 0.2 --line-time 1e-5");
    folder
        .run(&format!(
            "{film} --quaternion -1,0,0,0 --rate 0,0.2,30 --truth truth.csv --truth-attitude q.csv -o a.npy -o a.fits"
        ))
        .ok();
    folder.run(&format!("{film} --attitude q.csv -o b.npy")).ok();
    let [(shape, first), (_, second)] = ["a.npy", "b.npy"].map(|name| folder.npy::<f32>(name));
    assert!(shape == [4, 40, 48] && first.iter().zip(second).all(|(a, b)| (a - b).abs() < 1e-4));
    let truth = folder.text("truth.csv");
    assert!(
        truth.starts_with("x,y,flux,row,frame,page,time,qw,qx,qy,qz\n") && truth.contains(",200.0,2,5,3,2.5,"),
        "{truth}"
    );
    let sums = folder.run("measure a.fits truth.csv --radius 5 --sequence").ok().out;
    assert!(
        sums.lines()
            .skip(1)
            .map(|line| line.split(',').nth(4).unwrap().parse::<f64>().unwrap().round())
            .eq([100.0, 200.0].repeat(4)),
        "{sums}"
    );

    // Row 0 is on top, and y runs towards the right ascension of 90.
    folder.run(&format!("{common} --quaternion 1,0,0,0 -o f.png")).ok();
    assert!(image::open(folder.path("f.png")).unwrap().into_luma16().get_pixel(23, 33).0[0] > 60_000);
    folder.write("slow.csv", "t [ms],w,x,y,z\n1000,1,0,0,0\n2500,1,0,0,0\n");
    folder.write("bad.csv", "t,x,y,z,w\n0,0,0,0,1\n1,0,0,0,2\n");
    for (options, status, phrase) in [
        ("--quaternion 1,0,0,0.1", 2, "the length"),
        ("--quaternion 1,0,0,0 --rate 1,0,0", 2, "needs --exposure"),
        ("--quaternion 1,0,0,0 --rate 1,0,0 --frames 3", 2, "--frame-time"),
        ("--quaternion 1,0,0,0 --rate 1e6,0,0 --exposure 1", 1, "past the limit"),
        ("--attitude q.csv", 2, "run from 1 to 2.5 s"),
        ("--attitude slow.csv", 2, "run from 1 to 2.5 s"),
        ("--attitude t.csv", 1, "need the columns"),
        ("--attitude bad.csv", 1, "row 2"),
    ] {
        folder.run(&format!("{common} {options} -o no.npy")).fails(status, &[phrase]);
    }
    assert!(!folder.path("no.npy").exists());
}
