//! A Gaussian sky of a model, as instruments see it.
//!
//! ```text
//! a_i,lm = beam_i(l) Σ_k F_ik(l) z_k,lm          F(l) F(l)ᵀ = C(l)
//! ```
//!
//! Each *source* z_k is a white real field of unit power. It has a random stream for each degree, and each map's noise
//! has one for each block of samples. So the sky depends on neither the threads nor the samples, and a higher lmax
//! only adds degrees to it.

mod model;
#[cfg(test)]
mod tests;

pub(crate) use model::SkyModel;

use crate::check;
use crate::error::{Result, ensure, error};
use crate::runtime::{Context, Job, mebibytes, zeros};
use crate::sphere::samples::Samples;
use crate::sphere::samples::synthesis::RealField;
use num_complex::Complex64;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use std::f64::consts::FRAC_1_SQRT_2;

/// The samples whose noise comes from one stream. A change to it changes what every seed gives.
const NOISE_BLOCK: usize = 4096;
/// The share of a field's progress that goes to its coefficients, and as much to its noise.
const DRAWING_SHARE: f64 = 0.05;

/// How one field is seen. A scalar is one signal of the model, and a spin field is two: E and B.
#[derive(Clone, Copy)]
pub(crate) struct Instrument<'a> {
    pub(crate) spin: usize,
    /// The factor on the coefficients of each degree.
    pub(crate) beam: Option<&'a [f64]>,
    /// The noise's variance at each sample, in each of the field's maps.
    pub(crate) variance: Option<&'a [f64]>,
    /// The C_l of each signal's stationary noise, which is empty if it has none.
    pub(crate) noise_spectra: [&'a [f64]; 2],
}

impl Instrument<'_> {
    fn signals(&self) -> usize {
        RealField::signals(self.spin)
    }

    fn check(&self, samples: &Samples, lmax: usize) -> Result<()> {
        if let Some(beam) = self.beam {
            check::min_len("beam", beam.len(), lmax + 1, "one for each degree of the model")?;
            check::finite("beam", &beam[..=lmax])?;
        }
        if let Some(variance) = self.variance {
            check::exact_len("variance", variance.len(), samples.count(), "one for each sample")?;
            check::non_negative("variance", variance)?;
        }
        Ok(())
    }
}

/// A family of random streams.
#[derive(Clone, Copy)]
enum Draw {
    Sky { source: usize },
    Noise { signal: usize },
    StationaryNoise { signal: usize },
}

impl Draw {
    /// The seed and the family make the key, so no two streams of any seeds overlap.
    fn stream(self, seed: i64, number: usize) -> ChaCha8Rng {
        let words = match self {
            Self::Sky { source } => [seed as u64, 0, source as u64, 0],
            Self::Noise { signal } => [seed as u64, 1, signal as u64, 0],
            Self::StationaryNoise { signal } => [seed as u64, 2, signal as u64, 0],
        };
        let mut stream = ChaCha8Rng::from_seed(bytemuck::cast(words.map(u64::to_le_bytes)));
        stream.set_stream(number as u64);
        stream
    }
}

fn normal(stream: &mut ChaCha8Rng) -> f64 {
    StandardNormal.sample(stream)
}

/// The maps, as `[signal][sample]`, of a sky of the model through each field's beam and with its noise.
///
/// The maps and one field's coefficients are held beside the context's memory limit.
pub(crate) fn gaussian_maps(
    job: Job,
    samples: &Samples,
    fields: &[Instrument],
    model: &SkyModel,
    seed: i64,
) -> Result<Vec<f64>> {
    let signals: usize = fields.iter().map(Instrument::signals).sum();
    ensure!(signals == model.signals, Length, "model has {} signals; expected the fields' {signals}", model.signals);
    for field in fields {
        field.check(samples, model.lmax)?;
        ensure_coefficients_fit(job.context, field.spin, model.lmax)?;
    }
    let mut maps = zeros::<f64>(signals.saturating_mul(samples.count()))
        .map_err(|cause| error!(Memory, "a simulation holds {signals} maps of {} samples: {cause}", samples.count()))?;
    let mut first_signal = 0;
    for field in fields {
        let job = job.part(field.signals() as f64 / signals as f64);
        let maps = &mut maps[first_signal * samples.count()..][..field.signals() * samples.count()];
        let coefficients = draw_coefficients(job.part(DRAWING_SHARE), field, first_signal, model, seed)?;
        samples.synthesize(job.part(1.0 - 2.0 * DRAWING_SHARE), &coefficients, maps)?;
        for (signal, map) in (first_signal..).zip(maps.chunks_exact_mut(samples.count())) {
            let job = job.part(DRAWING_SHARE).one_of(field.signals());
            match field.variance {
                Some(variance) => add_noise(job, variance, signal, seed, map)?,
                None => job.finish()?,
            }
        }
        first_signal += field.signals();
    }
    Ok(maps)
}

