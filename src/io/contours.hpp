// Grids of contour plots as SVG. Negative levels are dashed, so the plots read in grey.
#pragma once

#include <array>
#include <string>

#include "support/linalg.hpp"

namespace orthofit::inline io {

struct ContourPanel {
  std::string title;
  Matrix values;  ///< On an even grid over the square: entry (i, j) is at the i-th x and the j-th y.
};

struct ContourFigure {
  std::string title;
  std::array<std::string, 2> axes;
  double extent;  ///< Both axes run from minus this to this.
  int columns;
  std::vector<ContourPanel> panels = {};
};

using ContourLine = std::vector<std::array<double, 2>>;

/// By marching squares, in units of the grid's spacing.
std::vector<ContourLine> contour_lines(const Matrix& values, double level);

std::string contours_svg(const ContourFigure& figure);

}  // namespace orthofit::inline io
