//! Spectra by band, from the products of g summed over the orders.

use super::QUAD;
use super::analysis::{Analysis, Found};
use super::bundles::Consumer;
use super::degrees::Coarse;
use super::geometry::Geometry;
use crate::error::Result;
use crate::harmonic::spectrum::Spectrum;
use crate::list::index_in;
use crate::runtime::{Poll, Scratch};
use crate::simd::{dispatch, pointwise};
use std::ops::Range;

/// One value for each rotation of a quad.
type QuadValues = [f64; QUAD];

/// The spectra to find.
#[derive(Clone, Copy)]
pub(crate) struct PowerWanted<'a> {
    pub(crate) spectra: &'a [Spectrum],
    /// Whether each window's part is wanted apart, and not only their sum.
    pub(crate) by_window: bool,
    /// Whether a power that is too small to be interpolated between degrees is found directly.
    pub(crate) recomputes_small_values: bool,
}

/// Where a value belongs.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) spectrum: usize,
    pub(crate) band: usize,
    pub(crate) rotation: usize,
}

/// The consumer that finds spectra.
pub(crate) struct Power<'a, S> {
    geometry: &'a Geometry,
    wanted: PowerWanted<'a>,
    store: S,
    /// The pairs of channels that are multiplied. Each channel's own square comes first.
    products: Vec<[usize; 2]>,
    /// For each spectrum, its products and their signs.
    terms: Vec<Vec<(usize, f64)>>,
}

/// Sums for each degree, as `[row][layer][product][quad]`. A *layer* is one window, or all of them together.
struct Totals<'a> {
    values: &'a mut [QuadValues],
    row_len: usize,
}

impl Totals<'_> {
    fn row(&self, row: usize) -> &[QuadValues] {
        &self.values[row * self.row_len..][..self.row_len]
    }
}

impl<'a, S: Fn(Entry, &[f64]) + Sync> Power<'a, S> {
    /// `store` gets each entry's sum over its band: one value, or one for each window. A window's value is its spectrum
    /// times its share of the weights.
    pub(crate) fn new(geometry: &'a Geometry, wanted: PowerWanted<'a>, store: S) -> Self {
        let channels = &geometry.channels;
        let mut products: Vec<_> = (0..channels.len()).map(|channel| [channel; 2]).collect();
        let mut place = |[a, b]: [usize; 2]| index_in(&mut products, [a.min(b), a.max(b)]);
        let terms_of =
            |&spectrum| channels.terms(spectrum).iter().map(|term| (place(term.channels), term.sign)).collect();
        let terms = wanted.spectra.iter().map(terms_of).collect();
        Self { geometry, wanted, store, products, terms }
    }

    fn layers(&self) -> usize {
        if self.wanted.by_window { self.geometry.window_count() } else { 1 }
    }

