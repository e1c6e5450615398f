#include "integrals/tensor/orbital_pairs.hpp"

#include <map>

#include "support/parallel.hpp"

namespace orthofit::inline tensor {

OrbitalPairs::OrbitalPairs(const Basis& basis, double threshold)
    : blocks_(make_blocks(basis)), links_(basis.size()) {
  std::vector<std::vector<Pair>> rows(blocks_.size());
  parallel_for(rows.size(), [&](int index, int) {
    const int first = count_of(rows) - 1 - index;
    for (int second = 0; second <= first; ++second) {
      Pair pair{{blocks_[first], blocks_[second], threshold}};
      if (!pair.primitives.empty()) rows[first].push_back(std::move(pair));
    }
  });
  std::map<std::pair<int, int>, std::vector<int>> groups;
  for (std::vector<Pair>& row : rows) {
    for (Pair& pair : row) {
      const ShellBlock& one = pair.one;
      const ShellBlock& other = pair.other;
      pair.column = columns_;
      for (int g = other.first; g < other.first + other.size(); ++g) {
        for (int f = one.first; f < one.first + one.size(); ++f, ++columns_) {
          links_[f].push_back({static_cast<int>(columns_), g});
          if (&one != &other) links_[g].push_back({static_cast<int>(columns_), f});
        }
      }
      bytes_ += static_cast<double>(2 * sizeof(Pair) + 8 * pair.charges.coefficients.size() +
                                    96 * pair.primitives.size() +
                                    4 * sizeof(Link) * pair.charges.coefficients.cols());
      groups[{one.atom, other.atom}].push_back(count_of(pairs_));
      pairs_.push_back(std::move(pair));
    }
  }
  for (auto& [atoms, members] : groups) by_atoms_.push_back(std::move(members));
}

}  // namespace orthofit::inline tensor
