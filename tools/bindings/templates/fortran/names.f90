  elemental integer function signals_in(spin)
    integer(c_int32_t), intent(in) :: spin
    signals_in = merge(1, 2, spin == 0)
  end function

  ! T for a scalar, and E and B for a field with spin. Where there are several of a kind, they are T1, T2 and so on.
  subroutine name_by_default(spins, names)
    integer(c_int32_t), intent(in) :: spins(:)
    character(name_len), intent(out) :: names(:)
    character(12) :: number
    logical :: alike(size(spins))
    integer :: field, first
    do field = 1, size(spins)
      alike = (spins == 0) .eqv. (spins(field) == 0)
      number = ""
      if (count(alike) > 1) write (number, "(i0)") count(alike(:field))
      first = sum(signals_in(spins(:field - 1))) + 1
      names(first) = merge("T", "E", spins(field) == 0)//number
      if (spins(field) /= 0) names(first + 1) = "B"//number
    end do
  end subroutine

  ! Words with commas between them, for a message.
  character(500) function joined(words)
    character(*), intent(in) :: words(:)
    integer :: at
    joined = ""
    do at = 1, size(words)
      joined = trim(joined)//repeat(", ", min(at - 1, 1))//words(at)
    end do
  end function

  ! The two signals whose names run together as the label, with the lower one first.
  integer(c_int32_t) function find_pair(names, label, pair) result(status)
    character(*), intent(in) :: names(:), label
    integer(c_int32_t), intent(out) :: pair(2)
    integer :: i, j, found
    found = 0
    pair = 0
    do i = 1, size(names)
      do j = i, size(names)
        if (label /= trim(names(i))//names(j) .and. label /= trim(names(j))//names(i)) cycle
        pair = [i, j]
        found = found + 1
      end do
    end do
    status = SLSHT_OK
    if (found == 1) return
    if (size(names) == 0) then
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: there is no signal; expected a survey with a field")
      return
    end if
    status = refuse(SLSHT_ERROR_ARGUMENT, 'slsht: the pair is "'//trim(label)//'"' &
                    //repeat(", which can be read in several ways", min(found, 1))//"; expected two of " &
                    //trim(joined(names))//", such as "//trim(names(1))//trim(names(size(names))))
  end function

  integer(c_int32_t) function select_pairs(spins, names, wanted, named) result(status)
    integer(c_int32_t), intent(in) :: spins(:)
    character(*), intent(in), optional :: names(:), wanted(:)
    type(named_pairs), intent(out) :: named
    integer :: signals, i, j
    signals = sum(signals_in(spins))
    allocate (named%names(signals))
    call name_by_default(spins, named%names)
    if (present(names)) then
      if (size(names) /= signals .or. any(len_trim(names) > name_len) .or. has_repeats(names)) then
        status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: the names are "//trim(joined(names)) &
                        //"; expected a different one, of up to 32 letters, for each of "//joined(named%names))
        return
      end if
      named%names(:) = names
    end if
    status = SLSHT_OK
    if (present(wanted)) then
      allocate (named%list(2, size(wanted)))
      do i = 1, size(wanted)
        if (status == SLSHT_OK) status = find_pair(named%names, wanted(i), named%list(:, i))
      end do
    else
      allocate (named%list(2, signals*(signals + 1)/2))
      named%list(:, :) = reshape([((i, j, j=i, signals), i=1, signals)], shape(named%list))
    end if
  end function

  pure logical function has_repeats(names)
    character(*), intent(in) :: names(:)
    integer :: at
    has_repeats = any([(any(names(:at - 1) == names(at)), at=1, size(names))])
  end function

  integer(c_int32_t) function allocate_spectra(named, bands, places, with_errors, out) result(status)
    type(named_pairs), intent(in) :: named
    integer(c_int32_t), intent(in) :: bands(:)
    integer(c_int64_t), intent(in) :: places
    logical, intent(in) :: with_errors
    type(slsht_local_spectra), intent(out) :: out
    integer :: stat
    out%named = named
    allocate (out%bands(2, size(bands)/2), out%pairs(size(named%list, 2)))
    out%bands(:, :) = reshape(bands, shape(out%bands))
    out%pairs(:) = labels(named)
    allocate (character(0) :: out%warnings)
    allocate (out%values(places, size(bands)/2, size(out%pairs)), stat=stat)
    if (stat == 0 .and. with_errors) allocate (out%errors(places, size(bands)/2, size(out%pairs)), stat=stat)
    status = check_allocated(stat)
    if (status /= SLSHT_OK) call discard(out)
  end function

  ! Leaves nothing of a failed call to be read.
  subroutine discard(spectra)
    type(slsht_local_spectra), intent(inout) :: spectra
    type(slsht_local_spectra) :: nothing
    spectra = nothing
  end subroutine

  integer(c_int32_t) function check_not_empty(spectra) result(status)
    type(slsht_local_spectra), intent(in) :: spectra
    status = SLSHT_OK
    if (allocated(spectra%values)) return
    status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: these spectra are empty; expected those of a call that succeeded")
  end function

  ! Where a pair comes among those that were asked for, counted from 1.
  integer(c_int32_t) function find_position(named, name, position) result(status)
    type(named_pairs), intent(in) :: named
    character(*), intent(in) :: name
    integer(c_int32_t), intent(out) :: position
    integer(c_int32_t) :: wanted(2)
    position = 0
    status = find_pair(named%names, name, wanted)
    if (status /= SLSHT_OK) return
    do position = 1, size(named%list, 2)
      if (all(named%list(:, position) == wanted)) return
    end do
    status = refuse(SLSHT_ERROR_ARGUMENT, 'slsht: "'//trim(name)//'" was not asked for; expected '//joined(labels(named)))
  end function

  pure function labels(named)
    type(named_pairs), intent(in) :: named
    character(2*name_len) :: labels(size(named%list, 2))
    integer :: pair
    do pair = 1, size(labels)
      labels(pair) = trim(named%names(named%list(1, pair)))//named%names(named%list(2, pair))
    end do
  end function

  ! One pair's spectra by its name, with their errors and flags, as (place, band).
  integer(c_int32_t) function get_pair(spectra, name, values, errors, flags) result(status)
    class(slsht_local_spectra), intent(in) :: spectra
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: values(:, :)
    real(c_double), allocatable, intent(out), optional :: errors(:, :)
    integer(c_int32_t), allocatable, intent(out), optional :: flags(:, :)
    integer(c_int32_t) :: pair
    integer :: stat
    status = check_not_empty(spectra)
    if (status == SLSHT_OK .and. present(errors) .and. .not. allocated(spectra%errors)) &
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: these spectra have no errors")
    if (status == SLSHT_OK .and. present(flags) .and. .not. allocated(spectra%flags)) &
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: these spectra have no flags; estimate with errors")
    if (status == SLSHT_OK) status = find_position(spectra%named, name, pair)
    if (status /= SLSHT_OK) return
    allocate (values, source=spectra%values(:, :, pair), stat=stat)
    if (stat == 0 .and. present(errors)) allocate (errors, source=spectra%errors(:, :, pair), stat=stat)
    if (stat == 0 .and. present(flags)) allocate (flags, source=spectra%flags(:, :, pair), stat=stat)
    status = check_allocated(stat)
  end function
