//! From covariances of real functions x and of real windows h to `Σ (Σ_pq x_pq (D_ρ h)_pq)²` on a grid.
//!
//! A product of Wigner functions of degrees p and r is a Clebsch–Gordan sum of those of degrees L, so the power is
//!
//! ```text
//! Σ_LQK D^L_QK(ρ) Σ_pr a^L_Q(p, r) b^L_K(p, r)        a^L_Q(p, r) = Σ_q ⟨p q; r Q−q | L Q⟩ Σ x_pq x_r(Q−q)
//! ```
//!
//! and b is the same function of h. Both are made the coefficients of real functions, so only Q, K ≥ 0 are kept.
//! Several covariances go through side by side in *lanes*: the last is the windows', and the others are for
//! rows of results.

use super::terms::{self, Covariances, couple, covariance_len};
use crate::error::Result;
use crate::harmonic::parity;
use crate::harmonic::wigner::Wigner;
use crate::runtime::{Job, Scratch, Workers, carve, zeros};
use crate::simd::dispatch;
use crate::simd::padded;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows, Strides};
use crate::spectra::results::Results;
use crate::transform::plan::Plan;
use crate::transform::synthesis::twiddles::{Axis, Twiddles};

/// Values of γ in one matrix product.
const GAMMAS: usize = 5;

pub(super) struct Bipolar<'a> {
    plan: &'a Plan,
    lanes: usize,
    /// The highest L.
    top: usize,
    /// The step between the orders K that the windows give.
    step: usize,
}

pub(super) struct Storage {
    /// A covariance for each lane, all zero between rounds. The series borrows the space.
    first: Vec<f64>,
    covariance_len: usize,
    lanes: usize,
    /// a and b, as `[L][pair][Q][re, im][lane]`. L falls here and in the series, so that long work items come first.
    terms: Vec<f64>,
    /// `[cos, sin][Q][α]`, doubled where Q stands for −Q too, and `[cos, sin][K][γ]`.
    waves: [Twiddles; 2],
}

/// Where the lanes of one evaluation go.
#[derive(Clone, Copy)]
pub(super) struct LaneTargets<'a> {
    /// The band of each lane that is in use.
    pub(super) bands: &'a [Option<usize>],
    /// The results of one spectrum.
    pub(super) results: &'a Results<'a>,
}

/// What a thread needs for one β.
struct RingBuffers<'a> {
    /// The Fourier series in α and γ, the series in α at a few γ, and the values at one γ.
    series: &'a mut [f64],
    turned: &'a mut [f64],
    values: &'a mut [f64],
    wigner: &'a mut [f64],
}

impl Storage {
    pub(super) fn covariances(&mut self) -> Vec<&mut [f64]> {
        self.first.chunks_exact_mut(self.covariance_len).take(self.lanes).collect()
    }
}

impl<'a> Bipolar<'a> {
    /// `lanes` is a multiple of 4.
    pub(super) fn new(plan: &'a Plan, lanes: usize) -> Self {
        Self { plan, lanes, top: 2 * plan.window_lmax(), step: 1 + usize::from(plan.symmetry.is_even()) }
    }

    pub(super) fn row_lanes(&self) -> usize {
        self.lanes - 1
    }

    /// The count of K at degree L.
    fn orders(&self, degree: usize) -> usize {
        degree.min(2 * self.plan.symmetry.mmax()) / self.step + 1
    }

    /// The pairs p ≤ r that reach degree L.
    fn pairs(&self, degree: usize) -> impl Iterator<Item = [usize; 2]> {
        (0..=self.top / 2).flat_map(move |r| (r.abs_diff(degree)..=r).map(move |p| [p, r]))
    }

    /// Doubles in `[Q][re, im][lane]`.
    fn run_len(&self, degree: usize) -> usize {
        (degree + 1) * 2 * self.lanes
    }

    fn terms_len(&self, degree: usize) -> usize {
        self.pairs(degree).count() * self.run_len(degree)
    }

    /// Doubles in the sum over pairs at degree L: `[Re b, Im b][K]`, each times a run of a.
    fn series_len(&self, degree: usize) -> usize {
        2 * self.orders(degree) * self.run_len(degree)
    }

    fn total(&self, len: impl Fn(&Self, usize) -> usize) -> usize {
        (0..=self.top).map(|degree| len(self, degree)).sum()
    }

    fn first_len(&self) -> usize {
        self.total(Self::series_len).max(self.lanes * covariance_len(self.top / 2))
    }

    /// Doubles in the storage.
    pub(super) fn held(&self) -> usize {
        let grid = &self.plan.grid;
        let waves = Twiddles::len(self.top + 1, grid.alpha().len()) + Twiddles::len(self.top + 1, grid.gamma().len());
        self.first_len() + self.total(Self::terms_len) + waves
    }

