//! A field at samples that are no sampling of the whole sphere, from the oversampled grid, to about 1e-11 of its size.
//!
//! Only the rows near samples are made, a slab at a time. A row costs as much as a ring of the whole sphere, and its
//! mirror image in the equator then costs little. So rows are taken by *rank*: from the poles to the equator, with
//! each northern row just before its mirror image.

use super::field::{FieldMaps, RealField};
use crate::error::Result;
use crate::runtime::{Job, Scratch, Share};
use crate::simd::Level;
use crate::simd::interpolate::{self, Channel, Reading, Stencils, TAPS};
use crate::sphere::samples::{Sample, Samples};
use crate::sphere::spreading::KernelWidth;
use crate::sphere::torus::{Slab, Space, Torus, TorusField};
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The samples that are interpolated together.
const BATCH: usize = 256;
/// A slab may always have so many rows. With fewer, nearly all would be the margins that the filter spoils.
const LEAST_ROWS: usize = 160;
/// The share of the progress that goes to finding the rows. The rest is halved between the grid and the samples.
const SEARCH_SHARE: f64 = 0.02;

/// The rank of the row that is nearest to a colatitude.
fn rank_of(torus: &Torus, colatitude: f64) -> usize {
    let from_pole = (colatitude.min(PI - colatitude) * torus.row_density()) as usize;
    2 * from_pole + usize::from(colatitude > FRAC_PI_2)
}

/// 0 for the north and 1 for the south.
fn side_of(rank: usize) -> usize {
    rank % 2
}

/// The rows that the samples of a rank need.
fn rows_of(torus: &Torus, rank: usize) -> Range<isize> {
    let polar = ((rank / 2) as f64 + 0.5) / torus.row_density();
    torus.rows_around(if side_of(rank) == 0 { polar } else { PI - polar }, 0.0)
}

/// Where the samples lie among the rows.
struct Occupancy {
    /// For each rank, whether it has a sample.
    is_occupied: Vec<AtomicBool>,
    /// For each strip, a range that holds the ranks of its samples.
    strips: Vec<Range<usize>>,
}

/// A slab, and the ranks whose samples are read from it.
struct Belt {
    slab: Slab,
    ranks: Range<usize>,
}

impl Occupancy {
    fn find(job: Job, torus: &Torus, samples: &Samples) -> Result<Self> {
        let is_occupied: Vec<_> = (0..rank_of(torus, FRAC_PI_2) + 2).map(|_| AtomicBool::new(false)).collect();
        let mut strips = vec![0..0; samples.strips()];
        let mut workspace = job.context.workspace(0, 0, 0, "the search for the samples' rows")?;
        job.each_of(strips.iter_mut().collect(), &mut workspace.split().1, |strip, ranks, _| {
            let (mut first, mut end) = (usize::MAX, 0);
            samples.each_of_strip(strip, |sample| {
                let rank = rank_of(torus, sample.colatitude);
                (first, end) = (first.min(rank), end.max(rank + 1));
                // Threads that only read a cache line do not contend for it.
                if !is_occupied[rank].load(Relaxed) {
                    is_occupied[rank].store(true, Relaxed);
                }
            });
            **ranks = first..end;
            Ok(())
        })?;
        Ok(Self { is_occupied, strips })
    }

    /// A belt ends where its slab can grow no further.
    fn belts(&self, torus: &Torus, most_rows: usize) -> Vec<Belt> {
        let mut belts: Vec<Belt> = Vec::new();
        for rank in (0..self.is_occupied.len()).filter(|&rank| self.is_occupied[rank].load(Relaxed)) {
            let rows = rows_of(torus, rank);
            if let Some(belt) = belts.last_mut()
                && let Some(grown) = belt.slab.grown(side_of(rank), rows.clone(), most_rows)
            {
                (belt.slab, belt.ranks.end) = (grown, rank + 1);
            } else {
                belts.push(Belt { slab: Slab::default().with(side_of(rank), rows), ranks: rank..rank + 1 });
            }
        }
        belts
    }

    /// The strips that may have samples in a belt.
    fn strips_in(&self, belt: &Belt) -> Vec<usize> {
        let overlaps = |ranks: &Range<usize>| ranks.start < belt.ranks.end && belt.ranks.start < ranks.end;
        (0..self.strips.len()).filter(|&strip| overlaps(&self.strips[strip])).collect()
    }
}

/// A field on a belt's slab, and the maps that it is read into.
struct SlabField<'a> {
    level: Level,
    torus: &'a Torus,
    /// For each side of the equator, the index of the north pole among the slab's rows.
    origins: [f64; 2],
    planes: Vec<&'a [f64]>,
    maps: FieldMaps<'a>,
}

