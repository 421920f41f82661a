//! What the weights alone decide at each place: their correlations, the coverage and the noise.
//!
//! The coupling of degrees l and l′ needs the cross-spectrum of two fields' `a v w` up to degree l + l′. That is the
//! same sum over samples as the maps get, so the coupling is exact for any weights and any placing of the samples.

use super::correlator::{Correlator, Nodes, Tapered};
use super::setup::{Pair, Setup};
use super::sweep::{DiscSweep, Summed, prepared};
use super::weigher::{Weigher, chunk_sum, gather, prefetch_map};
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::patch::from_samples::degrees::SampledDegrees;
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::inputs::{SummedField, derivative_factor};
use crate::patch::from_samples::{DiscSpectra, Layer, Source, Wanted};
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, collect, zeros};
use crate::simd::{Shared, dispatch, padded};
use crate::sphere::samples::{Chunk, ChunkValues};
use std::f64::consts::PI;

/// A field whose coverage is below this is hidden.
pub(super) const LEAST_COVERAGE: f64 = 1e-3;
/// The places whose weights are smooth are summed so many times more exactly than the tolerance.
const TAIL_GAIN: f64 = 100.0;
const TALLY_LEN: usize = size_of::<Tally>() / size_of::<f64>();

/// One field's sums over one disc.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    /// `Σ a w² v` and `Σ a w² v²`
    linear: f64,
    square: f64,
    /// `Σ a² |Dⁿ(v w)|² variance / 4π`. Only pure B has the derivatives.
    noise: [f64; 3],
}

impl Tally {
    pub(super) fn coverage(&self) -> f64 {
        if self.square > 0.0 { self.linear * (self.linear / self.square) } else { 0.0 }
    }
}

/// The noise in each signal's own pseudo-spectrum, for one set of bands.
pub(super) struct Noise {
    /// `[field][band]`: what each of a tally's sums is multiplied by.
    factors: Vec<Vec<[f64; 3]>>,
}

impl Noise {
    pub(super) fn new(setup: &Setup, bands: &[Band]) -> Self {
        let of_field = |spin: usize| {
            let factor = |derivatives, l| if l < spin { 0.0 } else { derivative_factor(derivatives, l).powi(2) };
            bands.iter().map(|band| [0, 1, 2].map(|derivatives| band.mean(|l| factor(derivatives, l)))).collect()
        };
        Self { factors: setup.survey.fields.iter().map(|field| of_field(field.spin)).collect() }
    }

    /// Its mean over a band. That is 0 for a cross-spectrum.
    pub(super) fn at(&self, setup: &Setup, place: Place, spectrum: Pair, band: usize) -> f64 {
        if spectrum.low != spectrum.high {
            return 0.0;
        }
        let field = setup.signals.member(spectrum.low).field;
        let terms = place.tallies[field].noise.iter().zip(self.factors[field][band]);
        terms.take(if setup.is_pure(spectrum.low) { 3 } else { 1 }).map(|(sum, factor)| sum * factor).sum()
    }
}

/// `a v w` of each weighting that is read. It tallies every field as it goes.
pub(super) struct WeightSource<'a> {
    setup: &'a Setup,
    weigher: Weigher<'a>,
    rotations: Vec<usize>,
    variance: Box<ChunkValues>,
    /// `[disc][field]`
    pub(super) tallies: Vec<Tally>,
}

impl<'a> WeightSource<'a> {
    pub(super) fn new(setup: &'a Setup, rotations: &[usize]) -> Self {
        Self {
            setup,
            weigher: Weigher::new(setup, setup.weightings.len()),
            rotations: rotations.to_vec(),
            variance: bytemuck::zeroed_box(),
            tallies: vec![Tally::default(); rotations.len() * setup.survey.fields.len()],
        }
    }
}

