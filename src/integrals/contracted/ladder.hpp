// Solid-harmonic Gaussians on one atom that share their exponents. With S_lm a solid harmonic, function
// (l, rung, m) is the density
//
//   S_lm(nabla) (gamma/pi)^(3/2) exp(-gamma r^2),
//
// so all rungs have the same multipole, and those that a density does not overlap act as one.
#pragma once

#include <array>
#include <vector>

namespace orthofit::inline contracted {

inline constexpr int max_ladder_l = 4;

struct Ladder {
  /// The rungs from `first` to before `last`.
  struct Range {
    int first;
    int last;
    [[nodiscard]] int size() const { return last - first; }
  };

  std::array<double, 3> position = {};
  std::vector<double> exponents = {};  ///< Rising.
  std::vector<Range> ranges = {};      ///< By l; none is empty. A ladder with no functions has none.

  [[nodiscard]] int degree() const { return static_cast<int>(ranges.size()) - 1; }

  /// The highest l on a rung.
  [[nodiscard]] int degree(int rung) const {
    int l = degree();
    while (l > 0 && (rung < ranges[l].first || rung >= ranges[l].last)) --l;
    return l;
  }

  /// The index of the first function of this l. Functions run by l, then rung, then m = -l ... l.
  [[nodiscard]] int offset(int l) const {
    int count = 0;
    for (int k = 0; k < l; ++k) count += (2 * k + 1) * ranges[k].size();
    return count;
  }
  [[nodiscard]] int size() const { return offset(degree() + 1); }
};

/// Vectors over the functions of several ladders hold one ladder after another.
using Ladders = std::vector<Ladder>;

/// The index of each ladder's first function, and in the end the number of functions.
inline std::vector<int> ladder_offsets(const Ladders& ladders) {
  std::vector<int> offsets{0};
  for (const Ladder& ladder : ladders) offsets.push_back(offsets.back() + ladder.size());
  return offsets;
}

}  // namespace orthofit::inline contracted
