//! The route to a power that never finds g: `Σ_m |g|²` depends on M only through its covariance over the orders.
//!
//! With a real window, the real and imaginary parts of g each come from a real function x of degree Lh. This module
//! sums `x xᵀ`, and `bipolar` evaluates the sum once for each degree. Rounding there is relative to the mean power and
//! not to each value, so a row that has far smaller values is handed back, to be found from g.

use super::bipolar::Bipolar;
use super::coupling::{covariance_len, panel_start};
use super::modulation::place;
use super::plan::Plan;
use super::sweep::{Input, Mirror, Spawn, Sweep, Tile, each_alone};
use crate::error::Result;
use crate::harmonic::{count, index, mirrored, norm, times_i};
use crate::runtime::{Job, Shared, carve, padded, zeros};
use crate::simd::Level;
use crate::simd::product::{self, Product};
use num_complex::Complex64;
use std::f64::consts::SQRT_2;

/// The least value of a row, over its mean on all rotations, that keeps nine digits.
const FLOOR: f64 = 1e-5;
/// The share of the direct count of operations under which this route is the faster, as measured.
const GAIN: f64 = 0.6;
/// Real functions in one matrix product.
const DEPTH: usize = 96;
/// Not far above this, Clebsch–Gordan coefficients could overflow before they are normalized.
const MOST_LMAX: usize = 100;

type Span = std::ops::Range<usize>;

/// Real functions that wait to be added to a covariance. Order q holds `Re x_pq`, and order −q holds `Im x_pq`.
struct Functions<'a> {
    level: Level,
    lmax: usize,
    rows: &'a mut [f64],
    depth: usize,
    panel: &'a mut [f64],
    covariance: &'a mut [f64],
}

impl<'a> Functions<'a> {
    fn stride(lmax: usize) -> usize {
        padded(count(lmax)) | 8
    }

    fn scratch_len(lmax: usize) -> usize {
        (DEPTH + 2 * lmax + 1) * Self::stride(lmax)
    }

    fn new(plan: &Plan, covariance: &'a mut [f64], mut scratch: &'a mut [f64]) -> Self {
        let lmax = plan.window_lmax();
        let rows = carve(&mut scratch, DEPTH * Self::stride(lmax));
        Self { level: plan.context.simd, lmax, rows, depth: 0, panel: scratch, covariance }
    }

    /// Takes a function by its coefficients of the orders from 0 up.
    fn add(&mut self, coefficient: impl Fn(isize, isize) -> Complex64) {
        let (lmax, row) = (self.lmax as isize, &mut self.rows[self.depth * Self::stride(self.lmax)..]);
        for q in 0..=lmax {
            for p in q..=lmax {
                let value = coefficient(p, q);
                row[index(p, -q)] = value.im;
                row[index(p, q)] = value.re;
            }
        }
        self.depth += 1;
        if self.depth == DEPTH {
            self.settle();
        }
    }

    fn settle(&mut self) {
        let (stride, depth) = (Self::stride(self.lmax), std::mem::take(&mut self.depth));
        for p in (0..=self.lmax).filter(|_| depth > 0) {
            let product =
                Product { a: &self.rows[p * p..], a_row: 1, a_step: stride, b: self.rows, b_step: stride, depth };
            product::plain(self.level, product, 2 * p + 1, (count(p), padded(count(p))), self.panel, &mut ());
            let totals = &mut self.covariance[panel_start(p)..panel_start(p + 1)];
            totals.iter_mut().zip(&*self.panel).for_each(|(total, value)| *total += value);
        }
    }
}

/// Doubles for each thread.
fn scratch_len(bipolar: &Bipolar, lmax: usize) -> usize {
    bipolar.scratch_len().max(Functions::scratch_len(lmax))
}

/// The route for one signal on a tight range, by degree or as one band.
pub(super) struct Covariance<'a> {
    plan: &'a Plan,
    mirror: Mirror,
    by_degree: bool,
    bipolar: Bipolar<'a>,
}

