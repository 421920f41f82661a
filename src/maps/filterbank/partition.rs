//! The windows as a partition of unity: `u = w / √(Σ w²)`, with the sum over all of the plan's rotations and windows.
//!
//! The divisor is the same in every disc, so it serves as a mask. That is 0 where a field's own weight is.

use super::turns::Turns;
use crate::error::Result;
use crate::maps::chunks::{Planes, add_at};
use crate::maps::discs::geometry::Discs;
use crate::maps::survey::{Mask, Survey};
use crate::patch::tolerance::Tolerance;
use crate::runtime::warnings::warn;
use crate::runtime::{Job, collect, zeros};
use crate::simd::Shared;
use std::sync::Arc;

/// A smaller sum of squares counts as 0, since the square of its inverse root would overflow.
const LEAST_OVERLAP: f64 = 1e-280;

pub(super) struct Partition {
    /// The bank's survey, with each field's weights replaced.
    pub(super) survey: Survey,
    /// The samples at which some field has weight, and how many of those lie in no disc.
    weighted: usize,
    uncovered: usize,
}

/// `Σ w²` at each sample.
fn overlap(job: Job, discs: &Discs, tolerance: Tolerance) -> Result<Vec<f64>> {
    let (mut overlap, rotations) = (zeros::<f64>(discs.samples.count())?, collect(0..discs.count())?);
    let (out, turns) = (Shared::new(&mut overlap), Turns::new(job, discs, &rotations)?);
    job.each_polled(
        turns.run_count(),
        &mut job.workspace(0, "the overlap of the discs")?.split().1,
        &|item, _, poll| {
            let (run, squares) = (turns.start(item), &mut Planes::new(1)[0]);
            for (disc, &rotation) in run.rotations.iter().enumerate() {
                run.wait_for(disc, poll)?;
                discs.walk(rotation, tolerance, poll).each(|chunk, framer| {
                    discs.windows.envelope(discs.window(rotation, 0).gamma, framer.place(chunk, false), squares);
                    squares.iter_mut().for_each(|value| *value *= *value);
                    add_at(out, chunk, squares);
                    Ok(())
                })?;
            }
            Ok(())
        },
    )?;
    Ok(overlap)
}

impl Partition {
    /// The tolerance must be that of the filter, so that both see the same windows to the bit.
    pub(super) fn new(job: Job, discs: &Discs, survey: &Survey, tolerance: Tolerance) -> Result<Self> {
        let mut overlap = overlap(job, discs, tolerance)?;
        discs.samples.each_repeat(|repeat, first| overlap[repeat] = overlap[first]);
        let has_weight = |mask: &Mask, index: usize| mask.values.as_ref().is_none_or(|values| values[index] > 0.0);
        let (mut replaced, mut masks) = (survey.clone(), Vec::<&Arc<Mask>>::new());
        for (number, field) in survey.fields.iter().enumerate() {
            let same = survey.fields[..number].iter().position(|other| Arc::ptr_eq(&other.mask, &field.mask));
            replaced.fields[number].mask = match same {
                Some(earlier) => replaced.fields[earlier].mask.clone(),
                None => {
                    masks.push(&field.mask);
                    let divided = |(index, &sum): (usize, &f64)| {
                        if sum > LEAST_OVERLAP && has_weight(&field.mask, index) { 1.0 / sum.sqrt() } else { 0.0 }
                    };
                    Arc::new(Mask::new(Some(collect(overlap.iter().enumerate().map(divided))?)))
                }
            };
            job.poll()?;
        }
        let (mut weighted, mut uncovered) = (0, 0);
        for (_, &sum) in
            overlap.iter().enumerate().filter(|&(index, _)| masks.iter().any(|mask| has_weight(mask, index)))
        {
            (weighted, uncovered) = (weighted + 1, uncovered + usize::from(sum <= LEAST_OVERLAP));
        }
        Ok(Self { survey: replaced, weighted, uncovered })
    }

    pub(super) fn warn_of_gaps(&self) {
        if self.uncovered > 0 {
            warn!(
                UncoveredSamples,
                "{} of the {} samples that have weight lie in no disc, so the filter adds nothing there. Put the places \
                 about half a radius apart and past the map's border, as the filter bank's default places are",
                self.uncovered,
                self.weighted
            );
        }
    }
}
