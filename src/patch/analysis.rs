//! From the rings' Fourier coefficients to g, one order at a time.
//!
//! A window multiplies the field, which mixes the orders that it has. The sum over the rings is then a product of one
//! table with a column for each rotation. With spin, the field and its conjugate go through the harmonics of spins s
//! and −s, which give `a + ib` and `a − ib`.

use super::geometry::Geometry;
use super::tables::HarmonicTables;
use super::{Cell, QUAD};
use crate::error::Result;
use crate::harmonic::parity;
use crate::runtime::{Poll, Scratch};
use crate::simd::dispatch;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::transform::cut::Profile;
use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64;
use std::ops::Range;

/// The quads and the degrees in one matrix product. Its columns and its results then stay in the first cache.
const GROUP: usize = 2;
const ROWS: usize = 40;
const CELL_LEN: usize = 2 * QUAD;

/// g at one order for one window, times √2 above order 0 so that its square counts the negative order too.
pub(super) struct Found<'a> {
    pub(super) order: usize,
    pub(super) window: usize,
    pub(super) quads: Range<usize>,
    /// Indices into the degrees that were asked for.
    pub(super) rows: Range<usize>,
    /// For each channel, `[row][quad]`.
    pub(super) g: &'a [&'a mut [Cell]],
}

pub(crate) struct Analysis<'a> {
    geometry: &'a Geometry,
    pub(super) quads: usize,
    /// `[quad][channel][order][ring]`
    pub(super) cells: &'a mut [Cell],
    tables: HarmonicTables<'a>,
    /// For each channel, the windowed field at one order as `[ring][quad]`, and then any folded differences.
    windowed: Vec<&'a mut [Cell]>,
    g: Vec<&'a mut [Cell]>,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end).max(a.start.max(b.start))
}

/// −1 for a factor that is conjugated, and 1 for one that is not.
#[derive(Clone, Copy)]
struct Signs {
    window: f64,
    field: f64,
}

#[inline(always)]
fn plus_product(total: Cell, window: Complex64, field: Cell, signs: Signs) -> Cell {
    let [re, im] = [window.re, signs.window * window.im];
    [
        std::array::from_fn(|lane| total[0][lane] + re * field[0][lane] - signs.field * im * field[1][lane]),
        std::array::from_fn(|lane| total[1][lane] + im * field[0][lane] + signs.field * re * field[1][lane]),
    ]
}

/// Adds its mirror image to each northern ring from `first` on, and writes their differences after all the rings.
#[inline(always)]
fn fold(cells: &mut [Cell], first: usize, rings: usize, width: usize) {
    for ring in first..rings / 2 {
        for at in 0..width {
            let north = cells[ring * width + at];
            let south = cells[(rings - 1 - ring) * width + at];
            let combined =
                |sign: f64| [0, 1].map(|part| std::array::from_fn(|lane| north[part][lane] + sign * south[part][lane]));
            cells[ring * width + at] = combined(1.0);
            cells[(rings + ring) * width + at] = combined(-1.0);
        }
    }
}

/// Replaces x and y by `factors[0] · (x + iy)` and `factors[1] · (x − iy)`.
#[inline(always)]
fn to_circular(x: &mut [Cell], y: &mut [Cell], factors: [f64; 2]) {
    for (x, y) in x.iter_mut().zip(y) {
        for lane in 0..QUAD {
            let [a, b, c, d] = [x[0][lane], x[1][lane], y[0][lane], y[1][lane]];
            (x[0][lane], x[1][lane]) = (factors[0] * (a - d), factors[0] * (b + c));
            (y[0][lane], y[1][lane]) = (factors[1] * (a + d), factors[1] * (b - c));
        }
    }
}

/// Replaces x and y by `x + y` and `(x − y) / i`.
#[inline(always)]
fn from_circular(x: &mut [Cell], y: &mut [Cell]) {
    for (x, y) in x.iter_mut().zip(y) {
        for lane in 0..QUAD {
            let [a, b, c, d] = [x[0][lane], x[1][lane], y[0][lane], y[1][lane]];
            (x[0][lane], x[1][lane], y[0][lane], y[1][lane]) = (a + c, b + d, b - d, c - a);
        }
    }
}

impl<'a> Analysis<'a> {
    /// For up to `rows` degrees at a time.
    pub(super) fn take(geometry: &'a Geometry, quads: usize, rows: usize, scratch: &mut Scratch<'a>) -> Self {
        let rings = geometry.rings.rings.len();
        let channels = geometry.channels.len();
        Self {
            geometry,
            quads,
            tables: HarmonicTables::take(geometry, rows, scratch),
            cells: scratch.take(quads * geometry.quad_cells()),
            windowed: (0..channels).map(|_| scratch.take((rings + rings / 2) * GROUP)).collect(),
            g: (0..channels).map(|_| scratch.take(ROWS * GROUP)).collect(),
        }
    }

