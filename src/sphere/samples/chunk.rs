//! A disc on the sphere, and the chunks in which its samples are handed over.

use crate::error::Result;
use crate::harmonic::quadrature::versine;
use crate::simd::{Level, dispatch};
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// The samples in a chunk. All that is found from them then stays in the first cache.
pub(crate) const CHUNK: usize = 128;

/// The samples whose values are read together, if they are neighbours in a map's buffer.
pub(crate) const RUN: usize = 8;

/// A value for each sample of a chunk.
pub(crate) type ChunkValues = [f64; CHUNK];

/// One sample, and its index in a map's buffer.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Sample {
    pub(crate) index: usize,
    pub(crate) colatitude: f64,
    pub(crate) longitude: f64,
    pub(crate) area: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Disc {
    pub(crate) longitude: f64,
    pub(crate) colatitude: f64,
    pub(crate) radius: f64,
}

impl Disc {
    /// A little larger, so that rounding loses no sample.
    pub(super) fn with_slack(self) -> Self {
        Self { radius: self.radius * (1.0 + 1e-7) + 1e-14, ..self }
    }

    /// The run of some rising colatitudes that the disc reaches.
    pub(super) fn rows<T>(self, rows: &[T], colatitude: impl Fn(&T) -> f64) -> Range<usize> {
        rows.partition_point(|row| colatitude(row) < self.colatitude - self.radius)
            ..rows.partition_point(|row| colatitude(row) <= self.colatitude + self.radius)
    }

    /// How far in longitude the disc reaches each way along a parallel, from 0 to π.
    pub(super) fn half_width(self, colatitude: f64) -> f64 {
        let left = (versine(self.radius.min(PI)) - versine(colatitude - self.colatitude)) / 2.0;
        let most = colatitude.sin() * self.colatitude.sin();
        if left >= most || self.radius >= PI { PI } else { 2.0 * (left.max(0.0) / most).sqrt().asin() }
    }

    /// The largest `half_width` between two parallels.
    pub(super) fn half_width_between(self, north: f64, south: f64) -> f64 {
        let widest = (self.colatitude.cos() / self.radius.cos()).clamp(-1.0, 1.0).acos().clamp(north, south);
        [north, south, widest].map(|colatitude| self.half_width(colatitude)).into_iter().fold(0.0, f64::max)
    }

    /// The runs of some rising longitudes, less than a turn apart, that lie within `half_width` of the centre's.
    pub(super) fn columns<T>(self, half_width: f64, columns: &[T], longitude: impl Fn(&T) -> f64) -> [Range<usize>; 2] {
        let Some(first) = columns.first().map(&longitude).filter(|_| half_width < PI) else {
            return [0..columns.len(), 0..0];
        };
        let west = first + (self.longitude - half_width - first).rem_euclid(TAU);
        let start = columns.partition_point(|column| longitude(column) < west);
        let up_to = |east: f64| columns.partition_point(|column| longitude(column) <= east);
        [start..up_to(west + 2.0 * half_width), 0..up_to(west + 2.0 * half_width - TAU).min(start)]
    }
}

/// Some samples near a disc. The entries from `len` on are stale.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Chunk {
    /// Of each sample's colatitude.
    pub(crate) cosines: [f64; CHUNK],
    pub(crate) sines: [f64; CHUNK],
    /// Of each sample's longitude less that of the disc's centre.
    pub(crate) east_cosines: [f64; CHUNK],
    pub(crate) east_sines: [f64; CHUNK],
    pub(crate) areas: [f64; CHUNK],
    /// Where each sample is in a map's buffer.
    pub(crate) indices: [usize; CHUNK],
    pub(crate) len: usize,
    /// Bit k is set if the kth `RUN` of the indices are consecutive, so that a map's values there are one vector.
    pub(crate) runs: usize,
    padding: [usize; 6],
}

/// Packs runs of samples into chunks.
pub(super) struct Collector<'a> {
    level: Level,
    chunk: &'a mut Chunk,
    visit: &'a mut dyn FnMut(&Chunk) -> Result<()>,
}

impl<'a> Collector<'a> {
    pub(super) fn new(level: Level, chunk: &'a mut Chunk, visit: &'a mut dyn FnMut(&Chunk) -> Result<()>) -> Self {
        chunk.len = 0;
        Self { level, chunk, visit }
    }

    /// Calls `fill(chunk, slots, first)` to put pieces of the run into slots, where `first` is a piece's start.
    /// If it is inlined, it runs with the level's instructions.
    #[inline]
    pub(super) fn add(
        &mut self,
        mut run: Range<usize>,
        mut fill: impl FnMut(&mut Chunk, Range<usize>, usize),
    ) -> Result<()> {
        while !run.is_empty() {
            let slots = self.chunk.len..CHUNK.min(self.chunk.len + run.len());
            dispatch!(self.level, _s => fill(self.chunk, slots.clone(), run.start));
            run.start += slots.len();
            self.chunk.len = slots.end;
            if slots.end == CHUNK {
                self.flush()?;
            }
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        if self.chunk.len > 0 {
            let Chunk { indices, runs, .. } = &mut *self.chunk;
            *runs = dispatch!(self.level, _s => {
                let mut runs = 0;
                for (number, run) in indices.as_chunks::<RUN>().0.iter().enumerate() {
                    let consecutive: [usize; RUN] = std::array::from_fn(|at| run[0] + at);
                    runs |= usize::from(*run == consecutive) << number;
                }
                runs
            });
            (self.visit)(self.chunk)?;
        }
        self.chunk.len = 0;
        Ok(())
    }
}
