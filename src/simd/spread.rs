//! Adds scattered values to a grid by a separable kernel of `W` taps each way, and reads them back by the
//! transpose of that.

use super::interpolate::TAPS;
use super::lanes::Lanes;
use super::{Level, Real, dispatch};

/// Where a point's taps start in a plane, and how far apart the rows are there.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Footprint {
    pub(crate) start: u32,
    pub(crate) stride: u32,
}

/// Up to `N` points.
pub(crate) struct Scattered<'a, T, const N: usize> {
    /// The points that are spread, in this order.
    pub(crate) order: &'a [u8],
    pub(crate) footprints: &'a [Footprint; N],
    /// Each point's offset in its cell, from −1 to 1: along the rows, and across them.
    pub(crate) offsets: &'a [[T; N]; 2],
}

/// The kernel's weights of one point: along the rows, and across them.
pub(crate) type TapWeights<T> = [[T; TAPS]; 2];

/// The most vectors in a row of taps.
const MOST_VECTORS: usize = TAPS / 2;
/// The polynomials that give the taps have so many more terms than there are taps.
pub(crate) const EXTRA_TERMS: usize = 2;

#[inline(always)]
fn weigh<S: Lanes, T: Real, const W: usize, const N: usize>(
    s: S,
    terms: &[[T; TAPS]],
    points: &Scattered<T, N>,
    weights: &mut [TapWeights<T>],
) {
    let lanes = T::lanes(s);
    // Every unchecked access here and below is to whole vectors that start below W.
    const { assert!(W <= TAPS && TAPS.is_multiple_of(size_of::<T::Vector<S>>() / size_of::<T>())) };
    const { assert!(W.div_ceil(size_of::<T::Vector<S>>() / size_of::<T>()) <= MOST_VECTORS) };
    let terms = &terms[..W + EXTRA_TERMS];
    for (&point, weights) in points.order.iter().zip(weights) {
        let offsets = [0, 1].map(|axis| points.offsets[axis][usize::from(point) % N]);
        let [along, across] = [T::splat(s, offsets[0]), T::splat(s, offsets[1])];
        for first in (0..W).step_by(lanes) {
            // SAFETY: a vector that starts below W ends within TAPS, which is a whole count of vectors.
            unsafe {
                let mut sums = [T::load(s, terms[0].as_ptr().add(first)); 2];
                for term in &terms[1..] {
                    let term = T::load(s, term.as_ptr().add(first));
                    sums = [T::fma(s, sums[0], along, term), T::fma(s, sums[1], across, term)];
                }
                T::store(s, weights[0].as_mut_ptr().add(first), sums[0]);
                T::store(s, weights[1].as_mut_ptr().add(first), sums[1]);
            }
        }
    }
}

