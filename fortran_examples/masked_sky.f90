! A masked HEALPix map goes in, and a map of bandpowers comes out. The simulated sky's power is 1 + 0.5 x times a known
! spectrum, and it is seen through a beam, pixels and noise.
include "sky.inc"

program masked_sky
  use sky
  implicit none
  ! The sky is drawn on pixels a quarter as wide, and averaged. In NESTED order a pixel's parts lie together.
  integer, parameter :: parts = 16, sampling = SLSHT_SPHERE_HEALPIX_NESTED
  real(dp), parameter :: beam_sigma = 0.5*degree, pixel_area = 4*pi/pixels, noise = 0.2
  real(dp), save :: fine(parts*pixels), theta(pixels), phi(pixels), map(pixels, 1)
  real(dp) :: beam(0:lmax), pixel_window(0:lmax)
  type(slsht_local_spectra) :: result
  integer :: l

  beam = [(exp(-l*(l + 1)*beam_sigma**2/2), l=0, lmax)]
  ! This is a square pixel's, to second order.
  pixel_window = [(exp(-l*(l + 1)*pixel_area/24), l=0, lmax)]
  call check(slsht_sphere_synthesize_real(defaults, lmax, simulated(model_at([(l, l=0, lmax)])*beam**2), sampling, 4*nside, fine))
  call check(slsht_sphere_coordinates(sampling, nside, theta, phi))
  map(:, 1) = sum(reshape(fine, [parts, pixels]), 1)/parts*sqrt(1 + 0.5*sin(theta)*cos(phi)) + noise*gaussians(pixels)

  call estimate(sampling, 0, map, mask_at(theta), result, beam*pixel_window, noise**2)
  call print_fit("amplitude", amplitude(result, "TT"), result%coverage(:, 1))
end program
