//! Maps of a spin field, to and from its E and B: `Q + iU = −Σ (E + iB) sY_lm`, as in HEALPix.

use super::map::{Harmonics, analyze_with, synthesize_with};
use super::sampling::{MapSampling, is_missing};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::layout::{non_negative, set_real};
use crate::harmonic::{ensure_real, ensure_starts_at_spin, index, mirrored, times_i};
use crate::runtime::{Context, Job};
use crate::simd::Shared;
use num_complex::Complex64;

fn harmonics(spin: usize, lmax: usize) -> Result<Harmonics> {
    ensure!(spin > 0, Argument, "spin is 0; expected 1 or more, or for a scalar the call without spin");
    ensure!(spin <= lmax, Argument, "spin is {spin}, which is beyond the band-limit; expected at most lmax, {lmax}");
    Ok(Harmonics { lmax, spin: spin as isize })
}

pub(crate) fn analyze(
    context: &Context,
    sampling: &MapSampling,
    spin: usize,
    [q, u]: [&[f64]; 2],
    lmax: usize,
    [e, b]: [&mut [Complex64]; 2],
) -> Result<()> {
    sampling.check_lmax(lmax)?;
    let harmonics = harmonics(spin, lmax)?;
    check::coefficients_len("e", e.len(), lmax)?;
    check::coefficients_len("b", b.len(), lmax)?;
    ensure!(q.len() == u.len(), Length, "q_len is {} and u_len {}; expected two maps of one length", q.len(), u.len());
    let has_gaps = sampling.check_map("q", q)? | sampling.check_map("u", u)?;
    let value = |map: &[f64], at: usize| if has_gaps && is_missing(&map[at]) { 0.0 } else { map[at] };
    let sign = sampling.u_sign();
    analyze_with::<_, 4>(context, sampling, |at| Complex64::new(-value(q, at), -sign * value(u, at)), harmonics, e)?;
    for (l, m) in non_negative(lmax, lmax) {
        let own = e[index(l as isize, m as isize)];
        let image = mirrored(e[index(l as isize, -(m as isize))], m as isize);
        set_real(e, l, m, (own + image) / 2.0);
        set_real(b, l, m, times_i(image - own) / 2.0);
    }
    Ok(())
}

pub(crate) fn synthesize(
    context: &Context,
    lmax: usize,
    spin: usize,
    [e, b]: [&[Complex64]; 2],
    sampling: &MapSampling,
    [q, u]: [&mut [f64]; 2],
) -> Result<()> {
    for (name, signal) in [("e", e), ("b", b)] {
        ensure_real(name, signal, lmax)?;
        ensure_starts_at_spin(name, signal, harmonics(spin, lmax)?.spin)?;
    }
    sampling.check_len("q", q.len())?;
    sampling.check_len("u", u.len())?;
    let maps = [Shared::new(q), Shared::new(u)];
    let signs = [-1.0, -sampling.u_sign()];
    let coefficient = |l, m| e[index(l, m)] + times_i(b[index(l, m)]);
    let store = |at, part: usize, value| maps[part].set(at, signs[part] * value);
    let harmonics = harmonics(spin, lmax)?;
    Job::run(context, |job| synthesize_with::<4>(job, harmonics, coefficient, sampling, store))
}
