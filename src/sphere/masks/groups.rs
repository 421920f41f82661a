//! Work on each sample and its neighbours, at a cost that goes with the samples that need it.
//!
//! The samples are dealt into *groups*, and one search finds the neighbours of a whole group. A group that needs work is
//! halved again and again, and each half keeps only the neighbours that can matter to it.

use crate::error::Result;
use crate::runtime::{Job, Poll, reserve_headroom};
use crate::sphere::samples::{Disc, Sample, Samples};
use crate::sphere::vector::{Vector, difference, squared_chord, unit_vector};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::RangeInclusive;

/// A group is about twice as wide as the reach, within these counts of strips.
const GROUP_STRIPS: RangeInclusive<usize> = 32..=128;
/// A part of a group with no more samples is not halved.
const LEAF: usize = 16;

/// A sample of a group.
#[derive(Clone, Copy)]
pub(super) struct GroupedSample {
    pub(super) sample: Sample,
    pub(super) position: Vector,
}

/// A sample in a group or near it, and a map's value there.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub(super) position: Vector,
    pub(super) area: f64,
    pub(super) value: f64,
}

pub(super) struct SampleGroup<'a> {
    samples: &'a Samples,
    pub(super) own: &'a [Sample],
    /// It holds the group and all within reach of it.
    pub(super) disc: Disc,
    pub(super) poll: Poll<'a>,
}

/// Which neighbours can matter to a sample.
#[derive(Clone, Copy)]
pub(super) enum Relevant {
    /// All within a chord.
    Within(f64),
    /// Only the nearest, if it is within a chord.
    Nearest(f64),
}

/// What is done with a few samples and their neighbours.
pub(super) type Leaf<'a> = &'a mut dyn FnMut(&[GroupedSample], &[Neighbour]);

