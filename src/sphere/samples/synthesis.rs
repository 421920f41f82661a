//! A real field's values at any samples, from its coefficients.
//!
//! ```text
//! f = Σ f_lm Y_lm          Q + iU = −Σ (E_lm + i B_lm) sY_lm
//! ```
//!
//! A sampling of the whole sphere is made ring by ring, exactly. Other samples are [`interpolated`].

mod interpolated;
#[cfg(test)]
mod tests;

use super::Samples;
use crate::check;
use crate::error::Result;
use crate::harmonic::{mirrored, times_i};
use crate::runtime::{Job, Share, zeros};
use crate::simd::Shared;
use crate::sphere::fourier::{Couple, RingFft};
use crate::sphere::legendre::Stage;
use crate::sphere::phases::{Phases, Zone};
use crate::sphere::sampling::MapSampling;
use num_complex::Complex64;

/// The coefficients of a real scalar, or the E and B of a spin field, at the orders from 0 up.
pub(crate) struct RealField {
    spin: usize,
    lmax: usize,
    /// As `[l][m][signal]`. Those of order 0 are real, and the degrees below the spin are never used.
    values: Vec<Complex64>,
}

/// The count of (l, m) with 0 ≤ m ≤ l below a degree.
fn triangle(degree: usize) -> usize {
    degree.saturating_mul(degree + 1) / 2
}

impl RealField {
    /// The signals of a field of this spin, which is also the count of its maps.
    pub(crate) fn signals(spin: usize) -> usize {
        if spin == 0 { 1 } else { 2 }
    }

    /// The memory that `zeros` takes.
    pub(crate) fn bytes(spin: usize, lmax: usize) -> usize {
        triangle(lmax + 1).saturating_mul(Self::signals(spin) * size_of::<Complex64>())
    }

    pub(crate) fn zeros(spin: usize, lmax: usize) -> Result<Self> {
        check::at_most("lmax", lmax, check::MAX_SIGNAL_LMAX)?;
        Ok(Self { spin, lmax, values: zeros(Self::signals(spin) * triangle(lmax + 1))? })
    }

    /// The coefficients of each degree from 0 to lmax, as `[m][signal]`.
    pub(crate) fn degrees_mut(&mut self) -> Vec<&mut [Complex64]> {
        let signals = Self::signals(self.spin);
        let mut rest = &mut self.values[..];
        (0..=self.lmax).filter_map(|degree| rest.split_off_mut(..signals * (degree + 1))).collect()
    }

    /// The coefficient of f, or of Q + iU, at an order of either sign.
    #[inline]
    fn coefficient(&self, l: isize, m: isize) -> Complex64 {
        let at = triangle(l as usize) + m.unsigned_abs();
        let signed = |value: Complex64| if m < 0 { mirrored(value, m) } else { value };
        if self.spin == 0 {
            signed(self.values[at])
        } else {
            -(signed(self.values[2 * at]) + times_i(signed(self.values[2 * at + 1])))
        }
    }
}

/// A field's maps, which threads fill together.
#[derive(Clone, Copy)]
struct Maps<'a> {
    values: Shared<'a>,
    samples: usize,
    u_sign: f64,
}

impl Maps<'_> {
    /// Stores a value of a scalar or of Q in map 0, or one of U, given with HEALPix's sign, in map 1.
    #[inline]
    fn set(self, map: usize, sample: usize, value: f64) {
        self.values.set(map * self.samples + sample, if map == 1 { self.u_sign * value } else { value });
    }
}

impl Samples {
    /// Writes a scalar's map, or Q and then U. A sample at a pole has the frame of its own longitude.
    pub(crate) fn synthesize(&self, job: Job, field: &RealField, maps: &mut [f64]) -> Result<()> {
        let expected = RealField::signals(field.spin) * self.count();
        check::exact_len("maps", maps.len(), expected, "one for each sample of each of the field's maps")?;
        if field.spin > field.lmax {
            maps.fill(0.0);
            return job.finish();
        }
        let maps = Maps { values: Shared::new(maps), samples: self.count(), u_sign: self.u_sign };
        match &self.sphere {
            Some(sampling) if field.spin == 0 => on_rings::<2>(job, field, sampling, maps),
            Some(sampling) => on_rings::<4>(job, field, sampling, maps),
            None => interpolated::synthesize(job, field, self, maps),
        }
    }
}

/// `C` is 2 for a scalar and 4 for a spin field.
fn on_rings<const C: usize>(job: Job, field: &RealField, sampling: &MapSampling, maps: Maps) -> Result<()> {
    let (context, lmax) = (job.context, field.lmax);
    let rings = sampling.rings()?;
    let fourier = RingFft::common(&rings, lmax)?;
    let each = fourier.scratch_len(1).max(Stage::scratch_len::<C>(rings.len().div_ceil(2), lmax));
    let zones = Zone::cut(&rings, Phases::<C>::len(1, lmax + 1), context.budget().less(each).share(Share::MapPhases));
    let phases_len = Phases::<C>::len(zones[0].couples(), lmax + 1);
    let mut workspace = context.workspace(0, phases_len, each, &format!("a synthesis up to degree {lmax}"))?;
    let (buffer, mut workers) = workspace.split();
    let step = job.one_of(2 * zones.len());
    for zone in &zones {
        let phases = Phases::<C>::new(Shared::new(buffer), zone, 0..lmax + 1);
        let stage = Stage::new(context.simd, zone, lmax)?.with_spin(field.spin as isize)?;
        stage.synthesize(step, |l, m| field.coefficient(l, m), &phases, &mut workers)?;
        fourier.each_couple(step, zone, &mut workers, |couple: &mut Couple<C>, mut scratch| {
            let values = couple.samples(&mut scratch);
            couple.synthesize(&phases, values);
            let values: &[f64] = bytemuck::cast_slice(values);
            for (side, ring) in couple.rings.iter().enumerate().filter_map(|(side, ring)| Some((side, (*ring)?))) {
                sampling.visit(ring, |along, sample| {
                    let place = couple.place(side, if along == ring.len { 0 } else { along });
                    (0..C / 2).for_each(|map| maps.set(map, sample, values[C / 2 * place + map]));
                });
            }
        })?;
    }
    Ok(())
}
