// The Hamiltonian between the orbitals of a restricted Hartree-Fock state, and its FCIDUMP file (Knowles and
// Handy, "A determinant based full configuration interaction program").
#pragma once

#include <functional>
#include <string_view>

#include "scf/iterate.hpp"

namespace orthofit::inline correlation {

/// The one-electron part and the constant are such that the determinant has the SCF's own Fock matrix and
/// energy. So they hold the frozen core, and the error of the tensor enters through correlation alone.
struct Hamiltonian {
  std::array<int, 2> electrons;  ///< Alpha and beta, outside the core.
  std::vector<int> irreps;       ///< As in AdaptedOrbitals.
  double constant;
  Matrix one_electron;
  Matrix tensor;  ///< That of Fit::pair_tensor.
};

/// The point must be converged.
Hamiltonian hamiltonian_of(const System& system, const Fit& fit, const Iterate& point, int frozen);

/// Hands out the text in pieces, since it may be far larger than the memory.
void write_fcidump(const Hamiltonian& hamiltonian, const std::function<void(std::string_view)>& out);

}  // namespace orthofit::inline correlation
