//! Work on each sample and its neighbours, at a cost that goes with the samples that need it.
//!
//! The samples are dealt into *groups*, and one search finds the neighbours of a whole group. A group that needs work is
//! halved again and again, and each half keeps only the neighbours that can matter to it.

use crate::error::Result;
use crate::runtime::{Job, Poll, reserve_headroom};
use crate::simd::Level;
use crate::sphere::samples::{CHUNK, Disc, Sample, Samples};
use crate::sphere::vector::{Vector, angle_of, difference, squared_chord, unit_vector};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Range, RangeInclusive};

/// A group is about twice as wide as the reach, within these counts of strips.
const GROUP_STRIPS: RangeInclusive<usize> = 32..=128;
/// A thread's strips take no more than the memory limit over this, where one strip does not.
const STRIPS_PER_BUDGET: usize = 4;
/// A part of a group with more pairs of a sample and a neighbour looks for a cancel.
const POLLED_PAIRS: usize = 1 << 16;
/// It pays to look for the nearest neighbour first if the reach is so many times the radius of a group.
const WIDE_REACH: f64 = 3.0;
/// Neighbours that are nearer than this chord are at one place.
const SAME_PLACE: f64 = 1e-14;
/// A part of a group with no more samples is not halved.
const LEAF: usize = 16;

/// A sample of a group.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct GroupedSample {
    pub(super) sample: Sample,
    pub(super) position: Vector,
}

/// A sample in a group or near it, and a map's value there.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Neighbour {
    pub(super) position: Vector,
    pub(super) area: f64,
    pub(super) value: f64,
}

impl Neighbour {
    /// Takes in another if it is at the same place and has the same value, so that repeated points cost nothing.
    pub(super) fn absorbs(&mut self, other: Self) -> bool {
        let is_same = self.value == other.value && squared_chord(self.position, other.position) < SAME_PLACE.powi(2);
        if is_same {
            self.area += other.area;
        }
        is_same
    }
}

/// A group's surroundings.
#[derive(Clone, Copy)]
pub(super) struct SampleGroup<'a> {
    samples: &'a Samples,
    /// It holds the group and all within reach of it.
    pub(super) disc: Disc,
    /// The radius that holds the group alone.
    own_radius: f64,
    poll: Poll<'a>,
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

/// Moves the items for which `is_chosen` holds to the front, and gives those.
fn bring_forward<T>(items: &mut [T], is_chosen: impl Fn(&T) -> bool) -> &mut [T] {
    let mut count = 0;
    for at in 0..items.len() {
        let is_chosen = is_chosen(&items[at]);
        items.swap(count, at);
        count += usize::from(is_chosen);
    }
    &mut items[..count]
}

/// The samples of a group for whose index `is_wanted` holds. Only those are given their positions.
pub(super) fn members(own: &mut [GroupedSample], is_wanted: impl Fn(usize) -> bool) -> &mut [GroupedSample] {
    let members = bring_forward(own, |member| is_wanted(member.sample.index));
    for member in &mut *members {
        member.position = unit_vector(member.sample.colatitude, member.sample.longitude);
    }
    members
}

