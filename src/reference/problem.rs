//! What the three algorithms are given, and the sums that they share.

use crate::harmonic::legendre::Legendre;
use crate::harmonic::range::Range;
use crate::harmonic::{index, parity};
use crate::simd::Shared;
use num_complex::Complex64;

pub(super) struct Problem<'a> {
    pub(super) signal: &'a [Complex64],
    pub(super) window: &'a [Complex64],
    pub(super) lf: usize,
    pub(super) lh: usize,
    pub(super) range: Range,
    /// `[component][γ][β][α]`
    pub(super) out: Shared<'a>,
}

impl Problem<'_> {
    /// The samples of α and of γ.
    pub(super) fn n(&self) -> usize {
        2 * self.lh + 1
    }

    pub(super) fn rotations(&self) -> usize {
        self.n() * self.n() * (self.lh + 1)
    }

    pub(super) fn put(&self, l: isize, m: isize, [alpha, beta, gamma]: [usize; 3], value: Complex64) {
        let rotation = (gamma * (self.lh + 1) + beta) * self.n() + alpha;
        self.out.set_complex(self.range.position(l, m) * self.rotations() + rotation, value);
    }
}

/// `P_lm(θ)` for l = |m|..=lmax at each θ, as `[θ][l − |m|]`.
pub(super) fn legendre(m: isize, lmax: usize, thetas: &[f64]) -> Vec<Vec<f64>> {
    let (functions, sign) = (Legendre::new(m.unsigned_abs(), lmax), parity(m.min(0)));
    thetas.iter().map(|&theta| functions.at(theta).map(|value| sign * value).collect()).collect()
}

/// `Σ_l f_lm P_lm(θ)` at each θ.
pub(super) fn profile(f: &[Complex64], lmax: usize, m: isize, thetas: &[f64]) -> Vec<Complex64> {
    let sum = |row: Vec<f64>| (m.abs()..).zip(row).map(|(l, value)| f[index(l, m)] * value).sum();
    legendre(m, lmax, thetas).into_iter().map(sum).collect()
}
