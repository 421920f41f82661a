//! What an estimator was prepared with, read back.

use super::constants::SLSHT_TREND_NONE;
use super::defaults::write_bands;
use super::guard::call;
use super::types::*;
use crate::check;
use crate::error::Result;

fn write<T>(name: &str, values: impl ExactSizeIterator<Item = T>, out: &mut [T], layout: &str) -> Result<()> {
    check::min_len(name, out.len(), values.len(), layout)?;
    out.iter_mut().zip(values).for_each(|(out, value)| *out = value);
    Ok(())
}

/// # An estimator's choices
/// Gives an estimator's bands, as the first and the last degree of each. slsht_estimator_sizes counts them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_bands(
    estimator: *const slsht_estimator,
    bands: *mut i32,
    bands_len: i64,
) -> slsht_status {
    call!(slsht_estimator_bands, |args| {
        write_bands("bands", args.handle(estimator)?.bands(), args.output("bands", bands, bands_len)?)
    })
}

/// Gives the mean degrees of the bands, weighted by 2l + 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_degrees(
    estimator: *const slsht_estimator,
    degrees: *mut f64,
    degrees_len: i64,
) -> slsht_status {
    call!(slsht_estimator_degrees, |args| {
        let found = args.handle(estimator)?.degrees();
        write("degrees", found.into_iter(), args.output("degrees", degrees, degrees_len)?, "one for each band")
    })
}

/// Gives the wavelengths of the bands' mean degrees, 2 pi R / (l + 1/2).
///
/// sphere_radius: R, such as 6371 for the Earth in km. The results are in its unit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_wavelengths(
    estimator: *const slsht_estimator,
    sphere_radius: f64,
    wavelengths: *mut f64,
    wavelengths_len: i64,
) -> slsht_status {
    call!(slsht_estimator_wavelengths, |args| {
        let found = args.handle(estimator)?.wavelengths(sphere_radius)?;
        let out = args.output("wavelengths", wavelengths, wavelengths_len)?;
        write("wavelengths", found.into_iter(), out, "one for each band")
    })
}

/// Gives the number, from 0, of the first band with no wavelength longer than the discs' radius. It is the count of
/// bands if there is none. Do not read those before it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_first_resolved(
    estimator: *const slsht_estimator,
    band: *mut i32,
) -> slsht_status {
    call!(slsht_estimator_first_resolved, |args| {
        let estimator = args.handle(estimator)?;
        args.result("band", band)?.set_count(estimator.first_resolved())
    })
}

/// Gives an estimator's pairs, as two signals for each spectrum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_pairs(
    estimator: *const slsht_estimator,
    pairs: *mut i32,
    pairs_len: i64,
) -> slsht_status {
    call!(slsht_estimator_pairs, |args| {
        let found = args.handle(estimator)?.pairs();
        let signals = found.as_flattened().iter().map(|&signal| signal as i32);
        write("pairs", signals, args.output("pairs", pairs, pairs_len)?, "two signals for each spectrum")
    })
}

/// Gives the discs' centres, as a grid that the caller frees. slsht_grid_shape counts its columns and rows, and
/// slsht_grid_latlon gives them in degrees.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_places(
    estimator: *const slsht_estimator,
    out: *mut *mut slsht_grid,
) -> slsht_status {
    call!(slsht_estimator_places, |args| {
        let estimator = args.handle(estimator)?;
        args.result("out", out)?.set(boxed(estimator.plan().grid().clone()))
    })
}

/// Gives the discs' radius, and the width over which they fall to 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_cut(
    estimator: *const slsht_estimator,
    radius: *mut f64,
    edge: *mut f64,
) -> slsht_status {
    call!(slsht_estimator_cut, |args| {
        let cut = args.handle(estimator)?.plan().cut();
        let (radius, edge) = (args.result("radius", radius)?, args.result("edge", edge)?);
        radius.set(cut.radius)?;
        edge.set(cut.edge)
    })
}

/// Gives the spectra that an estimator assumes within each band. Fitted ones are a smooth model of the maps.
///
/// shapes: `[signal][l]`, to signal_lmax. They are 1 if they were left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_shapes(
    estimator: *const slsht_estimator,
    shapes: *mut f64,
    shapes_len: i64,
) -> slsht_status {
    call!(slsht_estimator_shapes, |args| {
        let estimator = args.handle(estimator)?;
        let len = estimator.survey().signal_count() * (estimator.signal_lmax() + 1);
        let values = (0..len).map(|at| estimator.shapes().map_or(1.0, |shapes| shapes[at]));
        write("shapes", values, args.output("shapes", shapes, shapes_len)?, "as [signal][l], to signal_lmax")
    })
}

/// Gives what an estimator removes in each disc, whether it was told or chose.
///
/// trends: for each field, the polynomial's degree or SLSHT_TREND_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_estimator_trends(
    estimator: *const slsht_estimator,
    trends: *mut i32,
    trends_len: i64,
) -> slsht_status {
    call!(slsht_estimator_trends, |args| {
        let survey = args.handle(estimator)?.survey();
        let found = survey.fields.iter().map(|field| field.trend.map_or(SLSHT_TREND_NONE, |degree| degree as i32));
        write("trends", found, args.output("trends", trends, trends_len)?, "one for each field")
    })
}
