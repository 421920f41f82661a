//! The rotated window, tabulated for a *block* of neighbouring β or of scattered points.
//!
//! A table has a row for each orientation function and each β of the block. The functions are `cos kγ` and `sin kγ`
//! for the window's orders or, if the grid has no more γ than that, the grid's own γ. Scattered points have a row each.

use super::basis::Basis;
use crate::error::Result;
use crate::harmonic::rotation::Rotation;
use crate::harmonic::wigner::Wigner;
use crate::harmonic::{ZERO, count, index, parity, times_i};
use crate::runtime::{carve, zeros};
use crate::simd::Level;
use crate::simd::padded;
use crate::simd::panel::{Panel, ROWS};
use crate::transform::grid::Grid;
use num_complex::Complex64;

/// Which table: the window's own, or the one whose transpose is the least-squares inverse. In that one, each row is
/// the sum over every β that makes the transposed product an exact integral.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Forward,
    Dual,
}

/// What all of a plan's tables of one side share.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) level: Level,
    pub(crate) basis: &'a Basis,
    pub(crate) grid: &'a Grid,
    pub(crate) side: Side,
}

/// A row among the cosines, which are class 0, or among the sines.
#[derive(Clone, Copy)]
struct WaveRow {
    class: usize,
    row: usize,
}

/// What a table's rows stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    Harmonics,
    Orientations,
    Points,
}

/// Where the entries of a block of one size lie.
pub(crate) struct TableLayout {
    kind: RowKind,
    /// The β or points in the block.
    pub(crate) size: usize,
    /// The rows of cosines and of sines. Other kinds count as cosines.
    pub(crate) rows: [usize; 2],
    pub(crate) panels: Vec<Panel>,
    pub(crate) len: usize,
    /// Lines of sums for each row: one for each q, and room for a whole vector.
    pub(crate) sum_step: usize,
}

impl TableLayout {
    pub(crate) fn new(basis: &Basis, kind: RowKind, functions: [usize; 2], size: usize) -> Result<Self> {
        let rows = functions.map(|count| count * size);
        let lmax = basis.lmax;
        let parts = basis.parts();
        let (orders, sum_step) = if kind == RowKind::Points { (1, 1) } else { (lmax + 1, padded(2 * lmax + 2) / 2) };
        let mut panels = zeros::<Panel>(orders * (rows[0].div_ceil(ROWS) + rows[1].div_ceil(ROWS)))?;
        let firsts = (0..2).flat_map(|class| (0..rows[class]).step_by(ROWS).map(move |row| (class, row)));
        let starts = (0..orders).flat_map(|q| firsts.clone().map(move |first| (q, first)));
        let mut len = 0;
        // A class's last panel spills into the next class's rows, whose panels follow and overwrite them.
        for (panel, (q, (class, row))) in panels.iter_mut().zip(starts) {
            let first = if kind == RowKind::Harmonics { q.max(basis.symmetry.orders[class + row / size]) } else { q };
            let (depth, part, line_step) = match kind {
                RowKind::Points => (basis.lines(), 0, 1),
                RowKind::Harmonics if basis.symmetry.is_mirrored => (lmax + 1 - first, class, parts),
                _ => ((lmax + 1 - first) * parts, 0, 1),
            };
            let first_line = basis.line(first, q) + part;
            let first_row = class * rows[0] + row;
            *panel = Panel { depth, first_entry: len, first_line, line_step, first_row, order: q, sum_step };
            len += depth * ROWS;
        }
        Ok(Self { kind, size, rows, panels, len: padded(len), sum_step })
    }

    /// Adds `E ± iF`, given as the values of orders ±q with (−1)^q taken out, to a row.
    #[inline]
    fn add(
        &self,
        basis: &Basis,
        p: usize,
        q: usize,
        WaveRow { class, row }: WaveRow,
        [plus, minus]: [Complex64; 2],
        table: &mut [f64],
    ) {
        let (cosine_panels, sine_panels) = (self.rows[0].div_ceil(ROWS), self.rows[1].div_ceil(ROWS));
        let before = if self.kind == RowKind::Points { 0 } else { q * (cosine_panels + sine_panels) };
        let panel = &self.panels[before + class * cosine_panels + row / ROWS];
        let (e, f) = ((plus + minus) * 0.5, times_i(minus - plus) * 0.5);
        let parts = [e.re, f.re, e.im, f.im];
        let line = basis.line(p, q);
        let entries = &mut table[panel.first_entry + row % ROWS..];
        if panel.line_step > 1 {
            entries[(line + class - panel.first_line) / 2 * ROWS] += parts[class];
        } else {
            (0..basis.parts()).for_each(|part| entries[(line + part - panel.first_line) * ROWS] += parts[part]);
        }
    }

