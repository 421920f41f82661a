//! The order in which places are taken, and the slabs of the oversampled grid that they need.
//!
//! Places go by their distance from the equator, so that those of one slab of the grid come together. Within a
//! parallel, those that lie alike in their cells come together, since they share their stencils.

use crate::error::Result;
use crate::runtime::{Budget, Share, collect};
use crate::sphere::torus::{Slab, Torus};
use crate::transform::kind::PlanKind;
use crate::transform::plan::Plan;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

/// The most doubles, 32 MiB, for the phases of the rows of the grid that are made at one time.
const MOST_PHASES: usize = 4 << 20;
/// A patch's longitude is rounded to this share of a cell, so that equal steps of longitude give equal stencils.
const SNAP: f64 = 1.0 / (1u64 << 36) as f64;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct SlabPlace {
    /// Its number on the plan's grid.
    pub(super) rotation: usize,
    pub(super) beta: f64,
    /// The longitude, as a column of the grid and a share of the next.
    pub(super) column: usize,
    pub(super) within: f64,
    pub(super) gamma: f64,
}

impl SlabPlace {
    pub(super) fn shares_stencils(&self, other: &Self) -> bool {
        self.beta == other.beta && self.within == other.within
    }
}

pub(super) fn sorted_places(plan: &Plan, torus: &Torus) -> Result<Vec<SlabPlace>> {
    let columns = torus.columns as f64;
    let place = |(rotation, [alpha, beta, gamma]): (usize, [f64; 3])| {
        let along = (alpha / TAU).rem_euclid(1.0) * columns;
        let along = if matches!(plan.kind, PlanKind::Patch(_)) { (along / SNAP).round() * SNAP } else { along };
        SlabPlace { rotation, beta, within: along.fract(), column: along as usize, gamma }
    };
    let mut places = collect(plan.grid.rotations().enumerate().map(place))?;
    // Mirror images, which rounding may have parted, are kept together.
    let key = |place: &SlabPlace| {
        let polar = place.beta.min(PI - place.beta) as f32;
        (polar.to_bits(), place.beta.to_bits(), place.within.to_bits(), place.column, place.rotation)
    };
    places.sort_unstable_by_key(key);
    Ok(places)
}

/// The slabs that are made in turn, and the memory that they are made in.
pub(super) struct Slabs {
    /// Each slab, with its run of the sorted places.
    pub(super) slabs: Vec<(Slab, Range<usize>)>,
    /// The rows of the largest.
    pub(super) rows: usize,
    pub(super) planes_len: usize,
    pub(super) phases_len: usize,
}

impl Slabs {
    /// For so many channels, within a radius of each place.
    pub(super) fn new(torus: &Torus, channels: usize, places: &[SlabPlace], radius: f64, budget: Budget) -> Self {
        let row_len = channels * torus.stride();
        let mut slabs: Vec<(Slab, Range<usize>)> = Vec::new();
        for (at, place) in places.iter().enumerate() {
            let side = usize::from(place.beta > FRAC_PI_2);
            let rows = torus.rows_around(place.beta, radius);
            let most = (budget.share(Share::Slab) / row_len).max(rows.len());
            if let Some((slab, run)) = slabs.last_mut()
                && let Some(grown) = slab.grown(side, rows.clone(), most)
            {
                (*slab, run.end) = (grown, at + 1);
            } else {
                slabs.push((Slab::default().with(side, rows), at..at + 1));
            }
        }
        let rows = slabs.iter().map(|(slab, _)| slab.len()).max().unwrap_or(0);
        let phases_rows =
            (MOST_PHASES.min(budget.share(Share::SlabPhases)) / torus.phases_per_row()).clamp(2, rows + 2);
        Self { slabs, rows, planes_len: rows * row_len, phases_len: phases_rows * torus.phases_per_row() }
    }
}
