//! What else an estimator reads from maps and from its bandpowers: directions, amounts, flags and fits.

use super::args::natural;
use super::guard::call;
use super::types::*;
use crate::{AnisotropyResults, FitResults, SpectrumModel};

/// # Directions, flags and fits
/// Gives slsht_estimate, and the direction of the maps' texture in each band. The direction of the weights and of the
/// window is removed. The first call prepares what that needs, at about the cost of making the estimator.
///
/// out, errors: as for slsht_estimate. These errors count the direction, which leaves a field fewer independent modes.
/// quadrupoles: Q, shaped as out. Waves whose crests run at psi, anticlockwise from north, have the spectrum
///   C + 2 Re(Q exp(-2i psi)). So they run at arg Q / 2, with a strength of |Q| / C.
/// chance: optional, and shaped as out. The rms of |Q| on a Gaussian sky with no direction, which passes a value of |Q|
///   with the probability exp(-|Q|^2 / chance^2).
///
/// Fails for a purified field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimate_anisotropy(
    estimator: *const slsht_estimator,
    maps: *const f64,
    maps_len: i64,
    out: *mut f64,
    out_len: i64,
    errors: *mut f64,
    errors_len: i64,
    quadrupoles: *mut slsht_complex,
    quadrupoles_len: i64,
    chance: *mut f64,
    chance_len: i64,
) -> slsht_status {
    call!(slsht_estimate_anisotropy, |args| {
        let (estimator, maps) = (args.handle(estimator)?, args.input("maps", maps, maps_len)?);
        let results = AnisotropyResults {
            bandpowers: args.output("out", out, out_len)?,
            errors: args.optional_output("errors", errors, errors_len)?,
            quadrupoles: args.output("quadrupoles", quadrupoles, quadrupoles_len)?,
            chance: args.optional_output("chance", chance, chance_len)?,
        };
        estimator.estimate_anisotropy(maps, results)
    })
}

/// slsht_estimate_anisotropy for maps in single precision, which are not copied. Its out, errors, quadrupoles and chance
/// are still doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimate_anisotropy_float(
    estimator: *const slsht_estimator,
    maps: *const f32,
    maps_len: i64,
    out: *mut f64,
    out_len: i64,
    errors: *mut f64,
    errors_len: i64,
    quadrupoles: *mut slsht_complex,
    quadrupoles_len: i64,
    chance: *mut f64,
    chance_len: i64,
) -> slsht_status {
    call!(slsht_estimate_anisotropy_float, |args| {
        let (estimator, maps) = (args.handle(estimator)?, args.input("maps", maps, maps_len)?);
        let results = AnisotropyResults {
            bandpowers: args.output("out", out, out_len)?,
            errors: args.optional_output("errors", errors, errors_len)?,
            quadrupoles: args.output("quadrupoles", quadrupoles, quadrupoles_len)?,
            chance: args.optional_output("chance", chance, chance_len)?,
        };
        estimator.estimate_anisotropy_float(maps, results)
    })
}

/// Gives slsht_estimate_anisotropy of the sky that slsht_estimator_simulate draws for a model and a seed. That sky has
/// no direction, so it is the null test for a pattern over many places. It writes out, errors, quadrupoles and chance
/// as that call does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_simulate_anisotropy(
    estimator: *const slsht_estimator,
    model: *const f64,
    model_len: i64,
    seed: i64,
    out: *mut f64,
    out_len: i64,
    errors: *mut f64,
    errors_len: i64,
    quadrupoles: *mut slsht_complex,
    quadrupoles_len: i64,
    chance: *mut f64,
    chance_len: i64,
) -> slsht_status {
    call!(slsht_estimator_simulate_anisotropy, |args| {
        let (estimator, model) = (args.handle(estimator)?, args.input("model", model, model_len)?);
        let results = AnisotropyResults {
            bandpowers: args.output("out", out, out_len)?,
            errors: args.optional_output("errors", errors, errors_len)?,
            quadrupoles: args.output("quadrupoles", quadrupoles, quadrupoles_len)?,
            chance: args.optional_output("chance", chance, chance_len)?,
        };
        estimator.simulate_anisotropy(model, seed, results)
    })
}

