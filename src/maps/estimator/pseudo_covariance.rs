//! The covariance of pseudo-spectra, in the narrow-kernel approximation (García-García, Alonso and Bellini 2019), with
//! the pseudo-spectra themselves for the sky's spectra (Nicola et al. 2021).
//!
//! ```text
//! Cov(ij at l, pq at l′) = C^ip C^jq Ξ_ll′[w_i w_p, w_j w_q] + C^iq C^jp Ξ_ll′[w_i w_q, w_j w_p]
//! ```
//!
//! Ξ is the scalar coupling over 2l′ + 1, for the cross-spectrum of two *overlaps*: products of two weightings, each
//! scaled to a mean of 1. For tapers it is summed over all pairs of windows. An overlap's spectrum is summed only as far
//! as it has structure that matters, and is taken to be white past that, as rough weights make it.

use super::correlator::{Correlator, Nodes, Tapered};
use super::setup::{Pair, Setup};
use super::sweep::{DiscSweep, Summed, prepared};
use super::weigher::{Weigher, chunk_sum};
use crate::error::{Result, error};
use crate::harmonic::spectrum::Band;
use crate::list::place_in;
use crate::patch::from_samples::degrees::SampledDegrees;
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::inputs::SummedField;
use crate::patch::from_samples::{Layer, Source, Wanted};
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::correlation::{BandSums, Weighted, ZONAL};
use crate::runtime::{Job, zeros};
use crate::simd::angles::sine_squared;
use crate::simd::{Level, Shared, dispatch, padded};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use std::f64::consts::{PI, SQRT_2};

/// A pseudo-spectrum is taken as constant on each of so many pieces of a band.
const PIECES: usize = 6;
/// An overlap's spectrum is summed to at least so many times π over the radius.
const LEAST_REACH: f64 = 24.0;
/// Its taper widens its correlation by so many times π over that degree.
const TAPER_SUPPORT: f64 = 12.0;

/// The products of pairs of weightings, under each pair of windows.
struct OverlapSource<'a> {
    setup: &'a Setup,
    overlaps: &'a [Pair],
    /// For the two windows of a layer.
    weighers: [Weigher<'a>; 2],
    layers: &'a [Pair],
    rotations: Vec<usize>,
    /// `[disc][overlap]`: its mean over the sphere.
    means: Vec<f64>,
}

impl Source for OverlapSource<'_> {
    fn needs_turns(&self) -> bool {
        self.setup.has_pure()
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weighers[0].prefetch(chunk);
    }

    fn fill(&mut self, layer: Layer, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        let windows = self.layers[layer.number];
        let is_one = windows.low == windows.high;
        for (weigher, number) in self.weighers.iter_mut().zip(windows.both()).take(if is_one { 1 } else { 2 }) {
            weigher.weigh(self.setup.window(self.rotations[layer.disc], number), chunk, frame);
        }
        // Two different windows stand for both of their orders.
        let (other, factor) = if is_one { (0, 1.0) } else { (1, SQRT_2) };
        let means = &mut self.means[layer.disc * self.overlaps.len()..];
        dispatch!(self.setup.plan.context.simd, _s => for ((overlap, plane), mean) in
            self.overlaps.iter().zip(planes.iter_mut()).zip(means.iter_mut())
        {
            let left = &self.weighers[0].weighed[overlap.low].total.values;
            let right = &self.weighers[other].weighed[overlap.high].total.values;
            for at in 0..CHUNK {
                plane[at] = factor * frame.areas[at] * left[at] * right[at];
            }
            *mean += if is_one { chunk_sum(|at| plane[at]) / (4.0 * PI) } else { 0.0 };
        });
        Ok(())
    }
}

/// One term of the covariance of two spectra: a product of two pseudo-spectra.
#[derive(Clone, Copy, PartialEq)]
struct Contraction([Pair; 2]);

fn contractions(one: Pair, other: Pair) -> [Contraction; 2] {
    let of = |p: usize, q: usize| {
        let (left, right) = (Pair::new(one.low, p), Pair::new(one.high, q));
        Contraction([left.min(right), left.max(right)])
    };
    [of(other.low, other.high), of(other.high, other.low)]
}

