// slsht: the directional spatially localized spherical harmonic transform (Khalid et al. 2013),
//
//     g(rho; l, m) = integral of f(x) (D_rho h)(x) conj Y_lm(x) dx,    0 <= l <= signal_lmax + window_lmax.
//
// Harmonics are orthonormal and complex, with the Condon-Shortley phase. A band-limit `lmax` is inclusive, and gives
// (lmax + 1)^2 coefficients at index l^2 + l + m. Angles are radians. The rotation rho = (alpha, beta, gamma) is
// Rz(alpha) Ry(beta) Rz(gamma): it takes the window's centre to longitude alpha and colatitude beta. At gamma = 0 an
// ellipse lies north-south, and gamma turns it anticlockwise as seen from outside the sphere.
//
// Arguments come as handles, then inputs, then outputs.
// Buffers are the caller's, need 8-byte alignment, and come with a length in elements. Coefficients and maps must have
//   exactly the right length; other results may sit in a longer buffer. No output may overlap another buffer.
// A NULL context means the defaults, and a NULL range means every component.
// A call that fails returns a status other than SLSHT_OK, and slsht_last_error says why. Its outputs are then as they
//   were, unless it was cancelled, or ran out of memory or overflowed part of the way through.
// Any call may run on many threads at once, except that a context's setters and the `_free` calls need their handle to
//   themselves. Results are the same to the bit on any count of threads.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef SLSHT_H
#define SLSHT_H

// Generated from src/ffi by cbindgen. `make generate` renews it.

#include <stdint.h>

#if defined(__cplusplus)
#include <complex>
typedef std::complex<double> slsht_complex;
#elif defined(__STDC_NO_COMPLEX__) || !defined(__STDC_VERSION__)
typedef struct { double re, im; } slsht_complex;
#else
typedef double _Complex slsht_complex;
#endif

// ==== Constants ======================================================================================================

// The version of this header. Every release keeps what earlier ones exported.
#define SLSHT_VERSION_MAJOR 1

#define SLSHT_VERSION_MINOR 3

#define SLSHT_VERSION_PATCH 0

// The highest band-limits. A later release may raise them.
#define SLSHT_MAX_SIGNAL_LMAX 32768

#define SLSHT_MAX_WINDOW_LMAX 512

// The values that slsht_plan_digest writes.
#define SLSHT_DIGEST_LEN 8

// Success.
#define SLSHT_OK 0

// An argument is outside its domain.
#define SLSHT_ERROR_ARGUMENT 1

// A buffer has the wrong length.
#define SLSHT_ERROR_LENGTH 2

// A value is NaN, infinite or marked as missing, or a result would overflow.
#define SLSHT_ERROR_NOT_FINITE 3

// The arguments are valid one by one, but the request has no answer or passes a limit.
#define SLSHT_ERROR_UNSUPPORTED 4

// The context's memory limit is too low, or the system refused an allocation.
#define SLSHT_ERROR_MEMORY 5

// Worker threads could not be started.
#define SLSHT_ERROR_THREADS 6

// A file could not be opened, read or written.
#define SLSHT_ERROR_IO 7

// A file's content is not a valid coefficient table.
#define SLSHT_ERROR_FORMAT 8

// The progress callback asked to stop.
#define SLSHT_ERROR_CANCELLED 9

// A defect in this library.
#define SLSHT_ERROR_INTERNAL 10

// Instruction sets. The variable SLSHT_SIMD forces one: portable, neon, avx2 or avx512.
#define SLSHT_SIMD_PORTABLE 0

#define SLSHT_SIMD_NEON 1

#define SLSHT_SIMD_AVX2 2

#define SLSHT_SIMD_AVX512 3

// The paper's grid. With N = 2 lmax + 1, alpha and gamma are 2 pi k / N for k < N, and beta is the same for k <= lmax.
#define SLSHT_GRID_STANDARD 0

// The so3 library's McEwen-Wiaux grid: beta is pi (2k + 1) / N.
#define SLSHT_GRID_MW 1

// beta is at the lmax + 1 Gauss-Legendre nodes.
#define SLSHT_GRID_GAUSS_LEGENDRE 2

// The paper's direct quadrature.
#define SLSHT_METHOD_DIRECT 0

// The paper's harmonic form, with Wigner 3j symbols.
#define SLSHT_METHOD_HARMONIC 1

// The paper's fast algorithm, with a three-dimensional FFT.
#define SLSHT_METHOD_FAST 2

// McEwen-Wiaux, SSHT's "MW". The resolution is a band-limit L, and the map L + 1 latitudes by 2L + 1 longitudes.
// Every map but HEALPix's is `[latitude][longitude]`, from the north and from longitude 0, unless a flag says
// otherwise.
#define SLSHT_SPHERE_MW 0

// SSHT's "MWSS", with both poles: L + 2 by 2L + 2.
#define SLSHT_SPHERE_MW_SYMMETRIC 1

// Driscoll-Healy as in SHTOOLS with sampling = 1: n by n, where n = 2L + 2.
#define SLSHT_SPHERE_DH 2

// Driscoll-Healy with sampling = 2: n by 2n.
#define SLSHT_SPHERE_DH2 3

// Gauss-Legendre, SHTOOLS's GLQ: L + 1 by 2L + 1.
#define SLSHT_SPHERE_GAUSS_LEGENDRE 4

// The centres of square cells. The resolution is the count of rows n, the map n by 2n, and the band-limit n - 1.
#define SLSHT_SPHERE_RASTER 5

// HEALPix. The resolution is nside. Its analysis is not exact, and is good to about degree 2 nside.
#define SLSHT_SPHERE_HEALPIX_RING 6

#define SLSHT_SPHERE_HEALPIX_NESTED 7

// A climate model's Gaussian grid: n Gauss-Legendre latitudes by 2n longitudes from 0. The resolution is n, and the
// band-limit n - 1. It has a raster's shape, and other latitudes and longitudes.
#define SLSHT_SPHERE_GAUSSIAN 8

// A flag to add to a sampling: SHTOOLS's extra column at 360 E and, for Driscoll-Healy, row at 90 S.
#define SLSHT_SPHERE_EXTENDED 256

// A flag: the map is `[longitude][latitude]`, as SHTOOLS's Fortran `grid(lat, lon)` is.
#define SLSHT_SPHERE_LATITUDE_FASTEST 512

// A flag: rows run from south to north.
#define SLSHT_SPHERE_SOUTH_FIRST 1024

// A flag: columns start at 180 W.
#define SLSHT_SPHERE_FROM_180_WEST 2048

// A flag: samples that are NaN or HEALPix's UNSEEN count as zero, and are not refused.
#define SLSHT_SPHERE_MISSING_AS_ZERO 4096

// A flag: U has the IAU's sign, which is the opposite of HEALPix's. It does nothing to a scalar map.
#define SLSHT_SPHERE_IAU 8192

// The layout of healpy, libsharp, ducc and SHTns: index m (2 lmax + 1 - m) / 2 + l, for 0 <= m <= mmax.
#define SLSHT_ALM_PACKED 0

// The layout of HEALPix's Fortran, `alm(1, 0:lmax, 0:mmax)`: index m (lmax + 1) + l.
#define SLSHT_ALM_MATRIX 1

// SHTOOLS's `cilm[2][lmax + 1][lmax + 1]` in C order, as NumPy has it by default.
#define SLSHT_CILM_C 0

// SHTOOLS's `cilm(2, lmax + 1, lmax + 1)` in Fortran order.
#define SLSHT_CILM_FORTRAN 1

// A file declares no normalization. The others are SHTOOLS's numbers.
#define SLSHT_NORMALIZATION_UNKNOWN 0

#define SLSHT_NORMALIZATION_4PI 1

#define SLSHT_NORMALIZATION_SCHMIDT 2

#define SLSHT_NORMALIZATION_NONE 3

#define SLSHT_NORMALIZATION_ORTHONORMAL 4

// Real harmonics without the Condon-Shortley factor (-1)^m, as in geodesy and geomagnetism.
#define SLSHT_PHASE_PLAIN 1

// Real harmonics with it.
#define SLSHT_PHASE_CONDON_SHORTLEY -1

// Rows of l, m, C and S as SHTOOLS has them, or of one value each: with S at order -m, or marked g and h.
#define SLSHT_FORMAT_TABLE 0

// PDS SHADR.
#define SLSHT_FORMAT_SHADR 1

// ICGEM's gfc.
#define SLSHT_FORMAT_ICGEM 2

// The geomagnetic SHC, with one epoch.
#define SLSHT_FORMAT_SHC 3

// The World Magnetic Model's COF.
#define SLSHT_FORMAT_COF 4

// GFZ's and GRACE's rows of GRCOF2.
#define SLSHT_FORMAT_GRCOF2 5

// Curtin's binary bshc.
#define SLSHT_FORMAT_BSHC 6

// The most numbers that slsht_read_header reports.
#define SLSHT_MAX_HEADER_VALUES 16

// Defaults for bandpowers.
#define SLSHT_PURPOSE_ESTIMATOR 0

// Defaults for a filter bank, whose discs must cover every sample.
#define SLSHT_PURPOSE_FILTERBANK 1

// The most bands that slsht_default_bands gives.
#define SLSHT_MAX_DEFAULT_BANDS 64

// ==== Trends and flags ===============================================================================================

// The degree of no trend, for slsht_survey_detrend.
#define SLSHT_TREND_NONE -1

// The band has waves that are longer than the disc's radius. Do not read it.
#define SLSHT_FLAG_UNRESOLVED 1

// The band, or either of the two powers of a cross-spectrum, is mostly leak there. Its error is only an upper bound.
#define SLSHT_FLAG_LEAKY 2

// The band goes past what the samples resolve.
#define SLSHT_FLAG_ALIASED 4

// One of the two fields has a coverage below 0.3 there, or the bandpower is NaN.
#define SLSHT_FLAG_POORLY_COVERED 8

// ==== Types ==========================================================================================================

// Threads, a memory limit and a progress callback.
typedef struct slsht_context slsht_context;

// A patch plan and a survey, prepared to give bandpowers from maps. It never changes, and keeps what it needs.
typedef struct slsht_estimator slsht_estimator;

// A patch plan and a survey, prepared to give spectra by direction and to filter maps. It never changes, and keeps what
// it needs.
typedef struct slsht_filterbank slsht_filterbank;

