//! The other way to g: for each rotation, rotate the window, multiply on a map, and analyse.
//!
//! The ladder costs O(Lh²) a component however few the rotations, and a map O(Lf) a component and rotation. So this
//! way wins for a wide range at a few rotations.

use super::cone;
use super::plan::Plan;
use crate::error::Result;
use crate::harmonic::count;
use crate::harmonic::range::Range;
use crate::harmonic::rotation::Rotation;
use crate::runtime::{Job, Scratch, Share};
use crate::simd::{LINE, Shared};
use crate::sphere::product::{Factors, Realness, WindowProduct};
use num_complex::Complex64;

/// Measured times, in multiply-adds of a matrix product: a Legendre term, a map's sample, and one product's set-up.
const LEGENDRE_COST: f64 = 7.0;
const SAMPLE_COST: f64 = 1200.0;
const SETUP_COST: f64 = 4e6;

pub(crate) struct Maps<'a> {
    plan: &'a Plan,
    signals: &'a [&'a [Complex64]],
    range: Range,
    product: WindowProduct,
}

struct Buffers<'a> {
    /// g for each signal.
    results: Vec<&'a mut [Complex64]>,
    rotated: &'a mut [Complex64],
    rotation: &'a mut [f64],
    product: &'a mut [f64],
}

impl<'a> Buffers<'a> {
    fn take(plan: &Plan, signals: usize, range: Range, product_len: usize, scratch: &mut Scratch<'a>) -> Self {
        Self {
            results: (0..signals).map(|_| scratch.take(range.len())).collect(),
            rotated: scratch.take(count(plan.window_lmax())),
            rotation: scratch.take(Rotation::scratch_len(plan.window_lmax())),
            product: scratch.take(product_len),
        }
    }
}

impl<'a> Maps<'a> {
    /// The time for one signal on a tight range, in multiply-adds of a matrix product.
    pub(crate) fn cost(plan: &Plan, range: Range) -> f64 {
        let both = [plan.cone(&range).unwrap_or(range), range];
        let orders = both.map(|range| (range.m_max.max(-range.m_min) + 1) as f64);
        let degrees = both.map(|range| range.l_max as f64 + 1.0);
        let terms: f64 = orders.iter().zip(degrees).map(|(orders, degrees)| orders * (degrees - orders / 2.0)).sum();
        let rings = (degrees[0] + degrees[1] + plan.window_lmax() as f64) / 2.0;
        let samples = orders[0] + orders[1] + plan.window_lmax() as f64;
        let one_map = SETUP_COST + rings * (LEGENDRE_COST / 2.0 * terms + SAMPLE_COST * samples);
        one_map * (plan.grid.len() * plan.window_count()) as f64
    }

    /// The maps for a tight range, if it fits in memory.
    pub(crate) fn new(plan: &'a Plan, signals: &'a [&'a [Complex64]], range: Range) -> Result<Option<Self>> {
        let Some(cone) = plan.cone(&range) else { return Ok(None) };
        let fixed = Scratch::measure(|scratch| Buffers::take(plan, signals.len(), range, 0, scratch));
        let budget = plan.budget();
        if fixed > budget.share(Share::RotationMap) {
            return Ok(None);
        }
        // A real map is known by its orders from 0 up, so those must be the longer side of the cone.
        let real = plan.keeps_real()
            && cone.m_max >= -cone.m_min
            && signals.iter().all(|signal| cone::is_real(signal, Some(cone)));
        let values = if real { Realness::Real } else { Realness::Complex { spin: plan.spin } };
        let product =
            WindowProduct::new(cone, plan.window_lmax(), range, values, budget.less(fixed).share(Share::RotationMap))?;
        let fits = budget.holds(fixed + product.shared_len() + product.thread_len() + 8 * LINE);
        Ok(fits.then_some(Self { plan, signals, range, product }))
    }

    /// Calls `start` once nothing but a cancel can fail, then `take(rotation, g of each signal)` for each window.
    pub(crate) fn run(
        &self,
        job: Job,
        start: impl FnOnce(),
        mut take: impl FnMut(usize, &[&mut [Complex64]]),
    ) -> Result<()> {
        let Self { plan, signals, range, ref product } = *self;
        let lmax = plan.window_lmax();
        let shared =
            Scratch::measure(|scratch| Buffers::take(plan, signals.len(), range, product.shared_len(), scratch));
        let mut workspace = plan.context.workspace(plan.held(), shared, product.thread_len(), "a map of this range")?;
        let (shared, mut workers) = workspace.split();
        let mut buffers = Buffers::take(plan, signals.len(), range, product.shared_len(), &mut Scratch::new(shared));

        let job = job.one_of(plan.grid.len() * plan.window_count() * signals.len());
        start();
        for (rotation, euler) in plan.grid.rotations().enumerate() {
            for window in plan.windows.chunks_exact(count(lmax)) {
                Rotation::new(plan.context.simd, lmax, euler, buffers.rotation).all(window, buffers.rotated);
                for (signal, out) in signals.iter().zip(&mut buffers.results) {
                    let factors = Factors { signal, window: buffers.rotated };
                    product.run(job, factors, Shared::new(out), buffers.product, &mut workers)?;
                }
                take(rotation, &buffers.results);
            }
        }
        Ok(())
    }
}
