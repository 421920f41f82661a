//! The areas of scattered points, from their Voronoi cells.
//!
//! The cells share out the whole sphere, so those at the border of a region, or beside a hole, reach far into the gap.
//! Such a cell is told by a corner that is much farther away than the corners of the cells about it. It takes the area of
//! its neighbours further in. The test is local, so a mesh may change its resolution, and its cells may be long and thin.

use super::chunk::Sample;
use super::delaunay::{Neighbours, Triangle, triangulate};
use crate::error::{Result, ensure};
use crate::runtime::{collect, reserve_headroom, zeros};
use crate::sphere::vector::{Vector, cross, difference, normalized, signed_area, squared_chord, unit_vector};

/// Points count as one place if they round to the same multiples of this. It is 6 cm on the Earth.
const SAME_PLACE: f64 = 1e-8;
/// A cell is at a border if it is so many times as stretched as is usual for the mesh.
const BORDER_STRETCH: f64 = 2.5;
/// The usual stretch is 1 on a grid, and under this for random points. More means that most cells are at a border.
const MOST_USUAL_STRETCH: f64 = 2.2;
/// The chord of 75°. A cell that reaches farther is at a border, however few the points are.
const LONGEST_REACH: f64 = 1.22;

/// A Voronoi cell, with the chords from its point to its nearest and its farthest corner.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Cell {
    area: f64,
    nearest: f64,
    farthest: f64,
}

/// Gives each sample its area.
pub(super) fn find_areas(samples: &mut [Sample]) -> Result<()> {
    let position = |sample: &Sample| unit_vector(sample.colatitude, sample.longitude);
    let rounded = |sample: &Sample| position(sample).map(|part| (part / SAME_PLACE).round() as i32);
    let mut sorted = collect(samples.iter().enumerate().map(|(at, sample)| (rounded(sample), at)))?;
    sorted.sort_unstable();
    let places = || sorted.chunk_by(|a, b| a.0 == b.0);
    let mut points = zeros::<Vector>(places().count())?;
    points.iter_mut().zip(places()).for_each(|(point, place)| *point = position(&samples[place[0].1]));

    for (place, area) in places().zip(areas_of(&points)?) {
        place.iter().for_each(|&(_, at)| samples[at].area = area / place.len() as f64);
    }
    Ok(())
}

/// The areas of distinct points.
fn areas_of(points: &[Vector]) -> Result<Vec<f64>> {
    let triangles = triangulate(points)?;
    let (cells, neighbours) = (voronoi_cells(points, &triangles)?, Neighbours::new(points.len(), &triangles)?);
    let mut areas = inner_areas(&cells, &neighbours)?;
    ensure!(
        areas.iter().any(|&area| area > 0.0),
        Argument,
        "the areas cannot be found, since none of the {} distinct points has others all round it; give the areas",
        points.len()
    );
    extend_to_borders(&mut areas, points, &cells, &neighbours)?;
    Ok(areas)
}

/// A triangle's circumcentre is a corner of three cells, and each gets the part between it and the midpoints of two sides.
fn voronoi_cells(points: &[Vector], triangles: &[Triangle]) -> Result<Vec<Cell>> {
    let mut cells = collect(points.iter().map(|_| Cell { area: 0.0, nearest: f64::INFINITY, farthest: 0.0 }))?;
    let midpoint = |a: Vector, b: Vector| normalized([0, 1, 2].map(|axis| a[axis] + b[axis]));
    for triangle in triangles {
        let [a, b, c] = triangle.map(|point| points[point as usize]);
        let centre = normalized(cross(difference(b, a), difference(c, a)));
        // This also takes the NaN of a flat triangle to the diameter.
        let reach = squared_chord(a, centre).sqrt().min(2.0);
        let [ab, bc, ca] = [midpoint(a, b), midpoint(b, c), midpoint(c, a)];
        for (&point, [own, next, before]) in triangle.iter().zip([[a, ab, ca], [b, bc, ab], [c, ca, bc]]) {
            let cell = &mut cells[point as usize];
            cell.area += signed_area(own, next, centre) + signed_area(own, centre, before);
            (cell.nearest, cell.farthest) = (cell.nearest.min(reach), cell.farthest.max(reach));
        }
    }
    Ok(cells)
}

impl Cell {
    /// Whether it is small enough for its area to mean anything.
    fn is_bounded(&self) -> bool {
        self.farthest < LONGEST_REACH && self.area > 0.0
    }
}

fn lower_median(values: &mut [f64]) -> f64 {
    *values.select_nth_unstable_by((values.len() - 1) / 2, f64::total_cmp).1
}

/// The area of each cell, or 0 for one at a border.
fn inner_areas(cells: &[Cell], neighbours: &Neighbours) -> Result<Vec<f64>> {
    // A cell's stretch is the distance to its farthest corner, over that to a typical nearest corner about it.
    let mut about = Vec::new();
    let stretches = collect(cells.iter().enumerate().map(|(point, cell)| {
        about.clear();
        about.extend(neighbours.of(point).chain([point]).map(|near| cells[near].nearest));
        cell.farthest / lower_median(&mut about)
    }))?;
    let usual = lower_median(&mut collect(stretches.iter().copied())?).clamp(1.0, MOST_USUAL_STRETCH);
    collect(
        cells.iter().zip(stretches).map(|(cell, stretch)| {
            if cell.is_bounded() && stretch <= BORDER_STRETCH * usual { cell.area } else { 0.0 }
        }),
    )
}

/// Replaces each 0 by a mean of the neighbours' areas, in layers from the inner cells outwards. No cell grows by it.
fn extend_to_borders(areas: &mut [f64], points: &[Vector], cells: &[Cell], neighbours: &Neighbours) -> Result<()> {
    reserve_headroom(8 * size_of_val(areas))?;
    let touches_inner = |point: usize| neighbours.of(point).any(|near| areas[near] > 0.0);
    let mut layer: Vec<usize> = (0..areas.len()).filter(|&point| areas[point] == 0.0 && touches_inner(point)).collect();
    while !layer.is_empty() {
        let mean_about = |&point: &usize| {
            let (mut sum, mut total) = (0.0, 0.0);
            for near in neighbours.of(point).filter(|&near| areas[near] > 0.0) {
                // A neighbour across a gap then hardly counts.
                let weight = squared_chord(points[point], points[near]).recip();
                (sum, total) = (sum + weight * areas[near], total + weight);
            }
            if cells[point].is_bounded() { cells[point].area.min(sum / total) } else { sum / total }
        };
        let found: Vec<f64> = layer.iter().map(mean_about).collect();
        layer.iter().zip(found).for_each(|(&point, area)| areas[point] = area);
        layer = layer.iter().flat_map(|&point| neighbours.of(point)).filter(|&near| areas[near] == 0.0).collect();
        layer.sort_unstable();
        layer.dedup();
    }
    Ok(())
}