// A set of rotations. Values on a grid with axes are ordered `[gamma][beta][alpha]`.
typedef struct slsht_grid slsht_grid;

// A window on a grid, ready for signals of one band-limit. It never changes, and keeps copies of what it needs.
typedef struct slsht_plan slsht_plan;

// Where the values of a map lie, and the area of each.
typedef struct slsht_samples slsht_samples;

// What is known of some fields on one set of samples, apart from their values: spins, weights, beams, noise, and
// what to remove from them in each disc.
typedef struct slsht_survey slsht_survey;

// SLSHT_OK, or one of the SLSHT_ERROR constants.
typedef int32_t slsht_status;

// Gets the fraction of a call that is done, on the thread that made the call. It returns 0 to go on and anything else
// to cancel. It must not throw or jump out.
typedef int32_t (*slsht_progress)(double fraction, void *data);

// The components of degrees l_min to l_max and orders m_min to m_max, all inclusive, by rising l and then rising m.
// Orders are clipped to |m| <= l, so a range may hold none.
typedef struct slsht_range {
  int32_t l_min;
  int32_t l_max;
  int32_t m_min;
  int32_t m_max;
} slsht_range;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// ==== The library and its failures ===================================================================================

// The library's version, such as "1.3.0".
const char *slsht_version(void);

// The version, target and build profile, as one line for a log.
const char *slsht_build_info(void);

// The message of this thread's last failure, or "". It is never NULL, and stays until the thread's next failure.
const char *slsht_last_error(void);

// Replaces this thread's message, so that a layer over the library can report as the library does.
slsht_status slsht_set_last_error(const char *message);

// This thread's warnings since they were last cleared, one to a line as "a-fixed-name: the cause and the mend", or "".
// A warning is of input that is allowed, and is probably not what was meant. The text is never NULL, has no newline
// at its end, and changes with the thread's next warning.
//
// No line is there twice. The list holds 8 of one name and 8 kB in all, and "more-warnings" stands for the rest.
const char *slsht_warnings(void);

// Empties this thread's list of warnings.
void slsht_clear_warnings(void);

// ==== Contexts =======================================================================================================

// A context for `threads` threads, the caller's included, so 1 starts none. 0 means SLSHT_NUM_THREADS, else
// OMP_NUM_THREADS, else the CPUs that this process may use. A plan copies the settings that its context has when the
// plan is made.
slsht_status slsht_context_new(int32_t threads, struct slsht_context **out);

// Frees a context. Its plans keep working. Like the other `_free` calls, it does nothing with NULL.
void slsht_context_free(struct slsht_context *context);

// Bounds the tables and scratch of one plan and one call on it. The default is 1 GiB, and the least 1 MiB.
slsht_status slsht_context_set_memory_limit(struct slsht_context *context, int64_t bytes);

// Reports the progress of long calls to `callback`, with `data`. NULL removes it. `data` must outlive the context's
// plans.
slsht_status slsht_context_set_progress(struct slsht_context *context, slsht_progress callback, void *data);

// Sets how often the analysis of a HEALPix map is refined. The default is 3, as in healpy.
slsht_status slsht_context_set_healpix_iterations(struct slsht_context *context, int32_t iterations);

// Sets how exact the spectra of patch plans and estimators must be, from 1e-9, the default, to 1e-2. A looser one is
// faster. It bounds the error of each band's power under the window, relative to that power, and that of a
// cross-spectrum relative to the geometric mean of its two powers. A band that is very faint beside the rest of its
// field is done as at the default, and may still err by more. It has no effect on band-limited plans.
slsht_status slsht_context_set_tolerance(struct slsht_context *context, double tolerance);

// Gives the count of threads that a context uses. A NULL context gives the default.
slsht_status slsht_context_threads(const struct slsht_context *context, int32_t *threads);

// Gives the instruction set that a context uses, as an SLSHT_SIMD constant.
slsht_status slsht_context_simd(const struct slsht_context *context, int32_t *simd);

// ==== Coefficients and ranges ========================================================================================

// Gives (lmax + 1)^2, the length of a signal or a window.
//
// Fails for an lmax above SLSHT_MAX_SIGNAL_LMAX.
slsht_status slsht_coefficients_len(int32_t lmax, int64_t *len);

// Gives l^2 + l + m, the index of a coefficient, counted from 0.
//
// Fails if |m| is above l.
slsht_status slsht_coefficients_index(int32_t l, int32_t m, int64_t *index);

// Gives the count of components in a range. In the calls on ranges, `lmax` is the highest degree there is: signal_lmax
// + window_lmax.
//
// Fails for a range whose bounds are reversed, or past lmax.
slsht_status slsht_range_len(int32_t lmax, const struct slsht_range *range, int64_t *len);

// Gives the index of component (l, m) in a range, counted from 0.
//
// Fails if the range does not hold it.
slsht_status slsht_range_index(int32_t lmax, const struct slsht_range *range, int32_t l, int32_t m, int64_t *index);

// Part number `part`, from 0, of `parts` ranges that tile `range` and cost nearly the same. With more parts than
// components, some hold none.
slsht_status slsht_range_split(int32_t lmax, const struct slsht_range *range, int32_t parts, int32_t part,
    struct slsht_range *out);

// Rotates a function, so that what was at the north pole is at longitude alpha and colatitude beta. The angles
// (-gamma, -beta, -alpha) undo it.
//
// signal, out: (lmax + 1)^2 coefficients each.
slsht_status slsht_rotate(const struct slsht_context *context, int32_t lmax,
    const slsht_complex *signal, int64_t signal_len, double alpha, double beta, double gamma,
    slsht_complex *out, int64_t out_len);

// Gives the length of a real function's `alm` in an SLSHT_ALM layout.
//
// Fails if mmax is above lmax.
slsht_status slsht_alm_len(int32_t layout, int32_t lmax, int32_t mmax, int64_t *len);

// Converts the alm of HEALPix, healpy or ducc to a signal.
//
// alm: slsht_alm_len values in an SLSHT_ALM layout.
// signal: (lmax + 1)^2 coefficients. Its orders above mmax are zero.
//
// Fails for an alm of order 0 that is not real.
slsht_status slsht_from_alm(int32_t layout, int32_t lmax, int32_t mmax, const slsht_complex *alm, int64_t alm_len,
    slsht_complex *signal, int64_t signal_len);

// Converts a real signal to the alm of HEALPix, healpy or ducc.
//
// signal: (lmax + 1)^2 coefficients.
// alm: slsht_alm_len values in an SLSHT_ALM layout, without the orders above mmax.
//
// Fails for a signal that is not real.
slsht_status slsht_to_alm(int32_t layout, int32_t lmax, int32_t mmax, const slsht_complex *signal, int64_t signal_len,
    slsht_complex *alm, int64_t alm_len);

// Gives 2 (lmax + 1)^2, the length of SHTOOLS's `cilm`.
slsht_status slsht_cilm_len(int32_t lmax, int64_t *len);

// Converts SHTOOLS's real coefficients to a signal.
//
// cilm: 2 (lmax + 1)^2 values in an SLSHT_CILM layout, an SLSHT_NORMALIZATION and an SLSHT_PHASE.
// signal: (lmax + 1)^2 coefficients.
slsht_status slsht_from_cilm(int32_t layout, int32_t normalization, int32_t phase, int32_t lmax,
    const double *cilm, int64_t cilm_len, slsht_complex *signal, int64_t signal_len);

// Converts a real signal to SHTOOLS's real coefficients.
//
// signal: (lmax + 1)^2 coefficients.
// cilm: 2 (lmax + 1)^2 values in an SLSHT_CILM layout, an SLSHT_NORMALIZATION and an SLSHT_PHASE.
//
// Fails for a signal that is not real.
slsht_status slsht_to_cilm(int32_t layout, int32_t normalization, int32_t phase, int32_t lmax,
    const slsht_complex *signal, int64_t signal_len, double *cilm, int64_t cilm_len);

// ==== Windows ========================================================================================================

// Designs the `count` best Slepian windows of an ellipse about the north pole, with its long axis on longitude 0. The
// foci are at colatitude `focus`, and 0 <= focus < semi_major <= pi/2. A focus of 0 makes a cap.
//
// Designed windows are exactly real, have unit energy, and come best first. Those whose concentration is within 1e-12
// of 1 come by least spread about the centre. Each has its first coefficient above 1e-10 positive, among Y_l0, Re Y_lm
// and Im Y_lm by rising l and m.
//
// windows: count (lmax + 1)^2 coefficients, one window after the other.
// concentrations: for each window, the share of its energy that lies inside.
//
// Fails for a count above (lmax + 1)^2, and for an eigenproblem that does not fit the memory limit.
slsht_status slsht_window_ellipse(const struct slsht_context *context, int32_t lmax, double focus, double semi_major,
    int32_t count, slsht_complex *windows, int64_t windows_len, double *concentrations, int64_t concentrations_len);

// An ellipse's Shannon number, which is about the count of its well concentrated windows.
slsht_status slsht_window_ellipse_shannon(const struct slsht_context *context, int32_t lmax, double focus,
    double semi_major, double *shannon);

// Gives the least lmax at which `count` of an ellipse's windows reach `concentration`.
//
// Fails if that is above SLSHT_MAX_WINDOW_LMAX.
slsht_status slsht_window_ellipse_lmax(const struct slsht_context *context, double focus, double semi_major,
    double concentration, int32_t count, int32_t *lmax);

// Designs the `count` best windows of one order for a cap about the north pole, with 0 < radius <= pi. They vary as
// cos(order phi), or for a negative order as sin(-order phi).
//
// windows: count (lmax + 1)^2 coefficients, one window after the other.
// concentrations: for each window, the share of its energy that lies inside.
//
// Fails for a count above lmax + 1 - |order|.
slsht_status slsht_window_cap(const struct slsht_context *context, int32_t lmax, double radius, int32_t order,
    int32_t count, slsht_complex *windows, int64_t windows_len, double *concentrations, int64_t concentrations_len);

