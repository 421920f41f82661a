! slsht for Fortran 2008. The handles' methods do the common jobs, and allocate their own results. Under them,
! each procedure of slsht.h has the name and the order of arguments that it documents.
!
! An array stands for a buffer and its length, and may be a section. Arrays with several axes have them reversed, as
! g(alpha, beta, gamma, component), and their shapes are checked. A context, a range and a plan's grid are optional,
! and so is an array that a length of 0 leaves out.
! Functions return a status, and slsht_last_error() says why one is not SLSHT_OK.
!
! @notice@

module slsht
  use, intrinsic :: iso_c_binding
  implicit none
  private

@constants@

  type, bind(c), public :: slsht_range
    integer(c_int32_t) :: l_min, l_max, m_min, m_max
  end type

@include types.f90@

  public :: slsht_progress
  abstract interface
    integer(c_int32_t) function slsht_progress(fraction, data) bind(c)
      import
      real(c_double), value :: fraction
      type(c_ptr), value :: data
    end function
  end interface

@generics@

  interface
@interfaces@
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

@wrappers@

@include methods.f90@

@include survey.f90@

@include estimator.f90@

@include from_maps.f90@

@include readings.f90@

@include filterbank.f90@

@maps@

@include names.f90@

  subroutine copy_text(pointer, text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: characters(:)
    integer :: at
    call c_f_pointer(pointer, characters, [c_strlen(pointer)])
    allocate (character(size(characters)) :: text)
    do at = 1, size(characters)
      text(at:at) = characters(at)
    end do
  end subroutine

  type(c_ptr) function context_or_null(context) result(pointer)
    type(slsht_context), intent(in), optional :: context
    pointer = c_null_ptr
    if (present(context)) pointer = context%pointer
  end function

  type(c_ptr) function grid_or_null(grid) result(pointer)
    type(slsht_grid), intent(in), optional :: grid
    pointer = c_null_ptr
    if (present(grid)) pointer = grid%pointer
  end function

  type(c_ptr) function range_or_null(range) result(pointer)
    type(slsht_range), intent(in), optional, target :: range
    pointer = c_null_ptr
    if (present(range)) pointer = c_loc(range)
  end function

  type(c_funptr) function callback_or_null(callback) result(pointer)
    procedure(slsht_progress), optional :: callback
    pointer = c_null_funptr
    if (present(callback)) pointer = c_funloc(callback)
  end function

  type(c_ptr) function data_or_null(data) result(pointer)
    type(c_ptr), intent(in), optional :: data
    pointer = c_null_ptr
    if (present(data)) pointer = data
  end function

  integer(c_int32_t) function refuse(cause, message) result(status)
    integer(c_int32_t), intent(in) :: cause
    character(*), intent(in) :: message
    status = c_set_last_error(trim(message)//c_null_char)
    status = cause
  end function

  ! The library takes NULL to mean the default, which is not what a handle that has been freed stood for.
  integer(c_int32_t) function check_not_freed(name, pointer, never_default) result(status)
    character(*), intent(in) :: name
    type(c_ptr), intent(in) :: pointer
    logical, intent(in) :: never_default
    status = SLSHT_OK
    if (c_associated(pointer) .or. .not. never_default) return
    status = refuse(SLSHT_ERROR_ARGUMENT, name//" is NULL: it has been freed")
  end function

  ! Compares an array's leading extents with those expected.
  integer(c_int32_t) function check_shape(name, found, expected) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:), expected(:)
    character(100) :: texts(2)
    status = SLSHT_OK
    if (all(found(:size(expected)) == expected)) return
    write (texts(1), '(*(i0, :, ", "))') found
    write (texts(2), '(*(i0, :, ", "))') expected
    if (size(found) > size(expected)) texts(2) = trim(texts(2))//", :"
    status = refuse(SLSHT_ERROR_LENGTH, name//" has the shape ("//trim(texts(1))//"); expected ("//trim(texts(2))//")")
  end function

  integer(c_int32_t) function check_rows(name, found, rows) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    integer, intent(in) :: rows
    status = check_shape(name, found, [int(rows, c_int64_t)])
  end function

  integer(c_int32_t) function check_coefficients(name, found, lmax) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    integer(c_int32_t), intent(in) :: lmax
    status = check_shape(name, found, [(lmax + 1_c_int64_t)**2])
  end function

  ! An array of rank 2 has the axes of a grid run together.
  integer(c_int32_t) function check_axes(name, found, axes) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:), axes(:)
    if (size(found) == 2) then
      status = check_shape(name, found, [product(axes)])
    else
      status = check_shape(name, found, axes)
    end if
  end function

  integer(c_int32_t) function check_grid(name, found, plan, axes) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    type(slsht_plan), intent(in) :: plan
    integer, intent(in) :: axes
    integer(c_int64_t) :: extents(3)
    type(c_ptr) :: grid
    ! The call itself reports a plan that is missing.
    status = SLSHT_OK
    grid = c_null_ptr
    if (c_plan_grid(plan%pointer, grid) /= SLSHT_OK) return
    status = c_grid_shape(grid, extents(1), extents(2), extents(3))
    call c_grid_free(grid)
    if (status == SLSHT_OK) status = check_axes(name, found, extents(:axes))
  end function

  ! Spectra have the grid's axes run together, and then so many rows.
  integer(c_int32_t) function check_spectra(name, found, plan, rows) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    type(slsht_plan), intent(in) :: plan
    integer, intent(in) :: rows
    status = check_grid(name, found(:2), plan, 3)
    if (status == SLSHT_OK) status = check_shape(name, found, [found(1), int(rows, c_int64_t)])
  end function

  ! The call itself reports a plan that is missing.
  integer(c_int32_t) function check_signals(name, found, plan) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    type(slsht_plan), intent(in) :: plan
    integer(c_int32_t) :: signal_lmax, window_lmax
    status = SLSHT_OK
    if (c_plan_lmax(plan%pointer, signal_lmax, window_lmax) /= SLSHT_OK) return
    status = check_coefficients(name, found, signal_lmax)
  end function

  integer(c_int32_t) function check_degrees(name, found, plan) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    type(slsht_plan), intent(in) :: plan
    integer(c_int32_t) :: signal_lmax, window_lmax
    status = SLSHT_OK
    if (c_plan_lmax(plan%pointer, signal_lmax, window_lmax) /= SLSHT_OK) return
    status = check_rows(name, found, signal_lmax + 1)
  end function

  integer(c_int32_t) function check_standard(name, found, lmax) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    integer(c_int32_t), intent(in) :: lmax
    status = check_axes(name, found, [2, 1, 2]*int(lmax, c_int64_t) + 1)
  end function

  integer(c_int32_t) function check_map(name, found, sampling, resolution) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    integer(c_int32_t), intent(in) :: sampling, resolution
    integer(c_int64_t) :: len
    status = c_sphere_len(sampling, resolution, len)
    if (status == SLSHT_OK) status = check_shape(name, found, map_extents(sampling, resolution))
  end function

  ! A map is (longitude, latitude), unless the sampling has SLSHT_SPHERE_LATITUDE_FASTEST.
  function map_extents(sampling, resolution) result(extents)
    integer(c_int32_t), intent(in) :: sampling, resolution
    integer(c_int64_t) :: extents(2)
    if (c_sphere_shape(sampling, resolution, extents(2), extents(1)) /= SLSHT_OK) extents = 0
    if (iand(sampling, SLSHT_SPHERE_LATITUDE_FASTEST) /= 0) extents = extents([2, 1])
  end function

  integer(c_int32_t) function check_alm(name, found, layout, lmax, mmax) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    integer(c_int32_t), intent(in) :: layout, lmax, mmax
    integer(c_int64_t) :: extents(3)
    extents = [integer(c_int64_t) :: 0, lmax, mmax] + 1
    status = check_shape(name, found, extents(4 - size(found):))
    if (layout /= SLSHT_ALM_MATRIX) status = refuse(SLSHT_ERROR_ARGUMENT, name//" has axes; expected SLSHT_ALM_MATRIX")
  end function

  integer(c_int32_t) function check_cilm(name, found, layout, lmax) result(status)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: found(:)
    integer(c_int32_t), intent(in) :: layout, lmax
    status = check_shape(name, found, [integer(c_int64_t) :: 1, lmax, lmax] + 1)
    if (layout /= SLSHT_CILM_FORTRAN) then
      status = refuse(SLSHT_ERROR_ARGUMENT, name//" has axes; expected SLSHT_CILM_FORTRAN")
    end if
  end function

end module
