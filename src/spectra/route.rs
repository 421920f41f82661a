//! The one place where a route to spectra is chosen.
//!
//! To add a route, give it a folder beside the others with a `cost` and a `run`, and a variant of [`Route`]. The
//! compiler then points at each `match` below; add it to `Route::ALL` too. A cost is a time, in multiply-adds of a
//! matrix product, and is `None` where the route does not apply.

use super::request::{Exactness, Request};
use super::results::Results;
use super::{covariance, doubt, each_window, maps, patch, resampled, squares};
use crate::error::{Result, error};
use crate::runtime::Job;
use crate::transform::plan::Plan;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// Finds each block of g by the ladder, and multiplies while it is in cache.
    Squares,
    /// Sums the covariance of M over the orders, and never finds g.
    Covariance,
    /// Finds g at one rotation at a time, on a map.
    Maps,
    /// Finds g in each window's own frame, on rings about its centre.
    Patch,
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
    pub(crate) const ALL: [Self; 6] =
        [Self::Squares, Self::Covariance, Self::Maps, Self::Patch, Self::Resampled, Self::EachWindow];

    /// The name by which `SLSHT_ROUTE` forces it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Squares => "squares",
            Self::Covariance => "covariance",
            Self::Maps => "maps",
            Self::Patch => "patch",
            Self::Resampled => "resampled",
            Self::EachWindow => "each_window",
        }
    }

    fn cost(self, plan: &Plan, request: Request) -> Option<f64> {
        // A patch plan has one route, so its cost does not matter.
        let Some(band_limited) = plan.band_limited() else { return (self == Self::Patch).then_some(0.0) };
        match self {
            Self::Patch => patch::cost(plan, request),
            Self::EachWindow => each_window::cost(plan, request),
            // The rest keep no window apart from the others.
            _ if request.errors => None,
            Self::Squares => squares::cost(band_limited, request),
            Self::Covariance => covariance::cost(band_limited, request),
            Self::Maps => maps::cost(plan, request),
            Self::Resampled => resampled::cost(plan, request),
        }
    }

    /// Whether the route fits in memory, for those whose cost cannot tell quickly.
    fn fits(self, plan: &Plan, request: Request) -> bool {
        match self {
            Self::Maps => maps::fits(plan, request),
            // A patch plan has no other route, and reports its own needs.
            Self::Patch => plan.band_limited().is_none() || patch::fits(plan, request),
            Self::Squares | Self::Covariance | Self::Resampled | Self::EachWindow => true,
        }
    }

    /// Writes every row of the results.
    pub(crate) fn run(self, job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
        let band_limited = || plan.band_limited().ok_or_else(|| error!(Internal, "a patch plan has no sweep"));
        let settle = |sizes| match request.exactness {
            Exactness::EachValue => doubt::settle(job, plan, request, results, &sizes),
            Exactness::Overall | Exactness::Inner => Ok(()),
        };
        match self {
            Self::Squares => squares::run(job, band_limited()?, request, results),
            Self::Maps => maps::run(job, plan, request, results),
            Self::Patch => patch::run(job, plan, request, results),
            Self::EachWindow => each_window::run(job, plan, request, results),
            Self::Covariance => settle(covariance::run(job, band_limited()?, request, results)?),
            Self::Resampled => settle(resampled::run(job, plan, request, results)?),
        }
    }
}

fn cheapest(plan: &Plan, request: Request, allowed: impl Fn(Route) -> bool) -> Option<Choice> {
    let routes = Route::ALL.into_iter().filter(|&route| allowed(route));
    let mut choices: Vec<_> =
        routes.filter_map(|route| Some(Choice { route, cost: route.cost(plan, request)? })).collect();
    choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    choices.into_iter().find(|choice| choice.route.fits(plan, request))
}

/// The cheapest route, or the one that `SLSHT_ROUTE` named when the plan's context was made.
pub(crate) fn choose(plan: &Plan, request: Request) -> Result<Route> {
    let forced = plan.context.forced_route.as_deref();
    let choice = cheapest(plan, request, |route| forced.is_none_or(|name| name == route.name()));
    choice.map(|choice| choice.route).ok_or_else(|| {
        error!(Unsupported, "SLSHT_ROUTE is {:?}, which is no route for this request", forced.unwrap_or_default())
    })
}

