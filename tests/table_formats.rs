//! Tables that describe themselves, regions, origins, and the rule that a guess drops no row.

use crate::common::program::{Folder, fits_header};
use crate::common::tables::*;
use crate::common::*;
use base64::Engine;
use discgrid::io::{ImageFile, Role, TableOptions};
use discgrid::sky::Camera;
use discgrid::{Circle, Origin};
use proptest::prelude::*;

fn unit_discs() -> TableOptions {
    TableOptions::new().radius(1.0)
}

fn camera() -> Camera {
    Camera::new(&grid(99, 99), 10.0, 20.0, 1.0).unwrap()
}

/// x and y of each circle, and the warnings.
fn places(options: &TableOptions, bytes: impl AsRef<[u8]>) -> (Vec<[f64; 2]>, String) {
    let mut table = open(options, bytes).unwrap();
    let circles = table.read(usize::MAX).unwrap().circles;
    (circles.iter().map(|circle| [circle.x(), circle.y()]).collect(), table.warnings().join("; "))
}

fn fits_table(kind: &str, cards: &str, rows: &[Vec<u8>]) -> Vec<u8> {
    let size = format!("NAXIS1={} NAXIS2={}", rows[0].len(), rows.len());
    let mut data = rows.concat();
    data.resize(data.len().next_multiple_of(2880), 0);
    [fits_header(&format!("XTENSION='{kind}' BITPIX=8 NAXIS=2 {size} PCOUNT=0 GCOUNT=1 {cards}")), data].concat()
}

fn fits_file(units: &[Vec<u8>]) -> Vec<u8> {
    [fits_header("SIMPLE=T BITPIX=8 NAXIS=0"), units.concat()].concat()
}

fn votable(fields: &str, data: &str) -> String {
    format!("<?xml version='1.0'?>\n<VOTABLE><RESOURCE><TABLE>{fields}<DATA>{data}</DATA></TABLE></RESOURCE></VOTABLE>")
}

#[test]
fn a_row_whose_flags_look_like_names_is_a_row() {
    let options = unit_discs().column(Role::X, "2").column(Role::Y, "3");
    for text in [
        "A|1|2|V|V\nA|3|4|X|R\nA|5|6|V|V\n",
        "A|1|2|X|Y\nA|3|4||\nA|5|6||\n",
        "id,col,row,a,b\n1,1,2,V,V\n2,3,4,W,X\n3,5,6,V,V\n",
    ] {
        assert_eq!(places(&options, text).0, [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]], "{text}");
    }
    // A number is a column's number, even if it is a name too.
    assert_eq!(places(&unit_discs().column(Role::X, "1"), "a,x,y,1\n5,6,7,8\n").0, [[5.0, 7.0]]);
}

#[test]
fn a_doubtful_layout_is_refused_with_the_flag_that_settles_it() {
    let text = "512,512,3\nx,y,r\n1,2,3\n";
    assert!(error(text).contains("line 1 could be a row") && error(text).contains("--header-line"));
    assert_eq!(read_with(&TableOptions::new().header_line(2), text).unwrap(), [circle(1.0, 2.0, 3.0)]);
    assert_eq!(read_with(&TableOptions::new().header_line(0).skip_invalid(true), text).unwrap().len(), 2);

    // Rows above a wider header.
    for text in
        ["x,y,r\n1,2,3\n\nSummary\nn,x,y,r\n3,4,5,6\n", "id,x,y\na,1,2\nid,x,y,r\nb,1,2,3\n", "1 2 3\nmean x y r\n"]
    {
        let refusal = read_with(&unit_discs().skip_invalid(true), text).unwrap_err().to_string();
        assert!(refusal.contains("could be a row"), "{text}: {refusal}");
    }

    let ragged = "Step\n0\nBox\n0 20\n0 20\nAtoms of it\n1 1 5 6 1\n2 1 7 8 1\n";
    let refusal = read_with(&unit_discs().skip_invalid(true), ragged).unwrap_err().to_string();
    assert!(refusal.contains("--header-line") && !refusal.contains("--skip-invalid"), "{refusal}");
    assert!(!error("x,y,r\n1,a,3\n4,b,6\n").contains("--skip-invalid"));
    let all = read_with(&TableOptions::new().skip_invalid(true), "x,y,r\n1,a,3\n4,b,6\n").unwrap_err().to_string();
    assert_eq!(all, "t: all 2 rows are invalid; in the first, column 2 (y): 'a' is not a number");
    assert!(places(&unit_discs(), "x,y,note\n1,2,\"\n3,4,\"\n").1.contains("1 lines that look like rows"));
}

