//! A vector of doubles, and one of singles, for each instruction set.

use bytemuck::{Pod, cast};

pub(crate) trait Lanes: Copy {
    type Vector: Pod;
    /// The same register, holding twice as many singles.
    type Singles: Pod;
    const N: usize = size_of::<Self::Vector>() / size_of::<f64>();
    /// Whether there are 32 vector registers rather than 16.
    const ROOMY: bool;

    #[inline(always)]
    fn is_roomy(self) -> bool {
        Self::ROOMY
    }

    fn splat(self, value: f64) -> Self::Vector;
    /// Repeats a complex number.
    fn splat_pair(self, value: [f64; 2]) -> Self::Vector;
    /// Reverses the order of the complex numbers.
    fn reverse_pairs(self, a: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a·b + c
    fn fma(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// c − a·b
    fn fnma(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// a·b + c for one number, in a loop that the compiler makes into vectors.
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }

    /// The sum of the lanes.
    fn total(self, a: Self::Vector) -> f64;

    fn splat_single(self, value: f32) -> Self::Singles;
    fn total_singles(self, a: Self::Singles) -> f32;
    fn add_singles(self, a: Self::Singles, b: Self::Singles) -> Self::Singles;
    fn sub_singles(self, a: Self::Singles, b: Self::Singles) -> Self::Singles;
    fn fnma_singles(self, a: Self::Singles, b: Self::Singles, c: Self::Singles) -> Self::Singles;
    fn mul_singles(self, a: Self::Singles, b: Self::Singles) -> Self::Singles;
    fn fma_singles(self, a: Self::Singles, b: Self::Singles, c: Self::Singles) -> Self::Singles;

    /// # Safety
    /// `N` doubles at `from` are readable.
    #[inline(always)]
    unsafe fn load(self, from: *const f64) -> Self::Vector {
        // SAFETY: the caller's promise.
        unsafe { from.cast::<Self::Vector>().read_unaligned() }
    }

    /// # Safety
    /// `N` doubles at `to` are writable.
    #[inline(always)]
    unsafe fn store(self, to: *mut f64, value: Self::Vector) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<Self::Vector>().write_unaligned(value) }
    }

    /// Loads complex numbers that are `step` doubles apart.
    ///
    /// # Safety
    /// `N / 2` such numbers from `from` are readable.
    #[inline(always)]
    unsafe fn gather_pairs(self, from: *const f64, step: usize) -> Self::Vector {
        let mut vector = self.splat(0.0);
        for (at, pair) in
            bytemuck::cast_slice_mut::<_, [f64; 2]>(std::slice::from_mut(&mut vector)).iter_mut().enumerate()
        {
            // SAFETY: the caller's promise.
            *pair = unsafe { from.add(at * step).cast::<[f64; 2]>().read() };
        }
        vector
    }

    /// Stores past the caches, where the CPU can.
    ///
    /// # Safety
    /// As `store`, with `to` aligned to a vector, and a store fence before the memory is next used.
    #[inline(always)]
    unsafe fn stream(self, to: *mut f64, value: Self::Vector) {
        // SAFETY: the caller's promise.
        unsafe { self.store(to, value) }
    }

    #[inline(always)]
    fn read(self, from: &[f64]) -> Self::Vector {
        // SAFETY: the slicing checks the length.
        unsafe { self.load(from[..Self::N].as_ptr()) }
    }

