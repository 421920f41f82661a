//! The buffers that a request's rows go to.

use crate::simd::Shared;

/// Values that lie `step` doubles apart, as the two parts of a complex buffer do.
#[derive(Clone, Copy)]
pub(crate) struct Strided<'a> {
    cells: Shared<'a>,
    start: usize,
    step: usize,
}

impl<'a> Strided<'a> {
    pub(crate) fn new(cells: Shared<'a>, start: usize, step: usize) -> Self {
        Self { cells, start, step }
    }

    /// The values from `at` on.
    #[inline]
    pub(crate) fn skip(self, at: usize) -> Self {
        Self { start: self.start + at * self.step, ..self }
    }

    #[inline]
    pub(crate) fn get(self, at: usize) -> f64 {
        self.cells.get(self.start + at * self.step)
    }

    #[inline]
    pub(crate) fn set(self, at: usize, value: f64) {
        self.cells.set(self.start + at * self.step, value);
    }

    #[inline]
    pub(crate) fn add(self, at: usize, value: f64) {
        self.set(at, self.get(at) + value);
    }
}

/// The mean size of each row over all rotations, as `[spectrum][band]`.
pub(super) struct RowSizes(pub(super) Vec<f64>);

/// For each spectrum, its values as `[band][rotation]`. Threads write entries of their own.
#[derive(Clone)]
pub(crate) struct Results<'a> {
    pub(crate) spectra: Vec<Strided<'a>>,
    /// The same for the standard errors, if they are wanted.
    pub(crate) errors: Vec<Strided<'a>>,
    pub(crate) rotations: usize,
}

impl<'a> Results<'a> {
    /// Views a buffer as `[spectrum][band][rotation]`.
    pub(crate) fn dense(values: &'a mut [f64], spectra: usize, bands: usize, rotations: usize) -> Self {
        let cells = Shared::new(values);
        Self::of((0..spectra).map(|at| Strided::new(cells, at * bands * rotations, 1)).collect(), rotations)
    }

    pub(crate) fn of(spectra: Vec<Strided<'a>>, rotations: usize) -> Self {
        Self { spectra, errors: Vec::new(), rotations }
    }

    pub(crate) fn error_row(&self, spectrum: usize, band: usize) -> Strided<'a> {
        self.errors[spectrum].skip(band * self.rotations)
    }

    #[inline]
    pub(crate) fn row(&self, spectrum: usize, band: usize) -> Strided<'a> {
        self.spectra[spectrum].skip(band * self.rotations)
    }

    /// The rows from one band on.
    pub(crate) fn skip_bands(&self, bands: usize) -> Self {
        let skip = |all: &[Strided<'a>]| all.iter().map(|values| values.skip(bands * self.rotations)).collect();
        Self { spectra: skip(&self.spectra), errors: skip(&self.errors), ..*self }
    }

    pub(crate) fn clear(&self, bands: std::ops::Range<usize>) {
        for values in &self.spectra {
            (bands.start * self.rotations..bands.end * self.rotations).for_each(|at| values.set(at, 0.0));
        }
    }

    pub(crate) fn is_finite(&self, bands: usize) -> bool {
        self.spectra
            .iter()
            .chain(&self.errors)
            .all(|values| (0..bands * self.rotations).all(|at| values.get(at).is_finite()))
    }
}
