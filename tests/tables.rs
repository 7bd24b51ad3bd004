//! Tables in the forms that people have them.

use std::cell::Cell;
use std::io::Write;

use crate::common::program::{fits_header, npy_header};
use crate::common::tables::*;
use crate::common::*;
use discgrid::io::{Role, TableOptions};
use discgrid::sky::Camera;
use discgrid::{Circle, Origin, Psf, Quantity};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

/// What every spelling of the small table holds.
fn expected() -> Vec<Circle> {
    vec![circle(1.5, -2.0, 3.25), circle(1040.0, 5.0, 0.5)]
}

#[test]
fn every_ordinary_spelling_of_a_table_gives_the_same_circles() {
    for text in [
        "x,y,r\n1.5,-2,3.25\n1040,5,0.5\n",
        "\u{feff}X,Y,R\r\n1.5,-2,3.25\r\n1040,5,.5",
        "x,y,r\r1.5,-2,3.25\r\r1.04e3,+5,5E-1\r",
        "x,y,r\r\r\n1.5,-2,3.25\r\r\n1.04D3,5,0.5\r\r\n\x1a",
        "x\ty\tr\n1.5\t-2\t3.25\n1040\t5\t0.5\n",
        "x;y;r\n1,5;-2;3,25\n1.040;5;0,5\n",
        "sep=;\nx;y;r;\n1,5;−2;3,25;\n;;;\n1 040;5;0,5;\n",
        "x|y|r\n1.5|-2|3.25\n1040|5|0.5\n",
        "  x [µm]   y [µm]  radius\n   1.5     -2    3.25  # first\n1040\t5       0.5\n",
        "\"x\" , \"y\" , \"r\"\n \"1.5\" , -2 , 3.25\n\"1,040\",\"5\",\"0.5\"\n",
        "Spots of 2024, run 7\nexposure,30\n\n# a comment\nx,y,r\nmm,mm,mm\n--,--,--\n1.5,-2,3.25\n# more\n\n1040,5,0.5\n",
        "# x y r\n1.5 -2 3.25\n1040 5 0.5\n",
        "# x,y,r\n1.5 -2 3.25\n1040 5 0.5\n",
        "# x y r\n1.5,-2,3.25\n1040,5,0.5\n",
        "# Columns: id x y r\n1 1.5 -2 3.25\n2 1040 5 0.5\n",
        "# id, x, y, r\n1\t1.5\t-2\t3.25\n2\t1040\t5\t0.5\n",
        "% x y r\n1.5 -2 3.25\n1040 5 0.5\n",
        "x,y,r\n1.5, -2, 3.25 # first\n1040,5,0.5\n",
        "x,y,r,note\n1.5,-2,3.25,\"bright\n1040,5,0.5,\"ok\"\n",
        "method,x,y,r\nmean,1.5,-2,3.25\nmax,1040,5,0.5\n",
        "x,y_fit,x_fit,y,r,_r\n1.5,9,9,-2,3.25,9\n1040,9,9,5,0.5,9\n",
        "1.5,-2,3.25\n1040,5,0.5\n",
        "Spots,,,,\n1.5,-2,,3.25,\n1040,5,,0.5,\n",
        "name\tx\t\ty\tr\t\nDeneb b\t1.5\t\t-2\t3.25\t\na\0b\t1040\t\t5\t0.5\t\n",
        "My spots\n1,5 -2 3,25\n1040 5 0,5\n",
        "note,x,y,r,junk\n\"a, \"\"b\"\"\nc\",1.5,-2,3.25,#N/A\n5\" lens,1040,5,0.5,Infinity\n",
        "\"x,\"\"y\"\",\"\"r\"\"\"\n1.5,-2,3.25\n1040,5,0.5\n",
        "x,y,r\n1.5,-2,3.25\nx,y,r\n1040,5,0.5\n",
        "POSITION_X,POSITION_Y,DIAMETER\nX,Y,Diam.\n(µm),(µm),\n1.5,-2,6.5\n1040,5,1\n",
        " ;Area;X;Y;XM;YM;%Area\n1;33.18307240354219;1.5;-2;;;100\n2;0.7853981633974483;1040;5;;;100\n",
        "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: name, datatype: string}\nname xcentroid ycentroid radius\n\"a b\" 1.5 -2 3.25\n\"\" 1040 5 0.5\n",
        "# %ECSV 1.0\n# ---\n# delimiter: ','\nx_centroid,y_centroid,r\n1.5,-2,3.25\n1040,5,0.5\n",
        "#   1 X_IMAGE  Position  [pixel]\n#   2 VIGNET\n#   4 Y_IMAGE\n#   5 RADIUS\n 1.5 9 9 -2 3.25 7\n1040 9 9 5 0.5 7\n",
        "# Region file format: DS9\nglobal color=red\nimage\ncircle(1.5,-2,3.25) # text={a;b}\nbox(1,2,3,4,0);+circle 1040 5 0.5\n",
    ] {
        assert_eq!(read(text).map_err(|error| error.to_string()), Ok(expected()), "{text:?}");
    }
}

