//! Spin harmonics `sY_lm(θ, 0) = (−1)^s √((2l+1)/4π) d^l_(m,−s)(θ)` of one order, by the recurrence in degree
//!
//! ```text
//! cos θ · λ(l) = a(l+1) λ(l+1) + c(l) λ(l) + a(l) λ(l−1)
//! a(l) = √((l² − m²)(l² − s²) / (l² (4l² − 1)))        c(l) = −m s / (l (l+1))
//! ```
//!
//! This prepares it in the scaled form that `simd::legendre` runs, which neither underflows nor divides.

use super::parity;
use super::quadrature::versine;
use crate::error::Result;
use crate::runtime::{Scratch, collect};
use crate::simd::legendre::{self, BLOCK, KeptValue, Start, normalized};
use crate::simd::{Level, dispatch};
use std::f64::consts::PI;
use std::ops::Range;

/// Colatitudes as the recurrence reads them, with a block of zeros after the last.
pub(crate) struct Colatitudes {
    versines: Vec<f64>,
    half_sines: Vec<f64>,
    half_cosines: Vec<f64>,
}

impl Colatitudes {
    pub(crate) fn new(angles: &[f64]) -> Result<Self> {
        let padded = |of: fn(f64) -> f64| {
            collect((0..angles.len() + BLOCK).map(|at| of(angles.get(at).copied().unwrap_or(0.0))))
        };
        Ok(Self {
            versines: padded(versine)?,
            half_sines: padded(|theta| (theta / 2.0).sin())?,
            half_cosines: padded(|theta| (theta / 2.0).cos())?,
        })
    }
}

/// The harmonics of one order and spin, of any degree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Family {
    pub(crate) order: usize,
    pub(crate) spin: isize,
}

impl Family {
    pub(crate) fn first_degree(self) -> usize {
        self.order.max(self.spin.unsigned_abs())
    }

    /// The first harmonic is a constant times these powers of sin(θ/2) and cos(θ/2).
    fn powers(self) -> [usize; 2] {
        [self.spin, -self.spin].map(|spin| (self.order as isize + spin).unsigned_abs())
    }

    /// That constant, as a value and a deficit.
    fn constant(self) -> (f64, f64) {
        let [a, b] = self.powers();
        let (fewer, more) = (a.min(b), a.max(b));
        let sign = parity((self.order as isize).max(-self.spin));
        let start = (((a + b + 1) as f64 / (4.0 * PI)).sqrt(), 0.0);
        let root_of_binomial =
            |(value, deficit): (f64, f64), k: usize| normalized(value * ((more + k) as f64 / k as f64).sqrt(), deficit);
        let (value, deficit) = (1..=fewer).fold(start, root_of_binomial);
        (sign * value, deficit)
    }
}

/// One thread's buffers for the recurrence of one family at a time.
pub(crate) struct Recurrence<'a> {
    level: Level,
    steps: &'a mut [[f64; 2]],
    /// `λ(first degree + k)` over the kernel's value k.
    norms: &'a mut [f64],
    couplings: &'a mut [f64],
    first: &'a mut [f64],
    deficit: &'a mut [f64],
    wanted: &'a mut [KeptValue],
}

/// A family's recurrence, ready to run on some rings.
pub(crate) struct Prepared<'a> {
    /// An even count of them.
    pub(crate) steps: &'a [[f64; 2]],
    pub(crate) norms: &'a [f64],
    pub(crate) start: Start<'a>,
}

/// Rows of harmonics to tabulate: these rising degrees, on these rings, times a factor.
pub(crate) struct HarmonicRows<'a> {
    pub(crate) degrees: &'a [usize],
    pub(crate) rings: Range<usize>,
    pub(crate) factor: f64,
}

impl<'a> Recurrence<'a> {
    pub(crate) fn take(level: Level, lmax: usize, rings: usize, scratch: &mut Scratch<'a>) -> Self {
        let rings = rings.next_multiple_of(BLOCK);
        Self {
            level,
            steps: scratch.take(lmax + 2),
            norms: scratch.take(lmax + 3),
            couplings: scratch.take(lmax + 3),
            first: scratch.take(rings),
            deficit: scratch.take(rings),
            wanted: scratch.take(lmax + 1),
        }
    }

