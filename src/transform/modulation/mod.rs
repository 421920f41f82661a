//! From a signal to `M[l,m; p,q] = (f · Y_pq)_lm`, and back.

pub(crate) mod ladder;

/// The index of (p, q) among a component's values. Each q is contiguous, so a ladder writes whole cache lines.
#[inline]
pub(crate) fn modulated_index(lmax: usize, p: usize, q: isize) -> usize {
    let order = q.unsigned_abs();
    let before = if order == 0 { 0 } else { lmax + 1 + (order - 1) * (2 * lmax + 2 - order) };
    before + if q < 0 { lmax + 1 - order } else { 0 } + p - order
}