    #[inline(always)]
    fn write(self, to: &mut [f64], value: Self::Vector) {
        // SAFETY: the slicing checks the length.
        unsafe { self.store(to[..Self::N].as_mut_ptr(), value) }
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! arithmetic_from_pulp {
    () => {
        type Vector = <Self as pulp::Simd>::f64s;
        type Singles = <Self as pulp::Simd>::f32s;
        const ROOMY: bool = <Self as pulp::Simd>::REGISTER_COUNT >= 32;

        #[inline(always)]
        fn splat_single(self, value: f32) -> Self::Singles {
            pulp::Simd::splat_f32s(self, value)
        }
        #[inline(always)]
        fn total(self, a: Self::Vector) -> f64 {
            pulp::Simd::reduce_sum_f64s(self, a)
        }
        #[inline(always)]
        fn total_singles(self, a: Self::Singles) -> f32 {
            pulp::Simd::reduce_sum_f32s(self, a)
        }
        #[inline(always)]
        fn add_singles(self, a: Self::Singles, b: Self::Singles) -> Self::Singles {
            pulp::Simd::add_f32s(self, a, b)
        }
        #[inline(always)]
        fn sub_singles(self, a: Self::Singles, b: Self::Singles) -> Self::Singles {
            pulp::Simd::sub_f32s(self, a, b)
        }
        #[inline(always)]
        fn fnma_singles(self, a: Self::Singles, b: Self::Singles, c: Self::Singles) -> Self::Singles {
            pulp::Simd::negate_mul_add_f32s(self, a, b, c)
        }
        #[inline(always)]
        fn mul_singles(self, a: Self::Singles, b: Self::Singles) -> Self::Singles {
            pulp::Simd::mul_f32s(self, a, b)
        }
        #[inline(always)]
        fn fma_singles(self, a: Self::Singles, b: Self::Singles, c: Self::Singles) -> Self::Singles {
            pulp::Simd::mul_add_f32s(self, a, b, c)
        }
        #[inline(always)]
        fn splat(self, value: f64) -> Self::Vector {
            pulp::Simd::splat_f64s(self, value)
        }
        #[inline(always)]
        fn splat_pair(self, value: [f64; 2]) -> Self::Vector {
            cast(pulp::Simd::splat_c64s(self, cast(value)))
        }
        #[inline(always)]
        fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            pulp::Simd::add_f64s(self, a, b)
        }
        #[inline(always)]
        fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            pulp::Simd::sub_f64s(self, a, b)
        }
        #[inline(always)]
        fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            pulp::Simd::mul_f64s(self, a, b)
        }
        #[inline(always)]
        fn fma(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
            pulp::Simd::mul_add_f64s(self, a, b, c)
        }
        #[inline(always)]
        fn fnma(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
            pulp::Simd::negate_mul_add_f64s(self, a, b, c)
        }
    };
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V4 {
    arithmetic_from_pulp!();

    #[inline(always)]
    fn reverse_pairs(self, a: Self::Vector) -> Self::Vector {
        cast(self.avx512f._mm512_shuffle_f64x2::<0b00_01_10_11>(cast(a), cast(a)))
    }

    #[inline(always)]
    unsafe fn gather_pairs(self, from: *const f64, step: usize) -> Self::Vector {
        use std::arch::x86_64::{_mm256_loadu2_m128d, _mm512_castpd256_pd512, _mm512_insertf64x4};
        // SAFETY: `self` proves the instructions, and the caller promises the rest.
        unsafe {
            let low = _mm512_castpd256_pd512(_mm256_loadu2_m128d(from.add(step), from));
            cast(_mm512_insertf64x4::<1>(low, _mm256_loadu2_m128d(from.add(3 * step), from.add(2 * step))))
        }
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut f64, value: Self::Vector) {
        // SAFETY: `self` proves the instruction, and the caller promises the rest.
        unsafe { std::arch::x86_64::_mm512_stream_pd(to, cast(value)) }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    arithmetic_from_pulp!();

    #[inline(always)]
    fn reverse_pairs(self, a: Self::Vector) -> Self::Vector {
        cast(self.avx._mm256_permute2f128_pd::<1>(cast(a), cast(a)))
    }

    #[inline(always)]
    unsafe fn stream(self, to: *mut f64, value: Self::Vector) {
        // SAFETY: `self` proves the instruction, and the caller promises the rest.
        unsafe { std::arch::x86_64::_mm256_stream_pd(to, cast(value)) }
    }
}

#[cfg(target_arch = "aarch64")]
impl Lanes for pulp::aarch64::Neon {
    arithmetic_from_pulp!();

    #[inline(always)]
    fn reverse_pairs(self, a: Self::Vector) -> Self::Vector {
        a
    }
}

/// Two lanes in plain Rust. pulp's scalar vectors would call a software fused multiply-add.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Portable {
    #[inline(never)]
    pub(crate) fn vectorize<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }
}

impl Lanes for Portable {
    type Vector = [f64; 2];
    type Singles = [f32; 4];
    const ROOMY: bool = false;

    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }
    #[inline(always)]
    fn splat_single(self, value: f32) -> [f32; 4] {
        [value; 4]
    }
    #[inline(always)]
    fn total(self, a: [f64; 2]) -> f64 {
        a[0] + a[1]
    }
    #[inline(always)]
    fn total_singles(self, a: [f32; 4]) -> f32 {
        (a[0] + a[2]) + (a[1] + a[3])
    }
    #[inline(always)]
    fn add_singles(self, a: [f32; 4], b: [f32; 4]) -> [f32; 4] {
        [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]]
    }
    #[inline(always)]
    fn sub_singles(self, a: [f32; 4], b: [f32; 4]) -> [f32; 4] {
        [a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]]
    }
    #[inline(always)]
    fn fnma_singles(self, a: [f32; 4], b: [f32; 4], c: [f32; 4]) -> [f32; 4] {
        self.sub_singles(c, self.mul_singles(a, b))
    }
    #[inline(always)]
    fn mul_singles(self, a: [f32; 4], b: [f32; 4]) -> [f32; 4] {
        [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]]
    }
    #[inline(always)]
    fn fma_singles(self, a: [f32; 4], b: [f32; 4], c: [f32; 4]) -> [f32; 4] {
        [a[0] * b[0] + c[0], a[1] * b[1] + c[1], a[2] * b[2] + c[2], a[3] * b[3] + c[3]]
    }
    #[inline(always)]
    fn splat(self, value: f64) -> [f64; 2] {
        [value; 2]
    }
    #[inline(always)]
    fn splat_pair(self, value: [f64; 2]) -> [f64; 2] {
        cast(value)
    }
    #[inline(always)]
    fn reverse_pairs(self, a: [f64; 2]) -> [f64; 2] {
        a
    }
    #[inline(always)]
    fn add(self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] + b[0], a[1] + b[1]]
    }
    #[inline(always)]
    fn sub(self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] - b[0], a[1] - b[1]]
    }
    #[inline(always)]
    fn mul(self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] * b[0], a[1] * b[1]]
    }
    #[inline(always)]
    fn fma(self, a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> [f64; 2] {
        self.add(self.mul(a, b), c)
    }
    #[inline(always)]
    fn fnma(self, a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> [f64; 2] {
        self.sub(c, self.mul(a, b))
    }
}
