//! A float of either precision, so that a kernel is written once for both.

use super::lanes::Lanes;
use bytemuck::Pod;
use std::ops::{AddAssign, MulAssign};

pub(crate) trait Real: Pod + rustfft::FftNum + AddAssign + MulAssign {
    type Vector<S: Lanes>: Pod;

    fn rounded(value: f64) -> Self;
    fn widened(self) -> f64;
    fn splat<S: Lanes>(s: S, value: Self) -> Self::Vector<S>;
    fn times<S: Lanes>(s: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// a·b + c
    fn fma<S: Lanes>(s: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
    /// c − a·b
    fn fnma<S: Lanes>(s: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
    fn plus<S: Lanes>(s: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn minus<S: Lanes>(s: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// The sum of a vector's values.
    fn total<S: Lanes>(s: S, a: Self::Vector<S>) -> Self;

    /// The values in a vector.
    #[inline(always)]
    fn lanes<S: Lanes>(_: S) -> usize {
        size_of::<Self::Vector<S>>() / size_of::<Self>()
    }

    /// The vector at the start of some values.
    #[inline(always)]
    fn read<S: Lanes>(s: S, from: &[Self]) -> Self::Vector<S> {
        // SAFETY: the slicing checks the length.
        unsafe { Self::load(s, from[..Self::lanes(s)].as_ptr()) }
    }

    #[inline(always)]
    fn write<S: Lanes>(s: S, to: &mut [Self], value: Self::Vector<S>) {
        // SAFETY: the slicing checks the length.
        unsafe { Self::store(s, to[..Self::lanes(s)].as_mut_ptr(), value) }
    }

    /// # Safety
    /// A vector's values at `from` are readable.
    #[inline(always)]
    unsafe fn load<S: Lanes>(_: S, from: *const Self) -> Self::Vector<S> {
        // SAFETY: the caller's promise.
        unsafe { from.cast::<Self::Vector<S>>().read_unaligned() }
    }

    /// # Safety
    /// A vector's values at `to` are writable.
    #[inline(always)]
    unsafe fn store<S: Lanes>(_: S, to: *mut Self, value: Self::Vector<S>) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<Self::Vector<S>>().write_unaligned(value) }
    }
}

impl Real for f64 {
    type Vector<S: Lanes> = S::Vector;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn widened(self) -> f64 {
        self
    }
    #[inline(always)]
    fn splat<S: Lanes>(s: S, value: Self) -> S::Vector {
        s.splat(value)
    }
    #[inline(always)]
    fn times<S: Lanes>(s: S, a: S::Vector, b: S::Vector) -> S::Vector {
        s.mul(a, b)
    }
    #[inline(always)]
    fn fma<S: Lanes>(s: S, a: S::Vector, b: S::Vector, c: S::Vector) -> S::Vector {
        s.fma(a, b, c)
    }
    #[inline(always)]
    fn total<S: Lanes>(s: S, a: S::Vector) -> Self {
        s.total(a)
    }
    #[inline(always)]
    fn plus<S: Lanes>(s: S, a: S::Vector, b: S::Vector) -> S::Vector {
        s.add(a, b)
    }
    #[inline(always)]
    fn minus<S: Lanes>(s: S, a: S::Vector, b: S::Vector) -> S::Vector {
        s.sub(a, b)
    }
    #[inline(always)]
    fn fnma<S: Lanes>(s: S, a: S::Vector, b: S::Vector, c: S::Vector) -> S::Vector {
        s.fnma(a, b, c)
    }
}

impl Real for f32 {
    type Vector<S: Lanes> = S::Singles;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as f32
    }
    #[inline(always)]
    fn widened(self) -> f64 {
        f64::from(self)
    }
    #[inline(always)]
    fn splat<S: Lanes>(s: S, value: Self) -> S::Singles {
        s.splat_single(value)
    }
    #[inline(always)]
    fn times<S: Lanes>(s: S, a: S::Singles, b: S::Singles) -> S::Singles {
        s.mul_singles(a, b)
    }
    #[inline(always)]
    fn fma<S: Lanes>(s: S, a: S::Singles, b: S::Singles, c: S::Singles) -> S::Singles {
        s.fma_singles(a, b, c)
    }
    #[inline(always)]
    fn total<S: Lanes>(s: S, a: S::Singles) -> Self {
        s.total_singles(a)
    }
    #[inline(always)]
    fn plus<S: Lanes>(s: S, a: S::Singles, b: S::Singles) -> S::Singles {
        s.add_singles(a, b)
    }
    #[inline(always)]
    fn minus<S: Lanes>(s: S, a: S::Singles, b: S::Singles) -> S::Singles {
        s.sub_singles(a, b)
    }
    #[inline(always)]
    fn fnma<S: Lanes>(s: S, a: S::Singles, b: S::Singles, c: S::Singles) -> S::Singles {
        s.fnma_singles(a, b, c)
    }
}
