//! Refuses bands that a window blurs into each other, and advises a width that would work.

use crate::error::{Result, error};
use crate::harmonic::spectrum::Band;
use std::f64::consts::PI;

/// How the width that a window can resolve is known.
#[derive(Clone, Copy)]
pub(crate) enum Resolving<'a> {
    /// From the radius of its disc. Bands that are π / radius wide always pass, and twice that is advised.
    ByRadius(f64),
    /// By trying wider and wider even bands, until this finds them safely apart.
    ByTrial(&'a dyn Fn(&[Band]) -> Result<bool>),
}

/// `is_solvable` says whether the mode-coupling matrix of these bands has an inverse.
pub(crate) fn ensure_resolved(
    bands: &[Band],
    resolving: Resolving,
    is_solvable: impl FnOnce() -> Result<bool>,
) -> Result<()> {
    let narrowest = bands.iter().map(|band| band.degrees().len()).min().unwrap_or(1);
    let is_wide = matches!(resolving, Resolving::ByRadius(radius) if narrowest as f64 >= PI / radius);
    if is_wide || is_solvable()? {
        return Ok(());
    }
    let advice = match resolving {
        Resolving::ByRadius(radius) => format!("bands that are {:.0} wide", (2.0 * PI / radius).ceil()),
        Resolving::ByTrial(are_apart) => {
            format!("a width of {} degrees", least_width(bands, narrowest + 1, are_apart)?)
        }
    };
    Err(error!(
        Unsupported,
        "bands are too narrow for this window to tell apart, with the narrowest {narrowest} wide; {advice} would work"
    ))
}

/// About the least width, from `width` on, at which even bands over the same degrees are apart.
fn least_width(bands: &[Band], mut width: usize, are_apart: &dyn Fn(&[Band]) -> Result<bool>) -> Result<usize> {
    let first = bands.iter().map(|band| band.first).min().unwrap_or(0);
    let span = Band::top(bands) + 1 - first;
    let even = |width: usize| -> Vec<_> {
        (0..span / width).map(|at| Band { first: first + at * width, last: first + (at + 1) * width - 1 }).collect()
    };
    while width < span && !are_apart(&even(width))? {
        width += 1 + width / 5;
    }
    Ok(width.min(span))
}

#[cfg(test)]
mod tests {
    use super::*;

    const BANDS: [Band; 2] = [Band { first: 2, last: 4 }, Band { first: 5, last: 21 }];

    fn refusal(resolving: Resolving) -> String {
        ensure_resolved(&BANDS, resolving, || Ok(false)).unwrap_err().to_string()
    }

    #[test]
    fn a_disc_passes_bands_that_are_solvable_or_wider_than_its_blur() {
        assert!(ensure_resolved(&BANDS, Resolving::ByRadius(1.05), || Ok(false)).is_ok());
        assert!(ensure_resolved(&BANDS, Resolving::ByRadius(1.04), || Ok(true)).is_ok());
        assert!(refusal(Resolving::ByRadius(1.04)).ends_with("narrowest 3 wide; bands that are 7 wide would work"));
    }

    #[test]
    fn trials_advise_a_width_that_passed_or_else_a_single_band() {
        let from_five = |bands: &[Band]| Ok(bands[0].degrees().len() >= 5);
        assert!(refusal(Resolving::ByTrial(&from_five)).ends_with("a width of 5 degrees would work"));
        assert!(refusal(Resolving::ByTrial(&|_| Ok(false))).ends_with("a width of 20 degrees would work"));
    }
}
