//! From M to g on a block of rotations, and back: a sum over p, then over q, then over k.
//!
//! 2·Lh + 1 is short and often prime, so matrix products beat FFTs here. The sum over p has components in its lanes.
//! The other two have α in theirs, which is the order of the output, so nothing is transposed.

pub(crate) mod basis;
pub(crate) mod engine;
pub(crate) mod table;
pub(crate) mod twiddles;

use super::grid::Grid;
use crate::error::Result;
use crate::runtime::{Context, Share};
use crate::simd::panel::{ROWS, WIDTH};
use crate::simd::product::{self, Fold, MIN_FOLDED_ALPHA, Output, Product};
use crate::simd::traffic::{Rows, Traffic};
use crate::simd::view::{MatrixView, PaddedRows, Strides};
use crate::simd::{Level, padded};
use basis::Basis;
use table::{RowKind, TableLayout};
use twiddles::{Axis, Twiddles};

/// The doubles of one component that a block aims for, so that all of its stages stay in a core's own cache.
const BLOCK_TARGET: usize = 14_400;
/// The most doubles that a block's table should take.
const TABLE_TARGET: usize = 1 << 19;
/// The most β or points in a block, so that a long list of them still makes items for every thread.
const MOST_IN_BLOCK: usize = 400;
/// Under a limit of fewer doubles, a power does without the scratch that its series in γ takes.
const LEAST_BUDGET_FOR_SERIES: usize = 1 << 23;

pub(crate) struct Synthesis {
    pub(crate) level: Level,
    pub(crate) basis: Basis,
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
    pub(crate) square_to_gamma: Option<Twiddles>,
    /// A full block and the last one, each with the starts of its rows of α.
    shapes: [(TableLayout, Vec<usize>); 2],
    /// Doubles between rows of γ in scratch.
    pub(crate) stride: usize,
    /// Doubles that the above take.
    pub(crate) held: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub(crate) layout: &'a TableLayout,
    starts: &'a [usize],
    /// The first β or point.
    pub(crate) first: usize,
    /// The block's doubles within one component.
    pub(crate) rows: Rows,
}

/// Multiply-adds on a block.
#[derive(Clone, Copy)]
pub(crate) struct BlockCost {
    /// In `Engine::project`.
    pub(crate) batch: usize,
    /// In `Engine::expand` or `Engine::reduce`.
    pub(crate) component: usize,
}

