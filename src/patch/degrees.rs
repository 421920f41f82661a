//! The degrees at which g is found, and the interpolation that gives a spectrum between them.

use super::sinc::Sinc;
use super::tolerance::Tolerance;
use crate::harmonic::spectrum::Band;
use crate::transform::cut::Cut;
use std::ops::Range;

pub(super) struct Coarse {
    pub(super) sinc: Sinc,
    /// The degrees at which g is found, in rising multiples of the step.
    pub(super) nodes: Vec<usize>,
}

impl Coarse {
    /// The nodes that a degree is interpolated from, unless it is too low for that.
    pub(super) fn around(&self, degree: usize) -> Option<Range<usize>> {
        let Sinc { step, reach, .. } = self.sinc;
        let first = (degree / step + 1).checked_sub(reach + self.nodes[0] / step)?;
        Some(first..first + 2 * reach)
    }
}

pub(crate) struct Degrees {
    /// Rising, with every degree of every band. For the whole sphere, whose rings are folded, the gaps between them too.
    pub(super) wanted: Vec<usize>,
    /// Each band's indices among those.
    pub(super) bands: Vec<Range<usize>>,
    pub(super) coarse: Option<Coarse>,
    pub(super) tolerance: Tolerance,
}

impl Degrees {
    /// Every degree is found directly.
    pub(crate) fn direct(bands: &[Band], cut: Cut, tolerance: Tolerance) -> Self {
        let mut is_wanted = vec![false; bands.iter().map(|band| band.last + 1).max().unwrap_or(0)];
        bands.iter().for_each(|band| is_wanted[band.degrees()].fill(true));
        let from_first = (0..is_wanted.len()).skip_while(|&l| !is_wanted[l]);
        let wanted: Vec<_> = from_first.filter(|&l| is_wanted[l] || cut == Cut::NONE).collect();
        let rows_of = |band: &Band| {
            let first = wanted.partition_point(|&l| l < band.first);
            first..first + band.degrees().len()
        };
        Self { bands: bands.iter().map(rows_of).collect(), wanted, coarse: None, tolerance }
    }

    /// The spectra of fields up to this spin are interpolated between degrees, if that saves work.
    pub(crate) fn interpolated(bands: &[Band], cut: Cut, spin: usize, tolerance: Tolerance) -> Self {
        let direct = Self::direct(bands, cut, tolerance);
        Self { coarse: Self::coarse(&direct.wanted, cut.radius, spin, tolerance), ..direct }
    }

    /// The nodes, if they save work.
    fn coarse(wanted: &[usize], radius: f64, spin: usize, tolerance: Tolerance) -> Option<Coarse> {
        let (step, reach) = (Sinc::longest_step(radius), Sinc::longest_reach(tolerance.interpolation_error()));
        if step < 2 {
            return None;
        }
        // The spectra of a spin field are not smooth near degree s.
        let lowest = (reach - 1 + (2 * spin).div_ceil(step)) * step;
        let high = &wanted[wanted.partition_point(|&l| l < lowest)..];
        let (&first, &last) = high.first().zip(high.last())?;
        let nodes: Vec<_> = (first / step + 1 - reach..=last / step + reach).map(|at| at * step).collect();
        // The nodes past the last degree need more rings, and more orders on each.
        let growth = (nodes[nodes.len() - 1] as f64 / last as f64).powi(2);
        if nodes.len() as f64 * growth > 0.8 * high.len() as f64 {
            return None;
        }
        Some(Coarse { sinc: Sinc::new(radius, step, reach), nodes })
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
        let degrees = Degrees::interpolated(
            &[Band { first: 30, last: 2000 }],
            Cut::new(radius, 0.0).unwrap(),
            0,
            Tolerance::DEFAULT,
        );
        let coarse = degrees.coarse.unwrap();
        assert_eq!((coarse.sinc.step, coarse.around(263), coarse.around(264)), (12, None, Some(0..46)));
        for (l, frequency) in (264..=2000).flat_map(|l| [0.0, radius, 1.99 * radius].map(|frequency| (l, frequency))) {
            let wave = |l: usize| (frequency * l as f64).cos();
            let terms = coarse.nodes[coarse.around(l).unwrap()].iter().zip(coarse.sinc.weights(l));
            assert!((terms.map(|(&l, weight)| weight * wave(l)).sum::<f64>() - wave(l)).abs() < 1e-10);
        }
    }
}
