//! Kernels, written once over [`lanes::Lanes`] and chosen at run time. Each checks its bounds, then runs unchecked.

pub(crate) mod angles;
pub(crate) mod cache;
pub(crate) mod fft;
pub(crate) mod gram;
pub(crate) mod interpolate;
pub(crate) mod ladder;
mod lanes;
pub(crate) mod legendre;
pub(crate) mod panel;
pub(crate) mod pointwise;
pub(crate) mod product;
mod real;
pub(crate) mod ring_sums;
mod shared;
pub(crate) mod spread;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod traffic;
pub(crate) mod view;

use crate::error::{Result, error};
pub(crate) use lanes::Lanes;
pub(crate) use real::Real;
pub(crate) use shared::Shared;

/// Doubles in a cache line, which is also the widest vector.
pub(crate) const LINE: usize = 8;

/// The doubles before the first cache line that starts in a buffer.
pub(crate) fn before_line(buffer: &[f64]) -> usize {
    buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE)
}

/// A count of doubles, rounded up to whole cache lines.
pub(crate) const fn padded(len: usize) -> usize {
    len.next_multiple_of(LINE)
}

/// An instruction set, holding the proof that this CPU has it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable(lanes::Portable),
}

impl Level {
    /// For measuring scratch, whose size is the same at every level.
    pub(crate) const PORTABLE: Self = Self::Portable(lanes::Portable);

    /// The levels that this CPU has, best first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
            Some(Self::Portable(lanes::Portable)),
        ]
        .into_iter()
        .flatten()
    }

    /// The values of a type in one vector.
    pub(crate) fn lanes<T: Real>(self) -> usize {
        dispatch!(self, s => T::lanes(s))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable(_) => "portable",
        }
    }

    /// The level that `SLSHT_SIMD` names, or else the best.
    pub(crate) fn from_environment() -> Result<Self> {
        let wanted = std::env::var_os("SLSHT_SIMD").unwrap_or_default();
        Self::available().find(|&level| wanted.is_empty() || wanted.eq_ignore_ascii_case(level.name())).ok_or_else(
            || {
                let names: Vec<_> = Self::available().map(Self::name).collect();
                error!(Unsupported, "SLSHT_SIMD is {wanted:?}; this CPU has {}", names.join(", "))
            },
        )
    }
}

/// Evaluates `$body` with `$s` bound to the level's lanes. All that it calls must be `#[inline(always)]`, or that
/// part is compiled without the level's instructions.
macro_rules! dispatch {
    ($level:expr, $s:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($s) => $s.vectorize($crate::simd::once(
                #[inline(always)]
                || $body,
            )),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($s) => $s.vectorize($crate::simd::once(
                #[inline(always)]
                || $body,
            )),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon($s) => $s.vectorize($crate::simd::once(
                #[inline(always)]
                || $body,
            )),
            $crate::simd::Level::Portable($s) => $s.vectorize(
                #[inline(always)]
                || $body,
            ),
        }
    };
}
pub(crate) use dispatch;

/// Makes a closure `FnOnce` itself. One of another kind is called through a shim, which is not always inlined.
#[inline(always)]
pub(crate) fn once<T, F: FnOnce() -> T>(body: F) -> F {
    body
}
