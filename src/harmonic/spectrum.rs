//! Which spectrum is meant, and the degrees that it is summed over.

use super::range::Range;
use crate::error::{Result, ensure};

/// A run of degrees whose power is summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Zeroable)]
pub struct Band {
    /// The lowest degree.
    pub first: usize,
    /// The highest degree, which is included.
    pub last: usize,
}

impl Band {
    /// A band for each degree of a range.
    pub(crate) fn each_degree(range: &Range) -> Vec<Self> {
        range.degrees().map(|l| Self { first: l as usize, last: l as usize }).collect()
    }

    /// The highest degree of any of some bands.
    pub(crate) fn top(bands: &[Self]) -> usize {
        bands.iter().map(|band| band.last).max().unwrap_or(0)
    }

    pub(crate) fn ensure_within(bands: &[Self], degrees: std::ops::RangeInclusive<usize>) -> Result<()> {
        ensure!(!bands.is_empty(), Length, "bands_len is 0; expected at least one band");
        for (number, &Self { first, last }) in bands.iter().enumerate() {
            ensure!(
                degrees.contains(&first) && first <= last && degrees.contains(&last),
                Argument,
                "bands has degrees {first} to {last} as band {number}; expected a rising pair within {} to {}",
                degrees.start(),
                degrees.end()
            );
        }
        Ok(())
    }

    pub(crate) fn degrees(self) -> std::ops::Range<usize> {
        self.first..self.last + 1
    }

    /// The sum of 2l + 1 over its degrees.
    pub(crate) fn modes(self) -> f64 {
        ((self.last + 1).pow(2) - self.first.pow(2)) as f64
    }

    /// The mean of a function of the degree, weighted by 2l + 1.
    pub(crate) fn mean(self, value: impl Fn(usize) -> f64) -> f64 {
        self.degrees().map(|l| (2 * l + 1) as f64 * value(l)).sum::<f64>() / self.modes()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Real,
    Imaginary,
}

/// One part of `g_left conj g_right`, where both are numbers of signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spectrum {
    pub(crate) left: usize,
    pub(crate) right: usize,
    pub(crate) part: Part,
}

impl Spectrum {
    pub(crate) fn real(left: usize, right: usize) -> Self {
        Self { left, right, part: Part::Real }
    }

    pub(crate) fn is_power(self) -> bool {
        self.left == self.right && self.part == Part::Real
    }
}
