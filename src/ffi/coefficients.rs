//! Coefficients: their indices, ranges of them, rotation, and other libraries' layouts.

use super::args::natural;
use super::constants::*;
use super::guard::call;
use super::types::*;
use crate::Range;
use crate::check::{self, MAX_SIGNAL_LMAX, MAX_WINDOW_LMAX};
use crate::error::{Result, ensure};
use crate::harmonic::layout::{Alm, Cilm};
use crate::harmonic::{count, rotation};

/// A range in a distribution whose highest degree is `lmax`.
fn bounded(lmax: usize, range: Option<Range>) -> Result<Range> {
    check::at_most("lmax", lmax, MAX_SIGNAL_LMAX + MAX_WINDOW_LMAX)?;
    Range::within(range, lmax)
}

fn position(range: Range, l: i32, m: i32) -> Result<usize> {
    ensure!(
        range.contains(l as isize, m as isize),
        Argument,
        "l is {l} and m is {m}; expected a component of the range, with |m| <= l"
    );
    Ok(range.position(l as isize, m as isize))
}

fn alm_layout(layout: i32, lmax: usize, mmax: usize) -> Result<Alm> {
    Alm::new(choose("layout", layout, "ALM", &[(SLSHT_ALM_PACKED, false), (SLSHT_ALM_MATRIX, true)])?, lmax, mmax)
}

fn cilm_layout(layout: i32, normalization: i32, phase: i32, lmax: usize) -> Result<Cilm> {
    let fortran = choose("layout", layout, "CILM", &[(SLSHT_CILM_C, false), (SLSHT_CILM_FORTRAN, true)])?;
    Ok(Cilm { fortran, convention: convention(normalization, phase)?, lmax })
}

/// # Coefficients and ranges
/// Gives (lmax + 1)^2, the length of a signal or a window.
///
/// Fails for an lmax above SLSHT_MAX_SIGNAL_LMAX.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_coefficients_len(lmax: i32, len: *mut i64) -> slsht_status {
    call!(slsht_coefficients_len, |args| {
        let lmax = natural("lmax", lmax)?;
        let len = args.result("len", len)?;
        check::at_most("lmax", lmax, MAX_SIGNAL_LMAX)?;
        len.set_count(count(lmax))
    })
}

/// Gives l^2 + l + m, the index of a coefficient, counted from 0.
///
/// Fails if |m| is above l.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_coefficients_index(l: i32, m: i32, index: *mut i64) -> slsht_status {
    call!(slsht_coefficients_index, |args| {
        let index = args.result("index", index)?;
        index.set_count(position(Range::all(MAX_SIGNAL_LMAX + MAX_WINDOW_LMAX), l, m)?)
    })
}

/// Gives the count of components in a range. In the calls on ranges, `lmax` is the highest degree there is: signal_lmax
/// + window_lmax.
///
/// Fails for a range whose bounds are reversed, or past lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_range_len(lmax: i32, range: *const slsht_range, len: *mut i64) -> slsht_status {
    call!(slsht_range_len, |args| {
        let lmax = natural("lmax", lmax)?;
        let range = args.range(range)?;
        let len = args.result("len", len)?;
        len.set_count(bounded(lmax, range)?.len())
    })
}

/// Gives the index of component (l, m) in a range, counted from 0.
///
/// Fails if the range does not hold it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_range_index(
    lmax: i32,
    range: *const slsht_range,
    l: i32,
    m: i32,
    index: *mut i64,
) -> slsht_status {
    call!(slsht_range_index, |args| {
        let lmax = natural("lmax", lmax)?;
        let range = args.range(range)?;
        let index = args.result("index", index)?;
        index.set_count(position(bounded(lmax, range)?, l, m)?)
    })
}

/// Part number `part`, from 0, of `parts` ranges that tile `range` and cost nearly the same. With more parts than
/// components, some hold none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_range_split(
    lmax: i32,
    range: *const slsht_range,
    parts: i32,
    part: i32,
    out: *mut slsht_range,
) -> slsht_status {
    call!(slsht_range_split, |args| {
        let lmax = natural("lmax", lmax)?;
        let range = args.range(range)?;
        let parts = natural("parts", parts)?;
        let part = natural("part", part)?;
        let out = args.result("out", out)?;
        ensure!(part < parts, Argument, "part is {part} and parts {parts}; expected part below parts");
        let Range { l_min, l_max, m_min, m_max } = bounded(lmax, range)?.split(parts, part);
        out.set(slsht_range { l_min: l_min as i32, l_max: l_max as i32, m_min: m_min as i32, m_max: m_max as i32 })
    })
}

