! The C interface (orthofit.h) for Fortran 2018. Compile this file with the host, since module files are tied
! to one compiler. Handles and errors are type(c_ptr); a call has failed if c_associated(error).
! Indices count from zero, and strings passed in end with c_null_char.
module orthofit
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: orthofit_failure = 1, orthofit_bad_input = 2, orthofit_tolerance_not_reached = 3
  integer(c_int), parameter :: orthofit_cartesian = 1, orthofit_bare_primitives = 2
  integer(c_int), parameter :: orthofit_exchange_fitted = 0, orthofit_exchange_exact = 1
  integer(c_int), parameter :: orthofit_lda = 1, orthofit_gga = 2, orthofit_meta_gga = 3, orthofit_concurrent = 4
  integer(c_int), parameter :: orthofit_memory_is_hint = 1, orthofit_symmetric = 2
  integer(c_int), parameter :: orthofit_expects_no_exchange = 4, orthofit_expects_no_long_range = 8
  integer(c_int), parameter :: orthofit_always_settled = 1, orthofit_restart = 2
  integer(c_int), parameter :: orthofit_alone = 0, orthofit_same_spins = 1, orthofit_each_spin = 2
  integer(c_int), parameter :: orthofit_opposite_spins = 3, orthofit_coarse = 1, orthofit_complex = 2
  private :: c_version, c_message, c_length, from_c

  abstract interface
    integer(c_int) function orthofit_sum(values, size, context) bind(c)
      import
      integer(c_int), value :: size
      real(c_double), intent(inout) :: values(size)
      type(c_ptr), value :: context
    end function

    integer(c_int) function orthofit_semilocal(count, spins, rho, sigma, tau, exc, vrho, vsigma, vtau, context) bind(c)
      import
      integer(c_int), value :: count, spins
      real(c_double), intent(in) :: rho(spins, count)
      real(c_double), intent(in), optional :: sigma(2 * spins - 1, count), tau(spins, count)
      real(c_double), intent(inout) :: exc(count), vrho(spins, count)
      real(c_double), intent(inout), optional :: vsigma(2 * spins - 1, count), vtau(spins, count)
      type(c_ptr), value :: context
    end function
  end interface

  interface
    type(c_ptr) function orthofit_input_new(atoms, elements, positions, input) bind(c)
      import
      integer(c_int), value :: atoms
      integer(c_int), intent(in) :: elements(*)
      real(c_double), intent(in) :: positions(*)
      type(c_ptr), intent(out) :: input
    end function

    type(c_ptr) function orthofit_input_add_shells(input, shells, atoms, momenta, primitives, &
        contractions, exponents, coefficients, flags) bind(c)
      import
      type(c_ptr), value :: input
      integer(c_int), value :: shells, flags
      integer(c_int), intent(in) :: atoms(*), momenta(*), primitives(*)
      integer(c_int), intent(in), optional :: contractions(*)
      real(c_double), intent(in) :: exponents(*), coefficients(*)
    end function

    type(c_ptr) function orthofit_input_add_slater_shells(input, shells, atoms, momenta, principal, &
        exponents, flags) bind(c)
      import
      type(c_ptr), value :: input
      integer(c_int), value :: shells, flags
      integer(c_int), intent(in) :: atoms(*), momenta(*), principal(*)
      real(c_double), intent(in) :: exponents(*)
    end function

    type(c_ptr) function orthofit_one_electron(input, n, overlap, kinetic, nuclear) bind(c)
      import
      type(c_ptr), value :: input
      integer(c_int), value :: n
      real(c_double), intent(out) :: overlap(*), kinetic(*), nuclear(*)
    end function

    type(c_ptr) function orthofit_input_set_pseudopotential(input, atom, core_electrons, terms, &
        momenta, powers, exponents, coefficients) bind(c)
      import
      type(c_ptr), value :: input
      integer(c_int), value :: atom, core_electrons, terms
      integer(c_int), intent(in) :: momenta(*), powers(*)
      real(c_double), intent(in) :: exponents(*), coefficients(*)
    end function

    type(c_ptr) function orthofit_input_set_convention(input, convention) bind(c)
      import
      type(c_ptr), value :: input
      character(kind=c_char), intent(in) :: convention(*)
    end function

    type(c_ptr) function orthofit_input_set_family(input, family) bind(c)
      import
      type(c_ptr), value :: input
      character(kind=c_char), intent(in) :: family(*)
    end function

    type(c_ptr) function orthofit_input_set_resources(input, threads, bytes) bind(c)
      import
      type(c_ptr), value :: input
      integer(c_int), value :: threads
      integer(c_int64_t), value :: bytes
    end function

    type(c_ptr) function orthofit_input_set_options(input, flags) bind(c)
      import
      type(c_ptr), value :: input
      integer(c_int), value :: flags
    end function

    type(c_ptr) function orthofit_input_set_log(input, log, context) bind(c)
      import
      type(c_ptr), value :: input, context
      type(c_funptr), value :: log
    end function

    ! `sum` is c_funloc of a function with the interface orthofit_sum.
    type(c_ptr) function orthofit_input_set_ranks(input, rank, count, sum, context) bind(c)
      import
      type(c_ptr), value :: input, context
      integer(c_int), value :: rank, count
      type(c_funptr), value :: sum
    end function

    type(c_ptr) function orthofit_fit_new(input, tolerance, fit) bind(c)
      import
      type(c_ptr), value :: input
      real(c_double), value :: tolerance
      type(c_ptr), intent(out) :: fit
    end function

    type(c_ptr) function orthofit_fit_describe(fit, n, auxiliary_size, fits_exchange, error_estimate) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), intent(out), optional :: n, fits_exchange
      integer(c_int64_t), intent(out), optional :: auxiliary_size
      real(c_double), intent(out), optional :: error_estimate
    end function

    type(c_ptr) function orthofit_fit_check_overlap(fit, n, overlap) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: overlap(*)
    end function

    type(c_ptr) function orthofit_coulomb(fit, n, density, coulomb) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: coulomb(*)
    end function

    type(c_ptr) function orthofit_exchange(fit, n, density, exchange) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: exchange(*)
    end function

    type(c_ptr) function orthofit_long_range_exchange(fit, n, density, omega, kind, exchange) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n, kind
      real(c_double), intent(in) :: density(*)
      real(c_double), value :: omega
      real(c_double), intent(out) :: exchange(*)
    end function

    type(c_ptr) function orthofit_fits_long_range(fit, omega, fitted) bind(c)
      import
      type(c_ptr), value :: fit
      real(c_double), value :: omega
      integer(c_int), intent(out) :: fitted
    end function

    type(c_ptr) function orthofit_coulomb_energy(fit, n, density, energy) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: energy
    end function

    type(c_ptr) function orthofit_coulomb_error(fit, n, density, estimate) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: estimate
    end function

    type(c_ptr) function orthofit_exchange_error(fit, n, density, estimate) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: estimate
    end function

    type(c_ptr) function orthofit_fit_refined(fit, n, density, beta, exchange_share, refined, estimate) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(in), optional :: beta(*)
      real(c_double), value :: exchange_share
      type(c_ptr), intent(out) :: refined
      real(c_double), intent(out), optional :: estimate
    end function

    type(c_ptr) function orthofit_coulomb_gradient(fit, n, density, atoms, gradient) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n, atoms
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: gradient(*)
    end function

    type(c_ptr) function orthofit_exchange_gradient(fit, n, density, omega, atoms, gradient) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n, atoms
      real(c_double), intent(in) :: density(*)
      real(c_double), value :: omega
      real(c_double), intent(out) :: gradient(*)
    end function

    type(c_ptr) function orthofit_coefficients(fit, n, density, auxiliary_size, coefficients) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*)
      integer(c_int64_t), value :: auxiliary_size
      real(c_double), intent(out) :: coefficients(*)
    end function

    type(c_ptr) function orthofit_potential(fit, n, density, count, points, potential) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      real(c_double), intent(in) :: density(*), points(*)
      integer(c_int64_t), value :: count
      real(c_double), intent(out) :: potential(*)
    end function

    type(c_ptr) function orthofit_tensor(fit, n, first, count, tensor) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n
      integer(c_int64_t), value :: first, count
      real(c_double), intent(out) :: tensor(*)
    end function

    type(c_ptr) function orthofit_iterative_new(fit, exchange, builder) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: exchange
      type(c_ptr), intent(out) :: builder
    end function

    type(c_ptr) function orthofit_iterative_build(builder, n, spins, density, coulomb, exchange) bind(c)
      import
      type(c_ptr), value :: builder
      integer(c_int), value :: n, spins
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: coulomb(*)
      real(c_double), intent(out), optional :: exchange(*)
    end function

    type(c_ptr) function orthofit_iterative_build_total(builder, n, spins, density, coulomb, exchange) bind(c)
      import
      type(c_ptr), value :: builder
      integer(c_int), value :: n, spins
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: coulomb(*)
      real(c_double), intent(out), optional :: exchange(*)
    end function

    type(c_ptr) function orthofit_iterative_build_orbitals(builder, n, spins, counts, orbitals, coulomb, exchange) bind(c)
      import
      type(c_ptr), value :: builder
      integer(c_int), value :: n, spins
      integer(c_int), intent(in) :: counts(*)
      real(c_double), intent(in) :: orbitals(*)
      real(c_double), intent(out) :: coulomb(*)
      real(c_double), intent(out), optional :: exchange(*)
    end function

    type(c_ptr) function orthofit_iterative_set_options(builder, convergence, flags) bind(c)
      import
      type(c_ptr), value :: builder
      real(c_double), value :: convergence
      integer(c_int), value :: flags
    end function

    type(c_ptr) function orthofit_iterative_accepts(builder, converged, accepted) bind(c)
      import
      type(c_ptr), value :: builder
      integer(c_int), value :: converged
      integer(c_int), intent(out) :: accepted
    end function

    type(c_ptr) function orthofit_iterative_describe(builder, settled, anchors) bind(c)
      import
      type(c_ptr), value :: builder
      integer(c_int), intent(out), optional :: settled, anchors
    end function

    type(c_ptr) function orthofit_iterative_fits_exchange(builder, fitted) bind(c)
      import
      type(c_ptr), value :: builder
      integer(c_int), intent(out) :: fitted
    end function

    type(c_ptr) function orthofit_iterative_settle(builder) bind(c)
      import
      type(c_ptr), value :: builder
    end function

    type(c_ptr) function orthofit_iterative_error(builder, exchange_share, estimate) bind(c)
      import
      type(c_ptr), value :: builder
      real(c_double), value :: exchange_share
      real(c_double), intent(out) :: estimate
    end function

    type(c_ptr) function orthofit_functional_new(exchange_share, long_range_share, omega, functional) bind(c)
      import
      real(c_double), value :: exchange_share, long_range_share, omega
      type(c_ptr), intent(out) :: functional
    end function

    type(c_ptr) function orthofit_functional_set_semilocal(functional, kind, evaluate, context, count, points, &
                                                           weights) bind(c)
      import
      type(c_ptr), value :: functional, context
      integer(c_int), value :: kind
      procedure(orthofit_semilocal) :: evaluate
      integer(c_int64_t), value :: count
      real(c_double), intent(in), optional :: points(*), weights(*)
    end function

    type(c_ptr) function orthofit_functional_set_vv10(functional, b, c, count, points, weights) bind(c)
      import
      type(c_ptr), value :: functional
      real(c_double), value :: b, c
      integer(c_int64_t), value :: count
      real(c_double), intent(in), optional :: points(*), weights(*)
    end function

    type(c_ptr) function orthofit_mean_field_new(fit, functional, field) bind(c)
      import
      type(c_ptr), value :: fit, functional
      type(c_ptr), intent(out) :: field
    end function

    type(c_ptr) function orthofit_mean_field_build(field, n, spins, density, potential, energy) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), value :: n, spins
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: potential(*), energy
    end function

    type(c_ptr) function orthofit_mean_field_build_orbitals(field, n, spins, counts, orbitals, potential, energy) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), value :: n, spins
      integer(c_int), intent(in) :: counts(*)
      real(c_double), intent(in) :: orbitals(*)
      real(c_double), intent(out) :: potential(*), energy
    end function

    type(c_ptr) function orthofit_mean_field_parts(field, n, spins, energies, functional) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), value :: n, spins
      real(c_double), intent(out), optional :: energies(4), functional(*)
    end function

    type(c_ptr) function orthofit_mean_field_set_options(field, convergence, flags) bind(c)
      import
      type(c_ptr), value :: field
      real(c_double), value :: convergence
      integer(c_int), value :: flags
    end function

    type(c_ptr) function orthofit_mean_field_accepts(field, converged, accepted) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), value :: converged
      integer(c_int), intent(out) :: accepted
    end function

    type(c_ptr) function orthofit_mean_field_describe(field, settled, anchors, fits_exchange) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), intent(out), optional :: settled, anchors, fits_exchange
    end function

    type(c_ptr) function orthofit_mean_field_settle(field) bind(c)
      import
      type(c_ptr), value :: field
    end function

    type(c_ptr) function orthofit_mean_field_error(field, estimate, grid_estimate) bind(c)
      import
      type(c_ptr), value :: field
      real(c_double), intent(out), optional :: estimate, grid_estimate
    end function

    type(c_ptr) function orthofit_mean_field_refine(field, changed) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), intent(out) :: changed
    end function

    type(c_ptr) function orthofit_mean_field_gradient(field, n, spins, density, atoms, gradient) bind(c)
      import
      type(c_ptr), value :: field
      integer(c_int), value :: n, spins, atoms
      real(c_double), intent(in) :: density(*)
      real(c_double), intent(out) :: gradient(*)
    end function

    type(c_ptr) function orthofit_response_new(fit, functional, n, spins, counts, orbitals, with_coulomb, response) bind(c)
      import
      type(c_ptr), value :: fit, functional
      integer(c_int), value :: n, spins, with_coulomb
      integer(c_int), intent(in), optional :: counts(*)
      real(c_double), intent(in), optional :: orbitals(*)
      type(c_ptr), intent(out) :: response
    end function

    ! The factors and results are real(c_double), or with orthofit_complex they are complex(c_double_complex).
    type(c_ptr) function orthofit_response_apply(response, n, change, count, ranks, base, left, right, parity, &
                                                 flags, results) bind(c)
      import
      type(c_ptr), value :: response
      integer(c_int), value :: n, change, count, parity, flags
      integer(c_int), intent(in) :: ranks(*)
      type(*), intent(in) :: base(*), left(*)
      type(*), intent(in), optional :: right(*)
      type(*) :: results(*)
    end function

    type(c_ptr) function orthofit_response_error(response, n, change, count, ranks, base, left, right, parity, &
                                                 estimate) bind(c)
      import
      type(c_ptr), value :: response
      integer(c_int), value :: n, change, count, parity
      integer(c_int), intent(in) :: ranks(*)
      real(c_double), intent(in) :: base(*), left(*)
      real(c_double), intent(in), optional :: right(*)
      real(c_double), intent(out) :: estimate
    end function

    type(c_ptr) function orthofit_response_curvature(response, atoms, second, first) bind(c)
      import
      type(c_ptr), value :: response
      integer(c_int), value :: atoms
      real(c_double), intent(out) :: second(*), first(*)
    end function

    type(c_ptr) function orthofit_pair_tensor_new(fit, n, lefts, left, rights, right, tensor, size) bind(c)
      import
      type(c_ptr), value :: fit
      integer(c_int), value :: n, lefts, rights
      real(c_double), intent(in) :: left(*), right(*)
      type(c_ptr), intent(out) :: tensor
      integer(c_int64_t), intent(out) :: size
    end function

    type(c_ptr) function orthofit_pair_tensor_block(tensor, n, lefts, left, rights, right, size, block) bind(c)
      import
      type(c_ptr), value :: tensor
      integer(c_int), value :: n, lefts, rights
      real(c_double), intent(in) :: left(*), right(*)
      integer(c_int64_t), value :: size
      real(c_double), intent(out) :: block(*)
    end function

    subroutine orthofit_response_free(response) bind(c)
      import
      type(c_ptr), value :: response
    end subroutine

    subroutine orthofit_pair_tensor_free(tensor) bind(c)
      import
      type(c_ptr), value :: tensor
    end subroutine

    subroutine orthofit_mean_field_free(field) bind(c)
      import
      type(c_ptr), value :: field
    end subroutine

    subroutine orthofit_functional_free(functional) bind(c)
      import
      type(c_ptr), value :: functional
    end subroutine

    subroutine orthofit_iterative_free(builder) bind(c)
      import
      type(c_ptr), value :: builder
    end subroutine

    subroutine orthofit_input_free(input) bind(c)
      import
      type(c_ptr), value :: input
    end subroutine

    subroutine orthofit_fit_free(fit) bind(c)
      import
      type(c_ptr), value :: fit
    end subroutine

    subroutine orthofit_error_free(error) bind(c)
      import
      type(c_ptr), value :: error
    end subroutine

    integer(c_int) function orthofit_error_code(error) bind(c)
      import
      type(c_ptr), value :: error
    end function

    type(c_ptr) function c_version() bind(c, name="orthofit_version")
      import
    end function

    type(c_ptr) function c_message(error) bind(c, name="orthofit_error_message")
      import
      type(c_ptr), value :: error
    end function

    integer(c_size_t) function c_length(string) bind(c, name="strlen")
      import
      type(c_ptr), value :: string
    end function
  end interface

contains

  function orthofit_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  function orthofit_error_message(error) result(text)
    type(c_ptr), intent(in) :: error
    character(:), allocatable :: text
    text = from_c(c_message(error))
  end function

  function from_c(string) result(text)
    type(c_ptr), intent(in) :: string
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(string, letters, [c_length(string)])
    text = transfer(letters, repeat(" ", size(letters)))
  end function
end module
