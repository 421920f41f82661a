//! The Fourier series of `Σ_d (Σ_a C[d][a] cos aψ + S[d][a] sin aψ)²`, from the products of its terms in pairs.

use super::lanes::Lanes;
use super::{Level, dispatch};

/// `depth` series, `step` doubles apart. Each is rows of `stride` doubles: `orders` cosines, the sines from 1, and
/// zeros.
#[derive(Clone, Copy)]
pub(crate) struct Stack<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) depth: usize,
    pub(crate) step: usize,
    pub(crate) orders: usize,
    pub(crate) stride: usize,
}

/// Two runs of `B` terms. The products on each of its `D = 2B − 1` diagonals have one frequency.
struct Square<const B: usize, const D: usize> {
    rows: [[usize; B]; 2],
    /// Whether the runs are the same, so that one triangle gives the other.
    symmetric: bool,
    /// The row of the result and the weight, for each difference and each sum of orders.
    targets: [[(usize, f64); D]; 2],
}

impl Stack<'_> {
    fn squares<const B: usize, const D: usize>(&self) -> Vec<Square<B, D>> {
        let (orders, top) = (self.orders, 2 * self.orders - 2);
        let runs: Vec<_> =
            [0, 1].into_iter().flat_map(|sine| (sine..orders).step_by(B).map(move |first| (sine, first))).collect();
        let rows = |(sine, first): (usize, usize)| {
            std::array::from_fn(|at| {
                self.stride * if first + at < orders { first + at + sine * (orders - 1) } else { top + 1 }
            })
        };
        let square = |a: (usize, usize), b: (usize, usize)| {
            let weight = if a == b { 0.5 } else { 1.0 };
            let target = |frequency: isize, sign: f64| {
                let order = frequency.unsigned_abs().min(top);
                match a.0 == b.0 {
                    true => (order * self.stride, sign * weight),
                    false => ((top + order) * self.stride, frequency.signum() as f64 * weight),
                }
            };
            let differences = std::array::from_fn(|at| target((b.1 + at + 1) as isize - (a.1 + B) as isize, 1.0));
            let sums = std::array::from_fn(|at| target((a.1 + b.1 + at) as isize, if a.0 == 1 { -1.0 } else { 1.0 }));
            Square { rows: [rows(a), rows(b)], symmetric: a == b, targets: [differences, sums] }
        };
        runs.iter()
            .enumerate()
            .flat_map(|(at, &a)| runs[at..].iter().map(move |&b| (a, b)))
            .map(|(a, b)| square(a, b))
            .collect()
    }
}

/// Adds to `series`, whose rows are `2·orders − 1` cosines and then the sines from 1.
pub(crate) fn add_squares(level: Level, stack: Stack, columns: usize, series: &mut [f64]) {
    #[inline(always)]
    fn run<S: Lanes, const B: usize, const D: usize>(s: S, stack: Stack, columns: usize, series: &mut [f64]) {
        let Stack { values, depth, step, orders, stride } = stack;
        assert!(columns.next_multiple_of(S::N) <= stride && 2 * orders * stride <= step);
        assert!(depth * step <= values.len() && (4 * orders - 3) * stride <= series.len());
        let squares = stack.squares::<B, D>();
        for column in (0..columns).step_by(S::N) {
            for square in &squares {
                // SAFETY: the assertions cover every row that a square names.
                unsafe {
                    let (from, to) = (values.as_ptr().add(column), series.as_mut_ptr().add(column));
                    match square.symmetric {
                        true => add_square::<S, B, D, true>(s, square, from, depth, step, to),
                        false => add_square::<S, B, D, false>(s, square, from, depth, step, to),
                    }
                }
            }
        }
    }
    dispatch!(level, s => match s.is_roomy() {
        true => run::<_, 5, 9>(s, stack, columns, series),
        false => run::<_, 3, 5>(s, stack, columns, series),
    })
}

#[inline(always)]
unsafe fn add_square<S: Lanes, const B: usize, const D: usize, const SYMMETRIC: bool>(
    s: S,
    square: &Square<B, D>,
    from: *const f64,
    depth: usize,
    step: usize,
    to: *mut f64,
) {
    let mut products = [[s.splat(0.0); B]; B];
    // SAFETY: the caller checked the rows.
    unsafe {
        for series in (0..depth).map(|d| from.add(d * step)) {
            let mut right = [s.splat(0.0); B];
            for (value, &row) in right.iter_mut().zip(&square.rows[1]) {
                *value = s.load(series.add(row));
            }
            for (i, products) in products.iter_mut().enumerate() {
                let left = if SYMMETRIC { right[i] } else { s.load(series.add(square.rows[0][i])) };
                for (j, product) in products.iter_mut().enumerate() {
                    if !SYMMETRIC || j >= i {
                        *product = s.fma(left, right[j], *product);
                    }
                }
            }
        }
        let mut totals = [[s.splat(-0.0); D]; 2];
        for i in 0..B {
            for j in 0..B {
                let product = if SYMMETRIC && j < i { products[j][i] } else { products[i][j] };
                totals[0][B - 1 + j - i] = s.add(totals[0][B - 1 + j - i], product);
                totals[1][i + j] = s.add(totals[1][i + j], product);
            }
        }
        for (&total, &(row, weight)) in totals.as_flattened().iter().zip(square.targets.as_flattened()) {
            s.store(to.add(row), s.fma(total, s.splat(weight), s.load(to.add(row))));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    /// A series of so many cosines and then the sines from 1, in one column of rows of 8.
    fn evaluate(rows: &[f64], orders: usize, column: usize, angle: f64) -> f64 {
        let wave = |row: usize| {
            if row < orders { (row as f64 * angle).cos() } else { ((row + 1 - orders) as f64 * angle).sin() }
        };
        (0..2 * orders - 1).map(|row| rows[8 * row + column] * wave(row)).sum()
    }

    #[test]
    fn the_series_is_the_sum_of_the_squares() {
        for (level, orders) in Level::available().flat_map(|level| [1, 4, 7, 11].map(|orders| (level, orders))) {
            let step = 2 * orders * 8;
            let mut values = noise(orders, 3 * step);
            values.chunks_mut(step).for_each(|terms| terms[step - 8..].fill(0.0));
            let mut series = vec![0.0; 2 * step];
            add_squares(level, Stack { values: &values, depth: 3, step, orders, stride: 8 }, 8, &mut series);
            for (column, angle) in noise(9, 8).into_iter().enumerate() {
                let want = values.chunks(step).map(|terms| evaluate(terms, orders, column, angle).powi(2)).sum();
                assert_close(&[evaluate(&series, 2 * orders - 1, column, angle)], &[want], 1e-12);
            }
        }
    }
}
