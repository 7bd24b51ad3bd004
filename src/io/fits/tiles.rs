//! An image that is compressed tile by tile: a binary table with a row for each tile.

use std::sync::LazyLock;

use super::codecs::{Codec, StoredTile};
use super::{FitsColumn, FitsHeader, columns};
use crate::base::memory::reserve;
use crate::io::number::Scaling;

/// With the second method of dithering, this integer stands for exactly 0.
const EXACT_ZERO: i64 = -2_147_483_646;

/// The standard's offsets for dithering: the start of Park and Miller's sequence, as f32.
static OFFSETS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let (factor, modulus) = (16_807, u64::from(i32::MAX.unsigned_abs()));
    let states = std::iter::successors(Some(factor), |state| Some(state * factor % modulus));
    states.take(10_000).map(|state| (state as f64 / modulus as f64) as f32).collect()
});

/// The layout of a compressed image. It is unpacked in slabs: the fewest whole planes that whole tiles make.
pub struct TiledImage {
    header: FitsHeader,
    columns: Vec<FitsColumn>,
    codec: Codec,
    bits: i64,
    scaling: Scaling,
    /// The image's and a tile's lengths, up to the axis along which slabs follow one another.
    axes: Vec<[usize; 2]>,
    row_len: usize,
    heap_start: usize,
}

impl TiledImage {
    /// For an image of these lengths, of which none is 0.
    pub fn new(header: &FitsHeader, lengths: &[usize]) -> Result<Self, String> {
        let mut axes = Vec::new();
        for (axis, &len) in lengths.iter().enumerate() {
            let tile = header.count(&format!("ZTILE{}", axis + 1), Some(if axis == 0 { len } else { 1 }))?;
            axes.push([len, if tile == 0 { len } else { tile.min(len) }]);
        }
        let (columns, row_len, rows) = (columns(header)?, header.count("NAXIS1", None)?, header.count("NAXIS2", None)?);
        let tiles = axes.iter().fold(1usize, |tiles, &[len, tile]| tiles.saturating_mul(len.div_ceil(tile)));
        if rows != tiles {
            return Err(format!("it has {rows} tiles, and its size needs {tiles}"));
        }
        axes.push([1, 1]);
        axes.truncate(axes.iter().rposition(|&[_, tile]| tile > 1).unwrap_or(0).max(2) + 1);
        let bits = header.whole("ZBITPIX").filter(|bits| matches!(bits, 8 | 16 | 32 | 64 | -32 | -64));
        let image = Self {
            header: header.clone(),
            columns,
            codec: Codec::new(header)?,
            bits: bits.ok_or("ZBITPIX is no type of FITS")?,
            scaling: header.scaling(["BZERO", "BSCALE", "BLANK"])?,
            axes,
            row_len,
            heap_start: header.count("THEAP", Some(row_len * rows))?,
        };
        match () {
            () if image.heap_start < row_len * rows => Err("THEAP lies within its table".into()),
            () if image.column("NULL_PIXEL_MASK").is_some() => Err("a NULL_PIXEL_MASK is not read; run funpack".into()),
            () => Ok(image),
        }
    }

    fn column(&self, name: &str) -> Option<&FitsColumn> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// The lengths of a slab.
    fn lengths(&self, slab: usize) -> Vec<usize> {
        let mut lengths: Vec<_> = self.axes.iter().map(|axis| axis[0]).collect();
        let [len, tile] = self.axes[lengths.len() - 1];
        lengths[self.axes.len() - 1] = tile.min(len - slab % len.div_ceil(tile) * tile);
        lengths
    }

    /// The cells of a slab; none has more than the first.
    pub fn cells(&self, slab: usize) -> usize {
        self.lengths(slab).into_iter().fold(1, usize::saturating_mul)
    }

    /// Fills a slab's cells from the unit's data.
    pub fn unpack(&self, data: &[u8], slab: usize, cells: &mut [f64]) -> Result<(), String> {
        let lengths = self.lengths(slab);
        let counts = || lengths.iter().zip(&self.axes).map(|(len, axis)| len.div_ceil(axis[1]));
        let tiles: usize = counts().product();
        for tile in 0..tiles {
            // For each axis, the tile's length and the step between its cells in the slab.
            let (mut rest, mut step, mut first, mut steps) = (tile, 1, 0, Vec::new());
            for ((&len, axis), count) in lengths.iter().zip(&self.axes).zip(counts()) {
                let start = rest % count * axis[1];
                steps.push([axis[1].min(len - start), step]);
                (rest, first, step) = (rest / count, first + start * step, step * len);
            }
            let row = slab * tiles + tile;
            let values = self.tile(data, row, steps.iter().map(|axis| axis[0]).product());
            for (mut rest, run) in
                values.map_err(|cause| format!("tile {row}: {cause}"))?.chunks(steps[0][0]).enumerate()
            {
                let mut at = first;
                for &[len, step] in &steps[1..] {
                    (at, rest) = (at + rest % len * step, rest / len);
                }
                cells[at..at + run.len()].copy_from_slice(run);
            }
        }
        Ok(())
    }

