//! A sensor's maps and its EM gain, in the library and on the command line.

use crate::common::program::{Folder, npy_header};
use crate::common::*;
use discgrid::io::{FrameFile, read_image};
use discgrid::simulate::{Results, Study, simulate};
use discgrid::{Detector, DetectorMaps, Frame, MapKind, Quantity};

const KINDS: [MapKind; 5] = [MapKind::Flat, MapKind::Dark, MapKind::ReadNoise, MapKind::Gain, MapKind::Bias];

/// A map with a value for each cell, from 0.5 to 3.5.
fn image(kind: MapKind, width: usize, height: usize) -> Frame<'static> {
    let values: Vec<_> = (0..width * height).map(|cell| 0.5 + 3.0 * spread(5 * cell + kind as usize)[0]).collect();
    Frame::new(width, height, values).unwrap()
}

fn maps(width: usize, height: usize) -> DetectorMaps {
    KINDS
        .into_iter()
        .fold(DetectorMaps::new(), |maps, kind| maps.with(kind, "own", image(kind, width, height)).unwrap())
}

#[test]
fn each_cell_takes_its_own_values_in_the_documented_order() {
    // Past one thread's chunk, and no whole number of blocks.
    let (width, height) = (201, 99);
    let frame = |values: Vec<f64>| Frame::new(width, height, values).unwrap();
    let [flat, dark, noise, gain, bias] = KINDS.map(|kind| image(kind, width, height).iter().collect::<Vec<_>>());
    let light: Vec<_> = (0..width * height).map(|cell| (cell % 40) as f64).collect();
    let means = (0..light.len()).map(|k| (light[k] + 4.0) * flat[k] + dark[k]).collect();
    let front = Detector::new().shot_noise().full_well(90.0).em_gain(3.0);
    let electrons: Vec<_> = cpu().read_out(&front, frame(means), 7).unwrap().iter().collect();
    let normals = cpu().read_out(&Detector::new().read_noise(1.0), frame(vec![0.0; light.len()]), 7).unwrap();
    let expected = normals.iter().enumerate().map(|(k, normal)| (electrons[k] + noise[k] * normal) / gain[k] + bias[k]);
    // A map takes the place of the detector's number.
    let detector = front.background(4.0).gain(99.0);
    for renderer in backends() {
        let counts = renderer.read_out_with_maps(&detector, &maps(width, height), frame(light.clone()), 7).unwrap();
        assert!(counts.iter().eq(expected.clone()), "{renderer}");
    }
}

#[test]
fn every_frame_of_a_batch_has_the_maps_and_its_own_noise() {
    let (grid, maps, detector) = (grid(7, 5), maps(7, 5), Detector::new().background(9.0).shot_noise());
    let batch = cpu().render_batch(&grid, vec![&[]; 1000], Quantity::Flux).unwrap();
    for (number, frame) in (3..).zip(cpu().read_out_batch_with_maps(&detector, &maps, batch, 3).unwrap().frames()) {
        let dark = Frame::new(7, 5, vec![0f32; 35]).unwrap();
        assert!(frame == cpu().read_out_with_maps(&detector, &maps, dark, number).unwrap());
    }
}

#[test]
fn em_gain_doubles_the_variance_after_the_well_and_before_the_read_noise() {
    let detector = Detector::new().background(50.0).shot_noise().em_gain(20.0).read_noise(100.0);
    for (well, electrons, variance) in [(1e9, 50.0, 2.0 * 50.0), (10.0, 10.0, 10.0)] {
        let counts =
            cpu().read_out(&detector.full_well(well), Frame::new(500, 400, vec![0f32; 200_000]).unwrap(), 0).unwrap();
        let (mean, variance) = (20.0 * electrons, 400.0 * variance + 1e4f64);
        assert_close(counts.iter().sum::<f64>() / 2e5, mean, 4.0 * (variance / 2e5).sqrt());
        assert_close(counts.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / 2e5, variance, 0.015 * variance);
    }
}

#[test]
fn a_study_with_em_gain_has_twice_the_shot_variance_and_less_read_noise() {
    let study = Study::new(&[1.0], 40_000).photons(100.0).background(0.5).read_noise(40.0).window(5).em_gain(20.0);
    let spread = (2.0 * (100.0 + 25.0 * 0.5) + 25.0 * 4.0f64).sqrt() / 100.0;
    for renderer in backends().iter().chain(gpus()) {
        let results = simulate(renderer, &study).unwrap();
        let collected = &results.points()[0].collected;
        assert_close(collected.mean, 1.0, 4.0 * collected.stderr);
        assert_close(collected.std, spread, 4.0 * spread / 80_000f64.sqrt());
        assert!(
            results.to_json().contains("\"format\":2")
                && Results::from_json(&results.to_json()).unwrap().study() == study
        );
    }
    for (study, phrase) in [(Study::new(&[1.0], 9).em_gain(5.0), "photons"), (study.em_gain(0.5), "from 1 to")] {
        assert!(simulate(&cpu(), &study).unwrap_err().to_string().contains(phrase));
    }
}

#[test]
fn a_value_out_of_range_or_a_wrong_size_is_refused_with_its_place() {
    let bad = [-0.1, -1.0, 1e13, 0.0, f64::INFINITY];
    for (kind, value) in KINDS.into_iter().zip(bad).chain(KINDS.map(|kind| (kind, f64::NAN))) {
        let image = Frame::new(3, 2, vec![1.0, 1.0, 1.0, 1.0, 1.0, value]).unwrap();
        let message = DetectorMaps::new().with(kind, "m.fits", image).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("the {kind} map (m.fits) holds")) && message.contains("row 1, column 2"),
            "{message}"
        );
    }
    let turned = cpu().read_out_with_maps(&Detector::new(), &maps(3, 2), Frame::new(2, 3, vec![0f32; 6]).unwrap(), 0);
    assert!(turned.unwrap_err().to_string().contains("3 columns and 2 rows"));
}

