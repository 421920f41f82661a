//! What is doubtful about each bandpower, from its own place's data.
//!
//! A place's leak is that of a model of its own: the shapes, scaled by the median of its resolved bands, with its own
//! first band. So a band that is low by chance is not flagged, and leaving out what is flagged does not bias a mean.

use super::band_model::is_resolved;
use super::response::{leak_of, sizes_of};
use super::state::{Estimator, TOO_MANY_BANDS};
use super::systems::System;
use crate::check;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::maps::results::Results;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::runtime::Job;
use std::f64::consts::PI;
use std::sync::{Mutex, PoisonError};

/// A band whose leak is above this is mostly leak. A flat spectrum has about 0.3.
pub(crate) const MOSTLY_LEAK: f64 = 0.6;
/// A place whose coverage is below this has few modes, and a wide blur.
pub(crate) const POOR_COVERAGE: f64 = 0.3;

/// The doubts about one bandpower. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Flags(pub(crate) i32);

impl Flags {
    /// The band has waves that are longer than the disc's radius.
    pub const UNRESOLVED: Self = Self(1);
    /// The band, or either of the two powers of a cross-spectrum, is mostly leak from other bands or from E.
    pub const LEAKY: Self = Self(2);
    /// The band goes past what the samples resolve.
    pub const ALIASED: Self = Self(4);
    /// One of its fields has a coverage below 0.3, or the place has no bandpower.
    pub const POORLY_COVERED: Self = Self(8);

    /// Whether it has every doubt of another.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Whether there is no doubt.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn with(self, other: Self, holds: bool) -> Self {
        if holds { Self(self.0 | other.0) } else { self }
    }
}

/// For each system, the leak of its entries at one place, unless it is hidden or singular there.
type Leaks = Vec<Option<Vec<f64>>>;

impl Estimator {
    /// One spectrum's bandpowers at a place, from a whole result, if it is one of the caller's pairs.
    pub(super) fn bandpowers_at(&self, result: &[f64], spectrum: Pair, rotation: usize) -> Option<Vec<f64>> {
        let pair = self.pairs().iter().position(|&[left, right]| Pair::new(left, right) == spectrum)?;
        Some((0..self.bands().len()).map(|band| result[self.systems.result_index(pair, band, rotation)]).collect())
    }

    pub(super) fn check_result(&self, result: &[f64]) -> Result<()> {
        self.check_results("bandpowers", result.len())?;
        let infinite = result[..self.systems.results_len()].iter().position(|value| value.is_infinite());
        infinite.map_or(Ok(()), |index| check::finite_from("bandpowers", index, &result[index..=index]).map(drop))
    }

    fn shape_means(&self, signal: usize) -> Vec<f64> {
        self.bands().iter().map(|band| band.mean(|l| self.model.shapes.of(signal, l))).collect()
    }

    /// The bandpowers of a signal in a place's own model. An E or a B with none of its own there is scaled as the
    /// other one is, and any other signal has its shape's.
    fn own_model(&self, result: &[f64], signal: usize, rotation: usize) -> Vec<f64> {
        let mut model = self.shape_means(signal);
        let found = |signal: usize| {
            let own = self.bandpowers_at(result, Pair::own(signal), rotation)?;
            own.iter().all(|value| value.is_finite()).then_some((signal, own))
        };
        let partner = self.reading.signals.member(signal).partner;
        let Some((scaled_by, own)) = found(signal).or_else(|| found(partner)) else { return model };
        let first = self.bands().iter().position(|&band| is_resolved(band, self.plan())).unwrap_or(0);
        let mut ratios: Vec<_> =
            own.iter().zip(self.shape_means(scaled_by)).skip(first).map(|(own, shape)| own / shape).collect();
        ratios.sort_by(f64::total_cmp);
        let median = (ratios[ratios.len() / 2] + ratios[(ratios.len() - 1) / 2]) / 2.0;
        model.iter_mut().for_each(|value| *value *= median.max(0.0));
        if first > 0 && scaled_by == signal {
            model[0] = own[0].max(0.0);
        }
        model
    }

    /// A system's pseudo-spectra for some bandpowers, with the noise, as `[spectrum][band]`.
    pub(super) fn blurred(&self, rotation: usize, spectra: &[Pair], matrix: &Matrix, bandpowers: &[f64]) -> Vec<f64> {
        let (mut pseudo, bands) = (matrix.apply(self.level(), bandpowers), self.bands().len());
        pseudo
            .iter_mut()
            .enumerate()
            .for_each(|(at, value)| *value += self.noise_at(rotation, spectra[at / bands], at % bands));
        pseudo
    }

