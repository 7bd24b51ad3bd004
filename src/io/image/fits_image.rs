//! Reads FITS images and cubes, plain or compressed.

use super::planes::{Contents, PlaneReader, check_packing, frame};
use crate::Result;
use crate::base::memory::zeros;
use crate::io::fits::{TiledImage, Unit};
use crate::io::input::Input;
use crate::io::number::Number;

/// The codecs count a tile's cells in i32.
const MAX_SLAB: usize = 1 << 30;

pub(super) fn open(input: &mut Input, wanted: Option<usize>) -> Result<(Contents, PlaneReader)> {
    let (mut next, mut last) = (Unit::read(input, 0)?, 0);
    let primary = next.as_ref().map(|unit| unit.header.clone()).unwrap_or_default();
    while let Some(mut unit) = next {
        let is_image = unit.kind() == "IMAGE" && unit.data_len > 0;
        match wanted.map_or(is_image, |wanted| wanted == unit.index) {
            true if is_image => {
                if unit.index > 0 {
                    unit.header.inherit(&primary);
                }
                return start(input, unit);
            }
            true => return Err(input.fault(format!("unit {} holds no image", unit.index))),
            false => (next, last) = (unit.next(input, 0)?, unit.index),
        }
    }
    Err(input.fault(
        wanted.map_or("it holds no image".into(), |wanted| format!("there is no unit {wanted}; the last is {last}")),
    ))
}

fn start(input: &mut Input, unit: Unit) -> Result<(Contents, PlaneReader)> {
    let is_tiled = unit.index > 0 && unit.header.text("XTENSION") == "BINTABLE";
    let axes = unit.header.axes(if is_tiled { "ZNAXIS" } else { "NAXIS" }).map_err(|cause| unit.fault(input, cause))?;
    let first_number = unit.header.whole("FRAME0").and_then(|number| number.try_into().ok());
    let warnings = unit.header.doubt().into_iter().collect();
    let contents = Contents { header: unit.header.clone(), first_number, warnings, ..Contents::new(input, &axes)? };
    let reader = if is_tiled { tiled(input, unit, &axes) } else { plain(input, &unit, contents.size()) }?;
    Ok((contents, reader))
}

fn plain(input: &Input, unit: &Unit, size: [usize; 2]) -> Result<PlaneReader> {
    let scaling = unit.header.scaling(["BZERO", "BSCALE", "BLANK"]).map_err(|cause| unit.fault(input, cause))?;
    let number =
        unit.header.whole("BITPIX").and_then(|bits| Number::of_fits(bits < 0, bits.unsigned_abs() as usize / 8));
    let number = number.ok_or_else(|| unit.fault(input, "BITPIX is no type of FITS"))?;
    Ok(Box::new(move |input, _| {
        let mut data = Vec::new();
        input.append_exact(&mut data, size[0] * size[1] * number.bytes)?;
        frame(size, number.exceeds_f32(), |cell| scaling.read(number, &data[cell * number.bytes..]))
    }))
}

fn tiled(input: &mut Input, unit: Unit, axes: &[usize]) -> Result<PlaneReader> {
    let image = TiledImage::new(&unit.header, axes).map_err(|cause| unit.fault(input, cause))?;
    check_packing(input, image.cells(0), unit.data_len)?;
    if image.cells(0) > MAX_SLAB {
        return Err(input.past_limit(format!("its tiles span more cells than the limit of {MAX_SLAB}")));
    }
    let (size, mut data) = ([axes[0], axes[1]], Vec::new());
    input.append_exact(&mut data, unit.data_len)?;
    let exceeds_f32 = matches!(unit.header.whole("ZBITPIX"), Some(32 | 64 | -64));
    let (mut slabs, mut slab, mut at) = (0, Vec::new(), 0);
    Ok(Box::new(move |input, _| {
        if at == slab.len() {
            slab = zeros(image.cells(slabs))?;
            image.unpack(&data, slabs, &mut slab).map_err(|cause| unit.fault(input, cause))?;
            (slabs, at) = (slabs + 1, 0);
        }
        let plane = &slab[at..][..size[0] * size[1]];
        at += plane.len();
        frame(size, exceeds_f32, |cell| plane[cell])
    }))
}
