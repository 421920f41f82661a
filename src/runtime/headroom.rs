//! Allocation that fails with an error, where Rust's own would end the process.

use crate::error::{Error, Result, error};
use bytemuck::Zeroable;

/// Room for the small allocations, here and in dependencies, that have no way to report failure.
const HEADROOM: usize = 16 << 20;

fn refused(bytes: usize) -> Error {
    error!(Memory, "the system refused an allocation of {:.1} MiB", mebibytes(bytes))
}

pub(crate) fn mebibytes(bytes: usize) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

/// Fails unless `bytes`, and the headroom beyond them, could be allocated now. No page is touched.
pub(crate) fn reserve_headroom(bytes: usize) -> Result<()> {
    let bytes = bytes.saturating_add(HEADROOM);
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| refused(bytes))?;
    std::hint::black_box(probe.as_ptr());
    Ok(())
}

pub(crate) fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let bytes = len.saturating_mul(size_of::<T>());
    let values = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| refused(bytes))?;
    if bytes > HEADROOM / 64 {
        reserve_headroom(0)?;
    }
    Ok(values)
}

/// Asks for huge pages under a large buffer, which saves page faults and misses of the TLB. The system may decline.
pub(super) fn prefer_huge_pages(_buffer: &mut [f64]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(_buffer);
        let skip = bytes.as_ptr().align_offset(HUGE_PAGE).min(bytes.len());
        let len = (bytes.len() - skip) / HUGE_PAGE * HUGE_PAGE;
        if len >= 4 * HUGE_PAGE {
            // SAFETY: the pages lie within the buffer, and this advice does not change what they hold.
            unsafe { libc::madvise(bytes[skip..].as_mut_ptr().cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
}

pub(crate) fn collect<T: Zeroable>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = zeros(items.len())?;
    values.iter_mut().zip(items).for_each(|(value, item)| *value = item);
    Ok(values)
}

/// Runs `body` on a new stack if the caller's is short. faer and gzip have frames of 64 KiB, which an OpenMP thread may
/// not have room for. The host's callback never runs inside.
pub(crate) fn with_deep_stack<T>(body: impl FnOnce() -> T) -> T {
    const LEAST_LEFT: usize = 512 << 10;
    const NEW_STACK: usize = 2 << 20;
    stacker::maybe_grow(LEAST_LEFT, NEW_STACK, body)
}