// Designs the `count` best windows of any region. They lie where the mask does. A plan moves the north pole to each
// place, so rotate them to the pole first, or use them where they are with the one rotation (0, 0, 0).
//
// mask: a map on the SLSHT_SPHERE sampling that is 1 inside and 0 outside, and may be in between.
// windows: count (lmax + 1)^2 coefficients, one window after the other.
// concentrations: for each window, the share of its energy that lies inside.
//
// Fails for a mask with no area, and for an eigenproblem that does not fit the memory limit.
slsht_status slsht_window_mask(const struct slsht_context *context, int32_t lmax, int32_t sampling, int32_t resolution,
    const double *mask, int64_t mask_len, int32_t count, slsht_complex *windows, int64_t windows_len,
    double *concentrations, int64_t concentrations_len);

// Gives a region's Shannon number, which is about the count of its well concentrated windows.
//
// mask: a map on the SLSHT_SPHERE sampling that is 1 inside and 0 outside, and may be in between.
slsht_status slsht_window_mask_shannon(const struct slsht_context *context, int32_t lmax, int32_t sampling,
    int32_t resolution, const double *mask, int64_t mask_len, double *shannon);

// Gives the least lmax at which `count` of a region's windows reach `concentration`.
//
// mask: a map on the SLSHT_SPHERE sampling that is 1 inside and 0 outside, and may be in between.
//
// Fails if that is above SLSHT_MAX_WINDOW_LMAX.
slsht_status slsht_window_mask_lmax(const struct slsht_context *context, int32_t sampling, int32_t resolution,
    const double *mask, int64_t mask_len, double concentration, int32_t count, int32_t *lmax);

// Copies a window without its orders above mmax, which makes it steerable. It is not rescaled.
//
// window, out: (lmax + 1)^2 coefficients each.
// lost: the share of the window's energy that went.
slsht_status slsht_window_truncate(int32_t lmax, const slsht_complex *window, int64_t window_len, int32_t mmax,
    slsht_complex *out, int64_t out_len, double *lost);

// ==== Grids of rotations =============================================================================================

// A named grid, by an SLSHT_GRID constant, with lmax up to 4096. The inverses and slsht_filter need a named grid whose
// lmax is at least the window's.
slsht_status slsht_grid_new(int32_t sampling, int32_t lmax, struct slsht_grid **out);

// A named grid with only the 2 mmax + 1 values of gamma that a window of orders up to mmax needs.
slsht_status slsht_grid_steerable(int32_t sampling, int32_t lmax, int32_t mmax, struct slsht_grid **out);

// Makes a grid of every combination of some angles.
//
// alpha: longitudes, from -2 pi to 2 pi.
// beta: colatitudes, from 0 to pi.
// gamma: orientations, from -2 pi to 2 pi.
//
// Fails for an empty axis, and for an angle outside its interval.
slsht_status slsht_grid_from_axes(const double *alpha, int64_t alpha_len, const double *beta, int64_t beta_len,
    const double *gamma, int64_t gamma_len, struct slsht_grid **out);

// Makes a grid of scattered rotations.
//
// euler: alpha, beta, gamma, alpha, beta, gamma and so on, in the intervals of slsht_grid_from_axes.
slsht_status slsht_grid_from_points(const double *euler, int64_t euler_len, struct slsht_grid **out);

// A window at each sample of a map on an SLSHT_SPHERE sampling, at each gamma. Results are `[gamma][sample]`, so each
// gamma is a map in the sampling's own order. The grid's shape is the map's faster axis, its slower one, and gamma.
slsht_status slsht_grid_from_sphere(int32_t sampling, int32_t resolution, const double *gamma, int64_t gamma_len,
    struct slsht_grid **out);

// Part `part`, from 0, of `parts` runs of rotations that tile the grid. Their counts differ by at most 1, and so are 0
// for some if the parts outnumber the rotations.
slsht_status slsht_grid_split(const struct slsht_grid *grid, int32_t parts, int32_t part, int64_t *first,
    int64_t *count);

// Frees a grid. Its plans keep working.
void slsht_grid_free(struct slsht_grid *grid);

// Gives the count of a grid's rotations.
slsht_status slsht_grid_len(const struct slsht_grid *grid, int64_t *len);

// Gives the length of each axis. Scattered points, and the pixels of a HEALPix map, count as one row of alpha.
slsht_status slsht_grid_shape(const struct slsht_grid *grid, int64_t *alphas, int64_t *betas, int64_t *gammas);

// Copies the angles on each axis.
//
// alpha, beta, gamma: room for the lengths that slsht_grid_shape gives.
//
// Fails for scattered points, and for a map that is HEALPix or has its latitudes fastest.
slsht_status slsht_grid_axes(const struct slsht_grid *grid, double *alpha, int64_t alpha_len,
    double *beta, int64_t beta_len, double *gamma, int64_t gamma_len);

// Copies the angles of every rotation.
//
// euler: alpha, beta and gamma for each rotation in turn.
slsht_status slsht_grid_angles(const struct slsht_grid *grid, double *euler, int64_t euler_len);

// Gives where each rotation puts the window's centre, in degrees and not radians.
//
// latitudes, longitudes: one for each rotation, north and east.
slsht_status slsht_grid_latlon(const struct slsht_grid *grid, double *latitudes, int64_t latitudes_len,
    double *longitudes, int64_t longitudes_len);

// Copies a named grid's quadrature weights. They are exact for g of a window up to the grid's lmax. For |g|^2 they are
// exact on SLSHT_GRID_GAUSS_LEGENDRE, and on the others from twice the window's lmax.
//
// weights: one for each rotation. They sum to 8 pi^2.
//
// Fails for a grid that is not a named one.
slsht_status slsht_grid_weights(const struct slsht_grid *grid, double *weights, int64_t weights_len);

// ==== Plans ==========================================================================================================

// Plans the transform of signals of one band-limit. The caller frees the plan.
//
// window: (window_lmax + 1)^2 coefficients of any complex function, which is used as it is.
// grid: the rotations. NULL means the standard grid at window_lmax.
slsht_status slsht_plan_new(const struct slsht_context *context, int32_t signal_lmax, int32_t window_lmax,
    const slsht_complex *window, int64_t window_len, const struct slsht_grid *grid, struct slsht_plan **out);

// Plans for spectra that are weighted means over several windows. With more than one, it gives spectra only.
//
// windows: (window_lmax + 1)^2 coefficients for each weight, one window after the other.
// weights: 0 or more each, and not all 0. They are divided by their sum.
slsht_status slsht_plan_multitaper(const struct slsht_context *context, int32_t signal_lmax, int32_t window_lmax,
    const slsht_complex *windows, int64_t windows_len, const double *weights, int64_t weights_len,
    const struct slsht_grid *grid, struct slsht_plan **out);

// slsht_plan_multitaper with each window cut off at the colatitude `radius`, up to pi, and then scaled to unit energy.
// The cut is 1 up to radius - edge, and falls as cos^2 to 0 at the radius. The window {1} of lmax 0 makes an apodized
// disc, and a cap's tapers with an edge of 0 make space-limited tapers. A place then costs only its patch.
//
// The plan gives spectra only, over all orders, for the degrees up to signal_lmax + window_lmax.
//
// windows, weights: as for slsht_plan_multitaper.
//
// Fails for a window that is not real, or that has no energy inside the radius.
slsht_status slsht_plan_patch(const struct slsht_context *context, int32_t signal_lmax, int32_t window_lmax,
    const slsht_complex *windows, int64_t windows_len, const double *weights, int64_t weights_len, double radius,
    double edge, const struct slsht_grid *grid, struct slsht_plan **out);

// A plan that shares this one's tables, and whose signals and components are in harmonics of a spin of either sign, up
// to signal_lmax in size. The harmonics are SSHT's and ducc's. Coefficients below degree |spin| must be 0.
//
// It serves the distribution, its inverses and adjoint, the filter, steering, and the powers and cross-powers. For the
// spectra of E and B, give slsht_spectra the original plan.
slsht_status slsht_plan_spin(const struct slsht_plan *plan, int32_t spin, struct slsht_plan **out);

// The same plan on `count` of its rotations from `first`, as scattered points. With slsht_grid_split, this gives each
// rank its share of the places.
slsht_status slsht_plan_subset(const struct slsht_plan *plan, int64_t first, int64_t count, struct slsht_plan **out);

// Frees a plan.
void slsht_plan_free(struct slsht_plan *plan);

// Gives signal_lmax and window_lmax, as they were when the plan was made.
slsht_status slsht_plan_lmax(const struct slsht_plan *plan, int32_t *signal_lmax, int32_t *window_lmax);

// A copy of the plan's grid, which the caller frees.
slsht_status slsht_plan_grid(const struct slsht_plan *plan, struct slsht_grid **out);

// Summarizes a plan's sizes, windows and rotations, so that ranks can check that they agree.
//
// digest: SLSHT_DIGEST_LEN numbers. Two plans compute the same, up to the last bits of their windows and angles, if no
//   number differs by more than 1e-7. The numbers may change between releases.
slsht_status slsht_plan_digest(const struct slsht_plan *plan, double *digest, int64_t digest_len);

// ==== The transform and its inverses =================================================================================

// Gives the length of a range's distribution: its components times the plan's rotations.
//
// Fails for a range past signal_lmax + window_lmax.
slsht_status slsht_forward_len(const struct slsht_plan *plan, const struct slsht_range *range, int64_t *len);

// Finds the distribution g. The whole of it is large, so loop over ranges with one buffer.
//
// signal: (signal_lmax + 1)^2 coefficients.
// out: `[component][rotation]`, of the length that slsht_forward_len gives.
//
// Fails for a patch plan or one of several windows.
slsht_status slsht_forward(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const struct slsht_range *range, slsht_complex *out, int64_t out_len);

// The paper's inverse, for a distribution that has not been edited.
//
// distribution: the range's own `[component][rotation]`.
// signal: (signal_lmax + 1)^2 coefficients. Those in the range are written, and the others are left.
//
// Fails without a named grid, and for a window whose h_00 is below 1e-8 of its norm.
slsht_status slsht_inverse(const struct slsht_plan *plan, const slsht_complex *distribution, int64_t distribution_len,
    const struct slsht_range *range, slsht_complex *signal, int64_t signal_len);

