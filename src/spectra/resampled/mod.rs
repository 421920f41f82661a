//! Spectra at many places, from the fewest rotations that determine them.
//!
//! A spectrum of band-limited windows is a trigonometric polynomial of degree 2Lh in α and in β, and of twice the
//! windows' top order in γ. So another route finds it on the small grid of [`inner`], and this one interpolates: across
//! β and γ for each ring of places, and then along the ring. Both steps are matrix products over all the rows of
//! results.

mod inner;

use super::request::{Exactness, Request};
use super::results::{Results, RowSizes};
use super::subrequest::{Answer, Subrequest};
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::runtime::{Job, Scratch, Share, zeros};
use crate::simd::padded;
use crate::simd::product::{self, Output, Product};
use crate::simd::view::{MatrixView, PaddedRows};
use crate::transform::plan::Plan;
use inner::Inner;
use std::ops::Range;

/// The rows whose series lie together, and the rings and the places in one matrix product.
const CHUNK: usize = 8;
const RINGS: usize = 10;
const PLACES: usize = 64;
/// The most rows at a time, which keeps the series of a thread's rings in the last cache.
const MOST_ROWS: usize = 1024;
/// Measured times, in multiply-adds of a matrix product: a result's store, a wave at a place, and the set-up.
const STORE_COST: f64 = 40.0;
const WAVE_COST: f64 = 30.0;
const SETUP_COST: f64 = 5e6;

/// The bands whose inner values and series fit their share of the budget, if one does.
fn bands_at_once(plan: &Plan, request: Request, inner: &Inner) -> Option<usize> {
    let each = inner.len() + 2 * inner.depth() * inner.class_len();
    let rows =
        (plan.budget().share(Share::InnerSpectra) / each).checked_sub(CHUNK)?.min(MOST_ROWS.max(request.spectra.len()));
    let most = Some(rows / request.spectra.len()).filter(|&bands| bands > 0)?;
    Some(request.bands.len().div_ceil(request.bands.len().div_ceil(most)))
}

/// The part of a request that is found on the small grid.
fn inner_request<'a>(request: Request<'a>, bands: &'a [Band]) -> Request<'a> {
    Request { bands, exactness: Exactness::Overall, ..request }
}

/// The cost of the interpolation alone, from so many bands at a time to so many rings of places.
fn own_cost(plan: &Plan, request: Request, inner: &Inner, bands_at_once: usize, rings: usize) -> f64 {
    let rounds = request.bands.len().div_ceil(bands_at_once) as f64;
    let rows = (request.spectra.len() * request.bands.len()) as f64;
    let terms = 2.0 * inner.class_len() as f64;
    let (rings, places) = (rings as f64, plan.grid.len() as f64);
    let each_row = terms * (inner.len() as f64 + rings * (inner.depth() + 4) as f64) + places * (terms + STORE_COST);
    SETUP_COST + (rows + 4.0 * rounds) * each_row + rounds * WAVE_COST * terms * (places + 2.0 * rings)
}

/// `inner_cost` gives the cost of the spectra on the small grid.
pub(super) fn cost(plan: &Plan, request: Request, inner_cost: impl Fn(Subrequest) -> Option<f64>) -> Option<f64> {
    let inner = Inner::new(plan);
    // A grid with axes gains little unless it is much the larger.
    if !plan.grid.is_scattered() && inner.len() >= plan.grid.len() {
        return None;
    }
    let size = bands_at_once(plan, request, &inner)?;
    let small = plan.on_grid(&inner.grid().ok()?).ok()?;
    let found = inner_cost(Subrequest { plan: small, request: inner_request(request, request.bands) })?;
    Some(found + own_cost(plan, request, &inner, size, inner.ring_count(&plan.grid)))
}

/// How a request is resampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resampling {
    bands_at_once: usize,
    /// The doubles in the values on the small grid, in their series, and in all that is held while they are found.
    values_len: usize,
    series_len: usize,
    held: usize,
    /// The part of the time that goes to finding them.
    inner_time: f64,
}

