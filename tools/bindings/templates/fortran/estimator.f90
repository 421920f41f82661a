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

  subroutine forget_names(estimator)
    type(slsht_estimator), intent(inout) :: estimator
    if (allocated(estimator%templates)) deallocate (estimator%templates)
  end subroutine

  pure logical function flag_or(flag, default)
    logical, intent(in), optional :: flag
    logical, intent(in) :: default
    flag_or = default
    if (present(flag)) flag_or = flag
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
    status = check_survey(survey)
    if (status == SLSHT_OK) status = select_pairs(survey%spins, names, pairs, named)
    if (status == SLSHT_OK) status = slsht_estimator_new(plan, survey, named%list - 1, bands, shapes, made)
    if (status == SLSHT_OK) call adopt(estimator, made, survey, named)
  end function

  ! Replaces what an estimator held by one that was just made for a survey.
  subroutine adopt(estimator, made, survey, named)
    type(slsht_estimator), intent(inout) :: estimator
    type(slsht_estimator), intent(in) :: made
    type(slsht_survey), intent(in) :: survey
    type(named_pairs), intent(in) :: named
    call slsht_estimator_free(estimator)
    call forget_names(estimator)
    estimator%pointer = made%pointer
    estimator%extents = survey%extents
    estimator%named = named
    allocate (estimator%templates, source=survey%templates)
  end subroutine

  ! The highest degree that the sky is taken to hold, to which models and terms go. It is -1 before it is prepared.
  integer(c_int32_t) function estimator_lmax(estimator)
    class(slsht_estimator), intent(in) :: estimator
    type(estimator_counts) :: counts
    estimator_lmax = -1
    if (count_parts(estimator, counts) == SLSHT_OK) estimator_lmax = counts%signal_lmax
  end function

  integer(c_int32_t) function count_parts(estimator, counts) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(estimator_counts), intent(out) :: counts
    if (.not. c_associated(estimator%pointer)) then
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: estimator is NULL; call its from_maps or its prepare first")
      return
    end if
    status = slsht_estimator_sizes(estimator, counts%samples, counts%fields, counts%signals, counts%pairs, &
                                   counts%bands, counts%rotations, counts%signal_lmax)
  end function

  integer(c_int32_t) function count_named_parts(estimator, counts) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(estimator_counts), intent(out) :: counts
    status = count_parts(estimator, counts)
    if (status == SLSHT_OK .and. .not. allocated(estimator%templates)) &
      status = refuse(SLSHT_ERROR_ARGUMENT, "slsht: the estimator's pairs have no names; make it with its prepare")
  end function

  integer(c_int32_t) function allocate_bandpowers(estimator, with_errors, out) result(status)
    type(slsht_estimator), intent(in) :: estimator
    logical, intent(in) :: with_errors
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    type(slsht_grid) :: places
    integer(c_int32_t), allocatable :: bands(:)
    integer(c_int32_t) :: unresolved
    integer :: stat
    status = count_named_parts(estimator, counts)
    if (status /= SLSHT_OK) return
    allocate (bands(2*counts%bands))
    status = slsht_estimator_bands(estimator, bands)
    if (status == SLSHT_OK) status = allocate_spectra(estimator%named, bands, counts%rotations, with_errors, out)
    if (status /= SLSHT_OK) return
    allocate (out%degrees(counts%bands), out%unit_wavelengths(counts%bands), out%trends(counts%fields))
    allocate (out%coverage(counts%rotations, counts%fields), stat=stat)
    status = check_allocated(stat)
    unresolved = 0
    if (status == SLSHT_OK) status = slsht_estimator_coverage(estimator, out%coverage)
    if (status == SLSHT_OK) status = slsht_estimator_degrees(estimator, out%degrees)
    if (status == SLSHT_OK) status = slsht_estimator_wavelengths(estimator, 1d0, out%unit_wavelengths)
    if (status == SLSHT_OK) status = slsht_estimator_trends(estimator, out%trends)
    if (status == SLSHT_OK) status = slsht_estimator_first_resolved(estimator, unresolved)
    if (status == SLSHT_OK) status = slsht_estimator_places(estimator, places)
    if (status == SLSHT_OK) status = locate(places, out%latitudes, out%longitudes, out%columns, out%rows)
    out%first_resolved = unresolved + 1
    call slsht_grid_free(places)
  end function

  ! The centres of some discs in degrees, and the extents of their image.
  integer(c_int32_t) function locate(places, latitudes, longitudes, columns, rows) result(status)
    type(slsht_grid), intent(in) :: places
    real(c_double), allocatable, intent(out) :: latitudes(:), longitudes(:)
    integer, intent(inout) :: columns, rows
    integer(c_int64_t) :: extents(3)
    integer :: stat
    status = slsht_grid_shape(places, extents(1), extents(2), extents(3))
    if (status /= SLSHT_OK) return
    columns = int(extents(1))
    rows = int(product(extents(2:)))
    allocate (latitudes(product(extents)), longitudes(product(extents)), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = slsht_grid_latlon(places, latitudes, longitudes)
  end function

  ! Each band's wavelength, in the unit of the sphere's radius: 6371d0 gives km on the Earth. There are none unless an
  ! estimator made the spectra.
  pure function scaled_wavelengths(spectra, sphere_radius) result(wavelengths)
    class(slsht_local_spectra), intent(in) :: spectra
    real(c_double), intent(in) :: sphere_radius
    real(c_double), allocatable :: wavelengths(:)
    if (allocated(spectra%unit_wavelengths)) then
      allocate (wavelengths(size(spectra%unit_wavelengths)))
      wavelengths(:) = sphere_radius*spectra%unit_wavelengths
    else
      allocate (wavelengths(0))
    end if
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