// The way back from an edited distribution: the signal whose own distribution is nearest to it.
//
// distribution: the range's own `[component][rotation]`.
// signal: (signal_lmax + 1)^2 coefficients, to which this range's share is added. From zero, over ranges that cover
//   everything, the sum is the answer.
//
// Fails without a named grid whose lmax is at least the window's.
slsht_status slsht_inverse_least_squares(const struct slsht_plan *plan,
    const slsht_complex *distribution, int64_t distribution_len, const struct slsht_range *range,
    slsht_complex *signal, int64_t signal_len);

// Applies the conjugate transpose of slsht_forward, on any grid and with no weights.
//
// distribution: the range's own `[component][rotation]`.
// signal: (signal_lmax + 1)^2 coefficients, to which the result is added.
//
// Fails for a patch plan or one of several windows.
slsht_status slsht_adjoint(const struct slsht_plan *plan, const slsht_complex *distribution, int64_t distribution_len,
    const struct slsht_range *range, slsht_complex *signal, int64_t signal_len);

// Multiplies a signal's distribution by weights, without storing it, and takes the least-squares inverse. gamma turns
// the window, and not the waves, so weights on it do not select a texture's direction: slsht_filterbank_apply does.
//
// signal: (signal_lmax + 1)^2 coefficients.
// weights: `[l - l_min][rotation]`, of exactly the length that slsht_power_len gives.
// out: a signal, to which this range's share is added. From zero, weights of 1 over everything give the signal.
//
// Fails without a named grid whose lmax is at least the window's.
slsht_status slsht_filter(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const struct slsht_range *range, const double *weights, int64_t weights_len, slsht_complex *out, int64_t out_len);

// Finds a range's distribution at any one gamma, exactly.
//
// distribution: the range's own `[component][rotation]`.
// out: `[component][beta][alpha]`.
//
// Fails unless the grid has 2K + 1 equal steps of gamma over 2 pi, where K is the window's highest order. If the
// window has only even orders, K + 1 over pi will do.
slsht_status slsht_steer(const struct slsht_plan *plan, const slsht_complex *distribution, int64_t distribution_len,
    const struct slsht_range *range, double gamma, slsht_complex *out, int64_t out_len);

// The length of slsht_modulate's result: (window_lmax + 1)^2 for each component.
slsht_status slsht_modulate_len(int32_t signal_lmax, int32_t window_lmax, const struct slsht_range *range,
    int64_t *len);

// Does the part of the transform that is the same for every window.
//
// signal: (signal_lmax + 1)^2 coefficients.
// out: `[component][p^2 + p + q]`, the coefficient (l, m) of the signal times Y_pq.
slsht_status slsht_modulate(const struct slsht_context *context, int32_t signal_lmax, int32_t window_lmax,
    const slsht_complex *signal, int64_t signal_len, const struct slsht_range *range,
    slsht_complex *out, int64_t out_len);

// slsht_forward, from the part of the work that all windows share.
//
// modulated: what slsht_modulate gave for the same range and this window_lmax, which is at least the plan's.
// out: `[component][rotation]`. With a NULL range it needs room only for the plan's own components.
//
// Fails for a plan with spin.
slsht_status slsht_forward_modulated(const struct slsht_plan *plan, int32_t window_lmax,
    const slsht_complex *modulated, int64_t modulated_len, const struct slsht_range *range,
    slsht_complex *out, int64_t out_len);

// slsht_forward on the standard grid by one of the paper's own algorithms, an SLSHT_METHOD. They are for checks and
// for study.
//
// window: (window_lmax + 1)^2 coefficients.
// signal: (signal_lmax + 1)^2 coefficients.
// out: `[component][gamma][beta][alpha]`.
//
// Fails for sizes that would take more than hours.
slsht_status slsht_forward_reference(const struct slsht_context *context, int32_t method, int32_t signal_lmax,
    int32_t window_lmax, const slsht_complex *window, int64_t window_len,
    const slsht_complex *signal, int64_t signal_len, const struct slsht_range *range,
    slsht_complex *out, int64_t out_len);

// ==== Samples ========================================================================================================

// The samples of an SLSHT_SPHERE sampling, in the order of its maps. Except on HEALPix, their areas are those that
// slsht_samples_from_axes gives. SLSHT_SPHERE_IAU says that maps on them have the IAU's sign of U.
//
// Fails for SLSHT_SPHERE_MISSING_AS_ZERO: a missing value needs a weight of 0.
slsht_status slsht_samples_from_sphere(int32_t sampling, int32_t resolution, struct slsht_samples **out);

// Part of a HEALPix sky.
//
// sampling: SLSHT_SPHERE_HEALPIX_RING or SLSHT_SPHERE_HEALPIX_NESTED, which says how the pixels are numbered.
// pixels: the number of each sample's pixel, from 0, in any order and with none repeated.
slsht_status slsht_samples_from_healpix(int32_t sampling, int32_t nside, const int64_t *pixels, int64_t pixels_len,
    struct slsht_samples **out);

// A grid of `[row][column]`, such as a regional box. A cell reaches halfway to its neighbours, as far outwards at the
// ends, and not past a pole. Where rows or columns are left out, the gap is neither a cell nor a step: that is a step
// of more than 1.75 times the even steps about it, or 8 times uneven ones.
//
// colatitudes: of the rows. At least two, which rise or fall in any steps.
// longitudes: of the columns, likewise. They may wrap past 0 or go on past 2 pi, and may leap from the eastern edge
// of a box to its western. A last column that repeats the first has no area.
//
// Fails for longitudes that span more than a turn.
slsht_status slsht_samples_from_axes(const double *colatitudes, int64_t colatitudes_len,
    const double *longitudes, int64_t longitudes_len, struct slsht_samples **out);

// Scattered points, such as the cells of a climate model's mesh.
//
// colatitudes, longitudes: one for each point.
// areas: optional. One for each point, in steradians. Without them, each point gets the area of its Voronoi cell.
// A cell at a border or beside a hole is then no larger than those further in, and points at one place share a cell.
//
// Warns, as "wrong-areas", of areas that are three times too large or too small for the points, or are shares of 1.
slsht_status slsht_samples_from_points(const double *colatitudes, int64_t colatitudes_len,
    const double *longitudes, int64_t longitudes_len, const double *areas, int64_t areas_len,
    struct slsht_samples **out);

// Frees samples. The surveys that were made on them keep working.
void slsht_samples_free(struct slsht_samples *samples);

// Gives the count of values in a map on these samples.
slsht_status slsht_samples_len(const struct slsht_samples *samples, int64_t *len);

// Gives the distance between neighbours: a grid's longest step that is no gap, or the side of a typical cell.
//
// The samples resolve degrees up to about pi over the spacing, which is 3 nside on HEALPix. Past that, bandpowers are
// aliases of one another, and their system soon becomes singular.
slsht_status slsht_samples_spacing(const struct slsht_samples *samples, double *spacing);

// Writes the area of each sample, in steradians.
//
// out: one value for each sample.
slsht_status slsht_samples_areas(const struct slsht_samples *samples, double *out, int64_t out_len);

// ==== Masks ==========================================================================================================

// Tapers a mask towards its zeros. It is multiplied by sin^2(pi x / 2), where x is the chord to the nearest zero over
// the radius's chord, up to 1. NaMaster calls that taper C2.
//
// Only samples count as zeros. To taper at the border of a box or of a partial sky, set its outermost samples to 0.
//
// mask, out: one value for each sample.
// radius: at least the samples' spacing.
slsht_status slsht_mask_apodize(const struct slsht_context *context, const struct slsht_samples *samples,
    const double *mask, int64_t mask_len, double radius, double *out, int64_t out_len);

// Writes 1 at the samples inside a polygon of great circles, and 0 at the others. The inside is the smaller part of the
// sphere, so the corners may go either way round. A sample on an edge is inside if the polygon lies just
// north-north-east of it, so of two polygons that share the edge, exactly one holds it.
//
// colatitudes, longitudes: of at least three corners. The first may be repeated at the end.
// out: one value for each sample.
//
// Fails for a polygon that crosses itself. It may touch itself, to within 1e-12 radians. Its tables count towards
// the memory limit, at about 50 bytes a corner.
slsht_status slsht_mask_polygon(const struct slsht_context *context, const struct slsht_samples *samples,
    const double *colatitudes, int64_t colatitudes_len, const double *longitudes, int64_t longitudes_len,
    double *out, int64_t out_len);

// ==== Surveys ========================================================================================================

// A survey on some samples, with no field yet.
slsht_status slsht_survey_new(const struct slsht_samples *samples, struct slsht_survey **out);

// Frees a survey. The estimators that were made from it keep working.
void slsht_survey_free(struct slsht_survey *survey);

// Adds a field, and copies its arrays. Fields count from 0, and so do their signals, in the same order.
//
// spin: 0 for a scalar, which is one signal. A field with spin is two, E and B, and its two maps are Q and U.
// weights: optional. A mask or any weights for each sample, on any scale. One that is not above 1e-6 of the largest
//   counts as 0, and the map's value under it is never used.
// beam: optional. The factor by which each degree is damped, the pixel window included, at least to the plan's
//   signal_lmax.
// variance: optional. That of white noise at each sample, in each of the field's maps. It is not read under a weight
//   of 0.
slsht_status slsht_survey_add_field(struct slsht_survey *survey, int32_t spin,
    const double *weights, int64_t weights_len, const double *beam, int64_t beam_len,
    const double *variance, int64_t variance_len);

// Makes the B of a field of spin 2 pure, so that no E leaks into it. Its estimates then read four spacings past the
// plan's radius, and lose as much beside each zero of its weights and at the border of a box.
//
// Its weights must fall smoothly to 0, as slsht_mask_apodize makes them, and the plan's cut needs an edge.
// slsht_estimator_new and slsht_fit_shapes fail if they do not.
slsht_status slsht_survey_purify(struct slsht_survey *survey, int32_t field);

// Removes a polynomial from a field in each disc, before anything is summed. A wind's are its mean flow and its shear.
// It is fitted by least squares under the weights and the window, and an estimator corrects for the power it takes.
//
// degree: 0, 1, 2 or SLSHT_TREND_NONE. A field that is never told has none, unless slsht_estimator_from_maps chooses.
//
// Fails for a purified field.
slsht_status slsht_survey_detrend(struct slsht_survey *survey, int32_t field, int32_t degree);

