//! Local spectra, `Σ_m |g|²` and `Σ_m g₁ conj g₂`, summed while each block of g is still in cache.

use super::cone;
use super::modulation::TILE_SIDE;
use super::pairs::{LEAST_TERMS, Pairs};
use super::plan::{Plan, Side};
use super::sweep::{Input, Mirror, Sweep, Tile};
use super::synthesis::Block;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::range::Range;
use crate::runtime::{Job, Shared, carve, zeros};
use crate::simd::pointwise;
use num_complex::Complex64;
use std::f64::consts::SQRT_2;

/// Work items that a band aims for in each tile.
const BAND_ITEMS: usize = 32;

/// Rows `[row][rotation]` of results: the power alone, or the two powers and the complex cross-spectrum.
#[derive(Clone, Copy)]
struct Spectra<'a>([Shared<'a>; 3]);

impl<'a> Spectra<'a> {
    /// `len` rotations from `start`.
    fn part(self, start: usize, len: usize) -> Self {
        let mut widths = [1, 1, 2].into_iter();
        Self(self.0.map(|out| {
            let width = widths.next().filter(|_| !out.cells().is_empty()).unwrap_or(0);
            out.part(width * start, width * len)
        }))
    }

    fn clear(self) {
        self.0.into_iter().for_each(Shared::clear);
    }

    fn add(self, other: Self) {
        for (out, other) in self.0.into_iter().zip(other.0) {
            (0..out.cells().len()).for_each(|at| out.add(at, other.get(at)));
        }
    }
}

/// One band, or each degree of a range.
#[derive(Clone, Copy)]
struct Task<'a> {
    signals: &'a [&'a [Complex64]],
    range: Range,
    by_degree: bool,
    out: Spectra<'a>,
}

impl Task<'_> {
    fn row(&self, l: isize) -> usize {
        if self.by_degree { (l - self.range.l_min) as usize } else { 0 }
    }
}

impl Plan {
    /// The values in a range's power: one for each degree and rotation.
    pub fn power_len(&self, range: Option<Range>) -> Result<usize> {
        check::size("the power", &[self.range(range)?.degrees().len(), self.grid.len()])
    }

    /// Writes `out[l − l_min][rotation] = Σ |g|²` over the range's orders, without storing g.
    pub fn power(&self, signal: &[Complex64], range: Option<Range>, out: &mut [f64]) -> Result<()> {
        self.spectra(&[signal], range, None, [("out", out), ("", &mut []), ("", &mut [])])
    }

    /// The range of each band, which is given as its first and last degree.
    fn bands(&self, range: &Range, bands: &[i32]) -> Result<Vec<Range>> {
        let len = bands.len();
        ensure!(
            len > 0 && len.is_multiple_of(2),
            Length,
            "bands_len is {len}; expected a first and a last degree for each band"
        );
        let mut ranges = zeros(len / 2)?;
        for (number, (band, out)) in bands.chunks_exact(2).zip(&mut ranges).enumerate() {
            let (l_min, l_max) = (band[0] as isize, band[1] as isize);
            ensure!(
                range.l_min <= l_min && l_min <= l_max && l_max <= range.l_max,
                Argument,
                "bands has degrees {l_min} to {l_max} as band {number}; expected a rising pair within {} to {}",
                range.l_min,
                range.l_max
            );
            *out = Range { l_min, l_max, ..*range };
        }
        Ok(ranges)
    }

    /// The spectra of one or two signals, by degree or by band, into the named outputs of `Spectra`.
    pub(crate) fn spectra(
        &self,
        signals: &[&[Complex64]],
        range: Option<Range>,
        bands: Option<&[i32]>,
        outputs: [(&str, &mut [f64]); 3],
    ) -> Result<()> {
        let (range, rotations) = (self.range(range)?, self.grid.len());
        let ranges = bands.map_or(Ok(vec![range]), |bands| self.bands(&range, bands))?;
        let rows = if bands.is_some() { ranges.len() } else { range.degrees().len() };
        let len = check::size("the power", &[rows, rotations])?;
        for ((name, out), width) in outputs.iter().zip([1, 1, 2]).take(2 * signals.len() - 1) {
            check::min_len(name, out.len() / width, len, &format!("for {rows} rows of {rotations} rotations"))?;
        }
        let mut magnitude = 0f64;
        for (signal, name) in signals.iter().zip(["signal", "other"]) {
            magnitude = ranges
                .iter()
                .try_fold(magnitude, |top, range| self.check_signal(name, signal, range).map(|size| top.max(size)))?;
        }
        check::no_overflow("the power", magnitude * 1e136)?;
        let out = Spectra(outputs.map(|(_, out)| Shared::new(out))).part(0, len);
        Job::run(&self.context, |job| {
            let total = ranges.iter().map(|range| range.len() + 1).sum::<usize>() as f64;
            for (row, &range) in ranges.iter().enumerate() {
                let out = if bands.is_some() { out.part(row * rotations, rotations) } else { out };
                self.accumulate(
                    (job, range.len() as f64 / total),
                    Task { signals, range, by_degree: bands.is_none(), out },
                )?;
            }
            // Only the sum itself can tell whether a signal near the limit overflows.
            let overflowed = |out: Shared| (0..out.cells().len()).any(|at| !out.get(at).is_finite());
            if magnitude > 1e140 && out.0.into_iter().any(overflowed) {
                return Err(error!(NotFinite, "the power overflows double precision; scale the signal down"));
            }
            Ok(())
        })
    }

