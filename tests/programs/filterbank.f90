! The filter bank in Fortran, on two sets of stripes that cross in a box about the equator. Floating-point traps are on.
program filterbank
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: pi = acos(-1d0), northward(2, 1) = reshape([1, 0], [2, 1])
  real(dp) :: maps(-26:26, -24:24, 2), ones(1, 2, 1, 2)
  real(dp), allocatable :: filtered(:, :, :), by_place(:, :, :)
  real, allocatable :: raised(:, :, :), kept(:, :, :), dropped(:, :, :)
  type(slsht_samples) :: box
  type(slsht_survey) :: survey
  type(slsht_grid) :: places
  type(slsht_filterbank) :: bank
  type(slsht_sector_spectra) :: spectra
  integer :: i, j, centre

  ! The first map has crests of height 1 that run north, and of 2 that run east. The second is empty.
  maps(:, :, 1) = reshape([((cos(i*pi/3) + 2*cos(j*pi/3), i=-26, 26), j=-24, 24)], [53, 49])
  maps(:, :, 2) = 0
  call ok(slsht_samples_from_latlon([(1d0*j, j=-24, 24)], [(1d0*i, i=-26, 26)], box))
  call ok(slsht_survey_new(box, survey))
  call ok(survey%add_field(0))
  call ok(survey%add_field(0))
  call refused(bank%spectra(maps, spectra), "not ready")

  call ok(bank%from_survey(survey, 0.3d0))
  call holds(bank%bands(1, 1) == 0 .and. size(bank%angles) == 8 .and. abs(bank%angles(2) - pi/4) < 1d-12, "defaults")
  call holds(maxval(bank%latitudes) >= 24 .and. bank%rows*bank%columns == size(bank%longitudes), "places")

  call ok(bank%from_survey(survey, 0.3d0, sectors=2, bands=[20, 100], names=["a", "b"]))
  centre = minloc(abs(bank%latitudes) + abs(sin(bank%longitudes*pi/360))*360/pi, 1)
  call ok(bank%spectra(maps, spectra))
  call holds(all(spectra%pairs == ["aa", "bb", "ab"]) .and. spectra%warnings == "", "healpy's order")
  call holds(abs(spectra%values(centre, 1, 1, 1)/spectra%values(centre, 0, 1, 1) - 4) < 0.1, "the power by sector")
  call ok(bank%spectra(real(maps), spectra, ["ba"]))
  call holds(spectra%modes(centre, 1, 1) > 10 .and. abs(spectra%values(centre, 0, 1, 1)) < 1d-12, "a cross-spectrum")

  ! A result counts from 1, so the middle is (27, 25).
  call ok(bank%apply(maps, northward, filtered, keep=.false.))
  call holds(abs(filtered(27, 25, 1) - 1) < 0.03, "one direction passes")
  call ok(bank%apply(maps, northward, filtered, .false., ["ba"]))
  call holds(abs(filtered(27, 25, 1)) < 1d-12 .and. abs(filtered(27, 25, 2) - 1) < 0.03, "from one signal to another")

  ! A constant lies below the band.
  allocate (raised(53, 49, 2), by_place(size(bank%latitudes), 2, 1))
  raised(:, :, :) = real(maps + 5)
  by_place(:, :, :) = spread(northward, 1, size(bank%latitudes))
  call ok(bank%apply(raised, by_place, kept))
  call ok(bank%apply(raised, by_place, dropped, keep=.false.))
  call holds(abs(kept(27, 25, 1) - dropped(27, 25, 1) - 5) < 0.2, "what the band leaves out")
  ones = 1
  call ok(bank%apply(raised, ones, kept))
  call holds(all(abs(kept - raised) < tiny(1.0)), "gains of 1")

  call refused(bank%apply(maps, transpose(northward), filtered), "has the shape (1, 1, 2, 1)")
  call holds(.not. allocated(filtered), "no result after a failure")
  call refused(bank%apply(reshape(maps, [49, 53, 2]), northward, filtered), "expected (53, 49, :)")
  call refused(bank%spectra(maps, spectra, ["TT"]), "two of a, b")
  call refused(bank%from_survey(survey, 0.3d0, sectors=0), "sectors")
  call ok(slsht_grid_from_latlon([0d0], [0d0, 5d0], places))
  call ok(bank%from_survey(survey, 0.3d0, places=places, lmax=50))
  call holds(maxval(bank%bands) == 50 .and. bank%columns == 2, "the caller's places")
  call slsht_filterbank_free(bank)
  call refused(bank%apply(maps, northward, filtered), "not ready")
  call slsht_grid_free(places)
  call slsht_survey_free(survey)
  call slsht_samples_free(box)
  print "(a)", "done"
contains
  include "checks.inc"
end program
