//! A spin field's Q and U, between the map's frame and the disc's.

use crate::patch::from_samples::frame::Frame;
use crate::sphere::samples::{CHUNK, ChunkValues, Samples};
use num_complex::Complex64;

/// Turns a field's maps to the disc's frame, which must have its turns. A scalar stays as it is.
#[inline(always)]
pub(crate) fn to_disc(samples: &Samples, spin: usize, frame: &Frame, maps: &mut [ChunkValues]) {
    let [q, u, ..] = maps else { return };
    for step in 0..spin {
        let u_sign = if step == 0 { samples.u_sign } else { 1.0 };
        for at in 0..CHUNK {
            let turned = Complex64::new(q[at], u_sign * u[at]) * frame.turn(at);
            (q[at], u[at]) = (turned.re, turned.im);
        }
    }
}

/// The transpose of `to_disc`, which is also its inverse.
#[inline(always)]
pub(crate) fn to_map(samples: &Samples, spin: usize, frame: &Frame, maps: &mut [ChunkValues]) {
    let [q, u, ..] = maps else { return };
    for step in (0..spin).rev() {
        let u_sign = if step == 0 { samples.u_sign } else { 1.0 };
        for at in 0..CHUNK {
            let turned = Complex64::new(q[at], u[at]) * frame.turn(at).conj();
            (q[at], u[at]) = (turned.re, u_sign * turned.im);
        }
    }
}
