//! `M[l,m; p,q] = (f · Y_pq)_lm` by a ladder in p, and its adjoint.
//!
//! `M[l,m; 0,0] = f_lm / √(4π)`. `Y_pq` is a sum of `cos θ · Y_(p−1)q` and `sin θ · e^(±iφ) · Y_(p−1)(q∓1)`, and each
//! of those factors couples degree l to l ± 1, so a rung takes six terms an entry. The signal's order μ = m − q stays
//! fixed along a ladder, which makes each μ a work item. The three-term recurrence at fixed q is shorter but unstable:
//! it has no digit left by p = 128.

use crate::error::Result;
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, count, couplings, index};
use crate::runtime::{Job, Shared, Workers, carve, padded};
use crate::simd::Level;
use crate::simd::ladder::{Term, rung};
use num_complex::Complex64;
use std::f64::consts::PI;

/// The most degrees or orders in a tile.
pub(super) const TILE_SIDE: usize = 1024;

/// The place of (p, q) among a component's values. Each q is contiguous, so a ladder writes whole cache lines.
#[inline]
pub(super) fn place(lmax: usize, p: usize, q: isize) -> usize {
    let order = q.unsigned_abs();
    let before = if order == 0 { 0 } else { lmax + 1 + (order - 1) * (2 * lmax + 2 - order) };
    before + if q < 0 { lmax + 1 - order } else { 0 } + p - order
}

/// Cuts a tight range into rectangles.
#[derive(Clone, Copy)]
pub(super) struct Tiling {
    range: Range,
    lmax: usize,
    degrees: usize,
    orders: usize,
}

impl Tiling {
    /// Tiles of about `wanted` components, as near square as the range and `most_degrees` allow, whose M fits in `room`
    /// doubles.
    pub(super) fn new(range: Range, lmax: usize, (wanted, most_degrees): (usize, usize), room: usize) -> Self {
        let size = wanted.max((1 << 18) / count(lmax)).min(1 << 16).min(room / (2 * count(lmax))).max(1);
        let even = |len: usize, most: usize| len.div_ceil(len.div_ceil(most.max(1)));
        let (all_degrees, all_orders) = (range.degrees().len(), range.orders().len());
        let orders = even(all_orders, (size / all_degrees.min(size.isqrt()).min(most_degrees)).min(TILE_SIDE));
        Self { range, lmax, degrees: even(all_degrees, (size / orders).min(most_degrees)), orders }
    }

    pub(super) fn tiles(self) -> impl Iterator<Item = Range> {
        let Self { range, degrees, orders, .. } = self;
        range.degrees().step_by(degrees).flat_map(move |l_min| {
            range.orders().step_by(orders).filter_map(move |m_min| {
                let (l_max, m_max) = (l_min + degrees as isize - 1, m_min + orders as isize - 1);
                Range { l_min, l_max: l_max.min(range.l_max), m_min, m_max: m_max.min(range.m_max) }.tight()
            })
        })
    }

    /// Complex values of M in the largest tile.
    pub(super) fn modulated_len(&self) -> usize {
        self.degrees * self.orders * count(self.lmax)
    }

    /// Doubles in a row over a tile's degrees and their margins.
    fn stride(&self) -> usize {
        padded(2 * (self.degrees + 2 * self.lmax) + 16)
    }

    pub(super) fn factors_len(&self) -> usize {
        3 * (self.orders + 2 * self.lmax + 2) * self.stride()
    }

    /// Doubles for one thread.
    pub(super) fn scratch_len(&self) -> usize {
        (4 * self.lmax + 3) * self.stride()
    }

    /// The steps of a ladder for each component, with the margins that a tile recomputes.
    pub(super) fn cost(&self) -> f64 {
        let margin = |len: usize| 1.0 + 0.75 * self.lmax as f64 / len as f64;
        count(self.lmax) as f64 * margin(self.degrees) * margin(self.orders)
    }
}

/// The ladder for one tile. Column 0 of a row is degree `l_min − lmax − 1`.
pub(super) struct Ladder<'a> {
    tile: Range,
    lmax: isize,
    stride: usize,
    /// Three rows of couplings, doubled, for each order from `m_min − lmax − 1`.
    factors: &'a [f64],
    /// For each of the tile's degrees, the position that order 0 has or would have.
    centres: Vec<isize>,
}

