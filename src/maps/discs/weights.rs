//! The weights and the window at a chunk's samples.

use super::setup::Setup;
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::slopes::Slopes;
use crate::patch::from_samples::windows::Turned;
use crate::simd::cache::prefetch;
use crate::simd::dispatch;
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use bytemuck::Zeroable;
use num_complex::Complex64;

/// Asks for the memory of a map's values at a chunk's samples, which mostly lie in a few runs.
pub(super) fn prefetch_map<T>(map: &[T], chunk: &Chunk) {
    chunk.indices.iter().step_by((64 / size_of::<T>()).max(1)).for_each(|&index| prefetch(map, index));
}

/// Writes a map's values at a chunk's samples.
#[inline(always)]
pub(super) fn gather<T: Copy + Into<f64>>(map: &[T], chunk: &Chunk, out: &mut ChunkValues) {
    const RUN: usize = 8;
    for (indices, out) in chunk.indices.as_chunks::<RUN>().0.iter().zip(out.as_chunks_mut::<RUN>().0) {
        let first = indices[0];
        if (0..RUN).fold(0, |apart, at| apart | (indices[at] ^ (first + at))) == 0 {
            out.iter_mut().zip(&map[first..first + RUN]).for_each(|(out, &value)| *out = value.into());
        } else {
            out.iter_mut().zip(indices).for_each(|(out, &index)| *out = map[index].into());
        }
    }
}

/// `Σ term(at)` over a chunk, in an order that runs in vectors.
#[inline(always)]
pub(super) fn chunk_sum(term: impl Fn(usize) -> f64) -> f64 {
    let mut sums = [0.0; 8];
    for line in 0..CHUNK / 8 {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += term(8 * line + lane);
        }
    }
    sums.into_iter().sum()
}

/// One weighting at a chunk's samples.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Weighed {
    /// v, the field's own weights.
    pub(super) own: ChunkValues,
    /// v w. Only a smooth weighting has its derivatives.
    pub(super) total: Slopes,
}

#[derive(Zeroable)]
struct ChunkWindows {
    plain: ChunkValues,
    smooth: Slopes,
    spare: Slopes,
}

pub(super) struct Weigher<'a> {
    setup: &'a Setup,
    windows: Box<ChunkWindows>,
    /// For the first few weightings.
    pub(super) weighed: Vec<Weighed>,
}

impl<'a> Weigher<'a> {
    pub(super) fn new(setup: &'a Setup, weightings: usize) -> Self {
        Self { setup, windows: bytemuck::zeroed_box(), weighed: bytemuck::zeroed_vec(weightings) }
    }

    pub(super) fn prefetch(&self, chunk: &Chunk) {
        for weighting in &self.setup.weightings[..self.weighed.len()] {
            if weighting.is_smooth {
                weighting.weights.smooth().into_iter().for_each(|smooth| prefetch_map(smooth, chunk));
            } else {
                weighting.weights.values.iter().for_each(|values| prefetch_map(values, chunk));
            }
        }
    }

    /// w, as the last `weigh` used it for a weighting.
    pub(super) fn window(&self, weighting: usize) -> &ChunkValues {
        if self.setup.weightings[weighting].is_smooth { &self.windows.smooth.values } else { &self.windows.plain }
    }

    /// Finds each weighting. Derivatives are right only if the frame has its turns.
    pub(super) fn weigh(&mut self, window: Turned, chunk: &Chunk, frame: &Frame) {
        let (level, windows) = (self.setup.plan.context.simd, &mut *self.windows);
        let weightings = &self.setup.weightings[..self.weighed.len()];
        if weightings.iter().any(|weighting| !weighting.is_smooth) {
            self.setup.windows.values(window, frame, &mut windows.plain);
        }
        if weightings.iter().any(|weighting| weighting.is_smooth) {
            self.setup.windows.slopes(window, frame, &mut windows.smooth, &mut windows.spare);
        }
        for (weighting, Weighed { own, total }) in weightings.iter().zip(&mut self.weighed) {
            if !weighting.is_smooth {
                dispatch!(level, _s => {
                    match &weighting.weights.values {
                        Some(values) => gather(values, chunk, own),
                        None => own.fill(1.0),
                    }
                    for (at, own) in own.iter().enumerate() {
                        total.values[at] = own * windows.plain[at];
                    }
                });
            } else if let Some(smooth) = weighting.weights.smooth() {
                let widened = |[re, im]: [f32; 2]| Complex64::new(re.into(), im.into());
                dispatch!(level, _s => {
                    for (at, &index) in chunk.indices.iter().enumerate() {
                        let weight = smooth[index];
                        total.set(at, weight.value, widened(weight.first), widened(weight.second));
                    }
                    for at in 0..CHUNK {
                        let turn = frame.turn(at);
                        total.set(at, total.values[at], total.first(at) * turn, total.second(at) * turn * turn);
                    }
                });
                *own = total.values;
                total.multiply(level, &windows.smooth);
            } else {
                own.fill(1.0);
                *total = windows.smooth;
            }
        }
    }
}
