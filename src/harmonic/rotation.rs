//! Rotation of coefficients: `(D f)_lq = Σ_k e^(−iqα) d^l_qk(β) e^(−ikγ) f_lk`.
//!
//! With `Δ = d(π/2)`, `d^l_qk(β) = i^(q−k) Σ_n Δ_nq Δ_nk e^(−inβ)`. Each row n of Δ comes from the two before it and
//! is used at once, so a degree takes O(l²) time and O(l) memory, and depends on no other degree.

use super::{ZERO, index, mirrored, parity};
use crate::check;
use crate::error::Result;
use crate::runtime::{Context, Job, carve};
use crate::simd::legendre::{CEILING, SCALE};
use crate::simd::{Level, dispatch};
use crate::simd::{Shared, padded};
use num_complex::Complex64;

const LANES: usize = 8;
/// Rows between checks of the scale. Over so many, a value below 2⁻¹⁵⁰ stays negligible.
const RUN: usize = 8;

pub(crate) fn checked_angles([alpha, beta, gamma]: [f64; 3]) -> Result<[f64; 3]> {
    // A negative β undoes a rotation, so it is as valid here as a negative α.
    Ok([check::azimuth("alpha", alpha)?, check::angle("beta", beta, -1.0, 1.0)?, check::azimuth("gamma", gamma)?])
}

pub(crate) fn rotate(
    context: &Context,
    lmax: usize,
    signal: &[Complex64],
    euler: [f64; 3],
    out: &mut [Complex64],
) -> Result<()> {
    check::coefficients_len("signal", signal.len(), lmax)?;
    check::coefficients_len("out", out.len(), lmax)?;
    check::finite("signal", signal)?;
    let (euler, level, out) = (checked_angles(euler)?, context.simd, Shared::new(out));
    let row_len = padded(2 * (2 * lmax + 1));
    let mut workspace = context.workspace(0, 0, row_len + Rotation::scratch_len(lmax), "the rotation")?;
    Job::run(context, |job| {
        job.try_each(lmax + 1, &mut workspace.split().1, &|item, mut scratch| {
            let l = lmax - item;
            let row = carve(&mut scratch, 2 * l + 1);
            Rotation::new(level, l, euler, scratch).degree(&signal[l * l..][..2 * l + 1], row);
            row.iter().enumerate().for_each(|(at, &value)| out.set_complex(l * l + at, value));
            Ok(())
        })
    })
}

/// One rotation, ready for any degree up to its lmax.
pub(crate) struct Rotation<'a> {
    level: Level,
    /// `e^(−inα)`, `e^(−inβ)` and `e^(−inγ)`, with the factors of i folded in.
    phases: [&'a [Complex64]; 3],
    scratch: &'a mut [f64],
}

/// `e^(−i·n·angle)`, with the rounding of the product made good.
pub(crate) fn phase(n: usize, angle: f64) -> Complex64 {
    let product = n as f64 * angle;
    Complex64::cis(-product) * Complex64::new(1.0, -(n as f64).mul_add(angle, -product))
}

impl<'a> Rotation<'a> {
    pub(crate) fn scratch_len(lmax: usize) -> usize {
        20 * padded(lmax + 1)
    }

    pub(crate) fn new(level: Level, lmax: usize, [alpha, beta, gamma]: [f64; 3], mut scratch: &'a mut [f64]) -> Self {
        let phases = [(alpha, 1), (beta, 0), (gamma, 3)].map(|(angle, quarter_turns)| {
            let phases = carve::<Complex64>(&mut scratch, lmax + 1);
            for (n, value) in phases.iter_mut().enumerate() {
                *value = phase(n, angle) * Complex64::I.powu((quarter_turns * n as u32) % 4);
            }
            &*phases
        });
        Self { level, phases, scratch }
    }

    pub(crate) fn all(&mut self, coefficients: &[Complex64], out: &mut [Complex64]) {
        for l in 0..coefficients.len().isqrt() as isize {
            let row = index(l, -l)..index(l, l) + 1;
            self.degree(&coefficients[row.clone()], &mut out[row]);
        }
    }

