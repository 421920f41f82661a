//! The harmonics on the grid's rings, with the kernel divided out, at the sampled degrees.
//!
//! The table T has `Σ_j kernel(θ − θ_j) T_lm(j) = λ_lm(θ)` at every θ in the disc, so the rings need no weights.
//! Each order is stored as `[spin][block of degrees][ring][degree]`, with only the rings that a block reaches.

use super::grid::PolarGrid;
use crate::error::Result;
use crate::harmonic::recurrence::{Colatitudes, Family, HarmonicRows, Recurrence};
use crate::runtime::{Aligned, Job, Reservation, Scratch, Share, zeros};
use crate::simd::legendre::BLOCK;
use crate::simd::ring_sums::{Span, block_len};
use crate::simd::{Level, Real, dispatch, padded};
use std::f64::consts::SQRT_2;
use std::ops::Range;

/// What a refusal calls the tables and the scratch of sums over samples.
pub(crate) const TOO_LARGE: &str = "a disc of this size at this degree";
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
    /// Where the spans of the blocks from that one on are, among all the orders'.
    spans: Range<usize>,
    /// The values for each spin.
    pub(super) len: usize,
}

/// A new table knows only its layout, which takes little memory. [`Table::fill`] makes it ready for sums.
pub(super) struct Table<T> {
    level: Level,
    degrees: Vec<usize>,
    pub(super) spins: Vec<isize>,
    pub(super) block_len: usize,
    pub(super) orders: Vec<TableOrder>,
    /// Order m of ring j is a plane's cell `origins[m] + j`, for m below `orders_on_ring[j]`.
    pub(super) origins: Vec<usize>,
    pub(super) orders_on_ring: Vec<usize>,
    cells: usize,
    filter: Vec<f64>,
    /// The rings, and as many more at each end as the filter reaches.
    angles: Colatitudes,
    /// The rings of each block, counted from the first of its order's.
    spans: Vec<Span>,
    kept: Aligned<T>,
    /// Where each of the first few orders lies in `kept`.
    kept_orders: Vec<Range<usize>>,
    reservations: Vec<Reservation>,
}

/// One thread's buffers for making an order.
pub(super) struct Maker<'a> {
    recurrence: Recurrence<'a>,
    harmonics: &'a mut [f64],
}

/// The rings on which a degree has each order. They narrow as the order rises.
fn rings_by_order<T: Real>(grid: &PolarGrid<T>, degree: usize) -> impl Iterator<Item = Range<usize>> + use<T> {
    let tops: Vec<_> = (0..grid.rings).map(|ring| grid.top_order(degree, grid.colatitude(ring as isize))).collect();
    let mut rings = 0..grid.rings;
    (0..).map_while(move |order: usize| {
        rings.start = rings.clone().find(|&ring| tops[ring] >= order)?;
        rings.end = rings.clone().rfind(|&ring| tops[ring] >= order)? + 1;
        Some(rings.clone())
    })
}

/// The highest degree of each block.
fn block_tops(degrees: &[usize], block_len: usize) -> impl Iterator<Item = usize> {
    degrees.chunks(block_len).map(|block| block[block.len() - 1])
}

