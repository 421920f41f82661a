  ! Smooth spectra that fit the maps, as shapes(0:signal_lmax, signal), for an estimator's `prepare`. The maps are
  ! (sample, signal) or (longitude, latitude, signal), and one scalar needs no last axis.
  integer(c_int32_t) function fit_@kind@_@rank@(survey, plan, maps, shapes) result(status)
    class(slsht_survey), intent(in) :: survey
    type(slsht_plan), intent(in) :: plan
    real(c_@kind@), intent(in) :: maps(@axes@)
    real(c_double), allocatable, intent(out) :: shapes(:, :)
    status = check_maps(ubound(maps, kind=c_int64_t), survey%extents)
    if (status == SLSHT_OK) status = allocate_shapes(survey, plan, shapes)
    if (status == SLSHT_OK) status = slsht_fit_shapes@suffix@(plan, survey, maps, shapes)
    if (status /= SLSHT_OK .and. allocated(shapes)) deallocate (shapes)
  end function

  ! The bandpowers of such maps, with their errors unless `errors` is false.
  integer(c_int32_t) function from_@kind@_@rank@(estimator, maps, out, errors) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_@kind@), intent(in) :: maps(@axes@)
    type(slsht_local_spectra), intent(out) :: out
    logical, intent(in), optional :: errors
    status = check_maps(ubound(maps, kind=c_int64_t), estimator%extents)
    if (status == SLSHT_OK) status = allocate_bandpowers(estimator, or_true(errors), out)
    if (status == SLSHT_OK) status = slsht_estimate@suffix@(estimator, maps, out%values, out%errors)
    if (status /= SLSHT_OK) call discard(out)
  end function
