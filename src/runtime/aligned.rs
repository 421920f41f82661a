//! A large table that starts on a cache line.

use super::headroom::{prefer_huge_pages, zeros};
use crate::error::Result;
use crate::simd::{LINE, before_line};
use bytemuck::Pod;
use std::marker::PhantomData;

/// At least so many values of a type that is no larger than a double.
pub(crate) struct Aligned<T> {
    buffer: Vec<f64>,
    skipped: usize,
    values: PhantomData<T>,
}

impl<T: Pod> Aligned<T> {
    pub(crate) fn zeros(len: usize) -> Result<Self> {
        let mut buffer = zeros::<f64>(len.div_ceil(size_of::<f64>() / size_of::<T>()) + LINE)?;
        prefer_huge_pages(&mut buffer);
        let skipped = before_line(&buffer);
        Ok(Self { buffer, skipped, values: PhantomData })
    }

    pub(crate) fn values(&self) -> &[T] {
        bytemuck::cast_slice(&self.buffer[self.skipped..])
    }

    pub(crate) fn values_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.buffer[self.skipped..])
    }
}
