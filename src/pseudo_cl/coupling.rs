//! The mode-coupling matrices of some pseudo-spectra, summed over bands on both sides.
//!
//! The harmonics of the terms in [`spins`](super::spins) are summed over the bands once. Each place then needs only
//! its correlation functions, and one small product for each distinct matrix.

use super::correlation::{Blocks, block_memory};
use super::integral::{IntegralSize, Integrator, band_sums, coupled};
use super::matrix::Matrix;
use super::pair::Pair;
use super::spins::{Signals, Transfer, Wigner};
use crate::error::Result;
use crate::harmonic::pure_b_factor;
use crate::harmonic::recurrence::Colatitudes;
use crate::harmonic::spectrum::Band;
use crate::list::index_in;
use crate::runtime::{Job, Reservation, Scratch, zeros};
use crate::simd::Level;
use crate::simd::legendre::BLOCK;

/// The harmonics on one side of a matrix.
#[derive(Clone, Copy, PartialEq)]
struct Side {
    wigner: Wigner,
    /// How many of the pseudo-spectrum's two signals are a pure B.
    pure: i32,
}

impl Side {
    /// What pure B's sums are divided by after the window, inverted.
    fn gain(self, degree: usize) -> f64 {
        pure_b_factor(2, degree).powi(self.pure)
    }
}

/// The harmonics of a matrix's columns, and the sky's spectrum that they are summed with.
#[derive(Clone, Copy, PartialEq)]
struct Columns {
    side: Side,
    source: Pair,
    first_degree: usize,
}

/// One matrix that is made at each place, by the indices of its two sides.
#[derive(Clone, Copy, PartialEq)]
struct Integral {
    rows: usize,
    columns: usize,
    fields: Pair,
}

/// An integral's share in a pseudo-spectrum.
struct Share {
    target: Pair,
    source: Pair,
    integral: usize,
    factor: f64,
}

/// The sky's spectra, as a sum of one function for each of some bands.
#[derive(Clone, Copy)]
pub(crate) struct SkyBasis<'a> {
    pub(crate) bands: &'a [Band],
    /// A spectrum's value at a degree, with its beams.
    pub(crate) spectrum: &'a (dyn Fn(Pair, usize) -> f64 + Sync),
}

/// Which integrals some pseudo-spectra need. It holds no values.
pub(crate) struct CouplingLayout {
    rows: Vec<Side>,
    columns: Vec<Columns>,
    integrals: Vec<Integral>,
    shares: Vec<Share>,
}

/// The counts that decide a coupling's memory.
#[derive(Clone, Copy)]
pub(crate) struct CouplingSize {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) rings: usize,
    pub(crate) lmax: usize,
}

impl CouplingLayout {
    pub(crate) fn new(signals: &Signals, targets: &[Pair], transfer: Transfer) -> Self {
        let mut layout = Self { rows: Vec::new(), columns: Vec::new(), integrals: Vec::new(), shares: Vec::new() };
        for &target in targets {
            let pure = target.both().map(|signal| i32::from(signals.is_pure(signal))).iter().sum();
            for term in signals.terms(target, transfer) {
                let (source, side) = (term.source, Side { wigner: term.columns, pure });
                let columns = Columns { side, source, first_degree: signals.first_degree(source) };
                let integral = Integral {
                    rows: index_in(&mut layout.rows, Side { wigner: term.rows, pure }),
                    columns: index_in(&mut layout.columns, columns),
                    fields: signals.fields_of(target),
                };
                let integral = index_in(&mut layout.integrals, integral);
                layout.shares.push(Share { target, source, integral, factor: term.factor });
            }
        }
        layout
    }

    fn sums_memory(&self, size: CouplingSize) -> usize {
        self.rows.len() * Matrix::memory(size.rings, size.rows)
            + self.columns.len() * Matrix::memory(size.rings, size.columns)
    }

    fn place_memory(&self, size: CouplingSize) -> usize {
        let integral = IntegralSize { rings: size.rings, left_bands: size.rows, right_bands: size.columns };
        self.integrals.len() * Matrix::memory(size.rows, size.columns) + Integrator::memory(integral)
    }

    /// The doubles that making the coupling takes, and then using it at one place.
    pub(crate) fn least_memory(&self, size: CouplingSize) -> usize {
        let making = block_memory(size.lmax) + Matrix::memory(size.rings, size.rows.max(size.columns));
        self.sums_memory(size) + making + self.place_memory(size)
    }

    /// Sums the harmonics over the bands. `rows` rise, and `rings` are those of the places' correlation functions.
    pub(crate) fn sum(self, job: Job, rows: &[Band], sky: SkyBasis, rings: &[f64]) -> Result<Coupling> {
        let lmax = Band::top(sky.bands);
        let size = CouplingSize { rows: rows.len(), columns: sky.bands.len(), rings: rings.len(), lmax };
        let memory = job.reserve(self.sums_memory(size), "the coupling of so many bands")?;
        let job = job.one_of(self.rows.len() + self.columns.len());
        let of_rows = |side: &Side| {
            let mean = |l: usize| match rows.get(rows.partition_point(|band| band.last < l)) {
                Some(band) => side.gain(l) / band.modes(),
                None => 0.0,
            };
            band_sums(job, side.wigner.family(), rows, &mean, rings)
        };
        let of_columns = |&Columns { side, source, first_degree }: &Columns| {
            let factor = |l: usize| if l < first_degree { 0.0 } else { (sky.spectrum)(source, l) / side.gain(l) };
            band_sums(job, side.wigner.family(), sky.bands, &factor, rings)
        };
        Ok(Coupling {
            level: job.context.simd,
            row_sums: self.rows.iter().map(of_rows).collect::<Result<_>>()?,
            column_sums: self.columns.iter().map(of_columns).collect::<Result<_>>()?,
            layout: self,
            size,
            _memory: memory,
        })
    }
}

