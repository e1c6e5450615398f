#include "sets/set_base.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

namespace orthofit {

SetBase::SetBase(SetIdentity identity)
    : length_(identity.parameters.at(identity.parameters.contains("b") ? "b" : "scale")) {
  family_ = std::move(identity.family);
  parameters_ = std::move(identity.parameters);
  zeroth_order_ = std::move(identity.zeroth_order);
}

int SetBase::max_degree() const { return limits::set_degree; }

void SetBase::check_indices(int count, Harmonic harmonic) const {
  const auto [l, m] = harmonic;
  if (count < 1 || count > max_count())
    throw InputError(fmt::format("the {} set has n from 0 to {}", family(), max_count() - 1));
  if (std::min(l, m) < -max_degree() || std::max(l, m) > max_degree())
    throw InputError(fmt::format("l = {}, m = {}: the limit for both is {}", l, m, max_degree()));
  std::string_view rule = has_l() ? broken_rule(harmonic) : "";
  if (!has_l() && l != 0 && l != std::abs(m)) rule = "l = 0 or l = |m|, since it has no index l of its own";
  if (!rule.empty())
    throw InputError(fmt::format("l = {}, m = {}: the {} set needs {}", l, m, family(), rule));
}

std::vector<Harmonic> SetBase::harmonics(int l_max) const {
  if (l_max < 0 || l_max > max_degree())
    throw InputError(fmt::format("the highest l must be from 0 to {}, not {}", max_degree(), l_max));
  std::vector<Harmonic> list;
  for (int l = -l_max; l <= l_max; ++l) {
    for (int m = -l_max; m <= l_max; ++m) {
      if (has_l() ? broken_rule({l, m}).empty() : l == std::abs(m)) list.push_back({l, m});
    }
  }
  return list;
}

SetValues SetBase::tabulate(int count, std::span<const double> points,
                            const std::function<void(const MatrixRef&, const StoreFunction&)>& block) const {
  const ConstMatrixView xyz = checked_points(*this, points);
  const BlasScope scope(thread_count());
  const Index size = xyz.cols();
  SetValues values{std::vector<double>(size * count), std::vector<double>(size * count),
                   std::vector<double>(3 * size * count)};
  constexpr Index chunk = 1024;
  for (Index first = 0; first < size; first += chunk) {
    const Index rows = std::min(chunk, size - first);
    block(xyz.middleCols(first, rows),
          [&](int n, const Array& potential, const Array& density, const Matrix& gradient) {
            const Index at = n * size + first;
            Array::Map(&values.potential[at], rows) = potential;
            Array::Map(&values.density[at], rows) = density;
            MatrixView(&values.gradient[3 * at], 3, rows) = gradient;
          });
  }
  return values;
}

void SetBase::check_ratio(const std::string& parameter) const {
  constexpr double widest = 1e6;
  const double ratio = parameters().at(parameter) / length_;
  if (ratio > widest || ratio < 1 / widest)
    throw InputError(fmt::format("parameter {} must be from {:g} to {:g} times {}, not {:g} times", parameter,
                                 1 / widest, widest, parameters().contains("b") ? "b" : "scale", ratio));
}

}  // namespace orthofit

namespace orthofit::inline sets {

const SetBase& base(const Set& set) {
  const auto* own = dynamic_cast<const SetBase*>(&set);
  if (own == nullptr) throw InputError("set: it must come from make_set");
  return *own;
}

std::string_view domain_name(Domain domain) {
  if (domain == Domain::plane) return "a plane";
  if (domain == Domain::periodic) return "a space with a period along z";
  return domain == Domain::cavity ? "a cavity with grounded walls" : "open space";
}

ConstMatrixView checked_points(const SetBase& set, std::span<const double> points) {
  if (points.size() % 3 != 0) throw InputError("points: expected three coordinates for each point");
  const ConstMatrixView xyz(points.data(), 3, static_cast<Index>(points.size() / 3));
  if (!(xyz.array().abs() <= 1e30 * set.length()).all())
    throw InputError("points: a coordinate is NaN, infinite, or beyond 1e30 times the length of the set");
  return xyz;
}

Rule circle_rule(int points) {
  const double step = 2 * pi / points;
  return {step * (whole_numbers(points) + 0.5), Array::Constant(points, step)};
}

Rule half_line_rule(int points) {
  const Rule rule = gauss_legendre(points, 0, 1);
  const Array rest = rule.nodes.reverse();  // one less the nodes
  return {rule.nodes / rest, rule.weights / rest.square()};
}

// sinh^2 eta and -sin^2 are the roots of t^2 - (along^2 + across^2 - 1) t - across^2. The smaller one comes
// from their product, which keeps its digits.
std::pair<double, double> elliptic_position(double along, double across) {
  const double half_sum = (across * across + (along - 1) * (along + 1)) / 2;
  const double larger = std::sqrt(std::abs(half_sum) + std::hypot(half_sum, across));
  const double smaller = larger == 0 ? 0 : std::abs(across) / larger;
  return half_sum >= 0 ? std::pair{larger, smaller} : std::pair{smaller, larger};
}

}  // namespace orthofit::inline sets