impl Plan {
    /// This route, if it applies, fits in memory and is the cheaper.
    pub(super) fn covariance(&self, mirror: Mirror, by_degree: bool) -> Option<Covariance<'_>> {
        let (synthesis, lmax, range) = (&self.synthesis, self.window_lmax(), mirror.computed);
        // The signal and the window are squared apart, so neither may need the other to stay in range.
        let moderate = (1e-20..1e4).contains(&norm(&self.windows));
        if !synthesis.basis.real || self.grid.scattered || lmax > MOST_LMAX || !moderate {
            return None;
        }
        let (degrees, room) = (range.degrees().len(), self.context.budget().saturating_sub(self.held()));
        let fits = |bipolar: &Bipolar| bipolar.held() + scratch_len(bipolar, lmax) <= room / 2;
        let most = if by_degree { padded(degrees + 1).min(32) } else { 8 };
        let bipolar = (8..=most).rev().step_by(8).map(|lanes| Bipolar::new(self, lanes)).find(fits)?;
        let rounds = if by_degree { degrees.div_ceil(bipolar.slots()) } else { 1 };
        let sums = (2 * range.len() + rounds * self.window_count()) as f64 * covariance_len(lmax) as f64;
        let direct = range.len() as f64 * (self.window_count() * synthesis.cost()) as f64;
        let cheaper = sums + rounds as f64 * bipolar.cost() < GAIN * direct;
        cheaper.then_some(Covariance { plan: self, mirror, by_degree, bipolar })
    }
}

impl Covariance<'_> {
    /// Writes `out[row][rotation]`, whose first row is degree `first`. Returns the runs of rows to do again.
    pub(super) fn run(
        &self,
        step: (&Job, f64),
        signal: &[Complex64],
        (first, out): (isize, Shared),
    ) -> Result<Vec<Span>> {
        let Self { plan, mirror, by_degree, ref bipolar } = *self;
        let (range, slots) = (mirror.computed, bipolar.slots());
        let (mut storage, mut means) = (bipolar.storage()?, zeros::<f64>(out.cells().len() / plan.grid.len())?);
        let sweep = Sweep {
            range,
            inputs: &[Input::Signal(signal)],
            output: None,
            sides: &[],
            most_degrees: slots,
            scratch: scratch_len(bipolar, plan.window_lmax()),
            held: bipolar.held(),
        };
        // The row of results that each slot goes to.
        let mut rows = vec![None; slots];
        let add_tile = |tile: &Tile, spawn: &mut Spawn| {
            let (mut members, mut next) = (vec![0..0; slots], 0);
            for degree in tile.members.chunk_by(|a, b| a.0 == b.0) {
                let (l, slot) = (degree[0].0, degree[0].0 as usize % slots);
                rows[slot] = Some(if by_degree { (l - first) as usize } else { 0 });
                (members[slot], next) = (next..next + degree.len(), next + degree.len());
            }
            let (l, m) = tile.members[next - 1];
            let complete = m + 1 == range.orders_at(l).end && (by_degree || l == range.l_max);
            let share = if complete { 0.5 } else { 1.0 };
            each_alone(spawn, share, storage.covariances(), |lane, covariance, scratch| {
                let mut functions = Functions::new(plan, covariance, scratch);
                match members.get(lane) {
                    Some(members) => self.add_components(tile, members.clone(), &mut functions),
                    None if complete => self.add_windows(&mut functions),
                    None => {}
                }
                functions.settle();
            })?;
            if complete {
                bipolar.evaluate((spawn, 1.0 - share), &mut storage, &rows, (out, &mut means))?;
                rows.fill(None);
            }
            Ok(())
        };
        plan.sweep(step, sweep, || out.clear(), add_tile)?;
        Ok(doubtful(out, &means))
    }

    fn add_components(&self, tile: &Tile, members: Span, functions: &mut Functions) {
        let lmax = self.plan.window_lmax();
        for member in members {
            let half = if self.mirror.doubles(tile.members[member].1) { 0.5 * SQRT_2 } else { 0.5 };
            let modulated = tile.modulated(0, member);
            let value = |p: isize, q| half * modulated[place(lmax, p as usize, q)];
            functions.add(|p, q| value(p, q) + mirrored(value(p, -q), q));
            functions.add(|p, q| times_i(mirrored(value(p, -q), q) - value(p, q)));
        }
    }

    fn add_windows(&self, functions: &mut Functions) {
        for window in self.plan.windows.chunks_exact(count(self.plan.window_lmax())) {
            functions.add(|p, k| window[index(p, k)]);
        }
    }
}

/// The runs of rows that have a value under the floor, or one that overflowed.
fn doubtful(out: Shared, means: &[f64]) -> Vec<Span> {
    let (mut runs, rotations) = (Vec::<Span>::new(), out.cells().len() / means.len());
    for (row, mean) in means.iter().enumerate() {
        let (values, trusted) = (out.part(row * rotations, rotations), FLOOR * mean..f64::INFINITY);
        if !(0..rotations).all(|at| trusted.contains(&values.get(at))) {
            match runs.last_mut() {
                Some(run) if run.end == row => run.end += 1,
                _ => runs.push(row..row + 1),
            }
        }
    }
    runs
}
