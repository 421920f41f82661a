//! A plan: band-limits, windows and a grid, and what its kind adds to those.

use super::cone;
use super::cut::Cut;
use super::grid::{Grid, Sampling};
use super::kind::{PatchPlan, PlanKind};
use super::symmetry::Symmetry;
use super::synthesis::basis::Basis;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::range::Range;
use crate::harmonic::{count, ensure_real, ensure_starts_at_spin, harmonics, norm, real_part};
use crate::runtime::{Budget, Context, Job, collect};
use num_complex::Complex64;
use std::f64::consts::PI;
use std::sync::Arc;

/// A window that is smaller within its cut than this share of its size elsewhere is only rounding there.
const LEAST_INSIDE: f64 = 1e-12;

/// A window on a grid, ready for signals of one band-limit. It is immutable, and many threads may call it at once.
#[derive(Clone)]
pub struct Plan {
    pub(crate) context: Context,
    pub(crate) signal_lmax: usize,
    /// The spin of the harmonics that signals and components are in.
    pub(crate) spin: isize,
    window_lmax: usize,
    /// Several windows each carry the root of their share of the weights. With a cut, they have unit energy inside it.
    pub(crate) windows: Arc<Vec<Complex64>>,
    /// Each window's share of the weights.
    pub(crate) shares: Arc<Vec<f64>>,
    window_magnitude: f64,
    pub(crate) symmetry: Symmetry,
    pub(crate) grid: Grid,
    pub(crate) kind: PlanKind,
}

/// A plan's windows and their shares, as it holds them, and the cut that would make it a patch plan.
struct HeldWindows {
    lmax: usize,
    windows: Arc<Vec<Complex64>>,
    shares: Arc<Vec<f64>>,
    cut: Option<Cut>,
}

impl HeldWindows {
    fn weighted(lmax: usize, windows: &[Complex64], weights: &[f64], cut: Option<Cut>) -> Result<Self> {
        let len = count(lmax);
        let why = "(window_lmax + 1)^2 for each of the weights";
        check::exact_len("windows", windows.len(), check::size("windows", &[weights.len(), len])?, why)?;
        check::finite("windows", windows)?;
        let largest = check::non_negative("weights", weights)?;
        ensure!(largest > 0.0, Argument, "weights has no entry above 0; expected at least one");
        let total: f64 = weights.iter().map(|weight| weight / largest).sum();
        let shares = collect(weights.iter().map(|weight| weight / largest / total))?;
        let mut windows = collect(windows.iter().copied())?;
        for (number, (window, share)) in windows.chunks_exact_mut(len).zip(&shares).enumerate() {
            if let Some(cut) = cut {
                normalize_within(cut, number, window)?;
            }
            window.iter_mut().for_each(|value| *value *= share.sqrt());
        }
        Ok(Self { lmax, windows: Arc::new(windows), shares: Arc::new(shares), cut })
    }
}

/// Makes a window exactly real, and scales it so that what the cut leaves has unit energy.
fn normalize_within(cut: Cut, number: usize, window: &mut [Complex64]) -> Result<()> {
    let lmax = window.len().isqrt() - 1;
    ensure_real(&format!("window {number} of windows"), window, lmax)?;
    let size = norm(window).max(f64::MIN_POSITIVE);
    let unit: Vec<_> = harmonics(lmax).map(|(p, q)| real_part(window, p, q) / size).collect();
    let rings = cut.rings(2 * lmax, 2)?;
    let energy = cut.profile(&unit, &rings.colatitudes)?.energy(&rings);
    ensure!(
        energy > LEAST_INSIDE.powi(2) * rings.weights.iter().sum::<f64>() / (4.0 * PI),
        Argument,
        "window {number} of windows has no energy inside the radius, {}; expected one that lies at the north pole",
        cut.radius
    );
    window.iter_mut().zip(unit).for_each(|(value, unit)| *value = unit / energy.sqrt());
    Ok(())
}

pub(crate) fn check_limits(signal_lmax: usize, window_lmax: usize) -> Result<()> {
    check::at_most("signal_lmax", signal_lmax, check::MAX_SIGNAL_LMAX)?;
    check::at_most("window_lmax", window_lmax, check::MAX_WINDOW_LMAX)
}

