//! The discs of a patch plan on a survey's samples, and the windows in them.

use crate::error::Result;
use crate::maps::survey::Survey;
use crate::patch::from_samples::stages::{Extent, Resolution};
use crate::patch::from_samples::walk::Walk;
use crate::patch::from_samples::windows::{SampledWindows, Turned};
use crate::patch::tolerance::Tolerance;
use crate::runtime::{Job, Poll, Reservation};
use crate::simd::Level;
use crate::sphere::samples::{Disc, Samples};
use crate::transform::plan::Plan;
use std::ops::Range;

pub(crate) struct Discs {
    pub(crate) plan: Plan,
    pub(crate) samples: Samples,
    pub(crate) windows: SampledWindows,
    _plan_memory: Reservation,
}

impl Discs {
    pub(crate) fn new(job: Job, plan: &Plan, survey: &Survey) -> Result<Self> {
        let plan_memory = job.reserve(plan.held(), "this plan")?;
        let has_pure = survey.fields.iter().any(|field| field.is_purified);
        let windows = SampledWindows::new(job, plan, has_pure.then(|| survey.samples.spacing()))?;
        Ok(Self { plan: plan.clone(), samples: survey.samples.clone(), windows, _plan_memory: plan_memory })
    }

    pub(crate) fn level(&self) -> Level {
        self.plan.context.simd
    }

    /// One for each of the plan's rotations.
    pub(crate) fn count(&self) -> usize {
        self.plan.grid.len()
    }

    /// One for each of the plan's windows.
    pub(crate) fn layers(&self) -> usize {
        self.windows.count()
    }

    /// Past this, every window is 0.
    pub(crate) fn radius(&self) -> f64 {
        self.windows.radius
    }

    /// The highest degree that the sky is taken to hold.
    pub(crate) fn lmax(&self) -> usize {
        self.plan.signal_lmax
    }

    pub(crate) fn disc(&self, rotation: usize) -> Disc {
        let [longitude, colatitude, _] = self.plan.grid.rotation(rotation);
        Disc { longitude, colatitude, radius: self.radius() }
    }

    pub(crate) fn window(&self, rotation: usize, number: usize) -> Turned {
        Turned { number, gamma: self.plan.grid.rotation(rotation)[2] }
    }

    pub(crate) fn walk<'a>(&'a self, rotation: usize, tolerance: Tolerance, poll: Poll<'a>) -> Walk<'a> {
        Walk { level: self.level(), tolerance, samples: &self.samples, disc: self.disc(rotation), poll }
    }

    /// For the spectra in these discs, at some degrees, of fields up to a spin.
    pub(crate) fn resolution(&self, tolerance: Tolerance, degrees: Range<usize>, spin: usize) -> Resolution {
        let extent = Extent { radius: self.radius(), spacing: self.samples.spacing() };
        Resolution::new(self.level(), tolerance, extent, degrees, spin)
    }
}
