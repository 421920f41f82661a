//! The sky that the systems assume: an amplitude for each band of each spectrum, on a known shape.
//!
//! Within a band, the spectrum of signals i and j goes as `√(shape_i shape_j)`, with a mean of 1. The first band's
//! model reaches down to degree 0, and the last one's up to the plan's `signal_lmax`.

use super::corrections::{Columns, CorrectionLayout};
use super::mean_spectra::Binning;
use super::removal::tolerance_for;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::discs::reading::Reading;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::pair::Pair;
use crate::runtime::collect;
use crate::transform::plan::Plan;
use std::f64::consts::TAU;

/// The most columns whose loss to trends and templates has a probe of its own.
const MOST_OWN_COLUMNS: usize = 6;

pub(super) fn check_bands(bands: &[Band], lmax: usize) -> Result<()> {
    Band::ensure_within(bands, 0..=lmax)?;
    for (number, pair) in bands.windows(2).enumerate() {
        ensure!(
            pair[1].first == pair[0].last + 1,
            Argument,
            "bands has band {} starting at degree {}, and band {number} ending at {}; expected rising bands with no \
             gap and no overlap, each as its first and its last degree",
            number + 1,
            pair[1].first,
            pair[0].last
        );
    }
    Ok(())
}

/// Each signal's shape.
pub(super) struct Shapes {
    /// `[signal][l]`, as they were given. None if they are flat.
    pub(super) given: Option<Vec<f64>>,
    /// Their roots, with a largest of 1 for each signal.
    roots: Vec<f64>,
    degrees: usize,
}

impl Shapes {
    pub(super) fn new(shapes: Option<&[f64]>, signals: usize, lmax: usize) -> Result<Self> {
        let degrees = lmax + 1;
        let Some(shapes) = shapes else { return Ok(Self { given: None, roots: Vec::new(), degrees }) };
        let why = format!("as [signal][l] for {signals} signals and the degrees from 0 to {lmax}");
        check::exact_len("shapes", shapes.len(), signals * degrees, &why)?;
        check::non_negative("shapes", shapes)?;
        let mut roots = collect(shapes.iter().map(|shape| shape.sqrt()))?;
        for row in roots.chunks_exact_mut(degrees) {
            let largest = row.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            row.iter_mut().for_each(|root| *root /= largest);
        }
        Ok(Self { given: Some(collect(shapes.iter().copied())?), roots, degrees })
    }

    /// A signal's shape as it was given.
    pub(super) fn of(&self, signal: usize, degree: usize) -> f64 {
        self.given.as_ref().map_or(1.0, |given| given[signal * self.degrees + degree])
    }

    fn at(&self, spectrum: Pair, degree: usize) -> f64 {
        let root = |signal: usize| self.roots.get(signal * self.degrees + degree).copied().unwrap_or(1.0);
        root(spectrum.low) * root(spectrum.high)
    }
}

pub(super) struct BandModel {
    pub(super) shapes: Shapes,
    /// The bands, with the first reaching down to degree 0 and the last up to `signal_lmax`.
    pub(super) columns: Vec<Band>,
    /// Rising.
    spectra: Vec<Pair>,
    /// `[spectrum][band]`
    levels: Vec<f64>,
}

impl BandModel {
    /// For some rising spectra.
    pub(super) fn new(shapes: Shapes, bands: &[Band], spectra: Vec<Pair>) -> Self {
        let mut columns = bands.to_vec();
        (columns[0].first, columns[bands.len() - 1].last) = (0, shapes.degrees - 1);
        let shapes_ref = &shapes;
        let means = |&spectrum: &Pair| bands.iter().map(move |band| band.mean(|l| shapes_ref.at(spectrum, l)));
        let levels = spectra.iter().flat_map(means).collect();
        Self { shapes, columns, spectra, levels }
    }

    /// The mean of a spectrum's shape over each band.
    pub(super) fn levels(&self, spectrum: Pair) -> &[f64] {
        &self.levels[spectrum.index_in(&self.spectra) * self.columns.len()..][..self.columns.len()]
    }

    /// A spectrum at a degree, for bandpowers of 1. A band that its shapes leave nothing in is flat.
    pub(super) fn unit_spectrum(&self, spectrum: Pair, degree: usize) -> f64 {
        let level = self.levels(spectrum)[self.columns.partition_point(|band| band.last < degree)];
        if level.is_normal() { self.shapes.at(spectrum, degree) / level } else { 1.0 }
    }

    /// The tolerance that the loss of these shapes to trends needs.
    pub(super) fn tolerance(&self, reading: &Reading) -> Tolerance {
        tolerance_for(reading, &|own, degree| self.shapes.at(own, degree) * reading.beams(own, degree))
    }

    /// The corrections of these columns for trends and templates, if there are any, and a tolerance for the weights'
    /// correlations that suits them and is no looser than the caller's.
    #[inline(never)]
    pub(super) fn corrections<'a>(
        &self,
        reading: &'a Reading,
        rows: Binning,
        tolerance: Tolerance,
    ) -> Result<(Option<CorrectionLayout<'a>>, Tolerance)> {
        if reading.projected().next().is_none() {
            return Ok((None, tolerance));
        }
        let needed = self.tolerance(reading);
        // Two columns of the usual width serve a plane, and three a quadratic.
        let least = if reading.observed().any(|field| field.trend == Some(2)) { 3 } else { 2 };
        let reach = 0.9 * least as f64 * TAU / reading.discs.radius();
        let own = self.columns.partition_point(|band| (band.first as f64) < reach).clamp(least, MOST_OWN_COLUMNS);
        let unit_spectrum = &|spectrum, degree| self.unit_spectrum(spectrum, degree) * reading.beams(spectrum, degree);
        let columns =
            Columns { bands: &self.columns, own, unit_spectrum, level: &|spectrum, band| self.levels(spectrum)[band] };
        Ok((CorrectionLayout::new(reading, rows, columns, needed)?, tolerance.tighter(needed)))
    }

    /// Refuses a band in which a spectrum that was asked for can hold nothing.
    pub(super) fn check(&self, reading: &Reading, spectrum: Pair, bands: &[Band]) -> Result<()> {
        for (number, (band, level)) in bands.iter().zip(self.levels(spectrum)).enumerate() {
            for field in reading.signals.fields_of(spectrum).both() {
                let observed = reading.field(field);
                ensure!(
                    band.last >= observed.spin,
                    Argument,
                    "bands has band {number} ending at degree {}, where field {field} has no modes; expected it to \
                     reach the spin, {}",
                    band.last,
                    observed.spin
                );
                let dead = band.degrees().find(|&l| l >= observed.spin && observed.beam_at(l) == 0.0);
                ensure!(
                    dead.is_none(),
                    Argument,
                    "the beam of field {field} is 0 at degree {}, in band {number}; expected bands that it passes",
                    dead.unwrap_or(0)
                );
            }
            ensure!(
                level.is_normal(),
                Argument,
                "shapes of signals {} and {} leave nothing in band {number}, degrees {} to {}; expected shapes above 0 \
                 there. A B that is thought to be 0 can take the shape of its E",
                spectrum.low,
                spectrum.high,
                band.first,
                band.last
            );
        }
        Ok(())
    }
}

/// Whether all of a band's waves fit within the radius of a plan's discs.
pub(crate) fn is_resolved(band: Band, plan: &Plan) -> bool {
    band.first as f64 * plan.cut().radius >= TAU * (1.0 - 1e-9)
}
