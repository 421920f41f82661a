//! From covariances to the terms `a^L_Q(p, r)` of `bipolar`, for one pair of degrees and every lane.

use crate::harmonic::clebsch::Clebsch;
use crate::harmonic::{count, parity};
use crate::runtime::Scratch;
use crate::simd::Level;
use crate::simd::padded;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};

/// A covariance is a strip for each degree p: its rows, against the columns of the degrees up to p.
pub(super) fn strip_start(degree: usize) -> usize {
    (0..degree).map(|p| (2 * p + 1) * padded(count(p))).sum()
}

pub(super) fn covariance_len(lmax: usize) -> usize {
    strip_start(lmax + 1)
}

/// A covariance for each lane, `len` doubles apart, with the windows' last.
#[derive(Clone, Copy)]
pub(super) struct Covariances<'a> {
    pub(super) values: &'a [f64],
    pub(super) len: usize,
    pub(super) lanes: usize,
}

pub(super) struct Buffers<'a> {
    /// The covariances of the two degrees, with the lanes innermost.
    block: &'a mut [f64],
    /// One order's Clebsch–Gordan coefficients, what they multiply, and the result.
    coefficients: &'a mut [f64],
    products: &'a mut [f64],
    sums: &'a mut [f64],
}

impl<'a> Buffers<'a> {
    pub(super) fn take([p, r]: [usize; 2], lanes: usize, scratch: &mut Scratch<'a>) -> Self {
        let width = 2 * p + 1;
        Self {
            block: scratch.take((2 * r + 1) * width * lanes),
            coefficients: scratch.take(width * width),
            products: scratch.take(2 * width * lanes),
            sums: scratch.take(2 * width * lanes),
        }
    }
}

/// Writes `[Q][re, im][lane]` for each L from `p + r` down.
pub(super) fn couple(
    level: Level,
    [p, r]: [usize; 2],
    covariances: Covariances,
    runs: &mut [&mut [f64]],
    scratch: &mut [f64],
) {
    let Covariances { values: covariances, len, lanes } = covariances;
    let Buffers { block, coefficients, products, sums } = Buffers::take([p, r], lanes, &mut Scratch::new(scratch));
    let width = 2 * p + 1;
    let first = strip_start(r) + p * p;
    for (row, out) in block.chunks_exact_mut(width * lanes).enumerate() {
        for lane in 0..lanes {
            let values = &covariances[lane * len + first + row * padded(count(r))..][..width];
            out[lane..].iter_mut().step_by(lanes).zip(values).for_each(|(out, &value)| *out = value);
        }
    }
    let degrees = [p as isize, r as isize];
    let entry =
        |q: isize, s: isize| &block[((degrees[1] + s) as usize * width + (degrees[0] + q) as usize) * lanes..][..lanes];
    for order in 0..=p + r {
        let clebsch = Clebsch { degrees, order: order as isize };
        let size = clebsch.len();
        clebsch.fill(coefficients);
        for (q, out) in (-degrees[0]..=degrees[0]).rev().zip(products.chunks_exact_mut(2 * lanes).take(size)) {
            // x_pq is (−1)^q conj x_p|q| below order 0.
            let s = order as isize - q;
            let (re, im) = out.split_at_mut(lanes);
            let sign = parity(q.min(0) + s.min(0));
            let [i, j] = [q, s].map(|m| m.signum() as f64);
            let [a, b] = [q, s].map(isize::abs);
            let [both, second, first, neither] = [entry(a, b), entry(a, -b), entry(-a, b), entry(-a, -b)];
            for lane in 0..lanes {
                re[lane] = sign * (both[lane] - i * j * neither[lane]);
                im[lane] = sign * (j * second[lane] + i * first[lane]);
            }
        }
        let product = Product {
            left: MatrixView::row_major(coefficients, size),
            right: PaddedRows::new(products, 2 * lanes),
            depth: size,
        };
        product::plain(level, product, size, Output::packed(sums, 2 * lanes));
        // Every second L takes a factor of i to become real. The windows' lane undoes both, and counts (r, p) too.
        for (below, (run, sum)) in runs.iter_mut().zip(sums.chunks_exact(2 * lanes).take(size)).enumerate() {
            let out = &mut run[order * 2 * lanes..][..2 * lanes];
            out.copy_from_slice(sum);
            if below % 2 == 1 {
                let (re, im) = out.split_at_mut(lanes);
                re.iter_mut().zip(im).for_each(|(re, im)| (*re, *im) = (-*im, *re));
            }
            let weight = parity(below as isize) * if p < r { 2.0 } else { 1.0 };
            out[lanes - 1..].iter_mut().step_by(lanes).for_each(|value| *value *= weight);
        }
    }
}
