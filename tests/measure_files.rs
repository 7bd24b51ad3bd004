//! Images, cubes and stacks in files, and the commands that go from a catalogue to a frame and back.

use crate::common::program::{Folder, column, fits_header, npy_header};
use crate::common::*;
use discgrid::Frame;
use discgrid::io::{ImageFile, read_image};

/// A little-endian TIFF of one strip, whose tags are these and the usual ones.
fn tiff([width, bits, compression, photometric]: [u32; 4], description: &str, strip: &[u8]) -> Vec<u8> {
    let (len, text) = (strip.len() as u32, format!("{description:8}\0"));
    let tags = [
        (256, width),
        (257, 1),
        (258, bits),
        (259, compression),
        (262, photometric),
        (270, 8 + len),
        (273, 8),
        (279, len),
    ];
    let entry = |(tag, value): (u16, u32)| {
        let (kind, count) = if tag == 270 { (2u16, text.len() as u32) } else { (4, 1) };
        [&tag.to_le_bytes()[..], &kind.to_le_bytes(), &count.to_le_bytes(), &value.to_le_bytes()].concat()
    };
    [
        b"II*\0",
        &(8 + len + text.len() as u32).to_le_bytes()[..],
        strip,
        text.as_bytes(),
        &[8, 0],
        &tags.map(entry).concat(),
        &[0; 4],
    ]
    .concat()
}

/// An image of 3 × 2 cells, compressed row by row, whose two tiles are the same bytes.
fn tiled(cards: &str, gap: usize, tile: &[u8]) -> Vec<u8> {
    let table = format!(
        "XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=8 NAXIS2=2 PCOUNT={} GCOUNT=1 TFIELDS=1",
        gap + tile.len()
    );
    let image = "TTYPE1='COMPRESSED_DATA' TFORM1='1PB' ZIMAGE=T ZBITPIX=16 ZNAXIS=2 ZNAXIS1=3 ZNAXIS2=2";
    let rows = [tile.len() as u32, 0].map(u32::to_be_bytes).concat().repeat(2);
    [
        fits_header("SIMPLE=T BITPIX=8 NAXIS=0"),
        fits_header(&format!("{table} {cards} {image}")),
        rows,
        vec![0; gap],
        tile.into(),
    ]
    .concat()
}

fn values(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    let frame = read_image(Folder::with("f", bytes).path("f"), None).map_err(|error| error.to_string())?;
    Ok(format!("{:?}", frame.iter().collect::<Vec<_>>()))
}

#[test]
fn every_format_that_render_writes_is_read_back() {
    let folder = Folder::with("t.csv", "ra,dec,flux\n10,0.2,900\n");
    let outputs = "-o f.npy -o f.fits -o f.tiff -o f.png --stretch linear --range 0,65535";
    folder
        .run(&format!("render t.csv --center 10,0 --fov 1 --size 9x7 --radius 2 --bias 40000 --bits 16 {outputs}"))
        .ok();
    let expected = Frame::new(9, 7, folder.npy::<f32>("f.npy").1).unwrap();
    for name in ["f.npy", "f.fits", "f.tiff", "f.png"] {
        assert_eq!(read_image(folder.path(name), None).unwrap(), expected, "{name}");
    }
}

#[test]
fn fits_of_every_bitpix_is_scaled_and_its_blanks_are_nan() {
    let folder = Folder::new();
    let stored: [(i32, Vec<u8>); 6] = [
        (8, vec![2, 9]),
        (16, [2i16, 9].map(i16::to_be_bytes).concat()),
        (32, [2i32, 9].map(i32::to_be_bytes).concat()),
        (64, [2i64, 9].map(i64::to_be_bytes).concat()),
        (-32, [2.0, f32::NAN].map(f32::to_be_bytes).concat()),
        (-64, [2.0, f64::NAN].map(f64::to_be_bytes).concat()),
    ];
    for (bitpix, data) in stored {
        let cards = format!(
            "XTENSION='IMAGE' BITPIX={bitpix} NAXIS=3 NAXIS1=2 NAXIS2=1 NAXIS3=1 PCOUNT=0 GCOUNT=1 BSCALE=0.1 BZERO=5 BLANK=9"
        );
        folder.write("f.fits", [fits_header("SIMPLE=T BITPIX=8 NAXIS=0"), fits_header(&cards), data].concat());
        for unit in [None, Some(1)] {
            let frame = read_image(folder.path("f.fits"), unit).unwrap();
            assert!(frame.get(0, 0) == Some(5.2) && frame.get(0, 1).unwrap().is_nan(), "{bitpix}: {frame:?}");
        }
    }
    assert!(read_image(folder.path("f.fits"), Some(0)).unwrap_err().to_string().contains("unit 0 holds no image"));
    assert!(read_image(folder.path("f.fits"), Some(2)).unwrap_err().to_string().contains("the last is 1"));
}

