//! The linear systems that take a place's pseudo-spectra to bandpowers.
//!
//! Within a band, the spectrum of signals i and j is taken to go as `√(shape_i shape_j)`, with a mean of 1. The first
//! band's model reaches down to degree 0, and the last one's up to the plan's `signal_lmax`.

use super::mode_coupling::{ModeCoupling, PlaceCoupling, Sides, SkyBasis};
use super::places::Place;
use super::setup::{Pair, Setup};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::list::place_in;
use crate::pseudo_cl::solve::{inverse, inverse_len};
use crate::runtime::{Job, collect, zeros};
use crate::simd::{Level, padded, pointwise};

/// A system whose condition number is above this is singular.
const MOST_CONDITION: f64 = 1e6;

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

/// The bands, with the first reaching down to degree 0 and the last up to `lmax`.
fn extended(bands: &[Band], lmax: usize) -> Vec<Band> {
    let mut extended = bands.to_vec();
    (extended[0].first, extended[bands.len() - 1].last) = (0, lmax);
    extended
}

/// The roots of each signal's shape, with a largest of 1.
pub(super) struct Shapes {
    roots: Option<Vec<f64>>,
    degrees: usize,
}

impl Shapes {
    pub(super) fn new(shapes: Option<&[f64]>, signals: usize, lmax: usize) -> Result<Self> {
        let degrees = lmax + 1;
        let Some(shapes) = shapes else { return Ok(Self { roots: None, degrees }) };
        let why = format!("as [signal][l] for {signals} signals and the degrees from 0 to {lmax}");
        check::exact_len("shapes", shapes.len(), signals * degrees, &why)?;
        check::non_negative("shapes", shapes)?;
        let mut roots = collect(shapes.iter().map(|shape| shape.sqrt()))?;
        for row in roots.chunks_exact_mut(degrees) {
            let largest = row.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            row.iter_mut().for_each(|root| *root /= largest);
        }
        Ok(Self { roots: Some(roots), degrees })
    }

    fn at(&self, spectrum: Pair, degree: usize) -> f64 {
        let root = |signal: usize| self.roots.as_ref().map_or(1.0, |roots| roots[signal * self.degrees + degree]);
        root(spectrum.low) * root(spectrum.high)
    }
}

/// The inverse of one system, in padded rows. Its rows and columns are `[spectrum][band]`.
#[derive(Clone)]
pub(super) struct Inverse {
    level: Level,
    pub(super) size: usize,
    pub(super) values: Vec<f64>,
}

impl Inverse {
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.values[row * padded(self.size)..][..self.size]
    }

    pub(super) fn solve(&self, pseudo: &[f64]) -> Vec<f64> {
        (0..self.size).map(|row| pointwise::dot(self.level, self.row(row), pseudo)).collect()
    }
}

/// For each system, its inverse at one place, unless it is hidden or singular there.
pub(super) type Inverses = Vec<Option<Inverse>>;

/// Where one of the caller's pairs is among the systems.
#[derive(Clone, Copy)]
pub(super) struct PairPosition {
    pub(super) system: usize,
    /// The row of its first band.
    pub(super) row: usize,
}

/// Which spectra are solved for together.
pub(super) struct Systems {
    pub(super) bands: Vec<Band>,
    /// One or two spectra in each.
    pub(super) systems: Vec<Vec<Pair>>,
    /// For each of the caller's pairs.
    pub(super) positions: Vec<PairPosition>,
}

impl Systems {
    pub(super) fn new(setup: &Setup, pairs: &[Pair], bands: &[Band]) -> Self {
        let mut systems = Vec::new();
        let mut position = |&pair: &Pair| {
            let mut spectra = vec![pair.min(setup.partner(pair)), pair.max(setup.partner(pair))];
            spectra.dedup();
            let row = if pair == spectra[0] { 0 } else { bands.len() };
            PairPosition { system: place_in(&mut systems, spectra), row }
        };
        let positions = pairs.iter().map(&mut position).collect();
        Self { bands: bands.to_vec(), systems, positions }
    }

    pub(super) fn spectra(&self) -> Vec<Pair> {
        self.systems.concat()
    }

    pub(super) fn span(&self) -> Band {
        Band { first: self.bands[0].first, last: self.bands[self.bands.len() - 1].last }
    }