/// Rotates a function, so that what was at the north pole is at longitude alpha and colatitude beta. The angles
/// (-gamma, -beta, -alpha) undo it.
///
/// signal, out: (lmax + 1)^2 coefficients each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_rotate(
    context: *const slsht_context,
    lmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
    alpha: f64,
    beta: f64,
    gamma: f64,
    out: *mut slsht_complex,
    out_len: i64,
) -> slsht_status {
    call!(slsht_rotate, |args| {
        let context = &args.context(context)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        let out = args.output("out", out, out_len)?;
        rotation::rotate(context, lmax, signal, [alpha, beta, gamma], out)
    })
}

/// Gives the length of a real function's `alm` in an SLSHT_ALM layout.
///
/// Fails if mmax is above lmax.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_alm_len(layout: i32, lmax: i32, mmax: i32, len: *mut i64) -> slsht_status {
    call!(slsht_alm_len, |args| {
        let lmax = natural("lmax", lmax)?;
        let mmax = natural("mmax", mmax)?;
        let len = args.result("len", len)?;
        len.set_count(alm_layout(layout, lmax, mmax)?.len())
    })
}

/// Converts the alm of HEALPix, healpy or ducc to a signal.
///
/// alm: slsht_alm_len values in an SLSHT_ALM layout.
/// signal: (lmax + 1)^2 coefficients. Its orders above mmax are zero.
///
/// Fails for an alm of order 0 that is not real.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_from_alm(
    layout: i32,
    lmax: i32,
    mmax: i32,
    alm: *const slsht_complex,
    alm_len: i64,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_from_alm, |args| {
        let lmax = natural("lmax", lmax)?;
        let mmax = natural("mmax", mmax)?;
        let alm = args.input("alm", alm, alm_len)?;
        let signal = args.output("signal", signal, signal_len)?;
        alm_layout(layout, lmax, mmax)?.unpack(alm, signal)
    })
}

/// Converts a real signal to the alm of HEALPix, healpy or ducc.
///
/// signal: (lmax + 1)^2 coefficients.
/// alm: slsht_alm_len values in an SLSHT_ALM layout, without the orders above mmax.
///
/// Fails for a signal that is not real.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_to_alm(
    layout: i32,
    lmax: i32,
    mmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
    alm: *mut slsht_complex,
    alm_len: i64,
) -> slsht_status {
    call!(slsht_to_alm, |args| {
        let lmax = natural("lmax", lmax)?;
        let mmax = natural("mmax", mmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        let alm = args.output("alm", alm, alm_len)?;
        alm_layout(layout, lmax, mmax)?.pack(signal, alm)
    })
}

/// Gives 2 (lmax + 1)^2, the length of SHTOOLS's `cilm`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_cilm_len(lmax: i32, len: *mut i64) -> slsht_status {
    call!(slsht_cilm_len, |args| {
        let lmax = natural("lmax", lmax)?;
        let len = args.result("len", len)?;
        check::at_most("lmax", lmax, MAX_SIGNAL_LMAX)?;
        len.set_count(2 * count(lmax))
    })
}

/// Converts SHTOOLS's real coefficients to a signal.
///
/// cilm: 2 (lmax + 1)^2 values in an SLSHT_CILM layout, an SLSHT_NORMALIZATION and an SLSHT_PHASE.
/// signal: (lmax + 1)^2 coefficients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_from_cilm(
    layout: i32,
    normalization: i32,
    phase: i32,
    lmax: i32,
    cilm: *const f64,
    cilm_len: i64,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_from_cilm, |args| {
        let lmax = natural("lmax", lmax)?;
        let cilm = args.input("cilm", cilm, cilm_len)?;
        let signal = args.output("signal", signal, signal_len)?;
        cilm_layout(layout, normalization, phase, lmax)?.unpack(cilm, signal)
    })
}

/// Converts a real signal to SHTOOLS's real coefficients.
///
/// signal: (lmax + 1)^2 coefficients.
/// cilm: 2 (lmax + 1)^2 values in an SLSHT_CILM layout, an SLSHT_NORMALIZATION and an SLSHT_PHASE.
///
/// Fails for a signal that is not real.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_to_cilm(
    layout: i32,
    normalization: i32,
    phase: i32,
    lmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
    cilm: *mut f64,
    cilm_len: i64,
) -> slsht_status {
    call!(slsht_to_cilm, |args| {
        let lmax = natural("lmax", lmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        let cilm = args.output("cilm", cilm, cilm_len)?;
        cilm_layout(layout, normalization, phase, lmax)?.pack(signal, cilm)
    })
}