    /// Hands `take` all of g that is not negligible, for some rising degrees. On mirrored rings they must have no gap.
    pub(super) fn run(
        &mut self,
        degrees: &[usize],
        windows: Range<usize>,
        poll: Poll,
        mut take: impl FnMut(Found),
    ) -> Result<()> {
        let all_quads = self.quads;
        let rings = &self.geometry.rings;
        let Some(&top) = degrees.last() else { return Ok(()) };
        for order in 0..=top.min(rings.top_order()) {
            let first_row = degrees.partition_point(|&l| l < order || rings.reached(order, l).is_empty());
            if first_row == degrees.len() {
                break;
            }
            let reached = rings.reached(order, top);
            self.tables.tabulate(order, &degrees[first_row..], &reached);
            for quads in (0..all_quads).step_by(GROUP).map(|first| first..all_quads.min(first + GROUP)) {
                poll()?;
                for window in windows.clone() {
                    let filled = self.multiply(&rings.windows[window], order, &reached, &quads);
                    for rows in
                        (first_row..degrees.len()).step_by(ROWS).map(|first| first..degrees.len().min(first + ROWS))
                    {
                        let live = overlap(&filled, &rings.reached(order, degrees[rows.end - 1]));
                        if !live.is_empty() {
                            self.sum(
                                rows.start - first_row..rows.end - first_row,
                                (degrees[rows.start] + order) % 2,
                                live,
                                quads.len(),
                            );
                            take(Found { order, window, quads: quads.clone(), rows, g: &self.g });
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Fills `windowed` for one order, and returns those of the `reached` rings on which that is not zero.
    fn multiply(
        &mut self,
        window: &Profile,
        order: usize,
        reached: &Range<usize>,
        quads: &Range<usize>,
    ) -> Range<usize> {
        let rings = &self.geometry.rings;
        let channels = self.windowed.len();
        let width = quads.len();
        let Some(widest) = rings.orders.get(order.saturating_sub(window.top_order())) else { return 0..0 };
        let filled = overlap(reached, &widest.rings);
        let span = filled.start * width..filled.end * width;
        dispatch!(self.geometry.simd, _s => {
            for (channel, windowed) in self.windowed.iter_mut().enumerate() {
                windowed[span.clone()].fill([[0.0; QUAD]; 2]);
                for harmonic in &window.harmonics {
                    for sign in [1, -1].into_iter().take(1 + usize::from(harmonic.order > 0)) {
                        // Both are real functions, so a negative order of either is the conjugate.
                        let source = order as isize - sign * harmonic.order as isize;
                        let signs = Signs { window: sign as f64, field: if source < 0 { -1.0 } else { 1.0 } };
                        let Some(of_source) = rings.orders.get(source.unsigned_abs()) else { continue };
                        let both = overlap(&filled, &of_source.rings);
                        for (at, quad) in quads.clone().enumerate().filter(|_| !both.is_empty()) {
                            let cells = &self.cells[(quad * channels + channel) * rings.cells() + of_source.first_cell..];
                            let outputs = windowed[both.start * width..both.end * width].chunks_exact_mut(width);
                            let factors = cells[both.start - of_source.rings.start..].iter();
                            for ((out, cell), value) in outputs.zip(factors).zip(&harmonic.values[both.clone()]) {
                                out[at] = plus_product(out[at], *value, *cell, signs);
                            }
                        }
                    }
                }
                if self.tables.of_channel(channel).is_folded {
                    fold(windowed, filled.start, rings.rings.len(), width);
                }
            }
            for pair in &self.geometry.channels.spin_pairs {
                let (x, y) = self.windowed[pair.first..].split_at_mut(1);
                to_circular(&mut x[0][span.clone()], &mut y[0][span.clone()], [0.5, 0.5 * parity(pair.spin)]);
            }
        });
        filled
    }

    /// Fills `g` for some rows of the tables, the first of which has this parity of l + m.
    fn sum(&mut self, rows: Range<usize>, first_parity: usize, live: Range<usize>, width: usize) {
        let level = self.geometry.simd;
        let columns = width * CELL_LEN;
        for (channel, (windowed, g)) in self.windowed.iter().zip(&mut self.g).enumerate() {
            let table = self.tables.of_channel(channel);
            let live = overlap(&live, &table.rings);
            let classes = 1 + usize::from(table.is_folded);
            for first in 0..classes.min(rows.len()) {
                let is_odd = table.is_folded && (first + first_parity) % 2 == 1;
                let product = Product {
                    left: MatrixView::row_major(
                        &table.values[(rows.start + first) * table.stride + live.start - table.rings.start..],
                        classes * table.stride,
                    ),
                    right: PaddedRows::new(
                        cast_slice(
                            &windowed[(live.start + usize::from(is_odd) * self.geometry.rings.rings.len()) * width..],
                        ),
                        columns,
                    ),
                    depth: live.len(),
                };
                let out =
                    Output { values: cast_slice_mut(&mut g[first * width..]), columns, stride: classes * columns };
                product::plain(level, product, (rows.len() - first).div_ceil(classes), out);
            }
        }
        for pair in &self.geometry.channels.spin_pairs {
            let (x, y) = self.g[pair.first..].split_at_mut(1);
            dispatch!(level, _s => from_circular(&mut x[0][..rows.len() * width], y[0]));
        }
    }
}
