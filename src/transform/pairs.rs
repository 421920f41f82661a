//! `Σ_m |g|²` as a Fourier series in γ, from the products of g's own terms in pairs.
//!
//! For a window of even orders that takes about half the work of finding g at each γ, and the series is evaluated once
//! for all of a degree's components.

use super::synthesis::{Block, Engine, Synthesis};
use super::twiddles::Twiddles;
use crate::runtime::carve;
use crate::simd::gram::{self, Stack};

/// Components whose products are summed in registers.
const DEPTH: usize = 16;

/// The fewest components in a sum that repay the evaluation.
pub(super) const LEAST_TERMS: usize = 12;

pub(super) struct Pairs<'a> {
    plan: &'a Synthesis,
    waves: &'a Twiddles,
    stack: &'a mut [f64],
    depth: usize,
    series: &'a mut [f64],
}

impl<'a> Pairs<'a> {
    /// Doubles for each component that waits.
    fn step(plan: &Synthesis) -> usize {
        2 * plan.basis.orders.len() * plan.stride
    }

    pub(super) fn scratch_len(plan: &Synthesis) -> usize {
        plan.square_to_gamma.as_ref().map_or(0, |_| (DEPTH + 2) * Self::step(plan))
    }

    pub(super) fn new<'s: 'a>(plan: &'a Synthesis, scratch: &mut &'s mut [f64]) -> Option<Self> {
        let (waves, step) = (plan.square_to_gamma.as_ref()?, Self::step(plan));
        let [stack, series] = [DEPTH, 2].map(|copies| carve::<f64>(scratch, copies * step));
        stack.chunks_exact_mut(step).for_each(|terms| terms[step - plan.stride..].fill(0.0));
        series.fill(0.0);
        Some(Self { plan, waves, stack, depth: 0, series })
    }

    /// Takes in the component in a slot of the engine's batch.
    pub(super) fn add(&mut self, engine: &Engine, block: &Block, slot: usize) {
        let step = Self::step(self.plan);
        engine.series(block, slot, &mut self.stack[self.depth * step..]);
        self.depth += 1;
        if self.depth * step == self.stack.len() {
            self.settle(block);
        }
    }

    fn settle(&mut self, block: &Block) {
        let (plan, depth) = (self.plan, std::mem::take(&mut self.depth));
        let stack = Stack {
            values: self.stack,
            depth,
            step: Self::step(plan),
            orders: plan.basis.orders.len(),
            stride: plan.stride,
        };
        if depth > 0 {
            gram::add_squares(plan.level, stack, block.rows.len, self.series);
        }
    }

    /// Writes the squares of all that was taken in, summed, and starts again.
    pub(super) fn finish(&mut self, block: &Block, totals: &mut [f64]) {
        self.settle(block);
        self.plan.along_gamma::<false>(
            block,
            (self.waves, 2 * self.plan.basis.orders.len() - 1),
            self.series,
            totals,
            &mut (),
        );
        self.series.fill(0.0);
    }
}
