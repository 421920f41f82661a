//! Spectra from products of g, summed while each block of it is still in cache. It takes any band-limited plan.

mod series;

use super::request::{Pass, Request};
use super::results::Results;
use crate::error::Result;
use crate::harmonic::spectrum::Part;
use crate::runtime::{Job, Scratch, Share, zeros};
use crate::simd::pointwise;
use crate::transform::band_limited::BandLimited;
use crate::transform::schedule::mirror::Mirror;
use crate::transform::schedule::sweep::{Input, Item, Sweep, Tile};
use crate::transform::synthesis::Block;
use crate::transform::synthesis::engine::{Engine, Ways};
use series::{LEAST_TERMS, Series};
use std::f64::consts::SQRT_2;

/// Work items that a wide band aims for in each tile.
const BAND_ITEMS: usize = 32;

pub(super) fn cost(plan: BandLimited, request: Request) -> Option<f64> {
    let sweeps = request.passes(&plan).into_iter().filter_map(|pass| pass.mirror);
    Some(request.fields.signal_count() as f64 * sweeps.map(|mirror| plan.sweep_cost(mirror.computed)).sum::<f64>())
}

pub(super) fn run(job: Job, plan: BandLimited, request: Request, results: &Results) -> Result<()> {
    let passes = request.passes(&plan);
    let total = passes.iter().map(Pass::len).sum::<usize>() as f64;
    for pass in &passes {
        match pass.mirror {
            Some(mirror) => Task { plan, request, pass, mirror }.run(job.part(pass.len() as f64 / total), results)?,
            None => results.clear(pass.bands.clone()),
        }
    }
    Ok(())
}

/// A pass that has components.
struct Task<'a> {
    plan: BandLimited<'a>,
    request: Request<'a>,
    pass: &'a Pass,
    mirror: Mirror,
}

struct Buffers<'a> {
    lines: &'a mut [f64],
    engine: Engine<'a>,
    /// A block of g for each signal.
    blocks: Vec<&'a mut [f64]>,
    /// A block for each spectrum. The two parts of a value sum to its total.
    totals: Vec<&'a mut [f64]>,
    series: Option<Series<'a>>,
}

impl<'a> Task<'a> {
    /// Whether the request is one signal's power, whose g is squared as it is made and never stored.
    fn is_one_power(&self) -> bool {
        self.request.fields.signal_count() == 1 && matches!(self.request.spectra, [only] if only.is_power())
    }

