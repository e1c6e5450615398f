#include "io/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/svg.hpp"

namespace orthofit::inline io {
namespace {

constexpr double plot_width = 320;
constexpr double plot_height = 250;
constexpr double top_margin = 62;
constexpr double right_margin = 24;
/// Between charts that share an axis. One with its own ticks and label needs the larger figures.
constexpr double narrow_gap = 30;
constexpr double x_axis_room = 44;
constexpr double log_axis_room = 72;
constexpr double linear_axis_room = 100;
constexpr double legend_line = 19;
constexpr double legend_sample = 44;
/// About the widest mean of a label's characters, in units of the font size.
constexpr double character_width = 0.62;

/// Okabe and Ito's colours, without the palest.
constexpr std::array<std::string_view, 6> colours = {"#000000", "#0072b2", "#d55e00",
                                                     "#009e73", "#cc79a7", "#e69f00"};
constexpr std::array<std::string_view, 4> dashes = {"none", "7 3", "2 3", "9 3 2 3"};
constexpr std::array<std::string_view, 5> markers = {"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z",
                                                     "m0-5l4.5 8h-9z", "m0-5l5 5l-5 5l-5-5z",
                                                     "m0 5l4.5-8h-9z"};

/// The range and the ticks of an axis, over all charts that have it. Its own units are logarithms, if it is
/// logarithmic.
class Scale {
 public:
  using Ticks = std::vector<std::pair<double, std::string>>;

  Scale(const std::vector<Chart>& charts, const Axis& axis, int coordinate) : logarithmic_(axis.logarithmic) {
    for (const Chart& chart : charts) {
      if ((coordinate == 0 ? chart.x : chart.y) != axis) continue;
      for (const ChartSeries& series : chart.series) {
        for (const auto& point : series.points) include(point.at(coordinate));
        for (const double top : coordinate == 0 ? std::vector<double>() : series.tops) include(top);
      }
    }
    if (low_ > high_) low_ = high_ = 0;
    if (!axis.names.empty()) {
      tick_names(axis.names);
    } else if (logarithmic_) {
      tick_decades();
    } else {
      tick_evenly();
    }
  }

  [[nodiscard]] bool shows(double value) const { return std::isfinite(own(value)); }
  /// From 0 to 1, with a margin for the markers.
  [[nodiscard]] double place(double value) const { return fraction(own(value)); }
  /// Their places and labels.
  [[nodiscard]] const Ticks& ticks() const { return ticks_; }

 private:
  [[nodiscard]] double own(double value) const { return logarithmic_ ? std::log10(value) : value; }
  [[nodiscard]] double fraction(double value) const { return 0.04 + 0.92 * (value - low_) / (high_ - low_); }

  void include(double value) {
    if (!shows(value)) return;
    low_ = std::min(low_, own(value));
    high_ = std::max(high_, own(value));
  }

  void tick_names(const std::vector<std::string>& names) {
    low_ = -0.25;
    high_ = static_cast<double>(names.size()) - 0.75;
    const std::size_t longest = std::ranges::max(names, {}, &std::string::size).size();
    const auto step = 1 + static_cast<std::size_t>(11 * character_width * static_cast<double>(longest + 1) *
                                                   (high_ - low_) / plot_width);
    for (std::size_t k = 0; k < names.size(); k += step)
      ticks_.emplace_back(fraction(static_cast<double>(k)), names[k]);
  }

  /// A short axis of plain numbers has ticks at 2 and 5 too.
  void tick_decades() {
    const bool plain = low_ >= -3 && high_ < 5 && (low_ >= 0 || high_ - low_ < 2);
    const bool fine = plain && high_ - low_ < 2.3;
    const auto tick = [&](int k) {
      const double decade = std::floor(k / 3.0);
      return fine ? decade + std::log10(std::array{1, 2, 5}.at(k - 3 * static_cast<int>(decade))) : k;
    };
    int first = static_cast<int>(std::floor(low_)) * (fine ? 3 : 1);
    while (tick(first + 1) <= low_) ++first;
    int last = first + 1;
    while (tick(last) < high_) ++last;
    low_ = tick(first);
    high_ = tick(last);
    for (int k = last; k >= first; k -= 1 + (last - first) / 11) {
      ticks_.emplace_back(fraction(tick(k)), plain ? fmt::format("{:g}", std::pow(10, tick(k)))
                                                   : fmt::format("10^{}{}", k < 0 ? "−" : "", std::abs(k)));
    }
  }

