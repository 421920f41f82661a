! The fixture of test_languages.py, in Fortran. It writes a line for each result: its name, and then its values.
program fixture
  use slsht
  implicit none
  character(*), parameter :: line = "(*(g0, :, 1x))"
  real, save :: maps(12*32**2, 3)
  double precision, save :: mask(12*32**2)
  type(slsht_samples) :: sky
  type(slsht_survey) :: survey
  type(slsht_estimator) :: estimator
  type(slsht_local_spectra) :: result, directed
  type(slsht_spectrum_fit) :: law
  type(slsht_filterbank) :: bank
  type(slsht_sector_spectra) :: spectra
  double precision, allocatable :: gains(:, :)
  real, allocatable :: filtered(:, :)

  open (10, file="fixture.bin", access="stream")
  read (10) maps, mask
  call ok(slsht_samples_from_sphere(SLSHT_SPHERE_HEALPIX_RING, 32, sky))
  call ok(slsht_survey_new(sky, survey))
  call ok(survey%add_field(0, mask))
  call ok(survey%add_field(2, mask, variance=0.25d0))
  call ok(survey%estimate(maps, 0.5d0, result))
  print line, "values", result%values
  print line, "errors", result%errors
  print line, "flags", result%flags
  print line, "bands", result%bands
  print line, "trends", result%trends
  print line, "wavelengths", result%wavelengths(6371d0)
  print line, "latitudes", result%latitudes
  print line, "longitudes", result%longitudes
  print line, result%warnings

  call ok(estimator%from_maps(survey, maps, 0.5d0))
  call ok(estimator%anisotropy(maps, directed))
  print line, "angle", directed%angle
  print line, "angle_error", directed%angle_error
  print line, "strength", directed%strength
  print line, "p_value", directed%p_value
  call ok(estimator%fit_power_law(result, "EE", 40d0, law))
  print line, "amplitude", law%amplitude
  print line, "amplitude_error", law%amplitude_error
  print line, "slope", law%slope
  print line, "slope_error", law%slope_error

  call ok(bank%from_survey(survey, 0.8d0))
  allocate (gains(0:7, size(bank%bands, 2)), source=0d0)
  gains(2, :) = 2
  call ok(bank%spectra(maps, spectra))
  call ok(bank%apply(maps, gains, filtered))
  print line, "sectors", spectra%values
  print line, "filtered", dble(filtered)
contains
  subroutine ok(status)
    integer, intent(in) :: status
    if (status == SLSHT_OK) return
    print "(a)", slsht_last_error()
    error stop
  end subroutine
end program
