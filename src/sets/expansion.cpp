#include "orthofit/sets/expansion.hpp"

#include <fmt/core.h>

#include "orthofit/support/error.hpp"
#include "sets/density_projection.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline sets {
namespace {

std::unique_ptr<const Series> series_of(const Expansion& expansion) {
  return base(*expansion.set()).series(expansion.n_max() + 1, expansion.l_max());
}

/// A periodic set has two numbers after the coefficients of its functions.
Index line_size(const Set& set) { return base(set).domain() == Domain::periodic ? 2 : 0; }

/// The coefficients and the line term, as a Series takes them.
Matrix packed(const std::vector<double>& coefficients, const Series& series) {
  Matrix all = series.zeros();
  const Index line = line_size(series.set());
  std::copy(coefficients.begin(), coefficients.end() - line, all.data());
  if (line > 0) {
    const double root = std::sqrt(series.set().length());
    all.topRightCorner(1, 2) << coefficients.end()[-2] / root, coefficients.back() * root;
  }
  return all;
}

/// Calls body(first, size, thread).
template <class Body>
void for_each_block(const Series& series, Index points, const Body& body) {
  const Index block = series.block_size();
  parallel_for((points + block - 1) / block,
               [&](Index b, int thread) { body(b * block, std::min(block, points - b * block), thread); });
}

std::vector<double> evaluate(const Expansion& expansion, Quantity quantity, double sign,
                             std::span<const double> points) {
  const ThreadScope scope(expansion.options().threads);
  const auto series = series_of(expansion);
  const ConstMatrixView xyz = checked_points(series->set(), points);
  const Matrix coefficients = packed(expansion.coefficients(), *series);
  const Index rows = quantity == Quantity::gradient ? 3 : 1;
  std::vector<double> result(rows * xyz.cols());
  for_each_block(*series, xyz.cols(), [&](Index first, Index size, int) {
    MatrixView(&result[rows * first], rows, size) =
        sign * series->evaluate(quantity, coefficients, xyz.middleCols(first, size));
  });
  return result;
}

}  // namespace

}  // namespace orthofit::inline sets

namespace orthofit {

Expansion::Expansion(std::shared_ptr<const Set> set, int n_max, int l_max, const ExpansionOptions& options)
    : set_(std::move(set)), n_max_(n_max), l_max_(l_max), options_(options) {
  if (!set_) throw InputError("set: null pointer");
  if (options.threads < 0 || options.threads > 1024)
    throw InputError(fmt::format("threads: {} is outside 0 to 1024", options.threads));
  if (l_max < 0 || l_max > limits::expansion_degree)
    throw InputError(fmt::format("the highest l of an expansion must be from 0 to {}, not {}",
                                 limits::expansion_degree, l_max));
  base(*set_).check_indices(std::min(n_max, 1'000'000) + 1, {});
  const long size = (n_max + 1L) * count_of(set_->harmonics(l_max));
  if (size > limits::coefficients)
    throw InputError(fmt::format("n <= {} and l <= {} make {} coefficients, and the limit is {}", n_max,
                                 l_max, size, limits::coefficients));
  coefficients_.resize(size + line_size(*set_));
}

void Expansion::set_coefficients(std::span<const double> coefficients) {
  if (coefficients.size() != coefficients_.size())
    throw InputError(
        fmt::format("coefficients: expected {}, found {}", coefficients_.size(), coefficients.size()));
  if (!Vector::Map(coefficients.data(), count_of(coefficients)).allFinite())
    throw InputError("coefficients: one is NaN or infinite");
  coefficients_ = std::vector(coefficients.begin(), coefficients.end());
}

// `more` is laid out as by `packed`.
void Expansion::add_coefficients(const double* more) {
  Vector sum = Vector::Map(coefficients_.data(), count_of(coefficients_));
  const Index functions = sum.size() - line_size(*set_);
  sum.head(functions) += Vector::Map(more, functions);
  if (functions < sum.size()) {
    const double root = std::sqrt(base(*set_).length());
    sum[functions] += more[functions] * root;
    sum[functions + 1] += more[functions + n_max_ + 1] / root;
  }
  set_coefficients({sum.data(), coefficients_.size()});
}

void Expansion::add_charges(std::span<const double> points, std::span<const double> charges) {
  const ConstMatrixView xyz = checked_points(base(*set_), points);
  if (3 * charges.size() != points.size())
    throw InputError(
        fmt::format("charges: expected one for each of the {} points, found {}", xyz.cols(), charges.size()));
  const auto weights = Array::Map(charges.data(), xyz.cols());
  if (!weights.allFinite()) throw InputError("charges: one is NaN or infinite");
  const ThreadScope scope(options_.threads);
  const auto series = series_of(*this);
  auto sums = per_thread(series->zeros());
  for_each_block(*series, xyz.cols(), [&](Index first, Index size, int thread) {
    series->add_charges(xyz.middleCols(first, size), weights.segment(first, size), sums[thread]);
  });
  add_coefficients(sum_of(std::move(sums)).data());
}

void Expansion::add_density(const DensityFunction& density, double tolerance) {
  if (!density) throw InputError("density: no function is given");
  if (!(tolerance >= 1e-13 && tolerance < 1))
    throw InputError(fmt::format("tolerance: must be from 1e-13 to below 1, not {:g}", tolerance));
  const ThreadScope scope(options_.threads);
  add_coefficients(project_function(*series_of(*this), density, tolerance).data());
}

std::vector<double> Expansion::potential(std::span<const double> points) const {
  return evaluate(*this, Quantity::potential, options_.gravity ? -1 : 1, points);
}

std::vector<double> Expansion::force(std::span<const double> points) const {
  return evaluate(*this, Quantity::gradient, options_.gravity ? 1 : -1, points);
}

std::vector<double> Expansion::density(std::span<const double> points) const {
  return evaluate(*this, Quantity::density, 1, points);
}

double Expansion::energy() const {
  const auto all = Vector::Map(coefficients_.data(), count_of(coefficients_));
  const Index functions = all.size() - line_size(*set_);
  const double line = functions < all.size() ? all[functions] * all[functions + 1] : 0;
  return (options_.gravity ? -1 : 1) * (all.head(functions).squaredNorm() / 2 + line);
}

}  // namespace orthofit