    /// Adds a rotated window to a row.
    fn add_rotated(&self, basis: &Basis, row: usize, rotated: &[Complex64], table: &mut [f64]) {
        for (p, q) in (0..=basis.lmax).flat_map(|q| (q..=basis.lmax).map(move |p| (p, q))) {
            let [plus, minus] = [q as isize, -(q as isize)].map(|order| rotated[index(p as isize, order)]);
            self.add(basis, p, q, WaveRow { class: 0, row }, [plus, parity(q as isize) * minus], table);
        }
    }

    /// Adds degree p at one β to some of the block's β, each with a weight for even and for odd functions of β.
    fn add_harmonics(
        &self,
        basis: &Basis,
        p: usize,
        window: &[Complex64],
        d: &Wigner,
        targets: &[(usize, [f64; 2])],
        table: &mut [f64],
    ) {
        for q in 0..=p {
            for (function, &order) in basis.symmetry.orders.iter().enumerate().take_while(|&(_, &order)| order <= p) {
                let k = order as isize;
                let (h_plus, h_minus) =
                    (window[index(p as isize, k)], if k > 0 { window[index(p as isize, -k)] } else { ZERO });
                // d(−q, k) = (−1)^(q+k) d(q, −k)
                let (same, opposite) = (d.get(q as isize, k), d.get(q as isize, -k));
                let terms = [
                    (h_plus * same, h_minus * opposite),
                    (h_plus * (parity(k) * opposite), h_minus * (parity(k) * same)),
                ];
                let (cosine, sine) = (terms.map(|(a, b)| a + b), terms.map(|(a, b)| times_i(b - a)));
                for &(beta, weights) in targets {
                    let weight = weights[(q + order) % 2];
                    let row = WaveRow { class: 0, row: function * self.size + beta };
                    self.add(basis, p, q, row, cosine.map(|value| value * weight), table);
                    if k > 0 {
                        let row = WaveRow { class: 1, row: (function - 1) * self.size + beta };
                        self.add(basis, p, q, row, sine.map(|value| value * weight), table);
                    }
                }
            }
        }
    }

    /// Doubles that `fill` needs.
    pub(crate) fn scratch_len(lmax: usize) -> usize {
        Wigner::scratch_len(lmax).max(padded(2 * count(lmax)) + Rotation::scratch_len(lmax))
    }

    /// Tabulates a window for the block that starts at β or point `first`.
    pub(crate) fn fill(
        &self,
        setting: Setting,
        window: &[Complex64],
        first: usize,
        table: &mut [f64],
        mut scratch: &mut [f64],
    ) -> Result<()> {
        let Setting { level, basis, grid, side } = setting;
        let dual = side == Side::Dual;
        let lmax = basis.lmax;
        table.fill(0.0);
        if self.kind != RowKind::Harmonics {
            let rotated = carve(&mut scratch, count(lmax));
            for row in 0..self.rows[0] {
                let euler = match self.kind {
                    RowKind::Points => grid.rotation(first + row),
                    _ => [0.0, grid.beta()[first + row % self.size], grid.gamma()[row / self.size]],
                };
                Rotation::new(level, lmax, euler, scratch).all(window, rotated);
                self.add_rotated(basis, row, rotated, table);
            }
            return Ok(());
        }
        let mix = |beta| grid.rule(lmax, 0)?.product_weights(first + beta, lmax);
        let mixtures = (0..if dual { self.size } else { 0 }).map(mix).collect::<Result<Vec<_>>>()?;
        for source in if dual { 0..grid.beta().len() } else { first..first + self.size } {
            let targets: Vec<_> = match dual {
                true => {
                    mixtures.iter().map(|row| row[source]).enumerate().filter(|(_, pair)| *pair != [0.0; 2]).collect()
                }
                false => vec![(source - first, [1.0; 2])],
            };
            if !targets.is_empty() {
                let mut d = Wigner::new(level, lmax, grid.beta()[source], scratch);
                for p in 0..=lmax {
                    if p > 0 {
                        d.advance();
                    }
                    self.add_harmonics(basis, p, window, &d, &targets, table);
                }
            }
        }
        Ok(())
    }
}
