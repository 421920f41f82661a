//! Masks.

use super::guard::call;
use super::types::*;

/// # Masks
/// Tapers a mask towards its zeros. It is multiplied by sin^2(pi x / 2), where x is the chord to the nearest zero over
/// the radius's chord, up to 1. NaMaster calls that taper C2.
///
/// Only samples count as zeros. To taper at the border of a box or of a partial sky, set its outermost samples to 0.
///
/// mask, out: one value for each sample.
/// radius: at least the samples' spacing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_mask_apodize(
    context: *const slsht_context,
    samples: *const slsht_samples,
    mask: *const f64,
    mask_len: i64,
    radius: f64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_mask_apodize, |args| {
        let (context, samples) = (&args.context(context)?, args.handle(samples)?);
        samples.apodize(context, args.input("mask", mask, mask_len)?, radius, args.output("out", out, out_len)?)
    })
}

/// Writes 1 at the samples inside a polygon of great circles, and 0 at the others. The inside is the smaller part of the
/// sphere, so the corners may go either way round. A sample on an edge is inside if the polygon lies just
/// north-north-east of it, so of two polygons that share the edge, exactly one holds it.
///
/// colatitudes, longitudes: of at least three corners. The first may be repeated at the end.
/// out: one value for each sample.
///
/// Fails for a polygon that crosses itself. It may touch itself, to within 1e-12 radians. Its tables count towards
/// the memory limit, at about 50 bytes a corner.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slsht_mask_polygon(
    context: *const slsht_context,
    samples: *const slsht_samples,
    colatitudes: *const f64,
    colatitudes_len: i64,
    longitudes: *const f64,
    longitudes_len: i64,
    out: *mut f64,
    out_len: i64,
) -> slsht_status {
    call!(slsht_mask_polygon, |args| {
        let (context, samples) = (&args.context(context)?, args.handle(samples)?);
        let colatitudes = args.input("colatitudes", colatitudes, colatitudes_len)?;
        let longitudes = args.input("longitudes", longitudes, longitudes_len)?;
        samples.polygon(context, colatitudes, longitudes, args.output("out", out, out_len)?)
    })
}
