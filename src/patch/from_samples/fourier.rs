//! The second stage: each ring of a plane's grid goes to its Fourier coefficients, the *cells*, and back.
//!
//! A plane's cells are `[order][ring]`, with only the rings that hold each order. A spin field's two planes have the
//! cells of Q + iU and of Q − iU.

use super::grid::{PolarGrid, Zone};
use super::inputs::Stack;
use super::table::Table;
use crate::error::Result;
use crate::runtime::{Poll, Scratch};
use crate::simd::interpolate::TAPS;
use crate::simd::{Real, dispatch};
use num_complex::Complex;

/// The rings whose cells are moved together. An order's cells on them share a cache line.
const RUN: usize = 8;
/// The runs between two polls.
const POLL_RUNS: usize = 32;

/// One thread's buffers for a ring's FFT.
pub(super) struct Fourier<'a, T> {
    grid: &'a PolarGrid<T>,
    table: &'a Table<T>,
    spectrum: &'a mut [Complex<T>],
    spare: &'a mut [Complex<T>],
}

impl<'a, T: Real> Fourier<'a, T> {
    pub(super) fn take(grid: &'a PolarGrid<T>, table: &'a Table<T>, scratch: &mut Scratch<'a>) -> Self {
        let longest = |of: fn(&Zone<T>) -> usize| grid.zones.iter().map(of).max().unwrap_or(0);
        let spare =
            longest(|zone| zone.fft.get_outofplace_scratch_len().max(zone.inverse_fft.get_outofplace_scratch_len()));
        Self { grid, table, spectrum: scratch.take(longest(|zone| zone.columns / 2 + 1)), spare: scratch.take(spare) }
    }

    /// Writes the cells of a stack's grids, and leaves the grids at 0.
    pub(super) fn forward(
        &mut self,
        stack: &Stack,
        grids: &mut [T],
        cells: &mut [Complex<T>],
        poll: Poll,
    ) -> Result<()> {
        for (grid, cells) in grids.chunks_exact_mut(self.grid.plane_len).zip(cells.chunks_exact_mut(self.table.cells()))
        {
            self.plane_forward(grid, cells, poll)?;
        }
        self.each_spin_pair(
            stack,
            cells,
            #[inline(always)]
            |q, u| {
                let turned = Complex::new(-u.im, u.re);
                [q + turned, q - turned]
            },
        );
        Ok(())
    }

