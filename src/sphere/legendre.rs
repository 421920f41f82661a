//! The Legendre stage: `phase(ring, m) = Σ_l f_lm P_lm(θ)`, and its transpose with the rings' weights.

mod spin;

use super::phases::{CHUNK, Phases, Zone, pack, unpack};
use super::resample::Resampler;
use crate::error::Result;
use crate::harmonic::legendre::sectoral_ratio;
use crate::harmonic::quadrature::versine;
use crate::harmonic::recurrence::{Colatitudes, Recurrence};
use crate::harmonic::{ZERO, parity};
use crate::runtime::{Job, Scratch, Workers, carve, collect, zeros};
use crate::simd::legendre::{self as kernel, BLOCK, Start, normalized};
use crate::simd::{Level, dispatch};
use crate::simd::{Shared, padded};
use num_complex::Complex64;
use std::ops::Range;

/// A ring and its mirror image, as their seats and weights.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Lane {
    polar: f64,
    present: [bool; 2],
    seats: [usize; 2],
    weights: [f64; 2],
}

/// A zone's rings in the kernel's order: from the pole to the equator, after padding to whole blocks.
pub(super) struct Stage {
    level: Level,
    lmax: usize,
    seats: usize,
    lanes: Vec<Lane>,
    versines: Vec<f64>,
    sines: Vec<f64>,
    /// `P_mm / sin^m θ`
    sectoral: Vec<f64>,
    /// None for scalars.
    spin: Option<spin::Spin>,
}

/// One thread's buffers.
struct Work<'a, const C: usize> {
    first: &'a mut [f64],
    deficit: &'a mut [f64],
    start: &'a mut [f64],
    steps: &'a mut [f64],
    /// `P_lm / λ[l − m]`
    norms: &'a mut [f64],
    terms: &'a mut [[f64; C]],
    sums: &'a mut [f64],
    partial: &'a mut [f64],
    /// A chunk's coefficients as `[order][l − first order]`, so that the caller's array is walked once for all.
    block: &'a mut [[f64; C]],
}

impl Stage {
    pub(super) fn new(level: Level, zone: &Zone, lmax: usize) -> Result<Self> {
        let (seats, mut used) = (2 * zone.couples(), 0);
        let mut found = zeros::<Lane>(seats)?;
        for (seat, ring) in (0..seats).filter_map(|seat| Some((seat, zone.ring(seat)?))) {
            let side = usize::from(ring.south);
            if used == 0 || found[used - 1].polar != ring.polar || found[used - 1].present[side] {
                used += 1;
            }
            let lane = &mut found[used - 1];
            (lane.polar, lane.present[side], lane.seats[side], lane.weights[side]) =
                (ring.polar, true, seat, ring.weight);
        }
        found[..used].sort_unstable_by(|a, b| a.polar.total_cmp(&b.polar));
        let mut lanes = zeros::<Lane>(used.next_multiple_of(BLOCK))?;
        let padding = lanes.len() - used;
        lanes[padding..].copy_from_slice(&found[..used]);
        let mut product = 1.0;
        let sectoral = (0..lmax + 1).map(|m| {
            product *= sectoral_ratio(m);
            product
        });
        Ok(Self {
            level,
            lmax,
            seats,
            versines: collect(lanes.iter().map(|lane| versine(lane.polar)))?,
            sines: collect(lanes.iter().map(|lane| lane.polar.sin()))?,
            sectoral: collect(sectoral)?,
            lanes,
            spin: None,
        })
    }

    /// The stage for harmonics of a spin. Unless that is 0, its maps are complex.
    pub(super) fn with_spin(self, spin: isize) -> Result<Self> {
        let angles = || Colatitudes::new(&collect(self.lanes.iter().map(|lane| lane.polar))?);
        let angles = (spin != 0).then(angles).transpose()?;
        Ok(Self { spin: angles.map(|angles| spin::Spin { spin, angles }), ..self })
    }

    /// Doubles for one thread, for a zone of so many couples.
    pub(super) fn scratch_len<const C: usize>(couples: usize, lmax: usize) -> usize {
        let lanes = (2 * couples).next_multiple_of(BLOCK);
        let recurrence = Scratch::measure(|scratch| Recurrence::take(Level::PORTABLE, lmax, lanes, scratch));
        (3 + 2 * C) * lanes + (2 + C * (9 + CHUNK)) * padded(lmax + 3) + if C == 4 { recurrence } else { 0 }
    }

