  ! A survey's `estimate` for fields that share their weights, beam, variance and trend. The variance is one number.
  !
  ! spins: one for each field. The default is a scalar for each map.
  integer(c_int32_t) function on_samples_@kind@_@rank@_@weights_rank@(samples, maps, radius, out, weights, spins, beam, &
      variance, trend, places, bands, lmax, names, anisotropy, context) result(status)
    class(slsht_samples), intent(in) :: samples
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    real(c_double), intent(in) :: radius
    type(slsht_local_spectra), intent(out) :: out
    real(c_double), intent(in)@optional@ :: weights(@weights_axes@)
    integer(c_int32_t), intent(in), optional :: spins(:), trend, bands(:), lmax
    real(c_double), intent(in), optional :: beam(:), variance
    type(slsht_grid), intent(in), optional :: places
    character(*), intent(in), optional :: names(:)
    logical, intent(in), optional :: anisotropy
    type(slsht_context), intent(in), optional :: context
    integer(c_int32_t), allocatable :: field_spins(:)
    type(slsht_survey) :: survey
    integer :: field
    call select_spins(view_@kind@_@rank@(maps), samples%extents, spins, field_spins)
    status = slsht_survey_new(samples, survey)
    do field = 1, size(field_spins)
      if (status /= SLSHT_OK) exit
      if (@has_weights@) then
        status = survey%add_field(field_spins(field), weights, beam, variance)
      else
        status = survey%add_field(field_spins(field), beam=beam, variance=variance)
      end if
      if (status == SLSHT_OK .and. present(trend)) status = survey%detrend(trend)
    end do
    if (status == SLSHT_OK) then
      status = survey%estimate(maps, radius, out, places, bands, lmax, names, anisotropy, context)
    else
      call take_warnings(out%warnings)
    end if
    call slsht_survey_free(survey)
  end function
