//! Noise that a field was not told of: power that goes on, white, down to the size of one sample.
//!
//! It stays in the bandpowers, and rough weights add more of it from past the highest degree. Both are in the floor N of
//! a fit of A l^−α b_l² + N to the upper part of the shapes. Single degrees of those ring by a tenth, so only their
//! means in wide bands are used.

use crate::harmonic::spectrum::Band;
use crate::maps::survey::Survey;
use crate::runtime::warnings::warn;
use crate::sphere::samples::{Sample, Samples};
use crate::sphere::vector::{squared_chord, unit_vector};
use std::f64::consts::PI;

/// A bias of more than this share of a band is worth a warning.
const NOTICEABLE: f64 = 0.03;
/// The edges of the wide bands, as shares of the highest degree.
const EDGES: [f64; 6] = [0.2, 0.28, 0.39, 0.53, 0.73, 1.0];
/// With fewer degrees, those bands would not all hold one.
const LEAST_DEGREES: usize = 24;
/// A spectrum ends white if its slope between the last two bands is above this. The CMB's stays below −0.8.
const WHITE_SLOPE: f64 = -0.5;
/// It must have fallen by this factor before, since a field may well be white throughout.
const LEAST_FALL: f64 = 1.4;
/// It is turning white if that slope is above the first of these, and has risen by the second.
const SHALLOW_SLOPE: f64 = -1.3;
const LEAST_BEND: f64 = 0.9;
/// The shapes come from about so many discs.
const FITTED_DISCS: f64 = 32.0;
/// Fits whose χ² is within so much of the best are as likely. Beside its scatter, a wide band errs by this share.
const LIKELY_CHI2: f64 = 4.0;
const LEAST_ERROR: f64 = 0.02;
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

/// The mean of a map's spectrum, as it is, in a wide band.
#[derive(Clone, Copy)]
struct Level {
    band: Band,
    mean: f64,
    /// The mean of the beam's square, and the mean degree under that.
    damping: f64,
    damped_degree: f64,
    /// Its scatter, as a share of it.
    scatter: f64,
}

impl Level {
    fn error(self) -> f64 {
        self.scatter.hypot(LEAST_ERROR)
    }
}

/// A power of l, and its scatter.
struct Slope {
    value: f64,
    scatter: f64,
}

impl Slope {
    fn between(low: Level, high: Level) -> Self {
        let run = (high.band.mean(|l| l as f64) / low.band.mean(|l| l as f64)).ln();
        Self { value: (high.mean / low.mean).ln() / run, scatter: low.scatter.hypot(high.scatter) / run }
    }
}

/// Whether a spectrum falls and then levels off, by more than chance would have it. `low` is where its fall starts.
fn flattens(low: Level, [first, _, middle, before, last]: [Level; 5]) -> bool {
    let (start, end) = (Slope::between(first, middle), Slope::between(before, last));
    let has_fallen = low.mean > (LEAST_FALL + 3.0 * low.scatter) * last.mean.max(before.mean);
    let bend = end.value - start.value - start.scatter.hypot(end.scatter);
    has_fallen && (end.value - end.scatter > WHITE_SLOPE || (end.value > SHALLOW_SLOPE && bend > LEAST_BEND))
}

/// `amplitude · l^slope · beam² + floor`.
#[derive(Clone, Copy)]
struct SkyAndNoise {
    amplitude: f64,
    slope: f64,
    floor: f64,
}

impl SkyAndNoise {
    fn mean(self, level: Level) -> f64 {
        self.amplitude * level.damping * level.damped_degree.powf(self.slope) + self.floor
    }

    fn chi2(self, levels: &[Level]) -> f64 {
        levels.iter().map(|&level| ((self.mean(level) / level.mean - 1.0) / level.error()).powi(2)).sum()
    }

    /// The least χ² at one slope, with no term below 0.
    fn at_slope(levels: &[Level], slope: f64) -> Self {
        let sky = Self { amplitude: 1.0, slope, floor: 0.0 };
        let sum = |of: fn(f64, f64) -> f64| -> f64 {
            levels.iter().map(|&at| of(sky.mean(at) / at.mean, 1.0 / at.mean) / at.error().powi(2)).sum()
        };
        let (ss, sn, nn) = (sum(|s, _| s * s), sum(|s, n| s * n), sum(|_, n| n * n));
        let (s, n, determinant) = (sum(|s, _| s), sum(|_, n| n), ss * nn - sn * sn);
        match ((s * nn - n * sn) / determinant, (n * ss - s * sn) / determinant) {
            (..0.0, _) => Self { amplitude: 0.0, slope, floor: n / nn },
            (_, ..0.0) => Self { amplitude: s / ss, slope, floor: 0.0 },
            (amplitude, floor) => Self { amplitude, slope, floor },
        }
    }
}

