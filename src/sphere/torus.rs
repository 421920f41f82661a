//! A field on an oversampled equiangular grid, from which `simd::interpolate` gives its value anywhere.
//!
//! Continued over the poles, a band-limited field is a trigonometric polynomial in both angles, so this is a
//! non-uniform FFT of type 2. The kernel is divided out of the coefficients in longitude, and by a filter in
//! colatitude.
//! That filter is short, so only the rows that are needed are ever made. Those at hand are a *slab*.

use super::fourier::{Couple, RingFft, smooth};
use super::legendre::Stage;
use super::phases::{Phases, Zone};
use super::ring::Ring;
use super::spreading::{KernelWidth, Spreading};
use crate::error::Result;
use crate::harmonic::parity;
use crate::runtime::{Job, Scratch, Workers, collect};
use crate::simd::interpolate::{PlaneLayout, TAPS};
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::simd::{LINE, Shared};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// The columns are a multiple of this, so that places in equal steps of longitude often lie alike in their cells.
const COLUMN_MULTIPLE: usize = 64;
/// The columns and rows that the filter takes at a time.
const STRIP: usize = 32;
const FILTER_ROWS: usize = 10;

/// Row k is at colatitude (k + ½) π / rows. Rows below 0, and from `rows` on, lie past a pole.
pub(crate) struct Torus {
    lmax: usize,
    rows: usize,
    pub(crate) columns: usize,
    pub(crate) spreading: Spreading,
    fourier: RingFft,
    /// For each order, 1 over the kernel's transform.
    gains: Vec<f64>,
}

/// The rows at hand: a run for northern places and one for southern, of which either may be empty.
#[derive(Clone, Default)]
pub(crate) struct Slab {
    runs: [Range<isize>; 2],
}

impl Slab {
    /// This slab with some more rows on one side of the equator.
    pub(crate) fn with(&self, side: usize, rows: Range<isize>) -> Self {
        let mut runs = self.runs.clone();
        runs[side] =
            if runs[side].is_empty() { rows } else { runs[side].start.min(rows.start)..runs[side].end.max(rows.end) };
        Self { runs }
    }

    /// `with`, unless that passes so many rows, or spans a gap that would cost more than a new slab does.
    pub(crate) fn grown(&self, side: usize, rows: Range<isize>, most: usize) -> Option<Self> {
        let most = most.min(self.len() + rows.len());
        Some(self.with(side, rows)).filter(|grown| grown.len() <= most)
    }

    /// The runs, as one if they meet.
    fn joined(&self) -> [Range<isize>; 2] {
        let [north, south] = self.runs.clone();
        let meet = !north.is_empty() && !south.is_empty() && north.end >= south.start;
        if meet { [north.start.min(south.start)..north.end.max(south.end), 0..0] } else { [north, south] }
    }

    pub(crate) fn len(&self) -> usize {
        self.joined().iter().map(|run| run.len()).sum()
    }

    /// What to add to the number of a row in this side's run, to get its index in the slab.
    pub(crate) fn offset(&self, side: usize) -> isize {
        let [north, south] = self.joined();
        if side == 0 || south.is_empty() { -north.start } else { north.len() as isize - south.start }
    }
}

/// A field, as its coefficients in harmonics of its spin. With spin 0 it is real, and has one plane; otherwise two.
#[derive(Clone, Copy)]
pub(crate) struct TorusField<'a> {
    pub(crate) spin: isize,
    pub(crate) coefficient: &'a (dyn Fn(isize, isize) -> Complex64 + Sync),
}

impl Torus {
    pub(crate) fn new(lmax: usize, precision: KernelWidth) -> Result<Self> {
        let spreading = Spreading::new(precision.kernel())?;
        let rows = (precision.kernel().oversampling * (lmax + 1) as f64).ceil() as usize;
        let columns = COLUMN_MULTIPLE * smooth((2 * rows).div_ceil(COLUMN_MULTIPLE));
        let gains = collect((0..lmax + 1).map(|m| 1.0 / spreading.transform(TAU * m as f64 / columns as f64)))?;
        let ring = Ring { len: columns, ..bytemuck::Zeroable::zeroed() };
        Ok(Self { lmax, rows, columns, spreading, fourier: RingFft::new(&ring, lmax)?, gains })
    }

