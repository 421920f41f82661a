//! A mask's taper towards its zeros: `sin²(πx / 2)`, where x is the chord to the nearest zero over that of a radius.

use super::groups::{GroupedSample, Neighbour, Relevant, SampleGroup, each_group, members};
use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::{Context, Job};
use crate::simd::Shared;
use crate::sphere::samples::Samples;
use crate::sphere::vector::{chord_of, squared_chord, unit_vector};
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// A group meets its zeros in batches, so that a wide radius keeps to the memory limit.
const LARGEST_BATCH: usize = 1 << 19;
/// A batch is halved until the memory limit has so many doubles for each of its zeros, which take five.
const BUDGET_PER_ZERO: usize = 20;

/// The chords from a zero at which a taper leaves 0 and reaches 1.
#[derive(Clone, Copy)]
struct Ramp {
    start: f64,
    end: f64,
}

struct Taper<'a> {
    samples: &'a Samples,
    mask: &'a [f64],
    ramp: Ramp,
    /// The least that any zero so far has left of the mask.
    out: Shared<'a>,
}

impl Taper<'_> {
    fn lower(&self, members: &[GroupedSample], zeros: &[Neighbour]) {
        for member in members {
            let chords = zeros.iter().map(|zero| squared_chord(zero.position, member.position));
            let nearest = chords.fold(f64::INFINITY, f64::min).sqrt();
            let share = (nearest - self.ramp.start).max(0.0) / (self.ramp.end - self.ramp.start);
            if share < 1.0 {
                let index = member.sample.index;
                self.out.set(index, self.out.get(index).min(self.mask[index] * (FRAC_PI_2 * share).sin().powi(2)));
            }
        }
    }

    fn apply(&self, group: SampleGroup, own: &mut [GroupedSample], batch: &mut [Neighbour]) -> Result<()> {
        own.iter().for_each(|member| self.out.set(member.sample.index, self.mask[member.sample.index]));
        if own.iter().all(|member| self.mask[member.sample.index] == 0.0) {
            return Ok(());
        }
        let mut member_count = None;
        let mut flush = |zeros: &mut [Neighbour]| {
            let count = *member_count.get_or_insert_with(|| members(own, |index| self.mask[index] > 0.0).len());
            let relevant = Relevant::Nearest(self.ramp.end);
            group.each_leaf(&mut own[..count], zeros, relevant, &mut |members, zeros| self.lower(members, zeros))
        };
        let mut len = 0;
        let mut add = |zero: Neighbour| {
            if batch[..len].last_mut().is_some_and(|last| last.absorbs(zero)) {
                return Ok(());
            }
            if len == batch.len() {
                flush(batch)?;
                len = 0;
            }
            batch[len] = zero;
            len += 1;
            Ok(())
        };
        let is_zero = |index: usize| self.mask[index] == 0.0;
        if let Some(narrowed) = group.narrowed(is_zero)? {
            narrowed.each_neighbour(|index| is_zero(index).then_some(0.0), &mut add)?;
        }
        for sample in self.samples.repeats(group.disc).filter(|sample| is_zero(sample.index)) {
            add(Neighbour { position: unit_vector(sample.colatitude, sample.longitude), area: 0.0, value: 0.0 })?;
        }
        if len == 0 { Ok(()) } else { flush(&mut batch[..len]) }
    }
}

/// Writes a mask times a factor that rises from 0 to 1 over a range of angles from its zeros.
pub(super) fn taper(job: Job, samples: &Samples, mask: &[f64], angles: Range<f64>, out: &mut [f64]) -> Result<()> {
    let mut batch = LARGEST_BATCH;
    while batch > 1 && !job.context.budget().holds(BUDGET_PER_ZERO * batch) {
        batch /= 2;
    }
    let ramp = Ramp { start: chord_of(angles.start), end: chord_of(angles.end) };
    let taper = Taper { samples, mask, ramp, out: Shared::new(out) };
    each_group(job, samples, angles.end, batch, &|group, own, batch| taper.apply(group, own, batch))
}

impl Samples {
    /// Writes a mask times a factor that rises from 0 at its zeros to 1 at a radius from them.
    ///
    /// Only samples count as zeros. The border of a box or of a partial sky does not.
    pub fn apodize(&self, context: &Context, mask: &[f64], radius: f64, out: &mut [f64]) -> Result<()> {
        check::exact_len("mask", mask.len(), self.count(), "one for each sample")?;
        check::min_len("out", out.len(), self.count(), "one for each sample")?;
        check::non_negative("mask", mask)?;
        let radius = check::angle("radius", radius, 0.0, 1.0)?;
        ensure!(
            radius > 0.0 && radius >= self.spacing(),
            Argument,
            "radius is {radius}, which would taper nothing; expected at least the samples' spacing, {} radians",
            self.spacing()
        );
        Job::run(context, |job| taper(job, self, mask, 0.0..radius, out))
    }
}
