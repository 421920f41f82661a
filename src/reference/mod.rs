//! The paper's three algorithms, written to be read beside its section IV. All use the standard grid.
//!
//! They share nothing with `transform` beyond Legendre functions and quadrature weights.

mod delta;
mod direct;
mod fast;
pub(crate) mod three_j;

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::count;
use crate::harmonic::legendre::Legendre;
use crate::harmonic::range::Range;
use crate::harmonic::{index, parity};
use crate::runtime::{Context, Job};
use crate::simd::Shared;
use num_complex::Complex64;

/// Complex multiply-adds that one core does in a few hours.
const MAX_OPERATIONS: f64 = 1e13;

/// Plain Legendre and 3j recurrences neither underflow nor overflow up to here.
const MAX_SIGNAL_LMAX: usize = 1600;
const MAX_WINDOW_LMAX: usize = 128;

#[derive(Clone, Copy)]
pub(crate) enum Method {
    Direct,
    Harmonic,
    Fast,
}

struct Problem<'a> {
    signal: &'a [Complex64],
    window: &'a [Complex64],
    lf: usize,
    lh: usize,
    range: Range,
    /// `[component][γ][β][α]`
    out: Shared<'a>,
}

impl Problem<'_> {
    /// The samples of α and of γ.
    fn n(&self) -> usize {
        2 * self.lh + 1
    }

    fn rotations(&self) -> usize {
        self.n() * self.n() * (self.lh + 1)
    }

    fn put(&self, l: isize, m: isize, [alpha, beta, gamma]: [usize; 3], value: Complex64) {
        let rotation = (gamma * (self.lh + 1) + beta) * self.n() + alpha;
        self.out.set_complex(self.range.position(l, m) * self.rotations() + rotation, value);
    }
}

/// `P_lm(θ)` for l = |m|..=lmax at each θ, as `[θ][l − |m|]`.
fn legendre(m: isize, lmax: usize, thetas: &[f64]) -> Vec<Vec<f64>> {
    let (functions, sign) = (Legendre::new(m.unsigned_abs(), lmax), parity(m.min(0)));
    thetas.iter().map(|&theta| functions.at(theta).map(|value| sign * value).collect()).collect()
}

/// `Σ_l f_lm P_lm(θ)` at each θ.
fn profile(f: &[Complex64], lmax: usize, m: isize, thetas: &[f64]) -> Vec<Complex64> {
    let sum = |row: Vec<f64>| (m.abs()..).zip(row).map(|(l, value)| f[index(l, m)] * value).sum();
    legendre(m, lmax, thetas).into_iter().map(sum).collect()
}

pub(crate) struct Inputs<'a> {
    pub(crate) signal_lmax: usize,
    pub(crate) signal: &'a [Complex64],
    pub(crate) window_lmax: usize,
    pub(crate) window: &'a [Complex64],
}

pub(crate) fn forward(
    context: &Context,
    method: Method,
    inputs: Inputs,
    range: Option<Range>,
    out: &mut [Complex64],
) -> Result<()> {
    let Inputs { signal_lmax: lf, signal, window_lmax: lh, window } = inputs;
    check::at_most("signal_lmax", lf, MAX_SIGNAL_LMAX)?;
    check::at_most("window_lmax", lh, MAX_WINDOW_LMAX)?;
    check::coefficients_len("signal", signal.len(), lf)?;
    check::coefficients_len("window", window.len(), lh)?;
    check::no_overflow(
        "the signal times the window",
        check::finite("signal", signal)? * check::finite("window", window)?,
    )?;
    let (range, out_len) = (Range::within(range, lf + lh)?, out.len());
    let problem = Problem { signal, window, lf, lh, range, out: Shared::new(out) };
    let (components, rotations, samples) =
        (range.len() as f64, problem.rotations() as f64, 2.0 * count(lf + lh) as f64);
    let operations = match method {
        Method::Direct => rotations * samples * (components + 20.0 * lh as f64),
        Method::Harmonic => rotations * count(lh) as f64 * components,
        Method::Fast => components * (rotations * 10.0 * lh as f64 + samples),
    };
    ensure!(
        operations <= MAX_OPERATIONS,
        Unsupported,
        "this method would take about {operations:.0e} operations, and the limit is {MAX_OPERATIONS:e}; narrow the range \
         or use slsht_forward"
    );
    check::min_len("out", out_len, range.len() * problem.rotations(), "a standard grid for each component")?;
    Job::run(context, |job| match method {
        _ if range.is_empty() => Ok(()),
        Method::Direct => direct::forward(job, &problem),
        Method::Harmonic => three_j::forward(job, &problem),
        Method::Fast => fast::forward(job, &problem),
    })
}
