//! The bandpower windows: what each degree of each of the sky's spectra adds to each bandpower.

use super::state::Estimator;
use super::systems::System;
use crate::check;
use crate::error::Result;
use crate::maps::results::Results;
use crate::pseudo_cl::coupling::DegreeResponse;
use crate::pseudo_cl::matrix::Matrix;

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
                let job = job.one_of(self.systems.systems.len());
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
