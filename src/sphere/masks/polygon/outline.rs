//! A polygon's corners and edges, in a frame whose poles lie on none of the edges.

use crate::check;
use crate::error::{Result, ensure, error};
use crate::runtime::{Job, collect, zeros};
use crate::sphere::vector::{Vector, cross, difference, dot, squared_chord, unit_vector};
use std::f64::consts::{FRAC_PI_2, PI};

/// Points that are nearer than this touch. It is 6 µm on the Earth, and far above what rounding does to a coordinate.
pub(super) const TOUCHING: f64 = 1e-12;
/// No edge may come so near to spanning half a turn.
pub(super) const LEAST_CLEARANCE: f64 = 1e-7;
/// The frames that are tried. Their poles lie at no round angle.
const FRAMES: u32 = 6;
/// A loop over corners or edges reports its progress after so many.
const REPORT_STEP: usize = 4096;

/// Calls `visit` for each item, and lets the job be cancelled on the way. `count` is about how many there are.
pub(super) fn each_reported<T>(
    job: Job,
    count: usize,
    items: impl Iterator<Item = T>,
    mut visit: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    for (at, item) in items.enumerate() {
        if at % REPORT_STEP == 0 {
            job.one_of(count.div_ceil(REPORT_STEP)).finish()?;
        }
        visit(item)?;
    }
    Ok(())
}

/// The caller's corners.
#[derive(Clone, Copy)]
pub(super) struct GivenCorners<'a> {
    colatitudes: &'a [f64],
    longitudes: &'a [f64],
}

fn touch(a: Vector, b: Vector) -> bool {
    squared_chord(a, b) < TOUCHING.powi(2)
}

impl<'a> GivenCorners<'a> {
    pub(super) fn checked(colatitudes: &'a [f64], longitudes: &'a [f64]) -> Result<Self> {
        check::exact_len("longitudes", longitudes.len(), colatitudes.len(), "one for each colatitude")?;
        check::at_most("colatitudes_len", colatitudes.len(), u32::MAX as usize)?;
        for (index, (&colatitude, &longitude)) in colatitudes.iter().zip(longitudes).enumerate() {
            check::angle(format_args!("colatitudes[{index}]"), colatitude, 0.0, 1.0)?;
            check::longitude(format_args!("longitudes[{index}]"), longitude)?;
        }
        Ok(Self { colatitudes, longitudes })
    }

    /// The index and the position of each corner that does not repeat the one before it.
    pub(super) fn distinct(self) -> impl Iterator<Item = (usize, Vector)> {
        let angles = self.colatitudes.iter().zip(self.longitudes);
        let positions = angles.map(|(colatitude, &longitude)| unit_vector(colatitude.clamp(0.0, PI), longitude));
        let mut last = [0.0; 3];
        positions.enumerate().filter(move |&(_, position)| {
            let is_new = !touch(last, position);
            if is_new {
                last = position;
            }
            is_new
        })
    }
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Corner {
    pub(super) position: Vector,
    pub(super) longitude: f64,
}

/// The longitude of a point, from −π to just under π.
pub(super) fn longitude_of(point: Vector) -> f64 {
    let longitude = point[1].atan2(point[0]);
    if longitude == PI { -PI } else { longitude + 0.0 }
}

#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    pub(super) west: &'a Corner,
    pub(super) east: &'a Corner,
}

impl Edge<'_> {
    /// Whether it passes longitude π.
    pub(super) fn wraps(self) -> bool {
        self.west.longitude > self.east.longitude
    }

    /// Whether it meets a meridian. That of its eastern end is left to the next edge.
    pub(super) fn meets(self, longitude: f64) -> bool {
        let (is_past_west, is_before_east) = (longitude >= self.west.longitude, longitude < self.east.longitude);
        if self.wraps() { is_past_west || is_before_east } else { is_past_west && is_before_east }
    }

    /// A normal of its plane, which points north.
    pub(super) fn normal(self) -> Vector {
        cross(self.west.position, difference(self.east.position, self.west.position))
    }

    pub(super) fn is_south_of(self, point: Vector) -> bool {
        dot(self.normal(), difference(point, self.west.position)) > 0.0
    }
}

