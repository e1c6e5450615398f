#include "grid/axial_grid.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/parallel.hpp"

namespace orthofit::inline grid {
namespace {

/// Even sizes about an eighth apart, so that rows share few rules.
int ladder_size(int points) {
  int size = 2;
  while (size < points) size += 2 * (1 + size / 16);
  return size;
}

/// Raises the degrees until they have a single peak, which makes the rows of each l contiguous.
void fill_valleys(std::vector<RowDemand>& demands) {
  const auto lower = [](const RowDemand& a, const RowDemand& b) { return a.degree < b.degree; };
  const auto peak = std::max_element(demands.begin(), demands.end(), lower);
  const auto raise = [&](RowDemand& row, const RowDemand& neighbour) {
    if (lower(row, neighbour)) row = {neighbour.degree, std::max(row.points, neighbour.points)};
  };
  for (auto row = demands.begin(); row < peak; ++row) raise(row[1], row[0]);
  for (auto row = demands.end() - 1; row > peak; --row) raise(row[-1], row[0]);
}

}  // namespace

AxialGrid::AxialGrid(Coordinates coordinates, double length, int rows, double eta_max,
                     const std::function<RowDemand(int, double)>& demand) {
  const Rule eta = gauss_legendre(rows, 0, eta_max);
  std::vector<RowDemand> demands(rows);
  parallel_for(rows, [&](int i, int) { demands[i] = demand(i, eta.nodes[i]); });
  fill_valleys(demands);

  std::map<int, int> rule_of_size;
  std::vector<int> sizes;
  Index total = 0;
  for (const RowDemand& row : demands) {
    const int points = ladder_size(row.points);
    if (rule_of_size.emplace(points, count_of(sizes)).second) sizes.push_back(points);
    rows_.push_back({rule_of_size[points], row.degree, total});
    degree_ = std::max(degree_, row.degree);
    total += points;
  }

  rules_.resize(sizes.size());
  parallel_for(sizes.size(), [&](int rule, int) { rules_[rule] = gauss_legendre(sizes[rule]); });

  const bool prolate = coordinates == Coordinates::prolate;
  const Array sinh = eta.nodes.sinh();
  const Array excess = 2 * (eta.nodes / 2).sinh().square();  // cosh(eta) - 1
  radial_ = prolate ? eta.nodes : Array(length * excess);
  weights_.resize(total);
  axial_.resize(total);
  heights_.assign(prolate ? 2 : 1, Array(total));
  for (int i = 0; i < rows; ++i) {
    const auto& [u, u_weights] = rules_[rows_[i].rule];
    const auto row = [&](Array& values) {
      return values.segment(rows_[i].offset, rules_[rows_[i].rule].nodes.size());
    };
    const Array sine_squared = (1 - u) * (1 + u);
    row(weights_) = std::pow(length, 3) * sinh[i] * eta.weights[i] * u_weights;
    if (prolate) {
      row(weights_) *= sinh[i] * sinh[i] + sine_squared;
      row(axial_) = length * sinh[i] * sine_squared.sqrt();
      row(heights_[0]) = length * (excess[i] * u + (u + 1));
      row(heights_[1]) = length * (excess[i] * u + (u - 1));
    } else {
      row(weights_) *= excess[i] * excess[i];
      row(axial_) = radial_[i] * sine_squared.sqrt();
      row(heights_[0]) = radial_[i] * u;
    }
  }
}

std::pair<int, int> AxialGrid::rows_for(int l) const {
  const auto reaches = [l](const Row& row) { return row.degree >= l; };
  return {static_cast<int>(std::find_if(rows_.begin(), rows_.end(), reaches) - rows_.begin()),
          static_cast<int>(std::count_if(rows_.begin(), rows_.end(), reaches))};
}

}  // namespace orthofit::inline grid
