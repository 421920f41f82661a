//! A few numbers that tell plans apart, and that rounding does not change much.

use super::kind::{PatchPlan, PlanKind};
use super::plan::Plan;
use crate::harmonic::norm;

pub(crate) const LEN: usize = 8;

/// The sum of the values, each times a weight from −1 to 1 that depends on its index in no regular way.
fn projection(seed: u64, values: impl Iterator<Item = f64>) -> f64 {
    // The odd number nearest 2⁶⁴ over the golden ratio, which is the usual multiplier of a hash.
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let weight = |at: u64| {
        let mixed = (at + (seed << 48) + 1).wrapping_mul(MIXER);
        (mixed ^ mixed >> 32).wrapping_mul(MIXER) as i64 as f64 / i64::MAX as f64
    };
    (0..).zip(values).map(|(at, value)| weight(at) * value).sum()
}

impl Plan {
    pub(crate) fn digest(&self) -> [f64; LEN] {
        let size = norm(&self.windows).max(f64::MIN_POSITIVE);
        let of_windows =
            |seed| projection(seed, self.windows.iter().flat_map(|value| [value.re / size, value.im / size]));
        let angles = [self.grid.alpha(), self.grid.beta(), self.grid.gamma()];
        let of_grid = |seed| projection(seed, angles.iter().copied().flatten().copied());
        let sizes = [self.signal_lmax, self.window_lmax(), self.window_count()].into_iter().chain(self.grid.shape());
        let cut = match self.kind {
            PlanKind::OneWindow(_) | PlanKind::Multitaper(_) => [0.0; 2],
            PlanKind::Patch(PatchPlan { cut }) => [1.0 + cut.radius, cut.edge],
        };
        let settings = sizes.map(|size| size as f64).chain(cut).chain([self.spin as f64]);
        [
            size.ln(),
            of_windows(0),
            of_windows(1),
            of_windows(2),
            of_grid(0),
            of_grid(1),
            projection(0, settings.clone()),
            projection(1, settings),
        ]
    }
}
