//! The forward transform run backwards: its adjoint, the least-squares inverse, and filtering.
//!
//! `Σ_lm ∫ |g|² dρ = 2π ‖h‖² ‖f‖²`, so the least-squares inverse is the continuous adjoint over `2π ‖h‖²`. The
//! quadrature and that factor are in the dual table, and the three calls differ only in table and source.

use super::cone::{self, Pending};
use super::modulation::TILE_SIDE;
use super::plan::{Plan, Side};
use super::sweep::{Input, Sweep, Tile};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::norm;
use crate::harmonic::range::Range;
use crate::runtime::{Job, carve};
use crate::simd::pointwise;
use crate::simd::traffic::{Prefetch, Rows};
use num_complex::Complex64;

/// Batches in a work item. They share each block's table while it is in cache.
const BATCHES: usize = 4;

#[derive(Clone, Copy)]
enum Source<'a> {
    Distribution(&'a [Complex64]),
    /// A signal's own distribution, times weights `[degree][rotation]`.
    Weighted(&'a [Complex64], &'a [f64]),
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
        self.ensure_invertible()?;
        self.transpose(distribution, range, Side::Dual, signal)
    }

    /// Adds the conjugate transpose of `forward` for this range, applied to `distribution`, to `signal`.
    pub fn adjoint(&self, distribution: &[Complex64], range: Option<Range>, signal: &mut [Complex64]) -> Result<()> {
        self.transpose(distribution, range, Side::Forward, signal)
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
        self.ensure_invertible()?;
        check::exact_len(
            "weights",
            weights.len(),
            self.power_len(Some(range))?,
            "one for each of the range's degrees and each rotation",
        )?;
        let magnitude = self.check_signal("signal", signal, &range)?;
        check::no_overflow("the weighted distribution", magnitude * check::finite("weights", weights)?)?;
        self.gather(range, Source::Weighted(signal, weights), &[Side::Forward, Side::Dual], ("out", out))
    }

    fn ensure_invertible(&self) -> Result<()> {
        self.ensure_one_window()?;
        self.grid.rule(self.window_lmax(), self.synthesis.basis.mmax())?;
        let size = norm(&self.windows);
        ensure!(size >= 1e-290, Unsupported, "the window's norm is {size:e}; a window of zero has no inverse");
        Ok(())
    }

    fn transpose(
        &self,
        distribution: &[Complex64],
        range: Option<Range>,
        side: Side,
        signal: &mut [Complex64],
    ) -> Result<()> {
        let range = self.range(range)?;
        let len = self.check_distribution("distribution", distribution.len(), &range)?;
        self.gather(range, Source::Distribution(&distribution[..len]), &[side], ("signal", signal))
    }

    fn gather(
        &self,
        range: Range,
        source: Source,
        sides: &[Side],
        (name, out): (&str, &mut [Complex64]),
    ) -> Result<()> {
        check::coefficients_len(name, out.len(), self.signal_lmax)?;
        cone::largest(name, out, self.cone(&range))?;
        Job::run(&self.context, |job| {
            let (Some(tight), Some(cone)) = (range.tight(), self.cone(&range)) else { return Ok(()) };
            self.context.ensure_fits(self.held() + 2 * cone.len(), "the part of the signal that this range reaches")?;
            let (mut pending, synthesis) = (Pending::new(cone)?, &self.synthesis);
            let (input, distribution) = match source {
                Source::Distribution(distribution) => (None, distribution),
                Source::Weighted(signal, _) => (Some(Input::Signal(signal)), &[][..]),
            };
            let sweep = Sweep {
                range: tight,
                inputs: input.as_slice(),
                output: Some((cone, pending.shared())),
                sides,
                most_degrees: TILE_SIDE,
                scratch: synthesis.engine_len(true) + (BATCHES + 1) * synthesis.lines_len() + synthesis.block_len(),
                held: 2 * cone.len(),
            };
            self.sweep(
                (job, 1.0),
                sweep,
                || {},
                |tile, spawn| {
                    // Each component's sum runs over the blocks in order, so the grouping may follow the thread count.
                    let batch = synthesis.basis.batch();
                    let size = batch * tile.members.len().div_ceil(4 * batch * self.context.threads).min(BATCHES);
                    spawn(1.0, tile.members.len().div_ceil(size), &|item, scratch| {
                        self.gather_members(
                            tile,
                            item * size..tile.members.len().min((item + 1) * size),
                            (range, source),
                            scratch,
                        );
                    })
                },
            )?;
            pending.commit(distribution, out, |old, new| *old += new)
        })
    }

    fn gather_members(
        &self,
        tile: &Tile,
        members: std::ops::Range<usize>,
        (range, source): (Range, Source),
        mut scratch: &mut [f64],
    ) {
        let (synthesis, basis, rotations) = (&self.synthesis, &self.synthesis.basis, self.grid.len());
        let (batch, lines_len) = (basis.batch(), synthesis.lines_len());
        let [totals, lines, staged] = [members.len().div_ceil(batch) * lines_len, lines_len, synthesis.block_len()]
            .map(|len| carve::<f64>(&mut scratch, len));
        let mut engine = synthesis.engine(true, &mut scratch);
        let rows_of = |member: usize, number: usize| {
            let ((l, m), rows) = (tile.members[member], tile.block(number).rows);
            Rows { start: 2 * range.position(l, m) * rotations + rows.start, ..rows }
        };
        totals.fill(0.0);
        for (number, block) in (0..tile.blocks()).map(|number| (number, tile.block(number))) {
            for (first, totals) in members.clone().step_by(batch).zip(totals.chunks_exact_mut(lines_len)) {
                let slots = (first..members.end).take(batch).enumerate();
                match source {
                    Source::Distribution(distribution) => {
                        let data = bytemuck::cast_slice(distribution);
                        for (slot, member) in slots {
                            let next = match (member + 1 < members.end, number + 1 < tile.blocks()) {
                                (true, _) => rows_of(member + 1, number),
                                (false, true) => rows_of(members.start, number + 1),
                                (false, false) => Rows::default(),
                            };
                            let mut prefetch = Prefetch::new(data, next, synthesis.work(&block).1);
                            engine.reduce(&block, slot, (data, rows_of(member, number)), &mut prefetch);
                        }
                        engine.project_back(&block, tile.table(0, number, 0), totals);
                    }
                    Source::Weighted(_, weights) => {
                        basis.pack(
                            self.context.simd,
                            (first..members.end).map(|member| (tile.modulated(0, member), 1.0)),
                            lines,
                        );
                        engine.project(&block, tile.table(0, number, 0), lines, &mut ());
                        let rows = Rows { start: 0, stride: synthesis.stride, ..block.rows };
                        for (slot, member) in slots {
                            let weights = &weights[(tile.members[member].0 - range.l_min) as usize * rotations..];
                            engine.expand(&block, slot, staged, &mut ());
                            for row in 0..rows.count {
                                let weights = &weights[block.rows.row(row).start / 2..];
                                pointwise::weigh(self.context.simd, &mut staged[rows.row(row)], weights);
                            }
                            engine.reduce(&block, slot, (staged, rows), &mut ());
                        }
                        engine.project_back(&block, tile.table(1, number, 0), totals);
                    }
                }
            }
        }
        for (at, member) in members.enumerate() {
            basis.unpack(&totals[at / batch * lines_len..][..lines_len], at % batch, tile.back(member));
        }
    }
}
