//! The stored values of one TIFF page.
//!
//! The `tiff` crate inverts a page whose zero is white, and refuses palettes, 12 bits and, without a C
//! library, Zstandard. So it is handed a copy of the page that says none of these things.

use std::io::{Cursor, Read, SeekFrom};

use ruzstd::decoding::StreamingDecoder;
use tiff::decoder::{ChunkType, Decoder, Limits};
use tiff::tags::{ByteOrder, Tag};

use super::planes::unpacked;
use crate::base::memory::zeros;
use crate::io::input::Seekable;
use crate::io::number::{Number, NumberClass};

pub(super) type TiffFile = Decoder<Box<dyn Seekable>>;

/// Values of the tag for compression.
const UNCOMPRESSED: u64 = 1;
const JPEG: u64 = 7;
/// With those for faxes of group 4, LZW, deflate twice and PackBits.
const CODECS: [u64; 7] = [UNCOMPRESSED, JPEG, 4, 5, 8, 32_946, 32_773];
const ZSTANDARD: [u64; 2] = [50_000, 34_926];
const IMAGE_DEPTH: Tag = Tag::Unknown(32_997);
const RESAVE: &str =
    r#"convert it with: python -c "import numpy, tifffile; numpy.save('new.npy', tifffile.imread('FILE'))""#;
/// Bytes in a BigTIFF's header.
const HEADER: usize = 16;

