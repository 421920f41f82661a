//! Surveys.

use super::args::natural;
use super::constants::SLSHT_TREND_NONE;
use super::guard::call;
use super::types::*;
use crate::error::error;
use crate::{Survey, SurveyField};

/// # Surveys
/// A survey on some samples, with no field yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_new(samples: *const slsht_samples, out: *mut *mut slsht_survey) -> slsht_status {
    call!(slsht_survey_new, |args| {
        let samples = args.handle(samples)?;
        args.result("out", out)?.set(boxed(Survey::new(samples).into()))
    })
}

/// Frees a survey. The estimators that were made from it keep working.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_free(survey: *mut slsht_survey) {
    call!(slsht_survey_free, |args| args.free(survey));
}

/// Adds a field, and copies its arrays. Fields count from 0, and so do their signals, in the same order.
///
/// spin: 0 for a scalar, which is one signal. A field with spin is two, E and B, and its two maps are Q and U.
/// weights: optional. A mask or any weights for each sample, on any scale. One that is not above 1e-6 of the largest
///   counts as 0, and the map's value under it is never used.
/// beam: optional. The factor by which each degree is damped, the pixel window included, at least to the plan's
///   signal_lmax.
/// variance: optional. That of white noise at each sample, in each of the field's maps. It is not read under a weight
///   of 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_add_field(
    survey: *mut slsht_survey,
    spin: i32,
    weights: *const f64,
    weights_len: i64,
    beam: *const f64,
    beam_len: i64,
    variance: *const f64,
    variance_len: i64,
) -> slsht_status {
    call!(slsht_survey_add_field, |args| {
        let mut survey = args.locked_survey(survey)?;
        survey.add_field(SurveyField {
            spin: natural("spin", spin)?,
            weights: args.optional_input("weights", weights, weights_len)?,
            beam: args.optional_input("beam", beam, beam_len)?,
            variance: args.optional_input("variance", variance, variance_len)?,
        })
    })
}

/// Makes the B of a field of spin 2 pure, so that no E leaks into it. Its estimates then read four spacings past the
/// plan's radius, and lose as much beside each zero of its weights and at the border of a box.
///
/// Its weights must fall smoothly to 0, as slsht_mask_apodize makes them, and the plan's cut needs an edge.
/// slsht_estimator_new and slsht_fit_shapes fail if they do not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_purify(survey: *mut slsht_survey, field: i32) -> slsht_status {
    call!(slsht_survey_purify, |args| args.locked_survey(survey)?.purify(natural("field", field)?))
}

/// Removes a polynomial from a field in each disc, before anything is summed. A wind's are its mean flow and its shear.
/// It is fitted by least squares under the weights and the window, and an estimator corrects for the power it takes.
///
/// degree: 0, 1, 2 or SLSHT_TREND_NONE. A field that is never told has none, unless slsht_estimator_from_maps chooses.
///
/// Fails for a purified field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_detrend(survey: *mut slsht_survey, field: i32, degree: i32) -> slsht_status {
    call!(slsht_survey_detrend, |args| {
        let mut survey = args.locked_survey(survey)?;
        let refusal =
            |_| error!(Argument, "degree is {degree}; expected a trend of degree 0, 1 or 2, or SLSHT_TREND_NONE");
        let degree = (degree != SLSHT_TREND_NONE).then(|| usize::try_from(degree).map_err(refusal)).transpose()?;
        survey.detrend(natural("field", field)?, degree)
    })
}

/// Adds a contaminant to a field, and copies it. Each disc fits its own amount of it, together with its trend, and an
/// estimator corrects for the power it takes. Templates that are 0 or dependent within a disc count once.
///
/// maps: `[map][sample]`: one map for a scalar, and Q and U for a spin field. It is not read under a weight of 0.
///
/// Fails for a purified field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_add_template(
    survey: *mut slsht_survey,
    field: i32,
    maps: *const f64,
    maps_len: i64,
) -> slsht_status {
    call!(slsht_survey_add_template, |args| {
        args.locked_survey(survey)?.add_template(natural("field", field)?, args.input("maps", maps, maps_len)?)
    })
}

/// Sets the C_l of a field's stationary noise, and copies it. No beam acts on it, and it adds to any variance.
///
/// spectra: `[signal of the field][l]`, at least to the plan's signal_lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_set_noise_spectrum(
    survey: *mut slsht_survey,
    field: i32,
    spectra: *const f64,
    spectra_len: i64,
) -> slsht_status {
    call!(slsht_survey_set_noise_spectrum, |args| {
        let mut survey = args.locked_survey(survey)?;
        survey.set_noise_spectrum(natural("field", field)?, args.input("spectra", spectra, spectra_len)?)
    })
}

/// Gives the counts of a survey's samples, fields and signals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_survey_sizes(
    survey: *const slsht_survey,
    samples: *mut i64,
    fields: *mut i32,
    signals: *mut i32,
) -> slsht_status {
    call!(slsht_survey_sizes, |args| {
        let survey = &args.survey(survey)?;
        let samples = args.result("samples", samples)?;
        let (fields, signals) = (args.result("fields", fields)?, args.result("signals", signals)?);
        samples.set_count(survey.samples().count())?;
        fields.set_count(survey.field_count())?;
        signals.set_count(survey.signal_count())
    })
}

/// Fits smooth spectra to maps, for slsht_estimator_new. They are C_l with the beams and the noise removed, and always
/// finite and positive. Each field's come from up to 32 well covered rotations of a patch plan. They are 1 for a field
/// that has no such rotation, or whose maps are 0.
///
/// maps: `[signal][sample]`, not weighted.
/// shapes: `[signal][l]`, to the plan's signal_lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_fit_shapes(
    plan: *const slsht_plan,
    survey: *const slsht_survey,
    maps: *const f64,
    maps_len: i64,
    shapes: *mut f64,
    shapes_len: i64,
) -> slsht_status {
    call!(slsht_fit_shapes, |args| {
        let (plan, survey) = (args.handle(plan)?, &args.survey(survey)?);
        survey.fit_shapes(plan, args.input("maps", maps, maps_len)?, args.output("shapes", shapes, shapes_len)?)
    })
}

/// slsht_fit_shapes for maps in single precision, which are not copied. The shapes are still doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_fit_shapes_float(
    plan: *const slsht_plan,
    survey: *const slsht_survey,
    maps: *const f32,
    maps_len: i64,
    shapes: *mut f64,
    shapes_len: i64,
) -> slsht_status {
    call!(slsht_fit_shapes_float, |args| {
        let (plan, survey) = (args.handle(plan)?, &args.survey(survey)?);
        survey.fit_shapes_float(plan, args.input("maps", maps, maps_len)?, args.output("shapes", shapes, shapes_len)?)
    })
}
