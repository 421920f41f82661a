//! `M[l,m; p,q] = (f · Y_pq)_lm` by a ladder in p, and its adjoint.
//!
//! `M[l,m; 0,0] = f_lm / √(4π)`. `Y_pq` is a sum of `cos θ · Y_(p−1)q` and `sin θ · e^(±iφ) · Y_(p−1)(q∓1)`, and each
//! of those factors couples degree l to l ± 1, so a rung takes six terms an entry. The signal's order μ = m − q stays
//! fixed along a ladder, which makes each μ a work item. The three-term recurrence at fixed q is shorter but unstable:
//! it has no digit left by p = 128.
//!
//! With spin s, each coupling of degrees n − 1 and n gains a factor `√(1 − s²/n²)`, and the three factors also couple
//! each degree to itself, in proportion to `s / (l (l+1))`.

use super::modulated_index;
use crate::error::Result;
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, count, couplings, index, times_i};
use crate::runtime::{Job, Scratch, Workers};
use crate::simd::Level;
use crate::simd::ladder::{LadderTerm, SameDegree, rung};
use crate::simd::{Shared, padded};
use crate::transform::cone::ConeSums;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The size of the largest tile that a ladder must serve.
#[derive(Clone, Copy)]
pub(crate) struct TileShape {
    pub(crate) window_lmax: usize,
    pub(crate) degrees: usize,
    pub(crate) orders: usize,
    pub(crate) has_spin: bool,
}

impl TileShape {
    /// Complex values of M.
    pub(crate) fn modulated_len(self) -> usize {
        self.degrees * self.orders * count(self.window_lmax)
    }

    /// Doubles in a row over the degrees and their margins. The kernel may run a vector past each end.
    fn stride(self) -> usize {
        padded(2 * (self.degrees + 2 * self.window_lmax) + 16)
    }

    /// The rows of factors for each order.
    fn kinds(self) -> usize {
        if self.has_spin { 6 } else { 3 }
    }

    pub(crate) fn factors_len(self) -> usize {
        self.kinds() * (self.orders + 2 * self.window_lmax + 2) * self.stride()
    }

    /// Doubles for one thread.
    pub(crate) fn scratch_len(self) -> usize {
        Scratch::measure(|scratch| Rungs::take(self, scratch))
    }

    /// The ladder's entries for each component, with the margins that a tile computes again. A margin falls from
    /// `window_lmax` to 0 on both sides along the way, and most entries are on the late rungs.
    pub(crate) fn entries(self) -> f64 {
        let margin = |len: usize| 1.0 + 0.75 * self.window_lmax as f64 / len as f64;
        count(self.window_lmax) as f64 * margin(self.degrees) * margin(self.orders)
    }
}

/// One thread's two rungs, each a row for every q, and a row of zeros for the q that a rung lacks.
struct Rungs<'a> {
    now: &'a mut [f64],
    next: &'a mut [f64],
    zero: &'a mut [f64],
}

impl<'a> Rungs<'a> {
    fn take(shape: TileShape, scratch: &mut Scratch<'a>) -> Self {
        let len = (2 * shape.window_lmax + 1) * shape.stride();
        Self { now: scratch.take(len), next: scratch.take(len), zero: scratch.take(shape.stride()) }
    }
}

/// The ladder for one tile. Column 0 of a row is degree `l_min − lmax − 1`.
pub(crate) struct Ladder<'a> {
    shape: TileShape,
    tile: Range,
    lmax: isize,
    stride: usize,
    /// The size of the spin. One ladder serves both of its signs.
    spin: usize,
    /// Rows of `factors`, doubled, for each order from `m_min − lmax − 1`.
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

/// The three couplings of degree l to l − 1, and then the three of l to itself, for a spin above 0.
fn factors_at(l: isize, m: isize, spin: usize) -> [f64; 6] {
    let [same, up, down] = couplings(l, m);
    if spin == 0 {
        return [same, up, down, 0.0, 0.0, 0.0];
    }
    if l < m.abs().max(spin as isize) {
        return [0.0; 6];
    }
    let [l, m, s] = [l as f64, m as f64, spin as f64];
    let shrink = ((l - s) * (l + s)).sqrt() / l;
    let own = [-m, ((l + m) * (l - m + 1.0)).sqrt(), -((l - m) * (l + m + 1.0)).sqrt()]
        .map(|factor| factor * s / (l * (l + 1.0)));
    [shrink * same, shrink * up, shrink * down, own[0], own[1], own[2]]
}

/// A signal in harmonics of the ladder's spin, or of its negative.
#[derive(Clone, Copy)]
pub(crate) struct Signal<'a> {
    pub(crate) values: &'a [Complex64],
    /// A second signal to add, times i and the sign.
    pub(crate) imaginary: Option<&'a [Complex64]>,
    pub(crate) sign: f64,
}

impl<'a> Signal<'a> {
    pub(crate) fn whole(values: &'a [Complex64], spin: isize) -> Self {
        Self { values, imaginary: None, sign: spin.signum() as f64 }
    }
}