/// The cheapest route for a part of another route's work, which `SLSHT_ROUTE` does not force.
pub(super) fn choose_freely(plan: &Plan, request: Request) -> Option<Choice> {
    cheapest(plan, request, |_| true)
}

/// The cheapest of the routes that find g at each rotation, and so keep the digits of a quiet place.
pub(super) fn choose_direct(plan: &Plan, request: Request) -> Result<Choice> {
    let is_direct = |route| matches!(route, Route::Squares | Route::Maps | Route::Patch);
    cheapest(plan, request, is_direct).ok_or_else(|| error!(Internal, "no route takes a request"))
}

pub(crate) fn run_freely(job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
    let choice = choose_freely(plan, request).ok_or_else(|| error!(Internal, "no route takes a request"))?;
    choice.route.run(job, plan, request, results)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::count;
    use crate::harmonic::field::Fields;
    use crate::harmonic::spectrum::{Band, Spectrum};
    use crate::{Complex64, Context, Grid, Range, Windows};

    /// The route to the power of a real signal at some degrees, with the paper's window.
    fn route(context: &Context, signal_lmax: usize, grid: Option<Grid>, range: Range) -> Result<Route> {
        let windows = Windows::ellipse(context, 18, 0.52, 0.54, 1)?;
        let plan = Plan::new(context, signal_lmax, 18, windows.window(0), grid.as_ref())?;
        let signal = vec![Complex64::ZERO; count(signal_lmax)];
        let bands = Band::each_degree(&range);
        choose(&plan, Request::plain(&Fields::singles(&[&signal[..]]), &[Spectrum::real(0, 0)], &bands, range))
    }

    #[test]
    fn each_route_is_chosen_where_it_is_the_fastest() {
        let context = Context::new(1).unwrap();
        let place = Grid::from_points(&[[1.0; 3]]).ok();
        let one_order = Range { m_min: 15, m_max: 15, ..Range::all(146) };
        assert_eq!(route(&context, 128, None, Range::all(146)).unwrap(), Route::Covariance);
        assert_eq!(route(&context, 128, None, one_order).unwrap(), Route::Squares);
        assert_eq!(route(&context, 512, place, Range::all(530)).unwrap(), Route::Maps);
        assert_eq!(route(&context, 128, Grid::healpix(32).ok(), Range::all(146)).unwrap(), Route::Resampled);
    }

    #[test]
    fn many_windows_at_two_places_do_not_each_sweep_the_signal() {
        let context = Context::new(1).unwrap();
        let windows = Windows::ellipse(&context, 8, 0.0, 1.4, 12).unwrap();
        let coefficients: Vec<_> = (0..12).flat_map(|number| windows.window(number)).copied().collect();
        let places = Grid::from_points(&[[1.0, 1.0, 0.0], [2.0, 2.0, 0.0]]).unwrap();
        let plan = Plan::multitaper(&context, 200, 8, &coefficients, &[1.0; 12], Some(&places)).unwrap();
        let (signal, range) = (vec![Complex64::ZERO; count(200)], Range::all(200));
        let bands = Band::each_degree(&range);
        let chosen =
            choose(&plan, Request::plain(&Fields::singles(&[&signal[..]]), &[Spectrum::real(0, 0)], &bands, range))
                .unwrap();
        assert_ne!(chosen, Route::Squares);
    }

    #[test]
    fn a_route_that_does_not_fit_is_passed_over() {
        let mut context = Context::new(1).unwrap();
        context.set_memory_limit(12 << 20).unwrap();
        assert_eq!(route(&context, 128, None, Range::all(146)).unwrap(), Route::Squares);
    }

    #[test]
    fn a_forced_route_is_taken_or_refused() {
        let mut context = Context::new(1).unwrap();
        for forced in Route::ALL.into_iter().filter(|route| ![Route::EachWindow, Route::Resampled].contains(route)) {
            context.forced_route = Some(forced.name().into());
            assert_eq!(route(&context, 128, None, Range::all(146)).unwrap(), forced);
        }
        context.forced_route = Some("scenic".into());
        assert!(route(&context, 8, None, Range::all(8)).unwrap_err().to_string().contains("scenic"));
    }
}