/// Ξ for some pairs of overlaps, at some places.
pub(super) struct PseudoCovariance {
    level: Level,
    /// The pieces that hold a degree, and where each one is in `[piece of a band][band]`.
    pub(super) pieces: Vec<Band>,
    piece_places: Vec<usize>,
    /// For each piece of a band: what takes the harmonics on it to its share of each band's mean.
    piece_sums: Vec<BandSums>,
    /// The pairs of weightings, and the pairs of those whose Ξ is known.
    overlaps: Vec<Pair>,
    kernels: Vec<Pair>,
    /// The last ring is the pole, whose weight is the white part.
    rings: usize,
    /// `[place][kernel][ring]`
    weights: Vec<f64>,
}

/// What the covariance is made for.
#[derive(Clone, Copy)]
pub(super) struct CovarianceWanted<'a> {
    pub(super) bands: &'a [Band],
    /// Groups of spectra. The covariance is known between any two of one group.
    pub(super) groups: &'a [Vec<Pair>],
    pub(super) rotations: &'a [usize],
}

fn piece_of(band: Band, degree: usize) -> usize {
    (degree - band.first) * PIECES / band.degrees().len()
}

impl PseudoCovariance {
    /// `held` is the doubles that exist beside it.
    pub(super) fn new(job: Job, held: usize, setup: &Setup, wanted: CovarianceWanted) -> Result<Self> {
        let mut covariance = Self::layout(setup, wanted);
        let CovarianceWanted { bands, rotations, .. } = wanted;
        let (level, radius, top) = (covariance.level, setup.windows.radius, bands[bands.len() - 1].last);
        // An overlap's spectrum is summed up to `end`. That is past the structure of the windows and of the cut, and
        // reaches halfway up the bands, so that small holes are in it.
        let end = (4 * setup.plan.window_lmax() + (LEAST_REACH * PI / radius) as usize).max(top / 2);
        // Far past twice the top degree, the spectrum matters to no band. It must only fade out smoothly.
        let end = end.min((4 * top).max(16));
        let support = 2.0 * radius + TAPER_SUPPORT * PI / end as f64;
        let degrees = SampledDegrees::new(0..end, radius, 0, Tolerance::ROUGH);
        let taper = |p: usize| dispatch!(level, s => sine_squared(s, (2.0 - 2.0 * p as f64 / end as f64).min(1.0)));
        let nodes = Nodes::new(end + 2 * top, support)?;
        let correlator =
            Correlator::new(job.part(0.02), held, &nodes, Tapered { degrees: &degrees, taper: &taper, end })?;
        // The white part is the mean of the last quarter of the degrees that matter.
        let last = (end - 1).min(2 * top);
        let white = degrees.mean(Band { first: last * 3 / 4, last });

        let colatitudes = [nodes.colatitudes()?, vec![0.0]].concat();
        covariance.rings = colatitudes.len();
        let place_len = covariance.kernels.len() * covariance.rings;
        let sums_len = PIECES * BandSums::len(bands.len(), covariance.rings);
        let held = held + correlator.held() + sums_len + rotations.len().saturating_mul(place_len);
        job.context.ensure_fits(held, "the errors at so many places")?;
        for piece in 0..PIECES {
            let factor = |l: usize| match bands.get(bands.partition_point(|band| band.last < l)) {
                Some(&band) if l >= band.first && piece_of(band, l) == piece => 1.0 / band.modes(),
                _ => 0.0,
            };
            let weighted = Weighted { bands, factor: &factor };
            covariance.piece_sums.push(BandSums::new(
                job.part(0.03).one_of(PIECES),
                held,
                ZONAL,
                weighted,
                &colatitudes,
            )?);
        }

        let (overlaps, kernels) = (&covariance.overlaps, &covariance.kernels);
        let (inputs, products) =
            (vec![SummedField::Scalar; overlaps.len()], kernels.iter().map(|pair| pair.both()).collect());
        let rows = degrees.degrees.len();
        let wanted = Wanted { level, tolerance: Tolerance::ROUGH, radius, degrees, inputs, products };
        let sums = prepared(job.part(0.05), held, wanted)?;
        let layers: Vec<_> = Pair::all(setup.windows.count()).collect();
        let source = |rotations: &[usize]| OverlapSource {
            setup,
            overlaps,
            weighers: [0, 1].map(|_| Weigher::new(setup, setup.read_weightings)),
            layers: &layers,
            rotations: rotations.to_vec(),
            means: vec![0.0; rotations.len() * overlaps.len()],
        };
        let mut weights = zeros::<f64>(rotations.len() * place_len)?;
        let out = Shared::new(&mut weights);
        let finish = |Summed { first, source, discs }: Summed<OverlapSource>| {
            for ((place, mut disc), means) in (first..).zip(discs).zip(source.means.chunks_exact(overlaps.len())) {
                for (number, (kernel, spectrum)) in kernels.iter().zip(disc.spectra.chunks_exact_mut(rows)).enumerate()
                {
                    let norm = means[kernel.low] * means[kernel.high];
                    let (scale, white) = (if norm > 0.0 { 1.0 / norm } else { 0.0 }, white.of(level, spectrum));
                    spectrum.iter_mut().for_each(|value| *value = scale * (*value - white));
                    let mut weights = correlator.weights(level, spectrum)?;
                    weights.truncate(colatitudes.len() - 1);
                    weights.push(scale * white);
                    out.write(place * place_len + number * colatitudes.len(), &weights);
                }
            }
            Ok(Vec::new())
        };
        let sweep =
            DiscSweep { setup, sums: &*sums, rotations, layers: layers.len(), held: held + sums.held(), finishing: 0 };
        sweep.run(job.part(0.9), source, finish)?;
        Ok(Self { weights, ..covariance })
    }

