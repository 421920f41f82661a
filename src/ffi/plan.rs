//! Plans.

use super::args::natural;
use super::guard::call;
use super::types::*;
use crate::error::ensure;
use crate::{Cut, Plan};

/// # Plans
/// Plans the transform of signals of one band-limit. The caller frees the plan.
///
/// window: (window_lmax + 1)^2 coefficients of any complex function, which is used as it is.
/// grid: the rotations. NULL means the standard grid at window_lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_new(
    context: *const slsht_context,
    signal_lmax: i32,
    window_lmax: i32,
    window: *const slsht_complex,
    window_len: i64,
    grid: *const slsht_grid,
    out: *mut *mut slsht_plan,
) -> slsht_status {
    call!(slsht_plan_new, |args| {
        let context = &args.context(context)?;
        let signal_lmax = natural("signal_lmax", signal_lmax)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let window = args.input("window", window, window_len)?;
        let grid = args.optional(grid)?;
        let out = args.result("out", out)?;
        out.set(boxed(Plan::new(context, signal_lmax, window_lmax, window, grid)?))
    })
}

/// Plans for spectra that are weighted means over several windows. With more than one, it gives spectra only.
///
/// windows: (window_lmax + 1)^2 coefficients for each weight, one window after the other.
/// weights: 0 or more each, and not all 0. They are divided by their sum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_multitaper(
    context: *const slsht_context,
    signal_lmax: i32,
    window_lmax: i32,
    windows: *const slsht_complex,
    windows_len: i64,
    weights: *const f64,
    weights_len: i64,
    grid: *const slsht_grid,
    out: *mut *mut slsht_plan,
) -> slsht_status {
    call!(slsht_plan_multitaper, |args| {
        let context = &args.context(context)?;
        let signal_lmax = natural("signal_lmax", signal_lmax)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let windows = args.input("windows", windows, windows_len)?;
        let weights = args.input("weights", weights, weights_len)?;
        let grid = args.optional(grid)?;
        let out = args.result("out", out)?;
        out.set(boxed(Plan::multitaper(context, signal_lmax, window_lmax, windows, weights, grid)?))
    })
}

/// slsht_plan_multitaper with each window cut off at the colatitude `radius`, up to pi, and then scaled to unit energy.
/// The cut is 1 up to radius - edge, and falls as cos^2 to 0 at the radius. The window {1} of lmax 0 makes an apodized
/// disc, and a cap's tapers with an edge of 0 make space-limited tapers. A place then costs only its patch.
///
/// The plan gives spectra only, over all orders, for the degrees up to signal_lmax + window_lmax.
///
/// windows, weights: as for slsht_plan_multitaper.
///
/// Fails for a window that is not real, or that has no energy inside the radius.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_patch(
    context: *const slsht_context,
    signal_lmax: i32,
    window_lmax: i32,
    windows: *const slsht_complex,
    windows_len: i64,
    weights: *const f64,
    weights_len: i64,
    radius: f64,
    edge: f64,
    grid: *const slsht_grid,
    out: *mut *mut slsht_plan,
) -> slsht_status {
    call!(slsht_plan_patch, |args| {
        let context = &args.context(context)?;
        let signal_lmax = natural("signal_lmax", signal_lmax)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let windows = args.input("windows", windows, windows_len)?;
        let weights = args.input("weights", weights, weights_len)?;
        let cut = Cut::new(radius, edge)?;
        let grid = args.optional(grid)?;
        let out = args.result("out", out)?;
        out.set(boxed(Plan::patch(context, signal_lmax, window_lmax, windows, weights, cut, grid)?))
    })
}

/// A plan that shares this one's tables, and whose signals and components are in harmonics of a spin of either sign, up
/// to signal_lmax in size. The harmonics are SSHT's and ducc's. Coefficients below degree |spin| must be 0.
///
/// It serves the distribution, its inverses and adjoint, the filter, steering, and the powers and cross-powers. For the
/// spectra of E and B, give slsht_spectra the original plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_spin(
    plan: *const slsht_plan,
    spin: i32,
    out: *mut *mut slsht_plan,
) -> slsht_status {
    call!(slsht_plan_spin, |args| {
        let plan = args.handle(plan)?;
        let out = args.result("out", out)?;
        out.set(boxed(plan.with_spin(spin as isize)?))
    })
}

/// The same plan on `count` of its rotations from `first`, as scattered points. With slsht_grid_split, this gives each
/// rank its share of the places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_subset(
    plan: *const slsht_plan,
    first: i64,
    count: i64,
    out: *mut *mut slsht_plan,
) -> slsht_status {
    call!(slsht_plan_subset, |args| {
        let plan = args.handle(plan)?;
        let [first, count, len] = [natural("first", first)?, natural("count", count)?, plan.grid.len()];
        let out = args.result("out", out)?;
        ensure!(
            first < len && (1..=len - first).contains(&count),
            Argument,
            "first is {first} and count {count}; expected one or more of the plan's {len} rotations"
        );
        out.set(boxed(plan.on_grid(&plan.grid.subset(first..first + count)?)?))
    })
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_free(plan: *mut slsht_plan) {
    call!(slsht_plan_free, |args| args.free(plan));
}

/// Gives signal_lmax and window_lmax, as they were when the plan was made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_lmax(
    plan: *const slsht_plan,
    signal_lmax: *mut i32,
    window_lmax: *mut i32,
) -> slsht_status {
    call!(slsht_plan_lmax, |args| {
        let plan = args.handle(plan)?;
        let signal_lmax = args.result("signal_lmax", signal_lmax)?;
        let window_lmax = args.result("window_lmax", window_lmax)?;
        signal_lmax.set_count(plan.signal_lmax)?;
        window_lmax.set_count(plan.window_lmax())
    })
}

/// A copy of the plan's grid, which the caller frees.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_grid(plan: *const slsht_plan, out: *mut *mut slsht_grid) -> slsht_status {
    call!(slsht_plan_grid, |args| {
        let plan = args.handle(plan)?;
        let out = args.result("out", out)?;
        out.set(boxed(plan.grid().clone()))
    })
}

/// Summarizes a plan's sizes, windows and rotations, so that ranks can check that they agree.
///
/// digest: SLSHT_DIGEST_LEN numbers. Two plans compute the same, up to the last bits of their windows and angles, if no
///   number differs by more than 1e-7. The numbers may change between releases.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_plan_digest(plan: *const slsht_plan, digest: *mut f64, digest_len: i64) -> slsht_status {
    call!(slsht_plan_digest, |args| {
        let values = args.handle(plan)?.digest();
        let digest = args.output("digest", digest, digest_len)?;
        crate::check::min_len("digest", digest.len(), values.len(), "SLSHT_DIGEST_LEN")?;
        digest[..values.len()].copy_from_slice(&values);
        Ok(())
    })
}
