use super::*;
use crate::ErrorKind;
use crate::harmonic::{ZERO, count};
use crate::simd::testing::assert_close;
use crate::sphere::samples::PixelOrder;
use crate::sphere::sampling::{MapSampling, Options, Scheme};
use crate::sphere::{map, polarization};
use rand_chacha::rand_core::Rng;

const SCALAR: Instrument = Instrument { spin: 0, beam: None, variance: None, noise_spectra: [&[]; 2] };
const POLARIZED: Instrument = Instrument { spin: 2, ..SCALAR };

/// A matrix times a steep spectrum.
fn steep(matrix: &[f64], lmax: usize) -> Vec<f64> {
    matrix.iter().flat_map(|value| (0..=lmax).map(move |l| value / (l as f64 + 1.0).powi(3))).collect()
}

fn simulate(threads: usize, samples: &Samples, fields: &[Instrument], spectra: &[f64], seed: i64) -> Result<Vec<f64>> {
    let signals: usize = fields.iter().map(Instrument::signals).sum();
    let model = SkyModel::new(spectra, signals, spectra.len() / (signals * signals) - 1)?;
    Job::run(&Context::new(threads)?, |job| gaussian_maps(job, samples, fields, &model, seed))
}

#[test]
fn the_streams_are_chacha8s() {
    // The first bytes for a key and a nonce of zeros, from Strömbergson's test vectors for ChaCha.
    let mut bytes = [0; 16];
    Draw::Sky { source: 0 }.stream(0, 0).fill_bytes(&mut bytes);
    assert_eq!(u128::from_be_bytes(bytes), 0x3e00ef2f895f40d67f5bb8e81f09a5a1);

    let mut key = [0; 32];
    key[..8].copy_from_slice(&[0xfe, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff]);
    (key[8], key[16]) = (1, 5);
    let mut stream = ChaCha8Rng::from_seed(key);
    stream.set_stream(7);
    assert_eq!(Draw::Noise { signal: 5 }.stream(-2, 7).next_u64(), stream.next_u64());
}

#[test]
fn the_skys_spectra_are_the_models_times_the_beams() {
    let (lmax, skies) = (24, 40);
    let spectra = steep(&[1e4, 0.6, -0.02, 0.6, 1e-4, 1e-6, -0.02, 1e-6, 1e-6], lmax);
    let beams = [0.003, 0.001].map(|width| (0..=lmax).map(|l| (-width * (l * l) as f64).exp()).collect::<Vec<_>>());
    let fields = [Instrument { beam: Some(&beams[0]), ..SCALAR }, Instrument { beam: Some(&beams[1]), ..POLARIZED }];
    let sampling = MapSampling::new(Scheme::GaussLegendre, lmax, Options::default()).unwrap();
    let (samples, context) = (Samples::from_sphere(sampling).unwrap(), Context::new(1).unwrap());

    // Each coefficient over its signal's deviation, for the degrees that all signals have.
    let mut whitened = [Vec::new(), Vec::new(), Vec::new()];
    for seed in 0..skies {
        let maps = simulate(1, &samples, &fields, &spectra, seed).unwrap();
        let maps: Vec<_> = maps.chunks(samples.count()).collect();
        let [mut t, mut e, mut b] = [(); 3].map(|()| vec![ZERO; count(lmax)]);
        map::analyze::<f64, 2>(&context, &sampling, maps[0], lmax, &mut t).unwrap();
        polarization::analyze(&context, &sampling, 2, [maps[1], maps[2]], lmax, [&mut e, &mut b]).unwrap();
        for (signal, found) in [t, e, b].into_iter().enumerate() {
            for (at, value) in found.into_iter().enumerate().skip(4) {
                let degree = at.isqrt();
                let deviation = beams[signal.min(1)][degree] * spectra[4 * signal * (lmax + 1) + degree].sqrt();
                whitened[signal].push((degree, at == degree * (degree + 1), value / deviation));
            }
        }
    }
    let correlations = [[1.0, 0.6, -0.2], [0.6, 1.0, 0.1], [-0.2, 0.1, 1.0_f64]];
    let subsets: [&dyn Fn(usize, bool) -> bool; 3] =
        [&|degree, _| degree < 8, &|degree, _| degree >= 8, &|_, is_zonal| is_zonal];
    for subset in subsets {
        for (left, right) in (0..9).map(|pair| (pair / 3, pair % 3)) {
            let pairs = whitened[left].iter().zip(&whitened[right]);
            let products: Vec<_> = pairs
                .filter(|&(&(degree, is_zonal, _), _)| subset(degree, is_zonal))
                .map(|((_, _, a), (_, _, b))| (a * b.conj()).re)
                .collect();
            let (want, modes) = (correlations[left][right], products.len() as f64);
            let got = products.iter().sum::<f64>() / modes;
            assert!((got - want).abs() < 4.0 * ((1.0 + want * want) / modes).sqrt(), "{left}, {right} has {got}");
        }
    }
}

