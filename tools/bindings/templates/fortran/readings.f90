  ! By its bits, since comparing a NaN would stop a host that traps invalid operations.
  elemental logical function is_nan(value)
    real(c_double), intent(in) :: value
    integer(c_int64_t), parameter :: infinity = shiftl(2047_c_int64_t, 52)
    is_nan = ibclr(transfer(value, infinity), 63) > infinity
  end function

  integer(c_int32_t) function allocate_with_anisotropy(estimator, out) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(out) :: out
    integer :: stat
    status = allocate_bandpowers(estimator, .true., out)
    if (status /= SLSHT_OK) return
    allocate (out%quadrupoles(size(out%values, 1), size(out%values, 2), size(out%values, 3)), stat=stat)
    if (stat == 0) allocate (out%chance, out%angle, out%angle_error, out%strength, out%p_value, mold=out%values, stat=stat)
    status = check_allocated(stat)
  end function

  elemental subroutine read_direction(power, quadrupole, chance, angle, angle_error, strength, p_value)
    real(c_double), intent(in) :: power, chance
    complex(c_double_complex), intent(in) :: quadrupole
    real(c_double), intent(out) :: angle, angle_error, strength, p_value
    ! An angle that is drawn at random scatters by pi / sqrt(12).
    real(c_double), parameter :: pi = acos(-1d0), at_random = pi/sqrt(12d0)
    real(c_double) :: magnitude
    if (is_nan(power) .or. is_nan(real(quadrupole)) .or. is_nan(chance)) then
      angle = power + real(quadrupole) + chance
      angle_error = angle
      strength = angle
      p_value = angle
      return
    end if
    magnitude = abs(quadrupole)
    angle = 0
    angle_error = at_random
    strength = 0
    p_value = 1
    if (magnitude > 0) angle = mod(atan2(aimag(quadrupole), real(quadrupole))/2 + pi, pi)
    ! Each part of Q scatters by chance / sqrt(2).
    if (chance > 0 .and. chance/sqrt(8d0) < at_random*magnitude) angle_error = chance/sqrt(8d0)/magnitude
    if (power > 0) strength = magnitude/power
    if (chance > 0) p_value = exp(-(magnitude/chance)**2)
  end subroutine

  subroutine read_directions(out)
    type(slsht_local_spectra), intent(inout) :: out
    integer :: pair
    do pair = 1, size(out%pairs)
      associate (values => out%values(:, :, pair), is_own => out%named%list(1, pair) == out%named%list(2, pair))
        call read_direction(merge(values, abs(values), is_own), out%quadrupoles(:, :, pair), out%chance(:, :, pair), &
                            out%angle(:, :, pair), out%angle_error(:, :, pair), out%strength(:, :, pair), &
                            out%p_value(:, :, pair))
      end associate
    end do
  end subroutine

  integer(c_int32_t) function anisotropy_of_view(estimator, maps, out) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(map_view), intent(in) :: maps
    type(slsht_local_spectra), intent(out) :: out
    status = check_view(maps, estimator%extents)
    if (status == SLSHT_OK) status = allocate_with_anisotropy(estimator, out)
    if (status == SLSHT_OK .and. associated(maps%floats)) then
      status = slsht_estimate_anisotropy_float(estimator, maps%floats, out%values, out%errors, out%quadrupoles, out%chance)
    else if (status == SLSHT_OK) then
      status = slsht_estimate_anisotropy(estimator, maps%doubles, out%values, out%errors, out%quadrupoles, out%chance)
    end if
    if (status == SLSHT_OK) call read_directions(out)
    call finish(estimator, out, status)
    ! These errors are that warning's mend.
    call drop_warning(out%warnings, "strong-direction")
  end function

  ! `anisotropy` of the sky that `simulate` draws, which has no direction. It is the null test for a pattern over many
  ! places.
  integer(c_int32_t) function allocate_simulated_anisotropy(estimator, model, seed, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    real(c_double), intent(in) :: model(:, :, :)
    integer, intent(in) :: seed
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    status = check_model(estimator, model, counts)
    if (status == SLSHT_OK) status = allocate_with_anisotropy(estimator, out)
    if (status == SLSHT_OK) status = slsht_estimator_simulate_anisotropy(estimator, model, int(seed, c_int64_t), &
                                                                         out%values, out%errors, out%quadrupoles, out%chance)
    if (status == SLSHT_OK) call read_directions(out)
    if (status /= SLSHT_OK) call discard(out)
  end function

  integer(c_int32_t) function amounts_in_view(estimator, maps, out, field) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(map_view), intent(in) :: maps
    real(c_double), allocatable, intent(out) :: out(:, :)
    integer, intent(in), optional :: field
    type(estimator_counts) :: counts
    integer(c_int32_t) :: number
    integer :: stat
    number = 1
    status = count_named_parts(estimator, counts)
    if (status == SLSHT_OK) status = pick_field(field, counts%fields, number)
    if (status == SLSHT_OK) status = check_view(maps, estimator%extents)
    if (status /= SLSHT_OK) return
    allocate (out(counts%rotations, estimator%templates(number)), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK .and. associated(maps%floats)) then
      status = slsht_estimate_amounts_float(estimator, number - 1, maps%floats, out)
    else if (status == SLSHT_OK) then
      status = slsht_estimate_amounts(estimator, number - 1, maps%doubles, out)
    end if
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function

  ! Refuses spectra that this estimator cannot have made.
  integer(c_int32_t) function check_result(estimator, spectra, counts) result(status)
    type(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(in) :: spectra
    type(estimator_counts), intent(out) :: counts
    status = count_parts(estimator, counts)
    if (status == SLSHT_OK) status = check_not_empty(spectra)
    if (status == SLSHT_OK) status = check_shape("slsht: the result", shape(spectra%values, kind=c_int64_t), &
                                                 [integer(c_int64_t) :: counts%rotations, counts%bands, counts%pairs])
  end function

  ! `leak` for each place's own model. A band is flagged as leaky by this.
  integer(c_int32_t) function allocate_own_leak(estimator, spectra, out) result(status)
    class(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(in) :: spectra
    type(slsht_local_spectra), intent(out) :: out
    type(estimator_counts) :: counts
    status = check_result(estimator, spectra, counts)
    if (status == SLSHT_OK) status = allocate_bandpowers(estimator, .false., out)
    if (status == SLSHT_OK) status = slsht_estimator_own_leak(estimator, spectra%values, out%values)
    if (status /= SLSHT_OK) call discard(out)
  end function

  ! The first and the last band that lie within some degrees, or else that are resolved.
  integer(c_int32_t) function bands_to_fit(spectra, degrees, first, last) result(status)
    type(slsht_local_spectra), intent(in) :: spectra
    integer(c_int32_t), intent(in), optional :: degrees(2)
    integer(c_int32_t), intent(out) :: first, last
    character(100) :: text
    text = "slsht: no band is resolved"
    first = spectra%first_resolved
    last = size(spectra%bands, 2)
    if (present(degrees)) then
      write (text, '("slsht: degrees ", i0, " to ", i0, " hold no whole band")') degrees
      first = count(spectra%bands(1, :) < degrees(1)) + 1
      last = count(spectra%bands(2, :) <= degrees(2))
    end if
    status = SLSHT_OK
    if (first > last) status = refuse(SLSHT_ERROR_ARGUMENT, trim(text)//"; expected some to fit")
  end function

  ! Fits C_l = base(l) exp(sum of p(k) terms(l, k)) to one signal's own spectrum, such as "TT", at each place. The terms
  ! and the base go from degree 0 to the estimator's lmax(), and the base is 1 by default. It takes the bands that lie
  ! within degrees = [first, last], or else those that are resolved.
  integer(c_int32_t) function fit_terms(estimator, spectra, pair, terms, out, base, degrees) result(status)
    class(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(in) :: spectra
    character(*), intent(in) :: pair
    real(c_double), intent(in) :: terms(:, :)
    type(slsht_spectrum_fit), intent(out) :: out
    real(c_double), intent(in), optional :: base(:)
    integer(c_int32_t), intent(in), optional :: degrees(2)
    type(estimator_counts) :: counts
    type(slsht_spectrum_fit) :: nothing
    integer(c_int32_t) :: position, first, last
    integer :: term, stat
    status = check_result(estimator, spectra, counts)
    if (status == SLSHT_OK) status = check_rows("slsht: terms", shape(terms, kind=c_int64_t), counts%signal_lmax + 1)
    if (status == SLSHT_OK) status = find_position(spectra%named, pair, position)
    if (status == SLSHT_OK) status = bands_to_fit(spectra, degrees, first, last)
    if (status == SLSHT_OK) then
      associate (places => counts%rotations, n => size(terms, 2))
        allocate (out%parameters(places, n), out%errors(places, n), out%covariance(places, n, n), out%chi2(places), &
                  stat=stat)
      end associate
      status = check_allocated(stat)
    end if
    if (status == SLSHT_OK) status = slsht_estimator_fit(estimator, spectra%values, position - 1, first - 1, last - 1, &
                                                         base, terms, out%parameters, out%covariance, out%chi2)
    if (status == SLSHT_OK) then
      do term = 1, size(terms, 2)
        out%errors(:, term) = sqrt(out%covariance(:, term, term))
      end do
      out%dof = last + 1 - first - size(terms, 2)
      out%degrees = [spectra%bands(1, first), spectra%bands(2, last)]
    else
      out = nothing
    end if
    call take_warnings(out%warnings)
  end function

  ! The first parameter is the logarithm of an amplitude, and any second is a slope.
  subroutine name_parameters(fit)
    type(slsht_spectrum_fit), intent(inout) :: fit
    allocate (fit%amplitude, fit%amplitude_error, mold=fit%chi2)
    fit%amplitude(:) = exp(fit%parameters(:, 1))
    fit%amplitude_error(:) = fit%amplitude*fit%errors(:, 1)
    if (size(fit%parameters, 2) == 1) return
    allocate (fit%slope, source=fit%parameters(:, 2))
    allocate (fit%slope_error, source=fit%errors(:, 2))
  end subroutine

  ! Fits C_l = amplitude spectrum(l). The spectrum goes from degree 0 to the estimator's lmax(), or further.
  integer(c_int32_t) function fit_amplitude(estimator, spectra, pair, spectrum, out, degrees) result(status)
    class(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(in) :: spectra
    character(*), intent(in) :: pair
    real(c_double), intent(in) :: spectrum(:)
    type(slsht_spectrum_fit), intent(out) :: out
    integer(c_int32_t), intent(in), optional :: degrees(2)
    integer :: length
    length = estimator%lmax() + 1
    if (size(spectrum) < length) then
      status = check_rows("slsht: spectrum", shape(spectrum, kind=c_int64_t), length)
      call take_warnings(out%warnings)
      return
    end if
    status = estimator%fit(spectra, pair, spread([1d0], 1, length), out, spectrum(:length), degrees)
    if (status == SLSHT_OK) call name_parameters(out)
  end function

  ! Fits C_l = amplitude (l / pivot)^slope.
  integer(c_int32_t) function fit_power_law(estimator, spectra, pair, pivot, out, degrees) result(status)
    class(slsht_estimator), intent(in) :: estimator
    type(slsht_local_spectra), intent(in) :: spectra
    character(*), intent(in) :: pair
    real(c_double), intent(in) :: pivot
    type(slsht_spectrum_fit), intent(out) :: out
    integer(c_int32_t), intent(in), optional :: degrees(2)
    real(c_double), allocatable :: terms(:, :)
    character(100) :: text
    integer :: lmax, l
    if (.not. pivot > 0) then
      write (text, '("slsht: pivot is ", g0.4, "; expected a degree above 0")') pivot
      status = refuse(SLSHT_ERROR_ARGUMENT, text)
      call take_warnings(out%warnings)
      return
    end if
    lmax = estimator%lmax()
    allocate (terms(0:lmax, 2))
    terms(:, 1) = 1
    terms(:, 2) = [(log(max(l, 1)/pivot), l=0, lmax)]
    status = estimator%fit(spectra, pair, terms, out, degrees=degrees)
    if (status == SLSHT_OK) call name_parameters(out)
  end function
