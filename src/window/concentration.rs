//! The eigenproblem of any region.
//!
//! On a small region most combinations of one order's Legendre functions vanish. A pivoted QR factorization finds the
//! others, and K is formed in those alone.

use super::cluster;
use super::eigen::{eigen_len, matrix, product};
use super::reduction::{Leading, leading};
use super::region::{Parallel, centre, weighted_legendre};
use super::strips;
use super::taper::{Taper, best, unit};
use crate::error::Result;
use crate::runtime::{Job, Needs, collect};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A combination counts as vanishing below this share of the constant function's size on the parallels.
const VANISHING: f64 = 1e-15;

/// Orthonormal combinations of one order's degrees, as columns, and their weighted values on the parallels.
struct Reduced {
    combinations: Mat<f64>,
    samples: Mat<f64>,
}

impl Reduced {
    fn new(region: &[Parallel], lmax: usize, m: usize, threshold: Option<f64>) -> Result<Self> {
        let values = weighted_legendre(region, lmax, m)?;
        let combinations = match threshold {
            None => Mat::identity(values.nrows(), values.nrows()),
            Some(threshold) if values.norm_max() <= threshold => Mat::zeros(values.nrows(), 0),
            Some(threshold) => {
                let factors = values.col_piv_qr();
                let pivots = factors.thin_R().diagonal().column_vector();
                let rank = pivots.iter().take_while(|pivot| pivot.abs() > threshold).count();
                factors.compute_thin_Q().subcols(0, rank).to_owned()
            }
        };
        Ok(Self { samples: product(values.transpose(), combinations.as_ref())?, combinations })
    }

    fn len(&self) -> usize {
        self.combinations.ncols()
    }
}

/// The sets of orders that K does not mix. An ellipse separates cosines from sines, and even orders from odd.
fn blocks(symmetric: bool, lmax: usize, count: usize) -> Vec<Arc<[isize]>> {
    let lmax = lmax as isize;
    if !symmetric {
        return vec![(-lmax..=lmax).collect()];
    }
    let block = |(first, sign): (isize, isize)| (first..=lmax).step_by(2).map(|m| sign * m).collect();
    // The best window is in the first.
    [(0, 1), (1, 1), (1, -1), (2, -1)].into_iter().take(if count == 1 { 1 } else { 4 }).map(block).collect()
}

/// The `count` best windows. `symmetric` says that the region has an ellipse's mirror planes.
pub(super) fn tapers(job: Job, region: &[Parallel], symmetric: bool, lmax: usize, count: usize) -> Result<Vec<Taper>> {
    let blocks = blocks(symmetric, lmax, count);
    let wanted = |m: usize| blocks.iter().any(|block| block.contains(&(m as isize)));
    let size =
        |orders: &[Reduced], block: &[isize]| block.iter().map(|m| orders[m.unsigned_abs()].len()).sum::<usize>();
    let constant = region.iter().map(|parallel| parallel.weight).sum::<f64>().sqrt();
    let (mut orders, mut held) = reduce(job.part(0.1), region, lmax, &wanted, Some(VANISHING * constant))?;
    if blocks.iter().map(|block| size(&orders, block)).sum::<usize>() < count {
        drop(orders);
        (orders, held) = reduce(job.part(0.0), region, lmax, &wanted, None)?;
    }
    let largest = blocks.iter().map(|block| size(&orders, block)).max().unwrap_or(0);
    let results = blocks.iter().map(|block| count.min(size(&orders, block)) * degrees(block, lmax)).sum::<usize>();
    job.context.ensure_fits(held + results + eigen_len(largest), "designing these windows")?;
    let mut found = Vec::new();
    for block in &blocks {
        found.extend(solve(job.part(0.9).one_of(blocks.len()), region, &orders, block, lmax, count)?);
    }
    Ok(best(found, count))
}

/// The harmonics in a block.
fn degrees(block: &[isize], lmax: usize) -> usize {
    block.iter().map(|m| lmax + 1 - m.unsigned_abs()).sum()
}

/// Each order's combinations, and the doubles that they take.
fn reduce(
    job: Job,
    region: &[Parallel],
    lmax: usize,
    wanted: &(dyn Fn(usize) -> bool + Sync),
    threshold: Option<f64>,
) -> Result<(Vec<Reduced>, usize)> {
    let (context, held, each) = (job.context, AtomicUsize::new(0), 4 * (region.len() + lmax + 16) * (lmax + 9));
    let orders = job.map(lmax + 1, Needs { held: 0, each, what: "this region" }, |m| {
        if !wanted(m) {
            return Ok(Reduced { combinations: Mat::new(), samples: Mat::new() });
        }
        let order = Reduced::new(region, lmax, m, threshold)?;
        let len = order.len() * (region.len() + lmax + 1 - m);
        context.ensure_fits(held.fetch_add(len, Relaxed) + len + each, "this region at this lmax").map(|()| order)
    })?;
    Ok((orders, held.into_inner()))
}

