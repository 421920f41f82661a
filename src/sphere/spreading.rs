//! The kernel of a non-uniform FFT, `exp(β (√(1 − x²) − 1))`, for a grid with twice the samples that a signal needs
//! (Barnett, Magland and af Klinteberg 2019).

use crate::error::Result;
use crate::harmonic::chebyshev;
use crate::harmonic::quadrature::gauss_legendre;
use crate::simd::interpolate::{TAPS, TERMS, Taps, terms_for};

/// β over the width, which is best for twofold oversampling.
const SHAPE: f64 = 2.3;
/// Nodes for the kernel's Fourier transform, which is then exact to rounding.
const NODES: usize = 64;

/// How exactly a field is interpolated, relative to its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// About 1e-5, by 6 taps.
    Coarse,
    /// About 1e-7, by 8 taps.
    Fair,
    /// About 1e-11, by 12 taps.
    Usual,
    /// About 1e-14, by 16 taps.
    Full,
}

impl Precision {
    fn taps(self) -> usize {
        match self {
            Self::Coarse => 6,
            Self::Fair => 8,
            Self::Usual => 12,
            Self::Full => TAPS,
        }
    }

    /// The cheapest with at least so many taps.
    pub(crate) fn with_taps(taps: usize) -> Self {
        [Self::Coarse, Self::Fair, Self::Usual].into_iter().find(|own| own.taps() >= taps).unwrap_or(Self::Full)
    }
}

pub(crate) struct Spreading {
    pub(crate) taps: Taps,
    /// Offsets in cells, each with the kernel's value times its weight.
    nodes: Vec<[f64; 2]>,
    /// A symmetric filter along the samples that divides by the kernel's transform.
    pub(crate) filter: Vec<f64>,
}

/// The kernel of some width, at an offset in cells.
fn kernel(width: usize, offset: f64) -> f64 {
    (SHAPE * width as f64 * ((1.0 - (offset / (width / 2) as f64).powi(2)).max(0.0).sqrt() - 1.0)).exp()
}

impl Spreading {
    pub(crate) fn new(precision: Precision) -> Result<Self> {
        Self::with_taps(precision.taps())
    }

    /// Each tap as a polynomial in a point's offset in its cell, from −1 to 1. The highest power comes first.
    pub(crate) fn polynomials(width: usize, terms: usize) -> Vec<[f64; TAPS]> {
        let mut rows = vec![[0.0; TAPS]; terms];
        for tap in 0..width {
            let value = |offset: f64| kernel(width, tap as f64 + 1.0 - (width / 2) as f64 - (offset + 1.0) / 2.0);
            let values: Vec<_> = chebyshev::nodes(terms).map(value).collect();
            rows.iter_mut().zip(chebyshev::polynomial(&values)).for_each(|(row, power)| row[tap] = power);
        }
        rows
    }

    /// For an even count of taps, up to `TAPS`.
    pub(crate) fn with_taps(width: usize) -> Result<Self> {
        // The filter reaches so many samples each way. With fewer it would err by more than the kernel does.
        let reach = width * 3 / 2;
        let half = (width / 2) as f64;
        let mut terms = Box::new([[0.0; TAPS]; TERMS]);
        terms[TERMS - terms_for(width)..].copy_from_slice(&Self::polynomials(width, terms_for(width)));
        let node = |[theta, weight]: [f64; 2]| [half * theta.cos(), half * weight * kernel(width, half * theta.cos())];
        let nodes = gauss_legendre(NODES)?.into_iter().map(node).collect();
        let mut spreading = Self { taps: Taps { width, terms }, nodes, filter: Vec::new() };

        // Frequencies up to π/2 have 2 cos k − 1 from −1 to 1, and that is a filter of three taps.
        let gain = |x: f64| 1.0 / spreading.transform(((x + 1.0) / 2.0).acos());
        let series = chebyshev::series(&chebyshev::nodes(reach + 1).map(gain).collect::<Vec<_>>());
        spreading.filter = chebyshev::expand(&series, 2 * reach + 1, reach, |taps, at| {
            at.checked_sub(1).map_or(0.0, |at| taps[at]) + taps.get(at + 1).unwrap_or(&0.0) - taps[at]
        });
        Ok(spreading)
    }

    /// The kernel's Fourier transform, at a frequency in radians for each cell.
    pub(crate) fn transform(&self, frequency: f64) -> f64 {
        self.nodes.iter().map(|[offset, value]| value * (frequency * offset).cos()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    #[test]
    fn a_filtered_wave_is_interpolated_to_the_stated_precision() {
        for (precision, tolerance) in
            [(Precision::Coarse, 1e-4), (Precision::Fair, 1e-6), (Precision::Usual, 1e-10), (Precision::Full, 1e-13)]
        {
            let Spreading { taps, filter, .. } = Spreading::new(precision).unwrap();
            for (frequency, at) in [(0.0, 0.3), (0.3, 0.0), (1.0, 0.99), (PI / 2.0, 0.6)] {
                let wave = |x: f64| (frequency * x + 0.2).cos();
                let reach = (filter.len() / 2) as f64;
                let filtered =
                    |x: f64| filter.iter().enumerate().map(|(at, tap)| tap * wave(x + at as f64 - reach)).sum::<f64>();
                let tap = |tap: usize| taps.terms.iter().fold(0.0, |sum, terms| sum * (2.0 * at - 1.0) + terms[tap]);
                let got: f64 =
                    (0..taps.width).map(|at| tap(at) * filtered(at as f64 + 1.0 - (taps.width / 2) as f64)).sum();
                assert!(
                    (got - wave(at)).abs() < tolerance,
                    "{precision:?} errs by {:e} at {frequency}",
                    got - wave(at)
                );
            }
        }
    }
}
