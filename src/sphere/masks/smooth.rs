//! Weights that are smooth on the scale of the samples, with the derivatives that pure B needs.
//!
//! ```text
//! v(x) = Σ_y area · eroded(y) G(x, y) / Σ_y area · G(x, y)          G = (1 − chord² / R²)^5
//! ```
//!
//! This is a smooth function of x, so its derivatives are exact, on any samples and with no transform of the sphere.
//! `eroded` is the least weight within R. So v is 0 wherever the weights are, and no value there is needed. A sample at
//! the border of a box or of a partial sky counts as a zero, and the weights are tapered to it.
//!
//! Pure B also needs a sum over the samples to be a good integral, since whatever that misses is E that leaks. The test
//! is the denominator above, which is constant where the samples are even. A sample where it has a slope, as beside a
//! missing pixel, counts as a zero too. Samples that are uneven all over are refused.

use super::apodize::taper;
use super::groups::{GroupedSample, Neighbour, Relevant, each_group, members};
use crate::error::{Result, ensure};
use crate::runtime::{Job, collect, zeros};
use crate::simd::Shared;
use crate::sphere::samples::Samples;
use crate::sphere::vector::{chord_of, cross, difference, dot, squared_chord, unit_vector};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// R, in spacings. G is then nearly a Gaussian as wide as one spacing.
const REACH: f64 = 3.5;
/// Weights must take so many spacings to fall to 0. A sharper edge aliases the finest E into the last bands.
const LEAST_TAPER: f64 = 4.0;
const POWER: i32 = 5;
/// A sample is at the border if the samples about it hold less than this share of G's integral.
const LEAST_FILLED: f64 = 0.8;
/// A sample counts as a zero if that share changes by more than this over a spacing. One missing sample makes it 0.09.
const STEEPEST: f64 = 4e-3;
/// The same on HEALPix, whose only fault can be a missing pixel, and whose coarse skies have slopes of their own.
const STEEPEST_ON_PIXELS: f64 = 0.02;
/// The largest rms of that slope. A grid that is jittered by 1% of a step has more, and leaks a tenth of the lensing BB.
const MOST_RMS_SLOPE: f64 = 1.25e-3;
/// Samples are refused if the uneven ones cost more than this share of the area that has weight.
const MOST_LOST: f64 = 0.5;
/// A zero's nearest samples lie within so many spacings.
const ADJACENT: f64 = 1.5;
/// Weights jump at a zero if its nearest samples have more than this share of the largest weight within R.
const JUMP: f64 = 0.7;
/// A jump below this share of the largest weight of all is harmless.
const LEAST_JUMP: f64 = 1e-2;

/// v at one sample, with its derivatives in the map's frame, as `patch::from_samples::slopes` defines them.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(8))]
pub(crate) struct Smooth {
    pub(crate) value: f64,
    pub(crate) first: [f32; 2],
    pub(crate) second: [f32; 2],
}

/// A function's value and two derivatives.
#[derive(Default)]
struct Jet {
    value: f64,
    first: Complex64,
    second: Complex64,
}

/// Counts of the zeros beside a weight that is not negligible.
#[derive(Default)]
struct Edges {
    all: AtomicUsize,
    jumps: AtomicUsize,
    /// Those that jump nearly to the largest weight of all.
    full_jumps: AtomicUsize,
}

struct Smoother<'a> {
    samples: &'a Samples,
    /// The angle and the chord of R.
    angle: f64,
    reach: f64,
}

fn is_even(neighbours: &[Neighbour]) -> bool {
    neighbours.iter().all(|neighbour| neighbour.value == neighbours[0].value)
}

