//! The bandpower windows: what each degree of each of the sky's spectra adds to each bandpower.

use super::correlator::Moment;
use super::removal::Removal;
use super::state::Estimator;
use super::systems::{Inverses, System};
use crate::check;
use crate::error::Result;
use crate::maps::results::Results;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::coupling::DegreeResponse;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::runtime::Job;
use std::sync::{Mutex, PoisonError};

const TOO_LARGE: &str = "the bandpower windows";

impl Estimator {
    /// Adds a response of one of a system's pseudo-spectra, the `number`th, to the windows of the pairs in that system.
    fn add_windows(
        &self,
        system: usize,
        inverse: &Matrix,
        number: usize,
        response: &DegreeResponse,
        out: &mut [f64],
    ) -> Result<()> {
        let (bands, signals, degrees) = (self.bands().len(), self.reading.signals.count(), self.signal_lmax() + 1);
        let DegreeResponse { source, ref values } = *response;
        let of_pairs = self.systems.positions.iter().zip(out.chunks_exact_mut(bands * signals * signals * degrees));
        for (position, out) in of_pairs.filter(|(position, _)| position.system == system) {
            let weights =
                Matrix::from_fn(bands, bands, |band, other| inverse[(position.row + band, number * bands + other)])?;
            for (out, window) in
                out.chunks_exact_mut(signals * signals * degrees).zip(weights.times(self.level(), values)?.rows())
            {
                for (l, value) in window.iter().enumerate() {
                    let half = value * self.reading.beams(source, l) / 2.0;
                    out[(source.low * signals + source.high) * degrees + l] += half;
                    out[(source.high * signals + source.low) * degrees + l] += half;
                }
            }
        }
        Ok(())
    }

    /// Adds to the windows what trends and templates take from each band at each degree, which is negative.
    fn subtract_losses(&self, job: Job, rotation: usize, inverses: &Inverses, out: &mut [f64]) -> Result<()> {
        let (reading, bands, degrees) = (&self.reading, self.bands(), self.signal_lmax() + 1);
        let tolerance = Tolerance::of(job.context).tighter(self.model.tolerance(reading));
        let out = Mutex::new(out);
        for (system, System { fields, spectra }) in self.systems.systems.iter().enumerate() {
            let job = job.one_of(self.systems.systems.len());
            let Some(inverse) = inverses[system].as_ref().filter(|_| reading.is_projected(*fields)) else { continue };
            for (number, &target) in spectra.iter().enumerate() {
                let Some(mut removal) = Removal::new(reading, Moment::Power, tolerance)?.map(Removal::transposed)
                else {
                    continue;
                };
                // Within one field, a probe of two signals counts both of their orders, and so does its result.
                let orders = |spectrum: Pair| if fields.is_own() && !spectrum.is_own() { 2.0 } else { 1.0 };
                for band in bands {
                    removal.add_stationary(&[target], band.degrees(), &|_, _| 1.0 / (band.modes() * orders(target)));
                }
                removal.each(job.one_of(spectra.len()), &[rotation], 0, &|_, removed| {
                    spectra.iter().try_for_each(|&source| {
                        let lost = |band: usize, l: usize| match l < reading.signals.first_degree(source) {
                            true => 0.0,
                            false => {
                                (2 * l + 1) as f64
                                    * removed.resolution().degrees.interpolate(removed.of(band, source, 0), l)
                            }
                        };
                        let values = Matrix::from_fn(bands.len(), degrees, |band, l| -orders(source) * lost(band, l))?;
                        let mut out = out.lock().unwrap_or_else(PoisonError::into_inner);
                        self.add_windows(system, inverse, number, &DegreeResponse { source, values }, &mut out)
                    })
                })?;
            }
        }
        Ok(())
    }

    /// Writes one rotation's bandpower windows, as `[pair][band][signal][signal][l]`. Their product with a model is
    /// [`Estimator::expected`]. They are symmetric in the two signals.
    pub fn windows(&self, rotation: usize, out: &mut [f64]) -> Result<()> {
        self.check_rotation(rotation)?;
        let (signals, [pairs, bands, _]) = (self.reading.signals.count(), self.shape());
        let len = check::size("out", &[pairs, bands, signals, signals, self.signal_lmax() + 1])?;
        check::min_len("out", out.len(), len, "as [pair][band][signal][signal][l]")?;
        self.run(|job| {
            let _working = job.reserve(self.inverting_memory() + self.coupling.by_degree_memory(), TOO_LARGE)?;
            let (place, inverses) = (self.correlations.at(rotation), self.inverses(rotation)?);
            let mut results = Results::new(job, out, len, 0)?;
            let windows = results.filled(0.0);
            for (system, System { fields, spectra }) in self.systems.systems.iter().enumerate() {
                let job = job.part(0.5).one_of(self.systems.systems.len());
                let Some(inverse) = inverses[system].as_ref().filter(|_| self.systems.is_asked(system)) else {
                    continue;
                };
                for (number, &target) in spectra.iter().enumerate() {
                    let rings = &self.correlations.colatitudes;
                    for response in self.coupling.by_degree(target, rings, place.correlation(*fields, 0))? {
                        self.add_windows(system, inverse, number, &response, windows)?;
                    }
                    job.one_of(spectra.len()).finish()?;
                }
            }
            self.subtract_losses(job.part(0.5), rotation, &inverses, windows)?;
            for (position, windows) in self.systems.positions.iter().zip(windows.chunks_exact_mut(len / pairs)) {
                if inverses[position.system].is_none() {
                    windows.fill(f64::NAN);
                }
            }
            results.deliver();
            Ok(())
        })
    }
}
