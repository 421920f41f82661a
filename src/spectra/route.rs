//! The routes to spectra, and which of them is the cheapest for a request.
//!
//! A cost is a time, in multiply-adds of a matrix product, and is `None` where the route does not apply.

use super::direct::Direct;
use super::request::Request;
use super::{covariance, resampled};
use crate::transform::plan::Plan;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    Direct(Direct),
    /// Sums the covariance of M over the orders, and never finds g.
    Covariance,
    /// Takes another route on the smallest grid that determines a spectrum, and interpolates.
    Resampled,
    /// Takes another route for each window in turn, which gives the standard errors.
    EachWindow,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) route: Route,
    pub(super) cost: f64,
}

impl Route {
    pub(super) const ALL: [Self; 6] = [
        Self::Direct(Direct::Squares),
        Self::Covariance,
        Self::Direct(Direct::Maps),
        Self::Direct(Direct::Patch),
        Self::Resampled,
        Self::EachWindow,
    ];

    /// The name by which `SLSHT_ROUTE` forces it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Direct(Direct::Squares) => "squares",
            Self::Direct(Direct::Maps) => "maps",
            Self::Direct(Direct::Patch) => "patch",
            Self::Covariance => "covariance",
            Self::Resampled => "resampled",
            Self::EachWindow => "each_window",
        }
    }

    /// Whether it may find values that will be interpolated. Those must not be interpolated themselves.
    pub(super) fn can_be_resampled(self) -> bool {
        self != Self::Resampled
    }

    /// A route that takes another is costed with the cheapest one for its whole request.
    fn cost(self, plan: &Plan, request: Request) -> Option<f64> {
        // Only the patch takes a cut window, and only it and `EachWindow` give standard errors.
        let summed = || plan.band_limited().filter(|_| !request.errors);
        match self {
            Self::Direct(direct) => direct.cost(plan, request),
            Self::Covariance => covariance::cost(summed()?, request),
            Self::Resampled => resampled::cost(summed()?.plan, request, |inner| {
                Some(cheapest(&inner.plan, inner.request, Self::can_be_resampled)?.cost)
            }),
            Self::EachWindow => {
                let first = plan.band_limited().filter(|_| request.errors)?.with_one_window(0).ok()?;
                let each = cheapest(&first, Request { errors: false, ..request }, |_| true)?.cost;
                Some(each * plan.window_count() as f64)
            }
        }
    }

    fn fits(self, plan: &Plan, request: Request) -> bool {
        match self {
            Self::Direct(direct) => direct.fits(plan, request),
            Self::Covariance | Self::Resampled | Self::EachWindow => true,
        }
    }
}

/// The cheapest of the allowed routes that applies and fits in memory.
pub(super) fn cheapest(plan: &Plan, request: Request, allowed: fn(Route) -> bool) -> Option<Choice> {
    cheapest_of(plan, request, Route::ALL.into_iter().filter(|&route| allowed(route)))
}

pub(super) fn cheapest_of(plan: &Plan, request: Request, routes: impl Iterator<Item = Route>) -> Option<Choice> {
    let mut choices: Vec<_> =
        routes.filter_map(|route| Some(Choice { route, cost: route.cost(plan, request)? })).collect();
    choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    choices.into_iter().find(|choice| choice.route.fits(plan, request))
}
