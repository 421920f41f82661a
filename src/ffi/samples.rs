//! Samples.

use super::args::natural;
use super::constants::sphere;
use super::guard::call;
use super::types::*;
use crate::error::Result;
use crate::sphere::sampling::{MAX_NSIDE, MapSampling};
use crate::{Samples, check};

/// `sphere`, for a resolution that the caller knows as nside.
fn healpix(sampling: i32, nside: i32) -> Result<MapSampling> {
    check::at_most("nside", natural("nside", nside)?, MAX_NSIDE)?;
    sphere(sampling, nside)
}

/// # Samples
/// The samples of an SLSHT_SPHERE sampling, in the order of its maps. Except on HEALPix, their areas are those that
/// slsht_samples_from_axes gives. SLSHT_SPHERE_IAU says that maps on them have the IAU's sign of U.
///
/// Fails for SLSHT_SPHERE_MISSING_AS_ZERO: a missing value needs a weight of 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_from_sphere(
    sampling: i32,
    resolution: i32,
    out: *mut *mut slsht_samples,
) -> slsht_status {
    call!(slsht_samples_from_sphere, |args| {
        let out = args.result("out", out)?;
        out.set(boxed(Samples::from_sphere(sphere(sampling, resolution)?)?))
    })
}

/// Part of a HEALPix sky.
///
/// sampling: SLSHT_SPHERE_HEALPIX_RING or SLSHT_SPHERE_HEALPIX_NESTED, which says how the pixels are numbered.
/// pixels: the number of each sample's pixel, from 0, in any order and with none repeated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_from_healpix(
    sampling: i32,
    nside: i32,
    pixels: *const i64,
    pixels_len: i64,
    out: *mut *mut slsht_samples,
) -> slsht_status {
    call!(slsht_samples_from_healpix, |args| {
        let pixels = args.input("pixels", pixels, pixels_len)?;
        let out = args.result("out", out)?;
        out.set(boxed(Samples::from_pixels(healpix(sampling, nside)?, pixels)?))
    })
}

/// A grid of `[row][column]`, such as a regional box. A cell reaches halfway to its neighbours, as far outwards at the
/// ends, and not past a pole. Where rows or columns are left out, the gap is neither a cell nor a step: that is a step
/// of more than 1.75 times the even steps about it, or 8 times uneven ones.
///
/// colatitudes: of the rows. At least two, which rise or fall in any steps.
/// longitudes: of the columns, likewise. They may wrap past 0 or go on past 2 pi, and may leap from the eastern edge
/// of a box to its western. A last column that repeats the first has no area.
///
/// Fails for longitudes that span more than a turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_from_axes(
    colatitudes: *const f64,
    colatitudes_len: i64,
    longitudes: *const f64,
    longitudes_len: i64,
    out: *mut *mut slsht_samples,
) -> slsht_status {
    call!(slsht_samples_from_axes, |args| {
        let colatitudes = args.input("colatitudes", colatitudes, colatitudes_len)?;
        let longitudes = args.input("longitudes", longitudes, longitudes_len)?;
        let out = args.result("out", out)?;
        out.set(boxed(Samples::from_axes(colatitudes, longitudes)?))
    })
}

/// Scattered points, such as the cells of a climate model's mesh.
///
/// colatitudes, longitudes: one for each point.
/// areas: optional. One for each point, in steradians. Without them, each point gets the area of its Voronoi cell.
/// A cell at a border or beside a hole is then no larger than those further in, and points at one place share a cell.
///
/// Warns, as "wrong-areas", of areas that are three times too large or too small for the points, or are shares of 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_from_points(
    colatitudes: *const f64,
    colatitudes_len: i64,
    longitudes: *const f64,
    longitudes_len: i64,
    areas: *const f64,
    areas_len: i64,
    out: *mut *mut slsht_samples,
) -> slsht_status {
    call!(slsht_samples_from_points, |args| {
        let colatitudes = args.input("colatitudes", colatitudes, colatitudes_len)?;
        let longitudes = args.input("longitudes", longitudes, longitudes_len)?;
        let areas = args.input("areas", areas, areas_len)?;
        let out = args.result("out", out)?;
        out.set(boxed(Samples::from_points(colatitudes, longitudes, areas)?))
    })
}

/// Frees samples. The surveys that were made on them keep working.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_free(samples: *mut slsht_samples) {
    call!(slsht_samples_free, |args| args.free(samples));
}

/// Gives the count of values in a map on these samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_len(samples: *const slsht_samples, len: *mut i64) -> slsht_status {
    call!(slsht_samples_len, |args| {
        let samples = args.handle(samples)?;
        args.result("len", len)?.set_count(samples.count())
    })
}

/// Gives the distance between neighbours: a grid's longest step that is no gap, or the side of a typical cell.
///
/// The samples resolve degrees up to about pi over the spacing, which is 3 nside on HEALPix. Past that, bandpowers are
/// aliases of one another, and their system soon becomes singular.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_spacing(samples: *const slsht_samples, spacing: *mut f64) -> slsht_status {
    call!(slsht_samples_spacing, |args| {
        let samples = args.handle(samples)?;
        args.result("spacing", spacing)?.set(samples.spacing())
    })
}

/// Writes the area of each sample, in steradians.
///
/// out: one value for each sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_samples_areas(
    samples: *const slsht_samples,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_samples_areas, |args| args.handle(samples)?.areas(args.output("out", out, out_len)?))
}
