//! Spherical harmonic coefficients, and the special functions behind them.
//!
//! Harmonics are orthonormal and complex, with the Condon–Shortley phase. `f_lm` sits at index `l² + l + m`.

pub(crate) mod chebyshev;
pub(crate) mod clebsch;
pub(crate) mod field;
pub(crate) mod layout;
pub(crate) mod legendre;
pub(crate) mod quadrature;
pub(crate) mod range;
pub(crate) mod recurrence;
pub(crate) mod rotation;
pub(crate) mod spectrum;
pub(crate) mod wigner;

use crate::check::{self, Value};
use crate::error::{Result, ensure, error};
use num_complex::Complex64;

pub(crate) const ZERO: Complex64 = Complex64::ZERO;

/// The imaginary part that rounding may leave in a real signal, relative to its largest coefficient.
const REAL_TOLERANCE: f64 = 1e-12;

#[inline]
pub(crate) const fn count(lmax: usize) -> usize {
    (lmax + 1) * (lmax + 1)
}

#[inline]
pub(crate) const fn index(l: isize, m: isize) -> usize {
    (l * l + l + m) as usize
}

/// Each (l, m) in storage order.
pub(crate) fn harmonics(lmax: usize) -> impl Iterator<Item = (isize, isize)> {
    (0..=lmax as isize).flat_map(|l| (-l..=l).map(move |m| (l, m)))
}

/// (−1)^m
#[inline]
pub(crate) const fn parity(m: isize) -> f64 {
    if m % 2 == 0 { 1.0 } else { -1.0 }
}

/// A real function's coefficient of order −m, from that of order m.
#[inline]
pub(crate) fn mirrored(value: Complex64, m: isize) -> Complex64 {
    parity(m) * value.conj()
}

#[inline]
pub(crate) fn times_i(value: Complex64) -> Complex64 {
    Complex64::new(-value.im, value.re)
}

/// Whether the coefficients are exactly those of a real function.
pub(crate) fn is_real(coefficients: &[Complex64], lmax: usize) -> bool {
    harmonics(lmax).all(|(l, m)| coefficients[index(l, -m)] == mirrored(coefficients[index(l, m)], m))
}

/// The coefficient of the function's real part.
#[inline]
pub(crate) fn real_part(coefficients: &[Complex64], l: isize, m: isize) -> Complex64 {
    (coefficients[index(l, m)] + mirrored(coefficients[index(l, -m)], m)) / 2.0
}

/// Checks that an argument holds the finite coefficients of a function that is real up to rounding.
pub(crate) fn ensure_real(name: &str, coefficients: &[Complex64], lmax: usize) -> Result<()> {
    check::coefficients_len(name, coefficients.len(), lmax)?;
    let (mut largest, mut worst) = (0f64, (0.0, 0, 0));
    for l in 0..=lmax as isize {
        let row = &coefficients[index(l, -l)..=index(l, l)];
        largest = largest.max(check::finite_from(name, index(l, -l), row)?);
        let (negative, positive) = (row[..=l as usize].iter().rev(), &row[l as usize..]);
        for (m, (&minus, &plus)) in (0..).zip(negative.zip(positive)) {
            let expected = mirrored(plus, m);
            if minus != expected && (minus - expected).magnitude() > worst.0 {
                worst = ((minus - expected).magnitude(), l, m);
            }
        }
    }
    let (excess, l, m) = worst;
    ensure!(
        excess <= 2.0 * REAL_TOLERANCE * largest,
        Argument,
        "{name} is not real: at degree {l} and order {m}, f(l, -m) differs from (-1)^m conj f(l, m) by {excess:.3e}; \
         this form holds only real functions"
    );
    Ok(())
}

/// Checks that a signal has nothing at the degrees below |s|, where there are no harmonics of its spin.
pub(crate) fn ensure_starts_at_spin(name: &str, signal: &[Complex64], spin: isize) -> Result<()> {
    let Some(at) = signal.iter().take(spin.unsigned_abs().pow(2)).position(|&value| value != ZERO) else {
        return Ok(());
    };
    Err(error!(
        Argument,
        "{name}[{at}], of degree {}, is {:e}; expected 0 below degree {}, for spin {spin}",
        at.isqrt(),
        signal[at],
        spin.abs()
    ))
}

/// √Σ|f|², with no overflow or underflow on the way.
pub(crate) fn norm(values: &[Complex64]) -> f64 {
    let largest = values.iter().fold(0f64, |top, value| top.max(value.magnitude()));
    if largest == 0.0 { 0.0 } else { largest * values.iter().map(|v| (v / largest).norm_sqr()).sum::<f64>().sqrt() }
}

/// The coefficients of `Y(l−1)` in `cos θ · Y(l)`, and in `sin θ · e^(±iφ) · Y(l)` up to sign, by how the order moves.
///
/// `[same, up, down]` couple (l, m) with (l−1, m), (l−1, m−1) and (l−1, m+1).
#[inline]
pub(crate) fn couplings(l: isize, m: isize) -> [f64; 3] {
    if l < m.abs().max(1) {
        return [0.0; 3];
    }
    let (sum, difference, scale) = ((l + m) as f64, (l - m) as f64, (4 * l * l - 1) as f64);
    [sum * difference, sum * (sum - 1.0), difference * (difference - 1.0)].map(|top| (top / scale).sqrt())
}

/// The factors `2 / √((l−1)(l+2))` and `1 / √((l−1) l (l+1)(l+2))` of pure B's terms in a weight's first and second
/// derivatives (Smith 2006). They are 0 below degree 2, and the term with no derivative has 1.
pub(crate) fn pure_b_factor(derivatives: usize, degree: usize) -> f64 {
    let l = degree as f64;
    match derivatives {
        0 => 1.0,
        _ if degree < 2 => 0.0,
        1 => 2.0 / ((l - 1.0) * (l + 2.0)).sqrt(),
        _ => 1.0 / ((l - 1.0) * l * (l + 1.0) * (l + 2.0)).sqrt(),
    }
}
