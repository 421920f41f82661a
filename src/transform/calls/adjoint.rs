//! The forward transform run backwards: its adjoint, the least-squares inverse, and filtering.
//!
//! `Σ_lm ∫ |g|² dρ = 2π ‖h‖² ‖f‖²`, so the least-squares inverse is the continuous adjoint over `2π ‖h‖²`. The
//! quadrature and that factor are in the dual table, and the three calls differ only in table and operand.

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::field::Field;
use crate::harmonic::norm;
use crate::harmonic::range::Range;
use crate::runtime::{Job, Scratch};
use crate::simd::pointwise;
use crate::simd::traffic::{Prefetch, Rows};
use crate::transform::band_limited::BandLimited;
use crate::transform::cone::{self, Pending};
use crate::transform::plan::Plan;
use crate::transform::schedule::sweep::{Input, Sweep, Tile};
use crate::transform::synthesis::Synthesis;
use crate::transform::synthesis::engine::{Engine, Ways};
use crate::transform::synthesis::table::Side;
use num_complex::Complex64;

/// Batches in a work item. They share each block's table while it is in cache.
const BATCHES: usize = 4;

#[derive(Clone, Copy)]
enum Operand<'a> {
    Distribution(&'a [Complex64]),
    /// A signal's own distribution, times weights `[degree][rotation]`.
    Weighted(&'a [Complex64], &'a [f64]),
}

struct Buffers<'a> {
    /// The lines that each batch adds to on the way back.
    totals: &'a mut [f64],
    lines: &'a mut [f64],
    /// A filter's block of g.
    staged: &'a mut [f64],
    engine: Engine<'a>,
}

impl<'a> Buffers<'a> {
    fn take(synthesis: &'a Synthesis, scratch: &mut Scratch<'a>) -> Self {
        Self {
            totals: scratch.take(BATCHES * synthesis.lines_len()),
            lines: scratch.take(synthesis.lines_len()),
            staged: scratch.take(synthesis.block_len()),
            engine: Engine::take(synthesis, Ways::Both, scratch),
        }
    }
}

impl Plan {
    /// Adds this range's share of the least-squares inverse to `signal`.
    ///
    /// From zero, over ranges that cover everything, the sum is the answer. It needs a named grid.
    pub fn inverse_least_squares(
        &self,
        distribution: &[Complex64],
        range: Option<Range>,
        signal: &mut [Complex64],
    ) -> Result<()> {
        let plan = self.one_window()?;
        plan.ensure_invertible()?;
        plan.transpose(distribution, self.range(range)?, Side::Dual, signal)
    }

    /// Adds the conjugate transpose of `forward` for this range, applied to `distribution`, to `signal`.
    pub fn adjoint(&self, distribution: &[Complex64], range: Option<Range>, signal: &mut [Complex64]) -> Result<()> {
        let range = self.range(range)?;
        self.one_window()?.transpose(distribution, range, Side::Forward, signal)
    }

    /// Adds this range's share of the least-squares inverse of `weights[degree][rotation] · g` to `out`.
    pub fn filter(
        &self,
        signal: &[Complex64],
        range: Option<Range>,
        weights: &[f64],
        out: &mut [Complex64],
    ) -> Result<()> {
        let range = self.range(range)?;
        let plan = self.one_window()?;
        plan.ensure_invertible()?;
        check::exact_len(
            "weights",
            weights.len(),
            check::size("the weights", &[range.degrees().len(), self.grid.len()])?,
            "one for each of the range's degrees and each rotation",
        )?;
        let magnitude = self.check_signal("signal", signal, &range)?;
        check::no_overflow("the weighted distribution", magnitude * check::finite("weights", weights)?)?;
        plan.gather(range, Operand::Weighted(signal, weights), &[Side::Forward, Side::Dual], "out", out)
    }
}

