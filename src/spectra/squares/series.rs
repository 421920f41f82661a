//! `Σ_m |g|²` as a Fourier series in γ, from the products of g's own terms in pairs.
//!
//! For a window of even orders that takes about half the work of finding g at each γ, and the series is evaluated once
//! for all of a degree's components.

use crate::runtime::Scratch;
use crate::simd::gram::{self, Stack};
use crate::transform::synthesis::engine::Engine;
use crate::transform::synthesis::twiddles::Twiddles;
use crate::transform::synthesis::{Block, Synthesis};

/// Components whose products are summed in registers.
const DEPTH: usize = 16;

/// The fewest components in a sum that repay the evaluation.
pub(super) const LEAST_TERMS: usize = 12;

pub(super) struct Series<'a> {
    synthesis: &'a Synthesis,
    waves: &'a Twiddles,
    stack: &'a mut [f64],
    depth: usize,
    series: &'a mut [f64],
}

impl<'a> Series<'a> {
    /// Doubles for each component that waits.
    fn step(synthesis: &Synthesis) -> usize {
        2 * synthesis.basis.symmetry.orders.len() * synthesis.stride
    }

    /// None unless the plan's window and grid suit a series. It must be `cleared` before use.
    pub(super) fn take(synthesis: &'a Synthesis, scratch: &mut Scratch<'a>) -> Option<Self> {
        let waves = synthesis.square_to_gamma.as_ref()?;
        let step = Self::step(synthesis);
        Some(Self { synthesis, waves, stack: scratch.take(DEPTH * step), depth: 0, series: scratch.take(2 * step) })
    }

    pub(super) fn cleared(self) -> Self {
        let step = Self::step(self.synthesis);
        self.stack.chunks_exact_mut(step).for_each(|terms| terms[step - self.synthesis.stride..].fill(0.0));
        self.series.fill(0.0);
        self
    }

    /// Takes in the component in a slot of the engine's batch.
    pub(super) fn add(&mut self, engine: &Engine, block: &Block, slot: usize) {
        let step = Self::step(self.synthesis);
        engine.series(block, slot, &mut self.stack[self.depth * step..]);
        self.depth += 1;
        if self.depth * step == self.stack.len() {
            self.flush(block);
        }
    }

    fn flush(&mut self, block: &Block) {
        let synthesis = self.synthesis;
        let depth = std::mem::take(&mut self.depth);
        let stack = Stack {
            values: self.stack,
            depth,
            step: Self::step(synthesis),
            orders: synthesis.basis.symmetry.orders.len(),
            stride: synthesis.stride,
        };
        if depth > 0 {
            gram::add_squares(synthesis.level, stack, block.rows.len, self.series);
        }
    }

    /// Writes the squares of all that was taken in, summed, and starts again.
    pub(super) fn finish(&mut self, block: &Block, totals: &mut [f64]) {
        self.flush(block);
        self.synthesis.along_gamma::<false>(
            block,
            self.waves,
            2 * self.synthesis.basis.symmetry.orders.len() - 1,
            self.series,
            totals,
            &mut (),
        );
        self.series.fill(0.0);
    }
}