#[derive(Debug)]
pub(super) struct Page {
    pub size: [usize; 2],
    bits: usize,
    /// The tag's 1 without a sign, 2 with one, and 3 for floats.
    format: u64,
    /// For cells of whole words.
    number: Option<Number>,
    compression: u64,
    predictor: u64,
    is_little_endian: bool,
    is_tiled: bool,
    /// The size of a strip or a tile.
    chunk: [usize; 2],
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Page {
    /// Turns to a page.
    pub fn new(file: &mut TiffFile, number: usize) -> Result<Self, String> {
        file.seek_to_image(number).map_err(text)?;
        let mut tag = |tag: Tag| {
            Ok::<_, String>(
                file.find_tag_unsigned_vec::<u64>(tag).map_err(text)?.and_then(|all| all.first().copied()).unwrap_or(1),
            )
        };
        if tag(Tag::SamplesPerPixel)? != 1 {
            return Err("only grey TIFF images can be measured, and this has several samples to a cell".into());
        }
        let (bits, format, compression, predictor) =
            (tag(Tag::BitsPerSample)? as usize, tag(Tag::SampleFormat)?, tag(Tag::Compression)?, tag(Tag::Predictor)?);
        let class =
            [NumberClass::Unsigned, NumberClass::Signed, NumberClass::Float].get(format.wrapping_sub(1) as usize);
        let number = class
            .filter(|_| bits % 8 == 0)
            .and_then(|&class| Number::new(class, bits / 8, cfg!(target_endian = "big")));
        if number.is_none() && !(matches!(format, 1 | 2) && bits < 32 && predictor == 1 && compression != JPEG) {
            return Err(format!(
                "cells of {bits} bits in the sample format {format} are not read with this compression"
            ));
        }
        if tag(IMAGE_DEPTH)? != 1 {
            return Err(format!("it is a volume in one page; {RESAVE}"));
        }
        if tag(Tag::FillOrder)? != 1 {
            return Err("its bytes start with their lowest bit; convert it with: tiffcp -f msb2lsb FILE new.tif".into());
        }
        let (size, chunk) = (file.dimensions().map_err(text)?, file.chunk_dimensions());
        if !CODECS.contains(&compression) && !ZSTANDARD.contains(&compression) {
            return Err(format!("its compression {compression} is not read; {RESAVE}"));
        }
        let (is_tiled, is_little_endian) =
            (file.get_chunk_type() == ChunkType::Tile, file.byte_order() == ByteOrder::LittleEndian);
        if bits == 24 && is_little_endian {
            return Err(format!("programs disagree on the order of the bytes in 24 bits; {RESAVE}"));
        }
        let [size, chunk] = [size, (chunk.0, if is_tiled { chunk.1 } else { chunk.1.min(size.1) })]
            .map(|(x, y)| [x as usize, y as usize]);
        if is_tiled && !(chunk[0] * bits).is_multiple_of(8) {
            return Err("its tiles do not end on whole bytes".into());
        }
        Ok(Self { size, bits, format, number, compression, predictor, is_little_endian, is_tiled, chunk })
    }

    pub fn is_float(&self) -> bool {
        self.format == 3
    }

    /// Whether its type has values that f32 lacks.
    pub fn exceeds_f32(&self) -> bool {
        self.bits > if self.is_float() { 32 } else { f32::MANTISSA_DIGITS as usize }
    }

    /// The cells of all its strips or tiles.
    pub fn padded_cells(&self) -> usize {
        let [width, height] = [0, 1].map(|axis| self.size[axis].next_multiple_of(self.chunk[axis]));
        width.saturating_mul(height)
    }

    /// The crate's LZW often fails in a tile that reaches over the right edge, so it is told of no such edge.
    fn padded_width(&self) -> usize {
        self.size[0].next_multiple_of(self.chunk[0])
    }

    fn row_len(&self, cells: usize) -> usize {
        (cells * self.bits).div_ceil(8)
    }

    /// Its rows, or those of the plane that lies so many `after` it, from a file of `len` bytes.
    pub fn read(&self, file: &mut TiffFile, after: usize, len: usize) -> Result<Vec<u8>, String> {
        let [row, padded] = [self.size[0], self.padded_width()].map(|cells| self.row_len(cells));
        let mut rows = zeros(padded * self.size[1]).map_err(text)?;
        if after > 0 && (self.compression != UNCOMPRESSED || self.is_tiled) {
            return Err("it is not described".into());
        }
        let copy = self.restated(file, after.saturating_mul(rows.len()) as u64, len)?;
        let decoder = Decoder::new(Cursor::new(copy)).map(|decoder| decoder.with_limits(Limits::unlimited()));
        decoder.and_then(|mut decoder| decoder.read_image_bytes(&mut rows)).map_err(text)?;
        if padded > row {
            (1..self.size[1]).for_each(|index| rows.copy_within(index * padded..index * padded + row, index * row));
        }
        Ok(rows)
    }

    #[inline]
    pub fn value(&self, rows: &[u8], cell: usize) -> f64 {
        if let Some(number) = self.number {
            return number.read(&rows[cell * number.bytes..]);
        }
        let (stored, spare) = (unpacked(rows, self.size[0], self.bits, cell), 64 - self.bits);
        if self.format == 2 { ((stored << spare) as i64 >> spare) as f64 } else { stored as f64 }
    }

    /// The page as a BigTIFF of its own in the same byte order.
    fn restated(&self, file: &mut TiffFile, shift: u64, len: usize) -> Result<Vec<u8>, String> {
        let tags = if self.is_tiled {
            [Tag::TileOffsets, Tag::TileByteCounts]
        } else {
            [Tag::StripOffsets, Tag::StripByteCounts]
        };
        let [offsets, counts] = tags.map(|tag| file.get_tag_u64_vec(tag).map_err(text));
        let (is_zstandard, mut copy, mut starts, mut lengths) =
            (ZSTANDARD.contains(&self.compression), vec![0; HEADER], Vec::new(), Vec::new());
        // Chunks may share their bytes, so their sum is not bounded by the file alone.
        let most = len.saturating_add(2 * self.row_len(self.padded_cells())).saturating_add(1 << 24);
        for (index, (offset, count)) in offsets?.into_iter().zip(counts?).enumerate() {
            let rows = if self.is_tiled {
                self.chunk[1]
            } else {
                self.chunk[1].min(self.size[1].saturating_sub(index * self.chunk[1]))
            };
            let (plain, start, bytes) = ((rows * self.row_len(self.chunk[0])) as u64, copy.len(), file.inner());
            bytes.seek(SeekFrom::Start(offset.saturating_add(shift))).map_err(text)?;
            let wanted = if is_zstandard || self.compression == UNCOMPRESSED { plain } else { count };
            let found = match () {
                // A sparse file leaves out chunks, and they would be read from its header.
                () if offset == 0 => Ok(0),
                () if is_zstandard => {
                    StreamingDecoder::new(bytes.take(count)).map_err(text)?.take(plain).read_to_end(&mut copy)
                }
                () => bytes.take(wanted).read_to_end(&mut copy),
            };
            if found.map_err(text)? as u64 != wanted || wanted == 0 || copy.len() > most {
                return Err(format!("its strip or tile {index} is missing, cut short or too long"));
            }
            starts.push(start as u64);
            lengths.push(wanted);
        }

        // Odd sizes pass as bytes, but for single bits, which the codec for faxes needs.
        let as_bytes = self.number.is_none() && self.bits > 1;
        let across = |cells: usize| vec![if as_bytes { self.row_len(cells) } else { cells } as u64];
        let mut entries = vec![
            (Tag::ImageWidth, across(self.padded_width())),
            (Tag::ImageLength, vec![self.size[1] as u64]),
            (Tag::BitsPerSample, vec![if as_bytes { 8 } else { self.bits as u64 }]),
            (Tag::Compression, vec![if is_zstandard { UNCOMPRESSED } else { self.compression }]),
            (Tag::PhotometricInterpretation, vec![1]),
            (Tag::Predictor, vec![self.predictor]),
            (Tag::SampleFormat, vec![if self.number.is_some() { self.format } else { 1 }]),
            (if self.is_tiled { Tag::TileLength } else { Tag::RowsPerStrip }, vec![self.chunk[1] as u64]),
            (tags[0], starts),
            (tags[1], lengths),
        ];
        entries.extend(self.is_tiled.then(|| (Tag::TileWidth, across(self.chunk[0]))));
        let tables = file.get_tag_u8_vec(Tag::JPEGTables).ok().filter(|tables| tables.len() > 1);
        entries.extend(tables.map(|tables| (Tag::JPEGTables, tables.into_iter().map(u64::from).collect())));
        Ok(self.with_directory(copy, entries))
    }

    /// Appends a directory to the chunks, and fills in the header before them.
    fn with_directory(&self, mut copy: Vec<u8>, mut entries: Vec<(Tag, Vec<u64>)>) -> Vec<u8> {
        let word = |value: u64, len: usize| {
            if self.is_little_endian {
                value.to_le_bytes()[..len].to_vec()
            } else {
                value.to_be_bytes()[8 - len..].to_vec()
            }
        };
        entries.sort_by_key(|entry| entry.0.to_u16());
        let mut directory = word(entries.len() as u64, 8);
        for (tag, values) in entries {
            // The types for bytes, and for 64 bits.
            let (kind, len) = if tag == Tag::JPEGTables { (1, 1) } else { (16, 8) };
            let mut bytes: Vec<_> = values.iter().flat_map(|&value| word(value, len)).collect();
            if bytes.len() > 8 {
                let at = word(copy.len() as u64, 8);
                copy.extend(std::mem::replace(&mut bytes, at));
            }
            bytes.resize(8, 0);
            directory
                .extend([word(tag.to_u16().into(), 2), word(kind, 2), word(values.len() as u64, 8), bytes].concat());
        }
        let order = if self.is_little_endian { b"II" } else { b"MM" };
        let header = [order.to_vec(), word(43, 2), word(8, 2), word(0, 2), word(copy.len() as u64, 8)].concat();
        copy[..HEADER].copy_from_slice(&header);
        copy.extend(directory.into_iter().chain([0; 8]));
        copy
    }
}
