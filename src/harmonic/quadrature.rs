//! Rules for ∫ f(θ) sin θ dθ over 0..π.

use crate::error::Result;
use crate::runtime::{collect, inverse_fft, reserve_headroom, zeros};
use num_complex::Complex64;
use std::f64::consts::PI;

/// The error of a rule that is exact to rounding.
pub(crate) const EXACT: f64 = 3e-14;

/// 1 − cos θ, to full precision near θ = 0.
pub(crate) fn versine(theta: f64) -> f64 {
    2.0 * (theta / 2.0).sin().powi(2)
}

/// The `n` Gauss–Legendre nodes as `[θ, weight]`, by rising θ.
pub(crate) fn gauss_legendre(n: usize) -> Result<Vec<[f64; 2]>> {
    gauss_legendre_within(n, PI)
}

/// The count of nodes that `gauss_legendre_within` gives.
pub(crate) fn count_within(n: usize, angle: f64) -> usize {
    n.min((angle / PI * (n as f64 + 0.5)) as usize + 1)
}

/// Those of the `n` nodes that lie within an angle of the north pole, at a cost that goes with their count.
pub(crate) fn gauss_legendre_within(n: usize, angle: f64) -> Result<Vec<[f64; 2]>> {
    const BATCH: usize = 16;
    let ratios = collect((0..n).map(|k| k as f64 / (k + 1) as f64))?;
    let (mut nodes, half, size) = (zeros::<[f64; 2]>(n)?, n.div_ceil(2), n as f64 + 0.5);
    let wanted = count_within(n, angle);
    for first in (0..half.min(wanted)).step_by(BATCH) {
        let mut thetas: [f64; BATCH] = std::array::from_fn(|lane| {
            let guess = PI * ((first + lane).min(half - 1) as f64 + 0.75) / size;
            guess + 1.0 / (8.0 * size * size * guess.tan())
        });
        let mut weights = [0.0; BATCH];
        // Newton's method in θ. The recurrence carries P(k) − P(k−1), so nodes near a pole keep their precision.
        for _ in 0..8 {
            let (versines, mut values, mut rises) = (thetas.map(versine), [1.0; BATCH], [0.0; BATCH]);
            for ratio in &ratios {
                for lane in 0..BATCH {
                    rises[lane] = ratio * rises[lane] - (1.0 + ratio) * versines[lane] * values[lane];
                    values[lane] += rises[lane];
                }
            }
            let mut largest = 0f64;
            for lane in 0..BATCH {
                let slope = n as f64 * (rises[lane] - versines[lane] * values[lane]) / thetas[lane].sin();
                let step = values[lane] / slope;
                // Legendre's equation carries the slope to the improved node.
                weights[lane] = 2.0 / (slope * (1.0 + step / thetas[lane].tan())).powi(2);
                thetas[lane] -= step;
                largest = largest.max(step.abs() * size);
            }
            if largest < 1e-8 {
                break;
            }
        }
        for lane in 0..BATCH.min(half - first) {
            nodes[n - 1 - first - lane] = [PI - thetas[lane], weights[lane]];
            nodes[first + lane] = [thetas[lane], weights[lane]];
        }
    }
    nodes.truncate(wanted);
    Ok(nodes)
}

/// Rising nodes from −1 to 1, as `[x, weight]`, that integrate every wave up to this frequency to an error,
/// which is `EXACT` or more.
///
/// Gauss's nodes crowd at the ends, and need π samples for each wavelength where 2 would do. The map of Kosloff and
/// Tal-Ezer (1993) spreads them out, as far as its own singularities allow at that precision.
pub(crate) fn oscillatory(frequency: f64, error: f64) -> Result<Vec<[f64; 2]>> {
    let share_of_digits = error.ln() / EXACT.ln();
    // Half of the digits that the map may not spoil, as a natural logarithm.
    let half_digits = 17.0 * share_of_digits;
    let tolerance = error + 2e-16 * frequency.sqrt();
    let mut n = (frequency / PI + 3.0 * share_of_digits * frequency.cbrt()) as usize + 4;
    loop {
        let stretch = 1.0 / (half_digits / n as f64).cosh();
        let mapped = |[theta, weight]: [f64; 2]| {
            let inner = -stretch * theta.cos();
            [inner.asin() / stretch.asin(), weight * stretch / (stretch.asin() * (1.0 - inner * inner).sqrt())]
        };
        let nodes: Vec<_> = gauss_legendre(n)?.into_iter().map(mapped).collect();
        let is_exact = |k: f64| {
            (nodes.iter().map(|[x, weight]| weight * (k * x).cos()).sum::<f64>() - 2.0 * k.sin() / k).abs() < tolerance
        };
        // Gauss's own rule would do with so many, and so only rounding could fail the test.
        let is_ample = n as f64 > frequency / 2.0 + 6.0 * frequency.cbrt() + 12.0;
        if is_ample || (0..4).all(|below| is_exact((frequency - f64::from(below)).abs() + 1e-3)) {
            return Ok(nodes);
        }
        n += 1 + n / 100;
    }
}

/// Colatitudes that, with their negatives, are `circle` equal steps around a meridian circle.
#[derive(Clone, Copy)]
pub(crate) struct Equiangular {
    pub(crate) circle: usize,
    /// Whether the first is half a step from the north pole, rather than on it.
    pub(crate) offset: bool,
}

impl Equiangular {
    pub(crate) fn len(self) -> usize {
        (self.circle - usize::from(self.offset)) / 2 + 1
    }

    /// Node `j` is at π · `half_steps(j)` / `circle`.
    pub(crate) fn half_steps(self, j: usize) -> usize {
        2 * j + usize::from(self.offset)
    }

    pub(crate) fn theta(self, j: usize) -> f64 {
        PI * (self.half_steps(j) as f64 / self.circle as f64)
    }

    pub(crate) fn is_pole(self, j: usize) -> bool {
        self.half_steps(j).is_multiple_of(self.circle)
    }

    /// Weights that are exact for polynomials in cos θ of degree below `circle / 2`.
    pub(crate) fn weights(self) -> Result<Vec<f64>> {
        let mut series = zeros::<Complex64>(self.circle)?;
        for k in (0..self.circle.div_ceil(2)).step_by(2) {
            let moment = if k == 0 { 2.0 } else { 4.0 / (1.0 - (k * k) as f64) };
            series[k] = Complex64::from_polar(moment / self.circle as f64, k as f64 * self.theta(0));
        }
        reserve_headroom(256 * self.circle)?;
        inverse_fft(self.circle).process(&mut series);
        collect((0..self.len()).map(|j| series[j].re * if self.is_pole(j) { 1.0 } else { 2.0 }))
    }
}
