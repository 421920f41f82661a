//! The sums over α and γ, as register-blocked products of a cosine part and a sine part.
//!
//! An angle and its negative share both parts: one takes their sum and the other their difference.

use super::lanes::Lanes;
use super::panel::WIDTH;
use super::traffic::Traffic;
use super::{Level, dispatch};
use crate::runtime::padded;

/// `Σ_d a[row·a_row + d·a_step] · b[d·b_step + column]`, where an element of `a` is one double or a complex pair.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a> {
    pub(crate) a: &'a [f64],
    pub(crate) a_row: usize,
    pub(crate) a_step: usize,
    pub(crate) b: &'a [f64],
    pub(crate) b_step: usize,
    pub(crate) depth: usize,
}

type Block<S, const R: usize, const V: usize> = [[<S as Lanes>::Vector; V]; R];

impl Product<'_> {
    fn check(&self, rows: usize, columns: usize, element: usize) {
        if self.depth > 0 {
            assert!((rows - 1) * self.a_row + (self.depth - 1) * self.a_step + element <= self.a.len());
            assert!((self.depth - 1) * self.b_step + padded(columns) <= self.b.len());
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
    ) -> Block<S, R, V> {
        let mut totals = [[s.splat(0.0); V]; R];
        let (mut a, mut b) = (self.a.as_ptr().wrapping_add(row * self.a_row), self.b.as_ptr().wrapping_add(column));
        for _ in 0..self.depth {
            let mut vectors = [s.splat(0.0); V];
            // SAFETY: the caller's promise.
            unsafe {
                for (v, vector) in vectors.iter_mut().enumerate() {
                    *vector = s.load(b.add(v * S::N));
                }
                for (r, totals) in totals.iter_mut().enumerate() {
                    let element = a.add(r * self.a_row);
                    let factor = if PAIRS { s.splat_pair(*element.cast()) } else { s.splat(*element) };
                    for (total, &vector) in totals.iter_mut().zip(&vectors) {
                        *total = s.fma(factor, vector, *total);
                    }
                }
            }
            (a, b) = (a.wrapping_add(self.a_step), b.wrapping_add(self.b_step));
        }
        totals
    }
}

/// Where the cosine and sine parts of one row and one vector of columns go.
trait Sink: Copy {
    /// # Safety
    /// The place lies in the shape that the sink's buffer was checked for.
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
    (rows, columns): (usize, usize),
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
    let (shape, out, starts, len) = ((starts.len(), 2 * fold.direct), out.as_mut_ptr(), starts.as_ptr(), fold.len);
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
            let place = self.out.add(row * self.stride + column);
            s.store(place, if SQUARES { s.fma(value, value, s.load(place)) } else { value });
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
    (columns, stride): (usize, usize),
    out: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    assert!(fold.direct <= fold.len && (fold.len - 1) * stride + padded(columns) <= out.len());
    let sink = GammaRows::<SQUARES> { out: out.as_mut_ptr(), stride, fold };
    // SAFETY: the assertion covers every store.
    dispatch!(level, s => unsafe { cover::<_, false>(s, products, (fold.direct, columns), sink, traffic) })
}

/// One product of doubles, into rows `stride` apart.
pub(crate) fn plain(
    level: Level,
    product: Product,
    rows: usize,
    layout: (usize, usize),
    out: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    let (products, fold) = ([Product { depth: 0, ..product }, product], Fold { len: rows, direct: rows });
    along_gamma::<false>(level, &products, fold, layout, out, traffic);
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
            let place = self.out.add(row * self.run * WIDTH / 2 + column);
            s.store(place, cosine);
            s.store(place.add(self.run), sine);
        }
    }
}

/// The transpose of `along_alpha`. A row is `WIDTH / 2` runs of `run` doubles, and this writes the first two: the
/// cosine parts of its orders, and the sine parts.
pub(crate) fn to_orders(
    level: Level,
    products: &[Product; 2],
    (rows, orders): (usize, usize),
    run: usize,
    out: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    assert!(padded(2 * orders) <= run && ((rows - 1) * WIDTH / 2 + 2) * run <= out.len());
    let sink = OrderRows { out: out.as_mut_ptr(), run };
    // SAFETY: the assertion covers every store.
    dispatch!(level, s => unsafe { cover::<_, true>(s, products, (rows, 2 * orders), sink, traffic) })
}
