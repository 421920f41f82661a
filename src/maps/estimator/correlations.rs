//! What the weights alone decide at each place: their correlation functions, the coverage and the white noise.
//!
//! The coupling of degrees l and l′ needs the cross-spectrum of two fields' `a v w` up to degree l + l′. That is the
//! same sum over samples as the maps get, so the coupling is exact for any weights and any placing of the samples.
//!
//! A steep spectrum leaks through the far tail of the weights' spectrum, so that must keep the tolerance too. Rough
//! weights have a high tail, and do at once. The places with smooth ones are done again, more exactly.

use super::correlator::{Correlator, Moment, NodeRule, Nodes, Tapered};
use super::tally::{MaskSource, TALLY_LEN, Tally};
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::maps::discs::pseudo::Means;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::sweep::{MOST_SLOTS, Summed, Sweep, sweep_memory};
use crate::maps::results::{PerPlace, SharedPlaces};
use crate::patch::from_samples::inputs::SummedField;
use crate::patch::from_samples::spectra::{DiscSpectra, SpectrumSums};
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::{Pair, with_own};
use crate::runtime::Job;
use crate::simd::ring_sums::SERIES;
use std::f64::consts::TAU;

/// The places whose weights are smooth are summed so many times more exactly than the tolerance.
const TAIL_GAIN: f64 = 100.0;
const TOO_MANY: &str = "the weights' correlation at so many places";

/// The correlation functions that are wanted.
#[derive(Clone, Copy)]
pub(super) struct WantedCorrelations<'a> {
    /// Pairs of fields. Each field's own is found too.
    pub(super) fields: &'a [Pair],
    pub(super) moment: Moment,
    /// The highest degree of the pseudo-spectra.
    pub(super) top: usize,
    pub(super) tolerance: Tolerance,
}

/// Where a place's values are: its tallies, and then `[pair of masks][part][ring]`.
#[derive(Clone)]
struct Index {
    /// For each field.
    mask_of: Vec<usize>,
    /// Rising.
    masks: Vec<Pair>,
    moment: Moment,
}

impl Index {
    fn functions(&self) -> usize {
        self.masks.len() * self.moment.parts()
    }

    fn tallies_len(&self) -> usize {
        self.mask_of.len() * TALLY_LEN
    }

    fn place_len(&self, rings: usize) -> usize {
        self.tallies_len() + self.functions() * rings
    }
}

/// The sums that will give some correlations. It knows their sizes, and holds no values.
pub(super) struct CorrelationLayout {
    index: Index,
    top: usize,
    pub(super) rule: NodeRule,
    /// For every place at first, if the tolerance is loose and every field has a mask.
    loose: Option<SpectrumSums>,
    tight: SpectrumSums,
}

pub(super) struct Correlations {
    index: Index,
    /// The rings that the correlations are on.
    pub(super) colatitudes: Vec<f64>,
    values: PerPlace,
}

/// What is known of one place.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    index: &'a Index,
    /// For each field.
    pub(super) tallies: &'a [Tally],
    functions: &'a [f64],
}

impl<'a> Place<'a> {
    /// One part of two fields' correlation function, times the rings' weights.
    pub(super) fn correlation(self, fields: Pair, part: usize) -> &'a [f64] {
        let Index { mask_of, masks, moment } = self.index;
        let rings = self.functions.len() / self.index.functions();
        let number = fields.map(|field| mask_of[field]).index_in(masks) * moment.parts() + part;
        &self.functions[number * rings..][..rings]
    }

    pub(super) fn shows(self, fields: Pair) -> bool {
        fields.both().iter().all(|&field| self.tallies[field].coverage.is_shown())
    }
}

/// One pass over some places, at one tolerance.
struct Pass<'a> {
    reading: &'a Reading,
    index: &'a Index,
    nodes: &'a Nodes,
    out: SharedPlaces<'a>,
    /// The doubles that a thread allocates to finish a batch.
    finishing: usize,
}

impl Pass<'_> {
    /// Returns the rotations at which one of the `checked` bands of the weights' spectra is not within the tolerance.
    fn run(&self, job: Job, mut sums: SpectrumSums, rotations: &[usize], checked: &[Band]) -> Result<Vec<usize>> {
        let Self { reading, index, nodes, out, finishing } = *self;
        let (moment, degrees) = (index.moment, &sums.resolution().degrees);
        let spectrum = Tapered { moment, degrees, taper: &|_| 1.0, end: degrees.faded_end() };
        let correlator = Correlator::new(job.part(0.02), nodes, spectrum)?;
        sums.stages.fill(job.part(0.08), sweep_memory(&sums, moment.summed(), SERIES, finishing))?;

        let (resolution, means) = (sums.resolution(), Means::new(sums.resolution(), checked));
        let is_exact = |disc: &DiscSpectra| {
            let mut masks = disc.white.iter().enumerate();
            masks.all(|(mask, &white)| {
                means.keep(resolution, checked, disc.power(Pair::own(mask).index_in(&index.masks)), white)
            })
        };
        let finish = |Summed { rotations, source, discs }: Summed<MaskSource>| {
            let (count, parts) = (index.functions(), moment.parts());
            let mut spectra = Matrix::zeros(discs.len() * count, resolution.degrees.degrees.len())?;
            for (at, row) in spectra.rows_mut().enumerate() {
                row.copy_from_slice(moment.part(&discs[at / count], at % count / parts, at % parts));
            }
            for (at, weights) in correlator.weights(resolution.level, &spectra)?.rows().enumerate() {
                out.write(rotations[at / count], index.tallies_len() + at % count * weights.len(), weights);
            }
            for (&rotation, tallies) in rotations.iter().zip(source.tallies.chunks_exact(index.mask_of.len())) {
                out.write(rotation, 0, bytemuck::cast_slice(tallies));
            }
            Ok(rotations
                .iter()
                .zip(&discs)
                .filter(|(_, disc)| !is_exact(disc))
                .map(|(&rotation, _)| rotation)
                .collect())
        };
        let discs = &*reading.discs;
        let sweep =
            Sweep { discs, sums: &sums, moments: moment.summed(), rotations, layers: discs.layers(), finishing };
        sweep.run(job.part(0.9), |rotations| Ok(MaskSource::new(reading, rotations)), finish)
    }
}

