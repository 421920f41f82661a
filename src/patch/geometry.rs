//! All that a patch needs besides its data and its place. It borrows nothing, so it can be made once and kept.

use super::channels::Channels;
use super::degrees::Degrees;
use super::rings::{Resolution, Rings};
use crate::error::Result;
use crate::simd::Level;
use crate::transform::plan::Plan;

pub(crate) struct Geometry {
    pub(crate) simd: Level,
    pub(crate) channels: Channels,
    pub(crate) degrees: Degrees,
    pub(crate) rings: Rings,
}

impl Geometry {
    /// For a plan's windows, and data whose degrees go up to `data_lmax`.
    pub(crate) fn new(plan: &Plan, channels: Channels, degrees: Degrees, data_lmax: usize) -> Result<Self> {
        let tolerance = degrees.tolerance;
        let resolution = Resolution { data: data_lmax, result: degrees.top(), spin: channels.top_spin(), tolerance };
        Ok(Self { simd: plan.context.simd, rings: Rings::new(plan, resolution)?, channels, degrees })
    }

    /// The doubles that it takes.
    pub(crate) fn memory(&self) -> usize {
        self.rings.memory
    }

    pub(crate) fn window_count(&self) -> usize {
        self.rings.windows.len()
    }

    /// The cells that hold all the channels of a quad.
    pub(crate) fn quad_cells(&self) -> usize {
        self.channels.len() * self.rings.cells()
    }
}
