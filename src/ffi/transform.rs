//! The transform and its inverses.

use super::args::natural;
use super::constants::*;
use super::guard::call;
use super::types::*;
use crate::reference::{self, Inputs, Method};
use crate::transform::calls::modulated;

/// # The transform and its inverses
/// Gives the length of a range's distribution: its components times the plan's rotations.
///
/// Fails for a range past signal_lmax + window_lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_forward_len(
    plan: *const slsht_plan,
    range: *const slsht_range,
    len: *mut i64,
) -> slsht_status {
    call!(slsht_forward_len, |args| {
        let plan = args.handle(plan)?;
        let range = args.range(range)?;
        let len = args.result("len", len)?;
        len.set_count(plan.distribution_len(range)?)
    })
}

/// Finds the distribution g. The whole of it is large, so loop over ranges with one buffer.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// out: `[component][rotation]`, of the length that slsht_forward_len gives.
///
/// Fails for a patch plan or one of several windows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_forward(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_forward, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        plan.forward(signal, range, out)
    })
}

/// The paper's inverse, for a distribution that has not been edited.
///
/// distribution: the range's own `[component][rotation]`.
/// signal: (signal_lmax + 1)^2 coefficients. Those in the range are written, and the others are left.
///
/// Fails without a named grid, and for a window whose h_00 is below 1e-8 of its norm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_inverse(
    plan: *const slsht_plan,
    distribution: *const slsht_complex,
    distribution_len: i64,
    range: *const slsht_range,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_inverse, |args| {
        let plan = args.handle(plan)?;
        let distribution = args.input("distribution", distribution, distribution_len)?;
        let range = args.range(range)?;
        let signal = args.output("signal", signal, signal_len)?;
        plan.inverse(distribution, range, signal)
    })
}

/// The way back from an edited distribution: the signal whose own distribution is nearest to it.
///
/// distribution: the range's own `[component][rotation]`.
/// signal: (signal_lmax + 1)^2 coefficients, to which this range's share is added. From zero, over ranges that cover
///   everything, the sum is the answer.
///
/// Fails without a named grid whose lmax is at least the window's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_inverse_least_squares(
    plan: *const slsht_plan,
    distribution: *const slsht_complex,
    distribution_len: i64,
    range: *const slsht_range,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_inverse_least_squares, |args| {
        let plan = args.handle(plan)?;
        let distribution = args.input("distribution", distribution, distribution_len)?;
        let range = args.range(range)?;
        let signal = args.output("signal", signal, signal_len)?;
        plan.inverse_least_squares(distribution, range, signal)
    })
}

/// Applies the conjugate transpose of slsht_forward, on any grid and with no weights.
///
/// distribution: the range's own `[component][rotation]`.
/// signal: (signal_lmax + 1)^2 coefficients, to which the result is added.
///
/// Fails for a patch plan or one of several windows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_adjoint(
    plan: *const slsht_plan,
    distribution: *const slsht_complex,
    distribution_len: i64,
    range: *const slsht_range,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_adjoint, |args| {
        let plan = args.handle(plan)?;
        let distribution = args.input("distribution", distribution, distribution_len)?;
        let range = args.range(range)?;
        let signal = args.output("signal", signal, signal_len)?;
        plan.adjoint(distribution, range, signal)
    })
}

/// Multiplies a signal's distribution by weights, without storing it, and takes the least-squares inverse. gamma turns
/// the window, and not the waves, so weights on it do not select a texture's direction: slsht_filterbank_apply does.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// weights: `[l - l_min][rotation]`, of exactly the length that slsht_power_len gives.
/// out: a signal, to which this range's share is added. From zero, weights of 1 over everything give the signal.
///
/// Fails without a named grid whose lmax is at least the window's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filter(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    weights: *const f64,
    weights_len: i64,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_filter, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let weights = args.input("weights", weights, weights_len)?;
        let out = args.output("out", out, out_len)?;
        plan.filter(signal, range, weights, out)
    })
}

/// Finds a range's distribution at any one gamma, exactly.
///
/// distribution: the range's own `[component][rotation]`.
/// out: `[component][beta][alpha]`.
///
/// Fails unless the grid has 2K + 1 equal steps of gamma over 2 pi, where K is the window's highest order. If the
/// window has only even orders, K + 1 over pi will do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_steer(
    plan: *const slsht_plan,
    distribution: *const slsht_complex,
    distribution_len: i64,
    range: *const slsht_range,
    gamma: f64,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_steer, |args| {
        let plan = args.handle(plan)?;
        let distribution = args.input("distribution", distribution, distribution_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        plan.steer(distribution, range, gamma, out)
    })
}

/// The length of slsht_modulate's result: (window_lmax + 1)^2 for each component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_modulate_len(
    signal_lmax: i32,
    window_lmax: i32,
    range: *const slsht_range,
    len: *mut i64,
) -> slsht_status {
    call!(slsht_modulate_len, |args| {
        let signal_lmax = natural("signal_lmax", signal_lmax)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let range = args.range(range)?;
        let len = args.result("len", len)?;
        len.set_count(modulated::modulated_len(signal_lmax, window_lmax, range)?.1)
    })
}

/// Does the part of the transform that is the same for every window.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// out: `[component][p^2 + p + q]`, the coefficient (l, m) of the signal times Y_pq.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_modulate(
    context: *const slsht_context,
    signal_lmax: i32,
    window_lmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_modulate, |args| {
        let context = &args.context(context)?;
        let signal_lmax = natural("signal_lmax", signal_lmax)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        modulated::modulate(context, signal_lmax, window_lmax, signal, range, out)
    })
}

/// slsht_forward, from the part of the work that all windows share.
///
/// modulated: what slsht_modulate gave for the same range and this window_lmax, which is at least the plan's.
/// out: `[component][rotation]`. With a NULL range it needs room only for the plan's own components.
///
/// Fails for a plan with spin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_forward_modulated(
    plan: *const slsht_plan,
    window_lmax: i32,
    modulated: *const slsht_complex,
    modulated_len: i64,
    range: *const slsht_range,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_forward_modulated, |args| {
        let plan = args.handle(plan)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let modulated = args.input("modulated", modulated, modulated_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        plan.forward_modulated(window_lmax, modulated, range, out)
    })
}

/// slsht_forward on the standard grid by one of the paper's own algorithms, an SLSHT_METHOD. They are for checks and
/// for study.
///
/// window: (window_lmax + 1)^2 coefficients.
/// signal: (signal_lmax + 1)^2 coefficients.
/// out: `[component][gamma][beta][alpha]`.
///
/// Fails for sizes that would take more than hours.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_forward_reference(
    context: *const slsht_context,
    method: i32,
    signal_lmax: i32,
    window_lmax: i32,
    window: *const slsht_complex,
    window_len: i64,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_forward_reference, |args| {
        let context = &args.context(context)?;
        let signal_lmax = natural("signal_lmax", signal_lmax)?;
        let window_lmax = natural("window_lmax", window_lmax)?;
        let window = args.input("window", window, window_len)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        let methods = [
            (SLSHT_METHOD_DIRECT, Method::Direct),
            (SLSHT_METHOD_HARMONIC, Method::Harmonic),
            (SLSHT_METHOD_FAST, Method::Fast),
        ];
        let method = choose("method", method, "METHOD", &methods)?;
        let inputs = Inputs { signal_lmax, signal, window_lmax, window };
        reference::forward(context, method, inputs, range, out)
    })
}
