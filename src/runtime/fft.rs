//! Plans for FFTs, made where the stack has room: RustFFT builds its largest butterflies on the stack.

use super::headroom::with_deep_stack;
use rustfft::{Fft, FftNum, FftPlanner};
use std::sync::Arc;

pub(crate) fn forward_fft(len: usize) -> Arc<dyn Fft<f64>> {
    forward_fft_in(len)
}

/// `forward_fft`, in either precision.
pub(crate) fn forward_fft_in<T: FftNum>(len: usize) -> Arc<dyn Fft<T>> {
    with_deep_stack(|| FftPlanner::new().plan_fft_forward(len))
}

pub(crate) fn inverse_fft(len: usize) -> Arc<dyn Fft<f64>> {
    inverse_fft_in(len)
}

/// `inverse_fft`, in either precision.
pub(crate) fn inverse_fft_in<T: FftNum>(len: usize) -> Arc<dyn Fft<T>> {
    with_deep_stack(|| FftPlanner::new().plan_fft_inverse(len))
}
