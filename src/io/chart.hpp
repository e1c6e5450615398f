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
  std::vector<double> tops = {};  ///< Unless it is empty, a bar rises from each point to this height.
};

struct Axis {
  std::string label;
  bool logarithmic = false;  ///< Points that are not positive on such an axis are left out.
  /// Unless it is empty, the axis runs over the whole numbers from 0, which have these names.
  std::vector<std::string> names = {};

  bool operator==(const Axis&) const = default;
};

/// In its title and labels, _ makes a subscript of the next character.
struct Chart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<ChartSeries> series = {};

  /// The series of that name, added if it is new.
  ChartSeries& find(const std::string& name, bool joined = true);
};

/// A grid of charts above one legend. Equal axes have one range, and a name has one style in all charts.
std::string charts_svg(const std::string& title, const std::vector<Chart>& charts);

}  // namespace orthofit::inline io
