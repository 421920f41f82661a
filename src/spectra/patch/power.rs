//! Spectra by band, from the products of g summed over the orders.

use super::QUAD;
use super::analysis::{Analysis, Found};
use super::bundles::{Consumer, Patches};
use super::channels::Channels;
use super::degrees::{Coarse, Degrees, REACH, rows_of};
use super::samples::Place;
use crate::error::Result;
use crate::runtime::{Job, Poll, Scratch};
use crate::simd::dispatch;
use crate::spectra::request::{Exactness, Request};
use crate::spectra::results::Results;
use crate::spectra::spread::Spread;
use crate::sphere::spreading::Precision;
use crate::transform::plan::Plan;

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
        let channels = Channels::new(plan, request.signals, request.kinds, &request.range_of(hull));
        let degrees = Degrees::new(request.bands, super::cut_of(plan), channels.top_spin());
        let mut products: Vec<_> = (0..channels.len()).map(|channel| [channel; 2]).collect();
        let mut place = |[a, b]: [usize; 2]| {
            let pair = [a.min(b), a.max(b)];
            products.iter().position(|&other| other == pair).unwrap_or_else(|| {
                products.push(pair);
                products.len() - 1
            })
        };
        let mut terms_of =
            |&spectrum| channels.terms(spectrum).iter().map(|term| (place(term.channels), term.sign)).collect();
        let terms = request.spectra.iter().map(&mut terms_of).collect();
        let is_usual = plan.cut.is_some() && (request.exactness == Exactness::Overall || !channels.is_steep(hull.last));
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
                for (row, (a, b)) in rows.clone().zip(g[a].chunks_exact(quads.len()).zip(g[b].chunks_exact(quads.len()))) {
                    for (total, (a, b)) in totals.values[row_of(row) * totals.row_len + first..].iter_mut().zip(a.iter().zip(b)) {
                        *total = std::array::from_fn(|lane| total[lane] + (a[0][lane] * b[0][lane] + a[1][lane] * b[1][lane]));
                    }
                }
            })
        })
    }

    /// For each run of samples that a degree may read, and each rotation, whether every channel passes the floor.
    fn trusted(&self, samples: &Totals, count: usize, quads: usize) -> Vec<Vec<[bool; QUAD]>> {
        let squares = |layer: usize| {
            (0..self.patches.channels.len() * quads).map(move |at| layer * self.products.len() * quads + at)
        };
        let of_run = |first: usize| {
            let mut trusted = vec![[true; QUAD]; quads];
            for at in (0..self.layers()).flat_map(squares).filter(|_| self.request.exactness == Exactness::EachValue) {
                let larger = |top: Values, row| {
                    std::array::from_fn(|lane| {
                        if samples.row(row)[at][lane] > top[lane] { samples.row(row)[at][lane] } else { top[lane] }
                    })
                };
                let largest = (first..first + 2 * REACH).fold([0.0; QUAD], larger);
                for (lane, trusted) in trusted[at % quads].iter_mut().enumerate() {
                    *trusted &= [REACH - 1, REACH]
                        .iter()
                        .all(|row| samples.row(first + row)[at][lane] >= FLOOR * largest[lane]);
                }
            }
            trusted
        };
        (0..=count - 2 * REACH).map(of_run).collect()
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
        let trusted = self.trusted(samples, coarse.samples.len(), quads);
        let wanted = &self.degrees.wanted;
        let is_direct = |&row: &usize| {
            coarse.around(wanted[row]).is_none_or(|run| trusted[run.start].as_flattened().contains(&false))
        };
        let rows: Vec<_> = (0..wanted.len()).filter(is_direct).collect();
        self.add(analysis, &rows.iter().map(|&row| wanted[row]).collect::<Vec<_>>(), |at| rows[at], totals, poll)?;

        let mut sums = vec![[0.0; QUAD]; totals.row_len];
        for (row, &l) in totals.values.chunks_exact_mut(totals.row_len).zip(wanted) {
            let Some(run) = coarse.around(l) else { continue };
            sums.fill([0.0; QUAD]);
            dispatch!(self.patches.plan.context.simd, _s => for (sample, weight) in run.clone().zip(coarse.weights[l % coarse.step]) {
                sums.as_flattened_mut().iter_mut().zip(samples.row(sample).as_flattened()).for_each(|(sum, value)| *sum += weight * value);
            });
            for ((total, sum), trusted) in row.iter_mut().zip(&sums).zip(trusted[run.start].iter().cycle()) {
                *total = std::array::from_fn(
                    |lane| if trusted[lane] { sum[lane] * (2 * l + 1) as f64 } else { total[lane] },
                );
            }
        }
        Ok(())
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
