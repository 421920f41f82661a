  ! Bands of one width, as first, last, first, last and so on. The last is widened to reach the degree `last`. There are
  ! none if the degrees hold none.
  pure function slsht_even_bands(first, last, width) result(bands)
    integer(c_int32_t), intent(in) :: first, last, width
    integer(c_int32_t), allocatable :: bands(:)
    integer(c_int32_t) :: at
    allocate (bands(2*merge(max(last + 1 - first, 0)/max(width, 1), 0, width > 0)))
    bands(:) = [(first + at*width, first + (at + 1)*width - 1, at=0, size(bands)/2 - 1)]
    if (size(bands) > 0) bands(size(bands)) = last
  end function

  subroutine note_samples(survey, samples)
    type(slsht_survey), intent(inout) :: survey
    type(slsht_samples), intent(in) :: samples
    survey%extents = samples%extents
    if (allocated(survey%spins)) deallocate (survey%spins)
    allocate (survey%spins(0))
  end subroutine

  subroutine note_spin(survey, spin)
    type(slsht_survey), intent(inout) :: survey
    integer(c_int32_t), intent(in) :: spin
    integer(c_int32_t), allocatable :: spins(:)
    allocate (spins(size(survey%spins) + 1))
    spins(:) = [survey%spins, spin]
    call move_alloc(spins, survey%spins)
  end subroutine

  subroutine forget_names(estimator)
    type(slsht_estimator), intent(inout) :: estimator
    if (allocated(estimator%bands)) deallocate (estimator%bands)
  end subroutine

  pure logical function or_true(flag)
    logical, intent(in), optional :: flag
    or_true = .true.
    if (present(flag)) or_true = flag
  end function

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

  integer(c_int32_t) function allocate_shapes(survey, plan, shapes) result(status)
    type(slsht_survey), intent(in) :: survey
    type(slsht_plan), intent(in) :: plan
    real(c_double), allocatable, intent(out) :: shapes(:, :)
    integer(c_int64_t) :: samples
    integer(c_int32_t) :: fields, signals, signal_lmax, window_lmax
    integer :: stat
    status = slsht_survey_sizes(survey, samples, fields, signals)
    if (status == SLSHT_OK) status = slsht_plan_lmax(plan, signal_lmax, window_lmax)
    if (status /= SLSHT_OK) return
    allocate (shapes(0:signal_lmax, signals), stat=stat)
    status = check_allocated(stat)
  end function

  ! Does all that does not depend on the maps, and frees what the estimator held before.
  !
  ! bands: first, last, first, last and so on. They rise, with no gap.
  ! shapes: how each signal's spectrum goes within a band, as a survey's fit_shapes gives it. If it is left out they are
  !   flat, and that biases a steep spectrum.
  ! names: one for each signal. The default is T, E and B, with numbers if there are several of a kind.
  ! pairs: such as ["TT", "TE"]. The default is every pair.
  integer(c_int32_t) function prepare_estimator(estimator, plan, survey, bands, shapes, names, pairs) result(status)
    class(slsht_estimator), intent(inout) :: estimator
    type(slsht_plan), intent(in) :: plan
    type(slsht_survey), intent(in) :: survey
    integer(c_int32_t), intent(in) :: bands(:)
    real(c_double), intent(in), optional :: shapes(:, :)
    character(*), intent(in), optional :: names(:), pairs(:)
    type(slsht_estimator) :: made
    type(named_pairs) :: named
    if (.not. allocated(survey%spins)) then
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: survey is NULL; expected one from slsht_survey_new")
      return
    end if
    status = select_pairs(survey%spins, names, pairs, named)
    if (status == SLSHT_OK) status = slsht_estimator_new(plan, survey, named%list - 1, bands, shapes, made)
    if (status /= SLSHT_OK) return
    call slsht_estimator_free(estimator)
    call forget_names(estimator)
    estimator%pointer = made%pointer
    estimator%extents = survey%extents
    estimator%named = named
    allocate (estimator%bands, source=bands)
  end function

  integer(c_int32_t) function count_parts(estimator, counts) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(estimator_counts), intent(out) :: counts
    if (.not. c_associated(estimator%pointer)) then
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: estimator is NULL; call its prepare first")
      return
    end if
    status = slsht_estimator_sizes(estimator, counts%samples, counts%fields, counts%signals, counts%pairs, &
                                   counts%bands, counts%rotations, counts%signal_lmax)
  end function

  integer(c_int32_t) function allocate_bandpowers(estimator, with_errors, out) result(status)
    type(slsht_estimator), intent(in) :: estimator
    logical, intent(in) :: with_errors
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    integer :: stat
    status = count_parts(estimator, counts)
    if (status == SLSHT_OK .and. .not. allocated(estimator%bands)) &
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: the estimator's pairs have no names; make it with its prepare")
    if (status == SLSHT_OK) status = allocate_spectra(estimator%named, estimator%bands, counts%rotations, with_errors, out)
    if (status /= SLSHT_OK) return
    allocate (out%coverage(counts%rotations, counts%fields), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_estimator_coverage(estimator, out%coverage)
  end function

  ! A model is the sky's C_l as model(0:signal_lmax, signal, signal).
  integer(c_int32_t) function check_model(estimator, model, counts) result(status)
    type(slsht_estimator), intent(in) :: estimator
    real(c_double), intent(in) :: model(:, :, :)
    type(estimator_counts), intent(out) :: counts
    status = count_parts(estimator, counts)
    if (status == SLSHT_OK) status = check_shape("slsht: model", ubound(model, kind=c_int64_t), &
                                                 int([counts%signal_lmax + 1, counts%signals, counts%signals], c_int64_t))
  end function

  ! The mean of `estimate` on skies of a model.
  integer(c_int32_t) function allocate_expected(estimator, model, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_double), intent(in) :: model(:, :, :)
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    status = check_model(estimator, model, counts)
    if (status == SLSHT_OK) status = allocate_bandpowers(estimator, .false., out)
    if (status == SLSHT_OK) status = slsht_estimator_expected(estimator, model, out%values)
    if (status /= SLSHT_OK) call discard(out)
  end function

  ! What leaks into each band, over its own power. Above 0.6, an error is only an upper bound.
  integer(c_int32_t) function allocate_leak(estimator, model, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_double), intent(in) :: model(:, :, :)
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    status = check_model(estimator, model, counts)
    if (status == SLSHT_OK) status = allocate_bandpowers(estimator, .false., out)
    if (status == SLSHT_OK) status = slsht_estimator_leak(estimator, model, out%values)
    if (status /= SLSHT_OK) call discard(out)
  end function

  ! `estimate` of one Gaussian sky of a model, with the survey's beams and noise.
  integer(c_int32_t) function allocate_simulated(estimator, model, seed, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_double), intent(in) :: model(:, :, :)
    integer, intent(in) :: seed
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    status = check_model(estimator, model, counts)
    if (status == SLSHT_OK) status = allocate_bandpowers(estimator, .false., out)
    if (status == SLSHT_OK) status = slsht_estimator_simulate(estimator, model, int(seed, c_int64_t), out%values)
    if (status /= SLSHT_OK) call discard(out)
  end function

  integer(c_int32_t) function check_place(place, counts) result(status)
    integer, intent(in) :: place
    type(estimator_counts), intent(in) :: counts
    character(100) :: text
    status = SLSHT_OK
    if (place >= 1 .and. place <= counts%rotations) return
    write (text, '("slsht: place is ", i0, "; expected 1 to ", i0)') place, counts%rotations
    status = refuse(SLSHT_ERROR_ARGUMENT, text)
  end function

  ! The bandpower windows of one place, counted from 1, as (0:signal_lmax, signal, signal, band, pair).
  integer(c_int32_t) function allocate_windows(estimator, place, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    integer, intent(in) :: place
    real(c_double), allocatable, intent(out) :: out(:, :, :, :, :)
    type(estimator_counts) :: counts
    integer :: stat
    status = count_parts(estimator, counts)
    if (status == SLSHT_OK) status = check_place(place, counts)
    if (status /= SLSHT_OK) return
    allocate (out(0:counts%signal_lmax, counts%signals, counts%signals, counts%bands, counts%pairs), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_estimator_windows(estimator, place - 1_c_int64_t, out)
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function

  ! The covariance of the bandpowers of one place, counted from 1, on skies of a model, as (band, pair, band, pair).
  integer(c_int32_t) function allocate_covariance(estimator, place, model, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    integer, intent(in) :: place
    real(c_double), intent(in) :: model(:, :, :)
    real(c_double), allocatable, intent(out) :: out(:, :, :, :)
    type(estimator_counts) :: counts
    integer :: stat
    status = check_model(estimator, model, counts)
    if (status == SLSHT_OK) status = check_place(place, counts)
    if (status /= SLSHT_OK) return
    allocate (out(counts%bands, counts%pairs, counts%bands, counts%pairs), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_estimator_covariance(estimator, place - 1_c_int64_t, model, out)
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function
