//! Direct quadrature of the definition: `g = Σ_x weight(x) · f(x) · (D_ρ h)(x) · conj Y_lm(x)`.

use super::delta::Delta;
use super::problem::{Problem, legendre, profile};
use crate::error::Result;
use crate::harmonic::quadrature::gauss_legendre;
use crate::runtime::{Job, Needs, reserve_headroom};
use num_complex::Complex64;
use std::f64::consts::TAU;

pub(super) fn forward(job: Job, problem: &Problem) -> Result<()> {
    // The integrand has degree 2 (Lf + Lh), for which this map is exact.
    let (lg, n) = (problem.lf + problem.lh, problem.n());
    let (thetas, weights): (Vec<_>, Vec<_>) =
        gauss_legendre(lg + 1)?.into_iter().map(|[theta, weight]| (theta, weight)).unzip();
    let columns = 2 * lg + 1;
    let roots: Vec<_> = (0..columns).map(|k| Complex64::cis(TAU * k as f64 / columns as f64)).collect();
    let wave = |m: isize, column: usize| roots[(m * column as isize).rem_euclid(columns as isize) as usize];
    let map_len = 2 * thetas.len() * columns;
    let (held, each) = (map_len + Delta::len(problem.lh), 2 * map_len);
    job.context.ensure_fits(held + each, "direct quadrature")?;
    reserve_headroom((held + each) * size_of::<f64>())?;

    let map = |f: &[Complex64], lmax: usize| {
        let mut map = vec![Complex64::ZERO; thetas.len() * columns];
        for m in -(lmax as isize)..=lmax as isize {
            for (row, value) in map.chunks_exact_mut(columns).zip(profile(f, lmax, m, &thetas)) {
                row.iter_mut().enumerate().for_each(|(column, sample)| *sample += value * wave(m, column));
            }
        }
        map
    };
    let (signal, delta) = (map(problem.signal, problem.lf), Delta::new(problem.lh));
    let Some(range) = problem.range.tight() else { return Ok(()) };
    let at_rotation = |rotation, rotated: &[Complex64]| {
        let mut product = map(rotated, problem.lh);
        product.iter_mut().zip(&signal).for_each(|(window, signal)| *window *= signal);
        for m in range.orders() {
            let around =
                |row: &[Complex64]| row.iter().enumerate().map(|(column, sample)| sample * wave(-m, column)).sum();
            let rings: Vec<Complex64> = product.chunks_exact(columns).map(around).collect();
            let functions = legendre(m, lg, &thetas);
            for l in range.degrees().filter(|&l| l >= m.abs()) {
                let terms = (0..thetas.len()).map(|j| weights[j] * functions[j][(l - m.abs()) as usize] * rings[j]);
                problem.put(l, m, rotation, terms.sum::<Complex64>() * TAU / columns as f64);
            }
        }
    };
    let items = job.map(n * (problem.lh + 1), Needs { held, each, what: "direct quadrature" }, |item| {
        delta.rotations(problem.window, [item / n, item % n], at_rotation);
        Ok(())
    });
    items.map(drop)
}
