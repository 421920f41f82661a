//! How the bandpowers answer to a model of the sky: their mean, and their leak.

use super::correlator::Moment;
use super::mean_spectra::{Binning, Content, MeanSpectra};
use super::state::{Estimator, TOO_MANY_BANDS};
use super::systems::System;
use crate::check;
use crate::error::Result;
use crate::maps::results::Results;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;

/// What the solve takes from the other entries of a system, over each entry's own part. `sizes` are those of its
/// pseudo-spectra.
pub(super) fn leak_of(inverse: &Matrix, sizes: &[f64]) -> Vec<f64> {
    let leak = |(row, weights): (usize, &[f64])| {
        let taken = |column: usize| weights[column].abs() * sizes[column];
        let others: f64 = (0..sizes.len()).filter(|&column| column != row).map(taken).sum();
        if taken(row) > 0.0 { others / taken(row) } else { 0.0 }
    };
    inverse.rows().enumerate().map(leak).collect()
}

/// The sizes of a system's pseudo-spectra, from each signal's own. A cross-spectrum's is the geometric mean of two.
pub(super) fn sizes_of<'a>(system: &System, power: impl Fn(usize) -> &'a [f64]) -> Vec<f64> {
    let of_spectrum = |spectrum: &Pair| {
        let bands = power(spectrum.low).iter().zip(power(spectrum.high));
        bands.map(|(left, right)| left.abs().sqrt() * right.abs().sqrt())
    };
    system.spectra.iter().flat_map(of_spectrum).collect()
}

impl Estimator {
    /// Writes `values(mean spectra, system, inverse)` for each system at each place where it can be solved.
    fn each_solved(
        &self,
        means: MeanSpectra,
        out: &mut [f64],
        values: impl Fn(&[f64], &System, &Matrix) -> Vec<f64> + Sync,
    ) -> Result<()> {
        self.check_results("out", out.len())?;
        self.run(|job| {
            let leaving = means.least_memory(self.correlations.colatitudes.len(), self.inverting_memory())?;
            job.foresee(leaving);
            job.ensure_fits(leaving, TOO_MANY_BANDS)?;
            let mut results = Results::new(job, out, self.systems.results_len(), leaving)?;
            let cells = results.blank();
            means.each(job, &self.correlations, &self.shown, self.inverting_memory(), &|rotation, means| {
                for (number, (system, inverse)) in
                    self.systems.systems.iter().zip(&*self.inverses(rotation)?).enumerate()
                {
                    if let Some(inverse) = inverse.as_ref().filter(|_| self.systems.is_asked(number)) {
                        let values = values(means, system, inverse);
                        check::no_overflow("a bandpower", values.iter().map(|value| value.abs()).sum())?;
                        self.systems.store(cells, rotation, number, &values);
                    }
                }
                Ok(())
            })?;
            results.deliver();
            Ok(())
        })
    }

    /// Writes the mean of [`Estimator::estimate`] on skies of a model, which is their C_l as `[signal][signal][l]`.
    pub fn expected(&self, model: &[f64], out: &mut [f64]) -> Result<()> {
        let (model, binning) = (self.sky_model(model)?, self.binning());
        let means = MeanSpectra {
            reading: &self.reading,
            binning,
            content: Content::Sky(&model),
            tolerance: Tolerance::of(&self.plan().context),
        };
        self.each_solved(means, out, |means, system, inverse| {
            let pseudo = system.spectra.iter().flat_map(|&spectrum| binning.part(means, spectrum, 0));
            inverse.apply(self.level(), &pseudo.copied().collect::<Vec<_>>())
        })
    }

    /// Writes how much the solve takes from other bands and from the partner spectrum, over a band's own power under the
    /// window, on skies of a model. It is `[pair][band][rotation]`, and about 0.3 for a flat spectrum.
    ///
    /// Where it is above 0.6, the band is mostly leak: its error is only an upper bound, and it leans on the shapes.
    pub fn leak(&self, model: &[f64], out: &mut [f64]) -> Result<()> {
        let model = self.sky_model(model)?;
        let spectra: Vec<_> = self.reading.read_signals().map(Pair::own).collect();
        let binning = Binning { moment: Moment::Power, spectra: &spectra, bands: &self.systems.bands };
        let means = MeanSpectra {
            reading: &self.reading,
            binning,
            content: Content::SkyAndNoise(&model),
            tolerance: Tolerance::ROUGH,
        };
        self.each_solved(means, out, |means, system, inverse| {
            leak_of(inverse, &sizes_of(system, |signal| binning.part(means, Pair::own(signal), 0)))
        })
    }
}