    fn ring_buffers<'s>(&self, scratch: &mut Scratch<'s>) -> RingBuffers<'s> {
        RingBuffers {
            series: scratch.take(self.series_len(self.top)),
            turned: scratch.take(GAMMAS * self.run_len(self.top)),
            values: scratch.take(self.lanes * padded(self.plan.grid.alpha().len())),
            wigner: scratch.take(Wigner::scratch_len(self.top)),
        }
    }

    /// Doubles for each thread.
    pub(super) fn scratch_len(&self) -> usize {
        let coupling = Scratch::measure(|scratch| terms::Buffers::take([self.top / 2; 2], self.lanes, scratch));
        coupling.max(Scratch::measure(|scratch| self.ring_buffers(scratch)))
    }

    /// The time of `evaluate`, in multiply-adds of a matrix product. The steps that memory bounds have measured
    /// factors.
    pub(super) fn cost(&self) -> f64 {
        let [alphas, betas, gammas] =
            [self.plan.grid.alpha(), self.plan.grid.beta(), self.plan.grid.gamma()].map(<[_]>::len);
        let coupling = self.total(Self::terms_len) * (2 * self.top + 100);
        let on_ring = self.series_len(self.top) + (self.run_len(self.top) + 10 * self.lanes) * padded(alphas);
        coupling as f64 + betas as f64 * (10.0 * self.total(Self::series_len) as f64 + gammas as f64 * on_ring as f64)
    }

    pub(super) fn storage(&self) -> Result<Storage> {
        let grid = &self.plan.grid;
        let [alpha, gamma] = [grid.alpha(), grid.gamma()].map(|angles| Axis::new(angles, 1));
        let doubled = |q, i| alpha.wave(q, i).map(|value| if q > 0 { 2.0 * value } else { value });
        Ok(Storage {
            first: zeros(self.first_len())?,
            covariance_len: covariance_len(self.top / 2),
            lanes: self.lanes,
            terms: zeros(self.total(Self::terms_len))?,
            waves: [
                Twiddles::new(self.top + 1, alpha.fold.len, doubled)?,
                Twiddles::new(self.orders(self.top), gamma.fold.len, |k, i| gamma.wave(k * self.step, i))?,
            ],
        })
    }

    /// Adds each lane's power to its row, and its mean over all rotations to `means`. Clears the covariances.
    pub(super) fn evaluate(
        &self,
        job: Job,
        workers: &mut Workers,
        storage: &mut Storage,
        targets: LaneTargets,
        means: &mut [f64],
    ) -> Result<()> {
        let side = self.top / 2 + 1;
        let mut terms = &mut storage.terms[..];
        let mut by_pair: Vec<Vec<&mut [f64]>> = (0..side * side).map(|_| Vec::new()).collect();
        for degree in (0..=self.top).rev() {
            self.pairs(degree).for_each(|[p, r]| by_pair[r * side + p].push(carve(&mut terms, self.run_len(degree))));
        }
        let covariances = Covariances { values: &storage.first, len: storage.covariance_len, lanes: self.lanes };
        job.part(0.4).each_of(by_pair, workers, |pair, runs, scratch| {
            if !runs.is_empty() {
                couple(self.plan.context.simd, [pair % side, pair / side], covariances, runs, scratch);
            }
            Ok(())
        })?;

        let (mut terms, mut series) = (&mut storage.terms[..], &mut storage.first[..]);
        let parts = |degree| (carve(&mut terms, self.terms_len(degree)), carve(&mut series, self.series_len(degree)));
        let by_degree = (0..=self.top).rev().map(parts).collect();
        job.part(0.1).each_of(by_degree, workers, |at, (terms, series), _| {
            self.contract(self.top - at, terms, series);
            Ok(())
        })?;

        let series = &storage.first[..self.total(Self::series_len)];
        let constants = &series[series.len() - self.series_len(0)..];
        targets.bands.iter().zip(constants).for_each(|(band, mean)| band.iter().for_each(|&band| means[band] += mean));
        job.part(0.5).each(self.plan.grid.beta().len(), workers, &|beta, scratch| {
            let buffers = self.ring_buffers(&mut Scratch::new(scratch));
            self.at_beta(beta, series, buffers.series, buffers.wigner);
            self.on_ring(beta, &storage.waves, targets, buffers);
        })?;
        job.part(0.0).each_of(storage.covariances(), workers, |_, covariance, _| {
            covariance.fill(0.0);
            Ok(())
        })
    }

    /// Sums one degree over its pairs.
    fn contract(&self, degree: usize, terms: &[f64], series: &mut [f64]) {
        let (run, orders) = (self.run_len(degree), self.orders(degree));
        for (part, out) in series.chunks_exact_mut(orders * run).enumerate() {
            let strides = Strides { row: self.step * 2 * self.lanes, column: run };
            let left = MatrixView::strided(&terms[part * self.lanes + self.row_lanes()..], strides);
            let product = Product { left, right: PaddedRows::new(terms, run), depth: terms.len() / run };
            product::plain(self.plan.context.simd, product, orders, Output::packed(out, run));
        }
    }

    /// Sums over L, which leaves the Fourier series of a ring: `[cos, sin][K][cos, sin][Q][lane]`.
    fn at_beta(&self, beta: usize, mut series: &[f64], ring: &mut [f64], scratch: &mut [f64]) {
        let level = self.plan.context.simd;
        let lanes = self.lanes;
        let half = self.run_len(self.top) / 2;
        let mut d = Wigner::new(level, self.top, self.plan.grid.beta()[beta], scratch);
        ring.fill(0.0);
        let (cosines, sines) = ring.split_at_mut(ring.len() / 2);
        for degree in 0..=self.top {
            if degree > 0 {
                d.advance();
            }
            let (higher, own) = series.split_at(series.len() - self.series_len(degree));
            series = higher;
            let [real, imaginary] =
                [0, own.len() / 2].map(|start| own[start..][..own.len() / 2].chunks_exact(self.run_len(degree)));
            let outputs = cosines.chunks_exact_mut(2 * half).zip(sines.chunks_exact_mut(2 * half));
            for (k, ((u, v), (cosine, sine))) in (0..).step_by(self.step).zip(real.zip(imaginary).zip(outputs)) {
                dispatch!(level, _s => add_order(&d, k, lanes, [u, v], [cosine, sine]));
            }
        }
    }

    /// Sums a ring's series at each γ and α.
    fn on_ring(&self, beta: usize, [to_alpha, to_gamma]: &[Twiddles; 2], targets: LaneTargets, buffers: RingBuffers) {
        let RingBuffers { series: ring, turned, values, .. } = buffers;
        let level = self.plan.context.simd;
        let run = self.run_len(self.top);
        let [alphas, betas, gammas] = self.plan.grid.shape();
        for first in (0..gammas).step_by(GAMMAS) {
            let left = MatrixView::column_major(to_gamma.part(0), to_gamma.stride).skip_rows(first);
            let at_once = GAMMAS.min(gammas - first);
            let product = Product { left, right: PaddedRows::new(ring, run), depth: ring.len() / run };
            product::plain(level, product, at_once, Output::packed(turned, run));
            for (gamma, series) in (first..gammas).zip(turned.chunks_exact(run)) {
                let product = Product {
                    left: MatrixView::column_major(series, self.lanes),
                    right: PaddedRows::new(to_alpha.part(0), to_alpha.stride),
                    depth: run / self.lanes,
                };
                product::plain(level, product, self.row_lanes(), Output::packed(values, alphas));
                for (band, values) in targets.bands.iter().zip(values.chunks_exact(padded(alphas))) {
                    let Some(band) = *band else { continue };
                    let out = targets.results.row(0, band).skip((gamma * betas + beta) * alphas);
                    values[..alphas].iter().enumerate().for_each(|(at, &value)| out.add(at, value));
                }
            }
        }
    }
}

