//! The sums over α and γ, as register-blocked products of a cosine part and a sine part.
//!
//! An angle and its negative share both parts: one takes their sum and the other their difference.

use super::lanes::Lanes;
use super::panel::WIDTH;
use super::traffic::Traffic;
use super::view::{MatrixView, PaddedRows};
use super::{Level, dispatch, padded};

/// `Σ_d left[row][d] · right[d][column]`, where an entry of `left` is one double or a complex pair.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a> {
    pub(crate) left: MatrixView<'a>,
    pub(crate) right: PaddedRows<'a>,
    /// The columns of `left`, and the rows of `right`.
    pub(crate) depth: usize,
}

/// The size of a product's result, in doubles.
#[derive(Clone, Copy)]
struct ResultSize {
    rows: usize,
    columns: usize,
}

/// A result with rows `stride` apart. Each row is written up to a whole vector past `columns`.
pub(crate) struct Output<'a> {
    pub(crate) values: &'a mut [f64],
    pub(crate) columns: usize,
    pub(crate) stride: usize,
}

impl<'a> Output<'a> {
    /// Rows that are only as far apart as their padding needs.
    pub(crate) fn packed(values: &'a mut [f64], columns: usize) -> Self {
        Self { values, columns, stride: padded(columns) }
    }
}

type Registers<S, const R: usize, const V: usize> = [[<S as Lanes>::Vector; V]; R];

impl Product<'_> {
    fn check(&self, rows: usize, columns: usize, element: usize) {
        let Self { left, right, depth } = *self;
        if depth > 0 {
            assert!((rows - 1) * left.strides.row + (depth - 1) * left.strides.column + element <= left.values.len());
            assert!((depth - 1) * right.stride + padded(columns) <= right.values.len());
        }
    }

    /// # Safety
    /// `check` has passed for a shape that holds the block.
    #[inline(always)]
    unsafe fn block<S: Lanes, const R: usize, const V: usize, const PAIRS: bool>(
        &self,
        s: S,
        row: usize,
        column: usize,
    ) -> Registers<S, R, V> {
        let mut totals = [[s.splat(0.0); V]; R];
        let mut a = self.left.values.as_ptr().wrapping_add(row * self.left.strides.row);
        let mut b = self.right.values.as_ptr().wrapping_add(column);
        for _ in 0..self.depth {
            let mut vectors = [s.splat(0.0); V];
            // SAFETY: the caller's promise.
            unsafe {
                for (v, vector) in vectors.iter_mut().enumerate() {
                    *vector = s.load(b.add(v * S::N));
                }
                for (r, totals) in totals.iter_mut().enumerate() {
                    let element = a.add(r * self.left.strides.row);
                    let factor = if PAIRS { s.splat_pair(*element.cast()) } else { s.splat(*element) };
                    for (total, &vector) in totals.iter_mut().zip(&vectors) {
                        *total = s.fma(factor, vector, *total);
                    }
                }
            }
            (a, b) = (a.wrapping_add(self.left.strides.column), b.wrapping_add(self.right.stride));
        }
        totals
    }
}

/// Where the cosine and sine parts of one row and one vector of columns go.
trait Sink: Copy {
    /// # Safety
    /// The vector lies in the shape that the sink's buffer was checked for.
    unsafe fn put<S: Lanes>(self, s: S, row: usize, column: usize, cosine: S::Vector, sine: S::Vector);
}

/// The size of the next block. `full` and `full − 1` together cover most counts with no small remainder.
#[inline(always)]
fn next_block(left: usize, full: usize) -> usize {
    if left.is_multiple_of(full - 1) && left / (full - 1) < full {
        full - 1
    } else if left >= full {
        full
    } else {
        left.min(2)
    }
}

/// Visits blocks by rising row and, within a block of rows, by falling column.
///
/// # Safety
/// The sink was checked for this shape.
#[inline(always)]
unsafe fn cover<S: Lanes, const PAIRS: bool>(
    s: S,
    [cosine, sine]: &[Product; 2],
    ResultSize { rows, columns }: ResultSize,
    sink: impl Sink,
    traffic: &mut dyn Traffic,
) {
    cosine.check(rows, columns, 1 + usize::from(PAIRS));
    sine.check(rows, columns, 1 + usize::from(PAIRS));
    // Twelve totals in sixteen registers make the compiler spill one inside the loop.
    let (tallest, widest) = (5, if S::ROOMY { 5 } else { 2 });
    let (mut row, mut work) = (0, 0);
    while row < rows {
        let height = next_block(rows - row, tallest);
        let mut left = columns.div_ceil(S::N);
        while left > 0 {
            let width = next_block(left, widest);
            left -= width;
            let column = left * S::N;
            macro_rules! blocks {
                ($($r:literal: $($v:literal)+;)+) => {
                    match (height, width) {
                        // SAFETY: the block lies in the checked shape.
                        $($(($r, $v) => unsafe {
                            let cosines = cosine.block::<S, $r, $v, PAIRS>(s, row, column);
                            let sines = sine.block::<S, $r, $v, PAIRS>(s, row, column);
                            for r in 0..$r {
                                for v in 0..$v {
                                    sink.put(s, row + r, column + v * S::N, cosines[r][v], sines[r][v]);
                                }
                            }
                        })+)+
                        _ => unreachable!(),
                    }
                };
            }
            if S::ROOMY {
                blocks!(5: 5 4 2 1; 4: 5 4 2 1; 2: 5 4 2 1; 1: 5 4 2 1;)
            } else {
                blocks!(5: 2 1; 4: 2 1; 2: 2 1; 1: 2 1;)
            }
            work += height * width * S::N * (cosine.depth + sine.depth);
            // A small block would not repay the call.
            if S::ROOMY || left == 0 {
                traffic.step(std::mem::take(&mut work));
            }
        }
        row += height;
    }
}

