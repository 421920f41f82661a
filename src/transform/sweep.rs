//! Runs over a range, one tile of components at a time, with the scratch and tables that fit under the memory limit.

use super::modulation::{Ladder, Tiling};
use super::plan::{Plan, Side};
use super::synthesis::Block;
use super::table::Layout;
use crate::error::Result;
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, count};
use crate::runtime::{Job, Shared, Workers, carve, one_part_each, padded};
use num_complex::Complex64;

/// Multiply-adds that make a work item long enough to hide its set-up, and short enough to cancel promptly.
const ITEM_COST: usize = 20_000_000;

/// Where a sweep gets M.
#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Signal(&'a [Complex64]),
    /// A function that writes a component's M, in the order of `modulation::place`.
    Given(&'a dyn Fn(isize, isize, &mut [Complex64])),
}

pub(super) struct Sweep<'a> {
    /// A tight range.
    pub(super) range: Range,
    pub(super) inputs: &'a [Input<'a>],
    /// A cone of the signal, to which the adjoint of each tile's `back` is added.
    pub(super) output: Option<(Range, Shared<'a>)>,
    pub(super) sides: &'a [Side],
    /// The most degrees in a tile.
    pub(super) most_degrees: usize,
    /// Doubles for each thread.
    pub(super) scratch: usize,
    /// Doubles that the call holds already.
    pub(super) held: usize,
}

/// A tile of components, and the blocks whose tables are at hand.
pub(super) struct Tile<'a> {
    plan: &'a Plan,
    pub(super) members: &'a [(isize, isize)],
    modulated: &'a [Complex64],
    stride: usize,
    back: Shared<'a>,
    blocks: std::ops::Range<usize>,
    tables: Vec<&'a [f64]>,
}

impl Tile<'_> {
    pub(super) fn modulated(&self, input: usize, member: usize) -> &[Complex64] {
        let len = count(self.plan.window_lmax());
        &self.modulated[input * self.stride + member * len..][..len]
    }

    pub(super) fn back(&self, member: usize) -> Shared<'_> {
        let len = 2 * count(self.plan.window_lmax());
        self.back.part(member * len, len)
    }

    pub(super) fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub(super) fn block(&self, block: usize) -> Block<'_> {
        self.plan.synthesis.block(self.blocks.start + block)
    }

    /// `side` counts along the sweep's `sides`.
    pub(super) fn table(&self, side: usize, block: usize, window: usize) -> &[f64] {
        &self.tables[side][block * self.plan.block_table_len() + window * self.plan.synthesis.table_len()..]
    }

    /// The components for a work item on one block, in whole batches.
    pub(super) fn item_size(&self) -> usize {
        let synthesis = &self.plan.synthesis;
        (ITEM_COST / synthesis.block_cost()).clamp(1, 128).next_multiple_of(synthesis.basis.batch())
    }
}

/// Runs work items: their share of the tile's time, their count, and the work.
pub(super) type Spawn<'a> = dyn FnMut(f64, usize, &(dyn Fn(usize, &mut [f64]) + Sync)) -> Result<()> + 'a;

/// Runs a work item for each of `parts`, which it may change.
pub(super) fn each_alone<T: Send>(
    spawn: &mut Spawn,
    share: f64,
    parts: Vec<T>,
    work: impl Fn(usize, &mut T, &mut [f64]) + Sync,
) -> Result<()> {
    spawn(share, parts.len(), &one_part_each(parts, work))
}

impl Plan {
    /// `room` is the doubles that the call may still take, and `buffers` the copies of a tile's M.
    pub(super) fn tiling(&self, range: Range, most_degrees: usize, room: usize, buffers: usize) -> Tiling {
        // With few rotations the ladder is most of the work, and larger tiles spend less on their margins.
        let (lmax, cost) = (self.window_lmax(), self.synthesis.cost());
        let wanted =
            if cost > 1000 * count(lmax) { ((3 << 19) / count(lmax)).max(1024) } else { (4 * lmax * lmax).max(2048) };
        Tiling::new(range, lmax, (wanted, most_degrees), room / 4 / buffers)
    }

