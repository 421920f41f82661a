//! `Δ^p = d^p(π/2)` by the recursion of Trapani and Navaza (2006), and the rotations that it gives.

use crate::harmonic::{harmonics, index, parity};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// For each degree, `Δ[a][b]` with a, b ≥ 0.
pub(super) struct Delta(Vec<Vec<Vec<f64>>>);

impl Delta {
    /// Doubles in the table.
    pub(super) fn len(lmax: usize) -> usize {
        (lmax + 4).pow(3) / 3
    }

    pub(super) fn new(lmax: usize) -> Self {
        let mut degrees = vec![vec![vec![1.0]]];
        for p in 1..=lmax {
            let (edge, mut rows) = (&degrees[p - 1][p - 1], vec![vec![0.0; p + 1]; p + 2]);
            rows[p][0] = -((2 * p - 1) as f64 / (2 * p) as f64).sqrt() * edge[0];
            for b in 1..=p {
                rows[p][b] = ((p * (2 * p - 1)) as f64 / (2 * (p + b) * (p + b - 1)) as f64).sqrt() * edge[b - 1];
            }
            for (a, b) in (0..p).rev().flat_map(|a| (0..=p).map(move |b| (a, b))) {
                let [near, far] =
                    [(p - a) * (p + a + 1), (p - a - 1) * (p + a + 2)].map(|square| (square as f64).sqrt());
                rows[a][b] = (2.0 * b as f64 * rows[a + 1][b] - far * rows[a + 2][b]) / near;
            }
            degrees.push(rows);
        }
        Self(degrees)
    }

    pub(super) fn get(&self, p: isize, a: isize, b: isize) -> f64 {
        let sign = if a < 0 { parity(p + b) } else { 1.0 } * if b < 0 { parity(p + a) } else { 1.0 };
        sign * self.0[p as usize][a.unsigned_abs()][b.unsigned_abs()]
    }

    /// Calls `visit([α, β, γ], D_ρ h)` for each α of the standard grid at one β and γ, all given as indices.
    ///
    /// `D^p_qk(ρ) = i^(q−k) Σ_n Δ_nq Δ_nk e^(−iqα − inβ − ikγ)`
    pub(super) fn rotations(
        &self,
        h: &[Complex64],
        [beta, gamma]: [usize; 2],
        mut visit: impl FnMut([usize; 3], &[Complex64]),
    ) {
        let lmax = self.0.len() - 1;
        let len = 2 * lmax as isize + 1;
        let wave = |order: isize, step: usize| Complex64::cis(-TAU * (order * step as isize % len) as f64 / len as f64);
        let sums = |term: &dyn Fn(isize, isize, isize) -> Complex64| -> Vec<Complex64> {
            harmonics(lmax).map(|(p, a)| (-p..=p).map(|b| term(p, a, b)).sum()).collect()
        };
        let turned = sums(&|p, n, k| self.get(p, n, k) * power_of_i(-k) * wave(k, gamma) * h[index(p, k)]);
        let tilted = sums(&|p, q, n| self.get(p, n, q) * power_of_i(q) * wave(n, beta) * turned[index(p, n)]);
        for alpha in 0..len as usize {
            let rotated: Vec<_> = harmonics(lmax).zip(&tilted).map(|((_, q), value)| value * wave(q, alpha)).collect();
            visit([alpha, beta, gamma], &rotated);
        }
    }
}

pub(super) fn power_of_i(exponent: isize) -> Complex64 {
    [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][exponent.rem_euclid(4) as usize]
}