/// The weights of the same, the lower and the higher order in `Y_pq`.
fn weights(p: isize, q: isize) -> [f64; 3] {
    if q.abs() > p {
        return [0.0; 3];
    }
    let scale = (2 * p + 1) as f64 / ((2 * p - 1) * 4 * p * p) as f64;
    [4 * (p - q) * (p + q), (p + q - 1) * (p + q), (p - q - 1) * (p - q)].map(|top| (scale * top as f64).sqrt())
}

impl<'a> Ladder<'a> {
    pub(super) fn new(
        job: &Job,
        tiling: &Tiling,
        tile: Range,
        factors: &'a mut [f64],
        workers: &mut Workers,
    ) -> Result<Self> {
        const ORDERS_PER_ITEM: usize = 16;
        let (lmax, stride, orders) = (tiling.lmax as isize, tiling.stride(), tile.orders().len() + 2 * tiling.lmax + 2);
        let shared = Shared::new(factors);
        job.each(0.0, orders.div_ceil(ORDERS_PER_ITEM), workers, &|item, _| {
            for row in (item * ORDERS_PER_ITEM..orders).take(ORDERS_PER_ITEM) {
                for column in 0..stride / 2 {
                    let (l, m) = (tile.l_min + column as isize - lmax - 1, tile.m_min + row as isize - lmax - 1);
                    for (kind, factor) in couplings(l, m).into_iter().enumerate() {
                        shared.set_complex((3 * row + kind) * stride / 2 + column, Complex64::new(factor, factor));
                    }
                }
            }
            Ok(())
        })?;
        let centre = |l| tile.position(l, tile.orders_at(l).start) as isize - tile.orders_at(l).start;
        Ok(Self { tile, lmax, stride, factors, centres: tile.degrees().map(centre).collect() })
    }

    /// The orders q at rung p that lead to the tile, for the signal's order μ.
    fn orders(&self, mu: isize, p: isize, margin: isize) -> std::ops::Range<isize> {
        (self.tile.m_min - mu - margin).max(-p)..(self.tile.m_max - mu + margin).min(p) + 1
    }

    fn column(&self, l: isize) -> usize {
        (l - self.tile.l_min + self.lmax + 1) as usize
    }

    fn row(&self, q: isize) -> std::ops::Range<usize> {
        let start = (q + self.lmax) as usize * self.stride;
        start..start + self.stride
    }

    /// Fills the rows of rung `to_p` from those of the adjacent rung `from_p`.
    fn step(
        &self,
        level: Level,
        mu: isize,
        (from_p, from): (isize, &[f64]),
        (to_p, to): (isize, &mut [f64]),
        zero: &[f64],
    ) {
        let margin = self.lmax - to_p;
        let (start, len) =
            (2 * self.column(self.tile.l_min - margin), 2 * (self.tile.degrees().len() + 2 * margin as usize));
        let present = self.orders(mu, from_p, self.lmax - from_p);
        for q in self.orders(mu, to_p, margin) {
            let factor = |m: isize, kind: usize, shift: usize| {
                &self.factors
                    [(3 * (m - self.tile.m_min + self.lmax + 1) as usize + kind) * self.stride + start + shift..]
            };
            let source = |q| &(if present.contains(&q) { &from[self.row(q)] } else { zero })[start - 2..];
            // The adjoint is the same sum with the weights of the neighbouring orders exchanged.
            let [same, lower, higher] = match to_p > from_p {
                true => weights(to_p, q),
                false => [weights(from_p, q)[0], -weights(from_p, q - 1)[2], -weights(from_p, q + 1)[1]],
            };
            let term = |weight, shift: isize, below, above| Term {
                weight,
                below_factor: factor(mu + q, below, 0),
                above_factor: factor(mu + q + shift, above, 2),
                source: source(q + shift),
            };
            let terms = [term(same, 0, 0, 0), term(lower, -1, 1, 2), term(higher, 1, 2, 1)];
            rung(level, &terms, &mut to[self.row(q)][start..start + padded(len)]);
        }
    }

