//! A batch of discs, from their samples to their spectra.
//!
//! Each input is scaled by a power of two that follows its values, so that single precision has the range for any unit.

use super::frame::{Frame, Tilt};
use super::grid::{PolarGrid, Spreader};
use super::inputs::derivative_factor;
use super::sums::{Batch, DiscSpectra, Layer, Source, Sums, Wanted};
use super::table::{Maker, Table, TableOrder};
use crate::error::Result;
use crate::runtime::{Job, Poll, Scratch, zeros};
use crate::simd::angles::{EXACT_TERMS, ROUGH_TERMS};
use crate::simd::ring_sums::{self, OrderTable, SERIES};
use crate::simd::{Real, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use num_complex::Complex;
use std::f64::consts::PI;
use std::ops::Range;

/// A scale puts the largest value so far near the inverse of this, and is renewed when a value passes this.
const HEADROOM: f64 = 1024.0;
/// The chunks between two polls.
const POLL_CHUNKS: usize = 1024;

/// A plane's sum, times a real or imaginary factor at each degree.
struct ScaledSum<T> {
    plane: usize,
    is_imaginary: bool,
    factors: Vec<T>,
}

struct SignalSums<T> {
    input: usize,
    shares: Vec<ScaledSum<T>>,
}

pub(super) struct Summation<T> {
    wanted: Wanted,
    grid: PolarGrid<T>,
    table: Table<T>,
    /// The planes of each input.
    planes_of: Vec<Range<usize>>,
    /// For each plane, which of the table's spins it is summed with.
    spin_of: Vec<usize>,
    signals: Vec<SignalSums<T>>,
    /// The sampled degrees, in whole blocks.
    rows: usize,
}

/// A layer whose coefficients are waiting in a slot, and the scale of each of its inputs.
struct Waiting {
    disc: usize,
    scales: Vec<f64>,
}

/// One thread's buffers.
struct Buffers<'a, T> {
    chunk: &'a mut [Chunk],
    frame: &'a mut [Frame],
    values: &'a mut [ChunkValues],
    spreader: Spreader<'a, T>,
    /// `[slot][plane][order][ring]`
    cells: &'a mut [Complex<T>],
    /// At one order: `[plane][series][part][row]`, and `[signal][part][row]`.
    sums: &'a mut [T],
    signals: &'a mut [T],
    /// `[slot][product][row]`
    totals: &'a mut [T],
    /// For the orders of the table that are not kept.
    maker: Option<Maker<'a>>,
    made: &'a mut [T],
}

/// The largest size among some values, and the sum of their squares.
#[inline(always)]
fn peak_and_energy(values: &ChunkValues) -> (f64, f64) {
    let (mut peaks, mut energies) = ([0f64; 8], [0f64; 8]);
    for line in values.as_chunks::<8>().0 {
        for at in 0..8 {
            peaks[at] = if line[at].abs() > peaks[at] { line[at].abs() } else { peaks[at] };
            energies[at] += line[at] * line[at];
        }
    }
    (peaks.into_iter().fold(0.0, f64::max), energies.into_iter().sum())
}

impl<T: Real> Summation<T> {
    pub(super) fn new(wanted: Wanted) -> Result<Self> {
        let plane_spins: Vec<_> = wanted.inputs.iter().flat_map(|input| input.spins()).collect();
        let mut spins = plane_spins.clone();
        spins.sort_unstable();
        spins.dedup();
        let spin_of = plane_spins.iter().map(|spin| spins.partition_point(|other| other < spin)).collect();
        let top_spin = spins.last().map_or(0, |spin| spin.unsigned_abs());
        let grid = PolarGrid::new(wanted.level, wanted.tolerance, wanted.radius, wanted.degrees.top(), top_spin)?;
        let degrees = &wanted.degrees.degrees;
        let table = Table::new(wanted.level, &grid, degrees, spins)?;
        let rows = degrees.len().next_multiple_of(table.block_len);

        let (mut planes_of, mut signals) = (Vec::<Range<usize>>::new(), Vec::new());
        for (number, input) in wanted.inputs.iter().enumerate() {
            let first = planes_of.last().map_or(0, |planes| planes.end);
            planes_of.push(first..first + input.planes());
            for terms in input.signals() {
                let shares = terms.into_iter().map(|term| {
                    let factor =
                        |&degree: &usize| T::rounded(term.factor * derivative_factor(term.derivatives, degree));
                    let factors = degrees.iter().map(factor).chain(std::iter::repeat(T::zero())).take(rows).collect();
                    ScaledSum { plane: first + term.plane, is_imaginary: term.is_imaginary, factors }
                });
                signals.push(SignalSums { input: number, shares: shares.collect() });
            }
        }
        Ok(Self { wanted, grid, table, planes_of, spin_of, signals, rows })
    }

