//! The library itself: its version, its last failure and its warnings.

use super::guard::{self, call};
use super::types::*;
use crate::runtime::warnings::{clear_warnings, warnings_as_c_string};
use std::ffi::c_char;

/// # The library and its failures
/// The library's version, such as "1.3.0".
#[unsafe(no_mangle)]
pub extern "C" fn slsht_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The version, target and build profile, as one line for a log.
#[unsafe(no_mangle)]
pub extern "C" fn slsht_build_info() -> *const c_char {
    concat!("slsht ", env!("CARGO_PKG_VERSION"), " ", env!("SLSHT_BUILD"), "\0").as_ptr().cast()
}

/// The message of this thread's last failure, or "". It is never NULL, and stays until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn slsht_last_error() -> *const c_char {
    guard::message()
}

/// Replaces this thread's message, so that a layer over the library can report as the library does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_set_last_error(message: *const c_char) -> slsht_status {
    call!(slsht_set_last_error, |args| {
        guard::set_message(&String::from(args.text("message", message)?.to_string_lossy()));
        Ok(())
    })
}

/// This thread's warnings since they were last cleared, one to a line as "a-fixed-name: the cause and the mend", or "".
/// A warning is of input that is allowed, and is probably not what was meant. The text is never NULL, has no newline
/// at its end, and changes with the thread's next warning.
///
/// No line is there twice. The list holds 8 of one name and 8 kB in all, and "more-warnings" stands for the rest.
#[unsafe(no_mangle)]
pub extern "C" fn slsht_warnings() -> *const c_char {
    warnings_as_c_string()
}

/// Empties this thread's list of warnings.
#[unsafe(no_mangle)]
pub extern "C" fn slsht_clear_warnings() {
    clear_warnings();
}
