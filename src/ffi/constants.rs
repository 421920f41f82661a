//! The constants that C sees. A foreign integer is matched against them, and never read as a Rust enum.

use super::args::natural;
use crate::error::{ErrorKind, Result, error};
use crate::harmonic::layout::{Convention, Normalization, Phase};
use crate::maps::defaults::Purpose;
use crate::sphere::sampling::{MapSampling, Options, Scheme};

/// # Constants
/// The version of this header. Every release keeps what earlier ones exported.
#[allow(dead_code, reason = "only the header uses it")]
pub const SLSHT_VERSION_MAJOR: i32 = 1;
#[allow(dead_code, reason = "only the header uses it")]
pub const SLSHT_VERSION_MINOR: i32 = 3;
#[allow(dead_code, reason = "only the header uses it")]
pub const SLSHT_VERSION_PATCH: i32 = 0;

/// The highest band-limits. A later release may raise them.
pub const SLSHT_MAX_SIGNAL_LMAX: i32 = 32768;
pub const SLSHT_MAX_WINDOW_LMAX: i32 = 512;

/// The values that slsht_plan_digest writes.
pub const SLSHT_DIGEST_LEN: i32 = 8;

/// Success.
pub const SLSHT_OK: i32 = 0;
/// An argument is outside its domain.
pub const SLSHT_ERROR_ARGUMENT: i32 = 1;
/// A buffer has the wrong length.
pub const SLSHT_ERROR_LENGTH: i32 = 2;
/// A value is NaN, infinite or marked as missing, or a result would overflow.
pub const SLSHT_ERROR_NOT_FINITE: i32 = 3;
/// The arguments are valid one by one, but the request has no answer or passes a limit.
pub const SLSHT_ERROR_UNSUPPORTED: i32 = 4;
/// The context's memory limit is too low, or the system refused an allocation.
pub const SLSHT_ERROR_MEMORY: i32 = 5;
/// Worker threads could not be started.
pub const SLSHT_ERROR_THREADS: i32 = 6;
/// A file could not be opened, read or written.
pub const SLSHT_ERROR_IO: i32 = 7;
/// A file's content is not a valid coefficient table.
pub const SLSHT_ERROR_FORMAT: i32 = 8;
/// The progress callback asked to stop.
pub const SLSHT_ERROR_CANCELLED: i32 = 9;
/// A defect in this library.
pub const SLSHT_ERROR_INTERNAL: i32 = 10;

/// Instruction sets. The variable SLSHT_SIMD forces one: portable, neon, avx2 or avx512.
pub const SLSHT_SIMD_PORTABLE: i32 = 0;
pub const SLSHT_SIMD_NEON: i32 = 1;
pub const SLSHT_SIMD_AVX2: i32 = 2;
pub const SLSHT_SIMD_AVX512: i32 = 3;

/// The paper's grid. With N = 2 lmax + 1, alpha and gamma are 2 pi k / N for k < N, and beta is the same for k <= lmax.
pub const SLSHT_GRID_STANDARD: i32 = 0;
/// The so3 library's McEwen-Wiaux grid: beta is pi (2k + 1) / N.
pub const SLSHT_GRID_MW: i32 = 1;
/// beta is at the lmax + 1 Gauss-Legendre nodes.
pub const SLSHT_GRID_GAUSS_LEGENDRE: i32 = 2;

/// The paper's direct quadrature.
pub const SLSHT_METHOD_DIRECT: i32 = 0;
/// The paper's harmonic form, with Wigner 3j symbols.
pub const SLSHT_METHOD_HARMONIC: i32 = 1;
/// The paper's fast algorithm, with a three-dimensional FFT.
pub const SLSHT_METHOD_FAST: i32 = 2;

/// McEwen-Wiaux, SSHT's "MW". The resolution is a band-limit L, and the map L + 1 latitudes by 2L + 1 longitudes.
/// Every map but HEALPix's is `[latitude][longitude]`, from the north and from longitude 0, unless a flag says
/// otherwise.
pub const SLSHT_SPHERE_MW: i32 = 0;
/// SSHT's "MWSS", with both poles: L + 2 by 2L + 2.
pub const SLSHT_SPHERE_MW_SYMMETRIC: i32 = 1;
/// Driscoll-Healy as in SHTOOLS with sampling = 1: n by n, where n = 2L + 2.
pub const SLSHT_SPHERE_DH: i32 = 2;
/// Driscoll-Healy with sampling = 2: n by 2n.
pub const SLSHT_SPHERE_DH2: i32 = 3;
/// Gauss-Legendre, SHTOOLS's GLQ: L + 1 by 2L + 1.
pub const SLSHT_SPHERE_GAUSS_LEGENDRE: i32 = 4;
/// The centres of square cells. The resolution is the count of rows n, the map n by 2n, and the band-limit n - 1.
pub const SLSHT_SPHERE_RASTER: i32 = 5;
/// HEALPix. The resolution is nside. Its analysis is not exact, and is good to about degree 2 nside.
pub const SLSHT_SPHERE_HEALPIX_RING: i32 = 6;
pub const SLSHT_SPHERE_HEALPIX_NESTED: i32 = 7;
/// A climate model's Gaussian grid: n Gauss-Legendre latitudes by 2n longitudes from 0. The resolution is n, and the
/// band-limit n - 1. It has a raster's shape, and other latitudes and longitudes.
pub const SLSHT_SPHERE_GAUSSIAN: i32 = 8;
/// A flag to add to a sampling: SHTOOLS's extra column at 360 E and, for Driscoll-Healy, row at 90 S.
pub const SLSHT_SPHERE_EXTENDED: i32 = 256;
/// A flag: the map is `[longitude][latitude]`, as SHTOOLS's Fortran `grid(lat, lon)` is.
pub const SLSHT_SPHERE_LATITUDE_FASTEST: i32 = 512;
/// A flag: rows run from south to north.
pub const SLSHT_SPHERE_SOUTH_FIRST: i32 = 1024;
/// A flag: columns start at 180 W.
pub const SLSHT_SPHERE_FROM_180_WEST: i32 = 2048;
/// A flag: samples that are NaN or HEALPix's UNSEEN count as zero, and are not refused.
pub const SLSHT_SPHERE_MISSING_AS_ZERO: i32 = 4096;
/// A flag: U has the IAU's sign, which is the opposite of HEALPix's. It does nothing to a scalar map.
pub const SLSHT_SPHERE_IAU: i32 = 8192;

