//! Noise that a field was not told of: power that goes on, white, down to the size of one sample.
//!
//! It stays in the bandpowers, and rough weights add more of it from past the highest degree. The floor of the fitted
//! spectrum holds both, so the last band is too high by its level over its level less that floor.

use crate::harmonic::spectrum::Band;
use crate::maps::survey::Survey;
use crate::runtime::warnings::warn;
use crate::sphere::samples::{Sample, Samples};
use crate::sphere::vector::{squared_chord, unit_vector};
use std::f64::consts::{PI, TAU};

/// A bias of more than this share of a band is worth a warning.
const NOTICEABLE: f64 = 0.03;
/// The shares of the highest degree over which the floor is fitted. The last degrees of a shape are the least sure.
const FITTED: [f64; 2] = [0.3, 0.9];
const FITTED_DEGREES: usize = 16;
/// A spectrum has flattened if it falls more slowly than l to this power between these shares of the highest degree.
/// The CMB's falls at least as l^−0.8, wherever that degree is.
const FLAT_SLOPE: f64 = -0.55;
const FLAT_BETWEEN: [f64; 2] = [0.6, 0.9];
/// It must have fallen by this factor first, since a field may well be white throughout.
const LEAST_FALL: f64 = 2.5;
/// Past this share of noise, the sky under it is too small a difference to give a figure for.
const MOSTLY_NOISE: f64 = 0.85;
/// About so many samples stand for the weights.
const ENOUGH_SAMPLES: usize = 200_000;
/// Samples that are more than so many spacings apart are not neighbours.
const NEIGHBOURLY: f64 = 1.7;

/// Half the mean squared difference of neighbours' weights, over their mean product. It is f / (1 − f) if a share f of
/// the samples is lost at random.
fn roughness(samples: &Samples, weights: &[f64]) -> f64 {
    let (mut differences, mut products, reach) = (0.0, 0.0, NEIGHBOURLY * samples.spacing());
    for strip in (0..samples.strips()).step_by(1 + samples.count() / ENOUGH_SAMPLES) {
        let mut before: Option<Sample> = None;
        samples.each_of_strip(strip, |sample| {
            let place = |sample: Sample| unit_vector(sample.colatitude, sample.longitude);
            if let Some(other) =
                before.replace(sample).filter(|&other| squared_chord(place(other), place(sample)) < reach * reach)
            {
                let (own, other) = (weights[sample.index], weights[other.index]);
                differences += (own - other).powi(2) / 2.0;
                products += own * other;
            }
        });
    }
    if products > 0.0 { differences / products } else { 0.0 }
}

/// The spectrum of a map as it is, from degree 0.
struct Seen(Vec<f64>);

impl Seen {
    fn at(&self, share: f64) -> f64 {
        self.0[(share * (self.0.len() - 1) as f64) as usize]
    }

    fn mean(&self, band: Band) -> f64 {
        band.mean(|l| self.0[l])
    }

    /// Whether it falls from `resolved`, a band, to a white end.
    fn flattens(&self, resolved: Band) -> bool {
        let [from, to] = FLAT_BETWEEN;
        let slope = (self.at(to) / self.at(from)).ln() / (to / from).ln();
        slope > FLAT_SLOPE && self.mean(resolved) > LEAST_FALL * self.at(to).max(self.at(from))
    }

    /// N of the best fit of A l^−α + N, by least squares on the relative errors at each of many α.
    fn floor(&self) -> f64 {
        let [from, to] = FITTED;
        let shares = (0..FITTED_DEGREES).map(|at| from * (to / from).powf(at as f64 / (FITTED_DEGREES - 1) as f64));
        let fit = |slope: f64| {
            let terms =
                shares.clone().map(|share| [share.powf(slope), 1.0].map(|term| term * self.at(to) / self.at(share)));
            let sum = |of: fn([f64; 2]) -> f64| terms.clone().map(of).sum::<f64>();
            let (aa, an, nn) = (sum(|[a, _]| a * a), sum(|[a, n]| a * n), sum(|[_, n]| n * n));
            let (a, n, determinant) = (sum(|[a, _]| a), sum(|[_, n]| n), aa * nn - an * an);
            let (amplitude, floor) = ((a * nn - n * an) / determinant, (n * aa - a * an) / determinant);
            let (amplitude, floor) = if amplitude < 0.0 { (0.0, n / nn) } else { (amplitude, floor) };
            (terms.map(|[a, n]| (amplitude * a + floor * n - 1.0).powi(2)).sum::<f64>(), floor)
        };
        let best = (10..=80).map(|tenths| fit(-f64::from(tenths) / 10.0)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(0.0, |(_, floor)| floor.max(0.0)) * self.at(to)
    }
}

/// `shapes` is `[signal][l]`, as it was fitted to the maps in discs of this radius.
pub(crate) fn doubt_noise(survey: &Survey, radius: f64, bands: &[Band], shapes: &[f64]) {
    let (signals, samples) = (survey.signals(), survey.samples());
    let degrees = shapes.len() / signals.count();
    let last = bands[bands.len() - 1];
    let resolved = bands.iter().copied().find(|band| band.first as f64 * radius >= TAU).unwrap_or(last);
    // The share of the samples' modes that lie past the highest degree.
    let unmodelled = (1.0 - (degrees as f64 * samples.spacing()).powi(2) / (4.0 * PI)).max(0.0);
    for (number, field) in survey.fields.iter().enumerate().filter(|(_, field)| field.variance.is_none()) {
        // White noise is the same in E and B, and the sky's B may be white by itself.
        let sky = |l: usize| signals.of_field(number).map(|signal| shapes[signal * degrees + l]).sum::<f64>();
        let seen = Seen((0..degrees).map(|l| sky(l) * field.beam_at(l).powi(2)).collect());
        let noise_share = (seen.floor() / seen.mean(last)).min(1.0);
        let spread = field.mask.values.as_ref().map_or(0.0, |weights| roughness(samples, weights)) * unmodelled;
        let cause = if seen.flattens(resolved) && noise_share > NOTICEABLE {
            "has a spectrum that flattens to white at the size of one sample"
        } else if spread * noise_share > NOTICEABLE {
            "has rough weights, and power down to the size of one sample"
        } else {
            continue;
        };
        let figure = if noise_share > MOSTLY_NOISE {
            "the last band is nearly all noise".into()
        } else {
            format!("the last band is about {:.1} times too high", 1.0 / (1.0 - noise_share))
        };
        warn!(UndeclaredNoise, "field {number} {cause}. If that is noise, {figure}; give the field its variance");
    }
}