    /// Calls `visit(place in the rows, place in M)`, both in complex values, for the tile's entries at rung p.
    #[inline(always)]
    fn entries(&self, mu: isize, p: isize, mut visit: impl FnMut(usize, usize)) {
        let lmax = self.lmax as usize;
        for q in self.orders(mu, p, 0) {
            let (m, offset) = (mu + q, place(lmax, p as usize, q));
            let first = self.tile.l_min.max(m.abs());
            let start = self.row(q).start / 2 + self.column(first);
            for (at, centre) in (start..).zip(&self.centres[(first - self.tile.l_min) as usize..]) {
                visit(at, (centre + m) as usize * count(lmax) + offset);
            }
        }
    }

    /// Runs `work(μ, rows, spare rows, a row of zeros)` for each of the signal's orders that meets the tile.
    fn each_order(
        &self,
        (job, share): (&Job, f64),
        workers: &mut Workers,
        work: impl Fn(isize, &mut [f64], &mut [f64], &[f64]) + Sync,
    ) -> Result<()> {
        // Neighbouring orders write neighbouring cache lines of M, so a thread takes a run of them.
        const RUN: usize = 2;
        let (first, orders) = (self.tile.m_min - self.lmax, self.tile.orders().len() + 2 * self.lmax as usize);
        job.each(share, orders.div_ceil(RUN), workers, &|item, mut scratch| {
            let rows = 2 * self.lmax as usize + 1;
            let [now, next, zero] = [rows, rows, 1].map(|rows| carve::<f64>(&mut scratch, rows * self.stride));
            zero.fill(0.0);
            (item * RUN..orders).take(RUN).for_each(|order| work(first + order as isize, now, next, zero));
            Ok(())
        })
    }

    /// The degrees of order μ that a signal has and the tile reaches.
    fn signal_degrees(&self, mu: isize, signal_lmax: isize) -> std::ops::RangeInclusive<isize> {
        (self.tile.l_min - self.lmax).max(mu.abs())..=(self.tile.l_max + self.lmax).min(signal_lmax)
    }

    pub(super) fn modulate(
        &self,
        step: (&Job, f64),
        signal: &[Complex64],
        out: &mut [Complex64],
        workers: &mut Workers,
    ) -> Result<()> {
        let (level, out, signal_lmax) = (step.0.context.simd, Shared::new(out), signal.len().isqrt() as isize - 1);
        self.each_order(step, workers, |mu, now, next, zero| {
            let (mut now, mut next) = (&mut *now, &mut *next);
            let start: &mut [Complex64] = bytemuck::cast_slice_mut(&mut now[self.row(0)]);
            start.fill(ZERO);
            for l in self.signal_degrees(mu, signal_lmax) {
                start[self.column(l)] = signal[index(l, mu)] * (0.5 / PI.sqrt());
            }
            for p in 0..=self.lmax {
                if p > 0 {
                    self.step(level, mu, (p - 1, now), (p, next), zero);
                    std::mem::swap(&mut now, &mut next);
                }
                let rows: &[Complex64] = bytemuck::cast_slice(now);
                self.entries(mu, p, |at, place| out.set_complex(place, rows[at]));
            }
        })
    }

    /// The adjoint of `modulate`: adds to a signal's `cone`, held in that range's order.
    pub(super) fn demodulate(
        &self,
        step: (&Job, f64),
        modulated: &[Complex64],
        (cone, out): (Range, Shared),
        workers: &mut Workers,
    ) -> Result<()> {
        let level = step.0.context.simd;
        self.each_order(step, workers, |mu, now, next, zero| {
            let (mut now, mut next) = (&mut *now, &mut *next);
            // The rows widen on the way down, into what must be zeros.
            now.fill(0.0);
            next.fill(0.0);
            for p in (0..=self.lmax).rev() {
                if p < self.lmax {
                    self.step(level, mu, (p + 1, now), (p, next), zero);
                    std::mem::swap(&mut now, &mut next);
                }
                let rows: &mut [Complex64] = bytemuck::cast_slice_mut(now);
                self.entries(mu, p, |at, place| rows[at] += modulated[place]);
            }
            let end: &[Complex64] = bytemuck::cast_slice(&now[self.row(0)]);
            for l in self.signal_degrees(mu, cone.l_max) {
                out.add_complex(cone.position(l, mu), end[self.column(l)] * (0.5 / PI.sqrt()));
            }
        })
    }
}
