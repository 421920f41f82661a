//! The polynomial that matches a function at Chebyshev's nodes, from −1 to 1.

use std::f64::consts::PI;

fn wave(len: usize, term: usize, node: usize) -> f64 {
    (PI * (term * (2 * node + 1) % (4 * len)) as f64 / (2 * len) as f64).cos()
}

/// So many nodes, falling.
pub(crate) fn nodes(len: usize) -> impl Iterator<Item = f64> {
    (0..len).map(move |node| wave(len, 1, node))
}

/// The Chebyshev series with these values at the nodes.
pub(crate) fn series(values: &[f64]) -> Vec<f64> {
    let len = values.len();
    let sum = |term: usize| values.iter().enumerate().map(|(node, value)| value * wave(len, term, node)).sum::<f64>();
    (0..len).map(|term| sum(term) * if term == 0 { 1.0 } else { 2.0 } / len as f64).collect()
}

/// Sums a series whose variable acts on vectors of some length, by `times_variable`, starting from a unit vector.
pub(crate) fn expand(
    series: &[f64],
    len: usize,
    unit: usize,
    times_variable: impl Fn(&[f64], usize) -> f64,
) -> Vec<f64> {
    let mut total = vec![0.0; len];
    let mut before = total.clone();
    let mut now: Vec<_> = (0..len).map(|index| f64::from(index == unit)).collect();
    for (term, coefficient) in series.iter().enumerate() {
        total.iter_mut().zip(&now).for_each(|(total, value)| *total += coefficient * value);
        let factor = if term == 0 { 1.0 } else { 2.0 };
        let next = (0..len).map(|at| factor * times_variable(&now, at) - before[at]).collect();
        before = std::mem::replace(&mut now, next);
    }
    total
}

/// The coefficients of the polynomial with these values at the nodes, highest power first.
pub(crate) fn polynomial(values: &[f64]) -> Vec<f64> {
    let mut powers = expand(&series(values), values.len(), 0, |powers, at| if at > 0 { powers[at - 1] } else { 0.0 });
    powers.reverse();
    powers
}
