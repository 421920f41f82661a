//! The sum over the window's degree: a real table times lines that hold several components each.

use super::lanes::Lanes;
use super::traffic::Traffic;
use super::{Level, dispatch};

/// Doubles in a line.
pub(crate) const WIDTH: usize = 16;
/// Table rows in a panel.
pub(crate) const ROWS: usize = 10;

/// `sums[first_row + r][order] = Σ_d table[first_entry + d·ROWS + r] · lines[first_line + d·line_step]`, in lines.
/// A row of sums is `sum_step` lines.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Panel {
    pub(crate) depth: usize,
    pub(crate) first_entry: usize,
    pub(crate) first_line: usize,
    pub(crate) line_step: usize,
    pub(crate) first_row: usize,
    pub(crate) order: usize,
    pub(crate) sum_step: usize,
}

/// The buffers of one direction, once `Panel::check` has passed.
#[derive(Clone, Copy)]
struct Pointers {
    table: *const f64,
    from: *const f64,
    to: *mut f64,
}

impl Panel {
    #[inline(always)]
    fn check(&self, table: &[f64], lines: &[f64], sums: &[f64]) {
        assert!(self.first_entry + self.depth * ROWS <= table.len());
        assert!(self.first_line + (self.depth - 1) * self.line_step < lines.len() / WIDTH);
        assert!(self.order < self.sum_step && (self.first_row + ROWS) * self.sum_step <= sums.len() / WIDTH);
    }
}

/// Writes each panel's sums, in order.
pub(crate) fn project(
    level: Level,
    panels: &[Panel],
    table: &[f64],
    lines: &[f64],
    sums: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    #[inline(always)]
    fn run<S: Lanes>(
        s: S,
        panels: &[Panel],
        table: &[f64],
        lines: &[f64],
        sums: &mut [f64],
        traffic: &mut dyn Traffic,
    ) {
        for panel in panels {
            panel.check(table, lines, sums);
            let pointers = Pointers { table: table.as_ptr(), from: lines.as_ptr(), to: sums.as_mut_ptr() };
            // SAFETY: just checked.
            unsafe { if S::ROOMY { gather::<S, ROWS>(s, panel, pointers) } else { gather::<S, 5>(s, panel, pointers) } }
            traffic.step(panel.depth * ROWS * WIDTH);
        }
    }
    dispatch!(level, s => run(s, panels, table, lines, sums, traffic))
}

#[inline(always)]
unsafe fn gather<S: Lanes, const R: usize>(s: S, panel: &Panel, Pointers { table, from: lines, to: sums }: Pointers) {
    for first_row in (0..ROWS).step_by(R) {
        for column in (0..WIDTH).step_by(2 * S::N) {
            let mut totals = [[s.splat(0.0); 2]; R];
            // SAFETY: `Panel::check` covers every access.
            unsafe {
                for d in 0..panel.depth {
                    let line = lines.add((panel.first_line + d * panel.line_step) * WIDTH + column);
                    let (left, right) = (s.load(line), s.load(line.add(S::N)));
                    for (r, total) in totals.iter_mut().enumerate() {
                        let entry = s.splat(*table.add(panel.first_entry + d * ROWS + first_row + r));
                        *total = [s.fma(entry, left, total[0]), s.fma(entry, right, total[1])];
                    }
                }
                for (r, total) in totals.iter().enumerate() {
                    let sum =
                        sums.add(((panel.first_row + first_row + r) * panel.sum_step + panel.order) * WIDTH + column);
                    s.store(sum, total[0]);
                    s.store(sum.add(S::N), total[1]);
                }
            }
        }
    }
}

/// The transpose of `project`: adds to the lines.
///
/// Here a row of sums has a run for each complex value of a line, so that `to_orders` can store whole vectors.
pub(crate) fn project_back(
    level: Level,
    panels: &[Panel],
    table: &[f64],
    sums: &[f64],
    lines: &mut [f64],
    traffic: &mut dyn Traffic,
) {
    #[inline(always)]
    fn run<S: Lanes>(
        s: S,
        panels: &[Panel],
        table: &[f64],
        sums: &[f64],
        lines: &mut [f64],
        traffic: &mut dyn Traffic,
    ) {
        for panel in panels {
            panel.check(table, lines, sums);
            let pointers = Pointers { table: table.as_ptr(), from: sums.as_ptr(), to: lines.as_mut_ptr() };
            // SAFETY: just checked.
            unsafe { if S::ROOMY { scatter::<S, 2>(s, panel, pointers) } else { scatter::<S, 1>(s, panel, pointers) } }
            traffic.step(panel.depth * ROWS * WIDTH);
        }
    }
    dispatch!(level, s => run(s, panels, table, sums, lines, traffic))
}

#[inline(always)]
unsafe fn scatter<S: Lanes, const V: usize>(s: S, panel: &Panel, Pointers { table, from: sums, to: lines }: Pointers) {
    let (first_row, order) = (panel.first_row, panel.order);
    for column in (0..WIDTH).step_by(V * S::N) {
        let mut held = [[s.splat(0.0); V]; ROWS];
        // SAFETY: `Panel::check` covers every access.
        unsafe {
            for (r, row) in held.iter_mut().enumerate() {
                let first = sums.add((first_row + r) * panel.sum_step * WIDTH + 2 * order);
                for (v, vector) in row.iter_mut().enumerate() {
                    *vector = s.gather_pairs(first.add((column + v * S::N) * panel.sum_step), 2 * panel.sum_step);
                }
            }
            for d in 0..panel.depth {
                let mut totals = [s.splat(0.0); V];
                for (r, row) in held.iter().enumerate() {
                    let entry = s.splat(*table.add(panel.first_entry + d * ROWS + r));
                    for (total, &vector) in totals.iter_mut().zip(row) {
                        *total = s.fma(entry, vector, *total);
                    }
                }
                for (v, &total) in totals.iter().enumerate() {
                    let line = lines.add((panel.first_line + d * panel.line_step) * WIDTH + column + v * S::N);
                    s.store(line, s.add(s.load(line), total));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    #[test]
    fn a_panel_is_a_matrix_product_in_both_directions() {
        let panel =
            Panel { depth: 3, first_entry: 4, first_line: 1, line_step: 2, first_row: 1, order: 2, sum_step: 4 };
        let table = noise(0, 4 + 3 * ROWS);
        let lines = noise(1, 6 * WIDTH);
        let sums = noise(2, (1 + ROWS) * 4 * WIDTH);
        let mut want_sums = vec![0.0; sums.len()];
        let mut want_lines = lines.clone();
        for (d, r, lane) in (0..3 * ROWS * WIDTH).map(|at| (at / ROWS / WIDTH, at / WIDTH % ROWS, at % WIDTH)) {
            let entry = table[4 + d * ROWS + r];
            let line = (1 + 2 * d) * WIDTH + lane;
            want_sums[((1 + r) * 4 + 2) * WIDTH + lane] += entry * lines[line];
            want_lines[line] += entry * sums[(1 + r) * 4 * WIDTH + lane / 2 * 8 + 4 + lane % 2];
        }
        for level in Level::available() {
            let mut got = vec![0.0; sums.len()];
            project(level, &[panel], &table, &lines, &mut got, &mut ());
            assert_close(&got, &want_sums, 1e-14);
            let mut got = lines.clone();
            project_back(level, &[panel], &table, &sums, &mut got, &mut ());
            assert_close(&got, &want_lines, 1e-14);
        }
    }
}
