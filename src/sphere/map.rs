//! Whole transforms between a caller's map and coefficients. `C` is 2 for a map of `f64` and 4 for a complex one.

use super::fourier::{Couple, RingFft};
use super::legendre::Stage;
use super::phases::{CHUNK, Phases, Zone};
use super::refine::DivergenceCheck;
use super::resample::Resampler;
use super::sampling::{MapSampling, is_missing};
use crate::check::{self, Value};
use crate::error::{ErrorKind, Result};
use crate::harmonic::{self, index};
use crate::runtime::{Context, Job, Share, carve, collect};
use crate::simd::Shared;
use num_complex::Complex64;

/// The harmonics that coefficients are in.
#[derive(Clone, Copy)]
pub(super) struct Harmonics {
    pub(super) lmax: usize,
    pub(super) spin: isize,
}

pub(crate) fn synthesize<T: Value, const C: usize>(
    context: &Context,
    lmax: usize,
    signal: &[Complex64],
    sampling: &MapSampling,
    map: &mut [T],
) -> Result<()> {
    const { assert!(size_of::<T>() == 4 * C) };
    check::coefficients_len("signal", signal.len(), lmax)?;
    sampling.check_len("map", map.len())?;
    if C == 2 {
        harmonic::ensure_real("signal", signal, lmax)?
    } else {
        check::finite("signal", signal).map(drop)?
    }
    let map = Shared::new(map);
    let coefficient = |l, m| if m == 0 && C == 2 { signal[index(l, 0)].re.into() } else { signal[index(l, m)] };
    let store = |at, part, value| map.set(C / 2 * at + part, value);
    Job::run(context, |job| synthesize_with::<C>(job, Harmonics { lmax, spin: 0 }, coefficient, sampling, store))
}

/// Hands `store` the index of each sample, which of its parts this is, and the value.
pub(super) fn synthesize_with<const C: usize>(
    job: Job,
    Harmonics { lmax, spin }: Harmonics,
    coefficient: impl Fn(isize, isize) -> Complex64 + Sync,
    sampling: &MapSampling,
    store: impl Fn(usize, usize, f64) + Sync,
) -> Result<()> {
    let (context, rings) = (job.context, sampling.rings()?);
    let fourier = RingFft::common(&rings, lmax)?;
    let scratch_len = |couples: usize| fourier.scratch_len(1).max(Stage::scratch_len::<C>(couples, lmax));
    let room = context.budget().less(scratch_len(rings.len().div_ceil(2))).share(Share::MapPhases);
    let zones = Zone::cut(&rings, Phases::<C>::len(1, lmax + 1), room);
    let couples = zones[0].couples();
    let phases_len = Phases::<C>::len(couples, lmax + 1);
    let mut workspace = context.workspace(0, phases_len, scratch_len(couples), "the map's synthesis")?;
    let (buffer, mut workers) = workspace.split();
    let step = job.one_of(2 * zones.len());
    for zone in &zones {
        let phases = Phases::<C>::new(Shared::new(buffer), zone, 0..lmax + 1);
        Stage::new(context.simd, zone, lmax)?.with_spin(spin)?.synthesize(step, &coefficient, &phases, &mut workers)?;
        fourier.each_couple(step, zone, &mut workers, |couple: &mut Couple<C>, mut scratch| {
            let samples = couple.samples(&mut scratch);
            couple.synthesize(&phases, samples);
            let samples: &[f64] = bytemuck::cast_slice(samples);
            for (side, ring) in couple.rings.iter().enumerate().filter_map(|(side, ring)| Some((side, (*ring)?))) {
                sampling.visit(ring, |along, at| {
                    let index = couple.index(side, if along == ring.len { 0 } else { along });
                    (0..C / 2).for_each(|part| store(at, part, samples[C / 2 * index + part]));
                });
            }
        })?;
    }
    Ok(())
}

pub(crate) fn analyze<T: Value + std::ops::Sub<Output = T>, const C: usize>(
    context: &Context,
    sampling: &MapSampling,
    map: &[T],
    lmax: usize,
    signal: &mut [Complex64],
) -> Result<()> {
    const { assert!(size_of::<T>() == 4 * C) };
    sampling.check_lmax(lmax)?;
    check::coefficients_len("signal", signal.len(), lmax)?;
    let has_gaps = sampling.check_map("map", map)?;
    let sample = |at: usize| if has_gaps && is_missing(&map[at]) { T::zeroed() } else { map[at] };
    analyze_with::<T, C>(context, sampling, sample, Harmonics { lmax, spin: 0 }, signal)
}