impl Source for WeightSource<'_> {
    fn needs_turns(&self) -> bool {
        self.setup.weightings.iter().any(|weighting| weighting.is_smooth)
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weigher.prefetch(chunk);
        self.setup.survey.fields.iter().flat_map(|field| &field.variance).for_each(|map| prefetch_map(map, chunk));
    }

    fn fill(&mut self, layer: Layer, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        let Self { setup, weigher, variance, .. } = self;
        weigher.weigh(setup.window(self.rotations[layer.disc], layer.number), chunk, frame);
        let fields = setup.survey.fields.iter().zip(&setup.weighting_of);
        let tallies = &mut self.tallies[layer.disc * setup.survey.fields.len()..];
        dispatch!(setup.plan.context.simd, _s => {
            for (plane, weighed) in planes.iter_mut().zip(&weigher.weighed) {
                for (at, value) in plane.iter_mut().enumerate() {
                    *value = frame.areas[at] * weighed.total.values[at];
                }
            }
            for ((field, &weighting), tally) in fields.clone().zip(tallies.iter_mut()) {
                let (total, window) = (&weigher.weighed[weighting].total, weigher.window(weighting));
                tally.linear += chunk_sum(|at| frame.areas[at] * total.values[at] * window[at]);
                tally.square += chunk_sum(|at| frame.areas[at] * total.values[at] * total.values[at]);
                let Some(map) = &field.variance else { continue };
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

/// What is known of one place.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    /// For each field.
    pub(super) tallies: &'a [Tally],
    /// For each pair of the weightings that are read, a padded row of the rings' weights.
    correlations: &'a [f64],
    rings: usize,
}

impl Place<'_> {
    pub(super) fn correlation(&self, weightings: Pair) -> &[f64] {
        &self.correlations[weightings.rank() * padded(self.rings)..][..self.rings]
    }

    pub(super) fn shows(&self, fields: Pair) -> bool {
        fields.both().iter().all(|&field| self.tallies[field].coverage() >= LEAST_COVERAGE)
    }
}

pub(super) struct Places {
    /// The rings that the correlations are on.
    pub(super) colatitudes: Vec<f64>,
    correlations: Vec<f64>,
    tallies: Vec<Tally>,
    count: usize,
}

/// One pass over some places, at one tolerance.
struct WeightPass<'a> {
    setup: &'a Setup,
    nodes: &'a Nodes,
    /// The doubles that exist beside the pass.
    held: usize,
    /// Where each place's values go, and how many there are.
    correlations: Shared<'a>,
    place_len: usize,
    tallies: Shared<'a>,
}

impl WeightPass<'_> {
    /// `numbers` are the places of `rotations` in the results. Returns those at which one of the `checked` bands of the
    /// weights' spectra is not within the tolerance.
    fn run(
        &self,
        job: Job,
        wanted: Wanted,
        rotations: &[usize],
        numbers: &[usize],
        checked: &[Band],
    ) -> Result<Vec<usize>> {
        let (setup, level, degrees) = (self.setup, wanted.level, &wanted.degrees);
        let spectrum = Tapered { degrees, taper: &|_| 1.0, end: degrees.faded_end() };
        let correlator = Correlator::new(job.part(0.02), self.held, self.nodes, spectrum)?;
        let means: Vec<_> = checked.iter().map(|&band| degrees.mean(band)).collect();
        let (rows, held) = (degrees.degrees.len(), self.held + correlator.held());
        let sums = prepared(job.part(0.08), held, wanted)?;
        let is_exact = |disc: &DiscSpectra| {
            disc.white.iter().enumerate().all(|(weighting, &white)| {
                let sampled = &disc.spectra[Pair::own(weighting).rank() * rows..][..rows];
                let mut bands = checked.iter().zip(&means);
                bands.all(|(&band, mean)| sums.wanted().keeps(band, mean.of(level, sampled), sampled, white))
            })
        };
        let (layers, held, fields) = (setup.windows.count(), held + sums.held(), setup.survey.fields.len());
        let sweep = DiscSweep { setup, sums: &*sums, rotations, layers, held, finishing: 32 * self.place_len };
        let source = |rotations: &[usize]| WeightSource::new(setup, rotations);
        sweep.run(job.part(0.9), source, |Summed { first, source, discs }| {
            let spectra: Vec<_> = discs.iter().flat_map(|disc| &disc.spectra).copied().collect();
            let weights = correlator.weights(level, &spectra)?;
            let values = weights.chunks_exact(self.place_len).zip(source.tallies.chunks_exact(fields));
            for (number, (weights, tallies)) in numbers[first..].iter().zip(values) {
                self.correlations.write(number * self.place_len, weights);
                self.tallies.write(number * fields * TALLY_LEN, bytemuck::cast_slice(tallies));
            }
            Ok(numbers[first..]
                .iter()
                .zip(&discs)
                .filter(|(_, disc)| !is_exact(disc))
                .map(|(&number, _)| number)
                .collect())
        })
    }
}

