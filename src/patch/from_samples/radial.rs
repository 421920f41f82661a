//! A smooth function of colatitude, as a polynomial on each of some equal cells.

use crate::error::Result;
use crate::harmonic::chebyshev;
use crate::runtime::collect;

const TERMS: usize = 8;

/// Equal cells from colatitude 0 to a radius.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    count: usize,
    pub(super) width: f64,
}

impl Cells {
    pub(super) fn new(radius: f64, widest: f64) -> Self {
        let count = (radius / widest).ceil().max(1.0) as usize;
        Self { count, width: radius / count as f64 }
    }

    /// The doubles that a function on them takes.
    pub(super) fn function_len(self) -> usize {
        self.count.saturating_mul(TERMS)
    }

    /// The colatitudes at which a function must be known.
    pub(super) fn nodes(self) -> Result<Vec<f64>> {
        let offsets: Vec<_> = chebyshev::nodes(TERMS).collect();
        let node = |at: usize| ((at / TERMS) as f64 + (1.0 + offsets[at % TERMS]) / 2.0) * self.width;
        collect((0..self.function_len()).map(node))
    }
}

pub(super) struct Radial {
    /// Cells in a radian.
    density: f64,
    /// In the offset from −1 to 1, highest power first.
    polynomials: Vec<[f64; TERMS]>,
}

/// A value, and its first two derivatives in colatitude.
pub(super) struct Curve {
    pub(super) value: f64,
    pub(super) slope: f64,
    pub(super) bend: f64,
}

impl Radial {
    /// From its values at the cells' nodes.
    pub(super) fn new(cells: Cells, values: &[f64]) -> Result<Self> {
        let fit = |values: &[f64]| {
            let powers = chebyshev::polynomial(values);
            std::array::from_fn(|term| powers[term])
        };
        Ok(Self { density: 1.0 / cells.width, polynomials: collect(values.chunks_exact(TERMS).map(fit))? })
    }

    #[inline(always)]
    fn locate(&self, colatitude: f64) -> (&[f64; TERMS], f64) {
        let along = colatitude * self.density;
        let cell = (along as u32 as usize).min(self.polynomials.len() - 1);
        (&self.polynomials[cell], 2.0 * (along - f64::from(cell as u32)) - 1.0)
    }

    #[inline(always)]
    pub(super) fn at(&self, colatitude: f64) -> f64 {
        let (terms, offset) = self.locate(colatitude);
        terms[1..].iter().fold(terms[0], |sum, term| sum * offset + term)
    }

    #[inline(always)]
    pub(super) fn curve(&self, colatitude: f64) -> Curve {
        let (terms, offset) = self.locate(colatitude);
        let (mut value, mut slope, mut half_bend) = (terms[0], 0.0, 0.0);
        for term in &terms[1..] {
            half_bend = half_bend * offset + slope;
            slope = slope * offset + value;
            value = value * offset + term;
        }
        let stretch = 2.0 * self.density;
        Curve { value, slope: slope * stretch, bend: 2.0 * half_bend * stretch * stretch }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wave_and_its_derivatives_are_found_between_the_nodes() {
        let cells = Cells::new(0.7, 0.5 / 40.0);
        let values: Vec<_> = cells.nodes().unwrap().iter().map(|theta| (40.0 * theta).sin()).collect();
        let radial = Radial::new(cells, &values).unwrap();
        for theta in (0..=100).map(|step| 0.007 * f64::from(step)) {
            let (curve, (sine, cosine)) = (radial.curve(theta), (40.0 * theta).sin_cos());
            assert!((radial.at(theta) - sine).abs() < 1e-11 && (curve.value - sine).abs() < 1e-11);
            assert!((curve.slope / 40.0 - cosine).abs() < 1e-8 && (curve.bend / 1600.0 + sine).abs() < 1e-6);
        }
    }
}
