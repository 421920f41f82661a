//! Each field's own power in a result, at the places that it covers well.

use crate::error::Result;
use crate::maps::estimator::flags::POOR_COVERAGE;
use crate::maps::estimator::state::Estimator;
use crate::runtime::zeros;

/// Where one field's power is in a result. For a field with spin that is EE + BB, since either alone may well be 0.
pub(super) struct FieldPower {
    pub(super) field: usize,
    /// The numbers of its own spectra among the pairs.
    pub(super) pairs: Vec<usize>,
    pub(super) rotations: Vec<usize>,
    /// The counts of pairs, bands and rotations in a result.
    shape: [usize; 3],
}

impl FieldPower {
    /// For each field whose own spectra are all estimated, and that covers some place well.
    pub(super) fn of_each(estimator: &Estimator) -> Result<Vec<Self>> {
        let (signals, pairs, shape) = (estimator.survey().signals(), estimator.pairs(), estimator.shape());
        let mut coverage = zeros::<f64>(estimator.survey().field_count() * shape[2])?;
        estimator.coverage(&mut coverage)?;
        let of = |(field, coverage): (usize, &[f64])| {
            let own = signals.of_field(field).map(|signal| pairs.iter().position(|&pair| pair == [signal; 2]));
            let rotations: Vec<_> = (0..shape[2]).filter(|&rotation| coverage[rotation] >= POOR_COVERAGE).collect();
            Some(Self { field, pairs: own.collect::<Option<_>>()?, rotations, shape })
        };
        let all = coverage.chunks_exact(shape[2]).enumerate().filter_map(of);
        Ok(all.filter(|power| !power.rotations.is_empty()).collect())
    }

    /// One pair's values in a band, at each of its places.
    fn of_pair<'a>(&'a self, result: &'a [f64], pair: usize, band: usize) -> impl Iterator<Item = f64> + 'a {
        let row = &result[(pair * self.shape[1] + band) * self.shape[2]..];
        self.rotations.iter().map(|&rotation| row[rotation])
    }

    /// Its power in a band, at those of its places that are not NaN.
    pub(super) fn in_band(&self, result: &[f64], band: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.rotations.len()];
        for &pair in &self.pairs {
            sums.iter_mut().zip(self.of_pair(result, pair, band)).for_each(|(sum, value)| *sum += value);
        }
        sums.retain(|sum| sum.is_finite());
        sums
    }
}

/// That of the finite values, or NaN if there is none.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut finite: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
    let middle = finite.len() / 2;
    if finite.is_empty() { f64::NAN } else { *finite.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