#[test]
fn encodings_and_gzip_are_recognised() {
    let (text, options) = ("Größe;y;r\r\n1,5;-2;3,25\r\n1040;5;0,5\r\n", TableOptions::new().column(Role::X, "Größe"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{text}");
    let windows = text.chars().map(|c| c as u8).collect();
    for bytes in [
        text.into(),
        windows,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ] {
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        packed.write_all(&bytes).unwrap();
        let packed = packed.finish().unwrap();
        assert_eq!(
            [read_with(&options, &bytes).unwrap(), read_with(&options, &packed).unwrap()],
            [expected(), expected()]
        );
        assert!(read_with(&options, &packed[..packed.len() - 6]).is_err());
    }
}

#[test]
fn npy_tables_are_read_in_either_order_and_byte_order_from_files_and_streams() {
    let (rows, columns) = ([1.5, -2.0, 3.25, 1040.0, 5.0, 0.5], [1.5, 1040.0, -2.0, 5.0, 3.25, 0.5]);
    let named = "[('x', '<f8'), ('y', '<f8'), ('r', '<f8')]";
    for bytes in [
        [npy_header("'<f8'", false, "(2, 3)"), rows.map(f64::to_le_bytes).concat()],
        [npy_header("'>f8'", true, "(2, 3)"), columns.map(f64::to_be_bytes).concat()],
        [npy_header("'>f4'", false, "(2, 3)"), rows.map(|value| (value as f32).to_be_bytes()).concat()],
        [npy_header(named, false, "(2,)"), rows.map(f64::to_le_bytes).concat()],
    ] {
        let (bytes, folder) = (bytes.concat(), program::Folder::new());
        folder.write("t.npy", &bytes);
        assert_eq!(TableOptions::new().open(folder.path("t.npy")).unwrap().read(9).unwrap().circles, expected());
        assert_eq!(read(&bytes).unwrap(), expected());
        assert!(error(&bytes[..bytes.len() - 1]).contains("ends before"));
    }
    let integers = [npy_header("'<i2'", false, "(1, 4)"), [1, -2, 3, -4].map(i16::to_le_bytes).concat()].concat();
    assert_eq!(read(integers).unwrap(), [weighted(1.0, -2.0, 3.0, -4.0)]);
    assert!(error([npy_header("'<c16'", false, "(0, 3)")].concat()).contains("real numbers"));
}

#[test]
fn a_fits_table_is_read_with_its_scaling_and_nulls() {
    let table = |radius: i16| {
        let columns = "TTYPE1='NAME' TFORM1='3A' TTYPE2='X_IMAGE' TFORM2='D' TTYPE3='Y_IMAGE' TFORM3='2E' TTYPE4='RADIUS' TFORM4='I' TSCAL4=0.25 TNULL4=-1";
        let head = fits_header(&format!(
            "XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=21 NAXIS2=2 PCOUNT=0 GCOUNT=1 TFIELDS=4 {columns}"
        ));
        let row = |x: f64, y: f32, r: i16| {
            [&b"abc"[..], &x.to_be_bytes(), &y.to_be_bytes(), &[0; 4], &r.to_be_bytes()].concat()
        };
        [fits_header("SIMPLE=T BITPIX=8 NAXIS=0"), head, row(1.5, -2.0, 13), row(1040.0, 5.0, radius)].concat()
    };
    assert_eq!(read(table(2)).unwrap(), expected());
    assert_eq!(open(&TableOptions::new(), table(2)).unwrap().origin(), Some(Origin::Center1));
    assert!(error(table(-1)).starts_with("t, row 2, column 4 (RADIUS): r is NaN"));
}

#[test]
fn regions_count_from_1_and_an_annulus_is_a_ring() {
    let text = "image;annulus(5,6,1,1.5,2);-circle(1,1,1);point(1,2)\n# text(1,2) text={a}\n# circle(9,9,9)\n";
    let mut table = open(&TableOptions::new(), text).unwrap();
    let rows = table.read(9).unwrap();
    assert_eq!((rows.circles, rows.rows), (vec![circle(5.0, 6.0, 2.0), weighted(5.0, 6.0, 1.0, -1.0)], vec![0, 0]));
    assert!(table.origin() == Some(Origin::Center1) && table.warnings()[0].starts_with("left out 2 other shapes"));
    assert!(table.warnings()[1].starts_with("left out 1 excluded"));
    assert_eq!(
        read_with(&TableOptions::new().psf(&Psf::annulus(0.3).unwrap()), text).unwrap(),
        [circle(5.0, 6.0, 2.0)]
    );
    let flux = read_with(&TableOptions::new().quantity(Quantity::Flux), text).unwrap();
    assert_close(flux[0].weight() + flux[1].weight(), 1.0, 1e-15);
    assert_eq!(read_with(&TableOptions::new().radius(7.0), text).unwrap(), [circle(5.0, 6.0, 7.0)]);
    assert!(
        error("fk5\ncircle(83.8,-5.4,3\")\n")
            .starts_with("t, line 2: the regions are in sky coordinates; project them with --center")
    );
}

#[test]
fn the_brightness_and_the_size_follow_the_quantity_and_the_spot() {
    let text = "x,y,r,sigma,weight,Vmag\n0,0,1,2,3,-2.5\n";
    let first = |options: TableOptions| {
        let mut table = open(&options, text).unwrap();
        (table.quantity(), table.read(1).unwrap().circles[0])
    };
    assert_eq!(first(TableOptions::new().zero_point(2.5)), (Quantity::Flux, weighted(0.0, 0.0, 1.0, 100.0)));
    assert_eq!(first(TableOptions::new().quantity(Quantity::Area)), (Quantity::Area, weighted(0.0, 0.0, 1.0, 3.0)));
    assert_eq!(
        first(TableOptions::new().column(Role::Weight, "4")),
        (Quantity::Coverage, weighted(0.0, 0.0, 1.0, 2.0))
    );
    assert_close(first(TableOptions::new().psf(&Psf::gaussian())).1.r(), 2.354_820_045, 1e-9);
}

#[test]
fn sky_positions_are_read_in_any_notation() {
    let camera = Camera::new(&grid(99, 99), 83.0, 0.0, 9.0).unwrap();
    let (options, [x, y]) = (TableOptions::new().camera(&camera).radius(1.0), camera.project(82.5, -0.5).unwrap());
    for text in [
        "ra,dec\n82.5,-0.5\n",
        "RA [h],Dec\n5.5,-0.5\n",
        "name,RA,DEC\nstar,05:30:00,-00:30:00\n",
        "#RESOURCE=x\n\n_RAJ2000\t_DEJ2000\n\"h:m:s\"\t\"d:m:s\"\n--------\t-------\n05 30 00.0\t-00 30 00\n",
        "_RAJ2000\t_DEJ2000\tRA(ICRS)\tDE(ICRS)\n83\t0\t82.5\t-0.5\n",
        "ra dec\n5h30m -0d30m\n",
        "# %ECSV 1.0\n# - {name: ra, unit: rad}\n# -\n#   name: dec\n#   unit: rad\nra dec\n1.4398966328953218 -0.008726646259971648\n",
    ] {
        let found = read_with(&options, text).unwrap()[0];
        assert!((found.x() - x).hypot(found.y() - y) < 1e-9, "{text}");
    }
    assert!(read_with(&options, "ra,dec\n1,91\n").unwrap_err().to_string().contains("not on the sky"));
}

#[test]
fn two_equal_readings_are_both_named_with_the_flag_that_settles_them() {
    for (text, phrases) in [
        ("ra,dec,x,y,r\n1,2,3,4,5\n", &["3 (x) and 4 (y)", "1 (ra) and 2 (dec)", "--columns x=x,y=y", "--center"][..]),
        ("xcentroid,X_IMAGE,y,r\n1,2,3,4\n", &["1 (xcentroid) or column 2 (X_IMAGE)", "--columns x="]),
        ("x,y,r,R\n1,2,3,4\n", &["3 (r) or column 4 (R)"]),
        ("x\ty\tr\n1,040\t2\t3\n", &["line 2, column 1 (x)", "--decimal comma"]),
        ("1,2,3,4,5\n", &["5 columns and no header", "--columns x=NUMBER"]),
    ] {
        assert!(phrases.iter().all(|phrase| error(text).contains(phrase)), "{}", error(text));
    }
    let settled =
        |is_comma| read_with(&TableOptions::new().decimal_comma(is_comma), "x\ty\tr\n1,040\t2\t3\n").unwrap()[0].x();
    assert_eq!([settled(true), settled(false)], [1.04, 1040.0]);
}

#[test]
fn an_invalid_row_stops_the_reading_at_its_line_or_is_skipped_and_counted() {
    for (row, cause) in [
        ("1,,1", ", column 2 (y): the value is empty"),
        ("1,NaN,1", ", column 2 (y): y is NaN"),
        ("nan,nan,nan", ", column 1 (x): x is NaN"),
        ("#DIV/0!,1,1", ", column 1 (x): '#DIV/0!' is not a number"),
        ("1,1", ", column 3 (r): the value is empty"),
        ("1,1,2px", ", column 3 (r): '2px' is not a number"),
        ("1,5,2,5,3,5", ": the row has 6 fields"),
    ] {
        // As the first row and as the last, which the search for the header looks at.
        for (text, line, kept) in [(format!("x,y,r\n{row}\n4,5,6\n"), 2, 1), (format!("x,y,r\n4,5,6\n{row}\n"), 3, 0)] {
            assert!(
                error(&text).starts_with(&format!("t, line {line}{cause}")) && error(&text).contains("--skip-invalid"),
                "{}",
                error(&text)
            );
            let mut table = open(&TableOptions::new().skip_invalid(true), &text).unwrap();
            let rows = table.read(9).unwrap();
            assert_eq!((rows.circles, rows.rows, table.skipped()), (vec![circle(4.0, 5.0, 6.0)], vec![kept], 1));
        }
    }
    assert!(
        error("id,x,y,r\na,1,2,3\nTotal,1,2,3\n").contains("line 3, column 1 (id): 'Total' marks a row of statistics")
    );
    assert!(error("x y r id\n1 2 3 4\n1 3 4\n").contains("line 3: the row has 3 fields"));
    assert!(error("x,y,r,n\n1,2,3,\"open\n4,5,6,x\n").contains("line 2: a quote is never closed"));
}

#[test]
fn no_row_is_lost_without_a_word() {
    for missing in ["A,,,", "A,--,--,--"] {
        assert!(error(format!("name,x,y,r\n{missing}\nB,1,2,3\n")).starts_with("t, line 2, column 2 (x)"));
    }
    let mut table = open(&TableOptions::new(), "color,x,y,r\n#ff0000,5,6,2\n# a remark\n\"#00ff00\",7,8,2\n").unwrap();
    assert_eq!(table.read(9).unwrap().circles, [circle(7.0, 8.0, 2.0)]);
    assert!(table.warnings()[0].starts_with("left out 1 comments that look like rows"));
    assert!(
        open(&TableOptions::new(), "Spot no. col row\n1 5 6\n")
            .unwrap()
            .to_string()
            .contains("line 1 taken as a title")
    );
    assert_eq!(read("1,5 2,5 3,5\n").unwrap(), [circle(1.5, 2.5, 3.5)]);
}

#[test]
fn a_catalogue_of_stars_gives_no_false_size_or_brightness() {
    let options = TableOptions::new().camera(&Camera::new(&grid(9, 9), 0.0, 0.0, 9.0).unwrap());
    for (text, cause) in [
        ("ra,dec,_r\n0,0,1\n", "no column for r"),
        ("ra,dec,g,r,i\n0,0,18,17.5,17\n", "no column for r"),
        ("ra,dec,radius [solRad]\n0,0,1\n", "no column for r"),
        ("ra,dec,r,mag\n0,0,1,-99\n", "line 2, column 4 (mag)"),
        ("ra,dec,r\n83:48:00,0,1\n", "the hours are past 24"),
    ] {
        assert!(read_with(&options, text).unwrap_err().to_string().contains(cause), "{text}");
    }
    assert!(open(&options, "ra,dec,r,Jmag\n0,0,1,9\n").unwrap().warnings()[0].contains("--columns mag="));
    assert!(open(&options, "ra,dec,r,Vmag\n0,0,1,9\n").unwrap().warnings().is_empty());
}

#[test]
fn lines_and_rows_stay_counted_across_blocks_and_quoted_line_ends() {
    // Over two blocks, with a line end in every record, so that some fall on every kind of seam.
    let record = |row: usize| format!("{row},0,1,\"{}\r\n7,7,7,\"\r\n", "-".repeat(row % 90));
    let text = format!("x,y,r,note\r\n{}", (0..140_000).map(record).collect::<String>());
    let mut table = open(&TableOptions::new(), &text).unwrap();
    let [first, rest] = [1000, usize::MAX].map(|most| table.read(most).unwrap());
    assert!(first.rows.len() == 1000 && first.rows.iter().chain(&rest.rows).copied().eq(0..140_000));
    assert!(rest.circles.iter().zip(&rest.rows).all(|(circle, &row)| circle.x() == row as f64));
    assert!(error(text + "oops,0,1,\r\n").starts_with("t, line 280002, column 1"));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_table_comes_back_from_any_dialect(
        rows in prop::collection::vec((-1e6..1e6, -1e-3..1e-3, 0.0..9.0, "[a-zA-Z ,;\"\n\t]{0,9}"), 1..9),
        delimiter in prop::sample::select(&[",", ";", "\t", "|", " ", " , ", "   "][..]),
        end in prop::sample::select(&["\n", "\r\n", "\r"][..]),
        (has_comma, has_title, is_quoted) in any::<(bool, bool, bool)>(),
    ) {
        let number = |value: f64| {
            let text = if has_comma && !delimiter.contains(',') { format!("{value:e}").replace('.', ",") } else { value.to_string() };
            if is_quoted { format!("\"{text}\"") } else { text }
        };
        let line = |(x, y, r, note): &(f64, f64, f64, String)| [number(*y), format!("\"{}\"", note.replace('"', "\"\"")), number(*r), number(*x)].join(delimiter);
        let head = [if has_title { "Run 12" } else { "" }.to_owned(), ["Y", "note", "Radius", "X"].join(delimiter)];
        let text = head.into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>().join(end);
        let expected: Vec<_> = rows.iter().map(|row| circle(row.0, row.1, row.2)).collect();
        prop_assert_eq!(read(&text).map_err(|error| error.to_string()), Ok(expected), "{:?}", text);
    }

    #[test]
    fn skipping_leaves_out_just_the_spoiled_rows(
        rows in prop::collection::vec((0..99u8, prop::option::weighted(0.2, "nan|-1|2px|é|")), 0..9),
    ) {
        // Sound rows come first, so that the layout is not in doubt.
        let rows: Vec<_> = (0..20).map(|x| (x, None)).chain(rows).collect();
        let line = |(x, spoiled): &(u8, Option<String>)| format!("{x},2,{}\n", spoiled.as_deref().unwrap_or("3"));
        let text = format!("x,y,r\n{}", rows.iter().map(line).collect::<String>());
        let sound: Vec<_> = rows.iter().filter(|row| row.1.is_none()).map(|row| circle(row.0.into(), 2.0, 3.0)).collect();

        let mut table = open(&TableOptions::new().skip_invalid(true), &text)?;
        prop_assert_eq!(&table.read(usize::MAX)?.circles, &sound);
        prop_assert_eq!(table.skipped() as usize, rows.len() - sound.len());
    }
}

#[test]
fn any_text_gives_valid_circles_or_an_error_that_names_it() {
    // Each format's start, with a sound row in it.
    for (start, row) in [
        ("", "1,2,3\n"),
        ("x,y,r\n", "1,2,3\n"),
        ("x y r\n", "1 2 3\n"),
        ("image\n", "circle(1,2,3)\n"),
        ("# %ECSV 1.0\nx y r\n", "1 2 3\n"),
        ("#  1 X_IMAGE\n#  2 Y_IMAGE\n#  3 RADIUS\n", "1 2 3\n"),
    ] {
        let noise = "([-0-9.,;e\" \t\r\n#(){}xyr]|circle|annulus|nan|é){0,60}";
        let config = seeded(200);
        let cases = config.cases;
        let accepted = Cell::new(0);
        let check = |(sound_rows, noise): (usize, String)| {
            let text = format!("{start}{}{noise}", row.repeat(sound_rows));
            match read_with(&TableOptions::new().skip_invalid(true), text) {
                Ok(circles) => {
                    for found in &circles {
                        prop_assert!(
                            Circle::new(found.x(), found.y(), found.r()).is_ok() && found.weight().is_finite()
                        );
                    }
                    accepted.set(accepted.get() + u32::from(circles.contains(&circle(1.0, 2.0, 3.0))));
                }
                Err(error) => {
                    let message = error.to_string();
                    prop_assert!(message.starts_with("t: ") || message.starts_with("t, "), "{}", message);
                }
            }
            Ok(())
        };
        TestRunner::new(config).run(&(prop::sample::select(&[0, 9][..]), noise), check).unwrap();
        // Half of the texts have sound rows, and only some noise, such as an open quote, may spoil those.
        assert!(
            accepted.get() > cases / 4,
            "{start:?}: only {} of {cases} texts gave their sound rows",
            accepted.get()
        );
    }
}