#[test]
fn noise_is_gaussian_with_each_samples_variance_and_independent_between_maps_and_blocks() {
    let samples = Samples::healpix(PixelOrder::Ring, 32).unwrap();
    let variance: Vec<_> = (0..samples.count()).map(|at| 10f64.powi(at as i32 % 7 - 3)).collect();
    let fields = [SCALAR, POLARIZED].map(|field| Instrument { variance: Some(&variance), ..field });
    let maps = simulate(2, &samples, &fields, &[0.0; 27], 3).unwrap();
    let unit: Vec<_> = maps.iter().zip(variance.iter().cycle()).map(|(value, power)| value / power.sqrt()).collect();
    let error = 1.0 / (unit.len() as f64).sqrt();
    let moment = |power| unit.iter().map(|value| value.powi(power)).sum::<f64>() / unit.len() as f64;
    assert!(moment(1).abs() < 4.0 * error);
    assert!((moment(2) - 1.0).abs() < 4.0 * 2f64.sqrt() * error);
    assert!((moment(4) - 3.0).abs() < 4.0 * 96f64.sqrt() * error);
    for lag in [1, NOISE_BLOCK, samples.count(), 2 * samples.count()] {
        let sum: f64 = unit.iter().zip(&unit[lag..]).map(|(a, b)| a * b).sum();
        assert!(sum.abs() < 4.0 * ((unit.len() - lag) as f64).sqrt(), "at a lag of {lag}");
    }
}

#[test]
fn a_seed_gives_one_sky_on_any_threads_and_samples() {
    let spectra = steep(&[2.0, 0.5, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 0.1], 20);
    let whole = Samples::healpix(PixelOrder::Ring, 20).unwrap();
    let pixels = [4000, 0, 17];
    let part = Samples::healpix_part(PixelOrder::Ring, 20, &pixels).unwrap();
    let variance = vec![0.1; whole.count()];
    let noisy = [Instrument { variance: Some(&variance), ..SCALAR }, POLARIZED];
    let mut firsts = Vec::new();
    for seed in [i64::MIN, -1, 0, 1 << 32, i64::MAX] {
        let maps = simulate(1, &whole, &noisy, &spectra, seed).unwrap();
        assert_eq!(simulate(3, &whole, &noisy, &spectra, seed).unwrap(), maps);
        let polarized = maps.chunks(whole.count()).skip(1);
        let want: Vec<_> = polarized.flat_map(|map| pixels.map(|pixel| map[pixel as usize])).collect();
        assert_close(&simulate(2, &part, &[SCALAR, POLARIZED], &spectra, seed).unwrap()[3..], &want, 1e-10);
        assert!(!firsts.contains(&want[0]));
        firsts.push(want[0]);
    }
}

#[test]
fn perfectly_correlated_fields_are_one_sky_in_two_units() {
    let spectra: Vec<_> = steep(&[1.0, -3e-7, -3e-7, 9e-14], 12).iter().map(|&value| f64::from(value as f32)).collect();
    let maps = simulate(1, &Samples::healpix(PixelOrder::Ring, 2).unwrap(), &[SCALAR; 2], &spectra, 1).unwrap();
    assert!(maps[..48].iter().any(|value| value.abs() > 0.1));
    assert_close(&maps[48..].iter().map(|value| value / -3e-7).collect::<Vec<_>>(), &maps[..48], 1e-6);
}

#[test]
fn a_spin_field_has_nothing_below_its_spin() {
    let spectra = [[1.0, 1.0, 0.0], [0.0; 3], [0.0; 3], [1.0, 1.0, 0.0]];
    let samples = Samples::healpix(PixelOrder::Ring, 1).unwrap();
    assert_eq!(simulate(1, &samples, &[POLARIZED], spectra.as_flattened(), 0).unwrap(), [0.0; 24]);
}

#[test]
fn an_impossible_degree_is_refused_with_the_cost_of_the_whole_sphere() {
    let samples = Samples::from_axes(&[1.0, 1.0001], &[0.0, 0.0001]).unwrap();
    let error = simulate(1, &samples, &[SCALAR], &vec![1.0; 40_001], 0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    // 40001 · 40002 / 2 complex numbers.
    let message = error.to_string();
    assert!(message.contains("whole sphere up to degree 40000") && message.contains("12207.9 MiB"), "{message}");
}

#[test]
fn a_bad_instrument_is_refused() {
    let samples = Samples::healpix(PixelOrder::Ring, 1).unwrap();
    let kind = |field| simulate(1, &samples, &[field], &[1e300; 3], 0).unwrap_err().kind();
    assert_eq!(kind(Instrument { beam: Some(&[1.0; 2]), ..SCALAR }), ErrorKind::Length);
    assert_eq!(kind(Instrument { beam: Some(&[1e200; 3]), ..SCALAR }), ErrorKind::NotFinite);
    assert_eq!(kind(Instrument { variance: Some(&[1.0; 11]), ..SCALAR }), ErrorKind::Length);
    assert_eq!(kind(Instrument { variance: Some(&[-1.0; 12]), ..SCALAR }), ErrorKind::Argument);
}
