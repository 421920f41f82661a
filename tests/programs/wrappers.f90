! What the module adds to the C calls: shapes, sections, optional arguments and strings. Floating-point traps are on.
module callbacks
  use, intrinsic :: iso_c_binding
  implicit none
contains
  integer(c_int32_t) function cancel(fraction, data) bind(c)
    real(c_double), value :: fraction
    type(c_ptr), value :: data
    real(c_double), pointer :: seen
    call c_f_pointer(data, seen)
    seen = fraction
    cancel = 1
  end function
end module

program wrappers
  use, intrinsic :: ieee_arithmetic
  use callbacks
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: pi = acos(-1d0), alpha(5) = [0, 1, 2, 3, 4], beta(3) = [0.3d0, 1d0, pi], gamma(2) = [0.2d0, 2d0]
  complex(dp) :: wide(3, 4), one(1), g(10, 3, 2, 4), swapped(3, 5, 2, 4), signal(9), back(9), windows(441, 3), alm(2, 0:2, 0:2)
  real(dp) :: power(5, 3, 2, 2), map(6, 12), cilm(2, 3, 3), concentrations(3), expected
  real(dp), target :: seen = -1
  type(slsht_context) :: context
  type(slsht_grid) :: grid
  type(slsht_plan) :: plan
  character(500) :: path
  integer :: i, j, k

  ! With f = 1 and h = Y(1, 1), component (1, 0) is D(0, 1) = sin(beta) exp(-i gamma) / sqrt(2), and (1, 1) is D(1, 1).
  one = sqrt(4*pi)
  wide = 7
  wide(2, :) = [0, 0, 0, 1]
  g = 7
  call ok(slsht_grid_from_axes(alpha, beta, gamma, grid))
  call ok(slsht_plan_new(signal_lmax=0, window_lmax=1, window=wide(2, :), grid=grid, out=plan))
  call ok(slsht_forward(plan, one, out=g(1::2, :, :, :)))
  do concurrent (i=1:5, j=1:3, k=1:2)
    g(2*i - 1, j, k, 3) = g(2*i - 1, j, k, 3) - sin(beta(j))*exp(cmplx(0, -gamma(k), dp))/sqrt(2d0)
    g(2*i - 1, j, k, 4) = g(2*i - 1, j, k, 4) - cos(beta(j)/2)**2*exp(cmplx(0, -alpha(i) - gamma(k), dp))
  end do
  call holds(maxval(abs(g(1::2, :, :, 3:))) < 1d-14 .and. maxval(abs(g(2::2, :, :, :) - 7)) <= 0, "values in a section")
  call ok(slsht_power(plan, one, slsht_range(0, 1, -1, 1), power))
  call holds(maxval(abs(power(:, :, :, 2) - 1)) < 1d-14, "power")
  call refused(slsht_forward(plan, one, out=swapped), "out has the shape (3, 5, 2, 4); expected (5, 3, 2, :)")

  ! None of these may trap.
  call refused(slsht_forward(plan, [cmplx(ieee_value(1d0, ieee_quiet_nan), 0, dp)], out=g(1::2, :, :, :)), "NaN")
  call refused(slsht_power(plan, one*1d200, out=power), "overflow")
  call ok(slsht_window_ellipse(context, 20, 0.5d0, pi/2, 3, windows, concentrations))
  call ok(slsht_window_ellipse(context, 20, 0.5d0, 0.5000001d0, 3, windows, concentrations))
  call slsht_plan_free(plan)
  call refused(slsht_power(plan, one, out=power), "plan is NULL")

  ! SHTOOLS's cilm(1, 2, 2) = 1 is sqrt(3) sin(theta) cos(phi), and its grids have latitude fastest.
  cilm = 0
  cilm(1, 2, 2) = 1
  call ok(slsht_from_cilm(SLSHT_CILM_FORTRAN, SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, 2, cilm, signal))
  call ok(slsht_sphere_synthesize_real(context, 2, signal, SLSHT_SPHERE_DH2 + SLSHT_SPHERE_LATITUDE_FASTEST, 2, map))
  expected = sqrt(3d0)*sin(pi/6)*cos(2*pi/6)
  call holds(abs(map(2, 3) - expected) < 1d-14, "map")
  call refused(slsht_sphere_analyze_real(context, SLSHT_SPHERE_DH2, 2, map, 2, back), "expected (12, 6)")
  call refused(slsht_from_cilm(SLSHT_CILM_C, 1, 1, 2, cilm, back), "SLSHT_CILM_FORTRAN")
  call ok(slsht_to_alm(SLSHT_ALM_MATRIX, 2, 2, signal, alm(2, :, :)))
  call holds(abs(alm(2, 1, 1) + sqrt(2*pi)) < 1d-14, "alm")
  call get_command_argument(1, path)
  call ok(slsht_write_coefficients(path, 1, 1, 2, signal))
  call ok(slsht_read_coefficients(trim(path), 1, 1, 2, back))
  call holds(maxval(abs(back - signal)) <= 0, "file")

  call ok(slsht_context_new(2, context))
  call ok(slsht_context_set_progress(context, cancel, c_loc(seen)))
  call refused(slsht_rotate(context, 2, signal, 0d0, 1d0, 0d0, back), "cancelled")
  call holds(seen >= 0, "callback")
  call ok(slsht_context_set_progress(context))
  call ok(slsht_rotate(context, 2, signal, 0d0, 1d0, 0d0, back))
  call holds(index(slsht_build_info(), slsht_version()) > 0, "version")
  call slsht_context_free(context)
  call slsht_grid_free(grid)
  call patches()
  print "(a)", "done"
contains
  ! Two hemispheres of unit energy on the constant 1 have half of their power at degree 0, and no scatter.
  subroutine patches()
    type(slsht_grid) :: pixels
    type(slsht_plan) :: patch
    complex(kind(1d0)) :: ones(1, 2), constant(1, 1)
    real(kind(1d0)) :: spectra(12, 1, 1), errors(12, 1, 1), turned(1, 12, 1), same(1, 1)
    ones = 1
    constant = sqrt(4*acos(-1d0))
    call ok(slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, 1, [0d0], pixels))
    call ok(slsht_plan_patch(context, 0, 0, ones, [1d0, 1d0], acos(0d0), 0d0, pixels, patch))
    call ok(slsht_spectra(patch, constant, [0], [0, 0], [0, 0], spectra))
    call ok(slsht_spectra(patch, constant, [0], [0, 0], [0, 0], spectra, errors))
    call holds(all(abs(spectra - 0.5d0) < 1d-9) .and. all(errors < 1d-12), "spectra")
    call refused(slsht_spectra(patch, constant, [0], [0, 0], [0, 0], turned), "has the shape (1, 12")
    call ok(slsht_coupling(patch, 0, 0, same))
    call holds(abs(8*acos(-1d0)*same(1, 1) - 1) < 1d-12, "coupling")
    call slsht_plan_free(patch)
    call slsht_grid_free(pixels)
  end subroutine

  include "checks.inc"
end program
