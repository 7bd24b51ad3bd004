//! Reads images to measure.

use std::io::Cursor;
use std::path::Path;

use fitsio_pure::hdu::{Hdu, HduInfo};
use tiff::decoder::DecodingResult as Page;

use super::{fits, npy};
use crate::base::memory::zeros;
use crate::io::input::Input;
use crate::{Frame, Grid, Result, Values};

/// No compression in these formats packs more cells into a byte, so a header that claims more is
/// refused before anything of that size is allocated.
const MOST_CELLS_PER_BYTE: usize = 8 * 1032;

/// Reads an image from FITS, .npy, TIFF or a grey PNG, any of them gzipped. The format is
/// recognised from the content.
///
/// `unit` chooses a FITS header-and-data unit or a TIFF page, counting from 0; by default it is the
/// first that holds an image. FITS values are scaled by `BSCALE` and `BZERO`, and `BLANK` is NaN.
///
/// # Errors
/// The file cannot be read, or holds no two-dimensional grey image there.
pub fn read_image(path: impl AsRef<Path>, unit: Option<usize>) -> Result<Frame<'static>> {
    let mut input = Input::open(path.as_ref())?;
    match input.peek(fits::MAGIC.len())? {
        fits::MAGIC => read_fits(&mut input, unit),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => read_tiff(&mut input, unit.unwrap_or(0)),
        start
            if unit.is_some_and(|unit| unit > 0)
                && (start.starts_with(npy::MAGIC) || start.starts_with(b"\x89PNG")) =>
        {
            Err(input.fault("it holds one image, and no further units"))
        }
        start if start.starts_with(npy::MAGIC) => read_npy(&mut input),
        start if start.starts_with(b"\x89PNG") => read_png(&mut input),
        _ => Err(input.fault("it is no FITS, .npy, TIFF or PNG image")),
    }
}

/// The width and the height, from axes that run fastest first.
fn size(input: &Input, axes: impl IntoIterator<Item = u64>, stored_bytes: Option<usize>) -> Result<[usize; 2]> {
    let axes: Vec<_> = axes.into_iter().map(|len| usize::try_from(len).unwrap_or(usize::MAX)).collect();
    if axes.len() < 2 || axes.contains(&0) || axes[2..].iter().any(|&len| len > 1) {
        return Err(input.fault(format!(
            "an image has two axes, and this has, from the fastest, the lengths {:?}",
            &axes[..axes.len().min(9)]
        )));
    }
    let cells = Grid::new(axes[0], axes[1]).map_err(|error| input.past_limit(error))?.cells();
    match stored_bytes {
        Some(bytes) if cells / MOST_CELLS_PER_BYTE > bytes => {
            Err(input
                .past_limit(format!("its header claims {cells} cells, past the limit of what {bytes} bytes can hold")))
        }
        _ => Ok([axes[0], axes[1]]),
    }
}

/// f32 where that loses nothing, which halves the memory.
fn frame([width, height]: [usize; 2], values: impl ExactSizeIterator<Item = f64> + Clone) -> Result<Frame<'static>> {
    fn filled<T: bytemuck::Zeroable>(values: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
        let mut all = zeros(values.len())?;
        all.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        Ok(all)
    }
    let is_narrow = values.clone().all(|value| value.is_nan() || f64::from(value as f32) == value);
    let values: Values<'_> =
        if is_narrow { filled(values.map(|value| value as f32))?.into() } else { filled(values)?.into() };
    Frame::new(width, height, values)
}

fn axes_of(unit: &Hdu) -> &[usize] {
    match &unit.info {
        HduInfo::Primary { naxes, .. }
        | HduInfo::Image { naxes, .. }
        | HduInfo::CompressedImage { znaxes: naxes, .. } => naxes,
        _ => &[],
    }
}

fn read_fits(input: &mut Input, wanted: Option<usize>) -> Result<Frame<'static>> {
    let mut index = 0;
    while let Some(unit) = fits::next_unit(input, index == 0)? {
        let is_image = !axes_of(&unit).is_empty() && unit.data_len > 0;
        if wanted.map_or(is_image, |wanted| wanted == index) {
            if !is_image {
                return Err(input.fault(format!("unit {index} holds no image")));
            }
            let (size, mut data) =
                (size(input, axes_of(&unit).iter().map(|&len| len as u64), Some(unit.data_len))?, Vec::new());
            input.append_exact(&mut data, unit.data_len)?;
            let values = fits::decode(&data, &unit)
                .map_err(|cause| input.fault(format!("unit {index} cannot be read: {cause}")))?;
            drop(data);
            return frame(size, values.into_iter()).map_err(|error| input.fault(error));
        }
        fits::skip_data(input, &unit)?;
        index += 1;
    }
    Err(input.fault(
        wanted.map_or("it holds no image".into(), |wanted| {
            format!("there is no unit {wanted}; the last is {}", index - 1)
        }),
    ))
}