#[test]
fn a_plain_table_is_not_taken_for_regions_or_ipac() {
    let numbered = unit_discs().column(Role::X, "2").column(Role::Y, "3");
    for text in ["Field 1,3,4,1\nField 2,5,6,1\n", "circle 3 4 1\ncircle 5 6 1\n", "|3|4|X\n|5|6|R\n"] {
        assert_eq!(places(&numbered, text).0, [[3.0, 4.0], [5.0, 6.0]], "{text}");
    }
    assert_eq!(places(&unit_discs(), "Run 12 of x and y\na b x y c d\nX X 1.5 100 X 7\n").0, [[1.5, 100.0]]);
    for title in ["Field 12 stars", "Sector 14", "Image", "Galactic"] {
        assert_eq!(read(format!("{title}\nx,y,r\n1,2,3\n")).unwrap(), [circle(1.0, 2.0, 3.0)], "{title}");
    }
}

#[test]
fn positions_of_an_older_equinox_get_a_warning() {
    let rule = "-".repeat(60);
    let files = |system: &str, year: &str| {
        let fields = "<FIELD name='ra' datatype='double' ref='c'/><FIELD name='dec' datatype='double' ref='c'/>";
        [
            votable(fields, "<TABLEDATA><TR><TD>10</TD><TD>20</TD></TR></TABLEDATA>")
                .replace("<TABLE>", &format!("<COOSYS ID='c' system='eq_{system}'/><TABLE>")),
            format!("\\EQUINOX = {year}\n| ra|dec|\n  10  20\n"),
            format!("Byte-by-byte Description\n{rule}\n1-2 I2 deg RAdeg ({year})\n3-4 I2 deg DEdeg y\n{rule}\n1020\n"),
            format!("# %ECSV 1.0\n# ---\n# meta: {{frame: {}}}\nra dec\n10 20\n", system.to_lowercase()),
        ]
    };
    for (system, year, warns) in [("FK4", "B1950", true), ("FK5", "J2000", false)] {
        for text in files(system, year) {
            assert_eq!(places(&unit_discs().camera(&camera()), &text).1.contains("not precessed"), warns, "{text}");
        }
    }
}

