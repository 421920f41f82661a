//! A chunk of samples in the frame of a disc, whose centre is the north pole.

use crate::simd::angles::angle;
use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues, Disc};
use num_complex::Complex64;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Frame {
    /// θ, up to the disc's radius.
    pub(crate) colatitudes: ChunkValues,
    /// φ, from −π to π. Only `find_longitudes` writes them.
    pub(crate) longitudes: ChunkValues,
    /// 0 outside the disc, and past the chunk's end.
    pub(crate) areas: ChunkValues,
    /// The parts of `e^(−iχ)`, where χ is the angle from the map's meridian to the disc's. A field of spin s turns by
    /// its sth power. Only `find_turns` writes them.
    pub(crate) turn_cosines: ChunkValues,
    pub(crate) turn_sines: ChunkValues,
    /// The sample as a unit vector, and its distance from the axis.
    pub(crate) x: ChunkValues,
    pub(crate) y: ChunkValues,
    pub(crate) cosines: ChunkValues,
    pub(crate) sines: ChunkValues,
}

/// The sine and cosine of a disc's colatitude, and its radius.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    cosine: f64,
    sine: f64,
    radius: f64,
}

impl Tilt {
    pub(super) fn of(disc: Disc) -> Self {
        Self { cosine: disc.colatitude.cos(), sine: disc.colatitude.sin(), radius: disc.radius }
    }
}

impl Frame {
    /// `TERMS` sets the precision of the angles, as for `angle`.
    pub(super) fn place<const TERMS: usize>(&mut self, level: Level, tilt: Tilt, chunk: &Chunk) {
        dispatch!(level, s => {
            for at in 0..CHUNK {
                let along = chunk.sines[at] * chunk.east_cosines[at];
                let x = along * tilt.cosine - chunk.cosines[at] * tilt.sine;
                let y = chunk.sines[at] * chunk.east_sines[at];
                self.cosines[at] = along * tilt.sine + chunk.cosines[at] * tilt.cosine;
                (self.x[at], self.y[at], self.sines[at]) = (x, y, (x * x + y * y).sqrt());
            }
            for at in 0..CHUNK {
                let theta = angle::<_, TERMS>(s, self.sines[at], self.cosines[at]);
                let is_inside = theta < tilt.radius;
                self.areas[at] = if is_inside { chunk.areas[at] } else { 0.0 };
                self.colatitudes[at] = if is_inside { theta } else { tilt.radius };
            }
        });
        self.areas[chunk.len..].fill(0.0);
    }

    pub(super) fn find_longitudes<const TERMS: usize>(&mut self, level: Level) {
        dispatch!(level, s => for at in 0..CHUNK {
            self.longitudes[at] = angle::<_, TERMS>(s, self.y[at], self.x[at]);
        });
    }

    /// χ and φ are each undefined at the centre and opposite it, but χ − φ is smooth in the nearer hemisphere and
    /// χ + φ in the other. Going through those keeps a sample at the centre consistent with its own φ.
    pub(super) fn find_turns(&mut self, level: Level, tilt: Tilt, chunk: &Chunk) {
        dispatch!(level, _s => for at in 0..CHUNK {
            let side = 1f64.copysign(self.cosines[at]);
            let smooth = Complex64::new(
                (1.0 + side * tilt.cosine * chunk.cosines[at]) * chunk.east_cosines[at]
                    + side * tilt.sine * chunk.sines[at],
                (side * tilt.cosine + chunk.cosines[at]) * chunk.east_sines[at],
            );
            let is_on_axis = self.sines[at] == 0.0;
            let x = if is_on_axis { 1.0 } else { self.x[at] };
            let length = if is_on_axis { 1.0 } else { self.sines[at] } * (1.0 + self.cosines[at].abs());
            let turn = smooth * Complex64::new(x, -side * self.y[at]) * (1.0 / length);
            (self.turn_cosines[at], self.turn_sines[at]) = (turn.re, turn.im);
        });
    }

    #[inline(always)]
    pub(crate) fn turn(&self, at: usize) -> Complex64 {
        Complex64::new(self.turn_cosines[at], self.turn_sines[at])
    }

    /// `e^(iφ)`
    #[inline(always)]
    pub(crate) fn east(&self, at: usize) -> Complex64 {
        if self.sines[at] == 0.0 { Complex64::ONE } else { Complex64::new(self.x[at], self.y[at]) / self.sines[at] }
    }
}
