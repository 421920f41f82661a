//! The order in which places are taken, and the memory that they are taken in.
//!
//! Places go by their distance from the equator, so that those of one slab of the grid come together. Within a
//! parallel, those that lie alike in their cells come together, since they share their stencils.

use super::QUAD;
use super::analysis::Analysis;
use super::channels::Channels;
use super::rings::{Degrees, Rings};
use super::samples::{Place, Sampler, Surface};
use crate::error::Result;
use crate::runtime::{Budget, Job, Poll, Scratch, Share, collect};
use crate::simd::LINE;
use crate::sphere::spreading::Precision;
use crate::sphere::torus::{Slab, Space, Torus, TorusField};
use crate::transform::plan::Plan;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

/// With so many quads in a bundle, its Legendre table is a small part of its cost.
const MOST_QUADS: usize = 16;
/// The most doubles, 32 MiB, for the phases of the rows of the grid that are made at one time.
const MOST_PHASES: usize = 4 << 20;
/// A patch's longitude is rounded to this share of a cell, so that equal steps of longitude give equal stencils.
const SNAP: f64 = 1.0 / (1u64 << 36) as f64;

/// What a thread does with a bundle, once its fields are on the rings.
pub(super) trait Consumer: Sync {
    /// The most degrees in one analysis.
    fn rows(&self) -> usize;
    /// The doubles that `consume` needs for so many quads.
    fn scratch_len(&self, quads: usize) -> usize;
    fn consume(&self, analysis: &mut Analysis, places: &[Place], scratch: &mut Scratch, poll: Poll) -> Result<()>;
}

pub(super) struct Patches<'a> {
    pub(super) plan: &'a Plan,
    pub(super) channels: Channels<'a>,
    pub(super) rings: Rings,
    pub(super) top_degree: usize,
    torus: Torus,
}

/// How the memory is spent.
struct Shares {
    /// Each slab, with its run of the sorted places.
    slabs: Vec<(Slab, Range<usize>)>,
    rows: usize,
    planes_len: usize,
    phases_len: usize,
}

impl<'a> Patches<'a> {
    pub(super) fn new(plan: &'a Plan, channels: Channels<'a>, top_degree: usize, precision: Precision) -> Result<Self> {
        let degrees = Degrees { signal: channels.lmax(), result: top_degree, spin: channels.top_spin() };
        let rings = Rings::new(plan, plan.cut(), degrees)?;
        Ok(Self { plan, torus: Torus::new(channels.lmax(), precision)?, channels, rings, top_degree })
    }

    fn held(&self) -> usize {
        self.plan.held() + self.rings.held + self.plan.grid.len() * size_of::<Place>() / size_of::<f64>()
    }

    fn places(&self) -> Result<Vec<Place>> {
        let columns = self.torus.columns as f64;
        let place = |(rotation, [alpha, beta, gamma]): (usize, [f64; 3])| {
            let along = (alpha / TAU).rem_euclid(1.0) * columns;
            let along = if self.plan.band_limited().is_none() { (along / SNAP).round() * SNAP } else { along };
            Place { rotation, beta, within: along.fract(), column: along as usize, gamma }
        };
        let mut places = collect(self.plan.grid.rotations().enumerate().map(place))?;
        // Mirror images, which rounding may have parted, are kept together.
        let key = |place: &Place| {
            let polar = place.beta.min(PI - place.beta) as f32;
            (polar.to_bits(), place.beta.to_bits(), place.within.to_bits(), place.column, place.rotation)
        };
        places.sort_unstable_by_key(key);
        Ok(places)
    }

