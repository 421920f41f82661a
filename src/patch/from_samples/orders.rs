//! The third stage: sums over the rings take the cells to g, one order at a time, and back.
//!
//! Only the orders from 0 up are found, since the fields are real. Above order 0, g has a factor of √2, so that a plain
//! sum of `Re g conj g′` over these orders counts the negative ones too. It also makes the transpose a synthesis.

use super::inputs::{PlaneTerm, Stack};
use super::stages::Stages;
use super::table::{Maker, TableOrder};
use crate::error::Result;
use crate::runtime::{Poll, Scratch};
use crate::simd::ring_sums::{self, OrderTable, SERIES};
use crate::simd::{Real, dispatch};
use num_complex::Complex;
use std::ops::Range;

/// The real and the imaginary parts of one signal's g at one order, on some rows.
pub(crate) type Parts<'a, T> = [&'a [T]; 2];

/// The g of a stack's signals at one order.
pub(crate) struct Order<'a, T> {
    pub(crate) number: usize,
    /// The rows at which it is not negligible. They end at the last row, and shrink as the order rises.
    pub(crate) rows: Range<usize>,
    /// `[signal][part][row]`
    pub(super) values: &'a mut [T],
}

impl<T> Order<'_, T> {
    #[inline(always)]
    pub(crate) fn signal(&self, signal: usize) -> Parts<'_, T> {
        let (re, im) = self.values[2 * signal * self.rows.len()..].split_at(self.rows.len());
        [re, &im[..re.len()]]
    }

    #[inline(always)]
    pub(crate) fn signal_mut(&mut self, signal: usize) -> [&mut [T]; 2] {
        let (re, im) = self.values[2 * signal * self.rows.len()..].split_at_mut(self.rows.len());
        [re, &mut im[..self.rows.len()]]
    }
}

/// What reads g. It is shown the orders rising from 0, and within each order every slot.
pub(crate) trait Reducer<T> {
    fn read(&mut self, slot: usize, g: &Order<T>);
}

/// What gives g on the way back. It must write every signal.
pub(crate) trait Emitter<T> {
    fn write(&self, slot: usize, g: &mut Order<T>);
}

/// One thread's buffers for one order.
pub(super) struct Orders<'a, T> {
    stages: &'a Stages<T>,
    /// The planes' sums of `SERIES` slots, as `[series][part][row]`.
    sums: &'a mut [T],
    signals: &'a mut [T],
    /// The way back's cells, as `[ring][series]`.
    rings: &'a mut [[Complex<T>; SERIES]],
    /// For the orders of the table that are not kept.
    maker: Option<Maker<'a>>,
    made: &'a mut [T],
}

/// One product with the table: up to `SERIES` planes of one spin.
struct TableProduct<'a, T> {
    table: OrderTable<'a, T>,
    /// Where its planes' cells at this order start. The last is repeated if it has fewer than `SERIES`.
    starts: [usize; SERIES],
    first_series: usize,
}

/// The products with one order's table, for up to `SERIES` slots.
fn products<'a, T: Real>(
    stages: &'a Stages<T>,
    stack: &'a Stack,
    order: &'a TableOrder,
    values: &'a [T],
    slots: Range<usize>,
    ahead: &'a mut std::slice::Chunks<'_, T>,
) -> impl Iterator<Item = TableProduct<'a, T>> {
    let (table, count) = (&stages.table, slots.len());
    let firsts = stack
        .groups
        .iter()
        .flat_map(move |group| (0..count * group.planes.len()).step_by(SERIES).map(move |first| (group, first)));
    firsts.map(move |(group, first)| {
        let starts = std::array::from_fn(|at| {
            let series = (first + at).min(count * group.planes.len() - 1);
            let (slot, plane) = (slots.start + series / group.planes.len(), group.planes[series % group.planes.len()]);
            (slot * stack.planes() + plane) * table.cells() + order.first_cell
        });
        let values = &values[table.spins.partition_point(|&spin| spin < group.spin) * order.len..];
        let table = OrderTable { values, spans: table.spans(order), ahead: ahead.next().unwrap_or(&[]) };
        TableProduct { table, starts, first_series: group.first_series + first }
    })
}

/// Adds a term's factor times `from` to `to`. `turn` is 1 to multiply an imaginary term by i, and −1 for its transpose.
#[inline(always)]
fn add_term<T: Real>(term: &PlaneTerm, turn: f64, by_row: &[T], from: Parts<T>, to: [&mut [T]; 2]) {
    let [re, im] = to;
    let (len, factor) = (re.len(), term.factor);
    let (sources, signs) = if term.is_imaginary { ([from[1], from[0]], [-turn, turn]) } else { (from, [1.0; 2]) };
    let ([a, b], by_row, im) = (sources.map(|source| &source[..len]), &by_row[..len], &mut im[..len]);
    let factors = signs.map(|sign| T::rounded(sign * factor));
    for at in 0..len {
        re[at] += factors[0] * by_row[at] * a[at];
        im[at] += factors[1] * by_row[at] * b[at];
    }
}

