//! The admittance and the correlation of two signals.

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use num_complex::Complex64;

/// `Re S₁₂ / S₂₂` and `Re S₁₂ / √(S₁₁ S₂₂)`, each 0 where it would divide by 0.
pub(crate) fn admittance(
    cross: &[Complex64],
    [signal, other]: [&[f64]; 2],
    admittance: &mut [f64],
    correlation: &mut [f64],
) -> Result<()> {
    for (name, power) in [("signal_power", signal), ("other_power", other)] {
        check::exact_len(name, power.len(), cross.len(), "the same as cross_len")?;
        check::non_negative(name, power)?;
    }
    check::min_len("admittance", admittance.len(), cross.len(), "the same as cross_len")?;
    check::min_len("correlation", correlation.len(), cross.len(), "the same as cross_len")?;
    check::finite_power("cross", cross)?;
    let ratio = |top: f64, bottom: f64| if bottom > 0.0 { top / bottom } else { 0.0 };
    let both = |at: usize| [ratio(cross[at].re, other[at]), ratio(cross[at].re, signal[at].sqrt() * other[at].sqrt())];
    ensure!(
        (0..cross.len()).flat_map(both).all(f64::is_finite),
        NotFinite,
        "cross over other_power overflows double precision"
    );
    (0..cross.len()).for_each(|at| [admittance[at], correlation[at]] = both(at));
    Ok(())
}

/// `√(S₁₁ / S₂₂ · (1 − correlation²) / Σ 2l)`, with the sum over each row's band, or 0 where that would divide by 0.
pub(crate) fn admittance_error(
    correlation: &[f64],
    [signal, other]: [&[f64]; 2],
    bands: &[Band],
    out: &mut [f64],
) -> Result<()> {
    let len = correlation.len();
    Band::ensure_within(bands, 0..=check::MAX_SIGNAL_LMAX + check::MAX_WINDOW_LMAX)?;
    ensure!(
        len > 0 && len.is_multiple_of(bands.len()),
        Length,
        "correlation_len is {len}; expected a row for each of {} bands",
        bands.len()
    );
    for (name, power) in [("signal_power", signal), ("other_power", other)] {
        check::exact_len(name, power.len(), len, "the same as correlation_len")?;
        check::non_negative(name, power)?;
    }
    let largest = check::finite("correlation", correlation)?;
    ensure!(
        largest <= 1.0 + 1e-6,
        Argument,
        "correlation has a value of size {largest}; expected -1 to 1, as slsht_admittance gives"
    );
    check::min_len("out", out.len(), len, "the same as correlation_len")?;
    let error = |at: usize| {
        let band = bands[at / (len / bands.len())];
        let freedom = ((band.first + band.last) * band.degrees().len()) as f64;
        let unexplained = (1.0 - correlation[at].powi(2)).max(0.0);
        if other[at] > 0.0 && freedom > 0.0 {
            (signal[at] * unexplained / freedom).sqrt() / other[at].sqrt()
        } else {
            0.0
        }
    };
    ensure!(
        (0..len).map(error).all(f64::is_finite),
        NotFinite,
        "signal_power over other_power overflows double precision"
    );
    (0..len).for_each(|at| out[at] = error(at));
    Ok(())
}
