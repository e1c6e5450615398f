// The MP2 energy of all electrons, from the integrals (ia|jb) of any builder.
#pragma once

#include "scf/calculation.hpp"
#include "scf/correlation/pair_sum.hpp"

namespace orthofit::inline study {

SplitOrbitals split_orbitals(const CalculationResult& scf);

/// Why these orbitals have no MP2 energy; empty if they have one.
std::string second_order_obstacle(const CalculationResult& scf);

/// (ia|jb) from four-centre integrals, in as few passes over them as the memory allows.
Matrix exact_pair_integrals(const Basis& basis, const SplitOrbitals& orbitals, const Budget& budget);

double second_order_from_integrals(const SplitOrbitals& orbitals, const Matrix& integrals);

/// `tensor` is B, pairs x auxiliary functions, with (ia|jb) = B B^T.
double second_order_from_tensor(const SplitOrbitals& orbitals, const Matrix& tensor);

}  // namespace orthofit::inline study
