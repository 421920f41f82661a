use crate::definition::{analyze, harmonics, unrotate, value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use slsht::{Complex64, Context, Grid, Plan, Range};
use std::f64::consts::PI;

fn of_degree(lmax: usize) -> impl Strategy<Value = Vec<Complex64>> {
    prop::collection::vec((-1.0..1.0, -1.0..1.0).prop_map(|(re, im)| Complex64::new(re, im)), (lmax + 1).pow(2))
}

fn function() -> impl Strategy<Value = Vec<Complex64>> {
    (0..5usize).prop_flat_map(of_degree)
}

fn rotation() -> impl Strategy<Value = [f64; 3]> {
    [-PI..PI, 0.0..PI, -PI..PI]
}

fn lmax(f: &[Complex64]) -> usize {
    f.len().isqrt() - 1
}

fn conjugate(f: &[Complex64]) -> Vec<Complex64> {
    harmonics(lmax(f)).map(|(l, m)| (-1f64).powi(m) * f[(l * l + l - m) as usize].conj()).collect()
}

fn mix(a: &[Complex64], factor: Complex64, b: &[Complex64]) -> Vec<Complex64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

fn forward(f: &[Complex64], h: &[Complex64], grid: Option<&Grid>, range: Option<Range>) -> Vec<Complex64> {
    let plan = Plan::new(&Context::new(2).unwrap(), lmax(f), lmax(h), h, grid).unwrap();
    let mut g = vec![Complex64::ZERO; plan.distribution_len(range).unwrap()];
    plan.forward(f, range, &mut g).unwrap();
    g
}

fn at(f: &[Complex64], h: &[Complex64], euler: [f64; 3]) -> Vec<Complex64> {
    forward(f, h, Some(&Grid::from_axes(&euler[..1], &euler[1..2], &euler[2..]).unwrap()), None)
}

fn close(a: &[Complex64], b: &[Complex64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).norm() < 1e-13)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(2013), failure_persistence: None, ..Default::default() })]

    #[test]
    fn forward_is_the_definition(f in function(), h in function(), euler in rotation()) {
        let expected = analyze(lmax(&f) + lmax(&h), |x| value(&f, x) * value(&h, unrotate(euler, x)));
        prop_assert!(close(&at(&f, &h, euler), &expected));
    }

    #[test]
    fn forward_is_linear(a in of_degree(5), b in of_degree(5), h in function()) {
        let (g, factor) = (|f: &[Complex64]| forward(f, &h, None, None), Complex64::new(0.3, -1.1));
        prop_assert!(close(&g(&mix(&a, factor, &b)), &mix(&g(&a), factor, &g(&b))));
    }

    #[test]
    fn turning_signal_and_window_turns_the_distribution(f in function(), h in function(), euler in rotation()) {
        let turned = |f: &[Complex64]| analyze(lmax(f), |x| value(f, unrotate(euler, x)));
        prop_assert!(close(&at(&turned(&f), &h, euler), &turned(&at(&f, &h, [0.0; 3]))));
    }

    #[test]
    fn conjugating_both_conjugates_the_distribution(f in function(), h in function(), euler in rotation()) {
        prop_assert!(close(&at(&conjugate(&f), &conjugate(&h), euler), &conjugate(&at(&f, &h, euler))));
    }

    #[test]
    fn the_real_shortcut_is_the_general_path(f in function(), h in function()) {
        let [f, h] = [f, h].map(|f| mix(&f, Complex64::ONE, &conjugate(&f)));
        let times = |f: &[Complex64], factor: Complex64| f.iter().map(|value| value * factor).collect::<Vec<_>>();
        prop_assert!(close(&forward(&f, &h, None, None), &forward(&times(&f, Complex64::I), &times(&h, -Complex64::I), None, None)));
    }

    #[test]
    fn ranges_tile_the_whole(f in of_degree(6), h in of_degree(2), degree in 0..8, order in -9..9) {
        let whole = forward(&f, &h, None, None);
        for (degrees, orders) in [0..=degree, degree + 1..=8].into_iter().flat_map(|l| [(l.clone(), -9..=order), (l, order + 1..=9)]) {
            let inside = harmonics(8).zip(whole.chunks(75)).filter(|((l, m), _)| degrees.contains(l) && orders.contains(m));
            let expected: Vec<_> = inside.flat_map(|(_, g)| g).copied().collect();
            prop_assert!(close(&forward(&f, &h, None, Some(Range::new(degrees, orders).unwrap())), &expected));
        }
    }
}
