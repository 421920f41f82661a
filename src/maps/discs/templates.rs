//! What is projected out of one field, at a chunk's samples and in the disc's frame: its trend, and then its templates.
//!
//! A trend of degree d is the monomials `xⁱ yʲ` with `i + j ≤ d`, where x and y are a sample's coordinates across the
//! disc's axis. A field of spin s has each twice, times the unit fields `e^(−isφ)` and `i e^(−isφ)`. Those are parallel
//! to the frame at the disc's centre.

use super::turning::to_disc;
use crate::maps::chunks::{Planes, gather, prefetch_map};
use crate::maps::survey::Observed;
use crate::patch::from_samples::frame::Frame;
use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues, Samples};
use num_complex::Complex64;

pub(crate) struct ChunkTemplates<'a> {
    level: Level,
    samples: &'a Samples,
    field: &'a Observed,
    /// `[template][map]`
    values: Planes,
}

/// Writes the first few of 1, x, y, x², x y and y², each at the start of a run of `stride` planes.
#[inline(always)]
fn write_monomials(frame: &Frame, stride: usize, planes: &mut [ChunkValues]) {
    let (x, y) = (&frame.x, &frame.y);
    for (number, plane) in planes.iter_mut().step_by(stride).enumerate() {
        match number {
            0 => plane.fill(1.0),
            1 => *plane = *x,
            2 => *plane = *y,
            3 => (0..CHUNK).for_each(|at| plane[at] = x[at] * x[at]),
            4 => (0..CHUNK).for_each(|at| plane[at] = x[at] * y[at]),
            _ => (0..CHUNK).for_each(|at| plane[at] = y[at] * y[at]),
        }
    }
}

/// Replaces each monomial, which starts a run of four planes, by the Q and U of its two spin fields.
#[inline(always)]
fn give_spin(spin: usize, frame: &Frame, planes: &mut [ChunkValues]) {
    let (mut re, mut im) = ([1.0; CHUNK], [0.0; CHUNK]);
    for _ in 0..spin {
        for at in 0..CHUNK {
            let turned = Complex64::new(re[at], im[at]) * frame.east(at).conj();
            (re[at], im[at]) = (turned.re, turned.im);
        }
    }
    for [q, u, other_q, other_u] in planes.as_chunks_mut::<4>().0 {
        for at in 0..CHUNK {
            (q[at], u[at]) = (q[at] * re[at], q[at] * im[at]);
            (other_q[at], other_u[at]) = (-u[at], q[at]);
        }
    }
}

impl<'a> ChunkTemplates<'a> {
    pub(crate) fn new(level: Level, samples: &'a Samples, field: &'a Observed) -> Self {
        Self { level, samples, field, values: Planes::new(field.projected_count() * field.map_count()) }
    }

    pub(crate) fn prefetch(&self, chunk: &Chunk) {
        let maps = self.field.templates.iter().flat_map(|template| template.values.chunks_exact(self.samples.count()));
        maps.for_each(|map| prefetch_map(map, chunk));
    }

    /// Finds them at a chunk's samples. For a spin field, the frame must have its turns.
    pub(crate) fn evaluate(&mut self, chunk: &Chunk, frame: &Frame) {
        let Self { samples, field, .. } = *self;
        let maps = field.map_count();
        let (trend, templates) = self.values.split_at_mut(field.trend_count() * maps);
        dispatch!(self.level, _s => {
            write_monomials(frame, maps * maps, trend);
            if field.spin > 0 && !trend.is_empty() {
                give_spin(field.spin, frame, trend);
            }
            for (template, planes) in field.templates.iter().zip(templates.chunks_exact_mut(maps)) {
                for (map, plane) in template.values.chunks_exact(samples.count()).zip(planes.iter_mut()) {
                    gather(map, chunk, plane);
                }
                to_disc(samples, field.spin, frame, planes);
            }
        })
    }

    /// Each one's maps.
    #[inline(always)]
    pub(crate) fn each(&self) -> std::slice::ChunksExact<'_, ChunkValues> {
        self.values.chunks_exact(self.field.map_count())
    }

    /// Adds `sign` times their sum with these amounts to a field's maps.
    pub(crate) fn add_to(&self, sign: f64, amounts: &[f64], maps: &mut [ChunkValues]) {
        dispatch!(self.level, _s => for (template, amount) in self.each().zip(amounts).filter(|(_, amount)| **amount != 0.0) {
            for (map, values) in maps.iter_mut().zip(template) {
                (0..CHUNK).for_each(|at| map[at] += sign * amount * values[at]);
            }
        })
    }
}
