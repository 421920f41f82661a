//! The plain sums over a disc's weights: each field's coverage, and its white noise.

use crate::error::Result;
use crate::harmonic::pure_b_factor;
use crate::harmonic::spectrum::Band;
use crate::maps::chunks::{chunk_sum, gather, prefetch_map};
use crate::maps::discs::reading::Reading;
use crate::maps::discs::weights::{ChunkWeights, Coverage};
use crate::patch::from_samples::Source;
use crate::patch::from_samples::batch::{Layer, LayeredSource};
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::walk::Walk;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::spins::Signals;
use crate::simd::dispatch;
use crate::sphere::samples::{Chunk, ChunkValues};
use std::f64::consts::PI;

pub(super) const TALLY_LEN: usize = size_of::<Tally>() / size_of::<f64>();

/// One field's sums over one disc.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    pub(super) coverage: Coverage,
    /// `Σ a² |Dⁿ(v w)|² variance / 4π`. Only pure B has the derivatives.
    noise: [f64; 3],
}

/// What takes a place's tallies to the white noise in each signal's own pseudo-spectrum, for one set of bands.
pub(super) struct WhiteNoise<'a> {
    signals: &'a Signals,
    /// `[signal][band]`: what each of a tally's sums is multiplied by.
    factors: Vec<Vec<[f64; 3]>>,
}

impl<'a> WhiteNoise<'a> {
    pub(super) fn new(signals: &'a Signals, bands: &[Band]) -> Self {
        let of_signal = |signal: usize| {
            let factor = |derivatives: usize, l: usize| {
                let is_in = l >= signals.member(signal).spin && (derivatives == 0 || signals.is_pure(signal));
                if is_in { pure_b_factor(derivatives, l).powi(2) } else { 0.0 }
            };
            bands.iter().map(|band| [0, 1, 2].map(|derivatives| band.mean(|l| factor(derivatives, l)))).collect()
        };
        Self { signals, factors: (0..signals.count()).map(of_signal).collect() }
    }

    /// Its mean over a band. That is 0 for a cross-spectrum.
    pub(super) fn at(&self, tallies: &[Tally], spectrum: Pair, band: usize) -> f64 {
        let sums = tallies[self.signals.member(spectrum.low).field].noise;
        let terms = sums.iter().zip(self.factors[spectrum.low][band]);
        if spectrum.is_own() { terms.map(|(sum, factor)| sum * factor).sum() } else { 0.0 }
    }
}

/// `a v w` of each mask that is read. It tallies every field as it goes.
pub(super) struct MaskSource<'a> {
    reading: &'a Reading,
    rotations: &'a [usize],
    layer: Layer,
    weights: ChunkWeights<'a>,
    variance: Box<ChunkValues>,
    /// `[disc][field]`
    pub(super) tallies: Vec<Tally>,
}

impl<'a> MaskSource<'a> {
    pub(super) fn new(reading: &'a Reading, rotations: &'a [usize]) -> Self {
        Self {
            reading,
            rotations,
            layer: Layer::default(),
            weights: ChunkWeights::new(&reading.discs, reading.masks.all()),
            variance: bytemuck::zeroed_box(),
            tallies: vec![Tally::default(); rotations.len() * reading.survey.fields.len()],
        }
    }

    /// The tallies of one disc, from a visit to its samples that spreads nothing.
    pub(super) fn tally(reading: &Reading, rotation: usize, walk: Walk) -> Result<Vec<Tally>> {
        let rotations = [rotation];
        let mut source = MaskSource::new(reading, &rotations);
        walk.each(|chunk, framer| {
            let frame = framer.place(chunk, source.needs_turns());
            (0..reading.discs.layers()).try_for_each(|number| {
                source.layer.number = number;
                source.fill(chunk, frame, &mut [])
            })
        })?;
        Ok(source.tallies)
    }
}

impl Source for MaskSource<'_> {
    fn needs_turns(&self) -> bool {
        self.weights.needs_turns()
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weights.prefetch(chunk);
        self.reading.survey.fields.iter().flat_map(|field| &field.variance).for_each(|map| prefetch_map(map, chunk));
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        let Self { reading, weights, variance, layer, .. } = self;
        weights.weigh(reading.discs.window(self.rotations[layer.disc], layer.number), chunk, frame);
        let tallies = &mut self.tallies[layer.disc * reading.survey.fields.len()..];
        dispatch!(reading.discs.level(), _s => {
            planes.iter_mut().zip(&weights.masks).for_each(|(plane, mask)| *plane = mask.summed);
            for (number, (field, tally)) in reading.survey.fields.iter().zip(tallies.iter_mut()).enumerate() {
                let mask = reading.masks.of_field(number);
                tally.coverage.add(weights, mask);
                let (Some(map), total) = (&field.variance, &weights.masks[mask].total) else { continue };
                gather(map, chunk, variance);
                let noise = |at: usize| frame.areas[at] * frame.areas[at] * variance[at] * (0.25 / PI);
                tally.noise[0] += chunk_sum(|at| noise(at) * total.values[at] * total.values[at]);
                if field.is_purified {
                    tally.noise[1] += chunk_sum(|at| noise(at) * total.first(at).norm_sqr());
                    tally.noise[2] += chunk_sum(|at| noise(at) * total.second(at).norm_sqr());
                }
            }
        });
        Ok(())
    }
}

impl LayeredSource for MaskSource<'_> {
    fn begin(&mut self, layer: Layer, _: Walk) -> Result<()> {
        self.layer = layer;
        Ok(())
    }
}
