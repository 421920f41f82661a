//! Directions.

use super::args::natural;
use super::guard::call;
use super::types::*;
use crate::Anisotropy;
use crate::spectra::calls::bands_from;

/// # Directions
/// The direction of a field's texture, on a patch plan with round windows. In the window's frame, let z be the sum of
/// g_lm conj g_l(m+2) over a band, divided by the band's power. Each result is `[band][rotation]`.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// bands: first, last, first, last and so on.
/// angle: arg z / 2 + gamma, from 0 to pi. Crests run that way, anticlockwise from north, so pi/2 is east-west.
/// strength: |z|, from 0 to 1. It is 0 for a band with no power.
/// chance: the rms strength of a real, isotropic Gaussian field. Trust an angle whose strength is twice this.
///
/// For anything with a mask, call slsht_estimate_anisotropy: this call takes the mask's edge for a direction.
///
/// Fails for windows that have a direction of their own: an ellipse, or a cap's tapers with one of a pair of order 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_anisotropy(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    bands: *const i32,
    bands_len: i64,
    angle: *mut f64,
    angle_len: i64,
    strength: *mut f64,
    strength_len: i64,
    chance: *mut f64,
    chance_len: i64,
) -> slsht_status {
    call!(slsht_anisotropy, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let angle = args.output("angle", angle, angle_len)?;
        let strength = args.output("strength", strength, strength_len)?;
        let chance = args.output("chance", chance, chance_len)?;
        plan.anisotropy(signal, &bands_from(bands)?, Anisotropy { angle, strength, chance })
    })
}

/// The spectrum by band and by direction, on a patch plan. A band's sectors sum to its slsht_spectra.
///
/// signal: (signal_lmax + 1)^2 coefficients.
/// other: a second signal, for their cross-spectrum. A length of 0 leaves it out.
/// bands: first, last, first, last and so on.
/// sectors: 1 to 3600. Sector k is centred on crests at k pi / sectors, anticlockwise from north at any gamma.
/// out: `[band][sector][rotation]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_rose(
    plan: *const slsht_plan,
    signal: *const slsht_complex,
    signal_len: i64,
    other: *const slsht_complex,
    other_len: i64,
    bands: *const i32,
    bands_len: i64,
    sectors: i32,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_rose, |args| {
        let plan = args.handle(plan)?;
        let signal = args.input("signal", signal, signal_len)?;
        let other = args.optional_input("other", other, other_len)?;
        let bands = args.input("bands", bands, bands_len)?;
        let out = args.output("out", out, out_len)?;
        plan.rose(signal, other, &bands_from(bands)?, natural("sectors", sectors)?, out)
    })
}

/// The gamma at which an elongated window holds the most power, for each row of a power, as `[row][beta][alpha]`. With
/// z the mean of exp(2i gamma) weighted by power, `angle` is arg z / 2, from 0 to pi, and `strength` is |z|.
///
/// This is the long axis of the region that holds the power, such as one canyon. It is not the direction of a texture's
/// crests: for that, call slsht_anisotropy.
///
/// Fails unless the grid has three or more orientations, in equal steps of gamma over pi or 2 pi.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_orientation(
    plan: *const slsht_plan,
    power: *const f64,
    power_len: i64,
    angle: *mut f64,
    angle_len: i64,
    strength: *mut f64,
    strength_len: i64,
) -> slsht_status {
    call!(slsht_orientation, |args| {
        let plan = args.handle(plan)?;
        let power = args.input("power", power, power_len)?;
        let angle = args.output("angle", angle, angle_len)?;
        let strength = args.output("strength", strength, strength_len)?;
        plan.orientation(power, angle, strength)
    })
}
