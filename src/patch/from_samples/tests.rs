//! The stages against a direct sum, and each against its transpose: in both precisions, for every instruction set, and
//! on scratch that is full of NaN.

use super::batch::{Batch, Layer, LayeredSource};
use super::coefficients::Coefficients;
use super::frame::Frame;
use super::inputs::{Stack, SummedField};
use super::products::Moments;
use super::spectra::SpectrumSums;
use super::stages::{Extent, Resolution, Stages, in_precision};
use super::walk::Walk;
use super::worker::{Capacity, Source, Worker};
use crate::Context;
use crate::error::Result;
use crate::harmonic::parity;
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, Scratch};
use crate::simd::testing::{assert_close, noise};
use crate::simd::{Level, Real};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues, Disc, Samples};
use num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2};

const LMAX: usize = 14;
const COUNT: usize = 300;
/// About the north pole, whose frame is the map's own.
const DISC: Disc = Disc { longitude: 0.0, colatitude: 0.0, radius: 1.1 };

/// A rough value for each plane at each of some scattered samples.
struct Scatter {
    colatitudes: Vec<f64>,
    longitudes: Vec<f64>,
    values: Vec<Vec<f64>>,
}

impl Scatter {
    fn new(planes: usize) -> Self {
        let uniform = |seed| noise(seed, COUNT).into_iter().map(|value| value.asin() / PI + 0.5);
        Self {
            colatitudes: uniform(1).map(|share| share * DISC.radius * 0.999).collect(),
            longitudes: uniform(2).map(|share| share * 2.0 * PI).collect(),
            values: (0..planes).map(|plane| noise(3 + plane, COUNT)).collect(),
        }
    }

    fn samples(&self) -> Samples {
        Samples::from_points(&self.colatitudes, &self.longitudes, &[0.01; COUNT]).unwrap()
    }

    /// `Σ (Q + i sign U) conj sY_lm` for a spin of `sign · spin`, from the planes at `first`.
    fn direct(&self, first: usize, spin: isize, l: isize, m: isize) -> Complex64 {
        let term = |at: usize| {
            let u = if spin == 0 { 0.0 } else { spin.signum() as f64 * self.values[first + 1][at] };
            let size =
                parity(spin) * ((2 * l + 1) as f64 / (4.0 * PI)).sqrt() * wigner(l, m, -spin, self.colatitudes[at]);
            Complex64::new(self.values[first][at], u) * size * Complex64::cis(-m as f64 * self.longitudes[at])
        };
        (0..COUNT).map(term).sum()
    }

    /// The g of a scalar, and then the E and the B of a field of spin 3.
    fn signal(&self, signal: usize, l: isize, m: isize) -> Complex64 {
        if signal == 0 {
            return self.direct(0, 0, l, m);
        }
        let (plus, minus) = (self.direct(1, 3, l, m), -self.direct(1, -3, l, m));
        if signal == 1 { -(plus + minus) / 2.0 } else { -(plus - minus) / (2.0 * Complex64::I) }
    }
}

/// Wigner's own sum for `d^l_mn`.
fn wigner(l: isize, m: isize, n: isize, angle: f64) -> f64 {
    if m.abs().max(n.abs()) > l {
        return 0.0;
    }
    let factorial = |k: isize| (1..=k).map(|k| k as f64).product::<f64>();
    let root = (factorial(l + m) * factorial(l - m) * factorial(l + n) * factorial(l - n)).sqrt();
    let (sine, cosine) = (angle / 2.0).sin_cos();
    let term = |k: isize| {
        let below = factorial(l + n - k) * factorial(k) * factorial(m - n + k) * factorial(l - m - k);
        parity(m - n + k) * root / below
            * cosine.powi((2 * l + n - m - 2 * k) as i32)
            * sine.powi((m - n + 2 * k) as i32)
    };
    ((n - m).max(0)..=(l + n).min(l - m)).map(term).sum()
}

impl Source for Scatter {
    fn needs_turns(&self) -> bool {
        false
    }

