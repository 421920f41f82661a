//! A window in real harmonics: `Y_l0`, `√2 Re Y_lm` as order m, and `√2 Im Y_lm` as order −m.

use crate::harmonic::layout::set_real;
use crate::harmonic::{ZERO, index};
use num_complex::Complex64;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

/// A coefficient below this may be rounding where symmetry leaves a zero, so it does not decide the sign.
const NEGLIGIBLE: f64 = 1e-10;

pub(super) struct Taper {
    /// Windows are listed by rising rank.
    pub(super) rank: [f64; 2],
    pub(super) concentration: f64,
    pub(super) orders: Arc<[isize]>,
    /// The degrees of each order in turn.
    pub(super) values: Vec<f64>,
}

/// The (l, m) of each value.
pub(super) fn members(orders: &[isize], lmax: usize) -> impl Iterator<Item = (isize, isize)> {
    orders.iter().flat_map(move |&m| (m.abs()..=lmax as isize).map(move |l| (l, m)))
}

/// The complex coefficient of order |m| in a real harmonic of order m.
pub(super) fn unit(m: isize) -> Complex64 {
    match m {
        0 => Complex64::ONE,
        1.. => Complex64::new(FRAC_1_SQRT_2, 0.0),
        _ => Complex64::new(0.0, -FRAC_1_SQRT_2),
    }
}

/// Writes the complex coefficients of real ones.
pub(super) fn expand(orders: &[isize], lmax: usize, values: impl Iterator<Item = f64>, out: &mut [Complex64]) {
    out.fill(ZERO);
    for ((l, m), value) in members(orders, lmax).zip(values) {
        set_real(out, l as usize, m.unsigned_abs(), out[index(l, m.abs())] + unit(m) * value);
    }
}

impl Taper {
    /// Writes the complex coefficients, with the sign that makes the first real one positive.
    pub(super) fn write(&self, lmax: usize, out: &mut [Complex64]) {
        let present = members(&self.orders, lmax).zip(&self.values).filter(|(_, value)| value.abs() > NEGLIGIBLE);
        let sign = present.min_by_key(|&((l, m), _)| (l, m.abs(), m < 0)).map_or(1.0, |(_, value)| value.signum());
        expand(&self.orders, lmax, self.values.iter().map(|value| sign * value), out);
    }
}

/// The `count` best. Concentrations that differ only by rounding are made to fall.
pub(super) fn best(mut tapers: Vec<Taper>, count: usize) -> Vec<Taper> {
    tapers.sort_by(|a, b| a.rank[0].total_cmp(&b.rank[0]).then(a.rank[1].total_cmp(&b.rank[1])));
    tapers.truncate(count);
    let mut ceiling = 1.0;
    for taper in &mut tapers {
        ceiling = taper.concentration.clamp(0.0, ceiling);
        taper.concentration = ceiling;
    }
    tapers
}
