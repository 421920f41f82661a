//! Grids of rotations.

use super::args::natural;
use super::constants::*;
use super::guard::call;
use super::types::*;
use crate::check;
use crate::error::{Result, ensure};
use crate::{Grid, Sampling};

fn named(sampling: i32) -> Result<Sampling> {
    let choices = [
        (SLSHT_GRID_STANDARD, Sampling::Standard),
        (SLSHT_GRID_MW, Sampling::McEwenWiaux),
        (SLSHT_GRID_GAUSS_LEGENDRE, Sampling::GaussLegendre),
    ];
    choose("sampling", sampling, "GRID", &choices)
}

/// # Grids of rotations
/// A named grid, by an SLSHT_GRID constant, with lmax up to 4096. The inverses and slsht_filter need a named grid whose
/// lmax is at least the window's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_new(sampling: i32, lmax: i32, out: *mut *mut slsht_grid) -> slsht_status {
    call!(slsht_grid_new, |args| {
        let lmax = natural("lmax", lmax)?;
        let out = args.result("out", out)?;
        out.set(boxed(Grid::new(named(sampling)?, lmax)?))
    })
}

/// A named grid with only the 2 mmax + 1 values of gamma that a window of orders up to mmax needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_steerable(
    sampling: i32,
    lmax: i32,
    mmax: i32,
    out: *mut *mut slsht_grid,
) -> slsht_status {
    call!(slsht_grid_steerable, |args| {
        let lmax = natural("lmax", lmax)?;
        let mmax = natural("mmax", mmax)?;
        let out = args.result("out", out)?;
        out.set(boxed(Grid::steerable(named(sampling)?, lmax, mmax)?))
    })
}

/// Makes a grid of every combination of some angles.
///
/// alpha: longitudes, from -2 pi to 2 pi.
/// beta: colatitudes, from 0 to pi.
/// gamma: orientations, from -2 pi to 2 pi.
///
/// Fails for an empty axis, and for an angle outside its interval.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_from_axes(
    alpha: *const f64,
    alpha_len: i64,
    beta: *const f64,
    beta_len: i64,
    gamma: *const f64,
    gamma_len: i64,
    out: *mut *mut slsht_grid,
) -> slsht_status {
    call!(slsht_grid_from_axes, |args| {
        let alpha = args.input("alpha", alpha, alpha_len)?;
        let beta = args.input("beta", beta, beta_len)?;
        let gamma = args.input("gamma", gamma, gamma_len)?;
        let out = args.result("out", out)?;
        out.set(boxed(Grid::from_axes(alpha, beta, gamma)?))
    })
}

/// Makes a grid of scattered rotations.
///
/// euler: alpha, beta, gamma, alpha, beta, gamma and so on, in the intervals of slsht_grid_from_axes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_from_points(
    euler: *const f64,
    euler_len: i64,
    out: *mut *mut slsht_grid,
) -> slsht_status {
    call!(slsht_grid_from_points, |args| {
        let euler = args.input("euler", euler, euler_len)?;
        let out = args.result("out", out)?;
        ensure!(
            euler.len().is_multiple_of(3),
            Length,
            "euler_len is {euler_len}; expected three angles for each rotation"
        );
        out.set(boxed(Grid::from_points(euler.as_chunks().0)?))
    })
}

/// A window at each sample of a map on an SLSHT_SPHERE sampling, at each gamma. Results are `[gamma][sample]`, so each
/// gamma is a map in the sampling's own order. The grid's shape is the map's faster axis, its slower one, and gamma.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_from_sphere(
    sampling: i32,
    resolution: i32,
    gamma: *const f64,
    gamma_len: i64,
    out: *mut *mut slsht_grid,
) -> slsht_status {
    call!(slsht_grid_from_sphere, |args| {
        let gamma = args.input("gamma", gamma, gamma_len)?;
        let out = args.result("out", out)?;
        out.set(boxed(Grid::from_sphere(&sphere(sampling, resolution)?, gamma)?))
    })
}

/// Part `part`, from 0, of `parts` runs of rotations that tile the grid. Their counts differ by at most 1, and so are 0
/// for some if the parts outnumber the rotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_split(
    grid: *const slsht_grid,
    parts: i32,
    part: i32,
    first: *mut i64,
    count: *mut i64,
) -> slsht_status {
    call!(slsht_grid_split, |args| {
        let run = args.handle(grid)?.split(natural("parts", parts)?, natural("part", part)?)?;
        let first = args.result("first", first)?;
        let count = args.result("count", count)?;
        first.set_count(run.start)?;
        count.set_count(run.len())
    })
}

