//! The harmonic form: `g = Σ_pq (D_ρ h)_pq Σ_l' f_l'(m−q) T`, where the triple product `T = ∫ Y_l'(m−q) Y_pq conj Y_lm`
//! is
//!
//! ```text
//! (−1)^m √((2l'+1)(2p+1)(2l+1) / 4π) · (l' p l; 0 0 0) · (l' p l; m−q q −m)
//! ```

use super::delta::Delta;
use super::problem::Problem;
use crate::error::Result;
use crate::harmonic::{count, harmonics, index, parity};
use crate::runtime::{Job, Needs};
use num_complex::Complex64;
use std::f64::consts::PI;

/// Components whose sums over l' are held at a time.
const BATCH: usize = 256;

/// The lowest j, and Wigner's `(j j2 j3; −m2−m3 m2 m3)` from there to j2 + j3 (Schulten and Gordon 1975).
///
/// The recurrence is stable only where the symbols grow, so it runs from each end and meets at the first peak.
fn symbols(j2: isize, j3: isize, m2: isize, m3: isize) -> (isize, Vec<f64>) {
    let m1 = -m2 - m3;
    let (low, high) = ((j2 - j3).abs().max(m1.abs()), j2 + j3);
    let side = |j: isize| {
        [j * j - (j2 - j3).pow(2), (high + 1).pow(2) - j * j, j * j - m1 * m1]
            .map(|factor| factor as f64)
            .iter()
            .product::<f64>()
            .sqrt()
    };
    let middle = |j: isize| ((2 * j + 1) * (j * (j + 1) * (m3 - m2) - m1 * (j2 * (j2 + 1) - j3 * (j3 + 1)))) as f64;
    let (mut values, mut peak, mut before) = (vec![1.0], low, 0.0);
    while peak > 0 && peak < high {
        let now = values[values.len() - 1];
        let next = -(middle(peak) * now + (peak + 1) as f64 * side(peak) * before) / (peak as f64 * side(peak + 1));
        if next.abs() <= now.abs() {
            break;
        }
        values.push(next);
        (peak, before) = (peak + 1, now);
    }
    let (mut upper, mut after) = (vec![parity(j2 - j3 - m1)], 0.0);
    for j in (peak + 1..=high).rev() {
        let now = upper[upper.len() - 1];
        upper.push(-(middle(j) * now + j as f64 * side(j + 1) * after) / ((j + 1) as f64 * side(j)));
        after = now;
    }
    let scale = upper[upper.len() - 1] / values.pop().unwrap_or(1.0);
    let values: Vec<_> = values.iter().map(|value| value * scale).chain(upper.into_iter().rev()).collect();
    let norm = (low..).zip(&values).map(|(j, value)| (2 * j + 1) as f64 * value * value).sum::<f64>().sqrt();
    (low, values.iter().map(|value| value / norm).collect())
}

/// `(f · Y_pq)_lm`
pub(crate) fn modulated(signal: &[Complex64], l: isize, m: isize, p: isize, q: isize) -> Complex64 {
    let ((first, zonal), (low, general)) = (symbols(p, l, 0, 0), symbols(p, l, q, -m));
    let term = |(j, symbol): (isize, f64)| {
        let size = (((2 * j + 1) * (2 * p + 1) * (2 * l + 1)) as f64 / (4.0 * PI)).sqrt();
        signal[index(j, m - q)] * parity(m) * size * zonal[(j - first) as usize] * symbol
    };
    (low..signal.len().isqrt() as isize).zip(general).map(term).sum()
}

pub(super) fn forward(job: Job, problem: &Problem) -> Result<()> {
    let (n, lh, mut components) = (problem.n(), problem.lh, problem.range.components());
    let needs = Needs { held: Delta::len(lh) + 2 * BATCH * count(lh), each: 8 * count(lh), what: "the harmonic form" };
    job.context.ensure_fits(needs.held, needs.what)?;
    crate::runtime::reserve_headroom(needs.held * size_of::<f64>())?;
    let (delta, batches) = (Delta::new(lh), problem.range.len().div_ceil(BATCH));
    for _ in 0..batches {
        let batch: Vec<_> = components.by_ref().take(BATCH).collect();
        let half = job.one_of(2 * batches);
        let rows = half.map(batch.len(), needs, |item| {
            let (l, m) = batch[item];
            Ok(harmonics(lh).map(|(p, q)| modulated(problem.signal, l, m, p, q)).collect::<Vec<_>>())
        })?;
        half.map(n * (lh + 1), needs, |item| {
            delta.rotations(problem.window, [item / n, item % n], |rotation, rotated| {
                for (&(l, m), row) in batch.iter().zip(&rows) {
                    problem.put(l, m, rotation, row.iter().zip(rotated).map(|(a, b)| a * b).sum());
                }
            });
            Ok(())
        })?;
    }
    Ok(())
}