// Adds a contaminant to a field, and copies it. Each disc fits its own amount of it, together with its trend, and an
// estimator corrects for the power it takes. Templates that are 0 or dependent within a disc count once.
//
// maps: `[map][sample]`: one map for a scalar, and Q and U for a spin field. It is not read under a weight of 0.
//
// Fails for a purified field.
slsht_status slsht_survey_add_template(struct slsht_survey *survey, int32_t field,
    const double *maps, int64_t maps_len);

// Sets the C_l of a field's stationary noise, and copies it. No beam acts on it, and it adds to any variance.
//
// spectra: `[signal of the field][l]`, at least to the plan's signal_lmax.
slsht_status slsht_survey_set_noise_spectrum(struct slsht_survey *survey, int32_t field,
    const double *spectra, int64_t spectra_len);

// Gives the counts of a survey's samples, fields and signals.
slsht_status slsht_survey_sizes(const struct slsht_survey *survey, int64_t *samples, int32_t *fields, int32_t *signals);

// Fits smooth spectra to maps, for slsht_estimator_new. They are C_l with the beams and the noise removed, and always
// finite and positive. Each field's come from up to 32 well covered rotations of a patch plan. They are 1 for a field
// that has no such rotation, or whose maps are 0.
//
// maps: `[signal][sample]`, not weighted.
// shapes: `[signal][l]`, to the plan's signal_lmax.
slsht_status slsht_fit_shapes(const struct slsht_plan *plan, const struct slsht_survey *survey,
    const double *maps, int64_t maps_len, double *shapes, int64_t shapes_len);

// slsht_fit_shapes for maps in single precision, which are not copied. The shapes are still doubles.
slsht_status slsht_fit_shapes_float(const struct slsht_plan *plan, const struct slsht_survey *survey,
    const float *maps, int64_t maps_len, double *shapes, int64_t shapes_len);

// ==== The estimator ==================================================================================================

// Prepares for bandpowers at each rotation of a patch plan, straight from maps. It does all that does not depend on
// them, at the cost of one to three estimates.
//
// The plan's signal_lmax is the highest degree that the sky is taken to hold. Keep the bands below about pi over
// slsht_samples_spacing, and about 2 pi over the radius wide, or wider.
//
// pairs: two signals for each spectrum.
// bands: the first and the last degree of each. They rise, with no gap.
// shapes: optional. `[signal][l]`, to signal_lmax: how each spectrum goes within a band, on any scale. It is flat if
//   left out, and that biases a steep spectrum. slsht_fit_shapes finds it from the maps.
//
// Fails for bands that are too narrow to tell apart, and for a beam that is 0 in a band.
slsht_status slsht_estimator_new(const struct slsht_plan *plan, const struct slsht_survey *survey,
    const int32_t *pairs, int64_t pairs_len, const int32_t *bands, int64_t bands_len,
    const double *shapes, int64_t shapes_len, struct slsht_estimator **out);

// Frees an estimator.
void slsht_estimator_free(struct slsht_estimator *estimator);

// Gives the counts of an estimator's samples, fields, signals, pairs, bands and rotations, and its signal_lmax.
slsht_status slsht_estimator_sizes(const struct slsht_estimator *estimator, int64_t *samples, int32_t *fields,
    int32_t *signals, int32_t *pairs, int32_t *bands, int64_t *rotations, int32_t *signal_lmax);

// Estimates bandpowers: each band's mean C_l, weighted by 2l + 1, with the mask, the beams and the noise removed. It
// reads only the values that its discs touch.
//
// maps: `[signal][sample]`, not weighted. A spin field has Q and U in the rows of its E and B.
// out: `[pair][band][rotation]`. A pair is NaN where either field's coverage is below 1e-3, or where its system is
//   singular.
// errors: optional, and shaped as out. One standard deviation, from the maps alone, noise included. Where
//   slsht_estimator_leak is above 0.6, it is only an upper bound. The first call that asks for errors prepares them.
//
// Fails for NaN, an infinity, UNSEEN or netCDF's fill value under a weight above 0.
slsht_status slsht_estimate(const struct slsht_estimator *estimator, const double *maps, int64_t maps_len,
    double *out, int64_t out_len, double *errors, int64_t errors_len);

// slsht_estimate for maps in single precision, which are not copied. Its out and errors are still doubles.
slsht_status slsht_estimate_float(const struct slsht_estimator *estimator, const float *maps, int64_t maps_len,
    double *out, int64_t out_len, double *errors, int64_t errors_len);

// Gives how much of each window each field's weights leave, from 0 to about 1. With area a, weight v and window w, it
// is (sum a w^2 v)^2 / sum a w^2 v^2, which does not depend on the scale of v.
//
// out: `[field][rotation]`.
slsht_status slsht_estimator_coverage(const struct slsht_estimator *estimator, double *out, int64_t out_len);

// Gives the mean of slsht_estimate on skies of a model. Compare a model with an estimate through this: it is exact,
// whatever the shapes were.
//
// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
// out: `[pair][band][rotation]`.
//
// Fails for a model that is not symmetric and positive semidefinite at each degree, as the other calls on a model do.
slsht_status slsht_estimator_expected(const struct slsht_estimator *estimator, const double *model, int64_t model_len,
    double *out, int64_t out_len);

// Gives how much the solve takes from other bands and from the partner spectrum, as from EE for BB, over each band's
// own power under the window. It is about 0.3 for a flat spectrum. Above 0.6 the band is mostly leak: it leans on the
// shapes, and its error is only an upper bound.
//
// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
// out: `[pair][band][rotation]`.
slsht_status slsht_estimator_leak(const struct slsht_estimator *estimator, const double *model, int64_t model_len,
    double *out, int64_t out_len);

// Gives one rotation's bandpower windows. Their product with a model is slsht_estimator_expected.
//
// out: `[pair][band][signal][signal][l]`, to signal_lmax. It is symmetric in the two signals.
slsht_status slsht_estimator_windows(const struct slsht_estimator *estimator, int64_t rotation,
    double *out, int64_t out_len);

// Gives the covariance of one rotation's bandpowers on skies of a model, with the survey's noise. It is by the same
// formula as the errors of slsht_estimate.
//
// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
// out: `[pair][band][pair][band]`.
slsht_status slsht_estimator_covariance(const struct slsht_estimator *estimator, int64_t rotation,
    const double *model, int64_t model_len, double *out, int64_t out_len);

// Gives slsht_estimate of a Gaussian sky of a model, with the survey's beams and noise. A seed gives one sky, on any
// count of threads and any platform.
//
// It draws the whole sphere to signal_lmax, however little of it the samples cover. That takes 8 (signal_lmax + 1)^2
// bytes for each signal of one field, and a map for each signal of the survey.
//
// model: the sky's C_l as `[signal][signal][l]`, to signal_lmax.
// out: `[pair][band][rotation]`.
slsht_status slsht_estimator_simulate(const struct slsht_estimator *estimator, const double *model, int64_t model_len,
    int64_t seed, double *out, int64_t out_len);

// ==== An estimator in one call =======================================================================================

// Prepares for the bandpowers of every pair of signals, in apodized discs, and makes every other choice: the edge,
// the highest degree, the shapes, and the trend of each field that was not told one. slsht_estimate then takes these
// maps or others. What looks like a slip is added to slsht_warnings.
//
// The pairs come in healpy's order: each signal with itself, then with the next, and so on, as TT, EE, BB, TE, EB, TB.
//
// radius: that of the discs. It resolves the degrees above 2 pi / radius.
// places: the discs' centres, or NULL for slsht_default_places.
// bands: optional. The first and the last degree of each, rising with no gap. The default is slsht_default_bands.
// maps: `[signal][sample]`, not weighted.
slsht_status slsht_estimator_from_maps(const struct slsht_context *context, const struct slsht_survey *survey,
    double radius, const struct slsht_grid *places, const int32_t *bands, int64_t bands_len,
    const double *maps, int64_t maps_len, struct slsht_estimator **out);

// slsht_estimator_from_maps for maps in single precision, which are not copied. Its bands are the same.
slsht_status slsht_estimator_from_maps_float(const struct slsht_context *context, const struct slsht_survey *survey,
    double radius, const struct slsht_grid *places, const int32_t *bands, int64_t bands_len,
    const float *maps, int64_t maps_len, struct slsht_estimator **out);

// slsht_estimator_from_maps for a patch plan of the caller's own, which has the windows, the places and signal_lmax.
//
// pairs: optional. Two signals for each spectrum. The default is every pair, in healpy's order.
// bands: the first and the last degree of each. They rise, with no gap.
// maps: `[signal][sample]`, not weighted.
slsht_status slsht_estimator_from_plan(const struct slsht_plan *plan, const struct slsht_survey *survey,
    const int32_t *pairs, int64_t pairs_len, const int32_t *bands, int64_t bands_len,
    const double *maps, int64_t maps_len, struct slsht_estimator **out);

// slsht_estimator_from_plan for maps in single precision, which are not copied. Its pairs and bands are the same.
slsht_status slsht_estimator_from_plan_float(const struct slsht_plan *plan, const struct slsht_survey *survey,
    const int32_t *pairs, int64_t pairs_len, const int32_t *bands, int64_t bands_len,
    const float *maps, int64_t maps_len, struct slsht_estimator **out);

// ==== An estimator's choices =========================================================================================

// Gives an estimator's bands, as the first and the last degree of each. slsht_estimator_sizes counts them.
slsht_status slsht_estimator_bands(const struct slsht_estimator *estimator, int32_t *bands, int64_t bands_len);

// Gives the mean degrees of the bands, weighted by 2l + 1.
slsht_status slsht_estimator_degrees(const struct slsht_estimator *estimator, double *degrees, int64_t degrees_len);

// Gives the wavelengths of the bands' mean degrees, 2 pi R / (l + 1/2).
//
// sphere_radius: R, such as 6371 for the Earth in km. The results are in its unit.
slsht_status slsht_estimator_wavelengths(const struct slsht_estimator *estimator, double sphere_radius,
    double *wavelengths, int64_t wavelengths_len);

// Gives the number, from 0, of the first band with no wavelength longer than the discs' radius. It is the count of
// bands if there is none. Do not read those before it.
slsht_status slsht_estimator_first_resolved(const struct slsht_estimator *estimator, int32_t *band);

// Gives an estimator's pairs, as two signals for each spectrum.
slsht_status slsht_estimator_pairs(const struct slsht_estimator *estimator, int32_t *pairs, int64_t pairs_len);

