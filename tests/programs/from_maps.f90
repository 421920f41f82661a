! From maps and a radius to bandpowers in Fortran, what is read from them, and a new user's slips. Floating-point traps
! are on.
program from_maps
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), nside = 32, pixels = 12*nside**2, lmax = 2*nside
  real(dp), parameter :: pi = acos(-1d0)
  type(slsht_samples) :: sphere, box
  integer :: step

  call ok(slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, nside, sphere))
  call ok(slsht_samples_from_latlon([(1d0*step, step=-30, 30)], [(1d0*step, step=-35, 35)], box))
  call one_call_makes_every_choice()
  call each_slip_gets_a_message()
  call noise_is_subtracted()
  call templates_are_fitted_and_removed()
  call stripes_along_the_parallels_run_east_and_west()
  call fits_give_back_a_power_law()
  call slsht_samples_free(sphere)
  call slsht_samples_free(box)
  print "(a)", "done"
contains
  ! A unit Gaussian, by the method of Box and Muller from the generator of Park and Miller.
  real(dp) function gaussian()
    real(dp), save :: state = 1
    real(dp) :: uniform(2)
    integer :: i
    do i = 1, 2
      state = mod(48271*state, 2147483647d0)
      uniform(i) = state/2147483647d0
    end do
    gaussian = sqrt(-2*log(uniform(1)))*cos(2*pi*uniform(2))
  end function

  ! A Gaussian sky whose C_l is (l + 10)^slope.
  function sky(slope)
    integer, intent(in) :: slope
    real(dp) :: sky(pixels), real_part
    complex(dp), save :: signal(0:(lmax + 1)**2 - 1) = 0
    integer :: l, m
    do l = 2, lmax
      signal(l*l + l) = sqrt((l + 10d0)**slope)*gaussian()
      do m = 1, l
        real_part = gaussian()
        signal(l*l + l + m) = sqrt((l + 10d0)**slope/2)*cmplx(real_part, gaussian(), dp)
        signal(l*l + l - m) = (-1)**m*conjg(signal(l*l + l + m))
      end do
    end do
    call ok(slsht_sphere_synthesize_real(slsht_context(), lmax, signal, SLSHT_SPHERE_HEALPIX_RING, nside, sky))
  end function

  subroutine one_call_makes_every_choice()
    real, allocatable :: maps(:, :)
    real(dp), allocatable :: values(:, :), kilometres(:)
    integer, allocatable :: flags(:, :)
    type(slsht_local_spectra) :: result
    type(slsht_survey) :: survey
    type(slsht_grid) :: places
    integer :: field
    allocate (maps(pixels, 3))
    do field = 1, 3
      maps(:, field) = real(sky(-2))
    end do
    call ok(sphere%estimate(maps, 0.6d0, result, names=["a", "b", "c"]))
    call holds(all(result%pairs == ["aa", "bb", "cc", "ab", "bc", "ac"]), "healpy's order")
    call holds(result%warnings == "" .and. all(result%trends == SLSHT_TREND_NONE), "a clean sky")
    call holds(result%bands(1, 1) == 2 .and. maxval(result%bands) == lmax .and. result%first_resolved == 2, "bands")
    allocate (kilometres, source=result%wavelengths(6371d0))
    call holds(all(abs(kilometres - 2*pi*6371/(result%degrees + 0.5d0)) < 1d-7), "wavelengths")
    call ok(result%get("bb", values, flags=flags))
    ! The band has 800 modes, so its mean scatters by 5%.
    call holds(abs(sum(values(:, 4))/result%columns*(result%degrees(4) + 10)**2 - 1) < 0.15, "the spectrum")
    call holds(all(iand(flags(:, 1), SLSHT_FLAG_UNRESOLVED) /= 0) .and. flags(1, 4) == 0, "flags")

    call ok(slsht_grid_from_latlon([30d0, -10d0], [0d0, 20d0, 40d0], places))
    call ok(slsht_survey_new(sphere, survey))
    call refused(survey%detrend(1), "no field")
    call ok(survey%add_field(0))
    call ok(survey%add_field(2))
    call ok(survey%detrend(1))
    call ok(survey%detrend(0, field=1))
    call refused(survey%detrend(0, field=0), "field is 0; expected 1 to 2")
    call ok(survey%estimate(maps, 0.6d0, result, places, lmax=40))
    call holds(all(result%pairs == ["TT", "EE", "BB", "TE", "EB", "TB"]) .and. all(result%trends == [0, 1]), "trends")
    call holds(result%columns == 3 .and. result%rows == 2 .and. maxval(result%bands) == 40, "an image of places")
    call holds(abs(result%latitudes(5) + 10) + abs(result%longitudes(5) - 20) < 1d-9, "places in degrees")
    call refused(survey%estimate(maps, 0.6d0, result, bands=[2, 40], lmax=40), "both given")
    call refused(survey%estimate(transpose(maps), 0.6d0, result), "expected (12288, :)")
    call holds(.not. allocated(result%values) .and. result%warnings == "", "no result after a failure")
    call slsht_survey_free(survey)
    call refused(survey%estimate(maps, 0.6d0, result), "survey is NULL")
    call slsht_grid_free(places)
  end subroutine

  subroutine warned(status, result, name)
    integer, intent(in) :: status
    type(slsht_local_spectra), intent(in) :: result
    character(*), intent(in) :: name
    call ok(status)
    call holds(index(result%warnings, name//": ") > 0, name//" among "//result%warnings)
  end subroutine

  subroutine each_slip_gets_a_message()
    real(dp), allocatable :: map(:), noise(:)
    type(slsht_local_spectra) :: result
    type(slsht_survey) :: survey
    type(slsht_grid) :: places
    type(slsht_plan) :: discs
    type(slsht_estimator) :: estimator
    integer :: status, at
    allocate (map(pixels), noise(pixels))
    map(:) = sky(-2)
    do at = 1, pixels
      noise(at) = gaussian()
    end do
    call refused(sphere%estimate(map, 20d0, result), "radians")
    status = sphere%estimate(map, 3d0, result)
    call warned(status, result, "radius-in-degrees")
    status = sphere%estimate(288 + map, 0.6d0, result)
    call warned(status, result, "large-mean")
    status = sphere%estimate([map(2:), -9999d0], 0.6d0, result)
    call warned(status, result, "fill-value")
    status = sphere%estimate(map + noise, 0.6d0, result)
    call warned(status, result, "undeclared-noise")
    call ok(sphere%estimate(map + noise, 0.6d0, result, variance=1d0))
    call holds(index(result%warnings, "noise:") == 0, "noise that is declared")
    status = sphere%estimate(map, 0.6d0, result, bands=slsht_even_bands(2, 110, 18))
    call warned(status, result, "aliased-bands")

    call ok(slsht_survey_new(sphere, survey))
    call ok(survey%add_field(0))
    call ok(slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, 1, [0d0], places))
    call ok(slsht_plan_disc(lmax, 0.6d0, places, discs))
    call ok(estimator%prepare(discs, survey, slsht_even_bands(2, lmax, 12)))
    status = estimator%estimate(sky(-5), result)
    call warned(status, result, "flat-shapes")
    call slsht_estimator_free(estimator)
    call slsht_plan_free(discs)
    call slsht_grid_free(places)
    call slsht_survey_free(survey)
  end subroutine

  ! Prepares with flat shapes, or the given ones, at longitudes 0 and 120 on the equator.
  subroutine prepare(estimator, survey, radius, bands, shapes)
    type(slsht_estimator), intent(inout) :: estimator
    type(slsht_survey), intent(inout) :: survey
    real(dp), intent(in) :: radius
    integer, intent(in) :: bands(:)
    real(dp), intent(in), optional :: shapes(:, :)
    type(slsht_grid) :: places
    type(slsht_plan) :: discs
    call ok(slsht_grid_from_latlon([0d0], [0d0, 120d0], places))
    call ok(slsht_plan_disc(maxval(bands), radius, places, discs))
    call ok(estimator%prepare(discs, survey, bands, shapes))
    call slsht_plan_free(discs)
    call slsht_grid_free(places)
    call slsht_survey_free(survey)
  end subroutine

  ! The estimate of empty maps is minus the noise. A variance of 1 is a spectrum of one pixel's area.
  subroutine noise_is_subtracted()
    real(dp), parameter :: area = 4*pi/pixels
    type(slsht_survey) :: survey
    type(slsht_estimator) :: estimator
    type(slsht_local_spectra) :: result
    call ok(slsht_survey_new(sphere, survey))
    call ok(survey%add_field(0, variance=2d0))
    call ok(survey%set_noise_spectrum(spread(3*area, 1, lmax + 1)))
    call ok(survey%add_field(2, variance=spread(1d0, 1, pixels)))
    call refused(survey%set_noise_spectrum(spread([area, 2*area], 2, lmax + 1)), "has the shape (2, 65)")
    call ok(survey%set_noise_spectrum(spread([area, 2*area], 1, lmax + 1)))
    call prepare(estimator, survey, 0.6d0, slsht_even_bands(2, lmax, 12))
    call ok(estimator%estimate(spread(0.0, 1, 3*pixels), result))
    call holds(all(abs(result%values(1, 3, [1, 4, 6])/area + [5, 2, 3]) < 0.02), "noise")
    call slsht_estimator_free(estimator)
  end subroutine

  subroutine templates_are_fitted_and_removed()
    real(dp), allocatable :: clean(:), dust(:), stars(:), with(:, :), without(:, :)
    type(slsht_survey) :: survey
    type(slsht_estimator) :: estimator
    type(slsht_local_spectra) :: of_dirty, of_clean
    allocate (clean(pixels), dust(pixels), stars(pixels))
    clean(:) = sky(-2)
    dust(:) = sky(-2)
    stars(:) = real(sky(-2))
    call ok(slsht_survey_new(sphere, survey))
    call ok(survey%add_field(0))
    call ok(survey%add_template(dust))
    call ok(survey%add_template(real(stars)))
    call refused(survey%add_template(dust(2:)), "maps_len")
    call ok(estimator%from_maps(survey, clean + 3*dust - 2*stars, 0.6d0))
    call ok(estimator%amounts(clean + 3*dust - 2*stars, with))
    call ok(estimator%amounts(clean, without))
    call holds(size(with, 2) == 2 .and. all(abs(with(5, :) - without(5, :) - [3, -2]) < 1d-7), "amounts")
    call ok(estimator%estimate(clean + 3*dust - 2*stars, of_dirty))
    call ok(estimator%estimate(clean, of_clean))
    call holds(all(abs(of_dirty%values(:, 4, 1)/of_clean%values(:, 4, 1) - 1) < 1d-7), "templates are removed")
    call refused(estimator%amounts(clean, with, field=2), "field is 2; expected 1 to 1")
    call slsht_estimator_free(estimator)
    call slsht_survey_free(survey)
  end subroutine

  logical function is_nan(value)
    real(dp), intent(in) :: value
    character(20) :: text
    write (text, "(f20.3)") value
    is_nan = index(text, "NaN") > 0
  end function

  ! The second place is off the box.
  subroutine stripes_along_the_parallels_run_east_and_west()
    real(dp) :: stripes(71, 61), weights(71, 61), white(0:139, 1, 1)
    type(slsht_survey) :: survey
    type(slsht_grid) :: places
    type(slsht_estimator) :: estimator
    type(slsht_local_spectra) :: result, other
    integer :: latitude, status
    stripes = spread([(cos(70*latitude*pi/180), latitude=-30, 30)], 1, 71)
    weights = 1
    call ok(slsht_grid_from_latlon([0d0], [0d0, 120d0], places))
    status = box%estimate(stripes, 0.4d0, result, trend=0, bands=slsht_even_bands(0, 139, 28))
    call warned(status, result, "strong-direction")
    call holds(all(result%trends == 0), "a trend that is told")
    call refused(box%estimate(stripes, 0.4d0, result, transpose(weights)), "expected (71, 61)")
    call ok(box%estimate(stripes, 0.4d0, result, weights, places=places, bands=slsht_even_bands(0, 139, 28), &
                         anisotropy=.true.))
    call holds(abs(result%angle(1, 3, 1) - pi/2) < 1d-3 .and. result%angle_error(1, 3, 1) < 0.1, "the angle")
    call holds(index(result%warnings, "strong-direction") == 0, "errors that count the direction")
    call holds(abs(result%strength(1, 3, 1) - 1) < 0.1 .and. result%p_value(1, 3, 1) < 1d-3, "the strength")
    call holds(is_nan(result%angle(2, 3, 1)), "a hidden angle")
    call holds(is_nan(result%strength(2, 3, 1)), "a hidden strength")
    call slsht_grid_free(places)

    call ok(slsht_survey_new(box, survey))
    call ok(survey%add_field(0, weights, variance=0*weights))
    call prepare(estimator, survey, 0.4d0, slsht_even_bands(0, 139, 28))
    call ok(estimator%anisotropy(real(0*stripes), result))
    call holds(abs(result%strength(1, 3, 1)) + abs(result%p_value(1, 3, 1) - 1) < 1d-12, "a band with no power")
    white = 1
    call ok(estimator%simulate_anisotropy(white, 3, result))
    call ok(estimator%simulate(white, 3, other))
    call holds(abs(result%values(1, 3, 1) - other%values(1, 3, 1)) < 1d-7 .and. result%p_value(1, 3, 1) > 1d-3, "a null")
    call ok(estimator%own_leak(result, other))
    call holds(other%values(1, 3, 1) < 0.6, "own leak")
    call slsht_estimator_free(estimator)
  end subroutine

  ! The mean of the estimates on skies of a power law is fitted by that law. A third of the sky is masked, and hides
  ! the second place.
  subroutine fits_give_back_a_power_law()
    real(dp) :: law(0:lmax)
    real(dp), allocatable :: colatitudes(:), longitudes(:)
    type(slsht_survey) :: survey
    type(slsht_estimator) :: estimator
    type(slsht_local_spectra) :: mean, nothing
    type(slsht_spectrum_fit) :: fit
    integer :: l
    law = [(3*(max(l, 1)/30d0)**(-1.5d0), l=0, lmax)]
    allocate (colatitudes(pixels), longitudes(pixels))
    call ok(slsht_sphere_coordinates(SLSHT_SPHERE_HEALPIX_RING, nside, colatitudes, longitudes))
    call ok(slsht_survey_new(sphere, survey))
    call ok(survey%add_field(0, merge(0d0, 1d0, longitudes > pi/3 .and. longitudes < pi)))
    call prepare(estimator, survey, 0.6d0, slsht_even_bands(2, lmax, 12), reshape(law, [lmax + 1, 1]))
    call ok(estimator%expected(reshape(law, [lmax + 1, 1, 1]), mean))
    call ok(estimator%fit_power_law(mean, "TT", 30d0, fit))
    call holds(abs(fit%amplitude(1) - 3) < 0.01 .and. abs(fit%slope(1) + 1.5) < 0.01 .and. fit%chi2(1) < 0.01, "the law")
    call holds(all(fit%degrees == [14, lmax]) .and. fit%dof == 2, "the resolved bands")
    call holds(abs(fit%slope_error(1)**2 - fit%covariance(1, 2, 2)) < 1d-12, "errors")
    call holds(is_nan(fit%amplitude(2)), "a hidden place")
    call ok(estimator%fit_amplitude(mean, "TT", law, fit, degrees=[20, 50]))
    call holds(abs(fit%amplitude(1) - 1) < 1d-3 .and. all(fit%degrees == [26, 49]), "an amplitude")
    call refused(estimator%fit_power_law(mean, "TT", 30d0, fit, [20, 30]), "no whole band")
    call refused(estimator%fit_power_law(mean, "TT", 0d0, fit), "pivot")
    call refused(estimator%fit_amplitude(mean, "TT", law(:9), fit), "expected (65)")
    call refused(estimator%fit(mean, "TT", spread(law, 1, 2), fit), "expected (65, :)")
    call refused(estimator%fit_power_law(nothing, "TT", 30d0, fit), "empty")
    call slsht_estimator_free(estimator)
    call refused(estimator%fit_power_law(mean, "TT", 30d0, fit), "estimator is NULL")
  end subroutine

  include "checks.inc"
end program
