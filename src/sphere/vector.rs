//! Points of the sphere as vectors in space.

use std::f64::consts::PI;

pub(crate) type Vector = [f64; 3];

pub(crate) fn unit_vector(colatitude: f64, longitude: f64) -> Vector {
    let ((sine, cosine), (east_sine, east_cosine)) = (colatitude.sin_cos(), longitude.sin_cos());
    [sine * east_cosine, sine * east_sine, cosine]
}

#[inline(always)]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(crate) fn squared_chord(a: Vector, b: Vector) -> f64 {
    dot(difference(a, b), difference(a, b))
}

pub(crate) fn chord_of(angle: f64) -> f64 {
    2.0 * (angle.min(PI) / 2.0).sin()
}

pub(crate) fn angle_of(chord: f64) -> f64 {
    2.0 * (chord / 2.0).min(1.0).asin()
}

#[inline(always)]
pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The vector of length 1 in the same direction.
pub(crate) fn normalized(vector: Vector) -> Vector {
    let length = dot(vector, vector).sqrt();
    vector.map(|part| part / length)
}

/// The area of a spherical triangle, which is negative if its corners go clockwise (Van Oosterom and Strackee 1983).
pub(crate) fn signed_area(a: Vector, b: Vector, c: Vector) -> f64 {
    2.0 * dot(a, cross(difference(b, a), difference(c, a))).atan2(1.0 + dot(a, b) + dot(b, c) + dot(c, a))
}

pub(crate) fn norm(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

/// The colatitude of a vector of any length, and its longitude from −π to π.
pub(crate) fn angles_of([x, y, z]: Vector) -> [f64; 2] {
    [x.hypot(y).atan2(z), y.atan2(x)]
}
