//! Timings for comparing one change with the next. The comparison with other libraries is in Python, beside this.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use slsht::{Complex64, Context, Plan, Range, Windows};
use std::f64::consts::PI;
use std::time::Duration;

const SIGNAL_LMAX: usize = 128;

fn transforms(criterion: &mut Criterion) {
    let context = Context::new(2).unwrap();
    let signal: Vec<_> = (0..(SIGNAL_LMAX + 1).pow(2)).map(|at| Complex64::cis((at * at) as f64)).collect();
    for (lmax, side) in [(8, 64), (18, 32), (60, 4)] {
        let windows = Windows::ellipse(&context, lmax, PI / 6.0, PI / 6.0 + PI / 240.0, 1).unwrap();
        let plan = Plan::new(&context, SIGNAL_LMAX, lmax, windows.window(0), None).unwrap();
        let range = Some(Range::new(64..=63 + side, 0..=side - 1).unwrap());
        let mut g = vec![Complex64::ONE; plan.distribution_len(range).unwrap()];
        let (mut power, mut back) = (vec![1.0; plan.power_len(range).unwrap()], signal.clone());
        let mut group = criterion.benchmark_group(format!("Lh = {lmax}"));
        group.throughput(Throughput::Elements(g.len() as u64));
        group.bench_function("forward", |run| run.iter(|| plan.forward(&signal, range, &mut g).unwrap()));
        group.bench_function("power", |run| run.iter(|| plan.power(&signal, range, &mut power).unwrap()));
        group.bench_function("inverse", |run| run.iter(|| plan.inverse(&g, range, &mut back).unwrap()));
        group.bench_function("adjoint", |run| run.iter(|| plan.adjoint(&g, range, &mut back).unwrap()));
    }
    criterion.bench_function("Mars window", |run| {
        run.iter(|| Windows::ellipse(&context, 60, PI / 16.0, PI / 15.0, 1).unwrap())
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = transforms
}
criterion_main!(benches);
