//! How a request will be answered: a tree of routes, such as "resample, with covariance inside".
//!
//! It is made once, before any work, and holds only values. To add a route, see `docs/contributing.md`.

use super::direct::Direct;
use super::request::{Exactness, Request};
use super::resampled::Resampling;
use super::results::Results;
use super::route::{self, Choice, Route};
use super::subrequest::Subrequest;
use super::{covariance, each_window, small_values};
use crate::error::{Result, error};
use crate::runtime::Job;
use crate::transform::plan::Plan;

#[derive(Debug, PartialEq)]
pub(crate) enum Recipe {
    Direct(Direct),
    Covariance,
    /// With a recipe for each run of bands, on the small grid.
    Resampled(Resampling, Vec<Recipe>),
    /// With a recipe for each run of bands and each window.
    EachWindow(Vec<Recipe>),
}

impl Recipe {
    /// The recipe for a whole call. It starts with the route that `SLSHT_ROUTE` named when the plan's context was made,
    /// if any.
    pub(crate) fn for_call(plan: &Plan, request: Request) -> Result<Self> {
        let forced = plan.context.forced_route.as_deref();
        let routes = Route::ALL.into_iter().filter(|route| forced.is_none_or(|name| name == route.name()));
        let choice = route::cheapest_of(plan, request, routes).ok_or_else(|| {
            error!(Unsupported, "SLSHT_ROUTE is {:?}, which is no route for this request", forced.unwrap_or_default())
        })?;
        Self::starting_with(choice, plan, request)
    }

    /// The recipe for a part of a call's work, which `SLSHT_ROUTE` does not force.
    pub(crate) fn for_part(plan: &Plan, request: Request) -> Result<Self> {
        Self::cheapest(plan, request, |_| true)
    }

    fn cheapest(plan: &Plan, request: Request, allowed: fn(Route) -> bool) -> Result<Self> {
        let choice = route::cheapest(plan, request, allowed);
        Self::starting_with(choice.ok_or_else(|| error!(Internal, "no route takes a request"))?, plan, request)
    }

    fn starting_with(choice: Choice, plan: &Plan, request: Request) -> Result<Self> {
        Ok(match choice.route {
            Route::Direct(direct) => Self::Direct(direct),
            Route::Covariance => Self::Covariance,
            Route::Resampled => {
                let resampling = Resampling::new(plan, request, choice.cost);
                let recipe = |part: Subrequest| Self::cheapest(&part.plan, part.request, Route::can_be_resampled);
                Self::Resampled(resampling, resampling.subrequests(plan, request)?.map(recipe).collect::<Result<_>>()?)
            }
            Route::EachWindow => {
                let recipe = |part: Result<Subrequest>| part.and_then(|part| Self::for_part(&part.plan, part.request));
                Self::EachWindow(each_window::subrequests(plan, request)?.map(recipe).collect::<Result<_>>()?)
            }
        })
    }

    /// Writes every row of the results, for the plan and the request that it was made for.
    pub(crate) fn run(&self, job: Job, plan: &Plan, request: Request, results: &Results) -> Result<()> {
        let answer = |job: Job, number: usize, part: &Subrequest, results: &Results| {
            self.inside()[number].run(job, &part.plan, part.request, results)
        };
        // Two routes round relative to a row's mean size, which they return.
        let sizes = match self {
            Self::Direct(direct) => return direct.run(job, plan, request, results),
            Self::EachWindow(_) => return each_window::run(job, plan, request, results, &answer),
            Self::Resampled(resampling, _) => resampling.run(job, plan, request, results, &answer)?,
            Self::Covariance => {
                let plan = plan.band_limited().ok_or_else(|| error!(Internal, "a patch plan has no covariance"))?;
                covariance::run(job, plan, request, results)?
            }
        };
        match request.exactness {
            Exactness::EachValue => small_values::recompute(job, plan, request, results, &sizes),
            Exactness::Overall => Ok(()),
        }
    }

    /// The recipes of its subrequests.
    fn inside(&self) -> &[Self] {
        match self {
            Self::Direct(_) | Self::Covariance => &[],
            Self::Resampled(_, inside) | Self::EachWindow(inside) => inside,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::count;
    use crate::harmonic::field::Fields;
    use crate::harmonic::spectrum::{Band, Spectrum};
    use crate::{Complex64, Context, Grid, Range, Windows};

    /// The recipe for the power of a real signal at some degrees, with the paper's window.
    fn recipe(context: &Context, signal_lmax: usize, grid: Option<Grid>, range: Range) -> Result<Recipe> {
        let windows = Windows::ellipse(context, 18, 0.52, 0.54, 1)?;
        let plan = Plan::new(context, signal_lmax, 18, windows.window(0), grid.as_ref())?;
        let signal = vec![Complex64::ZERO; count(signal_lmax)];
        let bands = Band::each_degree(&range);
        Recipe::for_call(
            &plan,
            Request::plain(&Fields::singles(&[&signal[..]]), &[Spectrum::real(0, 0)], &bands, range),
        )
    }

    #[test]
    fn each_route_is_chosen_where_it_is_the_fastest() {
        let context = Context::new(1).unwrap();
        let place = Grid::from_points(&[[1.0; 3]]).ok();
        let one_order = Range { m_min: 15, m_max: 15, ..Range::all(146) };
        assert_eq!(recipe(&context, 128, None, Range::all(146)).unwrap(), Recipe::Covariance);
        assert_eq!(recipe(&context, 128, None, one_order).unwrap(), Recipe::Direct(Direct::Squares));
        assert_eq!(recipe(&context, 512, place, Range::all(530)).unwrap(), Recipe::Direct(Direct::Maps));
        let many_places = recipe(&context, 128, Grid::healpix(32).ok(), Range::all(146)).unwrap();
        assert!(matches!(many_places, Recipe::Resampled(..)));
        assert!(matches!(many_places.inside(), [Recipe::Covariance | Recipe::Direct(Direct::Squares)]));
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
        let chosen = Recipe::for_call(
            &plan,
            Request::plain(&Fields::singles(&[&signal[..]]), &[Spectrum::real(0, 0)], &bands, range),
        )
        .unwrap();
        assert_ne!(chosen, Recipe::Direct(Direct::Squares));
    }

    #[test]
    fn a_route_that_does_not_fit_is_passed_over() {
        let mut context = Context::new(1).unwrap();
        context.set_memory_limit(12 << 20).unwrap();
        assert_eq!(recipe(&context, 128, None, Range::all(146)).unwrap(), Recipe::Direct(Direct::Squares));
    }

    #[test]
    fn a_forced_route_is_taken_or_refused() {
        let mut context = Context::new(1).unwrap();
        for (name, forced) in [
            ("squares", Recipe::Direct(Direct::Squares)),
            ("maps", Recipe::Direct(Direct::Maps)),
            ("patch", Recipe::Direct(Direct::Patch)),
            ("covariance", Recipe::Covariance),
        ] {
            context.forced_route = Some(name.into());
            assert_eq!(recipe(&context, 128, None, Range::all(146)).unwrap(), forced);
        }
        context.forced_route = Some("scenic".into());
        assert!(recipe(&context, 8, None, Range::all(8)).unwrap_err().to_string().contains("scenic"));
    }
}