fn write_map(folder: &Folder, name: &str, image: &Frame<'_>) {
    let header = npy_header("'<f8'", false, &format!("({}, {})", image.height(), image.width()));
    folder.write(name, [&header[..], bytemuck::cast_slice(&image.iter().collect::<Vec<_>>())].concat());
}

#[test]
fn the_command_line_takes_maps_for_frames_and_sequences_and_records_them() {
    let folder = Folder::with("t.csv", "x,y,r,flux,frame\n3,2,2,500,0\n5,3,1,900,1\n");
    let names = ["flat", "dark", "read-noise", "gain", "bias"];
    names.iter().zip(KINDS).for_each(|(name, kind)| write_map(&folder, &format!("{name}.npy"), &image(kind, 9, 6)));
    let options = names.map(|name| format!("--{name} {name}.npy")).join(" ");
    let command =
        format!("render t.csv --size 9x6 --backend cpu --background 3 --shot-noise --em-gain 4 --seed 2 {options}");
    let detector = Detector::new().background(3.0).shot_noise().em_gain(4.0).seed(2);
    let stars = [weighted(3.0, 2.0, 2.0, 500.0), weighted(5.0, 3.0, 1.0, 900.0)];
    for (more, frames) in [("", vec![&stars[..]]), ("--sequence", vec![&stars[..1], &stars[1..]])] {
        folder.run(&format!("{command} {more} -o f.npy -o f.fits")).ok();
        let batch = cpu().render_batch(&grid(9, 6), frames, Quantity::Flux).unwrap();
        let expected = cpu().read_out_batch_with_maps(&detector, &maps(9, 6), batch, 0).unwrap();
        assert_eq!(
            folder.npy::<f32>("f.npy").1,
            expected.frames().flat_map(|frame| frame.to_f32().to_vec()).collect::<Vec<_>>()
        );
        let header = String::from_utf8_lossy(&folder.read("f.fits")).into_owned();
        for card in [
            "FLATMAP = 'flat.npy",
            "DARKMAP = 'dark.npy",
            "RDNMAP  = 'read-noise.npy",
            "GAINMAP = 'gain",
            "BIASMAP = 'bias",
            "EMGAIN",
        ] {
            assert!(header.contains(card), "{card}");
        }
    }

    write_map(&folder, "zero.npy", &Frame::new(9, 6, vec![0.0; 54]).unwrap());
    for (arguments, status, phrase) in [
        ("--size 6x9 --flat flat.npy -o g.npy", 1, "flat map (flat.npy) has 9 columns and 6 rows"),
        ("--size 9x6 --gain zero.npy -o g.npy", 1, "gain map (zero.npy) holds 0 in row 0, column 0"),
        ("--size 9x6 --bias lost.fits -o g.npy", 1, "cannot read lost.fits"),
        ("--size 9x6 --gain 1.5x2 -o g.npy", 2, "not a finite number"),
        ("--size 9x6 --em-gain 0 -o g.npy", 2, "EM gain"),
        ("--size 9x6 --dark dark.npy -o dark.npy", 2, "is an input too"),
    ] {
        folder.run(&format!("render t.csv {arguments}")).fails(status, &[phrase]);
    }
    folder.run("simulate --radius 1 --photons 50 --em-gain 30 --trials 100 -o r.json").ok();
    assert_eq!(folder.json("r.json")["em_gain"], 30.0);
}

#[test]
fn a_digitised_fits_file_holds_the_nearest_counts() {
    let (folder, counts) = (Folder::new(), vec![100.499_999_999, 2.5, 3.5, -4.0, 65_534.499, 1e9]);
    let file = FrameFile::new(folder.path("f.fits")).unwrap().detector(&Detector::new().bits(16));
    file.save(&Frame::new(6, 1, counts).unwrap()).unwrap();
    assert!(read_image(folder.path("f.fits"), None).unwrap().iter().eq([100.0, 3.0, 4.0, 0.0, 65_534.0, 65_535.0]));
}

#[test]
fn a_sequence_of_several_batches_keeps_its_frames_in_order_in_every_format() {
    let folder = Folder::with("t.csv", "x,y,r,frame\n1,1,1,4\n".to_owned() + &"1,1,1,44\n".repeat(9000));
    folder.run("render t.csv --sequence --size 700x300 --backend cpu --background 900 --shot-noise --bits 16 --stretch linear --range 0,65535 -o f.npy -o f.png -o f.fits").ok();
    let (cube, bytes) = (folder.npy::<f32>("f.npy").1, folder.read("f.fits"));
    let unit = fitsio_pure::hdu::parse_fits(&bytes).unwrap().primary().clone();
    assert!(
        fitsio_pure::image::read_image_physical(&bytes, &unit)
            .unwrap()
            .into_iter()
            .eq(cube.iter().map(|&count| f64::from(count)))
    );
    let detector = Detector::new().background(900.0).shot_noise();
    for number in [5, 22, 23, 43] {
        let expected =
            cpu().read_out(&detector, Frame::new(700, 300, vec![0f32; 210_000]).unwrap(), number as u64).unwrap();
        assert!(cube[(number - 4) * 210_000..][..210_000] == *expected.to_f32());
        let picture = image::open(folder.path(&format!("f_{number:04}.png"))).unwrap();
        assert!(picture.as_luma16().unwrap().iter().map(|&count| f64::from(count)).eq(expected.iter()));
    }
}
