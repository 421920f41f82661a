//! What sums over a disc's samples are asked for, what feeds them, and what they give.

use super::degrees::SampledDegrees;
use super::frame::{Frame, Tilt};
use super::inputs::SummedField;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::patch::tolerance::{Tolerance, modes_in_disc};
use crate::runtime::{Job, Poll};
use crate::simd::Level;
use crate::simd::angles::ROUGH_TERMS;
use crate::sphere::samples::{Chunk, ChunkValues, Disc, Samples};

/// One layer of one of a call's discs.
#[derive(Clone, Copy)]
pub(crate) struct Layer {
    pub(crate) disc: usize,
    pub(crate) number: usize,
}

/// What is summed.
pub(crate) trait Source {
    /// Whether `fill` reads the frame's turns.
    fn needs_turns(&self) -> bool;
    /// Asks for the memory that `fill` will read.
    fn prefetch(&self, chunk: &Chunk);
    /// Writes each plane's c, in the disc's frame. It must be 0 where the frame's area is.
    fn fill(&mut self, layer: Layer, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()>;
}

/// What sums are prepared for.
pub(crate) struct Wanted {
    pub(crate) level: Level,
    pub(crate) tolerance: Tolerance,
    pub(crate) radius: f64,
    pub(crate) degrees: SampledDegrees,
    pub(crate) inputs: Vec<SummedField>,
    /// The pairs of signals whose spectra are found. An input has one signal, or else its E and B.
    pub(crate) products: Vec<[usize; 2]>,
}

impl Wanted {
    /// Whether a band's mean power is within the tolerance, given its spectrum and its input's white level.
    ///
    /// The sums err as white noise does, in proportion to the whole input, and that averages down over a band's modes.
    /// The interpolation errs in proportion to the spectrum nearby.
    pub(crate) fn keeps(&self, band: Band, power: f64, sampled: &[f64], white: f64) -> bool {
        let floor = self.tolerance.sum_error().powi(2) * white;
        let modes = modes_in_disc(band, self.radius);
        let from_sums = floor + 2.0 * (floor * power.abs() / modes).sqrt();
        from_sums.max(self.degrees.interpolation_bound(band.degrees(), sampled)) <= self.tolerance.value() * power
    }
}

/// Some discs, which have the radius that was prepared for.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(crate) samples: &'a Samples,
    pub(crate) discs: &'a [Disc],
    pub(crate) layers: usize,
    /// The layers that are summed over the rings together. More read the table less often, and take more scratch.
    pub(crate) slots: usize,
}

/// One disc's results, summed over its layers.
#[derive(Clone)]
pub(crate) struct DiscSpectra {
    /// C_l, as `[product][sampled degree]`.
    pub(crate) spectra: Vec<f64>,
    /// For each input, the C_l that its values would have with random signs. The sums err in proportion to its root.
    pub(crate) white: Vec<f64>,
}

/// The geometry and tables of such sums, in one precision or the other. It holds no data.
pub(crate) trait Sums: Send + Sync {
    fn wanted(&self) -> &Wanted;
    /// The doubles that this takes.
    fn held(&self) -> usize;
    /// Makes and keeps as much of the table as fits in so many doubles. The rest is made again for each batch.
    fn keep_table(&mut self, job: Job, doubles: usize) -> Result<()>;
    /// The doubles of scratch for a batch with so many slots.
    fn scratch_len(&self, slots: usize) -> usize;
    fn run(&self, batch: Batch, source: &mut dyn Source, scratch: &mut [f64], poll: Poll) -> Result<Vec<DiscSpectra>>;
}

/// Shows a source every layer of one disc, and gives it no plane. That is for what it adds up itself.
pub(crate) fn tally(level: Level, samples: &Samples, disc: Disc, layers: usize, source: &mut dyn Source) -> Result<()> {
    let (mut frame, tilt) = (bytemuck::zeroed_box::<Frame>(), Tilt::of(disc));
    samples.search(disc, &mut bytemuck::zeroed_box(), &mut |chunk| {
        frame.place::<ROUGH_TERMS>(level, tilt, chunk);
        frame.find_turns(level, tilt, chunk);
        (0..layers).try_for_each(|number| source.fill(Layer { disc: 0, number }, chunk, &frame, &mut []))
    })
}