/// The layout of healpy, libsharp, ducc and SHTns: index m (2 lmax + 1 - m) / 2 + l, for 0 <= m <= mmax.
pub const SLSHT_ALM_PACKED: i32 = 0;
/// The layout of HEALPix's Fortran, `alm(1, 0:lmax, 0:mmax)`: index m (lmax + 1) + l.
pub const SLSHT_ALM_MATRIX: i32 = 1;

/// SHTOOLS's `cilm[2][lmax + 1][lmax + 1]` in C order, as NumPy has it by default.
pub const SLSHT_CILM_C: i32 = 0;
/// SHTOOLS's `cilm(2, lmax + 1, lmax + 1)` in Fortran order.
pub const SLSHT_CILM_FORTRAN: i32 = 1;

/// A file declares no normalization. The others are SHTOOLS's numbers.
pub const SLSHT_NORMALIZATION_UNKNOWN: i32 = 0;
pub const SLSHT_NORMALIZATION_4PI: i32 = 1;
pub const SLSHT_NORMALIZATION_SCHMIDT: i32 = 2;
pub const SLSHT_NORMALIZATION_NONE: i32 = 3;
pub const SLSHT_NORMALIZATION_ORTHONORMAL: i32 = 4;

/// Real harmonics without the Condon-Shortley factor (-1)^m, as in geodesy and geomagnetism.
pub const SLSHT_PHASE_PLAIN: i32 = 1;
/// Real harmonics with it.
pub const SLSHT_PHASE_CONDON_SHORTLEY: i32 = -1;

/// Rows of l, m, C and S as SHTOOLS has them, or of one value each: with S at order -m, or marked g and h.
pub const SLSHT_FORMAT_TABLE: i32 = 0;
/// PDS SHADR.
pub const SLSHT_FORMAT_SHADR: i32 = 1;
/// ICGEM's gfc.
pub const SLSHT_FORMAT_ICGEM: i32 = 2;
/// The geomagnetic SHC, with one epoch.
pub const SLSHT_FORMAT_SHC: i32 = 3;
/// The World Magnetic Model's COF.
pub const SLSHT_FORMAT_COF: i32 = 4;
/// GFZ's and GRACE's rows of GRCOF2.
pub const SLSHT_FORMAT_GRCOF2: i32 = 5;
/// Curtin's binary bshc.
pub const SLSHT_FORMAT_BSHC: i32 = 6;
/// The most numbers that slsht_read_header reports.
pub const SLSHT_MAX_HEADER_VALUES: i32 = 16;

/// Defaults for bandpowers.
pub const SLSHT_PURPOSE_ESTIMATOR: i32 = 0;
/// Defaults for a filter bank, whose discs must cover every sample.
pub const SLSHT_PURPOSE_FILTERBANK: i32 = 1;
/// The most bands that slsht_default_bands gives.
pub const SLSHT_MAX_DEFAULT_BANDS: i32 = 64;

/// # Trends and flags
/// The degree of no trend, for slsht_survey_detrend.
pub const SLSHT_TREND_NONE: i32 = -1;
/// The band has waves that are longer than the disc's radius. Do not read it.
pub const SLSHT_FLAG_UNRESOLVED: i32 = 1;
/// The band, or either of the two powers of a cross-spectrum, is mostly leak there. Its error is only an upper bound.
pub const SLSHT_FLAG_LEAKY: i32 = 2;
/// The band goes past what the samples resolve.
pub const SLSHT_FLAG_ALIASED: i32 = 4;
/// One of the two fields has a coverage below 0.3 there, or the bandpower is NaN.
pub const SLSHT_FLAG_POORLY_COVERED: i32 = 8;

