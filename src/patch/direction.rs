//! Power by direction, from the orders of g in the window's frame.
//!
//! `G_l(ψ) = Σ_m g_lm e^(imψ)` is the amplitude of the waves of degree l whose crests run at the angle ψ from the
//! window's axis. Directions are taken modulo π, and then the real and imaginary parts of a signal simply add.

use super::analysis::{Analysis, Found};
use super::bundles::Consumer;
use super::channels::Term;
use super::geometry::Geometry;
use super::sectors::sector_weights;
use super::{Cell, QUAD};
use crate::error::Result;
use crate::harmonic::rotation::phase;
use crate::harmonic::spectrum::Spectrum;
use crate::harmonic::{ZERO, mirrored};
use crate::runtime::{Poll, Scratch, Share, inverse_fft, reserve_headroom};
use crate::simd::pointwise::dot;
use crate::sphere::fourier::smooth;
use crate::transform::plan::Plan;
use num_complex::Complex64;
use rustfft::Fft;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

/// The most cells of g, 8 MiB, that a quad holds at one time.
const MOST_CELLS: usize = 1 << 17;

/// What is summed over each band, with directions taken anticlockwise from north.
#[derive(Clone, Copy)]
pub(crate) enum Measure {
    /// Three values: the power, and the real and imaginary parts of the mean of `|G|² e^(2iψ)`.
    Moment,
    /// The integral of `Re G conj G′` over each of so many sectors, the first of which is centred on north.
    Sectors(usize),
}

/// Takes a rotation, a band, and the measure's values there.
pub(crate) type Receiver<'a> = &'a (dyn Fn(usize, usize, &[f64]) + Sync);

/// G on a circle of directions, and the weights that integrate a product of two over each sector.
struct SectorRule {
    fft: Arc<dyn Fft<f64>>,
    /// `[sector][direction]`, for the directions up to π.
    weights: Vec<f64>,
}

impl SectorRule {
    fn new(top_order: usize, sectors: usize) -> Result<Self> {
        let len = 2 * smooth(2 * top_order + 1);
        reserve_headroom(256 * len)?;
        let fft = inverse_fft(len);
        Ok(Self { weights: sector_weights(len, top_order, sectors)?, fft })
    }
}

/// A measure, with what it takes to find it.
enum PreparedMeasure {
    Moment,
    Sectors(SectorRule),
}

/// The consumer that finds a measure of one spectrum. It reads every degree directly.
pub(crate) struct Directions<'a> {
    plan: &'a Plan,
    geometry: &'a Geometry,
    terms: Vec<Term>,
    orders: usize,
    method: PreparedMeasure,
    /// The values of the measure.
    len: usize,
    sink: Receiver<'a>,
}

struct Buffers<'a> {
    /// `[quad][channel][row][order]`
    g: &'a mut [Cell],
    /// `[rotation][degree][value]`
    totals: &'a mut [f64],
    /// `e^(−imγ)`, which turns to north, and one row of g for each channel in that frame.
    turns: &'a mut [Complex64],
    rows: Vec<&'a mut [Complex64]>,
    products: &'a mut [f64],
    spare: &'a mut [Complex64],
}

impl<'a> Directions<'a> {
    /// `sink` gets the measure for every rotation and band.
    pub(crate) fn new(
        plan: &'a Plan,
        geometry: &'a Geometry,
        spectrum: Spectrum,
        measure: Measure,
        sink: Receiver<'a>,
    ) -> Result<Self> {
        // The moment reads order 1 even if there is none.
        let orders = geometry.rings.top_order().min(geometry.degrees.top()).max(1) + 1;
        let (method, len) = match measure {
            Measure::Moment => (PreparedMeasure::Moment, 3),
            Measure::Sectors(sectors) => (PreparedMeasure::Sectors(SectorRule::new(orders - 1, sectors)?), sectors),
        };
        Ok(Self { plan, geometry, terms: geometry.channels.terms(spectrum), orders, method, len, sink })
    }