// Gives the discs' centres, as a grid that the caller frees. slsht_grid_shape counts its columns and rows, and
// slsht_grid_latlon gives them in degrees.
slsht_status slsht_estimator_places(const struct slsht_estimator *estimator, struct slsht_grid **out);

// Gives the discs' radius, and the width over which they fall to 0.
slsht_status slsht_estimator_cut(const struct slsht_estimator *estimator, double *radius, double *edge);

// Gives the spectra that an estimator assumes within each band. Fitted ones are a smooth model of the maps.
//
// shapes: `[signal][l]`, to signal_lmax. They are 1 if they were left out.
slsht_status slsht_estimator_shapes(const struct slsht_estimator *estimator, double *shapes, int64_t shapes_len);

// Gives what an estimator removes in each disc, whether it was told or chose.
//
// trends: for each field, the polynomial's degree or SLSHT_TREND_NONE.
slsht_status slsht_estimator_trends(const struct slsht_estimator *estimator, int32_t *trends, int64_t trends_len);

// ==== Defaults =======================================================================================================

// Gives the width over which discs of a radius fall to 0: half of it for an estimator, and all for a filter bank.
//
// purpose: a SLSHT_PURPOSE constant.
//
// Fails for a radius that is far larger than the whole map, as the other calls that take one here do.
slsht_status slsht_default_edge(const struct slsht_survey *survey, double radius, int32_t purpose, double *edge);

// Gives the centres of discs of a radius, as a grid that the caller frees.
//
// An estimator's are about a radius apart, and keep a radius from a box's border. They are at most 100 along a box, or
// the pixels of nside 32. A filter bank's are at most half a radius apart, and reach past the border.
//
// On a whole HEALPix sky they are the pixels of a coarser one, in RING order. On axes, and on points that are a curved
// grid listed row by row, they have rows and columns: slsht_grid_shape counts the columns as alphas, and the rows as
// betas. Among other points they are one list.
slsht_status slsht_default_places(const struct slsht_survey *survey, double radius, int32_t purpose,
    struct slsht_grid **out);

// Gives even bands for discs of a radius, and their count. An estimator's start at degree 2, or at the highest spin,
// and are 2 pi / radius wide. A filter bank's start at 0, and are half as wide. Both are wider if they would be more
// than SLSHT_MAX_DEFAULT_BANDS.
//
// lmax: the last band's last degree. 0 means two thirds of what the samples resolve, which is 2 nside on HEALPix, or
//   for an estimator where a beam falls to 0.03.
// bands: the first and the last degree of each. 2 SLSHT_MAX_DEFAULT_BANDS values always have room.
//
// Fails if an estimator's discs would resolve no band.
slsht_status slsht_default_bands(const struct slsht_survey *survey, double radius, int32_t purpose, int32_t lmax,
    int32_t *bands, int64_t bands_len, int32_t *count);

// Gives the highest degree that the sky is taken to hold: all that the samples resolve, which is 3 nside - 1 on
// HEALPix, or the last degree of the shortest beam.
//
// bands: optional. The first and the last degree of each. The result is at least their highest.
slsht_status slsht_default_signal_lmax(const struct slsht_survey *survey, const int32_t *bands, int64_t bands_len,
    int32_t *signal_lmax);

// Chooses the trend of each field that was not told one, as slsht_estimator_from_maps does, by what it gains at a few
// places of a patch plan. Ranks that share the places out all pass the whole plan, and so choose alike.
//
// bands: the first and the last degree of each.
// maps: `[signal][sample]`, not weighted.
slsht_status slsht_survey_choose_trends(struct slsht_survey *survey, const struct slsht_plan *plan,
    const int32_t *bands, int64_t bands_len, const double *maps, int64_t maps_len);

// slsht_survey_choose_trends for maps in single precision, which are not copied. Its bands are the same.
slsht_status slsht_survey_choose_trends_float(struct slsht_survey *survey, const struct slsht_plan *plan,
    const int32_t *bands, int64_t bands_len, const float *maps, int64_t maps_len);

// Looks for slips in any one map, as slsht_estimator_from_maps does in its own, and adds them to slsht_warnings: a
// fill value, a mean that is far above the map's variation, and noise that is more than the whole map.
//
// name: what the warnings call it.
// map: its values. One that is NaN, infinite or UNSEEN is passed over.
// weights: optional. One for each value, which is passed over unless that is above 0.
// variance: optional. That of the noise in each value.
slsht_status slsht_inspect_map(const char *name, const double *map, int64_t map_len,
    const double *weights, int64_t weights_len, const double *variance, int64_t variance_len);

// slsht_inspect_map for a map in single precision. Its weights and variance are still doubles.
slsht_status slsht_inspect_map_float(const char *name, const float *map, int64_t map_len,
    const double *weights, int64_t weights_len, const double *variance, int64_t variance_len);

// ==== Directions, flags and fits =====================================================================================

// Gives slsht_estimate, and the direction of the maps' texture in each band. The direction of the weights and of the
// window is removed. The first call prepares what that needs, at about the cost of making the estimator.
//
// out, errors: as for slsht_estimate. These errors count the direction, which leaves a field fewer independent modes.
// quadrupoles: Q, shaped as out. Waves whose crests run at psi, anticlockwise from north, have the spectrum
//   C + 2 Re(Q exp(-2i psi)). So they run at arg Q / 2, with a strength of |Q| / C.
// chance: optional, and shaped as out. The rms of |Q| on a Gaussian sky with no direction, which passes a value of |Q|
//   with the probability exp(-|Q|^2 / chance^2).
//
// Fails for a purified field.
slsht_status slsht_estimate_anisotropy(const struct slsht_estimator *estimator, const double *maps, int64_t maps_len,
    double *out, int64_t out_len, double *errors, int64_t errors_len,
    slsht_complex *quadrupoles, int64_t quadrupoles_len, double *chance, int64_t chance_len);

// slsht_estimate_anisotropy for maps in single precision, which are not copied. Its out, errors, quadrupoles and chance
// are still doubles.
slsht_status slsht_estimate_anisotropy_float(const struct slsht_estimator *estimator,
    const float *maps, int64_t maps_len, double *out, int64_t out_len, double *errors, int64_t errors_len,
    slsht_complex *quadrupoles, int64_t quadrupoles_len, double *chance, int64_t chance_len);

// Gives slsht_estimate_anisotropy of the sky that slsht_estimator_simulate draws for a model and a seed. That sky has
// no direction, so it is the null test for a pattern over many places. It writes out, errors, quadrupoles and chance
// as that call does.
slsht_status slsht_estimator_simulate_anisotropy(const struct slsht_estimator *estimator,
    const double *model, int64_t model_len, int64_t seed, double *out, int64_t out_len,
    double *errors, int64_t errors_len, slsht_complex *quadrupoles, int64_t quadrupoles_len,
    double *chance, int64_t chance_len);

// Gives how much of each of a field's templates each disc's fit finds in the maps.
//
// maps: `[signal][sample]`, as for slsht_estimate.
// out: `[template][rotation]`, in the order that they were added. It is NaN at a hidden place. A template that depends
//   on the trend or on others within a disc has 0 there.
slsht_status slsht_estimate_amounts(const struct slsht_estimator *estimator, int32_t field,
    const double *maps, int64_t maps_len, double *out, int64_t out_len);

// slsht_estimate_amounts for maps in single precision, which are not copied. Its out is still doubles.
slsht_status slsht_estimate_amounts_float(const struct slsht_estimator *estimator, int32_t field,
    const float *maps, int64_t maps_len, double *out, int64_t out_len);

// Gives the doubts about each bandpower, as a sum of the SLSHT_FLAG constants. A value with none is 0.
//
// A band is leaky where slsht_estimator_own_leak is above 0.6. One that is low by chance is not, so leaving out what is
// flagged does not bias a mean.
//
// bandpowers: a whole result of this estimator.
// out: `[pair][band][rotation]`.
slsht_status slsht_estimator_flags(const struct slsht_estimator *estimator,
    const double *bandpowers, int64_t bandpowers_len, int32_t *out, int64_t out_len);

// Gives slsht_estimator_leak for each place's own model: the shapes, scaled by the median of its resolved bands, with
// its own first band.
//
// bandpowers: a whole result of this estimator.
// out: `[pair][band][rotation]`.
slsht_status slsht_estimator_own_leak(const struct slsht_estimator *estimator,
    const double *bandpowers, int64_t bandpowers_len, double *out, int64_t out_len);

// Fits `C_l = base[l] exp(sum of p[k] terms[k][l])` to some bands of one signal's own spectrum, at each place. It
// weighs the bandpowers by their covariance under the model, so those that are negative need no care.
//
// bandpowers: a whole result of this estimator.
// pair: the index of the spectrum among the estimator's pairs.
// first_band, last_band: the indices of the bands that are fitted, both included.
// base: optional, and 1 if left out. To signal_lmax.
// terms: `[term][l]`, to signal_lmax. An amplitude has the one term 1, and a power law also ln(l / pivot). Both base
//   and terms are read only within the fitted bands.
// out: p, as `[term][rotation]`. It is NaN at a hidden place, and where the fit does not converge. A warning counts
//   the latter.
// covariance: optional. `[term][term][rotation]`.
// chi2: optional. `[rotation]`, with as many degrees of freedom as there are more bands than terms.
//
// Fails for a cross-spectrum, for fewer bands than terms, and for terms that are dependent.
slsht_status slsht_estimator_fit(const struct slsht_estimator *estimator,
    const double *bandpowers, int64_t bandpowers_len, int32_t pair, int32_t first_band, int32_t last_band,
    const double *base, int64_t base_len, const double *terms, int64_t terms_len, double *out, int64_t out_len,
    double *covariance, int64_t covariance_len, double *chi2, int64_t chi2_len);

// ==== The filter bank ================================================================================================

// Prepares for the spectra of maps by place, band and direction, and for the way back to maps, in the discs of any
// patch plan. A field's trend and templates are taken from its maps in each disc. Its beam and noise are not used.
//
// bands: the first and the last degree of each. They rise and do not overlap, and may have any widths and gaps.
// sectors: 1 to 3600. Sector k holds the waves whose crests run at about k pi / sectors, anticlockwise from north.
//
// Fails for a purified field.
slsht_status slsht_filterbank_new(const struct slsht_plan *plan, const struct slsht_survey *survey,
    const int32_t *bands, int64_t bands_len, int32_t sectors, struct slsht_filterbank **out);

