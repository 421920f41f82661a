//! The rings that every map is made of.

use crate::error::Result;
use crate::harmonic::quadrature::{Equiangular, gauss_legendre};
use crate::runtime::collect;
use std::f64::consts::{PI, TAU};

/// Equally spaced samples around one parallel.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Ring {
    /// The ring's index, counted from the north.
    pub(crate) row: usize,
    /// The distance from the nearer pole, which holds its precision where the colatitude would not.
    pub(crate) polar: f64,
    pub(crate) south: bool,
    pub(crate) len: usize,
    /// The longitude of the first sample.
    pub(crate) shift: f64,
    /// The area that each sample stands for.
    pub(crate) weight: f64,
}

impl Ring {
    pub(crate) fn colatitude(&self) -> f64 {
        if self.south { PI - self.polar } else { self.polar }
    }
}

/// Rings at the nodes, with `len` samples each.
pub(super) fn equiangular_rings(nodes: Equiangular, len: usize, shift: f64) -> Result<Vec<Ring>> {
    collect(nodes.weights()?.into_iter().enumerate().map(|(row, weight)| {
        let (from_north, circle) = (nodes.half_steps(row), nodes.circle);
        let polar = PI * (from_north.min(circle - from_north) as f64 / circle as f64);
        Ring { row, polar, south: 2 * from_north > circle, len, shift, weight: weight * TAU / len as f64 }
    }))
}

pub(crate) fn gauss_rings(rows: usize, len: usize, shift: f64) -> Result<Vec<Ring>> {
    let nodes = gauss_legendre(rows)?;
    collect((0..rows).map(|row| {
        let [polar, weight] = nodes[row.min(rows - 1 - row)];
        Ring { row, polar, south: 2 * row >= rows, len, shift, weight: weight * TAU / len as f64 }
    }))
}
