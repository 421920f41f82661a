//! The mask of a simple polygon whose edges are arcs of great circles.
//!
//! A sample is inside if its meridian crosses an odd count of edges on the way to a pole that is outside. The poles are
//! not the sphere's own: they are chosen so that no edge passes through them, and a meridian meets few edges.

use super::groups::make_room;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::runtime::{Context, Job, collect, reserve_headroom};
use crate::simd::Shared;
use crate::sphere::samples::Samples;
use crate::sphere::vector::{Vector, cross, difference, dot, squared_chord, unit_vector};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Angles below this are rounding.
const ROUNDING: f64 = 1e-13;
/// No edge may come so near to spanning half a turn.
const LEAST_CLEARANCE: f64 = 1e-7;
/// The axes that are tried beside the polygon's own centre.
const OTHER_AXES: u32 = 6;

/// A corner, and its place in the caller's list.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Corner {
    position: Vector,
    number: usize,
}

/// An edge in the chosen frame, from west to east. One that passes longitude π is there twice, once for each side.
#[derive(Clone, Copy)]
struct Edge {
    west: f64,
    east: f64,
    ends: [Vector; 2],
    /// Of unit length. It points north.
    normal: Vector,
    /// Its first corner's place among the distinct ones.
    corner: usize,
}

impl Edge {
    fn is_south_of(&self, point: Vector) -> bool {
        dot(self.normal, difference(point, self.ends[0])) > ROUNDING
    }

    fn crosses(&self, other: &Self) -> bool {
        let [first, second] = other.ends.map(|end| self.is_south_of(end));
        first != second && self.ends.map(|end| other.is_south_of(end)) == [second, first]
    }
}

/// A polygon in a frame whose poles lie on none of its edges.
struct Outline {
    axes: [Vector; 3],
    /// By rising western end.
    edges: Vec<Edge>,
    /// The area of the part that does not hold the south pole.
    area: f64,
}

impl Outline {
    fn about(colatitude: f64, longitude: f64, corners: &[Corner]) -> Option<Self> {
        let axes = [
            unit_vector(colatitude + FRAC_PI_2, longitude),
            unit_vector(FRAC_PI_2, longitude + FRAC_PI_2),
            unit_vector(colatitude, longitude),
        ];
        let (mut edges, mut area) = (Vec::new(), 0.0);
        for corner in 0..corners.len() {
            let [a, b] =
                [corner, (corner + 1) % corners.len()].map(|at| axes.map(|axis| dot(axis, corners[at].position)));
            let normal = cross(a, difference(b, a));
            area += 2.0 * normal[2].atan2(1.0 + dot(a, b) + a[2] + b[2]);
            let [from, to] = [a, b].map(|end| end[1].atan2(end[0]));
            if a[0].hypot(a[1]) < 1e3 * ROUNDING || ((to - from).abs() - PI).abs() < LEAST_CLEARANCE {
                return None;
            }
            let wraps = (to - from).abs() > PI;
            let is_eastward = (to > from) != wraps;
            let scale = if is_eastward { 1.0 } else { -1.0 } / dot(normal, normal).sqrt();
            let (west, east, ends) = if is_eastward { (from, to, [a, b]) } else { (to, from, [b, a]) };
            let edge = Edge { west, east, ends, normal: normal.map(|part| part * scale), corner };
            if wraps {
                edges.extend([Edge { east: TAU, ..edge }, Edge { west: -TAU, ..edge }]);
            } else {
                edges.push(edge);
            }
        }
        edges.sort_unstable_by(|a, b| a.west.total_cmp(&b.west).then(a.corner.cmp(&b.corner)));
        Some(Self { axes, edges, area: area.abs() })
    }

    /// The count of pairs of edges that share a meridian.
    fn overlaps(&self) -> usize {
        let later = |(at, edge): (usize, &Edge)| self.edges[at..].partition_point(|other| other.west <= edge.east);
        self.edges.iter().enumerate().map(later).sum()
    }

    fn best(corners: &[Corner]) -> Result<Self> {
        reserve_headroom(8 * corners.len() * size_of::<Edge>())?;
        let sum = [0, 1, 2].map(|axis| corners.iter().map(|corner| corner.position[axis]).sum::<f64>());
        let centre = [sum[0].hypot(sum[1]).atan2(sum[2]), sum[1].atan2(sum[0])];
        let others = (1..=OTHER_AXES).map(f64::from).map(|number| [0.23 * number, 2.4 * number]);
        let outlines =
            std::iter::once(centre).chain(others).filter_map(|[down, east]| Self::about(down, east, corners));
        outlines.min_by_key(Self::overlaps).ok_or_else(|| {
            error!(Argument, "the polygon has an edge between opposite points; expected edges shorter than half a turn")
        })
    }