impl SampleGroup<'_> {
    /// Visits the samples within reach for whose index `value` gives one.
    pub(super) fn each_neighbour(
        self,
        mut value: impl FnMut(usize) -> Option<f64>,
        mut visit: impl FnMut(Neighbour) -> Result<()>,
    ) -> Result<()> {
        let (turn, mut chunks) = (Complex64::cis(self.disc.longitude), 0);
        self.samples.search(Level::PORTABLE, self.disc, &mut bytemuck::Zeroable::zeroed(), &mut |chunk| {
            for at in 0..chunk.len {
                if let Some(value) = value(chunk.indices[at]) {
                    let east = turn * Complex64::new(chunk.east_cosines[at], chunk.east_sines[at]) * chunk.sines[at];
                    visit(Neighbour { position: [east.re, east.im, chunk.cosines[at]], area: chunk.areas[at], value })?;
                }
            }
            chunks += 1;
            if chunks % (POLLED_PAIRS / CHUNK) == 0 { (self.poll)() } else { Ok(()) }
        })
    }

    /// The surroundings that hold each member's nearest sample for whose index `is_sought` holds, if any is in reach.
    pub(super) fn narrowed(self, is_sought: impl Fn(usize) -> bool) -> Result<Option<Self>> {
        let within = |radius: f64| Self { disc: Disc { radius: radius.min(self.disc.radius), ..self.disc }, ..self };
        let centre = unit_vector(self.disc.colatitude, self.disc.longitude);
        let mut radius = self.own_radius.max(self.samples.spacing());
        if self.disc.radius < WIDE_REACH * radius {
            return Ok(Some(self));
        }
        loop {
            let mut nearest = f64::INFINITY;
            within(radius).each_neighbour(
                |index| is_sought(index).then_some(0.0),
                |neighbour| {
                    nearest = nearest.min(squared_chord(centre, neighbour.position));
                    Ok(())
                },
            )?;
            if nearest.is_finite() {
                return Ok(Some(within(angle_of(nearest.sqrt()) + 2.0 * self.own_radius)));
            } else if radius >= self.disc.radius {
                return Ok(None);
            }
            radius *= 2.0;
        }
    }

    /// All the samples within reach, with the value at each index.
    pub(super) fn neighbours(self, value: impl Fn(usize) -> f64) -> Result<Vec<Neighbour>> {
        let mut found = Vec::<Neighbour>::new();
        self.each_neighbour(
            |index| Some(value(index)),
            |neighbour| {
                if !found.last_mut().is_some_and(|last| last.absorbs(neighbour)) {
                    make_room(&mut found, 1)?;
                    found.push(neighbour);
                }
                Ok(())
            },
        )?;
        Ok(found)
    }

    /// Hands `leaf` the members a few at a time, with the neighbours that can matter to them. Both lists are shuffled.
    pub(super) fn each_leaf(
        self,
        members: &mut [GroupedSample],
        neighbours: &mut [Neighbour],
        relevant: Relevant,
        leaf: Leaf,
    ) -> Result<()> {
        let Some(first) = members.first() else { return Ok(()) };
        if members.len() * neighbours.len() > POLLED_PAIRS {
            (self.poll)()?;
        }
        let (mut low, mut high) = (first.position, first.position);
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
        let near = bring_forward(neighbours, |neighbour| distance(neighbour) <= farthest * farthest);
        if members.len() <= LEAF || near.len() <= 1 {
            leaf(members, near);
            return Ok(());
        }
        let extents = difference(high, low);
        let axis = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
        let half = members.len() / 2;
        members.select_nth_unstable_by(half, |a, b| a.position[axis].total_cmp(&b.position[axis]));
        let (first, second) = members.split_at_mut(half);
        self.each_leaf(first, near, relevant, leaf)?;
        self.each_leaf(second, near, relevant, leaf)
    }
}

/// Makes sure that a list can take so many more values, where Rust would end the process if it could not.
fn make_room<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    const SMALL: usize = 1 << 20;
    let bytes = 2 * (list.len() + more) * size_of::<T>();
    if list.len() + more > list.capacity() && bytes > SMALL {
        reserve_headroom(bytes)?;
    }
    list.reserve(more);
    Ok(())
}

/// The least and the largest of an angle of some samples.
fn span(samples: &[GroupedSample], angle: fn(&Sample) -> f64) -> [f64; 2] {
    samples
        .iter()
        .map(|own| angle(&own.sample))
        .fold([f64::INFINITY, -f64::INFINITY], |[low, high], angle| [low.min(angle), high.max(angle)])
}

/// A disc that holds some samples.
fn enclosing(samples: &[GroupedSample]) -> Disc {
    let [north, south] = span(samples, |sample| sample.colatitude);
    let [west, east] = span(samples, |sample| sample.longitude);
    let (colatitude, longitude) = ((north + south) / 2.0, (west + east) / 2.0);
    let corner = |edge: f64| squared_chord(unit_vector(colatitude, longitude), unit_vector(edge, east)).sqrt();
    // A corner is the farthest point of a box that is no wider than half a turn.
    let radius = if east - west > PI { PI } else { angle_of(corner(north).max(corner(south))) };
    Disc { longitude, colatitude, radius }
}