impl<'a, T: Real> Orders<'a, T> {
    pub(super) fn take(stages: &'a Stages<T>, planes: usize, scratch: &mut Scratch<'a>) -> Self {
        let unkept_len = stages.table.unkept_len();
        Self {
            stages,
            sums: scratch.take(planes * SERIES * 2 * stages.rows),
            signals: scratch.take(planes * 2 * stages.rows),
            rings: scratch.take(stages.grid.rings),
            maker: (unkept_len > 0).then(|| stages.table.maker(scratch)),
            made: scratch.take(unkept_len),
        }
    }

    /// Makes an order of the table unless it is kept.
    fn make(&mut self, number: usize) {
        if let (None, Some(maker)) = (self.stages.table.kept(number), &mut self.maker) {
            self.stages.table.make(number, maker, self.made);
        }
    }

    /// The next order's table, in a piece for each product of this one to ask for.
    fn ahead(&self, number: usize, series: usize) -> std::slice::Chunks<'a, T> {
        let next = self.stages.table.kept(number + 1).unwrap_or(&[]);
        next.chunks(next.len().div_ceil(series.div_ceil(SERIES)).max(1))
    }

    /// Shows a reducer the g of the first few slots.
    pub(super) fn forward(
        &mut self,
        stack: &Stack,
        cells: &[Complex<T>],
        slots: usize,
        reducer: &mut dyn Reducer<T>,
        poll: Poll,
    ) -> Result<()> {
        let (stages, stride) = (self.stages, self.stages.rows);
        for (number, order) in stages.table.orders.iter().enumerate() {
            poll()?;
            self.make(number);
            let (rows, mut ahead) = (stages.rows_of(number), self.ahead(number, slots * stack.planes()));
            let values = stages.table.kept(number).unwrap_or(self.made);
            for slots in (0..slots).step_by(SERIES).map(|first| first..slots.min(first + SERIES)) {
                for product in products(stages, stack, order, values, slots.clone(), &mut ahead) {
                    let (series, out) =
                        (product.starts.map(|start| &cells[start..]), product.first_series * 2 * stride);
                    ring_sums::sum(stages.level(), product.table, series, &mut self.sums[out..], stride);
                }
                for slot in slots.clone() {
                    let values = &mut self.signals[..stack.signal_count() * 2 * rows.len()];
                    let mut g = Order { number, rows: rows.clone(), values };
                    dispatch!(stages.level(), _s => {
                        g.values.fill(T::zero());
                        for (at, signal) in stack.signals.iter().enumerate() {
                            for term in &signal.terms {
                                let sums = &self.sums[stack.series_of[term.plane][slot - slots.start] * 2 * stride..];
                                let by_row = &stages.pure_b_factors[term.derivatives][rows.start..];
                                add_term(term, 1.0, by_row, [sums, &sums[stride..]], g.signal_mut(at));
                            }
                        }
                    });
                    reducer.read(slot, &g);
                }
            }
        }
        Ok(())
    }

    /// The transpose of `forward`: writes the cells of the first few slots from an emitter's g.
    pub(super) fn backward(
        &mut self,
        stack: &Stack,
        emitter: &dyn Emitter<T>,
        slots: usize,
        cells: &mut [Complex<T>],
        poll: Poll,
    ) -> Result<()> {
        let (stages, stride) = (self.stages, self.stages.rows);
        for (number, order) in stages.table.orders.iter().enumerate() {
            poll()?;
            self.make(number);
            let (rows, mut ahead) = (stages.rows_of(number), self.ahead(number, slots * stack.planes()));
            let values = stages.table.kept(number).unwrap_or(self.made);
            for slots in (0..slots).step_by(SERIES).map(|first| first..slots.min(first + SERIES)) {
                self.sums[..stack.planes() * SERIES * 2 * stride].fill(T::zero());
                for slot in slots.clone() {
                    let values = &mut self.signals[..stack.signal_count() * 2 * rows.len()];
                    let mut g = Order { number, rows: rows.clone(), values };
                    emitter.write(slot, &mut g);
                    dispatch!(stages.level(), _s => for (at, signal) in stack.signals.iter().enumerate() {
                        for term in &signal.terms {
                            let sums = &mut self.sums[stack.series_of[term.plane][slot - slots.start] * 2 * stride..];
                            let (re, im) = sums.split_at_mut(stride);
                            let by_row = &stages.pure_b_factors[term.derivatives][rows.start..];
                            add_term(term, -1.0, by_row, g.signal(at), [&mut re[..rows.len()], im]);
                        }
                    });
                }
                for product in products(stages, stack, order, values, slots, &mut ahead) {
                    let (sums, rings) =
                        (&self.sums[product.first_series * 2 * stride..], &mut self.rings[..order.rings.len()]);
                    ring_sums::sum_transposed(stages.level(), product.table, sums, stride, rings);
                    // A repeated plane is written from its first series last.
                    for (series, &start) in product.starts.iter().enumerate().rev() {
                        cells[start..].iter_mut().zip(&*rings).for_each(|(cell, ring)| *cell = ring[series]);
                    }
                }
            }
        }
        Ok(())
    }
}
