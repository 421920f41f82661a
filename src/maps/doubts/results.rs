//! Doubts about an estimate's own numbers.

use super::powers::{FieldPower, median};
use crate::error::Result;
use crate::maps::estimator::state::Estimator;
use crate::runtime::warnings::warn;

/// When negative values are too many.
struct TooMany {
    share: f64,
    count: usize,
}

const WITHOUT_NOISE: TooMany = TooMany { share: 0.1, count: 5 };
/// Where the noise that is subtracted is all of the power, half of the values are negative by chance.
const WITH_NOISE: TooMany = TooMany { share: 0.75, count: 75 };
/// Flat shapes bias the other bands if the first is so many times as bright as any of them.
const STEEP_FALL: f64 = 4.0;

fn doubt_negatives(estimator: &Estimator, power: &FieldPower, bandpowers: &[f64]) {
    let (mut negative, mut all) = (0, 0);
    for band in estimator.first_resolved()..estimator.bands().len() {
        let values = power.in_band(bandpowers, band);
        negative += values.iter().filter(|&&value| value < 0.0).count();
        all += values.len();
    }
    let (survey, share) = (estimator.survey(), negative as f64 / all as f64);
    let field = &survey.fields[power.field];
    let has_noise = field.variance.is_some() || field.noise_spectrum.is_some();
    let limit = if has_noise { WITH_NOISE } else { WITHOUT_NOISE };
    if negative >= limit.count && share > limit.share {
        let mend = match field.trend {
            _ if has_noise => "Is its noise less than was given?",
            None | Some(0) => "If its spectrum is steep, give it a trend of degree 1 or 2",
            Some(_) => "Brighter degrees leak into them. Take wider bands or a wider edge, or end the bands sooner",
        };
        let (number, percent) = (power.field, 100.0 * share);
        warn!(ManyNegative, "{percent:.0}% of the resolved bandpowers of field {number} are negative. {mend}");
    }
}

fn doubt_flat_shapes(estimator: &Estimator, power: &FieldPower, bandpowers: &[f64]) {
    let level = |band: usize| median(power.in_band(bandpowers, band));
    let others = (estimator.first_resolved().max(1)..estimator.bands().len()).map(|band| level(band).abs());
    if others.reduce(f64::max).is_some_and(|brightest| level(0) > STEEP_FALL * brightest) {
        warn!(
            FlatShapes,
            "the shapes were left out, and the spectrum of field {} is steep, so its bandpowers are biased. Give those \
             of slsht_fit_shapes, or use slsht_estimator_from_maps",
            power.field
        );
    }
}

/// `bandpowers` is a whole result.
pub(crate) fn doubt_result(estimator: &Estimator, bandpowers: &[f64]) -> Result<()> {
    for power in FieldPower::of_each(estimator)? {
        if estimator.shapes().is_none() {
            doubt_flat_shapes(estimator, &power, bandpowers);
        }
        doubt_negatives(estimator, &power, bandpowers);
    }
    Ok(())
}