impl<'a> Ladder<'a> {
    pub(crate) fn new(
        job: Job,
        shape: TileShape,
        tile: Range,
        spin: usize,
        factors: &'a mut [f64],
        workers: &mut Workers,
    ) -> Result<Self> {
        const ORDERS_PER_ITEM: usize = 16;
        let lmax = shape.window_lmax as isize;
        let stride = shape.stride();
        let orders = tile.orders().len() + 2 * shape.window_lmax + 2;
        let shared = Shared::new(factors);
        job.part(0.0).each(orders.div_ceil(ORDERS_PER_ITEM), workers, &|item, _| {
            for row in (item * ORDERS_PER_ITEM..orders).take(ORDERS_PER_ITEM) {
                for column in 0..stride / 2 {
                    let (l, m) = (tile.l_min + column as isize - lmax - 1, tile.m_min + row as isize - lmax - 1);
                    for (kind, factor) in factors_at(l, m, spin).into_iter().take(shape.kinds()).enumerate() {
                        shared.set_complex(
                            (shape.kinds() * row + kind) * stride / 2 + column,
                            Complex64::new(factor, factor),
                        );
                    }
                }
            }
        })?;
        let centre = |l| tile.position(l, tile.orders_at(l).start) as isize - tile.orders_at(l).start;
        Ok(Self { shape, tile, spin, lmax, stride, factors, centres: tile.degrees().map(centre).collect() })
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

    /// Moves `rungs.now` from rung `from_p` to the adjacent rung `to_p`, with this sign of the spin.
    fn step(&self, level: Level, sign: f64, mu: isize, from_p: isize, to_p: isize, rungs: &mut Rungs) {
        std::mem::swap(&mut rungs.now, &mut rungs.next);
        let Rungs { now: to, next: from, zero } = rungs;
        let margin = self.lmax - to_p;
        let start = 2 * self.column(self.tile.l_min - margin);
        let len = 2 * (self.tile.degrees().len() + 2 * margin as usize);
        let present = self.orders(mu, from_p, self.lmax - from_p);
        for q in self.orders(mu, to_p, margin) {
            let factor = |m: isize, kind: usize, shift: usize| {
                &self.factors[(self.shape.kinds() * (m - self.tile.m_min + self.lmax + 1) as usize + kind)
                    * self.stride
                    + start
                    + shift..]
            };
            let source = |q| &(if present.contains(&q) { &from[self.row(q)] } else { &zero[..] })[start - 2..];
            // The adjoint is the same sum with the weights of the neighbouring orders exchanged.
            let [same, lower, higher] = match to_p > from_p {
                true => weights(to_p, q),
                false => [weights(from_p, q)[0], -weights(from_p, q - 1)[2], -weights(from_p, q + 1)[1]],
            };
            let term = |weight, shift: isize, below, above| LadderTerm {
                weight,
                below_factor: factor(mu + q, below, 0),
                above_factor: factor(mu + q + shift, above, 2),
                source: source(q + shift),
            };
            let terms = [term(same, 0, 0, 0), term(lower, -1, 1, 2), term(higher, 1, 2, 1)];
            let own = || {
                [0, 1, 2].map(|at| SameDegree { weight: sign * terms[at].weight, factor: factor(mu + q, 3 + at, 0) })
            };
            rung(level, &terms, (self.spin > 0).then(own).as_ref(), &mut to[self.row(q)][start..start + padded(len)]);
        }
    }

    /// Calls `visit(index in the rows, index in M)`, both in complex values, for the tile's entries at (p, q).
    #[inline(always)]
    fn entries(&self, mu: isize, p: isize, q: isize, mut visit: impl FnMut(usize, usize)) {
        let lmax = self.lmax as usize;
        let (m, offset) = (mu + q, modulated_index(lmax, p as usize, q));
        let first = self.tile.l_min.max(m.abs());
        let start = self.row(q).start / 2 + self.column(first);
        for (at, centre) in (start..).zip(&self.centres[(first - self.tile.l_min) as usize..]) {
            visit(at, (centre + m) as usize * count(lmax) + offset);
        }
    }

    /// Writes rung p and the one before it to M. Their values are neighbours there, so two at a time halve the misses
    /// of the cache.
    fn write_two(&self, mu: isize, p: isize, rungs: &Rungs, out: Shared) {
        let [now, before]: [&[Complex64]; 2] = [bytemuck::cast_slice(rungs.now), bytemuck::cast_slice(rungs.next)];
        for q in self.orders(mu, p, 0) {
            self.entries(mu, p, q, |at, index| {
                out.prefetch_complex(index + 2);
                if q.abs() < p {
                    out.set_complex(index - 1, before[at]);
                }
                out.set_complex(index, now[at]);
            });
        }
    }

    /// Runs `work(μ, rungs)` for each of the signal's orders that meets the tile.
    fn each_order(&self, job: Job, workers: &mut Workers, work: impl Fn(isize, &mut Rungs) + Sync) -> Result<()> {
        // Neighbouring orders write neighbouring cache lines of M, so a thread takes a run of them.
        const RUN: usize = 2;
        let first = self.tile.m_min - self.lmax;
        let orders = self.tile.orders().len() + 2 * self.lmax as usize;
        job.each(orders.div_ceil(RUN), workers, &|item, scratch| {
            let mut rungs = Rungs::take(self.shape, &mut Scratch::new(scratch));
            rungs.zero.fill(0.0);
            (item * RUN..orders).take(RUN).for_each(|order| work(first + order as isize, &mut rungs));
        })
    }

    /// The degrees of order μ that a signal has and the tile reaches.
    fn signal_degrees(&self, mu: isize, signal_lmax: isize) -> std::ops::RangeInclusive<isize> {
        (self.tile.l_min - self.lmax).max(mu.abs()).max(self.spin as isize)
            ..=(self.tile.l_max + self.lmax).min(signal_lmax)
    }

    pub(crate) fn modulate(
        &self,
        job: Job,
        signal: Signal,
        out: &mut [Complex64],
        workers: &mut Workers,
    ) -> Result<()> {
        let level = job.context.simd;
        let out = Shared::new(out);
        let signal_lmax = signal.values.len().isqrt() as isize - 1;
        self.each_order(job, workers, |mu, rungs| {
            let start: &mut [Complex64] = bytemuck::cast_slice_mut(&mut rungs.now[self.row(0)]);
            start.fill(ZERO);
            for l in self.signal_degrees(mu, signal_lmax) {
                let added = signal.imaginary.map_or(ZERO, |values| times_i(values[index(l, mu)]) * signal.sign);
                start[self.column(l)] = (signal.values[index(l, mu)] + added) * (0.5 / PI.sqrt());
            }
            for p in 0..=self.lmax {
                if p > 0 {
                    self.step(level, signal.sign, mu, p - 1, p, rungs);
                }
                if (self.lmax - p) % 2 == 0 {
                    self.write_two(mu, p, rungs, out);
                }
            }
        })
    }

    /// The adjoint of `modulate`.
    pub(crate) fn demodulate(
        &self,
        job: Job,
        modulated: &[Complex64],
        sign: f64,
        ConeSums { cone, values: out }: ConeSums,
        workers: &mut Workers,
    ) -> Result<()> {
        let level = job.context.simd;
        self.each_order(job, workers, |mu, rungs| {
            // The rows widen on the way down, into what must be zeros.
            rungs.now.fill(0.0);
            rungs.next.fill(0.0);
            for p in (0..=self.lmax).rev() {
                if p < self.lmax {
                    self.step(level, sign, mu, p + 1, p, rungs);
                }
                let rows: &mut [Complex64] = bytemuck::cast_slice_mut(rungs.now);
                for q in self.orders(mu, p, 0) {
                    self.entries(mu, p, q, |at, index| rows[at] += modulated[index]);
                }
            }
            let end: &[Complex64] = bytemuck::cast_slice(&rungs.now[self.row(0)]);
            for l in self.signal_degrees(mu, cone.l_max) {
                out.add_complex(cone.position(l, mu), end[self.column(l)] * (0.5 / PI.sqrt()));
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::harmonics;
    use crate::reference::three_j::modulated;
    use crate::runtime::Context;
    use crate::simd::testing::complex_noise;

    #[test]
    fn the_ladder_gives_the_sums_over_3j_symbols_and_its_adjoint_their_transpose() {
        let signal = complex_noise(0, count(9));
        let tile = Range { l_min: 3, l_max: 13, m_min: -5, m_max: 8 };
        let shape = TileShape { window_lmax: 5, degrees: 11, orders: 14, has_spin: false };
        let probe = complex_noise(1, shape.modulated_len());
        let cone = tile.cone(9, 5).unwrap();
        for level in Level::available() {
            let mut context = Context::new(2).unwrap();
            context.simd = level;
            let mut workspace = context.workspace(0, shape.factors_len(), shape.scratch_len(), "a test").unwrap();
            let (factors, mut workers) = workspace.split();
            let mut out = vec![ZERO; shape.modulated_len()];
            let mut back = vec![ZERO; cone.len()];
            Job::run(&context, |job| {
                let ladder = Ladder::new(job, shape, tile, 0, factors, &mut workers)?;
                ladder.modulate(job, Signal::whole(&signal, 0), &mut out, &mut workers)?;
                ladder.demodulate(job, &probe, 0.0, ConeSums { cone, values: Shared::new(&mut back) }, &mut workers)
            })
            .unwrap();

            for ((l, m), values) in tile.components().zip(out.chunks(count(5))) {
                for (p, q) in harmonics(5) {
                    let want = modulated(&signal, l, m, p, q);
                    assert!((values[modulated_index(5, p as usize, q)] - want).norm() < 1e-14, "M[{l},{m}; {p},{q}]");
                }
            }
            let forward: Complex64 = out.iter().zip(&probe).map(|(a, b)| a * b.conj()).sum();
            let backward: Complex64 =
                cone.components().zip(&back).map(|((l, m), b)| signal[index(l, m)] * b.conj()).sum();
            assert!((forward - backward).norm() < 1e-12);
        }
    }
}
