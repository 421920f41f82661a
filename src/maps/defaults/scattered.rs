//! Places among samples that have no rows. The sphere is cut into square cells, and each cell with samples gets one.

use super::spacing::Spacing;
use crate::error::Result;
use crate::sphere::samples::{Sample, Samples};
use crate::sphere::vector::{Vector, angles_of, unit_vector};
use crate::transform::grid::Grid;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{PI, TAU};

/// About so many samples stand for all of them.
const ENOUGH_SAMPLES: usize = 200_000;
/// A cell with fewer samples than this share of the median lies on the rim, and gets no estimate.
const LEAST_SHARE: f64 = 0.25;

/// Cells of one side, in rows from the north pole.
#[derive(Clone, Copy)]
struct Cells {
    side: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    row: usize,
    column: usize,
}

/// The sum of some samples' unit vectors.
#[derive(Default)]
struct Total {
    vector: Vector,
    count: usize,
}

impl Cells {
    fn colatitude(self, row: usize) -> f64 {
        (row as f64 + 0.5) * self.side
    }

    fn row_len(self, row: usize) -> f64 {
        (TAU * self.colatitude(row).sin() / self.side).round().max(1.0)
    }

    fn of(self, sample: Sample) -> Cell {
        let row = (sample.colatitude / self.side) as usize;
        Cell { row, column: ((sample.longitude.rem_euclid(TAU) / TAU).fract() * self.row_len(row)) as usize }
    }
}

/// The mean position of the samples in each cell that holds its share of them.
pub(super) fn amid(samples: &Samples, spacing: Spacing) -> Result<Grid> {
    let cells = Cells { side: spacing.most.map_or(0.0, |most| samples.width() / most as f64).max(spacing.step) };
    let (stride, mut totals) = (1 + samples.count() / ENOUGH_SAMPLES, BTreeMap::<Cell, Total>::new());
    samples.each(|sample| {
        if sample.index.is_multiple_of(stride) && sample.area > 0.0 {
            let (total, vector) =
                (totals.entry(cells.of(sample)).or_default(), unit_vector(sample.colatitude, sample.longitude));
            total.vector.iter_mut().zip(vector).for_each(|(sum, part)| *sum += part);
            total.count += 1;
        }
    });
    let mut counts: Vec<_> = totals.values().map(|total| total.count).collect();
    if counts.is_empty() {
        return covering(samples, spacing);
    }
    counts.sort_unstable();
    let median = (counts[(counts.len() - 1) / 2] + counts[counts.len() / 2]) as f64 / 2.0;
    let kept = totals.values().filter(|total| total.count as f64 >= LEAST_SHARE * median);
    let centres = kept.map(|total| angles_of(total.vector));
    Grid::from_points(&centres.map(|[colatitude, longitude]| [longitude, colatitude, 0.0]).collect::<Vec<_>>())
}

/// The centre of every cell that holds a sample. Those on the rim lie past the border.
pub(super) fn covering(samples: &Samples, spacing: Spacing) -> Result<Grid> {
    let (cells, mut held) = (Cells { side: PI / (PI / spacing.step).ceil() }, BTreeSet::new());
    samples.each(|sample| {
        if sample.area > 0.0 {
            held.insert(cells.of(sample));
        }
    });
    let rotation = |&Cell { row, column }: &Cell| {
        let longitude = TAU * (column as f64 + 0.5) / cells.row_len(row);
        [if longitude > PI { longitude - TAU } else { longitude }, cells.colatitude(row).min(PI), 0.0]
    };
    Grid::from_points(&held.iter().map(rotation).collect::<Vec<_>>())
}
