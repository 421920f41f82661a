//! Wigner's `d^p_qk(β)` for rising p, by Risbo's recursion, which couples a spin of ½ twice for each degree.
//!
//! It only ever averages, so it keeps its precision at the poles, where a three-term recurrence does not.

use crate::runtime::carve;
use crate::simd::padded;
use crate::simd::{Level, dispatch};

pub(crate) struct Wigner<'a> {
    level: Level,
    /// Twice the present degree.
    n: usize,
    half_angle: (f64, f64),
    stride: usize,
    /// Entry (i, j) is at `(i + 1) · stride + j + 1`, inside a border of zeros. Only the rows i ≤ n/2 + 1 are kept.
    now: &'a mut [f64],
    next: &'a mut [f64],
    rising: &'a mut [f64],
    falling: &'a mut [f64],
}

impl<'a> Wigner<'a> {
    pub(crate) fn scratch_len(lmax: usize) -> usize {
        2 * padded(2 * lmax + 3) * (lmax + 4)
    }

    /// Starts at degree 0.
    pub(crate) fn new(level: Level, lmax: usize, beta: f64, mut scratch: &'a mut [f64]) -> Self {
        let stride = padded(2 * lmax + 3);
        scratch[..Self::scratch_len(lmax)].fill(0.0);
        let [now, next, rising, falling] =
            [lmax + 3, lmax + 3, 1, 1].map(|rows| carve::<f64>(&mut scratch, rows * stride));
        for (i, (rising, falling)) in rising.iter_mut().zip(falling.iter_mut().rev()).enumerate() {
            *rising = (i as f64).sqrt();
            *falling = *rising;
        }
        now[stride + 1] = 1.0;
        Self { level, n: 0, half_angle: (beta / 2.0).sin_cos(), stride, now, next, rising, falling }
    }

    pub(crate) fn advance(&mut self) {
        dispatch!(self.level, _s => {
            self.half_step();
            self.half_step();
        });
    }

    #[inline(always)]
    fn half_step(&mut self) {
        let (n, stride, (sine, cosine)) = (self.n + 1, self.stride, self.half_angle);
        let (rising, falling) = (&self.rising[..=n], &self.falling[stride - 1 - n..]);
        for i in 0..=n / 2 {
            let (keep, raise) = (falling[i] / n as f64, rising[i] / n as f64);
            let [above, here] = [i, i + 1].map(|row| &self.now[row * stride..][..n + 2]);
            for (j, out) in self.next[(i + 1) * stride + 1..][..=n].iter_mut().enumerate() {
                *out = falling[j] * (keep * cosine * here[j + 1] + raise * sine * above[j + 1])
                    + rising[j] * (raise * cosine * above[j] - keep * sine * here[j]);
            }
        }
        // The next half step reads one row past the middle: d(−q, −k) = (−1)^(q−k) d(q, k).
        if n % 2 == 1 {
            let i = n / 2 + 1;
            for j in 0..=n {
                let sign = if (i + j) % 2 == 0 { 1.0 } else { -1.0 };
                self.next[(i + 1) * stride + j + 1] = sign * self.next[(n - i + 1) * stride + n - j + 1];
            }
        }
        std::mem::swap(&mut self.now, &mut self.next);
        self.n = n;
    }

    /// `d^p_qk` at the present degree, for q ≥ 0.
    #[inline]
    pub(crate) fn get(&self, q: isize, k: isize) -> f64 {
        let p = (self.n / 2) as isize;
        self.now[(p - q + 1) as usize * self.stride + (p - k + 1) as usize]
    }
}
