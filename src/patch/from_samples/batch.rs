//! A batch of discs, whose layers fill a worker's slots in turn.

use super::inputs::Stack;
use super::walk::Walk;
use super::worker::{Source, Spread, Worker};
use crate::error::Result;
use crate::simd::Real;

/// One layer of one of a batch's discs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Layer {
    /// The disc's index in the batch.
    pub(crate) disc: usize,
    pub(crate) number: usize,
}

/// A source for each layer of each of a batch's discs.
pub(crate) trait LayeredSource: Source {
    /// Turns to a layer. The layers of a disc come in order, and `walk` is over its samples.
    fn begin(&mut self, layer: Layer, walk: Walk) -> Result<()>;
}

/// Some discs, which have the radius that was prepared for.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(crate) discs: &'a [Walk<'a>],
    pub(crate) layers: usize,
    /// The layers that are summed over the rings together. More read the table less often, and take more scratch.
    pub(crate) slots: usize,
}

/// A layer whose rings are waiting in a slot.
pub(crate) struct Waiting {
    pub(crate) layer: Layer,
    pub(crate) inputs: Vec<Spread>,
}

impl Batch<'_> {
    /// Takes each layer to its rings, and calls `reduce(worker, waiting)` whenever the slots are full and at the end. A
    /// layer whose values are all 0 takes no slot.
    pub(crate) fn run<'w, T: Real>(
        self,
        worker: &mut Worker<'w, T>,
        stack: &Stack,
        source: &mut dyn LayeredSource,
        mut reduce: impl FnMut(&mut Worker<'w, T>, &[Waiting]) -> Result<()>,
    ) -> Result<()> {
        let mut waiting = Vec::new();
        for layer in (0..self.discs.len()).flat_map(|disc| (0..self.layers).map(move |number| Layer { disc, number })) {
            let walk = self.discs[layer.disc];
            (walk.poll)()?;
            source.begin(layer, walk)?;
            let inputs = worker.spread(stack, walk, source)?;
            if inputs.iter().any(|input| input.unit > 0.0) {
                worker.store_rings(stack, waiting.len(), walk.poll)?;
                waiting.push(Waiting { layer, inputs });
            }
            if waiting.len() == self.slots {
                reduce(worker, &std::mem::take(&mut waiting))?;
            }
        }
        if waiting.is_empty() { Ok(()) } else { reduce(worker, &waiting) }
    }
}