  void tick_evenly() {
    const double span = high_ > low_ ? high_ - low_ : std::max(1e-3 * std::abs(low_), 1e-3);
    const double decade = std::pow(10, std::floor(std::log10(span / 6)));
    double step = 1;
    for (const double factor : {10, 5, 2, 1}) {
      if (span / (factor * decade) <= 6) step = factor * decade;
    }
    low_ = step * std::floor(low_ / step);
    high_ = std::max(step * std::ceil(high_ / step), low_ + step);
    const int decimals = std::max(0, static_cast<int>(-std::floor(std::log10(step) + 1e-9)));
    for (int k = 0; k <= std::lround((high_ - low_) / step); ++k) {
      const double value = low_ + k * step;
      ticks_.emplace_back(fraction(value),
                          fmt::format("{:.{}f}", std::abs(value) < step / 2 ? 0 : value, decimals));
    }
  }

  bool logarithmic_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
  Ticks ticks_;
};

void draw_series(Svg& svg, const ChartSeries& series, std::size_t style, const std::vector<Pixel>& line,
                 const std::vector<Pixel>& marks) {
  const std::string_view colour = colours.at(style % colours.size());
  if (series.joined) svg.line(line, {colour, 1.4, dashes.at(style % dashes.size())});
  std::string commands;
  for (const auto& [x, y] : marks)
    commands += fmt::format("M{:.1f} {:.1f}{}", x, y, markers.at(style % markers.size()));
  svg.path(commands, {colour, 1.2}, (style + style / colours.size()) % 2 == 0 ? colour : "white");
}

class ChartGrid {
 public:
  explicit ChartGrid(const std::vector<Chart>& charts)
      : charts_(charts),
        columns_(std::max<std::size_t>(charts.size() <= 3 ? charts.size() : (charts.size() + 1) / 2, 1)) {
    for (std::size_t k = 0; k < charts.size(); ++k) {
      for (const ChartSeries& series : charts[k].series) {
        if (style_of(series) == legend_.size()) legend_.push_back(&series);
      }
      const double room = charts[k].y.logarithmic ? log_axis_room : linear_axis_room;
      double& gap = gaps_.at(k % columns_);
      gap = std::max(gap, labels_y(k) ? room + (k % columns_ == 0 ? 0 : narrow_gap / 2) : narrow_gap / 2);
    }
    row_gap_ = narrow_gap + (std::ranges::count(charts, charts.at(0).x, &Chart::x) == std::ssize(charts) &&
                                     charts.size() % columns_ == 0
                                 ? 4
                                 : x_axis_room);
  }

  [[nodiscard]] std::string svg(const std::string& title) const {
    double entry = 0;
    for (const ChartSeries* series : legend_)
      entry = std::max(entry,
                       legend_sample + 24 + 12 * character_width * static_cast<double>(series->name.size()));
    const double width = std::max({corner(columns_ - 1)[0] + plot_width + right_margin, gaps_[0] + entry,
                                   15 * character_width * static_cast<double>(title.size())});
    const auto across = static_cast<std::size_t>(std::max((width - gaps_[0]) / std::max(entry, 1.0), 1.0));
    const std::size_t lines = (legend_.size() + across - 1) / across;
    const double top = corner(charts_.size() - 1)[1] + plot_height + x_axis_room + legend_line;
    Svg svg(width, top + legend_line * static_cast<double>(lines));
    svg.text({width / 2, 24}, title, {.size = 15});
    for (std::size_t k = 0; k < charts_.size(); ++k) draw_chart(svg, k);
    for (std::size_t k = 0; k < legend_.size(); ++k) {
      const std::size_t column = k / lines;
      const double x = gaps_[0] + entry * static_cast<double>(column);
      const double y = top + legend_line * static_cast<double>(k % lines);
      draw_series(svg, *legend_[k], k, {{x, y}, {x + legend_sample, y}}, {{x + legend_sample / 2, y}});
      svg.text({x + legend_sample + 8, y + 4}, legend_[k]->name, {Svg::Anchor::start});
    }
    return svg.finish();
  }

