//! The paper's three algorithms, written to be read beside its section IV. All use the standard grid.
//!
//! They share nothing with `transform` beyond Legendre functions and quadrature weights.

mod delta;
mod direct;
mod fast;
mod problem;
pub(crate) mod three_j;

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::count;
use crate::harmonic::range::Range;
use crate::runtime::{Context, Job};
use crate::simd::Shared;
use num_complex::Complex64;
use problem::Problem;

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
