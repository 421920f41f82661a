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
use crate::simd::{Lanes, Real, dispatch};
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

/// What reads g. It is shown the orders rising from 0, and within each order every slot. Each input's g
/// is still scaled as it was for spreading, so a result must be multiplied by that input's `Spread::unit`.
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
    /// The way back's cells, as `[ring][series][part]`.
    rings: &'a mut [[T; 2 * SERIES]],
    /// For the orders of the table that are not kept.
    maker: Option<Maker<'a>>,
    made: &'a mut [T],
}

/// One product with the table: up to `SERIES` planes of one spin.
struct TableProduct<'a, T> {
    table: OrderTable<'a, T>,
    /// Where each part of its planes' cells at this order starts. The last plane is repeated if there are too few.
    starts: [usize; 2 * SERIES],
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
            let series = (first + at / 2).min(count * group.planes.len() - 1);
            let (slot, plane) = (slots.start + series / group.planes.len(), group.planes[series % group.planes.len()]);
            (2 * (slot * stack.planes() + plane) + at % 2) * table.cells() + order.first_cell
        });
        let values = &values[table.spins.partition_point(|&spin| spin < group.spin) * order.len..];
        let table = OrderTable { values, spans: table.spans(order), ahead: ahead.next().unwrap_or(&[]) };
        TableProduct { table, starts, first_series: group.first_series + first }
    })
}

/// How a term goes into a sum.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Replace,
    Add,
    /// An imaginary term is then multiplied by −i, and not by i.
    AddTransposed,
}

/// Puts a term's factor times `from` into `to`. `by_row` is read only for a term with derivatives.
#[inline(always)]
fn take_term<S: Lanes, T: Real>(s: S, term: &PlaneTerm, way: Way, by_row: &[T], from: Parts<T>, to: [&mut [T]; 2]) {
    let (len, lanes, turn) = (to[0].len(), T::lanes(s), if way == Way::AddTransposed { -1.0 } else { 1.0 });
    let (sources, signs) = if term.is_imaginary { ([from[1], from[0]], [-turn, turn]) } else { (from, [1.0; 2]) };
    for ((to, source), sign) in to.into_iter().zip(sources).zip(signs) {
        let factor = T::splat(s, T::rounded(sign * term.factor));
        let values = source[..len].chunks_exact(lanes).zip(by_row[..len].chunks_exact(lanes));
        for (to, (source, by_row)) in to[..len].chunks_exact_mut(lanes).zip(values) {
            let factor = if term.derivatives == 0 { factor } else { T::times(s, factor, T::read(s, by_row)) };
            let value = match way {
                Way::Replace => T::times(s, factor, T::read(s, source)),
                Way::Add | Way::AddTransposed => T::fma(s, factor, T::read(s, source), T::read(s, to)),
            };
            T::write(s, to, value);
        }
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
        cells: &[T],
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
                    dispatch!(stages.level(), s => {
                        for (at, signal) in stack.signals.iter().enumerate() {
                            for (number, term) in signal.terms.iter().enumerate() {
                                let sums = &self.sums[stack.series_of[term.plane][slot - slots.start] * 2 * stride..];
                                let by_row = &stages.pure_b_factors[term.derivatives][rows.start..];
                                let (from, way) = ([sums, &sums[stride..]], if number == 0 { Way::Replace } else { Way::Add });
                                take_term(s, term, way, by_row, from, g.signal_mut(at));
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
        cells: &mut [T],
        poll: Poll,
    ) -> Result<()> {
        let (stages, stride) = (self.stages, self.stages.rows);
        // The gaps between the orders are read too.
        cells[..slots * stack.planes() * 2 * stages.table.cells()].fill(T::zero());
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
                    dispatch!(stages.level(), s => for (at, signal) in stack.signals.iter().enumerate() {
                        for term in &signal.terms {
                            let sums = &mut self.sums[stack.series_of[term.plane][slot - slots.start] * 2 * stride..];
                            let (re, im) = sums.split_at_mut(stride);
                            let by_row = &stages.pure_b_factors[term.derivatives][rows.start..];
                            take_term(s, term, Way::AddTransposed, by_row, g.signal(at), [&mut re[..rows.len()], im]);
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
