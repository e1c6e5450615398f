! Every call of the Fortran module, against closed forms for s functions of unit exponent.
program calls
  use, intrinsic :: iso_c_binding
  use orthofit
  implicit none
  integer, parameter :: dp = c_double
  real(dp), parameter :: bond = 1.4_dp, self = 2/sqrt(acos(-1.0_dp)), units(2) = 1
  real(dp), parameter :: apart = erf(bond)/bond, crossed = exp(-bond**2)*self
  real(dp), parameter :: positions(6) = [0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, bond]
  real(dp), parameter :: density(2, 2) = reshape([1, 0, 0, 1], [2, 2])

  call two_gaussians()
  call exchange_terms()
  call slater_and_pseudopotential()
  call convention()
  call refinement()
  call iterations()
  call mean_field()
  call orbitals_and_options()
  call response_and_tensor()
  call broken_ranks()
  print "(2a)", "version ", orthofit_version()

contains

  subroutine two_gaussians()
    type(c_ptr) :: input, fit
    integer(c_int) :: n, fits_exchange
    integer(c_int64_t) :: functions
    real(dp) :: matrix(2, 2), gradient(3, 2), potential(1), planned, energy, estimate, error
    real(dp), allocatable :: coefficients(:), tensor(:, :, :)
    character(kind=c_char), target :: line(15)

    input = gaussians([1, 1])
    call check(orthofit_input_set_family(input, "prolate-plummer"//c_null_char))
    call check(orthofit_input_set_log(input, c_funloc(keep_line), c_loc(line)))
    call check(orthofit_input_set_resources(input, 1, 1_c_int64_t))
    call refused(orthofit_fit_new(input, 1e-9_dp, fit), orthofit_bad_input, "memory")
    call check(orthofit_input_set_resources(input, 1, 5000000000_c_int64_t))
    call check(orthofit_fit_new(input, 1e-9_dp, fit))
    call orthofit_input_free(input)
    call expect(transfer(line, repeat(" ", 15)) == "prolate-plummer", "log")

    call check(orthofit_fit_describe(fit, n, functions, fits_exchange, planned))
    call expect(n == 2 .and. fits_exchange == 1 .and. planned > 0 .and. planned < 2e-9_dp, "describe")
    call check(orthofit_fit_describe(fit, auxiliary_size=functions))
    call check(orthofit_coulomb(fit, n, density, matrix))
    call expect(abs(matrix(1, 1) - self - apart) < 1e-8_dp, "coulomb")
    call check(orthofit_coulomb_energy(fit, n, density, energy))
    error = abs(energy - self - apart)
    call expect(error < 2e-9_dp, "coulomb_energy")
    call check(orthofit_coulomb_error(fit, n, density, estimate))
    call expect(estimate >= error .and. estimate < 3*error, "coulomb_error")
    call check(orthofit_exchange(fit, n, density, matrix))
    error = abs(sum(matrix*density)/2 - self - crossed)
    call expect(error < 2e-9_dp, "exchange")
    call check(orthofit_exchange_error(fit, n, density, estimate))
    call expect(estimate >= error .and. estimate < 3*error, "exchange_error")
    call check(orthofit_coulomb_gradient(fit, n, density, 2, gradient))
    call expect(all(abs(gradient(3, :) - [-1, 1]*(crossed - apart)/bond) < 1e-6_dp), "coulomb_gradient")
    call check(orthofit_potential(fit, n, density, 1_c_int64_t, [0.0_dp, 0.0_dp, -9.0_dp], potential))
    call expect(abs(potential(1) - 1/9.0_dp - 1/(9 + bond)) < 1e-4_dp, "potential")

    allocate (coefficients(functions), tensor(n, n, 2:functions))
    call check(orthofit_coefficients(fit, n, density, functions, coefficients))
    call expect(abs(sum(coefficients**2)/2 - self - apart) < 2e-9_dp, "coefficients")
    call check(orthofit_tensor(fit, n, 1_c_int64_t, functions - 1, tensor))
    call expect(all(abs(tensor(1, 1, :) + tensor(2, 2, :) - coefficients(2:)) < 1e-12_dp), "tensor")
    call orthofit_fit_free(fit)
  end subroutine

  subroutine exchange_terms()
    type(c_ptr) :: input, fit
    integer(c_int) :: fitted
    real(dp) :: matrix(2, 2), gradient(3, 2)
    real(dp), parameter :: omega = 0.4_dp, damping = omega/sqrt(1 + omega**2)

    input = gaussians([1, 1])
    call check(orthofit_fit_new(input, 1e-7_dp, fit))
    call orthofit_input_free(input)
    call check(orthofit_fits_long_range(fit, omega, fitted))
    call expect(fitted == 1, "fits_long_range")
    call check(orthofit_long_range_exchange(fit, 2, density, omega, orthofit_exchange_fitted, matrix))
    call expect(abs(matrix(1, 1) - damping*(self + crossed)) < 2e-7_dp, "long_range_exchange")
    call check(orthofit_exchange_gradient(fit, 2, density, omega, 2, gradient))
    call expect(all(abs(gradient(3, :) - [2, -2]*bond*damping*crossed) < 1e-5_dp), "exchange_gradient")
    call orthofit_fit_free(fit)
  end subroutine

  subroutine slater_and_pseudopotential()
    type(c_ptr) :: input
    real(dp) :: s(1), t(1), v(1)

    call check(orthofit_input_new(1, [3], positions, input))
    call check(orthofit_input_add_slater_shells(input, 1, [0], [0], [2], units, 0))
    call check(orthofit_one_electron(input, 1, s, t, v))
    call expect(all(abs([s, t, v] - [1.0_dp, 1/6.0_dp, -1.5_dp]) < 1e-12_dp), "slater 2s")
    call orthofit_input_free(input)

    input = gaussians([3])
    call check(orthofit_input_set_pseudopotential(input, 0, 2, 1, [0], [2], units, units))
    call check(orthofit_one_electron(input, 1, s, t, v))
    call expect(abs(v(1) + sqrt(2.0_dp)*self) < 1e-12_dp, "pseudopotential")
    call orthofit_input_free(input)
  end subroutine

  subroutine convention()
    type(c_ptr) :: input
    real(dp), dimension(4, 4) :: s, t, v

    call check(orthofit_input_new(2, [1, 1], positions, input))
    call check(orthofit_input_add_shells(input, 2, [0, 1], [0, 1], [1, 1], [1, 1], units, units, 0))
    call check(orthofit_input_set_convention(input, "psi4"//c_null_char))
    call check(orthofit_one_electron(input, 4, s, t, v))
    call expect(abs(s(1, 2) + bond*exp(-bond**2/2)) < 1e-12_dp, "z first")
    call orthofit_input_free(input)
  end subroutine

  subroutine refinement()
    type(c_ptr) :: input, fit, finer
    real(dp) :: estimate, energy

    input = gaussians([2])
    call check(orthofit_fit_new(input, 1e-6_dp, fit))
    call orthofit_input_free(input)
    call check(orthofit_fit_refined(fit, 1, units, exchange_share=1.0_dp, refined=finer))
    call expect(.not. c_associated(finer), "a fit that suffices")
    call refused(orthofit_fit_refined(fit, 1, 1e7_dp*units, exchange_share=1.0_dp, refined=finer), &
                 orthofit_tolerance_not_reached, "refinement reaches")
    call check(orthofit_fit_refined(fit, 1, units, 100*units, 0.0_dp, finer, estimate))
    call orthofit_fit_free(fit)
    call check(orthofit_coulomb_energy(finer, 1, 101*units, energy))
    call expect(abs(energy - 101**2*self/2) <= estimate .and. estimate <= 1e-6_dp, "a finer fit")
    call orthofit_fit_free(finer)
  end subroutine

  subroutine iterations()
    type(c_ptr) :: input, fit, builder
    integer(c_int) :: settled, anchors, fitted
    real(dp) :: j(2, 2, 2), k(2, 2, 2), estimate
    real(dp), parameter :: spins(2, 2, 2) = reshape([1, 0, 0, 0, 0, 0, 0, 1], [2, 2, 2])

    input = gaussians([1, 1])
    call check(orthofit_fit_new(input, 1e-9_dp, fit))
    call orthofit_input_free(input)
    call refused(orthofit_iterative_new(fit, orthofit_exchange_exact + 1, builder), orthofit_bad_input, "exchange")
    call check(orthofit_iterative_new(fit, orthofit_exchange_fitted, builder))
    call orthofit_fit_free(fit)
    call check(orthofit_iterative_describe(builder, settled))
    call expect(settled == 0, "no result yet")
    call refused(orthofit_iterative_build(builder, 2, 3, spins, j), orthofit_bad_input, "spins")
    call check(orthofit_iterative_build(builder, 2, 2, spins, j, k))
    call expect(all(abs([j(1, 1, :) - [self, apart], k(1, 1, :) - [self, crossed]]) < 1e-8_dp), "J and K by spin")
    call check(orthofit_iterative_settle(builder))
    call check(orthofit_iterative_build(builder, 2, 1, density, j))
    call check(orthofit_iterative_describe(builder, settled, anchors))
    call expect(settled == 1 .and. anchors == 0, "a diatomic settles without anchors")
    call check(orthofit_iterative_fits_exchange(builder, fitted))
    call expect(fitted == 1, "iterative_fits_exchange")
    call check(orthofit_iterative_error(builder, 0.0_dp, estimate))
    call expect(abs(sum(j(:, :, 1)*density)/2 - self - apart) <= estimate .and. estimate < 2e-9_dp, "its error")
    call orthofit_iterative_free(builder)
  end subroutine

  subroutine mean_field()
    type(c_ptr) :: input, fit, functional, field
    integer(c_int) :: settled, changed
    real(dp), parameter :: first(2, 2) = reshape([1, 0, 0, 0], [2, 2])
    real(dp), target :: factor = 0.5_dp
    real(dp) :: potential(2, 2), energy, estimate, grid_estimate, gradient(3, 2)

    input = gaussians([1, 1])
    call check(orthofit_fit_new(input, 1e-8_dp, fit))
    call orthofit_input_free(input)
    call check(orthofit_functional_new(1.0_dp, 0.0_dp, 0.0_dp, functional))
    call check(orthofit_functional_set_semilocal(functional, orthofit_lda, squares, c_loc(factor), 0_c_int64_t))
    call check(orthofit_mean_field_new(fit, functional, field))
    call check(orthofit_mean_field_settle(field))
    call check(orthofit_mean_field_build(field, 2, 1, first, potential, energy))
    call check(orthofit_mean_field_describe(field, settled))
    call check(orthofit_mean_field_error(field, estimate, grid_estimate))
    call expect(settled == 1 .and. abs(energy - self/4 - factor*(self/2)**3) <= estimate + grid_estimate, "mean field")
    call check(orthofit_mean_field_refine(field, changed))
    call expect(changed == 0, "its grid suffices")
    call check(orthofit_mean_field_gradient(field, 2, 1, first, 2, gradient))
    call expect(all(abs(gradient) < 1e-5_dp), "a lone function feels no force")
    call orthofit_mean_field_free(field)
    call check(orthofit_functional_set_vv10(functional, -1.0_dp, 0.01_dp, 0_c_int64_t))
    call refused(orthofit_mean_field_new(fit, functional, field), orthofit_bad_input, "VV10")
    call orthofit_functional_free(functional)
    call orthofit_fit_free(fit)
  end subroutine

  integer(c_int) function squares(count, spins, rho, sigma, tau, exc, vrho, vsigma, vtau, context) bind(c)
    integer(c_int), value :: count, spins
    real(dp), intent(in) :: rho(spins, count)
    real(dp), intent(in), optional :: sigma(2*spins - 1, count), tau(spins, count)
    real(dp), intent(inout) :: exc(count), vrho(spins, count)
    real(dp), intent(inout), optional :: vsigma(2*spins - 1, count), vtau(spins, count)
    type(c_ptr), value :: context
    real(dp), pointer :: factor

    call c_f_pointer(context, factor)
    exc = factor*rho(1, :)
    vrho = 2*factor*rho
    squares = merge(1, 0, present(sigma) .or. present(tau) .or. present(vsigma) .or. present(vtau))
  end function

  ! As orbitals, the columns of the density put alpha on one atom and beta on the other.
  subroutine orbitals_and_options()
    type(c_ptr) :: input, fit, builder, functional, field
    integer(c_int) :: accepted
    real(dp) :: j(2, 2), k(2, 2, 2), energy, parts(4)

    input = gaussians([1, 1])
    call check(orthofit_input_set_resources(input, 1, 1_c_int64_t))
    call check(orthofit_input_set_options(input, ior(orthofit_memory_is_hint, orthofit_symmetric)))
    call check(orthofit_fit_new(input, 1e-8_dp, fit))
    call orthofit_input_free(input)
    call check(orthofit_fit_check_overlap(fit, 2, density + exp(-bond**2/2)*(1 - density)))
    call refused(orthofit_fit_check_overlap(fit, 2, density), orthofit_bad_input, "overlap")

    call check(orthofit_iterative_new(fit, orthofit_exchange_fitted, builder))
    call check(orthofit_iterative_set_options(builder, 1e-6_dp, orthofit_always_settled))
    call check(orthofit_iterative_build_orbitals(builder, 2, 2, [1, 1], density, j, k))
    call expect(abs(j(1, 1) - self - apart) + abs(k(2, 2, 2) - self) < 2e-7_dp, "J and K of orbitals")
    call check(orthofit_iterative_build_total(builder, 2, 2, [density, density], j))
    call expect(abs(j(1, 1) - 2*(self + apart)) < 2e-7_dp, "one J of two spins")
    call check(orthofit_iterative_accepts(builder, 1, accepted))
    call expect(accepted == 1, "the builder accepts")
    call orthofit_iterative_free(builder)

    call check(orthofit_functional_new(1.0_dp, 0.0_dp, 0.0_dp, functional))
    call check(orthofit_mean_field_new(fit, functional, field))
    call check(orthofit_mean_field_set_options(field, 0.0_dp, orthofit_restart))
    call check(orthofit_mean_field_build_orbitals(field, 2, 2, [1, 1], density, k, energy))
    call check(orthofit_mean_field_parts(field, 2, 2, parts))
    call expect(abs(energy - apart) + abs(parts(2) + self) < 2e-7_dp, "the mean field of orbitals")
    call check(orthofit_mean_field_accepts(field, 0, accepted))
    call expect(accepted == 0, "the host has not converged")
    call orthofit_mean_field_free(field)
    call orthofit_functional_free(functional)
    call orthofit_fit_free(fit)
  end subroutine

  subroutine response_and_tensor()
    type(c_ptr) :: input, fit, functional, response, tensor
    integer(c_int64_t) :: functions
    real(dp), parameter :: bend = 2*apart/bond**2 - 2*crossed*(1 + 1/bond**2)
    complex(dp), parameter :: i = (0, 1)
    complex(dp) :: turned(2, 2)
    real(dp) :: j(2, 2), estimate, second(6, 6), first(2, 6, 2)
    real(dp), allocatable :: b(:, :, :)

    input = gaussians([1, 1])
    call check(orthofit_fit_new(input, 1e-7_dp, fit))
    call orthofit_input_free(input)
    call check(orthofit_functional_new(0.0_dp, 0.0_dp, 0.0_dp, functional))
    call check(orthofit_response_new(fit, functional, 2, 2, [1, 1], density, 1, response))
    call orthofit_functional_free(functional)
    call check(orthofit_response_apply(response, 2, orthofit_alone, 1, [2], density, density, parity=0, flags=0, results=j))
    call check(orthofit_response_error(response, 2, orthofit_alone, 1, [2], density, density, parity=0, estimate=estimate))
    call expect(abs(j(1, 1) + j(2, 2) - 2*(self + apart)) <= estimate .and. estimate < 1e-6_dp, "response")
    call check(orthofit_response_apply(response, 2, orthofit_alone, 1, [2], i*density, density + 0*i, parity=0, &
                                       flags=orthofit_complex, results=turned))
    call expect(all(abs(turned + i*j) < 1e-12_dp), "complex response")
    call check(orthofit_response_curvature(response, 2, second, first))
    call expect(abs(second(3, 3) - bend) < 1e-5_dp, "curvature")
    call expect(abs(first(1, 6, 1) - (crossed - apart)/bond) < 1e-5_dp, "the slope of J")
    call orthofit_response_free(response)

    call check(orthofit_pair_tensor_new(fit, 2, 2, density, 2, density, tensor, functions))
    allocate (b(functions, 2, 2))
    call check(orthofit_pair_tensor_block(tensor, 2, 2, density, 2, density, functions, b))
    call expect(abs(sum(b(:, 1, 1)*b(:, 2, 2)) - apart) + abs(sum(b(:, 1, 2)**2) - crossed) < 1e-6_dp, "pair tensor")
    call orthofit_pair_tensor_free(tensor)
    call orthofit_fit_free(fit)
  end subroutine

  subroutine broken_ranks()
    type(c_ptr) :: input, fit
    integer(c_int), target :: code = 7

    input = gaussians([1, 1])
    call check(orthofit_input_set_ranks(input, 1, 2, c_funloc(add_nothing), c_loc(code)))
    call refused(orthofit_fit_new(input, 1e-6_dp, fit), orthofit_failure, "code 7")
    code = 0
    call refused(orthofit_fit_new(input, 1e-6_dp, fit), orthofit_bad_input, "does not sum")
    call orthofit_input_free(input)
  end subroutine

  integer(c_int) function add_nothing(values, size, code) bind(c)
    integer(c_int), value :: size
    real(dp), intent(inout) :: values(size)
    integer(c_int), intent(in) :: code
    add_nothing = code
  end function

  type(c_ptr) function gaussians(elements) result(input)
    integer(c_int), intent(in) :: elements(:)
    call check(orthofit_input_new(size(elements), elements, positions, input))
    call check(orthofit_input_add_shells(input, size(elements), [0, 1], [0, 0], [1, 1], &
                                         exponents=units, coefficients=units, flags=0))
  end function

  subroutine keep_line(message, line) bind(c)
    character(kind=c_char), intent(in) :: message(*)
    character(kind=c_char), intent(out) :: line(15)
    line = message(1:15)
  end subroutine

  subroutine check(error)
    type(c_ptr), intent(in) :: error
    if (c_associated(error)) error stop orthofit_error_message(error)
  end subroutine

  subroutine refused(error, code, words)
    type(c_ptr), intent(in) :: error
    integer(c_int), intent(in) :: code
    character(*), intent(in) :: words
    call expect(orthofit_error_code(error) == code, "the code for "//words)
    call expect(index(orthofit_error_message(error), words) > 0, "the message for "//words)
    call orthofit_error_free(error)
  end subroutine

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop "wrong: "//what
  end subroutine
end program
