//! The weighted mean of a spectrum over the windows, and its standard error.
//!
//! With weights a that sum to 1, that is `√(Σa² / (1 − Σa²) · Σ a_k (S_k − S)²)`, as in SHTOOLS's `SHMultiTaperSE`.

/// West's running form, which takes one window at a time and loses nothing to cancelling.
#[derive(Clone, Copy, Default)]
pub(super) struct Spread {
    pub(super) weight: f64,
    pub(super) mean: f64,
    /// `√Σ a_k (S_k − S)²`. It is kept as a root, since a power's square could overflow.
    pub(super) root: f64,
}

impl Spread {
    /// With one more window, whose `value` is its spectrum times its `share` of the weights.
    pub(super) fn with(self, share: f64, value: f64) -> Self {
        if share == 0.0 {
            return self;
        }
        let weight = self.weight + share;
        let gap = value / share - self.mean;
        Self {
            weight,
            mean: self.mean + gap * (share / weight),
            root: self.root.hypot(gap * (share * self.weight / weight).sqrt()),
        }
    }

    /// The standard error over the root.
    pub(super) fn error_factor(shares: &[f64]) -> f64 {
        // 1 − Σa² is twice the sum over pairs, which keeps its digits when one weight is nearly all.
        let before = shares.iter().scan(0.0, |sum, share| Some(share * std::mem::replace(sum, *sum + share)));
        (shares.iter().map(|share| share * share).sum::<f64>() / (2.0 * before.sum::<f64>())).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_weights_give_the_usual_error_of_a_mean() {
        let spread =
            [1.0, 2.0, 6.0].iter().fold(Spread::default(), |spread, value| spread.with(1.0 / 3.0, value / 3.0));
        assert!((spread.mean - 3.0).abs() < 1e-15);
        assert!((spread.root * Spread::error_factor(&[1.0 / 3.0; 3]) - (14.0f64 / 2.0 / 3.0).sqrt()).abs() < 1e-15);
    }
}