impl Resampling {
    /// `cost` is what [`cost`] gave.
    pub(super) fn new(plan: &Plan, request: Request, cost: f64) -> Self {
        let inner = Inner::new(plan);
        let bands_at_once = bands_at_once(plan, request, &inner).unwrap_or(1);
        let rows = (request.spectra.len() * bands_at_once).next_multiple_of(CHUNK);
        let (values_len, series_len) = (rows * inner.len(), rows * 2 * inner.depth() * inner.class_len());
        let rings = inner.ring_count(&plan.grid);
        let held = plan.held() + plan.grid.len() + 2 * rings + series_len + values_len;
        let inner_time = 1.0 - own_cost(plan, request, &inner, bands_at_once, rings) / cost;
        Self { bands_at_once, values_len, series_len, held, inner_time }
    }

    /// One for each run of bands.
    pub(super) fn subrequests<'a>(
        self,
        plan: &Plan,
        request: Request<'a>,
    ) -> Result<impl Iterator<Item = Subrequest<'a>> + use<'a>> {
        let small = plan.beside(self.held)?.on_grid(&Inner::new(plan).grid()?)?;
        let part = move |bands| Subrequest { plan: small.clone(), request: inner_request(request, bands) };
        Ok(request.bands.chunks(self.bands_at_once).map(part))
    }

    /// Returns the size of each row, since small values must be found again.
    pub(super) fn run(
        self,
        job: Job,
        plan: &Plan,
        request: Request,
        results: &Results,
        answer: Answer,
    ) -> Result<RowSizes> {
        let Self { bands_at_once: size, values_len, series_len, held, inner_time } = self;
        let inner = Inner::new(plan);
        let spectra = request.spectra.len();
        let order = inner.by_ring(&plan.grid)?;
        let rings = inner.rings(&plan.grid, &order);
        let parts = self.subrequests(plan, request)?;
        let (mut values, mut series) = (zeros::<f64>(values_len)?, zeros::<f64>(series_len)?);
        let mut sizes = RowSizes(zeros(spectra * request.bands.len())?);

        for (round, part) in parts.enumerate() {
            let bands = part.request.bands;
            let job = job.part(bands.len() as f64 / request.bands.len() as f64);
            answer(
                job.part(inner_time),
                round,
                &part,
                &Results::dense(&mut values, spectra, bands.len(), inner.len()),
            )?;
            let rows = spectra * bands.len();
            for (row, values) in values.chunks_exact(inner.len()).take(rows).enumerate() {
                sizes.0[row / bands.len() * request.bands.len() + round * size + row % bands.len()] =
                    values.iter().map(|value| value.abs() / inner.len() as f64).sum();
            }
            let targets =
                (0..rows).map(|row| results.row(row / bands.len(), round * size + row % bands.len())).collect();
            let interpolation = Interpolation { plan, inner: &inner, order: &order, targets };
            let each = Scratch::measure(|scratch| interpolation.buffers(scratch));
            let mut workspace = plan.context.workspace(held, 0, each, "the spectra at so many places")?;
            let mut workers = workspace.split().1;
            let waves = inner.to_series()?;
            let chunks =
                series.chunks_exact_mut(CHUNK * 2 * inner.depth() * inner.class_len()).take(rows.div_ceil(CHUNK));
            job.part(0.0).each_of(chunks.collect(), &mut workers, |chunk, out, _| {
                interpolation.find_series(&values[chunk * CHUNK * inner.len()..], &waves, out);
                Ok(())
            })?;
            job.part(1.0 - inner_time).each_polled(
                rings.len().div_ceil(RINGS),
                &mut workers,
                &|item, scratch, poll| {
                    interpolation.evaluate(
                        &series,
                        &rings[item * RINGS..rings.len().min((item + 1) * RINGS)],
                        interpolation.buffers(&mut Scratch::new(scratch)),
                        poll,
                    )
                },
            )?;
        }
        Ok(sizes)
    }
}

/// The rows that are interpolated together. A *class* is the even or the odd orders in α.
struct Interpolation<'a> {
    plan: &'a Plan,
    inner: &'a Inner,
    /// The rotations, with those of each ring together.
    order: &'a [usize],
    targets: Vec<super::results::Strided<'a>>,
}

