//! The sums over a disc's weights that scale its spectra and count their modes.
//!
//! With W = v ω for a field's weights times the envelope of the windows, a degree has so many independent modes:
//!
//! ```text
//! (2l + 1) (Σ a W W′)² / 4π Σ a (W W′)²
//! ```

use crate::error::Result;
use crate::maps::chunks::chunk_sum;
use crate::maps::discs::map_source::MapSource;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::weights::{ChunkWeights, Coverage};
use crate::maps::given::GivenMaps;
use crate::patch::from_samples::Source;
use crate::patch::from_samples::batch::{Layer, LayeredSource};
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::walk::Walk;
use crate::pseudo_cl::pair::Pair;
use crate::simd::dispatch;
use crate::sphere::samples::{Chunk, ChunkValues};
use std::f64::consts::PI;

/// `Σ a W W′` and `Σ a (W W′)²` for two masks.
#[derive(Clone, Copy, Default)]
pub(super) struct Overlap {
    linear: f64,
    square: f64,
}

impl Overlap {
    /// The share of the sphere's modes.
    pub(super) fn share(self) -> f64 {
        if self.square > 0.0 { self.linear * (self.linear / self.square) / (4.0 * PI) } else { 0.0 }
    }
}

/// One disc's sums.
#[derive(Clone)]
pub(super) struct DiscCounts {
    /// For each mask that is read.
    pub(super) coverages: Vec<Coverage>,
    /// For each pair of masks that was asked for.
    pub(super) overlaps: Vec<Overlap>,
    /// The fields whose templates take all that the disc has.
    pub(super) emptied: Vec<usize>,
}

/// The maps, as the estimator sums them. It counts as it goes.
pub(super) struct CountingSource<'a> {
    reading: &'a Reading,
    maps: MapSource<'a>,
    rotations: &'a [usize],
    masks: &'a [Pair],
    layer: Layer,
    /// For windows that are not their own envelope.
    enveloped: Option<ChunkWeights<'a>>,
    pub(super) discs: Vec<DiscCounts>,
}

impl<'a> CountingSource<'a> {
    pub(super) fn new(
        reading: &'a Reading,
        maps: GivenMaps<'a>,
        rotations: &'a [usize],
        masks: &'a [Pair],
    ) -> Result<Self> {
        let (coverages, overlaps) =
            (vec![Coverage::default(); reading.masks.read().len()], vec![Overlap::default(); masks.len()]);
        Ok(Self {
            reading,
            maps: MapSource::new(reading, maps, rotations)?,
            rotations,
            masks,
            layer: Layer::default(),
            enveloped: (!reading.discs.windows.is_plain_cut())
                .then(|| ChunkWeights::new(&reading.discs, reading.masks.read())),
            discs: vec![DiscCounts { coverages, overlaps, emptied: Vec::new() }; rotations.len()],
        })
    }
}

impl Source for CountingSource<'_> {
    fn needs_turns(&self) -> bool {
        self.maps.needs_turns()
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.maps.prefetch(chunk);
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        self.maps.fill(chunk, frame, planes)?;
        if self.layer.number > 0 {
            return Ok(());
        }
        self.enveloped
            .iter_mut()
            .for_each(|weights| weights.weigh_envelope(self.rotations[self.layer.disc], chunk, frame));
        let (weights, counts) =
            (self.enveloped.as_ref().unwrap_or(&self.maps.weights), &mut self.discs[self.layer.disc]);
        dispatch!(self.reading.discs.level(), _s => {
            for (mask, coverage) in counts.coverages.iter_mut().enumerate() {
                coverage.add(weights, mask);
            }
            for (pair, overlap) in self.masks.iter().zip(&mut counts.overlaps) {
                let (left, right) = (&weights.masks[pair.low], &weights.masks[pair.high].total.values);
                overlap.linear += chunk_sum(|at| left.summed[at] * right[at]);
                overlap.square += chunk_sum(|at| left.summed[at] * right[at] * left.total.values[at] * right[at]);
            }
        });
        Ok(())
    }
}

impl LayeredSource for CountingSource<'_> {
    fn begin(&mut self, layer: Layer, walk: Walk) -> Result<()> {
        self.layer = layer;
        self.maps.begin(layer, walk)?;
        let emptied = self.maps.fitter.fits.iter().filter(|fit| !fit.leaves_modes);
        self.discs[layer.disc].emptied = emptied.map(|fit| fit.field).collect();
        Ok(())
    }
}