    fn buffers(&self, scratch: &mut Scratch<'a>) -> Buffers<'a> {
        let synthesis = self.plan.synthesis;
        let stored = if self.is_one_power() { 0 } else { self.request.fields.signal_count() };
        Buffers {
            lines: scratch.take(synthesis.lines_len()),
            engine: Engine::take(synthesis, Ways::Forward, scratch),
            blocks: (0..stored).map(|_| scratch.take(synthesis.block_len())).collect(),
            totals: self.request.spectra.iter().map(|_| scratch.take(synthesis.block_len())).collect(),
            series: self.is_one_power().then(|| Series::take(synthesis, scratch)).flatten(),
        }
    }

    fn run(&self, job: Job, results: &Results) -> Result<()> {
        let Self { plan, request, pass, mirror } = *self;
        // All of a wide band's components add to one row. Spare rows let several threads do so, in a fixed order.
        let rotations = plan.grid.len();
        let row_len = request.spectra.len() * rotations;
        let spare = if pass.is_by_degree() {
            0
        } else {
            (BAND_ITEMS / plan.synthesis.blocks()).min(plan.context.budget().share(Share::SpareRows) / row_len)
        };
        let mut storage = zeros::<f64>(spare * row_len)?;
        let spare_rows = Results::dense(&mut storage, request.spectra.len(), spare, rotations);

        let input = Input::Fields(request.fields.as_slice());
        let scratch = Scratch::measure(|scratch| self.buffers(scratch));
        let start = || results.clear(pass.bands.clone());
        let sweep = Sweep { held: spare * row_len, start: &start, ..Sweep::forward(mirror.computed, input, scratch) };
        plan.sweep(job, sweep, |job, tile, workers| {
            let cuts = self.cuts(tile, spare);
            let groups = cuts.len() - 1;
            job.each(groups * tile.blocks(), workers, &|item, scratch| {
                let group = item % groups;
                let item = Item { tile, block: item / groups, components: cuts[group]..cuts[group + 1] };
                let buffers = self.buffers(&mut Scratch::new(scratch));
                match pass.is_by_degree() || group == 0 {
                    true => self.add_item(item, buffers, results, |l| pass.band(l)),
                    false => self.add_item(item, buffers, &spare_rows, |_| group - 1),
                }
            })
        })?;
        for spectrum in 0..request.spectra.len() {
            let out = results.row(spectrum, pass.bands.start);
            for row in (0..spare).map(|row| spare_rows.row(spectrum, row)) {
                (0..rotations).for_each(|at| out.add(at, row.get(at)));
            }
        }
        Ok(())
    }

    /// The bounds of a tile's groups of components. No two groups add to the same row.
    fn cuts(&self, tile: &Tile, spare_rows: usize) -> Vec<usize> {
        let len = tile.components.len();
        let by_degree = self.pass.is_by_degree();
        let size = if by_degree {
            tile.item_size()
        } else {
            len.div_ceil(spare_rows + 1).next_multiple_of(self.plan.synthesis.basis.batch())
        };
        let mut cuts = vec![0];
        for at in 1..len {
            let may_cut = !by_degree || tile.components[at].0 != tile.components[at - 1].0;
            if may_cut && at >= cuts[cuts.len() - 1] + size {
                cuts.push(at);
            }
        }
        cuts.push(len);
        cuts
    }

    /// Adds an item's products to the bands that `band_of` gives for their degrees.
    fn add_item(&self, item: Item, buffers: Buffers, results: &Results, band_of: impl Fn(isize) -> usize) {
        let Item { tile, components, .. } = item;
        let Buffers { lines, mut engine, mut blocks, mut totals, series } = buffers;
        let basis = &self.plan.synthesis.basis;
        let level = self.plan.context.simd;
        let block = tile.block(item.block);
        let signals = self.request.fields.signal_count();
        let band = |component: usize| band_of(tile.components[component].0);
        let rows = band(components.end - 1) - band(components.start) + 1;
        let mut series = series.filter(|_| components.len() >= LEAST_TERMS * rows).map(Series::cleared);
        totals.iter_mut().for_each(|totals| totals.fill(0.0));

        // The slots take each signal of each component in turn.
        let entries = components.start * signals..components.end * signals;
        let scaled = |entry: usize| {
            let doubled = self.mirror.doubles(tile.components[entry / signals].1);
            (tile.modulated(entry % signals, entry / signals), if doubled { SQRT_2 } else { 1.0 })
        };
        for window in 0..self.plan.window_count() {
            for entry in entries.clone() {
                let slot = (entry - entries.start) % basis.batch();
                if slot == 0 {
                    basis.pack(level, (entry..entries.end).map(scaled), lines);
                    engine.project(&block, tile.table(0, item.block, window), lines, &mut ());
                }
                match (&mut series, blocks.get_mut(entry % signals)) {
                    (Some(series), _) => series.add(&engine, &block, slot),
                    (None, None) => engine.add_squares(&block, slot, totals[0]),
                    (None, Some(g)) => engine.expand(&block, slot, g, &mut ()),
                }
                if entry % signals + 1 < signals {
                    continue;
                }
                if !blocks.is_empty() {
                    self.add_products(&blocks, &mut totals);
                }
                let component = entry / signals;
                if component + 1 == components.end || band(component + 1) != band(component) {
                    if let Some(series) = &mut series {
                        series.finish(&block, totals[0]);
                    }
                    self.flush(&block, &mut totals, results, band(component));
                }
            }
        }
    }

    fn add_products(&self, blocks: &[&mut [f64]], totals: &mut [&mut [f64]]) {
        for (spectrum, totals) in self.request.spectra.iter().zip(totals) {
            let add = match spectrum.part {
                Part::Real => pointwise::add_products,
                Part::Imaginary => pointwise::add_crossed_products,
            };
            add(self.plan.context.simd, blocks[spectrum.left], blocks[spectrum.right], totals);
        }
    }

    /// Moves a block's totals to a band of the results.
    fn flush(&self, block: &Block, totals: &mut [&mut [f64]], results: &Results, band: usize) {
        for (at, (spectrum, totals)) in self.request.spectra.iter().zip(totals).enumerate() {
            // A series can round a power to just below zero.
            let least = if spectrum.is_power() { 0.0 } else { f64::NEG_INFINITY };
            for row in 0..block.rows.count {
                let out = results.row(at, band).skip(block.rows.row(row).start / 2);
                let values = totals[row * self.plan.synthesis.stride..][..block.rows.len].as_chunks::<2>().0;
                for (index, sum) in values.iter().map(|[a, b]| a + b).enumerate() {
                    out.add(index, if sum < least { least } else { sum });
                }
            }
            totals.fill(0.0);
        }
    }
}