    /// Buffers, with `first` at sin^m θ.
    fn work<'a, const C: usize>(&self, m: usize, scratch: &mut &'a mut [f64]) -> Work<'a, C> {
        let (lanes, degrees) = (self.lanes.len(), padded(self.lmax + 3));
        let [first, deficit, start, steps, norms, terms, sums, partial, block] =
            [lanes, lanes, lanes, degrees, degrees, C * degrees, 2 * C * lanes, 8 * C * degrees, CHUNK * C * degrees]
                .map(|len| carve::<f64>(scratch, len));
        first.fill(1.0);
        deficit.fill(0.0);
        dispatch!(self.level, _s => {
            for bit in (0..usize::BITS - m.leading_zeros()).rev() {
                for ((first, deficit), &sine) in first.iter_mut().zip(deficit.iter_mut()).zip(&self.sines) {
                    let factor = if m >> bit & 1 == 1 { sine } else { 1.0 };
                    (*first, *deficit) = normalized(*first * *first * factor, 2.0 * *deficit);
                }
            }
        });
        let (terms, block) = (terms.as_chunks_mut().0, block.as_chunks_mut().0);
        Work { first, deficit, start, steps, norms, terms, sums, partial, block }
    }

    /// Readies the recurrence of order m. Returns its even count of steps, and the first lane that is not negligible.
    fn prepare<const C: usize>(&self, m: usize, work: &mut Work<C>) -> (usize, usize) {
        let count = (self.lmax + 1 - m).next_multiple_of(2);
        let (steps, norms, couplings) =
            (&mut work.steps[..count], &mut work.norms[..count + 1], &mut work.partial[..count + 1]);
        dispatch!(self.level, _s => {
            for (k, coupling) in (0i32..).zip(couplings.iter_mut()) {
                let (l, m) = (f64::from(k) + m as f64, m as f64);
                *coupling = ((l * l - m * m) / (4.0 * l * l - 1.0)).sqrt();
            }
            for (ratio, pair) in norms[1..].iter_mut().zip(couplings.windows(2)) {
                *ratio = -pair[0] / pair[1];
            }
            (norms[0], norms[1]) = (1.0, 1.0);
            let (mut even, mut odd) = (1.0, 1.0);
            for pair in norms[2..].chunks_mut(2) {
                even *= pair[0];
                pair[0] = even;
                if let Some(ratio) = pair.get_mut(1) {
                    odd *= *ratio;
                    *ratio = odd;
                }
            }
            for ((step, pair), coupling) in steps.iter_mut().zip(norms.windows(2)).zip(&couplings[1..]) {
                *step = pair[0] / (pair[1] * coupling);
            }
            for (start, first) in work.start.iter_mut().zip(&*work.first) {
                *start = first * self.sectoral[m];
            }
        });
        (count, self.first_lane(m))
    }

    /// The lanes before this one, a multiple of the block, are negligible at order m.
    fn first_lane(&self, m: usize) -> usize {
        // A harmonic dies off within about ∛l orders past l·sin θ + |s|, and is below 1e-18 by this margin.
        let lmax = self.lmax as f64;
        let margin = 13.0 * lmax.cbrt() + 10.0 + self.spin.as_ref().map_or(0.0, |spin| spin.spin.abs() as f64);
        self.sines.partition_point(|sine| m as f64 > lmax * sine + margin) / BLOCK * BLOCK
    }

    fn next_order<const C: usize>(&self, work: &mut Work<C>) {
        for ((first, deficit), sine) in work.first.iter_mut().zip(work.deficit.iter_mut()).zip(&self.sines) {
            (*first, *deficit) = normalized(*first * sine, *deficit);
        }
    }

    /// Each degree of a chunk of orders, with those orders that it has.
    fn triangle(&self, orders: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
        (orders.start..=self.lmax).map(move |l| (l, orders.start..orders.end.min(l + 1)))
    }

    /// Sets the phases from `coefficient(l, m)`. A real map asks only for m ≥ 0.
    pub(super) fn synthesize<const C: usize>(
        &self,
        job: Job,
        coefficient: impl Fn(isize, isize) -> Complex64 + Sync,
        phases: &Phases<C>,
        workers: &mut Workers,
    ) -> Result<()> {
        job.try_each(phases.chunks(), workers, &|chunk, mut scratch| {
            let (orders, lanes, stride) = (phases.chunk(chunk), self.lanes.len(), padded(self.lmax + 3));
            let mut work = self.work::<C>(orders.start, &mut scratch);
            for (l, present) in self.triangle(orders.clone()) {
                for m in present {
                    let (place, l, m) = ((m - orders.start) * stride + l - m, l as isize, m as isize);
                    let minus = if C == 4 { parity(m) * coefficient(l, -m) } else { ZERO };
                    work.block[place] = pack([coefficient(l, m), minus]);
                }
            }
            if let Some(spin) = &self.spin {
                self.synthesize_spin(spin, orders, &mut work, phases, scratch);
                return Ok(());
            }
            for m in orders.clone() {
                let (count, first) = self.prepare(m, &mut work);
                let column = &work.block[(m - orders.start) * stride..][..=self.lmax - m];
                work.terms[count - 1] = [0.0; C];
                for ((term, value), norm) in work.terms.iter_mut().zip(column).zip(&*work.norms) {
                    *term = value.map(|part| part * norm);
                }
                let start =
                    Start { versine: &self.versines, first: work.start, deficit: work.deficit, first_ring: first };
                kernel::synthesize::<C, 2>(self.level, &work.steps[..count], &work.terms[..count], &start, work.sums);
                for (at, lane) in self.lanes.iter().enumerate() {
                    let sum = |row: usize| if at < first { 0.0 } else { work.sums[row * lanes + at] };
                    for (side, sign) in [(0, 1.0), (1, -1.0)] {
                        if lane.present[side] {
                            phases.set(lane.seats[side], m, std::array::from_fn(|c| sum(c) + sign * sum(C + c)));
                        }
                    }
                }
                self.next_order(&mut work);
            }
            Ok(())
        })
    }

    /// Hands each `(l, m)`, of either sign of m, its weighted sum over the rings. With a resampler, this stage is on
    /// the resampler's rings and the phases are on the map's.
    pub(super) fn analyze<const C: usize>(
        &self,
        job: Job,
        phases: &Phases<C>,
        resampler: Option<&Resampler>,
        deliver: impl Fn(isize, isize, Complex64) + Sync,
        workers: &mut Workers,
    ) -> Result<()> {
        job.try_each(phases.chunks(), workers, &|chunk, mut scratch| {
            let (orders, lanes, stride) = (phases.chunk(chunk), self.lanes.len(), padded(self.lmax + 3));
            let mut work = self.work::<C>(orders.start, &mut scratch);
            let phases = match resampler {
                None => phases.clone(),
                Some(resampler) => {
                    let buffer = Shared::new(carve::<f64>(&mut scratch, Phases::<C>::len(self.seats / 2, CHUNK)));
                    let spin = self.spin.as_ref().map_or(0, |spin| spin.spin);
                    resampler.apply(phases, orders.clone(), spin, buffer, scratch)
                }
            };
            for m in orders.clone() {
                if let Some(spin) = &self.spin {
                    self.analyze_spin(spin, m, (m - orders.start) * stride, &mut work, &phases, scratch);
                    continue;
                }
                let (count, first) = self.prepare(m, &mut work);
                for (at, lane) in self.lanes.iter().enumerate().skip(first) {
                    let side =
                        |side: usize| if lane.present[side] { phases.get(lane.seats[side], m) } else { [0.0; C] };
                    for (c, (north, south)) in side(0).into_iter().zip(side(1)).enumerate() {
                        let (north, south) = (north * lane.weights[0], south * lane.weights[1]);
                        (work.sums[c * lanes + at], work.sums[(C + c) * lanes + at]) = (north + south, north - south);
                    }
                }
                let start =
                    Start { versine: &self.versines, first: work.start, deficit: work.deficit, first_ring: first };
                let column = &mut work.block[(m - orders.start) * stride..][..count];
                kernel::analyze(self.level, &work.steps[..count], work.sums, &start, work.partial, column);
                column.iter_mut().zip(&*work.norms).for_each(|(value, norm)| *value = value.map(|part| part * norm));
                self.next_order(&mut work);
            }
            for (l, present) in self.triangle(orders.clone()) {
                for m in present {
                    let [plus, minus] = unpack(work.block[(m - orders.start) * stride + l - m]);
                    let (l, m) = (l as isize, m as isize);
                    deliver(l, m, if m == 0 && C == 2 { plus.re.into() } else { plus });
                    if m > 0 {
                        deliver(l, -m, parity(m) * minus);
                    }
                }
            }
            Ok(())
        })
    }
}
