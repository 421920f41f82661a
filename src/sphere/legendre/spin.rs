//! The Legendre stage with spin.
//!
//! Write λ± for the harmonics of order m and spins ±s. The mirror image of λ₊ is (−1)^(l+m) λ₋, and the harmonic of
//! order −m is (−1)^(m+s) λ₋. So one run of λ₊ serves order m in the north and −m in the south, and λ₋ the other two.

use super::{Stage, Work};
use crate::harmonic::parity;
use crate::harmonic::recurrence::{Colatitudes, Family, Prepared, Recurrence};
use crate::runtime::Scratch;
use crate::simd::legendre::{self as kernel};
use crate::simd::padded;
use crate::sphere::phases::Phases;
use std::ops::Range;

pub(super) struct Spin {
    pub(super) spin: isize,
    /// Of the stage's lanes.
    pub(super) angles: Colatitudes,
}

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

    /// A channel's signs for its sums of even and of odd steps. The stage's caller has the (−1)^m of order −m.
    fn signs(self, channel: usize) -> [f64; 2] {
        let sign = if channel < 2 { 1.0 } else { parity(self.family.spin) };
        let mirrored = sign * parity((self.family.first_degree() + self.family.order) as isize);
        if self.side(channel) == 0 { [sign; 2] } else { [mirrored, -mirrored] }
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
        work: &mut Work<C>,
        phases: &Phases<C>,
        scratch: &mut [f64],
    ) {
        let mut recurrence = self.recurrence(scratch);
        for m in orders.clone() {
            let rings = self.first_lane(m)..self.lanes.len();
            for run in Run::both(m, spin.spin) {
                let first_degree = run.family.first_degree();
                let sums = &mut work.sums[..2 * C * rings.len()];
                if first_degree > self.lmax {
                    sums.fill(0.0);
                } else {
                    let Prepared { steps, norms, start } =
                        recurrence.prepare(run.family, self.lmax, &spin.angles, rings.clone());
                    let column =
                        &work.block[(m - orders.start) * padded(self.lmax + 3)..][first_degree - m..=self.lmax - m];
                    work.terms[steps.len() - 1] = [0.0; C];
                    for ((term, value), norm) in work.terms.iter_mut().zip(column).zip(norms) {
                        *term = value.map(|part| part * norm);
                    }
                    kernel::synthesize(self.level, steps, &work.terms[..steps.len()], &start, sums);
                }
                for channel in 0..C {
                    let (side, [even, odd]) = (run.side(channel), run.signs(channel));
                    for (at, lane) in self.lanes.iter().enumerate().filter(|(_, lane)| lane.present[side]) {
                        let sum = |at: usize| {
                            even * sums[channel * rings.len() + at] + odd * sums[(C + channel) * rings.len() + at]
                        };
                        phases.set_channel(lane.seats[side], m, channel, at.checked_sub(rings.start).map_or(0.0, sum));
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
        work: &mut Work<C>,
        phases: &Phases<C>,
        scratch: &mut [f64],
    ) {
        let mut recurrence = self.recurrence(scratch);
        let rings = self.first_lane(m)..self.lanes.len();
        let column = &mut work.block[start..][..=self.lmax - m];
        column.fill([0.0; C]);
        for run in Run::both(m, spin.spin).into_iter().filter(|run| run.family.first_degree() <= self.lmax) {
            for channel in 0..C {
                let (side, [even, odd]) = (run.side(channel), run.signs(channel));
                for (at, lane) in self.lanes[rings.clone()].iter().enumerate() {
                    let value = if lane.present[side] {
                        lane.weights[side] * phases.get_channel(lane.seats[side], m, channel)
                    } else {
                        0.0
                    };
                    work.sums[channel * rings.len() + at] = even * value;
                    work.sums[(C + channel) * rings.len() + at] = odd * value;
                }
            }
            let Prepared { steps, norms, start } =
                recurrence.prepare(run.family, self.lmax, &spin.angles, rings.clone());
            kernel::analyze(self.level, steps, work.sums, &start, work.partial, &mut work.terms[..steps.len()]);
            for ((total, term), norm) in column[run.family.first_degree() - m..].iter_mut().zip(&*work.terms).zip(norms)
            {
                *total = std::array::from_fn(|channel| total[channel] + term[channel] * norm);
            }
        }
    }
}
