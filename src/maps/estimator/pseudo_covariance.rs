//! The covariance of pseudo-spectra, in the narrow-kernel approximation (García-García, Alonso and Bellini 2019), with
//! the pseudo-spectra themselves for the sky's spectra (Nicola et al. 2021).
//!
//! ```text
//! Cov(ij at l, pq at l′) = C^ip C^jq Ξ_ll′[w_i w_p, w_j w_q] + C^iq C^jp Ξ_ll′[w_i w_q, w_j w_p]
//! ```
//!
//! Ξ is the scalar coupling over 2l′ + 1, for the cross-spectrum of two *overlaps*: products of two weights, each
//! scaled to a mean of 1. For tapers it is summed over all pairs of windows. An overlap's spectrum is summed only as far
//! as it has structure that matters, and is taken to be white past that, as rough weights make it.

use super::correlator::{Correlator, Moment, NodeRule, Tapered};
use super::systems::Systems;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::maps::chunks::chunk_sum;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::sweep::{Summed, Sweep, sweep_memory};
use crate::maps::discs::weights::ChunkWeights;
use crate::maps::results::PerPlace;
use crate::patch::from_samples::Source;
use crate::patch::from_samples::batch::{Layer, LayeredSource};
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::inputs::SummedField;
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::spectra::SpectrumSums;
use crate::patch::from_samples::walk::Walk;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::correlation::{ZONAL, block_memory};
use crate::pseudo_cl::integral::{band_sums, coupled};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::{Pair, rising};
use crate::runtime::{Job, Reservation};
use crate::simd::angles::sine_squared;
use crate::simd::ring_sums::SERIES;
use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use std::f64::consts::{PI, SQRT_2};

const TOO_MANY: &str = "the errors at so many places";
/// A pseudo-spectrum is taken as constant on each of so many pieces of a band.
const PIECES: usize = 6;
/// An overlap's spectrum is summed to at least so many times π over the radius.
const LEAST_REACH: f64 = 24.0;
/// Its taper widens its correlation by so many times π over that degree.
const TAPER_SUPPORT: f64 = 12.0;

/// The products of pairs of masks, under each pair of windows.
struct OverlapSource<'a> {
    reading: &'a Reading,
    overlaps: &'a [Pair],
    /// The two windows of each layer.
    layers: &'a [Pair],
    rotations: &'a [usize],
    layer: Layer,
    weights: [ChunkWeights<'a>; 2],
    /// `[disc][overlap]`: its mean over the sphere.
    means: Vec<f64>,
}

impl Source for OverlapSource<'_> {
    fn needs_turns(&self) -> bool {
        self.weights[0].needs_turns()
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weights[0].prefetch(chunk);
    }

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        let (discs, windows) = (&self.reading.discs, self.layers[self.layer.number]);
        // Two different windows stand for both of their orders.
        let (other, factor) = if windows.is_own() { (0, 1.0) } else { (1, SQRT_2) };
        for (weights, number) in self.weights[..=other].iter_mut().zip(windows.both()) {
            weights.weigh(discs.window(self.rotations[self.layer.disc], number), chunk, frame);
        }
        let means = &mut self.means[self.layer.disc * self.overlaps.len()..];
        dispatch!(discs.level(), _s => for ((overlap, plane), mean) in
            self.overlaps.iter().zip(planes.iter_mut()).zip(means.iter_mut())
        {
            let left = &self.weights[0].masks[overlap.low].summed;
            let right = &self.weights[other].masks[overlap.high].total.values;
            for at in 0..CHUNK {
                plane[at] = factor * left[at] * right[at];
            }
            *mean += if windows.is_own() { chunk_sum(|at| plane[at]) / (4.0 * PI) } else { 0.0 };
        });
        Ok(())
    }
}

impl LayeredSource for OverlapSource<'_> {
    fn begin(&mut self, layer: Layer, _: Walk) -> Result<()> {
        self.layer = layer;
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

/// A part of a band, on which a pseudo-spectrum is taken as constant.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PieceOf {
    pub(super) band: usize,
    /// From 0 to `PIECES`.
    number: usize,
}

fn piece_of(band: Band, degree: usize) -> usize {
    (degree - band.first) * PIECES / band.degrees().len()
}

