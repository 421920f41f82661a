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
