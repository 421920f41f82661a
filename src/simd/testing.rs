//! What the unit tests share.

use num_complex::Complex64;

/// Values from −1 to 1 with no pattern that a kernel could lean on. They are the same on every run.
pub(crate) fn noise(seed: usize, len: usize) -> Vec<f64> {
    (0..len).map(|at| ((at + 1000 * seed + 1) as f64).powf(1.7).sin()).collect()
}

pub(crate) fn complex_noise(seed: usize, len: usize) -> Vec<Complex64> {
    bytemuck::cast_slice(&noise(seed, 2 * len)).to_vec()
}

#[track_caller]
pub(crate) fn assert_close(got: &[f64], want: &[f64], tolerance: f64) {
    assert_eq!(got.len(), want.len());
    assert!(!want.is_empty());
    for (at, (got, want)) in got.iter().zip(want).enumerate() {
        assert!((got - want).abs() <= tolerance, "value {at} is {got}; expected {want}");
    }
}