    /// Calls `start` once nothing but a cancel can fail, and then `work` on each tile. All this is `share` of the job.
    pub(super) fn sweep(
        &self,
        (job, share): (&Job, f64),
        sweep: Sweep,
        start: impl FnOnce(),
        mut work: impl FnMut(&Tile, &mut Spawn) -> Result<()>,
    ) -> Result<()> {
        let (held, blocks, len) = (self.held() + sweep.held, self.synthesis.blocks(), count(self.window_lmax()));
        let (room, buffers) =
            (self.context.budget().saturating_sub(held), sweep.inputs.len() + usize::from(sweep.output.is_some()));
        let tiling = self.tiling(sweep.range, sweep.most_degrees, room, buffers);
        let kept = sweep.sides.iter().map(|&side| self.kept_table(job, side)).collect::<Result<Vec<_>>>()?;
        let (resident, space) = match self.keeps_tables() || sweep.sides.is_empty() {
            true => (blocks, 0),
            false => {
                let resident = (room / 2 / sweep.sides.len() / self.block_table_len()).clamp(1, blocks);
                (resident, resident * self.block_table_len())
            }
        };
        let stride = padded(tiling.modulated_len());
        let each = sweep.scratch.max(tiling.scratch_len()).max(Layout::scratch_len(self.window_lmax()));
        let shared = tiling.factors_len() + 2 * buffers * stride + sweep.sides.len() * space;
        let mut workspace = self.context.workspace(held, shared, each, "this window on this grid")?;
        let (mut shared, mut workers) = workspace.split();
        let factors = carve(&mut shared, tiling.factors_len());
        let (modulated, back) =
            carve::<Complex64>(&mut shared, buffers * stride).split_at_mut(sweep.inputs.len() * stride);
        let mut spaces: Vec<&mut [f64]> = sweep.sides.iter().map(|_| carve(&mut shared, space)).collect();
        start();

        for (number, range) in tiling.tiles().enumerate() {
            let members: Vec<_> = range.members().collect();
            let share = share * members.len() as f64 / sweep.range.len() as f64;
            let ladder_step = (job, 0.1 * share / buffers as f64);
            let ladder = Ladder::new(job, &tiling, range, factors, &mut workers)?;
            for (input, out) in sweep.inputs.iter().zip(modulated.chunks_exact_mut(stride)) {
                match input {
                    Input::Signal(signal) => ladder.modulate(ladder_step, signal, out, &mut workers)?,
                    Input::Given(write) => {
                        members.iter().zip(out.chunks_mut(len)).for_each(|(&(l, m), out)| write(l, m, out))
                    }
                }
            }
            back.iter_mut().take(members.len() * len).for_each(|value| *value = ZERO);
            for first in (0..blocks).step_by(resident) {
                let at_hand = first..blocks.min(first + resident);
                if space > 0 && (number == 0 || resident < blocks) {
                    for (&side, space) in sweep.sides.iter().zip(&mut spaces) {
                        self.tabulate(job, side, at_hand.clone(), space, &mut workers)?;
                    }
                }
                let share = 0.9 * share * at_hand.len() as f64 / blocks as f64;
                let tables = kept.iter().zip(&spaces).map(|(kept, space)| kept.unwrap_or(space)).collect();
                let tile = Tile {
                    plan: self,
                    members: &members,
                    modulated,
                    stride,
                    back: Shared::new(back),
                    blocks: at_hand,
                    tables,
                };
                work(&tile, &mut |part, items, work| run(job, part * share, items, &mut workers, work))?;
            }
            if let Some(output) = sweep.output {
                ladder.demodulate(ladder_step, back, output, &mut workers)?;
            }
        }
        Ok(())
    }
}

fn run(
    job: &Job,
    share: f64,
    items: usize,
    workers: &mut Workers,
    work: &(dyn Fn(usize, &mut [f64]) + Sync),
) -> Result<()> {
    job.each(share, items, workers, &|item, scratch| {
        work(item, scratch);
        Ok(())
    })
}

/// The components to compute for a range. With a real signal and window, `g(l, −m) = (−1)^m conj g(l, m)`, so the
/// longer side of m = 0 gives the other.
#[derive(Clone, Copy)]
pub(super) struct Mirror {
    pub(super) computed: Range,
    /// The highest |m| that stands for its mirror image too.
    reach: isize,
}

impl Mirror {
    /// The range is tight. `real` is asked only if the answer matters.
    pub(super) fn new(range: Range, real: impl FnOnce() -> bool) -> Self {
        let reach = range.m_max.min(-range.m_min);
        if reach <= 0 || !real() {
            return Self { computed: range, reach: 0 };
        }
        let computed = if reach == -range.m_min { Range { m_min: 0, ..range } } else { Range { m_max: 0, ..range } };
        Self { computed, reach }
    }

    /// The same for some of the degrees, which hold a component.
    pub(super) fn on_degrees(self, l_min: isize, l_max: isize) -> Self {
        Self { computed: Range { l_min, l_max, ..self.computed }.tight().unwrap_or(self.computed), ..self }
    }

    pub(super) fn is_used(&self) -> bool {
        self.reach > 0
    }

    pub(super) fn doubles(&self, m: isize) -> bool {
        (1..=self.reach).contains(&m.abs())
    }
}
