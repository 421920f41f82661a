//! One description of a set of buffers, which both sizes and carves them.
//!
//! A type that needs scratch has a constructor that takes each buffer from a [`Scratch`]. [`Scratch::measure`] runs
//! that constructor on nothing, to learn the size. So a constructor must not read or write what it takes.

use crate::simd::padded;
use bytemuck::Pod;

pub(crate) struct Scratch<'a> {
    /// None while measuring.
    rest: Option<&'a mut [f64]>,
    taken: usize,
}

impl<'a> Scratch<'a> {
    pub(crate) fn new(memory: &'a mut [f64]) -> Self {
        Self { rest: Some(memory), taken: 0 }
    }

    /// The doubles that `describe` takes.
    pub(crate) fn measure<T>(describe: impl FnOnce(&mut Self) -> T) -> usize {
        let mut scratch = Self { rest: None, taken: 0 };
        describe(&mut scratch);
        scratch.taken
    }

    /// The next `len` values, which start on a cache line and hold stale data.
    pub(crate) fn take<T: Pod>(&mut self, len: usize) -> &'a mut [T] {
        self.taken = self.taken.saturating_add(padded(len * size_of::<T>() / size_of::<f64>()));
        self.rest.as_mut().map_or(&mut [], |rest| carve(rest, len))
    }
}

/// Takes `len` values off the front of `memory`, which stays aligned as it was.
pub(crate) fn carve<'a, T: Pod>(memory: &mut &'a mut [f64], len: usize) -> &'a mut [T] {
    let doubles = len * size_of::<T>() / size_of::<f64>();
    let (head, rest) = std::mem::take(memory).split_at_mut(padded(doubles));
    *memory = rest;
    bytemuck::cast_slice_mut(&mut head[..doubles])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_measured_is_enough_and_each_buffer_starts_a_line() {
        let describe = |scratch: &mut Scratch| [scratch.take::<f64>(3).len(), scratch.take::<[f64; 2]>(5).len()];
        assert_eq!(Scratch::measure(describe), 8 + 16);
        assert_eq!(describe(&mut Scratch::new(&mut [0.0; 24])), [3, 5]);
    }
}