/// What is done with a group, its own samples and a thread's spare neighbours.
type Visit<'a> = &'a (dyn Fn(SampleGroup, &mut [GroupedSample], &mut [Neighbour]) -> Result<()> + Sync);

const fn doubles_of<T>(count: usize) -> usize {
    count * size_of::<T>() / size_of::<f64>()
}

/// Visits groups that hold every sample once, on all threads. `reach` is the angle to the farthest neighbour, and `spare`
/// is how many neighbours the visitor gets room for.
pub(super) fn each_group(job: Job, samples: &Samples, reach: f64, spare: usize, visit: Visit) -> Result<()> {
    let strip_doubles = doubles_of::<GroupedSample>(samples.longest_strip());
    let mut strips = ((2.0 * reach / samples.spacing()) as usize).clamp(*GROUP_STRIPS.start(), *GROUP_STRIPS.end());
    let width = strips as f64 * samples.spacing();
    while strips > 1 && !job.context.budget().holds(STRIPS_PER_BUDGET * strips * strip_doubles) {
        strips /= 2;
    }
    let own_doubles = strips.min(samples.strips()) * strip_doubles;
    let mut workspace = job.context.workspace(0, 0, own_doubles + doubles_of::<Neighbour>(spare), "a mask")?;
    job.each_polled(samples.strips().div_ceil(strips), &mut workspace.split().1, &|item, scratch, poll| {
        let (own, rest) = scratch.split_at_mut(own_doubles);
        let own: &mut [GroupedSample] = bytemuck::cast_slice_mut(own);
        let spare: &mut [Neighbour] = bytemuck::cast_slice_mut(&mut rest[..doubles_of::<Neighbour>(spare)]);
        let mut start = 0;
        for end in deal(samples, item * strips..samples.strips().min((item + 1) * strips), width, own) {
            let own = &mut own[std::mem::replace(&mut start, end)..end];
            if !own.is_empty() {
                poll()?;
                let tight = enclosing(own);
                let disc = Disc { radius: (tight.radius + reach).min(PI), ..tight };
                visit(SampleGroup { samples, disc, own_radius: tight.radius, poll }, own, spare)?;
            }
        }
        Ok(())
    })
}

/// Writes the samples of some strips group by group, and gives the end of each group.
fn deal(samples: &Samples, strips: Range<usize>, least_width: f64, out: &mut [GroupedSample]) -> Vec<usize> {
    let (mut north, mut south) = (PI, 0f64);
    for strip in strips.clone() {
        samples.each_of_strip(strip, |sample| {
            (north, south) = (north.min(sample.colatitude), south.max(sample.colatitude))
        });
    }
    let circumference = TAU * FRAC_PI_2.max(north).min(south).sin();
    let side = (south - north).max(least_width);
    let groups = ((circumference / side) as usize).clamp(4, 1 << 16);
    let within_a_turn =
        |longitude: f64| if (0.0..TAU).contains(&longitude) { longitude } else { longitude.rem_euclid(TAU) };
    let density = groups as f64 / TAU;
    let group_of = |longitude: f64| ((longitude * density) as usize).min(groups - 1);

    let mut next = vec![0; groups + 1];
    for strip in strips.clone() {
        samples.each_of_strip(strip, |sample| next[group_of(within_a_turn(sample.longitude)) + 1] += 1);
    }
    (0..groups).for_each(|group| next[group + 1] += next[group]);
    for strip in strips {
        samples.each_of_strip(strip, |sample| {
            let longitude = within_a_turn(sample.longitude);
            let slot = &mut next[group_of(longitude)];
            out[*slot].sample = Sample { longitude, ..sample };
            *slot += 1;
        });
    }
    next.truncate(groups);
    next
}