/// The pieces of some bands, and the overlaps whose Ξ is needed.
pub(super) struct Kernels {
    bands: Vec<Band>,
    /// The pieces that hold a degree, and whose each is.
    pub(super) pieces: Vec<Band>,
    pub(super) owners: Vec<PieceOf>,
    /// The pairs of masks, and the pairs of those whose Ξ is known. Both rise.
    overlaps: Vec<Pair>,
    kernels: Vec<Pair>,
    /// The most rings that a Ξ is on. The last is the pole, whose weight is the white part.
    rings: usize,
}

impl Kernels {
    /// The doubles that the covariance of one place takes with so many pseudo-spectra.
    pub(super) fn place_memory(&self, spectra: usize) -> usize {
        /// A system of four spectra has sixteen blocks, and its covariance takes three such matrices. One block is
        /// made with up to four more.
        const BLOCKS: usize = 3 * 16 + 4;
        let bands = self.bands.len();
        (spectra + 1) * Matrix::memory(self.rings, bands) + BLOCKS * Matrix::memory(bands, bands)
    }
}

/// The sums that will give Ξ. It knows their sizes, and holds no values.
pub(super) struct CovarianceLayout {
    pub(super) kernels: Kernels,
    sums: SpectrumSums,
    rule: NodeRule,
    /// An overlap's spectrum is summed below this degree.
    end: usize,
}

/// Ξ for some pairs of overlaps, at some places.
pub(super) struct PseudoCovariance {
    level: Level,
    pub(super) kernels: Kernels,
    /// For each piece of a band: what takes the harmonics on it to its share of each band's mean.
    piece_sums: Vec<Matrix>,
    /// `[kernel][ring]` at each place.
    weights: PerPlace,
    _memory: Reservation,
}

impl CovarianceLayout {
    /// For the covariance within each system, and for each signal's own power.
    #[inline(never)]
    pub(super) fn of_systems(reading: &Reading, systems: &Systems) -> Result<Self> {
        let own = reading.read_signals().map(|signal| vec![Pair::own(signal)]);
        let groups: Vec<_> = systems.systems.iter().map(|system| system.spectra.clone()).chain(own).collect();
        Self::new(reading, &systems.bands, &groups)
    }

    /// For the covariance between any two spectra of one group.
    pub(super) fn new(reading: &Reading, bands: &[Band], groups: &[Vec<Pair>]) -> Result<Self> {
        let (mut pieces, mut owners) = (Vec::<Band>::new(), Vec::new());
        for (number, &band) in bands.iter().enumerate() {
            for degree in band.degrees() {
                let owner = PieceOf { band: number, number: piece_of(band, degree) };
                match pieces.last_mut() {
                    Some(piece) if owners.last() == Some(&owner) => piece.last = degree,
                    _ => {
                        pieces.push(Band { first: degree, last: degree });
                        owners.push(owner);
                    }
                }
            }
        }
        let within = |group: &[Pair]| {
            let terms = Pair::all(group.len()).flat_map(|pair| contractions(group[pair.low], group[pair.high]));
            terms.map(|Contraction(spectra)| spectra.map(|spectrum| reading.masks_of(spectrum))).collect::<Vec<_>>()
        };
        let terms: Vec<_> = groups.iter().flat_map(|group| within(group)).collect();
        let overlaps = rising(terms.as_flattened().iter().copied());
        let kernels =
            rising(terms.iter().map(|[left, right]| Pair::new(left.index_in(&overlaps), right.index_in(&overlaps))));

        let (discs, top) = (&reading.discs, Band::top(bands));
        // That is past the structure of the windows and of the cut, and reaches halfway up the bands, so that small
        // holes are in it.
        let end = (4 * discs.plan.window_lmax() + (LEAST_REACH * PI / discs.radius()) as usize).max(top / 2);
        // Far past twice the top degree, the spectrum matters to no band. It must only fade out smoothly.
        let end = end.min((4 * top).max(16));
        let rule = NodeRule { degree: end + 2 * top, support: 2.0 * discs.radius() + TAPER_SUPPORT * PI / end as f64 };
        let (inputs, pairs) =
            (vec![SummedField::Scalar; overlaps.len()], kernels.iter().map(|pair| pair.both()).collect());
        let sums = SpectrumSums::new(discs.resolution(Tolerance::ROUGH, 0..end, 0), inputs, pairs)?;
        let kernels = Kernels { bands: bands.to_vec(), pieces, owners, overlaps, kernels, rings: rule.count() + 1 };
        Ok(Self { kernels, sums, rule, end })
    }

