//! From M to g on a block of rotations, and back: a sum over p, then over q, then over k.
//!
//! 2·Lh + 1 is short and often prime, so matrix products beat FFTs here. The sum over p has components in its lanes.
//! The other two have α in theirs, which is the order of the output, so nothing is transposed.

use super::basis::Basis;
use super::grid::Grid;
use super::table::{Layout, RowKind};
use super::twiddles::{Axis, Twiddles};
use crate::error::Result;
use crate::runtime::{Context, carve, padded};
use crate::simd::panel::{self, ROWS, WIDTH};
use crate::simd::product::{self, Fold, MIN_FOLDED_ALPHA, Product};
use crate::simd::traffic::{Rows, Traffic};
use crate::simd::{Level, pointwise};

/// The doubles of one component that a block aims for, so that all of its stages stay in a core's own cache.
const BLOCK_TARGET: usize = 14_400;
/// The most doubles that a block's table should take.
const TABLE_TARGET: usize = 1 << 19;
/// Under a limit of fewer doubles, a power does without the scratch that `pairs` takes.
const LEAST_BUDGET_FOR_PAIRS: usize = 1 << 23;

pub(super) struct Synthesis {
    pub(super) level: Level,
    pub(super) basis: Basis,
    kind: RowKind,
    /// The count of β, or of points.
    betas: usize,
    alpha: Fold,
    gamma: Fold,
    /// `[q][α]` and `[α][q]`, doubled to match complex values, and `[γ][k]`.
    to_alpha: Twiddles,
    from_alpha: Twiddles,
    to_gamma: Twiddles,
    /// `[γ][k]` for the orders of |g|², if summing the products of g's terms in pairs is cheaper than finding g.
    pub(super) square_to_gamma: Option<Twiddles>,
    /// A full block and the last one, each with the starts of its rows of α.
    shapes: [(Layout, Vec<usize>); 2],
    /// Doubles between rows of γ in scratch.
    pub(super) stride: usize,
    /// Doubles that the above take.
    pub(super) held: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) layout: &'a Layout,
    starts: &'a [usize],
    /// The first β or point.
    pub(super) first: usize,
    /// The block's doubles within one component.
    pub(super) rows: Rows,
}

impl Synthesis {
    pub(super) fn new(context: &Context, basis: Basis, grid: &Grid) -> Result<Self> {
        let (orders, degrees) = (basis.orders.len(), basis.lmax + 1);
        let axis = |angles, min_folded| Axis::new(if grid.scattered { &[0.0] } else { angles }, min_folded);
        let (alpha, gamma, betas) = (axis(grid.alpha(), MIN_FOLDED_ALPHA), axis(grid.gamma(), 1), grid.beta().len());
        let (kind, functions) = match grid.scattered {
            true => (RowKind::Points, [1, 0]),
            false if gamma.fold.len < 2 * orders && !grid.is_named() => (RowKind::Orientations, [gamma.fold.len, 0]),
            false => (RowKind::Harmonics, [orders, orders - 1]),
        };
        let shapes = [(degrees, 2 * alpha.fold.direct), (alpha.fold.direct, 2 * degrees), (gamma.fold.direct, orders)];
        let step = basis.orders.get(1).copied().unwrap_or(0);
        let by_pairs = kind == RowKind::Harmonics
            && basis.orders.iter().enumerate().all(|(at, &order)| order == at * step)
            && context.budget() >= LEAST_BUDGET_FOR_PAIRS
            && (4..=gamma.fold.direct * 2 / 3).contains(&orders);
        let square_len = if by_pairs { Twiddles::len(gamma.fold.direct, 2 * orders) } else { 0 };
        let held = square_len + shapes.iter().map(|&(rows, columns)| Twiddles::len(rows, columns)).sum::<usize>();
        context.ensure_fits(held, "a plan with axes this long")?;

        let (rows, row_len) = (functions[0] + functions[1], 2 * alpha.fold.len);
        let table_room = TABLE_TARGET.min(context.budget() / 16);
        let by_table = (table_room / (rows * basis.lines())).max(if rows == 1 { ROWS } else { 1 });
        let most = (BLOCK_TARGET / (gamma.fold.len * row_len)).clamp(1, by_table.min(400));
        let size = betas.div_ceil(betas.div_ceil(most));
        // An odd count of cache lines keeps the rows out of one another's cache sets.
        let stride = padded(size * row_len + 8) | 8;
        let shape = |size: usize| -> Result<_> {
            let starts = (0..rows * size).map(|row| row / size * stride + row % size * row_len).collect();
            Ok((Layout::new(&basis, kind, functions, size)?, starts))
        };
        Ok(Self {
            level: context.simd,
            kind,
            betas,
            alpha: alpha.fold,
            gamma: gamma.fold,
            // The last vector of a folded row and its mirror image overlap, so its spare lanes hold true values too.
            to_alpha: Twiddles::new(shapes[0].0, padded(shapes[0].1), |q, at| alpha.wave(q, at / 2 % alpha.fold.len))?,
            from_alpha: Twiddles::new(shapes[1].0, shapes[1].1, |i, column| alpha.wave(column / 2, i))?,
            to_gamma: Twiddles::new(shapes[2].0, shapes[2].1, |i, function| gamma.wave(basis.orders[function], i))?,
            square_to_gamma: by_pairs
                .then(|| Twiddles::new(gamma.fold.direct, 2 * orders, |i, k| gamma.wave(k * step, i)))
                .transpose()?,
            shapes: [shape(size)?, shape((betas - 1) % size + 1)?],
            stride,
            held,
            basis,
        })
    }

