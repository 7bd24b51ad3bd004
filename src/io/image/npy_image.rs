//! Reads images and cubes from .npy.

use super::npy;
use super::planes::{Contents, PlaneReader, frame};
use crate::Result;
use crate::io::input::{Input, excerpt};

pub(super) fn open(input: &mut Input) -> Result<(Contents, PlaneReader)> {
    let (header, _) = npy::read_header(input)?;
    let number = npy::number(&header.dtype()).ok_or_else(|| {
        let found = excerpt(&header.dtype().descr());
        input.fault(format!("an image is an array of real numbers of up to 64 bits, not of {found}"))
    })?;
    let axes: Vec<_> = header.shape().iter().rev().map(|&len| usize::try_from(len).unwrap_or(usize::MAX)).collect();
    let contents = Contents::new(input, &axes)?;
    let ([width, height], planes) = (contents.size(), contents.planes);
    let len = width * height * number.bytes;
    input.expect(len as u128 * planes as u128)?;

    let mut data = Vec::new();
    if header.order() == npyz::Order::C {
        let read = move |input: &mut Input, _| {
            data.clear();
            input.append_exact(&mut data, len)?;
            frame([width, height], number.exceeds_f32(), |cell| number.read(&data[cell * number.bytes..]))
        };
        return Ok((contents, Box::new(read)));
    }
    // In Fortran's order every plane is spread over the whole file.
    input.append_exact(&mut data, len.saturating_mul(planes))?;
    let read = move |_: &mut Input, plane: usize| {
        let (first, _) = axes[2..].iter().fold((0, plane), |(first, rest), len| (first * len + rest % len, rest / len));
        let stored = |cell: usize| (cell % width * height + cell / width) * planes + first;
        frame([width, height], number.exceeds_f32(), |cell| number.read(&data[stored(cell) * number.bytes..]))
    };
    Ok((contents, Box::new(read)))
}