    /// The slabs take up to half of the room, which does not depend on the count of threads.
    fn shares(&self, places: &[Place]) -> Shares {
        let budget = self.plan.context.budget().less(self.held());
        let row_len = self.channels.len() * self.torus.stride();
        let mut slabs: Vec<(Slab, Range<usize>)> = Vec::new();
        for (at, place) in places.iter().enumerate() {
            let side = usize::from(place.beta > FRAC_PI_2);
            let rows = self.torus.rows_around(place.beta, self.plan.cut().radius);
            let most = (budget.share(Share::Slab) / row_len).max(rows.len());
            let grown = |slab: &Slab| {
                Some(slab.with(side, rows.clone())).filter(|more| more.len() <= most.min(slab.len() + rows.len()))
            };
            match slabs.last_mut().and_then(|(slab, run)| Some((grown(slab)?, slab, run))) {
                Some((more, slab, run)) => (*slab, run.end) = (more, at + 1),
                None => slabs.push((Slab::default().with(side, rows), at..at + 1)),
            }
        }
        let rows = slabs.iter().map(|(slab, _)| slab.len()).max().unwrap_or(0);
        let phases_rows =
            (MOST_PHASES.min(budget.share(Share::SlabPhases)) / self.torus.phases_per_row()).clamp(2, rows + 2);
        Shares { slabs, rows, planes_len: rows * row_len, phases_len: phases_rows * self.torus.phases_per_row() }
    }

    fn thread_len(&self, consumer: &impl Consumer, quads: usize, shares: &Shares) -> usize {
        let analysis = Scratch::measure(|scratch| Analysis::take(self, quads, consumer.rows(), scratch));
        let sampler = Scratch::measure(|scratch| Sampler::take(self, quads, scratch));
        (analysis + sampler.max(consumer.scratch_len(quads))).max(self.torus.scratch_len(shares.rows))
    }

    /// The doubles that are left for the threads.
    fn room(&self, shares: &Shares) -> Budget {
        self.plan.context.budget().less(self.held() + shares.planes_len + shares.phases_len + 8 * LINE)
    }

    pub(super) fn fits(&self, consumer: &impl Consumer) -> bool {
        self.places()
            .map(|places| self.shares(&places))
            .is_ok_and(|shares| self.room(&shares).holds(self.thread_len(consumer, 1, &shares)))
    }

    pub(super) fn run(&self, job: Job, consumer: &impl Consumer) -> Result<()> {
        let places = self.places()?;
        let shares = self.shares(&places);
        let threads = self.plan.context.threads;
        // Each quad is computed alone, so the bundles may follow the thread count.
        let fits =
            |&quads: &usize| self.room(&shares).holds(threads * (self.thread_len(consumer, quads, &shares) + LINE));
        let most_quads = (1..=MOST_QUADS.min(places.len().div_ceil(QUAD * threads))).rev().find(fits).unwrap_or(1);
        let each = self.thread_len(consumer, most_quads, &shares);
        let mut workspace = self.plan.context.workspace(
            self.held(),
            shares.planes_len + shares.phases_len,
            each,
            "a patch of this size",
        )?;
        let (shared, mut workers) = workspace.split();
        let (planes, phases) = shared.split_at_mut(shares.planes_len);

        for (slab, run) in &shares.slabs {
            let places = &places[run.clone()];
            let job = job.part(places.len() as f64 / self.plan.grid.len() as f64);
            let plane_len = slab.len() * self.torus.stride();
            for (first, field) in self.channels.placed() {
                let source =
                    TorusField { spin: field.spin(), coefficient: &|l, m| self.channels.coefficient(field, l, m) };
                let space = Space { planes: &mut planes[first * plane_len..], phases, workers: &mut workers };
                self.torus.fill(job.part(0.3).one_of(self.channels.fields.len()), source, slab, space)?;
            }
            let surface = Surface {
                torus: &self.torus,
                slab,
                planes: planes.chunks(plane_len).take(self.channels.len()).collect(),
            };
            let all_quads = places.len().div_ceil(QUAD);
            let quads = all_quads.div_ceil(all_quads.div_ceil(most_quads).next_multiple_of(threads));
            job.part(0.7).each_polled(all_quads.div_ceil(quads), &mut workers, &|item, scratch, poll| {
                let places = &places[item * quads * QUAD..places.len().min((item + 1) * quads * QUAD)];
                let quads = places.len().div_ceil(QUAD);
                let (own, rest) = scratch
                    .split_at_mut(Scratch::measure(|scratch| Analysis::take(self, quads, consumer.rows(), scratch)));
                let mut analysis = Analysis::take(self, quads, consumer.rows(), &mut Scratch::new(own));
                Sampler::take(self, quads, &mut Scratch::new(rest)).run(&surface, places, analysis.cells, poll)?;
                consumer.consume(&mut analysis, places, &mut Scratch::new(rest), poll)
            })?;
        }
        Ok(())
    }
}