    fn planes(&self) -> usize {
        self.spin_of.len()
    }

    fn buffers<'a>(&self, slots: usize, scratch: &mut Scratch<'a>) -> Buffers<'a, T> {
        let unkept_len = self.table.unkept_len();
        Buffers {
            chunk: scratch.take(1),
            frame: scratch.take(1),
            values: scratch.take(self.planes()),
            spreader: self.grid.spreader(self.planes(), scratch),
            cells: scratch.take(slots * self.planes() * self.table.cells()),
            sums: scratch.take(self.planes() * SERIES * 2 * self.rows),
            signals: scratch.take(self.signals.len() * 2 * self.rows),
            totals: scratch.take(slots * self.wanted.products.len() * self.rows),
            maker: (unkept_len > 0).then(|| self.table.maker(scratch)),
            made: scratch.take(unkept_len),
        }
    }

    /// Spreads one layer's samples, and adds to its disc's white levels. Returns each input's scale, or 0 if it is 0.
    fn spread(
        &self,
        batch: Batch,
        layer: Layer,
        source: &mut dyn Source,
        buffers: &mut Buffers<T>,
        white: &mut [f64],
        poll: Poll,
    ) -> Result<Vec<f64>> {
        let Wanted { level, ref inputs, .. } = self.wanted;
        let disc = batch.discs[layer.disc];
        let tilt = Tilt::of(disc);
        let needs_turns = source.needs_turns();
        // Rough angles are good to 1e-9, which is nothing beside single precision in a disc of any size that fits.
        let place = if self.wanted.tolerance.allows_single() {
            Frame::place::<ROUGH_TERMS>
        } else {
            Frame::place::<EXACT_TERMS>
        };
        let (mut scales, mut energies) = (vec![0.0; inputs.len()], vec![0.0; inputs.len()]);
        let (mut chunks, frame) = (0, &mut buffers.frame[0]);
        batch.samples.search(disc, &mut buffers.chunk[0], &mut |chunk| {
            chunks += 1;
            if chunks % POLL_CHUNKS == 0 {
                poll()?;
            }
            source.prefetch(chunk);
            place(frame, level, tilt, chunk);
            if needs_turns {
                frame.find_turns(level, tilt, chunk);
            }
            source.fill(layer, chunk, frame, buffers.values)?;
            let mut sizes = [0.0; CHUNK];
            for (planes, (scale, energy)) in self.planes_of.iter().zip(scales.iter_mut().zip(&mut energies)) {
                *energy += self.scale_values(buffers.values, planes, scale, &mut sizes, &mut buffers.spreader);
            }
            self.grid.spread(frame, &sizes, &mut buffers.spreader);
            Ok(())
        })?;
        // Samples that are closer than the grid's cells add up in them, and are then rounded as one.
        let crowding = ((chunks * CHUNK) as f64 / self.grid.plane_len as f64).max(1.0);
        white.iter_mut().zip(energies).for_each(|(white, energy)| *white += crowding * energy / (4.0 * PI));
        Ok(scales)
    }

    /// Hands one input's values to the spreader, and adds their sizes to `sizes`. Returns their energy.
    fn scale_values(
        &self,
        values: &[ChunkValues],
        planes: &Range<usize>,
        scale: &mut f64,
        sizes: &mut ChunkValues,
        spreader: &mut Spreader<T>,
    ) -> f64 {
        let (mut peak, mut energy) = (0f64, 0.0);
        dispatch!(self.wanted.level, _s => for (at, values) in values[planes.clone()].iter().enumerate() {
            let own = peak_and_energy(values);
            peak = peak.max(own.0);
            // The planes of a weight's derivatives are in other units.
            energy += if at < 2 { own.1 } else { 0.0 };
        });
        if peak > 0.0 && (*scale == 0.0 || peak * *scale > HEADROOM) {
            let renewed = (-(peak * HEADROOM).log2().floor()).min(1000.0).exp2();
            if *scale > 0.0 {
                let grids = &mut spreader.planes[planes.start * self.grid.plane_len..planes.end * self.grid.plane_len];
                grids.iter_mut().for_each(|value| *value = T::rounded(value.widened() * (renewed / *scale)));
            }
            *scale = renewed;
        }
        let scale = *scale;
        dispatch!(self.wanted.level, _s => for plane in planes.clone() {
            let (values, scaled) = (&values[plane], &mut spreader.values[plane]);
            for at in 0..CHUNK {
                scaled[at] = T::rounded(values[at] * scale);
                sizes[at] += values[at].abs();
            }
        });
        energy
    }

    /// Moves what was spread into a slot, with each pair of planes Q and U as Q + iU and Q − iU.
    fn transform(&self, slot: usize, buffers: &mut Buffers<T>, poll: Poll) -> Result<()> {
        let len = self.table.cells();
        let cells = &mut buffers.cells[slot * self.planes() * len..][..self.planes() * len];
        for (plane, cells) in cells.chunks_exact_mut(len).enumerate() {
            self.grid.transform(&mut buffers.spreader, plane, self.table.layout(), cells, poll)?;
        }
        for plane in (0..self.planes()).filter(|&plane| self.table.spins[self.spin_of[plane]] > 0) {
            let (q, u) = cells[plane * len..].split_at_mut(len);
            dispatch!(self.wanted.level, _s => for (q, u) in q.iter_mut().zip(&mut u[..len]) {
                let turned = Complex::new(-u.im, u.re);
                (*q, *u) = (*q + turned, *q - turned);
            });
        }
        Ok(())
    }

    /// Adds to `totals` the products of one series' signals, on some rows.
    fn add_products(&self, sums: &[T], signals: &mut [T], rows: Range<usize>, totals: &mut [T]) {
        let (stride, len) = (self.rows, rows.len());
        dispatch!(self.wanted.level, _s => {
            for (signal, out) in self.signals.iter().zip(signals.chunks_exact_mut(2 * stride)) {
                let (re, im) = out.split_at_mut(stride);
                let (re, im) = (&mut re[..len], &mut im[..len]);
                re.fill(T::zero());
                im.fill(T::zero());
                for share in &signal.shares {
                    let sums = &sums[share.plane * SERIES * 2 * stride..];
                    let (a, b, factors) = (&sums[..len], &sums[stride..][..len], &share.factors[rows.start..][..len]);
                    if share.is_imaginary {
                        for at in 0..len {
                            re[at] += -factors[at] * b[at];
                            im[at] += factors[at] * a[at];
                        }
                    } else {
                        for at in 0..len {
                            re[at] += factors[at] * a[at];
                            im[at] += factors[at] * b[at];
                        }
                    }
                }
            }
            for (&[left, right], totals) in self.wanted.products.iter().zip(totals.chunks_exact_mut(stride)) {
                let part = |signal: usize, part: usize| &signals[(2 * signal + part) * stride..][..len];
                let (a, b, c, d) = (part(left, 0), part(left, 1), part(right, 0), part(right, 1));
                let totals = &mut totals[rows.start..][..len];
                for at in 0..len {
                    totals[at] += a[at] * c[at] + b[at] * d[at];
                }
            }
        })
    }

    /// Sums over the rings at one order, for all the slots.
    fn add_order(&self, number: usize, order: &TableOrder, slots: usize, buffers: &mut Buffers<T>) {
        let table = match (self.table.kept(number), &mut buffers.maker) {
            (Some(kept), _) => kept,
            (None, Some(maker)) => {
                self.table.make(number, maker, buffers.made);
                &*buffers.made
            }
            (None, None) => return,
        };
        let calls = slots.div_ceil(SERIES) * self.planes();
        let next = self.table.kept(number + 1).unwrap_or(&[]);
        let mut ahead = next.chunks(next.len().div_ceil(calls).max(1));
        let rows = order.first_block * self.table.block_len..self.rows;
        let totals_len = self.wanted.products.len() * self.rows;
        for first in (0..slots).step_by(SERIES) {
            let outputs = buffers.sums.chunks_exact_mut(SERIES * 2 * self.rows);
            for (plane, (&spin, out)) in self.spin_of.iter().zip(outputs).enumerate() {
                let series = std::array::from_fn(|at| {
                    let slot = (first + at).min(slots - 1);
                    &buffers.cells[(slot * self.planes() + plane) * self.table.cells() + order.first_cell..]
                });
                let values = &table[spin * order.len..];
                let blocks = OrderTable { values, spans: &order.spans, ahead: ahead.next().unwrap_or(&[]) };
                ring_sums::sum(self.wanted.level, blocks, series, out, self.rows);
            }
            for slot in first..slots.min(first + SERIES) {
                let sums = &buffers.sums[(slot - first) * 2 * self.rows..];
                self.add_products(sums, buffers.signals, rows.clone(), &mut buffers.totals[slot * totals_len..]);
            }
        }
    }

    /// Finishes the layers that are waiting, and adds their spectra to their discs'.
    fn finish(&self, waiting: &[Waiting], buffers: &mut Buffers<T>, out: &mut [DiscSpectra], poll: Poll) -> Result<()> {
        buffers.totals.fill(T::zero());
        for (number, order) in self.table.orders.iter().enumerate().filter(|_| !waiting.is_empty()) {
            poll()?;
            self.add_order(number, order, waiting.len(), buffers);
        }
        let degrees = &self.wanted.degrees.degrees;
        let mut totals = buffers.totals.chunks_exact(self.rows);
        for Waiting { disc, scales } in waiting {
            let spectra = out[*disc].spectra.chunks_exact_mut(degrees.len());
            for ((pair, spectrum), totals) in self.wanted.products.iter().zip(spectra).zip(&mut totals) {
                let [left, right] = pair.map(|signal| scales[self.signals[signal].input]);
                if left > 0.0 && right > 0.0 {
                    for ((value, total), degree) in spectrum.iter_mut().zip(totals).zip(degrees) {
                        *value += total.widened() / (2 * degree + 1) as f64 / left / right;
                    }
                }
            }
        }
        Ok(())
    }
}

