//! The Delaunay triangulation of points on the sphere.
//!
//! A stereographic projection takes circles to circles, and so keeps Delaunay triangles (Brown 1979). It is made from the
//! first point, which goes to infinity. That point's triangles are those that join it to the convex hull of the others.

use crate::check;
use crate::error::{Result, error};
use crate::runtime::{reserve_headroom, zeros};
use crate::sphere::vector::{Vector, cross, difference, dot, normalized};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

/// spade counts its edges, of which a point has six, in 32 bits.
const MOST_POINTS: usize = 1 << 29;
/// More than spade and the list of triangles take for each point.
const BYTES_PER_POINT: usize = 400;

/// The indices of three points, anticlockwise as seen from outside the sphere.
pub(super) type Triangle = [u32; 3];

struct Projected {
    position: Point2<f64>,
    index: u32,
}

impl HasPosition for Projected {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// The triangles that cover the whole sphere, or none if the points lie on one circle. The points are distinct.
pub(super) fn triangulate(points: &[Vector]) -> Result<Vec<Triangle>> {
    check::at_most("the count of points whose areas are to be found", points.len(), MOST_POINTS)?;
    reserve_headroom(BYTES_PER_POINT * points.len())?;
    let pole = points[0];
    let x_axis = normalized(cross(pole, if pole[2].abs() < 0.5 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] }));
    let y_axis = cross(x_axis, pole);
    let project = |(&point, index): (&Vector, u32)| {
        let offset = difference(point, pole);
        let [x, y] = [x_axis, y_axis].map(|axis| dot(axis, offset) / dot(offset, offset));
        Projected { position: spade::mitigate_underflow(Point2::new(x, y)), index }
    };
    let plane = DelaunayTriangulation::<Projected>::bulk_load(points.iter().zip(0..).skip(1).map(project).collect())
        .map_err(|cause| error!(Internal, "the points could not be triangulated: {cause}"))?;
    if plane.all_vertices_on_line() {
        return Ok(Vec::new());
    }
    let inner = plane.inner_faces().map(|face| face.vertices().map(|vertex| vertex.data().index));
    let outer = plane.convex_hull().map(|edge| [edge.from().data().index, edge.to().data().index, 0]);
    Ok(inner.chain(outer).collect())
}

/// The points that share an edge with each point.
pub(super) struct Neighbours {
    /// Where each point's neighbours start in the list, and then the list's length.
    starts: Vec<usize>,
    list: Vec<u32>,
}

impl Neighbours {
    pub(super) fn new(points: usize, triangles: &[Triangle]) -> Result<Self> {
        let (mut starts, mut list) = (zeros::<usize>(points + 1)?, zeros::<u32>(3 * triangles.len())?);
        triangles.as_flattened().iter().for_each(|&point| starts[point as usize] += 1);
        (0..points).for_each(|point| starts[point + 1] += starts[point]);
        // Each entry is now the end of its point's run, which is filled backwards.
        for (from, to) in triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            starts[from as usize] -= 1;
            list[starts[from as usize]] = to;
        }
        Ok(Self { starts, list })
    }

    pub(super) fn of(&self, point: usize) -> impl Iterator<Item = usize> {
        self.list[self.starts[point]..self.starts[point + 1]].iter().map(|&neighbour| neighbour as usize)
    }
}
