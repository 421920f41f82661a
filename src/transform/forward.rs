//! The distribution itself, written to the caller's buffer.

use super::cone;
use super::modulation::TILE_SIDE;
use super::plan::{Plan, Side};
use super::sweep::{Input, Mirror, Sweep, Tile};
use crate::error::Result;
use crate::harmonic::parity;
use crate::harmonic::range::Range;
use crate::runtime::{Job, Shared, carve};
use crate::simd::traffic::{self, Drain, Rows, Target};
use num_complex::Complex64;

/// An output of more doubles than this would not stay in cache, so it is stored past the caches.
const STREAMING_LEN: usize = 1 << 21;

impl Plan {
    /// Writes `g(ρ; l, m)` as `out[component][rotation]`. No range means every component.
    pub fn forward(&self, signal: &[Complex64], range: Option<Range>, out: &mut [Complex64]) -> Result<()> {
        let range = self.range(range)?;
        let len = self.check_distribution("out", out.len(), &range)?;
        self.check_signal("signal", signal, &range)?;
        let (out, rotations) = (Shared::new(&mut out[..len]), self.grid.len());
        Job::run(&self.context, |job| {
            let Some(range) = range.tight() else { return Ok(()) };
            if let Some(route) = self.rotationwise(range, &[signal])? {
                return route.run(
                    (job, 1.0),
                    || {},
                    |rotation, [g, _]| {
                        g.iter().enumerate().for_each(|(at, &value)| out.set_complex(at * rotations + rotation, value));
                    },
                );
            }
            let mirror = Mirror::new(range, || self.synthesis.basis.real && cone::is_real(signal, self.cone(&range)));
            self.write(job, Input::Signal(signal), range, mirror, out)
        })
    }

    pub(super) fn write(&self, job: &Job, input: Input, range: Range, mirror: Mirror, out: Shared) -> Result<()> {
        let synthesis = &self.synthesis;
        let scratch = synthesis.engine_len(false) + synthesis.lines_len() + 2 * synthesis.block_len();
        let sweep = Sweep {
            range: mirror.computed,
            inputs: &[input],
            output: None,
            sides: &[Side::Forward],
            most_degrees: TILE_SIDE,
            scratch,
            held: 0,
        };
        self.sweep(
            (job, 1.0),
            sweep,
            || {},
            |tile, spawn| {
                // Each component is computed alone, so the grouping may follow the thread count.
                let fair = (tile.members.len() * tile.blocks()).div_ceil(16 * self.context.threads);
                let size = tile.item_size().min(fair.next_multiple_of(synthesis.basis.batch()));
                let groups = tile.members.len().div_ceil(size);
                spawn(1.0, groups * tile.blocks(), &|item, scratch| {
                    let first = item % groups * size;
                    self.write_block(
                        tile,
                        item / groups,
                        first..tile.members.len().min(first + size),
                        (range, mirror, out),
                        scratch,
                    );
                })
            },
        )
    }

    /// While one component's block is computed, the one before it drains to the caller's buffer.
    fn write_block(
        &self,
        tile: &Tile,
        number: usize,
        members: std::ops::Range<usize>,
        (range, mirror, out): (Range, Mirror, Shared),
        mut scratch: &mut [f64],
    ) {
        let (synthesis, level, block) = (&self.synthesis, self.context.simd, tile.block(number));
        let (batch, (batch_work, work)) = (synthesis.basis.batch(), synthesis.work(&block));
        let (lines, mut engine) = (carve(&mut scratch, synthesis.lines_len()), synthesis.engine(false, &mut scratch));
        let [mut fresh, mut finished] = [(); 2].map(|()| carve::<f64>(&mut scratch, synthesis.block_len()));
        let sink = (out, out.cells().len() > STREAMING_LEN && block.rows.len >= 64);
        let (mut targets, mut pending) = ([Target::default(); 2], 0);
        for member in members.clone() {
            let slot = (member - members.start) % batch;
            let work = if slot == 0 { batch_work + work } else { work };
            let mut drain = Drain::new(level, (finished, synthesis.stride), sink, &targets[..pending], work);
            if slot == 0 {
                synthesis.basis.pack(
                    level,
                    (member..members.end).map(|member| (tile.modulated(0, member), 1.0)),
                    lines,
                );
                engine.project(&block, tile.table(0, number, 0), lines, &mut drain);
            }
            engine.expand(&block, slot, fresh, &mut drain);
            drain.finish();
            std::mem::swap(&mut fresh, &mut finished);

            let (l, m) = tile.members[member];
            let rows = |m| Rows { start: 2 * range.position(l, m) * self.grid.len() + block.rows.start, ..block.rows };
            (targets[0], pending) = (Target { rows: rows(m), signs: [1.0; 2] }, 1);
            if mirror.doubles(m) {
                (targets[1], pending) = (Target { rows: rows(-m), signs: [parity(m), -parity(m)] }, 2);
            }
        }
        Drain::new(level, (finished, synthesis.stride), sink, &targets[..pending], work).finish();
        traffic::fence();
    }
}