    fn accumulate(&self, step: (&Job, f64), task: Task) -> Result<()> {
        let (Task { signals, out, .. }, synthesis, rotations) = (task, &self.synthesis, self.grid.len());
        let Some(range) = task.range.tight() else {
            out.clear();
            return Ok(());
        };
        if let Some(route) = self.rotationwise(range, signals)? {
            return route.run(step, || out.clear(), |rotation, g| add_rotation(task, range, (rotation, rotations), g));
        }
        // A mirrored pair's cross-spectrum is real, which is simple to say only if every order has its pair.
        let mirror = Mirror::new(range, || {
            let cone = self.cone(&range);
            synthesis.basis.real
                && (signals.len() == 1 || range.m_min == -range.m_max)
                && signals.iter().all(|f| cone::is_real(f, cone))
        });
        let Some(route) = (signals.len() == 1).then(|| self.covariance(mirror, task.by_degree)).flatten() else {
            return self.accumulate_from_blocks(step, task, mirror);
        };
        for rows in route.run(step, signals[0], (task.range.l_min, out.0[0]))? {
            let l_min = task.range.l_min + rows.start as isize;
            let l_max = if task.by_degree { l_min + rows.len() as isize - 1 } else { range.l_max };
            let part = Task {
                range: Range { l_min, l_max, ..task.range },
                out: out.part(rows.start * rotations, rows.len() * rotations),
                ..task
            };
            self.accumulate_from_blocks((step.0, 0.0), part, mirror.on_degrees(l_min, l_max))?;
        }
        Ok(())
    }

    fn accumulate_from_blocks(&self, step: (&Job, f64), task: Task, mirror: Mirror) -> Result<()> {
        let (Task { signals, out, .. }, synthesis, rotations) = (task, &self.synthesis, self.grid.len());
        // All of a band's components add to one row. Spare rows let several threads do so, in a fixed order.
        let width = 3 * signals.len() - 2;
        let spare = if task.by_degree {
            0
        } else {
            (BAND_ITEMS / synthesis.blocks()).min(self.context.budget() / 16 / (width * rotations))
        };
        let mut storage = zeros::<f64>(spare * width * rotations)?;
        let (first, rest) = storage.split_at_mut(spare * rotations);
        let (second, third) = rest.split_at_mut(rest.len() / 3);
        let spare_rows = Spectra([first, second, third].map(Shared::new));

        let inputs: Vec<_> = signals.iter().map(|signal| Input::Signal(signal)).collect();
        let scratch = synthesis.engine_len(false)
            + synthesis.lines_len()
            + width * synthesis.block_len()
            + Pairs::scratch_len(synthesis);
        let held = spare * width * rotations;
        let sweep = Sweep {
            range: mirror.computed,
            inputs: &inputs,
            output: None,
            sides: &[Side::Forward],
            most_degrees: TILE_SIDE,
            scratch,
            held,
        };
        self.sweep(
            step,
            sweep,
            || out.clear(),
            |tile, spawn| {
                let (len, mut cuts) = (tile.members.len(), vec![0]);
                let size = if task.by_degree {
                    tile.item_size()
                } else {
                    len.div_ceil(spare + 1).next_multiple_of(synthesis.basis.batch())
                };
                for at in 1..=len {
                    let may_cut = !task.by_degree || at == len || tile.members[at].0 != tile.members[at - 1].0;
                    if at == len || (may_cut && at >= cuts[cuts.len() - 1] + size) {
                        cuts.push(at);
                    }
                }
                let groups = cuts.len() - 1;
                spawn(1.0, groups * tile.blocks(), &|item, scratch| {
                    let group = item % groups;
                    let out = if task.by_degree || group == 0 {
                        out
                    } else {
                        spare_rows.part((group - 1) * rotations, rotations)
                    };
                    self.add_block(
                        tile,
                        item / groups,
                        cuts[group]..cuts[group + 1],
                        (Task { out, ..task }, mirror),
                        scratch,
                    );
                })
            },
        )?;
        (0..spare).for_each(|row| out.add(spare_rows.part(row * rotations, rotations)));
        Ok(())
    }

