//! The smallest grid that determines a plan's spectra, and the weights that interpolate from it.
//!
//! β is continued to a whole circle by `P(α, −β, γ) = P(α + π, β, γ + π)`, so the even and the odd orders in α have
//! weights of their own.

use crate::error::Result;
use crate::runtime::{collect, zeros};
use crate::simd::padded;
use crate::transform::grid::Grid;
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

pub(super) struct Inner {
    /// The degree of a spectrum in α and in β.
    degree: usize,
    /// The period in γ: π if every window's orders have one parity, and else 2π.
    period: f64,
    gammas: Vec<f64>,
    /// Whether those are the plan's own few γ, and not equal steps over the period.
    has_own_gammas: bool,
}

/// `1 + 2 Σ cos kx` up to a degree: the interpolant that is zero at the other nodes.
fn dirichlet(degree: usize, x: f64) -> f64 {
    let half = (x - TAU * (x / TAU).round()) / 2.0;
    if half.abs() < 1e-12 { (2 * degree + 1) as f64 } else { ((2 * degree + 1) as f64 * half).sin() / half.sin() }
}

impl Inner {
    pub(super) fn new(plan: &Plan) -> Self {
        let is_even = plan.symmetry.is_even();
        let period = if is_even { PI } else { TAU };
        let count = if is_even { 2 } else { 4 } * plan.symmetry.mmax() + 1;
        let mut own = Vec::new();
        for turned in plan.grid.gamma().iter().flat_map(|&gamma| [gamma, Self::opposite(period, gamma)]) {
            if own.len() < count && !own.contains(&turned) {
                own.push(turned);
            }
        }
        let has_own_gammas = own.len() < count;
        let gammas =
            if has_own_gammas { own } else { (0..count).map(|at| period * at as f64 / count as f64).collect() };
        Self { degree: 2 * plan.window_lmax(), period, gammas, has_own_gammas }
    }

    /// An angle that stands for γ + π.
    fn opposite(period: f64, gamma: f64) -> f64 {
        if period == PI { gamma } else { gamma - PI.copysign(gamma) }
    }

    pub(super) fn alphas(&self) -> usize {
        2 * self.degree + 1
    }

    fn beta(&self, node: usize) -> f64 {
        PI * (node as f64 + 0.5) / (self.degree + 1) as f64
    }

    /// The count of γ and β together.
    pub(super) fn depth(&self) -> usize {
        self.gammas.len() * (self.degree + 1)
    }

    pub(super) fn len(&self) -> usize {
        self.depth() * self.alphas()
    }

    pub(super) fn grid(&self) -> Result<Grid> {
        let alpha: Vec<_> = (0..self.alphas()).map(|at| TAU * (at as f64 / self.alphas() as f64)).collect();
        Grid::from_axes(&alpha, &(0..=self.degree).map(|node| self.beta(node)).collect::<Vec<_>>(), &self.gammas)
    }

    /// The cosines and sines in a class. The first class has the constant, and then each has a pair for each order.
    pub(super) fn waves_in(&self, class: usize) -> usize {
        self.degree + 1 - class
    }

    /// The room for a class's waves.
    pub(super) fn class_len(&self) -> usize {
        padded(self.waves_in(0))
    }

    /// Writes `[class][wave][place]`, with rows `stride` apart.
    pub(super) fn waves(&self, alphas: impl Iterator<Item = f64>, stride: usize, out: &mut [f64]) {
        for (place, alpha) in alphas.enumerate() {
            let step = Complex64::cis(alpha);
            let mut turn = Complex64::ONE;
            out[place] = 1.0;
            for order in 1..=self.degree {
                turn *= step;
                let wave = order % 2 * self.class_len() + order - 1;
                out[wave * stride + place] = turn.re;
                out[(wave + 1) * stride + place] = turn.im;
            }
        }
    }

    /// `[class][α][wave]`, which takes the values on a ring to its Fourier series.
    pub(super) fn to_series(&self) -> Result<Vec<f64>> {
        let (alphas, class_len) = (self.alphas(), self.class_len());
        let mut matrix = zeros::<f64>(2 * alphas * class_len)?;
        for at in 0..alphas {
            matrix[at * class_len] = 1.0 / alphas as f64;
            for order in 1..=self.degree {
                let turn =
                    Complex64::from_polar(2.0 / alphas as f64, TAU * ((order * at % alphas) as f64 / alphas as f64));
                matrix[(order % 2 * alphas + at) * class_len + order - 1..][..2].copy_from_slice(&[turn.re, turn.im]);
            }
        }
        Ok(matrix)
    }

    /// The weight of each inner γ at some γ.
    fn gamma_weight(&self, node: usize, gamma: f64) -> f64 {
        let count = self.gammas.len();
        match self.has_own_gammas {
            true => f64::from(self.gammas[node] == gamma),
            false => dirichlet(count / 2, (gamma - self.gammas[node]) * (TAU / self.period)) / count as f64,
        }
    }

    /// Writes the weights of each inner γ and β at a rotation's ring, for the even and for the odd orders in α.
    pub(super) fn ring_weights(&self, [_, beta, gamma]: [f64; 3], [even, odd]: [&mut [f64]; 2]) {
        let betas = self.degree + 1;
        let across = |node: usize| {
            [-1.0, 1.0].map(|sign| dirichlet(self.degree, beta + sign * self.beta(node)) / (2 * betas) as f64)
        };
        let across: Vec<_> = (0..betas).map(across).collect();
        for (node, (even, odd)) in even.chunks_exact_mut(betas).zip(odd.chunks_exact_mut(betas)).enumerate() {
            let [own, opposite] =
                [gamma, Self::opposite(self.period, gamma)].map(|gamma| self.gamma_weight(node, gamma));
            for ((even, odd), [near, far]) in even.iter_mut().zip(odd).zip(&across) {
                (*even, *odd) = (own * near + opposite * far, own * near - opposite * far);
            }
        }
    }

    /// What the rotations of one ring have in common. γ does not matter to a window of order 0.
    fn ring_key(&self, grid: &Grid, rotation: usize) -> [u64; 2] {
        let [_, beta, gamma] = grid.rotation(rotation);
        [beta.to_bits(), if self.has_own_gammas || self.gammas.len() > 1 { gamma.to_bits() } else { 0 }]
    }

    /// The rotations, with those of each ring together.
    pub(super) fn by_ring(&self, grid: &Grid) -> Result<Vec<usize>> {
        let mut order = collect(0..grid.len())?;
        if grid.is_scattered() {
            order.sort_unstable_by_key(|&rotation| (self.ring_key(grid, rotation), rotation));
        }
        Ok(order)
    }

    /// Each ring's run in that order.
    pub(super) fn rings(&self, grid: &Grid, order: &[usize]) -> Vec<Range<usize>> {
        let runs = order.chunk_by(|&a, &b| self.ring_key(grid, a) == self.ring_key(grid, b));
        runs.scan(0, |next, run| Some(std::mem::replace(next, *next + run.len())..*next)).collect()
    }

    pub(super) fn ring_count(&self, grid: &Grid) -> usize {
        match grid.is_scattered() {
            true => (0..grid.len())
                .map(|rotation| self.ring_key(grid, rotation))
                .collect::<std::collections::HashSet<_>>()
                .len(),
            false => grid.beta().len() * grid.gamma().len(),
        }
    }
}
