//! Cosines and sines of multiples of an axis's angles, laid out for the products over α and γ.

use crate::error::Result;
use crate::harmonic::rotation::phase;
use crate::runtime::{carve, zeros};
use crate::simd::product::Fold;
use crate::simd::{before_line, padded};
use std::f64::consts::TAU;

/// An axis's angles, and whether they are `2πi/n`, so that half of them mirror the rest.
#[derive(Clone, Copy)]
pub(crate) struct Axis<'a> {
    angles: &'a [f64],
    uniform: bool,
    pub(crate) fold: Fold,
}

impl<'a> Axis<'a> {
    pub(crate) fn new(angles: &'a [f64], min_folded: usize) -> Self {
        let len = angles.len();
        let ideal = |i: usize| TAU * (i as f64 / len as f64);
        let uniform =
            angles.iter().enumerate().all(|(i, angle)| (angle - ideal(i)).abs() <= 2.0 * f64::EPSILON * ideal(i));
        Self {
            angles,
            uniform,
            fold: Fold { len, direct: if uniform && len >= min_folded { len / 2 + 1 } else { len } },
        }
    }

    /// `[cos, sin]` of k times angle i.
    pub(crate) fn wave(&self, k: usize, i: usize) -> [f64; 2] {
        let len = self.fold.len;
        let value =
            if self.uniform { phase(1, TAU * ((k * i % len) as f64 / len as f64)) } else { phase(k, self.angles[i]) };
        [value.re, -value.im]
    }
}

/// A matrix of cosines and one of sines, aligned to cache lines.
pub(crate) struct Twiddles {
    values: Vec<f64>,
    rows: usize,
    pub(crate) stride: usize,
}

impl Twiddles {
    pub(crate) fn len(rows: usize, columns: usize) -> usize {
        2 * rows * padded(columns) + 8
    }

    pub(crate) fn new(rows: usize, columns: usize, wave: impl Fn(usize, usize) -> [f64; 2]) -> Result<Self> {
        let mut twiddles = Self { values: zeros(Self::len(rows, columns))?, rows, stride: padded(columns) };
        let (skip, stride) = (twiddles.skip(), twiddles.stride);
        let mut values = &mut twiddles.values[skip..];
        let [cosines, sines] = [(); 2].map(|()| carve::<f64>(&mut values, rows * stride));
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            [cosines[row * stride + column], sines[row * stride + column]] = wave(row, column);
        }
        Ok(twiddles)
    }

    fn skip(&self) -> usize {
        before_line(&self.values)
    }

    /// The cosines for `part` 0 and the sines for 1.
    pub(crate) fn part(&self, part: usize) -> &[f64] {
        &self.values[self.skip() + part * self.rows * self.stride..]
    }
}