/// What the coupling at every place is made from.
pub(crate) struct Coupling {
    level: Level,
    layout: CouplingLayout,
    size: CouplingSize,
    row_sums: Vec<Matrix>,
    column_sums: Vec<Matrix>,
    _memory: Reservation,
}

impl Coupling {
    /// The doubles that `at` takes.
    pub(crate) fn place_memory(&self) -> usize {
        self.layout.place_memory(self.size)
    }

    /// The coupling at a place where each pair of fields has these weights on the rings.
    pub(crate) fn at<'w>(&self, weights: impl Fn(Pair) -> &'w [f64]) -> Result<PlaceCoupling<'_>> {
        let integrate = |&Integral { rows, columns, fields }: &Integral| {
            coupled(self.level, &self.row_sums[rows], weights(fields), &self.column_sums[columns])
        };
        let integrals = self.layout.integrals.iter().map(integrate).collect::<Result<_>>()?;
        Ok(PlaceCoupling { coupling: self, integrals })
    }
}

/// The coupling at one place. Its spectra are divided by their [`Signals::phase`].
pub(crate) struct PlaceCoupling<'a> {
    coupling: &'a Coupling,
    integrals: Vec<Matrix>,
}

impl PlaceCoupling<'_> {
    fn shares_in(&self, target: Pair) -> impl Iterator<Item = &Share> {
        self.coupling.layout.shares.iter().filter(move |share| share.target == target)
    }

    /// The system of some spectra, whose rows and columns are `[spectrum][band]`. Other sources are left out.
    pub(crate) fn system(&self, spectra: &[Pair]) -> Result<Matrix> {
        let CouplingSize { rows, columns, .. } = self.coupling.size;
        let mut system = Matrix::zeros(spectra.len() * rows, spectra.len() * columns)?;
        for (number, &target) in spectra.iter().enumerate() {
            for share in self.shares_in(target) {
                if let Some(source) = spectra.iter().position(|&spectrum| spectrum == share.source) {
                    system.add_block(number * rows, source * columns, share.factor, &self.integrals[share.integral]);
                }
            }
        }
        Ok(system)
    }

    /// A pseudo-spectrum's mean over each band from all the columns together.
    pub(crate) fn total(&self, target: Pair) -> Vec<f64> {
        let mut total = vec![0.0; self.coupling.size.rows];
        for share in self.shares_in(target) {
            for (total, row) in total.iter_mut().zip(self.integrals[share.integral].rows()) {
                *total += share.factor * row.iter().sum::<f64>();
            }
        }
        total
    }
}

/// What a unit of the sky's spectra at each degree, beams included, adds to each band of one pseudo-spectrum.
pub(crate) struct DegreeResponse {
    pub(crate) source: Pair,
    /// `[band][l]`
    pub(crate) values: Matrix,
}

impl Coupling {
    /// The doubles that `by_degree` takes for one pseudo-spectrum.
    pub(crate) fn by_degree_memory(&self) -> usize {
        const MOST_TERMS: usize = 4;
        (MOST_TERMS + 1) * Matrix::memory(self.size.rows, self.size.lmax + 1)
            + Matrix::memory(2 * BLOCK, self.size.lmax + 1)
            + block_memory(self.size.lmax)
    }

    /// The terms of a pseudo-spectrum with the sky's degrees kept apart, at a place with these weights on the rings.
    pub(crate) fn by_degree(&self, target: Pair, rings: &[f64], weights: &[f64]) -> Result<Vec<DegreeResponse>> {
        let (level, lmax, angles) = (self.level, self.size.lmax, Colatitudes::new(rings)?);
        let mut memory = zeros(Scratch::measure(|scratch| Blocks::take(level, lmax, scratch)))?;
        let mut blocks = Blocks::take(level, lmax, &mut Scratch::new(&mut memory));
        let respond = |share: &Share| {
            let integral = self.layout.integrals[share.integral];
            let (rows, columns) = (&self.row_sums[integral.rows], self.layout.columns[integral.columns]);
            let mut values = Matrix::zeros(self.size.rows, lmax + 1)?;
            for first in (0..rings.len()).step_by(BLOCK) {
                let (count, table) =
                    (BLOCK.min(rings.len() - first), blocks.table(columns.side.wigner.family(), &angles, first));
                let weighted = Matrix::from_fn(count, rows.width(), |ring, band| {
                    weights[first + ring] * rows[(first + ring, band)]
                })?;
                let harmonics = Matrix::from_fn(count, lmax + 1, |ring, l| table[l][ring])?;
                values.add_block(0, 0, share.factor, &weighted.transposed_times(level, &harmonics)?);
            }
            let factor = |l: usize| match l < columns.first_degree {
                true => 0.0,
                false => ((2 * l + 1) as f64).sqrt() / columns.side.gain(l),
            };
            for row in values.rows_mut() {
                row.iter_mut().enumerate().for_each(|(l, value)| *value *= factor(l));
            }
            Ok(DegreeResponse { source: share.source, values })
        };
        self.layout.shares.iter().filter(|share| share.target == target).map(respond).collect()
    }
}
