//! Estimators whose choices are made from the maps.

use super::guard::call;
use super::spectra::pairs_from;
use super::types::*;
use crate::error::error;
use crate::spectra::calls::bands_from;
use crate::{Discs, Error, Estimator};

/// A refusal of a grid, under the name that it has here.
fn as_places(refusal: Error) -> Error {
    error!(Argument, "places: {refusal}")
}

/// # An estimator in one call
/// Prepares for the bandpowers of every pair of signals, in apodized discs, and makes every other choice: the edge,
/// the highest degree, the shapes, and the trend of each field that was not told one. slsht_estimate then takes these
/// maps or others. What looks like a slip is added to slsht_warnings.
///
/// The pairs come in healpy's order: each signal with itself, then with the next, and so on, as TT, EE, BB, TE, EB, TB.
///
/// radius: that of the discs. It resolves the degrees above 2 pi / radius.
/// places: the discs' centres, or NULL for slsht_default_places.
/// bands: optional. The first and the last degree of each, rising with no gap. The default is slsht_default_bands.
/// maps: `[signal][sample]`, not weighted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_from_maps(
    context: *const slsht_context,
    survey: *const slsht_survey,
    radius: f64,
    places: *const slsht_grid,
    bands: *const i32,
    bands_len: i64,
    maps: *const f64,
    maps_len: i64,
    out: *mut *mut slsht_estimator,
) -> slsht_status {
    call!(slsht_estimator_from_maps, |args| {
        let (context, survey) = (args.context(context)?, &args.survey(survey)?);
        let bands = args.optional_input("bands", bands, bands_len)?.map(bands_from).transpose()?;
        let discs = Discs { radius, places: args.optional(places).map_err(as_places)?, bands: bands.as_deref() };
        let (maps, out) = (args.input("maps", maps, maps_len)?, args.result("out", out)?);
        out.set(boxed(Estimator::from_maps(&context, survey, discs, maps)?))
    })
}

/// slsht_estimator_from_maps for maps in single precision, which are not copied. Its bands are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_from_maps_float(
    context: *const slsht_context,
    survey: *const slsht_survey,
    radius: f64,
    places: *const slsht_grid,
    bands: *const i32,
    bands_len: i64,
    maps: *const f32,
    maps_len: i64,
    out: *mut *mut slsht_estimator,
) -> slsht_status {
    call!(slsht_estimator_from_maps_float, |args| {
        let (context, survey) = (args.context(context)?, &args.survey(survey)?);
        let bands = args.optional_input("bands", bands, bands_len)?.map(bands_from).transpose()?;
        let discs = Discs { radius, places: args.optional(places).map_err(as_places)?, bands: bands.as_deref() };
        let (maps, out) = (args.input("maps", maps, maps_len)?, args.result("out", out)?);
        out.set(boxed(Estimator::from_maps_float(&context, survey, discs, maps)?))
    })
}

/// slsht_estimator_from_maps for a patch plan of the caller's own, which has the windows, the places and signal_lmax.
///
/// pairs: optional. Two signals for each spectrum. The default is every pair, in healpy's order.
/// bands: the first and the last degree of each. They rise, with no gap.
/// maps: `[signal][sample]`, not weighted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_from_plan(
    plan: *const slsht_plan,
    survey: *const slsht_survey,
    pairs: *const i32,
    pairs_len: i64,
    bands: *const i32,
    bands_len: i64,
    maps: *const f64,
    maps_len: i64,
    out: *mut *mut slsht_estimator,
) -> slsht_status {
    call!(slsht_estimator_from_plan, |args| {
        let (plan, survey) = (args.handle(plan)?, &args.survey(survey)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        let bands = bands_from(args.input("bands", bands, bands_len)?)?;
        let (maps, out) = (args.input("maps", maps, maps_len)?, args.result("out", out)?);
        out.set(boxed(Estimator::from_plan(plan, survey, &pairs, &bands, maps)?))
    })
}

/// slsht_estimator_from_plan for maps in single precision, which are not copied. Its pairs and bands are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_from_plan_float(
    plan: *const slsht_plan,
    survey: *const slsht_survey,
    pairs: *const i32,
    pairs_len: i64,
    bands: *const i32,
    bands_len: i64,
    maps: *const f32,
    maps_len: i64,
    out: *mut *mut slsht_estimator,
) -> slsht_status {
    call!(slsht_estimator_from_plan_float, |args| {
        let (plan, survey) = (args.handle(plan)?, &args.survey(survey)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        let bands = bands_from(args.input("bands", bands, bands_len)?)?;
        let (maps, out) = (args.input("maps", maps, maps_len)?, args.result("out", out)?);
        out.set(boxed(Estimator::from_plan_float(plan, survey, &pairs, &bands, maps)?))
    })
}
