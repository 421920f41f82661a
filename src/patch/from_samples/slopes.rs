//! A real function on a chunk's samples, with the two derivatives that pure B needs.
//!
//! They are `D f = (∂θ + i ∂φ / sin θ) f`, which is `−ð f`, and `D² f = ð² f`, in the disc's frame.

use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, ChunkValues};
use num_complex::Complex64;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Slopes {
    pub(crate) values: ChunkValues,
    /// The real and imaginary parts of each derivative.
    first: [ChunkValues; 2],
    second: [ChunkValues; 2],
}

impl Slopes {
    #[inline(always)]
    pub(crate) fn first(&self, at: usize) -> Complex64 {
        Complex64::new(self.first[0][at], self.first[1][at])
    }

    #[inline(always)]
    pub(crate) fn second(&self, at: usize) -> Complex64 {
        Complex64::new(self.second[0][at], self.second[1][at])
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, at: usize, value: f64, first: Complex64, second: Complex64) {
        self.values[at] = value;
        (self.first[0][at], self.first[1][at]) = (first.re, first.im);
        (self.second[0][at], self.second[1][at]) = (second.re, second.im);
    }

    /// Makes this the product of itself and another function.
    pub(crate) fn multiply(&mut self, level: Level, other: &Self) {
        dispatch!(level, _s => for at in 0..CHUNK {
            let (own, theirs) = (self.values[at], other.values[at]);
            let first = self.first(at) * theirs + other.first(at) * own;
            let second = self.second(at) * theirs + self.first(at) * other.first(at) * 2.0 + other.second(at) * own;
            self.set(at, own * theirs, first, second);
        })
    }
}
