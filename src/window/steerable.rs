//! A window with orders up to K is steerable: 2K + 1 orientations give every other.

use crate::check;
use crate::error::Result;
use crate::harmonic::{ZERO, harmonics, norm};
use num_complex::Complex64;

/// Copies a window without its orders above `mmax`, and returns the share of its energy that they held.
pub(crate) fn truncate(lmax: usize, window: &[Complex64], mmax: usize, out: &mut [Complex64]) -> Result<f64> {
    check::coefficients_len("window", window.len(), lmax)?;
    check::coefficients_len("out", out.len(), lmax)?;
    check::finite("window", window)?;
    let (size, mut lost) = (norm(window), 0.0);
    for ((_, m), (&value, out)) in harmonics(lmax).zip(window.iter().zip(out)) {
        *out = if m.unsigned_abs() <= mmax { value } else { ZERO };
        if *out != value {
            lost += (value / size).norm_sqr();
        }
    }
    Ok(lost)
}
