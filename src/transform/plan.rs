//! A plan: band-limits, windows and a grid, with the tables that every call on them shares.

use super::cone;
use super::grid::{Grid, Sampling};
use super::synthesis::Synthesis;
use super::synthesis::basis::Basis;
use super::synthesis::table::{Layout, Setting, Side};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::range::Range;
use crate::harmonic::{count, norm};
use crate::runtime::{Context, Job, Workers, collect, zeros};
use num_complex::Complex64;
use once_cell::race::OnceBox;
use std::f64::consts::TAU;

/// A window on a grid, ready for signals of one band-limit. It is immutable, and many threads may call it at once.
pub struct Plan {
    pub(crate) context: Context,
    pub(crate) signal_lmax: usize,
    /// Several windows each carry the root of their share of the weights.
    pub(crate) windows: Vec<Complex64>,
    window_magnitude: f64,
    pub(crate) grid: Grid,
    pub(crate) synthesis: Synthesis,
    /// Whole tables, where they fit. The cells take no lock, so a `fork` cannot catch one held.
    tables: [OnceBox<Vec<f64>>; 2],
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
        Self::build(context, signal_lmax, window_lmax, collect(window.iter().copied())?, grid)
    }

    /// Plans for weighted averages of spectra over several windows.
    pub(crate) fn multitaper(
        context: &Context,
        signal_lmax: usize,
        window_lmax: usize,
        windows: &[Complex64],
        weights: &[f64],
        grid: Option<&Grid>,
    ) -> Result<Self> {
        check_limits(signal_lmax, window_lmax)?;
        let len = count(window_lmax);
        let why = "(window_lmax + 1)^2 for each of the weights";
        check::exact_len("windows", windows.len(), check::size("windows", &[weights.len(), len])?, why)?;
        check::finite("windows", windows)?;
        let largest = check::non_negative("weights", weights)?;
        ensure!(largest > 0.0, Argument, "weights has no entry above 0; expected at least one");
        let total: f64 = weights.iter().map(|weight| weight / largest).sum();
        let scaled = windows.iter().enumerate().map(|(at, value)| value * (weights[at / len] / largest / total).sqrt());
        Self::build(context, signal_lmax, window_lmax, collect(scaled)?, grid)
    }

    fn build(
        context: &Context,
        signal_lmax: usize,
        lmax: usize,
        windows: Vec<Complex64>,
        grid: Option<&Grid>,
    ) -> Result<Self> {
        let grid = grid.map_or_else(|| Grid::new(Sampling::Standard, lmax), |grid| Ok(grid.clone()))?;
        let plan = Self {
            context: context.clone(),
            signal_lmax,
            synthesis: Synthesis::new(context, Basis::new(lmax, &windows, grid.scattered), &grid)?,
            window_magnitude: check::finite("window", &windows)?,
            windows,
            grid,
            tables: Default::default(),
        };
        context.start_threads()?;
        Ok(plan)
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
        self.synthesis.basis.lmax
    }

    pub(crate) fn window_count(&self) -> usize {
        self.windows.len() / count(self.window_lmax())
    }

    pub(crate) fn range(&self, range: Option<Range>) -> Result<Range> {
        Range::within(range, self.top_degree())
    }

    pub(crate) fn cone(&self, range: &Range) -> Option<Range> {
        range.cone(self.signal_lmax, self.window_lmax())
    }

    pub(crate) fn ensure_one_window(&self) -> Result<()> {
        let windows = self.window_count();
        ensure!(windows == 1, Unsupported, "plan has {windows} windows and so gives only spectra; expected one window");
        Ok(())
    }

    /// Checks that a buffer has room for a range's distribution, and returns that length.
    pub(crate) fn check_distribution(&self, name: &str, len: usize, range: &Range) -> Result<usize> {
        self.ensure_one_window()?;
        let components = range.len();
        let rotations = self.grid.len();
        let needed = check::size("the distribution", &[components, rotations])?;
        check::min_len(name, len, needed, &format!("for {components} components of {rotations} rotations"))?;
        Ok(needed)
    }

    /// Checks the part of a signal that a range reads, and returns a measure of the distribution's size.
    pub(crate) fn check_signal(&self, name: &str, signal: &[Complex64], range: &Range) -> Result<f64> {
        check::coefficients_len(name, signal.len(), self.signal_lmax)?;
        self.check_product(cone::largest(name, signal, self.cone(range))?)
    }

    pub(crate) fn check_product(&self, magnitude: f64) -> Result<f64> {
        check::no_overflow("the signal times the window", magnitude * self.window_magnitude)?;
        Ok(magnitude * self.window_magnitude)
    }

    /// Doubles in one block's tables.
    pub(crate) fn block_table_len(&self) -> usize {
        self.window_count() * self.synthesis.table_len()
    }

    pub(crate) fn keeps_tables(&self) -> bool {
        self.block_table_len().saturating_mul(self.synthesis.blocks()) <= self.context.budget() / 4
    }

    /// Doubles that the plan holds or may come to hold.
    pub(crate) fn held(&self) -> usize {
        let sides = if self.keeps_tables() { 1 + usize::from(self.grid.is_named()) } else { 0 };
        self.synthesis.held + 4 * self.windows.len() + sides * self.block_table_len() * self.synthesis.blocks()
    }

    /// The doubles that a call may take.
    pub(crate) fn room(&self) -> usize {
        self.context.budget().saturating_sub(self.held())
    }

    /// The table for all blocks, if the plan keeps it. It is made on first use, since many routes never read it.
    /// Otherwise each call tabulates as many blocks as fit at a time.
    pub(crate) fn kept_table(&self, job: Job, side: Side) -> Result<Option<&[f64]>> {
        let build = || {
            let blocks = self.synthesis.blocks();
            let mut workspace =
                self.context.workspace(self.held(), 0, Layout::scratch_len(self.window_lmax()), "the plan")?;
            let mut table = zeros(self.block_table_len() * blocks)?;
            self.tabulate(job, side, 0..blocks, &mut table, &mut workspace.split().1)?;
            Ok(Box::new(table))
        };
        self.keeps_tables().then(|| self.tables[side as usize].get_or_try_init(build).map(Vec::as_slice)).transpose()
    }

    /// Fills `out` as `[block][window][entry]`.
    pub(crate) fn tabulate(
        &self,
        job: Job,
        side: Side,
        blocks: std::ops::Range<usize>,
        out: &mut [f64],
        workers: &mut Workers,
    ) -> Result<()> {
        // The transform is a tight frame with bound 2π‖h‖².
        let dual_window = || {
            let size = norm(&self.windows);
            collect(self.windows.iter().map(|value| value / size * (self.grid.cell() / TAU) / size))
        };
        let dual = (side == Side::Dual).then(dual_window).transpose()?;
        let windows = dual.as_ref().unwrap_or(&self.windows);
        let len = count(self.window_lmax());
        let tables = out.chunks_exact_mut(self.synthesis.table_len()).take(blocks.len() * self.window_count());
        let setting = Setting { level: self.context.simd, basis: &self.synthesis.basis, grid: &self.grid, side };
        job.part(0.0).each_of(tables.collect(), workers, |item, table, scratch| {
            let block = self.synthesis.block(blocks.start + item / self.window_count());
            let window = &windows[item % self.window_count() * len..][..len];
            block.layout.fill(setting, window, block.first, table, scratch)
        })
    }
}
