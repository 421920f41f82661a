//! The integral itself, by Fejér's rule, with harmonics from their explicit sum and the window at rotated points.

use slsht::Complex64;
use std::f64::consts::{PI, TAU};

pub type Point = [f64; 3];

pub fn harmonics(lmax: usize) -> impl Iterator<Item = (i32, i32)> {
    (0..=lmax as i32).flat_map(|l| (-l..=l).map(move |m| (l, m)))
}

fn factorial(n: i32) -> f64 {
    (1..=n).map(f64::from).product()
}

fn harmonic(l: i32, m: i32, [x, y, z]: Point) -> Complex64 {
    let term = |down: i32| {
        let (up, level) = (down + m, l - 2 * down - m);
        let powers = Complex64::new(-x, -y).powi(up) * Complex64::new(x, -y).powi(down) * z.powi(level);
        powers / (2f64.powi(up + down) * factorial(up) * factorial(down) * factorial(level))
    };
    let sum: Complex64 = (0.max(-m)..=(l - m) / 2).map(term).sum();
    sum * (f64::from(2 * l + 1) / (4.0 * PI) * factorial(l + m) * factorial(l - m)).sqrt()
}

pub fn value(f: &[Complex64], at: Point) -> Complex64 {
    harmonics(f.len().isqrt() - 1).zip(f).map(|((l, m), f)| f * harmonic(l, m, at)).sum()
}

/// `R⁻¹ x`
pub fn unrotate([alpha, beta, gamma]: [f64; 3], [x, y, z]: Point) -> Point {
    let back = |angle: f64, a: f64, b: f64| (a * angle.cos() + b * angle.sin(), b * angle.cos() - a * angle.sin());
    let (x, y) = back(alpha, x, y);
    let (z, x) = back(beta, z, x);
    let (x, y) = back(gamma, x, y);
    [x, y, z]
}

/// The coefficients of a function of degree `lmax`.
pub fn analyze(lmax: usize, function: impl Fn(Point) -> Complex64) -> Vec<Complex64> {
    let (n, mut out) = (2 * lmax + 1, vec![Complex64::ZERO; (lmax + 1).pow(2)]);
    for theta in (0..n).map(|j| PI * (j as f64 + 0.5) / n as f64) {
        let series: f64 = (1..=lmax).map(|k| (2.0 * k as f64 * theta).cos() / (4 * k * k - 1) as f64).sum();
        let weight = 2.0 * (1.0 - 2.0 * series) * TAU / (n * n) as f64;
        for phi in (0..n).map(|k| TAU * k as f64 / n as f64) {
            let at = [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()];
            let sample = weight * function(at);
            harmonics(lmax).zip(&mut out).for_each(|((l, m), out)| *out += sample * harmonic(l, m, at).conj());
        }
    }
    out
}

#[test]
fn the_harmonics_have_the_condon_shortley_phase() {
    assert!((harmonic(2, 1, [(PI / 3.0).sin(), 0.0, 0.5]) + 0.334523).norm() < 1e-6);
}
