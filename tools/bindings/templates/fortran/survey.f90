  subroutine note_samples(survey, samples)
    type(slsht_survey), intent(inout) :: survey
    type(slsht_samples), intent(in) :: samples
    survey%extents = samples%extents
    if (allocated(survey%spins)) deallocate (survey%spins)
    if (allocated(survey%templates)) deallocate (survey%templates)
    allocate (survey%spins(0), survey%templates(0))
  end subroutine

  subroutine note_spin(survey, spin)
    type(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    call append(survey%spins, spin)
    call append(survey%templates, 0)
  end subroutine

  subroutine append(list, item)
    integer(c_int32_t), allocatable, intent(inout) :: list(:)
    integer(c_int32_t), intent(in) :: item
    integer(c_int32_t), allocatable :: longer(:)
    allocate (longer(size(list) + 1))
    longer(:) = [list, item]
    call move_alloc(longer, list)
  end subroutine

  ! Refuses maps whose axes are in another order. The library checks their length.
  integer(c_int32_t) function check_maps(found, extents) result(status)
    integer(c_int64_t), intent(in) :: found(:), extents(2)
    status = SLSHT_OK
    if (size(found) == 1 .or. found(1) == product(extents) .or. all(extents == 0)) return
    status = check_shape("slsht: maps", found, extents(:merge(1, 2, extents(2) == 1)))
  end function

  ! Adds a field whose weights and variance are (longitude, latitude). Use slsht_survey_add_field for flat ones.
  integer(c_int32_t) function add_field_on_axes(survey, spin, weights, beam, variance) result(status)
    class(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    real(c_double), intent(in), optional :: weights(:, :), beam(:), variance(:, :)
    real(c_double), allocatable :: flat_weights(:), flat_variance(:)
    status = flatten("slsht: weights", weights, survey%extents, flat_weights)
    if (status == SLSHT_OK) status = flatten("slsht: variance", variance, survey%extents, flat_variance)
    if (status == SLSHT_OK) status = slsht_survey_add_field(survey, spin, flat_weights, beam, flat_variance)
  end function

  ! An optional map as a list, which is empty if the map is absent.
  integer(c_int32_t) function flatten(name, map, extents, flat) result(status)
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: map(:, :)
    integer(c_int64_t), intent(in) :: extents(2)
    real(c_double), allocatable, intent(out) :: flat(:)
    integer :: stat
    integer(c_int64_t) :: row
    allocate (flat(merge(product(extents), 0_c_int64_t, present(map))), stat=stat)
    status = check_allocated(stat)
    if (status /= SLSHT_OK .or. .not. present(map)) return
    status = check_shape(name, ubound(map, kind=c_int64_t), extents)
    if (status /= SLSHT_OK) return
    do row = 1, extents(2)
      flat((row - 1)*extents(1) + 1:row*extents(1)) = map(:, row)
    end do
  end function

  integer(c_int32_t) function check_view(maps, extents) result(status)
    type(map_view), intent(in) :: maps
    integer(c_int64_t), intent(in) :: extents(2)
    status = check_maps(maps%extents(:maps%rank), extents)
  end function

  integer(c_int32_t) function check_survey(survey) result(status)
    type(slsht_survey), intent(in) :: survey
    status = SLSHT_OK
    if (allocated(survey%spins) .and. c_associated(survey%pointer)) return
    status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: survey is NULL; expected one from slsht_survey_new")
  end function

  ! Adds a field. Its weights and its variance are each a list of the samples or (longitude, latitude), and the
  ! variance may be one number.
  integer(c_int32_t) function add_field_1(survey, spin, weights, beam, variance) result(status)
    class(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    real(c_double), intent(in), optional :: weights(:), beam(:), variance
    real(c_double), allocatable :: variances(:)
    integer :: stat
    allocate (variances(merge(product(survey%extents), 0_c_int64_t, present(variance))), stat=stat)
    status = check_allocated(stat)
    if (status /= SLSHT_OK) return
    if (present(variance)) variances(:) = variance
    status = slsht_survey_add_field(survey, spin, weights, beam, variances)
  end function

  integer(c_int32_t) function add_field_2(survey, spin, weights, beam, variance) result(status)
    class(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    real(c_double), intent(in) :: weights(:, :)
    real(c_double), intent(in), optional :: beam(:), variance
    real(c_double), allocatable :: flat_weights(:)
    status = flatten("slsht: weights", weights, survey%extents, flat_weights)
    if (status == SLSHT_OK) status = add_field_1(survey, spin, flat_weights, beam, variance)
  end function

  integer(c_int32_t) function add_uneven_field_1(survey, spin, weights, beam, variance) result(status)
    class(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    real(c_double), intent(in), optional :: weights(:), beam(:)
    real(c_double), intent(in) :: variance(:)
    status = slsht_survey_add_field(survey, spin, weights, beam, variance)
  end function

  integer(c_int32_t) function add_uneven_field_2(survey, spin, weights, beam, variance) result(status)
    class(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    real(c_double), intent(in), optional :: weights(:, :), beam(:)
    real(c_double), intent(in) :: variance(:, :)
    status = add_field_on_axes(survey, spin, weights, beam, variance)
  end function

  ! Checks a field's number, which counts from 1. If it is absent, `number` keeps the default that it came with.
  integer(c_int32_t) function pick_field(field, fields, number) result(status)
    integer, intent(in), optional :: field
    integer, intent(in) :: fields
    integer(c_int32_t), intent(inout) :: number
    character(100) :: text
    if (present(field)) number = field
    status = SLSHT_OK
    if (number >= 1 .and. number <= fields) return
    write (text, '("slsht: field is ", i0, "; expected 1 to ", i0)') number, fields
    if (fields == 0) text = "slsht: the survey has no field; add one first"
    status = refuse(SLSHT_ERROR_ARGUMENT, text)
  end function

  ! A survey's setters act on a field that is counted from 1, and by default on the one that was added last.
  integer(c_int32_t) function field_to_set(survey, field, number) result(status)
    type(slsht_survey), intent(in) :: survey
    integer, intent(in), optional :: field
    integer(c_int32_t), intent(out) :: number
    number = 0
    status = check_survey(survey)
    if (status /= SLSHT_OK) return
    number = size(survey%spins)
    status = pick_field(field, size(survey%spins), number)
  end function

  ! Removes a polynomial in each disc, of degree 0, 1, 2 or SLSHT_TREND_NONE. For a field that is never told, a survey's
  ! `estimate` and an estimator's `from_maps` choose, and the other calls remove none.
  integer(c_int32_t) function detrend_field(survey, degree, field) result(status)
    class(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: degree
    integer, intent(in), optional :: field
    integer(c_int32_t) :: number
    status = field_to_set(survey, field, number)
    if (status == SLSHT_OK) status = slsht_survey_detrend(survey, number - 1, degree)
  end function

  integer(c_int32_t) function add_template_view(survey, maps, field) result(status)
    type(slsht_survey), intent(inout) :: survey
    type(map_view), intent(in) :: maps
    integer, intent(in), optional :: field
    integer(c_int32_t) :: number
    status = field_to_set(survey, field, number)
    if (status == SLSHT_OK) status = check_view(maps, survey%extents)
    if (status /= SLSHT_OK) return
    if (associated(maps%floats)) then
      status = slsht_survey_add_template(survey, number - 1, real(maps%floats, c_double))
    else
      status = slsht_survey_add_template(survey, number - 1, maps%doubles)
    end if
  end function

  ! Sets the C_l of stationary noise, from degree 0. It is the same in E and B. It adds to any variance.
  integer(c_int32_t) function set_noise_spectrum_1(survey, spectrum, field) result(status)
    class(slsht_survey), intent(inout) :: survey
    real(c_double), intent(in) :: spectrum(:)
    integer, intent(in), optional :: field
    integer(c_int32_t) :: number
    status = field_to_set(survey, field, number)
    if (status /= SLSHT_OK) return
    status = set_noise_spectrum_2(survey, spread(spectrum, 2, signals_in(survey%spins(number))), field)
  end function

  ! The same as spectrum(0:lmax, signal of the field).
  integer(c_int32_t) function set_noise_spectrum_2(survey, spectrum, field) result(status)
    class(slsht_survey), intent(inout) :: survey
    real(c_double), intent(in) :: spectrum(:, :)
    integer, intent(in), optional :: field
    integer(c_int32_t) :: number
    status = field_to_set(survey, field, number)
    if (status /= SLSHT_OK) return
    status = check_shape("slsht: spectrum", ubound(spectrum, kind=c_int64_t), &
                         int([size(spectrum, 1), signals_in(survey%spins(number))], c_int64_t))
    if (status == SLSHT_OK) status = slsht_survey_set_noise_spectrum(survey, number - 1, spectrum)
  end function
