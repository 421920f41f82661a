! What the simulated skies share: Gaussian fields, a mask, discs all over a map, and a fit across the sky.
module sky
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), nside = 64, pixels = 12*nside**2, lmax = 2*nside, coefficients = (lmax + 1)**2
  ! The results are a HEALPix map too.
  integer, parameter :: disc_nside = 8, discs = 12*disc_nside**2
  integer, parameter :: bands(2, 8) = reshape([2, 16, 17, 32, 33, 48, 49, 64, 65, 80, 81, 96, 97, 112, 113, lmax], [2, 8])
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

  ! Hides the sky within 15 degrees of the equator. It is apodized over 10 degrees more, since a sharp edge would have
  ! power past the band-limit.
  elemental real(dp) function mask_at(colatitude)
    real(dp), intent(in) :: colatitude
    mask_at = sin(pi/2*min(max((abs(90 - colatitude/degree) - 15)/10, 0d0), 1d0))**2
  end function

  type(slsht_plan) function plan_of_discs() result(plan)
    type(slsht_grid) :: grid
    call check(slsht_grid_from_sphere(SLSHT_SPHERE_HEALPIX_RING, disc_nside, [0d0], grid))
    call check(slsht_plan_patch(defaults, lmax, 0, [(1d0, 0d0)], [1d0], 25*degree, 10*degree, grid, plan))
    call slsht_grid_free(grid)
  end function

  ! Each disc's mean over the bands, by their counts of modes. The first and the last feel the degrees outside them most.
  function mean_bandpower(bandpowers)
    real(dp), intent(in) :: bandpowers(:, :)
    real(dp) :: mean_bandpower(discs), modes(6)
    modes = (bands(2, 2:7) + 1)**2 - bands(1, 2:7)**2
    mean_bandpower = matmul(bandpowers(:, 2:7), modes)/sum(modes)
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
