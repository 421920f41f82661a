//! Contexts.

use super::args::natural;
use super::constants::*;
use super::guard::{as_host, call};
use super::types::*;
use crate::Context;
use std::ffi::c_void;

/// # Contexts
/// A context for `threads` threads, the caller's included, so 1 starts none. 0 means SLSHT_NUM_THREADS, else
/// OMP_NUM_THREADS, else the CPUs that this process may use. A plan copies the settings that its context has when the
/// plan is made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_new(threads: i32, out: *mut *mut slsht_context) -> slsht_status {
    call!(slsht_context_new, |args| {
        let threads = natural("threads", threads)?;
        let out = args.result("out", out)?;
        out.set(boxed(Context::new(threads)?))
    })
}

/// Frees a context. Its plans keep working. Like the other `_free` calls, it does nothing with NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_free(context: *mut slsht_context) {
    call!(slsht_context_free, |args| args.free(context));
}

/// Bounds the tables and scratch of one plan and one call on it. The default is 1 GiB, and the least 1 MiB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_set_memory_limit(context: *mut slsht_context, bytes: i64) -> slsht_status {
    call!(slsht_context_set_memory_limit, |args| args.handle_mut(context)?.set_memory_limit(natural("bytes", bytes)?))
}

/// Reports the progress of long calls to `callback`, with `data`. NULL removes it. `data` must outlive the context's
/// plans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_set_progress(
    context: *mut slsht_context,
    callback: slsht_progress,
    data: *mut c_void,
) -> slsht_status {
    call!(slsht_context_set_progress, |args| {
        let (context, data) = (args.handle_mut(context)?, data.expose_provenance());
        match callback {
            Some(callback) => context.set_progress(move |fraction| {
                as_host(|| callback(fraction, std::ptr::with_exposed_provenance_mut(data))) == 0
            }),
            None => context.clear_progress(),
        }
        Ok(())
    })
}

/// Sets how often the analysis of a HEALPix map is refined. The default is 3, as in healpy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_set_healpix_iterations(
    context: *mut slsht_context,
    iterations: i32,
) -> slsht_status {
    call!(slsht_context_set_healpix_iterations, |args| args
        .handle_mut(context)?
        .set_healpix_iterations(natural("iterations", iterations)?))
}

/// Sets how exact the spectra of patch plans and estimators must be, from 1e-9, the default, to 1e-2. A looser one is
/// faster. It bounds the error of each band's power under the window, relative to that power, and that of a
/// cross-spectrum relative to the geometric mean of its two powers. A band that is very faint beside the rest of its
/// field is done as at the default, and may still err by more. It has no effect on band-limited plans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_set_tolerance(context: *mut slsht_context, tolerance: f64) -> slsht_status {
    call!(slsht_context_set_tolerance, |args| { args.handle_mut(context)?.set_tolerance(tolerance) })
}

/// Gives the count of threads that a context uses. A NULL context gives the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_threads(context: *const slsht_context, threads: *mut i32) -> slsht_status {
    call!(slsht_context_threads, |args| {
        let context = &args.context(context)?;
        let threads = args.result("threads", threads)?;
        threads.set_count(context.threads)
    })
}

/// Gives the instruction set that a context uses, as an SLSHT_SIMD constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_context_simd(context: *const slsht_context, simd: *mut i32) -> slsht_status {
    call!(slsht_context_simd, |args| {
        let context = &args.context(context)?;
        let simd = args.result("simd", simd)?;
        simd.set(match context.simd.name() {
            "avx512" => SLSHT_SIMD_AVX512,
            "avx2" => SLSHT_SIMD_AVX2,
            "neon" => SLSHT_SIMD_NEON,
            _ => SLSHT_SIMD_PORTABLE,
        })
    })
}
