//! The default bands, and the highest degree that the sky is taken to hold.

use super::spacing::{Purpose, steps_in};
use crate::check::{self, MAX_SIGNAL_LMAX};
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::maps::survey::Survey;
use crate::sphere::samples::Samples;
use std::f64::consts::{PI, TAU};

/// Bands widen so that they are no more than this many.
pub(crate) const MOST_BANDS: usize = 64;
/// An estimator's bands end where a beam falls to this share of its peak.
const FAINTEST_BEAM: f64 = 0.03;

/// The highest degree that some samples resolve.
fn highest_degree(samples: &Samples) -> usize {
    samples.nside().map_or((PI / samples.spacing()) as usize, |nside| 3 * nside - 1).min(MAX_SIGNAL_LMAX)
}

fn beams(survey: &Survey) -> impl Iterator<Item = &[f64]> {
    survey.fields.iter().filter_map(|field| Some(&field.beam.as_ref()?[..]))
}

/// The highest degree that the samples resolve and every beam is given for.
pub(super) fn reach(survey: &Survey) -> usize {
    beams(survey).map(|beam| beam.len().saturating_sub(1)).fold(highest_degree(survey.samples()), usize::min)
}

/// The last degree of a beam's first bright run at `first` or above. A beam that flattens a steep field starts faint.
fn last_bright(beam: &[f64], first: usize) -> usize {
    let peak = beam.iter().fold(0.0, |peak, value| value.abs().max(peak));
    let is_bright = |value: &f64| value.abs() >= FAINTEST_BEAM * peak;
    let start = first + beam.iter().skip(first).position(is_bright).unwrap_or(0);
    start + beam.iter().skip(start).take_while(|value| is_bright(value)).count() - 1
}

/// Bands of one width, of which the last is widened to reach `last`.
fn even_bands(first: usize, last: usize, width: usize) -> Vec<Band> {
    let count = (last + 1 - first) / width;
    let end = |number: usize| if number + 1 == count { last } else { first + (number + 1) * width - 1 };
    (0..count).map(|number| Band { first: first + number * width, last: end(number) }).collect()
}

pub(super) fn bands(survey: &Survey, radius: f64, purpose: Purpose, lmax: Option<usize>) -> Result<Vec<Band>> {
    check::at_most("lmax", lmax.unwrap_or(0), MAX_SIGNAL_LMAX)?;
    // Past two thirds of what the samples resolve, which is 2 nside, a sum over them is no longer the integral.
    let trusted = 2 * (highest_degree(survey.samples()) + 1) / 3;
    if purpose == Purpose::Filterbank {
        // A filter acts on noise too, which no beam damps. Its gains are blurred over π / radius degrees.
        let last = lmax.unwrap_or(trusted.min(reach(survey)));
        let width = steps_in(PI, radius).max((last + 1).div_ceil(MOST_BANDS));
        return Ok(even_bands(0, last, width.min(last + 1)));
    }
    let first = survey.fields.iter().map(|field| field.spin).fold(2, usize::max);
    let last = lmax.unwrap_or_else(|| beams(survey).map(|beam| last_bright(beam, first)).fold(trusted, usize::min));
    let width = steps_in(TAU, radius).max(last.div_ceil(MOST_BANDS));
    let is_ended_by_a_beam = lmax.is_none() && last < trusted;
    ensure!(
        last + 1 >= first + 2 * width,
        Argument,
        "discs of radius {:.3}° resolve no band below degree {}, and the bands end at {last}. Take a larger radius, a \
         higher lmax or finer samples{}",
        radius.to_degrees(),
        first + 2 * width - 1,
        if is_ended_by_a_beam { ". They end where a beam falls to 0.03; is its width in radians?" } else { "" }
    );
    Ok(even_bands(first, last, width))
}