const _: () = assert!(
    SLSHT_FLAG_UNRESOLVED == crate::Flags::UNRESOLVED.0
        && SLSHT_FLAG_LEAKY == crate::Flags::LEAKY.0
        && SLSHT_FLAG_ALIASED == crate::Flags::ALIASED.0
        && SLSHT_FLAG_POORLY_COVERED == crate::Flags::POORLY_COVERED.0
);

const _: () = assert!(
    SLSHT_MAX_SIGNAL_LMAX as usize == crate::check::MAX_SIGNAL_LMAX
        && SLSHT_MAX_WINDOW_LMAX as usize == crate::check::MAX_WINDOW_LMAX
        && SLSHT_MAX_DEFAULT_BANDS as usize == crate::maps::defaults::MOST_BANDS
        && SLSHT_DIGEST_LEN as usize == crate::transform::digest::LEN
        && SLSHT_MAX_HEADER_VALUES as usize == crate::io::header::MAX_VALUES
);

pub(super) fn status_of(kind: ErrorKind) -> i32 {
    match kind {
        ErrorKind::Argument => SLSHT_ERROR_ARGUMENT,
        ErrorKind::Length => SLSHT_ERROR_LENGTH,
        ErrorKind::NotFinite => SLSHT_ERROR_NOT_FINITE,
        ErrorKind::Unsupported => SLSHT_ERROR_UNSUPPORTED,
        ErrorKind::Memory => SLSHT_ERROR_MEMORY,
        ErrorKind::Threads => SLSHT_ERROR_THREADS,
        ErrorKind::Io => SLSHT_ERROR_IO,
        ErrorKind::Format => SLSHT_ERROR_FORMAT,
        ErrorKind::Cancelled => SLSHT_ERROR_CANCELLED,
        ErrorKind::Internal => SLSHT_ERROR_INTERNAL,
    }
}

/// The choice that a constant of the family `SLSHT_<family>_` stands for.
pub(super) fn choose<T: Copy>(name: &str, value: i32, family: &str, choices: &[(i32, T)]) -> Result<T> {
    let choice = choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1);
    choice.ok_or_else(|| error!(Argument, "{name} is {value}; expected one of the SLSHT_{family} constants"))
}

pub(super) fn purpose_of(purpose: i32) -> Result<Purpose> {
    let choices = [(SLSHT_PURPOSE_ESTIMATOR, Purpose::Estimator), (SLSHT_PURPOSE_FILTERBANK, Purpose::Filterbank)];
    choose("purpose", purpose, "PURPOSE", &choices)
}

pub(super) const NORMALIZATIONS: [(i32, Normalization); 4] = [
    (SLSHT_NORMALIZATION_4PI, Normalization::FourPi),
    (SLSHT_NORMALIZATION_SCHMIDT, Normalization::Schmidt),
    (SLSHT_NORMALIZATION_NONE, Normalization::Unnormalized),
    (SLSHT_NORMALIZATION_ORTHONORMAL, Normalization::Orthonormal),
];

pub(super) fn convention(normalization: i32, phase: i32) -> Result<Convention> {
    let phases = [(SLSHT_PHASE_PLAIN, Phase::Plain), (SLSHT_PHASE_CONDON_SHORTLEY, Phase::CondonShortley)];
    Ok(Convention(
        choose("normalization", normalization, "NORMALIZATION", &NORMALIZATIONS)?,
        choose("phase", phase, "PHASE", &phases)?,
    ))
}

pub(super) fn sphere(sampling: i32, resolution: i32) -> Result<MapSampling> {
    let schemes = [
        (SLSHT_SPHERE_MW, Scheme::McEwenWiaux),
        (SLSHT_SPHERE_MW_SYMMETRIC, Scheme::McEwenWiauxSymmetric),
        (SLSHT_SPHERE_DH, Scheme::DriscollHealy { wide: false }),
        (SLSHT_SPHERE_DH2, Scheme::DriscollHealy { wide: true }),
        (SLSHT_SPHERE_GAUSS_LEGENDRE, Scheme::GaussLegendre),
        (SLSHT_SPHERE_RASTER, Scheme::Raster),
        (SLSHT_SPHERE_GAUSSIAN, Scheme::Gaussian),
        (SLSHT_SPHERE_HEALPIX_RING, Scheme::Healpix { nested: false }),
        (SLSHT_SPHERE_HEALPIX_NESTED, Scheme::Healpix { nested: true }),
    ];
    let mut flags = 0;
    let mut take = |flag: i32| {
        flags |= sampling & flag;
        sampling & flag != 0
    };
    let options = Options {
        extended: take(SLSHT_SPHERE_EXTENDED),
        latitude_fastest: take(SLSHT_SPHERE_LATITUDE_FASTEST),
        south_first: take(SLSHT_SPHERE_SOUTH_FIRST),
        from_180_west: take(SLSHT_SPHERE_FROM_180_WEST),
        missing_as_zero: take(SLSHT_SPHERE_MISSING_AS_ZERO),
        iau: take(SLSHT_SPHERE_IAU),
    };
    let scheme = choose("sampling", sampling, "SPHERE", &schemes.map(|(value, scheme)| (value | flags, scheme)))?;
    MapSampling::new(scheme, natural("resolution", resolution)?, options)
}