    /// The totals of the wanted degrees, and of the nodes.
    fn totals<'s>(&self, quads: usize, scratch: &mut Scratch<'s>) -> [Totals<'s>; 2] {
        let row_len = self.layers() * self.products.len() * quads;
        let nodes = self.geometry.degrees.coarse.as_ref().map_or(0, |coarse| coarse.nodes.len());
        [self.geometry.degrees.wanted.len(), nodes].map(|rows| Totals { values: scratch.take(rows * row_len), row_len })
    }

    /// Adds the products at some degrees to the rows of the totals that `row_of` gives for their indices.
    fn add(
        &self,
        analysis: &mut Analysis,
        degrees: &[usize],
        row_of: impl Fn(usize) -> usize,
        totals: &mut Totals,
        poll: Poll,
    ) -> Result<()> {
        let all_quads = analysis.quads;
        analysis.run(degrees, 0..self.geometry.window_count(), poll, |Found { window, quads, rows, g, .. }| {
            let layer = window % self.layers();
            dispatch!(self.geometry.simd, _s => for (number, &[a, b]) in self.products.iter().enumerate() {
                let first = (layer * self.products.len() + number) * all_quads + quads.start;
                let factors = g[a].chunks_exact(quads.len()).zip(g[b].chunks_exact(quads.len()));
                for (row, (a, b)) in rows.clone().zip(factors) {
                    let totals = &mut totals.values[row_of(row) * totals.row_len + first..];
                    for (total, (a, b)) in totals.iter_mut().zip(a.iter().zip(b)) {
                        let product = |lane: usize| a[0][lane] * b[0][lane] + a[1][lane] * b[1][lane];
                        *total = std::array::from_fn(|lane| total[lane] + product(lane));
                    }
                }
            })
        })
    }

    /// Where in a row of totals the channels' own squares are.
    fn squares(&self, quads: usize) -> impl Iterator<Item = usize> {
        let of_layer = move |layer| {
            (0..self.geometry.channels.len() * quads).map(move |at| layer * self.products.len() * quads + at)
        };
        (0..self.layers()).flat_map(of_layer)
    }

    /// Writes a degree's row of totals, from the `run` of nodes about it.
    fn interpolate_row(&self, coarse: &Coarse, nodes: &Totals, l: usize, run: Range<usize>, out: &mut [QuadValues]) {
        out.fill([0.0; QUAD]);
        for (node, weight) in run.zip(coarse.sinc.weights(l)) {
            let weight = weight * (2 * l + 1) as f64;
            let level = self.geometry.simd;
            pointwise::add_multiple(level, weight, nodes.row(node).as_flattened(), out.as_flattened_mut());
        }
    }

    /// Fills the totals from the nodes where they can be trusted, and directly elsewhere.
    fn interpolate(
        &self,
        analysis: &mut Analysis,
        coarse: &Coarse,
        [totals, nodes]: &mut [Totals; 2],
        poll: Poll,
    ) -> Result<()> {
        let quads = analysis.quads;
        nodes.values.fill([0.0; QUAD]);
        self.add(analysis, &coarse.nodes, |row| row, nodes, poll)?;
        for (row, &l) in nodes.values.chunks_exact_mut(nodes.row_len).zip(&coarse.nodes) {
            row.as_flattened_mut().iter_mut().for_each(|value| *value /= (2 * l + 1) as f64);
        }

        let wanted = &self.geometry.degrees.wanted;
        let checked: Vec<_> = self.squares(quads).filter(|_| self.wanted.recomputes_small_values).collect();
        let share = self.geometry.degrees.tolerance.interpolation_floor();
        let mut floors = Floors { share, run: 0..0, values: Vec::new() };
        let mut direct = Vec::new();
        for (row, (values, &l)) in totals.values.chunks_exact_mut(totals.row_len).zip(wanted).enumerate() {
            let mut trusted = vec![[false; QUAD]; quads];
            if let Some(run) = coarse.around(l) {
                self.interpolate_row(coarse, nodes, l, run.clone(), values);
                trusted.fill([true; QUAD]);
                for (&at, floor) in checked.iter().zip(floors.of(nodes, run, &checked)) {
                    let passes = |lane: usize| values[at][lane] >= (2 * l + 1) as f64 * floor[lane];
                    trusted[at % quads] = std::array::from_fn(|lane| trusted[at % quads][lane] && passes(lane));
                }
            }
            if trusted.as_flattened().contains(&false) {
                values.fill([0.0; QUAD]);
                direct.push(DirectRow { row, trusted });
            }
        }
        let degrees: Vec<_> = direct.iter().map(|found| wanted[found.row]).collect();
        self.add(analysis, &degrees, |at| direct[at].row, totals, poll)?;

        // A rotation's bits must not depend on which others are in its bundle.
        let mut again = vec![[0.0; QUAD]; totals.row_len];
        for (DirectRow { row, trusted }, l) in direct.iter().zip(degrees) {
            let Some(run) = coarse.around(l) else { continue };
            self.interpolate_row(coarse, nodes, l, run, &mut again);
            let values = &mut totals.values[row * totals.row_len..];
            for ((total, again), trusted) in values.iter_mut().zip(&again).zip(trusted.iter().cycle()) {
                *total = std::array::from_fn(|lane| if trusted[lane] { again[lane] } else { total[lane] });
            }
        }
        Ok(())
    }

    fn store_bands(&self, totals: &Totals, rotations: &[usize]) {
        let quads = rotations.len().div_ceil(QUAD);
        let mut sums = vec![0.0; totals.row_len * QUAD];
        let mut layers = vec![0.0; self.layers()];
        for (band, rows) in self.geometry.degrees.bands.iter().enumerate() {
            sums.fill(0.0);
            for row in rows.clone() {
                sums.iter_mut().zip(totals.row(row).as_flattened()).for_each(|(sum, value)| *sum += value);
            }
            for (spectrum, terms) in self.terms.iter().enumerate() {
                // Interpolation can round a power to just below zero.
                let least = if self.wanted.spectra[spectrum].is_power() { 0.0 } else { f64::NEG_INFINITY };
                for (at, &rotation) in rotations.iter().enumerate() {
                    for (layer, value) in layers.iter_mut().enumerate() {
                        let term = |&(product, sign): &(usize, f64)| {
                            sign * sums[(layer * self.products.len() + product) * quads * QUAD + at]
                        };
                        let sum = terms.iter().map(term).sum::<f64>();
                        *value = if sum < least { least } else { sum };
                    }
                    (self.store)(Entry { spectrum, band, rotation }, &layers);
                }
            }
        }
    }
}

/// A row that is found directly, and the rotations that did not need it.
struct DirectRow {
    row: usize,
    trusted: Vec<[bool; QUAD]>,
}

/// The floors of the last run of nodes, which the next few degrees share.
struct Floors {
    /// Of the largest node.
    share: f64,
    run: Range<usize>,
    values: Vec<QuadValues>,
}

impl Floors {
    fn of(&mut self, nodes: &Totals, run: Range<usize>, places: &[usize]) -> &[QuadValues] {
        if run != self.run {
            self.values = vec![[0.0; QUAD]; places.len()];
            for row in run.clone().map(|node| nodes.row(node)) {
                for (floor, &at) in self.values.iter_mut().zip(places) {
                    *floor = std::array::from_fn(|lane| floor[lane].max(self.share * row[at][lane]));
                }
            }
            self.run = run;
        }
        &self.values
    }
}

impl<S: Fn(Entry, &[f64]) + Sync> Consumer for Power<'_, S> {
    fn rows(&self) -> usize {
        self.geometry.degrees.rows()
    }

    fn scratch_len(&self, quads: usize) -> usize {
        Scratch::measure(|scratch| self.totals(quads, scratch))
    }

    fn consume(&self, analysis: &mut Analysis, rotations: &[usize], scratch: &mut Scratch, poll: Poll) -> Result<()> {
        let mut totals = self.totals(analysis.quads, scratch);
        totals[0].values.fill([0.0; QUAD]);
        match &self.geometry.degrees.coarse {
            Some(coarse) => self.interpolate(analysis, coarse, &mut totals, poll)?,
            None => self.add(analysis, &self.geometry.degrees.wanted, |row| row, &mut totals[0], poll)?,
        }
        self.store_bands(&totals[0], rotations);
        Ok(())
    }
}
