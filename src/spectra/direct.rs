//! The routes that find g at each rotation. Their relative error stays small where the power is far below its mean.

use super::request::Request;
use super::results::Results;
use super::{maps, patch, squares};
use crate::error::{Result, error};
use crate::runtime::Job;
use crate::transform::plan::Plan;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direct {
    /// Finds each block of g by the ladder, and multiplies while it is in cache.
    Squares,
    /// Finds g at one rotation at a time, on a map.
    Maps,
    /// Finds g in each window's own frame, on rings about its centre.
    Patch,
}

impl Direct {
    pub(super) fn cost(self, plan: &Plan, request: Request) -> Option<f64> {
        match (self, plan.band_limited()) {
            // A patch plan has one route, so its cost does not matter.
            (Self::Patch, None) => Some(0.0),
            (Self::Patch, Some(_)) => patch::cost(plan, request),
            (Self::Squares | Self::Maps, None) => None,
            // These keep no window apart from the others.
            (Self::Squares | Self::Maps, Some(_)) if request.errors => None,
            (Self::Squares, Some(plan)) => squares::cost(plan, request),
            (Self::Maps, Some(_)) => maps::cost(plan, request),
        }
    }

    /// Whether the route fits in memory, for those whose cost cannot tell quickly.
    pub(super) fn fits(self, plan: &Plan, request: Request) -> bool {
        match self {
            Self::Squares => true,
            Self::Maps => maps::fits(plan, request),
            // A patch plan has no other route, and reports its own needs.
            Self::Patch => plan.band_limited().is_none() || patch::fits(plan, request),
        }
    }

    /// Writes every row of the results.
    pub(super) fn run(self, job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
        match self {
            Self::Squares => {
                let plan = plan.band_limited().ok_or_else(|| error!(Internal, "a patch plan has no sweep"))?;
                squares::run(job, plan, request, results)
            }
            Self::Maps => maps::run(job, plan, request, results),
            Self::Patch => patch::run(job, plan, request, results),
        }
    }
}
