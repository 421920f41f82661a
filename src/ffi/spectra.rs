//! Local spectra.

use super::args::natural;
use super::guard::call;
use super::types::*;
use crate::error::{Result, ensure};
use crate::spectra::calls::{CrossPower, bands_from};
use crate::{Band, Selection};

/// # Local spectra
/// The length of a range's power: its degrees times the plan's rotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_power_len(
    plan: *const slsht_plan,
    range: *const slsht_range,
    len: *mut i64,
) -> slsht_status {
    call!(slsht_power_len, |args| {
        let plan = args.handle(plan)?;
        let range = args.range(range)?;
        let len = args.result("len", len)?;
        len.set_count(plan.power_len(range)?)
    })
}

/// Finds the local power spectrum, without ever storing g: the sum of |g|^2 over the range's orders, and the weighted
/// mean of that over the windows.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// out: `[l - l_min][rotation]`, of the length that slsht_power_len gives.
///
/// Fails on a patch plan for a range that lacks some orders.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        plan.power(signal, range, out)
    })
}

/// slsht_power, summed over bands of degrees.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// bands: the first and the last degree of each band, within the range.
/// out: `[band][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_band_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    bands: *const i32,
    bands_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_band_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        plan.band_power(signal, range, Some(bands), out)
    })
}

/// Finds the local cross-spectrum, which is the sum of g_signal conj g_other over the orders, and the power of each.
///
/// signal, other: (signal_lmax + 1)^2 coefficients each.
/// cross, signal_power, other_power: `[l - l_min][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_cross_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    other: *const slsht_complex,
    other_len: i64,
    range: *const slsht_range,
    cross: *mut slsht_complex,
    cross_len: i64,
    signal_power: *mut f64,
    signal_power_len: i64,
    other_power: *mut f64,
    other_power_len: i64,
) -> slsht_status {
    call!(slsht_cross_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let other = args.input("other", other, other_len)?;
        let range = args.range(range)?;
        let cross = args.output("cross", cross, cross_len)?;
        let signal_power = args.output("signal_power", signal_power, signal_power_len)?;
        let other_power = args.output("other_power", other_power, other_power_len)?;
        plan.cross_power([signal, other], range, None, CrossPower { cross, signal_power, other_power })
    })
}

/// slsht_cross_power, summed over bands of degrees.
///
/// signal, other: (signal_lmax + 1)^2 coefficients each.
/// bands: the first and the last degree of each band, within the range.
/// cross, signal_power, other_power: `[band][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_band_cross_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    other: *const slsht_complex,
    other_len: i64,
    range: *const slsht_range,
    bands: *const i32,
    bands_len: i64,
    cross: *mut slsht_complex,
    cross_len: i64,
    signal_power: *mut f64,
    signal_power_len: i64,
    other_power: *mut f64,
    other_power_len: i64,
) -> slsht_status {
    call!(slsht_band_cross_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let other = args.input("other", other, other_len)?;
        let range = args.range(range)?;
        let bands = args.input("bands", bands, bands_len)?;
        let cross = args.output("cross", cross, cross_len)?;
        let signal_power = args.output("signal_power", signal_power, signal_power_len)?;
        let other_power = args.output("other_power", other_power, other_power_len)?;
        plan.cross_power([signal, other], range, Some(bands), CrossPower { cross, signal_power, other_power })
    })
}

/// A selection's lists of integers, in Rust's types.
pub(super) struct Lists {
    spins: Vec<usize>,
    pairs: Vec<[usize; 2]>,
    bands: Vec<Band>,
}

fn naturals(name: &str, values: &[i32]) -> Result<Vec<usize>> {
    values.iter().enumerate().map(|(at, &value)| natural(&format!("{name}[{at}]"), value)).collect()
}

pub(super) fn pairs_from(numbers: &[i32]) -> Result<Vec<[usize; 2]>> {
    let len = numbers.len();
    ensure!(len.is_multiple_of(2), Length, "pairs_len is {len}; expected two signals for each pair");
    Ok(naturals("pairs", numbers)?.as_chunks().0.to_vec())
}

impl Lists {
    pub(super) fn new(spins: &[i32], pairs: &[i32], bands: &[i32]) -> Result<Self> {
        Ok(Self { pairs: pairs_from(pairs)?, spins: naturals("spins", spins)?, bands: bands_from(bands)? })
    }

    pub(super) fn of<'a>(&'a self, signals: &'a [slsht_complex]) -> Selection<'a> {
        Selection { signals, spins: &self.spins, pairs: &self.pairs, bands: &self.bands }
    }
}

/// The spectra of any pairs of signals in any bands, in one pass, on any plan: the weighted mean over the windows of
/// Re g_i conj g_j, summed over each band's degrees and all orders.
///
/// signals: (signal_lmax + 1)^2 coefficients for each of the spins, one signal after the other.
/// spins: 0 for a scalar, real or complex. A field of spin s > 0 is two real signals in a row, E and then B, both s.
/// pairs: i, j, i, j and so on, counted from 0.
/// bands: first, last, first, last and so on, up to signal_lmax + window_lmax. They may overlap.
/// out: `[pair][band][rotation]`.
/// errors: the standard error over the windows, shaped as out. A length of 0 leaves it out. It is SHTOOLS's, and
///   smaller than the true scatter, which slsht_spectra_covariance gives.
///
/// Fails for errors of one window, an E with no B, an E or B that is not real or not 0 below degree s, and a plan from
/// slsht_plan_spin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_spectra(
    plan: *const slsht_plan,
    signals: *const slsht_complex,
    signals_len: i64,
    spins: *const i32,
    spins_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    bands: *const i32,
    bands_len: i64,
    out: *mut f64,
    out_len: i64,
    errors: *mut f64,
    errors_len: i64,
) -> slsht_status {
    call!(slsht_spectra, |args| {
        let plan = args.handle(plan)?;
        let signals = args.input("signals", signals, signals_len)?;
        let spins = args.input("spins", spins, spins_len)?;
        let pairs = args.input("pairs", pairs, pairs_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        let errors = args.optional_output("errors", errors, errors_len)?;
        plan.spectra(Lists::new(spins, pairs, bands)?.of(signals), out, errors)
    })
}
