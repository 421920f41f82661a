  ! What the Fortran programs assert with.
  subroutine holds(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print "(a)", what//" failed; the last error is: "//slsht_last_error()
    error stop
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    call holds(status == SLSHT_OK, "a call")
  end subroutine

  subroutine refused(status, message)
    integer, intent(in) :: status
    character(*), intent(in) :: message
    call holds(status /= SLSHT_OK, message)
    call holds(index(slsht_last_error(), message) > 0, message)
  end subroutine
