//! The mask of a simple polygon whose edges are arcs of great circles.
//!
//! A sample is inside if its meridian crosses an odd count of edges on the way to a pole that is outside. The poles are
//! not the sphere's own: they are chosen so that no edge passes through them. The time goes as n log² n for n corners,
//! whatever the shape.

mod crossings;
mod outline;
mod sectors;

use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::{Context, Job};
use crate::simd::Shared;
use crate::sphere::samples::{Sample, Samples};
use crate::sphere::vector::{Vector, unit_vector};
use outline::{GivenCorners, LEAST_CLEARANCE, Outline};
use sectors::{Sectors, SectorsLayout};
use std::f64::consts::TAU;

/// A sample is tested this far to the north, so that rounding does not decide on which side of an edge it lies. Of two
/// polygons that share the edge, exactly one then holds it.
const NUDGE: f64 = 1e-11;
/// It is moved east too, by this share. No edge is likely to run in that direction.
const EASTWARD_SHARE: f64 = 0.371;

fn nudged(sample: Sample) -> Vector {
    let colatitude = (sample.colatitude - NUDGE).max(NUDGE);
    unit_vector(colatitude, sample.longitude + EASTWARD_SHARE * NUDGE / colatitude.sin())
}

impl Samples {
    /// Writes 1 at the samples inside a simple polygon of great circles, and 0 at the others.
    ///
    /// The inside is the smaller part of the sphere, so the corners may go either way round. The first may be repeated.
    /// The outline may touch itself. A sample on an edge is inside if the polygon lies just north-north-east of it.
    pub fn polygon(&self, context: &Context, colatitudes: &[f64], longitudes: &[f64], out: &mut [f64]) -> Result<()> {
        let given = GivenCorners::checked(colatitudes, longitudes)?;
        check::min_len("out", out.len(), self.count(), "one for each sample")?;
        let outline_len = Outline::doubles(colatitudes.len()) + SectorsLayout::doubles(colatitudes.len());
        Job::run(context, |job| {
            let _outline = job.reserve(outline_len, "a polygon")?;
            let outline = Outline::new(job.part(0.1), given)?;
            let layout = SectorsLayout::new(job.part(0.05), &outline)?;
            job.ensure_fits(layout.peak_doubles().max(crossings::doubles(&outline)), "a polygon")?;
            crossings::ensure_none(job.part(0.15), &outline, given)?;
            ensure!(
                (outline.area - TAU).abs() > LEAST_CLEARANCE,
                Argument,
                "the polygon halves the sphere, so neither part is the smaller; move a corner towards the inside"
            );
            let sectors = Sectors::new(job.part(0.1), &outline, layout)?;
            let out = Shared::new(out);
            let mut workspace = job.workspace(0, "a polygon")?;
            job.part(0.6).each(self.strips(), &mut workspace.split().1, &|strip, _| {
                self.each_of_strip(strip, |sample| {
                    let is_inside = sectors.separate(outline.in_frame(nudged(sample))) == (outline.area < TAU);
                    out.set(sample.index, f64::from(is_inside));
                });
            })
        })
    }
}