    pub(super) fn blocks(&self) -> usize {
        self.betas.div_ceil(self.shapes[0].0.size)
    }

    pub(super) fn block(&self, number: usize) -> Block<'_> {
        let (layout, starts) = &self.shapes[usize::from(number + 1 == self.blocks())];
        let (first, row_len) = (number * self.shapes[0].0.size, 2 * self.alpha.len);
        let rows = Rows {
            start: first * row_len,
            count: self.gamma.len,
            len: layout.size * row_len,
            stride: self.betas * row_len,
        };
        Block { layout, starts, first, rows }
    }

    /// Doubles in one window's table for the largest block.
    pub(super) fn table_len(&self) -> usize {
        self.shapes[0].0.len.max(self.shapes[1].0.len)
    }

    /// Doubles that hold one component's block, in rows `stride` apart.
    pub(super) fn block_len(&self) -> usize {
        self.gamma.len * self.stride
    }

    pub(super) fn lines_len(&self) -> usize {
        self.basis.lines() * WIDTH
    }

    /// Multiply-adds for a block: in `project` for a batch, and in `expand` or `reduce` for a component.
    pub(super) fn work(&self, block: &Block) -> (usize, usize) {
        let rows = block.starts.len();
        let alpha =
            if self.kind == RowKind::Points { 0 } else { rows * 2 * self.alpha.direct * (2 * self.basis.lmax + 1) };
        let gamma = if self.kind == RowKind::Harmonics { rows * 2 * self.alpha.len * self.gamma.direct } else { 0 };
        (block.layout.len * WIDTH, alpha + gamma)
    }

    /// Multiply-adds for one component on the largest block.
    pub(super) fn block_cost(&self) -> usize {
        let (batch, component) = self.work(&self.block(0));
        batch / self.basis.batch() + component
    }

    /// Multiply-adds for one component on the whole grid.
    pub(super) fn cost(&self) -> usize {
        self.block_cost() * self.blocks()
    }

    /// The sums and the functions of γ, and then the folded rows and the sums that only `reduce` uses.
    fn buffer_lens(&self, backward: bool) -> [usize; 4] {
        let (layout, starts) = &self.shapes[0];
        let folded = padded((2 * self.gamma.direct * self.stride).max(starts.len() * 2 * self.folded_stride()));
        let (sums, functions) = ((starts.len() + ROWS) * layout.sum_step * WIDTH, starts.len() / layout.size);
        [sums, functions * self.stride, usize::from(backward) * folded, usize::from(backward) * sums]
    }

    fn folded_stride(&self) -> usize {
        2 * self.alpha.direct + 8
    }

    pub(super) fn engine_len(&self, backward: bool) -> usize {
        self.buffer_lens(backward).iter().sum()
    }

    pub(super) fn engine<'a, 's: 'a>(&'a self, backward: bool, scratch: &mut &'s mut [f64]) -> Engine<'a> {
        let [sums, functions, folded, reduced] = self.buffer_lens(backward).map(|len| carve(scratch, len));
        Engine { plan: self, sums, functions, folded, reduced }
    }

    fn along_alpha(&self, block: &Block, sums: &[f64], slot: usize, out: &mut [f64], traffic: &mut dyn Traffic) {
        let b_step = self.to_alpha.stride;
        // Sines start at q = 1.
        let products = [0, 1].map(|part| Product {
            a: &sums[4 * slot + part * (2 + WIDTH)..],
            a_row: block.layout.sum_step * WIDTH,
            a_step: WIDTH,
            b: &self.to_alpha.part(part)[part * b_step..],
            b_step,
            depth: self.basis.lmax + 1 - part,
        });
        product::along_alpha(self.level, &products, self.alpha, block.starts, out, traffic);
    }

    /// Sums a series of so many orders.
    pub(super) fn along_gamma<const SQUARES: bool>(
        &self,
        block: &Block,
        (waves, orders): (&Twiddles, usize),
        functions: &[f64],
        out: &mut [f64],
        traffic: &mut dyn Traffic,
    ) {
        let products = [0, 1].map(|part| Product {
            a: &waves.part(part)[part..],
            a_row: waves.stride,
            a_step: 1,
            b: &functions[part * orders * self.stride..],
            b_step: self.stride,
            depth: orders - part,
        });
        product::along_gamma::<SQUARES>(self.level, &products, self.gamma, (block.rows.len, self.stride), out, traffic);
    }
}

