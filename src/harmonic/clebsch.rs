//! Clebsch–Gordan coefficients, as the eigenvectors of the total spin's square, which is tridiagonal in the orders.

/// The coefficients `⟨p q; r Q−q | L Q⟩` of one Q, for `p ≤ r` and `0 ≤ Q ≤ p + r`. They make a square matrix.
#[derive(Clone, Copy)]
pub(crate) struct Clebsch {
    pub(crate) degrees: [isize; 2],
    pub(crate) order: isize,
}

impl Clebsch {
    pub(crate) fn len(&self) -> usize {
        let [p, r] = self.degrees;
        (2 * p).min(p + r - self.order) as usize + 1
    }

    /// Writes a row for each L from `p + r` down, with a column for each q from p down.
    pub(crate) fn fill(&self, out: &mut [f64]) {
        let ([p, r], len) = (self.degrees, self.len());
        let orders = |column: usize| (p - column as isize, self.order - p + column as isize);
        let diagonal: Vec<_> =
            (0..len).map(orders).map(|(q, s)| (p * (p + 1) + r * (r + 1) + 2 * q * s) as f64).collect();
        // Entry i joins columns i − 1 and i, and is 0 at both ends.
        let joins: Vec<_> = (0..=len)
            .map(orders)
            .map(|(q, s)| (((p - q) * (p + q + 1) * (r + s) * (r - s + 1)) as f64).sqrt())
            .collect();
        for (degree, row) in (0..=p + r).rev().zip(out.chunks_exact_mut(len).take(len)) {
            let gap = |i: usize| (degree * (degree + 1)) as f64 - diagonal[i];
            // The recurrence is stable only where the values grow, so it runs from each end and meets at a peak.
            let (mut peak, mut before) = (0, 0.0);
            row[0] = 1.0;
            while peak + 1 < len {
                let next = (gap(peak) * row[peak] - joins[peak] * before) / joins[peak + 1];
                if next.abs() <= row[peak].abs() {
                    break;
                }
                (before, row[peak + 1], peak) = (row[peak], next, peak + 1);
            }
            let (mut value, mut after) = (1.0, 0.0);
            for i in (peak + 1..len).rev() {
                row[i] = value;
                (value, after) = ((gap(i) * value - joins[i + 1] * after) * joins[i].recip(), value);
            }
            let scale = row[peak] / value;
            row[peak + 1..].iter_mut().for_each(|value| *value *= scale);
            let scale = row.iter().map(|value| value * value).sum::<f64>().sqrt().recip();
            row.iter_mut().for_each(|value| *value *= scale);
        }
    }
}
