// The products of orbitals that matter. They are the columns of the tensor.
#pragma once

#include <span>

#include "integrals/tensor/charges.hpp"

namespace orthofit::inline tensor {

class OrbitalPairs {
 public:
  struct Pair : BlockPair {
    Index column = 0;
  };

  /// The threshold is that of a PairScreen.
  OrbitalPairs(const Basis& basis, double threshold);
  OrbitalPairs(const OrbitalPairs&) = delete;
  OrbitalPairs& operator=(const OrbitalPairs&) = delete;

  [[nodiscard]] Index functions() const { return count_of(links_); }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] const std::vector<Pair>& pairs() const { return pairs_; }
  /// The indices of the pairs, in groups whose first blocks lie on one atom, and whose second blocks do too.
  [[nodiscard]] const std::vector<std::vector<int>>& by_atoms() const { return by_atoms_; }
  /// The column of each product of this function, and the other function in it.
  [[nodiscard]] std::span<const Link> links(Index function) const { return links_[function]; }
  [[nodiscard]] double bytes() const { return bytes_; }

 private:
  std::vector<ShellBlock> blocks_;
  std::vector<Pair> pairs_;
  std::vector<std::vector<int>> by_atoms_;
  std::vector<std::vector<Link>> links_;
  Index columns_ = 0;
  double bytes_ = 0;
};

}  // namespace orthofit::inline tensor
