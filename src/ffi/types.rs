//! The types that C sees, and the tagged boxes behind its handles.

use crate::{Context, Estimator, Filterbank, Grid, Plan, Samples, Survey};
use std::ffi::c_void;
use std::sync::Mutex;

pub type slsht_complex = num_complex::Complex64;

/// SLSHT_OK, or one of the SLSHT_ERROR constants.
pub type slsht_status = i32;

/// The components of degrees l_min to l_max and orders m_min to m_max, all inclusive, by rising l and then rising m.
/// Orders are clipped to |m| <= l, so a range may hold none.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct slsht_range {
    pub l_min: i32,
    pub l_max: i32,
    pub m_min: i32,
    pub m_max: i32,
}

/// Gets the fraction of a call that is done, on the thread that made the call. It returns 0 to go on and anything else
/// to cancel. It must not throw or jump out.
pub type slsht_progress = Option<unsafe extern "C" fn(fraction: f64, data: *mut c_void) -> i32>;

/// # Types
/// Threads, a memory limit and a progress callback.
pub struct slsht_context(());

/// A set of rotations. Values on a grid with axes are ordered `[gamma][beta][alpha]`.
pub struct slsht_grid(());

/// A window on a grid, ready for signals of one band-limit. It never changes, and keeps copies of what it needs.
pub struct slsht_plan(());

/// Where the values of a map lie, and the area of each.
pub struct slsht_samples(());

/// What is known of some fields on one set of samples, apart from their values: spins, weights, beams, noise, and
/// what to remove from them in each disc.
pub struct slsht_survey(());

/// A patch plan and a survey, prepared to give bandpowers from maps. It never changes, and keeps what it needs.
pub struct slsht_estimator(());

/// A patch plan and a survey, prepared to give spectra by direction and to filter maps. It never changes, and keeps what
/// it needs.
pub struct slsht_filterbank(());

pub(super) trait Handle {
    type Value: 'static;
    const NAME: &str;
    /// Marks a live box of this kind, which catches a handle of another kind.
    const TAG: [u8; 8];
}

#[repr(C)]
pub(super) struct Tagged<T> {
    pub(super) tag: [u8; 8],
    pub(super) value: T,
}

impl Handle for slsht_context {
    type Value = Context;
    const NAME: &str = "context";
    const TAG: [u8; 8] = *b"slsht-cx";
}

impl Handle for slsht_grid {
    type Value = Grid;
    const NAME: &str = "grid";
    const TAG: [u8; 8] = *b"slsht-gr";
}

impl Handle for slsht_plan {
    type Value = Plan;
    const NAME: &str = "plan";
    const TAG: [u8; 8] = *b"slsht-pl";
}

impl Handle for slsht_samples {
    type Value = Samples;
    const NAME: &str = "samples";
    const TAG: [u8; 8] = *b"slsht-sa";
}

impl Handle for slsht_survey {
    /// Its setters may run on many threads at once.
    type Value = Mutex<Survey>;
    const NAME: &str = "survey";
    const TAG: [u8; 8] = *b"slsht-su";
}

impl Handle for slsht_estimator {
    type Value = Estimator;
    const NAME: &str = "estimator";
    const TAG: [u8; 8] = *b"slsht-es";
}

impl Handle for slsht_filterbank {
    type Value = Filterbank;
    const NAME: &str = "filterbank";
    const TAG: [u8; 8] = *b"slsht-fb";
}

pub(super) fn boxed<H: Handle>(value: H::Value) -> *mut H {
    Box::into_raw(Box::new(Tagged { tag: H::TAG, value })).cast()
}