    /// A tile's bytes in one column; none if there is no such column.
    fn packed<'a>(&self, data: &'a [u8], row: usize, name: &str) -> Result<&'a [u8], String> {
        let Some((column, (pointer, element))) = self.column(name).and_then(|column| Some((column, column.heap?)))
        else {
            return Ok(&[]);
        };
        let word = |k: usize| {
            let word = pointer.whole(&data[row * self.row_len + column.offset + k * pointer.bytes..])?;
            // Past 2 GiB, writers count on in the sign bit.
            usize::try_from(if pointer.bytes == 4 { word & 0xffff_ffff } else { word }).ok()
        };
        let find = || match word(0)?.checked_mul(element.bytes)? {
            0 => Some(&[][..]),
            len => data.get(self.heap_start..)?.get(word(1)?..)?.get(..len),
        };
        find().ok_or_else(|| "it lies past the end of the unit".into())
    }

    /// A number that is a column's for each tile, or else the header's for all.
    fn setting(&self, data: &[u8], row: usize, name: &str) -> Result<Option<f64>, String> {
        let own =
            self.column(name).and_then(|column| Some(column.number?.read(&data[row * self.row_len + column.offset..])));
        own.map_or_else(|| self.header.number(name), |own| Ok(Some(own)))
    }

    /// A tile's physical values.
    fn tile(&self, data: &[u8], row: usize, cells: usize) -> Result<Vec<f64>, String> {
        // The codecs abort where memory is short, so ask first for what they and the copies here take.
        if cells > 1 << 20 {
            reserve(std::hint::black_box(&mut Vec::<[f64; 3]>::new()), cells).map_err(|error| error.to_string())?;
        }
        let steps = self.setting(data, row, "ZSCALE")?.filter(|_| self.header.text("ZQUANTIZ") != "NONE");
        let (is_float, zero) = (self.bits < 0, self.setting(data, row, "ZZERO")?.unwrap_or(0.0));
        // A tile that could not be quantised stands in one of the two other columns.
        let stored = match ["COMPRESSED_DATA", "GZIP_COMPRESSED_DATA", "UNCOMPRESSED_DATA"]
            .map(|name| self.packed(data, row, name))
        {
            [Err(cause), ..] | [_, Err(cause), _] | [.., Err(cause)] => Err(cause),
            [Ok(packed @ [_, ..]), ..] => self.codec.unpack(packed, cells, is_float && steps.is_none()),
            [_, Ok(packed @ [_, ..]), _] => Codec::Gzip { is_shuffled: false }.unpack(packed, cells, is_float),
            [.., Ok(packed)] => Codec::Raw.unpack(packed, cells, is_float),
        }?;
        let whole = match stored {
            StoredTile::Real(values) => return Ok(values.into_iter().map(|value| self.scaling.real(value)).collect()),
            StoredTile::Whole(values) => values.into_iter(),
        };
        let blank = self.setting(data, row, "ZBLANK")?.map(|blank| blank as i64);
        let Some(step) = steps.filter(|&step| is_float || (step, zero) != (1.0, 0.0)) else {
            // PLIO takes no negative numbers, so CFITSIO stores 16 bits without a sign as they are.
            let shift =
                if self.codec == Codec::Plio && self.bits == 16 && self.scaling.zero == 32768.0 { 32768 } else { 0 };
            // A lossy tile may overshoot its type.
            let most = if self.bits == 8 { 255 } else { i64::MAX >> (64 - self.bits) };
            let least = if self.bits == 8 { 0 } else { -most - 1 };
            let value = |stored: i64| self.scaling.whole((stored - shift).clamp(least, most));
            return Ok(whole.map(|stored| if blank == Some(stored) { f64::NAN } else { value(stored) }).collect());
        };
        let method = self.header.text("ZQUANTIZ");
        let seed = self.header.count("ZDITHER0", Some(1))?.max(1) - 1;
        let offsets =
            (seed % OFFSETS.len() + row..).flat_map(|run| &OFFSETS[(OFFSETS[run % OFFSETS.len()] * 500.0) as usize..]);
        let (is_dithered, keeps_zero) = (method.starts_with("SUBTRACTIVE_DITHER"), method == "SUBTRACTIVE_DITHER_2");
        let value = |(stored, &offset): (i64, &f32)| {
            let value = match stored {
                _ if blank == Some(stored) => f64::NAN,
                EXACT_ZERO if keeps_zero => 0.0,
                _ if is_dithered => (stored as f64 - f64::from(offset) + 0.5) * step + zero,
                _ => stored as f64 * step + zero,
            };
            self.scaling.real(if self.bits == -32 { f64::from(value as f32) } else { value })
        };
        Ok(whole.zip(offsets).map(value).collect())
    }
}
