//! The calls that give spectra: their checks, and the requests that they make.

use super::request::{Band, Part, Request, Spectrum};
use super::results::{Results, Strided};
use super::route;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::range::Range;
use crate::runtime::{Job, collect};
use crate::simd::Shared;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// The largest signal times window whose square, 1e308, a double still holds.
const LARGEST_ROOT: f64 = 1e154;
/// Below this no sum of squares can overflow, since it has fewer than 1e28 terms.
const SAFE_ROOT: f64 = 1e140;

/// The outputs of a cross-spectrum.
pub(crate) struct CrossPower<'a> {
    pub(crate) cross: &'a mut [Complex64],
    pub(crate) signal_power: &'a mut [f64],
    pub(crate) other_power: &'a mut [f64],
}

/// Bands from a caller's first, last, first, last and so on, which must lie within a range.
pub(crate) fn checked_bands(bounds: &[i32], range: &Range) -> Result<Vec<Band>> {
    let len = bounds.len();
    ensure!(
        len > 0 && len.is_multiple_of(2),
        Length,
        "bands_len is {len}; expected a first and a last degree for each band"
    );
    let bounds = bounds.as_chunks::<2>().0;
    let Range { l_min, l_max, .. } = *range;
    for (number, &[first, last]) in bounds.iter().enumerate() {
        ensure!(
            l_min <= first as isize && first <= last && last as isize <= l_max,
            Argument,
            "bands has degrees {first} to {last} as band {number}; expected a rising pair within {l_min} to {l_max}"
        );
    }
    collect(bounds.iter().map(|&[first, last]| Band { first: first as usize, last: last as usize }))
}

/// The bands that a caller gave, or else each degree.
fn bands_or_degrees(bounds: Option<&[i32]>, range: &Range) -> Result<Vec<Band>> {
    bounds.map_or_else(|| Ok(Band::each_degree(range)), |bounds| checked_bands(bounds, range))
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
        let request = Request { signals: &[signal], spectra: &[Spectrum::real(0, 0)], bands: &bands, range };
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
        let imaginary = Spectrum { left: 0, right: 1, part: Part::Imaginary };
        let spectra = [Spectrum::real(0, 0), Spectrum::real(1, 1), Spectrum::real(0, 1), imaginary];
        let request = Request { signals: &signals, spectra: &spectra, bands: &bands, range };
        let magnitude = self.check_signals(&["signal", "other"], request)?;

        let cross = Shared::new(out.cross);
        let powers = [out.signal_power, out.other_power].map(|power| Strided::new(Shared::new(power), 0, 1));
        let parts = [0, 1].map(|part| Strided::new(cross, part, 2));
        let mut results = Results { spectra: [powers, parts].concat(), rotations: self.grid.len() };
        let hull = request.range_of(request.hull());
        if !(hull.tight().is_none_or(|tight| tight.m_min == -tight.m_max) && request.is_real(self, &hull)) {
            return self.deliver(request, magnitude, &results);
        }
        // Each order has its mirror image, so the imaginary part is zero.
        let zero = Results { spectra: results.spectra.split_off(3), ..results };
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

    /// Checks what the bands read of each signal, and returns a measure of the largest g.
    fn check_signals(&self, names: &[&str], request: Request) -> Result<f64> {
        let mut magnitude = 0f64;
        for (signal, name) in request.signals.iter().zip(names) {
            for run in request.bands.chunk_by(|a, b| b.first == a.last + 1) {
                let range = request.range_of(Band { first: run[0].first, last: run[run.len() - 1].last });
                magnitude = magnitude.max(self.check_signal(name, signal, &range)?);
            }
        }
        Ok(magnitude)
    }

    /// Runs a request as a whole call.
    fn deliver(&self, request: Request, magnitude: f64, results: &Results) -> Result<()> {
        ensure!(
            magnitude <= LARGEST_ROOT,
            NotFinite,
            "the power would overflow double precision; scale the input down"
        );
        let route = route::choose(self, request)?;
        Job::run(&self.context, |job| {
            route.run(job, self, request, results)?;
            // Only the sum itself can tell whether a signal near the limit overflows.
            let fits = magnitude <= SAFE_ROOT || results.is_finite(request.bands.len());
            ensure!(fits, NotFinite, "the power overflows double precision; scale the signal down");
            Ok(())
        })
    }
}