#[test]
fn archives_give_the_same_stars_with_their_units_and_nulls() {
    let rule = "-".repeat(60);
    let cds = |columns: &str, rows: &str| {
        format!(
            "Title: t\n{rule}\nByte-by-byte Description of file: t.dat\n{rule}\n Bytes Format Units Label Explanations\n{rule}\n{columns}{rule}\nNote (1): a\n  12 13\n{rule}\n{rows}"
        )
    };
    let fields = r#"<PARAM name="p" datatype="int" value="1"><VALUES null="500"/></PARAM><FIELD name="id" datatype="char" arraysize="*"/>
        <FIELD name="ra" datatype="double" unit="h"/><FIELD ID="dec" datatype="float" arraysize="2"/>
        <FIELD name="mag" datatype="short" unit="cmag"><DESCRIPTION>a &amp; b</DESCRIPTION><VALUES null="99"/></FIELD>"#;
    let row = |flags: &[u8], mag: i16| {
        [flags, &[0, 0, 0, 2], b"ab", &0.675f64.to_be_bytes(), &20.25f32.to_be_bytes(), &[0; 4], &mag.to_be_bytes()]
            .concat()
    };
    let stream = |kind: &str, rows: [Vec<u8>; 2]| {
        let text = base64::engine::general_purpose::STANDARD.encode(rows.concat());
        votable(
            fields,
            &format!("<{kind}><STREAM encoding='base64'>\n{}&#13;\n{}</STREAM></{kind}>", &text[..5], &text[5..]),
        )
    };
    let ascii = "TFIELDS=3 TTYPE1='RA' TBCOL1=1 TFORM1='F6.3' TTYPE2='DEC' TBCOL2=7 TFORM2='F6.2' TTYPE3='MAG' TBCOL3=13 TFORM3='I2' TNULL3='99'";
    let files: [Vec<u8>; 10] = [
        cds("1-4 A4 --- ID a\n5-6 I2 h RAh a\n7-8 I2 min RAm a\n9-11 I3 ds RAds a\n12-16 F5.2 deg DEdeg a\n17 I1 mag Vmag ? z\n", &format!("(End)\n{rule}\nNote 04030020.255\nNote 04000020.00\n")).into(),
        "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: ra, unit: h}\n# meta:\n#   QUERY:\n#   |\n#     select\n# delimiter: ','\nra,dec,mag\n0.675,20.25,5\n1,2,\n".into(),
        "\\k = 1\n|   name|   ra|  dec| mag|\n|   char|    d|    d|   i|\n|       |  deg|  deg| mag|\n|   null| null| null|  99|\n   é b c10.125 20.25    5\n         10.0  20.0   99\n".replace("   é b c10", "  é b c 10").into(),
        cds("1- 6 F6.3 deg RAdeg x\n 8-12 F5.2 deg DEdeg y\n    goes on 1-2\n14-17 I4 mmag Vmag *[0/9]?=9999 z\n", "10.125 20.25 5000\n10.000 20.00 9999\n").into(),
        cds("1-2 I2 h RAh a\n3-4 I2 min RAm a\n5-7 I3 0.1s RAs a\n8 A1 --- DE- a\n9-10 I2 deg DEd a\n11-12 I2 arcmin DEm a\n13-14 I2 arcsec DEs a\n15 I1 mag Vmag ? z\n", " 040300+2015  5\n 040000-20 0 0\n").into(),
        votable(fields, "<TABLEDATA><TR><TD/><TD> 0.675 </TD><TD><![CDATA[20.25 0]]></TD><TD>0x1f4</TD></TR>\n<!-- c --><TR><TD>b</TD><TD>1</TD><TD>2 3</TD><TD>99</TD></TR></TABLEDATA>").into(),
        stream("BINARY", [row(&[], 500), row(&[], 99)]).into(),
        stream("BINARY2", [row(&[0x80], 500), row(&[0x10], 500)]).into(),
        fits_file(&[fits_table("TABLE", ascii, &[b" 10125 20.25 5".into(), b" 10125 20.2599".into()])]),
        "# %ECSV 1.0\n# ---\n# datatype:\n# - name: ra\n#   unit: &u h\n#   description: 'a, unit: rad'\n#   meta: [{name: dec, unit: rad}]\n# - {name: dec}\n# - {name: mag}\n# delimiter: \",\"\n## a remark\nra,dec,mag\n0.675,20.25,5\n1,2,\n".into(),
    ];
    let (options, [x, y]) = (unit_discs().camera(&camera()).zero_point(5.0), camera().project(10.125, 20.25).unwrap());
    for file in files {
        let text = String::from_utf8_lossy(&file);
        let mut table = open(&options.clone().skip_invalid(true), &file).unwrap();
        let found = table.read(9).unwrap().circles;
        assert_eq!((found.len(), table.skipped()), (1, 1), "{text}");
        assert!(
            (found[0].x() - x).hypot(found[0].y() - y) < 1e-9 && (found[0].weight() - 1.0).abs() < 1e-12,
            "{found:?} in {text}"
        );
        assert!(read_with(&options, &file).unwrap_err().to_string().contains("--skip-invalid"), "{text}");
    }
}

