//! Runs over a range, one tile at a time, with the scratch and tables that fit under the memory limit.

use super::tiling::{Bottleneck, Limits, TILE_SIDE, Tiling};
use crate::error::Result;
use crate::harmonic::field::{Coefficients, Field};
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, count, times_i};
use crate::runtime::{Budget, Job, Scratch, Share, Workers};
use crate::simd::Shared;
use crate::transform::band_limited::BandLimited;
use crate::transform::cone::ConeSums;
use crate::transform::modulation::ladder::{Ladder, Signal, TileShape};
use crate::transform::synthesis::Block;
use crate::transform::synthesis::table::{Side, TableLayout};
use num_complex::Complex64;

/// Multiply-adds that make a work item long enough to hide its set-up, and short enough to cancel promptly.
const ITEM_COST: usize = 20_000_000;
/// The most components in a work item, so that a tile has enough items for many threads.
const ITEM_COMPONENTS: usize = 128;
/// The measured time of a ladder's entry, in multiply-adds of a matrix product.
const ENTRY_COST: f64 = 85.0;
/// The measured time, in the same unit, for each further window to read an entry of M. It matters at few rotations.
const REREAD_COST: f64 = 40.0;
/// Above so many multiply-adds for each value of M, synthesis takes ten times as long as the ladder.
const SYNTHESIS_BOUND: usize = 1000;

/// Where a sweep gets M.
#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    /// Fields, each of whose signals has an M. The E and the B of a spin field are found together.
    Fields(&'a [Field<Coefficients<'a>>]),
    /// A function that writes a component's M, in the order of `modulation::modulated_index`.
    Given(&'a dyn Fn(isize, isize, &mut [Complex64])),
}

impl<'a> Input<'a> {
    fn fields(self) -> &'a [Field<Coefficients<'a>>] {
        match self {
            Self::Fields(fields) => fields,
            Self::Given(_) => &[],
        }
    }

    /// How many M it gives for each component.
    fn signal_count(self) -> usize {
        match self {
            Self::Fields(fields) => fields.iter().map(Field::signal_count).sum(),
            Self::Given(_) => 1,
        }
    }
}

pub(crate) struct Sweep<'a> {
    /// A tight range.
    pub(crate) range: Range,
    pub(crate) input: Input<'a>,
    /// Where the adjoint of each tile's `back` is added.
    pub(crate) output: Option<ConeSums<'a>>,
    /// The tables that the work reads.
    pub(crate) sides: &'a [Side],
    /// The most degrees in a tile.
    pub(crate) most_degrees: usize,
    /// Doubles for each thread.
    pub(crate) scratch: usize,
    /// Doubles that the call holds already.
    pub(crate) held: usize,
    /// Called once nothing but a cancel can fail.
    pub(crate) start: &'a dyn Fn(),
}

impl<'a> Sweep<'a> {
    /// A sweep that reads the window's own tables, and has no way back.
    pub(crate) fn forward(range: Range, input: Input<'a>, scratch: usize) -> Self {
        Self {
            range,
            input,
            output: None,
            sides: &[Side::Forward],
            most_degrees: TILE_SIDE,
            scratch,
            held: 0,
            start: &|| {},
        }
    }
}

/// A tile of components, and the blocks whose tables are at hand.
pub(crate) struct Tile<'a> {
    plan: BandLimited<'a>,
    /// The degree and order of each component. The other methods take an index in this list.
    pub(crate) components: &'a [(isize, isize)],
    modulated: &'a [&'a mut [Complex64]],
    back: Shared<'a>,
    blocks: std::ops::Range<usize>,
    tables: Vec<&'a [f64]>,
}

