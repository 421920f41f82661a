//! Sums over rings of a table of harmonics times Fourier coefficients, with degrees across the lanes, and their
//! transposes.
//!
//! Each sum has lanes of its own, so its bits do not depend on what it is computed beside.

use super::cache::prefetch;
use super::lanes::Lanes;
use super::{Level, Real, dispatch};
use std::ops::Range;

/// The complex series that are summed side by side. Their totals fill twelve registers.
pub(crate) const SERIES: usize = 3;
/// The vectors of degrees in a block.
const VECTORS: usize = 2;

/// The degrees in a block of a table.
pub(crate) fn block_len<T: Real>(level: Level) -> usize {
    VECTORS * level.lanes::<T>()
}

/// The rings of one block.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    #[inline(always)]
    pub(crate) fn rings(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A table of one order, as `[block][ring][degree in the block]`. Each block has only the rings of its span.
#[derive(Clone, Copy)]
pub(crate) struct OrderTable<'a, T> {
    pub(crate) values: &'a [T],
    /// As indices into each series.
    pub(crate) spans: &'a [Span],
    /// Memory that the next call will read, which is asked for meanwhile.
    pub(crate) ahead: &'a [T],
}

#[inline(always)]
fn run<S: Lanes, T: Real>(s: S, table: OrderTable<T>, series: [&[T]; 2 * SERIES], out: &mut [T], stride: usize) {
    let lanes = T::lanes(s);
    let block_len = VECTORS * lanes;
    assert!(table.spans.len() * block_len + (2 * SERIES - 1) * stride <= out.len());
    let mut rest = table.values;
    let mut asked = 0;
    for (block, span) in table.spans.iter().map(|span| span.rings()).enumerate() {
        let (values, after) = rest.split_at(span.len() * block_len);
        rest = after;
        let series = series.map(|series| &series[span.clone()]);
        let mut totals = [[T::splat(s, T::zero()); VECTORS]; 2 * SERIES];
        // Each step of the loop below asks for a line at most. Once all have been asked for, it repeats the first.
        let step = if asked < table.ahead.len() { 64 / size_of::<T>() } else { 0 };
        for ring in 0..span.len() {
            prefetch(table.ahead, asked.min(table.ahead.len() * step) + ring * step);
            // SAFETY: `values` has a block's degrees for each ring of the span, and each series has its rings.
            unsafe {
                let row = values.as_ptr().add(ring * block_len);
                let harmonics = [T::load(s, row), T::load(s, row.add(lanes))];
                for (at, totals) in totals.iter_mut().enumerate() {
                    let factor = T::splat(s, *series[at].get_unchecked(ring));
                    totals[0] = T::fma(s, factor, harmonics[0], totals[0]);
                    totals[1] = T::fma(s, factor, harmonics[1], totals[1]);
                }
            }
        }
        asked += span.len() * step;
        for (at, totals) in totals.iter().enumerate() {
            // SAFETY: checked at the top.
            unsafe {
                let to = out.as_mut_ptr().add(at * stride + block * block_len);
                T::store(s, to, totals[0]);
                T::store(s, to.add(lanes), totals[1]);
            }
        }
    }
}

/// Reads the real and the imaginary part of each series, and writes `out` as `[series][real or imaginary part][degree]`,
/// with rows that are `stride` apart.
pub(crate) fn sum<T: Real>(
    level: Level,
    table: OrderTable<T>,
    series: [&[T]; 2 * SERIES],
    out: &mut [T],
    stride: usize,
) {
    dispatch!(level, s => run(s, table, series, out, stride))
}