impl Synthesis {
    pub(crate) fn new(context: &Context, basis: Basis, grid: &Grid) -> Result<Self> {
        let orders = basis.symmetry.orders.len();
        let degrees = basis.lmax + 1;
        let axis = |angles, min_folded| Axis::new(if grid.is_scattered() { &[0.0] } else { angles }, min_folded);
        let alpha = axis(grid.alpha(), MIN_FOLDED_ALPHA);
        let gamma = axis(grid.gamma(), 1);
        let betas = if grid.is_scattered() { grid.len() } else { grid.beta().len() };
        let (kind, functions) = match grid.is_scattered() {
            true => (RowKind::Points, [1, 0]),
            false if gamma.fold.len < 2 * orders && !grid.is_named() => (RowKind::Orientations, [gamma.fold.len, 0]),
            false => (RowKind::Harmonics, [orders, orders - 1]),
        };
        let shapes = [(degrees, 2 * alpha.fold.direct), (alpha.fold.direct, 2 * degrees), (gamma.fold.direct, orders)];
        let step = basis.symmetry.orders.get(1).copied().unwrap_or(0);
        let by_series = kind == RowKind::Harmonics
            && basis.symmetry.orders.iter().enumerate().all(|(at, &order)| order == at * step)
            && context.budget().holds(LEAST_BUDGET_FOR_SERIES)
            && (4..=gamma.fold.direct * 2 / 3).contains(&orders);
        let square_len = if by_series { Twiddles::len(gamma.fold.direct, 2 * orders) } else { 0 };
        let held = square_len + shapes.iter().map(|&(rows, columns)| Twiddles::len(rows, columns)).sum::<usize>();
        context.ensure_fits(held, "a plan with axes this long")?;

        let rows = functions[0] + functions[1];
        let row_len = 2 * alpha.fold.len;
        let table_room = TABLE_TARGET.min(context.budget().share(Share::BlockTable));
        let by_table = (table_room / (rows * basis.lines())).max(if rows == 1 { ROWS } else { 1 });
        let most = (BLOCK_TARGET / (gamma.fold.len * row_len)).clamp(1, by_table.min(MOST_IN_BLOCK));
        let size = betas.div_ceil(betas.div_ceil(most));
        // An odd count of cache lines keeps the rows out of one another's cache sets.
        let stride = padded(size * row_len + 8) | 8;
        let shape = |size: usize| -> Result<_> {
            let starts = (0..rows * size).map(|row| row / size * stride + row % size * row_len).collect();
            Ok((TableLayout::new(&basis, kind, functions, size)?, starts))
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
            to_gamma: Twiddles::new(shapes[2].0, shapes[2].1, |i, function| {
                gamma.wave(basis.symmetry.orders[function], i)
            })?,
            square_to_gamma: by_series
                .then(|| Twiddles::new(gamma.fold.direct, 2 * orders, |i, k| gamma.wave(k * step, i)))
                .transpose()?,
            shapes: [shape(size)?, shape((betas - 1) % size + 1)?],
            stride,
            held,
            basis,
        })
    }

    pub(crate) fn blocks(&self) -> usize {
        self.betas.div_ceil(self.shapes[0].0.size)
    }

    pub(crate) fn block(&self, number: usize) -> Block<'_> {
        let (layout, starts) = &self.shapes[usize::from(number + 1 == self.blocks())];
        let first = number * self.shapes[0].0.size;
        let row_len = 2 * self.alpha.len;
        let rows = Rows {
            start: first * row_len,
            count: self.gamma.len,
            len: layout.size * row_len,
            stride: self.betas * row_len,
        };
        Block { layout, starts, first, rows }
    }

    /// Doubles in one window's table for the largest block.
    pub(crate) fn table_len(&self) -> usize {
        self.shapes[0].0.len.max(self.shapes[1].0.len)
    }

    /// Doubles that hold one component's block, in rows `stride` apart.
    pub(crate) fn block_len(&self) -> usize {
        self.gamma.len * self.stride
    }

    pub(crate) fn lines_len(&self) -> usize {
        self.basis.lines() * WIDTH
    }

    pub(crate) fn work(&self, block: &Block) -> BlockCost {
        let rows = block.starts.len();
        let alpha =
            if self.kind == RowKind::Points { 0 } else { rows * 2 * self.alpha.direct * (2 * self.basis.lmax + 1) };
        let gamma = if self.kind == RowKind::Harmonics { rows * 2 * self.alpha.len * self.gamma.direct } else { 0 };
        BlockCost { batch: block.layout.len * WIDTH, component: alpha + gamma }
    }

    /// Multiply-adds for one component on the largest block.
    pub(crate) fn block_cost(&self) -> usize {
        let BlockCost { batch, component } = self.work(&self.block(0));
        batch / self.basis.batch() + component
    }

    /// Multiply-adds for one component on the whole grid.
    pub(crate) fn cost(&self) -> usize {
        self.block_cost() * self.blocks()
    }

    fn along_alpha(&self, block: &Block, sums: &[f64], slot: usize, out: &mut [f64], traffic: &mut dyn Traffic) {
        // Sines start at q = 1.
        let products = [0, 1].map(|part| Product {
            left: MatrixView::strided(
                &sums[4 * slot + part * (2 + WIDTH)..],
                Strides { row: block.layout.sum_step * WIDTH, column: WIDTH },
            ),
            right: PaddedRows::new(self.to_alpha.part(part), self.to_alpha.stride).skip_rows(part),
            depth: self.basis.lmax + 1 - part,
        });
        product::along_alpha(self.level, &products, self.alpha, block.starts, out, traffic);
    }

    /// Sums a series of so many orders.
    pub(crate) fn along_gamma<const SQUARES: bool>(
        &self,
        block: &Block,
        waves: &Twiddles,
        orders: usize,
        functions: &[f64],
        out: &mut [f64],
        traffic: &mut dyn Traffic,
    ) {
        let products = [0, 1].map(|part| Product {
            left: MatrixView::row_major(&waves.part(part)[part..], waves.stride),
            right: PaddedRows::new(&functions[part * orders * self.stride..], self.stride),
            depth: orders - part,
        });
        let out = Output { values: out, columns: block.rows.len, stride: self.stride };
        product::along_gamma::<SQUARES>(self.level, &products, self.gamma, out, traffic);
    }
}
