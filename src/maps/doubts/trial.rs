//! Doubts that a small trial settles: each field's first few resolved bands, at a few of its best places.

use super::powers::{FieldPower, median};
use crate::error::{ErrorKind, Result};
use crate::maps::estimator::AnisotropyResults;
use crate::maps::estimator::flags::MOSTLY_LEAK;
use crate::maps::estimator::state::Estimator;
use crate::maps::given::GivenMaps;
use crate::runtime::warnings::warn;
use crate::runtime::{Phases, zeros};
use std::ops::Range;

const PLACES: usize = 12;
const RESOLVED_BANDS: usize = 5;
/// Errors that a direction raises by this factor are worth a warning.
const NOTICEABLE: f64 = 1.15;
/// The median |Q| must be so many times its rms by chance, since a few places may seem striped by accident.
const BEYOND_CHANCE: f64 = 1.5;

/// An estimator of one field's own spectra, on some of another's places and bands.
struct Trial {
    estimator: Estimator,
    field: usize,
}

impl Trial {
    fn new(whole: &Estimator, power: &FieldPower) -> Result<Self> {
        let count = power.rotations.len().min(PLACES);
        let rotations = (0..count).map(|at| power.rotations[(2 * at + 1) * power.rotations.len() / (2 * count)]);
        let plan = whole.plan().on_grid(&whole.plan().grid.subset(rotations)?)?;
        let pairs: Vec<_> = power.pairs.iter().map(|&pair| whole.pairs()[pair]).collect();
        let bands = &whole.bands()[..whole.bands().len().min(whole.first_resolved() + RESOLVED_BANDS)];
        let estimator = Estimator::new(&plan, whole.survey(), &pairs, bands, whole.shapes())?;
        Ok(Self { estimator, field: power.field })
    }

    fn len(&self) -> usize {
        self.estimator.shape().iter().product()
    }

    /// For each of its spectra, where the resolved bands are in a result.
    fn resolved(&self) -> impl Iterator<Item = Range<usize>> {
        let ([pairs, bands, places], first) = (self.estimator.shape(), self.estimator.first_resolved());
        (0..pairs).map(move |pair| (pair * bands + first) * places..(pair + 1) * bands * places)
    }

    /// Returns whether it warned. The direction of such a field says nothing.
    fn doubt_steepness(&self) -> Result<bool> {
        let survey = self.estimator.survey();
        let Some((trend, shapes)) =
            survey.fields[self.field].trend.filter(|&trend| trend > 1).zip(self.estimator.shapes())
        else {
            return Ok(false);
        };
        let (signals, degrees) = (survey.signal_count(), self.estimator.signal_lmax() + 1);
        let (mut model, mut leak) = (zeros::<f64>(signals * signals * degrees)?, vec![0.0; self.len()]);
        for (signal, shape) in shapes.chunks_exact(degrees).enumerate() {
            model[signal * (signals + 1) * degrees..][..degrees].copy_from_slice(shape);
        }
        self.estimator.leak(&model, &mut leak)?;
        // A faint B is mostly leak beside any E.
        let is_too_steep = self.resolved().all(|range| median(leak[range].iter().copied()) > MOSTLY_LEAK);
        if is_too_steep {
            warn!(
                TooSteep,
                "the spectrum of field {} is so steep that its bands are mostly leak, even less a trend of degree \
                 {trend}. Flatten the field first, and give the flattening as its beam",
                self.field
            );
        }
        Ok(is_too_steep)
    }

    fn doubt_direction(&self, maps: GivenMaps) -> Result<()> {
        let [mut bandpowers, mut errors, mut plain] = [(); 3].map(|()| vec![0.0; self.len()]);
        let mut quadrupoles = zeros(self.len())?;
        let results = AnisotropyResults {
            bandpowers: &mut bandpowers,
            errors: Some(&mut errors),
            quadrupoles: &mut quadrupoles,
            chance: Some(&mut plain),
        };
        match maps {
            GivenMaps::Double(maps) => self.estimator.estimate_anisotropy(maps, results),
            GivenMaps::Float(maps) => self.estimator.estimate_anisotropy_float(maps, results),
        }?;
        let factors = self.resolved().map(|range| median(range.map(|at| errors[at] / plain[at])));
        let factor = factors.fold(f64::NAN, f64::min);
        let is_real = |range: Range<usize>| median(range.map(|at| quadrupoles[at].norm() / plain[at])) > BEYOND_CHANCE;
        if factor > NOTICEABLE && self.resolved().any(is_real) {
            warn!(
                StrongDirection,
                "field {} has a strong direction, so fewer of its modes count, and its errors should be about \
                 {factor:.1} times as large. Those of slsht_estimate_anisotropy allow for that",
                self.field
            );
        }
        Ok(())
    }
}

/// Tries each field of an estimator that was made from these maps. The trials take `share` of the whole call.
pub(crate) fn doubt_by_trial(estimator: &Estimator, maps: GivenMaps, phases: &Phases, share: f64) -> Result<()> {
    let mut powers = FieldPower::of_each(estimator)?;
    let has_resolved = estimator.first_resolved() < estimator.bands().len();
    powers.retain(|power| has_resolved && !estimator.survey().fields[power.field].is_purified);
    let next = || phases.next(share / (3 * powers.len()) as f64);
    let run = |power: &FieldPower| -> Result<()> {
        next();
        let trial = Trial::new(estimator, power)?;
        next();
        let is_too_steep = trial.doubt_steepness()?;
        next();
        if is_too_steep { Ok(()) } else { trial.doubt_direction(maps) }
    };
    // A trial that does not fit in memory, or cannot be solved, leaves the estimator itself as good as it was.
    let is_harmless = |kind| matches!(kind, ErrorKind::Memory | ErrorKind::Unsupported);
    powers.iter().try_for_each(|power| run(power).or_else(|error| is_harmless(error.kind()).then_some(()).ok_or(error)))
}
