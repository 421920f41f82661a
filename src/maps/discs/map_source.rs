//! `a v w f` of each field that is read, in the disc's frame.

use super::reading::{Reading, summed_as};
use super::weights::ChunkWeights;
use crate::error::Result;
use crate::maps::given::GivenMaps;
use crate::patch::from_samples::Source;
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::spectra::{Layer, LayeredSource};
use crate::patch::from_samples::walk::Walk;
use crate::patch::from_samples::windows::Turned;
use crate::patch::tolerance::Tolerance;
use crate::runtime::Job;
use crate::simd::dispatch;
use crate::sphere::samples::{Chunk, ChunkValues};

pub(crate) struct MapSource<'a> {
    reading: &'a Reading,
    maps: GivenMaps<'a>,
    /// Those of the batch's discs.
    rotations: &'a [usize],
    window: Turned,
    weights: ChunkWeights<'a>,
}

impl<'a> MapSource<'a> {
    pub(crate) fn new(reading: &'a Reading, maps: GivenMaps<'a>, rotations: &'a [usize]) -> Self {
        let weights = ChunkWeights::new(&reading.discs, reading.masks.read());
        Self { reading, maps, rotations, window: Turned::default(), weights }
    }
}

impl Source for MapSource<'_> {
    fn needs_turns(&self) -> bool {
        self.reading.top_spin() > 0
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weights.prefetch(chunk);
        let len = self.reading.survey.samples.count();
        self.reading.read_signals().for_each(|signal| self.maps.prefetch(signal * len, chunk));
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, mut planes: &mut [ChunkValues]) -> Result<()> {
        let reading = self.reading;
        self.weights.weigh(self.window, chunk, frame);
        for &field in &reading.fields {
            let own;
            let mask = &self.weights.masks[reading.masks.of_field(field)];
            (own, planes) = planes.split_at_mut(summed_as(reading.field(field)).planes());
            reading.read(self.maps, field, chunk, frame, &mask.open, own)?;
            dispatch!(reading.discs.level(), _s => mask.apply(frame, own));
        }
        Ok(())
    }
}

impl LayeredSource for MapSource<'_> {
    fn begin(&mut self, layer: Layer, _: Walk) -> Result<()> {
        self.window = self.reading.discs.window(self.rotations[layer.disc], layer.number);
        Ok(())
    }
}

impl Reading {
    /// Refuses what summing these maps in some discs would refuse, for a call that cannot keep its results apart.
    pub(crate) fn check_values(&self, job: Job, maps: GivenMaps, rotations: &[usize]) -> Result<()> {
        let planes = self.inputs().iter().map(|input| input.planes()).sum();
        let mut workspace = job.workspace(0, "checking the maps")?;
        job.each_polled(rotations.len(), &mut workspace.split().1, &|item, _, poll| {
            let (mut source, mut values) = (MapSource::new(self, maps, rotations), bytemuck::zeroed_vec(planes));
            source.window = self.discs.window(rotations[item], 0);
            self.discs
                .walk(rotations[item], Tolerance::of(&self.discs.plan.context), poll)
                .each(|chunk, framer| source.fill(chunk, framer.place(chunk, source.needs_turns()), &mut values))
        })
    }
}
