//! Exact interpolation in colatitude, for samplings with too few rings to integrate a product.
//!
//! A phase of order m continues past the pole as an even or odd function of θ, by the parity of m + s, and is a
//! trigonometric polynomial (McEwen and Wiaux 2011). An even and an odd order share each transform.

use super::phases::{Phases, Zone, pack, seat_of, unpack};
use super::ring::{Ring, equiangular_rings};
use crate::error::Result;
use crate::harmonic::ZERO;
use crate::harmonic::quadrature::Equiangular;
use crate::runtime::{carve, collect, forward_fft, inverse_fft, reserve_headroom};
use crate::simd::{Shared, padded};
use num_complex::Complex64;
use rustfft::Fft;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Resampler {
    coarse: Equiangular,
    pub(super) rings: Vec<Ring>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    /// Moves frequency k ≥ 0 from the coarse nodes' origin to the fine nodes', and normalizes.
    turns: Vec<Complex64>,
}

impl Resampler {
    /// Onto enough rings to integrate the map times a harmonic of degree `lmax`.
    pub(super) fn new(coarse: Equiangular, ring_len: usize, lmax: usize) -> Result<Self> {
        let fine = Equiangular {
            circle: 4 * super::fourier::smooth((coarse.circle / 2 + lmax + 1).div_ceil(2)),
            offset: true,
        };
        reserve_headroom(256 * fine.circle)?;
        let turns = (0..coarse.circle / 2 + 1).map(|k| {
            let share = if 2 * k == coarse.circle { 0.5 } else { 1.0 };
            Complex64::from_polar(share / coarse.circle as f64, k as f64 * (fine.theta(0) - coarse.theta(0)))
        });
        Ok(Self {
            coarse,
            rings: equiangular_rings(fine, ring_len, 0.0)?,
            forward: forward_fft(coarse.circle),
            inverse: inverse_fft(fine.circle),
            turns: collect(turns)?,
        })
    }

    fn spare_len(&self) -> usize {
        self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len())
    }

    pub(super) fn scratch_len<const C: usize>(&self) -> usize {
        let transforms = C * (padded(self.forward.len()) + padded(self.inverse.len())) + 2 * padded(self.spare_len());
        Phases::<C>::len(self.rings.len() / 2, super::phases::CHUNK) + transforms
    }

    /// The phases of a chunk of orders on the fine rings, held in `buffer`.
    pub(super) fn apply<'a, const C: usize>(
        &self,
        phases: &Phases<C>,
        orders: Range<usize>,
        spin: isize,
        buffer: Shared<'a>,
        mut scratch: &mut [f64],
    ) -> Phases<'a, C> {
        let out = Phases::new(buffer, &Zone::whole(&self.rings), orders.clone());
        let (circle, fine, rows) = (self.forward.len(), self.inverse.len(), self.coarse.len());
        let [samples, spectra, spare] =
            [C / 2 * circle, C / 2 * fine, self.spare_len()].map(|len| carve::<Complex64>(&mut scratch, len));
        for first in orders.clone().step_by(2) {
            let [even, odd] = if spin % 2 == 0 { [first, first + 1] } else { [first + 1, first] };
            for row in 0..rows {
                let seat = seat_of(row, rows);
                let phase = |m: usize| if m < orders.end { phases.get(seat, m) } else { [0.0; C] };
                let odd = if self.coarse.is_pole(row) { [0.0; C] } else { phase(odd) };
                let opposite = if self.coarse.is_pole(row) { row } else { circle + row - self.coarse.half_steps(row) };
                let parts = unpack(phase(even)).into_iter().zip(unpack(odd));
                for (samples, (even, odd)) in samples.chunks_exact_mut(circle).zip(parts) {
                    (samples[opposite], samples[row]) = (even - odd, even + odd);
                }
            }
            self.forward.process_with_scratch(samples, spare);
            spectra.fill(ZERO);
            for (samples, spectrum) in samples.chunks_exact(circle).zip(spectra.chunks_exact_mut(fine)) {
                spectrum[0] = samples[0] * self.turns[0];
                for (k, turn) in self.turns.iter().enumerate().skip(1) {
                    spectrum[k] += samples[k] * turn;
                    spectrum[fine - k] += samples[circle - k] * turn.conj();
                }
            }
            self.inverse.process_with_scratch(spectra, spare);
            for row in 0..fine / 2 {
                let part = |sign: f64| {
                    pack(
                        [0, spectra.len() - fine]
                            .map(|at| (spectra[at + row] + sign * spectra[at + fine - 1 - row]) * 0.5),
                    )
                };
                out.set(seat_of(row, fine / 2), even, part(1.0));
                out.set(seat_of(row, fine / 2), odd, part(-1.0));
            }
        }
        out
    }
}
