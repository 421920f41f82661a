  ! The maps after gains of (place, sector, band, pair), (place, sector, band) or (sector, band). Where the places or
  ! the pairs have no axis, or one of length 1, the same gains serve them all. Any warning stays in slsht_warnings().
  !
  ! keep: whether to keep what the bands, the trends, the templates and the discs leave out. By default it is kept.
  ! pairs: the output signal and then the input of each set of gains, so "TE" adds E to T. The default is each one's own.
  integer(c_int32_t) function apply_@gains_rank@_@kind@_@rank@(bank, maps, gains, out, keep, pairs) result(status)
    class(slsht_filterbank), intent(in) :: bank
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    real(c_double), intent(in) :: gains(@gains_axes@)
    real(c_@kind@), allocatable, intent(out), target :: out(@axes@)
    logical, intent(in), optional :: keep
    character(*), intent(in), optional :: pairs(:)
    integer :: stat
    allocate (out, mold=maps, stat=stat)
    status = check_allocated(stat)
    if (status /= SLSHT_OK) return
    status = filter_view(bank, view_@kind@_@rank@(maps), gains, @extents@, view_@kind@_@rank@(out), &
                         flag_or(keep, .true.), pairs)
    if (status /= SLSHT_OK) deallocate (out)
  end function
