//! `a v w f` of each field that is read, less its trend and templates, in the disc's frame.

use super::projection::Fitter;
use super::reading::{Reading, summed_as};
use super::weights::ChunkWeights;
use crate::error::Result;
use crate::maps::chunks::Planes;
use crate::maps::given::GivenMaps;
use crate::maps::results::PerPlace;
use crate::patch::from_samples::Source;
use crate::patch::from_samples::batch::{Layer, LayeredSource};
use crate::patch::from_samples::frame::Frame;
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
    pub(crate) weights: ChunkWeights<'a>,
    pub(crate) fitter: Fitter<'a>,
    /// The templates' bases at these rotations, if an estimator has kept them.
    bases: Option<&'a PerPlace>,
}

impl<'a> MapSource<'a> {
    pub(crate) fn new(reading: &'a Reading, maps: GivenMaps<'a>, rotations: &'a [usize]) -> Result<Self> {
        let weights = ChunkWeights::new(&reading.discs, reading.masks.read());
        Ok(Self {
            reading,
            maps,
            rotations,
            window: Turned::default(),
            weights,
            fitter: Fitter::new(reading)?,
            bases: None,
        })
    }

    pub(crate) fn with_bases(self, bases: Option<&'a PerPlace>) -> Self {
        Self { bases, ..self }
    }
}

impl Source for MapSource<'_> {
    fn needs_turns(&self) -> bool {
        self.reading.top_spin() > 0
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weights.prefetch(chunk);
        self.reading.fields.iter().for_each(|&field| self.reading.prefetch(self.maps, field, chunk));
        self.fitter.fits.iter().for_each(|fit| fit.templates.prefetch(chunk));
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, mut planes: &mut [ChunkValues]) -> Result<()> {
        let reading = self.reading;
        self.weights.weigh(self.window, chunk, frame);
        for &field in &reading.fields {
            let own;
            let mask = &self.weights.masks[reading.masks.of_field(field)];
            (own, planes) = planes.split_at_mut(summed_as(reading.field(field)).planes());
            reading.read(self.maps, field, chunk, frame, &mask.open, own)?;
            if let Some(fit) = self.fitter.of_field(field) {
                fit.templates.evaluate(chunk, frame);
                fit.templates.add_to(-1.0, &fit.amounts, own);
            }
            dispatch!(reading.discs.level(), _s => mask.apply(frame, own));
        }
        Ok(())
    }
}

impl LayeredSource for MapSource<'_> {
    fn begin(&mut self, layer: Layer, walk: Walk) -> Result<()> {
        let rotation = self.rotations[layer.disc];
        self.window = self.reading.discs.window(rotation, layer.number);
        if layer.number == 0 {
            self.fitter.fit(rotation, walk, Some(self.maps), self.bases.map(|bases| bases.at(rotation)))?;
        }
        Ok(())
    }
}

impl Reading {
    /// Refuses what summing these maps in some discs would refuse, for a call that cannot keep its results apart.
    pub(crate) fn check_values(&self, job: Job, maps: GivenMaps, rotations: &[usize]) -> Result<()> {
        let planes = self.inputs().iter().map(|input| input.planes()).sum();
        let mut workspace = job.workspace(self.fitter_memory(), "checking the maps")?;
        job.each_polled(rotations.len(), &mut workspace.split().1, &|item, _, poll| {
            let (mut source, mut values) = (MapSource::new(self, maps, rotations)?, Planes::new(planes));
            source.window = self.discs.window(rotations[item], 0);
            self.discs
                .walk(rotations[item], Tolerance::of(&self.discs.plan.context), poll)
                .each(|chunk, framer| source.fill(chunk, framer.place(chunk, source.needs_turns()), &mut values))
        })
    }
}
