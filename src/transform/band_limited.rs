//! A plan that is known to have band-limited windows. Whatever finds g takes one, and so need not ask the plan's kind.

use super::kind::{PlanKind, Tables};
use super::plan::Plan;
use super::synthesis::Synthesis;
use super::synthesis::table::{Setting, Side, TableLayout};
use crate::check;
use crate::error::{Result, error};
use crate::harmonic::range::Range;
use crate::harmonic::{count, norm};
use crate::runtime::{Job, Workers, collect, zeros};
use std::f64::consts::TAU;

/// A plan together with the tables of its kind. It has all the fields and methods of the plan too.
#[derive(Clone, Copy)]
pub(crate) struct BandLimited<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) synthesis: &'a Synthesis,
    tables: &'a Tables,
}

impl std::ops::Deref for BandLimited<'_> {
    type Target = Plan;

    fn deref(&self) -> &Plan {
        self.plan
    }
}

impl Plan {
    /// None for a patch plan.
    pub(crate) fn band_limited(&self) -> Option<BandLimited<'_>> {
        match &self.kind {
            PlanKind::OneWindow(tables) | PlanKind::Multitaper(tables) => Some(BandLimited::new(self, tables)),
            PlanKind::Patch(_) => None,
        }
    }

    /// This plan for a call that gives g or takes it.
    pub(super) fn one_window(&self) -> Result<BandLimited<'_>> {
        match &self.kind {
            PlanKind::OneWindow(tables) => Ok(BandLimited::new(self, tables)),
            PlanKind::Multitaper(_) => Err(error!(
                Unsupported,
                "plan has {} windows and so gives only spectra; expected one window",
                self.window_count()
            )),
            PlanKind::Patch(_) => Err(error!(
                Unsupported,
                "plan is a patch plan, whose cut windows have no band-limit, and so gives only spectra; for g, use \
                 slsht_plan_new"
            )),
        }
    }
}

impl<'a> BandLimited<'a> {
    fn new(plan: &'a Plan, tables: &'a Tables) -> Self {
        Self { plan, synthesis: &tables.synthesis, tables }
    }

    /// Checks that a buffer has room for a range's distribution, and returns that length.
    pub(crate) fn check_distribution(&self, name: &str, len: usize, range: &Range) -> Result<usize> {
        let components = range.len();
        let rotations = self.grid.len();
        let needed = check::size("the distribution", &[components, rotations])?;
        check::min_len(name, len, needed, &format!("for {components} components of {rotations} rotations"))?;
        Ok(needed)
    }

    /// Doubles in one block's tables.
    pub(crate) fn block_table_len(&self) -> usize {
        self.tables.block_len
    }

    /// The table for all blocks, if the plan keeps it. It is made on first use, since many routes never read it.
    /// Otherwise each call tabulates as many blocks as fit at a time.
    pub(crate) fn kept_table(&self, job: Job, side: Side) -> Result<Option<&'a [f64]>> {
        let build = || {
            let blocks = self.synthesis.blocks();
            let mut workspace =
                self.context.workspace(self.held(), 0, TableLayout::scratch_len(self.window_lmax()), "the plan")?;
            let mut table = zeros(self.tables.side_len())?;
            self.tabulate(job, side, 0..blocks, &mut table, &mut workspace.split().1)?;
            Ok(Box::new(table))
        };
        let is_kept = self.tables.are_kept(self.context.budget());
        is_kept.then(|| self.tables.kept[side as usize].get_or_try_init(build).map(Vec::as_slice)).transpose()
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
        let windows = dual.as_deref().unwrap_or(&self.windows);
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
