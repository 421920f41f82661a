//! Samples at every crossing of some parallels and some meridians.

use super::chunk::{Collector, Disc, Sample};
use super::steps::{Steps, ensure_monotonic, unwrapped};
use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::{collect, zeros};
use crate::sphere::sampling::MapSampling;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// A last column repeats the first if it is a whole turn away, to within this share of a step.
const REPEAT_SLACK: f64 = 1e-2;

/// A parallel or a meridian.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct GridLine {
    angle: f64,
    cosine: f64,
    sine: f64,
    /// Its cells' extent in the cosine of colatitude, or in longitude.
    extent: f64,
    /// What it adds to a sample's index.
    offset: usize,
}

pub(super) struct Axes {
    /// Both by rising angle.
    pub(super) rows: Vec<GridLine>,
    columns: Vec<GridLine>,
    /// A last column that repeats the first.
    repeated: Option<GridLine>,
    pub(super) spacing: f64,
}

/// How far apart in a map's buffer the neighbours along each axis are.
#[derive(Clone, Copy)]
struct Strides {
    row: usize,
    column: usize,
}

/// The lines at some monotonic angles, by rising angle. `extent` measures a cell from its two edges.
fn lines(angles: &[f64], steps: &Steps, stride: usize, extent: impl Fn(f64, f64) -> f64) -> Result<Vec<GridLine>> {
    let direction = (angles[1] - angles[0]).signum();
    let mut lines = collect(angles.iter().enumerate().map(|(at, &angle)| {
        let [before, after] = steps.about(at);
        let extent = extent(angle - direction * before / 2.0, angle + direction * after / 2.0).abs();
        GridLine { angle, cosine: angle.cos(), sine: angle.sin(), extent, offset: at * stride }
    }))?;
    if direction < 0.0 {
        lines.reverse();
    }
    Ok(lines)
}

impl Axes {
    pub(super) fn new(colatitudes: &[f64], longitudes: &[f64]) -> Result<Self> {
        check::size("the grid", &[colatitudes.len(), longitudes.len()])?;
        let mut checked = zeros::<f64>(colatitudes.len())?;
        for (at, (checked, &colatitude)) in checked.iter_mut().zip(colatitudes).enumerate() {
            *checked = check::angle(format_args!("colatitudes[{at}]"), colatitude, 0.0, 1.0)?;
        }
        Self::with_strides(&checked, &unwrapped(longitudes)?, Strides { row: longitudes.len(), column: 1 })
    }

    pub(super) fn of_sphere(sampling: &MapSampling) -> Result<Self> {
        let (rows, columns) = sampling.shape();
        ensure!(rows >= 2, Argument, "resolution is {}; expected one with at least two rows", sampling.resolution);
        let rings = sampling.rings()?;
        let mut colatitudes = collect(rings[..rows].iter().map(|ring| ring.colatitude()))?;
        if sampling.options.south_first {
            colatitudes.reverse();
        }
        let longitudes = collect((0..columns).map(|along| rings[0].shift + TAU * along as f64 / rings[0].len as f64))?;
        let strides = if sampling.options.latitude_fastest {
            Strides { row: 1, column: rows }
        } else {
            Strides { row: columns, column: 1 }
        };
        Self::with_strides(&colatitudes, &longitudes, strides)
    }

    fn with_strides(colatitudes: &[f64], longitudes: &[f64], strides: Strides) -> Result<Self> {
        ensure_monotonic("colatitudes", colatitudes)?;
        ensure_monotonic("longitudes", longitudes)?;
        let last = longitudes.len() - 1;
        let span = (longitudes[last] - longitudes[0]).abs();
        let slack = REPEAT_SLACK
            * [1, last].map(|at| (longitudes[at] - longitudes[at - 1]).abs()).into_iter().fold(PI, f64::min);
        ensure!(
            span <= TAU + slack,
            Argument,
            "longitudes span {:.6} turns, and so cover some longitude twice; expected at most one turn",
            span / TAU
        );
        let is_repeated = span >= TAU - slack && last >= 2;
        let repeated = is_repeated.then(|| {
            let angle = longitudes[last];
            GridLine { angle, cosine: angle.cos(), sine: angle.sin(), extent: 0.0, offset: last * strides.column }
        });
        let longitudes = &longitudes[..=last - usize::from(is_repeated)];
        let (down, east) = (Steps::new(colatitudes)?, Steps::new(longitudes)?);
        let columns = lines(longitudes, &east, strides.column, |from, to| to - from)?;
        let rows = lines(colatitudes, &down, strides.row, |from, to| {
            let [from, to] = [from.clamp(0.0, PI), to.clamp(0.0, PI)];
            2.0 * ((from + to) / 2.0).sin() * ((to - from) / 2.0).sin()
        })?;
        let widest = rows.iter().map(|row| row.sine).fold(0.0, f64::max);
        Ok(Self { spacing: down.longest().max(widest * east.longest()), rows, columns, repeated })
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len() * (self.columns.len() + usize::from(self.repeated.is_some()))
    }

    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = Sample> {
        let row = self.rows[row];
        self.columns.iter().chain(&self.repeated).map(move |column| Sample {
            index: row.offset + column.offset,
            colatitude: row.angle,
            longitude: column.angle,
            area: row.extent * column.extent,
        })
    }

    /// Calls `visit(index, that of the sample it repeats)` for each sample of a repeated column.
    pub(super) fn each_repeat(&self, mut visit: impl FnMut(usize, usize)) {
        let Some(repeated) = &self.repeated else { return };
        self.rows.iter().for_each(|row| visit(row.offset + repeated.offset, row.offset));
    }

    /// The samples of a repeated column, in the rows that a disc reaches.
    pub(super) fn repeats(&self, disc: Disc) -> impl Iterator<Item = Sample> {
        self.repeated.iter().flat_map(move |column| {
            self.rows[disc.rows(&self.rows, |row| row.angle)].iter().map(|row| Sample {
                index: row.offset + column.offset,
                colatitude: row.angle,
                longitude: column.angle,
                area: 0.0,
            })
        })
    }

    pub(super) fn search(&self, disc: Disc, collector: &mut Collector) -> Result<()> {
        let back = Complex64::cis(-disc.longitude);
        for row in &self.rows[disc.rows(&self.rows, |row| row.angle)] {
            for run in disc.columns(disc.half_width(row.angle), &self.columns, |column| column.angle) {
                collector.add(
                    run,
                    #[inline(always)]
                    |chunk, slots, first| {
                        chunk.cosines[slots.clone()].fill(row.cosine);
                        chunk.sines[slots.clone()].fill(row.sine);
                        for (slot, column) in slots.zip(&self.columns[first..]) {
                            let east = back * Complex64::new(column.cosine, column.sine);
                            (chunk.east_cosines[slot], chunk.east_sines[slot]) = (east.re, east.im);
                            chunk.areas[slot] = row.extent * column.extent;
                            chunk.indices[slot] = row.offset + column.offset;
                        }
                    },
                )?;
            }
        }
        Ok(())
    }
}
