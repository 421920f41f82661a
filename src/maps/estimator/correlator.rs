//! From a spectrum of weights at its sampled degrees to their correlation function, on Gauss's rings.
//!
//! ```text
//! weight(θ) = ½ w(θ) Σ_p (2p + 1) Z_k(p) d^p_(k/2, −k/2)(θ)
//! ```
//!
//! where Z_0 is the weights' spectrum and Z_2 its quadrupole. Weights in a disc have no correlation past twice its
//! radius. So of a rule for the whole sphere, which is exact, only the few hundred rings near the pole are kept,
//! whatever the degree.

use crate::error::Result;
use crate::harmonic::quadrature::{count_within, gauss_legendre_within};
use crate::harmonic::recurrence::Family;
use crate::patch::from_samples::degrees::SampledDegrees;
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::spectra::DiscSpectra;
use crate::pseudo_cl::correlation::{ZONAL, block_memory, each_block, legendre_factor};
use crate::pseudo_cl::matrix::Matrix;
use crate::runtime::{Job, Reservation, collect};
use crate::simd::legendre::BLOCK;
use crate::simd::{Level, dispatch};

/// One moment of a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Moment {
    Power,
    Quadrupole,
}

impl Moment {
    /// Its real values at each degree: one, or a real and an imaginary part.
    pub(super) fn parts(self) -> usize {
        if self == Self::Power { 1 } else { 2 }
    }

    /// What the sums must find for it.
    pub(super) fn summed(self) -> Moments {
        if self == Self::Power { Moments::Power } else { Moments::PowerAndQuadrupole }
    }

    /// One of its parts for one of a disc's pairs, at the sampled degrees.
    pub(super) fn part(self, disc: &DiscSpectra, pair: usize, part: usize) -> &[f64] {
        if self == Self::Power { disc.power(pair) } else { disc.quadrupole(pair)[part] }
    }
}

/// The part near the pole of the rule that integrates a polynomial of some degree, which is negligible past an angle.
#[derive(Clone, Copy)]
pub(super) struct NodeRule {
    pub(super) degree: usize,
    pub(super) support: f64,
}

/// Its rings, as `[θ, weight]`.
pub(super) struct Nodes(Vec<[f64; 2]>);

impl NodeRule {
    pub(super) fn count(self) -> usize {
        count_within(self.degree / 2 + 1, self.support)
    }

    pub(super) fn nodes(self) -> Result<Nodes> {
        gauss_legendre_within(self.degree / 2 + 1, self.support).map(Nodes)
    }
}

impl Nodes {
    pub(super) fn colatitudes(&self) -> Result<Vec<f64>> {
        collect(self.0.iter().map(|node| node[0]))
    }
}

/// A moment at its sampled degrees, times a taper. It is 0 from the degree `end` on.
#[derive(Clone, Copy)]
pub(super) struct Tapered<'a> {
    pub(super) moment: Moment,
    pub(super) degrees: &'a SampledDegrees,
    pub(super) taper: &'a (dyn Fn(usize) -> f64 + Sync),
    pub(super) end: usize,
}

pub(super) struct Correlator {
    /// `[sampled degree][ring]`
    table: Matrix,
    _memory: Reservation,
}

impl Correlator {
    /// The doubles that making one takes, for a spectrum that ends at a degree.
    pub(super) fn memory(rule: NodeRule, degrees: &SampledDegrees, end: usize) -> usize {
        Matrix::memory(degrees.degrees.len(), rule.count() + BLOCK) + block_memory(end)
    }

    pub(super) fn new(job: Job, nodes: &Nodes, spectrum: Tapered) -> Result<Self> {
        let Tapered { moment, degrees, taper, end } = spectrum;
        let (colatitudes, nodes, rows) = (nodes.colatitudes()?, &nodes.0, degrees.degrees.len());
        let memory =
            job.reserve(Matrix::memory(rows, nodes.len() + BLOCK), "the coupling of degrees in a disc of this size")?;
        let mut table = Matrix::zeros(rows, nodes.len())?;
        let (out, level) = (table.shared(), job.context.simd);
        let (family, sign) = if moment == Moment::Power { (ZONAL, 1.0) } else { (Family { order: 1, spin: 1 }, -1.0) };
        each_block(job, family, (end - 1).max(family.order), &colatitudes, |rings, harmonics| {
            let mut sums = vec![[0.0; BLOCK]; rows];
            dispatch!(level, _s => for (p, values) in harmonics.iter().enumerate() {
                let factor = sign * (p as f64 + 0.5) * legendre_factor(p) * taper(p);
                degrees.each_term(p, #[inline(always)] |row, weight| {
                    sums[row].iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * weight * value);
                });
            });
            for (row, sums) in sums.iter().enumerate() {
                rings.clone().zip(sums).for_each(|(ring, sum)| out.set(row, ring, nodes[ring][1] * sum));
            }
        })?;
        Ok(Self { table, _memory: memory })
    }

    /// The rings' weights, with a row for each row of `spectra`.
    pub(super) fn weights(&self, level: Level, spectra: &Matrix) -> Result<Matrix> {
        spectra.times(level, &self.table)
    }
}