impl Plan {
    /// Plans for a window of `(window_lmax + 1)²` coefficients. No grid means the standard one.
    pub fn new(
        context: &Context,
        signal_lmax: usize,
        window_lmax: usize,
        window: &[Complex64],
        grid: Option<&Grid>,
    ) -> Result<Self> {
        check_limits(signal_lmax, window_lmax)?;
        check::coefficients_len("window", window.len(), window_lmax)?;
        check::finite("window", window)?;
        let windows = Arc::new(collect(window.iter().copied())?);
        Self::build(
            context,
            signal_lmax,
            HeldWindows { lmax: window_lmax, windows, shares: Arc::new(vec![1.0]), cut: None },
            grid,
        )
    }

    /// Plans for weighted averages of spectra over several windows, which lie one after the other.
    pub fn multitaper(
        context: &Context,
        signal_lmax: usize,
        window_lmax: usize,
        windows: &[Complex64],
        weights: &[f64],
        grid: Option<&Grid>,
    ) -> Result<Self> {
        check_limits(signal_lmax, window_lmax)?;
        Self::build(context, signal_lmax, HeldWindows::weighted(window_lmax, windows, weights, None)?, grid)
    }

    /// [`Plan::multitaper`] with each real window cut off, and then scaled to unit energy. It gives spectra only.
    ///
    /// The window `[1]` of lmax 0 makes an apodized disc.
    pub fn patch(
        context: &Context,
        signal_lmax: usize,
        window_lmax: usize,
        windows: &[Complex64],
        weights: &[f64],
        cut: Cut,
        grid: Option<&Grid>,
    ) -> Result<Self> {
        check_limits(signal_lmax, window_lmax)?;
        Self::build(context, signal_lmax, HeldWindows::weighted(window_lmax, windows, weights, Some(cut))?, grid)
    }

    fn build(context: &Context, signal_lmax: usize, tapers: HeldWindows, grid: Option<&Grid>) -> Result<Self> {
        let HeldWindows { lmax, windows, shares, cut } = tapers;
        let grid = grid.map_or_else(|| Grid::new(Sampling::Standard, lmax), |grid| Ok(grid.clone()))?;
        let symmetry = Symmetry::of(lmax, &windows);
        let kind = match cut {
            Some(cut) => PlanKind::Patch(PatchPlan { cut }),
            None => {
                let basis = Basis { lmax, symmetry: symmetry.clone(), scattered: grid.is_scattered() };
                PlanKind::band_limited(context, basis, shares.len(), &grid)?
            }
        };
        let plan = Self {
            context: context.clone(),
            signal_lmax,
            spin: 0,
            window_lmax: lmax,
            window_magnitude: check::finite("window", &windows)?,
            windows,
            shares,
            symmetry,
            grid,
            kind,
        };
        context.start_threads()?;
        Ok(plan)
    }

    /// A plan of this one's spin and cut, with some of its windows.
    fn derive(&self, windows: Arc<Vec<Complex64>>, shares: Arc<Vec<f64>>, grid: &Grid) -> Result<Self> {
        let cut = match self.kind {
            PlanKind::OneWindow(_) | PlanKind::Multitaper(_) => None,
            PlanKind::Patch(patch) => Some(patch.cut),
        };
        let tapers = HeldWindows { lmax: self.window_lmax, windows, shares, cut };
        Ok(Self { spin: self.spin, ..Self::build(&self.context, self.signal_lmax, tapers, Some(grid))? })
    }

    /// What only a patch plan has. `needed_by` names what needs one, such as "an estimator".
    pub(crate) fn as_patch(&self, needed_by: &str) -> Result<PatchPlan> {
        match self.kind {
            PlanKind::Patch(patch) => Ok(patch),
            PlanKind::OneWindow(_) | PlanKind::Multitaper(_) => Err(error!(
                Argument,
                "plan is not a patch plan, since its windows have no cut; {needed_by} needs one, from slsht_plan_patch"
            )),
        }
    }

