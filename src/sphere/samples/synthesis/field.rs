//! A real field's coefficients, and the maps that they go to.

use crate::check;
use crate::error::Result;
use crate::harmonic::{mirrored, times_i};
use crate::runtime::zeros;
use crate::simd::Shared;
use num_complex::Complex64;

/// The coefficients of a real scalar, or the E and B of a spin field, at the orders from 0 up.
pub(crate) struct RealField {
    pub(super) spin: usize,
    pub(super) lmax: usize,
    /// As `[l][m][signal]`. Those of order 0 are real, and the degrees below the spin are never used.
    pub(super) values: Vec<Complex64>,
}

/// The count of (l, m) with 0 ≤ m ≤ l below a degree.
fn triangle(degree: usize) -> usize {
    degree.saturating_mul(degree + 1) / 2
}

impl RealField {
    /// The signals of a field of this spin, which is also the count of its maps.
    pub(crate) fn signals(spin: usize) -> usize {
        if spin == 0 { 1 } else { 2 }
    }

    /// The memory that `zeros` takes.
    pub(crate) fn bytes(spin: usize, lmax: usize) -> usize {
        triangle(lmax + 1).saturating_mul(Self::signals(spin) * size_of::<Complex64>())
    }

    pub(crate) fn zeros(spin: usize, lmax: usize) -> Result<Self> {
        check::at_most("lmax", lmax, check::MAX_SIGNAL_LMAX)?;
        Ok(Self { spin, lmax, values: zeros(Self::signals(spin) * triangle(lmax + 1))? })
    }

    /// The coefficients of each degree from 0 to lmax, as `[m][signal]`.
    pub(crate) fn degrees_mut(&mut self) -> Vec<&mut [Complex64]> {
        let signals = Self::signals(self.spin);
        let mut rest = &mut self.values[..];
        (0..=self.lmax).filter_map(|degree| rest.split_off_mut(..signals * (degree + 1))).collect()
    }

    /// The coefficient of f, or of Q + iU, at an order of either sign.
    #[inline]
    pub(super) fn coefficient(&self, l: isize, m: isize) -> Complex64 {
        let at = triangle(l as usize) + m.unsigned_abs();
        let signed = |value: Complex64| if m < 0 { mirrored(value, m) } else { value };
        if self.spin == 0 {
            signed(self.values[at])
        } else {
            -(signed(self.values[2 * at]) + times_i(signed(self.values[2 * at + 1])))
        }
    }
}

/// A field's maps, which threads fill together.
#[derive(Clone, Copy)]
pub(super) struct FieldMaps<'a> {
    pub(super) values: Shared<'a>,
    pub(super) samples: usize,
    pub(super) u_sign: f64,
}

impl FieldMaps<'_> {
    /// Stores a value of a scalar or of Q in map 0, or one of U, given with HEALPix's sign, in map 1.
    #[inline]
    pub(super) fn set(self, map: usize, sample: usize, value: f64) {
        self.values.set(map * self.samples + sample, if map == 1 { self.u_sign * value } else { value });
    }
}