/// The share of a band that is noise, over the likely fits with slopes from −0.5 to −10.
struct NoiseShare {
    least: f64,
    most: f64,
}

impl NoiseShare {
    fn of(last: Level, levels: &[Level]) -> Self {
        let fits: Vec<_> = (10..=200).map(|step| SkyAndNoise::at_slope(levels, -f64::from(step) / 20.0)).collect();
        let best = fits.iter().map(|fit| fit.chi2(levels)).fold(f64::INFINITY, f64::min);
        let is_in_the_fit = last.band.first >= levels[0].band.first;
        let likely = fits.iter().filter(|fit| fit.chi2(levels) <= best + LIKELY_CHI2);
        let shares = likely.map(|fit| fit.floor / if is_in_the_fit { fit.mean(last) } else { last.mean });
        let most = shares.clone().fold(0.0, f64::max);
        // At any one slope, the floor is about as sure as the last wide band.
        let slack = LIKELY_CHI2.sqrt() * levels[levels.len() - 1].error();
        Self { least: shares.fold(most, f64::min) * (1.0 - slack).max(0.0), most: most * (1.0 + slack) }
    }

    fn in_words(&self) -> String {
        let [least, most] = [self.least, self.most].map(|share| 1.0 / (1.0 - share));
        if self.least > MOSTLY_NOISE {
            "nearly all noise".into()
        } else if self.least < NOTICEABLE && self.most > MOSTLY_NOISE {
            "perhaps mostly noise".into()
        } else if self.most > MOSTLY_NOISE {
            format!("at least {least:.1} times too high")
        } else if most - least < 0.15 {
            format!("about {:.1} times too high", (least + most) / 2.0)
        } else {
            format!("{least:.1} to {most:.1} times too high")
        }
    }
}

/// `shapes` is `[signal][l]`, as it was fitted to the maps in discs of this radius. `last` is the last band.
pub(crate) fn doubt_noise(survey: &Survey, radius: f64, last: Band, shapes: &[f64]) {
    let (signals, samples) = (survey.signals(), survey.samples());
    let degrees = shapes.len() / signals.count();
    if degrees < LEAST_DEGREES {
        return;
    }
    let edges = EDGES.map(|share| (share * degrees as f64) as usize);
    // An apodized disc has about half of its area's modes.
    let sky_share = (FITTED_DISCS * (radius / 2.0).sin().powi(2) / 2.0).min(samples.width().powi(2) / (8.0 * PI));
    // The share of the samples' modes that lie past the highest degree.
    let unmodelled = (1.0 - (degrees as f64 * samples.spacing()).powi(2) / (4.0 * PI)).max(0.0);
    for (number, field) in
        survey.fields.iter().enumerate().filter(|(_, field)| field.variance.is_none() && field.noise_spectrum.is_none())
    {
        // White noise is the same in E and B, and the sky's B may be white by itself.
        let sky = |l: usize| signals.of_field(number).map(|signal| shapes[signal * degrees + l]).sum::<f64>();
        let seen = |band: Band| band.mean(|l| sky(l) * field.beam_at(l).powi(2));
        let unit = seen(Band { first: edges[0], last: degrees - 1 });
        let level = |band: Band| {
            let damping = band.mean(|l| field.beam_at(l).powi(2)).max(f64::MIN_POSITIVE);
            let damped_degree = (band.mean(|l| l as f64 * field.beam_at(l).powi(2)) / damping).max(1.0);
            let scatter = (2.0 / (sky_share * band.modes())).sqrt();
            Level { band, mean: seen(band) / unit, damping, damped_degree, scatter }
        };
        let levels = std::array::from_fn(|at| level(Band { first: edges[at], last: edges[at + 1] - 1 }));
        let share = NoiseShare::of(level(last), &levels);
        // Below degree π / radius, shapes say little.
        let below = Band { first: edges[0] / 2, last: edges[0] - 1 };
        let low = if below.first as f64 * radius >= PI { level(below) } else { levels[0] };
        let spread = || field.mask.values.as_ref().map_or(0.0, |weights| roughness(samples, weights)) * unmodelled;
        // A field with nothing to fit has the shape 1.
        let is_fitted = sky(edges[0]) != sky(degrees - 1);
        let cause = if is_fitted && share.least > NOTICEABLE && flattens(low, levels) {
            "has a spectrum that levels off towards the size of one sample"
        } else if is_fitted && share.most * spread() > NOTICEABLE {
            "has rough weights, and power down to the size of one sample"
        } else {
            continue;
        };
        warn!(
            UndeclaredNoise,
            "field {number} {cause}. If that is white noise over a power law, the last band is {}. Give the field its \
             variance",
            share.in_words()
        );
    }
}
