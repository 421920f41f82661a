! The module's methods: results that they allocate, names, and handles that have been freed. Floating-point traps are on.
program methods
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: pi = acos(-1d0)

  call a_free_does_not_leave_the_default()
  call the_transform()
  call spectra_have_names()
  call a_zonal_harmonic_has_crests_that_run_east_and_west()
  call the_estimator_on_a_box()
  call an_octahedrons_corners_share_the_sphere()
  print "(a)", "done"
contains
  subroutine an_octahedrons_corners_share_the_sphere()
    type(slsht_samples) :: corners
    real(dp) :: areas(6)
    call ok(slsht_samples_from_points(pi/2*[0, 1, 1, 1, 1, 2], pi/2*[0, 0, 1, 2, 3, 0], out=corners))
    call ok(slsht_samples_areas(corners, areas))
    call holds(all(abs(areas - 4*pi/6) < 1d-12), "areas")
  end subroutine

  ! With flat shapes, a flat model is expected exactly.
  subroutine the_estimator_on_a_box()
    real(dp) :: model(0:120, 2, 2)
    real(dp), allocatable :: shapes(:, :), windows(:, :, :, :, :), covariance(:, :, :, :), inside(:, :), mask(:, :)
    real :: wind(50, 40, 2)
    type(slsht_samples) :: box
    type(slsht_survey) :: survey
    type(slsht_grid) :: place
    type(slsht_plan) :: plan
    type(slsht_estimator) :: estimator
    type(slsht_local_spectra) :: result
    integer :: i
    call ok(slsht_samples_from_latlon([(20d0 - i, i=1, 40)], [(i - 25d0, i=1, 50)], box))
    call ok(slsht_survey_new(box, survey))
    call ok(slsht_survey_add_field(survey, 1))
    call ok(slsht_grid_from_latlon([0d0], [0d0, 120d0], place))
    call ok(slsht_plan_disc(120, 0.3d0, place, plan))
    call ok(estimator%prepare(plan, survey, slsht_even_bands(1, 120, 29), pairs=["BB", "EE"]))
    model = 0
    model(:, 1, 1) = 3
    model(:, 2, 2) = 1
    call ok(estimator%expected(model, result))
    call holds(all(abs(result%values(1, :, 2) - 3) < 1d-7) .and. result%bands(2, 4) == 120, "expected")
    call holds(result%coverage(1, 1) > 0.99 .and. result%coverage(2, 1) < 1d-3, "coverage")
    call ok(estimator%covariance(1, model, covariance))
    call ok(estimator%simulate(model, 5, result))
    call holds(abs(result%values(1, 4, 2) - 3) < 4*sqrt(covariance(4, 2, 4, 2)), "a simulation")
    call ok(estimator%leak(model, result))
    call ok(estimator%windows(1, windows))
    call holds(abs(sum(windows(:, :, :, 3, 1)*model) - 1) < 1d-7, "windows")
    call refused(estimator%windows(0, windows), "place is 0; expected 1 to 2")
    call refused(estimator%expected(reshape(model, [2, 2, 121]), result), "expected (121, 2, 2)")

    call random_number(wind)
    call ok(survey%fit_shapes(plan, wind, shapes))
    call ok(estimator%estimate(wind, result))
    call holds(lbound(shapes, 1) == 0 .and. all(result%errors(1, :, :) > 0), "errors")
    call refused(estimator%estimate(reshape(wind, [40, 50, 2]), result), "expected (50, 40, :)")
    call slsht_estimator_free(estimator)
    call refused(estimator%estimate(wind, result), "estimator is NULL")

    ! A triangle's corners are (0, 0), (5, 0) and (5, 5) in latitude and longitude.
    call ok(box%polygon([0d0, 5d0, 5d0], [0d0, 0d0, 5d0], inside))
    call ok(box%apodize(1 - inside, 0.06d0, mask))
    call holds(mask(26, 17) < 1d-9 .and. mask(1, 1) > 0.999 .and. abs(mask(24, 17) - 0.5) < 0.5, "masks")
    call refused(survey%add_field_on_axes(0, transpose(mask)), "expected (50, 40)")
    call ok(survey%add_field_on_axes(0, mask))
    call ok(estimator%prepare(plan, survey, slsht_even_bands(1, 120, 29), pairs=["TT"]))
    call ok(estimator%estimate(spread(mask, 3, 3), result))
    call holds(result%coverage(1, 2) < 0.95 .and. result%coverage(1, 2) > 0.7, "weights on axes")
    call slsht_estimator_free(estimator)
    call slsht_plan_free(plan)
    call slsht_grid_free(place)
    call slsht_survey_free(survey)
    call slsht_samples_free(box)
  end subroutine

  subroutine a_free_does_not_leave_the_default()
    type(slsht_grid) :: grid, never_set
    type(slsht_context) :: context
    type(slsht_plan) :: plan
    call ok(slsht_grid_from_latlon([0d0], [0d0], grid))
    call slsht_grid_free(grid)
    call refused(slsht_plan_disc(2, 0.5d0, grid, plan), "grid is NULL: it has been freed")
    call slsht_grid_free(never_set)
    call ok(slsht_plan_disc(2, 0.5d0, never_set, plan))
    call slsht_plan_free(plan)

    call ok(slsht_grid_from_latlon([0d0], [0d0], grid))
    call ok(slsht_context_new(1, context))
    call ok(slsht_context_set_healpix_iterations(context, 0))
    call slsht_context_free(context)
    call refused(slsht_plan_disc(2, 0.5d0, grid, plan, context=context), "context is NULL: it has been freed")
    call refused(slsht_grid_from_latlon([0d0, 180d0], [0d0], grid), "longitudes come first")
    call slsht_grid_free(grid)
  end subroutine

  subroutine the_transform()
    complex(dp) :: window(16), signal(25), back(25)
    complex(dp), allocatable :: g(:, :, :, :)
    real(dp), allocatable :: power(:, :, :, :)
    real(dp) :: concentration(1)
    type(slsht_plan) :: plan
    integer :: i
    signal = [(cmplx(1d0/i, mod(i, 3), dp), i=1, 25)]
    call ok(slsht_window_ellipse(slsht_context(), 3, 0.5d0, 0.8d0, 1, window, concentration))
    call ok(slsht_plan_new(signal_lmax=4, window_lmax=3, window=window, out=plan))
    call ok(plan%forward(signal, g))
    call ok(slsht_inverse(plan, g, signal=back))
    call holds(all(shape(g) == [7, 4, 7, 64]) .and. all(abs(back - signal) < 1d-12), "forward")
    call ok(plan%power(signal, power, slsht_range(2, 3, -3, 3)))
    call holds(all(abs(power(:, :, :, 2) - sum(abs(g(:, :, :, 5:9))**2, 4)) < 1d-12), "power by its degree")
    call refused(plan%forward(signal(2:), g), "signal_len is 24")
    call holds(.not. allocated(g), "no result after a failure")
    call slsht_plan_free(plan)
    call refused(plan%power(signal, power), "plan is NULL")
  end subroutine

  ! A disc that is the whole sphere has the height 1 / sqrt(4 pi), and leaves each degree as it is.
  subroutine spectra_have_names()
    complex(dp) :: signals(0:15, 3)
    real(dp), allocatable :: values(:, :), errors(:, :)
    type(slsht_grid) :: places
    type(slsht_plan) :: plan
    type(slsht_local_spectra) :: spectra
    signals = 0
    signals(6, :) = [1, 2, 0]
    signals(12, 3) = 5
    call ok(slsht_grid_from_latlon([0d0, 30d0], [0d0, 90d0, 180d0], places))
    call ok(slsht_plan_disc(3, pi, places, plan, edge=0d0))
    call ok(plan%spectra(signals, [0, 2, 3, 3], spectra, spins=[0, 2]))
    call holds(all(spectra%pairs == ["TT", "TE", "TB", "EE", "EB", "BB"]), "every pair")
    call ok(spectra%get("ET", values))
    call holds(all(shape(values) == [6, 2]) .and. all(abs(4*pi*values(6, :) - [2, 0]) < 1d-7), "TE")
    call refused(spectra%get("TT", values, errors), "no errors")
    call ok(plan%spectra(signals, [0, 3], spectra, names=["g", "h", "k"], pairs=["hg", "kk"]))
    call holds(all(abs(4*pi*spectra%values(1, 1, :) - [2, 25]) < 1d-7), "chosen pairs")
    call refused(spectra%get("gg", values), "was not asked for; expected gh, kk")
    call ok(plan%spectra(signals(:, 3), [3, 3], spectra))
    call holds(abs(4*pi*spectra%values(1, 1, 1) - 25) < 1d-7, "one signal")
    call refused(plan%spectra(signals, [0, 3], spectra, pairs=["TT"]), "two of T1, T2, T3")
    call refused(plan%spectra(signals, [0, 3], spectra, names=["g", "g", "k"]), "a different one")
    call refused(plan%spectra(signals, [0, 3, 4], spectra), "bands")
    call refused(spectra%get("T1T1", values), "empty")
    call slsht_plan_free(plan)
    call slsht_grid_free(places)
  end subroutine

  subroutine a_zonal_harmonic_has_crests_that_run_east_and_west()
    complex(dp) :: signal(0:41**2 - 1)
    real(dp), allocatable :: angle(:, :), strength(:, :), chance(:, :), rose(:, :, :)
    type(slsht_grid) :: place
    type(slsht_plan) :: plan
    signal = 0
    signal(40*41) = 1
    call ok(slsht_grid_from_latlon([0d0], [0d0], place))
    call ok(slsht_plan_disc(40, 0.6d0, place, plan))
    call ok(plan%directions(signal, [30, 40], angle, strength, chance))
    call holds(abs(angle(1, 1) - pi/2) < 1d-7 .and. strength(1, 1) > 3*chance(1, 1), "angle")
    call ok(plan%rose(signal, [30, 40], 4, rose))
    call holds(rose(1, 2, 1) > 0.9*sum(rose), "rose")
    call slsht_plan_free(plan)
    call slsht_grid_free(place)
  end subroutine

  include "checks.inc"
end program
