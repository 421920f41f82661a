//! Reading and summing the values at a chunk's samples.

use crate::simd::Shared;
use crate::simd::cache::prefetch;
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues, RUN};

/// Asks for the memory of a map's values at a chunk's samples, which mostly lie in a few runs.
#[inline(always)]
pub(crate) fn prefetch_map<T>(map: &[T], chunk: &Chunk) {
    let step = (64 / size_of::<T>()).max(1);
    (0..CHUNK / step).for_each(|line| prefetch(map, chunk.indices[line * step]));
    prefetch(map, chunk.indices[CHUNK - 1]);
}

/// Writes a map's values at a chunk's samples.
#[inline(always)]
pub(crate) fn gather<T: Copy + Into<f64>>(map: &[T], chunk: &Chunk, out: &mut ChunkValues) {
    for (number, (indices, out)) in
        chunk.indices.as_chunks::<RUN>().0.iter().zip(out.as_chunks_mut::<RUN>().0).enumerate()
    {
        // A run is copied first, or the compiler must allow that it overlaps `out`, and moves one value at a time.
        match map[indices[0]..].first_chunk::<RUN>().copied().filter(|_| chunk.runs >> number & 1 == 1) {
            Some(run) => {
                *out = run.map(
                    #[inline(always)]
                    |value| value.into(),
                )
            }
            None => out.iter_mut().zip(indices).for_each(|(out, &index)| *out = map[index].into()),
        }
    }
}

/// Adds a chunk's values to a map. No other thread may be adding to a sample whose value is not 0.
pub(crate) fn add_at(map: Shared, chunk: &Chunk, values: &ChunkValues) {
    for (&index, value) in chunk.indices.iter().zip(values).take(chunk.len) {
        if *value != 0.0 {
            map.set(index, map.get(index) + value);
        }
    }
}

/// `Σ term(at)` over a chunk, in an order that runs in vectors.
#[inline(always)]
pub(crate) fn chunk_sum(term: impl Fn(usize) -> f64) -> f64 {
    let mut sums = [0.0; 8];
    for line in 0..CHUNK / 8 {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += term(8 * line + lane);
        }
    }
    sums.into_iter().sum()
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct OnLine(ChunkValues);

/// Some planes of a chunk's values, which start on cache lines.
pub(crate) struct Planes(Vec<OnLine>);

impl Planes {
    pub(crate) fn new(count: usize) -> Self {
        Self(bytemuck::zeroed_vec(count))
    }
}

impl std::ops::Deref for Planes {
    type Target = [ChunkValues];

    #[inline(always)]
    fn deref(&self) -> &[ChunkValues] {
        bytemuck::cast_slice(&self.0)
    }
}

impl std::ops::DerefMut for Planes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [ChunkValues] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
