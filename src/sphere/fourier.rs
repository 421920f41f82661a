//! The Fourier stage: a couple of rings to and from their phases.
//!
//! Two real rings share one complex transform, as its real and imaginary parts.

use super::phases::{Phases, Zone, pack, unpack};
use super::ring::Ring;
use crate::error::Result;
use crate::harmonic::rotation::phase;
use crate::harmonic::{ZERO, times_i};
use crate::runtime::{Job, Workers, carve, collect, forward_fft, reserve_headroom, zeros};
use crate::simd::padded;
use num_complex::Complex64;
use rustfft::Fft;
use std::sync::Arc;

const COUPLES_PER_ITEM: usize = 4;

/// An allowance, in doubles for each sample of a ring, for a transform's own tables and scratch.
const FFT_ALLOWANCE: usize = 32;

/// The transform for rings of one length and first longitude.
pub(super) struct RingFft {
    /// The forward transform serves both ways: a synthesis feeds it negated frequencies.
    fft: Arc<dyn Fft<f64>>,
    shift: f64,
    /// `e^(−im·shift)`
    turns: Vec<Complex64>,
}

impl RingFft {
    pub(super) fn new(ring: &Ring, mmax: usize) -> Result<Self> {
        reserve_headroom(FFT_ALLOWANCE * ring.len * size_of::<f64>())?;
        let turn = |m| if ring.shift == 0.0 { Complex64::ONE } else { phase(m, ring.shift) };
        let fft = forward_fft(ring.len);
        Ok(Self { fft, shift: ring.shift, turns: collect((0..mmax + 1).map(turn))? })
    }

    /// The transform of a map's middle ring, which most of its rings share.
    pub(super) fn common(rings: &[Ring], mmax: usize) -> Result<Self> {
        Self::new(&rings[rings.len() / 2], mmax)
    }

    /// Doubles for one thread: `buffers` of samples, and the transform's own needs.
    pub(super) fn scratch_len(&self, buffers: usize) -> usize {
        (4 * buffers + FFT_ALLOWANCE) * padded(self.fft.len())
    }

    /// Runs `work` on every couple of a zone.
    pub(super) fn each_couple<const C: usize>(
        &self,
        job: Job,
        zone: &Zone,
        workers: &mut Workers,
        work: impl Fn(&mut Couple<C>, &mut [f64]) + Sync,
    ) -> Result<()> {
        job.try_each(zone.couples().div_ceil(COUPLES_PER_ITEM), workers, &|item, scratch| {
            let mut spare = Vec::new();
            for couple in (item * COUPLES_PER_ITEM..zone.couples()).take(COUPLES_PER_ITEM) {
                let rings = [zone.ring(2 * couple), zone.ring(2 * couple + 1)];
                let Some(first) = rings[0] else { continue };
                let fits = first.len == self.fft.len() && first.shift == self.shift;
                let own = if fits { None } else { Some(Self::new(first, self.turns.len() - 1)?) };
                let transform = own.as_ref().unwrap_or(self);
                if spare.len() < transform.fft.get_inplace_scratch_len() {
                    spare = zeros(transform.fft.get_inplace_scratch_len())?;
                }
                work(&mut Couple { transform, spare: &mut spare, seat: 2 * couple, rings }, scratch);
            }
            Ok(())
        })
    }
}

/// Two rings of one length. Their samples are one complex row if `C` is 2, and two rows if it is 4.
pub(super) struct Couple<'a, const C: usize> {
    transform: &'a RingFft,
    spare: &'a mut [Complex64],
    seat: usize,
    pub(super) rings: [Option<&'a Ring>; 2],
}

impl<const C: usize> Couple<'_, C> {
    pub(super) fn len(&self) -> usize {
        self.transform.fft.len()
    }

    pub(super) fn samples<'s>(&self, scratch: &mut &'s mut [f64]) -> &'s mut [Complex64] {
        let samples = carve(scratch, self.len() * C / 2);
        samples.fill(ZERO);
        samples
    }

    /// Where the samples keep a ring's value, counted in the map's own numbers, real or complex.
    #[inline(always)]
    pub(super) fn index(&self, side: usize, along: usize) -> usize {
        if C == 2 { 2 * along + side } else { side * self.len() + along }
    }

    /// Each order, with the bins of the frequencies m and −m. Orders past the ring's length alias.
    fn bins(&self, orders: std::ops::Range<usize>) -> impl Iterator<Item = (usize, usize, usize)> + use<C> {
        let len = self.len();
        let mut next = orders.start % len;
        orders.map(move |m| {
            let bin = next;
            next = if bin + 1 == len { 0 } else { bin + 1 };
            (m, bin, if bin == 0 { 0 } else { len - bin })
        })
    }

    /// Fills zeroed `samples` from the phases.
    pub(super) fn synthesize(&mut self, phases: &Phases<C>, samples: &mut [Complex64]) {
        let len = self.len();
        for (m, up, down) in self.bins(phases.orders.clone()) {
            let turn = self.transform.turns[m];
            let first = unpack(phases.get(self.seat, m));
            let second = if self.rings[1].is_some() { unpack(phases.get(self.seat + 1, m)) } else { [ZERO; 2] };
            let mut add = |row: usize, plus: Complex64, minus: Complex64| {
                samples[row + down] += plus * turn.conj();
                if m > 0 {
                    samples[row + up] += minus * turn;
                }
            };
            if C == 2 {
                add(0, first[0] + times_i(second[0]), first[1] + times_i(second[1]));
            } else {
                add(0, first[0], first[1]);
                add(len, second[0], second[1]);
            }
        }
        self.transform.fft.process_with_scratch(samples, self.spare);
    }

    /// Sets the phases to the sums over each ring, and spoils the samples.
    pub(super) fn analyze(&mut self, samples: &mut [Complex64], phases: &Phases<C>) {
        self.transform.fft.process_with_scratch(samples, self.spare);
        for (m, up, down) in self.bins(phases.orders.clone()) {
            let turn = self.transform.turns[m];
            let row = |row: usize| [samples[row + up] * turn, samples[row + down] * turn.conj()];
            let sides = if C == 2 {
                let [plus, minus] = row(0);
                [[(plus + minus.conj()) * 0.5, ZERO], [times_i(minus.conj() - plus) * 0.5, ZERO]]
            } else {
                [row(0), row(self.len())]
            };
            phases.set(self.seat, m, pack(sides[0]));
            phases.set(self.seat + 1, m, pack(sides[1]));
        }
    }
}

/// The least number from `n` up with no prime factor above 5.
pub(crate) fn smooth(n: usize) -> usize {
    let divide_out =
        |n, prime| std::iter::successors(Some(n), |n: &usize| n.is_multiple_of(prime).then(|| n / prime)).last();
    (n.max(1)..).find(|&n| [2, 3, 5].into_iter().try_fold(n, divide_out) == Some(1)).unwrap_or(n)
}
