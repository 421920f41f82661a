//! The least-squares fit of each field's trend and templates in one disc (deprojection; Elsner et al. 2017).
//!
//! ```text
//! G_ij = Σ a v ω t_i · t_j          amounts = G⁺ Σ a v ω t · f
//! ```
//!
//! where ω is the envelope of the plan's windows, so that all the tapers of a disc share one fit.

use super::reading::Reading;
use super::templates::ChunkTemplates;
use super::weights::ChunkWeights;
use crate::error::Result;
use crate::maps::chunks::{Planes, chunk_sum, gather};
use crate::maps::given::GivenMaps;
use crate::patch::from_samples::walk::Walk;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::whitening::whitening;
use crate::simd::dispatch;
use crate::sphere::samples::{CHUNK, ChunkValues};

/// One field's templates in one disc.
pub(crate) struct FieldFit<'a> {
    pub(crate) field: usize,
    pub(crate) templates: ChunkTemplates<'a>,
    /// Each row combines the templates into one of an orthonormal set.
    pub(crate) basis: Matrix,
    /// Whether the disc has more values than the templates can take from it.
    pub(crate) leaves_modes: bool,
    /// How much of each template the maps hold.
    pub(crate) amounts: Vec<f64>,
}

/// The fits of the fields that are read and have something to project out.
pub(crate) struct Fitter<'a> {
    reading: &'a Reading,
    pub(crate) fits: Vec<FieldFit<'a>>,
    weights: ChunkWeights<'a>,
    /// A field's maps, and one of its templates times the weights.
    maps: Planes,
    weighted: Planes,
}

/// One field's sums over a disc.
struct Sums {
    /// Its lower triangle.
    gram: Matrix,
    of_maps: Vec<f64>,
    samples: f64,
}

#[inline(always)]
fn product(left: &[ChunkValues], right: &[ChunkValues]) -> f64 {
    let mut sum = 0.0;
    for (left, right) in left.iter().zip(right) {
        sum += chunk_sum(|at| left[at] * right[at]);
    }
    sum
}

#[inline(always)]
fn weigh(weights: &ChunkValues, maps: &[ChunkValues], out: &mut [ChunkValues]) {
    for (out, map) in out.iter_mut().zip(maps) {
        (0..CHUNK).for_each(|at| out[at] = weights[at] * map[at]);
    }
}

/// Adds a chunk's part to the lower triangle of the templates' Gram matrix.
#[inline(always)]
fn add_gram(templates: &ChunkTemplates, weights: &ChunkValues, weighted: &mut [ChunkValues], gram: &mut Matrix) {
    for (number, (template, row)) in templates.each().zip(gram.rows_mut()).enumerate() {
        weigh(weights, template, weighted);
        for (sum, other) in row[..=number].iter_mut().zip(templates.each()) {
            *sum += product(weighted, other);
        }
    }
}

fn symmetric(lower: &Matrix) -> Result<Matrix> {
    Matrix::from_fn(lower.height(), lower.width(), |row, column| lower[(row.max(column), row.min(column))])
}

/// The values that stand for one field's basis at a place: whether it leaves modes, its rank, and its rows.
fn basis_len(templates: usize) -> usize {
    2 + templates * templates
}

impl Reading {
    /// The fields that are read and have something to project out.
    pub(crate) fn projected(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().copied().filter(|&field| self.field(field).projected_count() > 0)
    }

    /// The length of [`Fitter::bases`].
    pub(crate) fn bases_len(&self) -> usize {
        self.projected().map(|field| basis_len(self.field(field).projected_count())).sum()
    }

    /// Whether a place with these bases leaves a field any modes.
    pub(crate) fn leaves_modes(&self, bases: &[f64], field: usize) -> bool {
        let before = self.projected().take_while(|&other| other < field);
        let start: usize = before.map(|other| basis_len(self.field(other).projected_count())).sum();
        self.field(field).projected_count() == 0 || bases[start] > 0.0
    }

    /// The doubles that a fitter takes.
    pub(crate) fn fitter_memory(&self) -> usize {
        /// The Gram matrix, and those that make it orthonormal.
        const MATRICES: usize = 5;
        let of_field = |count: usize| 2 * count * CHUNK + MATRICES * Matrix::memory(count, count);
        self.projected().map(|field| of_field(self.field(field).projected_count())).sum()
    }
}

impl<'a> Fitter<'a> {
    pub(crate) fn new(reading: &'a Reading) -> Result<Self> {
        let fit = |field: usize| {
            let templates = ChunkTemplates::new(reading.discs.level(), &reading.survey.samples, reading.field(field));
            Ok(FieldFit { field, templates, basis: Matrix::zeros(0, 0)?, leaves_modes: true, amounts: Vec::new() })
        };
        let (fits, weights) = (
            reading.projected().map(fit).collect::<Result<_>>()?,
            ChunkWeights::new(&reading.discs, reading.masks.read()),
        );
        Ok(Self { reading, fits, weights, maps: Planes::new(2), weighted: Planes::new(2) })
    }