/// Gives how much of each of a field's templates each disc's fit finds in the maps.
///
/// maps: `[signal][sample]`, as for slsht_estimate.
/// out: `[template][rotation]`, in the order that they were added. It is NaN at a hidden place. A template that depends
///   on the trend or on others within a disc has 0 there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimate_amounts(
    estimator: *const slsht_estimator,
    field: i32,
    maps: *const f64,
    maps_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimate_amounts, |args| {
        let (estimator, maps) = (args.handle(estimator)?, args.input("maps", maps, maps_len)?);
        estimator.estimate_amounts(natural("field", field)?, maps, args.output("out", out, out_len)?)
    })
}

/// slsht_estimate_amounts for maps in single precision, which are not copied. Its out is still doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimate_amounts_float(
    estimator: *const slsht_estimator,
    field: i32,
    maps: *const f32,
    maps_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimate_amounts_float, |args| {
        let (estimator, maps) = (args.handle(estimator)?, args.input("maps", maps, maps_len)?);
        estimator.estimate_amounts_float(natural("field", field)?, maps, args.output("out", out, out_len)?)
    })
}

/// Gives the doubts about each bandpower, as a sum of the SLSHT_FLAG constants. A value with none is 0.
///
/// A band is leaky where slsht_estimator_own_leak is above 0.6. One that is low by chance is not, so leaving out what is
/// flagged does not bias a mean.
///
/// bandpowers: a whole result of this estimator.
/// out: `[pair][band][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_flags(
    estimator: *const slsht_estimator,
    bandpowers: *const f64,
    bandpowers_len: i64,
    out: *mut i32,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_flags, |args| {
        let (estimator, bandpowers) = (args.handle(estimator)?, args.input("bandpowers", bandpowers, bandpowers_len)?);
        estimator.flags(bandpowers, bytemuck::cast_slice_mut(args.output("out", out, out_len)?))
    })
}

/// Gives slsht_estimator_leak for each place's own model: the shapes, scaled by the median of its resolved bands, with
/// its own first band.
///
/// bandpowers: a whole result of this estimator.
/// out: `[pair][band][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_own_leak(
    estimator: *const slsht_estimator,
    bandpowers: *const f64,
    bandpowers_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_own_leak, |args| {
        let (estimator, bandpowers) = (args.handle(estimator)?, args.input("bandpowers", bandpowers, bandpowers_len)?);
        estimator.own_leak(bandpowers, args.output("out", out, out_len)?)
    })
}

/// Fits `C_l = base[l] exp(sum of p[k] terms[k][l])` to some bands of one signal's own spectrum, at each place. It
/// weighs the bandpowers by their covariance under the model, so those that are negative need no care.
///
/// bandpowers: a whole result of this estimator.
/// pair: the index of the spectrum among the estimator's pairs.
/// first_band, last_band: the indices of the bands that are fitted, both included.
/// base: optional, and 1 if left out. To signal_lmax.
/// terms: `[term][l]`, to signal_lmax. An amplitude has the one term 1, and a power law also ln(l / pivot). Both base
///   and terms are read only within the fitted bands.
/// out: p, as `[term][rotation]`. It is NaN at a hidden place, and where the fit does not converge. A warning counts
///   the latter.
/// covariance: optional. `[term][term][rotation]`.
/// chi2: optional. `[rotation]`, with as many degrees of freedom as there are more bands than terms.
///
/// Fails for a cross-spectrum, for fewer bands than terms, and for terms that are dependent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_fit(
    estimator: *const slsht_estimator,
    bandpowers: *const f64,
    bandpowers_len: i64,
    pair: i32,
    first_band: i32,
    last_band: i32,
    base: *const f64,
    base_len: i64,
    terms: *const f64,
    terms_len: i64,
    out: *mut f64,
    out_len: i64,
    covariance: *mut f64,
    covariance_len: i64,
    chi2: *mut f64,
    chi2_len: i64,
) -> slsht_status {
    call!(slsht_estimator_fit, |args| {
        let (estimator, bandpowers) = (args.handle(estimator)?, args.input("bandpowers", bandpowers, bandpowers_len)?);
        let model = SpectrumModel {
            pair: natural("pair", pair)?,
            bands: natural("first_band", first_band)?..=natural("last_band", last_band)?,
            base: args.optional_input("base", base, base_len)?,
            terms: args.input("terms", terms, terms_len)?,
        };
        let results = FitResults {
            parameters: args.output("out", out, out_len)?,
            covariance: args.optional_output("covariance", covariance, covariance_len)?,
            chi2: args.optional_output("chi2", chi2, chi2_len)?,
        };
        estimator.fit(bandpowers, &model, results)
    })
}
