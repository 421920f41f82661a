//! Signals, pairs and bands as a caller gives them, and their checks.

use super::request::{Exactness, Request};
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::field::{Coefficients, Field, Fields};
use crate::harmonic::range::Range;
use crate::harmonic::spectrum::{Band, Spectrum};
use crate::harmonic::{count, ensure_real, ensure_starts_at_spin};
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// The largest signal times window whose square, 1e308, a double still holds.
const LARGEST_ROOT: f64 = 1e154;

/// Which spectra are wanted, of which signals.
#[derive(Clone, Copy, Debug)]
pub struct Selection<'a> {
    /// The coefficients of each signal, one after the other.
    pub signals: &'a [Complex64],
    /// Each signal's spin. A scalar has 0. A field of spin s > 0 is two real signals in a row, E and then B.
    pub spins: &'a [usize],
    /// The signals to multiply, counted from 0.
    pub pairs: &'a [[usize; 2]],
    /// The degrees to sum over.
    pub bands: &'a [Band],
}

/// A selection that has passed its checks, without the fields that no pair names.
pub(crate) struct Checked<'a> {
    pub(crate) fields: Fields<Coefficients<'a>>,
    /// One for each pair.
    pub(crate) spectra: Vec<Spectrum>,
    pub(crate) bands: &'a [Band],
    range: Range,
    /// A measure of the largest g.
    pub(crate) magnitude: f64,
}

impl Checked<'_> {
    pub(crate) fn request<'a>(&'a self, spectra: &'a [Spectrum]) -> Request<'a> {
        Request {
            fields: &self.fields,
            errors: false,
            exactness: Exactness::EachValue,
            spectra,
            bands: self.bands,
            range: self.range,
        }
    }
}

pub(crate) fn check_spin(name: &str, spin: usize, lmax: usize) -> Result<()> {
    ensure!(spin <= lmax, Argument, "{name} is {spin}, which is beyond the band-limit; expected at most {lmax}");
    Ok(())
}

/// The fields that a spin for each signal describes, with the signals' numbers.
fn numbered_fields(spins: &[usize], lmax: usize) -> Result<Fields<usize>> {
    let mut fields = Vec::new();
    let mut spins = spins.iter().copied().enumerate();
    while let Some((at, spin)) = spins.next() {
        check_spin(&format!("spins[{at}]"), spin, lmax)?;
        if spin == 0 {
            fields.push(Field::Single(at));
            continue;
        }
        let (b, _) = spins.next().filter(|&(_, next)| next == spin).ok_or_else(|| {
            error!(Argument, "spins[{at}] is {spin}, which marks an E, and no B of that spin comes after it")
        })?;
        fields.push(Field::Spin { spin, e: at, b });
    }
    Ok(fields.into_iter().collect())
}

impl<'a> Selection<'a> {
    /// The bands may go up to `top_degree`.
    pub(crate) fn check(self, plan: &Plan, top_degree: usize) -> Result<Checked<'a>> {
        let Self { signals, spins, pairs, bands } = self;
        let lmax = plan.signal_lmax;
        ensure!(
            plan.spin == 0,
            Unsupported,
            "plan has spin {}; this call takes each signal's spin from spins, and so expects a plan without",
            plan.spin
        );
        ensure!(!spins.is_empty(), Length, "spins_len is 0; expected a spin for each signal");
        let why = format!("(signal_lmax + 1)^2 for each of {} spins", spins.len());
        check::exact_len("signals", signals.len(), check::size("signals", &[spins.len(), count(lmax)])?, &why)?;
        let fields = numbered_fields(spins, lmax)?;
        check::pairs(pairs, spins.len())?;
        Band::ensure_within(bands, 0..=top_degree)?;

        let (used, renumbered) = fields.holding(pairs.as_flattened());
        let names: Vec<_> = used.signals().map(|at| format!("signals[{at}]")).collect();
        let coefficients = |at: usize| &signals[at * count(lmax)..][..count(lmax)];
        let mut checked = Checked {
            fields: used.iter().map(|field| field.map(coefficients)).collect(),
            spectra: pairs.iter().map(|&[left, right]| Spectrum::real(renumbered(left), renumbered(right))).collect(),
            bands,
            range: Range::all(plan.top_degree()),
            magnitude: 0.0,
        };
        checked.magnitude = plan.check_signals(&names, checked.request(&checked.spectra))?;
        for (at, name) in used.signals().zip(&names).filter(|&(at, _)| spins[at] > 0) {
            let signal = coefficients(at);
            ensure_real(&format!("{name}, as the E or B of a spin field,"), signal, lmax)?;
            ensure_starts_at_spin(name, signal, spins[at] as isize)?;
        }
        Ok(checked)
    }
}

impl Plan {
    /// Checks what the bands read of each signal, and returns a measure of the largest g.
    pub(crate) fn check_signals(&self, names: &[impl AsRef<str>], request: Request) -> Result<f64> {
        let range = request.range_of(request.hull());
        ensure!(
            self.band_limited().is_some() || request.has_all_orders(),
            Unsupported,
            "range has orders {} to {}; a patch plan works in each window's own frame, and so sums over all orders",
            range.m_min,
            range.m_max
        );
        let mut signals = request.fields.signals().zip(names);
        let magnitude = signals
            .try_fold(0f64, |top, (signal, name)| Ok(top.max(self.check_signal(name.as_ref(), signal, &range)?)))?;
        ensure!(
            magnitude <= LARGEST_ROOT,
            NotFinite,
            "the power would overflow double precision; scale the input down"
        );
        Ok(magnitude)
    }
}
