//! The directional spatially localized spherical harmonic transform (Khalid et al. 2013),
//!
//! ```text
//! g(ρ; l, m) = ∫ f(x) · (D_ρ h)(x) · conj Y_lm(x) dx
//! ```
//!
//! which says what wavelengths a map on the sphere holds and where, under a window that turns. Coefficients are
//! orthonormal and complex, with the Condon–Shortley phase, at index `l² + l + m`. Angles are radians.
//!
//! This is the core of the library for Rust callers. The C ABI in `include/slsht.h` has all of it.
//!
//! ```
//! use slsht::{Complex64, Context, Plan, Range, Windows};
//!
//! let context = Context::new(0)?;
//! let windows = Windows::ellipse(&context, 8, 0.5, 0.6, 1)?;
//! let plan = Plan::new(&context, 20, 8, windows.window(0), None)?;
//!
//! let signal = vec![Complex64::new(1.0, 0.5); 21 * 21];
//! let range = Some(Range::new(10..=12, -3..=3)?);
//! let mut distribution = vec![Complex64::ZERO; plan.distribution_len(range)?];
//! plan.forward(&signal, range, &mut distribution)?;
//!
//! let mut back = vec![Complex64::ZERO; signal.len()];
//! plan.inverse(&distribution, range, &mut back)?;
//! assert!((back[10 * 10 + 10] - signal[0]).norm() < 1e-13);
//! # Ok::<(), slsht::Error>(())
//! ```

mod check;
mod error;
mod ffi;
mod harmonic;
mod io;
mod list;
mod maps;
mod patch;
mod pseudo_cl;
mod reference;
mod runtime;
mod signals;
mod simd;
mod spectra;
mod sphere;
mod transform;
mod window;

pub use error::{Error, ErrorKind, Result};
pub use harmonic::layout::{Normalization, Phase};
pub use harmonic::range::Range;
pub use harmonic::spectrum::Band;
pub use io::read::read_coefficients;
pub use maps::defaults::{Defaults, Purpose};
pub use maps::doubts::values::inspect_map;
pub use maps::estimator::{AnisotropyResults, Estimator, FitResults, Flags, SpectrumModel};
pub use maps::filterbank::Filterbank;
pub use maps::from_maps::Discs;
pub use maps::survey::{Survey, SurveyField};
pub use num_complex::Complex64;
pub use runtime::Context;
pub use runtime::warnings::{Warning, WarningKind, clear_warnings, warnings};
pub use signals::anisotropy::Anisotropy;
pub use signals::bandpowers::Assumptions;
pub use signals::covariance::AdmittanceSpectra;
pub use spectra::selection::Selection;
pub use sphere::samples::{PixelOrder, Samples};
pub use transform::cut::Cut;
pub use transform::grid::{Grid, Sampling};
pub use transform::plan::Plan;
pub use window::Windows;
