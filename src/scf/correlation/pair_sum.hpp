// The sum of MP2 over pairs of an occupied and an empty orbital, wherever its integrals come from.
//
// A pair is an occupied orbital i with an empty one a of the same spin channel. The channels follow each
// other, and within one a runs fastest.
#pragma once

#include <functional>

#include "support/linalg.hpp"

namespace orthofit::inline correlation {

/// The canonical orbitals of one spin channel.
struct ChannelOrbitals {
  Matrix occupied;
  Matrix empty;
  Vector gaps;  ///< e_a - e_i of each pair.
};

using SplitOrbitals = std::vector<ChannelOrbitals>;

/// The first so many of the canonical orbitals are the occupied ones.
ChannelOrbitals split_channel(const Matrix& orbitals, const Vector& energies, Index occupied);

/// Of the pairs of all channels.
Vector pair_gaps(const SplitOrbitals& orbitals);

/// The pairs of some occupied orbitals of one channel.
struct PairRange {
  int channel;
  Index orbital;  ///< The first.
  Index orbitals;
  Index first;  ///< Pair.
  Index pairs;
};

/// Each has at most that many pairs, or else one orbital.
std::vector<PairRange> pair_ranges(const SplitOrbitals& orbitals, Index most);

/// The integrals (ia|jb) between the pairs of two occupied orbitals.
using PairBlocks = std::function<Matrix(const PairRange&, const PairRange&)>;

/// The correlation energy. Unless `concurrent`, one block is made at a time.
double sum_second_order(const SplitOrbitals& orbitals, const PairBlocks& block, bool concurrent = true);

}  // namespace orthofit::inline correlation
