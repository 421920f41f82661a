//! The distribution itself, written to the caller's buffer.

use crate::error::Result;
use crate::harmonic::field::Field;
use crate::harmonic::parity;
use crate::harmonic::range::Range;
use crate::runtime::{Job, Scratch};
use crate::simd::Shared;
use crate::simd::traffic::{self, Drain, Outlet, Rows, Target};
use crate::transform::band_limited::BandLimited;
use crate::transform::cone;
use crate::transform::maps::Maps;
use crate::transform::plan::Plan;
use crate::transform::schedule::mirror::Mirror;
use crate::transform::schedule::sweep::{Input, Item, Sweep};
use crate::transform::synthesis::Synthesis;
use crate::transform::synthesis::engine::{Engine, Ways};
use num_complex::Complex64;

/// An output of more doubles than this, 16 MiB, would not stay in cache, so it is stored past the caches.
const STREAMING_LEN: usize = 1 << 21;
/// Shorter rows than this are mostly parts of cache lines, which are slow to stream.
const STREAMING_ROW: usize = 64;
/// Enough items for each thread that the last ones end nearly together.
const ITEMS_PER_THREAD: usize = 16;

/// The caller's buffer for a tight range, and the half of it that is computed.
#[derive(Clone, Copy)]
pub(super) struct Destination<'a> {
    pub(super) range: Range,
    pub(super) mirror: Mirror,
    pub(super) out: Shared<'a>,
}

struct Buffers<'a> {
    lines: &'a mut [f64],
    engine: Engine<'a>,
    /// The block that is being computed, and the one before it.
    fresh: &'a mut [f64],
    finished: &'a mut [f64],
}

impl<'a> Buffers<'a> {
    fn take(synthesis: &'a Synthesis, scratch: &mut Scratch<'a>) -> Self {
        Self {
            lines: scratch.take(synthesis.lines_len()),
            engine: Engine::take(synthesis, Ways::Forward, scratch),
            fresh: scratch.take(synthesis.block_len()),
            finished: scratch.take(synthesis.block_len()),
        }
    }
}

impl Plan {
    /// Writes `g(ρ; l, m)` as `out[component][rotation]`. No range means every component.
    pub fn forward(&self, signal: &[Complex64], range: Option<Range>, out: &mut [Complex64]) -> Result<()> {
        let range = self.range(range)?;
        let plan = self.one_window()?;
        let len = plan.check_distribution("out", out.len(), &range)?;
        self.check_signal("signal", signal, &range)?;
        let out = Shared::new(&mut out[..len]);
        let rotations = self.grid.len();
        Job::run(&self.context, |job| {
            let Some(range) = range.tight() else { return Ok(()) };
            if Maps::cost(self, range) < plan.sweep_cost(range)
                && let Some(maps) = Maps::new(self, &[signal], range)?
            {
                let store = |rotation, g: &[&mut [Complex64]]| {
                    g[0].iter().enumerate().for_each(|(at, &value)| out.set_complex(at * rotations + rotation, value));
                };
                return maps.run(job, || {}, store);
            }
            let mirror = Mirror::new(range, || self.keeps_real() && cone::is_real(signal, self.cone(&range)));
            plan.write(job, Input::Fields(&[Field::Single(signal)]), Destination { range, mirror, out })
        })
    }
}

impl BandLimited<'_> {
    pub(super) fn write(&self, job: Job, input: Input, to: Destination) -> Result<()> {
        let scratch = Scratch::measure(|scratch| Buffers::take(self.synthesis, scratch));
        self.sweep(job, Sweep::forward(to.mirror.computed, input, scratch), |job, tile, workers| {
            // Each component is computed alone, so the grouping may follow the thread count.
            let len = tile.components.len();
            let fair = (len * tile.blocks()).div_ceil(ITEMS_PER_THREAD * self.context.threads);
            let size = tile.item_size().min(fair.next_multiple_of(self.synthesis.basis.batch()));
            let groups = len.div_ceil(size);
            job.each(groups * tile.blocks(), workers, &|item, scratch| {
                let first = item % groups * size;
                let item = Item { tile, block: item / groups, components: first..len.min(first + size) };
                self.write_item(item, to, Buffers::take(self.synthesis, &mut Scratch::new(scratch)));
            })
        })
    }

    /// While one component's block is computed, the one before it drains to the caller's buffer.
    fn write_item(&self, item: Item, to: Destination, buffers: Buffers) {
        let Item { tile, components, .. } = item;
        let Buffers { lines, mut engine, mut fresh, mut finished } = buffers;
        let synthesis = self.synthesis;
        let level = self.context.simd;
        let block = tile.block(item.block);
        let work = synthesis.work(&block);
        let streaming = to.out.cells().len() > STREAMING_LEN && block.rows.len >= STREAMING_ROW;
        let outlet = Outlet { out: to.out, streaming };
        let mut targets = [Target::default(); 2];
        let mut pending = 0;
        for component in components.clone() {
            let slot = (component - components.start) % synthesis.basis.batch();
            let work = work.component + if slot == 0 { work.batch } else { 0 };
            let mut drain = Drain::new(level, finished, synthesis.stride, outlet, &targets[..pending], work);
            if slot == 0 {
                synthesis.basis.pack(level, (component..components.end).map(|at| (tile.modulated(0, at), 1.0)), lines);
                engine.project(&block, tile.table(0, item.block, 0), lines, &mut drain);
            }
            engine.expand(&block, slot, fresh, &mut drain);
            drain.finish();
            std::mem::swap(&mut fresh, &mut finished);

            let (l, m) = tile.components[component];
            let rows =
                |m| Rows { start: 2 * to.range.position(l, m) * self.grid.len() + block.rows.start, ..block.rows };
            targets[0] = Target { rows: rows(m), signs: [1.0; 2] };
            pending = 1;
            if to.mirror.doubles(m) {
                targets[1] = Target { rows: rows(-m), signs: [parity(m), -parity(m)] };
                pending = 2;
            }
        }
        Drain::new(level, finished, synthesis.stride, outlet, &targets[..pending], work.component).finish();
        traffic::fence();
    }
}