#[test]
fn images_that_are_none_or_claim_too_much_are_refused() {
    let folder = Folder::with("t.csv", "x,y,r\n1,1,1\n");
    folder.write("huge.fits", fits_header("SIMPLE=T BITPIX=-64 NAXIS=2 NAXIS1=1000000 NAXIS2=1000000"));
    folder.write("huge.npy", npy_header("'<f4'", false, "(60000, 60000)"));
    folder.write("line.npy", [npy_header("'|u1'", false, "(2,)"), vec![0; 2]].concat());
    folder.write("photo.jpg", b"\xff\xd8\xff\xe0");
    folder.write("fortran.npy", [npy_header("'|u1'", true, "(2, 3)"), vec![1, 4, 2, 5, 3, 6]].concat());
    image::RgbImage::new(2, 2).save(folder.path("colour.png")).unwrap();
    image::GrayImage::from_pixel(2, 2, [200].into()).save(folder.path("grey.png")).unwrap();
    assert!(read_image(folder.path("fortran.npy"), None).unwrap().iter().eq([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
    assert_eq!(read_image(folder.path("grey.png"), None).unwrap().get(1, 1), Some(200.0));
    for (image, phrase) in [
        ("huge.fits", "claims"),
        ("huge.npy", "claims"),
        ("line.npy", "two axes"),
        ("photo.jpg", "a JPEG, which is not read; convert it with"),
        ("colour.png", "only grey"),
        ("t.csv", "no FITS"),
    ] {
        folder.run(&format!("measure {image} t.csv -o out.csv")).fails(1, &[image, phrase]);
    }
    folder.run("measure grey.png t.csv --mask fortran.npy").fails(1, &["fortran.npy is 3x2, and the image 2x2"]);
    folder.run("measure grey.png t.csv --annulus 3,2 -o out.csv").fails(2, &["inner radius"]);
    folder.run("measure grey.png t.csv -o t.csv").fails(2, &["an input too"]);
    assert!(!folder.path("out.csv").exists());
}

#[test]
fn the_command_closes_the_loop_from_catalogue_to_frame_to_catalogue() {
    let folder = Folder::with("t.csv", "x,y,flux\n10.3,12.6,500\n-50,0,NaN\n");
    folder.run("render t.csv --size 25x25 --radius 2 --background 3 --skip-invalid -o f.fits").ok();
    folder.run("measure f.fits t.csv --radius 4,5 --annulus 6,9 --error f.fits -o out.csv").ok();
    let text = folder.text("out.csv");
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0].join(","),
        "circle,x,y,r,sum,area,centroid_x,centroid_y,flags,sum_err,background,net,net_x,net_y,background_std,net_err"
    );
    assert_eq!([rows[1][..4].join(","), rows[2][..4].join(",")], ["0,10.3,12.6,4.0", "0,10.3,12.6,5.0"]);
    assert_close(rows[2][11].parse().unwrap(), 500.0, 1e-3);
    assert_eq!(rows[4].join(","), "1,-50.0,0.0,5.0,,0.0,,,29,,,,,,,");
    assert!(
        folder
            .run("measure f.fits t.csv --radius 4")
            .ok()
            .out
            .starts_with("circle,x,y,r,sum,area,centroid_x,centroid_y,flags\n0,")
    );
}

#[test]
fn stored_values_are_not_changed_by_tags_about_display() {
    // One raw block of two bytes.
    let zstandard = b"\x28\xb5\x2f\xfd\x20\x02\x11\x00\x00\x07\xc8";
    let signed = "ImageJ=1.53\ncf=0\nc0=-32768.0\nc1=1.0";
    for bytes in [
        tiff([2, 8, 1, 0], "", &[7, 200]),
        tiff([2, 8, 1, 3], "", &[7, 200]),
        tiff([2, 12, 1, 1], "", &[0x00, 0x70, 0xc8]),
        tiff([2, 8, 50_000, 0], "", zstandard),
        tiff([2, 16, 1, 1], signed, &[7, 0x80, 200, 0x80]),
        [npy_header("'<f2'", false, "(1, 2)"), vec![0x00, 0x47, 0x40, 0x5a]].concat(),
        [
            fits_header("SIMPLE=T BITPIX=64 NAXIS=2 NAXIS1=2 NAXIS2=1 BZERO=9223372036854775808"),
            [7, 200].map(|value| (i64::MIN + value).to_be_bytes()).concat(),
        ]
        .concat(),
        [
            fits_header("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=2 NAXIS2=1 COMMENT=~")
                .iter()
                .map(|&byte| if byte == b'~' { 0xb0 } else { byte })
                .collect(),
            vec![7, 200],
        ]
        .concat(),
    ] {
        assert_eq!(values(&bytes), Ok("[7.0, 200.0]".into()), "{:?}", String::from_utf8_lossy(&bytes));
    }
    assert!(values(tiff([9, 8, 50_000, 1], "", zstandard)).unwrap_err().contains("cut short"));

    let latin: Vec<_> = tiff([2, 16, 1, 1], &format!("{signed}\nunit=~m"), &[7, 0x80, 200, 0x80]);
    assert_eq!(
        values(latin.iter().map(|&byte| if byte == b'~' { 0xb5 } else { byte }).collect::<Vec<_>>()),
        Ok("[7.0, 200.0]".into())
    );
    for (description, warning) in [
        ("ImageJ=1\nimages=4\nchannels=2\nframes=2", "2 channels and 2 frames"),
        (r#"{"shape": [4, 1, 1], "truncated": true}"#, ""),
    ] {
        let file =
            ImageFile::open(Folder::with("f", tiff([1, 8, 1, 1], description, &[1, 2, 3, 4])).path("f"), None).unwrap();
        assert!(file.planes() == 4 && file.warnings().concat().contains(warning), "{description}");
    }

    // A stack that describes only its first page, with a calibration that is no polynomial.
    let folder = Folder::with("long.tif", tiff([2, 8, 1, 1], "ImageJ=1.53\nimages=2\ncf=7", &[1, 2, 3, 4]));
    let mut file = ImageFile::open(folder.path("long.tif"), None).unwrap();
    assert!(file.warnings()[0].contains("function 7 is not applied") && file.planes() == 2);
    assert!(
        [file.read(), file.read()].iter().flat_map(|plane| plane.as_ref().unwrap().iter()).eq([1.0, 2.0, 3.0, 4.0])
            && file.read().is_err()
    );
}

#[test]
fn tiles_are_all_there_and_whole_or_the_image_is_refused() {
    let (raw, rice) = ([1i16, -9, 3].map(i16::to_be_bytes).concat(), [0, 5, 0]);
    assert_eq!(
        values(tiled("ZCMPTYPE='NOCOMPRESS' THEAP=20 ZBLANK=-9", 4, &raw)),
        Ok("[1.0, NaN, 3.0, 1.0, NaN, 3.0]".into())
    );
    // The parameters count by their names, not by their places.
    assert_eq!(values(tiled("ZCMPTYPE='RICE_1' ZNAME1='BYTEPIX' ZVAL1=2", 0, &rice)), Ok(format!("{:?}", [5.0; 6])));
    for (bytes, cause) in [
        (tiled("ZCMPTYPE='NOCOMPRESS' ZNAXIS2=4", 0, &raw), "it has 2 tiles, and its size needs 4"),
        (tiled("ZCMPTYPE='NOCOMPRESS'", 0, &raw[..4]), "tile 0: its 4 bytes do not make 3 cells"),
        (tiled("ZCMPTYPE='NOCOMPRESS' THEAP=20", 0, &raw), "past the end"),
        (tiled("ZCMPTYPE='RICE_1' ZVAL1=0 ZVAL2=2", 0, &rice), "BLOCKSIZE of 0"),
        (tiled("ZCMPTYPE='RICE_1' ZVAL2=2", 0, &rice[..2]), "cut short"),
        (tiled("ZCMPTYPE='HCOMPRESS_1' ZNAXIS1=60000 ZNAXIS2=60000 ZTILE2=30000", 0, &rice), "past the limit"),
        (fits_header("SIMPLE=T BITPIX=8 NAXIS=-1"), "NAXIS is no count"),
    ] {
        assert!(values(&bytes).unwrap_err().contains(cause), "{cause}: {:?}", values(&bytes));
    }
}

#[test]
fn a_stack_is_measured_on_the_planes_that_its_truth_names() {
    let folder = Folder::with("t.csv", "x,y,flux,frame\n8,8,10,4\n9,7,20,5\n3,3,30,5\n8,8,99,9\n");
    let run = folder
        .run("render t.csv --size 16x16 --radius 1 --frames 3:6 --truth truth.csv -o f.npy -o f.fits -o f.tiff")
        .ok();
    assert!(run.err.contains("left out 1 rows outside the frames 3 to 6"));
    let (truth, (shape, cube)) = (folder.text("truth.csv"), folder.npy::<f32>("f.npy"));
    assert_eq!((column(&truth, "page"), shape), (vec![1.0, 2.0, 2.0], vec![4, 16, 16]));
    assert!(cube.chunks(256).map(|page| page.iter().sum::<f32>().round()).eq([0.0, 10.0, 50.0, 0.0]));

    for image in ["f.fits --sequence", "f.tiff --sequence", "f.npy --frames 3:6"] {
        let out = folder.run(&format!("measure {image} truth.csv --radius 2")).ok().out;
        assert!(column(&out, "sum").iter().map(|sum| sum.round()).eq([10.0, 20.0, 30.0]), "{out}");
        assert_eq!(column(&out, "frame"), [4.0, 5.0, 5.0]);
    }
    folder
        .run("measure f.npy truth.csv --radius 2 --sequence")
        .fails(1, &["the frames 4 to 5", "4 planes", "--frames"]);
    folder.write("late.csv", "x,y,frame\n8,8,3\n");
    assert!(folder.run("measure f.npy late.csv --radius 2 --sequence").ok().err.contains("frames start at 3"));
    folder.write("one.csv", "x,y\n8,8\n");
    let curve = folder.run("measure f.npy one.csv --radius 4 --sequence --error f.fits").ok().out;
    assert!(
        column(&curve, "sum").iter().map(|sum| sum.round()).eq([0.0, 10.0, 20.0, 0.0])
            && column(&curve, "sum_err")[1] > 0.0,
        "{curve}"
    );
    assert!(folder.run("measure f.tiff one.csv --radius 4").ok().err.contains("warning: f.tiff has 4 planes"));
    assert!(read_image(folder.path("f.fits"), None).unwrap_err().to_string().contains("a cube of 4 planes"));
}

#[test]
fn a_stretched_picture_and_a_frame_without_light_get_warnings() {
    let folder = Folder::with("t.csv", "x,y,r\n20,3,1\n31.5,4,1\n");
    let warning = folder.run("render t.csv --size 9x8 -o f.png").ok().err;
    assert!(
        warning.contains("the table spans x 20 to 31.5, y 3 to 4, and the grid spans x -0.5 to 8.5, y -0.5 to 7.5"),
        "{warning}"
    );
    assert!(
        folder.run("measure f.png t.csv").ok().err.contains("warning: f.png: it is a picture with the stretch asinh")
    );
}

#[test]
fn stars_are_added_onto_an_image_and_found_again_by_its_own_coordinates() {
    let folder = Folder::with("sky.csv", "ra,dec,flux\n10.1,20.1,40000\n");
    folder.write("none.csv", "ra,dec,flux\n");
    let spot = "--psf gaussian --fwhm 2";
    folder.run(&format!("render none.csv --center 10,20 --fov 1 --roll 30 --size 64x48 {spot} --background 100 --read-noise 3 --gain 2 -o real.fits")).ok();
    folder
        .run(&format!(
            "render sky.csv --center 10,20 --fov 1 --roll 30 --size 64x48 {spot} --truth truth.csv -o alone.npy"
        ))
        .ok();
    folder.run(&format!("render sky.csv --onto real.fits {spot} --shot-noise --gain 4 -o test.fits")).ok();
    let [real, test] = ["real.fits", "test.fits"].map(|name| read_image(folder.path(name), None).unwrap());
    assert!(real.iter().zip(test.iter()).filter(|(before, after)| before != after).count() < 60);
    let header = String::from_utf8_lossy(&folder.read("test.fits")).into_owned();
    assert!(header.contains("HISTORY discgrid GAIN = 4.0") && header.matches("GAIN    =").count() == 1);

    let out = folder
        .run("measure test.fits sky.csv --radius 5 --annulus 8,12 --statistic median --gain 4 --saturation 1000")
        .ok()
        .out;
    let truth = folder.text("truth.csv");
    for (found, expected, tolerance) in [("x", "x", 1e-9), ("y", "y", 1e-9), ("net_x", "x", 0.03), ("net_y", "y", 0.03)]
    {
        assert_close(column(&out, found)[0], column(&truth, expected)[0], tolerance);
    }
    assert_close(column(&out, "net")[0], 10_000.0, 4.0 * column(&out, "net_err")[0]);
    assert_close(column(&out, "net_err")[0], 53.0, 3.0);
    assert_eq!(column(&out, "flags"), [64.0]);
    folder.run("measure alone.npy sky.csv --radius 5").fails(1, &["alone.npy", "no world coordinates"]);
    folder.run("render sky.csv --onto real.fits --size 9x9 --radius 1 -o test.fits").fails(2, &["64x48"]);
    folder.run("render sky.csv --onto real.fits --radius 1 -o real.fits").fails(2, &["an input too"]);
}
