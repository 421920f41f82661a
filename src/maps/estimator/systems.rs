//! Which spectra are solved for together. Their binned mode-coupling matrix is inverted at each place.

use crate::harmonic::spectrum::Band;
use crate::list::index_in;
use crate::maps::discs::reading::Reading;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::{Pair, rising};
use crate::pseudo_cl::solve::{Conditioning, inverse_len};
use crate::simd::Shared;

/// A system whose condition number is above this is singular.
pub(super) const CONDITIONING: Conditioning = Conditioning::by_rows_and_columns(1e6);

/// For each system, its inverse at one place, unless it is hidden or singular there.
pub(super) type Inverses = Vec<Option<Matrix>>;

/// Some spectra of one pair of fields. Its rows and columns are `[spectrum][band]`.
#[derive(PartialEq)]
pub(super) struct System {
    pub(super) fields: Pair,
    /// Rising.
    pub(super) spectra: Vec<Pair>,
}

/// Where a spectrum is among the systems.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) system: usize,
    /// The row of its first band.
    pub(super) row: usize,
}

/// The systems of every spectrum of the pairs of fields that the caller's pairs are in.
pub(super) struct Systems {
    pub(super) bands: Vec<Band>,
    /// The caller's pairs, and where each one is.
    pub(super) pairs: Vec<[usize; 2]>,
    pub(super) positions: Vec<Position>,
    /// Rising.
    pub(super) fields: Vec<Pair>,
    pub(super) systems: Vec<System>,
    rotations: usize,
}

impl Systems {
    pub(super) fn new(reading: &Reading, pairs: &[[usize; 2]], bands: &[Band]) -> Self {
        let (signals, asked) = (&reading.signals, pairs.iter().map(|&[left, right]| Pair::new(left, right)));
        let fields = rising(asked.clone().map(|pair| signals.fields_of(pair)));
        let mut systems = Vec::new();
        for &fields in &fields {
            for spectrum in signals.spectra_of(fields) {
                // Projecting anything out joins all the spectra of two fields, such as EB to EE.
                let is_joined = reading.is_projected(fields);
                let spectra =
                    if is_joined { signals.spectra_of(fields) } else { rising([spectrum, signals.partner(spectrum)]) };
                index_in(&mut systems, System { fields, spectra });
            }
        }
        let (bands, pairs, rotations) = (bands.to_vec(), pairs.to_vec(), reading.discs.count());
        let mut all = Self { bands, pairs, positions: Vec::new(), fields, systems, rotations };
        all.positions = asked.filter_map(|pair| all.position(pair)).collect();
        all
    }

    pub(super) fn position(&self, spectrum: Pair) -> Option<Position> {
        self.systems.iter().enumerate().find_map(|(system, own)| {
            Some(Position { system, row: own.spectra.binary_search(&spectrum).ok()? * self.bands.len() })
        })
    }

    /// Whether one of the caller's pairs is in a system.
    pub(super) fn is_asked(&self, system: usize) -> bool {
        self.positions.iter().any(|position| position.system == system)
    }

    /// Those of all the systems, rising.
    pub(super) fn spectra(&self) -> Vec<Pair> {
        rising(self.systems.iter().flat_map(|system| system.spectra.clone()))
    }

    pub(super) fn span(&self) -> Band {
        Band { first: self.bands[0].first, last: self.bands[self.bands.len() - 1].last }
    }

    /// The size of the largest system.
    pub(super) fn largest(&self) -> usize {
        self.systems.iter().map(|system| system.spectra.len() * self.bands.len()).max().unwrap_or(0)
    }

    /// The doubles that one place's inverses take.
    pub(super) fn inverses_memory(&self) -> usize {
        const BOOKKEEPING: usize = 8;
        let sizes = self.systems.iter().map(|system| system.spectra.len() * self.bands.len());
        sizes.map(|size| Matrix::memory(size, size) + BOOKKEEPING).sum()
    }

    /// The doubles that making them takes, beside the coupling.
    pub(super) fn inverting_memory(&self) -> usize {
        2 * self.inverses_memory() + inverse_len(self.largest())
    }

    /// The values in a result, which is `[pair][band][rotation]`.
    pub(super) fn results_len(&self) -> usize {
        self.pairs.len() * self.bands.len() * self.rotations
    }

    /// Where a value is in a result.
    pub(super) fn result_index(&self, pair: usize, band: usize, rotation: usize) -> usize {
        (pair * self.bands.len() + band) * self.rotations + rotation
    }

    /// Writes the caller's pairs that are in one system, from that system's values as `[spectrum][band]`.
    pub(super) fn store(&self, out: Shared, rotation: usize, system: usize, values: &[f64]) {
        for (pair, position) in self.positions.iter().enumerate().filter(|(_, position)| position.system == system) {
            for (band, &value) in values[position.row..][..self.bands.len()].iter().enumerate() {
                out.set(self.result_index(pair, band, rotation), value);
            }
        }
    }
}
