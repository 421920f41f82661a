//! How a place's weights take the sky's spectra to its pseudo-spectra, summed over bands on both sides.
//!
//! ```text
//! pseudo_ij(l) = Σ_l′ beam_i beam_j [ M₊ + M₋ ] C_ij / 2 + parity_i parity_j [ M₊ − M₋ ] C_partners / 2
//! M±(l, l′) = (2l′ + 1) / 2 ∫ ξ d^l_(s,±s′) d^l′_(s,±s′) d cos θ
//! ```
//!
//! If either spin is 0, the two matrices are the same. Pure B is the scalar whose coefficients are `N_l B_lm`, with
//! `N_l² = (l−1) l (l+1)(l+2)`, and with N_l divided out again after the window. So it couples as spin 0 does.

use super::places::Place;
use super::setup::{Pair, Setup};
use crate::error::Result;
use crate::harmonic::recurrence::Family;
use crate::harmonic::spectrum::Band;
use crate::list::place_in;
use crate::patch::from_samples::inputs::derivative_factor;
use crate::pseudo_cl::correlation::{BandSums, Weighted};
use crate::runtime::Job;
use crate::simd::{Level, padded};

/// One kind of coupling matrix.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CouplingKind {
    pub(super) family: Family,
    /// How many of the two signals are a pure B.
    pure: i32,
}

impl CouplingKind {
    pub(super) fn row_gain(self, degree: usize) -> f64 {
        derivative_factor(2, degree).powi(self.pure)
    }

    /// With the beams of a spectrum's two fields.
    pub(super) fn column_gain(self, setup: &Setup, source: Pair, degree: usize) -> f64 {
        let [left, right] = source.both().map(|signal| setup.field_of(signal));
        if degree < left.spin.max(right.spin) {
            return 0.0;
        }
        left.beam_at(degree) * right.beam_at(degree) / self.row_gain(degree)
    }
}

/// One term of a pseudo-spectrum.
#[derive(Clone, Copy)]
pub(super) struct CouplingTerm {
    pub(super) source: Pair,
    pub(super) kernel: CouplingKind,
    pub(super) factor: f64,
}

pub(super) fn terms_of(setup: &Setup, target: Pair) -> Vec<CouplingTerm> {
    let members = target.both().map(|signal| setup.signals.member(signal));
    let spins = target.both().map(|signal| if setup.is_pure(signal) { 0 } else { setup.signals.member(signal).spin });
    let (order, low) = (spins[0].max(spins[1]), spins[0].min(spins[1]) as isize);
    let pure = target.both().map(|signal| i32::from(setup.is_pure(signal))).iter().sum();
    let term = |source, spin, factor| CouplingTerm {
        source,
        kernel: CouplingKind { family: Family { order, spin }, pure },
        factor,
    };
    let (partner, parity) = (setup.partner(target), (members[0].parity * members[1].parity) as f64);
    if low == 0 {
        vec![term(target, 0, 1.0)]
    } else if partner == target {
        // A field's own EB is its BE too.
        vec![term(target, low, 1.0)]
    } else {
        let exchanged = [term(partner, -low, parity / 2.0), term(partner, low, -parity / 2.0)];
        [[term(target, -low, 0.5), term(target, low, 0.5)], exchanged].concat()
    }
}

/// For each band, what takes a pseudo-spectrum's harmonics to its mean.
pub(super) fn row_sums(job: Job, held: usize, kernel: CouplingKind, bands: &[Band], rings: &[f64]) -> Result<BandSums> {
    let factor = |l: usize| match bands.get(bands.partition_point(|band| band.last < l)) {
        Some(band) => kernel.row_gain(l) / band.modes(),
        None => 0.0,
    };
    BandSums::new(job, held, kernel.family, Weighted { bands, factor: &factor }, rings)
}

/// The sky's spectra, as a sum of one function for each of some bands.
#[derive(Clone, Copy)]
pub(super) struct SkyBasis<'a> {
    pub(super) bands: &'a [Band],
    /// A spectrum's value at a degree.
    pub(super) spectrum: &'a dyn Fn(Pair, usize) -> f64,
}

/// What a coupling is made for.
#[derive(Clone, Copy)]
pub(super) struct Sides<'a> {
    pub(super) targets: &'a [Pair],
    /// Rising.
    pub(super) rows: &'a [Band],
    pub(super) columns: SkyBasis<'a>,
    pub(super) rings: &'a [f64],
}