    /// The pieces and the kernels, with no values yet.
    fn layout(setup: &Setup, wanted: CovarianceWanted) -> Self {
        let (mut pieces, mut piece_places) = (Vec::<Band>::new(), Vec::new());
        for (number, &band) in wanted.bands.iter().enumerate() {
            for degree in band.degrees() {
                let place = piece_of(band, degree) * padded(wanted.bands.len()) + number;
                match pieces.last_mut() {
                    Some(piece) if piece_places.last() == Some(&place) => piece.last = degree,
                    _ => {
                        pieces.push(Band { first: degree, last: degree });
                        piece_places.push(place);
                    }
                }
            }
        }
        let (mut overlaps, mut kernels) = (Vec::new(), Vec::new());
        for group in wanted.groups {
            let pairs = Pair::all(group.len()).flat_map(|pair| contractions(group[pair.low], group[pair.high]));
            for Contraction(spectra) in pairs {
                let [left, right] = spectra.map(|spectrum| place_in(&mut overlaps, setup.weightings_of(spectrum)));
                place_in(&mut kernels, Pair::new(left, right));
            }
        }
        let level = setup.plan.context.simd;
        Self { level, pieces, piece_places, piece_sums: Vec::new(), overlaps, kernels, rings: 0, weights: Vec::new() }
    }

    pub(super) fn held(&self) -> usize {
        self.weights.len() + self.piece_sums.iter().map(|sums| sums.values.len()).sum::<usize>()
    }

    /// The doubles that one place takes with so many pseudo-spectra.
    pub(super) fn place_len(&self, spectra: usize) -> usize {
        let sums = &self.piece_sums[0];
        (spectra + 1) * sums.values.len() + 12 * padded(sums.bands).pow(2)
    }