pub(super) struct Outline {
    axes: [Vector; 3],
    /// In the frame. An edge has the index of the corner that it leaves.
    pub(super) corners: Vec<Corner>,
    /// The corners' indices, by rising longitude.
    pub(super) by_longitude: Vec<u32>,
    /// The area of the part that does not hold the frame's south pole.
    pub(super) area: f64,
}

impl Outline {
    /// The memory of an outline of so many corners.
    pub(super) fn doubles(corners: usize) -> usize {
        (corners * (size_of::<Corner>() + size_of::<u32>())).div_ceil(size_of::<f64>())
    }

    pub(super) fn new(job: Job, given: GivenCorners) -> Result<Self> {
        let mut corners = zeros::<Corner>(given.colatitudes.len())?;
        for frame in (1..=FRAMES).map(f64::from) {
            let (colatitude, longitude) = (0.23 * frame, 2.4 * frame);
            let axes = [
                unit_vector(colatitude + FRAC_PI_2, longitude),
                unit_vector(FRAC_PI_2, longitude + FRAC_PI_2),
                unit_vector(colatitude, longitude),
            ];
            let count = put_in_frame(job.one_of(FRAMES as usize), given, axes, &mut corners)?;
            corners.truncate(count);
            if let Some(area) = area_if_clear_of_the_poles(&corners) {
                let mut by_longitude = collect(0..count as u32)?;
                let longitude = |corner: u32| corners[corner as usize].longitude;
                by_longitude.sort_unstable_by(|&a, &b| longitude(a).total_cmp(&longitude(b)));
                return Ok(Self { axes, corners, by_longitude, area });
            }
        }
        Err(error!(
            Argument,
            "the polygon has an edge between opposite points; expected edges shorter than half a turn"
        ))
    }

    pub(super) fn in_frame(&self, position: Vector) -> Vector {
        self.axes.map(|axis| dot(axis, position))
    }

    pub(super) fn edge(&self, index: u32) -> Edge<'_> {
        let from = &self.corners[index as usize];
        let to = self.corners.get(index as usize + 1).unwrap_or(&self.corners[0]);
        let step = to.longitude - from.longitude;
        if (step > 0.0) == (step.abs() < PI) { Edge { west: from, east: to } } else { Edge { west: to, east: from } }
    }

    pub(super) fn edge_indices(&self) -> std::ops::Range<u32> {
        0..self.corners.len() as u32
    }
}

/// Writes the distinct corners in a frame, and counts them.
fn put_in_frame(job: Job, given: GivenCorners, axes: [Vector; 3], corners: &mut [Corner]) -> Result<usize> {
    let (mut count, mut ends) = (0, [[0.0; 3]; 2]);
    each_reported(job, corners.len(), given.distinct(), |(_, position)| {
        ends = [if count == 0 { position } else { ends[0] }, position];
        if let Some(corner) = corners.get_mut(count) {
            let position = axes.map(|axis| dot(axis, position));
            *corner = Corner { position, longitude: longitude_of(position) };
        }
        count += 1;
        Ok(())
    })?;
    count -= usize::from(count > 1 && touch(ends[0], ends[1]));
    ensure!(count >= 3, Argument, "the polygon has {count} distinct corners; expected at least three");
    Ok(count)
}

fn area_if_clear_of_the_poles(corners: &[Corner]) -> Option<f64> {
    let mut area = 0.0;
    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (a, b) = (from.position, to.position);
        if a[0].hypot(a[1]) < LEAST_CLEARANCE || ((to.longitude - from.longitude).abs() - PI).abs() < LEAST_CLEARANCE {
            return None;
        }
        area += 2.0 * cross(a, difference(b, a))[2].atan2(1.0 + dot(a, b) + a[2] + b[2]);
    }
    Some(f64::abs(area))
}
