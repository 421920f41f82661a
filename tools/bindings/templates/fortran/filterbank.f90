  ! Prepares in discs of a radius, in radians, and frees what the bank held before. The library makes each choice that is
  ! left out.
  !
  ! sectors: the count of directions, 8 by default.
  ! places: the discs' centres. By default the discs cover every sample.
  ! bands: first, last, first, last and so on. They rise and do not overlap, and may have any widths and gaps.
  ! lmax: where the default bands end.
  ! names: one for each signal. The default is T, E and B, with numbers if there are several of a kind.
  integer(c_int32_t) function bank_from_survey(bank, survey, radius, sectors, places, bands, lmax, names, context) &
    result(status)
    class(slsht_filterbank), intent(inout) :: bank
    type(slsht_survey), intent(in) :: survey
    real(c_double), intent(in) :: radius
    integer(c_int32_t), intent(in), optional :: sectors, bands(:), lmax
    type(slsht_grid), intent(in), optional :: places
    character(*), intent(in), optional :: names(:)
    type(slsht_context), intent(in), optional :: context
    integer(c_int32_t), allocatable :: list(:)
    integer(c_int32_t) :: signal_lmax
    real(c_double) :: edge
    type(slsht_grid) :: usual
    type(slsht_plan) :: plan
    if (present(bands) .or. present(lmax)) then
      status = select_bands(survey, radius, SLSHT_PURPOSE_FILTERBANK, bands, lmax, list)
    else
      ! To the library, an lmax of 0 means its own.
      status = select_bands(survey, radius, SLSHT_PURPOSE_FILTERBANK, lmax=0, list=list)
    end if
    if (status == SLSHT_OK) status = slsht_default_signal_lmax(survey, list, signal_lmax)
    if (status == SLSHT_OK) status = slsht_default_edge(survey, radius, SLSHT_PURPOSE_FILTERBANK, edge)
    if (status == SLSHT_OK .and. present(places)) &
      status = check_not_freed("slsht: places", places%pointer, places%never_default)
    if (status == SLSHT_OK .and. c_associated(grid_or_null(places))) then
      status = slsht_plan_disc(signal_lmax, radius, places, plan, edge, context)
    else if (status == SLSHT_OK) then
      status = slsht_default_places(survey, radius, SLSHT_PURPOSE_FILTERBANK, usual)
      if (status == SLSHT_OK) status = slsht_plan_disc(signal_lmax, radius, usual, plan, edge, context)
    end if
    if (status == SLSHT_OK) status = bank%prepare(plan, survey, list, sectors, names)
    if (status /= SLSHT_OK) call slsht_clear_warnings()
    call slsht_plan_free(plan)
    call slsht_grid_free(usual)
  end function

  ! The same in the discs of a patch plan.
  integer(c_int32_t) function prepare_bank(bank, plan, survey, bands, sectors, names) result(status)
    class(slsht_filterbank), intent(inout) :: bank
    type(slsht_plan), intent(in) :: plan
    type(slsht_survey), intent(in) :: survey
    integer(c_int32_t), intent(in) :: bands(:)
    integer(c_int32_t), intent(in), optional :: sectors
    character(*), intent(in), optional :: names(:)
    type(slsht_filterbank) :: made
    type(slsht_grid) :: places
    type(named_pairs) :: named
    integer(c_int32_t) :: directions, sector
    directions = 8
    if (present(sectors)) directions = sectors
    status = check_survey(survey)
    if (status == SLSHT_OK) status = select_pairs(survey%spins, names, named=named)
    if (status == SLSHT_OK) status = slsht_plan_grid(plan, places)
    if (status == SLSHT_OK) status = locate(places, made%latitudes, made%longitudes, made%columns, made%rows)
    if (status == SLSHT_OK) status = slsht_filterbank_new(plan, survey, bands, directions, made)
    call slsht_grid_free(places)
    if (status /= SLSHT_OK) return
    allocate (made%bands(2, size(bands)/2), made%angles(0:directions - 1))
    made%bands(:, :) = reshape(bands, shape(made%bands))
    made%angles(:) = [(sector*acos(-1d0)/directions, sector=0, directions - 1)]
    call move_alloc(named%names, made%names)
    made%extents = survey%extents
    call replace_bank(bank, made)
  end function

  subroutine replace_bank(bank, made)
    type(slsht_filterbank), intent(inout) :: bank
    type(slsht_filterbank), intent(in) :: made
    call slsht_filterbank_free(bank)
    bank = made
  end subroutine

  subroutine forget_bank_names(bank)
    type(slsht_filterbank), intent(inout) :: bank
    if (allocated(bank%names)) deallocate (bank%names)
  end subroutine

  ! Checks a bank and its maps, and finds the pairs, each in the order of its label's two names. The default is each
  ! signal with itself, and then the cross-spectra in healpy's order if those are asked for.
  integer(c_int32_t) function start_filtering(bank, maps, wanted, with_crosses, named) result(status)
    type(slsht_filterbank), intent(in) :: bank
    type(map_view), intent(in) :: maps
    character(*), intent(in), optional :: wanted(:)
    logical, intent(in) :: with_crosses
    type(named_pairs), intent(out) :: named
    integer :: at, apart, signals
    if (.not. (c_associated(bank%pointer) .and. allocated(bank%names))) then
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: the filter bank is not ready; call its from_survey or its prepare first")
      return
    end if
    status = check_view(maps, bank%extents)
    allocate (named%names, source=bank%names)
    if (.not. present(wanted)) then
      signals = size(bank%names)
      allocate (named%list(2, merge(signals*(signals + 1)/2, signals, with_crosses)))
      named%list(:, :) = reshape([((at, at + apart, at=1, signals - apart), apart=0, signals - 1)], shape(named%list))
      return
    end if
    allocate (named%list(2, size(wanted)))
    do at = 1, size(wanted)
      if (status == SLSHT_OK) status = find_pair(bank%names, wanted(at), named%list(:, at))
      if (status /= SLSHT_OK) return
      if (wanted(at) /= trim(bank%names(named%list(1, at)))//bank%names(named%list(2, at))) &
        named%list(:, at) = named%list([2, 1], at)
    end do
  end function

  integer(c_int32_t) function sectors_of_view(bank, maps, out, pairs) result(status)
    type(slsht_filterbank), intent(in) :: bank
    type(map_view), intent(in) :: maps
    type(slsht_sector_spectra), intent(out) :: out
    character(*), intent(in), optional :: pairs(:)
    type(slsht_sector_spectra) :: nothing
    type(named_pairs) :: named
    integer :: stat
    status = start_filtering(bank, maps, pairs, .true., named)
    if (status == SLSHT_OK) then
      associate (places => size(bank%latitudes), bands => size(bank%bands, 2), n => size(named%list, 2))
        allocate (out%values(places, 0:size(bank%angles) - 1, bands, n), out%modes(places, bands, n), out%pairs(n), &
                  stat=stat)
      end associate
      status = check_allocated(stat)
    end if
    if (status == SLSHT_OK .and. associated(maps%floats)) then
      status = slsht_filterbank_spectra_float(bank, maps%floats, named%list - 1, out%values, out%modes)
    else if (status == SLSHT_OK) then
      status = slsht_filterbank_spectra(bank, maps%doubles, named%list - 1, out%values, out%modes)
    end if
    if (status == SLSHT_OK) then
      out%pairs(:) = labels(named)
    else
      out = nothing
    end if
    call take_warnings(out%warnings)
  end function

  ! Filters maps into `out`, which has their size and their precision.
  integer(c_int32_t) function filter_view(bank, maps, gains, given, out, keep, pairs) result(status)
    type(slsht_filterbank), intent(in) :: bank
    type(map_view), intent(in) :: maps
    ! The gains' extents, as (place, sector, band, pair).
    integer, intent(in) :: given(4)
    real(c_double), intent(in) :: gains(given(1), given(2), given(3), given(4))
    type(map_view), intent(in) :: out
    logical, intent(in) :: keep
    character(*), intent(in), optional :: pairs(:)
    real(c_double), allocatable :: each(:, :, :, :)
    type(named_pairs) :: named
    integer :: whole(4), pair, stat
    status = start_filtering(bank, maps, pairs, .false., named)
    if (status /= SLSHT_OK) return
    whole = [size(bank%latitudes), size(bank%angles), size(bank%bands, 2), size(named%list, 2)]
    if (any(given /= whole .and. (given /= 1 .or. [.false., .true., .true., .false.]))) then
      status = check_shape("slsht: gains, as (place, sector, band, pair),", int(given, c_int64_t), int(whole, c_int64_t))
      return
    end if
    allocate (each(given(1), whole(2), whole(3), whole(4)), stat=stat)
    status = check_allocated(stat)
    if (status /= SLSHT_OK) return
    ! What is kept starts from the maps, so a signal's own gains are then 1 less.
    do pair = 1, whole(4)
      each(:, :, :, pair) = gains(:, :, :, min(pair, given(4))) &
                            - merge(1, 0, keep .and. named%list(1, pair) == named%list(2, pair))
    end do
    if (associated(maps%floats)) then
      out%floats = 0
      if (keep) out%floats = maps%floats
      status = slsht_filterbank_apply_float(bank, maps%floats, named%list - 1, each, out%floats)
    else
      out%doubles = 0
      if (keep) out%doubles = maps%doubles
      status = slsht_filterbank_apply(bank, maps%doubles, named%list - 1, each, out%doubles)
    end if
  end function