/// The samples of an axis, and how many of them come from a product. The rest are mirror images.
#[derive(Clone, Copy)]
pub(crate) struct Fold {
    pub(crate) len: usize,
    pub(crate) direct: usize,
}

impl Fold {
    /// The sample at the negative of this one's angle, if it is not a direct one.
    #[inline(always)]
    pub(crate) fn mirror(self, index: usize) -> Option<usize> {
        (index > 0 && self.len - index >= self.direct).then(|| self.len - index)
    }
}

/// The fewest samples of α that can be folded: a vector of mirror images must not reach before its row.
pub(crate) const MIN_FOLDED_ALPHA: usize = 8;

#[derive(Clone, Copy)]
struct AlphaRows<const FOLDED: bool> {
    out: *mut f64,
    starts: *const usize,
    len: usize,
}

impl<const FOLDED: bool> Sink for AlphaRows<FOLDED> {
    #[inline(always)]
    unsafe fn put<S: Lanes>(self, s: S, row: usize, column: usize, cosine: S::Vector, sine: S::Vector) {
        // SAFETY: the caller's promise. A store may spill up to a vector past its row. What lies there is padding, or
        // the start of a later row, which the order of `cover` writes afterwards.
        unsafe {
            let start = self.out.add(*self.starts.add(row));
            s.store(start.add(column), s.add(cosine, sine));
            if FOLDED {
                s.store(start.add(2 * self.len + 2 - S::N - column), s.reverse_pairs(s.sub(cosine, sine)));
            }
        }
    }
}

/// Writes a row of complex samples of α at each of the rising `starts`.
pub(crate) fn along_alpha(
    level: Level,
    products: &[Product; 2],
    fold: Fold,
    starts: &[usize],
    out: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    assert!(fold.direct == fold.len || (fold.len >= MIN_FOLDED_ALPHA && fold.direct == fold.len / 2 + 1));
    assert!(starts.iter().all(|start| start + 2 * fold.len + 8 <= out.len()));
    let shape = ResultSize { rows: starts.len(), columns: 2 * fold.direct };
    let out = out.as_mut_ptr();
    let starts = starts.as_ptr();
    let len = fold.len;
    // SAFETY: the assertions cover every store.
    unsafe {
        if fold.direct < fold.len {
            dispatch!(level, s => cover::<_, true>(s, products, shape, AlphaRows::<true> { out, starts, len }, traffic))
        } else {
            dispatch!(level, s => cover::<_, true>(s, products, shape, AlphaRows::<false> { out, starts, len }, traffic))
        }
    }
}

#[derive(Clone, Copy)]
struct GammaRows<const SQUARES: bool> {
    out: *mut f64,
    stride: usize,
    fold: Fold,
}

impl<const SQUARES: bool> GammaRows<SQUARES> {
    #[inline(always)]
    unsafe fn deliver<S: Lanes>(self, s: S, row: usize, column: usize, value: S::Vector) {
        // SAFETY: as `Sink::put`.
        unsafe {
            let target = self.out.add(row * self.stride + column);
            s.store(target, if SQUARES { s.fma(value, value, s.load(target)) } else { value });
        }
    }
}

impl<const SQUARES: bool> Sink for GammaRows<SQUARES> {
    #[inline(always)]
    unsafe fn put<S: Lanes>(self, s: S, row: usize, column: usize, cosine: S::Vector, sine: S::Vector) {
        // SAFETY: the caller's promise; a mirror image is below `fold.len`.
        unsafe {
            self.deliver(s, row, column, s.add(cosine, sine));
            if let Some(mirror) = self.fold.mirror(row) {
                self.deliver(s, mirror, column, s.sub(cosine, sine));
            }
        }
    }
}

/// Writes a row for each γ or, with `SQUARES`, adds the squares of its doubles to what is there.
pub(crate) fn along_gamma<const SQUARES: bool>(
    level: Level,
    products: &[Product; 2],
    fold: Fold,
    out: Output,
    traffic: &mut dyn Traffic,
) {
    let Output { values: out, columns, stride } = out;
    let shape = ResultSize { rows: fold.direct, columns };
    assert!(fold.direct <= fold.len && (fold.len - 1) * stride + padded(columns) <= out.len());
    let sink = GammaRows::<SQUARES> { out: out.as_mut_ptr(), stride, fold };
    // SAFETY: the assertion covers every store.
    dispatch!(level, s => unsafe { cover::<_, false>(s, products, shape, sink, traffic) })
}

