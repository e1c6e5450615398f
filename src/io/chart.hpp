// Line and scatter charts as SVG. Series differ in marker and dashes as well as colour, so they read in grey.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace orthofit::inline io {

struct ChartSeries {
  std::string name;
  std::vector<std::array<double, 2>> points = {};
  bool joined = true;
};

struct Axis {
  std::string label;
  bool logarithmic = false;  ///< Points that are not positive on such an axis are left out.
};

struct Chart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<ChartSeries> series = {};

  /// The series of that name, added if it is new.
  ChartSeries& find(const std::string& name, bool joined = true);
};

/// Two charts in a row, each above its legend. A name has one style in all of them.
std::string charts_svg(const std::string& title, const std::vector<Chart>& charts);

}  // namespace orthofit::inline io
