! Hartree-Fock for helium in twelve s Gaussians, whose one-electron integrals are elementary.
program scf
  use, intrinsic :: iso_c_binding
  use orthofit
  implicit none
  integer, parameter :: n = 12, dp = c_double
  real(dp), dimension(n, n) :: s, h, fock, factor, density, j, k
  real(dp) :: exponents(n), levels(n), work(3*n), p, energy, previous, estimate
  type(c_ptr) :: input, fit, builder
  integer :: a, b, info
  integer(c_int) :: settled

  exponents = [(0.1_dp*2.6_dp**a, a=0, n - 1)]
  call check(orthofit_input_new(1, [2], [0.0_dp, 0.0_dp, 0.0_dp], input))
  call check(orthofit_input_add_shells(input, n, [(0, a=1, n)], [(0, a=1, n)], [(1, a=1, n)], &
                                       exponents=exponents, coefficients=[(1.0_dp, a=1, n)], flags=0))
  call check(orthofit_fit_new(input, 1e-8_dp, fit))
  call check(orthofit_iterative_new(fit, orthofit_exchange_fitted, builder))
  call orthofit_input_free(input)
  call orthofit_fit_free(fit)

  do concurrent (a=1:n, b=1:n)
    p = exponents(a) + exponents(b)
    s(a, b) = (4*exponents(a)*exponents(b)/p**2)**0.75_dp
    h(a, b) = s(a, b)*(3*exponents(a)*exponents(b)/p - 4*sqrt(p/acos(-1.0_dp)))
  end do

  fock = h
  energy = 0
  do
    factor = s
    call dsygv(1, "V", "U", n, fock, n, factor, n, levels, work, 3*n, info)
    if (info /= 0) error stop "dsygv failed"
    density = 2*matmul(fock(:, 1:1), transpose(fock(:, 1:1)))
    call check(orthofit_iterative_build(builder, n, 1, density, j, k))
    fock = h + j - k/2
    previous = energy
    energy = sum(density*(h + fock))/2
    if (abs(energy - previous) > 1e-11_dp) cycle
    call check(orthofit_iterative_describe(builder, settled))
    if (settled /= 0) exit
    call check(orthofit_iterative_settle(builder))
  end do
  call check(orthofit_iterative_error(builder, 1.0_dp, estimate))
  print "(3a, es8.1)", "orthofit ", orthofit_version(), ", error about ", estimate
  print "(a, f14.10)", "energy ", energy
  call orthofit_iterative_free(builder)

contains

  subroutine check(error)
    type(c_ptr), intent(in) :: error
    if (c_associated(error)) error stop orthofit_error_message(error)
  end subroutine
end program
