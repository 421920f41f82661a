//! The covariances of spectra and of the admittance.

use super::guard::call;
use super::spectra::pairs_from;
use super::types::*;
use crate::AdmittanceSpectra;
use crate::spectra::calls::bands_from;

/// # Covariances of spectra
/// The covariance of slsht_spectra at one place, for real Gaussian scalars that are isotropic within the windows. It
/// takes any plan, and is symmetric and positive semidefinite. docs/errors.md says how close it is to the true scatter.
///
/// spectra: `[signal][signal][l]`, for each l up to signal_lmax + window_lmax, on the scale of slsht_spectra. Give the
///   expected values if you can, from slsht_coupling or a mean over places. One place's own are noisy, and give the
///   smallest errors to the values that are low by chance, which biases a fit.
/// pairs: i, j, i, j and so on, counted from 0.
/// bands: first, last, first, last and so on, up to signal_lmax + window_lmax. They may overlap.
/// out: `[pair][band][pair][band]`.
///
/// Fails for a power below 0, spectra that are not symmetric and positive semidefinite at some degree of the bands, and
/// a plan from slsht_plan_spin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_spectra_covariance(
    plan: *const slsht_plan,
    spectra: *const f64,
    spectra_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    bands: *const i32,
    bands_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_spectra_covariance, |args| {
        let plan = args.handle(plan)?;
        let spectra = args.input("spectra", spectra, spectra_len)?;
        let pairs = args.input("pairs", pairs, pairs_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        plan.spectra_covariance(spectra, &pairs_from(pairs)?, &bands_from(bands)?, out)
    })
}

/// The covariance between the admittances of bands, at each place. A band's admittance is its sum of cross over its sum
/// of other_power. The signal is taken to be the admittance times the other, plus independent Gaussian noise, whose
/// power comes from what each band's admittance leaves. It takes any plan.
///
/// The other signal is taken to be spread evenly under the windows. For a lone peak at their centre the error is too
/// small, by a quarter at Olympus Mons, and for one at their rim it is too large. docs/errors.md has the figures.
///
/// cross, signal_power, other_power: `[l][rotation]`, for each l up to signal_lmax + window_lmax, as slsht_spectra
///   gives them for a band of each degree. For gravity over topography, gravity is the signal.
/// bands: first, last, first, last and so on, up to signal_lmax + window_lmax. They may overlap.
/// out: `[band][band][rotation]`. A band's row and column are NaN where it has no other_power, or too few modes to tell
///   the noise from the admittance, as at degree 0 under one window.
///
/// Fails for a power below 0, a correlation above 1, and a plan from slsht_plan_spin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_admittance_covariance(
    plan: *const slsht_plan,
    cross: *const f64,
    cross_len: i64,
    signal_power: *const f64,
    signal_power_len: i64,
    other_power: *const f64,
    other_power_len: i64,
    bands: *const i32,
    bands_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_admittance_covariance, |args| {
        let plan = args.handle(plan)?;
        let cross = args.input("cross", cross, cross_len)?;
        let signal_power = args.input("signal_power", signal_power, signal_power_len)?;
        let other_power = args.input("other_power", other_power, other_power_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        plan.admittance_covariance(AdmittanceSpectra { cross, signal_power, other_power }, &bands_from(bands)?, out)
    })
}
