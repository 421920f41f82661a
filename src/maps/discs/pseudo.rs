//! The pseudo-spectra of maps in each disc: those of `g_lm = Σ a v w f conj Y_lm`.

use super::setup::{Pair, Setup};
use super::sweep::{DiscSweep, prepared};
use super::weigher::{Weighed, Weigher, chunk_sum, gather, prefetch_map};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::survey::Survey;
use crate::patch::from_samples::degrees::{Combination, SampledDegrees};
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::inputs::SummedField;
use crate::patch::from_samples::{DiscSpectra, Layer, Source, Sums, Wanted};
use crate::patch::tolerance::Tolerance;
use crate::runtime::Job;
use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use crate::sphere::sampling::is_missing;
use num_complex::Complex64;

/// Only a chunk with a value beyond this can hold UNSEEN or a fill value.
const LARGE: f64 = 1e27;
const NETCDF_FILL: f64 = 9.969_209_968_386_869e36;
/// The squares of larger values could overflow.
const MOST_VALUE: f64 = 1e140;

/// Maps as `[signal][sample]`, in either precision.
#[derive(Clone, Copy)]
pub(super) enum GivenMaps<'a> {
    Double(&'a [f64]),
    Float(&'a [f32]),
}

impl GivenMaps<'_> {
    pub(super) fn check(self, survey: &Survey) -> Result<()> {
        let (signals, samples) = (survey.signal_count(), survey.samples().count());
        let len = match self {
            Self::Double(maps) => maps.len(),
            Self::Float(maps) => maps.len(),
        };
        let why = format!("as [signal][sample] for {signals} signals and {samples} samples");
        check::exact_len("maps", len, check::size("maps", &[signals, samples])?, &why)
    }
}

/// Refuses a value that is not data. UNSEEN is a number like any other in a map that has others of its size.
#[cold]
fn check_values(values: &ChunkValues, chunk: &Chunk, signal: usize, map_len: usize) -> Result<()> {
    let is_fill = |value: f64| (value / NETCDF_FILL - 1.0).abs() < 1e-7;
    let is_in_large_units = values.iter().any(|&value| value.abs() > LARGE && !is_missing(&value) && !is_fill(value));
    for (&value, sample) in values.iter().zip(chunk.indices) {
        let index = signal * map_len + sample;
        ensure!(
            value.abs() <= MOST_VALUE,
            NotFinite,
            "maps[{index}] is {value:e} under a weight above 0, at sample {sample} of signal {signal}; expected a \
             finite number below {MOST_VALUE:e}, or an estimator that was prepared with a weight of 0 there"
        );
        ensure!(
            is_in_large_units || !(is_missing(&value) || is_fill(value)),
            NotFinite,
            "maps[{index}] is {} under a weight above 0, at sample {sample} of signal {signal}; give missing values \
             a weight of 0",
            if is_fill(value) { "netCDF's fill value" } else { "UNSEEN" }
        );
    }
    Ok(())
}

/// `a v w f` of each field that is read, in the disc's frame.
pub(super) struct MapSource<'a> {
    setup: &'a Setup,
    maps: GivenMaps<'a>,
    weigher: Weigher<'a>,
    rotations: Vec<usize>,
}

impl<'a> MapSource<'a> {
    pub(super) fn new(setup: &'a Setup, maps: GivenMaps<'a>, rotations: &[usize]) -> Self {
        Self { setup, maps, weigher: Weigher::new(setup, setup.read_weightings), rotations: rotations.to_vec() }
    }

    /// Writes a map's values, with 0 for those that have no weight.
    fn read(
        &self,
        signal: usize,
        chunk: &Chunk,
        frame: &Frame,
        own: &ChunkValues,
        out: &mut ChunkValues,
    ) -> Result<()> {
        let len = self.setup.survey.samples.count();
        let size = dispatch!(self.setup.plan.context.simd, _s => {
            match self.maps {
                GivenMaps::Double(maps) => gather(&maps[signal * len..], chunk, out),
                GivenMaps::Float(maps) => gather(&maps[signal * len..], chunk, out),
            }
            for at in 0..CHUNK {
                out[at] = if frame.areas[at] * own[at] > 0.0 { out[at] } else { 0.0 };
            }
            chunk_sum(|at| out[at].abs())
        });
        if size < LARGE { Ok(()) } else { check_values(out, chunk, signal, len) }
    }