impl Places {
    /// For bands up to the degree `top`.
    ///
    /// A steep spectrum leaks through the far tail of the weights' spectrum, so that must keep the tolerance too. Rough
    /// weights have a high tail, and do at once. The places with smooth ones are done again, more exactly.
    pub(super) fn measure(job: Job, setup: &Setup, rotations: &[usize], top: usize) -> Result<Self> {
        let (context, radius, reach) = (&setup.plan.context, setup.windows.radius, top + setup.lmax());
        let wanted = |tolerance: Tolerance| Wanted {
            level: context.simd,
            tolerance,
            radius,
            degrees: SampledDegrees::new(0..reach + 1, radius, 0, tolerance),
            inputs: vec![SummedField::Scalar; setup.read_weightings],
            products: Pair::all(setup.read_weightings).map(Pair::both).collect(),
        };
        // Pure B weighs the tail by l′⁴ / l⁴.
        let asked = if setup.has_pure() { Tolerance::DEFAULT } else { Tolerance::of(context) };
        let [loose, tight] = [asked, asked.tightened(TAIL_GAIN)].map(wanted);
        let end = loose.degrees.faded_end().max(tight.degrees.faded_end());
        let nodes = Nodes::new(end + reach, loose.degrees.support().max(tight.degrees.support()))?;
        let colatitudes = nodes.colatitudes()?;

        let (fields, place_len) = (setup.survey.fields.len(), loose.products.len() * padded(colatitudes.len()));
        let held = setup.held() + rotations.len().saturating_mul(place_len + fields * TALLY_LEN);
        context.ensure_fits(held, "the weights' correlation at so many places")?;
        let mut correlations = zeros::<f64>(rotations.len() * place_len)?;
        let mut tallies = zeros::<Tally>(rotations.len() * fields)?;
        let (correlations_out, tallies_out) = (Shared::new(&mut correlations), Shared::new(&mut tallies));
        let pass =
            WeightPass { setup, nodes: &nodes, held, correlations: correlations_out, place_len, tallies: tallies_out };

        let (mut left, mut job) = (collect(0..rotations.len())?, job);
        if asked.is_loose() && setup.weightings[..setup.read_weightings].iter().all(|own| own.weights.values.is_some())
        {
            let width = (2.0 * PI / radius).ceil() as usize;
            let checked = (0..=top).step_by(width).map(|first| Band { first, last: top.min(first + width - 1) });
            left = pass.run(job.part(0.8), loose, rotations, &left, &checked.collect::<Vec<_>>())?;
            job = job.part(0.2);
        }
        if !left.is_empty() {
            pass.run(job, tight, &collect(left.iter().map(|&number| rotations[number]))?, &left, &[])?;
        }
        Ok(Self { colatitudes, correlations, tallies, count: rotations.len() })
    }

    pub(super) fn held(&self) -> usize {
        self.correlations.len() + self.tallies.len() * TALLY_LEN
    }

    pub(super) fn get(&self, number: usize) -> Place<'_> {
        let (fields, place_len) = (self.tallies.len() / self.count, self.correlations.len() / self.count);
        Place {
            tallies: &self.tallies[number * fields..][..fields],
            correlations: &self.correlations[number * place_len..][..place_len],
            rings: self.colatitudes.len(),
        }
    }

    /// One place whose pseudo-spectra have the mean of all of theirs.
    pub(super) fn mean(&self) -> Self {
        let mean = |values: &[f64]| {
            let len = values.len() / self.count;
            (0..len).map(|at| values[at..].iter().step_by(len).sum::<f64>() / self.count as f64).collect::<Vec<_>>()
        };
        let tallies = bytemuck::cast_slice(&mean(bytemuck::cast_slice(&self.tallies))).to_vec();
        Self { colatitudes: self.colatitudes.clone(), correlations: mean(&self.correlations), tallies, count: 1 }
    }
}
