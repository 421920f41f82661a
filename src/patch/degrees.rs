//! The degrees at which g is found, and the interpolation that gives a spectrum between them.
//!
//! A windowed field's correlation is zero past twice the radius r, so its spectrum over 2l + 1 is band-limited in l.
//! Every ⌊π / 3r⌋-th degree oversamples that by half, and a short windowed sinc gives the rest.

use crate::harmonic::spectrum::Band;
use crate::transform::cut::Cut;
use std::f64::consts::PI;
use std::ops::Range;

/// The nodes that the interpolation reads on each side. It errs by 1e-11 of the largest of them.
pub(super) const REACH: usize = 23;

pub(super) struct Coarse {
    pub(super) step: usize,
    /// The degrees at which g is found, in rising multiples of the step.
    pub(super) nodes: Vec<usize>,
    /// For each degree from a multiple of the step to the next, the weights of the nodes about it.
    pub(super) weights: Vec<[f64; 2 * REACH]>,
}

impl Coarse {
    /// The nodes that a degree is interpolated from, unless it is too low for that.
    pub(super) fn around(&self, degree: usize) -> Option<Range<usize>> {
        let first = (degree / self.step + 1).checked_sub(REACH + self.nodes[0] / self.step)?;
        Some(first..first + 2 * REACH)
    }
}

pub(crate) struct Degrees {
    /// Rising, with every degree of every band. For the whole sphere, whose rings are folded, the gaps between them too.
    pub(super) wanted: Vec<usize>,
    /// Each band's indices among those.
    pub(super) bands: Vec<Range<usize>>,
    pub(super) coarse: Option<Coarse>,
}

/// The modified Bessel function I₀, by its series.
fn bessel(x: f64) -> f64 {
    (1..200).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

impl Degrees {
    /// Every degree is found directly.
    pub(crate) fn direct(bands: &[Band], cut: Cut) -> Self {
        let mut is_wanted = vec![false; bands.iter().map(|band| band.last + 1).max().unwrap_or(0)];
        bands.iter().for_each(|band| is_wanted[band.degrees()].fill(true));
        let from_first = (0..is_wanted.len()).skip_while(|&l| !is_wanted[l]);
        let wanted: Vec<_> = from_first.filter(|&l| is_wanted[l] || cut == Cut::NONE).collect();
        let rows_of = |band: &Band| {
            let first = wanted.partition_point(|&l| l < band.first);
            first..first + band.degrees().len()
        };
        Self { bands: bands.iter().map(rows_of).collect(), wanted, coarse: None }
    }

    /// The spectra of fields up to this spin are interpolated between degrees, if that saves work.
    pub(crate) fn interpolated(bands: &[Band], cut: Cut, spin: usize) -> Self {
        let direct = Self::direct(bands, cut);
        Self { coarse: Self::coarse(&direct.wanted, cut.radius, spin), ..direct }
    }

    /// The nodes, if they save work.
    fn coarse(wanted: &[usize], radius: f64, spin: usize) -> Option<Coarse> {
        let step = (1.0001 * PI / (3.0 * radius)) as usize;
        if step < 2 {
            return None;
        }
        // The spectra of a spin field are not smooth near degree s.
        let lowest = (REACH - 1 + (2 * spin).div_ceil(step)) * step;
        let high = &wanted[wanted.partition_point(|&l| l < lowest)..];
        let (&first, &last) = high.first().zip(high.last())?;
        let nodes: Vec<_> = (first / step + 1 - REACH..=last / step + REACH).map(|at| at * step).collect();
        // The nodes past the last degree need more rings, and more orders on each.
        let growth = (nodes[nodes.len() - 1] as f64 / last as f64).powi(2);
        if nodes.len() as f64 * growth > 0.8 * high.len() as f64 {
            return None;
        }
        // Kaiser's window, as wide in frequency as the oversampling allows.
        let shape = REACH as f64 * (PI - 2.0 * radius * step as f64);
        let weight = |offset: f64| {
            let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
            sinc * bessel(shape * (1.0 - (offset / REACH as f64).powi(2)).sqrt()) / bessel(shape)
        };
        let weights = |past: usize| {
            std::array::from_fn(|tap| weight(tap as f64 + 1.0 - REACH as f64 - past as f64 / step as f64))
        };
        Some(Coarse { step, nodes, weights: (0..step).map(weights).collect() })
    }

    /// The highest degree of g that is found.
    pub(super) fn top(&self) -> usize {
        self.coarse.as_ref().map_or(&self.wanted, |coarse| &coarse.nodes).last().copied().unwrap_or(0)
    }

    /// The most degrees that are found at one time.
    pub(super) fn rows(&self) -> usize {
        self.wanted.len().max(self.coarse.as_ref().map_or(0, |coarse| coarse.nodes.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spectrum_that_is_band_limited_in_degree_is_interpolated() {
        let radius = 5f64.to_radians();
        let degrees = Degrees::interpolated(&[Band { first: 30, last: 2000 }], Cut::new(radius, 0.0).unwrap(), 0);
        let coarse = degrees.coarse.unwrap();
        assert_eq!((coarse.step, coarse.around(263), coarse.around(264)), (12, None, Some(0..2 * REACH)));
        for (l, frequency) in (264..=2000).flat_map(|l| [0.0, radius, 1.99 * radius].map(|frequency| (l, frequency))) {
            let wave = |l: usize| (frequency * l as f64).cos();
            let terms = coarse.nodes[coarse.around(l).unwrap()].iter().zip(coarse.weights[l % 12]);
            assert!((terms.map(|(&l, weight)| weight * wave(l)).sum::<f64>() - wave(l)).abs() < 1e-10);
        }
    }
}