    fn sums_memory(&self) -> usize {
        PIECES * Matrix::memory(self.kernels.rings, self.kernels.bands.len())
    }

    /// One disc's spectra, and its kernels.
    fn finishing(&self) -> usize {
        Matrix::memory(self.kernels.kernels.len(), self.end + self.kernels.rings)
    }

    /// The doubles that the covariance keeps.
    pub(super) fn kept_memory(&self, places: usize) -> usize {
        self.sums_memory() + PerPlace::memory(places, self.kernels.kernels.len() * self.kernels.rings)
    }

    /// The doubles that measuring it takes beside those.
    pub(super) fn working_memory(&self) -> usize {
        let summing = self.sums.stages.least_memory() + sweep_memory(&self.sums, Moments::Power, 1, self.finishing());
        let of_pieces = block_memory(Band::top(&self.kernels.bands)) + self.sums_memory() / PIECES;
        Correlator::memory(self.rule, &self.sums.resolution().degrees, self.end) + summing.max(of_pieces)
    }

    /// Finds Ξ at some rising rotations.
    #[inline(never)]
    pub(super) fn measure(self, job: Job, reading: &Reading, rotations: &[usize]) -> Result<PseudoCovariance> {
        job.ensure_fits(self.kept_memory(rotations.len()), TOO_MANY)?;
        let (memory, finishing) = (job.reserve(self.sums_memory(), TOO_MANY)?, self.finishing());
        let Self { kernels, mut sums, rule, end } = self;
        let (level, nodes, bands) = (reading.discs.level(), rule.nodes()?, &kernels.bands);
        let colatitudes = [nodes.colatitudes()?, vec![0.0]].concat();
        let of_piece = |piece: usize| {
            let factor = |l: usize| match bands.get(bands.partition_point(|band| band.last < l)) {
                Some(&band) if l >= band.first && piece_of(band, l) == piece => 1.0 / band.modes(),
                _ => 0.0,
            };
            band_sums(job.part(0.03).one_of(PIECES), ZONAL, bands, &factor, &colatitudes)
        };
        let piece_sums = (0..PIECES).map(of_piece).collect::<Result<_>>()?;
        let mut weights = PerPlace::new(job, rotations, kernels.kernels.len() * colatitudes.len(), TOO_MANY)?;

        let (job, degrees) = (job.briefly(), &sums.resolution().degrees);
        let taper = |p: usize| dispatch!(level, s => sine_squared(s, (2.0 - 2.0 * p as f64 / end as f64).min(1.0)));
        let correlator =
            Correlator::new(job.part(0.02), &nodes, Tapered { moment: Moment::Power, degrees, taper: &taper, end })?;
        // The white part is the mean of the last quarter of the degrees that matter.
        let last = (end - 1).min(2 * Band::top(bands));
        let (white, rows) = (degrees.mean(Band { first: last * 3 / 4, last }), degrees.degrees.len());
        sums.stages.fill(job.part(0.05), sweep_memory(&sums, Moments::Power, SERIES, finishing))?;

        let (layers, overlaps): (Vec<_>, _) = (Pair::all(reading.discs.layers()).collect(), &kernels.overlaps);
        let source = |rotations| {
            Ok(OverlapSource {
                reading,
                overlaps,
                layers: &layers,
                rotations,
                layer: Layer::default(),
                weights: [0, 1].map(|_| ChunkWeights::new(&reading.discs, reading.masks.read())),
                means: vec![0.0; rotations.len() * overlaps.len()],
            })
        };
        let out = weights.shared();
        let finish = |Summed { rotations, source, discs }: Summed<OverlapSource>| {
            for ((&rotation, disc), means) in rotations.iter().zip(discs).zip(source.means.chunks_exact(overlaps.len()))
            {
                for (number, kernel) in kernels.kernels.iter().enumerate() {
                    let (norm, spectrum) = (means[kernel.low] * means[kernel.high], disc.power(number));
                    let (scale, white) = (if norm > 0.0 { 1.0 / norm } else { 0.0 }, white.of(level, spectrum));
                    let spectrum = Matrix::from_fn(1, rows, |_, row| scale * (spectrum[row] - white))?;
                    let weights = [correlator.weights(level, &spectrum)?.row(0), &[scale * white]].concat();
                    out.write(rotation, number * weights.len(), &weights);
                }
            }
            Ok(Vec::new())
        };
        let (discs, moments) = (&*reading.discs, Moments::Power);
        Sweep { discs, sums: &sums, moments, rotations, layers: layers.len(), finishing }.run(
            job.part(0.9),
            source,
            finish,
        )?;
        Ok(PseudoCovariance { level, kernels, piece_sums, weights, _memory: memory })
    }
}

