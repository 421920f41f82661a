//! The admittance and the correlation of two signals.

use crate::check;
use crate::error::{Result, ensure};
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