/// Frees a grid. Its plans keep working.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_free(grid: *mut slsht_grid) {
    call!(slsht_grid_free, |args| args.free(grid));
}

/// Gives the count of a grid's rotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_len(grid: *const slsht_grid, len: *mut i64) -> slsht_status {
    call!(slsht_grid_len, |args| {
        let grid = args.handle(grid)?;
        let len = args.result("len", len)?;
        len.set_count(grid.len())
    })
}

/// Gives the length of each axis. Scattered points, and the pixels of a HEALPix map, count as one row of alpha.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_shape(
    grid: *const slsht_grid,
    alphas: *mut i64,
    betas: *mut i64,
    gammas: *mut i64,
) -> slsht_status {
    call!(slsht_grid_shape, |args| {
        let grid = args.handle(grid)?;
        let alphas = args.result("alphas", alphas)?;
        let betas = args.result("betas", betas)?;
        let gammas = args.result("gammas", gammas)?;
        [alphas, betas, gammas].into_iter().zip(grid.shape()).try_for_each(|(out, len)| out.set_count(len))
    })
}

/// Copies the angles on each axis.
///
/// alpha, beta, gamma: room for the lengths that slsht_grid_shape gives.
///
/// Fails for scattered points, and for a map that is HEALPix or has its latitudes fastest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_axes(
    grid: *const slsht_grid,
    alpha: *mut f64,
    alpha_len: i64,
    beta: *mut f64,
    beta_len: i64,
    gamma: *mut f64,
    gamma_len: i64,
) -> slsht_status {
    call!(slsht_grid_axes, |args| {
        let grid = args.handle(grid)?;
        let alpha = args.output("alpha", alpha, alpha_len)?;
        let beta = args.output("beta", beta, beta_len)?;
        let gamma = args.output("gamma", gamma, gamma_len)?;
        let (axes, outputs) = (grid.axes()?, [("alpha", alpha), ("beta", beta), ("gamma", gamma)]);
        for ((name, out), axis) in outputs.iter().zip(axes) {
            check::min_len(name, out.len(), axis.len(), "the length of the axis")?;
        }
        outputs.into_iter().zip(axes).for_each(|((_, out), axis)| out[..axis.len()].copy_from_slice(axis));
        Ok(())
    })
}

/// Copies the angles of every rotation.
///
/// euler: alpha, beta and gamma for each rotation in turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_angles(grid: *const slsht_grid, euler: *mut f64, euler_len: i64) -> slsht_status {
    call!(slsht_grid_angles, |args| {
        let grid = args.handle(grid)?;
        let euler = args.output("euler", euler, euler_len)?;
        check::min_len("euler", euler.len(), 3 * grid.len(), "three angles for each rotation")?;
        euler.iter_mut().zip(grid.rotations().flatten()).for_each(|(out, angle)| *out = angle);
        Ok(())
    })
}

/// Gives where each rotation puts the window's centre, in degrees and not radians.
///
/// latitudes, longitudes: one for each rotation, north and east.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_latlon(
    grid: *const slsht_grid,
    latitudes: *mut f64,
    latitudes_len: i64,
    longitudes: *mut f64,
    longitudes_len: i64,
) -> slsht_status {
    call!(slsht_grid_latlon, |args| {
        let grid = args.handle(grid)?;
        let latitudes = args.output("latitudes", latitudes, latitudes_len)?;
        let longitudes = args.output("longitudes", longitudes, longitudes_len)?;
        check::min_len("latitudes", latitudes.len(), grid.len(), "one for each rotation")?;
        check::min_len("longitudes", longitudes.len(), grid.len(), "one for each rotation")?;
        for (at, [alpha, beta, _]) in grid.rotations().enumerate() {
            (latitudes[at], longitudes[at]) = (90.0 - beta.to_degrees(), alpha.to_degrees());
        }
        Ok(())
    })
}

/// Copies a named grid's quadrature weights. They are exact for g of a window up to the grid's lmax. For |g|^2 they are
/// exact on SLSHT_GRID_GAUSS_LEGENDRE, and on the others from twice the window's lmax.
///
/// weights: one for each rotation. They sum to 8 pi^2.
///
/// Fails for a grid that is not a named one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_grid_weights(
    grid: *const slsht_grid,
    weights: *mut f64,
    weights_len: i64,
) -> slsht_status {
    call!(slsht_grid_weights, |args| {
        let grid = args.handle(grid)?;
        let weights = args.output("weights", weights, weights_len)?;
        check::min_len("weights", weights.len(), grid.len(), "one for each rotation")?;
        weights.iter_mut().zip(grid.weights()?).for_each(|(out, weight)| *out = weight);
        Ok(())
    })
}