    fn buffers<'s>(&self, quads: usize, scratch: &mut Scratch<'s>) -> Buffers<'s> {
        let channels = self.geometry.channels.len();
        let (circle, spare) = match &self.method {
            PreparedMeasure::Moment => (0, 0),
            PreparedMeasure::Sectors(rule) => (rule.fft.len(), rule.fft.get_inplace_scratch_len()),
        };
        Buffers {
            g: scratch.take(quads * channels * self.rows() * self.orders),
            totals: scratch.take(quads * QUAD * self.geometry.degrees.wanted.len() * self.len),
            turns: scratch.take(self.orders),
            rows: (0..channels).map(|_| scratch.take(circle.max(self.orders))).collect(),
            products: scratch.take(circle / 2),
            spare: scratch.take(spare),
        }
    }

    /// Adds the measure of the rows in the buffers to one degree's totals, and spoils the rows.
    fn measure(&self, buffers: &mut Buffers, first_total: usize) {
        match &self.method {
            PreparedMeasure::Moment => self.add_moment(&buffers.rows, &mut buffers.totals[first_total..][..self.len]),
            PreparedMeasure::Sectors(rule) => self.add_sectors(rule, buffers, first_total),
        }
    }

    fn add_moment(&self, rows: &[&mut [Complex64]], totals: &mut [f64]) {
        for g in self.terms.iter().map(|term| &rows[term.channels[0]][..self.orders]) {
            let moment =
                2.0 * g.iter().zip(&g[2..]).map(|(a, b)| a * b.conj()).sum::<Complex64>() - (g[1] * g[1]).conj();
            totals[0] += 2.0 * g.iter().map(Complex64::norm_sqr).sum::<f64>() - g[0].norm_sqr();
            totals[1] += moment.re;
            totals[2] += moment.im;
        }
    }

    fn add_sectors(&self, SectorRule { fft, weights }: &SectorRule, buffers: &mut Buffers, first_total: usize) {
        let Buffers { rows, products, spare, totals, .. } = buffers;
        let totals = &mut totals[first_total..][..self.len];
        for row in rows.iter_mut() {
            row[self.orders..].fill(ZERO);
            (1..self.orders).for_each(|m| row[fft.len() - m] = mirrored(row[m], m as isize));
            fft.process_with_scratch(row, spare);
        }
        // For a real field, G half a turn on is the conjugate.
        products.fill(0.0);
        for Term { channels: [a, b], .. } in &self.terms {
            products
                .iter_mut()
                .zip(rows[*a].iter().zip(&*rows[*b]))
                .for_each(|(sum, (a, b))| *sum += 2.0 * (a * b.conj()).re);
        }
        for (total, weights) in totals.iter_mut().zip(weights.chunks_exact(products.len())) {
            *total += dot(self.plan.context.simd, products, weights);
        }
    }
}

impl Consumer for Directions<'_> {
    fn rows(&self) -> usize {
        let most = MOST_CELLS.min(self.plan.context.budget().share(Share::QuadOrders))
            / (self.geometry.channels.len() * self.orders);
        most.clamp(1, self.geometry.degrees.wanted.len())
    }

    fn scratch_len(&self, quads: usize) -> usize {
        Scratch::measure(|scratch| self.buffers(quads, scratch))
    }

    fn consume(&self, analysis: &mut Analysis, rotations: &[usize], scratch: &mut Scratch, poll: Poll) -> Result<()> {
        let mut buffers = self.buffers(analysis.quads, scratch);
        let (channels, rows) = (buffers.rows.len(), self.rows());
        let first_cell =
            |quad: usize, channel: usize, row: usize| ((quad * channels + channel) * rows + row) * self.orders;
        buffers.totals.fill(0.0);
        for window in 0..self.plan.window_count() {
            for (chunk, degrees) in self.geometry.degrees.wanted.chunks(rows).enumerate() {
                buffers.g.fill([[0.0; QUAD]; 2]);
                analysis.run(degrees, window..window + 1, poll, |Found { order, quads, rows, g, .. }| {
                    for (channel, cells) in g.iter().enumerate() {
                        for (row, cells) in rows.clone().zip(cells.chunks_exact(quads.len())) {
                            quads
                                .clone()
                                .zip(cells)
                                .for_each(|(quad, cell)| buffers.g[first_cell(quad, channel, row) + order] = *cell);
                        }
                    }
                })?;
                for (at, &rotation) in rotations.iter().enumerate() {
                    poll()?;
                    let [_, _, gamma] = self.plan.grid.rotation(rotation);
                    for (m, turn) in buffers.turns.iter_mut().enumerate() {
                        *turn = phase(m, gamma) * if m > 0 { FRAC_1_SQRT_2 } else { 1.0 };
                    }
                    for row in 0..degrees.len() {
                        for (channel, out) in buffers.rows.iter_mut().enumerate() {
                            let cells = buffers.g[first_cell(at / QUAD, channel, row)..].iter().zip(&*buffers.turns);
                            out.iter_mut().zip(cells).for_each(|(out, (cell, turn))| {
                                *out = Complex64::new(cell[0][at % QUAD], cell[1][at % QUAD]) * turn
                            });
                        }
                        self.measure(
                            &mut buffers,
                            (at * self.geometry.degrees.wanted.len() + chunk * rows + row) * self.len,
                        );
                    }
                }
            }
        }
        let mut sums = vec![0.0; self.len];
        for (&rotation, totals) in
            rotations.iter().zip(buffers.totals.chunks_exact(self.geometry.degrees.wanted.len() * self.len))
        {
            for (band, rows) in self.geometry.degrees.bands.iter().enumerate() {
                sums.fill(0.0);
                rows.clone().for_each(|row| {
                    sums.iter_mut().zip(&totals[row * self.len..]).for_each(|(sum, value)| *sum += value)
                });
                (self.sink)(rotation, band, &sums);
            }
        }
        Ok(())
    }
}