/// Adds the orders ±K of one degree, whose coefficients are `u + iv` and `(−1)^K (u − iv)`, to the rows of cos Kγ and
/// sin Kγ.
#[inline(always)]
fn add_order(d: &Wigner, k: isize, lanes: usize, [u, v]: [&[f64]; 2], [cosine, sine]: [&mut [f64]; 2]) {
    let half = cosine.len() / 2;
    for (q, (u, v)) in u.chunks_exact(2 * lanes).zip(v.chunks_exact(2 * lanes)).enumerate() {
        let (same, opposite) = (d.get(q as isize, k), if k > 0 { parity(k) * d.get(q as isize, -k) } else { 0.0 });
        let (even, odd) = (same + opposite, same - opposite);
        let ((u_re, u_im), (v_re, v_im)) = (u.split_at(lanes), v.split_at(lanes));
        add(&mut cosine[q * lanes..], [even, -odd], [u_re, v_im]);
        add(&mut cosine[half + q * lanes..], [even, odd], [u_im, v_re]);
        add(&mut sine[q * lanes..], [odd, even], [u_im, v_re]);
        add(&mut sine[half + q * lanes..], [-odd, even], [u_re, v_im]);
    }
}

/// Adds `a x + b y`.
#[inline(always)]
fn add(out: &mut [f64], [a, b]: [f64; 2], [x, y]: [&[f64]; 2]) {
    for ((out, x), y) in out.as_chunks_mut::<4>().0.iter_mut().zip(x.as_chunks::<4>().0).zip(y.as_chunks::<4>().0) {
        *out = std::array::from_fn(|lane| out[lane] + a * x[lane] + b * y[lane]);
    }
}
