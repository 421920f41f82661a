//! Whether some windows have a direction of their own, which they would give to any field.
//!
//! A direction is found from the products of orders that are two apart. So the windows add none if, for each order q,
//!
//! ```text
//! M_q(θ, θ′) = Σ_windows w_q(θ) conj w_(q+2)(θ′)
//! ```
//!
//! is zero. That holds for a disc, and for a cap's tapers if the two of each pair of order 1 have the same weight. Their
//! *elongation* is `Σ_q ‖M_q‖` over their energy.

use crate::error::{Result, ensure};
use crate::transform::cut::{Cut, Profile, RingRule};
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// The most elongation that counts as round. An ellipse whose axes differ by 0.1% has more.
const MOST_ELONGATION: f64 = 1e-4;

/// A window's values on the rings at one order, if it has that order.
fn at_order(window: &Profile, order: usize) -> Option<&[Complex64]> {
    window.harmonics.iter().find(|harmonic| harmonic.order == order).map(|harmonic| &harmonic.values[..])
}

fn elongation(windows: &[Profile], rings: &RingRule) -> f64 {
    let product = |a: &[Complex64], b: &[Complex64]| -> Complex64 {
        a.iter().zip(b).zip(&rings.weights).map(|((a, b), weight)| a * b.conj() * weight).sum()
    };
    // The norm comes from the windows' products in pairs, since M itself has a value for each pair of rings.
    let norm = |order: isize| {
        let both = |window| at_order(window, order.unsigned_abs()).zip(at_order(window, (order + 2) as usize));
        let factors: Vec<_> = windows.iter().filter_map(both).collect();
        let mut square = 0.0;
        for (low, high) in &factors {
            for (other_low, other_high) in &factors {
                // A real window's order −1 is the conjugate of its order 1.
                let of_low = if order < 0 { product(other_low, low) } else { product(low, other_low) };
                square += (of_low * product(high, other_high).conj()).re;
            }
        }
        square.max(0.0).sqrt()
    };
    // The orders q and −q − 2 have the same norm.
    let top = windows.iter().map(Profile::top_order).max().unwrap_or(0) as isize;
    let energy: f64 = windows.iter().map(|window| window.energy(rings)).sum();
    (norm(-1) + 2.0 * (0..top - 1).map(norm).sum::<f64>()) / energy
}

impl Plan {
    pub(super) fn ensure_round(&self, cut: Cut) -> Result<()> {
        let rings = cut.rings(2 * self.window_lmax(), 2)?;
        let elongation = elongation(&self.profiles(&rings)?, &rings);
        ensure!(
            elongation <= MOST_ELONGATION,
            Unsupported,
            "plan's windows are not round (their elongation is {elongation:.1e}), so their own direction would be \
             reported as the signal's; expected a disc, or a cap's tapers with both of each pair of order 1"
        );
        Ok(())
    }
}
