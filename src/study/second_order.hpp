// The MP2 energy of all electrons, from the integrals (ia|jb) of any builder.
//
// A pair is an occupied orbital i with an empty one a of the same spin channel. The channels follow each
// other, and within one a runs fastest.
#pragma once

#include "scf/calculation.hpp"

namespace orthofit::inline study {

/// The canonical orbitals of one spin channel.
struct ChannelOrbitals {
  Matrix occupied;
  Matrix empty;
  Vector gaps;  ///< e_a - e_i of each pair.
};

using SplitOrbitals = std::vector<ChannelOrbitals>;

SplitOrbitals split_orbitals(const CalculationResult& scf);

/// Of all channels.
Vector pair_gaps(const SplitOrbitals& orbitals);

/// Why these orbitals have no MP2 energy; empty if they have one.
std::string second_order_obstacle(const CalculationResult& scf);

/// (ia|jb) from four-centre integrals, in as few passes over them as the memory allows.
Matrix exact_pair_integrals(const Basis& basis, const SplitOrbitals& orbitals, const Budget& budget);

double second_order_from_integrals(const SplitOrbitals& orbitals, const Matrix& integrals);

/// `tensor` is B, pairs x auxiliary functions, with (ia|jb) = B B^T.
double second_order_from_tensor(const SplitOrbitals& orbitals, const Matrix& tensor);

}  // namespace orthofit::inline study