    fn leaks(&self, result: &[f64], rotation: usize) -> Result<Leaks> {
        let (systems, bands) = (&self.systems.systems, self.bands().len());
        let (matrices, mut models) = (self.matrices(rotation)?, vec![Vec::new(); self.reading.signals.count()]);
        self.reading.read_signals().for_each(|signal| models[signal] = self.own_model(result, signal, rotation));
        let mut powers = vec![None; models.len()];
        for (system, matrix) in systems.iter().zip(&matrices).filter(|(system, _)| system.fields.is_own()) {
            let Some(matrix) = matrix else { continue };
            let model = |own: &Pair| if own.is_own() { models[own.low].clone() } else { vec![0.0; bands] };
            let pseudo = self.blurred(
                rotation,
                &system.spectra,
                matrix,
                &system.spectra.iter().flat_map(model).collect::<Vec<_>>(),
            );
            for (own, pseudo) in system.spectra.iter().zip(pseudo.chunks(bands)).filter(|(own, _)| own.is_own()) {
                powers[own.low] = Some(pseudo.to_vec());
            }
        }
        let inverses = self.inverses(rotation)?;
        let leak = |(number, system): (usize, &System)| {
            let (matrix, inverse) = matrices[number].as_ref().zip(inverses[number].as_ref())?;
            // A signal whose own spectrum has no system is taken to be blurred as this one is.
            let guess = |signal: usize| {
                let blurred = |row: &[f64]| row.iter().zip(&models[signal]).map(|(blur, model)| blur * model).sum();
                matrix.rows().take(bands).map(blurred).collect::<Vec<f64>>()
            };
            let powers: Vec<_> = powers
                .iter()
                .enumerate()
                .map(|(signal, power)| power.clone().unwrap_or_else(|| guess(signal)))
                .collect();
            Some(leak_of(inverse, &sizes_of(system, |signal| &powers[signal])))
        };
        Ok(systems.iter().enumerate().map(leak).collect())
    }

    /// Calls `visit(rotation, leaks)` at each place that is shown, on all threads.
    fn each_leak(&self, job: Job, result: &[f64], visit: impl Fn(usize, &Leaks) + Sync) -> Result<()> {
        let work = |at: usize| self.leaks(result, self.shown[at]).map(|leaks| visit(self.shown[at], &leaks));
        job.map_within(self.shown.len(), self.inverting_memory(), TOO_MANY_BANDS, work).map(drop)
    }

    /// Writes [`Estimator::leak`] for each place's own model, which is the leak that [`Estimator::flags`] judges.
    ///
    /// `bandpowers` is a whole result of this estimator. The model is the shapes, scaled by the median of the place's
    /// resolved bands, with the place's own first band.
    pub fn own_leak(&self, bandpowers: &[f64], out: &mut [f64]) -> Result<()> {
        self.check_result(bandpowers)?;
        self.check_results("out", out.len())?;
        self.run(|job| {
            let mut results = Results::new(job, out, self.systems.results_len(), self.inverting_memory())?;
            let cells = results.blank();
            self.each_leak(job, bandpowers, |rotation, leaks| {
                for (system, leak) in leaks.iter().enumerate() {
                    leak.iter().for_each(|leak| self.systems.store(cells, rotation, system, leak));
                }
            })?;
            results.deliver();
            Ok(())
        })
    }

    /// Writes the doubts about each of the `bandpowers`, which are a whole result of this estimator.
    pub fn flags(&self, bandpowers: &[f64], out: &mut [Flags]) -> Result<()> {
        self.check_result(bandpowers)?;
        self.check_results("out", out.len())?;
        let (systems, aliased) = (&self.systems, PI / self.survey().samples.spacing());
        let of_band = |band: Band| {
            Flags::default()
                .with(Flags::UNRESOLVED, !is_resolved(band, self.plan()))
                .with(Flags::ALIASED, band.last as f64 > aliased)
        };
        self.run(|job| {
            job.ensure_fits(self.inverting_memory(), TOO_MANY_BANDS)?;
            for (at, flags) in out[..systems.results_len()].chunks_exact_mut(self.rotations()).enumerate() {
                flags.fill(of_band(self.bands()[at % self.bands().len()]).with(Flags::POORLY_COVERED, true));
            }
            let shapes: Vec<_> = (0..self.reading.signals.count()).map(|signal| self.shape_means(signal)).collect();
            let out = Mutex::new(out);
            self.each_leak(job, bandpowers, |rotation, leaks| {
                let leak = |spectrum: Pair| {
                    systems.position(spectrum).and_then(|at| Some(&leaks[at.system].as_ref()?[at.row..]))
                };
                let (tallies, mut out) =
                    (self.correlations.at(rotation).tallies, out.lock().unwrap_or_else(PoisonError::into_inner));
                for (pair, &[left, right]) in self.pairs().iter().enumerate() {
                    let (spectrum, fields) =
                        (Pair::new(left, right), self.reading.signals.fields_of(Pair::new(left, right)));
                    let is_poor = leak(spectrum).is_none()
                        || fields.both().iter().any(|&field| tallies[field].coverage.share() < POOR_COVERAGE);
                    // A cross-spectrum's error is made of its two powers.
                    let related: Vec<_> =
                        [spectrum, Pair::own(left), Pair::own(right)].into_iter().filter_map(leak).collect();
                    for (number, &band) in self.bands().iter().enumerate() {
                        // The weaker of E and B takes the other's leak too, and its own model may be too noisy to tell.
                        let through_partner = |signal: usize| {
                            let partner = self.reading.signals.member(signal).partner;
                            shapes[signal][number] < shapes[partner][number]
                                && leak(Pair::own(partner)).is_some_and(|leak| leak[number] > MOSTLY_LEAK)
                        };
                        let is_leaky = related.iter().any(|leak| leak[number] > MOSTLY_LEAK)
                            || [left, right].into_iter().any(through_partner);
                        out[systems.result_index(pair, number, rotation)] =
                            of_band(band).with(Flags::LEAKY, is_leaky).with(Flags::POORLY_COVERED, is_poor);
                    }
                }
            })
        })
    }
}