/// The samples that wait to be interpolated.
struct SampleQueue<'a> {
    len: usize,
    indices: &'a mut [usize],
    rows: &'a mut [f64],
    columns: &'a mut [f64],
    stencils: Stencils<'a>,
    /// For each map, pairs whose first halves take the values.
    values: [&'a mut [[f64; 2]]; 2],
}

impl<'a> SampleQueue<'a> {
    fn take(scratch: &mut Scratch<'a>) -> Self {
        Self {
            len: 0,
            indices: scratch.take(BATCH),
            rows: scratch.take(BATCH),
            columns: scratch.take(BATCH),
            stencils: Stencils { corners: scratch.take(BATCH), weights: scratch.take(2 * TAPS * BATCH) },
            values: [scratch.take(BATCH), scratch.take(BATCH)],
        }
    }

    fn add(&mut self, surface: &SlabField, sample: Sample, side: usize) {
        let turns = sample.longitude / TAU;
        self.indices[self.len] = sample.index;
        self.rows[self.len] = surface.origins[side] + sample.colatitude * surface.torus.row_density();
        // A whole turn more keeps every tap's column above 0.
        self.columns[self.len] = (1.0 + turns.rem_euclid(1.0)) * surface.torus.columns as f64;
        self.len += 1;
        if self.len == BATCH {
            self.flush(surface);
        }
    }

    fn flush(&mut self, surface: &SlabField) {
        let len = std::mem::take(&mut self.len);
        if len == 0 {
            return;
        }
        let taps = &surface.torus.spreading.taps;
        interpolate::weigh(surface.level, taps, [&self.rows[..len], &self.columns[..len]], &mut self.stencils);
        let reading =
            Reading { stencils: &self.stencils, width: taps.width, layout: surface.torus.layout(), shift: 0, part: 0 };
        let planes = surface.planes.iter().zip(&mut self.values);
        let mut channels: Vec<_> = planes.map(|(plane, pairs)| Channel { plane, pairs: &mut pairs[..len] }).collect();
        interpolate::gather(surface.level, reading, &mut channels);
        for (map, pairs) in self.values[..surface.planes.len()].iter().enumerate() {
            for (&sample, [value, _]) in self.indices[..len].iter().zip(pairs.iter()) {
                surface.maps.set(map, sample, *value);
            }
        }
    }
}

pub(super) fn synthesize(job: Job, field: &RealField, samples: &Samples, maps: FieldMaps) -> Result<()> {
    let context = job.context;
    let torus = Torus::new(field.lmax, KernelWidth::Usual)?;
    let occupancy = Occupancy::find(job.part(SEARCH_SHARE), &torus, samples)?;

    let plane_count = RealField::signals(field.spin);
    let row_len = plane_count * torus.stride() + torus.phases_per_row();
    let belts = occupancy.belts(&torus, (context.budget().share(Share::Slab) / row_len).max(LEAST_ROWS));
    // Phases are held for pairs of rows.
    let rows = belts.iter().map(|belt| belt.slab.len()).max().unwrap_or(0).next_multiple_of(2);
    let each = torus.scratch_len(rows).max(Scratch::measure(SampleQueue::take));
    let what = format!("a synthesis up to degree {}, by {rows} whole parallels at a time,", field.lmax);
    let mut workspace = context.workspace(0, rows * row_len, each, &what)?;
    let (shared, mut workers) = workspace.split();
    let (planes, phases) = shared.split_at_mut(rows * plane_count * torus.stride());

    let source = TorusField { spin: field.spin as isize, coefficient: &|l, m| field.coefficient(l, m) };
    let all_rows: usize = belts.iter().map(|belt| belt.slab.len()).sum();
    for belt in &belts {
        let step = job.part((1.0 - SEARCH_SHARE) * belt.slab.len() as f64 / all_rows as f64).one_of(2);
        torus.fill(step, source, &belt.slab, Space { planes, phases, workers: &mut workers })?;
        let surface = SlabField {
            level: context.simd,
            torus: &torus,
            origins: [0, 1].map(|side| belt.slab.offset(side) as f64 - 0.5),
            planes: planes.chunks(belt.slab.len() * torus.stride()).take(plane_count).collect(),
            maps,
        };
        let strips = occupancy.strips_in(belt);
        step.each(strips.len(), &mut workers, &|item, scratch| {
            let mut batch = SampleQueue::take(&mut Scratch::new(scratch));
            samples.each_of_strip(strips[item], |sample| {
                let rank = rank_of(&torus, sample.colatitude);
                if belt.ranks.contains(&rank) {
                    batch.add(&surface, sample, side_of(rank));
                }
            });
            batch.flush(&surface);
        })?;
    }
    Ok(())
}
