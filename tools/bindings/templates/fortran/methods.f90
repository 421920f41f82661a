  ! A place at every combination of some latitudes and longitudes, in degrees, with the longitudes fastest.
  integer(c_int32_t) function slsht_grid_from_latlon(latitudes, longitudes, out) result(status)
    real(c_double), intent(in) :: latitudes(:), longitudes(:)
    type(slsht_grid), intent(inout) :: out
    status = check_latitudes("slsht_grid_from_latlon", latitudes)
    if (status /= SLSHT_OK) return
    status = slsht_grid_from_axes(radians(mod(longitudes, 360d0)), radians(90 - latitudes), [0d0], out)
  end function

  ! The samples of a map(longitude, latitude), whole or regional. The axes are in degrees, and rise or fall.
  integer(c_int32_t) function slsht_samples_from_latlon(latitudes, longitudes, out) result(status)
    real(c_double), intent(in) :: latitudes(:), longitudes(:)
    type(slsht_samples), intent(inout) :: out
    status = check_latitudes("slsht_samples_from_latlon", latitudes)
    if (status /= SLSHT_OK) return
    status = slsht_samples_from_axes(radians(90 - latitudes), radians(mod(longitudes, 360d0)), out)
  end function

  elemental real(c_double) function radians(degrees)
    real(c_double), intent(in) :: degrees
    radians = degrees/180*acos(-1d0)
  end function

  integer(c_int32_t) function check_latitudes(name, latitudes) result(status)
    character(*), intent(in) :: name
    real(c_double), intent(in) :: latitudes(:)
    status = SLSHT_OK
    if (all(abs(latitudes) <= 90)) return
    status = refuse(SLSHT_ERROR_ARGUMENT, name//": a latitude is not from -90 to 90; do the longitudes come first?")
  end function

  ! Plans for spectra in a disc about each place, of a sky that holds the degrees up to signal_lmax. The disc falls as
  ! cos^2 to 0 over its outer edge, by default half of the radius. Angles are radians.
  integer(c_int32_t) function slsht_plan_disc(signal_lmax, radius, grid, out, edge, context) result(status)
    integer(c_int32_t), intent(in) :: signal_lmax
    real(c_double), intent(in) :: radius
    type(slsht_grid), intent(in) :: grid
    type(slsht_plan), intent(inout) :: out
    real(c_double), intent(in), optional :: edge
    type(slsht_context), intent(in), optional :: context
    real(c_double) :: width
    width = radius/2
    if (present(edge)) width = edge
    status = slsht_plan_patch(context, signal_lmax, 0, [(1d0, 0d0)], [1d0], radius, width, grid, out)
  end function

  ! The lengths of alpha, beta and gamma.
  integer(c_int32_t) function plan_extents(plan, extents) result(status)
    type(slsht_plan), intent(in) :: plan
    integer(c_int64_t), intent(out) :: extents(3)
    type(slsht_grid) :: grid
    extents = 0
    status = slsht_plan_grid(plan, grid)
    if (status == SLSHT_OK) status = slsht_grid_shape(grid, extents(1), extents(2), extents(3))
    call slsht_grid_free(grid)
  end function

  ! The status that stands for the `stat` of an allocation.
  integer(c_int32_t) function check_allocated(stat) result(status)
    integer, intent(in) :: stat
    status = SLSHT_OK
    if (stat /= 0) status = refuse(SLSHT_ERROR_MEMORY, "slsht: there is no memory for an array of the result's size")
  end function

  ! The distribution, as g(alpha, beta, gamma, component).
  integer(c_int32_t) function allocate_forward(plan, signal, out, range) result(status)
    class(slsht_plan), intent(in) :: plan
    complex(c_double_complex), intent(in) :: signal(:)
    complex(c_double_complex), allocatable, intent(out) :: out(:, :, :, :)
    type(slsht_range), intent(in), optional :: range
    integer(c_int64_t) :: extents(3), len
    integer :: stat
    status = plan_extents(plan, extents)
    if (status == SLSHT_OK) status = slsht_forward_len(plan, range, len)
    if (status /= SLSHT_OK) return
    allocate (out(extents(1), extents(2), extents(3), len/product(extents)), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_forward(plan, signal, range, out)
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function

  ! The sum of |g|^2 over the orders, as power(alpha, beta, gamma, l). The last axis starts at the range's first degree.
  integer(c_int32_t) function allocate_power(plan, signal, out, range) result(status)
    class(slsht_plan), intent(in) :: plan
    complex(c_double_complex), intent(in) :: signal(:)
    real(c_double), allocatable, intent(out) :: out(:, :, :, :)
    type(slsht_range), intent(in), optional :: range
    integer(c_int64_t) :: extents(3), len, first
    integer :: stat
    status = plan_extents(plan, extents)
    if (status == SLSHT_OK) status = slsht_power_len(plan, range, len)
    if (status /= SLSHT_OK) return
    first = 0
    if (present(range)) first = range%l_min
    allocate (out(extents(1), extents(2), extents(3), first:first + len/product(extents) - 1), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_power(plan, signal, range, out)
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function

  ! The direction of a field's texture in each disc, each as (place, band). Crests run at the angle, in radians
  ! anticlockwise from north. The strength is from 0 to 1. Trust an angle where that is twice the chance.
  integer(c_int32_t) function allocate_directions(plan, signal, bands, angle, strength, chance) result(status)
    class(slsht_plan), intent(in) :: plan
    complex(c_double_complex), intent(in) :: signal(:)
    integer(c_int32_t), intent(in) :: bands(:)
    real(c_double), allocatable, intent(out) :: angle(:, :), strength(:, :), chance(:, :)
    integer(c_int64_t) :: extents(3)
    integer :: stat
    status = plan_extents(plan, extents)
    if (status /= SLSHT_OK) return
    associate (places => product(extents), rows => size(bands)/2)
      allocate (angle(places, rows), strength(places, rows), chance(places, rows), stat=stat)
    end associate
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_anisotropy(plan, signal, bands, angle, strength, chance)
    if (status /= SLSHT_OK .and. stat == 0) deallocate (angle, strength, chance)
  end function

  ! The spectrum as (place, sector, band), or the cross-spectrum with another signal. The sectors count from 0, and
  ! sector k is centred on crests at k pi / sectors, anticlockwise from north.
  integer(c_int32_t) function allocate_rose(plan, signal, bands, sectors, out, other) result(status)
    class(slsht_plan), intent(in) :: plan
    complex(c_double_complex), intent(in) :: signal(:)
    integer(c_int32_t), intent(in) :: bands(:), sectors
    real(c_double), allocatable, intent(out) :: out(:, :, :)
    complex(c_double_complex), intent(in), optional :: other(:)
    integer(c_int64_t) :: extents(3)
    integer :: stat
    status = plan_extents(plan, extents)
    if (status /= SLSHT_OK) return
    allocate (out(product(extents), 0:sectors - 1, size(bands)/2), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_rose(plan, signal, other, bands, sectors, out)
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function

  ! The power of one scalar at each place, summed over each band's degrees and orders. Its pair is "TT".
  integer(c_int32_t) function spectra_of_one(plan, signal, bands, out, errors) result(status)
    class(slsht_plan), intent(in) :: plan
    complex(c_double_complex), intent(in) :: signal(:)
    integer(c_int32_t), intent(in) :: bands(:)
    type(slsht_local_spectra), intent(out) :: out
    logical, intent(in), optional :: errors
    status = spectra_of_several(plan, reshape(signal, [size(signal), 1]), bands, out, errors)
  end function

  ! The same for signals(coefficient, signal).
  !
  ! errors: whether to find the standard error over the windows, which needs several.
  ! spins: one for each field, all 0 by default. A field with spin is two signals, E and then B.
  ! names: one for each signal. The default is T, E and B, with numbers if there are several of a kind.
  ! pairs: such as ["TT", "TE"]. The default is every pair.
  integer(c_int32_t) function spectra_of_several(plan, signals, bands, out, errors, spins, names, pairs) result(status)
    class(slsht_plan), intent(in) :: plan
    complex(c_double_complex), intent(in) :: signals(:, :)
    integer(c_int32_t), intent(in) :: bands(:)
    type(slsht_local_spectra), intent(out) :: out
    logical, intent(in), optional :: errors
    integer(c_int32_t), intent(in), optional :: spins(:)
    character(*), intent(in), optional :: names(:), pairs(:)
    integer(c_int32_t), allocatable :: field_spins(:), signal_spins(:)
    integer(c_int64_t) :: extents(3)
    type(named_pairs) :: named
    logical :: with_errors
    integer :: field
    if (present(spins)) then
      allocate (field_spins, source=spins)
    else
      allocate (field_spins(size(signals, 2)), source=0)
    end if
    allocate (signal_spins(0))
    do field = 1, size(field_spins)
      signal_spins = [signal_spins, spread(field_spins(field), 1, signals_in(field_spins(field)))]
    end do
    with_errors = .false.
    if (present(errors)) with_errors = errors
    status = select_pairs(field_spins, names, pairs, named)
    if (status == SLSHT_OK) status = plan_extents(plan, extents)
    if (status == SLSHT_OK) status = allocate_spectra(named, bands, product(extents), with_errors, out)
    if (status /= SLSHT_OK) return
    status = slsht_spectra(plan, signals, signal_spins, named%list - 1, bands, out%values, out%errors)
    if (status /= SLSHT_OK) call discard(out)
  end function
