//! Estimates from spectra.

use super::guard::call;
use super::types::*;
use crate::estimate;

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