    /// What the windows are multiplied by. A band-limited window is a patch that is the whole sphere.
    pub(crate) fn cut(&self) -> Cut {
        match self.kind {
            PlanKind::OneWindow(_) | PlanKind::Multitaper(_) => Cut::NONE,
            PlanKind::Patch(patch) => patch.cut,
        }
    }

    /// A plan that shares this one's tables, and whose signals and components are in harmonics of a spin.
    pub fn with_spin(&self, spin: isize) -> Result<Self> {
        let lmax = self.signal_lmax;
        ensure!(
            spin.unsigned_abs() <= lmax,
            Argument,
            "spin is {spin}, which is beyond the band-limit; expected -{lmax} to {lmax}"
        );
        Ok(Self { spin, ..self.clone() })
    }

    /// Whether g has a real function's symmetry when the signal does.
    pub(crate) fn keeps_real(&self) -> bool {
        self.symmetry.is_real && self.spin == 0
    }

    /// This plan on other rotations.
    pub(crate) fn on_grid(&self, grid: &Grid) -> Result<Self> {
        self.derive(self.windows.clone(), self.shares.clone(), grid)
    }

    /// This plan with one of its windows, whose spectra are that window's share of the whole.
    pub(crate) fn with_one_window(&self, number: usize) -> Result<Self> {
        let windows = Arc::new(collect(self.window(number).iter().copied())?);
        self.derive(windows, Arc::new(vec![1.0]), &self.grid)
    }

    /// This plan for a part of a call that holds so many doubles elsewhere.
    pub(crate) fn beside(&self, held: usize) -> Result<Self> {
        Ok(Self { context: self.context.less(held)?, ..self.clone() })
    }

    pub(crate) fn window(&self, number: usize) -> &[Complex64] {
        &self.windows[number * count(self.window_lmax())..][..count(self.window_lmax())]
    }

    /// The plan's rotations.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The complex values in a range's distribution. No range means every component.
    pub fn distribution_len(&self, range: Option<Range>) -> Result<usize> {
        check::size("the distribution", &[self.range(range)?.len(), self.grid.len()])
    }

    /// The highest degree of a distribution.
    pub(crate) fn top_degree(&self) -> usize {
        self.signal_lmax + self.window_lmax()
    }

    pub(crate) fn window_lmax(&self) -> usize {
        self.window_lmax
    }

    pub(crate) fn window_count(&self) -> usize {
        self.shares.len()
    }

    pub(crate) fn range(&self, range: Option<Range>) -> Result<Range> {
        Range::within(range, self.top_degree())
    }

    pub(crate) fn cone(&self, range: &Range) -> Option<Range> {
        match self.kind {
            PlanKind::OneWindow(_) | PlanKind::Multitaper(_) => range.cone(self.signal_lmax, self.window_lmax),
            // A cut window couples every degree to every other.
            PlanKind::Patch(_) => Some(Range::all(self.signal_lmax)),
        }
    }

    /// Checks the part of a signal that a range reads, and returns a measure of the distribution's size.
    pub(crate) fn check_signal(&self, name: &str, signal: &[Complex64], range: &Range) -> Result<f64> {
        check::coefficients_len(name, signal.len(), self.signal_lmax)?;
        ensure_starts_at_spin(name, signal, self.spin)?;
        self.check_product(cone::largest(name, signal, self.cone(range))?)
    }

    pub(crate) fn check_product(&self, magnitude: f64) -> Result<f64> {
        check::no_overflow("the signal times the window", magnitude * self.window_magnitude)?;
        Ok(magnitude * self.window_magnitude)
    }

    /// Doubles that the plan holds or may come to hold.
    pub(crate) fn held(&self) -> usize {
        4 * self.windows.len() + self.kind.held(self.context.budget())
    }

    /// Runs a call, with the plan's own memory reserved.
    pub(crate) fn run<T>(&self, body: impl FnOnce(Job) -> Result<T>) -> Result<T> {
        Job::run(&self.context, |job| {
            let _plan = job.reserve(self.held(), "the plan")?;
            body(job)
        })
    }

    /// What a call may take beside the plan.
    pub(crate) fn budget(&self) -> Budget {
        self.context.budget().less(self.held())
    }
}
