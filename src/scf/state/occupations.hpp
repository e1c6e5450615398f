// A configuration as the user writes it: "sigma=5/5 pi=2/1".
#pragma once

#include <array>
#include <string>
#include <vector>

namespace orthofit::inline state {

/// Alpha and beta electrons.
using SpinCounts = std::array<int, 2>;

/// By the name of the species. One that is not listed is empty.
using Occupations = std::vector<std::pair<std::string, SpinCounts>>;

Occupations parse_occupations(const std::string& text);
std::string occupations_text(const Occupations& occupations);

SpinCounts electrons_in(const Occupations& occupations);

}  // namespace orthofit::inline state