    /// From Q and U in the map's frame to `a (Q + iU)` in the disc's.
    fn turn(&self, spin: usize, frame: &Frame, q: &mut ChunkValues, u: &mut ChunkValues) {
        let u_sign = self.setup.survey.samples.u_sign;
        dispatch!(self.setup.plan.context.simd, _s => {
            for at in 0..CHUNK {
                (q[at], u[at]) = (q[at] * frame.areas[at], u[at] * frame.areas[at] * u_sign);
            }
            for _ in 0..spin {
                for at in 0..CHUNK {
                    let turned = Complex64::new(q[at], u[at]) * frame.turn(at);
                    (q[at], u[at]) = (turned.re, turned.im);
                }
            }
        })
    }
}

/// Writes the planes of a weight's two derivatives, from those of `a (Q + iU)`.
fn add_derivatives(level: Level, weighed: &Weighed, planes: &mut [ChunkValues]) {
    let [q, u, first_re, first_im, second] = planes else { return };
    dispatch!(level, _s => for at in 0..CHUNK {
        let value = Complex64::new(q[at], u[at]);
        let first = -weighed.total.first(at).conj() * value;
        (first_re[at], first_im[at]) = (first.re, first.im);
        second[at] = (weighed.total.second(at).conj() * value).im;
    })
}

impl Source for MapSource<'_> {
    fn needs_turns(&self) -> bool {
        self.setup.read_fields.iter().any(|&field| self.setup.survey.fields[field].spin > 0)
    }

    fn prefetch(&self, chunk: &Chunk) {
        self.weigher.prefetch(chunk);
        let len = self.setup.survey.samples.count();
        for signal in self.setup.read_signals() {
            match self.maps {
                GivenMaps::Double(maps) => prefetch_map(&maps[signal * len..], chunk),
                GivenMaps::Float(maps) => prefetch_map(&maps[signal * len..], chunk),
            }
        }
    }

    fn fill(&mut self, layer: Layer, chunk: &Chunk, frame: &Frame, mut planes: &mut [ChunkValues]) -> Result<()> {
        let (setup, level) = (self.setup, self.setup.plan.context.simd);
        self.weigher.weigh(setup.window(self.rotations[layer.disc], layer.number), chunk, frame);
        for &field in &setup.read_fields {
            let (weighed, signals) =
                (&self.weigher.weighed[setup.weighting_of[field]], setup.signals.signals_of(field));
            let own;
            (own, planes) = planes.split_at_mut(input_of(setup, field).planes());
            for (signal, plane) in signals.clone().zip(own.iter_mut()) {
                self.read(signal, chunk, frame, &weighed.own, plane)?;
            }
            match own {
                [q, u, ..] => self.turn(setup.survey.fields[field].spin, frame, q, u),
                _ => dispatch!(level, _s => (0..CHUNK).for_each(|at| own[0][at] *= frame.areas[at])),
            }
            add_derivatives(level, weighed, own);
            dispatch!(level, _s => for plane in &mut own[..signals.len()] {
                plane.iter_mut().zip(&weighed.total.values).for_each(|(value, weight)| *value *= weight);
            });
        }
        Ok(())
    }
}

fn input_of(setup: &Setup, field: usize) -> SummedField {
    match &setup.survey.fields[field] {
        field if field.is_purified => SummedField::Purified,
        field if field.spin > 0 => SummedField::Spin(field.spin),
        _ => SummedField::Scalar,
    }
}

