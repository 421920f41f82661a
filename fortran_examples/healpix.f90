! Takes the alm of HEALPix's own map2alm straight into the transform, and prints the local spectrum at three places.
! Usage: healpix MAP.fits, in RING order. Link with -lhealpix.
program healpix
  use alm_tools, only: map2alm
  use fitstools, only: getsize_fits, input_map
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), lh = 8
  real(dp), parameter :: pi = acos(-1d0), euler(3, 3) = reshape([0d0, 0d0, 0d0, 1d0, pi/2, 0d0, 1d0, pi/2, pi/2], [3, 3])
  real(dp), allocatable :: map(:, :), power(:, :)
  complex(dp), allocatable :: alm(:, :, :), signal(:)
  complex(dp) :: window((lh + 1)**2)
  real(dp) :: concentration(1)
  type(slsht_context) :: defaults
  type(slsht_grid) :: grid
  type(slsht_plan) :: plan
  character(1024) :: path
  integer :: pixels, nside, ordering, lf, l

  call get_command_argument(1, path)
  pixels = int(getsize_fits(path, nside=nside, ordering=ordering))
  if (ordering /= 1) error stop "expected a map in RING order"
  lf = 2*nside
  allocate (map(0:pixels - 1, 1), alm(1, 0:lf, 0:lf), signal((lf + 1)**2), power(3, 0:lf))
  call input_map(path, map, pixels, 1)
  call map2alm(nside, lf, lf, map(:, 1), alm)

  call check(slsht_from_alm(SLSHT_ALM_MATRIX, lf, lf, alm, signal))
  call check(slsht_window_ellipse(defaults, lh, 0.6d0, 0.8d0, 1, window, concentration))
  call check(slsht_grid_from_points(euler, grid))
  call check(slsht_plan_new(defaults, lf, lh, window, grid, plan))
  call check(slsht_power(plan, signal, slsht_range(0, lf, -lf, lf), power))
  print "(a)", "# l, and the local C_l at each place"
  print "(i4, 3es18.10)", (l, 4*pi/(2*l + 1)*power(:, l), l=0, lf)
  call slsht_plan_free(plan)
  call slsht_grid_free(grid)
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (status == SLSHT_OK) return
    print "(a)", slsht_last_error()
    error stop
  end subroutine
end program