 private:
  [[nodiscard]] std::size_t style_of(const ChartSeries& series) const {
    return std::ranges::find(legend_, series.name, &ChartSeries::name) - legend_.begin();
  }

  [[nodiscard]] bool labels_x(std::size_t k) const {
    return k + columns_ >= charts_.size() || charts_[k + columns_].x != charts_[k].x;
  }
  [[nodiscard]] bool labels_y(std::size_t k) const {
    return k % columns_ == 0 || charts_[k - 1].y != charts_[k].y;
  }

  [[nodiscard]] Pixel corner(std::size_t k) const {
    double left = -plot_width;
    for (std::size_t column = 0; column <= k % columns_; ++column) left += plot_width + gaps_[column];
    const std::size_t row = k / columns_;
    return {left, top_margin + static_cast<double>(row) * (plot_height + row_gap_)};
  }

  void draw_axes(Svg& svg, std::size_t k, const Scale& x, const Scale& y) const {
    const Chart& chart = charts_[k];
    const auto [left, top] = corner(k);
    const double bottom = top + plot_height;
    const std::string title =
        charts_.size() == 1 ? chart.title : fmt::format("({}) {}", static_cast<char>('a' + k), chart.title);
    svg.text({left, top - 8}, title, {.anchor = Svg::Anchor::start, .size = 13, .formula = true});
    for (const auto& [place, label] : x.ticks()) {
      svg.line({{left + place * plot_width, top}, {left + place * plot_width, bottom}}, {"#e4e4e4"});
      if (labels_x(k))
        svg.text({left + place * plot_width, bottom + 17}, label, {.size = 11, .formula = true});
    }
    for (const auto& [place, label] : y.ticks()) {
      const double height = bottom - place * plot_height;
      svg.line({{left, height}, {left + plot_width, height}}, {"#e4e4e4"});
      if (labels_y(k)) svg.text({left - 6, height + 4}, label, {Svg::Anchor::end, 11, true, true});
    }
    svg.frame({left, top}, plot_width, plot_height);
    if (labels_x(k)) svg.text({left + plot_width / 2, bottom + 36}, chart.x.label, {.formula = true});
    if (labels_y(k))
      svg.text({left + 20 - (chart.y.logarithmic ? log_axis_room : linear_axis_room), top + plot_height / 2},
               chart.y.label, {.upright = false, .formula = true});
  }

  void draw_chart(Svg& svg, std::size_t k) const {
    const Scale x(charts_, charts_[k].x, 0);
    const Scale y(charts_, charts_[k].y, 1);
    draw_axes(svg, k, x, y);
    const auto pixel = [&](double a, double b) {
      return Pixel{corner(k)[0] + x.place(a) * plot_width, corner(k)[1] + (1 - y.place(b)) * plot_height};
    };
    for (const ChartSeries& series : charts_[k].series) {
      const std::size_t style = style_of(series);
      std::vector<Pixel> pixels;
      for (std::size_t p = 0; p < series.points.size(); ++p) {
        const auto [a, b] = series.points[p];
        if (!x.shows(a) || !y.shows(b)) continue;
        pixels.push_back(pixel(a, b));
        if (series.tops.empty() || !y.shows(series.tops[p])) continue;
        const Pixel end = pixel(a, series.tops[p]);
        svg.line({pixels.back(), end, {end[0] - 3, end[1]}, {end[0] + 3, end[1]}},
                 {colours.at(style % colours.size())});
      }
      draw_series(svg, series, style, pixels, pixels);
    }
  }

  const std::vector<Chart>& charts_;
  std::size_t columns_;
  std::vector<double> gaps_ = std::vector<double>(columns_);  ///< To the left of each column.
  double row_gap_;
  std::vector<const ChartSeries*> legend_;
};

}  // namespace

ChartSeries& Chart::find(const std::string& name, bool joined) {
  const auto found =
      std::find_if(series.begin(), series.end(), [&](const ChartSeries& s) { return s.name == name; });
  return found != series.end() ? *found : series.emplace_back(ChartSeries{name, {}, joined});
}

std::string charts_svg(const std::string& title, const std::vector<Chart>& charts) {
  return ChartGrid(charts).svg(title);
}

}  // namespace orthofit::inline io
