//! The kernel of a non-uniform FFT, `exp(β (√(1 − x²) − 1))` (Barnett, Magland and af Klinteberg 2019).

use crate::error::Result;
use crate::harmonic::chebyshev;
use crate::harmonic::quadrature::gauss_legendre;
use crate::simd::interpolate::{TAPS, TERMS, Taps, terms_for};
use std::f64::consts::{FRAC_PI_2, PI};

/// Nodes for the kernel's Fourier transform, which is then exact to rounding.
const NODES: usize = 64;

/// How exactly a field is interpolated, relative to its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KernelWidth {
    /// About 1e-5, by 8 taps on a grid with half the samples of the others.
    Coarse,
    /// About 1e-7, by 8 taps.
    Fair,
    /// About 1e-11, by 12 taps.
    Usual,
    /// About 1e-14, by 16 taps.
    Full,
}

/// A kernel, and the grid that it is for.
#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    /// In cells. It is even, and up to `TAPS`.
    width: usize,
    /// The grid's samples along each axis, over those that a signal needs.
    pub(crate) oversampling: f64,
    /// β over the width.
    shape: f64,
    /// The filter reaches so many samples each way. With fewer it would err by more than the kernel does.
    filter_reach: usize,
}

impl Kernel {
    /// For twofold oversampling, at which it errs by `10^(1 − width)`.
    pub(crate) fn twofold(width: usize) -> Self {
        Self { width, oversampling: 2.0, shape: 2.3, filter_reach: width * 3 / 2 }
    }

    fn at(self, offset: f64) -> f64 {
        let rise = (1.0 - (offset / (self.width / 2) as f64).powi(2)).max(0.0).sqrt();
        (self.shape * self.width as f64 * (rise - 1.0)).exp()
    }

    /// Each tap as a polynomial in a point's offset in its cell, from −1 to 1. The highest power comes first.
    pub(crate) fn polynomials(self, terms: usize) -> Vec<[f64; TAPS]> {
        let mut rows = vec![[0.0; TAPS]; terms];
        for tap in 0..self.width {
            let value = |offset: f64| self.at(tap as f64 + 1.0 - (self.width / 2) as f64 - (offset + 1.0) / 2.0);
            let values: Vec<_> = chebyshev::nodes(terms).map(value).collect();
            rows.iter_mut().zip(chebyshev::polynomial(&values)).for_each(|(row, power)| row[tap] = power);
        }
        rows
    }
}

impl KernelWidth {
    pub(crate) fn kernel(self) -> Kernel {
        match self {
            // The best β is just under π (1 − 1 / 2σ) times the width, for an oversampling σ.
            Self::Coarse => Kernel { width: 8, oversampling: 1.4, shape: 1.97, filter_reach: 16 },
            Self::Fair => Kernel::twofold(8),
            Self::Usual => Kernel::twofold(12),
            Self::Full => Kernel::twofold(TAPS),
        }
    }

    /// The cheapest that is as exact as a twofold kernel of this width.
    pub(crate) fn of_twofold(width: usize) -> Self {
        match width {
            ..=6 => Self::Coarse,
            7..=8 => Self::Fair,
            9..=12 => Self::Usual,
            _ => Self::Full,
        }
    }
}

pub(crate) struct Spreading {
    pub(crate) taps: Taps,
    /// Offsets in cells, each with the kernel's value times its weight.
    nodes: Vec<[f64; 2]>,
    /// A symmetric filter along the samples that divides by the kernel's transform.
    pub(crate) filter: Vec<f64>,
}

impl Spreading {
    pub(crate) fn new(kernel: Kernel) -> Result<Self> {
        let Kernel { width, filter_reach: reach, .. } = kernel;
        let half = (width / 2) as f64;
        let mut terms = Box::new([[0.0; TAPS]; TERMS]);
        terms[TERMS - terms_for(width)..].copy_from_slice(&kernel.polynomials(terms_for(width)));
        let node = |[theta, weight]: [f64; 2]| [half * theta.cos(), half * weight * kernel.at(half * theta.cos())];
        let nodes = gauss_legendre(NODES)?.into_iter().map(node).collect();
        let mut spreading = Self { taps: Taps { width, terms }, nodes, filter: Vec::new() };

        // Over a signal's frequencies k, `(cos k − middle) / radius` runs from −1 to 1, and that is a filter of three taps.
        let lowest = (FRAC_PI_2 - PI / kernel.oversampling).sin();
        let (middle, radius) = ((1.0 + lowest) / 2.0, (1.0 - lowest) / 2.0);
        let gain = |x: f64| 1.0 / spreading.transform((middle + radius * x).acos());
        let series = chebyshev::series(&chebyshev::nodes(reach + 1).map(gain).collect::<Vec<_>>());
        spreading.filter = chebyshev::expand(&series, 2 * reach + 1, reach, |taps, at| {
            let beside = at.checked_sub(1).map_or(0.0, |at| taps[at]) + taps.get(at + 1).unwrap_or(&0.0);
            (beside / 2.0 - middle * taps[at]) / radius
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

    #[test]
    fn a_filtered_wave_is_interpolated_to_the_stated_precision() {
        for (precision, tolerance) in [
            (KernelWidth::Coarse, 1e-4),
            (KernelWidth::Fair, 1e-6),
            (KernelWidth::Usual, 1e-10),
            (KernelWidth::Full, 1e-13),
        ] {
            let Spreading { taps, filter, .. } = Spreading::new(precision.kernel()).unwrap();
            for (frequency, at) in [(0.0, 0.3), (0.3, 0.0), (1.0, 0.99), (PI / precision.kernel().oversampling, 0.6)] {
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
