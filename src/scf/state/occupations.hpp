// A configuration as the user writes it: "sigma=5/5 pi=2/1".
#pragma once

#include <array>
#include <string>
#include <vector>

namespace orthofit::inline state {

/// Alpha and beta electrons.
using SpinCounts = std::array<int, 2>;

/// The same in an average over states.
using SpinFractions = std::array<double, 2>;

struct Occupations {
  [[nodiscard]] bool empty() const { return counts.empty(); }

  /// By the name of the species. One that is not listed is empty.
  std::vector<std::pair<std::string, SpinFractions>> counts = {};
  /// Whether the electrons are spread evenly over the components of each species. A decimal point asks for
  /// it.
  bool averaged = false;
};

Occupations parse_occupations(const std::string& text);
std::string occupations_text(const Occupations& occupations);

SpinFractions electrons_in(const Occupations& occupations);
/// How many orbitals hold some of those electrons, if `width` of them fill alike.
SpinCounts orbitals_in_use(const SpinFractions& electrons, int width);

}  // namespace orthofit::inline state
