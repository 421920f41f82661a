//! Limits, and the checks on arguments that many calls share.

use crate::error::{Result, ensure, error};
use num_complex::Complex64;
use std::f64::consts::PI;

pub(crate) const MAX_SIGNAL_LMAX: usize = 32_768;
pub(crate) const MAX_WINDOW_LMAX: usize = 512;

/// Leaves room below `f64::MAX` for a sum over every coefficient.
pub(crate) const MAX_MAGNITUDE: f64 = 1e290;

/// How far an angle may pass the end of its interval. Single precision rounds 2π by 1.8e-7.
pub(crate) const ANGLE_SLACK: f64 = 1e-6;

pub(crate) fn at_most(name: &str, value: usize, limit: usize) -> Result<()> {
    ensure!(value <= limit, Unsupported, "{name} is {value}; the limit is {limit}");
    Ok(())
}

pub(crate) fn exact_len(name: &str, len: usize, expected: usize, why: &str) -> Result<()> {
    ensure!(len == expected, Length, "{name}_len is {len}; expected {expected}, {why}");
    Ok(())
}

pub(crate) fn min_len(name: &str, len: usize, expected: usize, why: &str) -> Result<()> {
    ensure!(len >= expected, Length, "{name}_len is {len}; expected at least {expected}, {why}");
    Ok(())
}

pub(crate) fn coefficients_len(name: &str, len: usize, lmax: usize) -> Result<()> {
    at_most("lmax", lmax, MAX_SIGNAL_LMAX)?;
    let expected = (lmax + 1).pow(2);
    let hint = if len == lmax * lmax { " (lmax is inclusive: SSHT's L is lmax + 1)" } else { "" };
    ensure!(len == expected, Length, "{name}_len is {len}; expected {expected}, (lmax + 1)^2 for lmax {lmax}{hint}");
    Ok(())
}

/// The product of sizes, if a buffer of that many complex numbers can exist.
pub(crate) fn size(what: &str, factors: &[usize]) -> Result<usize> {
    let product = factors.iter().try_fold(1usize, |product, &factor| product.checked_mul(factor));
    product
        .filter(|&len| len <= isize::MAX as usize / size_of::<Complex64>())
        .ok_or_else(|| error!(Unsupported, "{what} has the shape {factors:?}, which no buffer can hold"))
}

/// A real or complex number.
pub(crate) trait Value: bytemuck::Pod + std::fmt::LowerExp + Send + Sync {
    /// The largest absolute part, and infinity for NaN.
    fn magnitude(self) -> f64;
}

impl Value for f64 {
    #[inline]
    fn magnitude(self) -> f64 {
        if self.is_nan() { f64::INFINITY } else { self.abs() }
    }
}

impl Value for Complex64 {
    #[inline]
    fn magnitude(self) -> f64 {
        self.re.magnitude().max(self.im.magnitude())
    }
}

/// The largest magnitude among `values`, which are elements `first..` of the argument `name`.
fn bounded<T: Value>(name: &str, first: usize, values: &[T], limit: f64) -> Result<f64> {
    // The sum of magnitudes is NaN or large whenever one of them is, and both loops vectorize.
    let (mut tops, mut sums) = ([0f64; 8], [0f64; 8]);
    let mut take = |parts: &[f64]| {
        for ((top, sum), part) in tops.iter_mut().zip(&mut sums).zip(parts) {
            (*top, *sum) = (if part.abs() > *top { part.abs() } else { *top }, *sum + part.abs());
        }
    };
    let (lines, rest) = bytemuck::cast_slice::<T, f64>(values).as_chunks::<8>();
    lines.iter().for_each(|line| take(line));
    take(rest);
    let largest = tops.into_iter().fold(0.0, f64::max);
    if largest <= limit && !sums.iter().any(|sum| sum.is_nan()) {
        return Ok(largest);
    }
    let at = values.iter().position(|value| value.magnitude() > limit).unwrap_or(0);
    let (index, value) = (first + at, values[at]);
    Err(error!(NotFinite, "{name}[{index}] is {value:e}; expected a finite number below {limit:.1e}"))
}

/// Checks values that will be summed, and returns the largest magnitude.
pub(crate) fn finite_from<T: Value>(name: &str, first: usize, values: &[T]) -> Result<f64> {
    bounded(name, first, values, MAX_MAGNITUDE)
}

pub(crate) fn finite<T: Value>(name: &str, values: &[T]) -> Result<f64> {
    finite_from(name, 0, values)
}

/// Checks powers, which as squares may use the whole range of a double.
pub(crate) fn finite_power<T: Value>(name: &str, values: &[T]) -> Result<f64> {
    bounded(name, 0, values, f64::MAX)
}

pub(crate) fn non_negative(name: &str, values: &[f64]) -> Result<f64> {
    let largest = finite_power(name, values)?;
    match values.iter().position(|&value| value < 0.0) {
        Some(index) => Err(error!(Argument, "{name}[{index}] is {:e}; expected 0 or more", values[index])),
        None => Ok(largest),
    }
}

/// Checks pairs of the numbers of some signals, of which there is at least one.
pub(crate) fn pairs(pairs: &[[usize; 2]], signals: usize) -> Result<()> {
    ensure!(!pairs.is_empty(), Length, "pairs_len is 0; expected at least one pair");
    for (at, &signal) in pairs.as_flattened().iter().enumerate() {
        let (pair, last) = (at / 2, signals - 1);
        ensure!(signal <= last, Argument, "pairs has signal {signal} in pair {pair}; expected 0 to {last}");
    }
    Ok(())
}

pub(crate) fn no_overflow(what: &str, magnitude: f64) -> Result<()> {
    ensure!(magnitude <= MAX_MAGNITUDE, NotFinite, "{what} would overflow double precision; scale the input down");
    Ok(())
}

/// Checks that an angle lies in `low`·π..=`high`·π, and moves one that is a hair outside onto the end.
pub(crate) fn angle(name: impl std::fmt::Display, value: f64, low: f64, high: f64) -> Result<f64> {
    ensure!(value.is_finite(), NotFinite, "{name} is {value}; expected a finite angle");
    let (low, high) = (low * PI, high * PI);
    let hint = if (low..=high).contains(&value.to_radians()) { " (is it in degrees?)" } else { "" };
    ensure!(
        (low - ANGLE_SLACK..=high + ANGLE_SLACK).contains(&value),
        Argument,
        "{name} is {value}; expected radians from {low:.6} to {high:.6}{hint}"
    );
    Ok(value.clamp(low, high))
}

/// Checks α or γ. These are periodic, so one that is a hair outside stays as it is.
pub(crate) fn azimuth(name: impl std::fmt::Display, value: f64) -> Result<f64> {
    angle(name, value, -2.0, 2.0).map(|_| value)
}

/// Checks a sample's or a corner's longitude. An axis may start anywhere in one turn, and so end in the next.
pub(crate) fn longitude(name: impl std::fmt::Display, value: f64) -> Result<f64> {
    angle(name, value, -4.0, 4.0).map(|_| value)
}
