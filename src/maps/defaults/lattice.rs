//! Places on parallels and meridians, for samples that lie on those.

use super::spacing::{Spacing, steps_in};
use crate::error::Result;
use crate::sphere::samples::Samples;
use crate::transform::grid::Grid;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// A gap of fewer than so many steps is no border.
const LEAST_GAP: f64 = 1.5;

/// The colatitudes and longitudes that a map spans.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    north: f64,
    south: f64,
    west: f64,
    /// None if the map goes all the way round.
    east: Option<f64>,
}

impl Extent {
    pub(super) const SPHERE: Self = Self { north: 0.0, south: PI, west: 0.0, east: None };

    /// For samples that have axes.
    pub(super) fn of(samples: &Samples) -> Self {
        let (mut longitudes, mut north, mut south) = (Vec::new(), 0.0, PI);
        samples.each_of_strip(0, |sample| {
            north = sample.colatitude;
            longitudes.push(sample.longitude);
        });
        samples.each_of_strip(samples.strips() - 1, |sample| south = sample.colatitude);
        longitudes.sort_by(f64::total_cmp);
        let (mut west, mut east) = (longitudes[0], longitudes[longitudes.len() - 1]);
        let step = (east - west) / (longitudes.len() - 1) as f64;
        // A box that was cut across its axis's end has its border in the middle of its columns.
        let gaps = longitudes.windows(2).map(|pair| (pair[0], pair[1]));
        let (before, after) = gaps.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0))).unwrap_or((west, west));
        if after - before > (TAU - (east - west)).max(0.0) + LEAST_GAP * step {
            (west, east) = (after - TAU, before);
        }
        Self { north, south, west, east: (east - west + LEAST_GAP * step <= TAU).then_some(east) }
    }

    /// `sample_spacing` tells a map that reaches a pole from one that has a border there.
    pub(super) fn lattice(self, spacing: Spacing, sample_spacing: f64) -> Result<Grid> {
        let margin_at = |to_pole: f64| {
            if self.east.is_none() && to_pole < sample_spacing { spacing.step / 2.0 } else { spacing.margin }
        };
        let (north, south) = (self.north + margin_at(self.north), self.south - margin_at(PI - self.south));
        let rows: Vec<_> =
            spacing.between(north.max(0.0), south.min(PI)).into_iter().map(|row| row.clamp(0.0, PI)).collect();
        let sines = || rows.iter().map(|row| row.sin());
        let along = Spacing { step: spacing.step / sines().fold(f64::MIN_POSITIVE, f64::max), ..spacing };
        let margin = if spacing.margin > 0.0 {
            // A disc reaches furthest in longitude on the shortest parallel.
            (spacing.margin.min(FRAC_PI_2).sin() / sines().fold(1.0, f64::min)).min(1.0).asin()
        } else {
            along.step * spacing.margin / spacing.step
        };
        let mut columns = match self.east {
            Some(east) if east - self.west - 2.0 * margin < TAU => along.between(self.west + margin, east - margin),
            _ => {
                let count = steps_in(TAU, along.step).clamp(1, spacing.most.map_or(usize::MAX, |most| 2 * most));
                (0..count).map(|at| self.west + TAU * (at as f64 + 0.5) / count as f64).collect()
            }
        };
        // A grid's angles lie within a turn of 0.
        let turns = f64::from(columns[0] < -TAU) - f64::from(columns[columns.len() - 1] > TAU);
        columns.iter_mut().for_each(|column| *column += turns * TAU);
        Grid::from_axes(&columns, &rows, &[0.0])
    }
}
