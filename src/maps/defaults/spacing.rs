//! How far apart the places are, and how near they come to a map's border.

/// What some discs are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Bandpowers, in discs that are about a radius apart and lie wholly on the map.
    Estimator,
    /// A filter, whose discs must overlap evenly and cover every sample.
    Filterbank,
}

/// However small the radius, an estimator gets no more places than this along an axis.
const MOST_ON_AN_AXIS: usize = 100;

/// The count of steps that cover a length. Rounding adds none.
pub(super) fn steps_in(length: f64, step: f64) -> usize {
    (length / step - 1e-9).ceil() as usize
}

/// The rule for places along a line. Lengths are in radians.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// The longest step from one place to the next.
    pub(super) step: f64,
    /// How far inside a border the last place lies. It is negative if that is outside.
    pub(super) margin: f64,
    /// The most places along an axis, if there is a limit.
    pub(super) most: Option<usize>,
}

impl Spacing {
    pub(super) fn new(radius: f64, purpose: Purpose) -> Self {
        match purpose {
            Purpose::Estimator => Self { step: radius, margin: radius, most: Some(MOST_ON_AN_AXIS) },
            // Half a step past the border, a disc still holds enough of the map to have a spectrum.
            Purpose::Filterbank => Self { step: radius / 2.0, margin: -radius / 4.0, most: None },
        }
    }

    /// Even steps from one end to the other, or their middle if there is no room.
    pub(super) fn between(self, low: f64, high: f64) -> Vec<f64> {
        if high - low <= self.step / 4.0 {
            return vec![(low + high) / 2.0];
        }
        let steps = steps_in(high - low, self.step).min(self.most.map_or(usize::MAX, |most| most - 1));
        (0..=steps).map(|at| low + (high - low) * (at as f64 / steps as f64)).collect()
    }
}