    /// An odd count of cache lines keeps a stencil's rows out of one another's cache sets.
    pub(crate) fn stride(&self) -> usize {
        self.columns + TAPS + LINE
    }

    /// Rows for each radian. The row at colatitude θ is θ times this, less ½.
    pub(crate) fn row_density(&self) -> f64 {
        self.rows as f64 / PI
    }

    /// The rows that are needed for any point within `radius` of a colatitude.
    pub(crate) fn rows_around(&self, colatitude: f64, radius: f64) -> Range<isize> {
        let margin = (self.spreading.taps.width / 2 + self.spreading.filter.len() / 2 + 2) as isize;
        let row = |theta: f64| (theta.clamp(0.0, PI) * self.row_density()) as isize;
        row(colatitude - radius) - margin..row(colatitude + radius) + margin + 1
    }

    pub(crate) fn layout(&self) -> PlaneLayout {
        PlaneLayout { columns: self.columns, stride: self.stride() }
    }

    /// Doubles of phases for each row that is made at one time.
    pub(crate) fn phases_per_row(&self) -> usize {
        Phases::<4>::len(1, self.lmax + 1) / 2
    }

    /// Doubles for each thread, for a slab of so many rows.
    pub(crate) fn scratch_len(&self, rows: usize) -> usize {
        let filter = (rows + 2 * FILTER_ROWS) * STRIP + 2 * LINE;
        self.fourier.scratch_len(1).max(Stage::scratch_len::<4>(rows.div_ceil(2), self.lmax)).max(filter)
    }

    /// A ring for each row of a slab, and whether it lies past an odd count of poles. Mirror images make the couples.
    fn rings(&self, slab: &Slab) -> (Vec<Ring>, Vec<bool>) {
        let circle = 2 * self.rows as isize;
        let numbers = slab.joined().into_iter().flatten().map(|row| row.rem_euclid(circle) as usize);
        let turned: Vec<_> = numbers.clone().map(|row| row >= self.rows).collect();
        let ring = |(row, number): (usize, usize)| {
            let from_north = number.min(2 * self.rows - 1 - number);
            let polar = (from_north.min(self.rows - 1 - from_north) as f64 + 0.5) / self.row_density();
            Ring { row, polar, south: 2 * from_north >= self.rows, len: self.columns, shift: 0.0, weight: 0.0 }
        };
        let mut sorted: Vec<_> = numbers.enumerate().map(ring).collect();
        sorted.sort_by(|a, b| a.polar.total_cmp(&b.polar).then(turned[a.row].cmp(&turned[b.row])));
        let (mut paired, mut single) = (Vec::new(), Vec::new());
        for group in sorted.chunk_by(|a, b| a.polar == b.polar).flat_map(|group| group.chunks(2)) {
            if group.len() == 2 { &mut paired } else { &mut single }.extend_from_slice(group);
        }
        paired.append(&mut single);
        let rings = paired.iter().step_by(2).chain(paired.iter().skip(1).step_by(2).rev()).copied().collect();
        (rings, turned)
    }

    /// Fills a source's planes, which lie one after the other and have a row for each of the slab's.
    pub(crate) fn fill(&self, job: Job, source: TorusField, slab: &Slab, space: Space) -> Result<()> {
        match source.spin {
            0 => self.fill_as::<2>(job, source, slab, space),
            _ => self.fill_as::<4>(job, source, slab, space),
        }
    }

