! Prints the Coulomb energy of three Gaussians on each rank, after a call that only one rank gets wrong.
program host
  use, intrinsic :: iso_c_binding
  use mpi_f08
  use orthofit
  implicit none
  real(c_double), parameter :: positions(9) = [0, 0, 0, 3, 0, 0, 0, 4, 0], units(3) = 1
  real(c_double), parameter :: density(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  procedure(orthofit_sum), pointer :: callback
  type(c_ptr) :: input, fit, error
  integer(c_int) :: rank, ranks
  real(c_double) :: energy

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  callback => add
  call check(orthofit_input_new(3, [1, 1, 1], positions, input))
  call check(orthofit_input_add_shells(input, 3, [0, 1, 2], [0, 0, 0], [1, 1, 1], &
                                       exponents=units, coefficients=units, flags=0))
  call check(orthofit_input_set_ranks(input, rank, ranks, c_funloc(callback), c_null_ptr))
  call check(orthofit_fit_new(input, 1e-6_c_double, fit))
  error = orthofit_coulomb_energy(fit, 3 + rank, density, energy)
  if (index(orthofit_error_message(error), "n: expected 3") == 0) error stop "a rank has missed the error"
  call check(orthofit_coulomb_energy(fit, 3, density, energy))
  print *, energy
  call MPI_Finalize()

contains

  integer(c_int) function add(values, size, context) bind(c)
    integer(c_int), value :: size
    real(c_double), intent(inout) :: values(size)
    type(c_ptr), value :: context
    call MPI_Allreduce(MPI_IN_PLACE, values, size, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, add)
  end function

  subroutine check(failure)
    type(c_ptr), intent(in) :: failure
    if (c_associated(failure)) error stop orthofit_error_message(failure)
  end subroutine
end program
