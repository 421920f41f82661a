//! The C boundary: checks and conversion, and no mathematics. The comments on exports become `include/slsht.h`.
//!
//! Every export has one contract. A pointer is NULL or valid for its stated length, a handle is live, and no other
//! thread writes what the call reads or touches what it writes.

#![allow(non_camel_case_types)]

mod args;
mod constants;
mod guard;
mod types;

// The header lists these in this order.
mod library;

mod context;

mod coefficients;

mod window;

mod grid;

mod plan;

mod transform;

mod samples;

mod masks;

mod survey;

mod estimator;

mod from_maps;

mod choices;

mod defaults;

mod readings;

mod filterbank;

mod spectra;

mod estimates;

mod covariances;

mod directions;

mod sphere;

mod files;
