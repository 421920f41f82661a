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

/// Adds the product of each double of `a` and `b`. The two parts of a complex total sum to `Re a conj b`.
pub(crate) fn add_products(level: Level, a: &[f64], b: &[f64], totals: &mut [f64]) {
    dispatch!(level, _s => totals.iter_mut().zip(a.iter().zip(b)).for_each(|(total, (a, b))| *total += a * b))
}

/// Adds `factor` times each of the values.
pub(crate) fn add_multiple(level: Level, factor: f64, values: &[f64], totals: &mut [f64]) {
    dispatch!(level, _s => totals.iter_mut().zip(values).for_each(|(total, value)| *total += factor * value))
}

/// The sum of the products of two slices of one length.
pub(crate) fn dot(level: Level, a: &[f64], b: &[f64]) -> f64 {
    // Sixteen running sums fill several vectors, so that no addition waits for the one before.
    let (a_chunks, a_rest) = a.as_chunks::<16>();
    let (b_chunks, b_rest) = b.as_chunks::<16>();
    let sums = dispatch!(level, _s => {
        let mut sums = [0.0; 16];
        for (a, b) in a_chunks.iter().zip(b_chunks) {
            sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
        }
        sums
    });
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// Adds the two products that sum to `Im a conj b`.
pub(crate) fn add_crossed_products(level: Level, a: &[f64], b: &[f64], totals: &mut [f64]) {
    let values = a.as_chunks::<2>().0.iter().zip(b.as_chunks::<2>().0);
    dispatch!(level, _s => for (total, (a, b)) in totals.as_chunks_mut::<2>().0.iter_mut().zip(values) {
        *total = [total[0] + a[1] * b[0], total[1] - a[0] * b[1]];
    })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, complex_noise, noise};
    use bytemuck::cast_slice;

    #[test]
    fn the_products_sum_to_the_parts_of_a_cross_spectrum() {
        let [a, b] = [0, 1].map(|seed| complex_noise(seed, 13));
        for level in Level::available() {
            let [mut real, mut imaginary] = [[0.5; 26]; 2];
            add_products(level, cast_slice(&a), cast_slice(&b), &mut real);
            add_crossed_products(level, cast_slice(&a), cast_slice(&b), &mut imaginary);
            for at in 0..13 {
                let want = a[at] * b[at].conj();
                let got = [real, imaginary].map(|totals| totals[2 * at] + totals[2 * at + 1] - 1.0);
                assert_close(&got, &[want.re, want.im], 1e-15);
            }
        }
    }

    #[test]
    fn weights_apply_to_both_parts() {
        let values = noise(0, 148);
        let weights = noise(1, 74);
        let sum = |part: usize| (part..148).step_by(2).map(|at| values[at] * weights[at % 74]).sum();
        for level in Level::available() {
            assert_close(&weighted_sum(level, &values, &weights), &[sum(0), sum(1)], 1e-14);
            let mut weighed = values.clone();
            weigh(level, &mut weighed, &weights);
            assert_close(&weighed, &(0..148).map(|at| values[at] * weights[at / 2]).collect::<Vec<_>>(), 0.0);
        }
    }

    #[test]
    fn folding_pairs_each_sample_with_its_mirror_image() {
        for (level, len) in Level::available().flat_map(|level| (8..14).map(move |len| (level, len))) {
            let fold = Fold { len, direct: len / 2 + 1 };
            let row = noise(len, 2 * len);
            let mut out = [0.0; 64];
            fold_rows(level, fold, &row, &[0], 32, &mut out);
            for at in 0..2 * fold.direct {
                let image = fold.mirror(at / 2).map_or(0.0, |mirror| row[2 * mirror + at % 2]);
                let [mut sum, mut difference] = [[0.0]; 2];
                butterfly(level, &[row[at]], &[image], &mut sum, &mut difference);
                assert_eq!([out[at], out[32 + at]], [row[at] + image, row[at] - image]);
                assert_eq!([sum[0], difference[0]], [row[at] + image, row[at] - image]);
            }
        }
    }
}