impl PseudoCovariance {
    /// The sums over each band of a pseudo-spectrum, given its mean on each of the pieces.
    fn band_sums(&self, means: impl Iterator<Item = f64>) -> Result<Matrix> {
        let (rings, bands) = (self.piece_sums[0].height(), self.kernels.bands.len());
        let (mut factors, mut total) = (Matrix::zeros(PIECES, bands)?, Matrix::zeros(rings, bands)?);
        self.kernels.owners.iter().zip(means).for_each(|(owner, mean)| factors[(owner.number, owner.band)] = mean);
        for (sums, factors) in self.piece_sums.iter().zip(factors.rows()) {
            total.add_with_scaled_columns(self.level, sums, factors);
        }
        Ok(total)
    }

    /// One place, given the mean on each of the pieces of each of some rising pseudo-spectra, noise included.
    pub(super) fn at<'a, I: Iterator<Item = f64>>(
        &'a self,
        reading: &'a Reading,
        rotation: usize,
        spectra: &'a [Pair],
        means: impl Fn(Pair) -> I,
    ) -> Result<PlaceCovariance<'a>> {
        // Each signal is scaled to its own size, so that fourth powers of any unit stay in range.
        let mut sizes = vec![1.0; reading.signals.count()];
        for &spectrum in spectra.iter().filter(|spectrum| spectrum.is_own()) {
            let largest = means(spectrum).fold(0.0, f64::max);
            sizes[spectrum.low] = if largest.is_normal() { largest.sqrt() } else { 1.0 };
        }
        let scaled = |&spectrum: &Pair| {
            let scale = 1.0 / (sizes[spectrum.low] * sizes[spectrum.high]);
            self.band_sums(means(spectrum).map(|mean| mean * scale))
        };
        let sums = spectra.iter().map(scaled).collect::<Result<_>>()?;
        Ok(PlaceCovariance { covariance: self, reading, weights: self.weights.at(rotation), spectra, sums, sizes })
    }
}

pub(super) struct PlaceCovariance<'a> {
    covariance: &'a PseudoCovariance,
    reading: &'a Reading,
    weights: &'a [f64],
    spectra: &'a [Pair],
    sums: Vec<Matrix>,
    /// For each signal.
    sizes: Vec<f64>,
}

impl PlaceCovariance<'_> {
    /// The unit in which `covariance` has a pseudo-spectrum.
    pub(super) fn unit(&self, spectrum: Pair) -> f64 {
        self.sizes[spectrum.low] * self.sizes[spectrum.high]
    }

    fn contract(&self, Contraction(spectra): Contraction) -> Result<Matrix> {
        let Kernels { overlaps, kernels, .. } = &self.covariance.kernels;
        let [left, right] = spectra.map(|spectrum| self.reading.masks_of(spectrum).index_in(overlaps));
        let rings = self.weights.len() / kernels.len();
        let weights = &self.weights[Pair::new(left, right).index_in(kernels) * rings..][..rings];
        let [left, right] = spectra.map(|spectrum| &self.sums[spectrum.index_in(self.spectra)]);
        coupled(self.covariance.level, left, weights, right)
    }

    /// The covariance of two pseudo-spectra's means, as `[band][band]`. It is symmetric.
    pub(super) fn covariance(&self, one: Pair, other: Pair) -> Result<Matrix> {
        let [first, second] = contractions(one, other);
        let (mut sum, mut share) = (self.contract(first)?, 1.0);
        if first != second {
            sum.add_block(0, 0, 1.0, &self.contract(second)?);
            share = 0.5;
        }
        Matrix::from_fn(sum.height(), sum.width(), |row, column| share * (sum[(row, column)] + sum[(column, row)]))
    }
}