    fn add_block(
        &self,
        tile: &Tile,
        number: usize,
        members: std::ops::Range<usize>,
        (task, mirror): (Task, Mirror),
        mut scratch: &mut [f64],
    ) {
        let (synthesis, block, signals) = (&self.synthesis, tile.block(number), task.signals.len());
        let (lines, mut engine) = (carve(&mut scratch, synthesis.lines_len()), synthesis.engine(false, &mut scratch));
        let [powers, cross, first, second] = [1, signals - 1, signals - 1, signals - 1]
            .map(|copies| carve::<f64>(&mut scratch, copies * synthesis.block_len()));
        let batch = synthesis.basis.batch() / signals;
        let rows = task.row(tile.members[members.end - 1].0) - task.row(tile.members[members.start].0) + 1;
        let mut pairs = (signals == 1 && members.len() >= LEAST_TERMS * rows)
            .then(|| Pairs::new(synthesis, &mut scratch))
            .flatten();
        powers.fill(0.0);
        cross.fill(0.0);
        for window in 0..self.window_count() {
            for member in members.clone() {
                let slot = (member - members.start) % batch;
                if slot == 0 {
                    let scale = |member: usize| if mirror.doubles(tile.members[member].1) { SQRT_2 } else { 1.0 };
                    let slots = (member..members.end).flat_map(|member| (0..signals).map(move |i| (i, member)));
                    synthesis.basis.pack(
                        self.context.simd,
                        slots.map(|(i, member)| (tile.modulated(i, member), scale(member))),
                        lines,
                    );
                    engine.project(&block, tile.table(0, number, window), lines, &mut ());
                }
                if let Some(pairs) = &mut pairs {
                    pairs.add(&engine, &block, slot);
                } else if signals == 1 {
                    engine.add_squares(&block, slot, powers);
                } else {
                    engine.expand(&block, 2 * slot, first, &mut ());
                    engine.expand(&block, 2 * slot + 1, second, &mut ());
                    pointwise::add_cross(self.context.simd, first, second, cross, powers);
                }
                let row = task.row(tile.members[member].0);
                if member + 1 == members.end || task.row(tile.members[member + 1].0) != row {
                    if let Some(pairs) = &mut pairs {
                        pairs.finish(&block, powers);
                    }
                    self.flush(
                        &block,
                        task.out.part(row * self.grid.len(), self.grid.len()),
                        (powers, cross),
                        mirror.is_used(),
                    );
                }
            }
        }
    }

    /// Moves a block's totals to a row of results.
    fn flush(&self, block: &Block, out: Spectra, (powers, cross): (&mut [f64], &mut [f64]), real: bool) {
        let len = block.rows.len / 2;
        for row in 0..block.rows.count {
            let Spectra([first, second, both]) = out.part(block.rows.row(row).start / 2, len);
            let start = row * self.synthesis.stride;
            let pairs = powers[start..][..2 * len].as_chunks::<2>().0.iter().enumerate();
            if cross.is_empty() {
                // A series can round to just below zero.
                pairs.for_each(|(at, [re, im])| first.add(at, if re + im < 0.0 { 0.0 } else { re + im }));
            } else {
                for ((at, &[a, b]), &[re, im]) in pairs.zip(cross[start..].as_chunks::<2>().0) {
                    first.add(at, a);
                    second.add(at, b);
                    both.add_complex(at, Complex64::new(re, if real { 0.0 } else { im }));
                }
            }
        }
        powers.fill(0.0);
        cross.fill(0.0);
    }
}

/// Adds the components of a tight `range` at one rotation.
fn add_rotation(task: Task, range: Range, (rotation, rotations): (usize, usize), g: [&[Complex64]; 2]) {
    for l in range.degrees() {
        let (orders, at) = (range.orders_at(l), task.row(l) * rotations + rotation);
        let rows =
            g.map(|g| g.get(range.position(l, orders.start)..).map_or(&[][..], |g| &g[..orders.len().min(g.len())]));
        for (row, out) in rows.into_iter().zip(task.out.0).take(task.signals.len()) {
            out.add(at, row.iter().map(Complex64::norm_sqr).sum());
        }
        if task.signals.len() == 2 {
            task.out.0[2].add_complex(at, rows[0].iter().zip(rows[1]).map(|(a, b)| a * b.conj()).sum());
        }
    }
}

/// `Re S₁₂ / S₂₂` and `Re S₁₂ / √(S₁₁ S₂₂)`, each 0 where it would divide by 0.
pub(crate) fn admittance(
    cross: &[Complex64],
    [signal, other]: [&[f64]; 2],
    admittance: &mut [f64],
    correlation: &mut [f64],
) -> Result<()> {
    for (name, power) in [("signal_power", signal), ("other_power", other)] {
        check::exact_len(name, power.len(), cross.len(), "the same as cross_len")?;
        check::non_negative(name, power)?;
    }
    check::min_len("admittance", admittance.len(), cross.len(), "the same as cross_len")?;
    check::min_len("correlation", correlation.len(), cross.len(), "the same as cross_len")?;
    check::finite_power("cross", cross)?;
    let ratio = |top: f64, bottom: f64| if bottom > 0.0 { top / bottom } else { 0.0 };
    let both = |at: usize| [ratio(cross[at].re, other[at]), ratio(cross[at].re, signal[at].sqrt() * other[at].sqrt())];
    ensure!(
        (0..cross.len()).flat_map(both).all(f64::is_finite),
        NotFinite,
        "cross over other_power overflows double precision"
    );
    (0..cross.len()).for_each(|at| [admittance[at], correlation[at]] = both(at));
    Ok(())
}
