  ! 1 inside a polygon of great circles, and 0 outside. Its corners are in degrees. The mask has the shape of a map.
  integer(c_int32_t) function polygon_@rank@(samples, latitudes, longitudes, mask, context) result(status)
    class(slsht_samples), intent(in) :: samples
    real(c_double), intent(in) :: latitudes(:), longitudes(:)
    real(c_double), allocatable, intent(out) :: mask(@axes@)
    type(slsht_context), intent(in), optional :: context
    integer :: stat
    allocate (mask(@extents@), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = check_latitudes("slsht_mask_polygon", latitudes)
    if (status == SLSHT_OK) &
      status = slsht_mask_polygon(context, samples, radians(90 - latitudes), radians(mod(longitudes, 360d0)), mask)
    if (status /= SLSHT_OK .and. allocated(mask)) deallocate (mask)
  end function

  ! A mask that is tapered to its zeros over a radius, in radians.
  integer(c_int32_t) function apodize_@rank@(samples, mask, radius, out, context) result(status)
    class(slsht_samples), intent(in) :: samples
    real(c_double), intent(in) :: mask(@axes@), radius
    real(c_double), allocatable, intent(out) :: out(@axes@)
    type(slsht_context), intent(in), optional :: context
    integer :: stat
    allocate (out(@extents@), stat=stat)
    status = check_allocated(stat)
    if (status == SLSHT_OK) status = check_maps(ubound(mask, kind=c_int64_t), samples%extents)
    if (status == SLSHT_OK) status = slsht_mask_apodize(context, samples, mask, radius, out)
    if (status /= SLSHT_OK .and. allocated(out)) deallocate (out)
  end function
