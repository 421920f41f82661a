! A masked, polarized sky whose ratio of BB to EE is 0.5 + 0.3 x, and the map that recovers that ratio.
include "sky.inc"

program polarized_sky
  use sky
  implicit none
  integer, parameter :: sampling = SLSHT_SPHERE_HEALPIX_RING
  real(dp), save :: theta(pixels), phi(pixels), mask(pixels), share(pixels), q(pixels, 2), u(pixels, 2)
  complex(dp), save :: nothing(coefficients) = 0, signals(coefficients, 2), mask_signal(coefficients)
  real(dp) :: spectrum(0:lmax), bandpowers(discs, size(bands, 2), 2), coverage(discs), ee(discs)
  type(slsht_plan) :: plan
  integer :: l

  spectrum = [0d0, 0d0, (1d0/(l + 10)**2, l=2, lmax)]
  ! The first maps are pure E, and the second pure B.
  call check(slsht_sphere_synthesize_spin(defaults, lmax, 2, simulated(spectrum), nothing, sampling, nside, q(:, 1), u(:, 1)))
  call check(slsht_sphere_synthesize_spin(defaults, lmax, 2, nothing, simulated(spectrum), sampling, nside, q(:, 2), u(:, 2)))
  call check(slsht_sphere_coordinates(sampling, nside, theta, phi))
  share = sqrt(0.5 + 0.3*sin(theta)*cos(phi))
  mask = mask_at(theta)

  call check(slsht_sphere_analyze_real(defaults, sampling, nside, mask, lmax, mask_signal))
  call check(slsht_sphere_analyze_spin(defaults, sampling, nside, 2, mask*(q(:, 1) + share*q(:, 2)), &
                                       mask*(u(:, 1) + share*u(:, 2)), lmax, signals(:, 1), signals(:, 2)))
  plan = plan_of_discs()
  call check(slsht_bandpowers(plan, signals, [2, 2], [0, 0, 1, 1], bands, mask_signal, spectrum, bandpowers, coverage))
  call slsht_plan_free(plan)
  ee = mean_bandpower(bandpowers(:, :, 1))
  call print_fit("EE", ee, coverage)
  call print_fit("BB / EE", mean_bandpower(bandpowers(:, :, 2))/ee, coverage)
end program
