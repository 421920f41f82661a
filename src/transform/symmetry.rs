//! What a plan's windows allow it to leave out, found by exact comparison.

use crate::harmonic::{ZERO, count, index, is_real};
use num_complex::Complex64;

/// What all of a plan's windows have in common.
#[derive(Clone)]
pub(crate) struct Symmetry {
    /// The orders k ≥ 0 that some window has, and 0. Even and steerable windows have few.
    pub(crate) orders: Vec<usize>,
    pub(crate) is_real: bool,
    /// Whether every window is real, and its own mirror image about its meridian.
    pub(crate) is_mirrored: bool,
}

impl Symmetry {
    pub(super) fn of(lmax: usize, windows: &[Complex64]) -> Self {
        let each = || windows.chunks_exact(count(lmax));
        let has =
            |k: isize| each().any(|h| (k..=lmax as isize).any(|p| h[index(p, k)] != ZERO || h[index(p, -k)] != ZERO));
        let is_real = each().all(|window| is_real(window, lmax));
        Self {
            orders: (0..=lmax).filter(|&k| k == 0 || has(k as isize)).collect(),
            is_real,
            is_mirrored: is_real && windows.iter().all(|value| value.im == 0.0),
        }
    }

    pub(crate) fn mmax(&self) -> usize {
        self.orders[self.orders.len() - 1]
    }

    /// Whether the windows have only even orders, so that half a turn in γ changes nothing.
    pub(crate) fn is_even(&self) -> bool {
        self.orders.iter().all(|order| order.is_multiple_of(2))
    }
}
