//! From a spectrum of weights at its sampled degrees to their correlation function, on Gauss's rings.
//!
//! ```text
//! weight(θ) = ½ w(θ) Σ_p (2p + 1) W_p P_p(cos θ)
//! ```
//!
//! Weights in a disc have no correlation past twice its radius. So of a rule for the whole sphere, which is exact, only
//! the few hundred rings near the pole are kept, whatever the degree.

use crate::error::Result;
use crate::harmonic::quadrature::gauss_legendre_within;
use crate::patch::from_samples::degrees::SampledDegrees;
use crate::pseudo_cl::correlation::{ZONAL, each_block, legendre_factor};
use crate::runtime::{Job, collect, zeros};
use crate::simd::legendre::BLOCK;
use crate::simd::product::{self, Output, Product};
use crate::simd::{Level, Shared, dispatch, padded};

/// Rings near the pole, as `[θ, weight]`.
pub(super) struct Nodes(Vec<[f64; 2]>);

impl Nodes {
    /// Those that integrate a polynomial of some degree which is negligible past an angle.
    pub(super) fn new(degree: usize, support: f64) -> Result<Self> {
        gauss_legendre_within(degree / 2 + 1, support).map(Self)
    }

    pub(super) fn colatitudes(&self) -> Result<Vec<f64>> {
        collect(self.0.iter().map(|node| node[0]))
    }
}

/// A spectrum at its sampled degrees, times a taper. It is 0 from the degree `end` on.
#[derive(Clone, Copy)]
pub(super) struct Tapered<'a> {
    pub(super) degrees: &'a SampledDegrees,
    pub(super) taper: &'a (dyn Fn(usize) -> f64 + Sync),
    pub(super) end: usize,
}

pub(super) struct Correlator {
    rings: usize,
    rows: usize,
    /// `[sampled degree][ring]`, in padded rows.
    table: Vec<f64>,
}

impl Correlator {
    pub(super) fn new(job: Job, held: usize, nodes: &Nodes, spectrum: Tapered) -> Result<Self> {
        let Tapered { degrees, taper, end } = spectrum;
        let (colatitudes, nodes) = (nodes.colatitudes()?, &nodes.0);
        let (rows, stride) = (degrees.degrees.len(), padded(nodes.len()));
        let held = held + rows * (stride + job.context.threads * BLOCK);
        job.context.ensure_fits(held, "the coupling of degrees in a disc of this size")?;
        let mut table = zeros::<f64>(rows * stride)?;
        let (out, level) = (Shared::new(&mut table), job.context.simd);
        each_block(job, held, ZONAL, end - 1, &colatitudes, |rings, harmonics| {
            let mut sums = vec![[0.0; BLOCK]; rows];
            dispatch!(level, _s => for (p, values) in harmonics.iter().enumerate() {
                let factor = (p as f64 + 0.5) * legendre_factor(p) * taper(p);
                degrees.each_term(p, #[inline(always)] |row, weight| {
                    sums[row].iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * weight * value);
                });
            });
            for (row, sums) in sums.iter().enumerate() {
                rings.clone().zip(sums).for_each(|(ring, sum)| out.set(row * stride + ring, nodes[ring][1] * sum));
            }
        })?;
        Ok(Self { rings: nodes.len(), rows, table })
    }

    pub(super) fn held(&self) -> usize {
        self.table.len()
    }

    /// The rings' weights for each of some spectra, in padded rows.
    pub(super) fn weights(&self, level: Level, spectra: &[f64]) -> Result<Vec<f64>> {
        let (count, rings) = (spectra.len() / self.rows, self.rings);
        let mut weights = zeros::<f64>(count * padded(rings))?;
        let product = Product {
            a: spectra,
            a_row: self.rows,
            a_step: 1,
            b: &self.table,
            b_step: padded(rings),
            depth: self.rows,
        };
        product::plain(level, product, count, Output::packed(&mut weights, rings));
        Ok(weights)
    }
}
