//! What the readers of images share.

use crate::base::memory::zeros;
use crate::io::fits::FitsHeader;
use crate::io::input::Input;
use crate::{Frame, Grid, Result, Values};

/// Deflate packs no more cells into a byte. A blank mask under other codecs does, so any file may
/// claim `ALWAYS_ALLOWED` cells; past both it is refused before anything of that size is allocated.
const MAX_CELLS_PER_BYTE: usize = 8 * 1032;
const ALWAYS_ALLOWED: usize = 1 << 27;

/// Reads the plane of this number, which is the one after the last.
pub(super) type PlaneReader = Box<dyn FnMut(&mut Input, usize) -> Result<Frame<'static>> + Send>;

/// What a file says about its image.
#[derive(Debug, Default)]
pub(super) struct Contents {
    pub width: usize,
    pub height: usize,
    pub planes: usize,
    /// The planes are a TIFF's pages, each an image in its own right.
    pub is_paged: bool,
    pub first_number: Option<u32>,
    pub header: FitsHeader,
    pub warnings: Vec<String>,
}

impl Contents {
    /// From axes that run fastest first. Those past the second count the planes together.
    pub fn new(input: &Input, axes: &[usize]) -> Result<Self> {
        let planes = axes.iter().skip(2).try_fold(1u32, |planes, &len| planes.checked_mul(len.try_into().ok()?));
        let (&[width, height, ..], Some(planes), false) = (axes, planes, axes.contains(&0)) else {
            let shown = &axes[..axes.len().min(9)];
            return Err(input.fault(format!(
                "an image has two axes, or more for its planes, and this has, from the fastest, the lengths {shown:?}"
            )));
        };
        Grid::new(width, height).map_err(|error| input.past_limit(error))?;
        Ok(Self { width, height, planes: planes as usize, ..Self::default() })
    }

    pub fn size(&self) -> [usize; 2] {
        [self.width, self.height]
    }
}

/// Fails if so many bytes cannot hold so many cells.
pub(super) fn check_packing(input: &Input, cells: usize, bytes: usize) -> Result<()> {
    if cells > ALWAYS_ALLOWED && cells / MAX_CELLS_PER_BYTE > bytes {
        let cause = format!("its header claims {cells} cells, past the limit of what {bytes} bytes can hold");
        return Err(input.past_limit(cause));
    }
    Ok(())
}

/// A plane of f64 if the file's type `exceeds_f32`, so that light can be added at the file's own precision. Any other is
/// f32, which halves the memory, unless its scaling gives values that need more.
pub(super) fn frame(
    [width, height]: [usize; 2],
    exceeds_f32: bool,
    value: impl Fn(usize) -> f64,
) -> Result<Frame<'static>> {
    fn filled<T: bytemuck::Zeroable>(len: usize, value: impl Fn(usize) -> T) -> Result<Vec<T>> {
        let mut all = zeros(len)?;
        all.iter_mut().enumerate().for_each(|(cell, slot)| *slot = value(cell));
        Ok(all)
    }
    let len = width * height;
    let is_narrow =
        !exceeds_f32 && (0..len).map(&value).all(|value| value.is_nan() || f64::from(value as f32) == value);
    let values: Values<'_> =
        if is_narrow { filled(len, |cell| value(cell) as f32)?.into() } else { filled(len, value)?.into() };
    Frame::new(width, height, values)
}

/// A cell of rows that are packed with the highest bit first, at up to 32 bits a cell, and start on bytes.
#[inline]
pub(super) fn unpacked(rows: &[u8], width: usize, bits: usize, cell: usize) -> u64 {
    let first = cell / width * (width * bits).next_multiple_of(8) + cell % width * bits;
    let end = (first + bits).div_ceil(8);
    let word = rows[first / 8..end].iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    word >> (8 * end - first - bits) & ((1 << bits) - 1)
}