#[inline(always)]
fn run_transposed<S: Lanes, T: Real>(
    s: S,
    table: OrderTable<T>,
    sums: &[T],
    stride: usize,
    out: &mut [[T; 2 * SERIES]],
) {
    let lanes = T::lanes(s);
    let block_len = VECTORS * lanes;
    assert!(table.spans.len() * block_len + (2 * SERIES - 1) * stride <= sums.len());
    assert!(table.spans.iter().map(|span| span.rings().len()).sum::<usize>() * block_len <= table.values.len());
    const ON_LINE: usize = 64;
    let lines_ahead = size_of_val(table.ahead).div_ceil(ON_LINE * out.len().max(1));
    for (ring, out) in out.iter_mut().enumerate() {
        for line in ring * lines_ahead..(ring + 1) * lines_ahead {
            prefetch(table.ahead, line * (ON_LINE / size_of::<T>()));
        }
        let mut totals = [[T::splat(s, T::zero()); VECTORS]; 2 * SERIES];
        let mut first = 0;
        for (block, span) in table.spans.iter().map(|span| span.rings()).enumerate() {
            if span.contains(&ring) {
                // SAFETY: the assertions cover each ring of each span, and each block of the sums.
                unsafe {
                    let row = table.values.as_ptr().add(first + (ring - span.start) * block_len);
                    let harmonics = [T::load(s, row), T::load(s, row.add(lanes))];
                    for (at, totals) in totals.iter_mut().enumerate() {
                        let from = sums.as_ptr().add(at * stride + block * block_len);
                        totals[0] = T::fma(s, T::load(s, from), harmonics[0], totals[0]);
                        totals[1] = T::fma(s, T::load(s, from.add(lanes)), harmonics[1], totals[1]);
                    }
                }
            }
            first += span.len() * block_len;
        }
        for (out, [low, high]) in out.iter_mut().zip(totals) {
            *out = T::total(s, T::plus(s, low, high));
        }
    }
}

/// The transpose of `sum`. It reads sums as that writes them, and writes `out` as `[ring][series][part]`.
pub(crate) fn sum_transposed<T: Real>(
    level: Level,
    table: OrderTable<T>,
    sums: &[T],
    stride: usize,
    out: &mut [[T; 2 * SERIES]],
) {
    dispatch!(level, s => run_transposed(s, table, sums, stride, out))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    fn check<T: Real>(level: Level, tolerance: f64) {
        let (len, spans) = (block_len::<T>(level), [(2, 7), (4, 4), (0, 9)].map(|(start, end)| Span { start, end }));
        let (table, cells) = (noise(0, 14 * len), noise(1, SERIES * 18));
        let mut want = vec![0.0; 2 * SERIES * 3 * len];
        let rings = spans.iter().enumerate().flat_map(|(block, span)| span.rings().map(move |ring| (block, ring)));
        for ((block, ring), harmonics) in rings.zip(table.chunks(len)) {
            for (part, degree) in (0..2 * SERIES * len).map(|at| (at / len, at % len)) {
                want[(3 * part + block) * len + degree] += harmonics[degree] * cells[9 * part + ring];
            }
        }
        let values: Vec<_> = table.into_iter().map(T::rounded).collect();
        let cells: Vec<_> = cells.into_iter().map(T::rounded).collect();
        let mut out = vec![T::one(); want.len()];
        let table = OrderTable { values: &values, spans: &spans, ahead: &values };
        sum(level, table, std::array::from_fn(|part| &cells[9 * part..]), &mut out, 3 * len);
        assert_close(&out.into_iter().map(T::widened).collect::<Vec<_>>(), &want, tolerance);

        let sums: Vec<_> = noise(2, want.len()).into_iter().map(T::rounded).collect();
        let mut back = [[T::one(); 2 * SERIES]; 9];
        sum_transposed(level, table, &sums, 3 * len, &mut back);
        let forward: f64 = sums.iter().zip(want).map(|(sum, want)| sum.widened() * want).sum();
        let term = |(at, cell): (usize, &T)| (*cell * back[at % 9][at / 9]).widened();
        assert_close(&[cells.iter().enumerate().map(term).sum()], &[forward], 30.0 * tolerance);
    }

    #[test]
    fn each_block_sums_over_its_own_rings_and_the_way_back_is_the_transpose() {
        for level in Level::available() {
            check::<f64>(level, 1e-14);
            check::<f32>(level, 1e-5);
        }
    }
}
