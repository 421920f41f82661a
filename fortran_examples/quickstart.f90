! Designs a window, transforms a signal one degree at a time into one buffer, and gets the signal back.
program quickstart
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), lf = 16, lh = 6
  complex(dp) :: signal((lf + 1)**2), back((lf + 1)**2), window((lh + 1)**2)
  complex(dp), allocatable :: g(:, :, :, :)
  real(dp) :: concentration(1)
  type(slsht_context) :: defaults
  type(slsht_plan) :: plan
  integer :: i, l

  signal = [(cmplx(1d0/(i + 1), mod(i, 3), dp), i=0, size(signal) - 1)]
  call check(slsht_window_ellipse(defaults, lh, 0.6d0, 0.8d0, 1, window, concentration))
  call check(slsht_plan_new(defaults, lf, lh, window, out=plan))
  allocate (g(2*lh + 1, lh + 1, 2*lh + 1, 2*lf + 1)) ! g(alpha, beta, gamma, m + l + 1)
  do l = 0, lf
    call check(slsht_forward(plan, signal, slsht_range(l, l, -l, l), g))
    call check(slsht_inverse(plan, g, slsht_range(l, l, -l, l), back))
  end do
  print "(a, f6.4, a, es7.1)", "concentration ", concentration, ", error ", sum(abs(back - signal))
  deallocate (g)
  call slsht_plan_free(plan)
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (status == SLSHT_OK) return
    print "(a)", slsht_last_error()
    error stop
  end subroutine
end program
