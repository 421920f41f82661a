//! The interpolation of a patch's spectrum between every few degrees.
//!
//! A windowed field's correlation is zero past twice the radius r, so its C_l is band-limited in l. Every ⌊π / 3r⌋-th
//! degree oversamples that by half, and a sinc under Kaiser's window gives the rest.

use std::f64::consts::PI;

pub(crate) struct Sinc {
    pub(crate) step: usize,
    /// The degrees that are read on each side.
    pub(crate) reach: usize,
    /// For each degree from a multiple of the step to the next, the weights of the multiples about it.
    weights: Vec<f64>,
}

/// The modified Bessel function I₀, by its series. That has converged after so many terms for x up to 40.
fn bessel(x: f64) -> f64 {
    (1..60).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

impl Sinc {
    /// The longest step for a patch of this radius.
    pub(crate) fn longest_step(radius: f64) -> usize {
        (1.0001 * PI / (3.0 * radius)) as usize
    }

    /// The reach that errs by `error` of the largest value read. Kaiser's window of shape β leaves about `e^(−β) / 4`,
    /// and β is the reach times the room that the oversampling leaves in frequency.
    pub(crate) fn reach(radius: f64, step: usize, error: f64) -> usize {
        let room = (PI - 2.0 * radius * step as f64).max(PI / 3.0);
        (-(4.0 * error).ln() / room).ceil() as usize
    }

    /// `reach` for a step that leaves the least room, which will do for any.
    pub(crate) fn longest_reach(error: f64) -> usize {
        Self::reach(PI / 3.0, 1, error)
    }

    pub(crate) fn new(radius: f64, step: usize, reach: usize) -> Self {
        let shape = reach as f64 * (PI - 2.0 * radius * step as f64);
        let peak = bessel(shape);
        let weight = |at: usize| {
            let (past, tap) = (at / (2 * reach), at % (2 * reach));
            let offset = tap as f64 + 1.0 - reach as f64 - past as f64 / step as f64;
            let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
            sinc * bessel(shape * (1.0 - (offset / reach as f64).powi(2)).sqrt()) / peak
        };
        Self { step, reach, weights: (0..2 * reach * step).map(weight).collect() }
    }

    /// The weights for a degree, of the multiples of the step from `first_multiple` on.
    pub(crate) fn weights(&self, degree: usize) -> &[f64] {
        &self.weights[degree % self.step * 2 * self.reach..][..2 * self.reach]
    }

    /// In steps. The degree must be `reach − 1` steps or more.
    pub(crate) fn first_multiple(&self, degree: usize) -> usize {
        degree / self.step + 1 - self.reach
    }
}