impl Tile<'_> {
    pub(crate) fn modulated(&self, signal: usize, component: usize) -> &[Complex64] {
        let len = count(self.plan.window_lmax());
        &self.modulated[signal][component * len..][..len]
    }

    pub(crate) fn back(&self, component: usize) -> Shared<'_> {
        let len = 2 * count(self.plan.window_lmax());
        self.back.part(component * len, len)
    }

    pub(crate) fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub(crate) fn block(&self, block: usize) -> Block<'_> {
        self.plan.synthesis.block(self.blocks.start + block)
    }

    /// `side` counts along the sweep's `sides`.
    pub(crate) fn table(&self, side: usize, block: usize, window: usize) -> &[f64] {
        &self.tables[side][block * self.plan.block_table_len() + window * self.plan.synthesis.table_len()..]
    }

    /// The components for a work item on one block, in whole batches.
    pub(crate) fn item_size(&self) -> usize {
        let synthesis = self.plan.synthesis;
        (ITEM_COST / synthesis.block_cost()).clamp(1, ITEM_COMPONENTS).next_multiple_of(synthesis.basis.batch())
    }
}

/// A work item: some of a tile's components on one of its blocks.
pub(crate) struct Item<'a> {
    pub(crate) tile: &'a Tile<'a>,
    pub(crate) block: usize,
    pub(crate) components: std::ops::Range<usize>,
}

/// What a sweep's threads share.
struct Buffers<'a> {
    factors: &'a mut [f64],
    modulated: Vec<&'a mut [Complex64]>,
    back: &'a mut [Complex64],
    /// Room for each side's tables, if the plan does not keep them.
    tables: Vec<&'a mut [f64]>,
}

impl<'a> Buffers<'a> {
    fn take(sweep: &Sweep, shape: TileShape, tables_len: usize, scratch: &mut Scratch<'a>) -> Self {
        Self {
            factors: scratch.take(shape.factors_len()),
            modulated: (0..sweep.input.signal_count()).map(|_| scratch.take(shape.modulated_len())).collect(),
            back: scratch.take(sweep.output.map_or(0, |_| shape.modulated_len())),
            tables: sweep.sides.iter().map(|_| scratch.take(tables_len)).collect(),
        }
    }
}

/// Turns the M of E + iB and of E − iB into those of E and of B.
fn separate(job: Job, [plus, minus]: [&mut [Complex64]; 2], workers: &mut Workers) -> Result<()> {
    const ITEM_LEN: usize = 1 << 16;
    job.each_of(plus.chunks_mut(ITEM_LEN).zip(minus.chunks_mut(ITEM_LEN)).collect(), workers, |_, (plus, minus), _| {
        for (plus, minus) in plus.iter_mut().zip(minus.iter_mut()) {
            (*plus, *minus) = ((*plus + *minus) / 2.0, times_i(*minus - *plus) / 2.0);
        }
        Ok(())
    })
}

