//! The estimator.

use super::args::natural;
use super::guard::call;
use super::spectra::pairs_from;
use super::types::*;
use crate::Estimator;
use crate::spectra::calls::bands_from;

/// # The estimator
/// Prepares for bandpowers at each rotation of a patch plan, straight from maps. It does all that does not depend on
/// them, at the cost of one to three estimates.
///
/// The plan's signal_lmax is the highest degree that the sky is taken to hold. Keep the bands below about pi over
/// slsht_samples_spacing, and about 2 pi over the radius wide, or wider.
///
/// pairs: two signals for each spectrum.
/// bands: the first and the last degree of each. They rise, with no gap.
/// shapes: optional. `[signal][l]`, to signal_lmax: how each spectrum goes within a band, on any scale. It is flat if
///   left out, and that biases a steep spectrum. slsht_fit_shapes finds it from the maps.
///
/// Fails for bands that are too narrow to tell apart, and for a beam that is 0 in a band.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_new(
    plan: *const slsht_plan,
    survey: *const slsht_survey,
    pairs: *const i32,
    pairs_len: i64,
    bands: *const i32,
    bands_len: i64,
    shapes: *const f64,
    shapes_len: i64,
    out: *mut *mut slsht_estimator,
) -> slsht_status {
    call!(slsht_estimator_new, |args| {
        let (plan, survey) = (args.handle(plan)?, &args.survey(survey)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        let bands = bands_from(args.input("bands", bands, bands_len)?)?;
        let shapes = args.optional_input("shapes", shapes, shapes_len)?;
        let out = args.result("out", out)?;
        out.set(boxed(Estimator::new(plan, survey, &pairs, &bands, shapes)?))
    })
}

/// Frees an estimator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_free(estimator: *mut slsht_estimator) {
    call!(slsht_estimator_free, |args| args.free(estimator));
}

/// Gives the counts of an estimator's samples, fields, signals, pairs, bands and rotations, and its signal_lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_sizes(
    estimator: *const slsht_estimator,
    samples: *mut i64,
    fields: *mut i32,
    signals: *mut i32,
    pairs: *mut i32,
    bands: *mut i32,
    rotations: *mut i64,
    signal_lmax: *mut i32,
) -> slsht_status {
    call!(slsht_estimator_sizes, |args| {
        let estimator = args.handle(estimator)?;
        let (survey, shape) = (estimator.survey(), estimator.shape());
        let (samples, fields) = (args.result("samples", samples)?, args.result("fields", fields)?);
        let (signals, pairs) = (args.result("signals", signals)?, args.result("pairs", pairs)?);
        let (bands, rotations) = (args.result("bands", bands)?, args.result("rotations", rotations)?);
        let signal_lmax = args.result("signal_lmax", signal_lmax)?;
        samples.set_count(survey.samples().count())?;
        fields.set_count(survey.field_count())?;
        signals.set_count(survey.signal_count())?;
        pairs.set_count(shape[0])?;
        bands.set_count(shape[1])?;
        rotations.set_count(shape[2])?;
        signal_lmax.set_count(estimator.signal_lmax())
    })
}

/// Estimates bandpowers: each band's mean C_l, weighted by 2l + 1, with the mask, the beams and the noise removed. It
/// reads only the values that its discs touch.
///
/// maps: `[signal][sample]`, not weighted. A spin field has Q and U in the rows of its E and B.
/// out: `[pair][band][rotation]`. A pair is NaN where either field's coverage is below 1e-3, or where its system is
///   singular.
/// errors: optional, and shaped as out. One standard deviation, from the maps alone, noise included. Where
///   slsht_estimator_leak is above 0.6, it is only an upper bound. The first call that asks for errors prepares them.
///
/// Fails for NaN, an infinity, UNSEEN or netCDF's fill value under a weight above 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimate(
    estimator: *const slsht_estimator,
    maps: *const f64,
    maps_len: i64,
    out: *mut f64,
    out_len: i64,
    errors: *mut f64,
    errors_len: i64,
) -> slsht_status {
    call!(slsht_estimate, |args| {
        let estimator = args.handle(estimator)?;
        let (maps, out) = (args.input("maps", maps, maps_len)?, args.output("out", out, out_len)?);
        estimator.estimate(maps, out, args.optional_output("errors", errors, errors_len)?)
    })
}