impl Smoother<'_> {
    /// `1 − chord² / R²`, or 0.
    fn closeness(&self, member: &GroupedSample, neighbour: &Neighbour) -> f64 {
        (1.0 - squared_chord(member.position, neighbour.position) / self.reach.powi(2)).max(0.0)
    }

    /// Calls `leaf` with a few samples at a time, and a map's values at all the samples within R of them.
    fn each_leaf(&self, job: Job, map: &[f64], leaf: impl Fn(&[GroupedSample], &[Neighbour]) + Sync) -> Result<()> {
        each_group(job, self.samples, self.angle, 0, &|group, own, _| {
            let mut neighbours = group.neighbours(|index| map[index])?;
            if is_even(&neighbours) {
                return Ok(());
            }
            let relevant = Relevant::Within(self.reach);
            group.each_leaf(members(own, |_| true), &mut neighbours, relevant, &mut |members, neighbours| {
                if !is_even(neighbours) {
                    leaf(members, neighbours);
                }
            })
        })
    }

    fn count_edge(&self, zero: &GroupedSample, neighbours: &[Neighbour], edges: &Edges) {
        let largest_within = |chord: f64| {
            let near = neighbours.iter().filter(|near| squared_chord(zero.position, near.position) < chord * chord);
            near.map(|near| near.value).fold(0.0, f64::max)
        };
        let adjacent = largest_within(self.reach * ADJACENT / REACH);
        if adjacent > 0.0 {
            edges.all.fetch_add(1, Relaxed);
            let is_jump = adjacent > LEAST_JUMP && adjacent > JUMP * largest_within(self.reach);
            edges.jumps.fetch_add(usize::from(is_jump), Relaxed);
            edges.full_jumps.fetch_add(usize::from(adjacent > JUMP), Relaxed);
        }
    }

    fn erode(&self, job: Job, weights: &[f64], eroded: Shared) -> Result<()> {
        let edges = Edges::default();
        self.each_leaf(job, weights, |members, neighbours| {
            for member in members {
                let index = member.sample.index;
                if weights[index] == 0.0 {
                    self.count_edge(member, neighbours, &edges);
                } else {
                    let near = neighbours.iter().filter(|neighbour| self.closeness(member, neighbour) > 0.0);
                    eroded.set(index, near.map(|near| near.value).fold(weights[index], f64::min));
                }
            }
        })?;
        let [all, jumps, full_jumps] = [edges.all, edges.jumps, edges.full_jumps].map(AtomicUsize::into_inner);
        ensure!(
            full_jumps == 0 && 2 * jumps <= all,
            Argument,
            "the weights of a purified field jump to 0 at {} samples, and pure B needs them to fall smoothly; taper \
             them with slsht_mask_apodize, over at least {:.3e} radians",
            jumps.max(full_jumps),
            LEAST_TAPER * self.samples.spacing()
        );
        Ok(())
    }

    /// How much the share of G's integral that the samples hold changes over a spacing. It is infinite at the border.
    fn slope_at(&self, member: &GroupedSample, neighbours: &[Neighbour]) -> f64 {
        let (mut filled, mut moment) = (0.0, [0.0; 3]);
        for near in neighbours {
            let closeness = self.closeness(member, near);
            let common = near.area * closeness.powi(POWER - 1);
            filled += common * closeness;
            let offset = difference(near.position, member.position);
            moment = [0, 1, 2].map(|axis| moment[axis] + common * offset[axis]);
        }
        let integral = PI * self.reach.powi(2) / f64::from(POWER + 1);
        if filled < LEAST_FILLED * integral {
            return f64::INFINITY;
        }
        // Every grid of parallels is uneven at a pole, and is used there as that of a whole sphere is.
        if member.sample.colatitude.min(PI - member.sample.colatitude) < self.angle {
            return 0.0;
        }
        let across = cross(moment, member.position);
        dot(across, across).sqrt() * 2.0 * f64::from(POWER) / (REACH * self.reach * integral)
    }

    fn slopes(&self, job: Job) -> Result<Vec<f64>> {
        let mut slopes = zeros::<f64>(self.samples.count())?;
        let out = Shared::new(&mut slopes);
        each_group(job, self.samples, self.angle, 0, &|group, own, _| {
            let (mut neighbours, relevant) = (group.neighbours(|_| 0.0)?, Relevant::Within(self.reach));
            group.each_leaf(members(own, |_| true), &mut neighbours, relevant, &mut |members, neighbours| {
                members.iter().for_each(|member| out.set(member.sample.index, self.slope_at(member, neighbours)));
            })
        })?;
        Ok(slopes)
    }

    /// Makes the eroded weights 0 within R of the samples for whose index `is_zero` holds, and tapers them beyond.
    fn erode_about(&self, job: Job, eroded: Shared, is_zero: impl Fn(usize) -> bool) -> Result<()> {
        let mask = collect((0..self.samples.count()).map(|index| f64::from(!is_zero(index))))?;
        if !mask.contains(&0.0) {
            return job.finish();
        }
        let mut factors = zeros::<f64>(mask.len())?;
        let angles = self.angle.min(FRAC_PI_2)..self.angle + LEAST_TAPER * self.samples.spacing();
        taper(job, self.samples, &mask, angles, &mut factors)?;
        factors.iter().enumerate().for_each(|(index, factor)| eroded.set(index, eroded.get(index) * factor));
        Ok(())
    }

    /// The integral of a value at each index, over the samples that have weight left.
    fn integral(&self, eroded: Shared, value: impl Fn(usize) -> f64) -> f64 {
        let mut sum = 0.0;
        for strip in 0..self.samples.strips() {
            self.samples.each_of_strip(strip, |sample| {
                if eroded.get(sample.index) > 0.0 {
                    sum += sample.area * value(sample.index);
                }
            });
        }
        sum
    }

    /// Makes the eroded weights 0 within R of the border and of uneven samples, or refuses if those are everywhere.
    fn erode_uneven(&self, job: Job, eroded: Shared) -> Result<()> {
        let slopes = self.slopes(job.part(0.6))?;
        self.erode_about(job.part(0.3), eroded, |index| slopes[index].is_infinite())?;
        let inside = self.integral(eroded, |_| 1.0);
        let steepest = if self.samples.nside().is_some() { STEEPEST_ON_PIXELS } else { STEEPEST };
        self.erode_about(job.part(0.1), eroded, |index| eroded.get(index) > 0.0 && slopes[index] > steepest)?;
        let kept = self.integral(eroded, |_| 1.0);
        let is_even = self.samples.nside().is_some()
            || self.integral(eroded, |index| slopes[index].powi(2)) <= MOST_RMS_SLOPE.powi(2) * kept;
        ensure!(
            is_even && kept >= (1.0 - MOST_LOST) * inside,
            Argument,
            "the samples of a purified field are uneven, since many are missing or out of line, and E would leak into \
             its pure B; put the maps on whole rows of a grid or on HEALPix, with apodized weights, or do not purify"
        );
        Ok(())
    }

    fn smooth_at(&self, member: &GroupedSample, neighbours: &[Neighbour]) -> Smooth {
        let (colatitude, longitude) = (member.sample.colatitude, member.sample.longitude);
        let (south, east) =
            (unit_vector(colatitude + FRAC_PI_2, longitude), unit_vector(FRAC_PI_2, longitude + FRAC_PI_2));
        let (mut sum, mut total) = (Jet::default(), Jet::default());
        for neighbour in neighbours {
            let closeness = self.closeness(member, neighbour);
            if closeness > 0.0 {
                let offset = difference(neighbour.position, member.position);
                let rise = Complex64::new(dot(offset, south), dot(offset, east)) * (2.0 / self.reach.powi(2));
                let common = neighbour.area * closeness.powi(POWER - 2);
                for (jet, factor) in [(&mut sum, common * neighbour.value), (&mut total, common)] {
                    jet.value += factor * closeness * closeness;
                    jet.first += rise * (factor * closeness * f64::from(POWER));
                    jet.second += rise * rise * (factor * f64::from(POWER * (POWER - 1)));
                }
            }
        }
        if total.value == 0.0 {
            return bytemuck::Zeroable::zeroed();
        }
        let value = sum.value / total.value;
        let first = (sum.first - total.first * value) / total.value;
        let second = (sum.second - first * total.first * 2.0 - total.second * value) / total.value;
        Smooth { value, first: [first.re as f32, first.im as f32], second: [second.re as f32, second.im as f32] }
    }
}