#[test]
fn xml_and_yaml_are_bounded_and_open_nothing() {
    let fields =
        "<FIELD name='x' datatype='double'/><FIELD name='y' datatype='double'/><FIELD name='r' datatype='double'/>";
    let rows = |x: &str| votable(fields, &format!("<TABLEDATA><TR><TD>{x}</TD><TD>2</TD><TD>3</TD></TR></TABLEDATA>"));
    let entity = rows("&a;").replace("<VOTABLE>", "<!DOCTYPE VOTABLE [<!ENTITY a \"1\">]><VOTABLE>");
    for (text, cause) in [
        (entity, "is not a number"),
        (votable(fields, "<BINARY><STREAM href='t.bin'/></BINARY>"), "rows are outside it"),
        (votable(fields, "<BINARY><STREAM encoding='base64'>AAAA</STREAM></BINARY>"), "ends within a row"),
        (
            votable(
                "<FIELD name='x' datatype='int' arraysize='*'/><FIELD name='y' datatype='int'/><FIELD name='r' datatype='int'/>",
                "<BINARY><STREAM encoding='base64'>/////wAA</STREAM></BINARY>",
            ),
            "past the limit",
        ),
        (votable(fields, "<CSV><![CDATA[1,2,3]]></CSV>"), "its rows as CSV"),
        (rows("1").replace("<DATA>", "</TABLE><TABLE ref='other'><DATA>"), "a distant table"),
        (format!("<VOTABLE>{}", "<a>".repeat(99)), "nested past the limit"),
        (rows(&"1".repeat(2 << 20)), "longer than the limit"),
        (rows("1").replace("</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>", ""), "ends before"),
        ("<VOTABLE><INFO name='QUERY_STATUS' value='ERROR'>no such table</INFO></VOTABLE>".into(), "no such table"),
        (format!("# %ECSV 1.0\n# a: {}{}\nx y r\n", "[".repeat(99), "]".repeat(99)), "nested past the limit"),
        ("# %ECSV 1.0\n# ---\n# a: {b\nx y r\n".into(), "of its YAML"),
    ] {
        assert!(error(&text).contains(cause), "{cause}: {}", error(&text));
    }
    assert_eq!(read(rows("&#45;1")).unwrap(), [circle(-1.0, 2.0, 3.0)]);
    let twice = rows("1")
        .replace("</RESOURCE>", "<INFO name='QUERY_STATUS' value='OVERFLOW'/><TABLE><DATA/></TABLE></RESOURCE>");
    assert!(
        ["cut the table short", "the file has more"]
            .iter()
            .all(|phrase| places(&unit_discs(), &twice).1.contains(phrase))
    );
}

#[test]
fn formats_that_are_not_read_are_named_with_a_way_to_convert_them() {
    let rule = "-".repeat(60);
    let readme = format!("Byte-by-byte Description of file: a\n{rule}\n1-2 I2 --- x a\n{rule}\n(End)\n");
    for (bytes, name) in [
        (&b"PAR1\x15\x04\0\0\0\0\0"[..], "Parquet"),
        (b"\x89HDF\r\n\x1a\n\0\0\0\0\0", "HDF5"),
        (b"ITEM: TIMESTEP\n0\n", "LAMMPS"),
        (b"[ {\"x\": 1}]", "JSON"),
        (b"{\"x\": 1}\n{\"x\": 2}", "lines=True"),
        (b"<?xml version='1.0'?><TrackMate/>", "XML"),
        (b"#N XCENTER YCENTER \\\n#U pixels pixels \\\n#F %-9.3f %-9.3f\n#N MAG\n", "DAOPHOT"),
        (readme.as_bytes(), "ReadMe"),
    ] {
        let refusal = read_with(&unit_discs().skip_invalid(true), bytes).unwrap_err().to_string();
        assert!(
            refusal.contains(name) && refusal.contains("convert it with: ") && !refusal.contains('\n'),
            "{refusal}"
        );
    }
}

