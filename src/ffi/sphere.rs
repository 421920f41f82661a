//! Maps.

use super::args::natural;
use super::constants::*;
use super::guard::call;
use super::types::*;
use crate::sphere::map::{analyze, synthesize};
use crate::sphere::polarization;

/// # Maps
/// Gives the count of samples in a map on an SLSHT_SPHERE sampling.
///
/// Fails for a flag or a resolution that the sampling cannot have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_len(sampling: i32, resolution: i32, len: *mut i64) -> slsht_status {
    call!(slsht_sphere_len, |args| {
        let len = args.result("len", len)?;
        len.set_count(sphere(sampling, resolution)?.len())
    })
}

/// Gives the counts of a map's latitudes and longitudes. A HEALPix map counts as one row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_shape(
    sampling: i32,
    resolution: i32,
    latitudes: *mut i64,
    longitudes: *mut i64,
) -> slsht_status {
    call!(slsht_sphere_shape, |args| {
        let latitudes = args.result("latitudes", latitudes)?;
        let longitudes = args.result("longitudes", longitudes)?;
        let (rows, columns) = sphere(sampling, resolution)?.shape();
        latitudes.set_count(rows)?;
        longitudes.set_count(columns)
    })
}

/// Finds where a map's samples lie.
///
/// colatitudes, longitudes: one for each sample, in the map's own order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_coordinates(
    sampling: i32,
    resolution: i32,
    colatitudes: *mut f64,
    colatitudes_len: i64,
    longitudes: *mut f64,
    longitudes_len: i64,
) -> slsht_status {
    call!(slsht_sphere_coordinates, |args| {
        let colatitudes = args.output("colatitudes", colatitudes, colatitudes_len)?;
        let longitudes = args.output("longitudes", longitudes, longitudes_len)?;
        sphere(sampling, resolution)?.coordinates(colatitudes, longitudes)
    })
}

/// Finds a complex map's coefficients. Except on HEALPix, they are exact for a map within the sampling's band-limit.
///
/// map: slsht_sphere_len samples.
/// lmax: at most the sampling's band-limit, or 4 nside.
/// signal: (lmax + 1)^2 coefficients.
///
/// Fails for samples that are NaN or UNSEEN, unless the sampling has SLSHT_SPHERE_MISSING_AS_ZERO, and for HEALPix
/// iterations that diverge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_analyze(
    context: *const slsht_context,
    sampling: i32,
    resolution: i32,
    map: *const slsht_complex,
    map_len: i64,
    lmax: i32,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_sphere_analyze, |args| {
        let context = &args.context(context)?;
        let map = args.input("map", map, map_len)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.output("signal", signal, signal_len)?;
        analyze::<_, 4>(context, &sphere(sampling, resolution)?, map, lmax, signal)
    })
}

/// slsht_sphere_analyze for a real map, in half the time.
///
/// map: slsht_sphere_len samples.
/// signal: (lmax + 1)^2 coefficients, which are exactly those of a real function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_analyze_real(
    context: *const slsht_context,
    sampling: i32,
    resolution: i32,
    map: *const f64,
    map_len: i64,
    lmax: i32,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_sphere_analyze_real, |args| {
        let context = &args.context(context)?;
        let map = args.input("map", map, map_len)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.output("signal", signal, signal_len)?;
        analyze::<_, 2>(context, &sphere(sampling, resolution)?, map, lmax, signal)
    })
}

/// Finds a signal's values on a sampling of any resolution.
///
/// signal: (lmax + 1)^2 coefficients.
/// map: slsht_sphere_len samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_synthesize(
    context: *const slsht_context,
    lmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
    sampling: i32,
    resolution: i32,
    map: *mut slsht_complex,
    map_len: i64,
) -> slsht_status {
    call!(slsht_sphere_synthesize, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        let map = args.output("map", map, map_len)?;
        synthesize::<_, 4>(context, lmax, signal, &sphere(sampling, resolution)?, map)
    })
}

/// slsht_sphere_synthesize into a real map.
///
/// signal: (lmax + 1)^2 coefficients.
/// map: slsht_sphere_len samples.
///
/// Fails for a signal that is not real.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_synthesize_real(
    context: *const slsht_context,
    lmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
    sampling: i32,
    resolution: i32,
    map: *mut f64,
    map_len: i64,
) -> slsht_status {
    call!(slsht_sphere_synthesize_real, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        let map = args.output("map", map, map_len)?;
        synthesize::<_, 2>(context, lmax, signal, &sphere(sampling, resolution)?, map)
    })
}

/// The E and B of a spin field's maps, where Q + iU = -sum (E + iB) sY_lm as in HEALPix. Both are exactly real signals.
///
/// spin: 1 to lmax. Polarization and shear have 2. A vector field has 1, with q to the south and u to the east.
/// q, u: maps on the sampling. Add SLSHT_SPHERE_IAU to it for the IAU's sign of U.
/// e, b: (lmax + 1)^2 coefficients each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_analyze_spin(
    context: *const slsht_context,
    sampling: i32,
    resolution: i32,
    spin: i32,
    q: *const f64,
    q_len: i64,
    u: *const f64,
    u_len: i64,
    lmax: i32,
    e: *mut slsht_complex,
    e_len: i64,
    b: *mut slsht_complex,
    b_len: i64,
) -> slsht_status {
    call!(slsht_sphere_analyze_spin, |args| {
        let context = &args.context(context)?;
        let maps = [args.input("q", q, q_len)?, args.input("u", u, u_len)?];
        let signals = [args.output("e", e, e_len)?, args.output("b", b, b_len)?];
        polarization::analyze(
            context,
            &sphere(sampling, resolution)?,
            natural("spin", spin)?,
            maps,
            natural("lmax", lmax)?,
            signals,
        )
    })
}

/// Finds the maps of a spin field from its E and B, on a sampling of any resolution.
///
/// e, b: (lmax + 1)^2 coefficients each.
/// q, u: slsht_sphere_len samples each.
///
/// Fails for an E or a B that is not a real signal, or is not 0 below degree `spin`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_sphere_synthesize_spin(
    context: *const slsht_context,
    lmax: i32,
    spin: i32,
    e: *const slsht_complex,
    e_len: i64,
    b: *const slsht_complex,
    b_len: i64,
    sampling: i32,
    resolution: i32,
    q: *mut f64,
    q_len: i64,
    u: *mut f64,
    u_len: i64,
) -> slsht_status {
    call!(slsht_sphere_synthesize_spin, |args| {
        let context = &args.context(context)?;
        let signals = [args.input("e", e, e_len)?, args.input("b", b, b_len)?];
        let maps = [args.output("q", q, q_len)?, args.output("u", u, u_len)?];
        polarization::synthesize(
            context,
            natural("lmax", lmax)?,
            natural("spin", spin)?,
            signals,
            &sphere(sampling, resolution)?,
            maps,
        )
    })
}