fn read_npy(input: &mut Input) -> Result<Frame<'static>> {
    let (header, _) = npy::read_header(input)?;
    let number = npy::number(&header.dtype()).ok_or_else(|| input.fault("an image is an array of real numbers"))?;
    let ([width, height], mut data) = (size(input, header.shape().iter().rev().copied(), None)?, Vec::new());
    input.expect((width * height * number.bytes) as u128)?;
    input.append_exact(&mut data, width * height * number.bytes)?;
    let is_by_columns = header.order() == npyz::Order::Fortran;
    let stored = |cell: usize| if is_by_columns { cell % width * height + cell / width } else { cell };
    frame([width, height], (0..width * height).map(|cell| number.read(&data[stored(cell) * number.bytes..])))
}

fn whole(input: &mut Input) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.append(&mut bytes, usize::MAX).map(|_| bytes)
}

fn read_tiff(input: &mut Input, page: usize) -> Result<Frame<'static>> {
    let bytes = whole(input)?;
    let unreadable = |error: tiff::TiffError| input.fault(format!("page {page} of this TIFF cannot be read: {error}"));
    let mut limits = tiff::decoder::Limits::default();
    limits.decoding_buffer_size = bytes.len().saturating_mul(MOST_CELLS_PER_BYTE);
    limits.intermediate_buffer_size = bytes.len().max(1 << 20);
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(&bytes)).map_err(unreadable)?.with_limits(limits);
    decoder.seek_to_image(page).map_err(unreadable)?;
    if !matches!(decoder.colortype().map_err(unreadable)?, tiff::ColorType::Gray(8 | 16 | 32 | 64)) {
        return Err(input.fault("only grey TIFF images of 8 bits or more can be measured"));
    }
    let (width, height) = decoder.dimensions().map_err(unreadable)?;
    let size = size(input, [width.into(), height.into()], Some(bytes.len()))?;
    macro_rules! converted {
        ($($kind:ident),+) => {
            match decoder.read_image().map_err(unreadable)? {
                $(Page::$kind(values) => frame(size, values.iter().map(|&value| value as f64)),)+
                Page::F64(values) => frame(size, values.iter().copied()),
                Page::F16(values) => frame(size, values.iter().map(|value| value.to_f64())),
            }
        };
    }
    converted!(U8, U16, U32, U64, I8, I16, I32, I64, F32).map_err(|error| input.fault(error))
}

fn read_png(input: &mut Input) -> Result<Frame<'static>> {
    let bytes = whole(input)?;
    let unreadable = |error: png::DecodingError| input.fault(format!("this PNG cannot be read: {error}"));
    let mut reader = png::Decoder::new(Cursor::new(&bytes)).read_info().map_err(unreadable)?;
    let info = reader.info();
    let [width, height] = size(input, [info.width.into(), info.height.into()], Some(bytes.len()))?;
    let depth = match (info.color_type, info.bit_depth) {
        (png::ColorType::Grayscale, png::BitDepth::Eight) => 1,
        (png::ColorType::Grayscale, png::BitDepth::Sixteen) => 2,
        _ => return Err(input.fault("only grey PNG images of 8 or 16 bits can be measured")),
    };
    // Our own pictures of the sky say that they are upside down.
    let is_flipped = info.uncompressed_latin1_text.iter().any(|note| note.keyword == "top row" && note.text != "0");
    let mut data = zeros::<u8>(width * height * depth)?;
    reader.next_frame(&mut data).map_err(unreadable)?;
    let stored = |cell: usize| if is_flipped { (height - 1 - cell / width) * width + cell % width } else { cell };
    let level = |cell: usize| {
        data[stored(cell) * depth..][..depth].iter().fold(0.0, |level, &byte| 256.0 * level + f64::from(byte))
    };
    frame([width, height], (0..width * height).map(level))
}