    /// The sums over each band of a pseudo-spectrum, given its mean on each of `pieces`.
    fn band_sums(&self, means: impl Iterator<Item = f64>) -> Result<BandSums> {
        let (bands, stride) = (self.piece_sums[0].bands, padded(self.piece_sums[0].bands));
        let mut factors = vec![0.0; PIECES * stride];
        self.piece_places.iter().zip(means).for_each(|(&place, mean)| factors[place] = mean);
        let mut values = zeros::<f64>(self.rings * stride)?;
        dispatch!(self.level, _s => for (sums, factors) in self.piece_sums.iter().zip(factors.chunks_exact(stride)) {
            for (totals, ring) in values.chunks_exact_mut(stride).zip(sums.rings()) {
                for ((totals, ring), factors) in
                    totals.as_chunks_mut::<8>().0.iter_mut().zip(ring.as_chunks::<8>().0).zip(factors.as_chunks::<8>().0)
                {
                    (0..8).for_each(|at| totals[at] += ring[at] * factors[at]);
                }
            }
        });
        Ok(BandSums { bands, values })
    }

    /// One place, given the mean on each of `pieces` of each of some rising pseudo-spectra, noise included.
    pub(super) fn at<'a, I: Iterator<Item = f64>>(
        &'a self,
        setup: &'a Setup,
        place: usize,
        spectra: &'a [Pair],
        means: impl Fn(Pair) -> I,
    ) -> Result<PlaceCovariance<'a>> {
        // Each signal is scaled to its own size, so that fourth powers of any unit stay in range.
        let mut sizes = vec![1.0; setup.signals.signal_count()];
        for &spectrum in spectra.iter().filter(|spectrum| spectrum.low == spectrum.high) {
            let largest = means(spectrum).fold(0.0, f64::max);
            sizes[spectrum.low] = if largest.is_normal() { largest.sqrt() } else { 1.0 };
        }
        let scaled = |&spectrum: &Pair| {
            let scale = 1.0 / (sizes[spectrum.low] * sizes[spectrum.high]);
            self.band_sums(means(spectrum).map(|mean| mean * scale))
        };
        let sums = spectra.iter().map(scaled).collect::<Result<_>>()?;
        let weights = &self.weights[place * self.kernels.len() * self.rings..];
        Ok(PlaceCovariance { covariance: self, setup, weights, spectra, sums, sizes })
    }
}

pub(super) struct PlaceCovariance<'a> {
    covariance: &'a PseudoCovariance,
    setup: &'a Setup,
    weights: &'a [f64],
    spectra: &'a [Pair],
    sums: Vec<BandSums>,
    /// For each signal.
    sizes: Vec<f64>,
}

impl PlaceCovariance<'_> {
    /// The unit in which `covariance` has a pseudo-spectrum.
    pub(super) fn unit(&self, spectrum: Pair) -> f64 {
        self.sizes[spectrum.low] * self.sizes[spectrum.high]
    }

    fn contract(&self, Contraction(spectra): Contraction) -> Result<Vec<f64>> {
        let PseudoCovariance { level, overlaps, kernels, rings, .. } = self.covariance;
        let find = |list: &[Pair], pair: Pair| {
            list.iter()
                .position(|&known| known == pair)
                .ok_or_else(|| error!(Internal, "a covariance was not prepared"))
        };
        let [left, right] = spectra.map(|spectrum| find(overlaps, self.setup.weightings_of(spectrum)));
        let weights = &self.weights[find(kernels, Pair::new(left?, right?))? * rings..][..*rings];
        let [left, right] = spectra.map(|spectrum| &self.sums[self.spectra.partition_point(|&other| other < spectrum)]);
        left.coupled(*level, right, weights)
    }

    /// The covariance of two pseudo-spectra's means, as `[band][band]`. It is symmetric.
    pub(super) fn covariance(&self, one: Pair, other: Pair) -> Result<Vec<f64>> {
        let [first, second] = contractions(one, other);
        let mut sum = self.contract(first)?;
        if first != second {
            sum.iter_mut().zip(self.contract(second)?).for_each(|(sum, value)| *sum = (*sum + value) / 2.0);
        }
        let (bands, stride) = (self.sums[0].bands, padded(self.sums[0].bands));
        let rows = (0..bands).flat_map(|row| (0..bands).map(move |column| (row, column)));
        Ok(rows.map(|(row, column)| sum[row * stride + column] + sum[column * stride + row]).collect())
    }
}