impl SampleGroup<'_> {
    /// The samples within reach for whose index `value` gives one.
    pub(super) fn neighbours(&self, mut value: impl FnMut(usize) -> Option<f64>) -> Result<Vec<Neighbour>> {
        let (mut found, turn) = (Vec::new(), Complex64::cis(self.disc.longitude));
        self.samples.search(self.disc, &mut bytemuck::Zeroable::zeroed(), &mut |chunk| {
            make_room(&mut found, chunk.len)?;
            for at in 0..chunk.len {
                if let Some(value) = value(chunk.indices[at]) {
                    let east = turn * Complex64::new(chunk.east_cosines[at], chunk.east_sines[at]) * chunk.sines[at];
                    found.push(Neighbour {
                        position: [east.re, east.im, chunk.cosines[at]],
                        area: chunk.areas[at],
                        value,
                    });
                }
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// Hands `leaf` the samples for whose index `is_wanted` holds, a few at a time.
    pub(super) fn each_leaf(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        neighbours: &[Neighbour],
        relevant: Relevant,
        leaf: Leaf,
    ) -> Result<()> {
        let member =
            |&sample: &Sample| GroupedSample { sample, position: unit_vector(sample.colatitude, sample.longitude) };
        let mut members = Vec::new();
        make_room(&mut members, self.own.len())?;
        members.extend(self.own.iter().filter(|sample| is_wanted(sample.index)).map(member));
        if members.is_empty() { Ok(()) } else { self.descend(&mut members, neighbours, relevant, leaf) }
    }

    fn descend(
        &self,
        members: &mut [GroupedSample],
        neighbours: &[Neighbour],
        relevant: Relevant,
        leaf: Leaf,
    ) -> Result<()> {
        let (mut low, mut high) = (members[0].position, members[0].position);
        for (member, axis) in members.iter().flat_map(|member| (0..3).map(move |axis| (member, axis))) {
            (low[axis], high[axis]) = (low[axis].min(member.position[axis]), high[axis].max(member.position[axis]));
        }
        let centre = [0, 1, 2].map(|axis| (low[axis] + high[axis]) / 2.0);
        let spread = squared_chord(centre, high).sqrt() + 1e-14;
        let distance = |neighbour: &Neighbour| squared_chord(centre, neighbour.position);
        let farthest = spread
            + match relevant {
                Relevant::Within(chord) => chord,
                Relevant::Nearest(chord) => {
                    chord.min(neighbours.iter().map(distance).fold(9.0, f64::min).sqrt() + spread)
                }
            };
        let mut near = Vec::new();
        make_room(&mut near, neighbours.len())?;
        near.extend(neighbours.iter().filter(|neighbour| distance(neighbour) <= farthest * farthest));
        if members.len() <= LEAF || near.len() <= 1 {
            leaf(members, &near);
            return Ok(());
        }
        if members.len() > 64 * LEAF {
            (self.poll)()?;
        }
        let extents = difference(high, low);
        let axis = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
        let half = members.len() / 2;
        members.select_nth_unstable_by(half, |a, b| a.position[axis].total_cmp(&b.position[axis]));
        let (first, second) = members.split_at_mut(half);
        self.descend(first, &near, relevant, leaf)?;
        self.descend(second, &near, relevant, leaf)
    }
}

/// Makes sure that a list can take so many more values, where Rust would end the process if it could not.
pub(super) fn make_room<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    const SMALL: usize = 1 << 20;
    let bytes = 2 * (list.len() + more) * size_of::<T>();
    if list.len() + more > list.capacity() && bytes > SMALL {
        reserve_headroom(bytes)?;
    }
    list.reserve(more);
    Ok(())
}

/// The least and the largest of an angle of some samples.
fn span(samples: &[Sample], angle: fn(&Sample) -> f64) -> [f64; 2] {
    samples
        .iter()
        .map(angle)
        .fold([f64::INFINITY, -f64::INFINITY], |[low, high], angle| [low.min(angle), high.max(angle)])
}

/// A disc that holds some samples, and all within an angle of them.
fn enclosing(samples: &[Sample], reach: f64) -> Disc {
    let [north, south] = span(samples, |sample| sample.colatitude);
    let [west, east] = span(samples, |sample| sample.longitude);
    let (colatitude, longitude) = ((north + south) / 2.0, (west + east) / 2.0);
    let corner = |edge: f64| squared_chord(unit_vector(colatitude, longitude), unit_vector(edge, east)).sqrt();
    // A corner is the farthest point of a box that is no wider than half a turn.
    let radius = if east - west > PI { PI } else { 2.0 * (corner(north).max(corner(south)) / 2.0).min(1.0).asin() };
    Disc { longitude, colatitude, radius: (radius + reach).min(PI) }
}

/// Visits groups that hold every sample once, on all threads. `reach` is the angle to the farthest neighbour.
pub(super) fn each_group(
    job: Job,
    samples: &Samples,
    reach: f64,
    visit: impl Fn(&SampleGroup) -> Result<()> + Sync,
) -> Result<()> {
    let strips = ((2.0 * reach / samples.spacing()) as usize).clamp(*GROUP_STRIPS.start(), *GROUP_STRIPS.end());
    let mut workspace = job.context.workspace(0, 0, 0, "a mask")?;
    job.each_polled(samples.strips().div_ceil(strips), &mut workspace.split().1, &|item, _, poll| {
        let own_strips = || item * strips..samples.strips().min((item + 1) * strips);
        let mut count = 0;
        let (mut north, mut south) = (PI, 0f64);
        for strip in own_strips() {
            samples.each_of_strip(strip, |sample| {
                (count, north, south) = (count + 1, north.min(sample.colatitude), south.max(sample.colatitude));
            });
        }
        if count == 0 {
            return Ok(());
        }
        reserve_headroom(2 * count * size_of::<Sample>())?;
        let circumference = TAU * FRAC_PI_2.clamp(north, south).sin();
        let side = (south - north).max(*GROUP_STRIPS.start() as f64 * samples.spacing());
        let mut groups = vec![Vec::new(); ((circumference / side) as usize).clamp(4, 1 << 16)];
        let density = groups.len() as f64 / TAU;
        let last = groups.len() - 1;
        for strip in own_strips() {
            samples.each_of_strip(strip, |sample| {
                let longitude = sample.longitude;
                let longitude = if (0.0..TAU).contains(&longitude) { longitude } else { longitude.rem_euclid(TAU) };
                groups[((longitude * density) as usize).min(last)].push(Sample { longitude, ..sample });
            });
        }
        for own in groups.iter().filter(|own| !own.is_empty()) {
            poll()?;
            visit(&SampleGroup { samples, own, disc: enclosing(own, reach), poll })?;
        }
        Ok(())
    })
}
