//! Coefficient files.

use super::args::natural;
use super::constants::*;
use super::guard::call;
use super::types::*;
use crate::check;
use crate::harmonic::layout::Convention;
use crate::io::header::Format;
use crate::io::{read, write};
use std::ffi::c_char;

/// # Files
/// Reads a file of one real model, whose C and S have this SLSHT_NORMALIZATION and SLSHT_PHASE. The file has any
/// SLSHT_FORMAT, and is plain, in gzip or in a zip. Titles above a table say which column is which.
///
/// signal: (lmax + 1)^2 coefficients. The model is cut at lmax, or padded with zeros.
///
/// Fails, and gives the line, for a damaged row, a header that contradicts the caller, several epochs, and columns that
/// cannot be l, m, C and S.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_read_coefficients(
    path: *const c_char,
    normalization: i32,
    phase: i32,
    lmax: i32,
    signal: *mut slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_read_coefficients, |args| {
        let path = args.path(path)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.output("signal", signal, signal_len)?;
        let Convention(normalization, phase) = convention(normalization, phase)?;
        read::read_coefficients(path, normalization, phase, lmax, signal)
    })
}

/// A file's SLSHT_FORMAT, the highest degree of its rows, the SLSHT_NORMALIZATION that it declares, and the `count`
/// numbers of its header. `values` has room for SLSHT_MAX_HEADER_VALUES. SHADR, ICGEM and GRCOF2 start with the radius
/// and GM, in the file's own units, and a file that lacks one gives 0 for it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_read_header(
    path: *const c_char,
    format: *mut i32,
    lmax: *mut i32,
    normalization: *mut i32,
    values: *mut f64,
    values_len: i64,
    count: *mut i32,
) -> slsht_status {
    call!(slsht_read_header, |args| {
        let path = args.path(path)?;
        let format = args.result("format", format)?;
        let lmax = args.result("lmax", lmax)?;
        let normalization = args.result("normalization", normalization)?;
        let values = args.output("values", values, values_len)?;
        let count = args.result("count", count)?;
        check::min_len("values", values.len(), SLSHT_MAX_HEADER_VALUES as usize, "SLSHT_MAX_HEADER_VALUES")?;
        let (header, top) = read::read_header(path)?;
        let declared = NORMALIZATIONS.iter().find(|choice| header.normalization.is_some_and(|own| own.0 == choice.1));
        format.set(match header.format {
            Format::Table => SLSHT_FORMAT_TABLE,
            Format::Shadr => SLSHT_FORMAT_SHADR,
            Format::Icgem => SLSHT_FORMAT_ICGEM,
            Format::Shc => SLSHT_FORMAT_SHC,
            Format::Cof => SLSHT_FORMAT_COF,
            Format::Grcof2 => SLSHT_FORMAT_GRCOF2,
            Format::Bshc => SLSHT_FORMAT_BSHC,
        })?;
        lmax.set_count(top)?;
        normalization.set(declared.map_or(SLSHT_NORMALIZATION_UNKNOWN, |choice| choice.0))?;
        values[..header.values.len()].copy_from_slice(&header.values);
        count.set_count(header.values.len())
    })
}

/// Writes a real signal as a SHTOOLS table that slsht_read_coefficients reads back to the bit. A name that ends in
/// ".gz" gets gzip. The file is replaced whole or not at all.
///
/// signal: (lmax + 1)^2 coefficients.
///
/// Fails for a signal that is not real.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_write_coefficients(
    path: *const c_char,
    normalization: i32,
    phase: i32,
    lmax: i32,
    signal: *const slsht_complex,
    signal_len: i64,
) -> slsht_status {
    call!(slsht_write_coefficients, |args| {
        let path = args.path(path)?;
        let lmax = natural("lmax", lmax)?;
        let signal = args.input("signal", signal, signal_len)?;
        write::write_coefficients(path, convention(normalization, phase)?, lmax, signal)
    })
}