/// Analyses the map whose samples a function gives, by their index.
pub(super) fn analyze_with<T: Value + std::ops::Sub<Output = T>, const C: usize>(
    context: &Context,
    sampling: &MapSampling,
    sample: impl Fn(usize) -> T + Sync,
    Harmonics { lmax, spin }: Harmonics,
    signal: &mut [Complex64],
) -> Result<()> {
    let (rings, room) = (sampling.rings()?, context.budget().share(Share::MapPhases));
    let fourier = RingFft::common(&rings, lmax)?;
    let resampler = sampling.sparse_nodes().map(|nodes| Resampler::new(nodes, rings[0].len, lmax)).transpose()?;
    let iterations = if sampling.is_healpix() { context.healpix_iterations } else { 0 };
    let estimate_len = if iterations > 0 { 2 * signal.len() } else { 0 };
    let mut divergence = DivergenceCheck::new(sampling.resolution, lmax);
    let old = if iterations > 1 && divergence.is_at_risk() { collect(signal.iter().copied())? } else { Vec::new() };

    // Resampling needs every ring of an order, so it meets the memory limit by taking fewer orders at a time.
    let (zones, width) = if resampler.is_some() {
        let chunks = room / Phases::<C>::len(rings.len().div_ceil(2), CHUNK);
        (vec![Zone::whole(&rings)], (chunks.max(1) * CHUNK).min(lmax + 1))
    } else {
        (Zone::cut(&rings, Phases::<C>::len(1, lmax + 1), room.saturating_sub(estimate_len / 2)), lmax + 1)
    };
    let couples = zones[0].couples();
    let legendre = match &resampler {
        Some(resampler) => Stage::scratch_len::<C>(resampler.rings.len() / 2, lmax) + resampler.scratch_len::<C>(),
        None => Stage::scratch_len::<C>(couples, lmax),
    };
    let phases_len = Phases::<C>::len(couples, width);
    let each = fourier.scratch_len(1).max(legendre);
    let mut workspace = context.workspace(2 * old.len(), phases_len + estimate_len, each, "the map's analysis")?;
    let (mut shared, mut workers) = workspace.split();
    let (buffer, signal) = (Shared::new(carve::<f64>(&mut shared, phases_len)), Shared::new(signal));
    let estimate = carve::<Complex64>(&mut shared, estimate_len / 2);

    Job::run(context, |job| {
        let step = job.one_of((2 + 3 * iterations) * zones.len() * (lmax + 1).div_ceil(width));
        // Each further round analyses what the estimate so far leaves of the map, and adds that.
        for round in 0..=iterations {
            if round > 0 {
                estimate.iter_mut().enumerate().for_each(|(at, value)| *value = signal.get_complex(at));
            }
            for (number, zone) in zones.iter().enumerate() {
                let target = resampler.as_ref().map_or(zone.clone(), |resampler| Zone::whole(&resampler.rings));
                let stage = Stage::new(context.simd, &target, lmax)?.with_spin(spin)?;
                for first in (0..=lmax).step_by(width) {
                    let phases = Phases::<C>::new(buffer, zone, first..(first + width).min(lmax + 1));
                    if round > 0 {
                        stage.synthesize(step, |l, m| estimate[index(l, m)], &phases, &mut workers)?;
                    }
                    fourier.each_couple(step, zone, &mut workers, |couple: &mut Couple<C>, mut scratch| {
                        let samples = couple.samples(&mut scratch);
                        if round > 0 {
                            couple.synthesize(&phases, samples);
                        }
                        subtract_from_map(couple, sampling, &sample, bytemuck::cast_slice_mut(samples));
                        couple.analyze(samples, &phases);
                    })?;
                    let fresh = round == 0 && number == 0;
                    let deliver = |l, m, value| match fresh {
                        true => signal.set_complex(index(l, m), value),
                        false => signal.add_complex(index(l, m), value),
                    };
                    stage.analyze(step, &phases, resampler.as_ref(), deliver, &mut workers)?;
                }
            }
            if round > 0 {
                divergence.observe(round, estimate, signal)?;
            }
        }
        Ok(())
    })
    .inspect_err(|error| {
        if error.kind() == ErrorKind::Unsupported {
            old.iter().enumerate().for_each(|(at, &value)| signal.set_complex(at, value));
        }
    })
}

fn subtract_from_map<T: Value + std::ops::Sub<Output = T>, const C: usize>(
    couple: &Couple<C>,
    sampling: &MapSampling,
    map: impl Fn(usize) -> T,
    samples: &mut [T],
) {
    for (side, ring) in couple.rings.iter().enumerate().filter_map(|(side, ring)| Some((side, (*ring)?))) {
        sampling.visit(ring, |along, at| {
            if along < ring.len {
                let sample = &mut samples[couple.index(side, along)];
                *sample = map(at) - *sample;
            }
        });
    }
}
