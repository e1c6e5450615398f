#include "sets/general/construction.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline general {
namespace {

/// The mesh ends at t = 1e-50 and 1e50 at the latest.
constexpr double farthest = 115;
constexpr int most_panels = 400;

struct Step {
  double alpha;
  double beta;
};

struct SolvedPanel {
  double from;
  double to;
  std::vector<Jets> jets = {};
  Matrix sources = {};  ///< Nodes x n.
};

class Construction {
 public:
  Construction(const Seed& seed, int count) : seed_(seed), equation_(seed.equation), count_(count) {
    survey();
  }

  ChannelTable run() {
    for (double previous = 0;;) {
      do {
        parallel_for(panels_.size(), [&](int k, int) { advance(panels_[k]); });
      } while (adapt());
      const Mesh mesh = make_mesh();
      const Vector source = sources().col(n());
      const Vector weighted = mesh.weights() * mesh.solve(source).values.array();
      const double norm = source.dot(weighted);
      if (!(norm > 0 && std::isfinite(norm))) fail("its self-energy is not a positive number");
      if (n() == 0 && seed_.is_potential) check_potential(mesh, source);
      if (n() + 1 == count_) return finish(mesh);
      const double ratio =
          n() == 0 ? 0 : std::ldexp(norm / previous, 2 * (exponents_[n()] - exponents_[n() - 1]));
      steps_.push_back(equation_.prolate() ? Step{gather(&Jets::image).dot(weighted) / norm, ratio}
                                           : Step{0, -ratio});
      exponents_.push_back(exponents_.back() + std::ilogb(norm) / 2);
      previous = norm;
    }
  }

 private:
  [[nodiscard]] int n() const { return count_of(steps_); }

  [[noreturn]] void fail(std::string_view cause, int at = -1) const {
    throw InputError(fmt::format("the zeroth order fails at n = {}, for l = {}{}: {}", at < 0 ? n() : at,
                                 equation_.l, equation_.prolate() ? fmt::format(", m = {}", equation_.m) : "",
                                 cause));
  }

  [[nodiscard]] std::string place(double x) const {
    return fmt::format("{} = {:.3g}", equation_.prolate() ? "xi - 1" : "r", std::exp(x));
  }

  /// Over which the solutions change by a factor that a panel still integrates to rounding error.
  [[nodiscard]] double width(double from) const {
    return 5 / equation_.rate(from + 5 / equation_.rate(from));
  }

  /// Lays the first panels where the zeroth order has its energy.
  void survey() {
    const Array x = Array::LinSpaced(461, -farthest, farthest) + 0.0123;
    Array sizes = x.unaryExpr([&](double at) {
      const double size = Jets(seed_, at, 1).log_size() + at + std::log(equation_.rough_green(at)) / 2;
      return std::isnan(size) ? -HUGE_VAL : size;
    });
    Index peak = 0;
    const double highest = sizes.maxCoeff(&peak);
    if (highest == -HUGE_VAL) fail("the density is zero, or nowhere defined");
    if (!(std::abs(highest) < 1e7)) fail("the density grows without bound, so its self-energy is infinite");
    exponents_.push_back(std::lround(highest / std::numbers::ln2));
    Index first = peak;
    Index last = peak;
    for (Index i = 0; i < x.size(); ++i) {
      if (sizes[i] < highest - 25) continue;
      first = std::min(first, i);
      last = std::max(last, i);
    }
    if (first == 0 || last == x.size() - 1) fail_at_end(first == 0);
    for (double from = x[first] - 0.5; from < x[last] + 0.5; from = panels_.back().to)
      panels_.push_back({from, std::min(from + width(from), x[last] + 0.5)});
    check_size(x[peak]);
  }

  [[noreturn]] void fail_at_end(bool inner) const {
    if (!inner) fail("the density falls too slowly at infinity to have a finite self-energy");
    fail(fmt::format("the density is too singular at {} to have a finite self-energy",
                     equation_.prolate() ? "xi = 1" : "r = 0"));
  }

  void check_size(double x) const {
    if (count_of(panels_) > most_panels)
      fail(
          fmt::format("the density cannot be resolved near {}: it is not smooth there, or its derivatives "
                      "have lost their precision",
                      place(x)));
  }

  /// Brings a panel up to the present n. A new one replays the recurrence.
  void advance(SolvedPanel& panel) const {
    if (panel.jets.empty()) {
      for (const double x : panel_nodes(panel.from, panel.to)) panel.jets.emplace_back(seed_, x, count_);
    }
    for (Index k = panel.sources.cols(); k <= n(); ++k) {
      panel.sources.conservativeResize(panel_size, k + 1);
      for (int i = 0; i < panel_size; ++i) {
        if (k > 0) panel.jets[i].raise(steps_[k - 1].alpha, steps_[k - 1].beta);
        panel.sources(i, k) = panel.jets[i].source(exponents_[k]);
      }
    }
  }