/// The sums that give some pseudo-spectra, over a run of degrees.
pub(super) struct Pseudo {
    sums: Box<dyn Sums>,
    /// Rising. They include each signal's own.
    pub(super) spectra: Vec<Pair>,
}

/// The means of a pseudo-spectrum over some bands.
pub(super) struct Means {
    level: Level,
    bands: Vec<Combination>,
}

impl Means {
    pub(super) fn of<'a>(&'a self, sampled: &'a [f64]) -> impl Iterator<Item = f64> {
        self.bands.iter().map(|band| band.of(self.level, sampled))
    }
}

impl Pseudo {
    /// For every pair of signals within and across some pairs of fields.
    pub(super) fn new(job: Job, held: usize, setup: &Setup, wanted: PseudoWanted) -> Result<Self> {
        let PseudoWanted { fields, span, tolerance } = wanted;
        let mut spectra = Vec::new();
        for fields in fields.iter().flat_map(|&pair| [pair, Pair::own(pair.low), Pair::own(pair.high)]) {
            let [left, right] = fields.both().map(|field| setup.signals.signals_of(field));
            spectra.extend(left.flat_map(|left| right.clone().map(move |right| Pair::new(left, right))));
        }
        spectra.sort_unstable();
        spectra.dedup();

        let read: Vec<_> = setup.read_signals().collect();
        let among_read = |signal: usize| read.partition_point(|&other| other < signal);
        let products = spectra.iter().map(|spectrum| spectrum.both().map(among_read)).collect();
        let inputs = setup.read_fields.iter().map(|&field| input_of(setup, field)).collect();
        let spin = setup.read_fields.iter().map(|&field| setup.survey.fields[field].spin).max().unwrap_or(0);
        let radius = setup.windows.radius;
        let degrees = SampledDegrees::new(span.degrees(), radius, spin, tolerance);
        let wanted = Wanted { level: job.context.simd, tolerance, radius, degrees, inputs, products };
        Ok(Self { sums: prepared(job, held, wanted)?, spectra })
    }

    pub(super) fn held(&self) -> usize {
        self.sums.held()
    }

    pub(super) fn means(&self, bands: &[Band]) -> Means {
        let Wanted { level, degrees, .. } = self.sums.wanted();
        Means { level: *level, bands: bands.iter().map(|&band| degrees.mean(band)).collect() }
    }

    /// `held` is the doubles that exist beside these sums.
    pub(super) fn sweep<'a>(&'a self, setup: &'a Setup, rotations: &'a [usize], held: usize) -> DiscSweep<'a> {
        let (layers, held) = (setup.windows.count(), held + self.held());
        DiscSweep { setup, sums: &*self.sums, rotations, layers, held, finishing: 0 }
    }

    /// One of `spectra`, at the sampled degrees.
    pub(super) fn sampled<'a>(&self, disc: &'a DiscSpectra, spectrum: Pair) -> &'a [f64] {
        let len = disc.spectra.len() / self.spectra.len();
        &disc.spectra[self.spectra.partition_point(|&other| other < spectrum) * len..][..len]
    }

    /// Whether every band of a disc is within the tolerance. A band may be too faint beside the rest of its field.
    pub(super) fn is_within_tolerance(&self, setup: &Setup, disc: &DiscSpectra, bands: &[Band], means: &Means) -> bool {
        let is_exact = |signal: usize, white: f64| {
            let sampled = self.sampled(disc, Pair::own(signal));
            let mut powers = bands.iter().zip(means.of(sampled));
            powers.all(|(&band, power)| self.sums.wanted().keeps(band, power, sampled, white))
        };
        let mut fields = setup.read_fields.iter().zip(&disc.white);
        fields.all(|(&field, &white)| setup.signals.signals_of(field).all(|signal| is_exact(signal, white)))
    }
}

#[derive(Clone, Copy)]
pub(super) struct PseudoWanted<'a> {
    pub(super) fields: &'a [Pair],
    pub(super) span: Band,
    pub(super) tolerance: Tolerance,
}
