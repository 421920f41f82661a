//! Windows of a polar cap, one order at a time, from the tridiagonal matrix of Grünbaum, Longhi and Perlstadt (1982).
//!
//! It commutes with K and has well separated eigenvalues, so it tells apart windows whose concentrations round to 1.

use super::eigen::{eigen, eigen_len, matrix, product};
use super::region::{Parallel, belt, weighted_legendre};
use super::taper::{Taper, best};
use crate::error::Result;
use crate::harmonic::couplings;
use crate::runtime::{Job, Needs, collect};
use std::f64::consts::{PI, TAU};

/// An energy below this is rounding. Windows that leak less are ranked by the tridiagonal matrix.
const NOISE: f64 = 1e-26;

/// The `count` best windows of one order, or of all.
pub(super) fn tapers(job: Job, radius: f64, order: Option<isize>, lmax: usize, count: usize) -> Result<Vec<Taper>> {
    let sides = [belt(0.0, radius, lmax)?, belt(radius, PI, lmax)?];
    // The best window of an order ranks after those of all lower orders, and each order but 0 has two.
    let top = (count / 2).min(lmax) as isize;
    let orders: Vec<isize> = order.map_or((0..=top).collect(), |order| vec![order]);
    let held = 2 * orders.len() * count.min(lmax + 1) * (lmax + 1);
    let found =
        job.map(orders.len(), Needs { held, each: 2 * eigen_len(lmax + 1), what: "these windows" }, |item| {
            let (m, paired) = (orders[item], order.is_none() && orders[item] > 0);
            of_order(radius, &sides, &[m, -m][..1 + usize::from(paired)], lmax, count)
        })?;
    Ok(best(found.into_iter().flatten().collect(), count))
}

/// `orders` differ only in sign.
fn of_order(
    radius: f64,
    sides: &[Vec<Parallel>; 2],
    orders: &[isize],
    lmax: usize,
    count: usize,
) -> Result<Vec<Taper>> {
    let m = orders[0].unsigned_abs();
    let mut tridiagonal = matrix(lmax + 1 - m, lmax + 1 - m)?;
    for l in m..=lmax {
        tridiagonal[(l - m, l - m)] = (l * (l + 1)) as f64 * radius.cos();
        if l < lmax {
            let coupling = couplings(l as isize + 1, m as isize)[0];
            tridiagonal[(l - m + 1, l - m)] = (lmax * (lmax + 2) - l * (l + 2)) as f64 * coupling;
        }
    }
    let (values, vectors) = eigen(tridiagonal)?;
    let vectors = vectors.subcols(0, count.min(values.len()));
    let samples = |side| product(weighted_legendre(side, lmax, m)?.transpose(), vectors);
    let samples = [samples(&sides[0])?, samples(&sides[1])?];
    let mut tapers = Vec::new();
    for (column, vector) in vectors.col_iter().enumerate() {
        let [inside, outside] = samples.each_ref().map(|samples| TAU * samples.col(column).squared_norm_l2());
        // The smaller energy is the one that is known to full precision.
        let leak = if outside < inside { outside.max(NOISE) } else { 1.0 / inside.max(NOISE) };
        for &order in orders {
            tapers.push(Taper {
                rank: [leak, -values[column]],
                concentration: inside / (inside + outside),
                orders: [order].into(),
                values: collect(vector.iter().copied())?,
            });
        }
    }
    Ok(tapers)
}