  /// The roots of the energy per unit of x that the newest source has on a panel.
  [[nodiscard]] Array amplitudes(const SolvedPanel& panel) const {
    const Array x = panel_nodes(panel.from, panel.to);
    if (!panel.sources.col(n()).allFinite())
      fail(fmt::format("the density is not a finite real number near {}", place(x[0])));
    return panel.sources.col(n()).array().abs() * x.exp() *
           x.unaryExpr([&](double at) { return std::sqrt(equation_.rough_green(at)); });
  }

  /// Splits the panels that do not resolve the newest source, and extends the mesh. False if nothing changed.
  bool adapt() {
    double peak = 0;
    double centre = 0;
    for (const SolvedPanel& panel : panels_) {
      if (const double size = amplitudes(panel).maxCoeff(); size > peak) {
        peak = size;
        centre = (panel.from + panel.to) / 2;
      }
    }
    // What a source of this size adds to the potential at x, against the peak's. The last factor holds the
    // field at the centre, and the total charge, to the same relative error.
    const auto effect = [&](double source, double x) {
      return source * std::exp(x) * equation_.rough_green(x) /
             (peak * std::sqrt(equation_.rough_green(centre))) * std::exp(std::abs(x - centre));
    };
    const auto reaches_past = [&](const SolvedPanel& panel, bool inner) {
      const double end = inner ? panel.from : panel.to;
      const Index first = inner ? 0 : panel_size - 6;
      if (std::abs(end) < farthest)
        return effect(max_abs(panel.sources.col(n()).segment(first, 6)), end) > 1e-17;
      if (amplitudes(panel).segment(first, 6).maxCoeff() > 1e-9 * peak) fail_at_end(inner);
      return false;
    };
    const std::size_t before = panels_.size();
    std::vector<SolvedPanel> next;
    const double low = panels_.front().from;
    const double high = panels_.back().to;
    const bool extend = reaches_past(panels_.back(), false);
    if (reaches_past(panels_.front(), true)) next.push_back({low - 5 / equation_.rate(low), low});
    double roughest = centre;
    for (SolvedPanel& panel : panels_) {
      const Vector values = panel.sources.col(n());
      const double roughness = panel_roughness(values);
      const double middle = (panel.from + panel.to) / 2;
      if (roughness < 5e-14 * max_abs(values) ||
          std::max(effect(roughness, panel.from), effect(roughness, panel.to)) < 1e-15) {
        next.push_back(std::move(panel));
        continue;
      }
      if (panel.to - panel.from < 1e-4)
        fail(fmt::format("the density is singular or not smooth at {}", place(middle)));
      roughest = middle;
      next.push_back({panel.from, middle});
      next.push_back({middle, panel.to});
    }
    if (extend) next.push_back({high, high + width(high)});
    panels_ = std::move(next);
    check_size(roughest);
    return panels_.size() > before;
  }

  [[nodiscard]] Mesh make_mesh() const {
    std::vector<double> edges{panels_.front().from};
    for (const SolvedPanel& panel : panels_) edges.push_back(panel.to);
    return {equation_, edges};
  }

  [[nodiscard]] Matrix sources() const {
    Matrix all(count_of(panels_) * panel_size, n() + 1);
    for (int k = 0; k < count_of(panels_); ++k)
      all.middleRows<panel_size>(k * panel_size) = panels_[k].sources;
    return all;
  }

  [[nodiscard]] Vector gather(double (Jets::*value)(long) const) const {
    Vector all(count_of(panels_) * panel_size);
    for (Index i = 0; i < all.size(); ++i)
      all[i] = (panels_[i / panel_size].jets[i % panel_size].*value)(exponents_.back());
    return all;
  }

  void check_potential(const Mesh& mesh, const Vector& source) const {
    const Vector solved = mesh.solve(source).values;
    if (!(max_abs(gather(&Jets::potential) - solved) < 1e-6 * max_abs(solved)))
      fail(
          "the formula is not the potential of its own density: it must be regular at the centre and vanish "
          "at infinity");
  }

  [[nodiscard]] ChannelTable finish(const Mesh& mesh) const {
    ChannelTable table{mesh, sources().transpose(), Matrix(count_, mesh.nodes().size()),
                       Matrix(count_, mesh.nodes().size())};
    for (int k = 0; k < count_; ++k) {
      const auto [values, slopes] = mesh.solve(table.sources.row(k));
      const Vector products = table.sources.topRows(k + 1) * (mesh.weights() * values.array()).matrix();
      const double factor = 1 / std::sqrt(products[k]);
      if (const double overlap = factor * max_abs(products.head(k)); !(overlap < 1e-9))
        fail(fmt::format("this function overlaps those before it by {:.0e}; the zeroth order must be smooth, "
                         "also at the centre",
                         overlap),
             k);
      table.sources.row(k) *= factor;
      table.potentials.row(k) = factor * values;
      table.slopes.row(k) = factor * slopes;
    }
    return table;
  }

  const Seed& seed_;
  const RadialEquation& equation_;
  int count_;
  std::vector<SolvedPanel> panels_;
  std::vector<Step> steps_;
  std::vector<long> exponents_;  ///< The sources are monic, and are stored over these powers of two.
};

}  // namespace

ChannelTable construct_channel(const Seed& seed, int count) { return Construction(seed, count).run(); }

}  // namespace orthofit::inline general
