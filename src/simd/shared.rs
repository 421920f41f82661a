//! A buffer that many threads write, each in entries of its own.
//!
//! The entries interleave, so slices cannot express them. Relaxed atomics can, and compile to plain moves.

use bytemuck::Pod;
use num_complex::Complex64;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Clone, Copy)]
pub(crate) struct Shared<'a>(&'a [AtomicU64]);

impl<'a> Shared<'a> {
    /// Views real or complex values as doubles.
    pub(crate) fn new<T: Pod>(values: &'a mut [T]) -> Self {
        const { assert!(align_of::<AtomicU64>() == align_of::<f64>(), "slsht needs doubles aligned to 8 bytes") };
        let values: &mut [f64] = bytemuck::cast_slice_mut(values);
        // SAFETY: the types have one size and alignment, every bit pattern is valid for both, and the borrow is
        // exclusive.
        Self(unsafe { std::slice::from_raw_parts(values.as_mut_ptr().cast(), values.len()) })
    }

    /// `len` doubles from `start`.
    #[inline(always)]
    pub(crate) fn part(self, start: usize, len: usize) -> Self {
        Self(&self.0[start..start + len])
    }

    #[inline(always)]
    pub(crate) fn cells(self) -> &'a [AtomicU64] {
        self.0
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> f64 {
        f64::from_bits(self.0[index].load(Relaxed))
    }

    #[inline(always)]
    pub(crate) fn set(self, index: usize, value: f64) {
        self.0[index].store(value.to_bits(), Relaxed);
    }

    /// Sets a run of values.
    pub(crate) fn write(self, start: usize, values: &[f64]) {
        (start..).zip(values).for_each(|(index, &value)| self.set(index, value));
    }

    #[inline(always)]
    pub(crate) fn get_complex(self, index: usize) -> Complex64 {
        let pair = self.part(2 * index, 2);
        Complex64::new(pair.get(0), pair.get(1))
    }

    #[inline(always)]
    pub(crate) fn set_complex(self, index: usize, value: Complex64) {
        let pair = self.part(2 * index, 2);
        pair.set(0, value.re);
        pair.set(1, value.im);
    }

    /// Asks for the cache line of a complex value, which may lie past the end.
    #[inline(always)]
    pub(crate) fn prefetch_complex(self, index: usize) {
        super::cache::prefetch(self.0, 2 * index);
    }

    #[inline(always)]
    pub(crate) fn add_complex(self, index: usize, value: Complex64) {
        self.set_complex(index, self.get_complex(index) + value);
    }
}