    fn ensure_simple(&self, job: Job, corners: &[Corner]) -> Result<()> {
        const ITEM: usize = 256;
        let mut workspace = job.context.workspace(0, 0, 0, "a polygon")?;
        job.try_each(self.edges.len().div_ceil(ITEM), &mut workspace.split().1, &|item, _| {
            for (at, edge) in self.edges.iter().enumerate().skip(item * ITEM).take(ITEM) {
                for other in self.edges[at + 1..].iter().take_while(|other| other.west <= edge.east) {
                    let apart = edge.corner.abs_diff(other.corner);
                    ensure!(
                        apart <= 1 || apart == corners.len() - 1 || !edge.crosses(other),
                        Argument,
                        "the polygon crosses itself, at the edges from corners {} and {}; expected a simple polygon",
                        corners[edge.corner.min(other.corner)].number,
                        corners[edge.corner.max(other.corner)].number
                    );
                }
            }
            Ok(())
        })
    }
}

/// The edges that each run of longitudes holds.
struct Sectors<'a> {
    starts: Vec<f64>,
    edges: Vec<Vec<&'a Edge>>,
}

impl<'a> Sectors<'a> {
    fn new(outline: &'a Outline) -> Result<Self> {
        // With sectors of so many corners, each edge is listed a few times.
        let stride = 1 + outline.overlaps() / (4 * outline.edges.len());
        let starts = collect(outline.edges.iter().step_by(stride).map(|edge| edge.west))?;
        let mut sectors = Self { edges: vec![Vec::new(); starts.len()], starts };
        for edge in &outline.edges {
            for sector in sectors.find(edge.west)..=sectors.find(edge.east) {
                sectors.edges[sector].push(edge);
            }
        }
        Ok(sectors)
    }

    fn find(&self, longitude: f64) -> usize {
        self.starts.partition_point(|&start| start <= longitude).saturating_sub(1)
    }

    /// Whether the outline lies between a point and the south pole.
    fn separate(&self, point: Vector) -> bool {
        let longitude = point[1].atan2(point[0]);
        let edges = self.edges[self.find(longitude)].iter();
        edges.filter(|edge| (edge.west..edge.east).contains(&longitude) && edge.is_south_of(point)).count() % 2 == 1
    }
}

fn distinct_corners(colatitudes: &[f64], longitudes: &[f64]) -> Result<Vec<Corner>> {
    check::exact_len("longitudes", longitudes.len(), colatitudes.len(), "one for each colatitude")?;
    let mut corners = Vec::<Corner>::new();
    make_room(&mut corners, colatitudes.len())?;
    let is_same = |a: &Corner, b: &Corner| squared_chord(a.position, b.position) < (10.0 * ROUNDING).powi(2);
    for (number, (&colatitude, &longitude)) in colatitudes.iter().zip(longitudes).enumerate() {
        let colatitude = check::angle(format_args!("colatitudes[{number}]"), colatitude, 0.0, 1.0)?;
        let longitude = check::azimuth(format_args!("longitudes[{number}]"), longitude)?;
        corners.push(Corner { position: unit_vector(colatitude, longitude), number });
    }
    corners.dedup_by(|a, b| is_same(a, b));
    if corners.len() > 1 && is_same(&corners[0], &corners[corners.len() - 1]) {
        corners.pop();
    }
    ensure!(
        corners.len() >= 3,
        Argument,
        "the polygon has {} distinct corners; expected at least three",
        corners.len()
    );
    Ok(corners)
}

impl Samples {
    /// Writes 1 at the samples inside a simple polygon of great circles, and 0 at the others.
    ///
    /// The inside is the smaller part of the sphere, so the corners may go either way round. The first may be repeated.
    pub fn polygon(&self, context: &Context, colatitudes: &[f64], longitudes: &[f64], out: &mut [f64]) -> Result<()> {
        let corners = distinct_corners(colatitudes, longitudes)?;
        check::min_len("out", out.len(), self.count(), "one for each sample")?;
        let outline = Outline::best(&corners)?;
        Job::run(context, |job| {
            outline.ensure_simple(job.part(0.1), &corners)?;
            ensure!(
                (outline.area - TAU).abs() > LEAST_CLEARANCE,
                Argument,
                "the polygon halves the sphere, so neither part is the smaller; move a corner towards the inside"
            );
            let sectors = Sectors::new(&outline)?;
            let out = Shared::new(out);
            let mut workspace = context.workspace(0, 0, 0, "a polygon")?;
            job.part(0.9).each(self.strips(), &mut workspace.split().1, &|strip, _| {
                self.each_of_strip(strip, |sample| {
                    let position = unit_vector(sample.colatitude, sample.longitude);
                    let is_inside =
                        sectors.separate(outline.axes.map(|axis| dot(axis, position))) == (outline.area < TAU);
                    out.set(sample.index, f64::from(is_inside));
                });
            })
        })
    }
}
