//! The other route to g: for each rotation, rotate the window, multiply on a map, and analyse.
//!
//! The ladder costs O(Lh²) a component however few the rotations, and a map O(Lf) a component and rotation. So this
//! route wins for a wide range at a few rotations.

use super::cone;
use super::modulation::TILE_SIDE;
use super::plan::Plan;
use crate::error::Result;
use crate::harmonic::count;
use crate::harmonic::range::Range;
use crate::harmonic::rotation::Rotation;
use crate::runtime::{Job, Shared, carve, padded};
use crate::sphere::product::Product;
use num_complex::Complex64;

/// Measured costs, in multiply-adds of a matrix product: a ladder's entry, a Legendre term and a map's sample.
const LADDER_COST: f64 = 85.0;
const LEGENDRE_COST: f64 = 7.0;
const SAMPLE_COST: f64 = 1200.0;
const SETUP_COST: f64 = 4e6;

pub(super) struct Rotationwise<'a> {
    plan: &'a Plan,
    signals: &'a [&'a [Complex64]],
    range: Range,
    product: Product,
    real: bool,
    /// Doubles for the results, the rotated window and its scratch.
    fixed: usize,
}

impl Plan {
    /// This route for a tight range and one or two signals, if it is the cheaper and fits in memory.
    pub(super) fn rotationwise<'a>(
        &'a self,
        range: Range,
        signals: &'a [&'a [Complex64]],
    ) -> Result<Option<Rotationwise<'a>>> {
        let (Some(cone), lmax) = (self.cone(&range), self.window_lmax()) else { return Ok(None) };
        let room = self.context.budget().saturating_sub(self.held());
        let synthesis = (self.window_count() * self.synthesis.cost()) as f64;
        let by_ladder = range.len() as f64 * (LADDER_COST * self.tiling(range, TILE_SIDE, room, 1).cost() + synthesis);
        let span = |range: &Range| ((range.m_max.max(-range.m_min) + 1) as f64, range.l_max as f64 + 1.0);
        let terms = |(orders, degrees): (f64, f64)| orders * (degrees - orders / 2.0);
        let (rings, samples) =
            ((span(&cone).1 + span(&range).1 + lmax as f64) / 2.0, span(&cone).0 + span(&range).0 + lmax as f64);
        let map = SETUP_COST
            + rings * (LEGENDRE_COST / 2.0 * (terms(span(&cone)) + terms(span(&range))) + SAMPLE_COST * samples);
        let fixed = signals.len() * padded(2 * range.len()) + padded(2 * count(lmax)) + Rotation::scratch_len(lmax);
        if by_ladder <= map * (self.grid.len() * self.window_count()) as f64 || fixed > room / 4 * 3 {
            return Ok(None);
        }
        // A real map is known by its orders from 0 up, so those must be the longer side of the cone.
        let real = self.synthesis.basis.real
            && cone.m_max >= -cone.m_min
            && signals.iter().all(|f| cone::is_real(f, Some(cone)));
        let product = Product::new(cone, lmax, range, (room - fixed) / 4 * 3)?;
        let (shared, each) = product.scratch_len(real);
        Ok((fixed + shared + each + 64 <= room).then_some(Rotationwise {
            plan: self,
            signals,
            range,
            product,
            real,
            fixed,
        }))
    }
}

impl Rotationwise<'_> {
    /// Calls `start` once nothing but a cancel can fail, then `take(rotation, g of each signal)` for each window.
    pub(super) fn run(
        &self,
        (job, share): (&Job, f64),
        start: impl FnOnce(),
        mut take: impl FnMut(usize, [&[Complex64]; 2]),
    ) -> Result<()> {
        let (plan, lmax, (shared, each)) = (self.plan, self.plan.window_lmax(), self.product.scratch_len(self.real));
        let mut workspace = plan.context.workspace(plan.held(), self.fixed + shared, each, "a map of this range")?;
        let (mut scratch, mut workers) = workspace.split();
        let mut results = [0, 1].map(|signal| {
            carve::<Complex64>(&mut scratch, if signal < self.signals.len() { self.range.len() } else { 0 })
        });
        let (rotated, spare) = (carve(&mut scratch, count(lmax)), carve(&mut scratch, Rotation::scratch_len(lmax)));
        let step = (job, share / (plan.grid.len() * plan.window_count() * self.signals.len()) as f64);
        start();
        for (rotation, euler) in plan.grid.rotations().enumerate() {
            for window in plan.windows.chunks_exact(count(lmax)) {
                Rotation::new(plan.context.simd, lmax, euler, spare).all(window, rotated);
                for (signal, out) in self.signals.iter().zip(&mut results) {
                    self.product.run(step, (signal, rotated, self.real), Shared::new(out), (scratch, &mut workers))?;
                }
                take(rotation, [results[0], results[1]]);
            }
        }
        Ok(())
    }
}
