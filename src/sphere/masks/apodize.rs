//! A mask's taper towards its zeros: `sin²(πx / 2)`, where x is the chord to the nearest zero over that of a radius.

use super::groups::{Relevant, each_group};
use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::{Context, Job};
use crate::simd::Shared;
use crate::sphere::samples::Samples;
use crate::sphere::vector::{chord_of, squared_chord};
use std::f64::consts::FRAC_PI_2;

impl Samples {
    /// Writes a mask times a factor that rises from 0 at its zeros to 1 at a radius from them.
    ///
    /// Only samples count as zeros. The border of a box or of a partial sky does not.
    pub fn apodize(&self, context: &Context, mask: &[f64], radius: f64, out: &mut [f64]) -> Result<()> {
        check::exact_len("mask", mask.len(), self.count(), "one for each sample")?;
        check::min_len("out", out.len(), self.count(), "one for each sample")?;
        check::non_negative("mask", mask)?;
        let radius = check::angle("radius", radius, 0.0, 1.0)?;
        ensure!(
            radius > 0.0 && radius >= self.spacing(),
            Argument,
            "radius is {radius}, which would taper nothing; expected at least the samples' spacing, {} radians",
            self.spacing()
        );
        let reach = chord_of(radius);
        Job::run(context, |job| {
            out[..mask.len()].copy_from_slice(mask);
            let out = Shared::new(out);
            each_group(job, self, radius, |group| {
                if group.own.iter().all(|sample| mask[sample.index] == 0.0) {
                    return Ok(());
                }
                let zeros = group.neighbours(|index| (mask[index] == 0.0).then_some(0.0))?;
                if zeros.is_empty() {
                    return Ok(());
                }
                group.each_leaf(|index| mask[index] > 0.0, &zeros, Relevant::Nearest(reach), &mut |members, zeros| {
                    for member in members {
                        let chords = zeros.iter().map(|zero| squared_chord(zero.position, member.position));
                        let nearest = chords.fold(f64::INFINITY, f64::min).sqrt() / reach;
                        if nearest < 1.0 {
                            let index = member.sample.index;
                            out.set(index, mask[index] * (FRAC_PI_2 * nearest).sin().powi(2));
                        }
                    }
                })
            })
        })
    }
}
