! A masked HEALPix map goes in, and a map of bandpowers comes out. The simulated sky's power is 1 + 0.5 x times a known
! spectrum, and it is seen twice through a beam, pixels and noise. Each step that the caller must take is numbered.
include "sky.inc"

program masked_sky
  use sky
  implicit none
  ! The sky is drawn on pixels a quarter as wide, and averaged. In NESTED order a pixel's parts lie together.
  integer, parameter :: parts = 16, sampling = SLSHT_SPHERE_HEALPIX_NESTED
  real(dp), parameter :: beam_sigma = 0.5*degree, pixel_area = 4*pi/pixels, noise = 0.2
  real(dp), save :: fine(parts*pixels), theta(pixels), phi(pixels), map(pixels), mask(pixels)
  complex(dp), save :: signals(coefficients, 2), mask_signal(coefficients)
  real(dp) :: degrees(0:lmax), spectrum(0:lmax), model(0:lmax), bandpowers(discs, size(bands, 2), 1), coverage(discs)
  type(slsht_plan) :: plan
  integer :: i

  degrees = [(i, i=0, lmax)]
  spectrum = merge(exp(-degrees*(degrees + 1)*beam_sigma**2)/(degrees + 10)**2, 0d0, degrees >= 2)
  call check(slsht_sphere_synthesize_real(defaults, lmax, simulated(spectrum), sampling, 4*nside, fine))
  call check(slsht_sphere_coordinates(sampling, nside, theta, phi))
  map = sum(reshape(fine, [parts, pixels]), 1)/parts*sqrt(1 + 0.5*sin(theta)*cos(phi))

  ! 1. Apodize the mask.
  mask = mask_at(theta)
  call check(slsht_sphere_analyze_real(defaults, sampling, nside, mask, lmax, mask_signal))
  ! 2. Multiply each map by it.
  do i = 1, 2
    call check(slsht_sphere_analyze_real(defaults, sampling, nside, mask*(map + noise*gaussians(pixels)), lmax, signals(:, i)))
  end do
  ! 3. Put the beam and the pixel window, both squared, in the shape. This is a square pixel's, to second order.
  model = spectrum*exp(-degrees*(degrees + 1)*pixel_area/12)
  ! 4. Take the cross-spectrum of the two maps, in which their noise cancels. Pairs count from 0.
  plan = plan_of_discs()
  call check(slsht_bandpowers(plan, signals, [0, 0], [0, 1], bands, mask_signal, model, bandpowers, coverage))
  call slsht_plan_free(plan)
  call print_fit("amplitude", mean_bandpower(bandpowers(:, :, 1)), coverage)
end program
