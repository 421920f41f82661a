//! The second stage: each ring of a plane's grid goes to its Fourier coefficients, the *cells*, and back.
//!
//! A plane's cells are `[real or imaginary part][order][ring]`, with only the rings that hold each order. A spin field's
//! two planes have the cells of Q + iU and of Q − iU.

use super::grid::{Block, PolarGrid};
use super::inputs::Stack;
use super::table::Table;
use crate::error::Result;
use crate::runtime::Poll;
use crate::simd::fft::Coefficients;
use crate::simd::{Real, dispatch};

/// The blocks between two polls.
const POLL_BLOCKS: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Fourier<'a, T> {
    pub(super) grid: &'a PolarGrid<T>,
    pub(super) table: &'a Table<T>,
}

/// One block's values on a plane's grid: its columns, and the first few of them again.
struct Columns<'a, T> {
    circle: &'a mut [T],
    wrapped: &'a mut [T],
}

impl<T: Real> Fourier<'_, T> {
    /// Writes the cells of a stack's grids, and leaves the grids at 0.
    pub(super) fn forward(self, stack: &Stack, grids: &mut [T], cells: &mut [T], poll: Poll) -> Result<()> {
        let len = self.table.cells();
        for (grid, cells) in grids.chunks_exact_mut(self.grid.plane_len).zip(cells.chunks_exact_mut(2 * len)) {
            cells.fill(T::zero());
            self.each_block(grid, poll, |block, layout, Columns { circle, wrapped }| {
                circle.iter_mut().zip(&*wrapped).for_each(|(value, &wrapped)| *value += wrapped);
                self.grid.ffts[block.fft].add_coefficients(circle, layout, cells.split_at_mut(len).into());
                circle.fill(T::zero());
                wrapped.fill(T::zero());
            })?;
        }
        self.each_spin_pair(
            stack,
            cells,
            #[inline(always)]
            |[q_re, q_im, u_re, u_im]| [q_re - u_im, q_im + u_re, q_re + u_im, q_im - u_re],
        );
        Ok(())
    }

    /// The transpose of `forward`. It writes all of the grids, and spoils the cells.
    pub(super) fn backward(self, stack: &Stack, cells: &mut [T], grids: &mut [T], poll: Poll) -> Result<()> {
        self.each_spin_pair(
            stack,
            cells,
            #[inline(always)]
            |[plus_re, plus_im, minus_re, minus_im]| {
                [plus_re + minus_re, plus_im + minus_im, plus_im - minus_im, minus_re - plus_re]
            },
        );
        let len = self.table.cells();
        for (grid, cells) in grids.chunks_exact_mut(self.grid.plane_len).zip(cells.chunks_exact(2 * len)) {
            self.each_block(grid, poll, |block, layout, Columns { circle, wrapped }| {
                self.grid.ffts[block.fft].write_rings(cells.split_at(len).into(), layout, circle);
                wrapped.copy_from_slice(&circle[..wrapped.len()]);
            })?;
        }
        Ok(())
    }

    /// Replaces the real and the imaginary parts of each spin field's two planes, cell by cell.
    #[inline(always)]
    fn each_spin_pair(self, stack: &Stack, cells: &mut [T], mix: impl Fn([T; 4]) -> [T; 4]) {
        let len = self.table.cells();
        for plane in (0..stack.planes()).filter(|&plane| stack.plane_spins[plane] > 0) {
            let (first, second) = cells[2 * plane * len..][..4 * len].split_at_mut(2 * len);
            let ((a, b), (c, d)) = (first.split_at_mut(len), second.split_at_mut(len));
            dispatch!(self.grid.level, _s => for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                [*a, *b, *c, *d] = mix([*a, *b, *c, *d]);
            });
        }
    }

    /// Calls `visit` for each block of a plane's grid, with where its cells are.
    fn each_block(
        self,
        grid: &mut [T],
        poll: Poll,
        mut visit: impl FnMut(Block, Coefficients, Columns<T>),
    ) -> Result<()> {
        let PolarGrid { lanes, width, .. } = *self.grid;
        for (number, &block) in self.grid.blocks.iter().enumerate() {
            if number % POLL_BLOCKS == POLL_BLOCKS - 1 {
                poll()?;
            }
            let on_rings = self.table.orders_on_ring[block.first_ring..].iter().take(lanes).max().unwrap_or(&0);
            let layout =
                Coefficients { origins: &self.table.origins[..block.orders.min(*on_rings)], first: block.first_ring };
            let (circle, rest) = grid[block.start..].split_at_mut(self.grid.ffts[block.fft].len * lanes);
            visit(block, layout, Columns { circle, wrapped: &mut rest[..width * lanes] });
        }
        Ok(())
    }
}
