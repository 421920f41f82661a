//! The check that no two edges cross, by a meridian that sweeps east (Shamos and Hoey 1976).
//!
//! The edges that the meridian meets are kept from south to north. Two that cross are neighbours there before they do.
//!
//! Edges cross only if the ends of each lie clearly on both sides of the other. An exact test would not do: the corners
//! have been rounded on their way to vectors, which puts one that touches an edge on either side of it.

use super::outline::{Edge, GivenCorners, Outline, TOUCHING, each_reported};
use crate::error::{Result, error};
use crate::runtime::{Job, reserve_headroom};
use crate::sphere::vector::{cross, difference, dot};
use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

/// What an edge takes in a B-tree whose nodes are as empty as they can be.
const DOUBLES_PER_EDGE: usize = 6;

/// Where the western and the eastern end of an edge lie from another's great circle. North is `Greater`.
fn sides(edge: Edge, from: Edge) -> [Ordering; 2] {
    let normal = from.normal();
    let slack = TOUCHING * dot(normal, normal).sqrt();
    [edge.west, edge.east].map(|end| {
        let height = dot(normal, difference(end.position, from.west.position));
        if height.abs() <= slack { Ordering::Equal } else { height.total_cmp(&0.0) }
    })
}

/// Where an edge lies from another with which it shares a meridian, or None if they cross.
fn order(edge: Edge, other: Edge) -> Option<Ordering> {
    let straddles = |[west, east]: [Ordering; 2]| west.is_ne() && west == east.reverse();
    let own = sides(edge, other);
    if !straddles(own) {
        return Some(own[0].then(own[1]));
    }
    let others = sides(other, edge);
    if !straddles(others) {
        return Some(others[0].then(others[1]).reverse());
    }
    // Their circles meet at two opposite points. If both edges rise through the other's circle, or both fall, each holds
    // one of those, and the later western end tells their order.
    let starts_later = cross(other.west.position, edge.west.position)[2] > 0.0;
    (own == others).then_some(if starts_later { own[0] } else { others[0].reverse() })
}

struct Sweep<'a> {
    outline: &'a Outline,
    /// Two edges that were compared, and cross.
    crossing: Cell<Option<[u32; 2]>>,
}

impl Sweep<'_> {
    fn compare(&self, first: u32, second: u32) -> Ordering {
        match first.cmp(&second) {
            Ordering::Equal => Ordering::Equal,
            Ordering::Greater => self.compare(second, first).reverse(),
            Ordering::Less => {
                let order = order(self.outline.edge(first), self.outline.edge(second));
                if order.is_none() {
                    self.crossing.set(Some([first, second]));
                }
                order.unwrap_or(Ordering::Equal).then(Ordering::Less)
            }
        }
    }
}

/// An edge that the meridian meets.
#[derive(Clone, Copy)]
struct Met<'a> {
    sweep: &'a Sweep<'a>,
    edge: u32,
}

impl Ord for Met<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.sweep.compare(self.edge, other.edge)
    }
}

impl PartialOrd for Met<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Met<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.edge == other.edge
    }
}

impl Eq for Met<'_> {}

#[derive(Clone, Copy)]
enum Event {
    Starts(u32),
    Ends(u32),
}

/// What the meridian comes to, from −π to π. At one longitude, edges end before others start.
fn events(outline: &Outline) -> impl Iterator<Item = Event> {
    let longitude = |corner: u32| outline.corners[corner as usize].longitude;
    let edges_at = move |&corner: &u32| [corner, corner.checked_sub(1).unwrap_or(outline.edge_indices().end - 1)];
    let wrapping = outline.edge_indices().filter(|&edge| outline.edge(edge).wraps());
    let meridians = outline.by_longitude.chunk_by(move |&a, &b| longitude(a) == longitude(b));
    wrapping.map(Event::Starts).chain(meridians.flat_map(move |corners| {
        let here = longitude(corners[0]);
        let edges = move || corners.iter().flat_map(edges_at);
        let ending = edges().filter(move |&edge| outline.edge(edge).west.longitude != here);
        let starting = edges().filter(move |&edge| outline.edge(edge).east.longitude != here);
        ending.map(Event::Ends).chain(starting.map(Event::Starts))
    }))
}

/// The memory that `ensure_none` takes.
pub(super) fn doubles(outline: &Outline) -> usize {
    let counts = events(outline).scan(0usize, |count, event| {
        *count = if matches!(event, Event::Starts(_)) { *count + 1 } else { count.saturating_sub(1) };
        Some(*count)
    });
    DOUBLES_PER_EDGE * counts.max().unwrap_or(0)
}

pub(super) fn ensure_none(job: Job, outline: &Outline, given: GivenCorners) -> Result<()> {
    reserve_headroom(doubles(outline) * size_of::<f64>())?;
    let sweep = Sweep { outline, crossing: Cell::new(None) };
    #[expect(clippy::mutable_key_type, reason = "the order of the edges does not depend on the crossing that is noted")]
    let mut met = BTreeSet::new();
    each_reported(job, 2 * outline.corners.len(), events(outline), |event| {
        match event {
            // To find its rank, the tree compares it with both of its neighbours.
            Event::Starts(edge) => drop(met.insert(Met { sweep: &sweep, edge })),
            Event::Ends(edge) => {
                let ended = Met { sweep: &sweep, edge };
                if !met.remove(&ended) {
                    // Edges that touch along their length may be out of order.
                    met.retain(|other| *other != ended);
                    job.poll()?;
                }
                let (south, north) = (met.range(..ended).next_back(), met.range((Excluded(ended), Unbounded)).next());
                if let Some((south, north)) = south.zip(north) {
                    sweep.compare(south.edge, north.edge);
                }
            }
        }
        let Some(edges) = sweep.crossing.get() else { return Ok(()) };
        let [first, second] = edges.map(|edge| given.distinct().nth(edge as usize).map_or(0, |(index, _)| index));
        Err(error!(
            Argument,
            "the polygon crosses itself, at the edges from corners {first} and {second}; expected a simple polygon"
        ))
    })
}
