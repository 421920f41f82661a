//! The harmonics on the grid's rings, with the kernel divided out, at the sampled degrees.
//!
//! The table T has `Σ_j kernel(θ − θ_j) T_lm(j) = λ_lm(θ)` at every θ in the disc, so the rings need no weights.
//! Each order is stored as `[spin][block of degrees][ring][degree]`, with only the rings that a block reaches.

use super::grid::{CellLayout, PolarGrid};
use crate::error::Result;
use crate::harmonic::recurrence::{Colatitudes, Family, HarmonicRows, Recurrence};
use crate::runtime::{Aligned, Job, Scratch};
use crate::simd::legendre::BLOCK;
use crate::simd::ring_sums::block_len;
use crate::simd::{Level, Real, dispatch, padded};
use std::f64::consts::SQRT_2;
use std::ops::Range;

/// Smaller values are stored as 0. They are far below any tolerance, and their squares would be slow subnormals.
const NEGLIGIBLE: f64 = 1e-14;
/// The rings that are filtered at one time.
const RUN: usize = 16;

pub(super) struct TableOrder {
    /// The rings that any degree reaches, and where their cells start in a plane's.
    pub(super) rings: Range<usize>,
    pub(super) first_cell: usize,
    /// The first block of degrees that reaches a ring.
    pub(super) first_block: usize,
    /// The rings of each block from that one on, counted from the first of `rings`.
    pub(super) spans: Vec<Range<usize>>,
    /// The values for each spin.
    pub(super) len: usize,
}

pub(super) struct Table<T> {
    level: Level,
    degrees: Vec<usize>,
    pub(super) spins: Vec<isize>,
    pub(super) block_len: usize,
    pub(super) orders: Vec<TableOrder>,
    origins: Vec<usize>,
    orders_on_ring: Vec<usize>,
    filter: Vec<f64>,
    /// The rings, and as many more at each end as the filter reaches.
    angles: Colatitudes,
    kept: Aligned<T>,
    /// Where each of the first few orders lies in `kept`.
    kept_orders: Vec<Range<usize>>,
}

/// One thread's buffers for making an order.
pub(super) struct Maker<'a> {
    recurrence: Recurrence<'a>,
    harmonics: &'a mut [f64],
}

impl<T: Real> Table<T> {
    pub(super) fn new(level: Level, grid: &PolarGrid<T>, degrees: &[usize], spins: Vec<isize>) -> Result<Self> {
        let block_len = block_len::<T>(level);
        // For each block, the rings that hold each order. They narrow as the order rises.
        let reached = |block: &[usize]| {
            let top = |ring: usize| grid.top_order(block[block.len() - 1], grid.colatitude(ring as isize));
            let tops: Vec<_> = (0..grid.rings).map(top).collect();
            let mut rings = 0..grid.rings;
            let narrowed = |order: usize| {
                rings.start = rings.clone().find(|&ring| tops[ring] >= order)?;
                rings.end = rings.clone().rfind(|&ring| tops[ring] >= order)? + 1;
                Some(rings.clone())
            };
            (0..).map_while(narrowed).collect::<Vec<_>>()
        };
        let by_block: Vec<_> = degrees.chunks(block_len).map(reached).collect();
        let mut orders = Vec::new();
        let mut orders_on_ring = vec![0; grid.rings];
        // The first order starts this far in, so that every order's origin is 0 or more.
        let mut first_cell = grid.rings;
        for (order, rings) in by_block.last().into_iter().flatten().enumerate() {
            let first_block = by_block.partition_point(|spans| spans.len() <= order);
            let within = |spans: &Vec<Range<usize>>| spans[order].start - rings.start..spans[order].end - rings.start;
            let spans: Vec<_> = by_block[first_block..].iter().map(within).collect();
            let len = block_len * spans.iter().map(Range::len).sum::<usize>();
            orders_on_ring[rings.clone()].fill(order + 1);
            orders.push(TableOrder { rings: rings.clone(), first_cell, first_block, spans, len });
            first_cell += rings.len();
        }
        let reach = (grid.filter.len() / 2) as isize;
        let angles: Vec<_> = (-reach..grid.rings as isize + reach).map(|ring| grid.colatitude(ring)).collect();
        Ok(Self {
            level,
            degrees: degrees.to_vec(),
            spins,
            block_len,
            origins: orders.iter().map(|order| order.first_cell - order.rings.start).collect(),
            orders,
            orders_on_ring,
            filter: grid.filter.clone(),
            angles: Colatitudes::new(&angles)?,
            kept: Aligned::zeros(0)?,
            kept_orders: Vec::new(),
        })
    }