struct Buffers<'a> {
    /// `[class][ring][inner γ and β]`
    weights: &'a mut [f64],
    /// `[ring][class][row][wave]`
    on_rings: &'a mut [f64],
    /// `[class][wave][place]`
    waves: &'a mut [f64],
    values: &'a mut [f64],
}

impl Interpolation<'_> {
    /// Doubles in one class of one ring.
    fn ring_class_len(&self) -> usize {
        self.targets.len().next_multiple_of(CHUNK) * self.inner.class_len()
    }

    fn buffers<'s>(&self, scratch: &mut Scratch<'s>) -> Buffers<'s> {
        Buffers {
            weights: scratch.take(2 * RINGS * self.inner.depth()),
            on_rings: scratch.take(RINGS * 2 * self.ring_class_len()),
            waves: scratch.take(2 * self.inner.class_len() * PLACES),
            values: scratch.take(5 * CHUNK * PLACES),
        }
    }

    /// Writes a chunk's Fourier series in α, as `[class][inner γ and β][row][wave]`.
    fn find_series(&self, values: &[f64], waves: &[f64], out: &mut [f64]) {
        let (alphas, class_len) = (self.inner.alphas(), self.inner.class_len());
        for (at, out) in out.chunks_exact_mut(CHUNK * class_len).enumerate() {
            let (class, ring) = (at / self.inner.depth(), at % self.inner.depth());
            let waves = &waves[class * alphas * class_len..];
            let product = Product {
                left: MatrixView::row_major(&values[ring * alphas..], self.inner.len()),
                right: PaddedRows::new(waves, class_len),
                depth: alphas,
            };
            product::plain(self.plan.context.simd, product, CHUNK, Output::packed(out, class_len));
        }
    }

    fn evaluate(
        &self,
        series: &[f64],
        rings: &[Range<usize>],
        buffers: Buffers,
        poll: crate::runtime::Poll,
    ) -> Result<()> {
        let Buffers { weights, on_rings, waves, values } = buffers;
        let level = self.plan.context.simd;
        let (depth, class_len) = (self.inner.depth(), self.inner.class_len());
        let (even, odd) = weights.split_at_mut(RINGS * depth);
        for (ring, (even, odd)) in rings.iter().zip(even.chunks_exact_mut(depth).zip(odd.chunks_exact_mut(depth))) {
            self.inner.ring_weights(self.plan.grid.rotation(self.order[ring.start]), [even, odd]);
        }
        let columns = CHUNK * class_len;
        for (at, series) in
            series.chunks_exact(depth * columns).take(2 * self.targets.len().div_ceil(CHUNK)).enumerate()
        {
            let (chunk, class) = (at / 2, at % 2);
            let product = Product {
                left: MatrixView::row_major(&weights[class * RINGS * depth..], depth),
                right: PaddedRows::new(series, columns),
                depth,
            };
            let values = &mut on_rings[class * self.ring_class_len() + chunk * columns..];
            product::plain(level, product, rings.len(), Output { values, columns, stride: 2 * self.ring_class_len() });
        }
        for (ring, terms) in rings.iter().zip(on_rings.chunks_exact(2 * self.ring_class_len())) {
            for rotations in self.order[ring.clone()].chunks(PLACES) {
                poll()?;
                let stride = padded(rotations.len());
                self.inner.waves(rotations.iter().map(|&rotation| self.plan.grid.rotation(rotation)[0]), stride, waves);
                for (block, targets) in self.targets.chunks(5 * CHUNK).enumerate() {
                    let products = [0, 1].map(|class| Product {
                        left: MatrixView::row_major(
                            &terms[class * self.ring_class_len() + block * 5 * CHUNK * class_len..],
                            class_len,
                        ),
                        right: PaddedRows::new(&waves[class * class_len * stride..], stride),
                        depth: self.inner.waves_in(class),
                    });
                    product::sum_of_two(level, &products, targets.len(), Output::packed(values, rotations.len()));
                    for (target, values) in targets.iter().zip(values.chunks_exact(stride)) {
                        rotations.iter().zip(values).for_each(|(&rotation, &value)| target.set(rotation, value));
                    }
                }
            }
        }
        Ok(())
    }
}