impl BandLimited<'_> {
    fn ensure_invertible(&self) -> Result<()> {
        self.grid.rule(self.window_lmax(), self.symmetry.mmax())?;
        let size = norm(&self.windows);
        ensure!(
            size >= check::MAX_MAGNITUDE.recip(),
            Unsupported,
            "the window's norm is {size:e}; a window of zero has no inverse"
        );
        Ok(())
    }

    fn transpose(&self, distribution: &[Complex64], range: Range, side: Side, signal: &mut [Complex64]) -> Result<()> {
        let len = self.check_distribution("distribution", distribution.len(), &range)?;
        self.gather(range, Operand::Distribution(&distribution[..len]), &[side], "signal", signal)
    }

    fn gather(&self, range: Range, operand: Operand, sides: &[Side], name: &str, out: &mut [Complex64]) -> Result<()> {
        check::coefficients_len(name, out.len(), self.signal_lmax)?;
        cone::largest(name, out, self.cone(&range))?;
        Job::run(&self.context, |job| {
            let (Some(tight), Some(cone)) = (range.tight(), self.cone(&range)) else { return Ok(()) };
            self.context.ensure_fits(self.held() + 2 * cone.len(), "the part of the signal that this range reaches")?;
            let mut pending = Pending::new(cone)?;
            let synthesis = self.synthesis;
            let (field, distribution) = match operand {
                Operand::Distribution(distribution) => (None, distribution),
                Operand::Weighted(signal, _) => (Some(Field::Single(signal)), &[][..]),
            };
            let scratch = Scratch::measure(|scratch| Buffers::take(synthesis, scratch));
            let sweep = Sweep {
                output: Some(pending.sums()),
                sides,
                held: 2 * cone.len(),
                ..Sweep::forward(tight, Input::Fields(field.as_slice()), scratch)
            };
            self.sweep(job, sweep, |job, tile, workers| {
                // Each component's sum runs over the blocks in order, so the grouping may follow the thread count.
                let len = tile.components.len();
                let batch = synthesis.basis.batch();
                let size = batch * len.div_ceil(4 * batch * self.context.threads).min(BATCHES);
                job.each(len.div_ceil(size), workers, &|item, scratch| {
                    let buffers = Buffers::take(synthesis, &mut Scratch::new(scratch));
                    self.gather_components(tile, item * size..len.min((item + 1) * size), range, operand, buffers);
                })
            })?;
            pending.commit(distribution, out, |old, new| *old += new)
        })
    }

    fn gather_components(
        &self,
        tile: &Tile,
        components: std::ops::Range<usize>,
        range: Range,
        operand: Operand,
        buffers: Buffers,
    ) {
        let Buffers { totals, lines, staged, mut engine } = buffers;
        let synthesis = self.synthesis;
        let basis = &synthesis.basis;
        let rotations = self.grid.len();
        let batch = basis.batch();
        let lines_len = synthesis.lines_len();
        let rows_of = |component: usize, number: usize| {
            let (l, m) = tile.components[component];
            let rows = tile.block(number).rows;
            Rows { start: 2 * range.position(l, m) * rotations + rows.start, ..rows }
        };
        totals[..components.len().div_ceil(batch) * lines_len].fill(0.0);
        for (number, block) in (0..tile.blocks()).map(|number| (number, tile.block(number))) {
            for (first, totals) in components.clone().step_by(batch).zip(totals.chunks_exact_mut(lines_len)) {
                let slots = (first..components.end).take(batch).enumerate();
                match operand {
                    Operand::Distribution(distribution) => {
                        let data = bytemuck::cast_slice(distribution);
                        for (slot, component) in slots {
                            let next = match (component + 1 < components.end, number + 1 < tile.blocks()) {
                                (true, _) => rows_of(component + 1, number),
                                (false, true) => rows_of(components.start, number + 1),
                                (false, false) => Rows::default(),
                            };
                            let mut prefetch = Prefetch::new(data, next, synthesis.work(&block).component);
                            engine.reduce(&block, slot, data, rows_of(component, number), &mut prefetch);
                        }
                        engine.project_back(&block, tile.table(0, number, 0), totals);
                    }
                    Operand::Weighted(_, weights) => {
                        basis.pack(
                            self.context.simd,
                            (first..components.end).map(|component| (tile.modulated(0, component), 1.0)),
                            lines,
                        );
                        engine.project(&block, tile.table(0, number, 0), lines, &mut ());
                        let rows = Rows { start: 0, stride: synthesis.stride, ..block.rows };
                        for (slot, component) in slots {
                            let weights = &weights[(tile.components[component].0 - range.l_min) as usize * rotations..];
                            engine.expand(&block, slot, staged, &mut ());
                            for row in 0..rows.count {
                                let weights = &weights[block.rows.row(row).start / 2..];
                                pointwise::weigh(self.context.simd, &mut staged[rows.row(row)], weights);
                            }
                            engine.reduce(&block, slot, staged, rows, &mut ());
                        }
                        engine.project_back(&block, tile.table(1, number, 0), totals);
                    }
                }
            }
        }
        for (at, component) in components.enumerate() {
            basis.unpack(&totals[at / batch * lines_len..][..lines_len], at % batch, tile.back(component));
        }
    }
}
