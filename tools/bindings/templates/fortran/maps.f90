  function view_@kind@_@rank@(maps) result(view)
    real(c_@kind@), contiguous, target :: maps(@axes@)
    type(map_view) :: view
    view%@kind@s(1:size(maps, kind=c_int64_t)) => maps
    view%rank = @rank@
    view%extents(:@rank@) = shape(maps, kind=c_int64_t)
  end function

  ! Bandpowers of every pair, with errors, flags and warnings, in discs of a radius in radians. The pairs come in
  ! healpy's order. The maps are (sample, signal) or (longitude, latitude, signal), and one scalar needs no last axis.
  !
  ! places: the discs' centres. By default they lie all over the maps.
  ! bands: first, last, first, last and so on. They rise, with no gap.
  ! lmax: where the default bands end.
  ! names: one for each signal. The default is T, E and B, with numbers if there are several of a kind.
  ! anisotropy: whether to find each band's direction too.
  integer(c_int32_t) function on_survey_@kind@_@rank@(survey, maps, radius, out, places, bands, lmax, names, &
      anisotropy, context) result(status)
    class(slsht_survey), intent(in) :: survey
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    real(c_double), intent(in) :: radius
    type(slsht_local_spectra), intent(out) :: out
    type(slsht_grid), intent(in), optional :: places
    integer(c_int32_t), intent(in), optional :: bands(:), lmax
    character(*), intent(in), optional :: names(:)
    logical, intent(in), optional :: anisotropy
    type(slsht_context), intent(in), optional :: context
    status = estimate_on_survey(survey, view_@kind@_@rank@(maps), radius, out, places, bands, lmax, names, &
                                anisotropy, context)
  end function

  ! The estimator of a survey's `estimate`, for further maps, models and fits. It frees what the estimator held before.
  ! Its first result takes its warnings.
  integer(c_int32_t) function choose_@kind@_@rank@(estimator, survey, maps, radius, places, bands, lmax, names, &
      context) result(status)
    class(slsht_estimator), intent(inout) :: estimator
    type(slsht_survey), intent(in) :: survey
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    real(c_double), intent(in) :: radius
    type(slsht_grid), intent(in), optional :: places
    integer(c_int32_t), intent(in), optional :: bands(:), lmax
    character(*), intent(in), optional :: names(:)
    type(slsht_context), intent(in), optional :: context
    status = choose_for_view(estimator, survey, view_@kind@_@rank@(maps), radius, places, bands, lmax, names, context)
    if (status /= SLSHT_OK) call slsht_clear_warnings()
  end function

  ! Adds a contaminant, which is shaped as the field's maps. Each disc fits its own amount of it.
  integer(c_int32_t) function template_@kind@_@rank@(survey, maps, field) result(status)
    class(slsht_survey), intent(inout) :: survey
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    integer, intent(in), optional :: field
    status = add_template_view(survey, view_@kind@_@rank@(maps), field)
  end function

  ! Smooth spectra that fit the maps, as shapes(0:signal_lmax, signal), for an estimator's `prepare`.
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

  ! The bandpowers of maps, with their errors and flags unless `errors` is false.
  integer(c_int32_t) function from_@kind@_@rank@(estimator, maps, out, errors) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    type(slsht_local_spectra), intent(out) :: out
    logical, intent(in), optional :: errors
    status = estimate_view(estimator, view_@kind@_@rank@(maps), flag_or(errors, .true.), out)
  end function

  ! `estimate` with each band's direction, and with errors that count it.
  integer(c_int32_t) function direct_@kind@_@rank@(estimator, maps, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    type(slsht_local_spectra), intent(out) :: out
    status = anisotropy_of_view(estimator, view_@kind@_@rank@(maps), out)
  end function

  ! How much of each of a field's templates each disc holds, as (place, template). The default is the first field.
  integer(c_int32_t) function amounts_@kind@_@rank@(estimator, maps, out, field) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    real(c_double), allocatable, intent(out) :: out(:, :)
    integer, intent(in), optional :: field
    status = amounts_in_view(estimator, view_@kind@_@rank@(maps), out, field)
  end function

  ! The spectra of maps by direction, for pairs such as ["TT", "TE"]. The default is all, in healpy's order.
  integer(c_int32_t) function sectors_@kind@_@rank@(bank, maps, out, pairs) result(status)
    class(slsht_filterbank), intent(in) :: bank
    real(c_@kind@), intent(in), contiguous, target :: maps(@axes@)
    type(slsht_sector_spectra), intent(out) :: out
    character(*), intent(in), optional :: pairs(:)
    status = sectors_of_view(bank, view_@kind@_@rank@(maps), out, pairs)
  end function
