//! A segment tree over longitude, which counts the edges to the south of a point.
//!
//! The longitudes are cut into *sectors* of a few corners each. A node of the tree stands for a run of sectors, and lists
//! the edges that span it and not its parent. Those do not cross, so they are sorted from south to north, and searched by
//! halving. Each sector also lists the few edges that end inside it.

use super::outline::{Outline, each_reported, longitude_of};
use crate::error::Result;
use crate::runtime::{Job, Reservation, zeros};
use crate::sphere::vector::Vector;
use std::f64::consts::PI;
use std::ops::Range;

const SECTOR_CORNERS: usize = 8;
/// The threads share out the nodes in runs of about so many edges.
const SORTED_AT_ONCE: usize = 1 << 14;

/// The sectors, and where each list of edges lies.
///
/// With n sectors, list k is node k of a binary heap for k from 1 to 2n − 1, so the leaves are those from n on. The list
/// 2n + k has the edges that end inside sector k.
pub(super) struct SectorsLayout {
    /// From −π to π.
    bounds: Vec<f64>,
    /// Where each list starts, and then the length of them all.
    starts: Vec<usize>,
}

impl SectorsLayout {
    /// The memory of the layout for so many corners.
    pub(super) fn doubles(corners: usize) -> usize {
        4 * (corners / SECTOR_CORNERS + 4)
    }

