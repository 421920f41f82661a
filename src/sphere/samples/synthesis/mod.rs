//! A real field's values at any samples, from its coefficients.
//!
//! ```text
//! f = Σ f_lm Y_lm          Q + iU = −Σ (E_lm + i B_lm) sY_lm
//! ```
//!
//! A sampling of the whole sphere is made ring by ring, exactly. Other samples are [`interpolated`].

mod field;
mod interpolated;
#[cfg(test)]
mod tests;

pub(crate) use field::RealField;

use super::Samples;
use crate::check;
use crate::error::Result;
use crate::runtime::Job;
use crate::simd::Shared;
use crate::sphere::map::{Harmonics, synthesize_with};
use field::FieldMaps;

impl Samples {
    /// Writes a scalar's map, or Q and then U. A sample at a pole has the frame of its own longitude.
    pub(crate) fn synthesize(&self, job: Job, field: &RealField, maps: &mut [f64]) -> Result<()> {
        let expected = RealField::signals(field.spin) * self.count();
        check::exact_len("maps", maps.len(), expected, "one for each sample of each of the field's maps")?;
        if field.spin > field.lmax {
            maps.fill(0.0);
            return job.finish();
        }
        let maps = FieldMaps { values: Shared::new(maps), samples: self.count(), u_sign: self.u_sign };
        let harmonics = Harmonics { lmax: field.lmax, spin: field.spin as isize };
        let (coefficient, store) = (|l, m| field.coefficient(l, m), |sample, map, value| maps.set(map, sample, value));
        match &self.sphere {
            Some(sampling) if field.spin == 0 => synthesize_with::<2>(job, harmonics, coefficient, sampling, store),
            Some(sampling) => synthesize_with::<4>(job, harmonics, coefficient, sampling, store),
            None => interpolated::synthesize(job, field, self, maps),
        }
    }
}