/// One product of doubles.
pub(crate) fn plain(level: Level, product: Product, rows: usize, out: Output) {
    plain_with(level, product, rows, out, &mut ());
}

/// The sum of two products of doubles.
pub(crate) fn sum_of_two(level: Level, products: &[Product; 2], rows: usize, out: Output) {
    along_gamma::<false>(level, products, Fold { len: rows, direct: rows }, out, &mut ());
}

/// `plain`, with traffic to move meanwhile.
pub(crate) fn plain_with(level: Level, product: Product, rows: usize, out: Output, traffic: &mut dyn Traffic) {
    let products = [Product { depth: 0, ..product }, product];
    along_gamma::<false>(level, &products, Fold { len: rows, direct: rows }, out, traffic);
}

#[derive(Clone, Copy)]
struct OrderRows {
    out: *mut f64,
    run: usize,
}

impl Sink for OrderRows {
    #[inline(always)]
    unsafe fn put<S: Lanes>(self, s: S, row: usize, column: usize, cosine: S::Vector, sine: S::Vector) {
        // SAFETY: the caller's promise.
        unsafe {
            let target = self.out.add(row * self.run * WIDTH / 2 + column);
            s.store(target, cosine);
            s.store(target.add(self.run), sine);
        }
    }
}

/// The transpose of `along_alpha`. A row is `WIDTH / 2` runs of `run` doubles, and this writes the first two: the
/// cosine parts of its orders, and the sine parts.
pub(crate) fn to_orders(
    level: Level,
    products: &[Product; 2],
    rows: usize,
    orders: usize,
    run: usize,
    out: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    assert!(padded(2 * orders) <= run && ((rows - 1) * WIDTH / 2 + 2) * run <= out.len());
    let sink = OrderRows { out: out.as_mut_ptr(), run };
    // SAFETY: the assertion covers every store.
    dispatch!(level, s => unsafe { cover::<_, true>(s, products, ResultSize { rows, columns: 2 * orders }, sink, traffic) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};
    use crate::simd::view::Strides;

    /// An entry of a product. With `pairs`, the odd columns take the second double of each entry of `left`.
    fn entry(p: &Product, row: usize, column: usize, pairs: bool) -> f64 {
        let Strides { row: down, column: across } = p.left.strides;
        let left = |d: usize| p.left.values[row * down + d * across + usize::from(pairs) * (column % 2)];
        (0..p.depth).map(|d| left(d) * p.right.values[d * p.right.stride + column]).sum()
    }

    fn products(values: &[f64]) -> [Product<'_>; 2] {
        [(0, 6), (1000, 5)].map(|(at, depth)| Product {
            left: MatrixView::strided(&values[at..], Strides { row: 14, column: 2 }),
            right: PaddedRows::new(&values[at + 400..], 64),
            depth,
        })
    }

    #[test]
    fn rows_of_gamma_are_the_sums_and_their_mirror_images_the_differences() {
        let values = noise(0, 2000);
        let both = products(&values);
        for (level, len) in Level::available().flat_map(|level| (1..24).map(move |len| (level, len))) {
            let fold = Fold { len, direct: len / 2 + 1 };
            let columns = 2 * len + 1;
            let [mut plain, mut squares] = [0.0, 1.0].map(|start| vec![start; len * 48]);
            along_gamma::<false>(level, &both, fold, Output { values: &mut plain, columns, stride: 48 }, &mut ());
            along_gamma::<true>(level, &both, fold, Output { values: &mut squares, columns, stride: 48 }, &mut ());
            for row in 0..len {
                let (from, sign) = if row < fold.direct { (row, 1.0) } else { (len - row, -1.0) };
                let value = |column| entry(&both[0], from, column, false) + sign * entry(&both[1], from, column, false);
                let want: Vec<_> = (0..columns).map(value).collect();
                assert_close(&plain[48 * row..][..columns], &want, 1e-14);
                assert_close(
                    &squares[48 * row..][..columns],
                    &want.iter().map(|x| 1.0 + x * x).collect::<Vec<_>>(),
                    1e-13,
                );
            }
        }
    }

    #[test]
    fn rows_of_alpha_and_of_orders_take_complex_factors() {
        let values = noise(1, 2000);
        let both = products(&values);
        for level in Level::available() {
            let mut out = vec![0.0; 7 * 8 * 16];
            along_alpha(level, &both, Fold { len: 5, direct: 5 }, &[0, 10, 20, 30, 40, 50, 60], &mut out, &mut ());
            let want: Vec<f64> =
                (0..70).map(|at| both.iter().map(|p| entry(p, at / 10, at % 10, true)).sum()).collect();
            assert_close(&out[..70], &want, 1e-14);

            to_orders(level, &both, 7, 5, 16, &mut out, &mut ());
            for (row, part) in (0..14).map(|at| (at / 2, at % 2)) {
                let want: Vec<_> = (0..10).map(|column| entry(&both[part], row, column, true)).collect();
                assert_close(&out[(8 * row + part) * 16..][..10], &want, 1e-14);
            }
        }
    }
}
