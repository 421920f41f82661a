! A masked, polarized sky whose ratio of BB to EE is 0.5 + 0.3 x, and the map that recovers that ratio.
include "sky.inc"

program polarized_sky
  use sky
  implicit none
  integer, parameter :: sampling = SLSHT_SPHERE_HEALPIX_RING
  real(dp), save :: theta(pixels), phi(pixels), pure_e(pixels, 2), pure_b(pixels, 2)
  complex(dp), save :: nothing(coefficients) = 0
  real(dp) :: spectrum(0:lmax)
  type(slsht_local_spectra) :: result
  integer :: l

  spectrum = model_at([(l, l=0, lmax)])
  call check(slsht_sphere_synthesize_spin(defaults, lmax, 2, simulated(spectrum), nothing, sampling, nside, &
                                          pure_e(:, 1), pure_e(:, 2)))
  call check(slsht_sphere_synthesize_spin(defaults, lmax, 2, nothing, simulated(spectrum), sampling, nside, &
                                          pure_b(:, 1), pure_b(:, 2)))
  call check(slsht_sphere_coordinates(sampling, nside, theta, phi))

  call estimate(sampling, 2, pure_e + pure_b*spread(sqrt(0.5 + 0.3*sin(theta)*cos(phi)), 2, 2), mask_at(theta), result)
  call print_fit("EE", amplitude(result, "EE"), result%coverage(:, 1))
  call print_fit("BB / EE", amplitude(result, "BB")/amplitude(result, "EE"), result%coverage(:, 1))
end program
