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
    procedure, private :: on_samples_double_1_1, on_samples_double_2_1, on_samples_double_2_2, on_samples_double_3_2
    procedure, private :: on_samples_float_1_1, on_samples_float_2_1, on_samples_float_2_2, on_samples_float_3_2
    generic :: estimate => on_samples_double_1_1, on_samples_double_2_1, on_samples_double_2_2, on_samples_double_3_2
    generic :: estimate => on_samples_float_1_1, on_samples_float_2_1, on_samples_float_2_2, on_samples_float_3_2
  end type

  type, public :: slsht_survey
    type(c_ptr), private :: pointer = c_null_ptr
    integer(c_int64_t), private :: extents(2) = 0
    ! Each field's, for the signals' names.
    integer(c_int32_t), allocatable, private :: spins(:)
    ! How many templates each field has.
    integer(c_int32_t), allocatable, private :: templates(:)
  contains
    procedure :: add_field_on_axes
    procedure, private :: add_field_1, add_field_2, add_uneven_field_1, add_uneven_field_2
    generic :: add_field => add_field_1, add_field_2, add_uneven_field_1, add_uneven_field_2
    procedure :: detrend => detrend_field
    procedure, private :: set_noise_spectrum_1, set_noise_spectrum_2
    generic :: set_noise_spectrum => set_noise_spectrum_1, set_noise_spectrum_2
    @generic add_template template@
    @generic estimate on_survey@
    @generic fit_shapes fit@
  end type

  integer, parameter :: name_len = 32

  ! The signals of a request by name, and the pairs of them that it asks for, as (2, pair) and counted from 1.
  type :: named_pairs
    character(name_len), allocatable :: names(:)
    integer(c_int32_t), allocatable :: list(:, :)
  end type

  ! Its methods need one that `from_maps` or `prepare` made.
  type, public :: slsht_estimator
    type(c_ptr), private :: pointer = c_null_ptr
    integer(c_int64_t), private :: extents(2) = 0
    type(named_pairs), private :: named
    integer(c_int32_t), allocatable, private :: templates(:)
  contains
    procedure :: prepare => prepare_estimator
    @generic from_maps choose@
    @generic estimate from@
    @generic anisotropy direct@
    @generic amounts amounts@
    procedure :: own_leak => allocate_own_leak
    procedure :: fit => fit_terms
    procedure :: fit_amplitude
    procedure :: fit_power_law
    procedure :: lmax => estimator_lmax
    procedure :: simulate_anisotropy => allocate_simulated_anisotropy
    procedure :: expected => allocate_expected
    procedure :: leak => allocate_leak
    procedure :: simulate => allocate_simulated
    procedure :: windows => allocate_windows
    procedure :: covariance => allocate_covariance
  end type

  ! Its methods need one that `from_survey` or `prepare` made. Those set its components, which are there to be read.
  type, public :: slsht_filterbank
    ! The first and the last degree of each band, as (2, band).
    integer(c_int32_t), allocatable :: bands(:, :)
    ! The crests at the middle of each sector, in radians anticlockwise from north. The sectors count from 0.
    real(c_double), allocatable :: angles(:)
    ! The places, in degrees north and east. They form an image of (columns, rows), or else one row.
    real(c_double), allocatable :: latitudes(:), longitudes(:)
    integer :: columns = 0, rows = 0
    type(c_ptr), private :: pointer = c_null_ptr
    integer(c_int64_t), private :: extents(2) = 0
    character(name_len), allocatable, private :: names(:)
  contains
    procedure :: from_survey => bank_from_survey
    procedure :: prepare => prepare_bank
    @generic spectra sectors@
    @generic apply apply_2@
    @generic apply apply_3@
    @generic apply apply_4@
  end type

  ! The spectra of maps by direction, on the scale of C_l. Beams, noise and the window's blur stay in them.
  type, public :: slsht_sector_spectra
    ! As (place, sector, band, pair), with the sectors counted from 0. A hidden place is NaN.
    real(c_double), allocatable :: values(:, :, :, :)
    ! The count of independent modes in all of a band's sectors together, as (place, band, pair).
    real(c_double), allocatable :: modes(:, :, :)
    character(2*name_len), allocatable :: pairs(:)
    character(:), allocatable :: warnings
  end type

  ! What slsht_estimator_sizes gives.
  type :: estimator_counts
    integer(c_int64_t) :: samples = 0, rotations = 0
    integer(c_int32_t) :: fields = 0, signals = 0, pairs = 0, bands = 0, signal_lmax = 0
  end type

  ! Maps of any rank as one list, in the precision that they came in.
  type :: map_view
    real(c_double), pointer :: doubles(:) => null()
    real(c_float), pointer :: floats(:) => null()
    integer(c_int64_t) :: extents(3) = 1
    integer :: rank = 1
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

    ! The rest is set by an estimator.

    ! The places, in degrees north and east. They form an image of (columns, rows), or else one row.
    real(c_double), allocatable :: latitudes(:), longitudes(:)
    integer :: columns = 0, rows = 0
    ! Each band's mean degree, weighted by 2l + 1.
    real(c_double), allocatable :: degrees(:)
    ! The first band with no wave longer than the discs' radius, counted from 1. Do not read those before it.
    integer :: first_resolved = 1
    ! The degree of the polynomial that each field lost in each disc, or SLSHT_TREND_NONE.
    integer(c_int32_t), allocatable :: trends(:)
    ! A sum of the SLSHT_FLAG constants for each value. They come with the errors.
    integer(c_int32_t), allocatable :: flags(:, :, :)
    ! Lines of "a-fixed-name: the cause and the mend", each with its newline. A result from maps takes those of its
    ! thread: its own call's, and any that the calls before it left. They are there even if the call failed.
    character(:), allocatable :: warnings

    ! Directions are allocated only if they were asked for, and are shaped as the values. A hidden place is NaN.

    ! Waves whose crests run at psi have the spectrum C + 2 Re(Q exp(-2i psi)). These are Q.
    complex(c_double_complex), allocatable :: quadrupoles(:, :, :)
    ! The rms of |Q| on a Gaussian sky with no direction.
    real(c_double), allocatable :: chance(:, :, :)
    ! The way that the crests run, from 0 to pi anticlockwise from north, and its standard error. Both are radians.
    real(c_double), allocatable :: angle(:, :, :), angle_error(:, :, :)
    ! |Q| / C, and 0 for a band with no power. A cross-spectrum's is over |C|.
    real(c_double), allocatable :: strength(:, :, :)
    ! How often a Gaussian sky with no direction gives a larger |Q|.
    real(c_double), allocatable :: p_value(:, :, :)

    type(named_pairs), private :: named
    real(c_double), allocatable, private :: unit_wavelengths(:)
  contains
    procedure :: get => get_pair
    procedure :: wavelengths => scaled_wavelengths
  end type

  ! A model C_l = base(l) exp(sum of p(k) terms(l, k)) at each place. A place that is hidden, or where the fit does not
  ! converge, is NaN.
  type, public :: slsht_spectrum_fit
    ! p and its standard errors, as (place, term), and its covariance, as (place, term, term).
    real(c_double), allocatable :: parameters(:, :), errors(:, :), covariance(:, :, :)
    ! One for each place, with `dof` degrees of freedom.
    real(c_double), allocatable :: chi2(:)
    integer :: dof = 0
    ! The first and the last degree that were fitted.
    integer(c_int32_t) :: degrees(2) = 0
    ! One for each place, from fit_amplitude and fit_power_law. Only the latter has a slope.
    real(c_double), allocatable :: amplitude(:), amplitude_error(:), slope(:), slope_error(:)
    character(:), allocatable :: warnings
  end type

  public :: slsht_grid_from_latlon, slsht_samples_from_latlon, slsht_plan_disc, slsht_even_bands
