//! The real form of M, which leaves out what the windows' symmetry allows.
//!
//! Write a rotated window's orders ±q as `E ± iF`, and let `A = M₊ + M₋` and `B = −i(M₊ − M₋)`, where the values of
//! order −q carry (−1)^q. Then
//!
//! ```text
//! g = Σ_p Σ_(q ≥ 0) (A·E − B·F) cos qα + (B·E + A·F) sin qα
//! ```
//!
//! E and F are real for a real window. So a *line* holds the pair of factors of one real *part* of the table:
//! `(A, B)` for Re E, `(−B, A)` for Re F, and i times those for Im E and Im F.

use crate::harmonic::{ZERO, parity, times_i};
use crate::simd::Shared;
use crate::simd::panel::WIDTH;
use crate::simd::{Level, dispatch};
use crate::transform::modulation::modulated_index;
use crate::transform::symmetry::Symmetry;
use num_complex::Complex64;

pub(crate) struct Basis {
    pub(crate) lmax: usize,
    /// If the windows are mirrored, cos kγ has no F and sin kγ no E.
    pub(crate) symmetry: Symmetry,
    /// Whether α is already in the table, so that a line needs only the cosine's factor.
    pub(crate) scattered: bool,
}

/// The complex values of a line.
type Line = [Complex64; WIDTH / 2];

impl Basis {
    pub(crate) fn parts(&self) -> usize {
        if self.symmetry.is_real { 2 } else { 4 }
    }

    /// The components that share a line.
    pub(crate) fn batch(&self) -> usize {
        if self.scattered { WIDTH / 2 } else { WIDTH / 4 }
    }

    /// The first line of (p, q).
    pub(crate) fn line(&self, p: usize, q: usize) -> usize {
        (q * (2 * self.lmax + 1 - q) / 2 + p) * self.parts()
    }

    pub(crate) fn lines(&self) -> usize {
        self.line(self.lmax, self.lmax) + self.parts()
    }

    /// Writes each slot's M, times its scale, into every line. Slots past the last repeat it.
    pub(crate) fn pack<'a>(
        &self,
        level: Level,
        slots: impl Iterator<Item = (&'a [Complex64], f64)>,
        lines: &mut [f64],
    ) {
        let mut slots = slots.fuse();
        let Some(mut last) = slots.next() else { return };
        let batch: [_; WIDTH / 2] = std::array::from_fn(|slot| {
            last = if (1..self.batch()).contains(&slot) { slots.next().unwrap_or(last) } else { last };
            last
        });
        dispatch!(level, _s => match (self.scattered, self.symmetry.is_real) {
            (false, true) => self.pack_as::<4, 2>(&batch, lines),
            (false, false) => self.pack_as::<4, 4>(&batch, lines),
            (true, true) => self.pack_as::<8, 2>(&batch, lines),
            (true, false) => self.pack_as::<8, 4>(&batch, lines),
        })
    }

    #[inline(always)]
    fn pack_as<const SLOTS: usize, const PARTS: usize>(
        &self,
        batch: &[(&[Complex64], f64); WIDTH / 2],
        lines: &mut [f64],
    ) {
        let mut groups = bytemuck::cast_slice_mut::<f64, [Line; PARTS]>(lines).iter_mut();
        let size = WIDTH / 2 / SLOTS;
        for q in 0..=self.lmax {
            let len = self.lmax + 1 - q;
            let sign = if q == 0 { 0.0 } else { parity(q as isize) };
            let row = |order: isize| -> [_; SLOTS] {
                std::array::from_fn(|slot| &batch[slot].0[modulated_index(self.lmax, q, order)..][..len])
            };
            let (plus, minus) = (row(q as isize), row(-(q as isize)));
            for (p, group) in (0..len).zip(&mut groups) {
                for (slot, &(_, scale)) in batch[..SLOTS].iter().enumerate() {
                    let (plus, minus) = (plus[slot][p] * scale, minus[slot][p] * (sign * scale));
                    let (a, b) = (plus + minus, times_i(minus - plus));
                    // Written one by one: an array of them would go through the stack, and stall the loads from it.
                    let mut put = |part: usize, cosine: Complex64, sine: Complex64| {
                        group[part][size * slot] = cosine;
                        if size > 1 {
                            group[part][size * slot + 1] = sine;
                        }
                    };
                    put(0, a, b);
                    put(1, -b, a);
                    if PARTS > 2 {
                        put(2, times_i(a), times_i(b));
                        put(3, times_i(-b), times_i(a));
                    }
                }
            }
        }
    }

    /// The adjoint of `pack`: adds to the component's M.
    pub(crate) fn unpack(&self, lines: &[f64], slot: usize, modulated: Shared) {
        let mut groups = bytemuck::cast_slice::<f64, Line>(lines).chunks_exact(self.parts());
        for q in 0..=self.lmax {
            for (p, group) in (q..=self.lmax).zip(&mut groups) {
                let stored = |part: usize| match self.scattered {
                    true => [group[part][slot], ZERO],
                    false => [group[part][2 * slot], group[part][2 * slot + 1]],
                };
                let merged = |part| {
                    if self.symmetry.is_real {
                        stored(part)
                    } else {
                        [0, 1].map(|i| stored(part)[i] - times_i(stored(part + 2)[i]))
                    }
                };
                let (e, f) = (merged(0), merged(1));
                let (a, ib) = (e[0] + f[1], times_i(e[1] - f[0]));
                modulated.add_complex(modulated_index(self.lmax, p, q as isize), a + ib);
                if q > 0 {
                    modulated.add_complex(modulated_index(self.lmax, p, -(q as isize)), parity(q as isize) * (a - ib));
                }
            }
        }
    }
}
