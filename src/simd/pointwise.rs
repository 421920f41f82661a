//! Element-by-element loops over interleaved complex values.

use super::lanes::Lanes;
use super::product::Fold;
use super::{Level, dispatch};

/// `sum = a + b` and `difference = a − b`.
pub(crate) fn butterfly(level: Level, a: &[f64], b: &[f64], sum: &mut [f64], difference: &mut [f64]) {
    #[inline(always)]
    fn run<S: Lanes>(_: S, a: &[f64], b: &[f64], sum: &mut [f64], difference: &mut [f64]) {
        for ((a, b), (sum, difference)) in a.iter().zip(b).zip(sum.iter_mut().zip(difference)) {
            (*sum, *difference) = (a + b, a - b);
        }
    }
    dispatch!(level, s => run(s, a, b, sum, difference))
}

/// For the row of samples of α at each start, writes the sums and then the differences of mirror images.
///
/// Each takes `stride` doubles of `out`. A sample with no image stands in both.
pub(crate) fn fold_rows(level: Level, fold: Fold, rows: &[f64], starts: &[usize], stride: usize, out: &mut [f64]) {
    #[inline(always)]
    fn run<S: Lanes>(s: S, fold: Fold, rows: &[f64], starts: &[usize], stride: usize, out: &mut [f64]) {
        let paired = 2 * (fold.len - fold.direct);
        for (&start, out) in starts.iter().zip(out.chunks_exact_mut(2 * stride)) {
            let (row, (sums, differences)) = (&rows[start..][..2 * fold.len], out.split_at_mut(stride));
            for at in (0..paired.div_ceil(S::N)).map(|vector| vector * S::N) {
                let (a, b) = (s.read(&row[2 + at..]), s.reverse_pairs(s.read(&row[row.len() - S::N - at..])));
                s.write(&mut sums[2 + at..], s.add(a, b));
                s.write(&mut differences[2 + at..], s.sub(a, b));
            }
            for out in [sums, differences] {
                out[..2].copy_from_slice(&row[..2]);
                if 2 + paired < 2 * fold.direct {
                    out[2 + paired..2 * fold.direct].copy_from_slice(&row[2 + paired..2 * fold.direct]);
                }
            }
        }
    }
    dispatch!(level, s => run(s, fold, rows, starts, stride, out))
}

/// Adds the square of each double.
pub(crate) fn add_squares(level: Level, values: &[f64], totals: &mut [f64]) {
    #[inline(always)]
    fn run<S: Lanes>(_: S, values: &[f64], totals: &mut [f64]) {
        totals.iter_mut().zip(values).for_each(|(total, value)| *total += value * value);
    }
    dispatch!(level, s => run(s, values, totals))
}

/// Adds `a · conj b` to `cross`, and `|a|²` and `|b|²` to the pairs of `powers`.
pub(crate) fn add_cross(level: Level, a: &[f64], b: &[f64], cross: &mut [f64], powers: &mut [f64]) {
    #[inline(always)]
    fn run<S: Lanes>(_: S, a: &[f64], b: &[f64], cross: &mut [f64], powers: &mut [f64]) {
        let totals = cross.as_chunks_mut::<2>().0.iter_mut().zip(powers.as_chunks_mut::<2>().0);
        for ((a, b), (cross, powers)) in a.as_chunks::<2>().0.iter().zip(b.as_chunks::<2>().0).zip(totals) {
            *cross = [cross[0] + (a[0] * b[0] + a[1] * b[1]), cross[1] + (a[1] * b[0] - a[0] * b[1])];
            *powers = [powers[0] + (a[0] * a[0] + a[1] * a[1]), powers[1] + (b[0] * b[0] + b[1] * b[1])];
        }
    }
    dispatch!(level, s => run(s, a, b, cross, powers))
}

/// Multiplies each complex value by its real weight.
pub(crate) fn weigh(level: Level, values: &mut [f64], weights: &[f64]) {
    #[inline(always)]
    fn run<S: Lanes>(_: S, values: &mut [f64], weights: &[f64]) {
        for (value, weight) in values.as_chunks_mut::<2>().0.iter_mut().zip(weights) {
            *value = [value[0] * weight, value[1] * weight];
        }
    }
    dispatch!(level, s => run(s, values, weights))
}

/// The sum of complex `values` times `weights`, which are doubled to match and repeat as often as needed.
pub(crate) fn weighted_sum(level: Level, values: &[f64], weights: &[f64]) -> [f64; 2] {
    #[inline(always)]
    fn run<S: Lanes>(s: S, values: &[f64], weights: &[f64]) -> [f64; 2] {
        let (mut vectors, mut total) = ([s.splat(0.0); 4], [0.0; 2]);
        for values in values.chunks_exact(weights.len()) {
            let (values, weights) = (values.chunks_exact(4 * S::N), weights.chunks_exact(4 * S::N));
            for (index, (value, weight)) in values.remainder().iter().zip(weights.remainder()).enumerate() {
                total[index % 2] += value * weight;
            }
            for (values, weights) in values.zip(weights) {
                for (v, vector) in vectors.iter_mut().enumerate() {
                    *vector = s.fma(s.read(&values[v * S::N..]), s.read(&weights[v * S::N..]), *vector);
                }
            }
        }
        bytemuck::cast_slice::<_, [f64; 2]>(&vectors)
            .iter()
            .fold(total, |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]])
    }
    dispatch!(level, s => run(s, values, weights))
}
