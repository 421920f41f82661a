//! One rung of the modulation ladder, along degree.

use super::lanes::Lanes;
use super::{Level, dispatch};

/// `weight · (below_factor[l] · source[l − 1] + above_factor[l + 1] · source[l + 1])`.
///
/// Values are interleaved complex, factors are doubled to match, and each slice starts at the first element read.
pub(crate) struct Term<'a> {
    pub(crate) weight: f64,
    pub(crate) below_factor: &'a [f64],
    pub(crate) above_factor: &'a [f64],
    pub(crate) source: &'a [f64],
}

/// Sets `out`, whose length is a multiple of 8, to the sum of the terms. The last two subtract their upper neighbour.
pub(crate) fn rung(level: Level, terms: &[Term; 3], out: &mut [f64]) {
    let len = out.len();
    assert!(len.is_multiple_of(8));
    assert!(terms.iter().all(|t| t.below_factor.len().min(t.above_factor.len()) >= len && t.source.len() >= len + 4));
    // SAFETY: the assertions cover every read and write.
    dispatch!(level, s => unsafe { run(s, terms, out) })
}

#[inline(always)]
unsafe fn run<S: Lanes>(s: S, terms: &[Term; 3], out: &mut [f64]) {
    let weights = [s.splat(terms[0].weight), s.splat(terms[1].weight), s.splat(terms[2].weight)];
    let starts = terms.each_ref().map(|t| (t.below_factor.as_ptr(), t.above_factor.as_ptr(), t.source.as_ptr()));
    for at in (0..out.len() / S::N).map(|vector| vector * S::N) {
        let mut sum = s.splat(0.0);
        // SAFETY: the caller checked the lengths.
        unsafe {
            for (term, (below, above, source)) in starts.into_iter().enumerate() {
                let lower = s.mul(s.load(below.add(at)), s.load(source.add(at)));
                let (factor, upper) = (s.load(above.add(at)), s.load(source.add(at + 4)));
                let both = if term == 0 { s.fma(factor, upper, lower) } else { s.fnma(factor, upper, lower) };
                sum = s.fma(weights[term], both, sum);
            }
            s.store(out.as_mut_ptr().add(at), sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    #[test]
    fn a_rung_is_the_sum_of_its_terms() {
        let values = noise(0, 400);
        let terms = [0, 120, 240].map(|at| Term {
            weight: values[at],
            below_factor: &values[at + 1..],
            above_factor: &values[at + 40..],
            source: &values[at + 80..],
        });
        let value = |at: usize| -> f64 {
            let each = terms.iter().zip([1.0, -1.0, -1.0]);
            each.map(|(t, sign)| {
                t.weight * (t.below_factor[at] * t.source[at] + sign * t.above_factor[at] * t.source[at + 4])
            })
            .sum()
        };
        for level in Level::available() {
            let mut out = [0.0; 24];
            rung(level, &terms, &mut out);
            assert_close(&out, &(0..24).map(value).collect::<Vec<_>>(), 1e-15);
        }
    }
}