impl<T: Real> Table<T> {
    pub(super) fn new(grid: &PolarGrid<T>, degrees: &[usize], spins: Vec<isize>) -> Result<Self> {
        let (level, block_len) = (grid.level, block_len::<T>(grid.level));
        let blocks = degrees.len().div_ceil(block_len);
        let (mut orders, mut orders_on_ring) = (Vec::new(), vec![0; grid.rings]);
        // The first order starts this far in, so that every order's origin is 0 or more. After each is a vector's gap,
        // where a block of the grid may reach past the order's rings.
        let mut first_cell = grid.rings + grid.lanes;
        for rings in rings_by_order(grid, degrees.last().copied().unwrap_or(0)) {
            orders_on_ring[rings.clone()].fill(orders.len() + 1);
            orders.push(TableOrder { rings: rings.clone(), first_cell, first_block: blocks, spans: 0..0, len: 0 });
            first_cell += rings.len() + grid.lanes;
        }
        for (block, top) in block_tops(degrees, block_len).enumerate() {
            for (order, rings) in orders.iter_mut().zip(rings_by_order(grid, top)) {
                order.first_block = order.first_block.min(block);
                order.len += block_len * rings.len();
            }
        }
        let mut spans = 0..0;
        for order in &mut orders {
            spans = spans.end..spans.end + blocks - order.first_block;
            order.spans = spans.clone();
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
            cells: first_cell.next_multiple_of(grid.lanes),
            filter: grid.filter.clone(),
            angles: Colatitudes::new(&angles)?,
            spans: Vec::new(),
            reservations: Vec::new(),
            kept: Aligned::zeros(0)?,
            kept_orders: Vec::new(),
        })
    }

    /// The values in one part of a plane's cells, which are `[real or imaginary part][order][ring]`.
    pub(super) fn cells(&self) -> usize {
        self.cells
    }

    fn span_count(&self) -> usize {
        self.orders.last().map_or(0, |order| order.spans.end)
    }

    /// The doubles that it takes if it keeps no order.
    pub(super) fn least_memory(&self) -> usize {
        const FOR_EACH_ORDER: usize = size_of::<TableOrder>() / size_of::<f64>() + 3;
        self.span_count() + FOR_EACH_ORDER * self.orders.len() + 4 * self.orders_on_ring.len() + self.degrees.len()
    }

    pub(super) fn spans(&self, order: &TableOrder) -> &[Span] {
        &self.spans[order.spans.clone()]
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
        self.kept_orders.get(order).map(|range| &self.kept.values()[range.clone()])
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
            for (block, span) in self.spans(order).iter().map(|span| span.rings()).enumerate() {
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

    /// Finds the spans, and keeps as many of the first orders as the limit has room for beside `leaving` doubles. The
    /// others are made again for each batch of discs.
    pub(super) fn fill(&mut self, job: Job, grid: &PolarGrid<T>, leaving: usize) -> Result<()> {
        let layout = job.reserve(self.least_memory() + grid.memory(), TOO_LARGE)?;
        self.spans = zeros(self.span_count())?;
        for (block, top) in block_tops(&self.degrees, self.block_len).enumerate() {
            for (order, rings) in self.orders.iter().zip(rings_by_order(grid, top)) {
                let [start, end] = [rings.start, rings.end].map(|ring| (ring - order.rings.start) as u32);
                self.spans[order.spans.start + block - order.first_block] = Span { start, end };
            }
        }

        let in_double = size_of::<f64>() / size_of::<T>();
        let whole = self.orders.iter().map(|order| self.order_len(order)).sum::<usize>() / in_double;
        let most = job.room_for_cache(Share::DiscTable, whole, leaving) * in_double;
        let mut end = 0;
        let next = |order: &TableOrder| {
            let start = end;
            end += self.order_len(order);
            (end <= most).then_some(start..end)
        };
        let ranges: Vec<_> = self.orders.iter().map_while(next).collect();
        let len = ranges.last().map_or(0, |range| range.end);
        let cache = job.reserve(len / in_double, TOO_LARGE)?;
        let mut kept = Aligned::<T>::zeros(len)?;
        let mut workspace = job.workspace(Scratch::measure(|scratch| self.maker(scratch)), TOO_LARGE)?;
        let mut rest = kept.values_mut();
        let parts: Vec<_> = ranges.iter().filter_map(|range| rest.split_off_mut(..range.len())).collect();
        job.each_of(parts, &mut workspace.split().1, |number, out, scratch| {
            self.make(number, &mut self.maker(&mut Scratch::new(scratch)), out);
            Ok(())
        })?;
        (self.kept, self.kept_orders, self.reservations) = (kept, ranges, vec![layout, cache]);
        Ok(())
    }
}
