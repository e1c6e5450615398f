#include "ladders/domains.hpp"

#include <algorithm>
#include <cmath>

namespace orthofit::inline ladders {
namespace {

/// The integrals of one auxiliary function with one of the basis take as long as this many operations of a
/// matrix product.
constexpr double integral_cost = 12000;

double cost_of(double size, double orbitals, double functions) {
  return size * (size * size / 3 + functions * (integral_cost + orbitals * (size + functions / 2)));
}

}  // namespace

Eigen::MatrixXi grades_of(const Matrix& populations, const std::vector<int>& full_grades, double full) {
  return Eigen::MatrixXi::NullaryExpr(populations.rows(), populations.cols(), [&](Index atom, Index orbital) {
    const double decades = std::log10(std::clamp(populations(atom, orbital) / full, 1e-20, 1.0));
    return std::max(full_grades[atom] + static_cast<int>(std::floor(decades)), no_grade);
  });
}

std::vector<FitDomain> join_domains(Eigen::MatrixXi grades, const DomainCosts& costs) {
  const Index count = grades.cols();
  std::vector<std::vector<int>> members(count);
  const auto size_of = [&](Index a, Index b) {
    int size = 0;
    for (Index atom = 0; atom < grades.rows(); ++atom)
      size += costs.sizes(atom, std::max(grades(atom, a), grades(atom, b)) - no_grade);
    return size;
  };
  Vector own(count);
  for (int i = 0; i < count; ++i) {
    if (size_of(i, i) > 0) members[i] = {i};
    own[i] = cost_of(size_of(i, i), 1, costs.functions);
  }
  // The share of their cost that two groups save together.
  const auto gain_of = [&](Index a, Index b) {
    if (a == b || members[a].empty() || members[b].empty()) return 0.0;
    const double size = size_of(a, b);
    const double orbitals = count_of(members[a]) + count_of(members[b]);
    return size * orbitals > costs.most_entries
               ? 0
               : 1 - cost_of(size, orbitals, costs.functions) / (own[a] + own[b]);
  };
  Matrix gains = Matrix::NullaryExpr(count, count, gain_of);
  for (Index a = 0, b = 0; count > 0 && gains.maxCoeff(&b, &a) > 0;) {
    grades.col(a) = grades.col(a).cwiseMax(grades.col(b));
    members[a].insert(members[a].end(), members[b].begin(), members[b].end());
    members[b].clear();
    own[a] = cost_of(size_of(a, a), count_of(members[a]), costs.functions);
    for (Index k = 0; k < count; ++k) {
      gains(a, k) = gains(k, a) = gain_of(a, k);
      gains(b, k) = gains(k, b) = 0;
    }
  }
  std::vector<int> order;
  for (int i = 0; i < count; ++i) {
    if (!members[i].empty()) order.push_back(i);
  }
  std::ranges::stable_sort(order, {}, [&](int i) { return -own[i]; });
  std::vector<FitDomain> domains;
  domains.reserve(order.size());
  for (const int i : order) domains.push_back({members[i], {grades.col(i).begin(), grades.col(i).end()}});
  return domains;
}

}  // namespace orthofit::inline ladders
