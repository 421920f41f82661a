  ! Empties this thread's warnings into a text whose lines each end in a newline.
  subroutine take_warnings(text)
    character(:), allocatable, intent(out) :: text
    character(:), allocatable :: lines
    call copy_text(c_warnings(), lines)
    allocate (text, source=lines//repeat(new_line("a"), min(len(lines), 1)))
    call slsht_clear_warnings()
  end subroutine

  subroutine drop_warning(text, name)
    character(:), allocatable, intent(inout) :: text
    character(*), intent(in) :: name
    character(:), allocatable :: rest
    integer :: first
    do
      first = index(new_line("a")//text, new_line("a")//name//": ")
      if (first == 0) return
      allocate (rest, source=text(:first - 1)//text(first + index(text(first:), new_line("a")):))
      call move_alloc(rest, text)
    end do
  end subroutine

  ! The bands that were given, or the library's up to lmax, or none.
  integer(c_int32_t) function select_bands(survey, radius, purpose, bands, lmax, list) result(status)
    type(slsht_survey), intent(in) :: survey
    real(c_double), intent(in) :: radius
    integer(c_int32_t), intent(in) :: purpose
    integer(c_int32_t), intent(in), optional :: bands(:), lmax
    integer(c_int32_t), allocatable, intent(out) :: list(:)
    integer(c_int32_t) :: room(2*SLSHT_MAX_DEFAULT_BANDS), found
    status = SLSHT_OK
    found = 0
    if (present(bands)) then
      allocate (list, source=bands)
      if (present(lmax)) &
        status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: lmax and bands are both given; the bands say where they end")
      if (size(bands) == 0) status = refuse(SLSHT_ERROR_LENGTH, "slsht: bands is empty; leave it out for the default")
    else
      if (present(lmax)) status = slsht_default_bands(survey, radius, purpose, lmax, room, found)
      allocate (list, source=room(:2*found))
    end if
  end function

  integer(c_int32_t) function choose_for_view(estimator, survey, maps, radius, places, bands, lmax, names, context) &
    result(status)
    type(slsht_estimator), intent(inout) :: estimator
    type(slsht_survey), intent(in) :: survey
    type(map_view), intent(in) :: maps
    real(c_double), intent(in) :: radius
    type(slsht_grid), intent(in), optional :: places
    integer(c_int32_t), intent(in), optional :: bands(:), lmax
    character(*), intent(in), optional :: names(:)
    type(slsht_context), intent(in), optional :: context
    integer(c_int32_t), allocatable :: list(:)
    type(slsht_estimator) :: made
    type(named_pairs) :: named
    status = check_survey(survey)
    if (status == SLSHT_OK) status = check_view(maps, survey%extents)
    if (status == SLSHT_OK) status = select_pairs(survey%spins, names, named=named)
    if (status == SLSHT_OK) status = select_bands(survey, radius, SLSHT_PURPOSE_ESTIMATOR, bands, lmax, list)
    if (status /= SLSHT_OK) return
    if (associated(maps%floats)) then
      status = slsht_estimator_from_maps_float(context, survey, radius, places, list, maps%floats, made)
    else
      status = slsht_estimator_from_maps(context, survey, radius, places, list, maps%doubles, made)
    end if
    ! The library orders the pairs.
    if (status == SLSHT_OK) status = slsht_estimator_pairs(made, named%list)
    if (status /= SLSHT_OK) return
    named%list(:, :) = named%list + 1
    call adopt(estimator, made, survey, named)
  end function

  integer(c_int32_t) function estimate_view(estimator, maps, with_errors, out) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(map_view), intent(in) :: maps
    logical, intent(in) :: with_errors
    type(slsht_local_spectra), intent(out) :: out
    status = check_view(maps, estimator%extents)
    if (status == SLSHT_OK) status = allocate_bandpowers(estimator, with_errors, out)
    if (status == SLSHT_OK .and. associated(maps%floats)) then
      status = slsht_estimate_float(estimator, maps%floats, out%values, out%errors)
    else if (status == SLSHT_OK) then
      status = slsht_estimate(estimator, maps%doubles, out%values, out%errors)
    end if
    call finish(estimator, out, status)
  end function

  ! Adds the flags to a result with errors, or discards one that failed. Either way it takes the warnings.
  subroutine finish(estimator, out, status)
    type(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(inout) :: out
    integer(c_int32_t), intent(inout) :: status
    integer :: stat
    if (status == SLSHT_OK .and. allocated(out%errors)) then
      allocate (out%flags(size(out%values, 1), size(out%values, 2), size(out%values, 3)), stat=stat)
      status = check_allocated(stat)
      if (status == SLSHT_OK) status = slsht_estimator_flags(estimator, out%values, out%flags)
    end if
    if (status /= SLSHT_OK) call discard(out)
    call take_warnings(out%warnings)
  end subroutine

  integer(c_int32_t) function estimate_on_survey(survey, maps, radius, out, places, bands, lmax, names, anisotropy, &
                                                 context) result(status)
    type(slsht_survey), intent(in) :: survey
    type(map_view), intent(in) :: maps
    real(c_double), intent(in) :: radius
    type(slsht_local_spectra), intent(out) :: out
    type(slsht_grid), intent(in), optional :: places
    integer(c_int32_t), intent(in), optional :: bands(:), lmax
    character(*), intent(in), optional :: names(:)
    logical, intent(in), optional :: anisotropy
    type(slsht_context), intent(in), optional :: context
    type(slsht_estimator) :: estimator
    status = choose_for_view(estimator, survey, maps, radius, places, bands, lmax, names, context)
    if (status /= SLSHT_OK) then
      call take_warnings(out%warnings)
    else if (flag_or(anisotropy, .false.)) then
      status = anisotropy_of_view(estimator, maps, out)
    else
      status = estimate_view(estimator, maps, .true., out)
    end if
    call slsht_estimator_free(estimator)
  end function

  ! The spins that were given, or else a scalar for each map.
  subroutine select_spins(maps, extents, spins, list)
    type(map_view), intent(in) :: maps
    integer(c_int64_t), intent(in) :: extents(2)
    integer(c_int32_t), intent(in), optional :: spins(:)
    integer(c_int32_t), allocatable, intent(out) :: list(:)
    if (present(spins)) then
      allocate (list, source=spins)
    else
      allocate (list(max(1_c_int64_t, product(maps%extents)/max(1_c_int64_t, product(extents)))), source=0)
    end if
  end subroutine
