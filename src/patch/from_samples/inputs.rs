//! The kinds of field that are summed, and how each one's signals follow from its planes.
//!
//! With `a± = Σ (Q ± iU) conj ±sY_lm`, and a sign of (−1)^s in a−, a spin field has `E = −(a+ + a−) / 2` and
//! `B = −(a+ − a−) / 2i`. For pure B, with W the weight and P = Q + iU, the sum at spin 2 is replaced by
//!
//! ```text
//! a₂[W P] + 2 a₁[conj(ðW) P] / √((l−1)(l+2)) + a₀[conj(ð²W) P] / √((l−1) l (l+1)(l+2))
//! ```

use crate::harmonic::parity;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SummedField {
    /// One plane.
    Scalar,
    /// The planes Q and U.
    Spin(usize),
    /// The real and imaginary parts of `W P`, those of `conj(ðW) P`, and the imaginary part of `conj(ð²W) P`.
    Purified,
}

/// A part of a signal: the sum of one of its input's planes, times a factor.
#[derive(Clone, Copy)]
pub(super) struct PlaneTerm {
    pub(super) plane: usize,
    pub(super) is_imaginary: bool,
    pub(super) factor: f64,
    pub(super) derivatives: usize,
}

/// What divides the sum of a weight's first or second derivative in pure B, inverted. It is 0 below degree 2.
pub(crate) fn derivative_factor(derivatives: usize, degree: usize) -> f64 {
    let l = degree as f64;
    match derivatives {
        0 => 1.0,
        _ if degree < 2 => 0.0,
        1 => 2.0 / ((l - 1.0) * (l + 2.0)).sqrt(),
        _ => 1.0 / ((l - 1.0) * l * (l + 1.0) * (l + 2.0)).sqrt(),
    }
}

impl SummedField {
    /// The spin of the harmonics that each plane is summed with. A pair of spins s and −s holds Q + iU and Q − iU.
    pub(super) fn spins(self) -> Vec<isize> {
        match self {
            Self::Scalar => vec![0],
            Self::Spin(spin) => vec![spin as isize, -(spin as isize)],
            Self::Purified => vec![2, -2, 1, -1, 0],
        }
    }

    pub(crate) fn planes(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Spin(_) => 2,
            Self::Purified => 5,
        }
    }

    /// The terms of each of its signals.
    pub(super) fn signals(self) -> Vec<Vec<PlaneTerm>> {
        let real = |plane, factor| PlaneTerm { plane, is_imaginary: false, factor, derivatives: 0 };
        let e = |spin: isize| vec![real(0, -0.5), real(1, -0.5 * parity(spin))];
        let b = |spin: isize, plane: usize, derivatives: usize| {
            let term = |plane, factor| PlaneTerm { plane, is_imaginary: true, factor, derivatives };
            vec![term(plane, 0.5), term(plane + 1, -0.5 * parity(spin))]
        };
        match self {
            Self::Scalar => vec![vec![real(0, 1.0)]],
            Self::Spin(spin) => vec![e(spin as isize), b(spin as isize, 0, 0)],
            Self::Purified => {
                vec![e(2), [b(2, 0, 0), b(1, 2, 1), vec![PlaneTerm { derivatives: 2, ..real(4, -1.0) }]].concat()]
            }
        }
    }
}
