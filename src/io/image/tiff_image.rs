//! Reads the pages of a TIFF as a stack.

use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;

use super::imagej::{Calibration, property};
use super::planes::{Contents, PlaneReader, check_packing, frame};
use super::tiff_description::{following, interleaving, text};
use super::tiff_page::{Page, TiffFile};
use crate::io::input::Input;
use crate::{Error, Result};

fn unreadable(input: &Input, page: usize, cause: impl std::fmt::Display) -> Error {
    input.fault(format!("page {page} of this TIFF cannot be read: {cause}"))
}

/// The pages that are no thumbnails. One that cannot be read ends the list, and fails when its turn comes.
fn pages(file: &mut TiffFile) -> Vec<usize> {
    let is_thumbnail = |file: &mut TiffFile| file.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & 1 == 1);
    let mut all = Vec::new();
    for page in 0.. {
        let is_broken = page > 0 && file.next_image().is_err();
        if is_broken || !is_thumbnail(file) {
            all.push(page);
        }
        if is_broken || !file.more_images() {
            break;
        }
    }
    if all.is_empty() { vec![0] } else { all }
}

pub(super) fn open(input: &mut Input, wanted: Option<usize>) -> Result<(Contents, PlaneReader)> {
    let (bytes, len) = input.seekable()?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = len.saturating_mul(32).max(1 << 20);
    limits.ifd_value_size = len;
    let mut file = Decoder::new(bytes).map_err(|error| unreadable(input, 0, error))?.with_limits(limits);
    let description = text(&mut file, Tag::ImageDescription, len);
    let null = text(&mut file, Tag::GdalNodata, len).trim().parse::<f64>().ok();
    let all = if wanted == Some(0) { vec![0] } else { pages(&mut file) };

    let following = following(&mut file, &description).filter(|_| all == [0]);
    let planes = if wanted.is_some() { 1 } else { following.unwrap_or(0).max(all.len()) };
    // The page that describes a plane, and how many planes further its data lies.
    let places = move |plane: usize| match wanted.unwrap_or(plane) {
        after if following.is_some_and(|images| after < images) => (0, after),
        _ => (wanted.unwrap_or_else(|| all[plane]), 0),
    };
    let first = Page::new(&mut file, places(0).0).map_err(|cause| unreadable(input, places(0).0, cause))?;
    let mut contents = Contents::new(input, &[first.size[0], first.size[1], planes])?;
    (contents.is_paged, contents.first_number) =
        (true, property::<f64>(&description, "FRAME0").filter(|_| wanted.is_none()).map(|number| number as u32));
    contents.warnings.extend(interleaving(&description).filter(|_| planes > 1));
    let calibration = if first.is_float() { Ok(None) } else { Calibration::new(&description) };
    let calibration = calibration.map_err(|warning| contents.warnings.push(warning)).unwrap_or_default();

    let read = move |input: &mut Input, plane: usize| {
        let (number, after) = places(plane);
        let fault = |cause: String| unreadable(input, number + after, cause);
        let page = Page::new(&mut file, number).map_err(fault)?;
        if page.size != first.size {
            let [[width, height], [first_width, first_height]] = [page.size, first.size];
            return Err(fault(format!("it is {width}x{height}, and the first {first_width}x{first_height}")));
        }
        check_packing(input, page.padded_cells(), len)?;
        let stored = page.read(&mut file, after, len).map_err(fault)?;
        frame(page.size, page.exceeds_f32(), |cell| match page.value(&stored, cell) {
            value if null.is_some_and(|null| value == null || value == f64::from(null as f32)) => f64::NAN,
            value => calibration.as_ref().map_or(value, |calibration| calibration.apply(value)),
        })
    };
    Ok((contents, Box::new(read)))
}