    pub(super) fn layout(&self) -> CellLayout<'_> {
        CellLayout { origins: &self.origins, orders: &self.orders_on_ring }
    }

    /// The cells of one plane.
    pub(super) fn cells(&self) -> usize {
        self.orders.last().map_or(0, |order| order.first_cell + order.rings.len())
    }

    pub(super) fn held(&self) -> usize {
        self.kept.doubles() + self.orders.iter().map(|order| 12 + 2 * order.spans.len()).sum::<usize>()
    }

    /// The values of an order, for all the spins, in whole cache lines.
    fn order_len(&self, order: &TableOrder) -> usize {
        (self.spins.len() * order.len).next_multiple_of(padded(1) * size_of::<f64>() / size_of::<T>())
    }

    /// The values in the largest order that is not kept.
    pub(super) fn unkept_len(&self) -> usize {
        self.orders[self.kept_orders.len()..].iter().map(|order| self.order_len(order)).max().unwrap_or(0)
    }

    pub(super) fn kept(&self, order: usize) -> Option<&[T]> {
        self.kept_orders.get(order).map(|place| &self.kept.values()[place.clone()])
    }

    pub(super) fn maker<'a>(&self, scratch: &mut Scratch<'a>) -> Maker<'a> {
        let rings = (self.orders_on_ring.len() + self.filter.len()).next_multiple_of(BLOCK);
        Maker {
            recurrence: Recurrence::take(self.level, self.degrees.last().copied().unwrap_or(0), rings, scratch),
            harmonics: scratch.take(self.degrees.len() * rings + RUN),
        }
    }

    /// Writes one order. Above order 0 it has a factor of √2, so that a product counts the negative order too.
    pub(super) fn make(&self, number: usize, maker: &mut Maker, out: &mut [T]) {
        let order = &self.orders[number];
        let degrees = &self.degrees[order.first_block * self.block_len..];
        let rings = order.rings.start..order.rings.end + self.filter.len() - 1;
        let stride = rings.len().next_multiple_of(BLOCK);
        for (&spin, mut out) in self.spins.iter().zip(out.chunks_exact_mut(order.len)) {
            let rows = HarmonicRows { degrees, rings: rings.clone(), factor: if number > 0 { SQRT_2 } else { 1.0 } };
            maker.recurrence.tabulate(Family { order: number, spin }, &self.angles, rows, maker.harmonics);
            for (block, span) in order.spans.iter().enumerate() {
                let (panel, rest) = out.split_at_mut(span.len() * self.block_len);
                out = rest;
                let rows = block * self.block_len..degrees.len().min((block + 1) * self.block_len);
                if rows.len() < self.block_len {
                    panel.fill(T::zero());
                }
                for (lane, row) in rows.enumerate() {
                    self.filter_row(&maker.harmonics[row * stride + span.start..], lane, panel);
                }
            }
        }
    }

    /// Writes one lane of each ring of a block.
    fn filter_row(&self, harmonics: &[f64], lane: usize, panel: &mut [T]) {
        dispatch!(self.level, _s => for (number, rings) in panel.chunks_mut(RUN * self.block_len).enumerate() {
            let mut sums = [0.0; RUN];
            for (tap, values) in self.filter.iter().zip(harmonics[number * RUN..].windows(RUN)) {
                for at in 0..RUN {
                    sums[at] += tap * values[at];
                }
            }
            for (ring, sum) in rings.chunks_exact_mut(self.block_len).zip(sums) {
                ring[lane] = T::rounded(if sum.abs() < NEGLIGIBLE { 0.0 } else { sum });
            }
        })
    }

    /// Keeps as many of the first orders as fit in so many doubles.
    pub(super) fn keep(&mut self, job: Job, doubles: usize) -> Result<()> {
        let most = doubles.saturating_mul(size_of::<f64>()) / size_of::<T>();
        let mut end = 0;
        let next = |order: &TableOrder| {
            let start = end;
            end += self.order_len(order);
            (end <= most).then_some(start..end)
        };
        let places: Vec<_> = self.orders.iter().map_while(next).collect();
        let mut kept = Aligned::<T>::zeros(places.last().map_or(0, |place| place.end))?;
        let each = Scratch::measure(|scratch| self.maker(scratch));
        let mut workspace = job.context.workspace(kept.doubles(), 0, each, "the harmonics of a disc of this size")?;
        let mut rest = kept.values_mut();
        let parts: Vec<_> = places.iter().filter_map(|place| rest.split_off_mut(..place.len())).collect();
        job.each_of(parts, &mut workspace.split().1, |number, out, scratch| {
            self.make(number, &mut self.maker(&mut Scratch::new(scratch)), out);
            Ok(())
        })?;
        (self.kept, self.kept_orders) = (kept, places);
        Ok(())
    }
}
