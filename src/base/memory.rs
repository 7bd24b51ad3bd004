//! Large allocations.

use crate::{Error, Result};

/// Allocates `len` zeros, or says how much was missing.
pub fn zeros<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    let mut values = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| shortage::<T>(len))?;
    prefer_huge_pages(&mut values);
    Ok(values)
}

/// Makes room for `more` values, or says how much was missing.
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    if values.capacity() - values.len() < more {
        values.try_reserve(more).map_err(|_| shortage::<T>(values.len().saturating_add(more)))?;
        prefer_huge_pages(values);
    }
    Ok(())
}

fn shortage<T>(len: usize) -> Error {
    let mib = len as f64 * size_of::<T>() as f64 / f64::from(1 << 20);
    Error::Limit(format!("there is not enough memory for {mib:.0} MiB of values"))
}

/// The first touch of each 4 KiB page costs more than drawing its cells, so ask for 2 MiB ones.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library has no call for this advice")]
fn prefer_huge_pages<T>(values: &mut Vec<T>) {
    const HUGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<libc::c_void>();
    let skipped = start.addr().wrapping_neg() % HUGE;
    let len = (values.capacity() * size_of::<T>()).saturating_sub(skipped) / HUGE * HUGE;
    if len > 0 {
        // SAFETY: the range lies within the vector's own allocation, and this advice changes
        // neither its content nor its access. A refusal costs only time.
        unsafe { libc::madvise(start.wrapping_byte_add(skipped), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut Vec<T>) {}
