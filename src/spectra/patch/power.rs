//! Spectra by band, from the products of g summed over the orders.

use super::QUAD;
use super::analysis::{Analysis, Found};
use super::bundles::{Consumer, Patches};
use super::channels::Channels;
use super::degrees::{Coarse, Degrees, rows_of};
use super::samples::Place;
use crate::error::Result;
use crate::runtime::{Job, Poll, Scratch};
use crate::simd::{dispatch, pointwise};
use crate::spectra::place_in;
use crate::spectra::request::{Exactness, Request};
use crate::spectra::results::Results;
use crate::spectra::spread::Spread;
use crate::sphere::spreading::Precision;
use crate::transform::plan::Plan;
use std::ops::Range;

/// A degree is interpolated only if its power is at least this share of the largest sample that it reads. It then
/// keeps six digits. The others are found directly.
const FLOOR: f64 = 1e-4;

/// One value for each rotation of a quad.
type Values = [f64; QUAD];

pub(super) struct Power<'a> {
    patches: Patches<'a>,
    request: Request<'a>,
    degrees: Degrees,
    /// The pairs of channels that are multiplied. Each channel's own square comes first.
    products: Vec<[usize; 2]>,
    /// For each spectrum, its products and their signs.
    terms: Vec<Vec<(usize, f64)>>,
}

/// Sums for each degree, as `[row][layer][product][quad]`. A *layer* is one window, or all of them together.
struct Totals<'a> {
    values: &'a mut [Values],
    row_len: usize,
}

impl Totals<'_> {
    fn row(&self, row: usize) -> &[Values] {
        &self.values[row * self.row_len..][..self.row_len]
    }
}

impl<'a> Power<'a> {
    pub(super) fn new(plan: &'a Plan, request: Request<'a>) -> Result<Self> {
        let hull = request.hull();
        let channels = Channels::new(plan, request.fields, &request.range_of(hull));
        let degrees = Degrees::new(request.bands, plan.cut(), channels.top_spin());
        let mut products: Vec<_> = (0..channels.len()).map(|channel| [channel; 2]).collect();
        let mut place = |[a, b]: [usize; 2]| place_in(&mut products, [a.min(b), a.max(b)]);
        let mut terms_of =
            |&spectrum| channels.terms(spectrum).iter().map(|term| (place(term.channels), term.sign)).collect();
        let terms = request.spectra.iter().map(&mut terms_of).collect();
        let is_usual =
            plan.band_limited().is_none() && (request.exactness == Exactness::Overall || !channels.is_steep(hull.last));
        let precision = if is_usual { Precision::Usual } else { Precision::Full };
        Ok(Self { patches: Patches::new(plan, channels, degrees.top(), precision)?, request, degrees, products, terms })
    }

    pub(super) fn fits(&self) -> bool {
        self.patches.fits(&Delivery { power: self, results: &Results::dense(&mut [], 0, 0, 0) })
    }

    pub(super) fn run(&self, job: Job, results: &Results) -> Result<()> {
        self.patches.run(job, &Delivery { power: self, results })
    }

    fn layers(&self) -> usize {
        if self.request.errors { self.patches.plan.window_count() } else { 1 }
    }

