//! The three kinds of plan, and what each holds that the others do not.

use super::cut::Cut;
use super::grid::Grid;
use super::synthesis::Synthesis;
use super::synthesis::basis::Basis;
use crate::error::Result;
use crate::runtime::{Budget, Context, Share};
use once_cell::race::OnceBox;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum PlanKind {
    /// One band-limited window. It gives g, its inverses and its spectra.
    OneWindow(Arc<Tables>),
    /// Several band-limited windows, which give only spectra.
    Multitaper(Arc<Tables>),
    /// Real windows that are cut off at a radius. They give spectra and directions, from the rings of `crate::patch`.
    Patch(PatchPlan),
}

/// What only a patch plan has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatchPlan {
    pub(crate) cut: Cut,
}

/// What takes M to g on a plan's grid, for band-limited windows.
pub(crate) struct Tables {
    pub(super) synthesis: Synthesis,
    /// Doubles in one block's tables of all the windows.
    pub(super) block_len: usize,
    /// The sides that a call can ask for. Only a named grid has a dual table.
    sides: usize,
    /// Whole tables, where they fit. The cells take no lock, so a `fork` cannot catch one held.
    pub(super) kept: [OnceBox<Vec<f64>>; 2],
}

impl PlanKind {
    /// The kind for so many band-limited windows.
    pub(super) fn band_limited(context: &Context, basis: Basis, windows: usize, grid: &Grid) -> Result<Self> {
        let synthesis = Synthesis::new(context, basis, grid)?;
        let tables = Arc::new(Tables {
            block_len: windows * synthesis.table_len(),
            sides: 1 + usize::from(grid.is_named()),
            kept: Default::default(),
            synthesis,
        });
        Ok(if windows == 1 { Self::OneWindow(tables) } else { Self::Multitaper(tables) })
    }

    /// Doubles that it holds, or may come to hold under a context's budget.
    pub(super) fn held(&self, budget: Budget) -> usize {
        match self {
            Self::OneWindow(tables) | Self::Multitaper(tables) => {
                tables.synthesis.held + if tables.are_kept(budget) { tables.sides * tables.side_len() } else { 0 }
            }
            Self::Patch(_) => 0,
        }
    }
}

impl Tables {
    /// Doubles in one side's tables of all the blocks.
    pub(super) fn side_len(&self) -> usize {
        self.block_len.saturating_mul(self.synthesis.blocks())
    }

    pub(super) fn are_kept(&self, budget: Budget) -> bool {
        self.side_len() <= budget.share(Share::KeptTables)
    }
}