    fn prefetch(&self, _: &Chunk) {}

    fn fill(&mut self, chunk: &Chunk, frame: &Frame, planes: &mut [ChunkValues]) -> Result<()> {
        for (plane, values) in planes.iter_mut().zip(&self.values) {
            *plane = std::array::from_fn(|at| if frame.areas[at] > 0.0 { values[chunk.indices[at]] } else { 0.0 });
        }
        Ok(())
    }
}

impl LayeredSource for Scatter {
    fn begin(&mut self, _: Layer, _: Walk) -> Result<()> {
        Ok(())
    }
}

/// Filled sums at each level in each precision, with the error that they may have.
fn every_kind(inputs: &[SummedField], pairs: &[[usize; 2]]) -> Vec<(SpectrumSums, f64)> {
    let kinds =
        Level::available().flat_map(|level| [(level, Tolerance::DEFAULT, 1e-8), (level, Tolerance::ROUGH, 1e-3)]);
    let filled = |(level, tolerance, error)| {
        let extent = Extent { radius: DISC.radius, spacing: 0.01 };
        let resolution = Resolution::new(level, tolerance, extent, 0..LMAX + 1, 3);
        let mut sums = SpectrumSums::new(resolution, inputs.to_vec(), pairs.to_vec()).unwrap();
        Job::run(&Context::new(1).unwrap(), |job| sums.stages.fill(job, 0)).unwrap();
        (sums, error)
    };
    kinds.map(filled).collect()
}

fn walk<'a>(resolution: &Resolution, samples: &'a Samples) -> Walk<'a> {
    Walk { level: resolution.level, tolerance: resolution.tolerance, samples, disc: DISC, poll: &|| Ok(()) }
}

/// Runs `body` with a worker of two slots and room for their g, on dirty scratch.
fn with_worker<T: Real>(stages: &Stages<T>, stack: &Stack, body: impl FnOnce(Worker<T>, Coefficients<T>)) {
    let capacity = Capacity { planes: stack.planes(), slots: 2 };
    let signals = 2 * stack.signal_count();
    let len = Scratch::measure(|scratch| {
        (Worker::take(stages, capacity, scratch), Coefficients::take(stages, signals, scratch))
    });
    let mut memory = vec![f64::from_bits(u64::MAX); len];
    let scratch = &mut Scratch::new(&mut memory);
    body(Worker::take(stages, capacity, scratch), Coefficients::take(stages, signals, scratch));
}

/// Fills both slots and their g, and returns each input's unit.
fn analyze<T: Real>(
    worker: &mut Worker<T>,
    stack: &Stack,
    walk: Walk,
    scatter: &mut Scatter,
    g: &mut Coefficients<T>,
) -> Vec<f64> {
    let mut inputs = Vec::new();
    for slot in 0..2 {
        inputs = worker.spread(stack, walk, scatter).unwrap();
        worker.store_rings(stack, slot, walk.poll).unwrap();
    }
    worker.reduce(stack, 2, &mut g.slots_from(0), walk.poll).unwrap();
    inputs.iter().map(|input| input.unit).collect()
}

