use super::*;
use crate::ErrorKind;
use crate::harmonic::wigner::Wigner;
use crate::harmonic::{ZERO, parity};
use crate::runtime::Context;
use crate::simd::Level;
use crate::simd::testing::{assert_close, complex_noise, noise};
use crate::sphere::samples::{PixelOrder, Sample};
use crate::sphere::sampling::MapSampling;
use crate::sphere::sampling::{Options, Scheme};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::{Arc, Mutex};

/// A field with as much at its last degree as at its first.
fn white_field(spin: usize, lmax: usize) -> RealField {
    let mut field = RealField::zeros(spin, lmax).unwrap();
    for (degree, values) in field.degrees_mut().into_iter().enumerate() {
        values.copy_from_slice(&complex_noise(degree, values.len()));
        values[..RealField::signals(spin)].iter_mut().for_each(|value| value.im = 0.0);
    }
    field
}

fn maps_in(context: &Context, samples: &Samples, field: &RealField) -> Result<Vec<f64>> {
    let mut maps = vec![f64::NAN; RealField::signals(field.spin) * samples.count()];
    Job::run(context, |job| samples.synthesize(job, field, &mut maps))?;
    Ok(maps)
}

fn maps_of(samples: &Samples, field: &RealField) -> Vec<f64> {
    maps_in(&Context::new(1).unwrap(), samples, field).unwrap()
}

fn limited(threads: usize, bytes: usize) -> Context {
    let mut context = Context::new(threads).unwrap();
    context.set_memory_limit(bytes).unwrap();
    context
}

fn points(colatitudes: &[f64], longitudes: &[f64]) -> Samples {
    Samples::from_points(colatitudes, longitudes, &vec![1e-6; colatitudes.len()]).unwrap()
}

/// f or Q + iU, from `sY_lm = (−1)^s √((2l + 1) / 4π) d^l_(m, −s)(θ) e^(imφ)`.
fn direct_sum(field: &RealField, sample: Sample) -> Complex64 {
    let mut scratch = vec![0.0; Wigner::scratch_len(field.lmax)];
    let mut wigner = Wigner::new(Level::PORTABLE, field.lmax, sample.colatitude, &mut scratch);
    let (spin, mut sum) = (field.spin as isize, ZERO);
    let mut stored = field.values.chunks(RealField::signals(field.spin));
    for l in 0..=field.lmax as isize {
        if l > 0 {
            wigner.advance();
        }
        let norm = parity(spin) * ((2 * l + 1) as f64 / (4.0 * PI)).sqrt();
        for (m, values) in (0..=l).zip(&mut stored).filter(|_| l >= spin) {
            let combined = |part: &dyn Fn(Complex64) -> Complex64| match *values {
                [e, b] => -(part(e) + Complex64::I * part(b)),
                _ => part(values[0]),
            };
            let wave = Complex64::cis(m as f64 * sample.longitude);
            sum += norm * wigner.get(m, -spin) * wave * combined(&|value| value);
            if m > 0 {
                let harmonic = norm * parity(m + spin) * wigner.get(m, spin) * wave.conj();
                sum += harmonic * combined(&|value| parity(m) * value.conj());
            }
        }
    }
    sum
}

fn every_kind() -> Vec<Samples> {
    let iau = Options { iau: true, ..Options::default() };
    let turned = Options { extended: true, latitude_fastest: true, south_first: true, from_180_west: true, ..iau };
    let sphere = |scheme, resolution, options| MapSampling::new(scheme, resolution, options).unwrap();
    let colatitudes: Vec<_> = noise(1, 40).into_iter().map(f64::acos).chain([0.0, 0.0, PI, PI, FRAC_PI_2]).collect();
    let longitudes: Vec<_> = noise(2, 44).into_iter().map(|value| TAU * value).chain([-1e-300]).collect();
    vec![
        Samples::healpix(PixelOrder::Ring, 3).unwrap(),
        Samples::healpix(PixelOrder::Nested, 2).unwrap(),
        Samples::from_sphere(sphere(Scheme::DriscollHealy { wide: false }, 3, turned)).unwrap(),
        Samples::from_sphere(sphere(Scheme::McEwenWiaux, 4, Options::default())).unwrap(),
        Samples::from_sphere(sphere(Scheme::Raster, 5, Options::default())).unwrap(),
        Samples::healpix_part(PixelOrder::Ring, 64, &[49_151, 0, 20_000, 7]).unwrap(),
        Samples::from_pixels(sphere(Scheme::Healpix { nested: true }, 8, iau), &[700, 3, 64, 65]).unwrap(),
        Samples::from_axes(&[PI, 2.0, FRAC_PI_2, 0.1, 0.0], &[0.0, 2.0, 4.0, 5.0, TAU]).unwrap(),
        Samples::from_axes(&[2.0, 2.01, 2.03], &[0.1, 0.0, 6.2, 6.1]).unwrap(),
        points(&colatitudes, &longitudes),
    ]
}

