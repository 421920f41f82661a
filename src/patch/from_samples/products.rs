//! The reducer that sums products of g over the orders: spectra, and their quadrupoles.
//!
//! ```text
//! Z_k(l) = Σ_m g_lm conj g′_l(m+k) / (2l + 1)
//! ```
//!
//! Z_0 is the spectrum and Z_2 its quadrupole. For real fields both are symmetric in the two signals, and the negative
//! orders add nothing new but the product of the orders −1 and 1.

use super::orders::{Order, Parts, Reducer};
use super::stages::Stages;
use crate::runtime::Scratch;
use crate::simd::{Lanes, Level, Real, dispatch};
use std::f64::consts::FRAC_1_SQRT_2;

/// The moments that are summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moments {
    Power,
    PowerAndQuadrupole,
}

impl Moments {
    /// The real values at each degree: Z_0, and then any real and imaginary parts of Z_2.
    pub(crate) fn parts(self) -> usize {
        match self {
            Self::Power => 1,
            Self::PowerAndQuadrupole => 3,
        }
    }
}

/// Two signals at one order.
pub(super) type Factors<'a, T> = [Parts<'a, T>; 2];

/// Adds an order's part of `(2l + 1) Z_0`. Here and below, every slice is whole vectors up to the last row.
#[inline(always)]
pub(super) fn add_power<S: Lanes, T: Real>(s: S, [left, right]: Factors<T>, totals: &mut [T]) {
    let (len, lanes, first) = (left[0].len(), T::lanes(s), totals.len() - left[0].len());
    let factors = vectors(s, left, len).zip(vectors(s, right, len));
    for (total, ([a, b], [c, d])) in totals[first..].chunks_exact_mut(lanes).zip(factors) {
        let sum = T::fma(s, T::read(s, a), T::read(s, c), T::fma(s, T::read(s, b), T::read(s, d), T::read(s, total)));
        T::write(s, total, sum);
    }
}

/// The last so many rows of a signal, a vector of each part at a time.
#[inline(always)]
fn vectors<S: Lanes, T: Real>(s: S, [re, im]: Parts<'_, T>, len: usize) -> impl Iterator<Item = [&[T]; 2]> {
    let (re, im) = (re[re.len() - len..].chunks_exact(T::lanes(s)), im[im.len() - len..].chunks_exact(T::lanes(s)));
    re.zip(im).map(<[&[T]; 2]>::from)
}

/// Adds `factor · left · conj right`, or with `conjugates_left` the product of both conjugates.
#[inline(always)]
fn add_product<S: Lanes, T: Real>(
    s: S,
    factor: f64,
    conjugates_left: bool,
    [left, right]: Factors<T>,
    totals: &mut [T],
) {
    let (len, lanes) = (left[0].len().min(right[0].len()), T::lanes(s));
    let (re, im) = totals.split_at_mut(totals.len() / 2);
    let first = re.len() - len;
    let totals = re[first..].chunks_exact_mut(lanes).zip(im[first..].chunks_exact_mut(lanes));
    let (of_a, of_b) =
        (T::splat(s, T::rounded(factor)), T::splat(s, T::rounded(if conjugates_left { -factor } else { factor })));
    for ((re, im), ([a, b], [c, d])) in totals.zip(vectors(s, left, len).zip(vectors(s, right, len))) {
        let (a, b, c, d) =
            (T::times(s, of_a, T::read(s, a)), T::times(s, of_b, T::read(s, b)), T::read(s, c), T::read(s, d));
        let sums =
            [T::fma(s, a, c, T::fma(s, b, d, T::read(s, re))), T::fma(s, b, c, T::fnma(s, a, d, T::read(s, im)))];
        T::write(s, re, sums[0]);
        T::write(s, im, sums[1]);
    }
}

/// Adds the part of `(2l + 1) Z_2` that an order completes, to its real and then its imaginary parts. `earlier` is the
/// order that is two lower, and is read only from order 2 on.
#[inline(always)]
pub(super) fn add_quadrupole<S: Lanes, T: Real>(
    s: S,
    order: usize,
    own: Factors<T>,
    earlier: Factors<T>,
    totals: &mut [T],
) {
    if order == 1 {
        add_product(s, -0.5, true, own, totals);
    } else if order > 1 {
        // These undo the √2 of the orders above 0.
        let factor = if order == 2 { FRAC_1_SQRT_2 } else { 0.5 };
        add_product(s, factor, false, [earlier[0], own[1]], totals);
        add_product(s, factor, false, [earlier[1], own[0]], totals);
    }
}

/// The sums over the orders for some pairs of a stack's signals, in each slot.
pub(super) struct Products<'a, T> {
    level: Level,
    pairs: &'a [[usize; 2]],
    moments: Moments,
    rows: usize,
    signals: usize,
    /// `[slot][pair][part][row]`
    pub(super) totals: &'a mut [T],
    /// The last two orders, as `[slot][order % 2][signal][part][row]`.
    earlier: &'a mut [T],
}

/// What is summed, for a stack of so many signals.
#[derive(Clone, Copy)]
pub(super) struct WantedProducts<'a> {
    pub(super) pairs: &'a [[usize; 2]],
    pub(super) moments: Moments,
    pub(super) signals: usize,
}

impl<'a, T: Real> Products<'a, T> {
    pub(super) fn take(
        stages: &Stages<T>,
        wanted: WantedProducts<'a>,
        slots: usize,
        scratch: &mut Scratch<'a>,
    ) -> Self {
        let (WantedProducts { pairs, moments, signals }, rows) = (wanted, stages.rows);
        let totals = scratch.take(slots * pairs.len() * moments.parts() * rows);
        let earlier = scratch.take(if moments == Moments::Power { 0 } else { slots * 2 * signals * 2 * rows });
        Self { level: stages.level(), pairs, moments, rows, signals, totals, earlier }
    }
}

impl<T: Real> Reducer<T> for Products<'_, T> {
    fn read(&mut self, slot: usize, g: &Order<T>) {
        let (rows, len) = (self.rows, self.moments.parts() * self.rows);
        let totals = self.totals[slot * self.pairs.len() * len..].chunks_exact_mut(len);
        if self.moments == Moments::Power {
            return dispatch!(self.level, s => for (pair, totals) in self.pairs.iter().zip(totals) {
                add_power(s, [g.signal(pair[0]), g.signal(pair[1])], totals);
            });
        }
        let earlier = &mut self.earlier[(2 * slot + g.number % 2) * self.signals * 2 * rows..];
        dispatch!(self.level, s => for (pair, totals) in self.pairs.iter().zip(totals) {
            let (power, quadrupole) = totals.split_at_mut(rows);
            let kept = |signal: usize| [&earlier[2 * signal * rows..][..rows], &earlier[(2 * signal + 1) * rows..][..rows]];
            let own = [g.signal(pair[0]), g.signal(pair[1])];
            add_power(s, own, power);
            add_quadrupole(s, g.number, own, [kept(pair[0]), kept(pair[1])], quadrupole);
        });
        for (kept, part) in earlier.chunks_exact_mut(rows).zip(g.values.chunks_exact(g.rows.len())) {
            kept[g.rows.start..].copy_from_slice(part);
        }
    }
}