#[inline(always)]
fn add<S: Lanes, T: Real, const W: usize, const N: usize>(
    s: S,
    points: &Scattered<T, N>,
    weights: &[TapWeights<T>],
    values: &[[T; N]],
    planes: &mut [T],
) {
    let lanes = T::lanes(s);
    let plane_len = planes.len() / values.len();
    for (plane, values) in planes.chunks_exact_mut(plane_len).zip(values) {
        for (&point, weights) in points.order.iter().zip(weights) {
            let point = usize::from(point) % N;
            let Footprint { start, stride } = points.footprints[point];
            let (start, stride) = (start as usize, stride as usize);
            assert!(start + (W - 1) * stride + TAPS <= plane_len);
            let value = T::splat(s, values[point]);
            let mut along = [value; MOST_VECTORS];
            // SAFETY: each row's vectors lie within TAPS of its start, and the last row's were checked above.
            unsafe {
                for (at, along) in along.iter_mut().enumerate().take(W.div_ceil(lanes)) {
                    *along = T::times(s, value, T::load(s, weights[0].as_ptr().add(at * lanes)));
                }
                for (row, &across) in weights[1][..W].iter().enumerate() {
                    let across = T::splat(s, across);
                    for (at, &along) in along.iter().enumerate().take(W.div_ceil(lanes)) {
                        let cell = plane.as_mut_ptr().add(start + row * stride + at * lanes);
                        T::store(s, cell, T::fma(s, along, across, T::load(s, cell)));
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn read<S: Lanes, T: Real, const W: usize, const N: usize>(
    s: S,
    points: &Scattered<T, N>,
    weights: &[TapWeights<T>],
    planes: &[T],
    values: &mut [[T; N]],
) {
    let lanes = T::lanes(s);
    let plane_len = planes.len() / values.len();
    for (plane, values) in planes.chunks_exact(plane_len).zip(values) {
        for (&point, weights) in points.order.iter().zip(weights) {
            let point = usize::from(point) % N;
            let Footprint { start, stride } = points.footprints[point];
            let (start, stride) = (start as usize, stride as usize);
            assert!(start + (W - 1) * stride + TAPS <= plane_len);
            let mut total = T::splat(s, T::zero());
            for first in (0..W).step_by(lanes) {
                let mut column = T::splat(s, T::zero());
                // SAFETY: each row's vectors lie within TAPS of its start, and the last row's were checked above.
                unsafe {
                    for (row, &across) in weights[1][..W].iter().enumerate() {
                        let cells = T::load(s, plane.as_ptr().add(start + row * stride + first));
                        column = T::fma(s, cells, T::splat(s, across), column);
                    }
                    total = T::fma(s, column, T::load(s, weights[0].as_ptr().add(first)), total);
                }
            }
            values[point] = T::total(s, total);
        }
    }
}

/// Evaluates `$body` with `$w` as the constant width of the kernel that has these terms.
macro_rules! of_width {
    ($terms:expr, $w:ident => $body:expr) => {
        of_width!($terms, $w => $body, 4 6 8 10 12)
    };
    ($terms:expr, $w:ident => $body:expr, $($width:literal)+) => {
        match $terms.len() - EXTRA_TERMS {
            $($width => {
                const $w: usize = $width;
                $body
            })+
            width => unreachable!("no kernel has {width} taps"),
        }
    };
}

/// Adds each point's values to their planes. `terms` gives the taps as polynomials in the offset, highest power first,
/// and is 0 past the kernel's width. That is even, and from 4 to 12. `weights` is scratch for each point.
pub(crate) fn spread<T: Real, const N: usize>(
    level: Level,
    terms: &[[T; TAPS]],
    points: &Scattered<T, N>,
    weights: &mut [TapWeights<T>],
    values: &[[T; N]],
    planes: &mut [T],
) {
    of_width!(terms, W => dispatch!(level, s => {
        weigh::<_, T, W, N>(s, terms, points, weights);
        add::<_, T, W, N>(s, points, weights, values, planes)
    }))
}

/// The transpose of `spread`: writes each point's values from the planes, which must be finite everywhere.
pub(crate) fn interpolate<T: Real, const N: usize>(
    level: Level,
    terms: &[[T; TAPS]],
    points: &Scattered<T, N>,
    weights: &mut [TapWeights<T>],
    planes: &[T],
    values: &mut [[T; N]],
) {
    of_width!(terms, W => dispatch!(level, s => {
        weigh::<_, T, W, N>(s, terms, points, weights);
        read::<_, T, W, N>(s, points, weights, planes, values)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    fn check<T: Real>(level: Level, width: usize, tolerance: f64) {
        const STRIDE: usize = 24;
        const PLANE: usize = 16 * STRIDE;
        let coefficients = noise(1, (width + EXTRA_TERMS) * TAPS);
        let term = |row: &[f64]| std::array::from_fn(|tap| T::rounded(if tap < width { row[tap] } else { 0.0 }));
        let terms: Vec<[T; TAPS]> = coefficients.chunks(TAPS).map(term).collect();
        let tap = |tap: usize, x: f64| coefficients.chunks(TAPS).fold(0.0, |sum, row| sum * x + row[tap]);
        let (offsets, values) = ([[0.3, -0.9], [0.7, 0.1]], [[1.0, -2.0], [0.5, 3.0]]);
        let footprints = [3, 2 * STRIDE as u32 + 5].map(|start| Footprint { start, stride: STRIDE as u32 });

        let mut want = vec![0.0; 2 * PLANE];
        for (plane, point) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            for (row, column) in (0..width * width).map(|at| (at / width, at % width)) {
                want[plane * PLANE + footprints[point].start as usize + row * STRIDE + column] +=
                    values[plane][point] * tap(column, offsets[0][point]) * tap(row, offsets[1][point]);
            }
        }
        let [offsets, values] = [offsets, values].map(|rows| rows.map(|row| row.map(T::rounded)));
        let points = Scattered { order: &[1, 0], footprints: &footprints, offsets: &offsets };
        let mut planes = vec![T::zero(); 2 * PLANE];
        let mut weights = [[[T::zero(); TAPS]; 2]; 2];
        spread(level, &terms, &points, &mut weights, &values, &mut planes);
        assert_close(&planes.into_iter().map(T::widened).collect::<Vec<_>>(), &want, tolerance);

        let (grids, mut back): (Vec<_>, _) = (noise(2, 2 * PLANE).into_iter().map(T::rounded).collect(), values);
        interpolate(level, &terms, &points, &mut weights, &grids, &mut back);
        let forward: f64 = grids.iter().zip(want).map(|(cell, want)| cell.widened() * want).sum();
        let products = values.as_flattened().iter().zip(back.as_flattened()).map(|(a, b)| (*a * *b).widened());
        assert_close(&[products.sum()], &[forward], 30.0 * tolerance);
    }

    #[test]
    fn each_point_adds_the_product_of_its_taps_and_is_read_by_the_transpose() {
        for (level, width) in Level::available().flat_map(|level| [4, 6, 8, 10, 12].map(|width| (level, width))) {
            check::<f64>(level, width, 1e-13);
            check::<f32>(level, width, 1e-5);
        }
    }
}