    /// The transpose of `forward`. It writes all of the grids, and spoils the cells.
    pub(super) fn backward(
        &mut self,
        stack: &Stack,
        cells: &mut [Complex<T>],
        grids: &mut [T],
        poll: Poll,
    ) -> Result<()> {
        self.each_spin_pair(
            stack,
            cells,
            #[inline(always)]
            |plus, minus| [plus + minus, Complex::new(plus.im - minus.im, minus.re - plus.re)],
        );
        for (grid, cells) in grids.chunks_exact_mut(self.grid.plane_len).zip(cells.chunks_exact(self.table.cells())) {
            self.plane_backward(cells, grid, poll)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn each_spin_pair(
        &self,
        stack: &Stack,
        cells: &mut [Complex<T>],
        mix: impl Fn(Complex<T>, Complex<T>) -> [Complex<T>; 2],
    ) {
        let len = self.table.cells();
        for plane in (0..stack.planes()).filter(|&plane| stack.plane_spins[plane] > 0) {
            let (first, second) = cells[plane * len..].split_at_mut(len);
            dispatch!(self.grid.level, _s => for (first, second) in first.iter_mut().zip(&mut second[..len]) {
                [*first, *second] = mix(*first, *second);
            });
        }
    }

    fn orders_on(&self, zone: &Zone<T>, ring: usize) -> usize {
        self.table.orders_on_ring[ring].min(zone.factors.len())
    }

    /// Calls `visit(self, zone, first ring, rows)` for each run of a grid's rings.
    fn each_run(
        &mut self,
        grid: &mut [T],
        poll: Poll,
        mut visit: impl FnMut(&mut Self, &Zone<T>, usize, &mut [T]),
    ) -> Result<()> {
        for zone in &self.grid.zones {
            let rows = &mut grid[zone.start..][..zone.rings.len() * zone.stride];
            for (run, rows) in rows.chunks_mut(RUN * zone.stride).enumerate() {
                if run % POLL_RUNS == POLL_RUNS - 1 {
                    poll()?;
                }
                visit(self, zone, zone.rings.start + run * RUN, rows);
            }
        }
        Ok(())
    }

    fn plane_forward(&mut self, grid: &mut [T], cells: &mut [Complex<T>], poll: Poll) -> Result<()> {
        cells.fill(Complex::new(T::zero(), T::zero()));
        self.each_run(grid, poll, |own, zone, first, rows| {
            let most =
                (first..first + rows.len() / zone.stride).map(|ring| own.orders_on(zone, ring)).max().unwrap_or(0);
            for (ring, row) in (first..).zip(rows.chunks_exact_mut(zone.stride)) {
                let orders = own.orders_on(zone, ring);
                own.ring_forward(zone, orders, row);
                row[2 * orders..2 * most].fill(T::zero());
            }
            // Past an order's own rings, this adds only zeros.
            let found: &[Complex<T>] = bytemuck::cast_slice(rows);
            for (order, origin) in own.table.origins[..most].iter().enumerate() {
                let cells = cells.get_mut(origin + first..).unwrap_or(&mut []);
                for (cell, row) in cells.iter_mut().zip(found.chunks_exact(zone.stride / 2)) {
                    *cell = *cell + row[order];
                }
            }
            rows.fill(T::zero());
        })
    }

    /// Replaces the start of a ring's row by its first few Fourier coefficients.
    fn ring_forward(&mut self, zone: &Zone<T>, orders: usize, row: &mut [T]) {
        let half = zone.columns / 2;
        let (circle, past) = row.split_at_mut(zone.columns);
        circle.iter_mut().zip(&past[..TAPS]).for_each(|(value, &wrapped)| *value += wrapped);
        let pairs = bytemuck::cast_slice_mut(circle);
        zone.fft.process_outofplace_with_scratch(pairs, &mut self.spectrum[..half], self.spare);
        self.spectrum[half] = self.spectrum[0];
        let inputs = self.spectrum[..orders].iter().zip(self.spectrum[half + 1 - orders..=half].iter().rev());
        dispatch!(self.grid.level, _s => for ((out, (ahead, back)), factors) in
            pairs[..orders].iter_mut().zip(inputs).zip(&zone.factors[..orders])
        {
            *out = factors[0] * ahead + factors[1] * back.conj();
        });
    }

    fn plane_backward(&mut self, cells: &[Complex<T>], grid: &mut [T], poll: Poll) -> Result<()> {
        self.each_run(grid, poll, |own, zone, first, rows| {
            for (ring, row) in (first..).zip(rows.chunks_exact_mut(zone.stride)) {
                let orders = own.orders_on(zone, ring);
                let found: &mut [Complex<T>] = bytemuck::cast_slice_mut(row);
                found
                    .iter_mut()
                    .zip(&own.table.origins[..orders])
                    .for_each(|(out, origin)| *out = cells[origin + ring]);
                own.ring_backward(zone, orders, row);
            }
        })
    }

    /// Replaces a ring's row, which starts with its first few Fourier coefficients, by its values.
    fn ring_backward(&mut self, zone: &Zone<T>, orders: usize, row: &mut [T]) {
        let half = zone.columns / 2;
        let (circle, past) = row.split_at_mut(zone.columns);
        let pairs: &mut [Complex<T>] = bytemuck::cast_slice_mut(circle);
        let (low, rest) = self.spectrum[..=half].split_at_mut(orders);
        let (middle, high) = rest.split_at_mut(half + 1 - 2 * orders);
        middle.fill(Complex::new(T::zero(), T::zero()));
        dispatch!(self.grid.level, _s => for (((ahead, back), cell), factors) in
            low.iter_mut().zip(high.iter_mut().rev()).zip(&pairs[..orders]).zip(&zone.factors[..orders])
        {
            (*ahead, *back) = (factors[0].conj() * cell, factors[1] * cell.conj());
        });
        self.spectrum[0] = self.spectrum[0] + self.spectrum[half];
        zone.inverse_fft.process_outofplace_with_scratch(&mut self.spectrum[..half], pairs, self.spare);
        let (wrapped, padding) = past.split_at_mut(TAPS);
        wrapped.copy_from_slice(&circle[..TAPS]);
        padding.fill(T::zero());
    }
}
