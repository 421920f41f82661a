//! The defaults one by one, and the look at a map that an estimator takes.

use super::args::natural;
use super::constants::purpose_of;
use super::guard::call;
use super::types::*;
use crate::error::Result;
use crate::spectra::calls::bands_from;
use crate::{Band, Defaults, check, inspect_map};
use std::ffi::c_char;

/// Writes the first and the last degree of each band.
pub(super) fn write_bands(name: &str, bands: &[Band], out: &mut [i32]) -> Result<()> {
    check::min_len(name, out.len(), 2 * bands.len(), "a first and a last degree for each band")?;
    let degrees = bands.iter().flat_map(|band| [band.first, band.last]);
    out.iter_mut().zip(degrees).for_each(|(out, degree)| *out = degree as i32);
    Ok(())
}

/// # Defaults
/// Gives the width over which discs of a radius fall to 0: half of it for an estimator, and all for a filter bank.
///
/// purpose: a SLSHT_PURPOSE constant.
///
/// Fails for a radius that is far larger than the whole map, as the other calls that take one here do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_default_edge(
    survey: *const slsht_survey,
    radius: f64,
    purpose: i32,
    edge: *mut f64,
) -> slsht_status {
    call!(slsht_default_edge, |args| {
        let (survey, edge) = (&args.survey(survey)?, args.result("edge", edge)?);
        edge.set(Defaults::new(survey, radius, purpose_of(purpose)?)?.edge())
    })
}

/// Gives the centres of discs of a radius, as a grid that the caller frees.
///
/// An estimator's are about a radius apart, and keep a radius from a box's border. They are at most 100 along a box, or
/// the pixels of nside 32. A filter bank's are at most half a radius apart, and reach past the border.
///
/// On a whole HEALPix sky they are the pixels of a coarser one, in RING order. On axes, and on points that are a curved
/// grid listed row by row, they have rows and columns: slsht_grid_shape counts the columns as alphas, and the rows as
/// betas. Among other points they are one list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_default_places(
    survey: *const slsht_survey,
    radius: f64,
    purpose: i32,
    out: *mut *mut slsht_grid,
) -> slsht_status {
    call!(slsht_default_places, |args| {
        let (survey, out) = (&args.survey(survey)?, args.result("out", out)?);
        out.set(boxed(Defaults::new(survey, radius, purpose_of(purpose)?)?.places()?))
    })
}

/// Gives even bands for discs of a radius, and their count. An estimator's start at degree 2, or at the highest spin,
/// and are 2 pi / radius wide. A filter bank's start at 0, and are half as wide. Both are wider if they would be more
/// than SLSHT_MAX_DEFAULT_BANDS.
///
/// lmax: the last band's last degree. 0 means two thirds of what the samples resolve, which is 2 nside on HEALPix, or
///   for an estimator where a beam falls to 0.03.
/// bands: the first and the last degree of each. 2 SLSHT_MAX_DEFAULT_BANDS values always have room.
///
/// Fails if an estimator's discs would resolve no band.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_default_bands(
    survey: *const slsht_survey,
    radius: f64,
    purpose: i32,
    lmax: i32,
    bands: *mut i32,
    bands_len: i64,
    count: *mut i32,
) -> slsht_status {
    call!(slsht_default_bands, |args| {
        let (survey, lmax) = (&args.survey(survey)?, natural("lmax", lmax)?);
        let (bands, count) = (args.output("bands", bands, bands_len)?, args.result("count", count)?);
        let found = Defaults::new(survey, radius, purpose_of(purpose)?)?.bands((lmax > 0).then_some(lmax))?;
        write_bands("bands", &found, bands)?;
        count.set_count(found.len())
    })
}

/// Gives the highest degree that the sky is taken to hold: all that the samples resolve, which is 3 nside - 1 on
/// HEALPix, or the last degree of the shortest beam.
///
/// bands: optional. The first and the last degree of each. The result is at least their highest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_default_signal_lmax(
    survey: *const slsht_survey,
    bands: *const i32,
    bands_len: i64,
    signal_lmax: *mut i32,
) -> slsht_status {
    call!(slsht_default_signal_lmax, |args| {
        let survey = &args.survey(survey)?;
        let bands = args.optional_input("bands", bands, bands_len)?.map(bands_from).transpose()?;
        args.result("signal_lmax", signal_lmax)?.set_count(survey.default_signal_lmax(&bands.unwrap_or_default()))
    })
}

/// Chooses the trend of each field that was not told one, as slsht_estimator_from_maps does, by what it gains at a few
/// places of a patch plan. Ranks that share the places out all pass the whole plan, and so choose alike.
///
/// bands: the first and the last degree of each.
/// maps: `[signal][sample]`, not weighted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_choose_trends(
    survey: *mut slsht_survey,
    plan: *const slsht_plan,
    bands: *const i32,
    bands_len: i64,
    maps: *const f64,
    maps_len: i64,
) -> slsht_status {
    call!(slsht_survey_choose_trends, |args| {
        let (mut chosen, plan) = (args.survey(survey)?, args.handle(plan)?);
        let bands = bands_from(args.input("bands", bands, bands_len)?)?;
        chosen.choose_trends(plan, &bands, args.input("maps", maps, maps_len)?)?;
        args.locked_survey(survey)?.take_trends(&chosen);
        Ok(())
    })
}

/// slsht_survey_choose_trends for maps in single precision, which are not copied. Its bands are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_choose_trends_float(
    survey: *mut slsht_survey,
    plan: *const slsht_plan,
    bands: *const i32,
    bands_len: i64,
    maps: *const f32,
    maps_len: i64,
) -> slsht_status {
    call!(slsht_survey_choose_trends_float, |args| {
        let (mut chosen, plan) = (args.survey(survey)?, args.handle(plan)?);
        let bands = bands_from(args.input("bands", bands, bands_len)?)?;
        chosen.choose_trends_float(plan, &bands, args.input("maps", maps, maps_len)?)?;
        args.locked_survey(survey)?.take_trends(&chosen);
        Ok(())
    })
}

/// Looks for slips in any one map, as slsht_estimator_from_maps does in its own, and adds them to slsht_warnings: a
/// fill value, a mean that is far above the map's variation, and noise that is more than the whole map.
///
/// name: what the warnings call it.
/// map: its values. One that is NaN, infinite or UNSEEN is passed over.
/// weights: optional. One for each value, which is passed over unless that is above 0.
/// variance: optional. That of the noise in each value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_inspect_map(
    name: *const c_char,
    map: *const f64,
    map_len: i64,
    weights: *const f64,
    weights_len: i64,
    variance: *const f64,
    variance_len: i64,
) -> slsht_status {
    call!(slsht_inspect_map, |args| {
        let (name, map) = (args.text("name", name)?.to_string_lossy(), args.input("map", map, map_len)?);
        let weights = args.optional_input("weights", weights, weights_len)?;
        inspect_map(&name, map, weights, args.optional_input("variance", variance, variance_len)?)
    })
}

/// slsht_inspect_map for a map in single precision. Its weights and variance are still doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_inspect_map_float(
    name: *const c_char,
    map: *const f32,
    map_len: i64,
    weights: *const f64,
    weights_len: i64,
    variance: *const f64,
    variance_len: i64,
) -> slsht_status {
    call!(slsht_inspect_map_float, |args| {
        let (name, map) = (args.text("name", name)?.to_string_lossy(), args.input("map", map, map_len)?);
        let weights = args.optional_input("weights", weights, weights_len)?;
        inspect_map(&name, map, weights, args.optional_input("variance", variance, variance_len)?)
    })
}
