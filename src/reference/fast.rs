//! The paper's fast algorithm. Its appendix gives the modulated coefficients by a quadrature in θ,
//!
//! ```text
//! M_pq = ∫ P_lm P_pq I(θ, m − q) sin θ dθ        I(θ, μ) = ∫ f e^(−iμφ) dφ
//! ```
//!
//! and g is then the three-dimensional Fourier transform of `C[k][n][q] = i^(q−k) Σ_p Δ^p_nq Δ^p_nk M_pq h_pk`.

use super::delta::{Delta, power_of_i};
use super::problem::{Problem, legendre, profile};
use crate::error::Result;
use crate::harmonic::quadrature::Equiangular;
use crate::harmonic::{ZERO, count, harmonics, index};
use crate::runtime::{Job, Needs, forward_fft, reserve_headroom};
use num_complex::Complex64;
use rustfft::Fft;
use std::f64::consts::TAU;

/// Transforms each axis of a cube. Each pass moves the slowest axis to be the fastest, so three restore the order.
fn transform_cube(fft: &dyn Fft<f64>, cube: &mut Vec<Complex64>) {
    let (n, mut turned) = (fft.len(), vec![ZERO; cube.len()]);
    for _ in 0..3 {
        fft.process(cube);
        for (slow, plane) in cube.chunks_exact(n * n).enumerate() {
            plane.iter().enumerate().for_each(|(rest, &value)| turned[rest * n + slow] = value);
        }
        std::mem::swap(cube, &mut turned);
    }
}

/// C, with each order at its index modulo 2·Lh + 1.
fn coefficients(problem: &Problem, delta: &Delta, modulated: &[Complex64]) -> Vec<Complex64> {
    let (len, mut cube) = (problem.n(), vec![ZERO; problem.n().pow(3)]);
    let wrapped = |order: isize| if order < 0 { (order + len as isize) as usize } else { order as usize };
    for (p, n) in harmonics(problem.lh) {
        let along_q: Vec<_> = (-p..=p).map(|q| power_of_i(q) * delta.get(p, n, q) * modulated[index(p, q)]).collect();
        for k in -p..=p {
            let factor = power_of_i(-k) * delta.get(p, n, k) * problem.window[index(p, k)];
            let row = &mut cube[(wrapped(k) * len + wrapped(n)) * len..][..len];
            (-p..).zip(&along_q).for_each(|(q, value)| row[wrapped(q)] += factor * value);
        }
    }
    cube
}

pub(super) fn forward(job: Job, problem: &Problem) -> Result<()> {
    let (lf, lh, n) = (problem.lf, problem.lh, problem.n());
    let Some(range) = problem.range.tight() else { return Ok(()) };
    // The integrand is a polynomial in cos θ of degree 2 (Lf + Lh).
    let nodes = Equiangular { circle: 4 * (lf + lh) + 3, offset: true };
    let held = Delta::len(lh) + nodes.len() * (count(lh) + 8 * n + 2 * (lf + lh + 4));
    let needs = Needs { held, each: 5 * n.pow(3), what: "the paper's fast algorithm" };
    job.context.ensure_fits(held + needs.each, needs.what)?;
    reserve_headroom((held + needs.each) * size_of::<f64>())?;

    let (thetas, weights) = ((0..nodes.len()).map(|j| nodes.theta(j)).collect::<Vec<_>>(), nodes.weights()?);
    let (delta, fft, orders) = (Delta::new(lh), forward_fft(n), -(lh as isize)..=lh as isize);
    let window_functions: Vec<_> = orders.clone().map(|q| legendre(q, lh, &thetas)).collect();
    for m in range.orders() {
        let integrals: Vec<_> = orders.clone().map(|q| profile(problem.signal, lf, m - q, &thetas)).collect();
        let (functions, first) = (legendre(m, lf + lh, &thetas), range.l_min.max(m.abs()));
        let degrees = (first..range.l_max + 1).len();
        job.part(degrees as f64 / range.len() as f64).map(degrees, needs, |item| {
            let (l, mut modulated) = (first + item as isize, vec![ZERO; count(lh)]);
            for ((q, integral), rows) in orders.clone().zip(&integrals).zip(&window_functions) {
                for (j, row) in rows.iter().enumerate() {
                    let common = TAU * weights[j] * functions[j][(l - m.abs()) as usize] * integral[j];
                    (q.abs()..).zip(row).for_each(|(p, value)| modulated[index(p, q)] += common * value);
                }
            }
            let mut cube = coefficients(problem, &delta, &modulated);
            transform_cube(&*fft, &mut cube);
            // The transform covers β up to 2π, and the grid keeps the first half.
            for (at, &value) in cube.iter().enumerate().filter(|(at, _)| at / n % n <= lh) {
                problem.put(l, m, [at % n, at / n % n, at / n / n], value);
            }
            Ok(())
        })?;
    }
    Ok(())
}
