//! Orthonormal Legendre functions at low degree: `Y_lm(θ, φ) = P_lm(θ) e^(imφ)`.
//!
//! Nothing here guards against underflow, which first matters near degree 1900. `sphere` has the scaled form.

use super::couplings;
use std::f64::consts::PI;

/// `P_mm / (sin θ · P_(m−1)(m−1))`, and `P_00` for m = 0.
pub(crate) fn sectoral_ratio(m: usize) -> f64 {
    if m == 0 { 0.5 / PI.sqrt() } else { -(1.0 + 0.5 / m as f64).sqrt() }
}

/// The recurrence in degree for one order.
pub(crate) struct Legendre {
    m: usize,
    sectoral: f64,
    couplings: Vec<f64>,
}

impl Legendre {
    pub(crate) fn new(m: usize, lmax: usize) -> Self {
        let couplings = (m..=lmax + 1).map(|l| couplings(l as isize, m as isize)[0]).collect();
        Self { m, sectoral: (0..=m).map(sectoral_ratio).product(), couplings }
    }

    /// `P_lm(θ)` for l = m..=lmax.
    pub(crate) fn at(&self, theta: f64) -> impl Iterator<Item = f64> {
        let (sine, cosine) = theta.sin_cos();
        self.couplings.windows(2).scan((0.0, self.sectoral * sine.powi(self.m as i32)), move |state, pair| {
            let (before, value) = *state;
            *state = (value, (cosine * value - pair[0] * before) / pair[1]);
            Some(value)
        })
    }
}