impl CorrelationLayout {
    pub(super) fn new(reading: &Reading, wanted: WantedCorrelations) -> Result<Self> {
        let WantedCorrelations { fields, moment, top, tolerance } = wanted;
        let masks = with_own(fields.iter().map(|&fields| reading.masks.of_fields(fields)));
        let reach = top + reading.discs.lmax();
        let sums = |tolerance: Tolerance| {
            // A quadrupole goes with degree as the spectrum of a field of spin 1 does.
            let resolution = reading.discs.resolution(tolerance, 0..reach + 1, moment.parts() - 1);
            let inputs = vec![SummedField::Scalar; reading.masks.read().len()];
            SpectrumSums::new(resolution, inputs, masks.iter().map(|pair| pair.both()).collect())
        };
        // Pure B weighs the tail by l′⁴ / l⁴.
        let asked = if reading.has_pure() { Tolerance::DEFAULT } else { tolerance };
        let has_masks = reading.masks.read().iter().all(|used| used.mask.values.is_some());
        let loose = (asked.is_loose() && has_masks).then(|| sums(asked)).transpose()?;
        let tight = sums(asked.tightened(TAIL_GAIN))?;
        let degrees = || loose.iter().chain([&tight]).map(|sums| &sums.resolution().degrees);
        let degree = degrees().map(|degrees| degrees.faded_end()).max().unwrap_or(0) + reach;
        let rule = NodeRule { degree, support: degrees().map(|degrees| degrees.support()).fold(0.0, f64::max) };
        let mask_of = (0..reading.survey.fields.len()).map(|field| reading.masks.of_field(field)).collect();
        Ok(Self { index: Index { mask_of, masks, moment }, top, rule, loose, tight })
    }

    /// A batch's spectra, and its correlations.
    fn finishing(&self) -> usize {
        let rows = self.tight.resolution().degrees.degrees.len();
        Matrix::memory(MOST_SLOTS * self.index.functions(), rows + self.rule.count())
    }

    /// The doubles that the correlations keep.
    pub(super) fn kept_memory(&self, places: usize) -> usize {
        PerPlace::memory(places, self.index.place_len(self.rule.count()))
    }

    /// The doubles that measuring them takes beside those.
    pub(super) fn working_memory(&self) -> usize {
        let of_pass = |sums: &SpectrumSums| {
            let degrees = &sums.resolution().degrees;
            Correlator::memory(self.rule, degrees, degrees.faded_end())
                + sums.stages.least_memory()
                + sweep_memory(sums, self.index.moment.summed(), 1, self.finishing())
        };
        self.loose.iter().chain([&self.tight]).map(of_pass).max().unwrap_or(0)
    }

    /// Finds the correlations at some rising rotations.
    pub(super) fn measure(self, mut job: Job, reading: &Reading, rotations: &[usize]) -> Result<Correlations> {
        job.ensure_fits(self.kept_memory(rotations.len()), TOO_MANY)?;
        job.ensure_fits(
            self.kept_memory(rotations.len()) + self.working_memory(),
            "a disc of this size at this degree",
        )?;
        let (nodes, finishing) = (self.rule.nodes()?, self.finishing());
        let (Self { index, top, loose, tight, .. }, colatitudes) = (self, nodes.colatitudes()?);
        let mut values = PerPlace::new(job, rotations, index.place_len(colatitudes.len()), TOO_MANY)?;
        let pass = Pass { reading, index: &index, nodes: &nodes, out: values.shared(), finishing };
        let mut left = None;
        if let Some(loose) = loose {
            let width = (TAU / reading.discs.radius()).ceil() as usize;
            let checked = (0..=top).step_by(width).map(|first| Band { first, last: top.min(first + width - 1) });
            left = Some(pass.run(job.part(0.8).briefly(), loose, rotations, &checked.collect::<Vec<_>>())?);
            job = job.part(0.2);
        }
        match left.as_deref().unwrap_or(rotations) {
            [] => job.finish()?,
            left => drop(pass.run(job.briefly(), tight, left, &[])?),
        }
        Ok(Correlations { index, colatitudes, values })
    }
}

impl Correlations {
    /// A place with these values, which are those of one of its own or of `mean`.
    pub(super) fn place<'a>(&'a self, values: &'a [f64]) -> Place<'a> {
        let (tallies, functions) = values.split_at(self.index.tallies_len());
        Place { index: &self.index, tallies: bytemuck::cast_slice(tallies), functions }
    }

    pub(super) fn at(&self, rotation: usize) -> Place<'_> {
        self.place(self.values.at(rotation))
    }

    /// The values of a place whose pseudo-spectra have the mean of all of theirs.
    pub(super) fn mean(&self) -> Vec<f64> {
        self.values.mean()
    }

    pub(super) fn has(&self, fields: Pair) -> bool {
        self.index.masks.binary_search(&fields.map(|field| self.index.mask_of[field])).is_ok()
    }
}