/// Smooths weights whose largest is 1, or refuses those that jump to 0 and samples that are too uneven.
pub(crate) fn smooth(job: Job, samples: &Samples, weights: &[f64]) -> Result<Vec<Smooth>> {
    let angle = REACH * samples.spacing();
    let smoother = Smoother { samples, angle, reach: chord_of(angle) };
    let mut eroded = zeros::<f64>(weights.len())?;
    eroded.copy_from_slice(weights);
    smoother.erode(job.part(0.3), weights, Shared::new(&mut eroded))?;
    match samples.sphere {
        Some(_) => job.part(0.3).finish()?,
        None => smoother.erode_uneven(job.part(0.3), Shared::new(&mut eroded))?,
    }

    let mut smooth = zeros::<Smooth>(weights.len())?;
    smooth.iter_mut().zip(&eroded).for_each(|(smooth, &value)| smooth.value = value);
    let out = Shared::new(&mut smooth);
    smoother.each_leaf(job.part(0.4), &eroded, |members, neighbours| {
        // Under a zero only rounding could leave anything, and the map's value there must not be read.
        for member in members.iter().filter(|member| weights[member.sample.index] > 0.0) {
            let words: [f64; 3] = bytemuck::cast(smoother.smooth_at(member, neighbours));
            words.into_iter().enumerate().for_each(|(at, word)| out.set(3 * member.sample.index + at, word));
        }
    })?;
    Ok(smooth)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Context, PixelOrder};

    #[test]
    fn smooth_weights_are_zero_under_zeros_and_at_a_border() {
        let axis = |first: f64| (0..60).map(|step| first + 0.002 * f64::from(step)).collect::<Vec<_>>();
        let samples = Samples::from_axes(&axis(1.5), &axis(-0.05)).unwrap();
        let from_hole = |index: usize| ((index / 60) as f64 - 20.0).hypot((index % 60) as f64 - 20.0);
        let weights: Vec<_> = (0..3600).map(|index| ((from_hole(index) - 3.0) / 6.0).clamp(0.0, 1.0)).collect();
        let smooth = Job::run(&Context::new(2).unwrap(), |job| smooth(job, &samples, &weights)).unwrap();
        for (index, smooth) in smooth.iter().enumerate() {
            let from_border = [index / 60, index % 60].map(|at| at.min(59 - at)).into_iter().min().unwrap();
            if weights[index] == 0.0 || from_border == 0 {
                assert_eq!(smooth.value, 0.0, "at {index}");
            } else if from_hole(index) > 16.0 && from_border > 11 {
                assert!((smooth.value - 1.0).abs() < 1e-14 && smooth.second[0].abs() < 1e-6, "at {index}");
            }
        }
    }

    #[test]
    fn a_sharp_hole_is_refused_by_the_name_of_its_mend() {
        let samples = Samples::healpix(PixelOrder::Ring, 16).unwrap();
        let weights: Vec<_> = (0..samples.count()).map(|index| f64::from(index != 1000)).collect();
        let refusal = Job::run(&Context::new(1).unwrap(), |job| smooth(job, &samples, &weights)).err().unwrap();
        assert!(refusal.to_string().contains("slsht_mask_apodize"));
    }
}