impl BandLimited<'_> {
    /// Tiles whose M fits the budget so many times.
    fn tiling(&self, range: Range, most_degrees: usize, budget: Budget, copies: usize) -> Tiling {
        let bound = SYNTHESIS_BOUND * count(self.window_lmax());
        let bottleneck = if self.synthesis.cost() > bound { Bottleneck::Synthesis } else { Bottleneck::Ladder };
        Tiling::new(
            range,
            self.window_lmax(),
            Limits { bottleneck, most_degrees, room: budget.share(Share::Tile) / copies },
        )
    }

    /// The time to find one signal's M on a tight range, in multiply-adds of a matrix product.
    pub(crate) fn ladder_cost(&self, range: Range, most_degrees: usize) -> f64 {
        range.len() as f64 * ENTRY_COST * self.tiling(range, most_degrees, self.budget(), 1).shape.entries()
    }

    /// The time to find one signal's g for every window, in the same unit.
    pub(crate) fn sweep_cost(&self, range: Range) -> f64 {
        let windows = self.window_count() as f64;
        let rereading = (windows - 1.0) * REREAD_COST * count(self.window_lmax()) as f64;
        self.ladder_cost(range, TILE_SIDE) + range.len() as f64 * (windows * self.synthesis.cost() as f64 + rereading)
    }

    /// Calls `work` on each tile, once for each run of blocks whose tables fit together.
    pub(crate) fn sweep(
        &self,
        job: Job,
        sweep: Sweep,
        mut work: impl FnMut(Job, &Tile, &mut Workers) -> Result<()>,
    ) -> Result<()> {
        let blocks = self.synthesis.blocks();
        let budget = self.budget().less(sweep.held);
        let copies = sweep.input.signal_count() + usize::from(sweep.output.is_some());
        let mut tiling = self.tiling(sweep.range, sweep.most_degrees, budget, copies);
        tiling.shape.has_spin = self.spin != 0 || sweep.input.fields().iter().any(|field| field.spin() > 0);
        let kept = sweep.sides.iter().map(|&side| self.kept_table(job, side)).collect::<Result<Vec<_>>>()?;
        let tabulates = kept.contains(&None);
        let resident = if tabulates {
            (budget.share(Share::SweepTables) / sweep.sides.len() / self.block_table_len()).clamp(1, blocks)
        } else {
            blocks
        };
        let tables_len = if tabulates { resident * self.block_table_len() } else { 0 };

        let shared = Scratch::measure(|scratch| Buffers::take(&sweep, tiling.shape, tables_len, scratch));
        let each = sweep.scratch.max(tiling.shape.scratch_len()).max(TableLayout::scratch_len(self.window_lmax()));
        let mut workspace =
            self.context.workspace(self.held() + sweep.held, shared, each, "this window on this grid")?;
        let (shared, mut workers) = workspace.split();
        let Buffers { factors, mut modulated, back, mut tables } =
            Buffers::take(&sweep, tiling.shape, tables_len, &mut Scratch::new(shared));

        (sweep.start)();
        let len = count(self.window_lmax());
        for (number, range) in tiling.tiles().enumerate() {
            let components: Vec<_> = range.components().collect();
            let job = job.part(components.len() as f64 / sweep.range.len() as f64);
            let ladder_job = job.part(0.1).one_of(copies);
            let mut outputs = modulated.iter_mut().map(|values| &mut **values);
            let mut singles = Vec::new();
            for &field in sweep.input.fields() {
                match field.map(|signal| (signal, outputs.next().unwrap_or_default())) {
                    Field::Single(single) => singles.push(single),
                    Field::Spin { spin, e: (e, first), b: (b, second) } => {
                        let ladder = Ladder::new(job, tiling.shape, range, spin, factors, &mut workers)?;
                        for (sign, out) in [(1.0, &mut *first), (-1.0, &mut *second)] {
                            let signal = Signal { values: e, imaginary: Some(b), sign };
                            ladder.modulate(ladder_job, signal, out, &mut workers)?;
                        }
                        let both = [first, second].map(|values| &mut values[..components.len() * len]);
                        separate(job.part(0.0), both, &mut workers)?;
                    }
                }
            }
            // The single signals and the way back share the ladder of the plan's spin.
            let ladder = Ladder::new(job, tiling.shape, range, self.spin.unsigned_abs(), factors, &mut workers)?;
            for (signal, out) in singles {
                ladder.modulate(ladder_job, Signal::whole(signal, self.spin), out, &mut workers)?;
            }
            if let Input::Given(write) = sweep.input {
                components.iter().zip(modulated[0].chunks_mut(len)).for_each(|(&(l, m), out)| write(l, m, out));
            }
            back.iter_mut().take(components.len() * len).for_each(|value| *value = ZERO);
            for first in (0..blocks).step_by(resident) {
                let at_hand = first..blocks.min(first + resident);
                if tabulates && (number == 0 || resident < blocks) {
                    for (&side, table) in sweep.sides.iter().zip(&mut tables) {
                        self.tabulate(job, side, at_hand.clone(), table, &mut workers)?;
                    }
                }
                let job = job.part(0.9 * at_hand.len() as f64 / blocks as f64);
                let tables = kept.iter().zip(&tables).map(|(kept, table)| kept.unwrap_or(table)).collect();
                let tile = Tile {
                    plan: *self,
                    components: &components,
                    modulated: &modulated,
                    back: Shared::new(back),
                    blocks: at_hand,
                    tables,
                };
                work(job, &tile, &mut workers)?;
            }
            if let Some(output) = sweep.output {
                ladder.demodulate(ladder_job, back, self.spin.signum() as f64, output, &mut workers)?;
            }
        }
        Ok(())
    }
}