impl<T: Real> Sums for Summation<T> {
    fn wanted(&self) -> &Wanted {
        &self.wanted
    }

    fn held(&self) -> usize {
        self.grid.held() + self.table.held() + 8 * self.planes() * self.rows
    }

    fn keep_table(&mut self, job: Job, doubles: usize) -> Result<()> {
        self.table.keep(job, doubles)
    }

    fn scratch_len(&self, slots: usize) -> usize {
        Scratch::measure(|scratch| self.buffers(slots, scratch))
    }

    fn run(&self, batch: Batch, source: &mut dyn Source, scratch: &mut [f64], poll: Poll) -> Result<Vec<DiscSpectra>> {
        let empty = |_| {
            let spectra = zeros(self.wanted.products.len() * self.wanted.degrees.degrees.len())?;
            Ok(DiscSpectra { spectra, white: vec![0.0; self.wanted.inputs.len()] })
        };
        let mut out = batch.discs.iter().map(empty).collect::<Result<Vec<_>>>()?;
        let mut buffers = self.buffers(batch.slots, &mut Scratch::new(scratch));
        // A chunk's stale entries are computed on too, so they must be those of some sample.
        buffers.chunk[0] = bytemuck::Zeroable::zeroed();
        buffers.spreader.planes.fill(T::zero());
        let mut waiting = Vec::new();
        for at in 0..batch.discs.len() * batch.layers {
            poll()?;
            let layer = Layer { disc: at / batch.layers, number: at % batch.layers };
            let scales = self.spread(batch, layer, source, &mut buffers, &mut out[layer.disc].white, poll)?;
            if scales.iter().any(|&scale| scale > 0.0) {
                self.transform(waiting.len(), &mut buffers, poll)?;
                waiting.push(Waiting { disc: layer.disc, scales });
            }
            if waiting.len() == batch.slots {
                self.finish(&std::mem::take(&mut waiting), &mut buffers, &mut out, poll)?;
            }
        }
        self.finish(&waiting, &mut buffers, &mut out, poll)?;
        Ok(out)
    }
}