    /// Returns the count of steps. The family must have a degree up to `lmax`.
    fn fill(&mut self, family: Family, lmax: usize, angles: &Colatitudes, rings: Range<usize>) -> usize {
        let count = (lmax + 1 - family.first_degree()).next_multiple_of(2);
        let [first_degree, m, s] = [family.first_degree() as f64, family.order as f64, family.spin as f64];
        let (steps, norms, couplings) =
            (&mut self.steps[..count], &mut self.norms[..=count], &mut self.couplings[..=count]);
        let len = rings.len().next_multiple_of(BLOCK);
        let (first, deficit) = (&mut self.first[..len], &mut self.deficit[..len]);
        let (sines, cosines) = (&angles.half_sines[rings.start..][..len], &angles.half_cosines[rings.start..][..len]);
        let [a, b] = family.powers();
        let (constant, constant_deficit) = family.constant();
        dispatch!(self.level, _s => {
            for (k, coupling) in (0i32..).zip(couplings.iter_mut()) {
                let l = f64::from(k) + first_degree;
                *coupling = ((l * l - m * m) * (l * l - s * s) / (l * l * (4.0 * l * l - 1.0))).sqrt();
            }
            for (ratio, pair) in norms[1..].iter_mut().zip(couplings.windows(2)) {
                *ratio = -pair[0] / pair[1];
            }
            norms[..2].fill(1.0);
            for k in 2..=count {
                norms[k] *= norms[k - 2];
            }
            let inputs = norms.windows(2).zip(&couplings[1..]);
            for (k, (step, (pair, coupling))) in (0i32..).zip(steps.iter_mut().zip(inputs)) {
                let l = f64::from(k) + first_degree;
                let slope = pair[0] / (pair[1] * coupling);
                *step = [slope, slope + slope * (m * s / (l * l + l).max(1.0))];
            }
            first.fill(1.0);
            deficit.fill(0.0);
            for bit in (0..usize::BITS - (a | b).leading_zeros()).rev() {
                let outputs = first.iter_mut().zip(deficit.iter_mut());
                for ((first, deficit), (&sine, &cosine)) in outputs.zip(sines.iter().zip(cosines)) {
                    let sine = if a >> bit & 1 == 1 { sine } else { 1.0 };
                    let factor = sine * if b >> bit & 1 == 1 { cosine } else { 1.0 };
                    (*first, *deficit) = normalized(*first * *first * factor, 2.0 * *deficit);
                }
            }
            for (first, deficit) in first.iter_mut().zip(deficit.iter_mut()) {
                // A zero at a pole has whatever deficit the squaring left it.
                let owed = if *first == 0.0 { 1.0 } else { *deficit + constant_deficit };
                (*first, *deficit) = normalized(*first * constant, owed);
            }
        });
        count
    }

    fn start<'s>(&'s self, angles: &'s Colatitudes, rings: Range<usize>) -> Start<'s> {
        let versine = &angles.versines[rings.start..][..rings.len().next_multiple_of(BLOCK)];
        Start { versine, first: self.first, deficit: self.deficit, first_ring: 0 }
    }

    pub(crate) fn prepare<'s>(
        &'s mut self,
        family: Family,
        lmax: usize,
        angles: &'s Colatitudes,
        rings: Range<usize>,
    ) -> Prepared<'s> {
        let count = self.fill(family, lmax, angles, rings.clone());
        Prepared { steps: &self.steps[..count], norms: self.norms, start: self.start(angles, rings) }
    }

    /// Writes a row for each degree, of the rings rounded up to whole blocks. Degrees that the family lacks are zero.
    pub(crate) fn tabulate(&mut self, family: Family, angles: &Colatitudes, rows: HarmonicRows, out: &mut [f64]) {
        let lacking = rows.degrees.partition_point(|&l| l < family.first_degree());
        let (zeros, out) = out.split_at_mut(lacking * rows.rings.len().next_multiple_of(BLOCK));
        zeros.fill(0.0);
        let degrees = &rows.degrees[lacking..];
        let Some(&lmax) = degrees.last() else { return };
        let count = self.fill(family, lmax, angles, rows.rings.clone());
        for (wanted, l) in self.wanted.iter_mut().zip(degrees) {
            let step = l - family.first_degree();
            *wanted = KeptValue { step: step as u64, factor: self.norms[step] * rows.factor };
        }
        let start = self.start(angles, rows.rings);
        legendre::tabulate(self.level, &self.steps[..count], &start, &self.wanted[..degrees.len()], out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::wigner::Wigner;
    use crate::simd::testing::assert_close;

    #[test]
    fn the_harmonics_are_wigners_functions_by_risbos_recursion() {
        let thetas = [0.0, 1e-3, 0.4, 1.5, 2.9, PI];
        let angles = Colatitudes::new(&thetas).unwrap();
        let degrees = [0, 2, 3, 7, 40, 141, 150];
        for level in Level::available() {
            let mut memory = vec![0.0; 1 << 12];
            let mut recurrence = Recurrence::take(level, 150, 6, &mut Scratch::new(&mut memory));
            let mut scratch = vec![0.0; Wigner::scratch_len(150)];
            for (order, spin) in [(0, 0), (1, 0), (0, 2), (1, -2), (2, 2), (5, -3), (140, 1), (3, 139), (130, -135)] {
                let mut out = [7.0; 7 * BLOCK];
                recurrence.tabulate(
                    Family { order, spin },
                    &angles,
                    HarmonicRows { degrees: &degrees, rings: 0..6, factor: 1.0 },
                    &mut out,
                );
                for (ring, &theta) in thetas.iter().enumerate() {
                    let mut d = Wigner::new(level, 150, theta, &mut scratch);
                    let mut want = Vec::new();
                    for l in 0..=150 {
                        let size = parity(spin) * ((2 * l + 1) as f64 / (4.0 * PI)).sqrt();
                        want.push(if l < order.max(spin.unsigned_abs()) {
                            0.0
                        } else {
                            size * d.get(order as isize, -spin)
                        });
                        (l < 150).then(|| d.advance());
                    }
                    let got: Vec<_> = out.chunks(BLOCK).map(|row| row[ring]).collect();
                    assert_close(&got, &degrees.map(|l| want[l]), 2e-11);
                }
            }
        }
    }
}
