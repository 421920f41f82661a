//! One thread's way through the three sums, for a batch of components on a block.

use super::table::RowKind;
use super::{Block, Synthesis};
use crate::runtime::Scratch;
use crate::simd::panel::{self, ROWS, WIDTH};
use crate::simd::product::{self, Output, Product};
use crate::simd::traffic::{Rows, Traffic};
use crate::simd::view::{MatrixView, PaddedRows, Strides};
use crate::simd::{LINE, padded, pointwise};

/// Which ways an engine must go. The way back takes more scratch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ways {
    Forward,
    Both,
}

pub(crate) struct Engine<'a> {
    synthesis: &'a Synthesis,
    /// What the sum over p leaves, for the whole batch.
    sums: &'a mut [f64],
    /// One component's terms in γ.
    functions: &'a mut [f64],
    /// On the way back, the sums and differences of mirror images.
    folded: &'a mut [f64],
    /// On the way back, what `sums` is on the way there.
    reduced: &'a mut [f64],
}

/// Doubles in a folded row of α, with a vector to spare.
fn folded_stride(synthesis: &Synthesis) -> usize {
    2 * synthesis.alpha.direct + LINE
}

impl<'a> Engine<'a> {
    pub(crate) fn take(synthesis: &'a Synthesis, ways: Ways, scratch: &mut Scratch<'a>) -> Self {
        let (layout, starts) = &synthesis.shapes[0];
        let sums = (starts.len() + ROWS) * layout.sum_step * WIDTH;
        let folded =
            padded((2 * synthesis.gamma.direct * synthesis.stride).max(starts.len() * 2 * folded_stride(synthesis)));
        let back = usize::from(ways == Ways::Both);
        Self {
            synthesis,
            sums: scratch.take(sums),
            functions: scratch.take(starts.len() / layout.size * synthesis.stride),
            folded: scratch.take(back * folded),
            reduced: scratch.take(back * sums),
        }
    }
    /// Sums over p for a whole batch.
    pub(crate) fn project(&mut self, block: &Block, table: &[f64], lines: &[f64], traffic: &mut dyn Traffic) {
        panel::project(self.synthesis.level, &block.layout.panels, table, lines, self.sums, traffic);
    }

    /// Writes the block of the batch's component `slot`.
    pub(crate) fn expand(&mut self, block: &Block, slot: usize, out: &mut [f64], traffic: &mut dyn Traffic) {
        Self::first_stage(
            self.synthesis,
            block,
            self.sums,
            slot,
            if self.synthesis.kind == RowKind::Harmonics { self.functions } else { out },
            traffic,
        );
        if self.synthesis.kind == RowKind::Harmonics {
            self.synthesis.along_gamma::<false>(
                block,
                &self.synthesis.to_gamma,
                self.synthesis.basis.symmetry.orders.len(),
                self.functions,
                out,
                traffic,
            );
        }
    }

    /// Writes the terms of a component's series in γ, for a table of harmonics.
    pub(crate) fn series(&self, block: &Block, slot: usize, out: &mut [f64]) {
        self.synthesis.along_alpha(block, self.sums, slot, out, &mut ());
    }

    /// Adds the squares of what `expand` would write.
    pub(crate) fn add_squares(&mut self, block: &Block, slot: usize, totals: &mut [f64]) {
        Self::first_stage(self.synthesis, block, self.sums, slot, self.functions, &mut ());
        if self.synthesis.kind == RowKind::Harmonics {
            self.synthesis.along_gamma::<true>(
                block,
                &self.synthesis.to_gamma,
                self.synthesis.basis.symmetry.orders.len(),
                self.functions,
                totals,
                &mut (),
            );
        } else {
            pointwise::add_products(self.synthesis.level, self.functions, self.functions, totals);
        }
    }

    fn first_stage(
        synthesis: &Synthesis,
        block: &Block,
        sums: &[f64],
        slot: usize,
        out: &mut [f64],
        traffic: &mut dyn Traffic,
    ) {
        if synthesis.kind == RowKind::Points {
            for (out, line) in out[..block.rows.len].chunks_exact_mut(2).zip(sums.chunks_exact(WIDTH)) {
                out.copy_from_slice(&line[2 * slot..][..2]);
            }
        } else {
            synthesis.along_alpha(block, sums, slot, out, traffic);
        }
    }

    /// The transpose of `expand`, from the block's `rows` of `data`.
    pub(crate) fn reduce(&mut self, block: &Block, slot: usize, data: &[f64], rows: Rows, traffic: &mut dyn Traffic) {
        let synthesis = self.synthesis;
        match synthesis.kind {
            RowKind::Points => {
                for (value, line) in data[rows.row(0)].chunks_exact(2).zip(self.reduced.chunks_exact_mut(WIDTH)) {
                    line[2 * slot..][..2].copy_from_slice(value);
                }
                return;
            }
            RowKind::Orientations => {
                for (row, out) in self.functions.chunks_exact_mut(synthesis.stride).enumerate() {
                    out[..rows.len].copy_from_slice(&data[rows.row(row)]);
                }
            }
            RowKind::Harmonics => self.reduce_gamma(data, rows, traffic),
        }
        let stride = folded_stride(synthesis);
        pointwise::fold_rows(synthesis.level, synthesis.alpha, self.functions, block.starts, stride, self.folded);
        let products = [0, 1].map(|part| Product {
            left: MatrixView::strided(&self.folded[part * stride..], Strides { row: 2 * stride, column: 2 }),
            right: PaddedRows::new(synthesis.from_alpha.part(part), synthesis.from_alpha.stride),
            depth: synthesis.alpha.direct,
        });
        let run = 2 * block.layout.sum_step;
        let out = &mut self.reduced[2 * slot * run..];
        product::to_orders(synthesis.level, &products, block.starts.len(), synthesis.basis.lmax + 1, run, out, traffic);
    }

    fn reduce_gamma(&mut self, data: &[f64], rows: Rows, traffic: &mut dyn Traffic) {
        let Synthesis { level, stride, gamma, ref to_gamma, ref basis, .. } = *self.synthesis;
        for (row, out) in self.folded.chunks_exact_mut(2 * stride).take(gamma.direct).enumerate() {
            let values = &data[rows.row(row)];
            let (sum, difference) = out.split_at_mut(stride);
            match gamma.mirror(row) {
                Some(mirror) => pointwise::butterfly(level, values, &data[rows.row(mirror)], sum, difference),
                None => [sum, difference].into_iter().for_each(|out| out[..rows.len].copy_from_slice(values)),
            }
        }
        let orders = basis.symmetry.orders.len();
        for part in 0..orders.min(2) {
            let product = Product {
                left: MatrixView::column_major(to_gamma.part(part), to_gamma.stride).skip_rows(part),
                right: PaddedRows::new(&self.folded[part * stride..], 2 * stride),
                depth: gamma.direct,
            };
            let out = Output { values: &mut self.functions[part * orders * stride..], columns: rows.len, stride };
            product::plain_with(level, product, orders - part, out, traffic);
        }
    }

    /// The transpose of `project`: adds to the lines.
    pub(crate) fn project_back(&mut self, block: &Block, table: &[f64], lines: &mut [f64]) {
        // The last panel reads past the rows. Its entries there are zero, but what it meets could be a stale NaN.
        let row_len = block.layout.sum_step * WIDTH;
        self.reduced[block.starts.len() * row_len..][..ROWS * row_len].fill(0.0);
        panel::project_back(self.synthesis.level, &block.layout.panels, table, self.reduced, lines, &mut ());
    }
}
