//! The stages on one thread's scratch, in both directions.
//!
//! | from samples to g | from g to samples |
//! | --- | --- |
//! | [`Worker::spread`] | [`Worker::interpolate`] |
//! | [`Worker::store_rings`] | [`Worker::load_rings`] |
//! | [`Worker::reduce`] | [`Worker::emit`] |

use super::fourier::Fourier;
use super::frame::Frame;
use super::inputs::Stack;
use super::orders::{Emitter, Orders, Reducer};
use super::spreading::{Grids, Magnitude};
use super::stages::Stages;
use super::walk::Walk;
use crate::error::Result;
use crate::runtime::{Poll, Scratch};
use crate::simd::Real;
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use std::f64::consts::PI;
use std::ops::Range;

/// What is summed over a disc's samples.
pub(crate) trait Source {
    /// Whether `fill` reads the frame's turns.
    fn needs_turns(&self) -> bool;
    /// Asks for the memory that `fill` will read.
    fn prefetch(&self, chunk: &Chunk);
    /// Writes each plane's c, in the disc's frame. It must be 0 where the frame's area is.
    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()>;
}

/// The largest stack that a worker takes, and how many of them its slots hold.
#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    pub(crate) planes: usize,
    pub(crate) slots: usize,
}

/// What spreading one input found.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    /// What its g must be multiplied by. It is 0 if all its values were.
    pub(crate) unit: f64,
    /// The C_l that its values would have with random signs. The sums err in proportion to its root.
    pub(crate) white: f64,
}

pub(crate) struct Worker<'a, T> {
    stages: &'a Stages<T>,
    values: &'a mut [ChunkValues],
    grids: Grids<'a, T>,
    /// Whether the grids are known to be 0, as `store_rings` leaves them.
    are_grids_clear: bool,
    fourier: Fourier<'a, T>,
    /// `[slot][plane][part][cell]`
    cells: &'a mut [T],
    orders: Orders<'a, T>,
}

impl<'a, T: Real> Worker<'a, T> {
    pub(crate) fn take(stages: &'a Stages<T>, capacity: Capacity, scratch: &mut Scratch<'a>) -> Self {
        let Capacity { planes, slots } = capacity;
        Self {
            stages,
            values: scratch.take(planes),
            grids: Grids::take(&stages.grid, planes, scratch),
            are_grids_clear: false,
            fourier: Fourier { grid: &stages.grid, table: &stages.table },
            cells: scratch.take(slots * planes * 2 * stages.table.cells()),
            orders: Orders::take(stages, planes, scratch),
        }
    }

    fn cells_of(&self, stack: &Stack, slot: usize) -> Range<usize> {
        let len = stack.planes() * 2 * self.stages.table.cells();
        slot * len..(slot + 1) * len
    }

    /// Spreads a source's values onto the grids. Unless every input is 0, `store_rings` must come next.
    pub(crate) fn spread(&mut self, stack: &Stack, walk: Walk, source: &mut dyn Source) -> Result<Vec<Spread>> {
        if !std::mem::replace(&mut self.are_grids_clear, false) {
            self.grids.planes.fill(T::zero());
        }
        let (mut magnitudes, mut chunks) = (vec![Magnitude::default(); stack.inputs().len()], 0);
        let (needs_turns, values) = (source.needs_turns(), &mut self.values[..stack.planes()]);
        walk.each(|chunk, framer| {
            chunks += 1;
            source.prefetch(chunk);
            let frame = framer.place_on_grid(chunk, needs_turns);
            source.fill(chunk, frame, values)?;
            self.grids.spread(stack, frame, values, &mut magnitudes);
            Ok(())
        })?;
        self.are_grids_clear = magnitudes.iter().all(|magnitude| magnitude.scale == 0.0);
        // Samples that are closer than the grid's cells add up in them, and are then rounded as one.
        let crowding = ((chunks * CHUNK) as f64 / self.stages.grid.plane_len as f64).max(1.0);
        let found = |Magnitude { scale, energy }| Spread {
            unit: if scale > 0.0 { 1.0 / scale } else { 0.0 },
            white: crowding * energy / (4.0 * PI),
        };
        Ok(magnitudes.into_iter().map(found).collect())
    }

    /// Moves what was spread into a slot, as the Fourier coefficients of its rings.
    pub(crate) fn store_rings(&mut self, stack: &Stack, slot: usize, poll: Poll) -> Result<()> {
        let cells = self.cells_of(stack, slot);
        self.fourier.forward(stack, self.grids.planes, &mut self.cells[cells], poll)?;
        self.are_grids_clear = true;
        Ok(())
    }

    /// Shows a reducer the g of the first few slots.
    pub(crate) fn reduce(
        &mut self,
        stack: &Stack,
        slots: usize,
        reducer: &mut dyn Reducer<T>,
        poll: Poll,
    ) -> Result<()> {
        self.orders.forward(stack, self.cells, slots, reducer, poll)
    }

    /// Fills the first few slots from an emitter's g.
    pub(crate) fn emit(&mut self, stack: &Stack, slots: usize, emitter: &dyn Emitter<T>, poll: Poll) -> Result<()> {
        self.orders.backward(stack, emitter, slots, self.cells, poll)
    }

    /// Moves a slot onto the grids.
    pub(crate) fn load_rings(&mut self, stack: &Stack, slot: usize, poll: Poll) -> Result<()> {
        self.are_grids_clear = false;
        let cells = self.cells_of(stack, slot);
        self.fourier.backward(stack, &mut self.cells[cells], self.grids.planes, poll)
    }

    /// Writes the grids' values at a chunk's samples, times each input's unit. They are 0 where `wanted` is.
    pub(crate) fn interpolate(
        &mut self,
        stack: &Stack,
        frame: &Frame,
        wanted: &ChunkValues,
        units: &[f64],
        planes: &mut [ChunkValues],
    ) {
        self.grids.interpolate(stack, frame, wanted, units, planes);
    }
}
