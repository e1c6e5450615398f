// Comparisons as figures of at most six charts.
#pragma once

#include "study/comparison.hpp"

namespace orthofit::inline study {

/// The errors against size or time, by element and l, by atom, or by channel; or the loss of orthogonality.
enum class FigureKind { size, time, elements, atoms, channels, gram_schmidt };

/// The last three kinds show the first molecule only.
std::string comparison_svg(FigureKind kind, const std::string& title,
                           const std::vector<ComparedMolecule>& molecules);

}  // namespace orthofit::inline study
