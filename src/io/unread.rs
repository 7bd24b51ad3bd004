//! Formats that are recognised and not read, each with a way to convert it.

/// Bytes at a file's start that tell its format.
pub const SNIFFED: usize = 4096;

/// Where a mark stands, the mark, the format's name, and how to convert it.
type Known = (usize, &'static [u8], &'static str, &'static str);

const HDF5: &str = r#"python -c "import h5py, numpy; numpy.save('new.npy', h5py.File('FILE')['DATASET'][:])""#;
const MATLAB: &str = r#"python -c "import scipy.io, numpy; numpy.save('new.npy', scipy.io.loadmat('FILE')['NAME'])""#;
const BIO_FORMATS: &str = "bfconvert FILE new.tif";

const EITHER: &[Known] = &[
    (0, b"\x89HDF\r\n", "HDF5", HDF5),
    (0, b"MATLAB 7.3", "HDF5 from MATLAB, with its axes reversed", HDF5),
    (0, b"MATLAB 5.0", "a MATLAB file", MATLAB),
    (0, b"BZh", "packed with bzip2", "bzip2 -dk FILE"),
    (0, b"\xfd7zXZ\0", "packed with xz", "xz -dk FILE"),
    (0, b"\x28\xb5\x2f\xfd", "packed with Zstandard", "zstd -d FILE"),
    (0, b"\x1f\x9d", "packed with compress", "gzip -d FILE"),
    (257, b"ustar\0", "a tar archive", "tar -xf FILE"),
    (257, b"ustar  \0", "a tar archive", "tar -xf FILE"),
];

const TABLES: &[Known] = &[
    (
        0,
        b"PAR1\x15",
        "Parquet",
        r#"python -c "import pandas; pandas.read_parquet('FILE').to_csv('new.csv', index=False)""#,
    ),
    (
        0,
        b"ARROW1\0",
        "Arrow or Feather",
        r#"python -c "import pandas; pandas.read_feather('FILE').to_csv('new.csv', index=False)""#,
    ),
    (0, b"SQLite format 3\0", "an SQLite database", "sqlite3 -header -csv FILE 'select * from TABLE' > new.csv"),
    (0, b"PK\x03\x04", "a workbook or a zip archive", "Save As CSV in the spreadsheet, or unzip FILE"),
    (0, b"\xd0\xcf\x11\xe0", "a workbook", "Save As CSV in the spreadsheet"),
    (0, b"Iout\0", "an ImageJ selection", "Measure in ImageJ's ROI Manager, and save the results"),
    (0, b"#ASDF ", "ASDF", r#"python -c "from astropy.table import Table; Table.read('FILE').write('new.ecsv')""#),
    (
        0,
        b"#CRTF",
        "a CASA region file",
        r#"python -c "from regions import Regions; Regions.read('FILE', 'crtf').write('new.reg')""#,
    ),
    (0, b"ITEM: TIME", "a LAMMPS dump", "awk '/^ITEM:/ {on = /^ITEM: ATOMS/; $1 = $2 = \"\"} on' FILE > new.txt"),
];

const IMAGES: &[Known] = &[
    (0, b"\xff\xd8\xff", "a JPEG", "magick FILE -colorspace Gray new.tif"),
    (0, b"GIF8", "a GIF", "magick FILE -colorspace Gray new.tif"),
    (0, b"PK\x03\x04", "an .npz or another zip archive", "unzip FILE"),
    (0, b"ZISRAWFILE", "Zeiss CZI", BIO_FORMATS),
    (0, b"\xda\xce\xbe\x0a", "Nikon ND2", BIO_FORMATS),
    (0, b"\x70\0\0\0", "Leica LIF", BIO_FORMATS),
    (128, b"DICM", "DICOM", BIO_FORMATS),
    (208, b"MAP ", "MRC", BIO_FORMATS),
    (0, b"XISF0100", "XISF", "Save As FITS in PixInsight or Siril"),
    (0, b"LUCAM-RECORDER", "a SER video", "Export sequence as FITS in Siril"),
];

/// The cause of a refusal.
pub fn refusal(name: &str, way: &str) -> String {
    format!("it is {name}, which is not read; convert it with: {way}")
}

fn find(start: &[u8], own: &[Known]) -> Option<String> {
    let is_it = |(at, mark, ..): &&Known| start.get(*at..).is_some_and(|rest| rest.starts_with(mark));
    EITHER.iter().chain(own).find(is_it).map(|(.., name, way)| refusal(name, way))
}

/// Why a file that starts so is no table, if its format is known.
pub fn table(start: &[u8]) -> Option<String> {
    let is_image = [&b"\x89PNG"[..], b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|mark| start.starts_with(mark));
    find(start, TABLES).or_else(|| is_image.then(|| "it is an image, and a table is needed here".into()))
}

/// The same for an image.
pub fn image(start: &[u8]) -> Option<String> {
    find(start, IMAGES)
}
