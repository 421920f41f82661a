//! Places in rows and columns, on a grid whose own rows and columns curve.
//!
//! Such a grid comes as scattered points. Its rows are found from their order: the steps to the next sample and to the
//! one a row further on span a sample's area.

use super::spacing::Spacing;
use crate::error::Result;
use crate::runtime::zeros;
use crate::sphere::samples::Samples;
use crate::sphere::vector::{Vector, angles_of, cross, difference, norm, unit_vector};
use crate::transform::grid::Grid;
use std::ops::RangeInclusive;

/// So many samples are looked at to try a length of row, and this share of them must fit it.
const PROBES: usize = 200;
const LEAST_FITTING: f64 = 0.8;
/// The area that two steps span, over the sample's own, where they fit.
const FITTING_SPAN: RangeInclusive<f64> = 0.6..=1.6;
/// A step of more than so many sides of a cell is a seam between tiles.
const LONGEST_STEP: f64 = 6.0;

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Cell {
    centre: Vector,
    /// It is 0 for a sample whose place is only a stand-in.
    area: f64,
}

/// How to walk through the cells along one axis.
#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    stride: usize,
}

pub(super) struct CurvedGrid {
    cells: Vec<Cell>,
    rows: Axis,
    columns: Axis,
    sample_spacing: f64,
}

/// The mean step from one row to the next, if rows of this length fit the cells.
fn step_across(cells: &[Cell], row_len: usize) -> Option<f64> {
    let (rows, mut steps, mut tried) = (cells.len() / row_len, Vec::new(), 0);
    for probe in 0..PROBES {
        // Multiples of the golden ratio spread the probes over the columns.
        let column = ((probe as f64 * 0.618_033_988_75).fract() * (row_len - 1) as f64) as usize;
        let at = probe * (rows - 1) / PROBES * row_len + column;
        let [own, next, below] = [at, at + 1, at + row_len].map(|at| cells[at]);
        if own.area > 0.0 && next.area > 0.0 && below.area > 0.0 {
            let across = difference(below.centre, own.centre);
            tried += 1;
            if FITTING_SPAN.contains(&(norm(cross(difference(next.centre, own.centre), across)) / own.area)) {
                steps.push(norm(across));
            }
        }
    }
    (steps.len() as f64 > LEAST_FITTING * f64::from(tried)).then(|| steps.iter().sum::<f64>() / steps.len() as f64)
}

/// The index, with a fraction, at which a distance lies among rising ones. It goes on past their ends.
fn index_at(distances: &[f64], distance: f64) -> f64 {
    let before = distances.partition_point(|&other| other <= distance).clamp(1, distances.len() - 1) - 1;
    before as f64 + (distance - distances[before]) / (distances[before + 1] - distances[before])
}

impl CurvedGrid {
    /// None unless the samples are listed row by row.
    pub(super) fn find(samples: &Samples) -> Result<Option<Self>> {
        let count = samples.count();
        let mut cells = zeros::<Cell>(count)?;
        samples.each(|sample| {
            cells[sample.index] = Cell { centre: unit_vector(sample.colatitude, sample.longitude), area: sample.area }
        });
        let divisors = (2..=count.isqrt()).filter(|&len| count.is_multiple_of(len)).flat_map(|len| [len, count / len]);
        let fitting = divisors.filter_map(|len| Some((len, step_across(&cells, len)?)));
        let Some((row_len, _)) = fitting.min_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(None) };
        let (rows, columns) = (Axis { len: count / row_len, stride: row_len }, Axis { len: row_len, stride: 1 });
        Ok(Some(Self { cells, rows, columns, sample_spacing: samples.spacing() }))
    }

    /// The distance to each index of an axis, by the longest step on any line. None if a seam or a hole cuts the grid.
    fn distances(&self, along: Axis, across: Axis) -> Option<Vec<f64>> {
        let mut distances = vec![0.0];
        for at in 0..along.len - 1 {
            let mut longest = 0.0;
            for first in (0..across.len).map(|line| line * across.stride + at * along.stride) {
                let (own, next) = (self.cells[first], self.cells[first + along.stride]);
                if own.area > 0.0 && next.area > 0.0 {
                    let step = norm(difference(next.centre, own.centre));
                    if step > LONGEST_STEP * own.area.sqrt().max(self.sample_spacing) {
                        return None;
                    }
                    longest = step.max(longest);
                }
            }
            if longest == 0.0 {
                return None;
            }
            distances.push(distances[at] + longest);
        }
        Some(distances)
    }

    /// The places' indices along an axis.
    fn indices(&self, along: Axis, across: Axis, spacing: Spacing) -> Option<Vec<f64>> {
        let distances = self.distances(along, across)?;
        let (length, middle) = (distances[along.len - 1], across.len / 2 * across.stride);
        let [first, last] = [0, along.len - 1].map(|at| self.cells[middle + at * along.stride].centre);
        let goes_round = along.len > 4 && norm(difference(first, last)) < 2.0 * length / along.len as f64;
        let margin = if goes_round { spacing.step / 2.0 } else { spacing.margin };
        Some(spacing.between(margin, length - margin).into_iter().map(|at| index_at(&distances, at)).collect())
    }

    /// A rotation between four samples. None if one of them has no place.
    fn rotation_at(&self, row: f64, column: f64) -> Option<[f64; 3]> {
        let sides = |index: f64, axis: Axis| {
            let before = (index as usize).min(axis.len - 2);
            let share = index - before as f64;
            [(before * axis.stride, 1.0 - share), ((before + 1) * axis.stride, share)]
        };
        let mut sum = [0.0; 3];
        for (row_offset, row_share) in sides(row, self.rows) {
            for (column_offset, column_share) in sides(column, self.columns) {
                let cell = Some(self.cells[row_offset + column_offset]).filter(|cell| cell.area > 0.0)?;
                sum.iter_mut().zip(cell.centre).for_each(|(sum, part)| *sum += row_share * column_share * part);
            }
        }
        let [colatitude, longitude] = angles_of(sum);
        Some([longitude, colatitude, 0.0])
    }

    /// None if the places cannot be put in rows and columns.
    pub(super) fn places(&self, spacing: Spacing) -> Result<Option<Grid>> {
        let rows = self.indices(self.rows, self.columns, spacing);
        let Some((rows, columns)) = rows.zip(self.indices(self.columns, self.rows, spacing)) else { return Ok(None) };
        let mut rotations = zeros::<[f64; 3]>(rows.len() * columns.len())?;
        for (at, rotation) in rotations.iter_mut().enumerate() {
            let Some(found) = self.rotation_at(rows[at / columns.len()], columns[at % columns.len()]) else {
                return Ok(None);
            };
            *rotation = found;
        }
        Grid::from_rows(&rotations, columns.len()).map(Some)
    }
}
