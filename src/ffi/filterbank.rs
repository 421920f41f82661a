//! The filter bank.

use super::args::natural;
use super::guard::call;
use super::spectra::pairs_from;
use super::types::*;
use crate::Filterbank;
use crate::spectra::calls::bands_from;

/// # The filter bank
/// Prepares for the spectra of maps by place, band and direction, and for the way back to maps, in the discs of any
/// patch plan. A field's trend and templates are taken from its maps in each disc. Its beam and noise are not used.
///
/// bands: the first and the last degree of each. They rise and do not overlap, and may have any widths and gaps.
/// sectors: 1 to 3600. Sector k holds the waves whose crests run at about k pi / sectors, anticlockwise from north.
///
/// Fails for a purified field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_new(
    plan: *const slsht_plan,
    survey: *const slsht_survey,
    bands: *const i32,
    bands_len: i64,
    sectors: i32,
    out: *mut *mut slsht_filterbank,
) -> slsht_status {
    call!(slsht_filterbank_new, |args| {
        let (plan, survey) = (args.handle(plan)?, args.survey(survey)?);
        let (bands, sectors) = (bands_from(args.input("bands", bands, bands_len)?)?, natural("sectors", sectors)?);
        let out = args.result("out", out)?;
        out.set(boxed(Filterbank::new(plan, &survey, &bands, sectors)?))
    })
}

/// Frees a filter bank.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_free(filterbank: *mut slsht_filterbank) {
    call!(slsht_filterbank_free, |args| args.free(filterbank));
}

/// Gives the counts of a filter bank's samples, signals, bands, sectors and rotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_sizes(
    filterbank: *const slsht_filterbank,
    samples: *mut i64,
    signals: *mut i32,
    bands: *mut i32,
    sectors: *mut i32,
    rotations: *mut i64,
) -> slsht_status {
    call!(slsht_filterbank_sizes, |args| {
        let filterbank = args.handle(filterbank)?;
        let (samples, signals) = (args.result("samples", samples)?, args.result("signals", signals)?);
        let (bands, sectors) = (args.result("bands", bands)?, args.result("sectors", sectors)?);
        let rotations = args.result("rotations", rotations)?;
        samples.set_count(filterbank.survey().samples().count())?;
        signals.set_count(filterbank.survey().signal_count())?;
        bands.set_count(filterbank.bands().len())?;
        sectors.set_count(filterbank.sectors())?;
        rotations.set_count(filterbank.plan().grid().len())
    })
}

/// Gives the local spectra of maps, on the scale of C_l: a white field with no direction has its C_l in every sector.
/// Beams, noise and the window's blur stay in, so each matrix of pairs is positive semidefinite.
///
/// maps: `[signal][sample]`, not weighted.
/// pairs: two signals for each spectrum.
/// out: `[pair][band][sector][rotation]`. A pair is NaN where either field's coverage is below 1e-3.
/// modes: optional. `[pair][band][rotation]`: the count of independent modes in all of a band's sectors together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_spectra(
    filterbank: *const slsht_filterbank,
    maps: *const f64,
    maps_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    out: *mut f64,
    out_len: i64,
    modes: *mut f64,
    modes_len: i64,
) -> slsht_status {
    call!(slsht_filterbank_spectra, |args| {
        let (filterbank, maps) = (args.handle(filterbank)?, args.input("maps", maps, maps_len)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        let (out, modes) = (args.output("out", out, out_len)?, args.optional_output("modes", modes, modes_len)?);
        filterbank.spectra(maps, &pairs, out, modes)
    })
}

/// slsht_filterbank_spectra for maps in single precision, which are not copied. The pairs are the same, and out and
/// modes are still doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_spectra_float(
    filterbank: *const slsht_filterbank,
    maps: *const f32,
    maps_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    out: *mut f64,
    out_len: i64,
    modes: *mut f64,
    modes_len: i64,
) -> slsht_status {
    call!(slsht_filterbank_spectra_float, |args| {
        let (filterbank, maps) = (args.handle(filterbank)?, args.input("maps", maps, maps_len)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        let (out, modes) = (args.output("out", out, out_len)?, args.optional_output("modes", modes, modes_len)?);
        filterbank.spectra_float(maps, &pairs, out, modes)
    })
}

/// Filters maps by place, band and direction, and adds the result to out. With gains of 1 in bands that hold every
/// degree, that is the maps again, as exactly as the samples integrate them. Swapping each pair gives the transpose.
///
/// Only whether a weight is 0 matters. What lies outside the bands, what a trend or a template takes, and what no disc
/// reaches add nothing. To keep those, start out from the maps and pass the gains less 1. Gains are blurred over about
/// pi over the radius in degree. The places should be about half a radius apart, with an edge of the whole radius.
///
/// maps: `[signal][sample]`, not weighted.
/// pairs: the output signal and then the input signal of each set of gains.
/// gains: `[pair][band][sector][rotation]`, or `[pair][band][sector]` for every rotation. A rotation whose gains are all
///   0 takes no time.
/// out: shaped as maps. A call that fails or is cancelled leaves it as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_apply(
    filterbank: *const slsht_filterbank,
    maps: *const f64,
    maps_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    gains: *const f64,
    gains_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_filterbank_apply, |args| {
        let (filterbank, maps) = (args.handle(filterbank)?, args.input("maps", maps, maps_len)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        filterbank.apply(maps, &pairs, args.input("gains", gains, gains_len)?, args.output("out", out, out_len)?)
    })
}

/// slsht_filterbank_apply for maps and an out in single precision. The pairs are the same, and the gains are still
/// doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_filterbank_apply_float(
    filterbank: *const slsht_filterbank,
    maps: *const f32,
    maps_len: i64,
    pairs: *const i32,
    pairs_len: i64,
    gains: *const f64,
    gains_len: i64,
    out: *mut f32,
    out_len: i64,
) -> slsht_status {
    call!(slsht_filterbank_apply_float, |args| {
        let (filterbank, maps) = (args.handle(filterbank)?, args.input("maps", maps, maps_len)?);
        let pairs = pairs_from(args.input("pairs", pairs, pairs_len)?)?;
        filterbank.apply_float(maps, &pairs, args.input("gains", gains, gains_len)?, args.output("out", out, out_len)?)
    })
}