    pub(super) fn new(job: Job, outline: &Outline) -> Result<Self> {
        let chosen = outline.by_longitude.iter().step_by(SECTOR_CORNERS);
        let mut bounds = zeros::<f64>(chosen.len() + 3)?;
        // With a bound at 0, the two ends of an edge that wraps are in different sectors.
        let longitudes = chosen.map(|&corner| outline.corners[corner as usize].longitude).chain([-PI, 0.0, PI]);
        bounds.iter_mut().zip(longitudes).for_each(|(bound, longitude)| *bound = longitude);
        bounds.sort_unstable_by(f64::total_cmp);
        bounds.dedup();
        let mut starts = zeros::<usize>(3 * (bounds.len() - 1) + 1)?;
        each_entry(job, outline, &bounds, |list, _| starts[list + 1] += 1)?;
        (1..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        Ok(Self { bounds, starts })
    }

    fn sectors(&self) -> usize {
        self.bounds.len() - 1
    }

    fn list(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    fn entries(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// A thread's scratch for sorting: a height and an edge, for each entry of the longest node.
    fn sorting_doubles(&self) -> usize {
        2 * (1..2 * self.sectors()).map(|node| self.list(node).len()).max().unwrap_or(0)
    }

    /// The least memory in which the lists can be made.
    pub(super) fn peak_doubles(&self) -> usize {
        self.entries().div_ceil(2) + self.sorting_doubles()
    }

    /// A longitude well inside a node that has edges.
    fn middle(&self, node: usize) -> f64 {
        let (mut first, mut end) = (node, node + 1);
        while first < self.sectors() {
            (first, end) = (2 * first, 2 * end);
        }
        (self.bounds[first - self.sectors()] + self.bounds[end - self.sectors()]) / 2.0
    }
}

fn sector_of(bounds: &[f64], longitude: f64) -> usize {
    bounds.partition_point(|&bound| bound <= longitude) - 1
}

/// Calls `visit(list, edge)` for each entry of each list.
fn each_entry(job: Job, outline: &Outline, bounds: &[f64], mut visit: impl FnMut(usize, u32)) -> Result<()> {
    let sectors = bounds.len() - 1;
    let mut add_span = |edge: u32, west: f64, east: f64| {
        let (first, last) = (sector_of(bounds, west), sector_of(bounds, east));
        let (starts_inside, ends_inside) = (bounds[first] < west, bounds[last] < east);
        if starts_inside {
            visit(2 * sectors + first, edge);
        }
        if ends_inside && !(starts_inside && last == first) {
            visit(2 * sectors + last, edge);
        }
        let (mut node, mut end) = (sectors + first + usize::from(starts_inside), sectors + last);
        while node < end {
            if node % 2 == 1 {
                visit(node, edge);
            }
            if end % 2 == 1 {
                visit(end - 1, edge);
            }
            (node, end) = (node.div_ceil(2), end / 2);
        }
    };
    each_reported(job, outline.corners.len(), outline.edge_indices(), |index| {
        let edge = outline.edge(index);
        if edge.wraps() {
            add_span(index, edge.west.longitude, PI);
            add_span(index, -PI, edge.east.longitude);
        } else {
            add_span(index, edge.west.longitude, edge.east.longitude);
        }
        Ok(())
    })
}

pub(super) struct Sectors<'a> {
    outline: &'a Outline,
    layout: SectorsLayout,
    /// All the lists.
    edges: Vec<u32>,
    _memory: Reservation,
}

impl<'a> Sectors<'a> {
    pub(super) fn new(job: Job, outline: &'a Outline, mut layout: SectorsLayout) -> Result<Self> {
        let memory = job.reserve(layout.entries().div_ceil(2), "a polygon")?;
        let mut edges = zeros::<u32>(layout.entries())?;
        each_entry(job.part(0.3), outline, &layout.bounds, |list, edge| {
            edges[layout.starts[list]] = edge;
            layout.starts[list] += 1;
        })?;
        // Each start has moved on to the next list's.
        layout.starts.rotate_right(1);
        layout.starts[0] = 0;
        let mut sectors = Self { outline, layout, edges, _memory: memory };
        sectors.sort(job.part(0.7))?;
        Ok(sectors)
    }

    /// Sorts each node's edges from south to north.
    fn sort(&mut self, job: Job) -> Result<()> {
        let (outline, layout) = (self.outline, &self.layout);
        let mut workspace = job.workspace(layout.sorting_doubles(), "a polygon")?;
        let (mut runs, mut rest, mut first) = (Vec::new(), &mut self.edges[..], 0);
        for end in 1..=2 * layout.sectors() {
            let len = layout.starts[end] - layout.starts[first];
            if len >= SORTED_AT_ONCE || end == 2 * layout.sectors() {
                let (own, later) = rest.split_at_mut(len);
                runs.push((first..end, own));
                (rest, first) = (later, end);
            }
        }
        job.each_of(runs, &mut workspace.split().1, |_, (nodes, edges), scratch| {
            for node in nodes.clone().filter(|&node| layout.list(node).len() > 1) {
                let edges = &mut edges[layout.starts[node] - layout.starts[nodes.start]..][..layout.list(node).len()];
                let (sine, cosine) = layout.middle(node).sin_cos();
                let keyed = &mut scratch.as_chunks_mut::<2>().0[..edges.len()];
                for (keyed, &edge) in keyed.iter_mut().zip(&*edges) {
                    // The tangent of its latitude there.
                    let [x, y, z] = outline.edge(edge).normal();
                    *keyed = [-(x * cosine + y * sine) / z, f64::from(edge)];
                }
                keyed.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
                edges.iter_mut().zip(keyed).for_each(|(edge, keyed)| *edge = keyed[1] as u32);
            }
            Ok(())
        })
    }

    /// Whether the outline lies between a point and the south pole.
    pub(super) fn separate(&self, point: Vector) -> bool {
        let (longitude, sectors) = (longitude_of(point), self.layout.sectors());
        let sector = sector_of(&self.layout.bounds, longitude);
        let list = |list: usize| &self.edges[self.layout.list(list)];
        let ending = list(2 * sectors + sector).iter().map(|&edge| self.outline.edge(edge));
        let mut count = ending.filter(|edge| edge.meets(longitude) && edge.is_south_of(point)).count();
        let mut node = sectors + sector;
        while node > 0 {
            count += list(node).partition_point(|&edge| self.outline.edge(edge).is_south_of(point));
            node /= 2;
        }
        count % 2 == 1
    }
}