#[test]
fn an_origin_is_taken_where_it_is_certain_and_else_only_hinted_at() {
    let list = |cards: &str| {
        fits_file(&[fits_table(
            "BINTABLE",
            &format!("TFIELDS=2 TTYPE1='X' TFORM1='B' TTYPE2='Y' TFORM2='B' {cards}"),
            &[vec![1, 2]],
        )])
    };
    let (one, corner) = (Some(Origin::Center1), Some(Origin::Corner));
    for (bytes, origin, hint) in [
        (list("SRCEXT=1"), one, ""),
        (list(""), None, "--origin center1"),
        ("X(IJ),Y(IJ),X(FITS),Y(FITS)\n9,9,1,2\n".into(), one, ""),
        ("X(IJ),Y(IJ)\n1,2\n".into(), corner, ""),
        (" ,Area,X,Y\n1,9,1,2\n".into(), corner, ""),
        ("X,Y,IntDen,mine\n1,2,9,9\n".into(), corner, ""),
        ("Area,X,Y\n9,1,2\n".into(), None, "--origin corner"),
        (",X,Y\n0,1,2\n".into(), None, ""),
        ("X_IMAGE,Y_IMAGE\n1,2\n".into(), one, ""),
        ("Area,Centroid_1,Centroid_2\n9,1,2\n".into(), one, ""),
        (
            "#K A = b\n#N XCENTER YCENTER MAG \\\n#U pixels pixels # \\\n#F %-9.3f %-9.3f %-9.3f\n1 2 0\n".into(),
            one,
            "",
        ),
        ("x [nm],y [nm],uncertainty [nm]\n1,2,9\n".into(), None, "--origin corner"),
        ("centroid-0,centroid-1\n2,1\n".into(), None, ""),
        ("centroid-0,centroid-1,centroid-2\n9,2,1\n".into(), None, ""),
        ("Location_Center_X,Location_Center_Y,AreaShape_Center_X\n1,2,9\n".into(), None, ""),
    ] {
        let (table, (found, warnings)) = (open(&unit_discs(), &bytes).unwrap(), places(&unit_discs(), &bytes));
        assert_eq!(
            (table.origin(), found, warnings.is_empty()),
            (origin, vec![[1.0, 2.0]], hint.is_empty()),
            "{table}"
        );
        assert!(warnings.contains(hint), "{table}");
        let stated = open(&unit_discs().origin(Origin::Center0), &bytes).unwrap();
        assert!(stated.origin() == Some(Origin::Center0) && stated.warnings().is_empty());
    }
}

#[test]
fn every_shape_on_a_line_is_drawn_counted_or_refused() {
    let both = vec![[1.0, 2.0], [4.0, 5.0]];
    for joint in ["+", " ", " || ", "|", ";"] {
        assert_eq!(
            places(&unit_discs(), format!("circle(1,2,3){joint}circle(4,5,6) # color=red")),
            (both.clone(), String::new())
        );
        assert_eq!(places(&unit_discs(), format!("circle 1 2 3 {joint} circle 4 5 6")).0, both, "{joint}");
    }
    for joint in ["-", " & !", "*!", " && "] {
        assert!(error(format!("circle(1,2,3){joint}circle(4,5,6)")).contains("cuts one shape by another"), "{joint}");
    }
    for excluded in [
        "-circle(9,9,1)",
        "!circle(9,9,1)",
        "circle(9,9,1) # color=#0f0 include=False",
        "circle 9 9 1 include = 0",
        "global include=0\ncircle(9,9,1)",
    ] {
        let (found, warnings) = places(
            &unit_discs(),
            format!("image\ncircle(1,2,3) # text={{include=0}}\n{excluded}\ncircle(4,5,6) # include=1\n"),
        );
        assert!(found == both && warnings.starts_with("left out 1 excluded"), "{excluded}: {found:?}");
    }
}

#[test]
fn a_point_may_name_its_symbol_first() {
    let (found, warnings) = places(&unit_discs(), "image\ncircle point 9 9\nX POINT(8,8)\ncircle(1,2,3)\n");
    assert_eq!((found, warnings.starts_with("left out 2 other shapes")), (vec![[1.0, 2.0]], true));
}

#[test]
fn rows_that_another_delimiter_would_split_are_not_taken_for_a_heading() {
    let refusal = open(&unit_discs(), "# x y\na b x y\nX 7 1.5 oops\n").unwrap_err().to_string();
    assert!(refusal.contains("line 3 could be a row"), "{refusal}");
    let by_number = unit_discs().column(Role::X, "3").column(Role::Y, "4");
    let text = "\t\t1.5\t100\tX\tX\n\tX\t2.5\t100\tX\tX\nn\tm\tl\tk\tj\tx\ty\n1\t1\t1\t1\t1\t1\t1\n";
    assert!(open(&by_number, text).unwrap_err().to_string().contains("line 1 could be a row"));
    let text = "a\tx\ty\tc\na b\t1.5\t100\tX\nX\t2.5\t100\t\nn\tm\tl\tk\tj\tx\ty\n1\t1\t1\t1\t1\t1\t1\n";
    assert!(read_with(&unit_discs(), text).is_err());
    let by_number = unit_discs().column(Role::X, "1").column(Role::Y, "2");
    assert!(read_with(&by_number, "# x y\ncol\trow\tc\n1.5\t\t7\n").unwrap_err().to_string().contains("line 3"));
}

