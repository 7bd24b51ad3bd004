//! Unpacks one tile of a compressed image, into exactly as many numbers as it has cells.

use std::io::Read;

use fitsio_pure::hdu::{Hdu, HduInfo};
use fitsio_pure::header::Card;
use fitsio_pure::image::ImageData;
use fitsio_pure::value::Value;
use flate2::read::{DeflateDecoder, GzDecoder, ZlibDecoder};

use super::FitsHeader;
use crate::io::input::excerpt;
use crate::io::number::Number;

/// Writers use 16 or 32.
const RICE_BLOCKS: std::ops::RangeInclusive<i64> = 1..=1 << 16;

/// A tile's numbers as they were stored.
pub enum StoredTile {
    Whole(Vec<i64>),
    Real(Vec<f64>),
}

impl StoredTile {
    /// From big-endian numbers, whose size follows from their count.
    pub fn from_bytes(bytes: &[u8], cells: usize, is_float: bool) -> Result<Self, String> {
        let number =
            Number::of_fits(is_float, bytes.len() / cells).filter(|number| number.bytes * cells == bytes.len());
        let number = number.ok_or_else(|| format!("its {} bytes do not make {cells} cells", bytes.len()))?;
        let each = bytes.chunks_exact(number.bytes);
        Ok(if is_float {
            Self::Real(each.map(|stored| number.read(stored)).collect())
        } else {
            Self::Whole(each.filter_map(|stored| number.whole(stored)).collect())
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    Raw,
    Gzip { is_shuffled: bool },
    Rice { block: usize, bytes: usize },
    Hcompress { smooth: i64 },
    Plio,
}

impl Codec {
    pub fn new(header: &FitsHeader) -> Result<Self, String> {
        // Each has its usual place, where some writers leave out its name.
        let parameter = |name: &str, usual: usize| {
            let name_at = |place: usize| header.text(&format!("ZNAME{place}"));
            let place = (1..10).find(|&place| name_at(place).eq_ignore_ascii_case(name));
            header.whole(&format!("ZVAL{}", place.or(Some(usual).filter(|&usual| name_at(usual).is_empty()))?))
        };
        Ok(match header.text("ZCMPTYPE") {
            "NOCOMPRESS" => Self::Raw,
            name @ ("GZIP_1" | "GZIP_2") => Self::Gzip { is_shuffled: name == "GZIP_2" },
            "RICE_1" | "RICE_ONE" => {
                match (parameter("BLOCKSIZE", 1).unwrap_or(32), parameter("BYTEPIX", 2).unwrap_or(4)) {
                    // Some writers swap the two, which CFITSIO accepts.
                    (bytes @ (1 | 2 | 4), block @ 9..) | (block, bytes @ (1 | 2 | 4))
                        if RICE_BLOCKS.contains(&block) =>
                    {
                        Self::Rice { block: block as usize, bytes: bytes as usize }
                    }
                    (block, bytes) => {
                        return Err(format!("Rice has no BLOCKSIZE of {block} with a BYTEPIX of {bytes}"));
                    }
                }
            }
            "HCOMPRESS_1" => Self::Hcompress { smooth: parameter("SMOOTH", 2).unwrap_or(0) },
            "PLIO_1" => Self::Plio,
            name => return Err(format!("the compression '{}' is not known", excerpt(name))),
        })
    }

    /// `is_float` says that the tile holds floats, rather than integers that may stand for them.
    pub fn unpack(self, packed: &[u8], cells: usize, is_float: bool) -> Result<StoredTile, String> {
        match self {
            Self::Raw => StoredTile::from_bytes(packed, cells, is_float),
            Self::Gzip { is_shuffled } => {
                let mut bytes = inflate(packed, 8 * cells)?;
                if is_shuffled && bytes.len().is_multiple_of(cells) {
                    let size = bytes.len() / cells;
                    bytes = (0..bytes.len()).map(|at| bytes[at % size * cells + at / size]).collect();
                }
                StoredTile::from_bytes(&bytes, cells, is_float)
            }
            _ if is_float => Err("floats that are coded as integers need ZSCALE and ZZERO".into()),
            // The crate would fill a tile with its first value.
            Self::Rice { bytes, .. } if packed.len() <= bytes => Err("it is cut short".into()),
            _ => {
                let wrap = |value: i32| match self {
                    Self::Rice { bytes: 1, .. } => i64::from(value as u8),
                    Self::Rice { bytes: 2, .. } => i64::from(value as i16),
                    _ => value.into(),
                };
                Ok(StoredTile::Whole(self.integers(packed, cells)?.into_iter().map(wrap).collect()))
            }
        }
    }

    /// The crate offers its codecs only for whole images, so the tile is passed as an image of one tile.
    fn integers(self, packed: &[u8], cells: usize) -> Result<Vec<i32>, String> {
        let (name, blocksize, rice_bytepix, smooth) = match self {
            Self::Rice { block, bytes } => ("RICE_1", block, bytes, 0),
            Self::Hcompress { smooth } => ("HCOMPRESS_1", 0, 0, smooth),
            _ => ("PLIO_1", 0, 0, 0),
        };
        let texts = [("TTYPE1", "COMPRESSED_DATA"), ("TFORM1", "1QB"), ("ZNAME1", "SMOOTH")];
        let values = texts.map(|(key, text)| (key, Value::String(text.into()))).into_iter();
        let cards =
            values.chain([("ZVAL1", Value::Integer(smooth))]).filter_map(|(key, value)| Card::new(key, value).ok());
        let data = [&(packed.len() as u64).to_be_bytes(), &[0; 8], packed].concat();
        let info = HduInfo::CompressedImage {
            zbitpix: 32,
            znaxes: vec![cells],
            zcmptype: name.into(),
            ztile: vec![cells],
            blocksize,
            rice_bytepix,
            naxis1: 16,
            naxis2: 1,
            pcount: packed.len(),
            tfields: 1,
        };
        let unit = Hdu { info, header_start: 0, data_start: 0, data_len: data.len(), cards: cards.collect() };
        match fitsio_pure::tiled::read_tiled_image(&data, &unit).map_err(|error| error.to_string())? {
            ImageData::I32(values) => Ok(values),
            _ => Err("it holds no integers".into()),
        }
    }
}

/// Stops just past `most` bytes. Beside gzip, writers have used zlib's wrapper and none.
fn inflate(packed: &[u8], most: usize) -> Result<Vec<u8>, String> {
    let read = |reader: &mut dyn Read| {
        let mut bytes = Vec::new();
        reader.take(most as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    let bytes = if packed.starts_with(&[0x1f, 0x8b]) {
        read(&mut GzDecoder::new(packed))
    } else {
        read(&mut ZlibDecoder::new(packed)).or_else(|_| read(&mut DeflateDecoder::new(packed)))
    };
    bytes.map_err(|error| error.to_string())
}
