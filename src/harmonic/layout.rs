//! Other libraries' layouts and normalizations of a real function's coefficients.

use super::{ZERO, ensure_real, index, mirrored, parity, real_part};
use crate::check::{self, Value};
use crate::error::{Result, ensure};
use num_complex::Complex64;
use std::f64::consts::PI;

/// Each (l, m) with 0 ≤ m ≤ min(l, mmax).
pub(crate) fn non_negative(lmax: usize, mmax: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..=lmax).flat_map(move |l| (0..=l.min(mmax)).map(move |m| (l, m)))
}

/// Stores a real function's coefficient of order m ≥ 0, and its mirror image.
pub(crate) fn set_real(signal: &mut [Complex64], l: usize, m: usize, value: Complex64) {
    let (l, m) = (l as isize, m as isize);
    signal[index(l, -m)] = mirrored(value, m);
    signal[index(l, m)] = if m == 0 { value.re.into() } else { value };
}

/// Complex coefficients of orders 0..=mmax, order by order.
#[derive(Clone, Copy)]
pub(crate) struct Alm {
    lmax: usize,
    mmax: usize,
    /// Whether each order has a full column of degrees, as in HEALPix's Fortran, or starts at l = m.
    matrix: bool,
}

impl Alm {
    pub(crate) fn new(matrix: bool, lmax: usize, mmax: usize) -> Result<Self> {
        check::at_most("lmax", lmax, check::MAX_SIGNAL_LMAX)?;
        ensure!(mmax <= lmax, Argument, "mmax is {mmax}; expected at most lmax, {lmax}");
        Ok(Self { lmax, mmax, matrix })
    }

    fn index(self, l: usize, m: usize) -> usize {
        l + if self.matrix { m * (self.lmax + 1) } else { m * (2 * self.lmax + 1 - m) / 2 }
    }

    pub(crate) fn len(self) -> usize {
        self.index(self.lmax, self.mmax) + 1
    }

    fn check_len(self, len: usize) -> Result<()> {
        check::exact_len("alm", len, self.len(), &format!("for lmax {} and mmax {}", self.lmax, self.mmax))
    }

    pub(crate) fn unpack(self, alm: &[Complex64], signal: &mut [Complex64]) -> Result<()> {
        self.check_len(alm.len())?;
        check::coefficients_len("signal", signal.len(), self.lmax)?;
        let mut largest = 0f64;
        for m in 0..=self.mmax {
            let column = self.index(m, m)..=self.index(self.lmax, m);
            largest = largest.max(check::finite_from("alm", *column.start(), &alm[column])?);
        }
        for (l, value) in alm[..=self.lmax].iter().enumerate() {
            ensure!(
                value.im.abs() <= super::REAL_TOLERANCE * largest,
                Argument,
                "alm[{l}], of order 0, has the imaginary part {:e}; this layout holds only real functions",
                value.im
            );
        }
        signal.fill(ZERO);
        non_negative(self.lmax, self.mmax).for_each(|(l, m)| set_real(signal, l, m, alm[self.index(l, m)]));
        Ok(())
    }

    pub(crate) fn pack(self, signal: &[Complex64], alm: &mut [Complex64]) -> Result<()> {
        self.check_len(alm.len())?;
        ensure_real("signal", signal, self.lmax)?;
        alm.fill(ZERO);
        for (l, m) in non_negative(self.lmax, self.mmax) {
            alm[self.index(l, m)] = real_part(signal, l as isize, m as isize);
        }
        Ok(())
    }
}

/// The scale of real cosine and sine harmonics, as SHTOOLS names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalization {
    /// Each harmonic has a mean square of 1, as in geodesy.
    FourPi,
    /// Schmidt's semi-normalization, as in geomagnetism.
    Schmidt,
    /// The bare associated Legendre functions.
    Unnormalized,
    /// Each harmonic has unit energy.
    Orthonormal,
}

/// Whether real harmonics carry the Condon–Shortley factor (−1)^m.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Without it, as in geodesy and geomagnetism.
    Plain,
    /// With it.
    CondonShortley,
}

#[derive(Clone, Copy)]
pub(crate) struct Convention(pub(crate) Normalization, pub(crate) Phase);

