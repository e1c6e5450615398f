#include "integrals/contracted/metric.hpp"

#include <cmath>

#include "integrals/pairs/hermite.hpp"
#include "special/boys.hpp"
#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline contracted {
namespace {

constexpr int most_harmonics = (max_ladder_l + 1) * (max_ladder_l + 1);
using HarmonicBlock = Eigen::Matrix<double, most_harmonics, most_harmonics>;

/// S_a(nabla) S_b(-nabla) as a sum of derivatives by the offset from the first ladder to the second.
using Operators = std::array<std::array<Polynomial, most_harmonics>, most_harmonics>;

Operators make_operators() {
  Operators operators;
  for (int a = 0; a < most_harmonics; ++a) {
    for (int b = 0; b < most_harmonics; ++b) {
      const auto l = static_cast<int>(std::sqrt(a));
      const auto k = static_cast<int>(std::sqrt(b));
      const auto left = cartesian_powers(l);
      const auto right = cartesian_powers(k);
      const Vector first = from_cartesian(l, true).col(a - l * l);
      const Vector second = from_cartesian(k, true).col(b - k * k);
      HermiteTensor sums{};
      for (int i = 0; i < count_of(left); ++i) {
        for (int j = 0; j < count_of(right); ++j) {
          sums.at(monomial_index(left[i][0] + right[j][0], left[i][1] + right[j][1],
                                 left[i][2] + right[j][2])) += first[i] * second[j];
        }
      }
      for (int i = monomial_count(l + k - 1); i < monomial_count(l + k); ++i) {
        if (std::abs(sums.at(i)) > 1e-10)
          operators.at(a).at(b).emplace_back(i, k % 2 == 0 ? sums.at(i) : -sums.at(i));
      }
    }
  }
  return operators;
}

/// For two rungs whose reduced exponent is alpha.
void fill_block(int l, int k, double alpha, const Point& offset, HarmonicBlock& block) {
  static const Operators operators = make_operators();
  std::array<double, 2 * max_ladder_l + 1> radial{};
  boys(l + k, alpha * offset.squaredNorm(), radial.data());
  double factor = 2 * std::sqrt(alpha / pi);
  for (int n = 0; n <= l + k; ++n, factor *= -2 * alpha) radial[n] *= factor;
  HermiteTensor derivatives;
  hermite_derivatives(l + k, radial.data(), offset, derivatives);
  for (int b = 0; b < harmonic_count(k); ++b) {
    for (int a = 0; a < harmonic_count(l); ++a) {
      double sum = 0;
      for (const auto& [index, coefficient] : operators[a][b]) sum += coefficient * derivatives[index];
      block(a, b) = sum;
    }
  }
}

/// For each rung, its harmonics and the functions that they are.
using RungFunctions = std::vector<std::vector<std::pair<int, int>>>;

RungFunctions functions_by_rung(const Ladder& ladder) {
  RungFunctions rungs(ladder.exponents.size());
  for (int l = 0, function = 0; l <= ladder.degree(); ++l) {
    for (int e = ladder.ranges[l].first; e < ladder.ranges[l].last; ++e) {
      for (int m = -l; m <= l; ++m) rungs[e].emplace_back(harmonic_index(l, m), function++);
    }
  }
  return rungs;
}

std::vector<RungFunctions> functions_of(const Ladders& ladders) {
  std::vector<RungFunctions> all;
  all.reserve(ladders.size());
  for (const Ladder& ladder : ladders) all.push_back(functions_by_rung(ladder));
  return all;
}

/// Calls body(row, column, integral) for all functions of two ladders.
template <class Body>
void for_each_integral(const Ladder& one, const RungFunctions& rows, const Ladder& other,
                       const RungFunctions& columns, const Body& body) {
  if (one.ranges.empty() || other.ranges.empty()) return;
  const Point offset = Point(other.position.data()) - Point(one.position.data());
  const double far = boys_asymptote + 2 * (one.degree() + other.degree());
  HarmonicBlock near;
  HarmonicBlock points;
  bool has_points = false;
  for (int f = 0; f < count_of(columns); ++f) {
    for (int e = 0; e < count_of(rows); ++e) {
      const double alpha = 1 / (1 / one.exponents[e] + 1 / other.exponents[f]);
      const bool apart = alpha * offset.squaredNorm() > far;
      if (!apart) fill_block(one.degree(e), other.degree(f), alpha, offset, near);
      if (apart && !has_points) fill_block(one.degree(), other.degree(), alpha, offset, points);
      has_points = has_points || apart;
      const HarmonicBlock& block = apart ? points : near;
      for (const auto& [b, column] : columns[f]) {
        for (const auto& [a, row] : rows[e]) body(row, column, block(a, b));
      }
    }
  }
}

}  // namespace

PackedCholesky ladder_metric(const Ladders& ladders, const Part& part) {
  const std::vector<int> offsets = ladder_offsets(ladders);
  const std::vector<RungFunctions> functions = functions_of(ladders);
  PackedCholesky metric(offsets.back(), part);
  parallel_for(ladders.size(), [&](int b, int) {
    for (int a = b; a < count_of(ladders); ++a) {
      if (!part.owns(a + b)) continue;
      for_each_integral(ladders[a], functions[a], ladders[b], functions[b],
                        [&](int row, int column, double value) {
                          if (a > b || row >= column) metric(offsets[a] + row, offsets[b] + column) = value;
                        });
    }
  });
  return metric;
}

Vector ladder_projections(const Ladders& targets, const Ladders& sources, const Vector& coefficients) {
  const std::vector<int> rows = ladder_offsets(targets);
  const std::vector<int> columns = ladder_offsets(sources);
  const std::vector<RungFunctions> functions = functions_of(sources);
  Vector result = Vector::Zero(rows.back());
  parallel_for(targets.size(), [&](int a, int) {
    const RungFunctions own = functions_by_rung(targets[a]);
    for (int b = 0; b < count_of(sources); ++b) {
      for_each_integral(targets[a], own, sources[b], functions[b], [&](int row, int column, double value) {
        result[rows[a] + row] += value * coefficients[columns[b] + column];
      });
    }
  });
  return result;
}

}  // namespace orthofit::inline contracted
