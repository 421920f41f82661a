//! What the loss sums over a disc's samples: templates under a window, and what a covariance makes of them.

use crate::error::Result;
use crate::maps::chunks::{Planes, gather};
use crate::maps::discs::projection::FieldFit;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::weights::ChunkWeights;
use crate::patch::from_samples::Source;
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::inputs::Stack;
use crate::patch::from_samples::windows::Turned;
use crate::patch::from_samples::worker::Worker;
use crate::simd::{Real, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use std::ops::Range;

/// What multiplies a template.
#[derive(Clone, Copy)]
pub(super) enum TemplateWeight<'a> {
    /// `a v ω`, which makes it its dual.
    Envelope,
    /// `a v w`
    Window(Turned),
    /// `a v w` times what white noise of this variance makes of the dual.
    Noise(Turned, &'a [f64]),
}

/// The weights of one field alone.
fn weights_of(reading: &Reading, field: usize) -> ChunkWeights<'_> {
    let mask = reading.masks.of_field(field);
    ChunkWeights::new(&reading.discs, &reading.masks.all()[mask..=mask])
}

/// Some of a field's orthonormal templates, weighted.
pub(super) struct TemplateSource<'a, 'f> {
    reading: &'a Reading,
    fit: &'a mut FieldFit<'f>,
    templates: Range<usize>,
    rotation: usize,
    weight: TemplateWeight<'a>,
    weights: ChunkWeights<'a>,
    factors: Planes,
}

impl<'a, 'f> TemplateSource<'a, 'f> {
    pub(super) fn new(
        reading: &'a Reading,
        fit: &'a mut FieldFit<'f>,
        templates: Range<usize>,
        rotation: usize,
        weight: TemplateWeight<'a>,
    ) -> Self {
        let weights = weights_of(reading, fit.field);
        Self { reading, fit, templates, rotation, weight, weights, factors: Planes::new(1) }
    }
}

impl Source for TemplateSource<'_, '_> {
    fn needs_turns(&self) -> bool {
        self.reading.field(self.fit.field).spin > 0
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weights.prefetch(chunk);
        self.fit.templates.prefetch(chunk);
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        let (level, factors) = (self.reading.discs.level(), &mut self.factors[0]);
        factors.fill(1.0);
        if let TemplateWeight::Noise(_, variance) = self.weight {
            self.weights.weigh_envelope(self.rotation, chunk, frame);
            gather(variance, chunk, factors);
            factors.iter_mut().zip(&self.weights.masks[0].summed).for_each(|(factor, dual)| *factor *= dual);
        }
        match self.weight {
            TemplateWeight::Envelope => self.weights.weigh_envelope(self.rotation, chunk, frame),
            TemplateWeight::Window(window) | TemplateWeight::Noise(window, _) => {
                self.weights.weigh(window, chunk, frame)
            }
        }
        self.fit.templates.evaluate(chunk, frame);
        planes.as_flattened_mut().fill(0.0);
        for (template, maps) in self.templates.clone().zip(planes.chunks_exact_mut(planes.len() / self.templates.len()))
        {
            self.fit.templates.add_to(1.0, self.fit.basis.row(template), maps);
        }
        let summed = &self.weights.masks[0].summed;
        dispatch!(level, _s => for plane in planes {
            (0..CHUNK).for_each(|at| plane[at] *= factors[at] * summed[at]);
        });
        Ok(())
    }
}

/// Some fields of one kind that a worker holds on its grids, interpolated to the samples and weighted as maps are.
pub(super) struct SynthesizedSource<'a, 'w, T> {
    pub(super) reading: &'a Reading,
    pub(super) field: usize,
    pub(super) window: Turned,
    pub(super) worker: &'a mut Worker<'w, T>,
    pub(super) stack: &'a Stack,
    pub(super) units: &'a [f64],
    pub(super) buffers: SynthesisBuffers<'a>,
}

pub(super) struct SynthesisBuffers<'a> {
    weights: ChunkWeights<'a>,
    values: Planes,
}

impl<'a> SynthesisBuffers<'a> {
    pub(super) fn new(reading: &'a Reading, field: usize, stack: &Stack) -> Self {
        Self { weights: weights_of(reading, field), values: Planes::new(stack.planes()) }
    }
}

impl<T: Real> Source for SynthesizedSource<'_, '_, T> {
    fn needs_turns(&self) -> bool {
        self.reading.field(self.field).is_purified
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.buffers.weights.prefetch(chunk);
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        let SynthesisBuffers { weights, values } = &mut self.buffers;
        weights.weigh(self.window, chunk, frame);
        let (mask, inputs) = (&weights.masks[0], self.units.len());
        self.worker.interpolate(self.stack, frame, &mask.open, self.units, values);
        // Pure B has more planes after its weights than before, so the counts tell which way this runs.
        let (given, summed) = (values.len() / inputs, planes.len() / inputs);
        dispatch!(self.reading.discs.level(), _s => for (values, planes) in
            values.chunks_exact_mut(given).zip(planes.chunks_exact_mut(summed))
        {
            if given > summed {
                mask.apply_transposed(frame, values);
                planes.copy_from_slice(&values[..summed]);
            } else {
                planes[..given].copy_from_slice(values);
                mask.apply(frame, planes);
            }
        });
        Ok(())
    }
}