impl Convention {
    /// The factor in `f_lm = factor · (C_lm − i S_lm)`. It is infinite for unnormalized harmonics of high degree.
    pub(crate) fn factor(self, l: usize, m: usize) -> f64 {
        let (halves, width) = (if m == 0 { 1.0 } else { 0.5 }, (2 * l + 1) as f64);
        let size = match self.0 {
            Normalization::FourPi => (4.0 * PI * halves).sqrt(),
            Normalization::Schmidt => (4.0 * PI * halves / width).sqrt(),
            Normalization::Orthonormal => halves.sqrt(),
            Normalization::Unnormalized => {
                let roots = (l - m + 1..=l + m).map(|n| (n as f64).sqrt());
                roots.take(400).product::<f64>() * halves * (4.0 * PI / width).sqrt()
            }
        };
        if self.1 == Phase::Plain { parity(m as isize) * size } else { size }
    }

    /// `f_lm` from C and S.
    pub(crate) fn decode(self, l: usize, m: usize, cosine: f64, sine: f64) -> Result<Complex64> {
        let value = Complex64::new(cosine, if m == 0 { 0.0 } else { -sine });
        let value = if value == ZERO { ZERO } else { value * self.factor(l, m) };
        check::no_overflow("a coefficient in this normalization", value.magnitude())?;
        Ok(value)
    }

    /// Checks that a signal is real, and that none of it underflows as C and S.
    pub(crate) fn ensure_encodes(self, signal: &[Complex64], lmax: usize) -> Result<()> {
        ensure_real("signal", signal, lmax)?;
        if self.0 == Normalization::Unnormalized {
            for (l, m) in non_negative(lmax, lmax) {
                let size = signal[index(l as isize, m as isize)].magnitude();
                ensure!(
                    size == 0.0 || (size / self.factor(l, m)).is_normal(),
                    Unsupported,
                    "signal underflows at degree {l} and order {m} when unnormalized; choose another normalization"
                );
            }
        }
        Ok(())
    }
}

/// SHTOOLS's `cilm`, with axes (cosine or sine, degree, order).
#[derive(Clone, Copy)]
pub(crate) struct Cilm {
    pub(crate) fortran: bool,
    pub(crate) convention: Convention,
    pub(crate) lmax: usize,
}

impl Cilm {
    fn indices(self, l: usize, m: usize) -> [usize; 2] {
        let n = self.lmax + 1;
        [0, 1].map(|part| if self.fortran { part + 2 * (l + n * m) } else { m + n * (l + n * part) })
    }

    fn check_len(self, len: usize) -> Result<()> {
        check::exact_len("cilm", len, 2 * super::count(self.lmax), &format!("2 (lmax + 1)^2 for lmax {}", self.lmax))
    }

    pub(crate) fn unpack(self, cilm: &[f64], signal: &mut [Complex64]) -> Result<()> {
        check::coefficients_len("signal", signal.len(), self.lmax)?;
        self.check_len(cilm.len())?;
        check::finite("cilm", cilm)?;
        // Values where no harmonic exists are the mark of an array in the other order.
        for (l, m) in (0..self.lmax).flat_map(|l| (l + 1..=self.lmax).map(move |m| (l, m))) {
            ensure!(
                self.indices(l, m).iter().all(|&at| cilm[at] == 0.0),
                Argument,
                "cilm is not zero at degree {l} and order {m}, where m > l; is its layout Fortran's or C's?"
            );
        }
        let decode = |l, m| {
            let [cosine, sine] = self.indices(l, m);
            self.convention.decode(l, m, cilm[cosine], cilm[sine])
        };
        non_negative(self.lmax, self.lmax).try_for_each(|(l, m)| decode(l, m).map(drop))?;
        non_negative(self.lmax, self.lmax)
            .try_for_each(|(l, m)| decode(l, m).map(|value| set_real(signal, l, m, value)))
    }

    pub(crate) fn pack(self, signal: &[Complex64], cilm: &mut [f64]) -> Result<()> {
        self.convention.ensure_encodes(signal, self.lmax)?;
        self.check_len(cilm.len())?;
        cilm.fill(0.0);
        for (l, m) in non_negative(self.lmax, self.lmax) {
            let value = real_part(signal, l as isize, m as isize) / self.convention.factor(l, m);
            let [cosine, sine] = self.indices(l, m);
            (cilm[cosine], cilm[sine]) = (value.re, 0.0 - value.im);
        }
        Ok(())
    }
}
