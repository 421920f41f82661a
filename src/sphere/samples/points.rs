//! Scattered samples, sorted into thin bands of colatitude and by longitude within each.

use super::cells::find_areas;
use super::chunk::{Collector, Disc, Sample};
use super::coverage::warn_of_wrong_areas;
use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::{collect, zeros};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// Areas may add up to this many spheres. More means that they are not in steradians.
const MOST_SPHERES: f64 = 4.0;

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Point {
    sample: Sample,
    /// `e^(iθ)` and `e^(iφ)`.
    down: Complex64,
    east: Complex64,
}

struct Strip {
    north: f64,
    south: f64,
    points: Range<usize>,
}

pub(super) struct Points {
    points: Vec<Point>,
    bands: Vec<Strip>,
    pub(super) spacing: f64,
}

impl Points {
    pub(super) fn checked(colatitudes: &[f64], longitudes: &[f64], areas: &[f64]) -> Result<Self> {
        ensure!(!colatitudes.is_empty(), Length, "colatitudes_len is 0; expected at least one point");
        check::exact_len("longitudes", longitudes.len(), colatitudes.len(), "one for each colatitude")?;
        if !areas.is_empty() {
            check::exact_len("areas", areas.len(), colatitudes.len(), "one for each colatitude")?;
        }
        let mut samples = zeros::<Sample>(colatitudes.len())?;
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample = Sample {
                index,
                colatitude: check::angle(format_args!("colatitudes[{index}]"), colatitudes[index], 0.0, 1.0)?,
                longitude: check::longitude(format_args!("longitudes[{index}]"), longitudes[index])?,
                area: areas.get(index).copied().unwrap_or(0.0),
            };
        }
        if areas.is_empty() {
            find_areas(&mut samples)?;
            return Self::new(samples);
        }
        ensure!(check::non_negative("areas", areas)? > 0.0, Argument, "areas are all 0; expected steradians");
        let total: f64 = areas.iter().sum();
        ensure!(
            total <= MOST_SPHERES * 4.0 * PI,
            Argument,
            "areas add up to {total:e}, and the sphere has 4 pi; expected steradians, so divide by the radius squared"
        );
        warn_of_wrong_areas(&samples)?;
        Self::new(samples)
    }

    /// Some sample must have an area.
    pub(super) fn new(mut samples: Vec<Sample>) -> Result<Self> {
        // The typical area is the one that half of the total area lies in cells below.
        let mut areas = collect(samples.iter().map(|sample| sample.area))?;
        areas.sort_unstable_by(f64::total_cmp);
        let mut left = areas.iter().sum::<f64>() / 2.0;
        let typical = areas.into_iter().find(|area| {
            left -= area;
            left <= 0.0
        });

        samples.iter_mut().for_each(|sample| sample.longitude = sample.longitude.rem_euclid(TAU));
        samples.sort_unstable_by(|a, b| a.colatitude.total_cmp(&b.colatitude).then(a.index.cmp(&b.index)));
        let band_len = 2 * samples.len().isqrt();
        let mut bands = Vec::new();
        for (number, band) in samples.chunks_mut(band_len).enumerate() {
            let points = number * band_len..number * band_len + band.len();
            bands.push(Strip { north: band[0].colatitude, south: band[band.len() - 1].colatitude, points });
            band.sort_unstable_by(|a, b| a.longitude.total_cmp(&b.longitude).then(a.index.cmp(&b.index)));
        }
        let point = |&sample: &Sample| Point {
            sample,
            down: Complex64::cis(sample.colatitude),
            east: Complex64::cis(sample.longitude),
        };
        Ok(Self { points: collect(samples.iter().map(point))?, bands, spacing: typical.unwrap_or(0.0).sqrt() })
    }

    pub(super) fn count(&self) -> usize {
        self.points.len()
    }

    pub(super) fn bands(&self) -> usize {
        self.bands.len()
    }

    pub(super) fn longest_band(&self) -> usize {
        self.bands[0].points.len()
    }

    pub(super) fn band(&self, band: usize) -> impl Iterator<Item = Sample> {
        self.points[self.bands[band].points.clone()].iter().map(|point| point.sample)
    }

    pub(super) fn search(&self, disc: Disc, collector: &mut Collector) -> Result<()> {
        let back = Complex64::cis(-disc.longitude);
        let reached = disc.rows(&self.bands, |band| band.south).start..disc.rows(&self.bands, |band| band.north).end;
        for band in reached.map(|band| &self.bands[band]) {
            let points = &self.points[band.points.clone()];
            let half_width = disc.half_width_between(band.north, band.south);
            for run in disc.columns(half_width, points, |point| point.sample.longitude) {
                collector.add(
                    run,
                    #[inline(always)]
                    |chunk, slots, first| {
                        for (slot, point) in slots.zip(&points[first..]) {
                            let east = back * point.east;
                            (chunk.cosines[slot], chunk.sines[slot]) = (point.down.re, point.down.im);
                            (chunk.east_cosines[slot], chunk.east_sines[slot]) = (east.re, east.im);
                            chunk.areas[slot] = point.sample.area;
                            chunk.indices[slot] = point.sample.index;
                        }
                    },
                )?;
            }
        }
        Ok(())
    }
}
