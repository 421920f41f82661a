//! How a window mixes the spectra of E and B.
//!
//! A spin field's *parts* E + iB and E − iB have the spins s and −s, and a window blurs each pair of parts by itself.
//! With ξ the correlation function of the two fields' weights, parts of spins s and t have
//!
//! ```text
//! pseudo(l) = Σ_l′ (2l′ + 1) / 2 · sky(l′) ∫ ξ d^l_(s−j, t+j) d^l′_(s−k, t+k) d cos θ
//! ```
//!
//! where j is 0 for the pseudo-spectrum and 1 for its quadrupole, and k is the same for the sky's. The terms of a
//! spectrum of E and B follow by adding those of its parts.
//!
//! Pure B is the scalar whose coefficients are `N_l B_lm`, with `N_l² = (l−1) l (l+1)(l+2)`, and with N_l divided out
//! again after the window (Smith 2006). So it couples as spin 0 does.

use super::pair::{Pair, rising};
use crate::harmonic::field::{Fields, Member};
use crate::harmonic::parity;
use crate::harmonic::recurrence::Family;
use num_complex::Complex64;
use std::ops::Range;

/// Which moment of the sky goes to which moment of the windowed fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    /// Spectra to pseudo-spectra.
    Power,
    /// Spectra to the pseudo-spectra's quadrupoles, through the weights' own direction.
    FalseDirection,
    /// The sky's quadrupoles to those of the pseudo-spectra.
    Direction,
}

/// Wigner's `d^l_mn` at every degree, with `m ≥ |n|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wigner {
    m: usize,
    n: isize,
}

impl Wigner {
    /// The function that `d^l_mn` is, and its sign.
    fn of(m: isize, n: isize) -> (Self, f64) {
        if n.abs() > m.abs() || m < 0 {
            let (same, sign) = if n.abs() > m.abs() { Self::of(n, m) } else { Self::of(-m, -n) };
            return (same, sign * parity(m - n));
        }
        (Self { m: m as usize, n }, 1.0)
    }

    /// The functions that couple the spectra of fields with these spins: `d_st`, and `d_s,−t` if both have a spin.
    pub(crate) fn coupling(spin: usize, other_spin: usize) -> Vec<Self> {
        let mut functions = [1, -1].map(|sign| Self::of(spin as isize, sign * other_spin as isize).0).to_vec();
        functions.dedup();
        functions
    }

    /// The harmonics that are `(−1)^n √((2l+1) / 4π) d^l_mn`.
    pub(crate) fn family(self) -> Family {
        Family { order: self.m, spin: -self.n }
    }
}

/// One matrix's share in a pseudo-spectrum: the integral of ξ and two families of harmonics, times a factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub(crate) source: Pair,
    pub(crate) rows: Wigner,
    pub(crate) columns: Wigner,
    pub(crate) factor: f64,
}

/// One of the parts that a signal is the sum of.
struct Part {
    spin: isize,
    /// Its factor in the signal.
    share: Complex64,
    /// The sky's signals that are in it, with their factors.
    sources: Vec<(usize, Complex64)>,
}

/// The signals of some fields: which are the E and the B of one field, and which B are pure.
#[derive(Clone)]
pub(crate) struct Signals {
    fields: Fields<()>,
    /// For each field.
    is_purified: Vec<bool>,
}

impl Signals {
    pub(crate) fn new(fields: Fields<()>, is_purified: Vec<bool>) -> Self {
        Self { fields, is_purified }
    }

    /// The signals of fields that have no pure B.
    pub(crate) fn plain<S: Copy>(fields: &Fields<S>) -> Self {
        Self::new(fields.iter().map(|field| field.map(|_| ())).collect(), vec![false; fields.as_slice().len()])
    }

    pub(crate) fn count(&self) -> usize {
        self.fields.signal_count()
    }

    pub(crate) fn member(&self, signal: usize) -> Member {
        self.fields.member(signal)
    }

    pub(crate) fn of_field(&self, field: usize) -> Range<usize> {
        self.fields.signals_of(field)
    }

