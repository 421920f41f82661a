//! The calls that give spectra: their checks, and the requests that they make.

use super::recipe::Recipe;
use super::request::Request;
use super::results::{Results, Strided};
use super::selection::Selection;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::field::Fields;
use crate::harmonic::range::Range;
use crate::harmonic::spectrum::{Band, Part, Spectrum};
use crate::runtime::{Job, collect};
use crate::simd::Shared;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// Below this no sum of squares can overflow, since it has fewer than 1e28 terms.
const SAFE_ROOT: f64 = 1e140;

/// The outputs of a cross-spectrum.
pub(crate) struct CrossPower<'a> {
    pub(crate) cross: &'a mut [Complex64],
    pub(crate) signal_power: &'a mut [f64],
    pub(crate) other_power: &'a mut [f64],
}

/// Bands from a caller's first, last, first, last and so on.
pub(crate) fn bands_from(bounds: &[i32]) -> Result<Vec<Band>> {
    let len = bounds.len();
    ensure!(
        len > 0 && len.is_multiple_of(2),
        Length,
        "bands_len is {len}; expected a first and a last degree for each band"
    );
    if let Some(at) = bounds.iter().position(|&bound| bound < 0) {
        return Err(error!(Argument, "bands has the degree {} in band {}; expected 0 or more", bounds[at], at / 2));
    }
    collect(bounds.as_chunks::<2>().0.iter().map(|&[first, last]| Band { first: first as usize, last: last as usize }))
}

/// The bands that a caller gave, which must lie within the range, or else each degree.
fn bands_or_degrees(bounds: Option<&[i32]>, range: &Range) -> Result<Vec<Band>> {
    let bands = bounds.map_or_else(|| Ok(Band::each_degree(range)), bands_from)?;
    Band::ensure_within(&bands, range.l_min as usize..=range.l_max as usize).map(|()| bands)
}

impl Plan {
    /// The values in a range's power: one for each degree and rotation.
    pub fn power_len(&self, range: Option<Range>) -> Result<usize> {
        check::size("the power", &[self.range(range)?.degrees().len(), self.grid.len()])
    }

    /// Writes `out[l − l_min][rotation] = Σ |g|²` over the range's orders, without storing g.
    pub fn power(&self, signal: &[Complex64], range: Option<Range>, out: &mut [f64]) -> Result<()> {
        self.band_power(signal, range, None, out)
    }

    /// The power by band, or by degree if there are no bands.
    pub(crate) fn band_power(
        &self,
        signal: &[Complex64],
        range: Option<Range>,
        bands: Option<&[i32]>,
        out: &mut [f64],
    ) -> Result<()> {
        let range = self.range(range)?;
        let bands = bands_or_degrees(bands, &range)?;
        self.check_rows("out", out.len(), bands.len())?;
        let (fields, spectra) = (Fields::singles(&[signal]), [Spectrum::real(0, 0)]);
        let request = Request::plain(&fields, &spectra, &bands, range);
        let magnitude = self.check_signals(&["signal"], request)?;
        self.deliver(request, magnitude, &Results::dense(out, 1, bands.len(), self.grid.len()))
    }

    pub(crate) fn cross_power(
        &self,
        signals: [&[Complex64]; 2],
        range: Option<Range>,
        bands: Option<&[i32]>,
        out: CrossPower,
    ) -> Result<()> {
        let range = self.range(range)?;
        let bands = bands_or_degrees(bands, &range)?;
        self.check_rows("signal_power", out.signal_power.len(), bands.len())?;
        self.check_rows("other_power", out.other_power.len(), bands.len())?;
        self.check_rows("cross", out.cross.len(), bands.len())?;
        let fields = Fields::singles(&signals);
        let imaginary = Spectrum { left: 0, right: 1, part: Part::Imaginary };
        let spectra = [Spectrum::real(0, 0), Spectrum::real(1, 1), Spectrum::real(0, 1), imaginary];
        let request = Request::plain(&fields, &spectra, &bands, range);
        let magnitude = self.check_signals(&["signal", "other"], request)?;

        let cross = Shared::new(out.cross);
        let powers = [out.signal_power, out.other_power].map(|power| Strided::new(Shared::new(power), 0, 1));
        let parts = [0, 1].map(|part| Strided::new(cross, part, 2));
        let mut results = Results::of([powers, parts].concat(), self.grid.len());
        let hull = request.range_of(request.hull());
        if !(hull.tight().is_none_or(|tight| tight.m_min == -tight.m_max) && request.is_real(self, &hull)) {
            return self.deliver(request, magnitude, &results);
        }
        // Each order has its mirror image, so the imaginary part is zero.
        let zero = Results::of(results.spectra.split_off(3), self.grid.len());
        self.deliver(Request { spectra: &spectra[..3], ..request }, magnitude, &results)?;
        zero.clear(0..bands.len());
        Ok(())
    }

    /// Checks that a buffer has room for so many rows, and returns their length.
    pub(crate) fn check_rows(&self, name: &str, len: usize, rows: usize) -> Result<usize> {
        let rotations = self.grid.len();
        let needed = check::size("the result", &[rows, rotations])?;
        check::min_len(name, len, needed, &format!("for {rows} rows of {rotations} rotations"))?;
        Ok(needed)
    }

    /// Writes `out[pair][band][rotation]`: the weighted mean over the windows of `Re g conj g′`, summed over each band.
    ///
    /// `errors`, of the same shape, gets the standard error over two or more windows.
    pub fn spectra(&self, selection: Selection, out: &mut [f64], errors: Option<&mut [f64]>) -> Result<()> {
        let checked = selection.check(self, self.top_degree())?;
        let request = Request { errors: errors.is_some(), ..checked.request(&checked.spectra) };
        let rows = check::size("the result", &[request.spectra.len(), request.bands.len()])?;
        self.check_rows("out", out.len(), rows)?;
        let dense = |values| Results::dense(values, request.spectra.len(), request.bands.len(), self.grid.len());
        let mut results = dense(out);
        if let Some(errors) = errors {
            let windows = self.shares.iter().filter(|&&share| share > 0.0).count();
            ensure!(
                windows > 1,
                Unsupported,
                "errors are the scatter over the windows, and plan has one window with any weight; expected two or more"
            );
            self.check_rows("errors", errors.len(), rows)?;
            results.errors = dense(errors).spectra;
        }
        self.deliver(request, checked.magnitude, &results)
    }

    /// Runs a request as a whole call.
    fn deliver(&self, request: Request, magnitude: f64, results: &Results) -> Result<()> {
        let recipe = Recipe::for_call(self, request)?;
        Job::run(&self.context, |job| {
            recipe.run(job, self, request, results)?;
            // Only the sum itself can tell whether a signal near the limit overflows.
            let fits = magnitude <= SAFE_ROOT || results.is_finite(request.bands.len());
            ensure!(fits, NotFinite, "the power overflows double precision; scale the signal down");
            Ok(())
        })
    }
}
