//! Asking for memory before it is read.

/// Asks for the cache line of an entry, which may lie past the end.
#[inline(always)]
pub(crate) fn prefetch<T>(data: &[T], at: usize) {
    let _place = data.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch of any address is harmless.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_place.cast())
    }
}
