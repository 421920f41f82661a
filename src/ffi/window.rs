//! Designed windows.

use super::args::natural;
use super::constants::*;
use super::guard::call;
use super::types::*;
use crate::window::design::Shape;
use crate::window::steerable;

/// # Windows
/// Designs the `count` best Slepian windows of an ellipse about the north pole, with its long axis on longitude 0. The
/// foci are at colatitude `focus`, and 0 <= focus < semi_major <= pi/2. A focus of 0 makes a cap.
///
/// Designed windows are exactly real, have unit energy, and come best first. Those whose concentration is within 1e-12
/// of 1 come by least spread about the centre. Each has its first coefficient above 1e-10 positive, among Y_l0, Re Y_lm
/// and Im Y_lm by rising l and m.
///
/// windows: count (lmax + 1)^2 coefficients, one window after the other.
/// concentrations: for each window, the share of its energy that lies inside.
///
/// Fails for a count above (lmax + 1)^2, and for an eigenproblem that does not fit the memory limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_ellipse(
    context: *const slsht_context,
    lmax: i32,
    focus: f64,
    semi_major: f64,
    count: i32,
    windows: *mut slsht_complex,
    windows_len: i64,
    concentrations: *mut f64,
    concentrations_len: i64,
) -> slsht_status {
    call!(slsht_window_ellipse, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let count = natural("count", count)?;
        let windows = args.output("windows", windows, windows_len)?;
        let concentrations = args.output("concentrations", concentrations, concentrations_len)?;
        Shape::ellipse(focus, semi_major)?.design(context, lmax, count, windows, concentrations)
    })
}

/// An ellipse's Shannon number, which is about the count of its well concentrated windows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_ellipse_shannon(
    context: *const slsht_context,
    lmax: i32,
    focus: f64,
    semi_major: f64,
    shannon: *mut f64,
) -> slsht_status {
    call!(slsht_window_ellipse_shannon, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let shannon = args.result("shannon", shannon)?;
        shannon.set(Shape::ellipse(focus, semi_major)?.shannon(context, lmax)?)
    })
}

/// Gives the least lmax at which `count` of an ellipse's windows reach `concentration`.
///
/// Fails if that is above SLSHT_MAX_WINDOW_LMAX.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_ellipse_lmax(
    context: *const slsht_context,
    focus: f64,
    semi_major: f64,
    concentration: f64,
    count: i32,
    lmax: *mut i32,
) -> slsht_status {
    call!(slsht_window_ellipse_lmax, |args| {
        let context = &args.context(context)?;
        let count = natural("count", count)?;
        let lmax = args.result("lmax", lmax)?;
        lmax.set_count(Shape::ellipse(focus, semi_major)?.least_lmax(context, concentration, count)?)
    })
}

/// Designs the `count` best windows of one order for a cap about the north pole, with 0 < radius <= pi. They vary as
/// cos(order phi), or for a negative order as sin(-order phi).
///
/// windows: count (lmax + 1)^2 coefficients, one window after the other.
/// concentrations: for each window, the share of its energy that lies inside.
///
/// Fails for a count above lmax + 1 - |order|.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_cap(
    context: *const slsht_context,
    lmax: i32,
    radius: f64,
    order: i32,
    count: i32,
    windows: *mut slsht_complex,
    windows_len: i64,
    concentrations: *mut f64,
    concentrations_len: i64,
) -> slsht_status {
    call!(slsht_window_cap, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let count = natural("count", count)?;
        let windows = args.output("windows", windows, windows_len)?;
        let concentrations = args.output("concentrations", concentrations, concentrations_len)?;
        Shape::cap(radius, order as isize)?.design(context, lmax, count, windows, concentrations)
    })
}

/// Designs the `count` best windows of any region. They lie where the mask does. A plan moves the north pole to each
/// place, so rotate them to the pole first, or use them where they are with the one rotation (0, 0, 0).
///
/// mask: a map on the SLSHT_SPHERE sampling that is 1 inside and 0 outside, and may be in between.
/// windows: count (lmax + 1)^2 coefficients, one window after the other.
/// concentrations: for each window, the share of its energy that lies inside.
///
/// Fails for a mask with no area, and for an eigenproblem that does not fit the memory limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_mask(
    context: *const slsht_context,
    lmax: i32,
    sampling: i32,
    resolution: i32,
    mask: *const f64,
    mask_len: i64,
    count: i32,
    windows: *mut slsht_complex,
    windows_len: i64,
    concentrations: *mut f64,
    concentrations_len: i64,
) -> slsht_status {
    call!(slsht_window_mask, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let mask = args.input("mask", mask, mask_len)?;
        let count = natural("count", count)?;
        let windows = args.output("windows", windows, windows_len)?;
        let concentrations = args.output("concentrations", concentrations, concentrations_len)?;
        Shape::mask(sphere(sampling, resolution)?, mask)?.design(context, lmax, count, windows, concentrations)
    })
}

/// Gives a region's Shannon number, which is about the count of its well concentrated windows.
///
/// mask: a map on the SLSHT_SPHERE sampling that is 1 inside and 0 outside, and may be in between.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_mask_shannon(
    context: *const slsht_context,
    lmax: i32,
    sampling: i32,
    resolution: i32,
    mask: *const f64,
    mask_len: i64,
    shannon: *mut f64,
) -> slsht_status {
    call!(slsht_window_mask_shannon, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let mask = args.input("mask", mask, mask_len)?;
        let shannon = args.result("shannon", shannon)?;
        shannon.set(Shape::mask(sphere(sampling, resolution)?, mask)?.shannon(context, lmax)?)
    })
}

/// Gives the least lmax at which `count` of a region's windows reach `concentration`.
///
/// mask: a map on the SLSHT_SPHERE sampling that is 1 inside and 0 outside, and may be in between.
///
/// Fails if that is above SLSHT_MAX_WINDOW_LMAX.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_mask_lmax(
    context: *const slsht_context,
    sampling: i32,
    resolution: i32,
    mask: *const f64,
    mask_len: i64,
    concentration: f64,
    count: i32,
    lmax: *mut i32,
) -> slsht_status {
    call!(slsht_window_mask_lmax, |args| {
        let context = &args.context(context)?;
        let mask = args.input("mask", mask, mask_len)?;
        let count = natural("count", count)?;
        let lmax = args.result("lmax", lmax)?;
        lmax.set_count(Shape::mask(sphere(sampling, resolution)?, mask)?.least_lmax(context, concentration, count)?)
    })
}

/// Copies a window without its orders above mmax, which makes it steerable. It is not rescaled.
///
/// window, out: (lmax + 1)^2 coefficients each.
/// lost: the share of the window's energy that went.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_window_truncate(
    lmax: i32,
    window: *const slsht_complex,
    window_len: i64,
    mmax: i32,
    out: *mut slsht_complex,
    out_len: i64,
    lost: *mut f64,
) -> slsht_status {
    call!(slsht_window_truncate, |args| {
        let lmax = natural("lmax", lmax)?;
        let window = args.input("window", window, window_len)?;
        let mmax = natural("mmax", mmax)?;
        let out = args.output("out", out, out_len)?;
        let lost = args.result("lost", lost)?;
        lost.set(steerable::truncate(lmax, window, mmax, out)?)
    })
}
