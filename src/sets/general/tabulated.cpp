#include "sets/general/tabulated.hpp"

#include <algorithm>
#include <mutex>

#include "orthofit/support/error.hpp"
#include "sets/general/construction.hpp"

namespace orthofit::inline general {
namespace {

/// Off the mesh a potential is a multiple of a solution without a source. `points` lie beyond one end.
void continue_potentials(const ChannelTable& table, const RadialEquation& equation, const Array& x,
                         std::vector<Index> points, bool inner, bool slopes, Matrix& result) {
  if (points.empty()) return;
  std::sort(points.begin(), points.end(), [&](Index a, Index b) { return x[a] < x[b]; });
  const Index count = count_of(points);
  const Index node = inner ? 0 : table.mesh.nodes().size() - 1;
  const Index anchor = inner ? count : 0;
  Array places(count + 1);
  places[anchor] = table.mesh.nodes()[node];
  for (Index k = 0; k < count; ++k) places[inner ? k : k + 1] = x[points[k]];
  const auto [log_value, log_slope] = equation.solve(places, inner);
  for (Index k = 0; k < count; ++k) {
    const Index at = inner ? k : k + 1;
    result.row(points[k]) = std::exp(log_value[at] - log_value[anchor]) * (slopes ? log_slope[at] : 1) *
                            table.potentials.col(node).head(result.cols());
  }
}

/// There the sources are negligible or power laws, and keep their ratios to the first.
void continue_sources(const ChannelTable& table, const Seed& seed, const Array& x,
                      const std::vector<Index>& points, bool inner, Matrix& result) {
  if (points.empty()) return;
  const Index node = inner ? 0 : table.mesh.nodes().size() - 1;
  const double anchor = Jets(seed, table.mesh.nodes()[node], 1).log_size();
  for (const Index i : points) {
    const double ratio = std::exp(Jets(seed, x[i], 1).log_size() - anchor);
    result.row(i) = (std::isfinite(ratio) ? ratio : 0) * table.sources.col(node).head(result.cols());
  }
}

/// Sources, potentials, or the slopes of those by x.
Matrix look_up(const ChannelTable& table, const Seed& seed, SetPart part, int count, const Array& x) {
  const Matrix& potentials = part == SetPart::slope ? table.slopes : table.potentials;
  const Array& nodes = table.mesh.nodes();
  Matrix result(x.size(), count);
  std::vector<Index> below;
  std::vector<Index> above;
  for (Index i = 0; i < x.size(); ++i) {
    if (x[i] < nodes[0] || x[i] > nodes[nodes.size() - 1]) {
      (x[i] < nodes[0] ? below : above).push_back(i);
    } else {
      result.row(i) =
          table.mesh.interpolate(part == SetPart::density ? table.sources : potentials, x[i]).head(count);
    }
  }
  for (const bool inner : {true, false}) {
    if (part == SetPart::density) {
      continue_sources(table, seed, x, inner ? below : above, inner, result);
    } else {
      continue_potentials(table, seed.equation, x, inner ? below : above, inner, part == SetPart::slope,
                          result);
    }
  }
  return result;
}

class Tabulated final : public RadialFamily {
 public:
  explicit Tabulated(Seed seed) : seed_(std::move(seed)) {}

  [[nodiscard]] int max_count() const override { return 64; }

  [[nodiscard]] Matrix values(const RadialRequest& request) const override {
    const auto& [part, count, l, m, q, shift] = request;
    const Seed seed{seed_.formula, seed_.is_potential, {seed_.equation.coordinates, l, m}};
    const std::shared_ptr<const ChannelTable> table = table_for(seed, count);
    const bool prolate = seed.equation.prolate();
    const Array t = (prolate ? Array(2 * (q / 2).sinh().square()) : q).max(1e-140);
    const Array x = t.log();
    Matrix result = look_up(*table, seed, part, count, x);
    if (part == SetPart::density && !prolate) result.array().colwise() /= t.square();
    if (part != SetPart::slope) return result;
    if (!shift.isZero(0))
      result += (shift * t / (t + (prolate ? 1 : 0))).matrix().asDiagonal() *
                look_up(*table, seed, SetPart::potential, count, x);
    result.array().colwise() *= prolate ? Array((1 + 2 / t).sqrt()) : Array(1 / t);
    return result;
  }

 private:
  struct Entry {
    std::mutex mutex;
    std::shared_ptr<const ChannelTable> table;
  };

  std::shared_ptr<const ChannelTable> table_for(const Seed& seed, int count) const {
    std::unique_lock all(mutex_);
    Entry& entry = entries_[{seed.equation.l, seed.equation.m}];
    all.unlock();
    const std::lock_guard one(entry.mutex);
    if (!entry.table || entry.table->sources.rows() < count)
      entry.table = std::make_shared<ChannelTable>(construct_channel(seed, count));
    return entry.table;
  }

  Seed seed_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<double, int>, Entry> entries_;
};

}  // namespace

RadialPtr general_family(Coordinates coordinates, const ZerothOrder& zeroth_order,
                         const SetParameters& parameters) {
  const auto& [density, potential] = zeroth_order;
  if (density.empty() == potential.empty())
    throw InputError(
        "a custom family needs a formula for its zeroth order: either its density or its potential");
  return std::make_shared<Tabulated>(
      Seed{parse_formula(density + potential, coordinates == Coordinates::prolate ? "xi" : "r", parameters),
           density.empty(),
           {coordinates, 0, 0}});
}

}  // namespace orthofit::inline general
