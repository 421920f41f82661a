//! The first stage: a chunk's samples are spread onto the grids of their planes. Its transpose interpolates them.
//!
//! Each input is scaled by a power of two that follows its values, so that single precision has the range for any unit.

use super::frame::Frame;
use super::grid::PolarGrid;
use super::inputs::Stack;
use crate::runtime::Scratch;
use crate::simd::spread::Points;
use crate::simd::{Real, dispatch};
use crate::sphere::samples::{CHUNK, ChunkValues};
use std::ops::Range;

/// A scale puts the largest value so far near the inverse of this, and is renewed when a value passes this.
const HEADROOM: f64 = 1024.0;

/// What the values of one input have been so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Magnitude {
    /// The factor that its grids have. It is 0 while all its values are.
    pub(crate) scale: f64,
    /// The sum of the squares of its values.
    pub(super) energy: f64,
}

/// One thread's grids, and its buffers for a chunk.
pub(super) struct Grids<'a, T> {
    grid: &'a PolarGrid<T>,
    /// `[plane][block][column][ring of the block]`
    pub(super) planes: &'a mut [T],
    points: &'a mut [Points<T>],
    scaled: &'a mut [[T; CHUNK]],
}

/// The largest size among some values, and the sum of their squares.
#[inline(always)]
fn peak_and_energy(values: &ChunkValues) -> (f64, f64) {
    let (mut peaks, mut energies) = ([0f64; 8], [0f64; 8]);
    for line in values.as_chunks::<8>().0 {
        for at in 0..8 {
            peaks[at] = if line[at].abs() > peaks[at] { line[at].abs() } else { peaks[at] };
            energies[at] += line[at] * line[at];
        }
    }
    (peaks.into_iter().fold(0.0, f64::max), energies.into_iter().sum())
}

impl<'a, T: Real> Grids<'a, T> {
    pub(super) fn take(grid: &'a PolarGrid<T>, planes: usize, scratch: &mut Scratch<'a>) -> Self {
        Self {
            grid,
            planes: scratch.take(planes * grid.plane_len),
            points: scratch.take(1),
            scaled: scratch.take(planes),
        }
    }

    /// Adds a chunk's values to the grids. `magnitudes` has one for each input.
    pub(super) fn spread(
        &mut self,
        stack: &Stack,
        frame: &Frame,
        values: &[ChunkValues],
        magnitudes: &mut [Magnitude],
    ) {
        let (grid, mut sizes) = (self.grid, [0.0; CHUNK]);
        for (planes, magnitude) in stack.inputs().iter().zip(magnitudes) {
            self.follow(&values[planes.clone()], planes, magnitude);
            let scale = magnitude.scale;
            dispatch!(grid.level, _s => for (values, scaled) in values[planes.clone()].iter().zip(&mut self.scaled[planes.clone()]) {
                for at in 0..CHUNK {
                    scaled[at] = T::rounded(values[at] * scale);
                    sizes[at] += values[at].abs();
                }
            });
        }
        grid.locate(frame, &sizes, &mut self.points[0]);
        let (scaled, planes) = (&self.scaled[..stack.planes()], &mut self.planes[..stack.planes() * grid.plane_len]);
        grid.taps.spread(&mut self.points[0], scaled, planes);
    }

    /// Counts one input's new values, and rescales its grids if they are much larger than those before.
    fn follow(&mut self, values: &[ChunkValues], planes: &Range<usize>, magnitude: &mut Magnitude) {
        let mut peak = 0f64;
        dispatch!(self.grid.level, _s => for (at, values) in values.iter().enumerate() {
            let (own_peak, energy) = peak_and_energy(values);
            peak = peak.max(own_peak);
            // The planes of a weight's derivatives are in other units.
            magnitude.energy += if at < 2 { energy } else { 0.0 };
        });
        if peak > 0.0 && (magnitude.scale == 0.0 || peak * magnitude.scale > HEADROOM) {
            let renewed = (-(peak * HEADROOM).log2().floor()).min(1000.0).exp2();
            if magnitude.scale > 0.0 {
                let grids = &mut self.planes[planes.start * self.grid.plane_len..planes.end * self.grid.plane_len];
                grids.iter_mut().for_each(|value| *value = T::rounded(value.widened() * (renewed / magnitude.scale)));
            }
            magnitude.scale = renewed;
        }
    }

    /// The transpose of `spread`, with each input's values times its `units`. They are 0 where `wanted` is.
    pub(super) fn interpolate(
        &mut self,
        stack: &Stack,
        frame: &Frame,
        wanted: &ChunkValues,
        units: &[f64],
        values: &mut [ChunkValues],
    ) {
        let grid = self.grid;
        grid.locate(frame, wanted, &mut self.points[0]);
        let (scaled, planes) = (&mut self.scaled[..stack.planes()], &self.planes[..stack.planes() * grid.plane_len]);
        grid.taps.interpolate(&mut self.points[0], planes, scaled);
        dispatch!(grid.level, _s => for (planes, unit) in stack.inputs().iter().zip(units) {
            for (values, scaled) in values[planes.clone()].iter_mut().zip(&scaled[planes.clone()]) {
                (0..CHUNK).for_each(|at| values[at] = scaled[at].widened() * unit);
            }
        });
    }
}