    /// The totals of the wanted degrees, and of the samples.
    fn totals<'s>(&self, quads: usize, scratch: &mut Scratch<'s>) -> [Totals<'s>; 2] {
        let row_len = self.layers() * self.products.len() * quads;
        let samples = self.degrees.coarse.as_ref().map_or(0, |coarse| coarse.samples.len());
        [self.degrees.wanted.len(), samples].map(|rows| Totals { values: scratch.take(rows * row_len), row_len })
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
        let plan = self.patches.plan;
        let all_quads = analysis.quads;
        analysis.run(degrees, 0..plan.window_count(), poll, |Found { window, quads, rows, g, .. }| {
            let layer = window % self.layers();
            dispatch!(plan.context.simd, _s => for (number, &[a, b]) in self.products.iter().enumerate() {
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
            (0..self.patches.channels.len() * quads).map(move |at| layer * self.products.len() * quads + at)
        };
        (0..self.layers()).flat_map(of_layer)
    }

    /// Writes a degree's row of totals, from the `run` of samples about it.
    fn interpolate_row(&self, coarse: &Coarse, samples: &Totals, l: usize, run: Range<usize>, out: &mut [Values]) {
        out.fill([0.0; QUAD]);
        for (sample, weight) in run.zip(coarse.weights[l % coarse.step]) {
            let weight = weight * (2 * l + 1) as f64;
            let level = self.patches.plan.context.simd;
            pointwise::add_multiple(level, weight, samples.row(sample).as_flattened(), out.as_flattened_mut());
        }
    }

    /// Fills the totals from the samples where they can be trusted, and directly elsewhere.
    fn interpolate(
        &self,
        analysis: &mut Analysis,
        coarse: &Coarse,
        [totals, samples]: &mut [Totals; 2],
        poll: Poll,
    ) -> Result<()> {
        let quads = analysis.quads;
        samples.values.fill([0.0; QUAD]);
        self.add(analysis, &coarse.samples, |row| row, samples, poll)?;
        for (row, &l) in samples.values.chunks_exact_mut(samples.row_len).zip(&coarse.samples) {
            row.as_flattened_mut().iter_mut().for_each(|value| *value /= (2 * l + 1) as f64);
        }

        let wanted = &self.degrees.wanted;
        let checked: Vec<_> = self.squares(quads).filter(|_| self.request.exactness == Exactness::EachValue).collect();
        let mut floors = Floors::default();
        let mut direct = Vec::new();
        for (row, (values, &l)) in totals.values.chunks_exact_mut(totals.row_len).zip(wanted).enumerate() {
            let mut trusted = vec![[false; QUAD]; quads];
            if let Some(run) = coarse.around(l) {
                self.interpolate_row(coarse, samples, l, run.clone(), values);
                trusted.fill([true; QUAD]);
                for (&at, floor) in checked.iter().zip(floors.of(samples, run, &checked)) {
                    let passes = |lane: usize| values[at][lane] >= (2 * l + 1) as f64 * floor[lane];
                    trusted[at % quads] = std::array::from_fn(|lane| trusted[at % quads][lane] && passes(lane));
                }
            }
            if trusted.as_flattened().contains(&false) {
                values.fill([0.0; QUAD]);
                direct.push(Direct { row, trusted });
            }
        }
        let degrees: Vec<_> = direct.iter().map(|found| wanted[found.row]).collect();
        self.add(analysis, &degrees, |at| direct[at].row, totals, poll)?;

        // A rotation's bits must not depend on which others are in its bundle.
        let mut again = vec![[0.0; QUAD]; totals.row_len];
        for (Direct { row, trusted }, l) in direct.iter().zip(degrees) {
            let Some(run) = coarse.around(l) else { continue };
            self.interpolate_row(coarse, samples, l, run, &mut again);
            let values = &mut totals.values[row * totals.row_len..];
            for ((total, again), trusted) in values.iter_mut().zip(&again).zip(trusted.iter().cycle()) {
                *total = std::array::from_fn(|lane| if trusted[lane] { again[lane] } else { total[lane] });
            }
        }
        Ok(())
    }
}

/// A row that is found directly, and the rotations that did not need it.
struct Direct {
    row: usize,
    trusted: Vec<[bool; QUAD]>,
}

/// The floors of the last run of samples, which the next few degrees share.
#[derive(Default)]
struct Floors {
    run: Range<usize>,
    values: Vec<Values>,
}

impl Floors {
    fn of(&mut self, samples: &Totals, run: Range<usize>, places: &[usize]) -> &[Values] {
        if run != self.run {
            self.values = vec![[0.0; QUAD]; places.len()];
            for row in run.clone().map(|sample| samples.row(sample)) {
                for (floor, &at) in self.values.iter_mut().zip(places) {
                    *floor = std::array::from_fn(|lane| floor[lane].max(FLOOR * row[at][lane]));
                }
            }
            self.run = run;
        }
        &self.values
    }
}

struct Delivery<'a> {
    power: &'a Power<'a>,
    results: &'a Results<'a>,
}

impl Delivery<'_> {
    fn write(&self, totals: &Totals, places: &[Place]) {
        let Self { power, results } = *self;
        let quads = places.len().div_ceil(QUAD);
        let shares = &power.patches.plan.shares;
        let mut sums = vec![[0.0; QUAD]; totals.row_len];
        for (number, &band) in power.request.bands.iter().enumerate() {
            sums.fill([0.0; QUAD]);
            for row in rows_of(&power.degrees.wanted, band) {
                sums.as_flattened_mut()
                    .iter_mut()
                    .zip(totals.row(row).as_flattened())
                    .for_each(|(sum, value)| *sum += value);
            }
            for (spectrum, terms) in power.terms.iter().enumerate() {
                // Interpolation can round a power to just below zero.
                let least = if power.request.spectra[spectrum].is_power() { 0.0 } else { f64::NEG_INFINITY };
                for (at, place) in places.iter().enumerate() {
                    let of_layer = |layer: usize| {
                        let term = |&(product, sign): &(usize, f64)| {
                            sign * sums[(layer * power.products.len() + product) * quads..].as_flattened()[at]
                        };
                        let sum = terms.iter().map(term).sum::<f64>();
                        if sum < least { least } else { sum }
                    };
                    if power.request.errors {
                        let spread = shares
                            .iter()
                            .enumerate()
                            .fold(Spread::default(), |spread, (layer, &share)| spread.with(share, of_layer(layer)));
                        results.row(spectrum, number).set(place.rotation, spread.mean);
                        results
                            .error_row(spectrum, number)
                            .set(place.rotation, spread.root * Spread::error_factor(shares));
                    } else {
                        results.row(spectrum, number).set(place.rotation, of_layer(0));
                    }
                }
            }
        }
    }
}

impl Consumer for Delivery<'_> {
    fn rows(&self) -> usize {
        self.power.degrees.rows()
    }

    fn scratch_len(&self, quads: usize) -> usize {
        Scratch::measure(|scratch| self.power.totals(quads, scratch))
    }

    fn consume(&self, analysis: &mut Analysis, places: &[Place], scratch: &mut Scratch, poll: Poll) -> Result<()> {
        let mut totals = self.power.totals(analysis.quads, scratch);
        totals[0].values.fill([0.0; QUAD]);
        match &self.power.degrees.coarse {
            Some(coarse) => self.power.interpolate(analysis, coarse, &mut totals, poll)?,
            None => self.power.add(analysis, &self.power.degrees.wanted, |row| row, &mut totals[0], poll)?,
        }
        self.write(&totals[0], places);
        Ok(())
    }
}