    pub(crate) fn fields_of(&self, spectrum: Pair) -> Pair {
        spectrum.map(|signal| self.member(signal).field)
    }

    /// Every spectrum of a signal of one field with a signal of the other, rising.
    pub(crate) fn spectra_of(&self, fields: Pair) -> Vec<Pair> {
        let [left, right] = fields.both().map(|field| self.of_field(field));
        rising(left.flat_map(|left| right.clone().map(move |right| Pair::new(left, right))))
    }

    /// The lowest degree at which a spectrum has modes.
    pub(crate) fn first_degree(&self, spectrum: Pair) -> usize {
        self.member(spectrum.low).spin.max(self.member(spectrum.high).spin)
    }

    pub(crate) fn is_pure(&self, signal: usize) -> bool {
        let member = self.member(signal);
        self.is_purified[member.field] && member.parity < 0
    }

    /// The spectrum that a mask mixes with this one: BB for EE, and BE for EB. It may be the same.
    pub(crate) fn partner(&self, spectrum: Pair) -> Pair {
        let has_spins = spectrum.both().iter().all(|&signal| self.member(signal).spin > 0);
        if has_spins { spectrum.map(|signal| self.member(signal).partner) } else { spectrum }
    }

    /// i for a spectrum with one B, and else 1. The terms are for spectra divided by this, which makes them all real.
    pub(crate) fn phase(&self, spectrum: Pair) -> Complex64 {
        let is_odd = self.member(spectrum.low).parity != self.member(spectrum.high).parity;
        if is_odd { Complex64::I } else { Complex64::ONE }
    }

    fn parts(&self, signal: usize) -> Vec<Part> {
        let Member { field, spin, parity, .. } = self.member(signal);
        if spin == 0 || self.is_pure(signal) {
            return vec![Part { spin: 0, share: Complex64::ONE, sources: vec![(signal, Complex64::ONE)] }];
        }
        let e = self.of_field(field).start;
        let part = |sign: isize| {
            let of_b = Complex64::I * sign as f64;
            let share = if parity > 0 { Complex64::ONE } else { of_b.conj() } / 2.0;
            Part { spin: sign * spin as isize, share, sources: vec![(e, Complex64::ONE), (e + 1, of_b)] }
        };
        vec![part(1), part(-1)]
    }

    /// The terms whose sum is one moment of a pseudo-spectrum.
    pub(crate) fn terms(&self, target: Pair, transfer: Transfer) -> Vec<Term> {
        let (own_shift, sky_shift) = match transfer {
            Transfer::Power => (0, 0),
            Transfer::FalseDirection => (1, 0),
            Transfer::Direction => (1, 1),
        };
        let mut terms: Vec<Term> = Vec::new();
        let (lefts, rights) = (self.parts(target.low), self.parts(target.high));
        for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
            let (rows, row_sign) = Wigner::of(left.spin - own_shift, right.spin + own_shift);
            let (columns, column_sign) = Wigner::of(left.spin - sky_shift, right.spin + sky_shift);
            let share = left.share * right.share.conj() * row_sign * column_sign * parity(rows.n + columns.n);
            let sources = left.sources.iter().flat_map(|left| right.sources.iter().map(move |right| (left, right)));
            for (&(one, of_one), &(other, of_other)) in sources {
                let source = Pair::new(one, other);
                let factor = (share * of_one * of_other.conj() * self.phase(source) / self.phase(target)).re;
                match terms.iter_mut().find(|term| (term.source, term.rows, term.columns) == (source, rows, columns)) {
                    Some(term) => term.factor += factor,
                    None => terms.push(Term { source, rows, columns, factor }),
                }
            }
        }
        terms.retain(|term| term.factor != 0.0);
        terms
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::field::Field;

    /// T, the E and B of a field of spin 2, and the E and B of one of spin 1.
    fn signals(is_purified: bool) -> Signals {
        let spin = |spin| Field::Spin { spin, e: (), b: () };
        Signals::new([Field::Single(()), spin(2), spin(1)].into_iter().collect(), vec![false, is_purified, false])
    }

