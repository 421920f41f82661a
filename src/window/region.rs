//! A region as a stack of parallels, each with the Fourier series of its part inside.

use super::eigen::matrix;
use crate::error::Result;
use crate::harmonic::legendre::Legendre;
use crate::harmonic::quadrature::gauss_legendre;
use faer::Mat;
use num_complex::Complex64;
use std::f64::consts::PI;
use std::sync::Arc;

/// A node of the quadrature in θ.
pub(super) struct Parallel {
    pub(super) theta: f64,
    /// Includes sin θ.
    pub(super) weight: f64,
    /// `∫ e^(ikφ) dφ` over the part inside, for k up to 2·lmax + 1.
    pub(super) moments: Arc<[Complex64]>,
}

/// Gauss–Legendre nodes `[x, weight]` on an interval, enough for a wave that turns by `phase` across it.
pub(super) fn interval_nodes(low: f64, high: f64, phase: f64, extra: usize) -> Result<Vec<[f64; 2]>> {
    let nodes = gauss_legendre((phase / 4.0 + 4.0 * phase.cbrt()).ceil() as usize + 2 + extra)?;
    let half = (high - low) / 2.0;
    Ok(nodes.into_iter().map(|[angle, weight]| [low + half * (1.0 - angle.cos()), half * weight]).collect())
}

/// The parallels of a zone of colatitudes that all have the same part inside.
pub(super) fn zone(low: f64, high: f64, lmax: usize, moments: Arc<[Complex64]>) -> Result<Vec<Parallel>> {
    let nodes = interval_nodes(low, high, (2 * lmax + 2) as f64 * (high - low), 0)?;
    let parallel =
        |[theta, weight]: [f64; 2]| Parallel { theta, weight: weight * theta.sin(), moments: moments.clone() };
    Ok(nodes.into_iter().map(parallel).collect())
}

/// A zone that goes all the way round.
pub(super) fn belt(low: f64, high: f64, lmax: usize) -> Result<Vec<Parallel>> {
    zone(low, high, lmax, (0..2 * lmax + 2).map(|k| if k == 0 { 2.0 * PI } else { 0.0 }.into()).collect())
}

pub(super) fn area(region: &[Parallel]) -> f64 {
    region.iter().map(|parallel| parallel.weight * parallel.moments[0].re).sum()
}

/// A unit vector.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    /// x + iy
    pub(super) across: Complex64,
    pub(super) up: f64,
}

/// The direction of the centroid, or the north pole if the region is balanced.
pub(super) fn centre(region: &[Parallel]) -> Direction {
    let across: Complex64 = region.iter().map(|ring| ring.weight * ring.theta.sin() * ring.moments[1]).sum();
    let up: f64 = region.iter().map(|ring| ring.weight * ring.theta.cos() * ring.moments[0].re).sum();
    let length = across.norm().hypot(up);
    // A centroid that is shorter than this share of the radius may be rounding.
    const BALANCED: f64 = 1e-9;
    if length > BALANCED * area(region) {
        Direction { across: across / length, up: up / length }
    } else {
        Direction { across: Complex64::ZERO, up: 1.0 }
    }
}

/// `√weight · P_lm(θ)`, with a row for each degree and a column for each parallel.
pub(super) fn weighted_legendre(region: &[Parallel], lmax: usize, m: usize) -> Result<Mat<f64>> {
    let (legendre, mut values) = (Legendre::new(m, lmax), matrix(lmax + 1 - m, region.len())?);
    for (column, parallel) in region.iter().enumerate() {
        let root = parallel.weight.sqrt();
        for (out, value) in values.col_as_slice_mut(column).iter_mut().zip(legendre.at(parallel.theta)) {
            // Squares of smaller values would be subnormal, which is slow and upsets a factorization.
            *out = if value.abs() > 1e-60 { root * value } else { 0.0 };
        }
    }
    Ok(values)
}
