! Mars's spectrogram, shared among MPI ranks: each takes its part of the components, and the parts are summed.
! Usage: mpirun mpi_power data/mars_topography.txt
program mpi_power
  use mpi_f08
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), lf = 64, lh = 8
  complex(dp), allocatable :: height(:), window(:)
  real(dp), allocatable :: power(:, :, :, :)
  real(dp) :: concentration(1)
  type(slsht_context) :: defaults
  type(slsht_plan) :: plan
  type(slsht_range) :: part
  character(4096) :: path
  integer :: rank, ranks, provided, l

  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  allocate (height(0:(lf + 1)**2 - 1), window((lh + 1)**2))
  allocate (power(2*lh + 1, lh + 1, 2*lh + 1, 0:lf + lh), source=0d0)
  call get_command_argument(1, path)
  call check(slsht_read_coefficients(path, SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, lf, height))
  height([0, 6]) = 0
  call check(slsht_window_ellipse(defaults, lh, 0.6d0, 0.8d0, 1, window, concentration))
  call check(slsht_plan_new(defaults, lf, lh, window, out=plan))

  call check(slsht_range_split(lf + lh, parts=ranks, part=rank, out=part))
  call check(slsht_power(plan, height, part, power(:, :, :, part%l_min:part%l_max)))
  ! A degree at a time keeps each count within an integer.
  do l = 0, lf + lh
    call MPI_Allreduce(MPI_IN_PLACE, power(:, :, :, l), size(power(:, :, :, l)), MPI_DOUBLE_PRECISION, MPI_SUM, &
                       MPI_COMM_WORLD)
  end do
  if (rank == 0) print "(a, es18.12)", "total power ", sum(power)
  call slsht_plan_free(plan)
  call MPI_Finalize()
contains
  ! Every rank learns of a failure on any, so none is left waiting.
  subroutine check(status)
    integer, intent(in) :: status
    integer :: worst
    call MPI_Allreduce(status, worst, 1, MPI_INTEGER, MPI_MAX, MPI_COMM_WORLD)
    if (worst == SLSHT_OK) return
    if (status /= SLSHT_OK) print "(a, i0, 2a)", "rank ", rank, ": ", slsht_last_error()
    call MPI_Finalize()
    error stop
  end subroutine
end program