/// One signed order of a block, and the first of its rows and columns in K.
struct SignedOrder<'a> {
    order: isize,
    first: usize,
    reduced: &'a Reduced,
}

/// The lower triangle of K on one block.
fn assemble(job: Job, region: &[Parallel], parts: &[SignedOrder], size: usize) -> Result<Mat<f64>> {
    let mut out = matrix(size, size)?;
    // A real harmonic varies in longitude as Re(wave · e^(i|m|φ)).
    let wave = |m: isize| unit(m) * if m == 0 { 1.0 } else { 2.0 };
    strips::each_of_widths(job, out.as_mut(), parts.iter().map(|part| part.reduced.len()), |at, mut strip| {
        let SignedOrder { order: n, reduced: across, .. } = parts[at];
        let mut scaled = matrix(region.len(), across.len())?;
        let mut overlaps = vec![0.0; region.len()];
        for &SignedOrder { order: m, first, reduced: down } in &parts[at..] {
            for (overlap, Parallel { moments, .. }) in overlaps.iter_mut().zip(region) {
                let low = moments[m.abs().abs_diff(n.abs())];
                let low = if m.abs() < n.abs() { low.conj() } else { low };
                let high = moments[m.unsigned_abs() + n.unsigned_abs()];
                *overlap = 0.5 * (wave(m) * (wave(n) * high + wave(n).conj() * low)).re;
            }
            for column in 0..across.len() {
                let factors = across.samples.col_as_slice(column).iter().zip(&overlaps);
                scaled.col_as_slice_mut(column).iter_mut().zip(factors).for_each(|(out, (a, b))| *out = a * b);
            }
            let rows = strip.as_mut().subrows_mut(first, down.len());
            matmul(rows, Accum::Replace, down.samples.transpose(), &scaled, 1.0, Par::Seq);
        }
        Ok(())
    })?;
    Ok(out)
}

/// The best windows of one block.
fn solve(
    job: Job,
    region: &[Parallel],
    orders: &[Reduced],
    block: &[isize],
    lmax: usize,
    count: usize,
) -> Result<Vec<Taper>> {
    let (mut parts, mut size) = (Vec::new(), 0);
    for &m in block.iter().filter(|m| orders[m.unsigned_abs()].len() > 0) {
        parts.push(SignedOrder { order: m, first: size, reduced: &orders[m.unsigned_abs()] });
        size += orders[m.unsigned_abs()].len();
    }
    if size == 0 {
        return Ok(Vec::new());
    }
    let count_tied = |values: &[f64]| values.iter().take_while(|&&value| 1.0 - value < cluster::WIDTH).count();
    let kernel = assemble(job.part(0.05), region, &parts, size)?;
    let Leading { values, vectors } = leading(job.part(0.7), kernel, |values| count.min(size).max(count_tied(values)))?;
    let tied = count_tied(&values);
    let present: Arc<[isize]> = parts.iter().map(|part| part.order).collect();
    let mut windows = matrix(degrees(&present, lmax), vectors.ncols())?;
    strips::each(job.part(0.01), windows.as_mut(), |first_column, mut strip| {
        let mut row = 0;
        for &SignedOrder { first, reduced: Reduced { combinations, .. }, .. } in &parts {
            let from = vectors.submatrix(first, first_column, combinations.ncols(), strip.ncols());
            matmul(
                strip.as_mut().subrows_mut(row, combinations.nrows()),
                Accum::Replace,
                combinations,
                from,
                1.0,
                Par::Seq,
            );
            row += combinations.nrows();
        }
        Ok(())
    })?;
    drop(vectors);
    let mut ranks: Vec<_> = values.iter().map(|&value| ([1.0, -value], value)).collect();
    if tied > 0 {
        let settled = cluster::settle(
            job.part(0.24),
            windows.subcols_mut(0, tied),
            &values[..tied],
            count.min(tied),
            &present,
            lmax,
            centre(region),
        )?;
        ranks.iter_mut().zip(settled).for_each(|(rank, [spread, value])| *rank = ([0.0, spread], value));
    }
    let taper = |(column, (rank, concentration))| {
        let values = collect(windows.col_as_slice(column).iter().copied())?;
        Ok(Taper { rank, concentration, orders: present.clone(), values })
    };
    ranks.into_iter().take(count).enumerate().map(taper).collect()
}
