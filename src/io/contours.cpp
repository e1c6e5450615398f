#include "io/contours.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "io/svg.hpp"

namespace orthofit::inline io {
namespace {

constexpr double side = 130;
constexpr double left = 62;
constexpr double top = 56;
constexpr double gap = 10;
constexpr double title_room = 22;
constexpr Stroke positive{"#b03000", 0.9};
constexpr Stroke negative{"#0060a0", 0.9, "3 2"};

/// An edge of the grid: the point that it starts at, and the axis that it runs along.
using Edge = std::array<Index, 3>;

/// For each edge that the contour crosses, the next one, with the higher values to its left.
std::map<Edge, Edge> crossings(const Matrix& values, double level) {
  std::map<Edge, Edge> next;
  for (Index j = 0; j + 1 < values.cols(); ++j) {
    for (Index i = 0; i + 1 < values.rows(); ++i) {
      const std::array high{values(i, j) > level, values(i + 1, j) > level, values(i + 1, j + 1) > level,
                            values(i, j + 1) > level};
      const std::array<Edge, 4> edges{{{i, j, 0}, {i + 1, j, 1}, {i, j + 1, 0}, {i, j, 1}}};
      for (int k = 0; k < 4; ++k) {
        if (!high.at(k) || high.at((k + 1) % 4)) continue;
        int out = (k + 3) % 4;
        while (high.at(out)) out = (out + 3) % 4;
        next[edges.at(k)] = edges.at(out);
      }
    }
  }
  return next;
}

/// Not the very largest magnitude, which a singular point would own.
double typical_peak(const Matrix& values) {
  Array sizes = values.reshaped().array().abs();
  const auto rank = sizes.begin() + sizes.size() * 998 / 1000;
  std::nth_element(sizes.begin(), rank, sizes.end());
  return *rank;
}

void draw_panel(Svg& svg, const ContourPanel& panel, Pixel corner) {
  svg.text({corner[0] + side / 2, corner[1] - 5}, panel.title, {.size = 11});
  svg.frame(corner, side, side);
  const double peak = typical_peak(panel.values);
  if (peak == 0)
    return svg.text({corner[0] + side / 2, corner[1] + side / 2}, "zero in this plane", {.size = 11});
  const Matrix values = (panel.values / peak).cwiseMin(10).cwiseMax(-10);
  const double spacing = side / static_cast<double>(values.rows() - 1);
  for (const double sign : {1, -1}) {
    std::string commands;
    for (const double level : {0.9, 0.6, 0.3, 0.1, 0.03, 0.01, 0.001}) {
      for (const ContourLine& line : contour_lines(sign * values, level)) {
        Pixel last{};
        for (std::size_t k = 0; k < line.size(); ++k) {
          const Pixel at{corner[0] + spacing * line[k][0], corner[1] + side - spacing * line[k][1]};
          if (k > 0 && k + 1 < line.size() && std::hypot(at[0] - last[0], at[1] - last[1]) < 2.5) continue;
          commands += fmt::format("{}{:.1f} {:.1f}", k == 0 ? 'M' : ' ', at[0], at[1]);
          last = at;
        }
      }
    }
    svg.path(commands, sign > 0 ? positive : negative);
  }
}

}  // namespace

std::vector<ContourLine> contour_lines(const Matrix& values, double level) {
  std::map<Edge, Edge> next = crossings(values, level);
  std::vector<ContourLine> lines;
  const auto follow = [&](Edge edge) {
    for (ContourLine& line = lines.emplace_back();;) {
      const auto [i, j, axis] = edge;
      std::array point{static_cast<double>(i), static_cast<double>(j)};
      point.at(axis) += (level - values(i, j)) / (values(i + 1 - axis, j + axis) - values(i, j));
      line.push_back(point);
      const auto link = next.extract(edge);
      if (link.empty()) return;
      edge = link.mapped();
    }
  };
  // Open lines first, from where they enter the square; what is left are loops.
  std::map<Edge, Edge> starts = next;
  for (const auto& link : next) starts.erase(link.second);
  for (const auto& link : starts) follow(link.first);
  while (!next.empty()) follow(next.begin()->first);
  return lines;
}

std::string contours_svg(const ContourFigure& figure) {
  const int rows = count_of(figure.panels) / figure.columns;
  const double bottom = top + rows * (side + title_room) - title_room;
  const double width = std::max(left + figure.columns * (side + gap) + 6, 480.0);
  Svg svg(width, bottom + 88);
  svg.text({width / 2, 22}, figure.title, {.size = 14});
  for (int k = 0; k < count_of(figure.panels); ++k) {
    const int row = k / figure.columns;
    const Pixel corner{left + (k % figure.columns) * (side + gap), top + row * (side + title_room)};
    draw_panel(svg, figure.panels[k], corner);
    for (const double tick : {-2 / 3.0, 0.0, 2 / 3.0}) {
      const std::string label = fmt::format("{:.3g}", tick * figure.extent);
      const Pixel at{corner[0] + (1 + tick) * side / 2, corner[1] + (1 - tick) * side / 2};
      svg.path(fmt::format("M{:.1f} {:.1f}v-3M{:.1f} {:.1f}h3", at[0], corner[1] + side, corner[0], at[1]),
               {});
      if (row == rows - 1) svg.text({at[0], bottom + 13}, label, {.size = 10});
      if (k % figure.columns == 0) svg.text({left - 4, at[1] + 4}, label, {Svg::Anchor::end, 10});
    }
  }
  svg.text({left + (figure.columns * (side + gap) - gap) / 2, bottom + 32}, figure.axes[0], {});
  svg.text({18, (top + bottom) / 2}, figure.axes[1], {.upright = false});
  for (const int k : {0, 1}) {
    svg.line({{left + 110 * k, bottom + 52}, {left + 110 * k + 30, bottom + 52}},
             k == 0 ? positive : negative);
    svg.text({left + 110 * k + 36, bottom + 56}, k == 0 ? "positive" : "negative", {Svg::Anchor::start, 11});
  }
  svg.text({left, bottom + 75}, "Levels: 90, 60, 30, 10, 3, 1 and 0.1% of the panel's peak",
           {Svg::Anchor::start, 11});
  return svg.finish();
}

}  // namespace orthofit::inline io
