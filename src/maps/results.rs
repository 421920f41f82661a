//! Values as `[pair][band][rotation]`, which are gathered apart so that a failure leaves the caller's buffer alone.

use super::state::Estimator;
use crate::check;
use crate::error::Result;
use crate::runtime::collect;
use crate::simd::Shared;

impl Estimator {
    fn results_len(&self) -> usize {
        self.shape().iter().product()
    }

    pub(super) fn check_results(&self, name: &str, out: &[f64]) -> Result<()> {
        check::min_len(name, out.len(), self.results_len(), "as [pair][band][rotation]")
    }

    /// All NaN, which is what a hidden place keeps.
    pub(super) fn blank_results(&self) -> Result<Vec<f64>> {
        collect((0..self.results_len()).map(|_| f64::NAN))
    }

    /// Writes the caller's pairs that are in one system, from that system's values as `[spectrum][band]`.
    pub(super) fn store(&self, out: Shared, rotation: usize, system: usize, values: &[f64]) {
        let [_, bands, rotations] = self.shape();
        for (pair, position) in
            self.systems.positions.iter().enumerate().filter(|(_, position)| position.system == system)
        {
            for (band, &value) in values[position.row..][..bands].iter().enumerate() {
                out.set((pair * bands + band) * rotations + rotation, value);
            }
        }
    }
}

/// Copies results to the start of a buffer that passed `check_results`.
pub(super) fn deliver(results: &[f64], out: &mut [f64]) {
    out[..results.len()].copy_from_slice(results);
}
