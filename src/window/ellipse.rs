//! An ellipse about the north pole. Its edge is `cot²θ = cos²φ cot²a + sin²φ cot²b`, with `cos b = cos a / cos θc`.

use super::region::{Parallel, belt, interval_nodes};
use crate::check;
use crate::error::{Result, ensure};
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

/// Nodes that an interval needs for the edge's own curvature.
const EDGE_NODES: usize = 10;

/// A region narrower than this has an area whose square underflows.
pub(super) const LEAST_RADIUS: f64 = 1e-30;

#[derive(Clone, Copy)]
pub(crate) struct Ellipse {
    focus: f64,
    semi_major: f64,
}

impl Ellipse {
    pub(super) fn new(focus: f64, semi_major: f64) -> Result<Self> {
        let (focus, semi_major) =
            (check::angle("focus", focus, 0.0, 0.5)?, check::angle("semi_major", semi_major, 0.0, 0.5)?);
        let ellipse = Self { focus, semi_major };
        ensure!(
            focus < semi_major && ellipse.cot_minor() < 1.0 / LEAST_RADIUS,
            Argument,
            "focus is {focus} and semi_major {semi_major}; expected focus below semi_major, or the ellipse has no area"
        );
        Ok(ellipse)
    }

    /// The radius, if the ellipse is a cap.
    pub(super) fn radius(self) -> Option<f64> {
        (self.focus == 0.0 || self.semi_major == FRAC_PI_2).then_some(self.semi_major)
    }

    /// In a form that keeps its precision for a thin ellipse.
    fn cot_minor(self) -> f64 {
        self.semi_major.cos() / ((self.semi_major - self.focus).sin() * (self.semi_major + self.focus).sin()).sqrt()
    }

    /// Whole parallels out to b, and beyond it two arcs each. Their half-width φ is the variable of integration,
    /// because θ is smooth in φ and not the reverse.
    pub(super) fn region(self, lmax: usize) -> Result<Vec<Parallel>> {
        if let Some(radius) = self.radius() {
            return belt(0.0, radius, lmax);
        }
        let (cot_major, cot_minor) = (1.0 / self.semi_major.tan(), self.cot_minor());
        let spread = (cot_minor * self.focus.sin() / self.semi_major.sin()).powi(2);
        let cot_edge = |phi: f64| (phi.cos() * cot_major).hypot(phi.sin() * cot_minor);
        let edge = |phi: f64| 1f64.atan2(cot_edge(phi));
        let (mut region, mut high) = (belt(0.0, edge(FRAC_PI_2), lmax)?, FRAC_PI_2);
        // The edge has a branch point near φ = i·cot a / cot b, so intervals shrink until they are that short.
        while high > 0.0 {
            let low = if high > 1.5 * cot_major / cot_minor { high / 2.5 } else { 0.0 };
            let phase = (2 * lmax + 2) as f64 * (high - low + 2.0 * (edge(low) - edge(high)).abs());
            for [phi, weight] in interval_nodes(low, high, phase, EDGE_NODES)? {
                let (theta, cot) = (edge(phi), cot_edge(phi));
                let slope = spread * phi.sin() * phi.cos() / cot / (1.0 + cot * cot);
                let moment = |k: usize| match k {
                    0 => 4.0 * phi,
                    _ if k.is_multiple_of(2) => 4.0 * (k as f64 * phi).sin() / k as f64,
                    _ => 0.0,
                };
                let moments = (0..2 * lmax + 2).map(|k| Complex64::from(moment(k))).collect();
                region.push(Parallel { theta, weight: weight * slope * theta.sin(), moments });
            }
            high = low;
        }
        Ok(region)
    }
}
