  ! A handle starts as NULL, which for a context or a plan's grid means the default. Once freed, it is refused if the
  ! default would give other numbers: always for a grid, and for a context with a tolerance or HEALPix iterations.
  type, public :: slsht_context
    type(c_ptr), private :: pointer = c_null_ptr
    logical, private :: never_default = .false.
  end type

  type, public :: slsht_grid
    type(c_ptr), private :: pointer = c_null_ptr
    logical, private :: never_default = .false.
  end type

  type, public :: slsht_plan
    type(c_ptr), private :: pointer = c_null_ptr
  contains
    procedure :: forward => allocate_forward
    procedure :: power => allocate_power
    procedure :: directions => allocate_directions
    procedure :: rose => allocate_rose
    procedure, private :: spectra_of_one, spectra_of_several
    generic :: spectra => spectra_of_one, spectra_of_several
  end type

  type, public :: slsht_samples
    type(c_ptr), private :: pointer = c_null_ptr
    ! The shape of a map on them, so that a transposed one is refused.
    integer(c_int64_t), private :: extents(2) = 0
  contains
    procedure, private :: polygon_1, polygon_2, apodize_1, apodize_2
    generic :: polygon => polygon_1, polygon_2
    generic :: apodize => apodize_1, apodize_2
  end type

  type, public :: slsht_survey
    type(c_ptr), private :: pointer = c_null_ptr
    integer(c_int64_t), private :: extents(2) = 0
    ! Each field's, for the signals' names.
    integer(c_int32_t), allocatable, private :: spins(:)
  contains
    procedure :: add_field_on_axes
    procedure, private :: fit_double_1, fit_double_2, fit_double_3, fit_float_1, fit_float_2, fit_float_3
    generic :: fit_shapes => fit_double_1, fit_double_2, fit_double_3, fit_float_1, fit_float_2, fit_float_3
  end type

  integer, parameter :: name_len = 32

  ! The signals of a request by name, and the pairs of them that it asks for, as (2, pair) and counted from 1.
  type :: named_pairs
    character(name_len), allocatable :: names(:)
    integer(c_int32_t), allocatable :: list(:, :)
  end type

  ! Its methods need one that `prepare` made.
  type, public :: slsht_estimator
    type(c_ptr), private :: pointer = c_null_ptr
    integer(c_int64_t), private :: extents(2) = 0
    type(named_pairs), private :: named
    integer(c_int32_t), allocatable, private :: bands(:)
  contains
    procedure :: prepare => prepare_estimator
    procedure, private :: from_double_1, from_double_2, from_double_3, from_float_1, from_float_2, from_float_3
    generic :: estimate => from_double_1, from_double_2, from_double_3, from_float_1, from_float_2, from_float_3
    procedure :: expected => allocate_expected
    procedure :: leak => allocate_leak
    procedure :: simulate => allocate_simulated
    procedure :: windows => allocate_windows
    procedure :: covariance => allocate_covariance
  end type

  type, public :: slsht_filterbank
    type(c_ptr), private :: pointer = c_null_ptr
  end type

  ! What slsht_estimator_sizes gives.
  type :: estimator_counts
    integer(c_int64_t) :: samples = 0, rotations = 0
    integer(c_int32_t) :: fields = 0, signals = 0, pairs = 0, bands = 0, signal_lmax = 0
  end type

  ! Spectra at each place. A pair's name is the names of its two signals run together, such as "TE".
  type, public :: slsht_local_spectra
    ! As (place, band, pair). The standard errors are allocated only if they were asked for.
    real(c_double), allocatable :: values(:, :, :), errors(:, :, :)
    ! For bandpowers, the share of each window that a field's weights leave, as (place, field).
    real(c_double), allocatable :: coverage(:, :)
    ! The first and the last degree of each band, as (2, band).
    integer(c_int32_t), allocatable :: bands(:, :)
    character(2*name_len), allocatable :: pairs(:)
    type(named_pairs), private :: named
  contains
    procedure :: get => get_pair
  end type

  public :: slsht_grid_from_latlon, slsht_samples_from_latlon, slsht_plan_disc, slsht_even_bands