#[test]
fn a_radius_that_is_an_angle_keeps_its_area_in_any_system() {
    let options = TableOptions::new().camera(&camera());
    let expected = 49.5 * 0.05f64.to_radians().tan() / 0.5f64.to_radians().tan();
    for text in [
        "fk5;circle(10,20,180\")",
        "icrs\ncircle(0:40:00,+20:00:00,3')",
        "circle(10d,20d,0.05d)",
        "ra,dec,radius (′)\n10,20,3\n",
        "ra,dec,diameter [0.1arcmin]\n10,20,60\n",
        "ra,dec,area [arcmin2]\n10,20,28.274333882308138\n",
    ] {
        let found = read_with(&options, text).unwrap()[0];
        assert!(
            (found.x() - 49.0).hypot(found.y() - 49.0) < 1e-9 && (found.r() - expected).abs() < 1e-9,
            "{text}: {found:?}"
        );
    }
    // Where astropy puts (10, 20) of each system.
    for (system, ra, dec) in [
        ("galactic", 254.284_943_58, -9.782_228_77),
        ("ecliptic", 0.845_873_29, 22.253_494_66),
        ("fk4", 10.658_967_28, 20.273_867_22),
    ] {
        let arcseconds = Camera::new(&grid(1, 1), ra, dec, 1.0 / 3600.0).unwrap();
        let found =
            read_with(&TableOptions::new().camera(&arcseconds), format!("{system};circle(10,20,1\")")).unwrap()[0];
        assert!(found.x().hypot(found.y()) < 1e-3, "{system}: {found:?}");
    }
    // Far from the centre, the ellipse's half axes come from projecting its rim.
    let (wide, step) = (Camera::new(&grid(99, 99), 0.0, 0.0, 100.0).unwrap(), 1e-3);
    let at = |ra, dec| wide.project(ra, dec).unwrap();
    let area = (at(40.0 - step, 0.0)[0] - at(40.0 + step, 0.0)[0]) / 2.0 * (at(40.0, step)[1] - 49.0);
    assert_close(
        read_with(&TableOptions::new().camera(&wide), "fk5;circle(40,0,0.001)").unwrap()[0].r().powi(2) / area,
        1.0,
        1e-6,
    );
    assert!(read_with(&options, "image;circle(1,2,3)").unwrap_err().to_string().contains("leave out --center"));
}

#[test]
fn physical_regions_of_either_format_follow_the_image() {
    let cards = "SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=1 NAXIS2=1 LTV1=-4 LTV2=1 LTM1_1=0.5 LTM2_2=0.5";
    let folder = Folder::with("cut.fits", [fits_header(cards), vec![0]].concat());
    let options = TableOptions::new().image(&ImageFile::open(folder.path("cut.fits"), None).unwrap());
    let row = |shape: &str| [format!("{shape:8}").into_bytes(), vec![20, 10, 2, 6]].concat();
    let columns = "EXTNAME='REGION' TFIELDS=4 TTYPE1='SHAPE' TFORM1='8A' TTYPE2='X' TFORM2='B' TTYPE3='Y' TFORM3='B' TTYPE4='R' TFORM4='2B'";
    let table = fits_file(&[fits_table("BINTABLE", columns, &["Circle", "BOX", "!CIRCLE", "annulus"].map(row))]);
    for bytes in [table, "physical;circle(20,10,2);box(1,1,1,1);-circle(1,1,1);annulus(20,10,2,6)".into()] {
        let mut table = open(&options, bytes).unwrap();
        assert_eq!(
            table.read(9).unwrap().circles,
            [circle(6.0, 6.0, 1.0), circle(6.0, 6.0, 3.0), weighted(6.0, 6.0, 1.0, -1.0)]
        );
        assert_eq!((table.origin(), table.warnings().len()), (Some(Origin::Center1), 2));
    }
    assert_eq!(read_with(&options, "image;circle(20,10,2)").unwrap(), [circle(20.0, 10.0, 2.0)]);
    assert!(read_with(&options, "fk5;circle(1,2,3)").unwrap_err().to_string().contains("no world coordinates"));
}

