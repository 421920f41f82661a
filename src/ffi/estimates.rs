//! Estimates from spectra.

use super::args::natural;
use super::guard::call;
use super::spectra::Lists;
use super::types::*;
use crate::spectra::calls::bands_from;
use crate::{Assumptions, signals};

/// # Estimates
/// Finds the admittance and the correlation of two signals. For gravity over topography, gravity is the signal.
///
/// cross, signal_power, other_power: three spectra of one length.
/// admittance: Re cross / other_power, or 0 where that would divide by 0.
/// correlation: Re cross / sqrt(signal_power other_power), likewise.
///
/// Fails for a power below 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_admittance(
    cross: *const slsht_complex,
    cross_len: i64,
    signal_power: *const f64,
    signal_power_len: i64,
    other_power: *const f64,
    other_power_len: i64,
    admittance: *mut f64,
    admittance_len: i64,
    correlation: *mut f64,
    correlation_len: i64,
) -> slsht_status {
    call!(slsht_admittance, |args| {
        let cross = args.input("cross", cross, cross_len)?;
        let signal_power = args.input("signal_power", signal_power, signal_power_len)?;
        let other_power = args.input("other_power", other_power, other_power_len)?;
        let admittance = args.output("admittance", admittance, admittance_len)?;
        let correlation = args.output("correlation", correlation, correlation_len)?;
        signals::admittance::admittance(cross, [signal_power, other_power], admittance, correlation)
    })
}

/// The standard error of the admittance, as SHTOOLS's SHLocalizedAdmitCorr gives it for one taper with k1linsig = 1:
/// sqrt(signal_power / other_power (1 - correlation^2) / (2 l)), with 2 l summed over the band.
///
/// It assumes that the signal is the admittance times the other, plus noise that is uncorrelated with the other, and it
/// counts the modes of the whole sphere. A window leaves fewer, so the true scatter is larger.
/// slsht_admittance_covariance gives that.
///
/// correlation, signal_power, other_power: `[band][place]`, as slsht_admittance has them.
/// bands: first, last, first, last and so on. A row for each degree has first = last.
/// out: `[band][place]`. It is 0 where it would divide by 0, as at degree 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_admittance_error(
    correlation: *const f64,
    correlation_len: i64,
    signal_power: *const f64,
    signal_power_len: i64,
    other_power: *const f64,
    other_power_len: i64,
    bands: *const i32,
    bands_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_admittance_error, |args| {
        let correlation = args.input("correlation", correlation, correlation_len)?;
        let signal_power = args.input("signal_power", signal_power, signal_power_len)?;
        let other_power = args.input("other_power", other_power, other_power_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        signals::admittance::admittance_error(correlation, [signal_power, other_power], &bands_from(bands)?, out)
    })
}

/// The matrix K that blurs a model as the plan's windows blur the data, with no mask. The expected local spectrum is the
/// sum over l' of `K[l][l']` (2 l' + 1) C_l'. For scalars, K is SHTOOLS's SHMTCouplingMatrix over 4 pi.
///
/// spin, other_spin: of the two fields, from 0 to signal_lmax.
/// same: `[l][l']`, for l up to signal_lmax + window_lmax, and l' up to signal_lmax.
/// exchanged: the same shape, and 0 unless both have spin. A length of 0 leaves it out. The local EE is then
///   same EE + exchanged BB, and the local EB is same EB - exchanged BE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_coupling(
    plan: *const slsht_plan,
    spin: i32,
    other_spin: i32,
    same: *mut f64,
    same_len: i64,
    exchanged: *mut f64,
    exchanged_len: i64,
) -> slsht_status {
    call!(slsht_coupling, |args| {
        let plan = args.handle(plan)?;
        let same = args.output("same", same, same_len)?;
        let exchanged = args.optional_output("exchanged", exchanged, exchanged_len)?;
        plan.coupling(natural("spin", spin)?, natural("other_spin", other_spin)?, same, exchanged)
    })
}

/// Pseudo-Cl bandpowers at each place: slsht_spectra with the blur of the windows and the mask undone, and with it the
/// mixing of E and B. Each result a is such that C_l = a `shape[l]` within its band. Power outside the bands is not
/// modelled, so let them cover the degrees that hold any.
///
/// signals, spins, pairs: as for slsht_spectra. The signals have already been multiplied by the mask.
/// bands: first, last, first, last and so on, up to signal_lmax. They may not overlap.
/// mask: a real signal of (signal_lmax + 1)^2 coefficients. A length of 0 means no mask.
/// shape: signal_lmax + 1 values. A length of 0 means 1.
/// out: `[pair][band][rotation]`. It is NaN where the system is singular, or where the mask hides the place: that is,
///   where the coverage is below 1e-3 of the mask's peak squared and the mask is far from even across the windows, as
///   its ringing is, or where the coverage is below 1e-8 of that square.
/// coverage: for each rotation, the windows' mean integral of (window mask)^2 over that of window^2.
///
/// Fails for bands too narrow for the windows to tell apart, and gives a width that would work. Fails also for a mask
/// that is not real, and a shape that is zero across a band.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_bandpowers(
    plan: *const slsht_plan,
    signals: *const slsht_complex,
    signals_len: i64,
    spins: *const i32,
    spins_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    bands: *const i32,
    bands_len: i64,
    mask: *const slsht_complex,
    mask_len: i64,
    shape: *const f64,
    shape_len: i64,
    out: *mut f64,
    out_len: i64,
    coverage: *mut f64,
    coverage_len: i64,
) -> slsht_status {
    call!(slsht_bandpowers, |args| {
        let plan = args.handle(plan)?;
        let signals = args.input("signals", signals, signals_len)?;
        let spins = args.input("spins", spins, spins_len)?;
        let pairs = args.input("pairs", pairs, pairs_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let mask = args.optional_input("mask", mask, mask_len)?;
        let shape = args.optional_input("shape", shape, shape_len)?;
        let out = args.output("out", out, out_len)?;
        let coverage = args.output("coverage", coverage, coverage_len)?;
        plan.bandpowers(Lists::new(spins, pairs, bands)?.of(signals), Assumptions { mask, shape }, out, coverage)
    })
}