// Frees a filter bank.
void slsht_filterbank_free(struct slsht_filterbank *filterbank);

// Gives the counts of a filter bank's samples, signals, bands, sectors and rotations.
slsht_status slsht_filterbank_sizes(const struct slsht_filterbank *filterbank, int64_t *samples, int32_t *signals,
    int32_t *bands, int32_t *sectors, int64_t *rotations);

// Gives the local spectra of maps, on the scale of C_l: a white field with no direction has its C_l in every sector.
// Beams, noise and the window's blur stay in, so each matrix of pairs is positive semidefinite.
//
// maps: `[signal][sample]`, not weighted.
// pairs: two signals for each spectrum.
// out: `[pair][band][sector][rotation]`. A pair is NaN where either field's coverage is below 1e-3.
// modes: optional. `[pair][band][rotation]`: the count of independent modes in all of a band's sectors together.
slsht_status slsht_filterbank_spectra(const struct slsht_filterbank *filterbank, const double *maps, int64_t maps_len,
    const int32_t *pairs, int64_t pairs_len, double *out, int64_t out_len, double *modes, int64_t modes_len);

// slsht_filterbank_spectra for maps in single precision, which are not copied. The pairs are the same, and out and
// modes are still doubles.
slsht_status slsht_filterbank_spectra_float(const struct slsht_filterbank *filterbank,
    const float *maps, int64_t maps_len, const int32_t *pairs, int64_t pairs_len, double *out, int64_t out_len,
    double *modes, int64_t modes_len);

// Filters maps by place, band and direction, and adds the result to out. With gains of 1 in bands that hold every
// degree, that is the maps again, as exactly as the samples integrate them. Swapping each pair gives the transpose.
//
// Only whether a weight is 0 matters. What lies outside the bands, what a trend or a template takes, and what no disc
// reaches add nothing. To keep those, start out from the maps and pass the gains less 1. Gains are blurred over about
// pi over the radius in degree. The places should be about half a radius apart, with an edge of the whole radius.
//
// maps: `[signal][sample]`, not weighted.
// pairs: the output signal and then the input signal of each set of gains.
// gains: `[pair][band][sector][rotation]`, or `[pair][band][sector]` for every rotation. A rotation whose gains are all
//   0 takes no time.
// out: shaped as maps. A call that fails or is cancelled leaves it as it was.
slsht_status slsht_filterbank_apply(const struct slsht_filterbank *filterbank, const double *maps, int64_t maps_len,
    const int32_t *pairs, int64_t pairs_len, const double *gains, int64_t gains_len, double *out, int64_t out_len);

// slsht_filterbank_apply for maps and an out in single precision. The pairs are the same, and the gains are still
// doubles.
slsht_status slsht_filterbank_apply_float(const struct slsht_filterbank *filterbank,
    const float *maps, int64_t maps_len, const int32_t *pairs, int64_t pairs_len,
    const double *gains, int64_t gains_len, float *out, int64_t out_len);

// ==== Local spectra ==================================================================================================

// The length of a range's power: its degrees times the plan's rotations.
slsht_status slsht_power_len(const struct slsht_plan *plan, const struct slsht_range *range, int64_t *len);

// Finds the local power spectrum, without ever storing g: the sum of |g|^2 over the range's orders, and the weighted
// mean of that over the windows.
//
// signal: (signal_lmax + 1)^2 coefficients.
// out: `[l - l_min][rotation]`, of the length that slsht_power_len gives.
//
// Fails on a patch plan for a range that lacks some orders.
slsht_status slsht_power(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const struct slsht_range *range, double *out, int64_t out_len);

// slsht_power, summed over bands of degrees.
//
// signal: (signal_lmax + 1)^2 coefficients.
// bands: the first and the last degree of each band, within the range.
// out: `[band][rotation]`.
slsht_status slsht_band_power(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const struct slsht_range *range, const int32_t *bands, int64_t bands_len, double *out, int64_t out_len);

// Finds the local cross-spectrum, which is the sum of g_signal conj g_other over the orders, and the power of each.
//
// signal, other: (signal_lmax + 1)^2 coefficients each.
// cross, signal_power, other_power: `[l - l_min][rotation]`.
slsht_status slsht_cross_power(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const slsht_complex *other, int64_t other_len, const struct slsht_range *range,
    slsht_complex *cross, int64_t cross_len, double *signal_power, int64_t signal_power_len,
    double *other_power, int64_t other_power_len);

// slsht_cross_power, summed over bands of degrees.
//
// signal, other: (signal_lmax + 1)^2 coefficients each.
// bands: the first and the last degree of each band, within the range.
// cross, signal_power, other_power: `[band][rotation]`.
slsht_status slsht_band_cross_power(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const slsht_complex *other, int64_t other_len, const struct slsht_range *range,
    const int32_t *bands, int64_t bands_len, slsht_complex *cross, int64_t cross_len,
    double *signal_power, int64_t signal_power_len, double *other_power, int64_t other_power_len);

// The spectra of any pairs of signals in any bands, in one pass, on any plan: the weighted mean over the windows of
// Re g_i conj g_j, summed over each band's degrees and all orders.
//
// signals: (signal_lmax + 1)^2 coefficients for each of the spins, one signal after the other.
// spins: 0 for a scalar, real or complex. A field of spin s > 0 is two real signals in a row, E and then B, both s.
// pairs: i, j, i, j and so on, counted from 0.
// bands: first, last, first, last and so on, up to signal_lmax + window_lmax. They may overlap.
// out: `[pair][band][rotation]`.
// errors: the standard error over the windows, shaped as out. A length of 0 leaves it out. It is SHTOOLS's, and
//   smaller than the true scatter, which slsht_spectra_covariance gives.
//
// Fails for errors of one window, an E with no B, an E or B that is not real or not 0 below degree s, and a plan from
// slsht_plan_spin.
slsht_status slsht_spectra(const struct slsht_plan *plan, const slsht_complex *signals, int64_t signals_len,
    const int32_t *spins, int64_t spins_len, const int32_t *pairs, int64_t pairs_len,
    const int32_t *bands, int64_t bands_len, double *out, int64_t out_len, double *errors, int64_t errors_len);

// ==== Estimates ======================================================================================================

// Finds the admittance and the correlation of two signals. For gravity over topography, gravity is the signal.
//
// cross, signal_power, other_power: three spectra of one length.
// admittance: Re cross / other_power, or 0 where that would divide by 0.
// correlation: Re cross / sqrt(signal_power other_power), likewise.
//
// Fails for a power below 0.
slsht_status slsht_admittance(const slsht_complex *cross, int64_t cross_len,
    const double *signal_power, int64_t signal_power_len, const double *other_power, int64_t other_power_len,
    double *admittance, int64_t admittance_len, double *correlation, int64_t correlation_len);

// The standard error of the admittance, as SHTOOLS's SHLocalizedAdmitCorr gives it for one taper with k1linsig = 1:
// sqrt(signal_power / other_power (1 - correlation^2) / (2 l)), with 2 l summed over the band.
//
// It assumes that the signal is the admittance times the other, plus noise that is uncorrelated with the other, and it
// counts the modes of the whole sphere. A window leaves fewer, so the true scatter is larger.
// slsht_admittance_covariance gives that.
//
// correlation, signal_power, other_power: `[band][place]`, as slsht_admittance has them.
// bands: first, last, first, last and so on. A row for each degree has first = last.
// out: `[band][place]`. It is 0 where it would divide by 0, as at degree 0.
slsht_status slsht_admittance_error(const double *correlation, int64_t correlation_len,
    const double *signal_power, int64_t signal_power_len, const double *other_power, int64_t other_power_len,
    const int32_t *bands, int64_t bands_len, double *out, int64_t out_len);

// The matrix K that blurs a model as the plan's windows blur the data, with no mask. The expected local spectrum is the
// sum over l' of `K[l][l']` (2 l' + 1) C_l'. For scalars, K is SHTOOLS's SHMTCouplingMatrix over 4 pi.
//
// spin, other_spin: of the two fields, from 0 to signal_lmax.
// same: `[l][l']`, for l up to signal_lmax + window_lmax, and l' up to signal_lmax.
// exchanged: the same shape, and 0 unless both have spin. A length of 0 leaves it out. The local EE is then
//   same EE + exchanged BB, and the local EB is same EB - exchanged BE.
slsht_status slsht_coupling(const struct slsht_plan *plan, int32_t spin, int32_t other_spin,
    double *same, int64_t same_len, double *exchanged, int64_t exchanged_len);

// Pseudo-Cl bandpowers at each place: slsht_spectra with the blur of the windows and the mask undone, and with it the
// mixing of E and B. Each result a is such that C_l = a `shape[l]` within its band. Power outside the bands is not
// modelled, so let them cover the degrees that hold any.
//
// signals, spins, pairs: as for slsht_spectra. The signals have already been multiplied by the mask.
// bands: first, last, first, last and so on, up to signal_lmax. They may not overlap.
// mask: a real signal of (signal_lmax + 1)^2 coefficients. A length of 0 means no mask.
// shape: signal_lmax + 1 values. A length of 0 means 1.
// out: `[pair][band][rotation]`. It is NaN where the system is singular, or where the mask hides the place: that is,
//   where the coverage is below 1e-3 of the mask's peak squared and the mask is far from even across the windows, as
//   its ringing is, or where the coverage is below 1e-8 of that square.
// coverage: for each rotation, the windows' mean integral of (window mask)^2 over that of window^2.
//
// Fails for bands too narrow for the windows to tell apart, and gives a width that would work. Fails also for a mask
// that is not real, and a shape that is zero across a band.
slsht_status slsht_bandpowers(const struct slsht_plan *plan, const slsht_complex *signals, int64_t signals_len,
    const int32_t *spins, int64_t spins_len, const int32_t *pairs, int64_t pairs_len,
    const int32_t *bands, int64_t bands_len, const slsht_complex *mask, int64_t mask_len,
    const double *shape, int64_t shape_len, double *out, int64_t out_len, double *coverage, int64_t coverage_len);

// ==== Covariances of spectra =========================================================================================

