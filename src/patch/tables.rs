//! The harmonics λ_lm on the rings, for one order at a time. They follow from the geometry alone.
//!
//! All the orders together would take degrees × orders × rings, so each thread tabulates an order as it comes to it,
//! and uses it for a whole bundle.

use super::geometry::Geometry;
use crate::harmonic::recurrence::{Family, HarmonicRows, Recurrence};
use crate::runtime::Scratch;
use crate::simd::legendre::BLOCK;
use std::f64::consts::SQRT_2;
use std::ops::Range;

/// The harmonics of one spin at the present order, times √2 above order 0.
pub(super) struct SpinTable<'a> {
    spin: isize,
    /// `[degree][ring]`
    pub(super) values: &'a mut [f64],
    /// The rings that it has, and the doubles in a row.
    pub(super) rings: Range<usize>,
    pub(super) stride: usize,
    /// Whether it has only the northern rings, and the rows of odd l + m take the differences of mirror images.
    pub(super) is_folded: bool,
}

pub(super) struct HarmonicTables<'a> {
    geometry: &'a Geometry,
    recurrence: Recurrence<'a>,
    tables: Vec<SpinTable<'a>>,
    /// The table of each channel.
    table_of: Vec<usize>,
}

impl<'a> HarmonicTables<'a> {
    /// For up to `rows` degrees at a time.
    pub(super) fn take(geometry: &'a Geometry, rows: usize, scratch: &mut Scratch<'a>) -> Self {
        let rings = geometry.rings.rings.len();
        let of_channels = geometry.channels.spins();
        let mut spins = of_channels.clone();
        spins.sort_unstable();
        spins.dedup();
        let table = |&spin: &isize| {
            let is_folded = geometry.rings.is_mirrored && spin == 0;
            let stride = (rings >> usize::from(is_folded)).next_multiple_of(BLOCK);
            SpinTable { spin, values: scratch.take(rows * stride), rings: 0..0, stride, is_folded }
        };
        Self {
            geometry,
            tables: spins.iter().map(table).collect(),
            table_of: of_channels.iter().map(|spin| spins.partition_point(|other| other < spin)).collect(),
            recurrence: Recurrence::take(geometry.simd, geometry.degrees.top(), rings, scratch),
        }
    }

    /// Fills every table for some rising degrees, on the rings that they reach at this order.
    pub(super) fn tabulate(&mut self, order: usize, degrees: &[usize], reached: &Range<usize>) {
        let rings = &self.geometry.rings;
        for table in &mut self.tables {
            table.rings = reached.start..if table.is_folded { rings.rings.len() / 2 } else { reached.end };
            table.stride = table.rings.len().next_multiple_of(BLOCK);
            let rows =
                HarmonicRows { degrees, rings: table.rings.clone(), factor: if order > 0 { SQRT_2 } else { 1.0 } };
            self.recurrence.tabulate(Family { order, spin: table.spin }, &rings.angles, rows, table.values);
        }
    }

    #[inline]
    pub(super) fn of_channel(&self, channel: usize) -> &SpinTable<'a> {
        &self.tables[self.table_of[channel]]
    }
}
