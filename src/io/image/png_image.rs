//! Reads grey PNG images.

use std::io::BufReader;

use super::planes::{Contents, PlaneReader, check_packing, frame, unpacked};
use crate::base::memory::zeros;
use crate::io::input::{Input, excerpt};
use crate::{Error, Result};

fn unreadable(input: &Input, error: &png::DecodingError) -> Error {
    input.fault(format!("this PNG cannot be read: {error}"))
}

pub(super) fn open(input: &mut Input) -> Result<(Contents, PlaneReader)> {
    let (bytes, len) = input.seekable()?;
    let mut reader = png::Decoder::new(BufReader::new(bytes)).read_info().map_err(|error| unreadable(input, &error))?;
    let info = reader.info();
    let mut contents = Contents::new(input, &[info.width as usize, info.height as usize])?;
    let ([width, height], bits) = (contents.size(), info.bit_depth as usize);
    check_packing(input, width * height, len)?;
    if info.color_type != png::ColorType::Grayscale {
        return Err(input.fault("only grey PNG images can be measured"));
    }

    // Our own pictures say how they were mapped, and those of the sky that they are upside down.
    let note =
        |key: &str| info.uncompressed_latin1_text.iter().find(|note| note.keyword == key).map(|note| &note.text[..]);
    let is_flipped = note("top row").is_some_and(|row| row != "0");
    if let Some((stretch, range)) =
        note("stretch").zip(note("range")).filter(|&mapping| mapping != ("linear", "0,65535"))
    {
        contents.warnings.push(format!(
            "it is a picture with the stretch {} over the range {}, so its levels are not the frame's values; \
             render to .fits, .tiff or .npy for those",
            excerpt(stretch),
            excerpt(range)
        ));
    }
    let read = move |input: &mut Input, _| {
        let mut rows = zeros::<u8>((width * bits).div_ceil(8) * height)?;
        reader.next_frame(&mut rows).map_err(|error| unreadable(input, &error))?;
        let stored = |cell: usize| if is_flipped { (height - 1 - cell / width) * width + cell % width } else { cell };
        frame([width, height], false, |cell| unpacked(&rows, width, bits, stored(cell)) as f64)
    };
    Ok((contents, Box::new(read)))
}