/// One matrix that is made at each place.
struct CouplingMatrix {
    rows: usize,
    columns: BandSums,
    source: Pair,
    weightings: Pair,
}

/// A matrix's share in a pseudo-spectrum.
struct Contribution {
    matrix: usize,
    factor: f64,
}

pub(super) struct ModeCoupling {
    level: Level,
    targets: Vec<Pair>,
    /// For each target.
    shares: Vec<Vec<Contribution>>,
    matrices: Vec<CouplingMatrix>,
    rows: Vec<BandSums>,
    pub(super) held: usize,
}

impl ModeCoupling {
    /// `held` is the doubles that exist beside it.
    pub(super) fn new(job: Job, held: usize, setup: &Setup, sides: Sides) -> Result<Self> {
        let Sides { targets, rows, columns, rings } = sides;
        let (mut kernels, mut distinct) = (Vec::new(), Vec::new());
        let mut share = |term: CouplingTerm| {
            let rows = place_in(&mut kernels, term.kernel);
            Contribution { matrix: place_in(&mut distinct, (rows, term.source)), factor: term.factor }
        };
        let shares =
            targets.iter().map(|&target| terms_of(setup, target).into_iter().map(&mut share).collect()).collect();
        let own = kernels.len() * BandSums::len(rows.len(), rings.len())
            + distinct.len() * BandSums::len(columns.bands.len(), rings.len());
        let (job, held) = (job.one_of(kernels.len() + distinct.len()), held + own);
        let matrix = |&(rows, source): &(usize, Pair)| {
            let kernel: CouplingKind = kernels[rows];
            let factor = |l| kernel.column_gain(setup, source, l) * (columns.spectrum)(source, l);
            let sums =
                BandSums::new(job, held, kernel.family, Weighted { bands: columns.bands, factor: &factor }, rings)?;
            Ok(CouplingMatrix { rows, columns: sums, source, weightings: setup.weightings_of(source) })
        };
        Ok(Self {
            level: job.context.simd,
            targets: targets.to_vec(),
            shares,
            matrices: distinct.iter().map(matrix).collect::<Result<_>>()?,
            rows: kernels.iter().map(|&kernel| row_sums(job, held, kernel, rows, rings)).collect::<Result<_>>()?,
            held: own,
        })
    }

    /// The doubles that `at` takes.
    pub(super) fn place_len(&self) -> usize {
        let len = |matrix: &CouplingMatrix| self.rows[matrix.rows].bands * padded(matrix.columns.bands);
        self.matrices.iter().map(len).sum::<usize>()
            + self.matrices.first().map_or(0, |first| first.columns.values.len())
    }

    pub(super) fn at(&self, place: Place) -> Result<PlaceCoupling<'_>> {
        let make = |matrix: &CouplingMatrix| {
            self.rows[matrix.rows].coupled(self.level, &matrix.columns, place.correlation(matrix.weightings))
        };
        Ok(PlaceCoupling { coupling: self, matrices: self.matrices.iter().map(make).collect::<Result<_>>()? })
    }
}

/// The coupling at one place.
pub(super) struct PlaceCoupling<'a> {
    coupling: &'a ModeCoupling,
    matrices: Vec<Vec<f64>>,
}

/// What one of a spectrum's columns adds to one band of a pseudo-spectrum. Several may add to the same.
pub(super) struct CouplingEntry {
    pub(super) source: Pair,
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) value: f64,
}

impl PlaceCoupling<'_> {
    pub(super) fn each_entry(&self, target: Pair, mut visit: impl FnMut(CouplingEntry)) {
        let shares = self.coupling.targets.iter().zip(&self.coupling.shares).filter(|(known, _)| **known == target);
        for &Contribution { matrix, factor } in shares.flat_map(|(_, shares)| shares) {
            let CouplingMatrix { source, ref columns, .. } = self.coupling.matrices[matrix];
            for (row, values) in self.matrices[matrix].chunks_exact(padded(columns.bands)).enumerate() {
                for (column, value) in values[..columns.bands].iter().enumerate() {
                    visit(CouplingEntry { source, row, column, value: factor * value });
                }
            }
        }
    }

    /// A pseudo-spectrum's mean over each band, from all the columns together.
    pub(super) fn total(&self, target: Pair) -> Vec<f64> {
        let mut total = vec![0.0; self.coupling.rows[0].bands];
        self.each_entry(target, |entry| total[entry.row] += entry.value);
        total
    }
}