#[test]
fn g_and_its_moments_are_the_direct_sums() {
    let (inputs, pairs) = ([SummedField::Scalar, SummedField::Spin(3)], [[0, 0], [0, 2], [1, 2]]);
    let (stack, mut scatter) = (Stack::new(inputs), Scatter::new(3));
    let (samples, lmax) = (scatter.samples(), LMAX as isize);
    let of_degree = |signal, l: isize| (-l..=l).map(|m| scatter.signal(signal, l, m)).collect::<Vec<_>>();
    let want: Vec<Vec<_>> = (0..3).map(|signal| (0..=lmax).map(|l| of_degree(signal, l)).collect()).collect();
    for (sums, error) in every_kind(&inputs, &pairs) {
        let walk = walk(sums.resolution(), &samples);
        in_precision!(&sums.stages, stages => with_worker(stages, &stack, |mut worker, mut g| {
            let units = analyze(&mut worker, &stack, walk, &mut scatter, &mut g);
            for (signal, l, m) in (0..3).flat_map(|signal| (0..=LMAX).flat_map(move |l| (0..=l).map(move |m| (signal, l, m)))) {
                let unit = units[stack.input_of(signal)] / if m > 0 { SQRT_2 } else { 1.0 };
                let got = g.signal(3 + signal).order(m).map(|part| part[l - stages.rows_of(m).start].widened() * unit);
                assert_close(&got, &[want[signal][l][l + m].re, want[signal][l][l + m].im], error);
            }
        }));

        let discs = [walk];
        let (batch, moments) = (Batch { discs: &discs, layers: 2, slots: 2 }, Moments::PowerAndQuadrupole);
        let mut scratch = vec![f64::from_bits(u64::MAX); sums.batch_memory(2, moments)];
        let found = &sums.run(batch, moments, &mut scatter, &mut scratch, walk.poll).unwrap()[0];
        for (number, l) in (0..pairs.len()).flat_map(|number| (0..=LMAX).map(move |l| (number, l))) {
            let [left, right] = pairs[number].map(|signal| &want[signal][l]);
            let moment = |shift: usize| {
                let sum: Complex64 = left.iter().zip(right.iter().skip(shift)).map(|(a, b)| a * b.conj()).sum();
                sum * batch.layers as f64 / (2 * l + 1) as f64
            };
            let [re, im] = found.quadrupole(number);
            assert_close(
                &[found.power(number)[l], re[l], im[l]],
                &[moment(0).re, moment(2).re, moment(2).im],
                10.0 * error,
            );
        }
    }
}

/// `⟨A c, A c⟩` and `⟨c, Aᵀ A c⟩`, where A takes the samples' values to g.
fn both_ways<T: Real>(stages: &Stages<T>, stack: &Stack, scatter: &mut Scatter) -> [f64; 2] {
    let (samples, mut products) = (scatter.samples(), [0.0; 2]);
    let walk = walk(&stages.resolution, &samples);
    with_worker(stages, stack, |mut worker, mut g| {
        let units = analyze(&mut worker, stack, walk, scatter, &mut g);
        for signal in 0..stack.signal_count() {
            let mut totals = vec![T::zero(); stages.rows];
            g.signal(signal).moments(g.signal(signal), Moments::Power, &mut totals);
            products[0] +=
                totals.iter().map(|total| total.widened()).sum::<f64>() * units[stack.input_of(signal)].powi(2);
        }
        worker.emit(stack, 2, &g.slots_from(0), walk.poll).unwrap();
        worker.load_rings(stack, 1, walk.poll).unwrap();
        let (mut given, mut back) = (vec![[0.0; CHUNK]; stack.planes()], vec![[0.0; CHUNK]; stack.planes()]);
        let add = |chunk: &Chunk, framer: &mut super::walk::Framer| {
            let frame = framer.place_on_grid(chunk, false);
            worker.interpolate(stack, frame, &frame.areas, &units, &mut back);
            scatter.fill(chunk, frame, &mut given)?;
            products[1] += given.as_flattened().iter().zip(back.as_flattened()).map(|(a, b)| a * b).sum::<f64>();
            Ok(())
        };
        walk.each(add).unwrap();
    });
    products
}

#[test]
fn the_way_back_is_the_transpose_for_every_kind_of_input() {
    for inputs in [&[SummedField::Scalar][..], &[SummedField::Spin(1), SummedField::Scalar], &[SummedField::Purified]] {
        let stack = Stack::new(inputs.iter().copied());
        for (sums, error) in every_kind(inputs, &[]) {
            let [forward, back] =
                in_precision!(&sums.stages, stages => both_ways(stages, &stack, &mut Scatter::new(stack.planes())));
            assert!(
                (back / forward - 1.0).abs() < error * if error < 1e-6 { 1e-5 } else { 1e-2 },
                "{forward} and {back}"
            );
        }
    }
}