    /// The doubles that one place's inverses take.
    pub(super) fn inverses_len(&self) -> usize {
        let sizes = self.systems.iter().map(|spectra| spectra.len() * self.bands.len());
        sizes.map(|size| size * padded(size) + 8).sum()
    }

    /// The doubles that making them takes, beside the coupling.
    pub(super) fn inverting_len(&self) -> usize {
        self.inverses_len() + inverse_len(2 * self.bands.len())
    }

    /// Refuses a band in which some spectrum can hold nothing.
    pub(super) fn check_model(&self, setup: &Setup, shapes: &Shapes) -> Result<()> {
        for spectrum in self.spectra() {
            for (number, band) in self.bands.iter().enumerate() {
                for field in setup.fields_of(spectrum).both() {
                    let observed = &setup.survey.fields[field];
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
                    band.mean(|l| shapes.at(spectrum, l)).is_normal(),
                    Argument,
                    "shapes of signals {} and {} leave nothing in band {number}, degrees {} to {}; expected shapes \
                     above 0 there. A B that is thought to be 0 can take the shape of its E",
                    spectrum.low,
                    spectrum.high,
                    band.first,
                    band.last
                );
            }
        }
        Ok(())
    }

    /// The coupling whose matrices are the systems.
    pub(super) fn coupling(
        &self,
        job: Job,
        held: usize,
        setup: &Setup,
        shapes: &Shapes,
        rings: &[f64],
    ) -> Result<ModeCoupling> {
        let (targets, columns) = (self.spectra(), extended(&self.bands, setup.lmax()));
        let means = |&spectrum: &Pair| self.bands.iter().map(|band| band.mean(|l| shapes.at(spectrum, l))).collect();
        let means: Vec<Vec<f64>> = targets.iter().map(means).collect();
        let basis = |source: Pair, degree: usize| {
            let number = targets.iter().position(|&target| target == source).unwrap_or(0);
            shapes.at(source, degree) / means[number][columns.partition_point(|band| band.last < degree)]
        };
        let columns = SkyBasis { bands: &columns, spectrum: &basis };
        ModeCoupling::new(job, held, setup, Sides { targets: &targets, rows: &self.bands, columns, rings })
    }

    fn invert(&self, level: Level, spectra: &[Pair], coupled: &PlaceCoupling) -> Result<Option<Inverse>> {
        let bands = self.bands.len();
        let (size, stride) = (spectra.len() * bands, padded(spectra.len() * bands));
        let mut values = zeros::<f64>(size * stride)?;
        for (&target, rows) in spectra.iter().zip(values.chunks_exact_mut(bands * stride)) {
            coupled.each_entry(target, |entry| {
                let first = if entry.source == spectra[0] { 0 } else { bands };
                rows[entry.row * stride + first + entry.column] += entry.value;
            });
        }
        // Beams and pure B give the rows very different scales, which say nothing of whether the bands can be told apart.
        let scale = |row: &mut [f64]| {
            let scale = 1.0 / row.iter().map(|value| value.abs()).sum::<f64>();
            row.iter_mut().for_each(|value| *value *= scale);
            scale
        };
        let scales: Vec<_> = values.chunks_exact_mut(stride).map(scale).collect();
        let Some(found) = inverse(&values, size, MOST_CONDITION)? else { return Ok(None) };
        for (row, values) in values.chunks_exact_mut(stride).enumerate() {
            (0..size).for_each(|column| values[column] = found[(row, column)] * scales[column]);
            values[size..].fill(0.0);
        }
        Ok(Some(Inverse { level, size, values }))
    }

    pub(super) fn inverses(&self, setup: &Setup, coupling: &ModeCoupling, place: Place) -> Result<Inverses> {
        let is_shown = |spectra: &Vec<Pair>| place.shows(setup.fields_of(spectra[0]));
        if !self.systems.iter().any(is_shown) {
            return Ok(vec![None; self.systems.len()]);
        }
        let coupled = coupling.at(place)?;
        let level = setup.plan.context.simd;
        let invert = |spectra| if is_shown(spectra) { self.invert(level, spectra, &coupled) } else { Ok(None) };
        self.systems.iter().map(invert).collect()
    }
}