/// One thread's state while it works on a batch of components.
pub(super) struct Engine<'a> {
    plan: &'a Synthesis,
    sums: &'a mut [f64],
    functions: &'a mut [f64],
    folded: &'a mut [f64],
    reduced: &'a mut [f64],
}

impl Engine<'_> {
    /// Sums over p for a whole batch.
    pub(super) fn project(&mut self, block: &Block, table: &[f64], lines: &[f64], traffic: &mut dyn Traffic) {
        panel::project(self.plan.level, &block.layout.panels, table, lines, self.sums, traffic);
    }

    /// Writes the block of the batch's component `slot`.
    pub(super) fn expand(&mut self, block: &Block, slot: usize, out: &mut [f64], traffic: &mut dyn Traffic) {
        Self::first_stage(
            self.plan,
            block,
            self.sums,
            slot,
            if self.plan.kind == RowKind::Harmonics { self.functions } else { out },
            traffic,
        );
        if self.plan.kind == RowKind::Harmonics {
            self.plan.along_gamma::<false>(
                block,
                (&self.plan.to_gamma, self.plan.basis.orders.len()),
                self.functions,
                out,
                traffic,
            );
        }
    }

    /// Writes the terms of a component's series in γ, for a table of harmonics.
    pub(super) fn series(&self, block: &Block, slot: usize, out: &mut [f64]) {
        self.plan.along_alpha(block, self.sums, slot, out, &mut ());
    }

    /// Adds the squares of what `expand` would write.
    pub(super) fn add_squares(&mut self, block: &Block, slot: usize, totals: &mut [f64]) {
        Self::first_stage(self.plan, block, self.sums, slot, self.functions, &mut ());
        if self.plan.kind == RowKind::Harmonics {
            self.plan.along_gamma::<true>(
                block,
                (&self.plan.to_gamma, self.plan.basis.orders.len()),
                self.functions,
                totals,
                &mut (),
            );
        } else {
            pointwise::add_squares(self.plan.level, self.functions, totals);
        }
    }

    fn first_stage(
        plan: &Synthesis,
        block: &Block,
        sums: &[f64],
        slot: usize,
        out: &mut [f64],
        traffic: &mut dyn Traffic,
    ) {
        if plan.kind == RowKind::Points {
            for (out, line) in out[..block.rows.len].chunks_exact_mut(2).zip(sums.chunks_exact(WIDTH)) {
                out.copy_from_slice(&line[2 * slot..][..2]);
            }
        } else {
            plan.along_alpha(block, sums, slot, out, traffic);
        }
    }

    /// The transpose of `expand`, from the block's `rows` of `data`.
    pub(super) fn reduce(
        &mut self,
        block: &Block,
        slot: usize,
        (data, rows): (&[f64], Rows),
        traffic: &mut dyn Traffic,
    ) {
        let plan = self.plan;
        match plan.kind {
            RowKind::Points => {
                for (value, line) in data[rows.row(0)].chunks_exact(2).zip(self.reduced.chunks_exact_mut(WIDTH)) {
                    line[2 * slot..][..2].copy_from_slice(value);
                }
                return;
            }
            RowKind::Orientations => {
                for (row, out) in self.functions.chunks_exact_mut(plan.stride).enumerate() {
                    out[..rows.len].copy_from_slice(&data[rows.row(row)]);
                }
            }
            RowKind::Harmonics => self.reduce_gamma(data, rows, traffic),
        }
        let stride = plan.folded_stride();
        pointwise::fold_rows(plan.level, plan.alpha, self.functions, block.starts, stride, self.folded);
        let products = [0, 1].map(|part| Product {
            a: &self.folded[part * stride..],
            a_row: 2 * stride,
            a_step: 2,
            b: plan.from_alpha.part(part),
            b_step: plan.from_alpha.stride,
            depth: plan.alpha.direct,
        });
        let shape = (block.starts.len(), plan.basis.lmax + 1);
        let run = 2 * block.layout.sum_step;
        product::to_orders(plan.level, &products, shape, run, &mut self.reduced[2 * slot * run..], traffic);
    }

    fn reduce_gamma(&mut self, data: &[f64], rows: Rows, traffic: &mut dyn Traffic) {
        let Synthesis { level, stride, gamma, ref to_gamma, ref basis, .. } = *self.plan;
        for (row, out) in self.folded.chunks_exact_mut(2 * stride).take(gamma.direct).enumerate() {
            let (values, (sum, difference)) = (&data[rows.row(row)], out.split_at_mut(stride));
            match gamma.mirror(row) {
                Some(mirror) => pointwise::butterfly(level, values, &data[rows.row(mirror)], sum, difference),
                None => [sum, difference].into_iter().for_each(|out| out[..rows.len].copy_from_slice(values)),
            }
        }
        let orders = basis.orders.len();
        for part in 0..orders.min(2) {
            let (a, b) = (&to_gamma.part(part)[part..], &self.folded[part * stride..]);
            let product = Product { a, a_row: 1, a_step: to_gamma.stride, b, b_step: 2 * stride, depth: gamma.direct };
            let out = &mut self.functions[part * orders * stride..];
            product::plain(level, product, orders - part, (rows.len, stride), out, traffic);
        }
    }

    /// The transpose of `project`: adds to the lines.
    pub(super) fn project_back(&mut self, block: &Block, table: &[f64], lines: &mut [f64]) {
        // The last panel reads past the rows. Its entries there are zero, but what it meets could be a stale NaN.
        let row_len = block.layout.sum_step * WIDTH;
        self.reduced[block.starts.len() * row_len..][..ROWS * row_len].fill(0.0);
        panel::project_back(self.plan.level, &block.layout.panels, table, self.reduced, lines, &mut ());
    }
}
