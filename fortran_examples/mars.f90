! The paper's Example 2: where Mars's topography has the most power, by wavelength and by the window's turn.
! Usage: mars data/mars_topography.txt
program mars
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), lf = 128, lh = 60, order = 15, bands(4) = [80, 85, 20, 25]
  real(dp), parameter :: pi = acos(-1d0)
  character(4), parameter :: turns(2) = ["0   ", "pi/2"]
  complex(dp), allocatable :: height(:), window(:)
  real(dp), allocatable :: power(:, :, :, :)
  real(dp) :: concentration(1)
  type(slsht_context) :: defaults
  type(slsht_grid) :: grid
  type(slsht_plan) :: plan
  character(4096) :: path
  integer :: i, band, turn, peak(2)

  allocate (height(0:(lf + 1)**2 - 1), window((lh + 1)**2), power(360, 181, 2, 2))
  call get_command_argument(1, path)
  call check(slsht_read_coefficients(path, SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, lf, height))
  height([0, 6]) = 0 ! The mean radius and the flattening, at l**2 + l + m.

  call check(slsht_window_ellipse(defaults, lh, pi/16, pi/15, 1, window, concentration))
  call check(slsht_grid_from_axes([(i*pi/180, i=0, 359)], [(i*pi/180, i=0, 180)], [0d0, pi/2], grid))
  call check(slsht_plan_new(defaults, lf, lh, window, grid, plan))
  call check(slsht_band_power(plan, height, slsht_range(20, 85, order, order), bands, power))
  do band = 1, 2
    do turn = 1, 2
      peak = maxloc(power(:, :, turn, band)) - 1
      print "(a, i0, a, i0, 3a, es9.3, a, i0, a, 1x, i0, a)", "degrees ", bands(2*band - 1), "-", bands(2*band), &
        ", gamma = ", trim(turns(turn)), ": peak ", maxval(power(:, :, turn, band)), " at ", abs(90 - peak(2)), &
        merge("S", "N", peak(2) > 90), peak(1), "E"
    end do
  end do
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
