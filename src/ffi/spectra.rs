//! Local spectra.

use super::guard::call;
use super::types::*;
use crate::estimate;
use crate::spectra::calls::CrossPower;

/// The length of a range's power: its degrees times the plan's rotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_power_len(
    plan: *const slsht_plan,
    range: *const slsht_range,
    len: *mut i64,
) -> slsht_status {
    call!(slsht_power_len, |args| {
        let plan = args.handle(plan)?;
        let range = args.range(range)?;
        let len = args.result("len", len)?;
        len.set_count(plan.power_len(range)?)
    })
}

/// The local power spectrum, without ever storing g: `out[l - l_min][rotation]` is the sum of |g|^2 over the range's
/// orders.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let out = args.output("out", out, out_len)?;
        plan.power(signal, range, out)
    })
}

/// The power summed over bands of degrees, as `out[band][rotation]`. `bands` has the first and the last degree of each,
/// within the range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_band_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    range: *const slsht_range,
    bands: *const i32,
    bands_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_band_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let range = args.range(range)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        plan.band_power(signal, range, Some(bands), out)
    })
}

/// The local cross-spectrum, which is the sum of g_signal conj g_other over the orders, with the power of each. All
/// three are shaped as slsht_power's result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_cross_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    other: *const slsht_complex,
    other_len: i64,
    range: *const slsht_range,
    cross: *mut slsht_complex,
    cross_len: i64,
    signal_power: *mut f64,
    signal_power_len: i64,
    other_power: *mut f64,
    other_power_len: i64,
) -> slsht_status {
    call!(slsht_cross_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let other = args.input("other", other, other_len)?;
        let range = args.range(range)?;
        let cross = args.output("cross", cross, cross_len)?;
        let signal_power = args.output("signal_power", signal_power, signal_power_len)?;
        let other_power = args.output("other_power", other_power, other_power_len)?;
        plan.cross_power([signal, other], range, None, CrossPower { cross, signal_power, other_power })
    })
}

/// slsht_cross_power summed over bands, as in slsht_band_power.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_band_cross_power(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    other: *const slsht_complex,
    other_len: i64,
    range: *const slsht_range,
    bands: *const i32,
    bands_len: i64,
    cross: *mut slsht_complex,
    cross_len: i64,
    signal_power: *mut f64,
    signal_power_len: i64,
    other_power: *mut f64,
    other_power_len: i64,
) -> slsht_status {
    call!(slsht_band_cross_power, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let other = args.input("other", other, other_len)?;
        let range = args.range(range)?;
        let bands = args.input("bands", bands, bands_len)?;
        let cross = args.output("cross", cross, cross_len)?;
        let signal_power = args.output("signal_power", signal_power, signal_power_len)?;
        let other_power = args.output("other_power", other_power, other_power_len)?;
        plan.cross_power([signal, other], range, Some(bands), CrossPower { cross, signal_power, other_power })
    })
}

/// From three spectra of one length, the admittance Re cross / other_power and the correlation Re cross /
/// sqrt(signal_power other_power). Each is 0 where it would divide by 0. For gravity over topography, gravity is the
/// signal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_admittance(
    cross: *const slsht_complex,
    cross_len: i64,
    signal_power: *const f64,
    signal_power_len: i64,
    other_power: *const f64,
    other_power_len: i64,
    admittance: *mut f64,
    admittance_len: i64,
    correlation: *mut f64,
    correlation_len: i64,
) -> slsht_status {
    call!(slsht_admittance, |args| {
        let cross = args.input("cross", cross, cross_len)?;
        let signal_power = args.input("signal_power", signal_power, signal_power_len)?;
        let other_power = args.input("other_power", other_power, other_power_len)?;
        let admittance = args.output("admittance", admittance, admittance_len)?;
        let correlation = args.output("correlation", correlation, correlation_len)?;
        estimate::admittance::admittance(cross, [signal_power, other_power], admittance, correlation)
    })
}

/// The dominant orientation of each row of a power, as `[row][beta][alpha]`. With z the mean of exp(2i gamma) weighted
/// by power, `angle` is arg z / 2, from 0 to pi, and `strength` is |z|, from 0 to 1.
///
/// The angle is the gamma at which the window holds the most power: 0 is north-south, pi/4 northwest-southeast, and
/// pi/2 east-west. The grid needs three or more orientations, in equal steps of gamma over pi or 2 pi.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_orientation(
    plan: *const slsht_plan,
    power: *const f64,
    power_len: i64,
    angle: *mut f64,
    angle_len: i64,
    strength: *mut f64,
    strength_len: i64,
) -> slsht_status {
    call!(slsht_orientation, |args| {
        let plan = args.handle(plan)?;
        let power = args.input("power", power, power_len)?;
        let angle = args.output("angle", angle, angle_len)?;
        let strength = args.output("strength", strength, strength_len)?;
        plan.orientation(power, angle, strength)
    })
}
