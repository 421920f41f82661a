//! All that the stages prepare once, for discs of one radius. It holds no data, and serves any place.

use super::degrees::SampledDegrees;
use super::grid::PolarGrid;
use super::table::Table;
use crate::error::Result;
use crate::harmonic::pure_b_factor;
use crate::harmonic::spectrum::Band;
use crate::patch::tolerance::{OVERSAMPLING, Tolerance, modes_in_disc};
use crate::runtime::Job;
use crate::simd::{Level, Real};
use std::f64::consts::TAU;
use std::ops::Range;

/// What the stages must resolve, and how exactly.
pub(crate) struct Resolution {
    pub(crate) level: Level,
    pub(crate) tolerance: Tolerance,
    pub(crate) radius: f64,
    /// The distance between neighbouring samples.
    spacing: f64,
    pub(crate) degrees: SampledDegrees,
}

/// The discs that are summed over.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) radius: f64,
    /// The distance between neighbouring samples.
    pub(crate) spacing: f64,
}

/// The first frequencies of a lattice of samples, over 2π divided by its spacing. A square one has 1, √2 and 2, and
/// HEALPix's vary with the latitude.
const LATTICE: [Range<f64>; 3] = [0.8..1.05, 1.41..1.49, 2.0..2.1];
/// The kernel's error is counted so many times in a band that takes a copy of the longest waves, and in any other. Both
/// are measured on spectra as steep as l⁻⁴.
const MARGIN_WITH_COPY: f64 = 10.0;
const MARGIN: f64 = 1.5;

impl Resolution {
    /// For the spectra at some degrees of fields up to a spin.
    pub(crate) fn new(level: Level, tolerance: Tolerance, extent: Extent, wanted: Range<usize>, spin: usize) -> Self {
        let Extent { radius, spacing } = extent;
        Self { level, tolerance, radius, spacing, degrees: SampledDegrees::new(wanted, radius, spin, tolerance) }
    }

    /// A lattice of samples repeats a map's longest waves at its own frequencies. This tells whether the grid aliases
    /// one of those into a band.
    fn takes_a_copy(&self, band: Band) -> bool {
        let grid = (2 * OVERSAMPLING * (self.degrees.top() + 1)) as f64;
        let (first, last) = (band.first as f64, band.last as f64);
        LATTICE.iter().any(|factors| {
            let (lowest, highest) = (factors.start * TAU / self.spacing, factors.end * TAU / self.spacing);
            [grid - last..=grid - first, grid + first..=grid + last]
                .iter()
                .any(|aliased| lowest <= *aliased.end() && *aliased.start() <= highest)
        })
    }

    /// Whether a band's mean power is within the tolerance, given its spectrum and its input's white level.
    ///
    /// The sums err as white noise does, in proportion to the whole input, and that averages down over a band's modes.
    /// The kernel's part grows towards the grid's top degree. The interpolation errs in proportion to the spectrum nearby.
    pub(crate) fn keeps(&self, band: Band, power: f64, sampled: &[f64], white: f64) -> bool {
        let height = band.last as f64 / self.degrees.top().max(1) as f64;
        let margin = if self.takes_a_copy(band) { MARGIN_WITH_COPY } else { MARGIN };
        let floor = self.tolerance.sum_error().max(margin * self.tolerance.kernel_error_at(height)).powi(2) * white;
        let modes = modes_in_disc(band, self.radius);
        let from_sums = floor + 2.0 * (floor * power.abs() / modes).sqrt();
        from_sums.max(self.degrees.interpolation_bound(band.degrees(), sampled)) <= self.tolerance.value() * power
    }
}

/// The grid and the table in one precision. New stages know their sizes, and [`AnyStages::fill`] makes them ready.
pub(crate) struct Stages<T> {
    pub(crate) resolution: Resolution,
    pub(super) grid: PolarGrid<T>,
    pub(super) table: Table<T>,
    /// The sampled degrees, rounded up to whole blocks of the table.
    pub(crate) rows: usize,
    /// At each row, for each count of derivatives.
    pub(super) pure_b_factors: [Vec<T>; 3],
}

impl<T: Real> Stages<T> {
    #[inline(never)]
    pub(super) fn new(resolution: Resolution, spins: Vec<isize>) -> Result<Self> {
        let Resolution { level, tolerance, radius, ref degrees, .. } = resolution;
        let top_spin = spins.last().map_or(0, |spin| spin.unsigned_abs());
        let grid = PolarGrid::new(level, tolerance, radius, degrees.top(), top_spin)?;
        let table = Table::new(&grid, &degrees.degrees, spins)?;
        let rows = degrees.degrees.len().next_multiple_of(table.block_len);
        let pure_b_factors = [0, 1, 2].map(|derivatives| {
            let factors = degrees.degrees.iter().map(|&degree| T::rounded(pure_b_factor(derivatives, degree)));
            factors.chain(std::iter::repeat(T::zero())).take(rows).collect()
        });
        Ok(Self { resolution, grid, table, rows, pure_b_factors })
    }

    pub(crate) fn level(&self) -> Level {
        self.resolution.level
    }

    /// The count of orders, from 0, at which g is not negligible.
    pub(crate) fn orders(&self) -> usize {
        self.table.orders.len()
    }

    /// The rows at which an order is not negligible.
    pub(crate) fn rows_of(&self, order: usize) -> Range<usize> {
        self.table.orders[order].first_block * self.table.block_len..self.rows
    }
}

/// Stages in single precision if their tolerance allows it, and else in double. They are boxed, since a caller's stack
/// may be small and each layout that holds them is moved several times.
pub(crate) enum AnyStages {
    Single(Box<Stages<f32>>),
    Double(Box<Stages<f64>>),
}

/// Evaluates `$body` with `$stages` bound to the stages in their own precision.
macro_rules! in_precision {
    ($any:expr, $stages:ident => $body:expr) => {
        match $any {
            $crate::patch::from_samples::stages::AnyStages::Single($stages) => $body,
            $crate::patch::from_samples::stages::AnyStages::Double($stages) => $body,
        }
    };
}
pub(crate) use in_precision;

impl AnyStages {
    /// For the harmonics of some rising spins.
    pub(crate) fn new(resolution: Resolution, spins: Vec<isize>) -> Result<Self> {
        Ok(match resolution.tolerance.allows_single() {
            true => Self::Single(Box::new(Stages::new(resolution, spins)?)),
            false => Self::Double(Box::new(Stages::new(resolution, spins)?)),
        })
    }

    pub(crate) fn resolution(&self) -> &Resolution {
        in_precision!(self, stages => &stages.resolution)
    }

    /// The doubles that they take if they keep none of their table.
    pub(crate) fn least_memory(&self) -> usize {
        in_precision!(self, stages => stages.grid.memory() + stages.table.least_memory())
    }

    /// Makes as much of the table as the limit has room for, if it leaves so many doubles for the work.
    pub(crate) fn fill(&mut self, job: Job, leaving: usize) -> Result<()> {
        in_precision!(self, stages => stages.table.fill(job, &stages.grid, leaving))
    }
}
