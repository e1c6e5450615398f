#include "io/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/svg.hpp"

namespace orthofit::inline io {
namespace {

constexpr double plot_width = 380;
constexpr double plot_height = 260;
constexpr double left_margin = 100;
constexpr double cell_width = left_margin + plot_width + 24;
constexpr double legend_line = 17;

/// Okabe and Ito's colours, without the palest.
constexpr std::array<std::string_view, 6> colours = {"#000000", "#0072b2", "#d55e00",
                                                     "#009e73", "#cc79a7", "#e69f00"};
constexpr std::array<std::string_view, 4> dashes = {"none", "7 3", "2 3", "9 3 2 3"};
constexpr std::array<std::string_view, 5> markers = {"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z",
                                                     "m0-5l4.5 8h-9z", "m0-5l5 5l-5 5l-5-5z",
                                                     "m0 5l4.5-8h-9z"};

/// The range and the ticks of one axis, in its own units: logarithms, if it is logarithmic.
class Scale {
 public:
  Scale(const Chart& chart, int axis) : logarithmic_((axis == 0 ? chart.x : chart.y).logarithmic) {
    for (const ChartSeries& series : chart.series) {
      for (const auto& point : series.points) {
        if (!shows(point.at(axis))) continue;
        low_ = std::min(low_, own(point.at(axis)));
        high_ = std::max(high_, own(point.at(axis)));
      }
    }
    if (low_ > high_) low_ = high_ = 0;
    const double span = high_ > low_ ? high_ - low_ : std::max(1e-3 * std::abs(low_), 1e-3);
    const double decade = std::pow(10, std::floor(std::log10(span / 6)));
    for (const double factor : {10, 5, 2, 1}) {
      if (span / (factor * decade) <= 6) step_ = factor * decade;
    }
    if (logarithmic_) step_ = std::ceil(span / 9);
    low_ = step_ * std::floor(low_ / step_);
    high_ = std::max(step_ * std::ceil(high_ / step_), low_ + step_);
  }

  [[nodiscard]] bool shows(double value) const { return std::isfinite(own(value)); }
  /// From 0 to 1, with a margin for the markers.
  [[nodiscard]] double place(double value) const { return fraction(own(value)); }

  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const {
    std::vector<std::pair<double, std::string>> result;
    const int decimals = std::max(0, static_cast<int>(-std::floor(std::log10(step_) + 1e-9)));
    for (int k = 0; k <= std::lround((high_ - low_) / step_); ++k) {
      const double value = low_ + k * step_;
      result.emplace_back(fraction(value),
                          logarithmic_
                              ? fmt::format("1e{}", std::lround(value))
                              : fmt::format("{:.{}f}", std::abs(value) < step_ / 2 ? 0 : value, decimals));
    }
    return result;
  }

 private:
  [[nodiscard]] double own(double value) const { return logarithmic_ ? std::log10(value) : value; }
  [[nodiscard]] double fraction(double value) const { return 0.03 + 0.94 * (value - low_) / (high_ - low_); }

  bool logarithmic_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
  double step_ = 1;
};

void draw_series(Svg& svg, const ChartSeries& series, std::size_t style, const std::vector<Pixel>& line,
                 const std::vector<Pixel>& marks) {
  const std::string_view colour = colours.at(style % colours.size());
  if (series.joined) svg.line(line, {colour, 1.4, dashes.at(style % dashes.size())});
  std::string commands;
  for (const auto& [x, y] : marks)
    commands += fmt::format("M{:.1f} {:.1f}{}", x, y, markers.at(style % markers.size()));
  svg.path(commands, {colour, 1.2}, style % 2 == 0 ? colour : "white");
}

void draw_chart(Svg& svg, const Chart& chart, Pixel corner, std::map<std::string, std::size_t>& styles) {
  const Scale x(chart, 0);
  const Scale y(chart, 1);
  const double left = corner[0];
  const double top = corner[1];
  const double bottom = top + plot_height;
  svg.text({left + plot_width / 2, top - 9}, chart.title, {.size = 13});
  for (const auto& [place, label] : x.ticks()) {
    svg.line({{left + place * plot_width, top}, {left + place * plot_width, bottom}}, {"#e0e0e0"});
    svg.text({left + place * plot_width, bottom + 16}, label, {.size = 11});
  }
  for (const auto& [place, label] : y.ticks()) {
    svg.line({{left, bottom - place * plot_height}, {left + plot_width, bottom - place * plot_height}},
             {"#e0e0e0"});
    svg.text({left - 6, bottom - place * plot_height + 4}, label, {Svg::Anchor::end, 11});
  }
  svg.frame(corner, plot_width, plot_height);
  svg.text({left + plot_width / 2, bottom + 35}, chart.x.label, {});
  svg.text({left - (chart.y.logarithmic ? 52 : 82), top + plot_height / 2}, chart.y.label,
           {.upright = false});
  double line = bottom + 56;
  for (const ChartSeries& series : chart.series) {
    const std::size_t style = styles.emplace(series.name, styles.size()).first->second;
    std::vector<Pixel> pixels;
    for (const auto& [a, b] : series.points) {
      if (x.shows(a) && y.shows(b))
        pixels.push_back({left + x.place(a) * plot_width, bottom - y.place(b) * plot_height});
    }
    draw_series(svg, series, style, pixels, pixels);
    draw_series(svg, series, style, {{left, line}, {left + 44, line}}, {{left + 22, line}});
    svg.text({left + 52, line + 4}, series.name, {Svg::Anchor::start});
    line += legend_line;
  }
}

}  // namespace

ChartSeries& Chart::find(const std::string& name, bool joined) {
  const auto found =
      std::find_if(series.begin(), series.end(), [&](const ChartSeries& s) { return s.name == name; });
  return found != series.end() ? *found : series.emplace_back(ChartSeries{name, {}, joined});
}

std::string charts_svg(const std::string& title, const std::vector<Chart>& charts) {
  std::vector<double> tops{62};
  for (std::size_t first = 0; first < charts.size(); first += 2) {
    const std::size_t lines =
        std::max(charts[first].series.size(), charts[std::min(first + 1, charts.size() - 1)].series.size());
    tops.push_back(tops.back() + plot_height + 86 + legend_line * static_cast<double>(lines));
  }
  const double width = cell_width * (charts.size() > 1 ? 2 : 1);
  Svg svg(width, tops.back() - 26);
  svg.text({width / 2, 24}, title, {.size = 15});
  std::map<std::string, std::size_t> styles;
  for (std::size_t k = 0; k < charts.size(); ++k)
    draw_chart(svg, charts[k], {left_margin + (k % 2 == 0 ? 0 : cell_width), tops[k / 2]}, styles);
  return svg.finish();
}

}  // namespace orthofit::inline io