/// slsht_estimate for maps in single precision, which are not copied. Its out and errors are still doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimate_float(
    estimator: *const slsht_estimator,
    maps: *const f32,
    maps_len: i64,
    out: *mut f64,
    out_len: i64,
    errors: *mut f64,
    errors_len: i64,
) -> slsht_status {
    call!(slsht_estimate_float, |args| {
        let estimator = args.handle(estimator)?;
        let (maps, out) = (args.input("maps", maps, maps_len)?, args.output("out", out, out_len)?);
        estimator.estimate_float(maps, out, args.optional_output("errors", errors, errors_len)?)
    })
}

/// Gives how much of each window each field's weights leave, from 0 to about 1. With area a, weight v and window w, it
/// is (sum a w^2 v)^2 / sum a w^2 v^2, which does not depend on the scale of v.
///
/// out: `[field][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_coverage(
    estimator: *const slsht_estimator,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_coverage, |args| { args.handle(estimator)?.coverage(args.output("out", out, out_len)?) })
}

/// Gives the mean of slsht_estimate on skies of a model. Compare a model with an estimate through this: it is exact,
/// whatever the shapes were.
///
/// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
/// out: `[pair][band][rotation]`.
///
/// Fails for a model that is not symmetric and positive semidefinite at each degree, as the other calls on a model do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_expected(
    estimator: *const slsht_estimator,
    model: *const f64,
    model_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_expected, |args| {
        let estimator = args.handle(estimator)?;
        let model = args.input("model", model, model_len)?;
        estimator.expected(model, args.output("out", out, out_len)?)
    })
}

/// Gives how much the solve takes from other bands and from the partner spectrum, as from EE for BB, over each band's
/// own power under the window. It is about 0.3 for a flat spectrum. Above 0.6 the band is mostly leak: it leans on the
/// shapes, and its error is only an upper bound.
///
/// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
/// out: `[pair][band][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_leak(
    estimator: *const slsht_estimator,
    model: *const f64,
    model_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_leak, |args| {
        let estimator = args.handle(estimator)?;
        let model = args.input("model", model, model_len)?;
        estimator.leak(model, args.output("out", out, out_len)?)
    })
}

/// Gives one rotation's bandpower windows. Their product with a model is slsht_estimator_expected.
///
/// out: `[pair][band][signal][signal][l]`, to signal_lmax. It is symmetric in the two signals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_windows(
    estimator: *const slsht_estimator,
    rotation: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_windows, |args| {
        let estimator = args.handle(estimator)?;
        estimator.windows(natural("rotation", rotation)?, args.output("out", out, out_len)?)
    })
}

/// Gives the covariance of one rotation's bandpowers on skies of a model, with the survey's noise. It is by the same
/// formula as the errors of slsht_estimate.
///
/// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
/// out: `[pair][band][pair][band]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_covariance(
    estimator: *const slsht_estimator,
    rotation: i64,
    model: *const f64,
    model_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_covariance, |args| {
        let estimator = args.handle(estimator)?;
        let model = args.input("model", model, model_len)?;
        estimator.covariance(natural("rotation", rotation)?, model, args.output("out", out, out_len)?)
    })
}

/// Gives slsht_estimate of a Gaussian sky of a model, with the survey's beams and noise. A seed gives one sky, on any
/// count of threads and any platform.
///
/// It draws the whole sphere to signal_lmax, however little of it the samples cover. That takes 8 (signal_lmax + 1)^2
/// bytes for each signal of one field, and a map for each signal of the survey.
///
/// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
/// out: `[pair][band][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_simulate(
    estimator: *const slsht_estimator,
    model: *const f64,
    model_len: i64,
    seed: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_estimator_simulate, |args| {
        let estimator = args.handle(estimator)?;
        let model = args.input("model", model, model_len)?;
        estimator.simulate(model, seed, args.output("out", out, out_len)?)
    })
}
