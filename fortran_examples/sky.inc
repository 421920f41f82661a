! What the simulated skies share: Gaussian fields, a mask, bandpowers all over a map, and a fit across the sky.
module sky
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), nside = 64, pixels = 12*nside**2, lmax = 2*nside, coefficients = (lmax + 1)**2
  ! The results are a HEALPix map too.
  integer, parameter :: disc_nside = 8, discs = 12*disc_nside**2
  real(dp), parameter :: pi = acos(-1d0), degree = pi/180
  type(slsht_context) :: defaults
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (status == SLSHT_OK) return
    print "(a)", slsht_last_error()
    error stop
  end subroutine

  ! Unit Gaussians, by the method of Box and Muller from the generator of Park and Miller.
  function gaussians(count)
    integer, intent(in) :: count
    real(dp) :: gaussians(count), uniform(2)
    real(dp), save :: state = 1
    integer :: at, i
    do at = 1, count
      do i = 1, 2
        state = mod(48271*state, 2147483647d0)
        uniform(i) = state/2147483647d0
      end do
      gaussians(at) = sqrt(-2*log(uniform(1)))*cos(2*pi*uniform(2))
    end do
  end function

  ! A real Gaussian field whose C_l is `spectrum`.
  function simulated(spectrum) result(signal)
    real(dp), intent(in) :: spectrum(0:lmax)
    complex(dp) :: signal(0:coefficients - 1)
    real(dp) :: parts(2)
    integer :: l, m
    do l = 0, lmax
      do m = 0, l
        parts = gaussians(2)*sqrt(spectrum(l))
        signal(l*l + l + m) = merge(cmplx(parts(1), 0, dp), cmplx(parts(1), parts(2), dp)/sqrt(2d0), m == 0)
        signal(l*l + l - m) = (-1)**m*conjg(signal(l*l + l + m))
      end do
    end do
  end function

  ! The spectrum that the skies are made from.
  elemental real(dp) function model_at(l)
    integer, intent(in) :: l
    model_at = merge(1d0/(l + 10)**2, 0d0, l >= 2)
  end function

  ! Hides the sky within 15 degrees of the equator, with a sharp edge.
  elemental real(dp) function mask_at(colatitude)
    real(dp), intent(in) :: colatitude
    mask_at = merge(1, 0, abs(90 - colatitude/degree) > 15)
  end function

  ! The bandpowers of one field's maps(pixel, signal), in discs all over the sky.
  subroutine estimate(sampling, spin, maps, mask, result, beam, variance)
    integer, intent(in) :: sampling, spin
    real(dp), intent(in) :: maps(:, :), mask(:)
    type(slsht_local_spectra), intent(out) :: result
    real(dp), intent(in), optional :: beam(:), variance
    type(slsht_samples) :: samples
    type(slsht_grid) :: places
    call check(slsht_samples_from_sphere(sampling, nside, samples))
    call check(slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, disc_nside, [0d0], places))
    call check(samples%estimate(maps, 25*degree, result, mask, [spin], beam, variance, places=places))
    if (result%warnings /= "") print "(a)", result%warnings
    call slsht_grid_free(places)
    call slsht_samples_free(samples)
  end subroutine

  ! Each disc's bandpowers over the model's, averaged over the bands by their counts of modes. The first band is left
  ! out, since its waves are longer than the disc.
  function amplitude(result, pair)
    type(slsht_local_spectra), intent(in) :: result
    character(*), intent(in) :: pair
    real(dp) :: amplitude(discs), modes, power
    real(dp), allocatable :: bandpowers(:, :)
    integer :: band, l
    call check(result%get(pair, bandpowers))
    amplitude = 0
    do band = 2, size(result%bands, 2)
      modes = (result%bands(2, band) + 1)**2 - result%bands(1, band)**2
      power = sum([((2*l + 1)*model_at(l), l=result%bands(1, band), result%bands(2, band))])
      amplitude = amplitude + modes*bandpowers(:, band)/(power/modes)
    end do
    amplitude = amplitude/((lmax + 1)**2 - result%bands(1, 2)**2)
  end function

  ! Prints the least-squares a + b x through the discs that are not mostly masked. They are symmetric in x.
  subroutine print_fit(name, map, coverage)
    character(*), intent(in) :: name
    real(dp), intent(in) :: map(discs), coverage(discs)
    real(dp) :: theta(discs), phi(discs)
    real(dp), allocatable :: x(:), values(:)
    call check(slsht_sphere_coordinates(SLSHT_SPHERE_HEALPIX_RING, disc_nside, theta, phi))
    allocate (x, source=pack(sin(theta)*cos(phi), coverage > 0.4))
    allocate (values, source=pack(map, coverage > 0.4))
    print "(2a, f5.3, a, f6.3, a)", name, " = ", sum(values)/size(values), " + ", sum(x*values)/sum(x*x), " x"
  end subroutine
end module