#[track_caller]
fn assert_direct(samples: &Samples, field: &RealField) {
    let mut want = vec![f64::NAN; 2 * samples.count()];
    for strip in 0..samples.strips() {
        samples.each_of_strip(strip, |sample| {
            let value = direct_sum(field, sample);
            (want[sample.index], want[samples.count() + sample.index]) = (value.re, samples.u_sign * value.im);
        });
    }
    let got = maps_of(samples, field);
    // The field's root mean square is about 0.3 (lmax + 1).
    assert_close(&got, &want[..got.len()], 1e-10 * (field.lmax + 1) as f64);
}

#[test]
fn every_kind_of_samples_gets_the_direct_sum_at_each_spin() {
    for samples in every_kind() {
        for (spin, lmax) in [(0, 15), (1, 8), (2, 15), (3, 7), (0, 0), (2, 2), (3, 2)] {
            assert_direct(&samples, &white_field(spin, lmax));
        }
    }
}

#[test]
fn points_that_lie_on_separate_slabs_get_the_direct_sum() {
    let samples = points(&[0.0, 0.01, 1.5, 1.7, 2.9], &[1.0, 2.0, -3.0, 6.0, 0.0]);
    for spin in [0, 3] {
        assert_direct(&samples, &white_field(spin, 63));
    }
}

#[test]
fn a_pole_has_the_frame_of_each_samples_longitude() {
    // E_22 = 1 alone gives Q + iU = −√(5/4π) (sin⁴(θ/2) e^(2iφ) + cos⁴(θ/2) e^(−2iφ)).
    let mut field = RealField::zeros(2, 2).unwrap();
    field.degrees_mut()[2][4] = Complex64::ONE;
    let maps = maps_of(&points(&[0.0, 0.0, PI, PI], &[0.3, 2.0, 0.3, 2.0]), &field);
    let want = [-0.6, -4.0, 0.6, 4.0].map(|angle| -(5.0 / (4.0 * PI)).sqrt() * Complex64::cis(angle));
    assert_close(&maps[..4], &want.map(|value| value.re), 1e-10);
    assert_close(&maps[4..], &want.map(|value| value.im), 1e-10);
}

#[test]
fn a_tight_limit_gives_the_same_sky_by_slabs_and_threads_change_no_bit() {
    let field = white_field(2, 79);
    let whole = Samples::healpix(PixelOrder::Nested, 32).unwrap();
    let listed = Samples::healpix_part(PixelOrder::Nested, 32, &(0..12 * 32 * 32).collect::<Vec<_>>()).unwrap();
    let exact = maps_of(&whole, &field);
    assert_eq!(maps_in(&limited(3, 1 << 30), &whole, &field).unwrap(), exact);
    // One slab of all the rows would not fit in 2 MiB, and both limits give slabs of the least size.
    let by_slabs = maps_in(&limited(1, 2 << 20), &listed, &field).unwrap();
    assert_close(&by_slabs, &exact, 1e-8);
    assert_eq!(maps_in(&limited(3, 3 << 20), &listed, &field).unwrap(), by_slabs);
}

#[test]
fn a_refusal_names_a_limit_that_is_enough() {
    let box_of_rows = Samples::from_axes(&[1.0, 1.01], &[0.0, 0.1]).unwrap();
    let long_rings = Samples::healpix(PixelOrder::Ring, 1).unwrap();
    for (samples, lmax) in [(box_of_rows, 300), (long_rings, 2700)] {
        let field = RealField::zeros(0, lmax).unwrap();
        let refusal = maps_in(&limited(2, 1 << 20), &samples, &field).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Memory);
        let message = refusal.to_string();
        let mebibytes: f64 = message.split_once("needs ").unwrap().1.split(' ').next().unwrap().parse().unwrap();
        let mut context = limited(2, ((mebibytes + 0.05) * f64::from(1 << 20)) as usize);
        // By this progress the synthesis has all of its memory, and the rest would only take time.
        context.set_progress(|fraction| fraction < 0.025);
        assert_eq!(maps_in(&context, &samples, &field).unwrap_err().kind(), ErrorKind::Cancelled, "{message}");
    }
}

#[test]
fn progress_rises_to_the_end_and_can_cancel() {
    let field = white_field(0, 20);
    for samples in [Samples::healpix(PixelOrder::Ring, 16).unwrap(), points(&[0.1, 1.0, 2.0, 3.0], &[0.0; 4])] {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = seen.clone();
        let mut context = Context::new(1).unwrap();
        context.set_progress(move |fraction| {
            log.lock().unwrap().push(fraction);
            true
        });
        maps_in(&context, &samples, &field).unwrap();
        let seen = seen.lock().unwrap();
        assert!(seen.is_sorted() && seen.len() > 5 && seen[seen.len() - 2] > 0.95, "{seen:?}");
        context.set_progress(|fraction| fraction < 0.3);
        assert_eq!(maps_in(&context, &samples, &field).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