    /// Each term of a pseudo-spectrum as its source, the m and n of its one kind of Wigner function, and its factor.
    fn power_terms(signals: &Signals, one: usize, other: usize) -> Vec<([usize; 2], usize, isize, f64)> {
        let terms = signals.terms(Pair::new(one, other), Transfer::Power);
        assert!(terms.iter().all(|term| term.rows == term.columns));
        let mut listed: Vec<_> =
            terms.iter().map(|term| (term.source.both(), term.rows.m, term.rows.n, term.factor)).collect();
        listed.sort_by_key(|&(source, _, n, _)| (source, n));
        listed
    }

    #[test]
    fn e_and_b_mix_as_in_the_master_equations() {
        let signals = signals(false);
        assert_eq!(power_terms(&signals, 0, 0), [([0, 0], 0, 0, 1.0)]);
        assert_eq!(power_terms(&signals, 0, 2), [([0, 2], 2, 0, 1.0)]);
        // M± = (d_22 d_22 ± d_2−2 d_2−2) / 2. EE has M+ EE + M− BB, and EB has (M+ − M−) EB.
        let ee = [([1, 1], 2, -2, 0.5), ([1, 1], 2, 2, 0.5), ([2, 2], 2, -2, -0.5), ([2, 2], 2, 2, 0.5)];
        assert_eq!(power_terms(&signals, 1, 1), ee);
        assert_eq!(power_terms(&signals, 1, 2), [([1, 2], 2, -2, 1.0)]);
        // Across two fields, EB has M+ EB − M− BE.
        let eb = [([1, 4], 2, -1, 0.5), ([1, 4], 2, 1, 0.5), ([2, 3], 2, -1, 0.5), ([2, 3], 2, 1, -0.5)];
        assert_eq!(power_terms(&signals, 1, 4), eb);
    }

    #[test]
    fn the_factors_of_each_wigner_function_are_one_of_a_set_of_projectors() {
        // So the coupling is inverted by inverting each function's matrix, and keeping the factors.
        let signals = signals(false);
        let factor = |wigner: Wigner, target: Pair, source: Pair| -> f64 {
            let terms = signals.terms(target, Transfer::Power).into_iter();
            terms.filter(|term| term.rows == wigner && term.source == source).map(|term| term.factor).sum()
        };
        let spectra = || Pair::all(signals.count());
        for (target, source) in spectra().flat_map(|target| spectra().map(move |source| (target, source))) {
            let functions = Wigner::coupling(signals.member(target.low).spin, signals.member(target.high).spin);
            let total: f64 = functions.iter().map(|&wigner| factor(wigner, target, source)).sum();
            assert_eq!(total, f64::from(target == source));
            for (&one, &other) in functions.iter().flat_map(|one| functions.iter().map(move |other| (one, other))) {
                let product: f64 = spectra().map(|via| factor(one, target, via) * factor(other, via, source)).sum();
                assert_eq!(product, if one == other { factor(one, target, source) } else { 0.0 });
            }
        }
    }

    #[test]
    fn pure_b_takes_nothing_from_e() {
        assert_eq!(power_terms(&signals(true), 2, 2), [([2, 2], 0, 0, 1.0)]);
        assert_eq!(power_terms(&signals(true), 1, 2), [([1, 2], 2, 0, 1.0)]);
    }

    #[test]
    fn a_window_that_is_constant_passes_each_quadrupole_as_it_is() {
        // Then every integral of two equal Wigner functions is the same, so the factors alone must add up.
        let signals = signals(false);
        for target in Pair::all(signals.count()) {
            let terms = signals.terms(target, Transfer::Direction);
            for source in Pair::all(signals.count()) {
                let total: f64 = terms.iter().filter(|term| term.source == source).map(|term| term.factor).sum();
                assert_eq!(total, f64::from(source == target), "{target:?} from {source:?}");
            }
        }
    }
}