    fn fill_as<const C: usize>(&self, job: Job, source: TorusField, slab: &Slab, space: Space) -> Result<()> {
        let Space { planes, phases: buffer, workers } = space;
        let (rings, turned) = self.rings(slab);
        let planes = Shared::new(planes);
        let zones = Zone::cut(&rings, Phases::<C>::len(1, self.lmax + 1), buffer.len());
        let step = job.part(0.9).one_of(2 * zones.len());
        for zone in &zones {
            let phases = Phases::<C>::new(Shared::new(buffer), zone, 0..self.lmax + 1);
            let coefficient = |l, m: isize| (source.coefficient)(l, m) * self.gains[m.unsigned_abs()];
            Stage::new(job.context.simd, zone, self.lmax)?.with_spin(source.spin)?.synthesize(
                step,
                coefficient,
                &phases,
                workers,
            )?;
            self.fourier.each_couple(step, zone, workers, |couple: &mut Couple<C>, mut scratch| {
                let samples = couple.samples(&mut scratch);
                couple.synthesize(&phases, samples);
                let samples: &[f64] = bytemuck::cast_slice(samples);
                for (side, ring) in couple.rings.iter().enumerate().filter_map(|(side, ring)| Some((side, (*ring)?))) {
                    // Past a pole a row is that of the opposite longitudes, and its north and east are reversed.
                    let (half_turn, sign) =
                        if turned[ring.row] { (self.columns / 2, parity(source.spin)) } else { (0, 1.0) };
                    for part in 0..C / 2 {
                        let row = planes.part((part * rings.len() + ring.row) * self.stride(), self.stride());
                        let value = |along: usize| sign * samples[C / 2 * couple.index(side, along) + part];
                        let rest = self.columns - half_turn;
                        (0..rest).for_each(|column| row.set(column, value(column + half_turn)));
                        (rest..self.stride()).for_each(|column| row.set(column, value(column - rest)));
                    }
                }
            })?;
        }
        self.filter(job.part(0.1), planes.part(0, C / 2 * rings.len() * self.stride()), rings.len(), workers)
    }

    /// Divides the kernel out in colatitude. The rows near each end of a run are spoiled, and are never read.
    fn filter(&self, job: Job, planes: Shared, rows: usize, workers: &mut Workers) -> Result<()> {
        let filter = &self.spreading.filter;
        let depth = filter.len() + FILTER_ROWS - 1;
        let tap = |at: usize| filter.get((at % depth).wrapping_sub(at / depth)).copied().unwrap_or(0.0);
        let banded: Vec<_> = (0..FILTER_ROWS * depth).map(tap).collect();
        let strips = self.stride().div_ceil(STRIP);
        let level = job.context.simd;
        job.each(planes.cells().len() / (rows * self.stride()) * strips, workers, &|item, scratch| {
            let mut scratch = Scratch::new(scratch);
            let strip: &mut [f64] = scratch.take((rows + FILTER_ROWS) * STRIP);
            let filtered: &mut [f64] = scratch.take(FILTER_ROWS * STRIP);
            let first_column = item % strips * STRIP;
            let width = STRIP.min(self.stride() - first_column);
            let cells = |row: usize| planes.part((item / strips * rows + row) * self.stride() + first_column, width);
            for (row, copy) in strip.chunks_exact_mut(STRIP).take(rows).enumerate() {
                let cells = cells(row);
                copy[..width].iter_mut().enumerate().for_each(|(at, copy)| *copy = cells.get(at));
            }
            strip[rows * STRIP..].fill(0.0);
            let valid = rows + 1 - filter.len();
            for first in (0..valid).step_by(FILTER_ROWS) {
                let product = Product {
                    left: MatrixView::row_major(&banded, depth),
                    right: PaddedRows::new(&strip[first * STRIP..], STRIP),
                    depth,
                };
                product::plain(level, product, FILTER_ROWS, Output { values: filtered, columns: width, stride: STRIP });
                for (row, values) in (first..valid).zip(filtered.chunks_exact(STRIP)) {
                    let cells = cells(row + filter.len() / 2);
                    values[..width].iter().enumerate().for_each(|(at, &value)| cells.set(at, value));
                }
            }
        })
    }
}

/// What filling a slab writes to.
pub(crate) struct Space<'a, 'w> {
    pub(crate) planes: &'a mut [f64],
    pub(crate) phases: &'a mut [f64],
    pub(crate) workers: &'a mut Workers<'w>,
}