    /// Rotates the 2l + 1 coefficients of one degree. An exactly real function stays so.
    pub(crate) fn degree(&mut self, row: &[Complex64], out: &mut [Complex64]) {
        let (l, [alpha, beta, gamma]) = (row.len() / 2, self.phases);
        let (len, mut scratch) = (padded(l + 1), &mut *self.scratch);
        scratch[..14 * len].fill(0.0);
        let [mut inputs, mut outputs] = [(); 2].map(|()| [(); 4].map(|()| carve::<f64>(&mut scratch, len)));
        // Δ(n, −k) = (−1)^(l+n) Δ(n, k), so a row reads either the sums or the differences of orders ±k.
        for k in 0..=l {
            let (plus, minus) = (gamma[k] * row[l + k], if k > 0 { gamma[k].conj() * row[l - k] } else { ZERO });
            let (sum, difference) = (plus + minus, plus - minus);
            inputs.iter_mut().zip([sum.re, sum.im, difference.re, difference.im]).for_each(|(to, part)| to[k] = part);
        }
        dispatch!(self.level, _s => sweep(l, beta, &inputs, &mut outputs, scratch));
        let real = (0..=l).all(|k| row[l - k] == mirrored(row[l + k], k as isize));
        for q in 0..=l {
            let [even, odd] = [0, 2].map(|part| Complex64::new(outputs[part][q], outputs[part + 1][q]));
            out[l + q] = alpha[q] * (even + odd);
            out[l - q] = if real { mirrored(out[l + q], q as isize) } else { alpha[q].conj() * (even - odd) };
        }
        if real {
            out[l].im = 0.0;
        } else {
            out[l] = Complex64::new(outputs[0][0] + outputs[2][0], outputs[1][0] + outputs[3][0]);
        }
    }
}

/// Takes each row n ≥ 0 of Δ in turn, from the edge inward, which is the stable direction.
#[inline(always)]
fn sweep(
    l: usize,
    beta: &[Complex64],
    inputs: &[&mut [f64]; 4],
    outputs: &mut [&mut [f64]; 4],
    mut scratch: &mut [f64],
) {
    let len = padded(l + 1);
    let [mut now, mut before, deficit, live, orders, row] = [(); 6].map(|()| carve::<f64>(&mut scratch, len));
    // Δ(l, k) = (−1)^(l−k) 2^(−l) √C(2l, l+k), kept scaled where it would underflow.
    let mut value = parity(l as isize) * (1..=l).map(|j| 1.0 - 0.5 / j as f64).product::<f64>().sqrt();
    let mut scale = 0.0;
    for k in 0..=l {
        (now[k], deficit[k], orders[k]) = (value, scale, 2.0 * k as f64);
        value *= -((l - k) as f64 / (l + k + 1) as f64).sqrt();
        if value.abs() < 1.0 / CEILING {
            (value, scale) = (value * SCALE, scale + 1.0);
        }
    }
    for n in (0..=l).rev() {
        if (l - n).is_multiple_of(RUN) {
            for k in 0..len {
                if now[k].abs() > CEILING {
                    (now[k], before[k], deficit[k]) = (now[k] / SCALE, before[k] / SCALE, deficit[k] - 1.0);
                }
                live[k] = if deficit[k] > 0.0 { 0.0 } else { 1.0 };
            }
        }
        let reciprocal = 1.0 / (((l + n) * (l - n + 1)).max(1) as f64).sqrt();
        let back = (((l - n) * (l + n + 1)) as f64).sqrt();
        for k in 0..len {
            row[k] = now[k] * live[k];
            before[k] = (orders[k] * now[k] - back * before[k]) * reciprocal;
        }
        std::mem::swap(&mut now, &mut before);
        // Δ(−n, k) = (−1)^(l+k) Δ(n, k), so rows ±n together need the even and the odd k apart.
        let part = 2 * ((l + n) % 2);
        let ([re_even, re_odd], [im_even, im_odd]) =
            (dot_by_parity(row, inputs[part]), dot_by_parity(row, inputs[part + 1]));
        let (even, odd) = (Complex64::new(re_even, im_even), Complex64::new(re_odd, im_odd));
        let plus = (even + odd) * beta[n];
        let minus = if n > 0 { (even - odd) * beta[n].conj() } else { ZERO };
        let (even, odd) = (plus + minus, plus - minus);
        for (out, factors) in outputs[part..].iter_mut().zip([[even.re, odd.re], [even.im, odd.im]]) {
            for (out, row) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(row.as_chunks::<LANES>().0) {
                for lane in 0..LANES {
                    out[lane] += row[lane] * factors[lane % 2];
                }
            }
        }
    }
}

#[inline(always)]
fn dot_by_parity(a: &[f64], b: &[f64]) -> [f64; 2] {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    [0, 1].map(|first| sums[first..].iter().step_by(2).sum())
}