// The covariance of slsht_spectra at one place, for real Gaussian scalars that are isotropic within the windows. It
// takes any plan, and is symmetric and positive semidefinite. docs/errors.md says how close it is to the true scatter.
//
// spectra: `[signal][signal][l]`, for each l up to signal_lmax + window_lmax, on the scale of slsht_spectra. Give the
//   expected values if you can, from slsht_coupling or a mean over places. One place's own are noisy, and give the
//   smallest errors to the values that are low by chance, which biases a fit.
// pairs: i, j, i, j and so on, counted from 0.
// bands: first, last, first, last and so on, up to signal_lmax + window_lmax. They may overlap.
// out: `[pair][band][pair][band]`.
//
// Fails for a power below 0, spectra that are not symmetric and positive semidefinite at some degree of the bands, and
// a plan from slsht_plan_spin.
slsht_status slsht_spectra_covariance(const struct slsht_plan *plan, const double *spectra, int64_t spectra_len,
    const int32_t *pairs, int64_t pairs_len, const int32_t *bands, int64_t bands_len, double *out, int64_t out_len);

// The covariance between the admittances of bands, at each place. A band's admittance is its sum of cross over its sum
// of other_power. The signal is taken to be the admittance times the other, plus independent Gaussian noise, whose
// power comes from what each band's admittance leaves. It takes any plan.
//
// The other signal is taken to be spread evenly under the windows. For a lone peak at their centre the error is too
// small, by a quarter at Olympus Mons, and for one at their rim it is too large. docs/errors.md has the figures.
//
// cross, signal_power, other_power: `[l][rotation]`, for each l up to signal_lmax + window_lmax, as slsht_spectra
//   gives them for a band of each degree. For gravity over topography, gravity is the signal.
// bands: first, last, first, last and so on, up to signal_lmax + window_lmax. They may overlap.
// out: `[band][band][rotation]`. A band's row and column are NaN where it has no other_power, or too few modes to tell
//   the noise from the admittance, as at degree 0 under one window.
//
// Fails for a power below 0, a correlation above 1, and a plan from slsht_plan_spin.
slsht_status slsht_admittance_covariance(const struct slsht_plan *plan, const double *cross, int64_t cross_len,
    const double *signal_power, int64_t signal_power_len, const double *other_power, int64_t other_power_len,
    const int32_t *bands, int64_t bands_len, double *out, int64_t out_len);

// ==== Directions =====================================================================================================

// The direction of a field's texture, on a patch plan with round windows. In the window's frame, let z be the sum of
// g_lm conj g_l(m+2) over a band, divided by the band's power. Each result is `[band][rotation]`.
//
// signal: (signal_lmax + 1)^2 coefficients.
// bands: first, last, first, last and so on.
// angle: arg z / 2 + gamma, from 0 to pi. Crests run that way, anticlockwise from north, so pi/2 is east-west.
// strength: |z|, from 0 to 1. It is 0 for a band with no power.
// chance: the rms strength of a real, isotropic Gaussian field. Trust an angle whose strength is twice this.
//
// For anything with a mask, call slsht_estimate_anisotropy: this call takes the mask's edge for a direction.
//
// Fails for windows that have a direction of their own: an ellipse, or a cap's tapers with one of a pair of order 1.
slsht_status slsht_anisotropy(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const int32_t *bands, int64_t bands_len, double *angle, int64_t angle_len, double *strength, int64_t strength_len,
    double *chance, int64_t chance_len);

// The spectrum by band and by direction, on a patch plan. A band's sectors sum to its slsht_spectra.
//
// signal: (signal_lmax + 1)^2 coefficients.
// other: a second signal, for their cross-spectrum. A length of 0 leaves it out.
// bands: first, last, first, last and so on.
// sectors: 1 to 3600. Sector k is centred on crests at k pi / sectors, anticlockwise from north at any gamma.
// out: `[band][sector][rotation]`.
slsht_status slsht_rose(const struct slsht_plan *plan, const slsht_complex *signal, int64_t signal_len,
    const slsht_complex *other, int64_t other_len, const int32_t *bands, int64_t bands_len, int32_t sectors,
    double *out, int64_t out_len);

// The gamma at which an elongated window holds the most power, for each row of a power, as `[row][beta][alpha]`. With
// z the mean of exp(2i gamma) weighted by power, `angle` is arg z / 2, from 0 to pi, and `strength` is |z|.
//
// This is the long axis of the region that holds the power, such as one canyon. It is not the direction of a texture's
// crests: for that, call slsht_anisotropy.
//
// Fails unless the grid has three or more orientations, in equal steps of gamma over pi or 2 pi.
slsht_status slsht_orientation(const struct slsht_plan *plan, const double *power, int64_t power_len,
    double *angle, int64_t angle_len, double *strength, int64_t strength_len);

// ==== Maps ===========================================================================================================

// Gives the count of samples in a map on an SLSHT_SPHERE sampling.
//
// Fails for a flag or a resolution that the sampling cannot have.
slsht_status slsht_sphere_len(int32_t sampling, int32_t resolution, int64_t *len);

// Gives the counts of a map's latitudes and longitudes. A HEALPix map counts as one row.
slsht_status slsht_sphere_shape(int32_t sampling, int32_t resolution, int64_t *latitudes, int64_t *longitudes);

// Finds where a map's samples lie.
//
// colatitudes, longitudes: one for each sample, in the map's own order.
slsht_status slsht_sphere_coordinates(int32_t sampling, int32_t resolution,
    double *colatitudes, int64_t colatitudes_len, double *longitudes, int64_t longitudes_len);

// Finds a complex map's coefficients. Except on HEALPix, they are exact for a map within the sampling's band-limit.
//
// map: slsht_sphere_len samples.
// lmax: at most the sampling's band-limit, or 4 nside.
// signal: (lmax + 1)^2 coefficients.
//
// Fails for samples that are NaN or UNSEEN, unless the sampling has SLSHT_SPHERE_MISSING_AS_ZERO, and for HEALPix
// iterations that diverge.
slsht_status slsht_sphere_analyze(const struct slsht_context *context, int32_t sampling, int32_t resolution,
    const slsht_complex *map, int64_t map_len, int32_t lmax, slsht_complex *signal, int64_t signal_len);

// slsht_sphere_analyze for a real map, in half the time.
//
// map: slsht_sphere_len samples.
// signal: (lmax + 1)^2 coefficients, which are exactly those of a real function.
slsht_status slsht_sphere_analyze_real(const struct slsht_context *context, int32_t sampling, int32_t resolution,
    const double *map, int64_t map_len, int32_t lmax, slsht_complex *signal, int64_t signal_len);

// Finds a signal's values on a sampling of any resolution.
//
// signal: (lmax + 1)^2 coefficients.
// map: slsht_sphere_len samples.
slsht_status slsht_sphere_synthesize(const struct slsht_context *context, int32_t lmax,
    const slsht_complex *signal, int64_t signal_len, int32_t sampling, int32_t resolution,
    slsht_complex *map, int64_t map_len);

// slsht_sphere_synthesize into a real map.
//
// signal: (lmax + 1)^2 coefficients.
// map: slsht_sphere_len samples.
//
// Fails for a signal that is not real.
slsht_status slsht_sphere_synthesize_real(const struct slsht_context *context, int32_t lmax,
    const slsht_complex *signal, int64_t signal_len, int32_t sampling, int32_t resolution,
    double *map, int64_t map_len);

// The E and B of a spin field's maps, where Q + iU = -sum (E + iB) sY_lm as in HEALPix. Both are exactly real signals.
//
// spin: 1 to lmax. Polarization and shear have 2. A vector field has 1, with q to the south and u to the east.
// q, u: maps on the sampling. Add SLSHT_SPHERE_IAU to it for the IAU's sign of U.
// e, b: (lmax + 1)^2 coefficients each.
slsht_status slsht_sphere_analyze_spin(const struct slsht_context *context, int32_t sampling, int32_t resolution,
    int32_t spin, const double *q, int64_t q_len, const double *u, int64_t u_len, int32_t lmax,
    slsht_complex *e, int64_t e_len, slsht_complex *b, int64_t b_len);

// Finds the maps of a spin field from its E and B, on a sampling of any resolution.
//
// e, b: (lmax + 1)^2 coefficients each.
// q, u: slsht_sphere_len samples each.
//
// Fails for an E or a B that is not a real signal, or is not 0 below degree `spin`.
slsht_status slsht_sphere_synthesize_spin(const struct slsht_context *context, int32_t lmax, int32_t spin,
    const slsht_complex *e, int64_t e_len, const slsht_complex *b, int64_t b_len, int32_t sampling, int32_t resolution,
    double *q, int64_t q_len, double *u, int64_t u_len);

// ==== Files ==========================================================================================================

// Reads a file of one real model, whose C and S have this SLSHT_NORMALIZATION and SLSHT_PHASE. The file has any
// SLSHT_FORMAT, and is plain, in gzip or in a zip. Titles above a table say which column is which.
//
// signal: (lmax + 1)^2 coefficients. The model is cut at lmax, or padded with zeros.
//
// Fails, and gives the line, for a damaged row, a header that contradicts the caller, several epochs, and columns that
// cannot be l, m, C and S.
slsht_status slsht_read_coefficients(const char *path, int32_t normalization, int32_t phase, int32_t lmax,
    slsht_complex *signal, int64_t signal_len);

// A file's SLSHT_FORMAT, the highest degree of its rows, the SLSHT_NORMALIZATION that it declares, and the `count`
// numbers of its header. `values` has room for SLSHT_MAX_HEADER_VALUES. SHADR, ICGEM and GRCOF2 start with the radius
// and GM, in the file's own units, and a file that lacks one gives 0 for it.
slsht_status slsht_read_header(const char *path, int32_t *format, int32_t *lmax, int32_t *normalization,
    double *values, int64_t values_len, int32_t *count);

// Writes a real signal as a SHTOOLS table that slsht_read_coefficients reads back to the bit. A name that ends in
// ".gz" gets gzip. The file is replaced whole or not at all.
//
// signal: (lmax + 1)^2 coefficients.
//
// Fails for a signal that is not real.
slsht_status slsht_write_coefficients(const char *path, int32_t normalization, int32_t phase, int32_t lmax,
    const slsht_complex *signal, int64_t signal_len);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SLSHT_H */
