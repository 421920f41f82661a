//! A batch of discs, from their samples to their spectra at the sampled degrees.

use super::batch::{Batch, LayeredSource, Waiting};
use super::inputs::{Stack, SummedField};
use super::products::{Moments, Products, WantedProducts};
use super::stages::{AnyStages, Resolution, Stages, in_precision};
use super::worker::{Capacity, Worker};
use crate::error::Result;
use crate::runtime::{Poll, Scratch, zeros};
use crate::simd::Real;

/// One disc's results, summed over its layers.
pub(crate) struct DiscSpectra {
    /// `[pair][part][sampled degree]`
    values: Vec<f64>,
    degrees: usize,
    parts: usize,
    /// For each input, the sum of its white levels.
    pub(crate) white: Vec<f64>,
}

impl DiscSpectra {
    fn part(&self, pair: usize, part: usize) -> &[f64] {
        &self.values[(pair * self.parts + part) * self.degrees..][..self.degrees]
    }

    /// A pair's C_l at the sampled degrees.
    pub(crate) fn power(&self, pair: usize) -> &[f64] {
        self.part(pair, 0)
    }

    /// The real and the imaginary parts of a pair's quadrupole, if the batch asked for it.
    pub(crate) fn quadrupole(&self, pair: usize) -> [&[f64]; 2] {
        assert_eq!(self.parts, Moments::PowerAndQuadrupole.parts());
        [self.part(pair, 1), self.part(pair, 2)]
    }
}

/// The stages, and the spectra that are wanted of them.
pub(crate) struct SpectrumSums {
    pub(crate) stages: AnyStages,
    stack: Stack,
    /// Pairs of the stack's signals.
    pairs: Vec<[usize; 2]>,
}

impl SpectrumSums {
    /// Their stages must be filled before they run.
    pub(crate) fn new(resolution: Resolution, inputs: Vec<SummedField>, pairs: Vec<[usize; 2]>) -> Result<Self> {
        let stack = Stack::new(inputs);
        Ok(Self { stages: AnyStages::new(resolution, stack.spins())?, stack, pairs })
    }

    pub(crate) fn resolution(&self) -> &Resolution {
        self.stages.resolution()
    }

    pub(crate) fn planes(&self) -> usize {
        self.stack.planes()
    }

    fn buffers<'a, T: Real>(
        &'a self,
        stages: &'a Stages<T>,
        slots: usize,
        moments: Moments,
        scratch: &mut Scratch<'a>,
    ) -> (Worker<'a, T>, Products<'a, T>) {
        let wanted = WantedProducts { pairs: &self.pairs, moments, signals: self.stack.signal_count() };
        let capacity = Capacity { planes: self.stack.planes(), slots };
        (Worker::take(stages, capacity, scratch), Products::take(stages, wanted, slots, scratch))
    }

    fn results_len(&self, moments: Moments) -> usize {
        self.pairs.len() * moments.parts() * self.resolution().degrees.degrees.len()
    }

    /// The doubles that one thread takes for a batch with so many slots, its results included.
    pub(crate) fn batch_memory(&self, slots: usize, moments: Moments) -> usize {
        let scratch = in_precision!(&self.stages, stages => Scratch::measure(|scratch| self.buffers(stages, slots, moments, scratch)));
        scratch + slots * self.results_len(moments)
    }

    pub(crate) fn run(
        &self,
        batch: Batch,
        moments: Moments,
        source: &mut dyn LayeredSource,
        scratch: &mut [f64],
        poll: Poll,
    ) -> Result<Vec<DiscSpectra>> {
        in_precision!(&self.stages, stages => self.run_in(stages, batch, moments, source, scratch, poll))
    }

    fn run_in<T: Real>(
        &self,
        stages: &Stages<T>,
        batch: Batch,
        moments: Moments,
        source: &mut dyn LayeredSource,
        scratch: &mut [f64],
        poll: Poll,
    ) -> Result<Vec<DiscSpectra>> {
        let Batch { discs, slots, .. } = batch;
        let empty = |_| {
            let (values, white) = (zeros(self.results_len(moments))?, vec![0.0; self.stack.inputs().len()]);
            Ok(DiscSpectra { values, degrees: stages.resolution.degrees.degrees.len(), parts: moments.parts(), white })
        };
        let mut out = discs.iter().map(empty).collect::<Result<Vec<_>>>()?;
        let (mut worker, mut products) = self.buffers(stages, slots, moments, &mut Scratch::new(scratch));
        batch.run(&mut worker, &self.stack, source, |worker, waiting| {
            products.totals.fill(T::zero());
            worker.reduce(&self.stack, waiting.len(), &mut products, poll)?;
            self.add_totals(stages, waiting, products.totals, &mut out);
            Ok(())
        })?;
        Ok(out)
    }

    /// Adds the sums of the layers that were waiting to their discs' spectra.
    fn add_totals<T: Real>(&self, stages: &Stages<T>, waiting: &[Waiting], totals: &[T], out: &mut [DiscSpectra]) {
        let (degrees, mut totals) = (&stages.resolution.degrees.degrees, totals.chunks_exact(stages.rows));
        for Waiting { layer, inputs } in waiting {
            let DiscSpectra { values, parts, white, .. } = &mut out[layer.disc];
            white.iter_mut().zip(inputs).for_each(|(white, input)| *white += input.white);
            for (at, (spectrum, totals)) in values.chunks_exact_mut(degrees.len()).zip(&mut totals).enumerate() {
                let [left, right] = self.pairs[at / *parts].map(|signal| inputs[self.stack.input_of(signal)].unit);
                for ((value, total), degree) in spectrum.iter_mut().zip(totals).zip(degrees) {
                    *value += total.widened() / (2 * degree + 1) as f64 * left * right;
                }
            }
        }
    }
}