#[test]
fn a_fits_table_keeps_64_bits_without_a_sign_and_tells_of_further_tables() {
    let columns = "TFIELDS=2 TTYPE1='x' TFORM1='K' TZERO1=9223372036854775808 TTYPE2='y' TFORM2='B'";
    let table = fits_table("BINTABLE", columns, &[[&(i64::MIN + 100).to_be_bytes()[..], &[2]].concat()]);
    let (found, warnings) = places(&unit_discs(), fits_file(&[table.clone(), table]));
    assert!(found == [[100.0, 2.0]] && warnings.contains("the file has more"), "{found:?}");
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn each_row_of_a_table_in_any_dress_is_drawn_or_counted_or_the_file_is_refused(
        rows in prop::collection::vec((
            prop::collection::vec(prop::sample::select(&["X", "Y", "R", "W", "V", "r", "flux", "mean", "7", "", "a b"][..]), 4),
            prop::sample::select(&[None, None, None, None, Some(""), Some("n/a"), Some("NaN"), Some("3px"), Some("oops")][..]),
        ), 1..7),
        (before, after) in (0..3usize, 0..3usize),
        delimiter in prop::sample::select(&[",", ";", "\t", "|", " "][..]),
        title in prop::sample::select(&["", "", "Stars\n", "Run 12 of x and y\n", "# x y\n", "size,64\n\n"][..]),
        has_sequel in prop::bool::weighted(0.25),
        names in prop::sample::select(&[None, Some(["x", "y"]), Some(["col", "row"])][..]),
        (has_units, is_numbered, skips) in any::<(bool, bool, bool)>(),
    ) {
        let line = |flags: &[&str], x: &str, y: &str| {
            let quoted = |field: &&str| if delimiter == " " && (field.is_empty() || field.contains(' ')) { format!("\"{field}\"") } else { field.to_string() };
            flags[..before].iter().chain(&[x, y]).chain(&flags[2..2 + after]).map(quoted).collect::<Vec<_>>().join(delimiter) + "\n"
        };
        let mut text = title.to_owned() + &names.map_or(String::new(), |[x, y]| line(&["a", "b", "c", "d"], x, y));
        if names.is_some() && has_units {
            text += &line(&["-"; 4], "pix", "pix");
        }
        text.extend((1..).zip(&rows).map(|(row, (flags, flaw))| line(flags, &format!("{row}.5"), flaw.unwrap_or("100"))));
        // That is also a sound table of two columns, aligned by tabs under its names.
        if text.starts_with("# x y\n") && text.contains("\t\t") && names.is_none() {
            return Ok(());
        }
        // Another, wider table may follow.
        let is_followed = has_sequel && rows.iter().any(|row| row.1.is_none());
        if is_followed {
            text += &format!("{}\n{}\n", ["n", "m", "l", "k", "j", "x", "y", "col", "row"].join(delimiter), ["1.5"; 9].join(delimiter));
        }
        let [x, y] = names.filter(|_| !is_numbered).map_or([before + 1, before + 2].map(|number| number.to_string()), |names| names.map(String::from));
        let found = open(&unit_discs().without_weights().skip_invalid(skips).column(Role::X, &x).column(Role::Y, &y), &text)
            .and_then(|mut table| Ok((table.read(99)?.circles, table.skipped())));
        let valid: Vec<Circle> = (1..).zip(&rows).filter(|row| row.1.1.is_none()).map(|(row, _)| circle(f64::from(row) + 0.5, 100.0, 1.0)).collect();
        match found {
            Ok((circles, skipped)) => {
                prop_assert!(circles.iter().all(|circle| valid.contains(circle)), "{:?}: {:?}", text, circles);
                prop_assert!(circles.len() + skipped as usize >= rows.len(), "{:?}: {:?}", text, circles);
            }
            // Refusing everything would pass too, so a clean table must be read.
            Err(error) => prop_assert!(valid.len() < rows.len() || text.contains("mean") || !title.is_empty() || is_followed, "{:?}: {}", text, error),
        }
    }
}
