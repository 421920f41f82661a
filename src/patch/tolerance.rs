//! How exact a patch's spectra must be, and every choice of accuracy that follows from that.
//!
//! The tolerance bounds the error of a band's power, relative to that power. Each step may use only a share of it,
//! since a faint band feels the errors of the bright ones.

use crate::harmonic::quadrature::EXACT;
use crate::harmonic::spectrum::Band;
use crate::runtime::{Context, DEFAULT_TOLERANCE};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tolerance(f64);

/// A disc's own grid has this many times the samples that its degree needs. That balances the kernel's width, which
/// grows on a coarser grid, against the transforms of the rings.
pub(crate) const OVERSAMPLING: usize = 2;

impl Tolerance {
    pub(crate) const DEFAULT: Self = Self(DEFAULT_TOLERANCE);
    /// Ample for an error bar.
    pub(crate) const ROUGH: Self = Self(1e-4);

    pub(crate) fn of(context: &Context) -> Self {
        Self(context.tolerance)
    }

    /// This tolerance, so many times tighter, down to the default.
    pub(crate) fn tightened(self, factor: f64) -> Self {
        Self((self.0 / factor.max(1.0)).max(DEFAULT_TOLERANCE))
    }

    pub(crate) fn tighter(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// Whether anything is done less exactly than by default.
    pub(crate) fn is_loose(self) -> bool {
        self.0 > DEFAULT_TOLERANCE
    }

    pub(crate) fn value(self) -> f64 {
        self.0
    }

    /// The kernel's width in cells. At twofold oversampling w taps err by 10^(1 − w), and that is to be a tenth of the
    /// tolerance or less. An even width keeps a point's taps on the cells about it.
    pub(crate) fn taps(self) -> usize {
        let digits = (-self.0.log10() - 1e-6).ceil() as usize;
        (digits + 2).next_multiple_of(2)
    }

    /// The kernel's error at the top of its band, relative to the whole field.
    pub(crate) fn kernel_error(self) -> f64 {
        10f64.powi(1 - self.taps() as i32)
    }

    /// The same at some share of the top. A wave at x times the top takes the alias of one at 4 − x, where the kernel's
    /// transform has fallen as `1 / √(k² − β²)`. It is divided by the transform at x, which is nearly Gaussian.
    pub(crate) fn kernel_error_at(self, height: f64) -> f64 {
        /// The frequency of β, and the transform's fall to the top in e-folds for each tap.
        const CUTOFF: f64 = 2.93;
        const FOLDS: f64 = 0.135;
        let fall = |frequency: f64| (frequency.powi(2) - CUTOFF.powi(2)).sqrt();
        let divided = (FOLDS * self.taps() as f64 * (height.powi(2) - 1.0)).exp();
        self.kernel_error() * divided * fall(3.0) / fall(4.0 - height)
    }

    /// Whether single precision will do. Its rounding, as the kernel's filter magnifies it, is `SINGLE_ERROR`.
    pub(crate) fn allows_single(self) -> bool {
        self.0 >= 9.999 * Self::SINGLE_ERROR
    }

    const SINGLE_ERROR: f64 = 1e-6;

    /// The error of a sum over samples, relative to the sum that white noise of the same size would have.
    pub(crate) fn sum_error(self) -> f64 {
        self.kernel_error().max(if self.allows_single() { Self::SINGLE_ERROR } else { 0.0 })
    }

    /// The error of the rule over a patch's rings. Only the shortest waves have it.
    pub(crate) fn quadrature_error(self) -> f64 {
        if self.is_loose() { self.kernel_error() } else { EXACT }
    }

    /// The size of a harmonic past a ring's highest order. What is dropped or aliased there is a product of two such.
    pub(crate) fn tail_size(self) -> f64 {
        (0.625 * self.kernel_error()).sqrt()
    }

    /// The size of a harmonic that is left out of a sum over the rings.
    pub(crate) fn negligible_size(self) -> f64 {
        self.kernel_error() / if self.is_loose() { 1.0 } else { 100.0 }
    }

    /// A power is interpolated in degree only if it is at least this share of the largest value that is read. That
    /// keeps the tolerance, or seven digits if that is less.
    pub(crate) fn interpolation_floor(self) -> f64 {
        self.interpolation_error() / self.0.max(1e-7)
    }

    /// The error of the interpolation in degree, relative to the largest value that it reads. A spectrum may then fall
    /// a hundredfold within its reach.
    pub(crate) fn interpolation_error(self) -> f64 {
        self.0 / 100.0
    }
}

/// The independent modes of a band under a tapered disc, over which a random error averages down.
pub(crate) fn modes_in_disc(band: Band, radius: f64) -> f64 {
    (band.modes() * (radius / 2.0).sin().powi(2) / 2.0).max(1.0)
}

/// The order past which every harmonic is below some share of its peak.
///
/// Past m = l sin θ a harmonic falls as Airy's function, `exp(−(2√2 / 3) t^(3/2) / √(l sin θ))` at t orders further.
/// Near the pole it falls as a power instead, which a constant term covers.
#[derive(Clone, Copy)]
pub(crate) struct OrderCutoff {
    /// The share's negative logarithm.
    folds: f64,
}

impl OrderCutoff {
    const POLAR_TERM: f64 = 7.0 / 30.0;

    pub(crate) fn new(share: f64) -> Self {
        Self { folds: -share.ln() }
    }

    /// On a ring where `l sin θ` is `waves`.
    pub(crate) fn at(self, waves: f64) -> f64 {
        waves + (self.folds.powi(2) * waves).cbrt() + self.folds * Self::POLAR_TERM
    }

    /// Whether an order is at most `at(waves)`. It takes no root.
    pub(crate) fn keeps(self, order: f64, waves: f64) -> bool {
        (order - waves - self.folds * Self::POLAR_TERM).powi(3) <= self.folds.powi(2) * waves
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::legendre::Legendre;

    #[test]
    fn the_taps_keep_a_tenth_of_each_tolerance() {
        for (tolerance, taps) in [(1e-9, 12), (1e-8, 10), (5e-7, 10), (1e-6, 8), (1e-4, 6), (1e-3, 6), (1e-2, 4)] {
            assert_eq!(Tolerance(tolerance).taps(), taps);
            assert!(Tolerance(tolerance).sum_error() <= 0.1001 * tolerance);
        }
    }

    #[test]
    fn a_harmonic_past_the_cutoff_is_below_the_error() {
        let degree = 1000;
        for (theta, error) in [2e-4, 2e-3, 0.03, 0.4].into_iter().flat_map(|theta| [(theta, 1e-3), (theta, 1e-11)]) {
            let at = |order: usize| Legendre::new(order, degree).at(theta).last().unwrap().abs();
            let cutoff = OrderCutoff::new(error).at(degree as f64 * f64::sin(theta)) as usize;
            let peak = (0..cutoff).map(at).fold(0.0, f64::max);
            assert!(at(cutoff + 1) < error * peak, "at {theta}");
            assert!(at(cutoff - cutoff.div_ceil(2)) > error * peak, "at {theta}");
        }
    }
}
