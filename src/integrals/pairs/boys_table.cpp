#include "integrals/pairs/boys_table.hpp"

#include <array>

#include "support/linalg.hpp"

namespace orthofit::inline pairs {
namespace {

/// Boys's function F_n(x): the highest order by its series of positive terms, and the others by the stable
/// downward recurrence.
void boys_by_series(double x, std::span<double> values) {
  const int top = count_of(values) - 1;
  const double exponential = std::exp(-x);
  double term = exponential / (2 * top + 1);
  double sum = 0;
  for (int k = 1; term > 1e-17 * sum; ++k) {
    sum += term;
    term *= 2 * x / (2 * (top + k) + 1);
  }
  values[top] = sum;
  for (int n = top; n > 0; --n) values[n - 1] = (2 * x * values[n] + exponential) / (2 * n - 1);
}

}  // namespace

template <class T>
const T* BoysTable<T>::rows(int order) {
  constexpr int nodes = static_cast<int>(asymptote(max_three_centre_order) * nodes_per_unit) + 2;
  static const std::vector<T> table = [] {
    std::vector<T> all((max_three_centre_order + 1) * nodes * terms);
    std::array<double, max_three_centre_order + terms> values{};
    for (int node = 0; node < nodes; ++node) {
      boys_by_series(static_cast<double>(node) / nodes_per_unit, values);
      for (int n = 0; n <= max_three_centre_order; ++n) {
        double factor = 1;
        for (int k = 0; k < terms; factor /= -++k)
          all[(n * nodes + node) * terms + k] = static_cast<T>(factor * values.at(n + k));
      }
    }
    return all;
  }();
  return &table[order * nodes * terms];
}

template struct BoysTable<float>;
template struct BoysTable<double>;

}  // namespace orthofit::inline pairs
