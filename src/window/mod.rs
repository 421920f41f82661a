//! Slepian windows: the functions of degree up to `lmax` that keep the largest share of their energy in a region.
//!
//! They are the eigenvectors of `K[a, b] = ∫_R Y_a Y_b`, in real harmonics, and the shares are its eigenvalues.

mod cap;
mod cluster;
mod concentration;
pub(crate) mod design;
pub(crate) mod eigen;
mod ellipse;
mod mask;
mod reduction;
mod region;
pub(crate) mod steerable;
mod strips;
mod taper;

use crate::error::Result;
use crate::runtime::{Context, zeros};
use design::Shape;
use num_complex::Complex64;

/// Designed windows: real, of unit energy, and best first.
pub struct Windows {
    coefficients: Vec<Complex64>,
    concentrations: Vec<f64>,
}

impl Windows {
    /// The `count` best windows of an ellipse that is centred on the north pole and lies along longitude 0.
    ///
    /// It needs `0 ≤ focus < semi_major ≤ π/2`. A focus of 0 makes a cap.
    pub fn ellipse(context: &Context, lmax: usize, focus: f64, semi_major: f64, count: usize) -> Result<Self> {
        let shape = Shape::ellipse(focus, semi_major)?;
        let mut windows = Self { coefficients: zeros(shape.windows_len(lmax, count)?)?, concentrations: zeros(count)? };
        shape.design(context, lmax, count, &mut windows.coefficients, &mut windows.concentrations)?;
        Ok(windows)
    }

    /// The coefficients of the window of this rank, where 0 is the best.
    ///
    /// # Panics
    /// If there are no more windows than `rank`, as indexing a slice does.
    pub fn window(&self, rank: usize) -> &[Complex64] {
        let len = self.coefficients.len() / self.concentrations.len();
        &self.coefficients[rank * len..][..len]
    }

    /// The share of each window's energy that lies in the region.
    pub fn concentrations(&self) -> &[f64] {
        &self.concentrations
    }

    /// All the windows, one after the other, as [`Plan::multitaper`](crate::Plan::multitaper) takes them.
    pub fn coefficients(&self) -> &[Complex64] {
        &self.coefficients
    }
}