    pub(crate) fn of_field(&mut self, field: usize) -> Option<&mut FieldFit<'a>> {
        self.fits.iter_mut().find(|fit| fit.field == field)
    }

    /// Finds each field's basis in a disc, unless the `bases` of an earlier fit are given, and the amounts in any maps.
    pub(crate) fn fit(
        &mut self,
        rotation: usize,
        walk: Walk,
        maps: Option<GivenMaps>,
        bases: Option<&[f64]>,
    ) -> Result<()> {
        if self.fits.is_empty() {
            return Ok(());
        }
        let (reading, level) = (self.reading, self.reading.discs.level());
        let sums = self.sum(rotation, walk, maps, bases.is_none())?;
        let mut bases = bases;
        for (fit, sums) in self.fits.iter_mut().zip(sums) {
            let (observed, count) = (reading.field(fit.field), sums.of_maps.len());
            if let Some(known) = bases.as_mut().and_then(|bases| bases.split_off(..basis_len(count))) {
                fit.leaves_modes = known[0] > 0.0;
                fit.basis = Matrix::from_fn(known[1] as usize, count, |row, column| known[2 + row * count + column])?;
            } else {
                fit.basis = whitening(&symmetric(&sums.gram)?, observed.trend_count())?;
                fit.leaves_modes = sums.samples * observed.map_count() as f64 > fit.basis.height() as f64;
            }
            fit.amounts = vec![0.0; count];
            for (row, amount) in fit.basis.rows().zip(fit.basis.apply(level, &sums.of_maps)) {
                fit.amounts.iter_mut().zip(row).for_each(|(total, factor)| *total += amount * factor);
            }
        }
        Ok(())
    }

    fn sum(&mut self, rotation: usize, walk: Walk, maps: Option<GivenMaps>, needs_gram: bool) -> Result<Vec<Sums>> {
        let reading = self.reading;
        let empty = |fit: &FieldFit| {
            let count = reading.field(fit.field).projected_count();
            Ok(Sums {
                gram: Matrix::zeros(if needs_gram { count } else { 0 }, count)?,
                of_maps: vec![0.0; count],
                samples: 0.0,
            })
        };
        let mut sums = self.fits.iter().map(empty).collect::<Result<Vec<_>>>()?;
        let needs_turns = self.fits.iter().any(|fit| reading.field(fit.field).spin > 0);
        walk.each(|chunk, framer| {
            self.weights.prefetch(chunk);
            for fit in &self.fits {
                fit.templates.prefetch(chunk);
                maps.iter().for_each(|&maps| reading.prefetch(maps, fit.field, chunk));
            }
            let frame = framer.place(chunk, needs_turns);
            self.weights.weigh_envelope(rotation, chunk, frame);
            for (fit, sums) in self.fits.iter_mut().zip(&mut sums) {
                let (mask, count) =
                    (&self.weights.masks[reading.masks.of_field(fit.field)], reading.field(fit.field).map_count());
                let (own, weighted) = (&mut self.maps[..count], &mut self.weighted[..count]);
                fit.templates.evaluate(chunk, frame);
                maps.map_or(Ok(()), |maps| reading.read(maps, fit.field, chunk, frame, &mask.open, own))?;
                dispatch!(reading.discs.level(), _s => {
                    if needs_gram {
                        add_gram(&fit.templates, &mask.summed, weighted, &mut sums.gram);
                        sums.samples += chunk_sum(|at| f64::from(mask.summed[at] > 0.0));
                    }
                    if maps.is_some() {
                        weigh(&mask.summed, own, weighted);
                        for (sum, template) in sums.of_maps.iter_mut().zip(fit.templates.each()) {
                            *sum += product(weighted, template);
                        }
                    }
                });
            }
            Ok(())
        })?;
        Ok(sums)
    }

    /// The fields' bases, as a later fit in the same disc takes them.
    pub(crate) fn bases(&self) -> Vec<f64> {
        let mut values = Vec::new();
        for FieldFit { basis, leaves_modes, .. } in &self.fits {
            let end = values.len() + basis_len(basis.width());
            values.extend([f64::from(*leaves_modes), basis.height() as f64].iter().chain(basis.rows().flatten()));
            values.resize(end, 0.0);
        }
        values
    }

    /// The covariance that a field's white noise gives the amounts of its orthonormal templates, in the last fit's disc.
    pub(crate) fn noise_covariance(
        &mut self,
        index: usize,
        rotation: usize,
        walk: Walk,
        variance: &[f64],
    ) -> Result<Matrix> {
        let (reading, level, fit) = (self.reading, self.reading.discs.level(), &mut self.fits[index]);
        let (observed, mut gram) = (reading.field(fit.field), Matrix::zeros(fit.basis.width(), fit.basis.width())?);
        walk.each(|chunk, framer| {
            let frame = framer.place(chunk, observed.spin > 0);
            self.weights.weigh_envelope(rotation, chunk, frame);
            fit.templates.evaluate(chunk, frame);
            let (summed, noise) = (&self.weights.masks[reading.masks.of_field(fit.field)].summed, &mut self.maps[0]);
            dispatch!(level, _s => {
                gather(variance, chunk, noise);
                (0..CHUNK).for_each(|at| noise[at] *= summed[at] * summed[at]);
                add_gram(&fit.templates, noise, &mut self.weighted[..observed.map_count()], &mut gram);
            });
            Ok(())
        })?;
        let half = fit.basis.times(level, &symmetric(&gram)?)?;
        let rank = fit.basis.height();
        Matrix::from_fn(rank, rank, |row, column| {
            half.row(row).iter().zip(fit.basis.row(column)).map(|(a, b)| a * b).sum()
        })
    }
}