/// What a field costs, for a refusal.
fn whole_sphere_cost(spin: usize, lmax: usize) -> String {
    format!(
        "a simulation draws the whole sphere up to degree {lmax}, however little of it the samples cover, so a field \
         of spin {spin} needs {:.1} MiB for its coefficients alone",
        mebibytes(RealField::bytes(spin, lmax))
    )
}

/// A small box of fine samples can ask for more coefficients than the machine holds, and the system may grant those
/// and later end the process.
fn ensure_coefficients_fit(context: &Context, spin: usize, lmax: usize) -> Result<()> {
    ensure!(
        RealField::bytes(spin, lmax) <= context.memory_limit,
        Memory,
        "{}, and the context's memory limit is {:.1} MiB; raise the limit or lower the highest degree",
        whole_sphere_cost(spin, lmax),
        mebibytes(context.memory_limit)
    );
    check::at_most("a simulation's highest degree", lmax, check::MAX_SIGNAL_LMAX)
}

/// The coefficients, times the beam, of the field whose signals start at `first_signal`.
fn draw_coefficients(
    job: Job,
    field: &Instrument,
    first_signal: usize,
    model: &SkyModel,
    seed: i64,
) -> Result<RealField> {
    let mut coefficients = RealField::zeros(field.spin, model.lmax)
        .map_err(|cause| error!(Memory, "{}: {cause}", whole_sphere_cost(field.spin, model.lmax)))?;
    let signals = field.signals();
    let mut workspace = job.context.workspace(0, 0, 0, "drawing a sky")?;
    job.each_of(coefficients.degrees_mut(), &mut workspace.split().1, |degree, orders, _| {
        if degree < field.spin {
            return Ok(());
        }
        let beam = field.beam.map_or(1.0, |beam| beam[degree]);
        for source in 0..model.signals {
            let mut amplitudes = [0.0; 2];
            for (signal, amplitude) in (first_signal..).zip(&mut amplitudes[..signals]) {
                *amplitude = beam * model.amplitude(degree, signal, source);
                check::no_overflow("the model times the beam", amplitude.abs())?;
            }
            if amplitudes != [0.0; 2] {
                add_source(Draw::Sky { source }.stream(seed, degree), &amplitudes[..signals], orders);
            }
        }
        for (own, power) in
            field.noise_spectra.iter().enumerate().filter_map(|(own, noise)| Some((own, noise.get(degree)?)))
        {
            let amplitudes = [0, 1].map(|signal| if signal == own { power.sqrt() } else { 0.0 });
            add_source(
                Draw::StationaryNoise { signal: first_signal + own }.stream(seed, degree),
                &amplitudes[..signals],
                orders,
            );
        }
        Ok(())
    })?;
    Ok(coefficients)
}

/// Adds one degree of a source, times each signal's amplitude, to coefficients as `[m][signal]`.
fn add_source(mut stream: ChaCha8Rng, amplitudes: &[f64], orders: &mut [Complex64]) {
    for (order, values) in orders.chunks_exact_mut(amplitudes.len()).enumerate() {
        let real = normal(&mut stream);
        let unit = if order == 0 { real.into() } else { FRAC_1_SQRT_2 * Complex64::new(real, normal(&mut stream)) };
        values.iter_mut().zip(amplitudes).for_each(|(value, amplitude)| *value += amplitude * unit);
    }
}

fn add_noise(job: Job, variance: &[f64], signal: usize, seed: i64, map: &mut [f64]) -> Result<()> {
    let mut workspace = job.context.workspace(0, 0, 0, "drawing noise")?;
    job.each_of(map.chunks_mut(NOISE_BLOCK).collect(), &mut workspace.split().1, |block, values, _| {
        let mut stream = Draw::Noise { signal }.stream(seed, block);
        for (value, variance) in values.iter_mut().zip(&variance[block * NOISE_BLOCK..]) {
            *value += variance.sqrt() * normal(&mut stream);
        }
        Ok(())
    })
}
