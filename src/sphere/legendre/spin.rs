//! The Legendre stage with spin.
//!
//! Write λ± for the harmonics of order m and spins ±s. The mirror image of λ₊ is (−1)^(l+m) λ₋, and the harmonic of
//! order −m is (−1)^(m+s) λ₋. So one run of λ₊ serves order m in the north and −m in the south, and λ₋ the other two.

use super::stage::{Buffers, Spin, Stage};
use crate::harmonic::parity;
use crate::harmonic::recurrence::{Family, Prepared, Recurrence};
use crate::runtime::Scratch;
use crate::simd::legendre::{self as kernel};
use crate::simd::padded;
use crate::sphere::phases::Phases;
use std::ops::Range;

/// One of the two runs at an order.
#[derive(Clone, Copy)]
struct Run {
    family: Family,
    /// 0 for λ₊ and 1 for λ₋.
    number: usize,
}

impl Run {
    fn both(order: usize, spin: isize) -> [Self; 2] {
        [0, 1].map(|number| Self { family: Family { order, spin: if number == 0 { spin } else { -spin } }, number })
    }

    /// The side of the equator that a channel serves. Channels 0 and 1 are order m, and 2 and 3 order −m.
    fn side(self, channel: usize) -> usize {
        (channel / 2 + self.number) % 2
    }

    /// Each channel's sign at even steps, and at odd ones. The stage's caller has the (−1)^m of order −m.
    fn signs<const C: usize>(self) -> [[f64; C]; 2] {
        let sign = |step: usize, channel: usize| {
            let sign = if channel < 2 { 1.0 } else { parity(self.family.spin) };
            let mirrored = parity((self.family.first_degree() + self.family.order + step) as isize);
            if self.side(channel) == 0 { sign } else { sign * mirrored }
        };
        [0, 1].map(|step| std::array::from_fn(|channel| sign(step, channel)))
    }
}

impl Stage {
    fn recurrence<'a>(&self, scratch: &'a mut [f64]) -> Recurrence<'a> {
        Recurrence::take(self.level, self.lmax, self.lanes.len(), &mut Scratch::new(scratch))
    }

    /// Sets a chunk's phases from the coefficients in `work.block`.
    pub(super) fn synthesize_spin<const C: usize>(
        &self,
        spin: &Spin,
        orders: Range<usize>,
        work: &mut Buffers<C>,
        phases: &Phases<C>,
        scratch: &mut [f64],
    ) {
        let mut recurrence = self.recurrence(scratch);
        for m in orders.clone() {
            let rings = self.first_lane(m)..self.lanes.len();
            for run in Run::both(m, spin.spin) {
                let first_degree = run.family.first_degree();
                let sums = &mut work.sums[..C * rings.len()];
                if first_degree > self.lmax {
                    sums.fill(0.0);
                } else {
                    let Prepared { steps, norms, start } =
                        recurrence.prepare(run.family, self.lmax, &spin.angles, rings.clone());
                    let column =
                        &work.block[(m - orders.start) * padded(self.lmax + 3)..][first_degree - m..=self.lmax - m];
                    work.terms[steps.len() - 1] = [0.0; C];
                    let factors = norms.iter().zip(run.signs::<C>().into_iter().cycle());
                    for ((term, value), (norm, signs)) in work.terms.iter_mut().zip(column).zip(factors) {
                        *term = std::array::from_fn(|channel| value[channel] * norm * signs[channel]);
                    }
                    kernel::synthesize::<C, 1>(self.level, steps, &work.terms[..steps.len()], &start, sums);
                }
                for (at, lane) in self.lanes.iter().enumerate() {
                    for channel in (0..C).filter(|&channel| lane.present[run.side(channel)]) {
                        let sum = at.checked_sub(rings.start).map_or(0.0, |at| sums[channel * rings.len() + at]);
                        phases.set_channel(lane.seats[run.side(channel)], m, channel, sum);
                    }
                }
            }
        }
    }

    /// Writes one order's coefficients to `work.block`, from `start` on.
    pub(super) fn analyze_spin<const C: usize>(
        &self,
        spin: &Spin,
        m: usize,
        start: usize,
        work: &mut Buffers<C>,
        phases: &Phases<C>,
        scratch: &mut [f64],
    ) {
        let mut recurrence = self.recurrence(scratch);
        let rings = self.first_lane(m)..self.lanes.len();
        let column = &mut work.block[start..][..=self.lmax - m];
        column.fill([0.0; C]);
        for run in Run::both(m, spin.spin).into_iter().filter(|run| run.family.first_degree() <= self.lmax) {
            for (at, lane) in self.lanes[rings.clone()].iter().enumerate() {
                for channel in 0..C {
                    let side = run.side(channel);
                    work.sums[channel * rings.len() + at] = if lane.present[side] {
                        lane.weights[side] * phases.get_channel(lane.seats[side], m, channel)
                    } else {
                        0.0
                    };
                }
            }
            let Prepared { steps, norms, start } =
                recurrence.prepare(run.family, self.lmax, &spin.angles, rings.clone());
            let terms = &mut work.terms[..steps.len()];
            kernel::analyze_together(self.level, steps, work.sums, &start, work.partial, terms);
            let factors = norms.iter().zip(run.signs::<C>().into_iter().cycle());
            let totals = column[run.family.first_degree() - m..].iter_mut();
            for ((total, term), (norm, signs)) in totals.zip(&*terms).zip(factors) {
                *total = std::array::from_fn(|channel| total[channel] + term[channel] * norm * signs[channel]);
            }
        }
    }
}
