! A band-pass of the heights of the land alone, on a mesh. A filter of the whole sphere rings at every coast, where the
! ground falls to the sea's floor. The filter bank reads no node at sea, and takes a plane from the land in each disc.
program coast
  use slsht
  implicit none
  integer, parameter :: dp = kind(1d0), lmax = 128, rings = 180, width = 4
  real(dp), parameter :: pi = acos(-1d0), radius = 0.25
  ! The mesh is a ring of nodes for each degree of latitude, about one degree apart. `start` counts those before each.
  integer :: start(rings + 1)
  real(dp), allocatable :: colatitudes(:), longitudes(:), heights(:), land(:), inland(:)
  real(dp), allocatable :: on_land(:), raised(:), everywhere(:), gains(:, :)
  complex(dp), save :: earth(0:(lmax + 1)**2 - 1), passed(0:(lmax + 1)**2 - 1)
  real(dp) :: misfit, change
  character(1000) :: topography, plates
  type(slsht_samples) :: mesh
  type(slsht_survey) :: survey
  type(slsht_filterbank) :: bank
  integer :: l, unit

  if (command_argument_count() /= 2) error stop "usage: coast EARTH_TOPOGRAPHY PLATES"
  call get_command_argument(1, topography)
  call get_command_argument(2, plates)
  call check(slsht_read_coefficients(topography, SLSHT_NORMALIZATION_4PI, SLSHT_PHASE_PLAIN, lmax, earth))
  call make_mesh()
  call sample(earth, heights)
  allocate (land(size(heights)))
  land(:) = merge(1, 0, heights > 0)

  ! The library finds each node's area, and places the discs.
  call check(slsht_samples_from_points(colatitudes, longitudes, out=mesh))
  call check(slsht_survey_new(mesh, survey))
  call check(survey%add_field(0, weights=land))
  call check(survey%detrend(1))
  call check(bank%from_survey(survey, radius, sectors=1, bands=slsht_even_bands(20, 119, width)))
  allocate (gains(1, size(bank%bands, 2)))
  gains(1, :) = gain_at(sum(bank%bands, 1)/2d0)
  call check(bank%apply(heights, gains, on_land, keep=.false.))

  ! Far from the sea, that must be the same filter of the whole sphere, apart from the discs' blur of the gain.
  do l = 0, lmax
    passed(l*l:l*l + 2*l) = gain_at(real(l, dp))*earth(l*l:l*l + 2*l)
  end do
  call sample(passed, everywhere)
  call check(mesh%apodize(land, radius/2, inland))
  misfit = norm2(pack(on_land - everywhere, inland > 0.999))/norm2(pack(everywhere, inland > 0.999))
  print "(a, f5.3)", "Inland, its misfit to a filter of the whole sphere is ", misfit
  ! A step at the coast must not show.
  call check(bank%apply(merge(heights + 1000, -9999d0, heights > 0), gains, raised, keep=.false.))
  change = maxval(abs(raised - on_land))
  print "(a, es8.1, a)", "A cliff of 1000 m along every coast changes it by ", change, " m"
  if (misfit > 0.15 .or. change > 1d-3) error stop "the filter is wrong"

  open (newunit=unit, file=plates, action="write", status="replace")
  call write_plate("The land's height, in m", -3000, heights)
  call write_plate("Wavelengths of 400 to 900 km, from the land alone", -400, on_land)
  call write_plate("The same from the whole sphere, with the sea's floor", -400, everywhere)
  close (unit)
  call slsht_filterbank_free(bank)
  call slsht_survey_free(survey)
  call slsht_samples_free(mesh)
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (slsht_warnings() /= "") print "(a)", slsht_warnings()
    call slsht_clear_warnings()
    if (status == SLSHT_OK) return
    print "(a)", slsht_last_error()
    error stop
  end subroutine

  ! The gain is smooth, since the discs blur it over pi / radius degrees. It is above a half from degree 45 to 95.
  elemental real(dp) function gain_at(degree)
    real(dp), intent(in) :: degree
    gain_at = merge(cos((degree - 70)*pi/100)**2, 0d0, abs(degree - 70) < 50)
  end function

  subroutine make_mesh()
    integer :: ring, node, nodes
    start(1) = 0
    do ring = 1, rings
      start(ring + 1) = start(ring) + nint(2*rings*sin((ring - 0.5d0)*pi/rings))
    end do
    allocate (colatitudes(start(rings + 1)), longitudes(start(rings + 1)))
    do ring = 1, rings
      nodes = start(ring + 1) - start(ring)
      colatitudes(start(ring) + 1:start(ring + 1)) = (ring - 0.5d0)*pi/rings
      longitudes(start(ring) + 1:start(ring + 1)) = [((node - 0.5d0)*2*pi/nodes, node=1, nodes)]
    end do
  end subroutine

  ! A signal at the nodes, each from the nearest cell of a raster that is five times as fine.
  subroutine sample(signal, values)
    complex(dp), intent(in) :: signal(:)
    real(dp), allocatable, intent(out) :: values(:)
    integer, parameter :: rows = 5*rings
    real(dp), allocatable :: raster(:, :)
    integer :: node
    allocate (raster(0:2*rows - 1, 0:rows - 1), values(size(longitudes)))
    call check(slsht_sphere_synthesize_real(slsht_context(), lmax, signal, SLSHT_SPHERE_RASTER, rows, raster))
    do node = 1, size(values)
      values(node) = raster(int(longitudes(node)*rows/pi), int(colatitudes(node)*rows/pi))
    end do
  end subroutine

  ! A map for tools/picture, in which the sea is grey.
  subroutine write_plate(title, top, values)
    character(*), intent(in) :: title
    integer, intent(in) :: top
    real(dp), intent(in) :: values(:)
    integer :: ring, column, node
    write (unit, "(3(i0, 1x), a)") rings, 2*rings, top, title
    do ring = 1, rings
      do column = 1, 2*rings
        node = start(ring) + 1 + (2*column - 1)*(start(ring + 1) - start(ring))/(4*rings)
        if (land(node) > 0) write (unit, "(i0, 1x)", advance="no") nint(values(node))
        if (.not. land(node) > 0) write (unit, "(a)", advance="no") "NaN "
      end do
    end do
    write (unit, *)
  end subroutine
end program
