//! Doubts about one map's values: a fill value, a large mean, and noise that is more than the whole map.

use super::fills::{LEAST_FILL, find_fill};
use crate::check;
use crate::error::Result;
use crate::maps::given::GivenMaps;
use crate::maps::survey::Survey;
use crate::runtime::warnings::warn;
use crate::sphere::sampling::is_missing;

/// About so many values stand for a map.
const ENOUGH_VALUES: usize = 200_000;
/// Fewer values say too little of a map's variance.
const LEAST_VALUES: usize = 100;
/// A mean of so many standard deviations leaks into the lowest bands more than the field's own power does.
const LARGE_MEAN: f64 = 2.0;

/// One map, with what is known of it.
#[derive(Clone, Copy)]
struct Inspected<'a, T> {
    /// What the warnings call it.
    name: &'a str,
    values: &'a [T],
    weights: Option<&'a [f64]>,
}

/// A value that is used.
#[derive(Clone, Copy)]
struct Datum {
    index: usize,
    value: f64,
    weight: f64,
}

/// Warns of a fill value in a map, of a mean that is far above its variation, and of a `variance` of its noise that is
/// more than the whole map's. `name` is what the warnings call it.
///
/// A value that is NaN, infinite or UNSEEN, or whose weight is not above 0, is passed over.
pub fn inspect_map<T: Copy + Into<f64>>(
    name: &str,
    map: &[T],
    weights: Option<&[f64]>,
    variance: Option<&[f64]>,
) -> Result<()> {
    for (label, beside) in [("weights", weights), ("variance", variance)] {
        beside
            .map_or(Ok(()), |beside| check::exact_len(label, beside.len(), map.len(), "one for each value of map"))?;
    }
    let map = Inspected { name, values: map, weights };
    if !map.doubt_fill() {
        map.doubt_mean();
        variance.into_iter().for_each(|variance| map.doubt_variance(variance));
    }
    Ok(())
}

/// A number in a few digits, whatever its size.
fn short(value: f64) -> String {
    let rounded = format!("{value:.5e}").parse::<f32>().unwrap_or(f32::NAN);
    if (1e-3..1e7).contains(&value.abs()) { format!("{rounded}") } else { format!("{value:.5e}") }
}

impl<T: Copy + Into<f64>> Inspected<'_, T> {
    fn every(&self, stride: usize) -> impl Iterator<Item = Datum> + Clone {
        let datum = |index: usize| Datum {
            index,
            value: self.values[index].into(),
            weight: self.weights.map_or(1.0, |weights| weights[index]),
        };
        let is_used = |datum: &Datum| datum.weight > 0.0 && datum.value.is_finite() && !is_missing(&datum.value);
        (0..self.values.len()).step_by(stride).map(datum).filter(is_used)
    }

    fn some(&self) -> impl Iterator<Item = Datum> + Clone {
        self.every(1 + self.values.len() / ENOUGH_VALUES)
    }

    fn mean(&self, of: impl Fn(Datum) -> f64) -> f64 {
        let total: f64 = self.some().map(|datum| datum.weight).sum();
        self.some().map(|datum| datum.weight / total * of(datum)).sum()
    }

    /// Returns whether it warned. The mean and the variance of such a map say nothing.
    fn doubt_fill(&self) -> bool {
        // With no early exit, this loop runs in vectors.
        if !self.values.iter().fold(false, |is_large, &value| is_large | (value.into().abs() >= LEAST_FILL)) {
            return false;
        }
        let value = |datum: Datum| datum.value;
        let Some(fill) = find_fill(self.every(1).map(value), self.some().map(value)) else { return false };
        warn!(
            FillValue,
            "{} holds {}, which is far beyond the rest of it. If that marks a missing value, as a fill value or UNSEEN \
             in another unit does, give it a weight of 0",
            self.name,
            short(fill)
        );
        true
    }

    fn doubt_mean(&self) {
        let mean = self.mean(|datum| datum.value);
        if mean.abs() > LARGE_MEAN * self.mean(|datum| (datum.value - mean).powi(2)).sqrt() {
            warn!(
                LargeMean,
                "the mean of {}, about {}, is far above its variation, and leaks into the bands unless a trend is \
                 removed. Subtract it, or give the field a trend",
                self.name,
                short(mean)
            );
        }
    }

    /// Maps of zeros may stand for those to come.
    fn doubt_variance(&self, variance: &[f64]) {
        let (stated, found) = (self.mean(|datum| variance[datum.index]), self.mean(|datum| datum.value.powi(2)));
        if found > 0.0 && stated > 2.0 * found && self.some().count() >= LEAST_VALUES {
            warn!(
                ExcessVariance,
                "variance is {:.1} times the mean square of {}, so the bandpowers will be negative. Give that of one \
                 sample, in the map's unit squared",
                stated / found,
                self.name
            );
        }
    }
}

fn doubt_each<T: Copy + Into<f64>>(survey: &Survey, maps: &[T]) {
    let (signals, count) = (survey.signals(), survey.samples().count());
    for (number, field) in survey.fields.iter().enumerate() {
        let own = signals.of_field(number);
        for signal in own.clone() {
            let (name, values) = (&format!("map {signal}"), &maps[signal * count..][..count]);
            let map = Inspected { name, values, weights: field.mask.values.as_deref() };
            if map.doubt_fill() || signal > own.start {
                continue;
            }
            if field.spin == 0 && !(field.is_trend_told && field.trend.is_some()) {
                map.doubt_mean();
            }
            field.variance.iter().for_each(|variance| map.doubt_variance(variance));
        }
    }
}

/// For maps that match the survey.
pub(crate) fn doubt_values(survey: &Survey, maps: GivenMaps) {
    match maps {
        GivenMaps::Double(maps) => doubt_each(survey, maps),
        GivenMaps::Float(maps) => doubt_each(survey, maps),
    }
}
