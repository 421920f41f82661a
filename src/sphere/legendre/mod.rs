//! The Legendre stage: `phase(ring, m) = Σ_l f_lm P_lm(θ)`, and its transpose with the rings' weights.

mod spin;
mod stage;

pub(super) use stage::Stage;

use super::phases::{CHUNK, Phases, pack, unpack};
use super::resample::Resampler;
use crate::error::Result;
use crate::harmonic::{ZERO, parity};
use crate::runtime::{Job, Workers, carve};
use crate::simd::legendre::{self as kernel, Start};
use crate::simd::{Shared, padded};
use num_complex::Complex64;
use std::ops::Range;

impl Stage {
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
                    let (at, l, m) = ((m - orders.start) * stride + l - m, l as isize, m as isize);
                    let minus = if C == 4 { parity(m) * coefficient(l, -m) } else { ZERO };
                    work.block[at] = pack([coefficient(l, m), minus]);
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
