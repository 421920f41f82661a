//! One rung of the modulation ladder, along degree.

use super::lanes::Lanes;
use super::{Level, dispatch};

/// `weight · (below_factor[l] · source[l − 1] + above_factor[l + 1] · source[l + 1])`.
///
/// Values are interleaved complex, factors are doubled to match, and each slice starts at the first element read.
pub(crate) struct LadderTerm<'a> {
    pub(crate) weight: f64,
    pub(crate) below_factor: &'a [f64],
    pub(crate) above_factor: &'a [f64],
    pub(crate) source: &'a [f64],
}

/// What spin adds to a term: `weight · factor[l] · source[l]`.
#[derive(Clone, Copy)]
pub(crate) struct SameDegree<'a> {
    pub(crate) weight: f64,
    pub(crate) factor: &'a [f64],
}

/// Sets `out`, whose length is a multiple of 8, to the sum of the terms. The last two subtract their upper neighbour.
pub(crate) fn rung(level: Level, terms: &[LadderTerm; 3], spin: Option<&[SameDegree; 3]>, out: &mut [f64]) {
    let len = out.len();
    assert!(len.is_multiple_of(8));
    assert!(terms.iter().all(|t| t.below_factor.len().min(t.above_factor.len()) >= len && t.source.len() >= len + 4));
    assert!(spin.into_iter().flatten().all(|term| term.factor.len() >= len));
    // SAFETY: the assertions cover every read and write.
    unsafe {
        match spin {
            Some(spin) => dispatch!(level, s => run(s, terms, spin, out)),
            None => dispatch!(level, s => run(s, terms, &[], out)),
        }
    }
}

#[inline(always)]
unsafe fn run<S: Lanes, const SPIN: usize>(s: S, terms: &[LadderTerm; 3], spin: &[SameDegree; SPIN], out: &mut [f64]) {
    let weights = [s.splat(terms[0].weight), s.splat(terms[1].weight), s.splat(terms[2].weight)];
    let starts = terms.each_ref().map(|t| (t.below_factor.as_ptr(), t.above_factor.as_ptr(), t.source.as_ptr()));
    let spin = *spin;
    for at in (0..out.len() / S::N).map(|vector| vector * S::N) {
        let mut sum = s.splat(0.0);
        // SAFETY: the caller checked the lengths.
        unsafe {
            for (term, (below, above, source)) in starts.into_iter().enumerate() {
                let lower = s.mul(s.load(below.add(at)), s.load(source.add(at)));
                let (factor, upper) = (s.load(above.add(at)), s.load(source.add(at + 4)));
                let both = if term == 0 { s.fma(factor, upper, lower) } else { s.fnma(factor, upper, lower) };
                sum = s.fma(weights[term], both, sum);
                if let Some(same) = spin.get(term) {
                    let own = s.mul(s.load(same.factor.as_ptr().add(at)), s.load(source.add(at + 2)));
                    sum = s.fma(s.splat(same.weight), own, sum);
                }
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
        let terms = [0, 120, 240].map(|at| LadderTerm {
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
            rung(level, &terms, None, &mut out);
            assert_close(&out, &(0..24).map(value).collect::<Vec<_>>(), 1e-15);
            let spin = [7, 50, 90].map(|at| SameDegree { weight: values[at], factor: &values[at + 1..] });
            let added = |at: usize| {
                terms.iter().zip(spin).map(|(t, same)| same.weight * same.factor[at] * t.source[at + 2]).sum::<f64>()
            };
            rung(level, &terms, Some(&spin), &mut out);
            assert_close(&out, &(0..24).map(|at| value(at) + added(at)).collect::<Vec<_>>(), 2e-15);
        }
    }
}
